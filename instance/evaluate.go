package instance

import (
	"context"
	"math"
	"sync"

	"github.com/pinhal/pinhal/internal/memory"
	"github.com/pinhal/pinhal/internal/parallel"
)

// Evaluate works out a plan's outcome from p's inputs: it simulates or looks up
// each prescription, iterates the neighbour equations and sums each constraint.
// It uses neither Graphs nor the weights of Linear, and so checks a solver that
// does. A plan that breaks a constraint is not an error; one that misses or
// repeats a stand, or that a stand's rules do not allow, is.
func (p *Problem) Evaluate(ctx context.Context, plan Plan, threads int) (*Evaluation, error) {
	if err := p.validate(false); err != nil {
		return nil, err
	}
	var c checker
	byStand, ok := c.plan(plan, p.Forest)
	if !ok {
		return nil, c.Err()
	}
	e := &evaluator{Evaluation: &Evaluation{Layout: p.Catalogue.Layout(), Feasible: true}, problem: p, plan: plan, byStand: byStand, threads: threads}
	memory.Recycle(8 * len(plan) * e.Layout.Width()) // a solver's graphs are garbage by now
	// The equations take one thread, and so does the start of the values.
	err := parallel.Do(ctx, threads, 2, func(_, job int) (err error) {
		if job == 0 {
			e.Values, err = adapt(p.Catalogue).values(ctx, &c, p, plan, threads)
		} else if e.Layout.source(AdjustedResistance) >= 0 && steps(p.Depth) > 0 && p.Forest.bordered() {
			e.neighbours, err = p.Forest.neighbours(ctx)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	for _, stage := range []func(context.Context) error{e.total, e.adjust, e.judge, e.judgeEach, e.judgeOpenings} {
		if err := stage(ctx); err != nil {
			return nil, err
		}
	}
	return e.Evaluation, nil
}

type evaluator struct {
	*Evaluation
	problem *Problem
	plan    Plan
	byStand grouped
	threads int

	neighbours *Neighbours // nil if no stand depends on another

	whole, wholeAdjusted []sum // over the forest
}

// A sum is a total, and the total of its terms' magnitudes.
type sum struct {
	value, magnitude float64
}

func addTo(sums []sum, weight float64, values []float64) {
	for k, v := range values[:len(sums)] {
		sums[k].value += weight * v
		sums[k].magnitude += math.Abs(weight * v)
	}
}

// over returns size sums over a zone, to which add adds stand i, whose area is given.
func (e *evaluator) over(ctx context.Context, zone []int32, size int, add func(sums []sum, i int, area float64)) ([]sum, error) {
	f := e.problem.Forest
	n := f.zoneSize(zone)
	parts := make([][]sum, (n+standsPerPiece-1)/standsPerPiece)
	err := parallel.Ranges(ctx, e.threads, n, standsPerPiece, func(_, lo, hi int) error {
		sums := make([]sum, size)
		for k := lo; k < hi; k++ {
			i := member(zone, k)
			add(sums, i, f.Stands[i].Area)
		}
		parts[lo/standsPerPiece] = sums
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, part := range parts[1:] {
		for k, s := range part {
			parts[0][k].value += s.value
			parts[0][k].magnitude += s.magnitude
		}
	}
	return parts[0], nil
}

// sumValues sums size values of each assignment, from offset on.
func (e *evaluator) sumValues(ctx context.Context, zone []int32, offset, size int) ([]sum, error) {
	width := e.Layout.Width()
	return e.over(ctx, zone, size, func(sums []sum, i int, area float64) {
		for _, j := range e.byStand.of(i) {
			addTo(sums, area*e.plan[j].Share, e.Values[int(j)*width+offset:])
		}
	})
}

func (e *evaluator) sumAdjusted(ctx context.Context, zone []int32) ([]sum, error) {
	return e.over(ctx, zone, e.Layout.Periods, func(sums []sum, i int, area float64) {
		addTo(sums, area, e.Adjusted[i*len(sums):])
	})
}

// sums returns an output's totals over a zone, by period.
func (e *evaluator) sums(ctx context.Context, output string, zone []int32) ([]sum, error) {
	if output == AdjustedResistance {
		if zone == nil {
			return e.wholeAdjusted, nil
		}
		return e.sumAdjusted(ctx, zone)
	}
	o := e.Layout.Index(output)
	if zone == nil {
		return e.whole[e.Layout.Offset(o):][:e.Layout.Size(o)], nil
	}
	return e.sumValues(ctx, zone, e.Layout.Offset(o), e.Layout.Size(o))
}

func (e *evaluator) total(ctx context.Context) (err error) {
	e.whole, err = e.sumValues(ctx, nil, 0, e.Layout.Width())
	for _, s := range e.whole {
		e.Totals = append(e.Totals, s.value)
	}
	return err
}

func (e *evaluator) adjust(ctx context.Context) (err error) {
	o, f := e.Layout.source(AdjustedResistance), e.problem.Forest
	if o < 0 {
		return nil
	}
	periods, width, offset := e.Layout.Periods, e.Layout.Width(), e.Layout.Offset(o)
	e.Adjusted = make([]float64, len(f.Stands)*periods)
	for j, a := range e.plan {
		for t, r := range e.Values[j*width+offset:][:periods] {
			e.Adjusted[a.Stand*periods+t] += a.Share * r
		}
	}
	if e.neighbours != nil {
		if e.Adjusted, err = e.neighbours.adjust(ctx, e.Adjusted, periods, steps(e.problem.Depth), e.threads); err != nil {
			return err
		}
	}
	e.wholeAdjusted, err = e.sumAdjusted(ctx, nil)
	area := f.area(nil)
	for _, s := range e.wholeAdjusted {
		e.MeanAdjusted = append(e.MeanAdjusted, s.value/area)
	}
	return err
}

// trifle is a penalty that may be forgiven as noise. A solver charges any larger one.
const trifle = 1e-6

// judge sets the rows and the objective.
func (e *evaluator) judge(ctx context.Context) error {
	p := e.problem
	var sums, base []sum
	var scale float64
	var noise func() float64
	rows := p.outline().Rows
	for r, row := range rows {
		con := &p.Constraints[row.Constraint]
		if r == 0 || row.Constraint != rows[r-1].Constraint {
			var err error
			if sums, err = e.sums(ctx, con.Output, con.Stands); err != nil {
				return err
			}
			if base = sums; con.BaseOutput() != con.Output {
				if base, err = e.sums(ctx, con.Base.Output, con.Stands); err != nil {
					return err
				}
			}
			if scale = 1; con.Mean {
				scale /= p.Forest.area(con.Stands)
			}
			noise = sync.OnceValue(func() float64 { return e.noise(con.Output) })
		}
		other := sums
		if row.Kind == Ratio && row.Terms[0].Measure != row.Terms[1].Measure {
			other = base
		}
		v := con.judge(row, sums, other, scale)
		if limit := min(max(v.Value, row.Min), row.Max); v.Missed > 0 && max(v.Missed, math.Abs(limit)) <= scale*noise() && v.Missed*con.Penalty <= trifle {
			v.Missed = 0
		}
		e.Rows = append(e.Rows, v)
		e.Penalty += v.Missed * con.Penalty
		e.Feasible = e.Feasible && (v.Missed == 0 || con.Penalty > 0)
	}
	sums, err := e.sums(ctx, p.Objective.output(), nil)
	if err != nil {
		return err
	}
	from, to := p.Objective.Span(len(sums))
	for t, s := range sums[from:to] {
		if !p.Objective.Worst {
			e.Objective += s.value
		} else if t == 0 || (s.value > e.Objective) == p.Objective.Minimize {
			e.Objective = s.value
		}
	}
	if p.Objective.Minimize {
		e.Objective += e.Penalty
	} else {
		e.Objective -= e.Penalty
	}
	return nil
}

// noise returns the total of an output that cannot be told from 0. Other simulators write
// 1e-13 for nothing, an LP leaves such shares, and a limit of 0 has no size to be relative to.
func (e *evaluator) noise(output string) float64 {
	const (
		relative = 1e-12
		credible = 1e8 // for a hectare; a larger number only forbids its prescription
	)
	o, stands := e.Layout.source(output), e.problem.Forest.Stands
	offset, size, width := e.Layout.Offset(o), e.Layout.Size(o), e.Layout.Width()
	largest := 0.0
	take := func(stand int, values []float64) {
		for _, v := range values {
			largest = max(largest, stands[stand].Area*min(math.Abs(v), credible))
		}
	}
	if table, ok := e.problem.Catalogue.(*Table); ok {
		for i := range stands {
			for row := table.Start[i]; row < table.Start[i+1]; row++ {
				take(i, table.Values[row*width+offset:][:size])
			}
		}
		return relative * largest
	}
	for j, a := range e.plan {
		take(a.Stand, e.Values[j*width+offset:][:size])
	}
	if largest == 0 { // the plan has none of the output, so its others give the scale
		for j, a := range e.plan {
			take(a.Stand, e.Values[j*width:][:width])
		}
	}
	return relative * largest
}

// judge holds a row against the constraint's sums, and a Ratio row against those of its
// base. They count times scale.
func (c *Constraint) judge(row Row, sums, base []sum, scale float64) RowValue {
	now := sums[row.Terms[0].Period]
	for k := 1; k < len(row.Terms) && row.Kind == Level; k++ {
		s := sums[row.Terms[k].Period]
		now = sum{now.value + s.value, now.magnitude + s.magnitude}
	}
	v := RowValue{Row: row, Amount: now.value * scale, Value: now.value * scale}
	magnitude := now.magnitude * scale
	switch {
	case row.Kind == Ratio:
		term := row.Terms[1]
		v.Previous = base[term.Period].value * scale
		v.Value += term.Factor * v.Previous
		magnitude += math.Abs(term.Factor) * base[term.Period].magnitude * scale
	case row.Kind != Level && row.Period == 0:
		v.Previous = *c.Flow.From
	case row.Kind != Level:
		before, factor := sums[row.Period-1], 1-c.Flow.Down
		if row.Kind == FlowUp {
			factor = 1 + c.Flow.Up
		}
		v.Previous = before.value * scale
		v.Value -= factor * v.Previous
		magnitude += math.Abs(factor) * before.magnitude * scale
	}
	limit := min(max(v.Value, row.Min), row.Max)
	if missed := math.Abs(v.Value - limit); missed > Tolerance*max(math.Abs(limit), magnitude) {
		v.Missed = missed
	}
	return v
}
