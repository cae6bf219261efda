package pinhal

import (
	"context"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/plan/bystand"
	"github.com/pinhal/pinhal/internal/plan/frontier"
)

// MaxPoints is the most points that a frontier may be asked for.
const MaxPoints = 200

// An Axis is what a frontier trades against the objective: the total or the mean of
// an output in its worst period. An output without periods has only the one value.
type Axis struct {
	Output   string
	Mean     bool    // the area-weighted mean in place of the total
	Stands   []int32 // those that count, in rising order; nil for all
	Minimize bool    // less is better, so the worst period is the highest
	Periods  []int   // those that count, from 0 and in rising order; nil for all
}

// FrontierOptions steer TraceFrontier. Start from DefaultFrontierOptions.
type FrontierOptions struct {
	Axis   Axis
	Points int

	// Gap and AbsGap are as in Options, for each point.
	Gap, AbsGap float64

	TimeLimit time.Duration // for all the points together; 0 for none
	Threads   int           // 0 for all cores

	// Progress, if not nil, is called after each solve that gave a plan, from one
	// goroutine at a time. A later plan may dominate that one.
	Progress func(Point)
}

// DefaultFrontierOptions returns the options that the command starts from: 20 points
// against the forest's mean adjusted resistance.
func DefaultFrontierOptions() FrontierOptions {
	o := DefaultOptions()
	return FrontierOptions{Axis: Axis{Output: instance.AdjustedResistance, Mean: true}, Points: 20, Gap: o.Gap, TimeLimit: o.TimeLimit}
}

// A Frontier is what TraceFrontier found. A number that does not exist is NaN.
type Frontier struct {
	// Status is Optimal if every point is and no limit cut the work short. With no
	// points it is Infeasible or NoPlan.
	Status decomp.Status
	Stop   decomp.Stop

	// Points run from the best objective to the best value on the axis. Each is
	// better on the axis than the one before, and worse in the objective.
	Points []Point

	// Limit is a value on the axis that no plan can pass.
	Limit float64

	// Released are the indices of the problem's constraints whose limit on the axis
	// the points' own targets replace.
	Released []int

	// Rows are those that every point keeps.
	Rows []instance.Row

	// Conflict says why there is no plan even with no limit on the axis.
	Conflict *Conflict
}

// A Point is one checked plan of a frontier.
type Point struct {
	// Target is what the plan had to reach on the axis in every period, which is
	// infinite if nothing was asked. Reached is its value in its worst period.
	Target, Reached float64

	// No plan that meets Target is better than Bound.
	Objective, Bound, Gap float64
	Status                decomp.Status // Optimal or Feasible

	Plan instance.Plan

	// Totals and MeanAdjusted are those of the plan's instance.Evaluation.
	Totals, MeanAdjusted []float64
}

// TraceFrontier finds how far p's plans can go along an axis, and makes plans at even
// steps over that range. It gives fewer points than asked only if it finds no more
// that are not dominated.
//
// If ctx ends or the time limit passes, it returns the points that it has, and no error.
func TraceFrontier(ctx context.Context, p *instance.Problem, opts FrontierOptions) (*Frontier, error) {
	var faults fault.List
	if opts.Points < 2 || opts.Points > MaxPoints {
		faults.Addf("the number of points is %d, and must be from 2 to %d", opts.Points, MaxPoints)
	}
	each := Options{Gap: opts.Gap, AbsGap: opts.AbsGap, TimeLimit: opts.TimeLimit, Threads: opts.Threads}
	if err := validate(p, each, faults); err != nil {
		return nil, err
	}
	ctx, cancel := limit(ctx, opts.TimeLimit)
	defer cancel()

	var conflict *Conflict
	t := frontier.Options{Axis: frontier.Axis(opts.Axis), Points: opts.Points, Threads: opts.Threads}
	t.Prepare = func(ctx context.Context, p *instance.Problem) (bystand.Decomposition, error) {
		return newSolver(p, each).prepare(ctx)
	}
	t.Solve = func(ctx context.Context, task frontier.Task) (found decomp.Result, _ instance.Plan, _ *instance.Evaluation, err error) {
		s := newSolver(task.Problem, each)
		s.opts.Progress = task.Progress
		if s.problem.Spatial() { // its cuts and barred choices hold for one target only
			err = s.decomposeSpatial(ctx)
		} else {
			err = s.solveDecomposed(ctx, task.Decomposition, task.Start)
		}
		r := s.result
		if task.First {
			conflict = r.Conflict
		}
		found = decomp.Result{Status: r.Status, Stop: r.Stop, Objective: r.Objective, Bound: r.Bound, Prices: r.ShadowPrices, Plan: s.picks}
		return found, r.Plan, r.Evaluation, err
	}
	if opts.Progress != nil {
		t.Progress = func(p frontier.Point) { opts.Progress(Point(p)) }
	}
	r, err := frontier.Trace(ctx, p, t)
	if err != nil {
		return nil, err
	}
	f := &Frontier{Status: r.Status, Stop: r.Stop, Limit: r.Limit, Released: r.Released, Rows: r.Rows}
	for _, point := range r.Points {
		f.Points = append(f.Points, Point(point))
	}
	if f.Status == decomp.Infeasible {
		f.Conflict = conflict
	}
	return f, nil
}
