package pinhal

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
)

// MaxPoints is the most points that a frontier may be asked for.
const MaxPoints = 200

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

// each returns the options of one solve.
func (o FrontierOptions) each() Options {
	return Options{Gap: o.Gap, AbsGap: o.AbsGap, TimeLimit: o.TimeLimit, Threads: o.Threads}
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
	if p == nil {
		return nil, fault.Newf("there is no problem to solve")
	}
	var faults fault.List
	if opts.Points < 2 || opts.Points > MaxPoints {
		faults.Addf("the number of points is %d, and must be from 2 to %d", opts.Points, MaxPoints)
	}
	if err := errors.Join(faults.Absorb(opts.each().validate()), faults.Absorb(p.Validate())); err != nil {
		return nil, err
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	if opts.Axis.repeatsObjective(p) {
		return nil, fault.Newf("%s is the objective, and cannot be traded against itself", opts.Axis.Output)
	}
	if opts.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, opts.TimeLimit)
		defer cancel()
	}

	t := newTracer(p, opts)
	err := t.trace(ctx)
	if err != nil && !errors.Is(err, ctx.Err()) {
		return nil, err
	}
	return t.frontier(err), nil
}

// frontier sums up a trace that ended with err, which is nil or the context's.
func (t *tracer) frontier(err error) *Frontier {
	f := &Frontier{Status: decomp.Optimal, Stop: decomp.Finished, Limit: math.NaN(), Released: t.released}
	if t.linear != nil {
		f.Rows = t.linear.Rows[:t.firstAxisRow]
	}
	if !math.IsInf(t.limit, 0) {
		f.Limit = t.axis.sign() * t.limit
	}
	for _, trial := range t.trials {
		if trial.Status == decomp.Infeasible && math.IsInf(trial.target, -1) {
			f.Status, f.Conflict = decomp.Infeasible, trial.conflict
			return f
		}
		if trial.Status == decomp.NoPlan {
			f.Stop = trial.stop
		}
	}
	for _, trial := range t.undominated() {
		if f.Points = append(f.Points, trial.Point); trial.Status != decomp.Optimal {
			f.Stop = trial.stop
		}
	}
	if errors.Is(err, context.DeadlineExceeded) {
		f.Stop = decomp.TimeLimit
	} else if err != nil {
		f.Stop = decomp.Interrupted
	}
	if f.Points == nil {
		f.Status = decomp.NoPlan
	} else if f.Stop != decomp.Finished {
		f.Status = decomp.Feasible
	}
	return f
}
