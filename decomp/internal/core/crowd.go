package core

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/pricing"
)

// fewCrowded is the most crowded subproblems among which listing may still prove something.
const fewCrowded = 8

// crowded reports whether the cheapest columns are countless, and hardly move any row.
func (l *level) crowded() bool {
	c, ok := l.model.Workers[0].Pricer.(pricing.Crowder)
	return ok && c.Crowded()
}

// unlistable reports whether the core is made of the LP's columns, and so proves nothing.
func (l *level) unlistable() bool { return l.model.N > fewCrowded && l.crowded() }

// listLevers makes the core of the generated columns that move each row, either way, at the
// least loss for each unit, as the dual simplex method's ratio test would pick them.
func (l *level) listLevers(ctx context.Context, length int) error {
	const overhead = 1e-4 // of a typical value: added to each loss, so that slivers rank last
	m, r := l.model, l.root
	w, prices, rows := m.Workers[0], m.Prices(l.prices), len(l.prices)
	levers := make([]cheapest, 2*rows)
	for k := range levers {
		levers[k] = cheapest{length: 1 + length/rows, threshold: math.Inf(1)}
	}
	generated := slices.Clone(r.Generated)
	slices.SortStableFunc(generated, bySubproblem)
	base, change := dw.NewTotal(rows), dw.NewTotal(rows)
	var best float64
	for n, g := range generated {
		if i := int(g.Subproblem); n == 0 || g.Subproblem != generated[n-1].Subproblem {
			if err := cmp.Or(ctx.Err(), w.Fill(i, r.base(i), rows)); err != nil {
				return err
			}
			clear(base.Activity)
			base.Add(-1, &w.Column)
			best = prices.Reduced(&w.Column)
		}
		copy(change.Activity, base.Activity)
		change.Add(1, &g.Column)
		loss := max(best-prices.Reduced(&g.Column), 0) + overhead*m.Units.Value
		for row, x := range change.Activity {
			lever := &levers[2*row+int(math.Float64bits(x)>>63)]
			if ratio := loss / math.Abs(x); ratio < lever.threshold {
				lever.columns = append(lever.columns, &dw.Column{Subproblem: g.Subproblem, Choices: g.Choices, ReducedCost: ratio, Base: g})
				lever.trim()
			}
		}
	}
	var found cheapest
	taken := map[*dw.Column]bool{}
	for _, lever := range levers {
		lever.sort()
		for _, pick := range lever.columns[:min(len(lever.columns), lever.length)] {
			if taken[pick.Base] {
				continue
			}
			o, err := l.translated(w, pick)
			if err != nil {
				return err
			}
			if taken[pick.Base] = true; o != nil {
				found.columns = append(found.columns, o)
			}
		}
	}
	found.sort()
	l.length, l.complete = length, 0
	return l.withSupport(found.columns)
}
