package decomp

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/master"
)

// A generation is column generation on one model. This file has the whole loop: a run is
// made of phases, and a phase of iterations.
type generation struct {
	model      *dw.Model
	pool       pool
	stabiliser Stabiliser
	separate   func(context.Context) (cut bool, err error) // nil for no cuts

	Iteration
	iterations int
	far        bool      // the stabiliser holds the prices back, and columns still come in numbers
	least      float64   // the lowest Lagrangian bound so far
	shares     []float64 // the master's latest solution
	total      dw.Total  // its sum
	value      float64   // its worth; -Inf while it misses a hard row
}

// newGeneration starts from some prices and the bound that they gave.
func newGeneration(m *dw.Model, p pool, s Stabiliser, centre []float64, bound float64) *generation {
	g := &generation{model: m, pool: p, stabiliser: s, least: bound, value: math.Inf(-1)}
	g.Centre, g.CentreBound, g.Prices, g.Bound = slices.Clone(centre), bound, centre, bound
	return g
}

// run solves g's LP, or proves it infeasible, or goes on until near returns true. It runs
// phase 2, whose box keeps the master solvable, and phase 1 only if the master does not
// come to meet the rows by itself.
func (x *relaxation) run(ctx context.Context, g *generation, feasible bool, near func() bool) error {
	for rows, repaired := len(g.model.Rows), -1; ; feasible = true {
		enough := false
		solved, err := g.phase(ctx, func() bool {
			x.record(g)
			feasible = feasible && rows == len(g.model.Rows) || !math.IsInf(g.value, -1)
			rows, enough = len(g.model.Rows), near != nil && near()
			return enough || !feasible && g.stranded()
		})
		switch {
		case errors.Is(err, master.ErrInfeasible) && repaired == g.iterations:
			return errUndecided
		case errors.Is(err, master.ErrInfeasible): // no box, so the master needs phase 1's columns
			repaired = g.iterations
			x.proof, err = phaseOne(ctx, g.model, g.pool, x.recordPhaseOne)
		case err == nil && !solved && !enough:
			err = x.phaseOneApart(ctx, g.Centre)
		default:
			return err
		}
		if err != nil || x.proof != nil {
			return err
		}
	}
}

// phase iterates until the LP is solved, which it reports, or until stop, which is
// called after each iteration, returns true.
func (g *generation) phase(ctx context.Context, stop func() bool) (solved bool, err error) {
	for {
		if solved, err = g.iterate(ctx); err != nil {
			return false, err
		}
		if stop() || solved {
			return solved, nil
		}
	}
}

// iterate solves the restricted master, prices at its duals, and separates its solution.
func (g *generation) iterate(ctx context.Context) (solved bool, err error) {
	m, rmp := g.model, g.pool.master()
	limits := g.limits()
	g.stabiliser.Confine(&g.Iteration, limits)
	solution, err := rmp.Solve(ctx, master.Goal{Objective: m.Weight, Limits: limits, Guess: g.Centre, Rough: g.far})
	if err != nil {
		return false, err
	}
	total := rmp.total(solution.Shares)

	g.Prices = solution.Prices
	g.stabiliser.Smooth(&g.Iteration)
	g.Prices = m.Clamp(g.Prices)
	if g.Added, g.Bound, err = g.pool.price(ctx, m, g.Prices); err != nil {
		return false, err
	}
	g.iterations, g.least = g.iterations+1, min(g.least, g.Bound)
	g.Predicted = m.Weight*total.Value + dw.Worth(m.Rows, g.Prices)
	for r, price := range g.Prices {
		g.Predicted -= price * total.Activity[r]
	}
	if g.Bound < g.Predicted-m.Resolution(&total) { // a bound is false, and Ask checks each
		if _, err := m.Ask(ctx, g.Prices, false); err != nil {
			return false, err
		}
	}
	restrained := g.stabiliser.Update(&g.Iteration)
	if g.far = restrained && 4*g.Added > len(m.Rows); g.Bound < g.CentreBound || g.Added == 0 {
		copy(g.Centre, g.Prices)
		g.CentreBound = g.Bound
	}

	g.shares, g.total, g.value = solution.Shares, total, math.Inf(-1)
	if g.separate != nil {
		if cut, err := g.separate(ctx); cut || err != nil {
			return false, err
		}
	}
	g.value = m.Value(&total)
	// Inexact pricing leaves the bound above the master's value, but not the prediction.
	near := m.Resolution(&total)
	return g.Bound-g.value <= near || g.Added == 0 && !solution.Rough && (!restrained || g.Predicted-g.value <= near), nil
}

// limits returns the rows for the master, less what the subproblems outside it supply.
func (g *generation) limits() []master.Limit {
	m, fixed := g.model, &g.pool.master().fixed
	limits := make([]master.Limit, len(m.Rows))
	g.Scale = g.Scale[:0]
	for r, row := range m.Rows {
		row = row.Widened(dw.RoundingSlack * m.LimitSize(r, fixed)).Shifted(-fixed.Activity[r])
		limits[r].Min, limits[r].Max = row.Min, row.Max
		limits[r].Low, limits[r].High = row.PriceRange()
		g.Scale = append(g.Scale, m.Units.Price(r))
	}
	return limits
}

// stranded reports whether a master that misses the rows has had a fair try. Many rows
// take longer, as long as their prices stay within reason.
func (g *generation) stranded() bool {
	const patience, absurd = 12, 1e3 // iterations, and units of price
	m := g.model
	if len(m.Rows) <= dw.ManyRows && g.separate == nil || g.iterations < patience {
		return g.iterations >= patience
	}
	for r, price := range g.Prices {
		if math.Abs(price) > absurd*m.Units.Price(r) {
			return true
		}
	}
	return g.iterations >= 10*patience && math.IsInf(g.value, -1) && g.separate == nil
}

// A certificate proves that a model's LP is infeasible.
type certificate struct {
	prices  []float64 // at which no solution is worth what the rows ask
	nearest dw.Total  // a solution that misses the rows by little
}

// errUndecided says that phase 1 neither met the rows nor proved that impossible, as
// can happen when pricing is inexact.
var errUndecided = errors.New("decomp: phase 1 is undecided")

// aimless returns a generation whose only aim is to meet m's hard rows.
func aimless(m *dw.Model, p pool) *generation {
	rows := make([]dw.Row, len(m.Rows))
	for r, row := range m.Rows {
		if rows[r] = dw.FreeRow; !row.Soft() {
			rows[r] = dw.Row{Min: row.Min, Max: row.Max, Penalty: m.Units.Price(r)}
		}
	}
	return newGeneration(m.With(rows, 0), p, Box(math.Inf(1)), make([]float64, len(rows)), 0)
}

// phaseOne minimises the amount by which the hard rows are missed, with no regard
// for the objective. It returns a certificate if that cannot be nothing. Otherwise
// it widens m's rows by what is left, which is within their tolerance.
func phaseOne(ctx context.Context, m *dw.Model, p pool, record func(*generation)) (*certificate, error) {
	g, proven := aimless(m, p), false
	_, err := g.phase(ctx, func() bool {
		record(g)
		margin := 0.0
		for r, price := range g.Prices {
			margin += dw.RowTolerance / 2 * math.Abs(price) * m.Magnitude(r, &g.total)
		}
		proven = g.Bound < -margin
		return proven || !math.IsInf(m.Value(&g.total), -1)
	})
	if err != nil {
		return nil, err
	}
	if proven {
		return &certificate{g.Prices, g.total}, nil
	}
	for r, activity := range g.total.Activity {
		row := &m.Rows[r]
		if row.Soft() {
			continue
		}
		if row.Excess(activity) > 2*dw.RowTolerance*max(m.Magnitude(r, &g.total), m.Units.Entry[r]) {
			return nil, errUndecided
		}
		row.Min, row.Max = min(row.Min, activity), max(row.Max, activity)
	}
	return nil, nil
}

// phaseOneApart runs phase 1 on a master of its own, from the columns at the given
// prices, and keeps only its verdict.
func (x *relaxation) phaseOneApart(ctx context.Context, prices []float64) error {
	p, err := newPool(ctx, x.model, x.opts.Master, prices)
	if err != nil {
		return err
	}
	defer p.master().Close()
	x.proof, err = phaseOne(ctx, x.model, p, x.recordPhaseOne)
	return err
}
