package frontier

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/plan/bystand"
	"github.com/pinhal/pinhal/internal/plan/recheck"
)

// A trial is one solve of a frontier. Its Point has no plan if none was found.
type trial struct {
	Point
	target, score float64 // the score is -Inf without a plan
	stop          decomp.Stop

	prices    []float64 // for its neighbours to start from
	columns   []decomp.Pick
	firstPlan time.Duration // the time that it took
}

// mostColumnsKept is the size of forest up to which a plan's columns are worth passing
// on. Between two plans of a larger one lie far more columns than pricing would add.
const mostColumnsKept = 2000

// mostSolvedExactly is the size of forest up to which a rough LP saves less time than it
// costs the search.
const mostSolvedExactly = 20_000

// asking returns the problem that asks for a score.
func (t *tracer) asking(score float64) *instance.Problem {
	p := t.problem
	p.Constraints = append(slices.Clip(p.Constraints), t.Axis.constraint(score))
	return &p
}

// decomposedFor is asking for the stands that are already simulated.
func (t *tracer) decomposedFor(score float64) bystand.Decomposition {
	linear := *t.Linear
	linear.Rows = slices.Clone(linear.Rows)
	for r := t.firstAxisRow; r < len(linear.Rows); r++ {
		if t.Axis.Minimize {
			linear.Rows[r].Max = -score
		} else {
			linear.Rows[r].Min = score
		}
	}
	return bystand.Decomposition{Linear: &linear, Stands: t.Stands}
}

// solve makes the best plan for a target, in one of so many turns of the time left.
func (t *tracer) solve(ctx context.Context, target float64, turns int) (*trial, error) {
	r := &trial{target: target, score: math.Inf(-1)}
	first := math.IsInf(target, -1)
	turn, planned, end := t.turn(ctx, turns)
	defer end()

	task := Task{Problem: t.asking(target), Decomposition: t.decomposedFor(target), Start: t.startFor(target), First: first}
	task.Progress = func(p decomp.Progress) {
		if !math.IsNaN(p.Objective) && r.firstPlan == 0 {
			r.firstPlan = p.Elapsed
			planned()
		}
		if p.Phase == decomp.Diagnosing && !first {
			end() // the verdict is enough
		}
	}
	found, plan, e, err := t.Solve(turn, task)
	if err != nil && !errors.Is(err, turn.Err()) {
		return nil, err
	}
	if first || plan != nil {
		t.reduced.Restore(&found.Status, found.Objective, &found.Bound)
	}
	r.Point = Point{
		Target: t.Axis.sign() * target, Objective: found.Objective, Bound: found.Bound,
		Gap: recheck.Gap(found.Objective, found.Bound), Status: found.Status, Plan: plan,
	}
	if r.stop = found.Stop; r.stop != decomp.Exhausted {
		r.stop = decomp.TimeLimit
	}
	if r.prices = found.Prices; len(found.Plan) <= mostColumnsKept {
		r.columns = found.Plan
	}
	if e != nil {
		r.score = t.Axis.score(t.problem.Forest, e)
		r.Reached, r.Totals, r.MeanAdjusted = t.Axis.sign()*r.score, e.Totals, e.MeanAdjusted
	}
	return r, nil
}

// turn returns a context that ends when a trial has had its share of the time. One that
// has not yet called planned gets longer: the first trial all the time, since without
// it there is no frontier, and a later one some times what the first needed.
func (t *tracer) turn(ctx context.Context, turns int) (turn context.Context, planned func(), end context.CancelFunc) {
	const patience = 5
	deadline, limited := ctx.Deadline()
	if !limited {
		turn, end = context.WithCancel(ctx)
		return turn, func() {}, end
	}
	share := time.Until(deadline) / time.Duration(turns)
	if len(t.trials) > 0 {
		deadline = time.Now().Add(max(share, patience*t.trials[0].firstPlan))
	}
	turn, cancel := context.WithDeadline(ctx, deadline)
	var waiting atomic.Int32 // for the share to pass, and for a plan
	waiting.Store(2)
	planned = func() {
		if waiting.Add(-1) == 0 {
			cancel()
		}
	}
	timer := time.AfterFunc(share, planned)
	return turn, planned, func() { timer.Stop(); cancel() }
}

// startFor takes the columns of the nearest trial on either side of a target, and prices
// from a parabola through theirs and the next nearest's.
func (t *tracer) startFor(target float64) bystand.WarmStart {
	solved := slices.DeleteFunc(slices.Clone(t.trials), func(r *trial) bool { return r.prices == nil || r.Plan == nil })
	slices.SortFunc(solved, func(a, b *trial) int { return cmp.Compare(a.place(), b.place()) })
	solved = slices.CompactFunc(solved, func(a, b *trial) bool { return a.place() == b.place() })
	k := slices.IndexFunc(solved, func(r *trial) bool { return r.place() > target })
	if k < 1 || t.problem.Spatial() {
		return bystand.WarmStart{}
	}
	below, above := solved[k-1], solved[k]
	start := bystand.WarmStart{Prices: make([]float64, len(below.prices)), Columns: slices.Concat(below.columns, above.columns)}
	start.Rough = t.Stands.Len() > mostSolvedExactly
	through := solved[k-1 : k+1]
	if k >= 2 && (k+1 == len(solved) || target-solved[k-2].place() < solved[k+1].place()-target) {
		through = solved[k-2 : k+1]
	} else if k+1 < len(solved) {
		through = solved[k-1 : k+2]
	}
	for _, r := range through {
		weight := 1.0
		for _, other := range through {
			if other != r {
				weight *= (target - other.place()) / (r.place() - other.place())
			}
		}
		floats.AddScaled(start.Prices, weight, r.prices)
	}
	for row, price := range start.Prices { // a parabola overshoots where a row starts to bind
		start.Prices[row] = min(max(price, min(below.prices[row], above.prices[row])), max(below.prices[row], above.prices[row]))
	}
	return start
}

// place is the score to which a trial's prices belong.
func (r *trial) place() float64 {
	if math.IsInf(r.target, -1) {
		return r.score
	}
	return r.target
}
