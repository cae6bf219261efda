package scenario

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
)

// This file advances what only a scenario with operations, outputs or costs of its own has.

// growOwn carries the stands through the periods that passed.
func (a *advancer) growOwn(ctx context.Context) (err error) {
	f := a.problem.Forest
	if a.Stands, err = a.spared.Catalogue.(*instance.Silviculture).Advance(ctx, f, a.sparedPlan, a.Periods, a.burnt); err != nil {
		return err
	}
	if a.tracer, err = a.silviculture.Tracer(f); err != nil {
		return err
	}
	a.writeParts()
	a.movePeriodKeys()
	return a.silviculture.NextBurnProbabilities(f, a.Stands)
}

// movePeriodKeys drops the past from factors by period, and renumbers the periods in conditions.
func (a *advancer) movePeriodKeys() {
	a.tree.walk(func(v *value) {
		if v.key == "by_period" && v.kind == listValue && v.items[0].kind == numberValue {
			v.items = later(v.items, a.Periods, max(a.length, len(v.items)-a.Periods))
		} else if v.key == "by_period" && v.kind == numberValue { // of one period
			v.kind, v.items = listValue, []*value{numberOf(v.number)}
		}
	})
	for _, condition := range a.tree.conditions() {
		for _, entry := range condition.items {
			if table.Fold(entry.key) != "period" {
				continue
			}
			entry.walk(func(end *value) {
				if end.kind == numberValue && !math.IsInf(end.number, 0) {
					end.setNumber(end.number - float64(a.Periods))
				}
			})
		}
	}
}

// later returns n values by period from one on. The last holds for any that are added.
func later[T any](values []T, from, n int) (rest []T) {
	for t := 0; t < n && values != nil; t++ {
		rest = append(rest, values[min(from+t, len(values)-1)])
	}
	return rest
}

// nextSilviculture returns the new scenario's, as far as it decides the states and what is open in them.
func (c *continuation) nextSilviculture() *instance.Silviculture {
	next, models := *c.silviculture, c.next
	next.Models, next.PriceFactors, next.CostFactors, next.Parts = &models, nil, nil, map[int][]instance.StandPart{}
	for i, s := range c.Stands {
		if next.Parts[i] = s.Parts; c.sim.BurnProbability != nil {
			models.BurnProbability = append(models.BurnProbability, s.BurnProbability)
		}
	}
	for _, lock := range c.allLocks {
		if !c.lifted[lock.Stand] {
			models.Locks = append(models.Locks, c.moveLock(lock)...)
		}
	}
	next.Operations, next.Outputs = slices.Clone(next.Operations), slices.Clone(next.Outputs)
	for k := range next.Operations {
		d := &next.Operations[k]
		d.When, d.Compulsory = c.laterConditions(d.When), c.laterConditions(d.Compulsory)
	}
	for k := range next.Outputs {
		terms := slices.Clone(next.Outputs[k].Terms)
		for n := range terms {
			terms[n].ByPeriod, terms[n].Price = nil, nil
		}
		next.Outputs[k].Terms = terms
	}
	return &next
}

func (a *advancer) laterConditions(conditions []instance.Condition) []instance.Condition {
	conditions = slices.Clone(conditions)
	for k := range conditions {
		ranges := slices.Clone(conditions[k].Ranges)
		for n := range ranges {
			if r := &ranges[n]; r.Name == "period" {
				r.Min, r.Max = r.Min-float64(a.Periods), r.Max-float64(a.Periods)
			}
		}
		conditions[k].Ranges = ranges
	}
	return conditions
}

// carryOwn gives every stand the rest of its plan. Where the new scenario leaves a stand
// nothing, it adds to the stand's catalogue, or lifts a burnt stand's locks.
func (c *continuation) carryOwn(ctx context.Context) error {
	carry := func(next *instance.Silviculture) (instance.Plan, error) {
		return c.silviculture.Carry(ctx, c.problem.Forest, c.plan, c.Periods, next, &c.forest)
	}
	if err := c.widenLists(carry); err != nil {
		return err
	}
	rest, err := carry(c.nextSilviculture())
	var lifted tally
	for i, a := range rest {
		if c.lifted[i] = a.Prescription == "" && c.rest[i].Burnt; c.lifted[i] {
			lifted.add(c.forest.Stands[i].ID)
		}
	}
	if c.noteTally(Doubtful, lifted, "locks that cannot hold after the fire, and are lifted"); lifted.n > 0 {
		if err = c.widenLists(carry); err == nil {
			rest, err = carry(c.nextSilviculture())
		}
	}
	var faults fault.List
	for i, a := range rest {
		if c.rest[i].Prescription, c.rest[i].OtherParts = a.Prescription, a.OtherParts; a.Prescription == "" {
			faults.Add(fault.Fault{
				File: c.From.Files[0], Cause: fmt.Sprintf("its rules and locks leave stand %s no prescription for the new horizon", c.forest.Stands[i].ID),
				Remedy: "--set can change the rules or locks for it",
			})
		}
	}
	if err != nil {
		return err
	}
	return faults.Err()
}

// widenLists adds the rest of a stand's plan to the list of the stratum that it has become,
// and of its own if the list has nothing for it.
func (c *continuation) widenLists(carry func(*instance.Silviculture) (instance.Plan, error)) error {
	if !slices.ContainsFunc(c.next.Strata, func(s instance.Stratum) bool { return s.Rules.Listed != nil }) {
		return nil
	}
	next := c.nextSilviculture()
	listed, err := carry(next)
	if err != nil {
		return err
	}
	next.Models.Strata = slices.Clone(next.Models.Strata)
	for k := range next.Models.Strata {
		next.Models.Strata[k].Rules.Listed = nil
	}
	free, err := carry(next)
	for i, a := range free {
		s := &c.forest.Stands[i]
		rules, changed := &c.next.Strata[s.Stratum].Rules, s.Stratum != c.problem.Forest.Stands[i].Stratum
		if (changed || listed[i].Prescription == "") && a.Prescription != "" && rules.Listed != nil && !slices.Contains(rules.Listed, a.Prescription) {
			rules.Listed = append(slices.Clip(rules.Listed), a.Prescription)
			c.notef(Mended, "%s is added to the catalogue, which has nothing for stand %s as it now is", a.Prescription, s.ID)
		}
	}
	return err
}
