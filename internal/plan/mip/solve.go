package mip

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/kernel/highs"
)

// strictTolerance replaces HiGHS's own when its answer fails the check.
const strictTolerance = 1e-9

// negligible is the size up to which HiGHS drops an entry. Rows are scaled to sums in the
// thousands, so such an entry is rounding error. Kept, it spoils HiGHS's own scaling, and
// the dual simplex method then fails its ratio test.
const negligible = 1e-9

// A Setting is one of HiGHS's own options.
type Setting struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// Options steer Solve.
type Options struct {
	// A MIP stops within Gap of its bound, relative to the bound, or within AbsGap.
	Gap, AbsGap float64

	LPOnly        bool
	InteriorPoint bool // for the LP, in place of the simplex method

	Threads      int       // for checking the plan
	HiGHSThreads int       // 0 for one
	Settings     []Setting // these override our own

	Progress func(decomp.Progress)
}

// A Result is what HiGHS found. A number that does not exist is NaN.
type Result struct {
	Status decomp.Status
	Stop   decomp.Stop

	// Plan has passed Evaluate, and Objective is its value there. Plan and
	// Evaluation are nil if there is no plan.
	Plan       instance.Plan
	Evaluation *instance.Evaluation
	Objective  float64
	Bound      float64
	RootBound  float64 // before any branching, but after cuts

	// Duals has, for each of Model.Rows, the change in the LP's value when its
	// limit rises by one of the user's units. It is nil unless an LP was solved.
	Duals []float64

	Iterations, Nodes int

	Reason string // why it stopped, if Stop is decomp.Exhausted
}

// Solve solves m, or its LP. When ctx ends it returns the best that is known.
// If HiGHS is absent, the error is a *highs.UnavailableError.
func (m *Model) Solve(ctx context.Context, options Options) (*Result, error) {
	s := &search{Model: m, Options: options, began: time.Now(), scale: m.costScale()}
	s.best = Result{Status: decomp.NoPlan, Stop: decomp.Finished, Objective: math.NaN(), Bound: math.NaN(), RootBound: math.NaN()}
	for _, strict := range []bool{false, true} {
		settled, err := s.attempt(ctx, strict)
		if err != nil {
			return nil, err
		}
		if settled {
			return &s.best, nil
		}
	}
	if s.failure != "" && s.best.Plan == nil {
		return nil, fmt.Errorf("HiGHS ended twice with the status %q, a sign of numerical trouble; the default method does not use it", s.failure)
	}
	s.best.Stop, s.best.Reason = decomp.Exhausted, "HiGHS's final answer failed the check from the inputs, with its strictest tolerance too"
	return &s.best, nil
}

type search struct {
	*Model
	Options
	began time.Time
	scale float64 // of the objective

	incumbents []instance.Plan // the latest few, in case the last fails the check
	best       Result
	failure    highs.Status // of the last run, if it gave no answer
}

const incumbentsKept = 4

// attempt runs HiGHS once, and reports whether another try would be of no use.
func (s *search) attempt(ctx context.Context, strict bool) (settled bool, err error) {
	solver, err := highs.New()
	if err != nil {
		return false, err
	}
	defer solver.Close()
	if err := s.configure(solver, strict); err != nil {
		return false, err
	}
	s.incumbents, s.failure = nil, ""
	r, err := solver.Run(ctx)
	if err != nil {
		return false, err
	}
	s.best.Iterations += r.Iterations
	s.best.Nodes += r.Nodes
	switch r.Status {
	case highs.Infeasible, highs.UnboundedOrInfeasible: // the objective is bounded
		if s.best.Plan == nil {
			s.best.Status, s.best.Bound, s.best.RootBound = decomp.Infeasible, math.NaN(), math.NaN()
		}
		return s.best.Plan == nil, nil
	case highs.TimeLimit:
		s.best.Stop = decomp.TimeLimit
	case highs.Interrupted:
		s.best.Stop = decomp.Interrupted
	case highs.OtherLimit:
		s.best.Stop, s.best.Reason = decomp.Exhausted, "HiGHS reached a limit that one of its options sets"
	case highs.Optimal:
	default:
		s.failure = r.Status
		return false, nil
	}
	passed, err := s.keep(context.WithoutCancel(ctx), r)
	if !s.LPOnly && r.RowDuals != nil { // as some releases do for solver=ipm
		s.best.Stop, s.best.Reason = decomp.Exhausted, "under its options HiGHS solved only the LP"
		return true, err
	}
	if passed && r.Status == highs.Optimal {
		s.best.Status = decomp.Optimal
	}
	return passed || r.Status != highs.Optimal, err
}

func (s *search) configure(solver *highs.Solver, strict bool) error {
	model := s.Model.Model
	if s.LPOnly {
		model.Columns.Integer, model.RowUpper = nil, s.untied()
	}
	model.Offset *= s.scale
	model.Columns.Cost = slices.Clone(model.Columns.Cost)
	for j := range model.Columns.Cost {
		model.Columns.Cost[j] *= s.scale
	}
	solver.OnProgress(s.observe)
	err := errors.Join(
		solver.SetFloat("small_matrix_value", negligible),
		solver.SetThreads(max(1, s.HiGHSThreads)),
		solver.Pass(&model),
		// HiGHS divides by the plan's value, which may be the larger of the two.
		solver.SetFloat("mip_rel_gap", s.Gap/(1+s.Gap)),
		solver.SetFloat("mip_abs_gap", s.AbsGap*s.scale),
	)
	if s.LPOnly && (s.InteriorPoint || s.failure != "") {
		err = errors.Join(err, solver.SetString("solver", "ipm"))
	}
	if strict {
		err = errors.Join(err,
			solver.SetFloat("mip_feasibility_tolerance", strictTolerance),
			solver.SetFloat("primal_feasibility_tolerance", strictTolerance))
	}
	return errors.Join(err, apply(solver, s.Settings))
}

// reserved are the options that would change the problem, its limits or our own output.
var reserved = []string{
	"time_limit", "threads", "mip_rel_gap", "mip_abs_gap", "objective_bound", "objective_target", "solve_relaxation", "log_to_console",
}

// CheckSettings reports a fault if HiGHS would refuse a setting, or if it is not the user's to make.
func CheckSettings(settings []Setting) error {
	solver, err := highs.New()
	if err != nil {
		return err
	}
	defer solver.Close()
	return apply(solver, settings)
}

func apply(solver *highs.Solver, settings []Setting) error {
	if err := solver.SetBool("log_to_console", false); err != nil {
		return err
	}
	for _, s := range settings {
		if slices.Contains(reserved, s.Name) {
			return fault.Newf("HiGHS's option %s cannot be set: every method gets the same problem, gap, time limit and threads, and prints nothing", s.Name)
		}
		if solver.SetString(s.Name, s.Value) != nil {
			return fault.Newf("HiGHS has no option %q, or does not take %q for it", s.Name, s.Value)
		}
	}
	return nil
}

func (s *search) observe(p highs.Progress) {
	if p.Values != nil {
		s.incumbents = append(s.incumbents[max(0, len(s.incumbents)+1-incumbentsKept):], s.Plan(p.Values, false))
	}
	if p.Nodes == 0 {
		s.best.RootBound = p.Bound / s.scale
	}
	if s.Progress != nil {
		s.Progress(decomp.Progress{
			Phase: decomp.Branching, Elapsed: time.Since(s.began), Bound: p.Bound / s.scale, Objective: p.Objective / s.scale,
			Master: math.NaN(), Infeasibility: math.NaN(), Columns: len(s.Prescriptions), Nodes: p.Nodes,
		})
	}
}

// keep records a run's bound and its best plan that passes the check, and
// reports whether that is the run's final plan.
func (s *search) keep(ctx context.Context, r *highs.Result) (passed bool, err error) {
	if !math.IsNaN(r.Bound) {
		s.best.Bound = r.Bound / s.scale
		if r.Nodes <= 1 {
			s.best.RootBound = s.best.Bound
		}
	}
	if r.RowDuals != nil {
		s.best.Duals = make([]float64, len(s.Rows)-s.WorstRows)
		for k := range s.best.Duals {
			s.best.Duals[k] = r.RowDuals[k] * s.Scales[k] / s.scale
		}
	}
	if r.Values == nil {
		return false, nil
	}
	for k, plan := range slices.Backward(append(s.incumbents, s.Plan(r.Values, s.LPOnly))) {
		e, err := s.Problem.Evaluate(ctx, plan, s.Threads)
		if err != nil {
			return false, fmt.Errorf("checking HiGHS's plan: %w", err)
		}
		if !e.Feasible {
			continue
		}
		if s.best.Plan == nil || s.better(e.Objective, s.best.Objective) {
			s.best.Status, s.best.Plan, s.best.Evaluation, s.best.Objective = decomp.Feasible, plan, e, e.Objective
		}
		if s.better(s.best.Objective, s.best.Bound) { // by rounding error
			s.best.Bound = s.best.Objective
		}
		return k == len(s.incumbents), nil
	}
	return false, nil
}

func (s *search) better(a, b float64) bool {
	if s.Maximize {
		return a > b
	}
	return a < b
}
