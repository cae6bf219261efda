package pinhal

import (
	"context"
	"fmt"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/kernel/highs"
	"github.com/pinhal/pinhal/internal/plan/bystand"
	"github.com/pinhal/pinhal/internal/plan/explain"
	"github.com/pinhal/pinhal/internal/plan/spatial"
	"github.com/pinhal/pinhal/internal/plan/zones"
)

// decomposeSpatial solves a problem that has spatial rules.
func (s *solver) decomposeSpatial(ctx context.Context) error {
	if s.opts.Method == Lagrangian {
		return fault.Fault{Cause: fmt.Sprintf("method %q does not handle rules on openings or on each stand", Lagrangian), Remedy: fmt.Sprintf("use %q or %q", PriceAndBranch, MIP)}
	}
	if s.opts.Variant != (decomp.Variant{}) {
		return fault.Newf("the variants of the decomposition do not handle rules on openings or on each stand")
	}
	if _, err := highs.Load(); err != nil {
		return fmt.Errorf("the scenario has rules on openings or on each stand: %w", err)
	}
	linear, err := s.condense(ctx)
	if err != nil {
		return err
	}
	model, err := spatial.New(ctx, s.problem, linear, s.opts.Threads)
	if err != nil {
		return err
	}
	s.finished("simulate")
	step := "bound"
	opts := spatial.Options{
		Gap: s.opts.Gap, AbsGap: s.opts.AbsGap, Threads: s.opts.Threads, LPOnly: s.opts.LPOnly, BlockSize: s.opts.BlockSize,
		Without: s.opts.Without, Progress: s.follow(&step),
	}
	if !s.opts.NoZones && (!s.opts.LPOnly || s.opts.ZoneLP) {
		opts.Zones = zones.Find(s.problem, linear).Blocks()
	}
	if s.opts.LPOnly && s.opts.ZoneLP && opts.Zones == nil {
		return zones.ErrNone
	}
	found, err := model.Solve(ctx, opts)
	if err != nil {
		return err
	}
	s.finished(step)

	r := s.result
	r.adopt(&found.Result)
	d := bystand.Decomposition{Linear: linear, Stands: model.Stands}
	switch {
	case found.Deadlock != nil:
		advice := explain.Deadlock(s.problem, linear.Rows, found.Deadlock.Places, found.Deadlock.Rows)
		r.Conflict = &Conflict{WholeStands: found.Deadlock.Whole, Places: found.Deadlock.Places, Advice: advice}
	case found.Conflict != nil:
		if r.Conflict, err = s.explain(ctx, d, found.Conflict); err == nil {
			r.Conflict.Advice = append(r.Conflict.Advice, model.Barred()...)
		}
	case found.Plan != nil:
		err = s.accept(ctx, d, &found.Result)
	}
	return err
}
