package fuelwork

import (
	"context"
	"slices"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance"
)

// This file holds what differs where a scenario has operations of its own.

func ownOf(p *instance.Problem) *instance.Silviculture {
	own, _ := p.Catalogue.(*instance.Silviculture)
	return own
}

func onlyClears(d instance.Definition) bool { return d.ResetsShrubs && !d.Cuts() }

// optionalFuelWork names the operations that pay for clearing wherever they are defined, and are never compulsory.
func optionalFuelWork(own *instance.Silviculture) (names []string) {
	for _, d := range own.Operations {
		if !slices.Contains(names, d.Name) && !slices.ContainsFunc(own.Operations, func(other instance.Definition) bool {
			return other.Name == d.Name && (!onlyClears(other) || len(other.Compulsory) > 0)
		}) {
			names = append(names, d.Name)
		}
	}
	return names
}

// ownClearing returns the present value of the fuel costs in e, which is what the plan would gain if they were nothing.
func (c *comparison) ownClearing(ctx context.Context, plan instance.Plan, e *instance.Evaluation) (float64, error) {
	free, sim := variant(c.problem)
	free.Constraints, free.Openings, sim.Strata = nil, instance.Openings{}, slices.Clone(sim.Strata)
	for k := range sim.Strata {
		sim.Strata[k].Costs.Clearing = 0
	}
	own := ownOf(free)
	own.Operations = slices.Clone(own.Operations)
	for k := range own.Operations {
		if d := &own.Operations[k]; onlyClears(*d) {
			d.Cost = instance.Rate{}
		}
	}
	unpaid, err := free.Evaluate(ctx, plan, c.options.Threads)
	if err != nil {
		return 0, err
	}
	return total(unpaid, instance.NPV) - total(e, instance.NPV), nil
}

// mostHeld limits the stands times the squared periods for afterFires, in which each stand may have a graph of its own.
const mostHeld = 200_000

// afterFires returns a plan that was made with no fire, with what is best for the objective alone in
// its stands' other parts. It is nil if that is not found in time.
func (c *comparison) afterFires(ctx context.Context, plan instance.Plan) (instance.Plan, error) {
	names, largest := make([]string, len(c.problem.Forest.Stands)), make([]float64, len(c.problem.Forest.Stands))
	for _, a := range plan {
		if a.Share > largest[a.Stand] {
			names[a.Stand], largest[a.Stand] = a.Prescription, a.Share
		}
	}
	free, sim := variant(c.problem)
	free.Constraints, free.Openings = nil, instance.Openings{}
	periods := make([]int, sim.Horizon.Periods)
	for t := range periods {
		periods[t] = t
	}
	held, _, err := free.Summed().Freeze(names, periods)
	if err != nil {
		return nil, err
	}
	r, err := pinhal.Solve(ctx, held, c.options)
	if err != nil {
		return nil, err
	}
	return r.Plan, nil
}
