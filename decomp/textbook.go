package decomp

import (
	"context"
	"math"
)

// branchOnGenerated solves the problem that has only the master's columns. Its
// plan is a plan of the whole problem, but its bound is not a bound.
func (r *run) branchOnGenerated(ctx context.Context, x *relaxation) error {
	m, s := r.model, x.singles
	generated := make(listed, m.n)
	for i, set := range s.setOf {
		if set >= 0 {
			generated[i] = s.sets[set]
			continue
		}
		o, err := m.workers[0].keep(i, s.first.at(i), len(m.rows))
		if err != nil {
			return err
		}
		generated[i] = []*option{o}
	}

	log := r.log
	opts := r.opts
	opts.Variant, opts.Prices = Variant{}, r.result(nil).Prices
	opts.Progress = func(p Progress) {
		if log.nodes = p.Nodes; !math.IsNaN(p.Objective) {
			log.branching(log.bound, log.sign*(p.Objective-log.constant), 0)
		}
	}
	restricted := &Problem{Subproblems: generated, Rows: m.rows, Constant: log.constant, Minimize: log.sign < 0}
	_, err := perform(ctx, restricted, opts, func(inner *run) error {
		inner.inner = true
		x, err := inner.relax(ctx, nil)
		if err != nil || x.proof != nil {
			return err
		}
		search := newSearch(x.root(), opts, inner.log)
		err = inner.branch(ctx, search)
		r.closed = inner.plan != nil && log.bound <= search.enough(log.objective)
		for _, pick := range inner.plan {
			pick.Choices = generated[pick.Subproblem][pick.Choices[0]].choices
			r.plan = append(r.plan, pick)
		}
		return err
	})
	if err != nil {
		return err
	}
	return ctx.Err()
}
