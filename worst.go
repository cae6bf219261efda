package pinhal

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/plan/presolve"
	"github.com/pinhal/pinhal/internal/plan/recheck"
)

// A worstSearch solves a problem whose objective is its worst period. The decomposition
// has no free variable for that amount, so it branches on which period is the worst: see
// instance.Problem.WorstIn. One part usually settles the matter, since its shadow prices
// bound all the others.
type worstSearch struct {
	*solver
	sign   float64   // makes the objective one to maximise
	first  int       // the period that index 0 stands for
	bounds []float64 // of each part, times sign
	rows   int       // the problem's own
}

func (s *solver) solveWorst(ctx context.Context) error {
	from, to := s.problem.Objective.Span(s.problem.Catalogue.Layout().Periods)
	w := &worstSearch{solver: s, sign: 1, first: from, bounds: slices.Repeat([]float64{math.Inf(1)}, to-from)}
	if s.problem.Objective.Minimize {
		w.sign = -1
	}
	lp, err := w.run(ctx, -1, true)
	if err != nil || lp.Plan == nil {
		return w.endWith(lp, err)
	}
	s.result.Rows, w.rows = lp.Rows, len(lp.Rows)
	order, err := w.relax(ctx, lp)
	s.result.LPBound = w.bound()
	s.finished("bound")
	for k := 0; k < len(order) && err == nil && !s.opts.LPOnly && !w.closed() && ctx.Err() == nil; k++ {
		if !math.IsInf(w.bounds[order[k]], -1) {
			_, err = w.run(ctx, order[k], false)
		}
	}
	if !s.opts.LPOnly {
		s.finished("branch")
	}
	r := s.result
	switch r.Bound = w.bound(); {
	case err != nil:
		return err
	case w.closed():
		r.Status, r.Stop = decomp.Optimal, decomp.Finished
		return nil
	case math.IsInf(floats.Max(w.bounds), -1): // whole stands cannot meet the rows
		return w.endWith(w.run(ctx, -1, false))
	}
	return ctx.Err()
}

// endWith takes the verdict of the summed problem, which has the same rows and no plan.
func (w *worstSearch) endWith(found *Result, err error) error {
	if r := w.result; err == nil {
		if r.Stop, r.Rows, r.Conflict = found.Stop, found.Rows, found.Conflict; found.Plan == nil {
			r.Status = found.Status
		}
	}
	return err
}

// relax solves parts' LPs until the whole LP is solved, and returns the parts, best first.
// A part's LP is the whole one if the prices on its added rows come to at most 1: with the
// rest on its own period they weigh the periods, and no weighted mean is below the worst.
// Prices say nothing of prescriptions that a part has set aside, so with those all are solved.
func (w *worstSearch) relax(ctx context.Context, summed *Result) (order []int, err error) {
	const rounding = 1e-9
	weights := make([]float64, len(w.bounds)) // the heaviest part is tried next
	if e, o := summed.Evaluation, summed.Evaluation.Layout.Index(w.problem.Objective.Output); o >= 0 {
		floats.ScaleTo(weights, -w.sign, e.Totals[e.Layout.Offset(o)+w.first:][:len(weights)])
	}
	for k := range weights {
		order = append(order, k)
	}
	best := math.Inf(-1) // of the parts that gave the shadow prices
	for done := 0; done < len(order) && ctx.Err() == nil; done++ {
		slices.SortStableFunc(order[done:], func(a, b int) int { return cmp.Compare(weights[b], weights[a]) })
		k := order[done]
		lp, err := w.run(ctx, k, true)
		if err != nil {
			return nil, err
		}
		if lp.Status != decomp.Optimal || lp.ShadowPrices == nil {
			continue
		}
		floats.ScaleTo(weights, -1, slices.Insert(slices.Clone(lp.ShadowPrices[w.rows:]), k, 0))
		if floats.Sum(weights) > 1+rounding || w.bounds[k] < best {
			continue
		}
		if best, w.result.ShadowPrices = w.bounds[k], lp.ShadowPrices[:w.rows]; !presolve.MayReduce(w.problem) {
			for j := range w.bounds {
				w.bounds[j] = min(w.bounds[j], best)
			}
			slices.Reverse(order[:done+1])
			break
		}
	}
	return order, nil
}

// run solves part k, or for -1 the summed problem, and keeps its bound and its plan.
func (w *worstSearch) run(ctx context.Context, k int, lp bool) (*Result, error) {
	p, opts, r := w.problem.Summed(), w.opts, w.result
	if k >= 0 {
		p = w.problem.WorstIn(w.first + k)
	}
	if opts.TimeLimit, opts.LPOnly, opts.RunnersUp = 0, lp, 0; lp {
		opts.Method = PriceAndBranch
	}
	counts := k >= 0 && lp == w.opts.LPOnly
	opts.Progress = func(step decomp.Progress) {
		if step.Bound, step.Master = w.bound(), math.NaN(); !counts || !w.improves(step.Objective) {
			step.Objective = r.Objective
		}
		w.progress(step)
	}
	found, err := Solve(ctx, p, opts)
	if err != nil {
		return nil, err
	}
	r.Iterations, r.Columns, r.Nodes = r.Iterations+found.Iterations, r.Columns+found.Columns, r.Nodes+found.Nodes
	if found.Stop != decomp.Finished {
		r.Stop = found.Stop
	}
	switch {
	case k < 0:
	case found.Status == decomp.Infeasible:
		w.bounds[k] = math.Inf(-1)
	case !math.IsNaN(found.Bound):
		w.bounds[k] = min(w.bounds[k], w.sign*found.Bound)
	}
	if counts && found.Plan != nil && w.improves(found.Objective) {
		e, err := recheck.Plan(ctx, w.problem, found.Plan, found.Objective, opts.Threads)
		if err != nil {
			return nil, err
		}
		if _, err := recheck.Bound(w.problem, e, w.sign*floats.Max(w.bounds)); err != nil {
			return nil, err
		}
		r.Status, r.Plan, r.Evaluation, r.Objective, r.Statistics = decomp.Feasible, found.Plan, e, e.Objective, found.Statistics
	}
	return found, nil
}

func (w *worstSearch) improves(objective float64) bool {
	return !math.IsNaN(objective) && !(w.sign*objective <= w.sign*w.result.Objective)
}

// bound returns the best of the parts' bounds, or NaN.
func (w *worstSearch) bound() float64 {
	best := floats.Max(w.bounds)
	if math.IsInf(best, 0) {
		return math.NaN()
	}
	if plan := w.sign * w.result.Objective; plan > best { // by rounding, as run has checked
		best = plan
	}
	return w.sign * best
}

// closed reports whether the plan is within the gap that was asked for.
func (w *worstSearch) closed() bool {
	const rounding = 1e-7
	objective, bound := w.result.Objective, w.bound()
	if w.opts.LPOnly {
		return recheck.Gap(objective, bound) <= rounding || math.Abs(bound-objective) <= rounding
	}
	return recheck.Gap(objective, bound) <= max(w.opts.Gap, rounding) || math.Abs(bound-objective) <= max(w.opts.AbsGap, rounding)
}
