package pinhal

import (
	"context"
	"errors"
	"math"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/plan/mip"
)

// solveWhole hands the whole model to HiGHS.
func (s *solver) solveWhole(ctx context.Context) error {
	model, err := mip.Build(ctx, s.problem, mip.Condensed)
	if err != nil {
		return err
	}
	r := s.result
	r.Rows, r.Columns = model.Rows[:len(model.Rows)-model.WorstRows], len(model.Prescriptions)
	s.finished("build")
	found, err := model.Solve(ctx, mip.Options{
		Gap: s.opts.Gap, AbsGap: s.opts.AbsGap, LPOnly: s.opts.LPOnly, Threads: s.opts.Threads, Progress: s.progress,
	})
	if err != nil {
		return err
	}
	s.finished("highs")
	r.Status, r.Stop, r.Objective, r.Bound = found.Status, found.Stop, found.Objective, found.Bound
	r.Plan, r.Evaluation, r.ShadowPrices, r.Nodes = found.Plan, found.Evaluation, found.Duals, found.Nodes
	if s.opts.LPOnly && r.Status == decomp.Optimal {
		r.LPBound = r.Objective
	}
	if r.Status == decomp.Infeasible {
		return s.diagnoseWhole(ctx)
	}
	return nil
}

// diagnoseWhole explains why HiGHS found the whole model infeasible, which HiGHS
// does not say.
func (s *solver) diagnoseWhole(ctx context.Context) error {
	opts := Options{Gap: math.Inf(1), Threads: s.opts.Threads, LPOnly: s.opts.LPOnly}
	ours := newSolver(s.problem.Summed(), opts)
	if err := ours.decompose(ctx); err != nil && ctx.Err() == nil {
		return err
	}
	if ours.result.Plan != nil && math.IsNaN(s.reduced.Ceiling) { // or else no more is claimed than the ceiling
		return errors.New("pinhal: HiGHS calls the problem infeasible, but it has a plan that passes the check; use the default method")
	}
	if s.result.Conflict = ours.result.Conflict; s.result.Conflict == nil {
		s.result.Conflict = &Conflict{Advice: []string{"The run was stopped before it found the constraints that clash."}}
	}
	s.finished("diagnose")
	return nil
}
