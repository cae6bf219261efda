package pinhal

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/plan/keep"
	"github.com/pinhal/pinhal/internal/plan/presolve"
	"github.com/pinhal/pinhal/internal/plan/recheck"
)

// Kept says what it took to stay near a Problem's previous plan.
type Kept struct {
	// Changed counts the stands that differ from it, and Cost is what the Problem charges for them.
	Changed int
	Cost    float64

	// The best plan that was found, with no regard to the previous one.
	BestObjective float64
	BestChanged   int
}

// solveNear solves p with no regard to its previous plan, which gives the bound, and then trades
// what is left of the gap for fewer changes.
func solveNear(ctx context.Context, p *instance.Problem, opts Options) (*Result, error) {
	plain, first, began := *p, opts, time.Now()
	plain.Previous, first.TimeLimit = nil, opts.TimeLimit-opts.TimeLimit/4
	r, err := Solve(ctx, &plain, first)
	if err != nil || r.Status == decomp.Infeasible {
		return r, err
	}
	lap := time.Now()
	search, carried, err := keep.New(context.WithoutCancel(ctx), p, opts.Threads)
	if err != nil || r.Plan == nil && carried == nil {
		return r, err
	}
	found, best := carried, carried
	if r.Plan != nil {
		found = search.Describe(r.Plan, r.Evaluation)
	} else {
		r.Status = decomp.Feasible
	}
	if carried == nil || !presolve.Better(p, carried.Objective, found.Objective) {
		best = found
	}
	if carried == nil || !opts.closes(carried.Objective, r.Bound) {
		if err := tighten(ctx, &plain, opts, r); err != nil {
			return nil, err
		}
	}
	near, err := search.Nearest(ctx, best, opts.target(p, best.Objective, r))
	if err != nil {
		return nil, err
	}
	if r.RunnersUp != nil {
		r.shiftRunnersUp(near.Plan, search.Switch(near, found, r.ShadowPrices))
	}
	r.Kept = &Kept{Changed: near.Changed, Cost: near.Cost, BestObjective: best.Objective, BestChanged: best.Changed}
	if r.Bound, err = recheck.Bound(p, near.Evaluation, r.Bound); err != nil {
		return nil, err
	}
	r.Plan, r.Evaluation, r.Objective, r.Gap = near.Plan, near.Evaluation, near.Objective, recheck.Gap(near.Objective, r.Bound)
	r.Idle = r.Idle && near == found
	switch {
	case opts.closes(r.Objective, r.Bound):
		r.Status = decomp.Optimal
	case p.Previous.Priced() && r.Objective != found.Objective:
		r.Status = decomp.Feasible
	}
	if err := ctx.Err(); errors.Is(err, context.Canceled) {
		r.Stop = decomp.Interrupted
	} else if err != nil {
		r.Stop = decomp.TimeLimit
	}
	if n := len(r.Trace); n > 0 {
		last := r.Trace[n-1]
		last.Elapsed, last.Objective, last.Bound = time.Since(began), r.Objective, r.Bound
		r.Trace = append(r.Trace, last)
	}
	r.Timings = append(r.Timings, Timing{"keep", time.Since(lap)})
	return r, nil
}

// allowance returns how far from a bound a plan may lie.
func (o Options) allowance(bound float64) float64 {
	const rounding = 1e-10
	return max(o.AbsGap, max(o.Gap, rounding)*math.Abs(bound))
}

func (o Options) closes(objective, bound float64) bool {
	return math.Abs(bound-objective) <= o.allowance(bound)
}

// target says which plans are within the gap: of the bound, or if the best plan is not, of that plan.
func (o Options) target(p *instance.Problem, best float64, r *Result) keep.Target {
	const inside = 1 - 1e-6 // so that rounding cannot leave the gap open
	from, sign := r.Bound, 1.0
	if !o.closes(best, from) {
		from = best
	}
	if p.Objective.Minimize {
		sign = -1
	}
	allowance := min(inside*o.allowance(from), math.MaxFloat32)
	return keep.Target{Limit: sign * min(sign*from-allowance, sign*best), Allowance: allowance, Prices: r.ShadowPrices}
}

// tighten spends a little on a better bound for a small forest, where whole stands leave the best
// plan well short of it. What the bound falls by is room for keeping stands.
func tighten(ctx context.Context, p *instance.Problem, opts Options, r *Result) error {
	const mostStands, work = 300, 50_000_000
	if len(p.Forest.Stands) > mostStands || len(r.Rows) > decomp.MaxRows || p.Spatial() || r.Stop != decomp.Finished || r.Bound == r.Objective {
		return nil
	}
	exact, err := Solve(ctx, p, Options{Threads: opts.Threads, Budget: decomp.Budget{Work: work}})
	if err == nil && presolve.Better(p, r.Bound, exact.Bound) {
		r.Bound = exact.Bound
	}
	return err
}

// shiftRunnersUp turns the runners-up to r's plan into those to another.
func (r *Result) shiftRunnersUp(plan instance.Plan, back []keep.Gain) {
	for i, old := range r.RunnersUp {
		next := RunnerUp{r.Plan[i].Prescription, -back[i].Reduced, back[i].Objective}
		if next.Prescription == plan[i].Prescription || old.Cost < 0 && old.Prescription != plan[i].Prescription {
			next = RunnerUp{old.Prescription, next.Cost + old.Cost, next.Change + old.Change}
		}
		r.RunnersUp[i] = next
	}
}
