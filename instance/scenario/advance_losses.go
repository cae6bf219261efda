package scenario

import (
	"context"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
)

// evaluateUnburnt sets what the plan yields in stands that do not burn.
func (a *advancer) evaluateUnburnt(ctx context.Context) (err error) {
	if a.Unburnt, a.spared, a.sparedPlan = a.Evaluation, a.problem, a.plan; a.sim == nil || !a.sim.Losses {
		return nil
	}
	sim, spared := *a.sim, *a.problem
	sim.BurnProbability, spared.Catalogue = make([]float64, len(a.problem.Forest.Stands)), &sim
	if a.spared = &spared; a.silviculture != nil {
		own := *a.silviculture
		own.Models, spared.Catalogue = &sim, &own
		if a.sparedPlan, err = a.silviculture.Carry(ctx, spared.Forest, a.plan, 0, &own, spared.Forest); err != nil {
			return err
		}
	}
	a.Unburnt, err = spared.Evaluate(ctx, a.sparedPlan, a.threads)
	return err
}

// due returns the operations that the old plan has for stand i from now on.
func (c *continuation) due(i int) string {
	if c.rest[i].Burnt && c.next.Losses {
		return c.plan[i].AfterFireIn(c.Periods - 1)
	}
	return c.rest[i].Planned
}

// carryAfterFire keeps each stand's operations after a later fire, where the new
// scenario allows them. In a longer horizon they are left open.
func (c *continuation) carryAfterFire(ctx context.Context) error {
	if !c.next.Losses || c.Rolling || c.left < 2 {
		return nil
	}
	next, rest, parts := c.next, make(instance.Plan, len(c.rest)), make([]string, c.left-1)
	for _, lock := range c.allLocks {
		if !c.lifted[lock.Stand] {
			next.Locks = append(next.Locks, c.moveLock(lock)...)
		}
	}
	for i := range c.rest {
		for t := range parts {
			parts[t] = c.plan[i].AfterFireIn(c.Periods + t)
		}
		c.rest[i].AfterFire = instance.JoinAfterFire(parts)
		rest[i] = instance.Assignment{Stand: i, Prescription: c.rest[i].Prescription, AfterFire: c.rest[i].AfterFire, Share: 1}
	}
	refusals, err := (&instance.Problem{Forest: &c.forest, Catalogue: &next}).Refusals(ctx, rest)
	for _, r := range refusals {
		c.rest[r.Stand].AfterFire = ""
	}
	return err
}

// moveBurnProbability gives the stands a new column of burn probabilities. The old ones
// were for a year that is past, and would shift each stand's risk anew.
func (s *survey) moveBurnProbability() {
	const key = "burn_probability"
	if s.sim.BurnProbability == nil {
		return
	}
	f := s.add("next_"+key, &field{number: func(row int) float64 {
		if i := int(s.areaOf[row]); i >= 0 && i < len(s.Stands) {
			return s.Stands[i].BurnProbability
		}
		return math.NaN()
	}})
	strata := s.tree.entries("stratum")
	for _, section := range append(slices.Clone(strata), s.tree) {
		if fire := section.get("fire"); fire.get(key) != nil {
			fire.put(key, textOf(f.name))
		}
	}
	s.notef(Reading, "fire.%s now reads %s, each stand's chance in the new first year under the same fire model", key, f.name)

	// Settings for a column that nothing reads would be unknown keys.
	uses := map[string]int{}
	for _, name := range s.columnsInUse() {
		uses[name]++
	}
	for _, term := range s.columnTerms() {
		if strings.HasSuffix(term.origin.key, "fire."+key) {
			uses[term.name]--
		}
		if uses[term.name] > 0 {
			continue
		}
		for _, section := range append(slices.Clone(strata), s.config) {
			for _, table := range []string{"columns", "defaults", "scale", "rasters", "round"} {
				section.get(table).remove(term.name)
			}
		}
	}
}
