package highs

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"time"
)

// A Status says how a run ended.
type Status string

// The statuses.
const (
	Optimal               Status = "optimal" // for a MIP, within its gap
	Infeasible            Status = "infeasible"
	Unbounded             Status = "unbounded"
	UnboundedOrInfeasible Status = "unbounded or infeasible"
	TimeLimit             Status = "time limit"  // the context's deadline passed
	Interrupted           Status = "interrupted" // the context was cancelled
	OtherLimit            Status = "other limit" // one set through an option
	Unknown               Status = "unknown"     // numerical trouble, even from a cold start
)

// The kHighsModelStatus values. Those below modelEmpty are failures.
const (
	modelEmpty = 6 + iota
	modelOptimal
	modelInfeasible
	modelUnboundedOrInfeasible
	modelUnbounded
	modelObjectiveBound
	modelObjectiveTarget
	modelTimeLimit
	modelIterationLimit
	modelUnknown
	modelSolutionLimit
	modelInterrupt
)

// patience is how long Run waits for HiGHS to notice that its context ended.
const patience = 500 * time.Millisecond

// A Result is the outcome of a run. A number that does not exist is NaN.
type Result struct {
	Status Status

	// Values is the best feasible solution, by column, or nil if none is known.
	// A MIP that a limit stopped keeps its incumbent.
	Values    []float64
	Objective float64

	// Bound is a MIP's dual bound, or a solved LP's value.
	Bound float64

	// RowDuals are the changes in the objective for a unit rise in each row's
	// active limit, in either sense. They and ReducedCosts are nil unless an LP
	// was solved to optimality.
	RowDuals, ReducedCosts []float64

	Iterations, Nodes int
}

// Run solves the model. When ctx ends it returns what is known, with no error.
//
// HiGHS does not look for an interrupt in presolve or in a MIP's inner solves.
// If it has not stopped half a second after ctx ended, Run returns the last
// incumbent and bound that it reported, and closes the Solver; HiGHS then winds
// down in the background.
func (s *Solver) Run(ctx context.Context) (*Result, error) {
	result, err := s.runOnce(ctx)
	if err != nil || result.Status != Unknown {
		return result, err
	}
	// A stale basis is the usual cause.
	if err := s.call("clear the solver", s.api.clearSolver); err != nil {
		return nil, err
	}
	return s.runOnce(ctx)
}

func (s *Solver) runOnce(ctx context.Context) (*Result, error) {
	if ctx.Err() != nil {
		return &Result{Status: stopped(ctx), Objective: math.NaN(), Bound: math.NaN()}, nil //nolint:nilerr // A stop is a result.
	}
	if err := s.prepare(ctx); err != nil {
		return nil, err
	}
	s.watch.begin(ctx, s.NumColumns())
	handle, done := s.handle, make(chan struct{})
	go func() {
		defer close(done)
		if s.parallel { // HiGHS fixes a calling thread's workers at its first run
			runtime.LockOSThread()
			defer runtime.UnlockOSThread()
			s.api.resetWorkers(1)
			defer s.api.resetWorkers(1)
		}
		s.api.run(handle) // the model's status says more than the returned one
	}()
	select {
	case <-done:
		return s.result(ctx), nil
	case <-ctx.Done():
	}
	select {
	case <-done:
		return s.result(ctx), nil
	case <-time.After(patience):
	}
	s.handle = 0
	go func() {
		<-done
		s.release(handle)
	}()
	return s.watch.abandon(stopped(ctx)), nil
}

// prepare sets the time limit and the MIP start.
func (s *Solver) prepare(ctx context.Context) error {
	seconds := math.Inf(1)
	if deadline, ok := ctx.Deadline(); ok {
		seconds = max(0, time.Until(deadline).Seconds())
	}
	// The limit applies to a clock that otherwise adds up over runs.
	err := errors.Join(s.call("zero the clocks", s.api.zeroAllClocks), s.SetFloat("time_limit", seconds))
	if start := s.start; err == nil && len(start) > 0 {
		s.start = nil
		err = s.call("set the start", func(h uintptr) int32 { return s.api.setSolution(h, data(start), nil, nil, nil) })
	}
	if err != nil {
		return fmt.Errorf("before a run: %w", err)
	}
	return nil
}

func stopped(ctx context.Context) Status {
	if errors.Is(ctx.Err(), context.DeadlineExceeded) {
		return TimeLimit
	}
	return Interrupted
}

func (s *Solver) status(ctx context.Context) Status {
	switch s.api.modelStatus(s.handle) {
	case modelOptimal, modelEmpty:
		return Optimal
	case modelInfeasible:
		return Infeasible
	case modelUnbounded:
		return Unbounded
	case modelUnboundedOrInfeasible:
		return UnboundedOrInfeasible
	case modelTimeLimit:
		return TimeLimit
	case modelInterrupt:
		return stopped(ctx)
	case modelObjectiveBound, modelObjectiveTarget, modelIterationLimit, modelSolutionLimit:
		return OtherLimit
	}
	return Unknown
}

func (s *Solver) result(ctx context.Context) *Result {
	r := &Result{Status: s.status(ctx), Objective: math.NaN(), Bound: math.NaN()}
	if r.Status == Unknown {
		return r
	}
	r.Iterations = max(0, s.intInfo("simplex_iteration_count"))
	nodes := int64(-1) // as HiGHS leaves it for an LP
	s.api.int64Info(s.handle, "mip_node_count", &nodes)
	isMIP := nodes >= 0
	if isMIP && r.Status != Infeasible {
		r.Nodes = int(nodes)
		s.api.doubleInfo(s.handle, "mip_dual_bound", &r.Bound)
		r.Bound = finite(r.Bound)
	}
	if r.Status != Optimal && s.intInfo("primal_solution_status") != solutionFeasible {
		return r
	}
	r.Objective = s.api.objectiveValue(s.handle)
	r.Values = make([]float64, s.NumColumns())
	if r.Status == Optimal && !isMIP {
		r.Bound = r.Objective
		r.ReducedCosts, r.RowDuals = make([]float64, s.NumColumns()), make([]float64, s.NumRows())
	}
	s.api.solution(s.handle, data(r.Values), data(r.ReducedCosts), nil, data(r.RowDuals))
	return r
}

// intInfo returns -1 for a figure that the last run did not set.
func (s *Solver) intInfo(name string) int {
	value := int32(-1)
	s.api.intInfo(s.handle, name, &value)
	return int(value)
}

func finite(x float64) float64 {
	if math.IsInf(x, 0) {
		return math.NaN()
	}
	return x
}
