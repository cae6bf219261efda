package fuelwork

import (
	"context"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
)

// This file values the clearing that a plan pays for, and what it avoids.

// strip sets a.Avoided by valuing the plan's own harvests with no fuel work, if the rules allow that.
func (c *comparison) strip(ctx context.Context, plan instance.Plan, a *Account) error {
	v, sim := variant(c.problem)
	v.Constraints, v.Openings, sim.Locks = nil, instance.Openings{}, nil
	with, err := v.Evaluate(ctx, plan, c.options.Threads)
	if err != nil {
		return err
	}
	paid, err := c.clearing(ctx, plan, with)
	if err != nil || paid <= 0 {
		return err
	}
	stripped, names := slices.Clone(plan), strings.NewReplacer("CCP", "CCP", "TCC", "TC", "TC", "TC", "CC", "NI", "C", "NI")
	for k := range stripped {
		stripped[k].Prescription, stripped[k].AfterFire = names.Replace(plan[k].Prescription), names.Replace(plan[k].AfterFire)
	}
	without, err := v.Evaluate(ctx, stripped, c.options.Threads)
	if fault.Is(err) {
		return nil
	} else if err != nil {
		return err
	}
	a.Avoided = new(1 + (total(with, instance.NPV)-total(without, instance.NPV))/paid)
	a.Notes = append(a.Notes, "The loss avoided is measured against this plan's own harvests with no fuel work.")
	return nil
}

// clearing returns the present value of the fuel costs in e. They are discounted as the
// plan's are, which is complete and may be a sample of the plan that e is for.
func (c *comparison) clearing(ctx context.Context, plan instance.Plan, e *instance.Evaluation) (float64, error) {
	paid := total(e, instance.FuelCost)
	if paid == 0 {
		return 0, nil
	} else if ownOf(c.problem) != nil {
		return c.ownClearing(context.WithoutCancel(ctx), plan, e)
	}
	// With no other money, a plan's value is what it pays for clearing.
	sim := *c.problem.Catalogue.(*instance.Simulator)
	sim.Strata = slices.Clone(sim.Strata)
	for k := range sim.Strata {
		s := &sim.Strata[k]
		s.Prices, s.Costs, s.LandValue = []instance.Price{{}}, instance.Costs{Clearing: s.Costs.Clearing}, 0
	}
	alone, err := (&instance.Problem{Forest: c.problem.Forest, Catalogue: &sim, Depth: new(0)}).Evaluate(context.WithoutCancel(ctx), plan, c.options.Threads)
	if err != nil || total(alone, instance.FuelCost) == 0 {
		return 0, err
	}
	return -total(alone, instance.NPV) * paid / total(alone, instance.FuelCost), nil
}
