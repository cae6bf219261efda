package scenario

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
	"github.com/pinhal/pinhal/internal/fault"
)

// opening is the word for an output's amount before the plan starts.
const opening = "opening"

// isOpening takes a key whose value is that word, and reports whether it is.
func (s *section) isOpening(key string) bool {
	v := s.take(key, nil)
	return v != nil && v.kind == textValue && strings.EqualFold(v.text, opening)
}

// periodList reads one period, a list of them or a range, and returns them from 0. A range
// with no end runs to the last period, and ends here at instance.MaxPeriods.
func (s *section) periodList(key string) (periods []int, open bool) {
	v := s.take(key, nil)
	if v == nil {
		return nil, false
	}
	if v.kind == tableValue {
		first, last, sub := 0, 0, s.nested(key, v)
		sub.integer("min", &first, 1, instance.MaxPeriods)
		sub.integer("max", &last, 1, instance.MaxPeriods)
		if open = last == 0; open {
			last = instance.MaxPeriods
		}
		for t := max(first, 1); t <= last; t++ {
			periods = append(periods, t-1)
		}
	}
	for _, item := range v.list() {
		if x, ok := item.asNumber(domain{min: 1, max: instance.MaxPeriods}); ok && x == math.Trunc(x) {
			periods = append(periods, int(x)-1)
		} else if v.kind != tableValue {
			periods = nil
			break
		}
	}
	if periods == nil {
		s.wrong(key, "periods from 1, such as [1, 2, 5] or { min = 3, max = 8 }")
	}
	slices.Sort(periods)
	return slices.Compact(periods), open
}

// decodeSpan reads which periods the objective counts.
func (c *config) decodeSpan(s *section) {
	sparse := s.sparse
	s.sparse = true
	s.boolean("worst_period", &c.objective.Worst)
	periods, open := s.periodList("periods")
	if s.sparse = sparse; periods == nil {
		return
	}
	first, last := periods[0]+1, periods[len(periods)-1]+1
	if last-first >= len(periods) {
		s.fail("periods", "must follow one another", "give a range, as in { min = 3, max = 8 }")
	}
	if c.objective.First = first; !open {
		c.objective.Last = last
	}
}

// decodeComparisons reads the keys that choose periods, or compare one amount with another.
func (k *constraintConfig) decodeComparisons(s *section) {
	k.Periods, k.toTheEnd = s.periodList("periods")
	k.periods, k.shareOf, k.relativeTo = s.origin("periods"), s.origin("share_of"), s.origin("relative_to")
	s.boolean("sum", &k.Sum)
	var even float64
	if s.optional("even", &even, domain{0, 1, "a share from 0 to 1, such as 0.1 for 10%"}) {
		k.Even = &even
	}
	base, period := instance.Base{}, 0
	s.text("share_of", &base.Output)
	if k.ofOpening = s.isOpening("relative_to"); !k.ofOpening && s.has("relative_to") {
		if s.in.get("relative_to").kind != numberValue {
			s.wrong("relative_to", `a period, or "opening"`)
		} else {
			s.integer("relative_to", &period, 1, instance.MaxPeriods)
		}
	}
	if base.Period = period - 1; s.has("share_of") || s.has("relative_to") {
		k.Base = &base
		if !s.has("min") && !s.has("max") {
			s.fail("min", "is missing", "give min or max as a multiple, such as 0.9")
		}
	}
}

// completeComparisons finds the base's output, and holds the periods against the horizon.
func (l *loader) completeComparisons(k *constraintConfig, layout instance.Layout) {
	if k.toTheEnd {
		k.Periods = k.Periods[:max(1, layout.Periods-k.Periods[0])]
	}
	if n := len(k.Periods); n > 0 && k.Periods[n-1] >= layout.Periods {
		l.faults.Add(k.periods.fault(fmt.Sprintf("has period %d, but there are %d", k.Periods[n-1]+1, layout.Periods), ""))
	}
	if k.Base == nil {
		return
	}
	if k.Base = new(*k.Base); k.Base.Period >= layout.Periods {
		l.faults.Add(k.relativeTo.fault(fmt.Sprintf("is period %d, but there are %d", k.Base.Period+1, layout.Periods), ""))
	}
	if k.Base.Output != "" {
		out, _ := l.findOutput(layout, k.Base.Output, k.shareOf)
		k.Base.Output = out.Name
	}
}

// addOpeningAmounts turns what is relative to today's forest into plain numbers.
func (l *loader) addOpeningAmounts(ctx context.Context, p *instance.Problem) {
	today := func(c instance.Constraint, output string, o origin) float64 {
		c.Output = output
		amount, err := p.Today(ctx, &c, l.threads)
		if f := (fault.Fault{}); errors.As(err, &f) && strings.HasPrefix(f.Cause, output) {
			l.faults.Add(o.fault("is the opening amount, but "+f.Cause, f.Remedy))
		} else if l.absorb(err) {
			l.notef(Reading, "constraint %q: the opening %s is %s", c.Name, output, digits.Format(amount, 7))
		}
		return amount
	}
	for at, k := range l.constraints {
		c := &p.Constraints[at]
		switch {
		case c.Flow == nil:
		case slices.Contains(l.fromOpening, c.Flow):
			c.Flow.From = new(today(*c, c.Output, k.flow))
		case c.Flow.From == nil && c.Periods == nil && p.IsStock(c.Output):
			l.notef(Doubtful, `constraint %q leaves period 1 free, so the stock may fall in it; flow_from = "opening" ties it to today's`, c.Name)
		}
		if !k.ofOpening {
			continue
		}
		amount := today(*c, c.BaseOutput(), k.relativeTo)
		c.Min, c.Max, c.Base = multiples(c.Min, amount), multiples(c.Max, amount), nil
	}
}

// multiples returns limits times an amount. One that is infinite stays so.
func multiples(limits []float64, amount float64) []float64 {
	limits = slices.Clone(limits)
	for t, x := range limits {
		if !math.IsInf(x, 0) {
			limits[t] = x * amount
		}
	}
	return limits
}

// moveComparisons moves a constraint's periods, and turns a base that now lies in the past
// into plain limits. It reports whether the constraint still holds in any period.
func (a *advancer) moveComparisons(entry *value, c *instance.Constraint, k *constraintConfig) bool {
	plain := func(amount float64) {
		entry.remove("relative_to", "share_of")
		for key, limits := range map[string][]float64{"min": c.Min, "max": c.Max} {
			if limits != nil {
				entry.put(key, numbersOf(multiples(limits, amount)))
			}
		}
		a.notef(Reading, "constraint %q was relative to an amount that is now past, and has become plain limits", c.Name)
	}
	switch {
	case k.ofOpening:
		plain(1)
	case c.Base == nil || c.Base.Period == instance.SamePeriod:
	case c.Base.Period < a.Periods:
		plain(a.amount(c, a.plannedValue(c.BaseOutput(), c.Base.Period)))
	default:
		entry.put("relative_to", numberOf(float64(c.Base.Period+1-a.Periods)))
	}
	if c.Even != nil {
		a.notef(Doubtful, "constraint %q now keeps only the periods that are left even; give it a min and a max to tie them to the past", c.Name)
	}
	for t := 0; c.Sum && t < a.Periods && !a.Rolling; t++ {
		for _, limit := range []*value{entry.get("min"), entry.get("max")} {
			if limit != nil && !math.IsInf(limit.list()[0].number, 0) && (c.Periods == nil || slices.Contains(c.Periods, t)) {
				limit.list()[0].setNumber(limit.list()[0].number - a.amount(c, a.plannedValue(c.Output, t)))
			}
		}
	}
	return a.movePeriods(entry, c.Periods, k.toTheEnd)
}

// movePeriods drops the past from an entry's periods, and reports whether any are left.
func (a *advancer) movePeriods(entry *value, periods []int, toTheEnd bool) bool {
	var left []float64
	for _, t := range periods {
		if t >= a.Periods && t-a.Periods < a.length {
			left = append(left, float64(t+1-a.Periods))
		}
	}
	switch {
	case periods == nil:
		return true
	case toTheEnd:
		entry.table("periods").put("min", numberOf(float64(max(1, periods[0]+1-a.Periods))))
		return true
	case left != nil:
		entry.put("periods", numbersOf(left))
	}
	return left != nil
}

// moveObjective moves the periods that the objective counts.
func (a *advancer) moveObjective() error {
	o := a.problem.Objective
	var periods []int
	for t, to := o.Span(a.Evaluation.Layout.Periods); t < to && o.First > 0; t++ {
		periods = append(periods, t)
	}
	if o.Worst || o.First > 0 {
		a.notef(Doubtful, "the objective is no sum over all periods, so the realised and the remaining value do not add up to the old one")
	}
	if !a.movePeriods(a.tree.get("objective"), periods, o.Last == 0) {
		return fault.Fault{Cause: "all the periods that the objective counts would be past", Remedy: "change objective.periods"}
	}
	return nil
}
