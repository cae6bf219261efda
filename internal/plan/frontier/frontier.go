// Package frontier trades a problem's objective against one other measure, by the
// epsilon-constraint method.
package frontier

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/plan/bystand"
)

// Options ask for so many Points along an Axis, and say how to solve for one.
type Options struct {
	Axis            Axis
	Points, Threads int
	Progress        func(Point)

	Prepare func(context.Context, *instance.Problem) (bystand.Decomposition, error)
	Solve   func(context.Context, Task) (decomp.Result, instance.Plan, *instance.Evaluation, error)
}

// A Task is the problem of one target.
type Task struct {
	Problem       *instance.Problem
	Decomposition bystand.Decomposition
	Start         bystand.WarmStart
	First         bool // there is no target, and no other task is running
	Progress      func(decomp.Progress)
}

// A Point is one checked plan, as pinhal.Point describes it.
type Point struct {
	Target, Reached, Objective, Bound, Gap float64
	Status                                 decomp.Status
	Plan                                   instance.Plan
	Totals, MeanAdjusted                   []float64
}

// A Result is a frontier, as pinhal.Frontier describes it.
type Result struct {
	Status   decomp.Status
	Stop     decomp.Stop
	Points   []Point
	Limit    float64
	Released []int
	Rows     []instance.Row
}

// Trace makes p's frontier. If ctx ends, it returns the points that it has.
func Trace(ctx context.Context, p *instance.Problem, opts Options) (*Result, error) {
	a, layout := opts.Axis, p.Catalogue.Layout()
	if o := layout.Index(a.Output); a.Output == cmp.Or(p.Objective.Output, instance.NPV) && a.Stands == nil && o >= 0 && layout.Size(o) == 1 {
		return nil, fault.Newf("%s is the objective, and cannot be traded against itself", a.Output)
	}
	t := &tracer{Options: opts, problem: *p, limit: math.Inf(1)}
	t.problem.Constraints, t.released = a.release(p)
	err := t.trace(ctx)
	if err != nil && !errors.Is(err, ctx.Err()) {
		return nil, err
	}
	return t.result(err), nil
}

// result sums up a trace that ended with err, which is nil or the context's.
func (t *tracer) result(err error) *Result {
	f := &Result{Status: decomp.Optimal, Stop: decomp.Finished, Limit: math.NaN(), Released: t.released}
	if t.Linear != nil {
		f.Rows = t.Linear.Rows[:t.firstAxisRow]
	}
	if !math.IsInf(t.limit, 0) {
		f.Limit = t.Axis.sign() * t.limit
	}
	for _, trial := range t.trials {
		if trial.Status == decomp.Infeasible && math.IsInf(trial.target, -1) {
			f.Status = decomp.Infeasible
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

// An Axis is what is traded against the objective, as pinhal.Axis describes it.
type Axis struct {
	Output   string
	Mean     bool
	Stands   []int32
	Minimize bool
	Periods  []int
}

// sign turns a value on the axis into a score, of which more is better, and back.
func (a Axis) sign() float64 {
	if a.Minimize {
		return -1
	}
	return 1
}

// constraint asks for a score in every period.
func (a Axis) constraint(score float64) instance.Constraint {
	c := instance.Constraint{Output: a.Output, Mean: a.Mean, Stands: a.Stands, Periods: a.Periods}
	if a.Minimize {
		c.Max = []float64{-score}
	} else {
		c.Min = []float64{score}
	}
	return c
}

// release returns p's constraints with no limit where they had one on the axis's
// better side, and the indices of those.
func (a Axis) release(p *instance.Problem) (constraints []instance.Constraint, released []int) {
	constraints = slices.Clone(p.Constraints)
	for k := range constraints {
		c := &constraints[k]
		side := &c.Min
		if a.Minimize {
			side = &c.Max
		}
		if c.Output == a.Output && c.Mean == a.Mean && !c.Each && c.Base == nil && !c.Sum && slices.Equal(c.Periods, a.Periods) && slices.Equal(c.Stands, a.Stands) && len(*side) > 0 {
			*side, released = []float64{math.Inf(-int(a.sign()))}, append(released, k)
		}
	}
	return constraints, released
}

// score returns an integer plan's score in its worst period.
func (a Axis) score(f *instance.Forest, e *instance.Evaluation) float64 {
	values, width, size := e.Adjusted, e.Layout.Periods, e.Layout.Periods
	if o := e.Layout.Index(a.Output); o >= 0 {
		values, width, size = e.Values[e.Layout.Offset(o):], e.Layout.Width(), e.Layout.Size(o)
	}
	sums, area := make([]float64, size), 0.0
	add := func(i int) {
		area += f.Stands[i].Area
		for t := range sums {
			sums[t] += f.Stands[i].Area * values[i*width+t]
		}
	}
	for _, i := range a.Stands {
		add(int(i))
	}
	for i := 0; a.Stands == nil && i < len(f.Stands); i++ {
		add(i)
	}
	worst := math.Inf(1)
	for t, sum := range sums {
		if a.Periods != nil && !slices.Contains(a.Periods, t) {
			continue
		}
		if a.Mean {
			sum /= area
		}
		worst = min(worst, a.sign()*sum)
	}
	return worst
}
