package pinhal

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/kernel/highs"
	"github.com/pinhal/pinhal/internal/plan/spatial"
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
	found, err := model.Solve(ctx, spatial.Options{
		Gap: s.opts.Gap, AbsGap: s.opts.AbsGap, Threads: s.opts.Threads, LPOnly: s.opts.LPOnly, BlockSize: s.opts.BlockSize,
		Progress: s.follow(&step),
	})
	if err != nil {
		return err
	}
	s.finished(step)

	r := s.result
	r.adopt(&found.Result)
	d := decomposition{linear: linear, stands: model.Stands}
	switch {
	case found.Deadlock != nil:
		r.Conflict = s.explainDeadlock(found.Deadlock)
	case found.Conflict != nil:
		if r.Conflict, err = s.explain(ctx, d, found.Conflict); err == nil {
			r.Conflict.Advice = append(r.Conflict.Advice, model.Barred()...)
		}
	case found.Plan != nil:
		var plan instance.Plan
		if plan, err = d.plan(ctx, found.Plan, s.opts.Threads); err == nil {
			err = s.accept(ctx, plan, found.Objective)
		}
	}
	return err
}

// explainDeadlock puts a clash of spatial rules into a forester's words.
func (s *solver) explainDeadlock(d *spatial.Deadlock) *Conflict {
	const shown = 20
	c := &Conflict{WholeStands: d.Whole, Places: d.Places}
	for _, place := range d.Places[:min(len(d.Places), shown)] {
		c.Advice = append(c.Advice, place.Message+".")
	}
	if more := len(d.Places) - shown; more > 0 {
		c.Advice = append(c.Advice, fmt.Sprintf("There are %s more such places.", exact(float64(more))))
	}
	if len(d.Rows) > 0 {
		var names []string
		for _, k := range d.Rows[:min(len(d.Rows), shown)] {
			names = append(names, s.result.Rows[k].Name)
		}
		c.Advice = append(c.Advice, "The spatial rules clash with these constraints, which could be relaxed or given a penalty: "+strings.Join(names, "; ")+".")
		for _, k := range d.Rows {
			c.Advice = append(c.Advice, s.tieAdvice(k)...)
		}
		c.Advice = slices.Compact(c.Advice)
	}
	opening := slices.ContainsFunc(d.Places, func(b instance.Breach) bool {
		return b.Rule == instance.AdjacencyRule || b.Rule == instance.OpeningRule
	})
	if simulator, ok := s.problem.Catalogue.(*instance.Simulator); ok && opening && len(d.Rows) == 0 {
		c.Advice = append(c.Advice, "These stands have to be clearcut. "+forcingRule(simulator))
	} else {
		c.Advice = append(c.Advice, "Relax the spatial rule, or give the stands that are named other prescriptions.")
	}
	return c
}
