// Package spatial solves problems that have rules on openings or on each stand. It is a
// client of package decomp like any other: the rules are lazy rows and cuts, blocks of
// stands are decomp's blocks, and plans come from a heuristic that solves windows of the
// map. docs/neighbourhoods.md describes the method.
package spatial

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/master"
)

// Windows names the heuristic of this package.
const Windows decomp.HeuristicName = "windows"

const (
	// largestMaster is the number of stands above which the bound comes from the volume algorithm.
	largestMaster = 12_000
	// shortHorizon is the number of periods up to which a few prescriptions a stand are variety enough.
	shortHorizon = 8
	// zoneRounds is the head start of the windows under zones, where a first plan is far off.
	zoneRounds = 30
)

// Options steer Solve.
type Options struct {
	Gap, AbsGap float64
	Threads     int
	LPOnly      bool
	Without     []decomp.HeuristicName

	// BlockSize, if above 1, also bounds the problem with blocks of up to so many
	// stands as the subproblems. Under LPOnly, their LP is the result.
	BlockSize int

	// Zones have linking rows of their own. Unless there is a BlockSize, they are the blocks.
	Zones []decomp.Block

	Progress func(decomp.Progress)

	ascend bool // bound by the volume algorithm, however small the forest
}

// A Result is what Solve found. Its Conflict is set if the rows clash whatever
// neighbouring stands do, and otherwise Deadlock says why there is no plan.
type Result struct {
	decomp.Result
	Deadlock *Deadlock
}

// errNoPlan ends a run that has proven that there is no plan.
var errNoPlan = errors.New("spatial: there is no plan")

// Solve makes a plan for m, with a bound that holds for every plan. When ctx ends
// it returns what it knows, with no error. A Model can be solved once.
func (m *Model) Solve(ctx context.Context, opts Options) (*Result, error) {
	nan := math.NaN()
	r := &run{Model: m, opts: opts, random: rand.New(rand.NewPCG(1, 2))}
	r.Result.Result = decomp.Result{Status: decomp.NoPlan, Stop: decomp.Exhausted, Objective: nan, Bound: nan, LPBound: nan}
	switch err := r.solve(ctx); {
	case errors.Is(err, errNoPlan):
		if r.Status, r.Stop, r.Bound = decomp.Infeasible, decomp.Finished, nan; r.Prices == nil {
			r.LPBound = nan
		}
	case r.Status == decomp.Optimal && (err == nil || errors.Is(err, ctx.Err())):
		r.Stop = decomp.Finished
	case errors.Is(err, context.DeadlineExceeded):
		r.Stop = decomp.TimeLimit
	case errors.Is(err, context.Canceled):
		r.Stop = decomp.Interrupted
	case err != nil:
		return nil, err
	}
	return &r.Result, nil
}

// A run is one call of Solve. Its Result is the best of its calls of the engine.
type run struct {
	*Model
	Result
	opts   Options
	random *rand.Rand
	forest *region

	start decomp.Options // prices, cuts and columns for the next call
	duals duals
}

func (r *run) solve(ctx context.Context) error {
	if err := r.prepare(ctx); err != nil {
		return err
	}
	// The LP without the rules between stands gives a first bound, prices and plan.
	free, err := decomp.ColumnGeneration(ctx, r.within(nil), decomp.Options{Threads: r.opts.Threads})
	if err != nil {
		return err
	}
	r.Iterations, r.Bound, r.LPBound, r.Conflict, r.start.Prices = free.Iterations, free.Bound, free.Bound, free.Conflict, free.Multipliers
	if r.Conflict != nil {
		return errNoPlan
	}
	if err := cmp.Or(ctx.Err(), r.firstPlan(ctx)); err != nil {
		return err
	}

	p := r.within(nil)
	p.Lazy, _ = r.forest.separators()
	s := &search{run: r, size: firstWindow}
	switch large := r.stands > largestMaster || r.opts.ascend; {
	case r.opts.LPOnly:
		if err := r.call(ctx, decomp.ColumnGeneration, p, nil); err != nil || r.opts.BlockSize <= 1 && r.opts.Zones == nil {
			return err
		}
		r.Status, r.Plan, r.Objective, p.Blocks = decomp.NoPlan, nil, math.NaN(), r.blocks()
		r.start.Columns = nil
		return r.call(ctx, decomp.ColumnGeneration, p, nil)
	case large:
		if err := r.barVulnerable(ctx); err != nil {
			return err
		}
		return r.call(ctx, decomp.Lagrangian, p, s)
	case r.floors != nil: // the LP is that of all prescriptions, before some are barred
		if err := r.call(ctx, decomp.ColumnGeneration, p, nil); err != nil {
			return err
		}
		if err := r.barVulnerable(ctx); err != nil {
			return err
		}
		r.start.Columns = slices.DeleteFunc(slices.Clone(r.start.Columns), func(c decomp.Pick) bool { return r.isBarred(c.Subproblem, c.Choices) })
	}
	return r.call(ctx, decomp.PriceAndBranch, p, s)
}

// within returns the problem of independent stands under a permit, which may be nil.
func (m *Model) within(p *permit) *decomp.Problem {
	return &decomp.Problem{Subproblems: subproblems{m, p}, Rows: m.rows, Constant: m.constant, Minimize: m.sign < 0, Units: m.units}
}

// call runs the engine from where the last call ended, and keeps what it found. A
// heuristic makes a plan the aim.
func (r *run) call(ctx context.Context, solve decomp.Method, p *decomp.Problem, h decomp.Heuristic) error {
	opts, before := r.start, r.Result
	opts.Gap, opts.AbsGap, opts.Threads, opts.Master = r.opts.Gap, r.opts.AbsGap, r.opts.Threads, master.HiGHS
	opts.Stabiliser = func() decomp.Stabiliser { return decomp.Box(1) } // the rules may move the prices far
	opts.Progress = func(now decomp.Progress) {
		if now.Iterations += before.Iterations; r.better(now.Bound, r.Bound) || math.IsNaN(now.Bound) {
			now.Bound = r.Bound
		}
		if !r.opts.LPOnly && h == nil {
			now.Objective = r.Objective
		}
		if r.opts.Progress != nil {
			r.opts.Progress(now)
		}
	}
	if h != nil {
		opts.Heuristics, opts.Incumbent, opts.Without = []decomp.Heuristic{h}, r.Plan, r.opts.Without
		_, opts.Separators = r.forest.separators()
	}
	found, err := solve(ctx, p, opts)
	if err != nil {
		return err
	}
	r.Iterations, r.Columns, r.Nodes = r.Iterations+found.Iterations, max(r.Columns, found.Columns), r.Nodes+found.Nodes
	if r.Statistics = append(r.Statistics, found.Statistics...); r.Prices == nil || p.Blocks != nil && found.Prices != nil {
		if r.Prices = found.Prices; r.better(r.LPBound, found.LPBound) && p.Blocks == nil {
			r.LPBound = found.LPBound
		}
	}
	if found.Conflict != nil {
		return r.explain(ctx, found.Conflict, h != nil && before.Prices != nil)
	}
	if !r.better(found.Bound, r.Bound) && !math.IsNaN(found.Bound) || r.better(found.Objective, r.Bound) {
		r.Bound = found.Bound
	}
	if h != nil || r.opts.LPOnly {
		r.Status, r.Plan, r.Objective = found.Status, found.Plan, found.Objective
	}
	r.start.Prices, r.start.Cuts, r.start.CutPrices = found.Multipliers, found.Cuts, found.CutPrices
	r.start.Columns = found.Plan
	return ctx.Err()
}

// better reports whether value a is better than b.
func (m *Model) better(a, b float64) bool { return m.sign*a > m.sign*b }

func convert[To, From int | int32](stands []From) (converted []To) {
	for _, i := range stands {
		converted = append(converted, To(i))
	}
	return converted
}
