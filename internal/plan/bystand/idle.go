package bystand

import (
	"context"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
)

// Idle returns the obvious plan of a problem with flows: a good one in which every amount
// that must flow is nothing. It is nil if p has no such plan, or none comes quickly.
func Idle(ctx context.Context, p *instance.Problem, threads int) (instance.Plan, *instance.Evaluation, error) {
	const work = 200_000_000
	idle := *p
	idle.Constraints = slices.Clone(p.Constraints)
	flows := 0
	for k, c := range p.Constraints {
		if (c.Flow != nil || c.Even != nil) && c.Penalty == 0 {
			idle.Constraints[k], flows = instance.Constraint{Output: c.Output, Stands: c.Stands, Max: []float64{0}, Sum: true}, flows+1
		}
	}
	if flows == 0 {
		return nil, nil, nil
	}
	d, err := New(ctx, &idle, threads)
	if err != nil || len(d.Linear.Rows) > decomp.MaxRows {
		return nil, nil, err
	}
	found, err := d.Run(ctx, decomp.PriceAndBranch, decomp.Options{Threads: threads, NoDiagnosis: true, Budget: decomp.Budget{Work: work}})
	if err != nil || found.Plan == nil {
		return nil, nil, err
	}
	plan, err := d.Plan(ctx, found.Plan, threads)
	if err != nil {
		return nil, nil, err
	}
	e, err := p.Evaluate(ctx, plan, threads)
	if err != nil || !e.Feasible {
		return nil, nil, err
	}
	return plan, e, nil
}
