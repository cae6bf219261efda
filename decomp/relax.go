package decomp

import (
	"context"
	"errors"
	"math"

	"github.com/pinhal/pinhal/master"
)

const (
	// sampleRatio is the number of subproblems for each one sampled.
	sampleRatio = 8
	// groupedRows is the most rows for which a master over groups converges in good time.
	groupedRows = 64
	// patience is the number of iterations from a guess, with no feasible master,
	// after which phase 1 is asked whether there can be one.
	patience = 12
)

// large reports whether a sample of m has enough subproblems for each row to give
// useful prices.
func (m *model) large() bool { return m.n/sampleRatio >= max(250, 10*len(m.rows)) }

// suitsGroups reports whether m is better served by a master over groups than by one
// that holds every subproblem.
func (m *model) suitsGroups() bool { return m.large() && len(m.rows) <= groupedRows }

// A relaxation solves a model's LP, choosing how by its size.
type relaxation struct {
	*generation // the one over single subproblems; nil until it starts

	model   *model
	factory master.Factory
	variant Variant
	log     *tracker
	known   []Pick                      // the caller's starting columns
	slack   func(bound float64) float64 // how far the solution may stay below the bound; nil for not at all

	guessed *answer // with its plan, at a guess that a sample has corrected; or nil
	singles *singles
	proof   *certificate // set if the LP is infeasible
}

// solve solves the LP from a guess at its prices, which may be nil.
func (x *relaxation) solve(ctx context.Context, guess []float64) error {
	m := x.model
	if x.variant.NoStabilisation || guess == nil && !m.large() {
		return x.fromZero(ctx)
	}
	radius := warmRadius
	if m.large() && !x.variant.NoSampling {
		better, moved, err := x.sampleGuess(ctx, guess)
		if err != nil {
			return err
		}
		if radius = sampleRadius / math.Sqrt(float64(m.n/sampleRatio)); guess != nil && better != nil {
			// The sample errs only on the subproblems that change on the way from the guess.
			const spread, least = 1.5, 0.05
			radius *= min(1, spread*math.Sqrt(moved)+least)
		}
		guess = better
	}
	if guess == nil && !m.suitsGroups() {
		return x.fromZero(ctx)
	}
	feasible := false
	if guess == nil || x.variant.Groups && m.large() {
		var err error
		if guess, err = x.approachByGroups(ctx, guess); err != nil || x.proof != nil {
			return err
		}
		radius, feasible = warmRadius/100, true
	}
	first, err := x.start(ctx, guess, radius)
	if err != nil {
		return err
	}
	if x.slack != nil && m.suitsGroups() {
		if near, err := x.solveRoughly(ctx, first, radius); err != nil || near {
			return err
		}
	}
	return x.phaseTwo(ctx, x.generation, feasible, 0)
}

// fromZero is the textbook's course: phase 1, then phase 2 on the same master.
func (x *relaxation) fromZero(ctx context.Context) (err error) {
	radius := coldRadius
	if x.variant.NoStabilisation {
		radius = math.Inf(1)
	}
	first, err := x.start(ctx, make([]float64, len(x.model.rows)), radius)
	if err != nil {
		return err
	}
	// Under many rows, phase 1 would fill the master with columns of no value.
	if len(x.model.rows) > manyRows && !x.variant.NoStabilisation {
		return x.phaseTwo(ctx, x.generation, false, 0)
	}
	if math.IsInf(x.model.value(&first.total), -1) {
		if x.proof, err = phaseOne(ctx, x.model, x.singles, x.reportPhaseOne(x.singles)); err != nil || x.proof != nil {
			return err
		}
	}
	return x.phaseTwo(ctx, x.generation, true, 0)
}

// ask is model.ask, on the record.
func (x *relaxation) ask(ctx context.Context, prices []float64, keepPlan bool) (*answer, error) {
	a, err := x.model.askAfter(ctx, x.guessed, prices, keepPlan)
	if err == nil {
		x.log.iteration(Optimality, a.bound, math.NaN(), 0)
	}
	return a, err
}

// start sets up the generation over single subproblems, from a guess.
func (x *relaxation) start(ctx context.Context, guess []float64, radius float64) (*answer, error) {
	m := x.model
	centre := m.clamp(guess)
	first, err := x.ask(ctx, centre, true)
	if err != nil {
		return nil, err
	}
	if x.singles, err = newSingles(m, x.factory, first); err != nil {
		return nil, err
	}
	x.generation = &generation{model: m, pool: x.singles, box: newBox(m, centre, first.bound, radius), value: math.Inf(-1)}
	return first, x.singles.seed(m, x.known)
}

// phaseTwo runs g until its gap is the given multiple of the resolution, or closed.
// The box keeps the master solvable, so phase 1 is needed only if the master does
// not come to meet the rows by itself.
func (x *relaxation) phaseTwo(ctx context.Context, g *generation, feasible bool, slack float64) error {
	for {
		near := false
		solved, err := g.run(ctx, func() bool {
			x.log.iteration(Optimality, g.bound, g.value, len(g.pool.held().options))
			feasible = feasible || !math.IsInf(g.value, -1)
			near = g.box.bound-g.value <= slack*g.model.resolution(&g.total) && slack > 0
			return near || !feasible && g.stranded()
		})
		if err != nil || solved || near {
			return err
		}
		if err := x.phaseOneApart(ctx, g.box.centre); err != nil || x.proof != nil {
			return err
		}
		feasible = true
	}
}

// stranded reports whether a master that misses the rows has had a fair try. Many rows
// take longer, as long as their prices stay within reason.
func (g *generation) stranded() bool {
	const absurd = 1e3 // in units of price
	m := g.model
	if len(m.rows) <= manyRows || g.iterations < patience {
		return g.iterations >= patience
	}
	for r, price := range g.prices {
		if math.Abs(price) > absurd*m.units.price(r) {
			return true
		}
	}
	return g.iterations >= 10*patience
}

// phaseOneApart runs phase 1 on a master of its own, from the columns at the given
// prices, and keeps only its verdict.
func (x *relaxation) phaseOneApart(ctx context.Context, prices []float64) error {
	p, err := newPool(ctx, x.model, x.factory, prices)
	if err != nil {
		return err
	}
	defer p.held().Close()
	x.proof, err = phaseOne(ctx, x.model, p, x.reportPhaseOne(p))
	return err
}

func (x *relaxation) reportPhaseOne(p pool) func(float64) {
	return func(infeasibility float64) { x.log.phaseOne(infeasibility, len(p.held().options)) }
}

// approachByGroups returns prices near the optimum, from a guess that may be nil.
func (x *relaxation) approachByGroups(ctx context.Context, guess []float64) ([]float64, error) {
	const nearEnough = 1e3 // times the resolution
	m, radius := x.model, warmRadius
	feasible := guess == nil
	if guess == nil {
		guess, radius = make([]float64, len(m.rows)), coldRadius
		if err := x.phaseOneApart(ctx, guess); err != nil || x.proof != nil {
			return nil, err
		}
	}
	centre := m.clamp(guess)
	first, err := x.ask(ctx, centre, false)
	if err != nil {
		return nil, err
	}
	pool, err := newGroups(m, x.factory, first)
	if err != nil {
		return nil, err
	}
	defer pool.Close()
	g := &generation{model: m, pool: pool, box: newBox(m, centre, first.bound, radius)}
	err = x.phaseTwo(ctx, g, feasible, nearEnough)
	return g.box.centre, err
}

func (x *relaxation) close() {
	if x.singles != nil && x.singles.Master != nil {
		x.singles.Close()
	}
}

// clamp returns the nearest prices that give a finite bound.
func (m *model) clamp(prices []float64) []float64 {
	clamped := make([]float64, len(prices))
	for r, row := range m.rows {
		clamped[r] = row.clamp(prices[r])
	}
	return clamped
}

// stopped reports whether err says only that the context ended.
func stopped(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}
