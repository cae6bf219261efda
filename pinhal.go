// Package pinhal plans forests under wildfire risk. It gives each stand one
// prescription, so that the forest's value is highest while timber flow, ending
// age, fire resistance and any other constraints hold.
//
// Describe a problem with package instance, or load one with package
// instance/scenario, and call [Solve]. To try a new kind of subproblem, use
// packages pricing and decomp directly.
package pinhal

import (
	"cmp"
	"context"
	"errors"
	"math"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/kernel/highs"
	"github.com/pinhal/pinhal/internal/plan/bystand"
	"github.com/pinhal/pinhal/internal/plan/presolve"
	"github.com/pinhal/pinhal/internal/plan/recheck"
	"github.com/pinhal/pinhal/internal/plan/zones"
)

// Solve makes a plan for p, with a bound that holds for every plan. The plan is
// checked against p's inputs before it is returned.
//
// If ctx ends or the time limit passes, Solve returns the best that it has, and no
// error. An infeasible problem is no error either.
func Solve(ctx context.Context, p *instance.Problem, opts Options) (*Result, error) {
	if err := validate(p, opts, fault.List{}); err != nil {
		return nil, err
	}
	if opts.Method == MIP || opts.Master == HiGHS { // fail before any work
		if _, err := highs.Load(); err != nil {
			return nil, err
		}
	}
	ctx, cancel := limit(ctx, opts.TimeLimit)
	defer cancel()
	if p.Previous != nil && !opts.LPOnly {
		return solveNear(ctx, p, opts)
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
	s.result.Gap = recheck.Gap(s.result.Objective, s.result.Bound)
	return s.result, nil
}

// validate reports all that is wrong with a problem and its options, after the faults given.
func validate(p *instance.Problem, opts Options, faults fault.List) error {
	if p == nil {
		return fault.Newf("there is no problem to solve")
	}
	if len(opts.Separators) > 0 && (opts.Method == MIP || p.Spatial() || opts.Variant.GeneratedOnly) {
		faults.Addf("separators cannot be used with method %q, with spatial rules, or with the variant GeneratedOnly", MIP)
	}
	if len(opts.Separators) > 0 && p.Previous != nil {
		faults.Addf("separators cannot be used with a previous plan to stay near")
	}
	if opts.Budget != (decomp.Budget{}) && (opts.Method == MIP || p.Spatial()) {
		faults.Addf("a budget cannot be used with method %q or with spatial rules; use a time limit", MIP)
	}
	return cmp.Or(errors.Join(faults.Absorb(opts.validate()), faults.Absorb(p.Validate())), faults.Err())
}

// limit ends ctx after a time limit, which is 0 for none.
func limit(ctx context.Context, d time.Duration) (context.Context, context.CancelFunc) {
	if d == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, d)
}

// A solver is one run on one problem.
type solver struct {
	problem   *instance.Problem
	reduced   presolve.Reduction // of the caller's problem, whose Problem is problem
	opts      Options
	structure *zones.Structure
	result    *Result
	picks     []decomp.Pick // the result's plan, if it came from package decomp

	began, lap time.Time // of the run, and of the step in hand
}

func newSolver(p *instance.Problem, opts Options) *solver {
	nan, now := math.NaN(), time.Now()
	s := &solver{problem: p, reduced: presolve.Reduction{Problem: p, Ceiling: nan}, opts: opts, structure: new(zones.Structure), result: emptyResult(), began: now, lap: now}
	s.progress(decomp.Progress{Phase: decomp.Preparing, Bound: nan, Objective: nan, Master: nan, Infeasibility: nan})
	return s
}

func emptyResult() *Result {
	nan := math.NaN()
	return &Result{Status: decomp.NoPlan, Objective: nan, Bound: nan, LPBound: nan, Gap: nan}
}

// solve tries the problem's reductions in turn, until what one sets aside is of no use.
func (s *solver) solve(ctx context.Context) error {
	if s.problem.Objective.Worst && (s.opts.Method != MIP || presolve.MayReduce(s.problem)) {
		return s.solveWorst(ctx)
	}
	method := s.decompose
	if s.opts.Method == MIP {
		method = s.solveWhole
	}
	tries, err := presolve.Reductions(ctx, s.problem, s.opts.Threads)
	if err != nil {
		return err
	}
	var earlier *Result // the one with the best plan
	for _, s.reduced = range tries {
		r := emptyResult()
		r.Trace, r.Timings = s.result.Trace, s.result.Timings
		s.problem, s.result = s.reduced.Problem, r
		err = method(ctx)
		enough := s.reduced.Restore(&r.Status, r.Objective, &r.Bound)
		if r.LPBound = s.reduced.Widen(r.LPBound); r.Status != decomp.Infeasible {
			r.Conflict = nil
		}
		if !enough && r.Stop == decomp.Finished {
			r.Stop = decomp.Exhausted
		}
		if r.Plan != nil && (enough || earlier == nil || !presolve.Better(s.problem, earlier.Objective, r.Objective)) {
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
	p.Elapsed, p.Bound = time.Since(s.began), s.reduced.Widen(p.Bound)
	same := func(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }
	trace := s.result.Trace
	if n := len(trace) - 1; n < 0 || trace[n].Phase != p.Phase || !same(trace[n].Bound, p.Bound) || !same(trace[n].Objective, p.Objective) {
		s.result.Trace = append(s.result.Trace, p)
	}
	if s.opts.Progress != nil {
		s.opts.Progress(p)
	}
}

// accept rechecks the plan that was found, and makes it the result's.
func (s *solver) accept(ctx context.Context, d bystand.Decomposition, found *decomp.Result) error {
	plan, err := d.Plan(ctx, found.Plan, s.opts.Threads)
	if err != nil {
		return err
	}
	e, err := recheck.Plan(ctx, s.problem, plan, found.Objective, s.opts.Threads)
	if err == nil {
		err = s.recheckCuts(ctx, plan, e)
	}
	if err != nil {
		return err
	}
	r := s.result
	for _, bound := range [...]*float64{&r.Bound, &r.LPBound} {
		if *bound == found.Objective { // the two sums differ by rounding
			*bound = e.Objective
		} else if *bound, err = recheck.Bound(s.problem, e, *bound); err != nil {
			return err
		}
	}
	r.Plan, r.Evaluation, r.Objective, s.picks = plan, e, e.Objective, found.Plan
	s.finished("check")
	return nil
}
