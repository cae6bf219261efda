package core

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
)

// repairByRow is repair for many rows that each touch few subproblems, as the rows
// of zones do. It mends one such row at a time, by branching on the columns that
// touch it. The rows that span the zones are mended along the way, by a penalty
// that rises with each sweep.
func (h *primal) repairByRow(ctx context.Context, l *level, columns []*dw.Column) (*candidate, error) {
	const sweeps, patience = 10, 5 // the later sweeps may take so many times the first
	m := l.model
	wide := wideRows(columns, len(m.Rows))
	plan := l.base
	began, end := h.spent, math.MaxInt
	for sweep := 0; sweep < sweeps && h.spent < end; sweep++ {
		if sweep == 1 {
			end = h.spent + patience*(h.spent-began)
		}
		for _, r := range h.random.Perm(len(m.Rows)) {
			wideBroken := false
			for k, row := range m.Rows {
				wideBroken = wideBroken || wide[k] && !row.Soft() && !m.Holds(k, &plan.total)
			}
			if wide[r] || m.Rows[r].Soft() || m.Holds(r, &plan.total) && (sweep == 0 || !wideBroken || l.prices[r] == 0) {
				continue
			}
			mended, err := h.mendRow(ctx, l.lenient(plan, r, wide, sweep), plan, int32(r), columns, sweep)
			if err != nil {
				return nil, err
			}
			if mended != nil {
				plan = newCandidate(m, mended.changes, mended.total)
			}
			if !math.IsInf(plan.value, -1) {
				return plan, nil
			}
		}
	}
	return nil, nil
}

// wideRows marks the rows that more than a quarter of the columns touch.
func wideRows(columns []*dw.Column, rows int) []bool {
	touched, wide := make([]int, rows), make([]bool, rows)
	for _, o := range columns {
		for _, r := range o.Rows {
			touched[r]++
			wide[r] = 4*touched[r] > len(columns)
		}
	}
	return wide
}

// lenient returns the level in which row r must hold, no other narrow row may be
// worse than in the plan, and the wide rows are soft.
func (l *level) lenient(plan *candidate, r int, wide []bool, sweep int) *level {
	m := l.model
	rows := slices.Clone(m.Rows)
	for k, activity := range plan.total.Activity {
		switch row := &rows[k]; {
		case k == r || row.Soft():
		case wide[k]:
			row.Penalty = (1.5*math.Abs(l.prices[k]) + m.Units.Price(k)/1000) * math.Pow(4, float64(min(sweep, 4)))
		default:
			row.Min, row.Max = min(row.Min, activity), max(row.Max, activity)
		}
	}
	lenient := *l
	lenient.model = m.With(rows, m.Weight)
	return &lenient
}

// mendRow returns the best plan that it finds by changing the subproblems that touch
// row r, or nil. Each sweep takes more columns and more work.
func (h *primal) mendRow(ctx context.Context, l *level, plan *candidate, r int32, columns []*dw.Column, sweep int) (*candidate, error) {
	near := touching(columns, r)
	near = slices.Concat(near[:min(len(near), 100<<sweep)], touching(plan.changes, r))
	if err := cmp.Or(ctx.Err(), h.spend(20*len(columns))); err != nil {
		return nil, err
	}
	var best *candidate
	h.mip.open(l, plan, near, l.model.Value(&plan.total))
	_, err := h.explore(&h.mip, roundWork(h.mip.problem.Rows())<<(1+sweep), func(leaf *candidate) error {
		if leaf.value > best.worth() {
			best = leaf
			h.mip.raise(leaf.value + l.model.Resolution(&leaf.total))
		}
		return nil
	})
	return best, err
}
