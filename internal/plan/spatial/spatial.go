// Package spatial solves problems that have rules on openings or on each stand.
//
// It generates columns over stands, on a HiGHS master that gains cliques, minimal
// clusters and floor rows as they are violated. Plans come from a dive, from
// re-solving windows of the map, and from package decomp once the spatial choices
// are fixed. docs/neighbourhoods.md describes the method.
//
// Inside the package every problem is a maximisation without a constant.
package spatial

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
)

// Options steer Solve.
type Options struct {
	Gap, AbsGap float64
	Threads     int
	LPOnly      bool

	// BlockSize, if above 1, also bounds the problem with blocks of up to so many
	// stands as the subproblems. Under LPOnly, their LP is the result.
	BlockSize int

	Progress func(decomp.Progress)

	ascend bool // bound by ascent, however small the forest
}

// A Result is what Solve found. Its Conflict is set if the rows clash whatever
// neighbouring stands do, and otherwise Deadlock says why there is no plan.
type Result struct {
	decomp.Result
	Deadlock *Deadlock
}

// errClosed ends a run whose outcome is proven.
var errClosed = errors.New("spatial: closed")

// Solve makes a plan for m, with a bound that holds for every plan. When ctx ends
// it returns what it knows, with no error. A Model can be solved once.
func (m *Model) Solve(ctx context.Context, opts Options) (*Result, error) {
	r := &run{
		Model: m, opts: opts, began: time.Now(), random: rand.New(rand.NewPCG(1, 2)), phase: decomp.Optimality,
		bound: math.Inf(1), lpBound: math.Inf(1), value: math.Inf(-1),
	}
	err := r.solve(ctx)
	if err != nil && !errors.Is(err, errClosed) && !errors.Is(err, context.Canceled) && !errors.Is(err, context.DeadlineExceeded) {
		return nil, err
	}
	return r.result(err), nil
}

// A run is one call of Solve.
type run struct {
	*Model
	opts   Options
	began  time.Time
	random *rand.Rand
	phase  decomp.Phase

	bound, lpBound float64
	shadow         []float64 // of the linking rows, once the LP is solved
	dual           *tariff   // the prices that gave the best Lagrangian bound
	pool           pool

	best  mix // the best plan, or nil
	value float64

	conflict *decomp.Conflict
	deadlock *Deadlock

	iterations, columns, nodes int
}

func (r *run) solve(ctx context.Context) error {
	if err := r.prepare(ctx); err != nil {
		return err
	}
	if err := r.relaxRules(ctx); err != nil {
		return err
	}
	if !r.opts.LPOnly {
		if err := r.firstPlan(ctx); err != nil {
			return err
		}
	}
	solve := r.generate
	if !r.opts.LPOnly && (r.stands > largestMaster || r.opts.ascend) {
		solve = r.ascend
	}
	shares, err := solve(ctx)
	if errors.Is(err, errTrouble) && r.opts.LPOnly {
		return nil
	} else if errors.Is(err, errTrouble) {
		shares, err = r.ascend(ctx) // which needs no LP
	}
	if err != nil {
		return err
	}
	return r.search(ctx, shares)
}

// relaxRules solves the LP without the rules between stands, for a first bound and
// first prices.
func (r *run) relaxRules(ctx context.Context) error {
	found, err := decomp.ColumnGeneration(ctx, r.restricted(nil), decomp.Options{Threads: r.opts.Threads})
	if err != nil {
		return err
	}
	r.iterations += found.Iterations
	if r.conflict = found.Conflict; r.conflict != nil {
		return errClosed
	}
	if !math.IsNaN(found.Bound) {
		r.lpBound = r.inward(found.Bound)
		r.bound = r.lpBound
	}
	prices := make([]float64, len(r.rows))
	for k, price := range found.Prices {
		prices[k] = r.clamp(k, r.sign*price)
	}
	r.dual = r.newTariff(1, prices, nil, nil)
	if _, err := r.price(ctx, r.dual); err != nil {
		return err
	}
	r.report()
	return ctx.Err()
}

func (r *run) inward(v float64) float64 { return r.sign * (v - r.constant) }

func (r *run) outward(v float64) float64 {
	if math.IsInf(v, 0) {
		return math.NaN()
	}
	return r.constant + r.sign*v
}

// tolerance returns how far a plan may lie below the bound.
func (r *run) tolerance() float64 {
	const margin = 1 - 1e-6 // for rounding, when the gap is computed again
	relative := 0.0
	if size := math.Abs(r.outward(r.bound)); size > 0 {
		relative = r.opts.Gap * size
	}
	return max(margin*relative, margin*r.opts.AbsGap, r.resolution())
}

// resolution returns the smallest difference in value that counts.
func (r *run) resolution() float64 {
	const share = 1e-9
	if r.best == nil {
		return share * r.valueSize
	}
	return share * max(r.valueSize, math.Abs(r.value))
}

// settled returns errClosed once the plan is within the gap, and otherwise ctx's error.
func (r *run) settled(ctx context.Context) error {
	if r.best != nil && r.bound-r.value <= r.tolerance() {
		return errClosed
	}
	return ctx.Err()
}

// prove records a bound that holds for every plan.
func (r *run) prove(bound float64) {
	r.bound = min(r.bound, bound)
	r.report()
}

// offer keeps a plan if it is the best so far and passes the check.
func (r *run) offer(ctx context.Context, plan mix) (feasible bool, err error) {
	named := make(instance.Plan, 0, len(plan))
	for i, parts := range plan {
		for _, p := range parts {
			if p.ghost() {
				return false, nil
			}
			named = append(named, instance.Assignment{Stand: i, Prescription: r.Stands.Name(i, p.choices), Share: p.share})
		}
	}
	e, err := r.problem.Evaluate(context.WithoutCancel(ctx), named, r.opts.Threads)
	if err != nil || !e.Feasible {
		return false, err
	}
	if value := r.inward(e.Objective); value > r.value {
		r.best, r.value = plan, value
		r.report()
	}
	return true, nil
}

func (r *run) report() {
	if r.opts.Progress != nil {
		r.opts.Progress(decomp.Progress{
			Phase: r.phase, Elapsed: time.Since(r.began), Bound: r.outward(max(r.bound, r.value)), Objective: r.outward(r.value),
			Master: math.NaN(), Infeasibility: math.NaN(), Iterations: r.iterations, Columns: r.columns, Nodes: r.nodes,
		})
	}
}

// result sums up a run that ended with err.
func (r *run) result(err error) *Result {
	out := &Result{Deadlock: r.deadlock, Result: decomp.Result{
		Status: decomp.NoPlan, Stop: decomp.Exhausted, Conflict: r.conflict,
		Objective: r.outward(r.value), Bound: r.outward(max(r.bound, r.value)), LPBound: r.outward(max(r.lpBound, r.value)),
		Iterations: r.iterations, Columns: r.columns, Nodes: r.nodes,
	}}
	for _, price := range r.shadow {
		out.Prices = append(out.Prices, r.sign*price+0) // adding 0 turns -0 into 0
	}
	for i, parts := range r.best {
		for _, p := range parts {
			out.Plan = append(out.Plan, decomp.Pick{Subproblem: i, Choices: p.choices, Share: p.share})
		}
	}
	switch {
	case r.conflict != nil || r.deadlock != nil:
		out.Status, out.Stop, out.Bound = decomp.Infeasible, decomp.Finished, math.NaN()
		if r.shadow == nil {
			out.LPBound = math.NaN()
		}
		return out
	case r.best != nil && (errors.Is(err, errClosed) || r.settled(context.Background()) != nil):
		out.Status, out.Stop = decomp.Optimal, decomp.Finished
		if r.bound-r.value <= r.resolution() {
			out.Bound = out.Objective
		}
		return out
	case r.best != nil:
		out.Status = decomp.Feasible
	}
	if errors.Is(err, context.DeadlineExceeded) {
		out.Stop = decomp.TimeLimit
	} else if errors.Is(err, context.Canceled) {
		out.Stop = decomp.Interrupted
	}
	return out
}
