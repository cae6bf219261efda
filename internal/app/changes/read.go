package changes

import (
	"context"
	"fmt"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
)

// A Reading is a plan from a file, valued for a comparison.
type Reading struct {
	Given, Plan instance.Plan // as in the file, and complete
	Evaluation  *instance.Evaluation

	// Problem is the scenario's, without its locks if the plan has Refusals.
	Problem  *instance.Problem
	Refusals []instance.Refusal
}

// ReadPlan reads a plan that the rules allow. One that breaks only locks is valued without them,
// since the plan from before a lock was set is the one most often compared.
func ReadPlan(ctx context.Context, s *scenario.Scenario, path string, threads int) (r *Reading, err error) {
	r = &Reading{Problem: s.Problem}
	if r.Given, err = s.ReadPlan(ctx, path); err != nil {
		return nil, err
	}
	if r.Refusals, err = s.Problem.Refusals(ctx, r.Given); err != nil {
		return nil, err
	} else if len(r.Refusals) > 0 {
		r.Problem = s.Unlocked()
	}
	if r.Plan, err = r.Problem.Complete(ctx, r.Given, threads); err != nil {
		return nil, err
	}
	if r.Evaluation, err = r.Problem.Evaluate(ctx, r.Plan, threads); err != nil {
		return nil, err
	}
	return r, nil
}

// FirstRefusal words the first of the Refusals.
func (r *Reading) FirstRefusal() string {
	first := r.Refusals[0]
	return fmt.Sprintf("stand %s cannot have %s, since %s", r.Problem.Forest.Stands[first.Stand].ID, first.Prescription, first.Reason)
}
