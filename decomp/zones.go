package decomp

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// repairByRow is repair for many rows that each touch few subproblems, as the rows
// of zones do. It mends one such row at a time, by branching on the options that
// touch it. The rows that span the zones are mended along the way, by a penalty
// that rises with each sweep.
func (h *hunter) repairByRow(ctx context.Context, l *level, options []*option) (*draft, error) {
	const sweeps, patience = 10, 5 // the later sweeps may take so many times the first
	m := l.model
	wide := wideRows(options, len(m.rows))
	plan := l.base
	began, end := h.spent, math.MaxInt
	for sweep := 0; sweep < sweeps && h.spent < end; sweep++ {
		if sweep == 1 {
			end = h.spent + patience*(h.spent-began)
		}
		for _, r := range h.random.Perm(len(m.rows)) {
			wideBroken := false
			for k, row := range m.rows {
				wideBroken = wideBroken || wide[k] && !row.soft() && !m.holds(k, &plan.total)
			}
			if wide[r] || m.rows[r].soft() || m.holds(r, &plan.total) && (sweep == 0 || !wideBroken || l.prices[r] == 0) {
				continue
			}
			mended, err := h.mendRow(ctx, l.lenient(plan, r, wide, sweep), plan, int32(r), options, sweep)
			if err != nil {
				return nil, err
			}
			if mended != nil {
				plan = newDraft(m, mended.changes, mended.total)
			}
			if !math.IsInf(plan.value, -1) {
				return plan, nil
			}
		}
	}
	return nil, nil
}

// wideRows marks the rows that more than a quarter of the options touch.
func wideRows(options []*option, rows int) []bool {
	touched, wide := make([]int, rows), make([]bool, rows)
	for _, o := range options {
		for _, r := range o.Rows {
			touched[r]++
			wide[r] = 4*touched[r] > len(options)
		}
	}
	return wide
}

// lenient returns the level in which row r must hold, no other narrow row may be
// worse than in the plan, and the wide rows are soft.
func (l *level) lenient(plan *draft, r int, wide []bool, sweep int) *level {
	m := l.model
	rows := slices.Clone(m.rows)
	for k, activity := range plan.total.activity {
		switch row := &rows[k]; {
		case k == r || row.soft():
		case wide[k]:
			row.Penalty = (1.5*math.Abs(l.prices[k]) + m.units.price(k)/1000) * math.Pow(4, float64(min(sweep, 4)))
		default:
			row.Min, row.Max = min(row.Min, activity), max(row.Max, activity)
		}
	}
	lenient := *l
	lenient.model = m.with(rows, m.weight)
	return &lenient
}

// mendRow returns the best plan that it finds by changing the subproblems that touch
// row r, or nil. Each sweep takes more options and more work.
func (h *hunter) mendRow(ctx context.Context, l *level, plan *draft, r int32, options []*option, sweep int) (*draft, error) {
	near := touching(options, r)
	near = slices.Concat(near[:min(len(near), 100<<sweep)], touching(plan.changes, r))
	if err := cmp.Or(ctx.Err(), h.spend(20*len(options))); err != nil {
		return nil, err
	}
	var best *draft
	h.core.open(l, plan, near, l.model.value(&plan.total))
	_, err := h.explore(&h.core, roundWork(h.core.problem.Rows())<<(1+sweep), func(leaf *draft) error {
		if leaf.value > best.worth() {
			best = leaf
			h.core.raise(leaf.value + l.model.resolution(&leaf.total))
		}
		return nil
	})
	return best, err
}
