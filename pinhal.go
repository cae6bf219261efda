// Package pinhal plans forests under wildfire risk. It gives each stand one
// prescription, so that the forest's value is highest while timber flow, ending
// age, fire resistance and any other constraints hold.
//
// Describe a problem with package instance, or load one with package
// instance/scenario, and call [Solve]. To try a new kind of subproblem, use
// packages pricing and decomp directly.
package pinhal

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
)

// Solve makes a plan for p, with a bound that holds for every plan. The plan is
// checked against p's inputs before it is returned.
//
// If ctx ends or the time limit passes, Solve returns the best that it has, and no
// error. An infeasible problem is no error either.
func Solve(ctx context.Context, p *instance.Problem, opts Options) (*Result, error) {
	if p == nil {
		return nil, fault.Newf("there is no problem to solve")
	}
	var faults fault.List
	if err := errors.Join(faults.Absorb(opts.validate()), faults.Absorb(p.Validate())); err != nil {
		return nil, err
	}
	if err := faults.Err(); err != nil {
		return nil, err
	}
	if err := opts.needHiGHS(); err != nil {
		return nil, err
	}
	if opts.TimeLimit > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, opts.TimeLimit)
		defer cancel()
	}

	s := newSolver(p, opts)
	switch err := s.solve(ctx); {
	case errors.Is(err, context.DeadlineExceeded):
		s.result.Stop = decomp.TimeLimit
	case errors.Is(err, context.Canceled):
		s.result.Stop = decomp.Interrupted
	case err != nil:
		return nil, err
	}
	s.result.Gap = relativeGap(s.result.Objective, s.result.Bound)
	return s.result, nil
}

// A solver is one run on one problem.
type solver struct {
	problem *instance.Problem
	reduced reduction // of the caller's problem, whose Problem is problem
	opts    Options
	result  *Result
	picks   []decomp.Pick // the result's plan, if it came from package decomp

	began, lap time.Time // of the run, and of the step in hand
}

func newSolver(p *instance.Problem, opts Options) *solver {
	nan, now := math.NaN(), time.Now()
	s := &solver{problem: p, reduced: reduction{p, nan}, opts: opts, result: emptyResult(), began: now, lap: now}
	s.progress(decomp.Progress{Phase: decomp.Preparing, Bound: nan, Objective: nan, Master: nan, Infeasibility: nan})
	return s
}

func emptyResult() *Result {
	nan := math.NaN()
	return &Result{Status: decomp.NoPlan, Objective: nan, Bound: nan, LPBound: nan, Gap: nan}
}

// solve tries the problem's reductions in turn, until what one sets aside is of no use.
func (s *solver) solve(ctx context.Context) error {
	method := s.decompose
	if s.opts.Method == MIP {
		method = s.solveWhole
	}
	tries, err := reductions(ctx, s.problem, s.opts.Threads)
	if err != nil {
		return err
	}
	var earlier *Result // the latest with a plan
	for _, s.reduced = range tries {
		r := emptyResult()
		r.Trace, r.Timings = s.result.Trace, s.result.Timings
		s.problem, s.result = s.reduced.Problem, r
		err = method(ctx)
		enough := s.reduced.restore(&r.Status, r.Objective, &r.Bound)
		if r.LPBound = s.reduced.widen(r.LPBound); r.Status != decomp.Infeasible {
			r.Conflict = nil
		}
		if r.Plan != nil {
			earlier = r
		} else if earlier != nil {
			earlier.Stop, earlier.Trace, earlier.Timings = r.Stop, r.Trace, r.Timings
			s.result = earlier
		}
		if enough || err != nil {
			return err
		}
		if err = ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// finished records the time since the last step ended.
func (s *solver) finished(step string) {
	now := time.Now()
	s.result.Timings = append(s.result.Timings, Timing{step, now.Sub(s.lap)})
	s.lap = now
}

// progress passes p on, and traces it if it is news.
func (s *solver) progress(p decomp.Progress) {
	p.Elapsed, p.Bound = time.Since(s.began), s.reduced.widen(p.Bound)
	same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
	trace := s.result.Trace
	if n := len(trace) - 1; n < 0 || trace[n].Phase != p.Phase || !same(trace[n].Bound, p.Bound) || !same(trace[n].Objective, p.Objective) {
		s.result.Trace = append(s.result.Trace, p)
	}
	if s.opts.Progress != nil {
		s.opts.Progress(p)
	}
}

// accept rechecks a plan from the inputs and makes it the result's. It takes no
// notice of ctx's end, since an unchecked plan is of no use.
func (s *solver) accept(ctx context.Context, plan instance.Plan, claimed float64) error {
	e, err := s.problem.Evaluate(context.WithoutCancel(ctx), plan, s.opts.Threads)
	if err != nil {
		// Not wrapped: a fault in the solver's plan is not the user's.
		return fmt.Errorf("pinhal: the plan failed its check: %s", err.Error())
	}
	for _, row := range e.Rows {
		if row.Missed > 0 && row.Penalty == 0 {
			return fmt.Errorf("pinhal: the plan failed its check: it misses %q by %g", row.Name, row.Missed)
		}
	}
	if len(e.Breaches) > 0 {
		return fmt.Errorf("pinhal: the plan failed its check: %s", e.Breaches[0].Message)
	}
	if math.Abs(e.Objective-claimed) > agreement*s.valueSize(e) {
		return fmt.Errorf("pinhal: the plan failed its check: it is worth %v, not %v", e.Objective, claimed)
	}

	r := s.result
	// The two sums differ by rounding, which must not put a bound on the wrong side.
	for _, bound := range [...]*float64{&r.Bound, &r.LPBound} {
		if *bound == claimed || !math.IsNaN(*bound) && (*bound < e.Objective) != s.problem.Objective.Minimize {
			*bound = e.Objective
		}
	}
	r.Plan, r.Evaluation, r.Objective = plan, e, e.Objective
	s.finished("check")
	return nil
}

// agreement is how closely the solver's value of a plan must match the check's,
// relative to the size of the terms that make it up.
const agreement = 1e-7

// valueSize returns the size of the terms in a plan's objective.
func (s *solver) valueSize(e *instance.Evaluation) float64 {
	size := math.Abs(e.Objective) + e.Penalty
	for _, row := range e.Rows {
		size += row.Penalty * (math.Abs(row.Amount) + math.Abs(row.Previous))
	}
	output := e.Layout.Index(s.problem.Objective.Output)
	if s.problem.Objective.Output == "" {
		output = e.Layout.Index(instance.NPV)
	}
	if output < 0 {
		return size
	}
	offset, count, width := e.Layout.Offset(output), e.Layout.Size(output), e.Layout.Width()
	largest := 0.0
	for k := 0; k < len(e.Values); k += width {
		for _, v := range e.Values[k+offset:][:count] {
			largest = max(largest, math.Abs(v))
		}
	}
	return size + largest*s.problem.Forest.Stands[0].Area
}

// relativeGap returns |bound - objective| / |bound|, which is 0 if they are equal.
func relativeGap(objective, bound float64) float64 {
	if objective == bound {
		return 0
	}
	return math.Abs(bound-objective) / math.Abs(bound)
}
