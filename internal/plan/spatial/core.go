package spatial

import (
	"context"
	"math"
	"slices"
)

// The first attempt at a proof has these limits, and each later one has higher ones.
const (
	coreNodes   = 200
	coreOptions = 4000 // beyond one a stand
	mostOptions = 400_000
	lastAttempt = 12 // whose limits are the highest
)

// proveByCore solves the MIP of the options that lose little at the best prices. Any
// plan with another option is worth no more than the Lagrangian bound less that
// option's loss, so the higher of the two bounds holds for the whole problem.
func (r *run) proveByCore(ctx context.Context, attempt int) error {
	attempt = min(attempt, lastAttempt)
	options, beyond, err := r.core(ctx, min(coreOptions<<attempt, mostOptions))
	if err != nil {
		return err
	}
	rest := r.dual.bound - beyond
	if r.best != nil && rest > r.bound-(r.bound-r.value)/10 {
		return nil // too much is left out for the bound to move
	}
	w := &window{
		Model: r.Model, members: upTo(r.stands), options: options, cuts: r.pool.cuts,
		nodes: coreNodes << (2 * attempt), absGap: 0.9 * r.tolerance(),
		value:   func(_ int, o *option) float64 { return o.Value },
		onBound: func(bound float64) { r.prove(max(bound, rest, r.value)) },
		accept:  func(plan []*option) (bool, error) { return r.offer(ctx, whole(plan)) },
		links:   make([]link, len(r.rows)),
	}
	for k, row := range r.rows {
		if w.links[k] = (link{min: row.Min, max: row.Max, penalty: row.Penalty}); row.Penalty == 0 {
			w.links[k].penalty = math.Inf(1)
		}
	}
	for i, parts := range r.best {
		if w.start = append(w.start, parts[0].option); !slices.Contains(options[i], parts[0].option) {
			options[i] = append(options[i], parts[0].option)
		}
	}
	if r.floors != nil {
		if w.needs = r.floors.needed; r.stands > exactStands {
			w.negligible = 1e-6
		}
	}
	a, err := w.solve(ctx)
	r.nodes += a.nodes
	for _, c := range a.cuts {
		r.pool.add(c)
	}
	if r.best == nil && math.IsInf(max(a.bound, rest), -1) {
		r.deadlock = r.wholeDeadlock(ctx, options)
		return errClosed
	}
	if a.proven && a.plan != nil && a.bound-r.value <= w.absGap+1e-6*r.unit && w.absGap < 1e-6*r.unit {
		a.bound = r.value // they differ only by HiGHS's tolerances
	}
	if r.prove(max(a.bound, rest, r.value)); err != nil {
		return err
	}
	return r.settled(ctx)
}

// core returns about so many of the options that could be part of a plan that is
// better by more than the gap, and the least loss of those that it leaves out.
func (r *run) core(ctx context.Context, most int) (menu, float64, error) {
	within := r.dual.bound - r.value - 0.9*r.tolerance()
	options, beyond, err := r.list(ctx, r.dual, max(within, 0), max(8, 16*most/r.stands), false)
	if err != nil {
		return nil, 0, err
	}
	var losses []float64
	for _, list := range options {
		for _, o := range list[1:] {
			losses = append(losses, o.loss)
		}
	}
	if len(losses) > most {
		slices.Sort(losses)
		beyond = min(beyond, losses[most])
		for i, list := range options {
			if k := slices.IndexFunc(list[1:], func(o *option) bool { return o.loss >= losses[most] }); k >= 0 {
				options[i] = list[:1+k]
			}
		}
	}
	return options, beyond, nil
}
