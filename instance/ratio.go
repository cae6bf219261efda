package instance

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// SamePeriod is the Base.Period that goes with each period in turn.
const SamePeriod = -1

// A Base is an amount of which a Constraint's limits are multiples. It is taken over the
// constraint's own stands.
type Base struct {
	Output string // empty for the constraint's own
	Period int    // from 0, or SamePeriod; of no account for an output without periods
}

// BaseOutput returns the output with which c's Ratio rows compare its own.
func (c *Constraint) BaseOutput() string {
	if c.Base == nil {
		return c.Output
	}
	return cmp.Or(c.Base.Output, c.Output)
}

// holdsIn reports whether period t is one of c's.
func (c *Constraint) holdsIn(t int) bool {
	_, found := slices.BinarySearch(c.Periods, t)
	return found || c.Periods == nil
}

// chosen returns c's periods, of an output that has so many.
func (c *Constraint) chosen(size int) (periods []int) {
	for t := range size {
		if c.holdsIn(t) {
			periods = append(periods, t)
		}
	}
	return periods
}

// Span returns the periods that count, from 0, of an output that has so many values.
func (o Objective) Span(size int) (from, to int) {
	return max(o.First, 1) - 1, cmp.Or(o.Last, size)
}

// Over says which of so many periods o counts, or nothing if it is the sum of all.
func (o Objective) Over(periods int) string {
	from, to := o.Span(periods)
	switch {
	case !o.Worst && o.First == 0 && o.Last == 0:
		return ""
	case to == from+1:
		return fmt.Sprintf("in period %d", to)
	case o.Worst:
		return fmt.Sprintf("in the worst of periods %d to %d", from+1, to)
	}
	return fmt.Sprintf("in periods %d to %d", from+1, to)
}

// WorstIn returns the part of a problem with Objective.Worst in which period t, from 0,
// is the worst. Its objective is that period's amount, and its last rows, one for each
// other period that counts, keep it the worst. The best of the parts' optima is p's.
func (p *Problem) WorstIn(t int) *Problem {
	part, output := *p, p.Objective.output()
	part.Objective.Worst, part.Objective.First, part.Objective.Last = false, t+1, t+1
	others := Constraint{Name: "worst period", Output: output, Base: &Base{Period: t}, Min: []float64{1}}
	if p.Objective.Minimize {
		others.Min, others.Max = nil, others.Min
	}
	for s, to := p.Objective.Span(p.Catalogue.Layout().Periods); s < to; s++ {
		others.Periods = append(others.Periods, s)
	}
	if len(others.Periods) > 1 {
		part.Constraints = append(slices.Clip(p.Constraints), others)
	}
	return &part
}

// Summed returns p with the sum over the periods as its objective, in place of the worst
// of them. It has the same rows and the same plans.
func (p *Problem) Summed() *Problem {
	summed := *p
	summed.Objective.Worst = false
	return &summed
}

// ratioRow returns a row that compares two terms, of which the second has the multiple.
func ratioRow(name string, lo, hi float64, own, base Term) Row {
	base.Factor = -base.Factor
	return Row{Name: name, Kind: Ratio, Period: own.Period, Terms: []Term{own, base}, Min: lo, Max: hi}
}

// baseRows returns the rows of limits that are multiples of con.Base.
func (o *outline) baseRows(con *Constraint, m, size int) (rows []Row) {
	base, _ := o.measure(con.BaseOutput(), con.Stands, con.Mean)
	for _, t := range con.chosen(size) {
		s, when, against := 0, "", con.BaseOutput()
		if o.perPeriod(con.Output) {
			when = fmt.Sprintf(" in period %d", t+1)
		}
		switch {
		case !o.perPeriod(against):
		case con.Base.Period == SamePeriod:
			s = t
		case base == m:
			s, against = con.Base.Period, fmt.Sprintf("period %d", con.Base.Period+1)
		default:
			s, against = con.Base.Period, fmt.Sprintf("%s in period %d", against, con.Base.Period+1)
		}
		add := func(words string, lo, hi, multiple float64) {
			if math.IsInf(multiple, 0) || base == m && s == t {
				return
			}
			row := ratioRow(fmt.Sprintf("%s: %s %s × %s", when, words, number(multiple), against), lo, hi, Term{m, t, 1}, Term{base, s, multiple})
			if when == "" {
				row.Period = -1
			}
			rows = append(rows, row)
		}
		if lo, hi := con.limits(t); lo == hi {
			add("exactly", 0, 0, lo)
		} else {
			add("at least", 0, math.Inf(1), lo)
			add("at most", math.Inf(-1), 0, hi)
		}
	}
	return rows
}

// evenRows compares every two periods, unless all must be equal, which a chain ensures.
func evenRows(share float64, m int, periods []int) (rows []Row) {
	for k, t := range periods {
		for j, s := range periods {
			name := fmt.Sprintf(": period %d against %d", t+1, s+1)
			if share == 0 && j == k-1 {
				rows = append(rows, ratioRow(name, 0, 0, Term{m, t, 1}, Term{m, s, 1}))
			} else if share > 0 && j != k {
				rows = append(rows, ratioRow(name, 0, math.Inf(1), Term{m, t, 1}, Term{m, s, 1 - share}))
			}
		}
	}
	return rows
}

func (c *checker) objective(o Objective, layout Layout) {
	at, ok := c.output(o.output(), layout)
	if !ok || !o.Worst && o.First == 0 && o.Last == 0 {
		return
	}
	if from, to := o.Span(layout.Periods); !layout.Outputs[at].PerPeriod {
		c.fail("name an output that has them, such as volume", "%s has no periods to choose among", o.output())
	} else if o.First < 0 || from >= to || to > layout.Periods {
		c.fail("", "it counts periods %d to %d, but there are %d", from+1, to, layout.Periods)
	}
}

// comparisons checks the parts of con that choose or compare periods of its output o,
// and returns the most rows that they add.
func (c *checker) comparisons(con *Constraint, layout Layout, o int) (rows int) {
	periods, limited := layout.Periods, len(con.Min)+len(con.Max) > 0
	switch narrowed := con.Periods != nil || con.Even != nil || con.Sum; {
	case con.Each && (narrowed || con.Base != nil):
		c.fail("give min or max one value a period, with inf where there is no limit", "each takes only plain limits")
	case narrowed && !layout.Outputs[o].PerPeriod:
		c.fail("use min or max alone", "%s has no periods", con.Output)
	case con.Periods != nil && len(con.Periods) == 0:
		c.fail("list some, or leave the list out", "it holds in no period")
	case con.Sum && (con.Base != nil || len(con.Min) > 1 || len(con.Max) > 1 || !limited):
		c.fail("give min or max one number", "a sum over the periods takes one plain limit")
	}
	for k, t := range con.Periods {
		if t < 0 || t >= periods {
			c.fail("", "it lists period %d, but there are %d", t+1, periods)
		} else if k > 0 && t <= con.Periods[k-1] {
			c.fail("list them in rising order, each once", "it lists period %d after %d", t+1, con.Periods[k-1]+1)
		}
	}
	if con.Even != nil {
		c.in("the share of an even flow", *con.Even, &fraction)
		rows += periods * periods
	}
	if con.Base == nil {
		return rows
	}
	base, ok := c.output(con.BaseOutput(), layout)
	switch own := con.BaseOutput() == con.Output; {
	case !ok:
	case !limited:
		c.fail("give min or max as a multiple, such as 0.9", "it has a base but no limit")
	case con.Base.Period < SamePeriod || con.Base.Period >= max(periods, 1):
		c.fail("", "it is relative to period %d, but there are %d", con.Base.Period+1, periods)
	case own && (con.Base.Period == SamePeriod || !layout.Outputs[o].PerPeriod):
		c.fail("name another output or a period", "it compares %s with itself", con.Output)
	case !own && (con.Output == AdjustedResistance || con.Base.Output == AdjustedResistance):
		c.fail("use resistance", "%s cannot be compared with another output", AdjustedResistance)
	case con.Base.Period == SamePeriod && layout.Outputs[base].PerPeriod && !layout.Outputs[o].PerPeriod:
		c.fail("name the period", "%s has periods, and %s has none", con.Base.Output, con.Output)
	}
	return rows + layout.Size(o)
}
