package changes

import (
	"context"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
)

// CarryOn evaluates a scenario's previous plan under it. It returns nil if there is
// none, or if that lacks a stand or gives one a prescription that it may not have.
func CarryOn(ctx context.Context, s *scenario.Scenario, threads int) (*instance.Evaluation, error) {
	if s.Previous == nil {
		return nil, nil
	}
	return evaluateAllowed(ctx, s.Problem, previousPlan(s), threads)
}

// withoutLocks is CarryOn with no locks. It also counts the stands in which the plan breaks them.
func withoutLocks(ctx context.Context, s *scenario.Scenario, threads int) (*instance.Evaluation, int, error) {
	plan := previousPlan(s)
	e, err := evaluateAllowed(ctx, s.Unlocked(), plan, threads)
	if e == nil {
		return nil, 0, err
	}
	refusals, err := s.Problem.Refusals(ctx, plan)
	return e, len(refusals), err
}

func previousPlan(s *scenario.Scenario) instance.Plan {
	plan := make(instance.Plan, len(s.Previous))
	for i, before := range s.Previous {
		plan[i] = before.Assignment(i)
	}
	return plan
}

func evaluateAllowed(ctx context.Context, p *instance.Problem, plan instance.Plan, threads int) (*instance.Evaluation, error) {
	if refusals, err := p.Refusals(ctx, plan); err != nil || len(refusals) > 0 {
		return nil, err
	}
	return p.Evaluate(ctx, plan, threads)
}
