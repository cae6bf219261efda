// Package recheck holds a solver's plan to the inputs.
package recheck

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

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
	if math.Abs(e.Objective-claimed) > cmp.Or(agreement*valueSize(p, e), least) {
		return nil, fmt.Errorf("pinhal: the plan failed its check: it is worth %v, not %v", e.Objective, claimed)
	}
	return e, nil
}

// Bound returns a bound that a checked plan does not beat. One that it beats by rounding, or by
// meeting a row only within its tolerance, moves to the plan's value. Any other is false.
func Bound(p *instance.Problem, e *instance.Evaluation, bound float64) (float64, error) {
	const lenience = 10
	beaten := e.Objective - bound
	if p.Objective.Minimize {
		beaten = -beaten
	}
	if !(beaten > 0) {
		return bound, nil
	}
	lenient := func(row instance.RowValue) bool {
		return row.Penalty == 0 && (row.Value < row.Min || row.Value > row.Max)
	}
	if beaten > max(lenience*agreement*valueSize(p, e), least) && !slices.ContainsFunc(e.Rows, lenient) {
		return 0, fmt.Errorf("pinhal: a plan worth %v beats the bound of %v, so the bound is false", e.Objective, bound)
	}
	return e.Objective, nil
}

// agreement is how closely the solver's value of a plan must match the check's,
// relative to the size of the terms that make it up.
const agreement = 1e-7

// least takes its place for a plan worth nothing, which does not show the size of the solver's terms.
const least = 1e-3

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
