package decomp

import (
	"context"
	"errors"
	"math"

	"github.com/pinhal/pinhal/master"
)

// A generation is a run of column generation on one model.
type generation struct {
	model *model
	pool  pool
	box   *box

	iterations int
	prices     []float64 // the master's latest
	bound      float64   // the Lagrangian bound at those prices
	shares     []float64 // the master's latest solution
	total      total     // its sum
	value      float64   // its worth; -Inf while it misses a hard row
}

// run iterates until the LP is solved, which it reports, or until stop, which is
// called after each iteration, returns true.
func (g *generation) run(ctx context.Context, stop func() bool) (solved bool, err error) {
	for {
		if solved, err = g.iterate(ctx); err != nil {
			return false, err
		}
		if stop() || solved {
			return solved, nil
		}
	}
}

// iterate solves the master, prices at its prices, and moves the box.
func (g *generation) iterate(ctx context.Context) (solved bool, err error) {
	m, held := g.model, g.pool.held()
	solution, err := held.Solve(ctx, master.Goal{Objective: m.weight, Limits: g.box.limits(m, &held.fixed), Guess: g.box.centre})
	if err != nil {
		return false, err
	}
	prices := solution.Prices
	for r, row := range m.rows {
		prices[r] = row.clamp(prices[r])
	}
	total := held.total(solution.Shares)

	added, bound, err := g.pool.price(ctx, m, prices)
	if err != nil {
		return false, err
	}
	g.iterations++
	g.prices, g.bound, g.shares, g.total, g.value = prices, bound, solution.Shares, total, m.value(&total)

	predicted := m.weight*total.value + worth(m.rows, prices)
	for r, price := range prices {
		predicted -= price * total.activity[r]
	}
	restrained := g.box.update(m, prices, predicted, bound, added == 0)
	return bound-g.value <= m.resolution(&total) || added == 0 && !restrained, nil
}

// A certificate proves that a model's LP is infeasible.
type certificate struct {
	prices  []float64 // at which no solution is worth what the rows ask
	nearest total     // a solution that misses the rows by little
}

// errUndecided says that phase 1 neither met the rows nor proved that impossible, as
// can happen when pricing is inexact.
var errUndecided = errors.New("decomp: phase 1 is undecided")

// aimless returns a generation whose only aim is to meet m's hard rows.
func aimless(m *model, p pool) *generation {
	rows, centre := make([]Row, len(m.rows)), make([]float64, len(m.rows))
	for r, row := range m.rows {
		if rows[r] = freeRow; !row.soft() {
			rows[r] = Row{row.Min, row.Max, m.units.price(r)}
		}
	}
	relaxed := m.with(rows, 0)
	return &generation{model: relaxed, pool: p, box: newBox(relaxed, centre, 0, math.Inf(1))}
}

// phaseOne minimises the amount by which the hard rows are missed, with no regard
// for the objective. It returns a certificate if that cannot be nothing. Otherwise
// it widens m's rows by what is left, which is within their tolerance.
func phaseOne(ctx context.Context, m *model, p pool, report func(infeasibility float64)) (*certificate, error) {
	g, proven := aimless(m, p), false
	_, err := g.run(ctx, func() bool {
		report(math.Abs(g.value) / m.units.value)
		margin := 0.0
		for r, price := range g.prices {
			margin += rowTolerance / 2 * math.Abs(price) * m.magnitude(r, &g.total)
		}
		proven = g.bound < -margin
		return proven || !math.IsInf(m.value(&g.total), -1)
	})
	if err != nil {
		return nil, err
	}
	if proven {
		return &certificate{g.prices, g.total}, nil
	}
	for r, activity := range g.total.activity {
		row := &m.rows[r]
		if row.soft() {
			continue
		}
		if row.excess(activity) > 2*rowTolerance*max(m.magnitude(r, &g.total), m.units.entry[r]) {
			return nil, errUndecided
		}
		row.Min, row.Max = min(row.Min, activity), max(row.Max, activity)
	}
	return nil, nil
}
