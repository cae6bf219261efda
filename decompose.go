package pinhal

import (
	"context"
	"fmt"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/master"
	"github.com/pinhal/pinhal/pricing"
)

// A decomposition is a problem with one subproblem a stand.
type decomposition struct {
	linear *instance.Linear
	stands pricing.Stands
}

// problem returns d in the terms of package decomp.
func (d decomposition) problem() *decomp.Problem {
	p := &decomp.Problem{Subproblems: d.stands, Constant: d.linear.Constant, Minimize: d.linear.Minimize}
	for _, row := range d.linear.Rows {
		p.Rows = append(p.Rows, decomp.Row{Min: row.Min - row.Constant, Max: row.Max - row.Constant, Penalty: row.Penalty})
	}
	return p
}

// plan names the prescriptions that were picked.
func (d decomposition) plan(ctx context.Context, picks []decomp.Pick, threads int) (instance.Plan, error) {
	const pieceSize = 8192
	plan := make(instance.Plan, len(picks))
	err := parallel.Ranges(context.WithoutCancel(ctx), threads, len(picks), pieceSize, func(_, lo, hi int) error {
		for k, pick := range picks[lo:hi] {
			plan[lo+k] = instance.Assignment{Stand: pick.Subproblem, Prescription: d.stands.Name(pick.Subproblem, pick.Choices), Share: pick.Share}
		}
		return nil
	})
	return plan, err
}

// condense turns the problem into rows, with the neighbour equations in their weights.
func (s *solver) condense(ctx context.Context) (*instance.Linear, error) {
	linear, err := s.problem.Linear(ctx)
	if err != nil {
		return nil, err
	}
	if rows := len(linear.Rows); rows > decomp.MaxRows {
		return nil, fault.Fault{
			Cause:  fmt.Sprintf("the constraints make %d rows, and the decomposition takes at most %d", rows, decomp.MaxRows),
			Remedy: fmt.Sprintf("use fewer zones or periods, or method %q", MIP),
		}
	}
	s.result.Rows = linear.Rows
	s.finished("condense")
	return linear, nil
}

// prepare condenses the problem and simulates the stands.
func (s *solver) prepare(ctx context.Context) (d decomposition, err error) {
	if d.linear, err = s.condense(ctx); err != nil {
		return d, err
	}
	d.stands, err = pricing.ByStand(ctx, s.problem, d.linear, s.opts.Threads)
	s.finished("simulate")
	return d, err
}

// decompose solves the problem by one of package decomp's methods.
func (s *solver) decompose(ctx context.Context) error {
	if s.problem.Spatial() {
		return s.decomposeSpatial(ctx)
	}
	d, err := s.prepare(ctx)
	if err != nil {
		return err
	}
	return s.solveDecomposed(ctx, d, warmStart{})
}

// A warmStart is what a solve can take over from similar problems.
type warmStart struct {
	prices  []float64
	columns []decomp.Pick
	rough   bool // as decomp.Options.RoughLP
}

func (s *solver) solveDecomposed(ctx context.Context, d decomposition, start warmStart) error {
	method := decomp.PriceAndBranch
	switch {
	case s.opts.Method == Lagrangian:
		method = decomp.Lagrangian
	case s.opts.LPOnly:
		method = decomp.ColumnGeneration
	}
	step := "bound"
	opts := decomp.Options{
		Gap: s.opts.Gap, AbsGap: s.opts.AbsGap, Threads: s.opts.Threads, Variant: s.opts.Variant,
		Prices: start.prices, Columns: start.columns, RoughLP: start.rough, Progress: s.follow(&step),
	}
	if s.opts.Master == HiGHS {
		opts.Master = master.HiGHS
	}
	found, err := method(ctx, d.problem(), opts)
	if err != nil {
		return err
	}
	s.finished(step)

	r := s.result
	r.adopt(found)
	if found.Conflict != nil {
		r.Conflict, err = s.explain(ctx, d, found.Conflict)
		return err
	}
	if found.Plan == nil {
		return nil
	}
	s.picks = found.Plan
	plan, err := d.plan(ctx, found.Plan, s.opts.Threads)
	if err != nil {
		return err
	}
	if r.ShadowPrices != nil && !s.opts.LPOnly && s.opts.RunnersUp > 0 {
		if r.RunnersUp, err = s.runnersUp(ctx, d, found.Plan); err != nil {
			return err
		}
	}
	return s.accept(ctx, plan, found.Objective)
}

// adopt takes over a method's status, bounds and counts.
func (r *Result) adopt(found *decomp.Result) {
	r.Status, r.Stop, r.Bound, r.LPBound, r.ShadowPrices = found.Status, found.Stop, found.Bound, found.LPBound, found.Prices
	r.Iterations, r.Columns, r.Nodes = found.Iterations, found.Columns, found.Nodes
}

// follow returns a callback that passes progress on, and keeps the name of the step in hand.
func (s *solver) follow(step *string) func(decomp.Progress) {
	return func(p decomp.Progress) {
		if next, ok := stepOf[p.Phase]; ok && next != *step {
			s.finished(*step)
			*step = next
		}
		s.progress(p)
	}
}

// stepOf names the phases that are timed apart from the bound.
var stepOf = map[decomp.Phase]string{decomp.Branching: "branch", decomp.Diagnosing: "diagnose"}
