package instance

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/pinhal/pinhal/internal/fault"
)

// A definitionChecker checks a Silviculture whose Models are sound.
type definitionChecker struct {
	*checker
	*Silviculture
	forest        *Forest
	names, yields []string

	origin  Origin
	subject string
}

func (s *Silviculture) check(c *checker, f *Forest) bool {
	if s.Models == nil {
		c.fail("start from NewSimulator", "the silviculture has no models")
		return false
	}
	before, models := c.Total, *s.Models
	models.Locks, models.Strata = nil, slices.Clone(models.Strata) // these name operations, and are checked below
	for k := range models.Strata {
		models.Strata[k].Rules.Listed, models.Strata[k].Rules.ListedOnly = nil, false
	}
	if !models.check(c, f) {
		return false
	}
	if c.place = nil; s.Strata != nil && len(s.Strata) != len(models.Strata) {
		c.fail("", "there are %d managements for %d strata", len(s.Strata), len(models.Strata))
	}
	if c.Total > before {
		return false
	}
	d := &definitionChecker{checker: c, Silviculture: s, forest: f, names: s.operationNames(), yields: slices.Concat(yieldNames[:], models.YieldColumns())}
	d.about(Origin{}, "prices")
	d.factors(s.PriceFactors)
	d.about(Origin{}, "costs")
	d.factors(s.CostFactors)
	for k := range s.Operations {
		d.operation(&s.Operations[k])
	}
	for k := range models.Strata {
		d.stratum(k)
	}
	d.ownOutputs()
	d.namedLocks()
	d.standParts()
	if c.Total == before {
		d.reachedSites()
		if n := len(s.rulebook(f).memories); n > maxMemories {
			d.about(Origin{}, "the operations")
			d.wrong("use fewer", "need %d counts and clocks for times, since and done, and the limit is %d", n, maxMemories)
		}
	}
	return true
}

func (d *definitionChecker) about(o Origin, format string, args ...any) {
	d.origin, d.subject = o, fmt.Sprintf(format, args...)
}

func (d *definitionChecker) wrong(remedy, format string, args ...any) {
	d.Add(fault.Fault{File: d.origin.File, Place: d.origin.Place, Cause: d.subject + " " + fmt.Sprintf(format, args...), Remedy: remedy})
}

func (d *definitionChecker) within(name string, v float64, r *interval) {
	if !r.has(v) {
		d.wrong("it must be "+r.words, "has %s %s", name, number(v))
	}
}

func (d *definitionChecker) factors(factors []float64) {
	if periods := d.Models.Horizon.Periods; factors != nil && len(factors) != periods {
		d.wrong("give one for each", "has %d values in by_period, and there are %d periods", len(factors), periods)
	}
	for _, x := range factors {
		d.within("the factor", x, &finite)
	}
}

func (d *definitionChecker) operation(op *Definition) {
	d.about(op.Origin, "operation %q", op.Name)
	switch k := slices.Index(d.names, op.Name); {
	case op.Name == "" || strings.ContainsFunc(op.Name, func(r rune) bool { return r != '_' && !unicode.IsLetter(r) && !unicode.IsDigit(r) }):
		d.wrong("use letters, digits and _", "has a name that cannot stand in a prescription")
	case strings.EqualFold(op.Name, Death):
		d.wrong("give the stratum a lifespan, or rename it", "has the name of the end of a lifespan")
	case findName(d.names, op.Name) != k:
		d.wrong("spell them alike, or rename one", "differs from %q only in letter case", d.names[findName(d.names, op.Name)])
	case k >= maxOperations:
		d.wrong("define fewer", "is past the limit of %d operations, the paper's six among them", maxOperations)
	}
	if d.within("removes", op.Removes, &fraction); op.Thins && op.Removes > 0 {
		d.wrong("keep one", "both thins and removes a share")
	}
	d.within("times", float64(op.Times), &ageRange)
	if d.strata(op.Strata) {
		d.conditions(slices.Concat(op.When, op.Compulsory), op.Strata)
	}
	d.rate(op.Cost)
	d.rate(op.CostPerVolume)
	d.parts(op.Becomes)
}

func (d *definitionChecker) strata(strata []int32) bool {
	for _, k := range strata {
		if k < 0 || int(k) >= len(d.Models.Strata) {
			d.wrong("", "names stratum index %d, but there are %d strata", k, len(d.Models.Strata))
			return false
		}
	}
	return true
}

func (d *definitionChecker) parts(parts []Part) {
	sum := 0.0
	for _, p := range parts {
		if sum += p.Share; p.Stratum != SameStratum {
			d.strata([]int32{p.Stratum})
		}
		d.within("the share", p.Share, &positive)
		if d.within("the lock", float64(p.Lock), &ageRange); p.Age != nil {
			d.within("the new age", float64(*p.Age), &ageRange)
		}
	}
	if len(parts) > 0 && math.Abs(sum-1) > shareSlack {
		d.wrong("make them add up to 1", "has shares that add up to %s", number(sum))
	}
}

func (d *definitionChecker) rate(r Rate) {
	d.within("the cost", r.Base, &finite)
	for _, term := range r.Terms {
		d.within("the cost", term.Coefficient, &finite)
		k := slices.IndexFunc(d.forest.Columns, func(c Column) bool { return c.Name == term.Name })
		if k < 0 {
			d.wrong("", "has a cost by %q, which is not a stand column", term.Name)
		} else if i := slices.IndexFunc(d.forest.Columns[k].Values, func(v float64) bool { return !finite.has(v) }); i >= 0 {
			d.wrong("", "has a cost by %q, which %s lacks", term.Name, d.forest.standName(i))
		}
	}
}

func (d *definitionChecker) conditions(conditions []Condition, strata []int32) {
	for _, c := range conditions {
		for _, r := range slices.Concat(c.Ranges, c.Since, c.Done) {
			if !(r.Min <= r.Max) {
				d.wrong("", "limits %s to between %s and %s", r.Name, number(r.Min), number(r.Max))
			}
		}
		for _, r := range c.Ranges {
			if _, ok := variableNames[r.Name]; !ok {
				d.yield(r.Name, strata, slices.Sorted(maps.Keys(variableNames)))
			}
		}
		for _, r := range slices.Concat(c.Since, c.Done) {
			d.operations([]string{r.Name}, d.names)
		}
		if !slices.IsSorted(c.Stands) {
			d.wrong("list them in rising order", "has a condition whose stands are out of order")
		}
	}
}

func (d *definitionChecker) operations(names, known []string) {
	for _, name := range names {
		if !slices.Contains(known, name) {
			d.wrong(fault.Hint(name, known), "names %q, which is not an operation", name)
		}
	}
}

// yield checks that a yield exists, and that the strata's trees have it if it is one of their sizes.
func (d *definitionChecker) yield(name string, strata []int32, others []string) {
	place := slices.Index(d.yields, name)
	if place < 0 {
		remedy := fault.Hint(name, slices.Concat(others, d.yields))
		if slices.Contains(others, TermAge) { // it is in a condition
			remedy = fmt.Sprintf("a stand column goes in where = { %s = ... }; otherwise %s", name, remedy)
		}
		d.wrong(remedy, "names %q, which is no column of a yield table", name)
	}
	for k := 0; k < len(d.Models.Strata) && place > ofVolume && place < standardYields; k++ {
		s, column := &d.Models.Strata[k], yieldHeight+yieldColumn(place-ofHeight)
		if among(strata, int32(k)) && s.Yield != nil && len(s.BorrowedTerms()) == 0 && !s.Yield.has(column) && (column == yieldHeight || !s.Yield.gives(column)) {
			d.wrong("add that column, or name the strata for which it holds", "needs %s, which the yield table of stratum %q lacks", name, d.StratumName(int32(k)))
		}
	}
}

func (d *definitionChecker) stratum(k int) {
	m, rules, h := d.management(k), &d.Models.Strata[k].Rules, d.Models.Horizon
	d.about(m.Origin, "stratum %q", d.StratumName(int32(k)))
	if strings.Contains(d.subject, ";") {
		d.wrong("rename it", "has a semicolon in its name, which plans use to set its parts apart")
	}
	d.parts(m.AfterDeath)
	d.parts(m.AfterFire)
	d.rate(m.HarvestCost)
	d.rate(m.HarvestCostPerVolume)
	if d.within("the shrubs' mature age", m.ShrubsMature, &unbounded); m.Lifespan != nil {
		d.within("the lifespan", *m.Lifespan, &unbounded)
	}
	if rules.ListedOnly {
		d.wrong("widen the operations' conditions instead", "has ignore_ages, which cannot be combined with operations, outputs or costs of your own")
	}
	extended := *rules
	extended.Extended = true
	for _, name := range rules.Listed {
		if _, err := parseNamed(name, d.names, h.Periods); err != nil {
			d.wrong("", "has a wrong list: %v", err)
		} else if ops, _ := parseFor(name, h.Periods); ops != nil && len(d.Operations) == 0 && !extended.everObeyed(h, ops) {
			d.wrong(`set thinning = "optional", or leave it out`, "lists %s, which obeys the rules at no age", name)
		}
	}
}

func (d *definitionChecker) ownOutputs() {
	layout := d.Layout()
	for k, o := range d.Outputs {
		d.about(o.Origin, "output %q", o.Name)
		place := len(layout.Outputs) - len(d.Outputs) + k
		if o.Name == "" || o.Name == AdjustedResistance || slices.IndexFunc(layout.Outputs, func(other Output) bool { return strings.EqualFold(other.Name, o.Name) }) != place {
			d.wrong("give it a name of its own", "has the name of another")
		} else if d.includes(&o, o.Name, map[string]bool{}) {
			d.wrong("", "is a part of its own sum")
		}
		for n := range o.Terms {
			d.term(&o.Terms[n], layout)
		}
	}
}

// includes reports whether the named output is part of o's sum, at any depth.
func (d *definitionChecker) includes(o *OutputDefinition, name string, seen map[string]bool) bool {
	seen[o.Name] = true
	return slices.ContainsFunc(o.Terms, func(t OutputTerm) bool {
		k := slices.IndexFunc(d.Outputs, func(other OutputDefinition) bool { return other.Name == t.Output })
		return t.Output == name || k >= 0 && !seen[t.Output] && d.includes(&d.Outputs[k], name, seen)
	})
}

func (d *definitionChecker) term(t *OutputTerm, layout Layout) {
	d.within("the factor", t.Factor, &finite)
	if d.factors(t.ByPeriod); t.Output != "" {
		var known []string
		for _, o := range layout.Outputs {
			if o.PerPeriod {
				known = append(known, o.Name)
			}
		}
		if !slices.Contains(known, t.Output) {
			d.wrong(fault.Hint(t.Output, known), "adds %q, which is not an output of single stands with periods", t.Output)
		}
		if t.Of != "" || t.Price != nil || len(t.Operations)+len(t.Strata)+len(t.When)+len(t.OpenTo) > 0 {
			d.wrong("put the rest on that output's own definition", "adds the output %q, which can then have only factor and by_period", t.Output)
		}
		return
	}
	if !d.strata(t.Strata) {
		return
	}
	if t.Of != Area {
		d.yield(t.Of, t.Strata, []string{Area})
	}
	d.operations(t.Operations, append(slices.Clone(d.names), Death))
	d.operations(t.OpenTo, d.names)
	d.conditions(t.When, t.Strata)
	switch timed := slices.ContainsFunc(d.Operations, func(op Definition) bool { return slices.Contains(t.OpenTo, op.Name) && byPeriod(op.When) }); {
	case t.At > PeriodEnd:
		d.wrong("", "has the moment %d", t.At)
	case timed || byPeriod(t.When):
		d.wrong("use by_period", "depends on a condition on the period")
	case t.At == Removed && (t.Of == yieldNames[ofHeight] || t.Of == yieldNames[ofDiameter]):
		d.wrong(`set at = "before"`, "takes the %s that is removed, which means nothing", t.Of)
	case t.At > BeforeOperation && slices.Contains(t.Operations, Death):
		d.wrong(`set at = "before"`, "takes what stands after death")
	}
	if t.Price != nil {
		d.price(t)
	}
}

func byPeriod(conditions []Condition) bool {
	return slices.ContainsFunc(conditions, func(c Condition) bool {
		return slices.ContainsFunc(c.Ranges, func(r Range) bool { return variableNames[r.Name] == ofPeriod })
	})
}

func (d *definitionChecker) price(t *OutputTerm) {
	p := t.Price
	if len(p.At) == 0 || len(p.At) != len(p.Values) || !slices.IsSorted(p.At) || len(slices.Compact(slices.Clone(p.At))) < len(p.At) {
		d.wrong("give one value for each, in rising order", "has %d prices for the ages or diameters %v", len(p.Values), p.At)
	}
	for _, x := range slices.Concat(p.At, p.Values) {
		d.within("in its price", x, &finite)
	}
	d.factors(p.ByPeriod)
	for k := range int32(len(d.Models.Strata)) {
		y := d.Models.Strata[k].Yield
		lacks := y != nil && slices.Index(d.yields, t.Of) >= standardYields && !slices.ContainsFunc(y.Curves[0].Columns, func(c Column) bool { return c.Name == t.Of })
		if p.ByDiameter && among(t.Strata, k) && !lacks {
			d.yield(yieldNames[ofDiameter], []int32{k}, nil)
		}
	}
}

func (d *definitionChecker) namedLocks() {
	periods := d.Models.Horizon.Periods
	for _, lock := range d.Models.Locks {
		plain := lock
		if plain.Names = ""; lock.Names != "" {
			plain.Operations |= SetOf(NI)
		}
		if !d.lock(plain, d.forest, periods) {
			continue
		}
		_, err := lockSetOf(lock, d.names)
		if lock.Prescription != "" {
			_, err = parseNamed(lock.Prescription, d.names, periods)
		}
		if err != nil {
			d.fail("", "%v", err)
		}
	}
}

// reachedSites holds each stand's site index against the strata that it can become.
func (d *definitionChecker) reachedSites() {
	sites := make([]interval, len(d.Models.Strata))
	for k := range sites {
		sites[k] = d.Models.Strata[k].siteIndices()
	}
	reached := map[int32][]int32{}
	for i := range d.forest.Stands {
		st := &d.forest.Stands[i]
		if reached[st.Stratum] == nil {
			reached[st.Stratum] = d.reachable(st.Stratum)
		}
		strata := reached[st.Stratum]
		for _, part := range d.Parts[i] {
			strata = slices.Concat(strata, d.reachable(part.Stratum))
		}
		if n := slices.IndexFunc(strata, func(k int32) bool { return !sites[k].has(st.SiteIndex) }); n >= 0 {
			k := strata[n]
			d.at(d.forest.standName(i))
			d.fail("it must be "+sites[k].words, "it can become stratum %q, and its site_index is %s", d.StratumName(k), number(st.SiteIndex))
		}
	}
}

func (s *Silviculture) reachable(from int32) []int32 {
	strata := interned[int32]{items: []int32{from}}
	for n := 0; n < len(strata.items); n++ { //nolint:intrange // the list grows
		k := strata.items[n]
		parts := slices.Concat(s.management(int(k)).AfterDeath, s.management(int(k)).AfterFire)
		for d := range s.Operations {
			if op := &s.Operations[d]; among(op.Strata, k) {
				parts = append(parts, op.Becomes...)
			}
		}
		for _, p := range parts {
			if p.Stratum != SameStratum {
				strata.add(p.Stratum)
			}
		}
	}
	return strata.items
}
