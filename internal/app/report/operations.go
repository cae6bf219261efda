package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
)

// This file holds what the pages say of a scenario's own operations.

// ownColours is the number of colours that follow those of the paper's operations.
const ownColours = 10

// definitions returns the scenario's own operations of one name.
func (r *run) definitions(code string) []instance.Definition {
	if r.own == nil {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(r.own.Operations), func(d instance.Definition) bool { return d.Name != code })
}

// workKinds names and colours the tally's operations.
func (r *run) workKinds() []category {
	var kinds []category
	own := 0
	for _, code := range r.tally.codes {
		if op, ok := instance.ParseOperation(code); ok && (op == instance.NI || len(r.definitions(code)) == 0) {
			kinds = append(kinds, category{op.Words(), int(op)})
		} else {
			kinds, own = append(kinds, category{capital(strings.ReplaceAll(code, "_", " ")), operationCount + own%ownColours}), own+1
		}
	}
	return kinds
}

// course returns the age and the stratum of an assignment's main part at the end of each period.
func (r *run) course(a instance.Assignment) (ages []int, strata []int32) {
	if r.own != nil {
		return r.tracer.Course(a)
	}
	ops := make([]instance.Operation, 0, len(r.periods))
	for _, op := range r.tally.operations[a.Prescription] {
		ops = append(ops, instance.Operation(op))
	}
	return r.simulator.Horizon.EndAges(r.stands[a.Stand].Age, ops), nil
}

// becoming maps each period's stratum, where that can change.
func (s *selection) becoming() []column {
	if s.own == nil || len(s.simulator.Strata) < 2 || len(s.simulator.Strata) > ownColours {
		return nil
	}
	c := column{Key: "becomes", Title: "Stratum by period", Short: "Stratum", PerPeriod: true, Scale: "category", About: "Of the stand's main part, at the end of the period."}
	for k := range int32(len(s.simulator.Strata)) {
		c.Categories = append(c.Categories, category{s.own.StratumName(k), operationCount + int(k)})
	}
	var strata []int32
	return []column{s.with(c, func(j, t int) float64 {
		if t == 0 {
			_, strata = s.course(s.Result.Plan[s.parts[j].main])
		}
		return float64(strata[t])
	})}
}

// describeOwn adds a stratum's own operations and costs.
func (r *run) describeOwn(g *factGroup, k int) {
	const mostOperations = 20
	shown := 0
	for _, d := range r.own.Operations {
		if (d.Strata == nil || slices.Contains(d.Strata, int32(k))) && shown < mostOperations {
			g.add(capital(strings.ReplaceAll(d.Name, "_", " ")), "%s.", capital(strings.Join(r.operationWords(&d), "; ")))
			shown++
		}
	}
	m := r.management(k)
	if m.Lifespan != nil {
		g.add("Lifespan", "%s, and then it starts again as %s.", amount(*m.Lifespan, 4, "years"), r.partWords(m.AfterDeath))
	}
	if r.losses() && (m.AfterFire != nil || m.Resprouts) {
		g.add("After a fire", "It starts again as %s, %s.", r.partWords(m.AfterFire), map[bool]string{true: "at no cost", false: "and is replanted"}[m.Resprouts])
	}
	if words := r.costWords(m.HarvestCost, m.HarvestCostPerVolume); words != "" {
		g.add("Harvest costs", "%s.", words)
	}
}

func (r *run) management(k int) instance.Management {
	if r.own == nil || r.own.Strata == nil {
		return instance.Management{}
	}
	return r.own.Strata[k]
}

func (r *run) operationWords(d *instance.Definition) []string {
	words := []string{"allowed " + conditionWords(d.When)}
	add := func(holds bool, text string) {
		if holds {
			words = append(words, text)
		}
	}
	add(d.Compulsory != nil, "compulsory "+conditionWords(d.Compulsory))
	add(d.Times > 0, "at most "+plural(d.Times, "time")+" in a rotation")
	add(d.Thins, "thins")
	add(d.Removes > 0, "removes "+percent(d.Removes))
	add(d.ResetsAge && d.Removes < 1, "starts a new rotation")
	add(d.ResetsShrubs, "clears the shrubs")
	add(d.Replants, "replants")
	add(d.Becomes != nil, "leaves "+r.partWords(d.Becomes))
	costs := r.costWords(d.Cost, d.CostPerVolume)
	add(costs != "", "costs "+costs)
	return words
}

func conditionWords(conditions []instance.Condition) string {
	var choices []string
	for _, c := range conditions {
		var parts []string
		for k, ranges := range [...][]instance.Range{c.Ranges, c.Since, c.Done} {
			for _, limit := range ranges {
				parts = append(parts, fmt.Sprintf([...]string{"%s %s", "years since %s %s", "times of %s %s"}[k], limit.Name, rangeWords(limit)))
			}
		}
		if c.Stands != nil {
			parts = append(parts, "a place among "+plural(len(c.Stands), "stand"))
		}
		if parts == nil {
			return "always"
		}
		choices = append(choices, "with "+strings.Join(parts, " and "))
	}
	return cmp.Or(strings.Join(choices, ", or "), "always")
}

func rangeWords(r instance.Range) string {
	least, most := digits.Format(r.Min, 4), digits.Format(r.Max, 4)
	switch {
	case r.Min == r.Max:
		return least
	case math.IsInf(r.Max, 1):
		return "from " + least
	case math.IsInf(r.Min, -1):
		return "up to " + most
	}
	return least + " to " + most
}

func (r *run) partWords(parts []instance.Part) string {
	var words []string
	for _, p := range parts {
		text := "the same stratum"
		if p.Stratum != instance.SameStratum {
			text = r.own.StratumName(p.Stratum)
		}
		if p.Age != nil {
			text += fmt.Sprint(" aged ", *p.Age)
		}
		if len(parts) > 1 {
			text = percent(p.Share) + " " + text
		}
		words = append(words, text)
	}
	return cmp.Or(strings.Join(words, " and "), "the same stratum")
}

func (r *run) costWords(perHectare, perVolume instance.Rate) string {
	var words []string
	for k, rate := range [...]instance.Rate{perHectare, perVolume} {
		text := amount(rate.Base, 6, r.unit(instance.NPV)+[...]string{"/ha", "/m³"}[k])
		for _, term := range rate.Terms {
			text += fmt.Sprintf(" + %s × %s", digits.Format(term.Coefficient, 4), term.Name)
		}
		if rate.Base != 0 || rate.Terms != nil {
			words = append(words, text)
		}
	}
	return strings.Join(words, " and ")
}

// describeProducts names what earns money beside wood, and says if prices and costs change.
func (r *run) describeProducts(g *factGroup) {
	var priced []string
	for _, o := range r.own.Outputs {
		if slices.ContainsFunc(o.Terms, func(t instance.OutputTerm) bool { return t.Price != nil }) {
			priced = append(priced, o.Name)
		}
	}
	if priced != nil {
		g.add("Products", "Sold at prices of their own, which the full settings give: %s.", strings.Join(priced, ", "))
	}
	if r.own.PriceFactors != nil || r.own.CostFactors != nil {
		g.add("Trends", "Prices or costs change by period, as the full settings say.")
	}
	g.add("Parts", "Where an operation or a fire splits a stand, work, age and stratum are those of its main part. Amounts are those of all its parts.")
}
