// Package recheck holds a solver's plan to the inputs.
package recheck

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/pinhal/pinhal/instance"
)

// Plan evaluates a plan, and fails unless it keeps every rule and is worth what was claimed.
// It takes no notice of ctx's end, since an unchecked plan is of no use.
func Plan(ctx context.Context, p *instance.Problem, plan instance.Plan, claimed float64, threads int) (*instance.Evaluation, error) {
	e, err := p.Evaluate(context.WithoutCancel(ctx), plan, threads)
	if err != nil {
		// Not wrapped: a fault in the solver's plan is not the user's.
		return nil, fmt.Errorf("pinhal: the plan failed its check: %s", err.Error())
	}
	for _, row := range e.Rows {
		if row.Missed > 0 && row.Penalty == 0 {
			return nil, fmt.Errorf("pinhal: the plan failed its check: it misses %q by %g", row.Name, row.Missed)
		}
	}
	if len(e.Breaches) > 0 {
		return nil, fmt.Errorf("pinhal: the plan failed its check: %s", e.Breaches[0].Message)
	}
	if math.Abs(e.Objective-claimed) > agreement*valueSize(p, e) {
		return nil, fmt.Errorf("pinhal: the plan failed its check: it is worth %v, not %v", e.Objective, claimed)
	}
	return e, nil
}

// agreement is how closely the solver's value of a plan must match the check's,
// relative to the size of the terms that make it up.
const agreement = 1e-7

// valueSize returns the size of the terms in a plan's objective.
func valueSize(p *instance.Problem, e *instance.Evaluation) float64 {
	size := math.Abs(e.Objective) + e.Penalty
	for _, row := range e.Rows {
		size += row.Penalty * (math.Abs(row.Amount) + math.Abs(row.Previous))
	}
	output := e.Layout.Index(cmp.Or(p.Objective.Output, instance.NPV))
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
	return size + largest*p.Forest.Stands[0].Area
}

// Gap returns |bound - objective| / |bound|, which is 0 if they are equal.
func Gap(objective, bound float64) float64 {
	if objective == bound {
		return 0
	}
	return math.Abs(bound-objective) / math.Abs(bound)
}
