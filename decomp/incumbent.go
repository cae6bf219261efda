package decomp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/pinhal/pinhal/decomp/internal/dw"
)

// admit makes a plan that meets the rows the incumbent, if it is the best so far and no
// lazy row cuts it off. It reports whether none does.
func (r *run) admit(ctx context.Context, plan func() []Pick, value float64) (feasible bool, err error) {
	plan = sync.OnceValue(plan)
	if len(r.problem.Lazy) > 0 {
		if missed, err := r.missesLazyRow(context.WithoutCancel(ctx), plan()); missed || err != nil {
			return false, err
		}
	}
	if value > r.log.objective {
		r.plan, r.log.objective = plan, value
	}
	return true, nil
}

// missesLazyRow adds the rows that the lazy separators give for a plan, and reports whether
// it does miss one.
func (r *run) missesLazyRow(ctx context.Context, plan []Pick) (bool, error) {
	found, _, err := r.separate(ctx, r.problem.Lazy, plan)
	if len(found) == 0 || err != nil {
		return false, err
	}
	m := r.flat.With(slices.Clone(r.flat.Rows), 0)
	m.Sync()
	sum, err := r.sum(plan, len(m.Rows))
	return slices.ContainsFunc(found, func(c *Cut) bool { return !m.Holds(r.cuts.rowOf[hashCut(c)], &sum) }), err
}

// sum adds up a plan's columns over the first so many rows.
func (r *run) sum(plan []Pick, rows int) (sum dw.Total, err error) {
	sum = dw.NewTotal(rows)
	for k := 0; k < len(plan) && err == nil; k++ {
		err = r.flat.Workers[0].AddTo(&sum, plan[k].Share, plan[k].Subproblem, plan[k].Choices)
	}
	return sum, err
}

// offer is admit for any whole plan.
func (r *run) offer(ctx context.Context, plan []Pick) (feasible bool, err error) {
	sum, err := r.sum(plan, len(r.flat.Rows))
	value := r.flat.Value(&sum)
	if err != nil || math.IsInf(value, -1) {
		return false, err
	}
	return r.admit(ctx, func() []Pick { return plan }, value)
}

// offerOutside is offer for a caller's plan, which the Pricer must first confirm.
func (r *run) offerOutside(ctx context.Context, plan []Pick) (feasible bool, err error) {
	plan = slices.Clone(plan)
	slices.SortStableFunc(plan, bySubproblem)
	copies := make([]float64, r.flat.N)
	for k, pick := range plan {
		if !pick.within(r.flat.N) || pick.Share < 1 || pick.Share != math.Round(pick.Share) {
			return false, fmt.Errorf("decomp: a plan has the pick %+v, which is no whole solution of a subproblem", pick)
		}
		plan[k].Choices = slices.Clone(pick.Choices)
		copies[pick.Subproblem] += pick.Share
	}
	for i, n := range copies {
		if want := r.copies(i); n != want {
			return false, fmt.Errorf("decomp: a plan takes %v solutions of subproblem %d, and must take %v", n, i, want)
		}
	}
	w := r.flat.Workers[0]
	if err := w.SetPrices(r.flat, r.flat.Clamp(nil)); err != nil {
		return false, err
	}
	for _, pick := range plan {
		if ok, err := w.Confirm(context.WithoutCancel(ctx), pick.Subproblem, pick.Choices); !ok || err != nil {
			return false, cmp.Or(err, fmt.Errorf("decomp: a plan gives subproblem %d the choices %v, which its pricer does not confirm as a solution", pick.Subproblem, pick.Choices))
		}
	}
	before := r.log.objective
	if feasible, err = r.offer(ctx, plan); r.log.objective > before && dw.Finite(r.log.bound) {
		r.log.prove(r.log.bound)
	}
	return feasible, err
}

func (r *run) copies(i int) float64 {
	if r.problem.Counts == nil {
		return 1
	}
	return float64(r.problem.Counts[i])
}

func bySubproblem(a, b Pick) int { return cmp.Compare(a.Subproblem, b.Subproblem) }

// flatten turns shares of m's members into shares of the caller's subproblems.
func (r *run) flatten(m *dw.Model, picks []Pick) []Pick {
	if m.Members == nil && r.blocks == nil {
		return picks
	}
	var flat []Pick
	for _, pick := range picks {
		member := m.Member(pick.Subproblem)
		flat = r.blocks.unpack(flat, Pick{int(member.Subproblem), pick.Choices, tidy(pick.Share * float64(member.Copies))})
	}
	slices.SortStableFunc(flat, func(a, b Pick) int { return cmp.Or(bySubproblem(a, b), slices.Compare(a.Choices, b.Choices)) })
	merged := flat[:0]
	for _, pick := range flat {
		if last := len(merged) - 1; last >= 0 && merged[last].Subproblem == pick.Subproblem && slices.Equal(merged[last].Choices, pick.Choices) {
			merged[last].Share = min(tidy(merged[last].Share+pick.Share), r.copies(pick.Subproblem))
		} else {
			merged = append(merged, pick)
		}
	}
	return merged
}

// wholePlan returns the picks that give each of n subproblems one solution.
func wholePlan(n int, solution func(i int) []int32) []Pick {
	picks := make([]Pick, n)
	for i := range picks {
		picks[i] = Pick{i, solution(i), 1}
	}
	return picks
}

// checkBound drops a bound that the incumbent beats by more than rounding, as one from the search
// can be among numbers of very different sizes. It fails if the Lagrangian bound is false too. A
// plan that meets a row only within its tolerance shows nothing.
func (r *run) checkBound() error {
	const lenience = 1e4
	log, m := r.log, r.flat
	if !(log.objective > log.bound) {
		return nil
	}
	sum, err := r.sum(r.plan(), len(m.Rows))
	if err != nil {
		return err
	}
	tolerance := lenience * m.Resolution(&sum)
	for k, row := range m.Rows {
		if !row.Soft() && row.Excess(sum.Activity[k]) > 0 {
			return nil
		}
		tolerance += row.Penalty * dw.RowTolerance * m.Magnitude(k, &sum)
	}
	if log.objective-log.lpBound > tolerance {
		return fmt.Errorf("decomp: a plan worth %v beats the bound of %v, so the bound is false", log.outward(log.objective), log.outward(log.lpBound))
	}
	if log.objective-log.bound > tolerance {
		log.bound = log.lpBound
		r.closed = log.closed()
	}
	return nil
}
