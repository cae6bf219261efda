package decomp

import (
	"context"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/pricing"
)

// branchOnGenerated solves the problem that has only the master's columns. Its
// plan is a plan of the whole problem, but its bound is not a bound.
func (r *run) branchOnGenerated(ctx context.Context, x *relaxation) error {
	m, s, log := r.model, x.singles, r.log
	generated, solutions := make(pricing.Listed, m.N), make([][]*dw.Column, m.N)
	for i, set := range s.setOf {
		o, err := m.Workers[0].Keep(i, s.first.At(i), len(m.Rows))
		if err != nil {
			return err
		}
		if solutions[i] = []*dw.Column{o}; set >= 0 {
			solutions[i] = s.sets[set]
		}
		for _, o := range solutions[i] {
			generated[i] = append(generated[i], o.Column)
		}
	}

	restricted := *r.problem
	restricted.Subproblems, restricted.Units = generated, r.units()
	o := r.opts
	inner, closed := context.WithCancel(ctx)
	defer closed()
	found, err := PriceAndBranch(inner, &restricted, Options{
		Gap: o.Gap / 2, AbsGap: o.AbsGap / 2, Threads: o.Threads, Master: o.Master, Budget: o.Budget, Without: o.Without, Prices: r.signed(r.prices), NoDiagnosis: true,
		Progress: func(p Progress) {
			if log.nodes = p.Nodes; log.inward(p.Objective) > log.objective {
				log.objective = log.inward(p.Objective)
				if log.prove(log.bound); log.closed() {
					closed()
				}
			}
		},
	})
	if err != nil {
		return err
	}
	if log.statistics = found.Statistics; found.Plan != nil && !(log.inward(found.Objective) < log.objective) {
		plan := wholePlan(m.N, func(i int) []int32 { return solutions[i][found.Plan[i].Choices[0]].Choices })
		r.plan, log.objective = func() []Pick { return plan }, log.inward(found.Objective)
	}
	if r.closed = log.closed(); found.Stop == WorkLimit {
		log.halt(errBudget)
	}
	return ctx.Err()
}

// units returns the units in use, for a run on a problem with the same rows.
func (r *run) units() *Units {
	return &Units{r.flat.Units.Value, r.flat.Units.Entry[:len(r.problem.Rows)]}
}
