package decomp

import (
	"context"
	"math"

	"github.com/pinhal/pinhal/decomp/internal/core"
	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/master"
)

// suitsGroups reports whether m is better served by a master over groups than by one
// that holds every subproblem.
func suitsGroups(m *dw.Model) bool {
	const mostRows = 64 // with more, such a master does not converge in good time
	return m.Large() && len(m.Rows) <= mostRows
}

// A relaxation solves a model's LP. This file chooses the prices that it starts from.
type relaxation struct {
	*generation // the one over single subproblems; nil until it starts

	model  *dw.Model
	opts   *Options
	log    *tracker // nil for none
	local  bool     // its bounds hold only for a node
	known  []Pick   // starting columns, by member
	rough  bool     // as Options.RoughLP
	cutter *cutter  // nil for no cuts

	enough func() bool // ends the LP early; or nil

	guessed *dw.Answer // with its plan, at a guess that a sample has corrected; or nil
	singles *singles
	proof   *certificate // set if the LP is infeasible
}

// solve solves the LP from a guess at its prices, which may be nil.
func (x *relaxation) solve(ctx context.Context, guess []float64) error {
	m, variant := x.model, x.opts.Variant
	if variant.NoStabilisation || guess == nil && !m.Large() {
		return x.fromZero(ctx)
	}
	radius := warmRadius
	if m.Large() && !variant.NoSampling && !x.local {
		better, moved, err := x.sampleGuess(ctx, guess)
		if err != nil {
			return err
		}
		if radius = sampleRadius / math.Sqrt(float64(m.N/dw.SampleRatio)); guess != nil && better != nil {
			// The sample errs only on the subproblems that change on the way from the guess.
			const spread, least = 1.5, 0.05
			radius *= min(1, spread*math.Sqrt(moved)+least)
		}
		guess = better
	}
	if guess == nil && !suitsGroups(m) {
		return x.fromZero(ctx)
	}
	feasible := false
	if guess == nil || variant.Groups && m.Large() {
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
	if x.rough && suitsGroups(m) && x.cutter == nil {
		if near, err := x.solveRoughly(ctx, first, radius); err != nil || near {
			return err
		}
	}
	if x.rough && (x.opts.Variant.GeneratedOnly || !suitsGroups(m) || x.cutter != nil) {
		x.enough = func() bool { return x.least-x.value <= x.slack(x.least) }
	}
	return x.run(ctx, x.generation, feasible, x.enough)
}

// fromZero is the textbook's course: phase 1, then phase 2 on the same master.
func (x *relaxation) fromZero(ctx context.Context) (err error) {
	radius, free := coldRadius, x.opts.Variant.NoStabilisation
	if free {
		radius = math.Inf(1)
	}
	first, err := x.start(ctx, make([]float64, len(x.model.Rows)), radius)
	if err != nil {
		return err
	}
	// Under many rows, phase 1 would fill the master with columns of no value.
	if len(x.model.Rows) > dw.ManyRows && !free {
		return x.run(ctx, x.generation, false, x.enough)
	}
	if math.IsInf(x.model.Value(&first.Total), -1) {
		if x.proof, err = phaseOne(ctx, x.model, x.singles, x.recordPhaseOne); err != nil || x.proof != nil {
			return err
		}
	}
	return x.run(ctx, x.generation, true, x.enough)
}

// start sets up the generation over single subproblems, from a guess.
func (x *relaxation) start(ctx context.Context, guess []float64, radius float64) (*dw.Answer, error) {
	m := x.model
	centre := m.Clamp(guess)
	first, err := x.ask(ctx, centre, true)
	if err != nil {
		return nil, err
	}
	if x.singles, err = newSingles(m, x.opts.Master, first); err != nil {
		return nil, err
	}
	stabiliser := Box(radius)
	if x.opts.Stabiliser != nil {
		stabiliser = x.opts.Stabiliser()
	}
	if x.generation = newGeneration(m, x.singles, stabiliser, centre, first.Bound); x.cutter != nil {
		x.separate = x.separateCuts
	}
	return first, x.singles.seed(ctx, m, x.known, x.local)
}

// approachByGroups returns prices near the optimum, from a guess that may be nil.
func (x *relaxation) approachByGroups(ctx context.Context, guess []float64) ([]float64, error) {
	const nearEnough = 1e3 // times the resolution
	m, radius := x.model, warmRadius
	feasible := guess == nil
	if guess == nil {
		guess, radius = make([]float64, len(m.Rows)), coldRadius
		if err := x.phaseOneApart(ctx, guess); err != nil || x.proof != nil {
			return nil, err
		}
	}
	centre := m.Clamp(guess)
	first, err := x.ask(ctx, centre, false)
	if err != nil {
		return nil, err
	}
	pool, err := newGroups(m, x.opts.Master, first)
	if err != nil {
		return nil, err
	}
	defer pool.Close()
	g := newGeneration(m, pool, Box(radius), centre, first.Bound)
	err = x.run(ctx, g, feasible, func() bool { return g.CentreBound-g.value <= nearEnough*m.Resolution(&g.total) })
	return g.Centre, err
}

// relaxTwins is a core.Relaxation.
func relaxTwins(ctx context.Context, m *dw.Model, prices []float64, cutoff float64, passes int) (*core.Root, float64, int, error) {
	x := &relaxation{model: m, opts: &Options{Master: master.BuiltIn}}
	if _, err := x.start(ctx, prices, warmRadius); err != nil {
		return nil, 0, 0, err
	}
	solved, err := x.phase(ctx, func() bool { return x.CentreBound <= cutoff || x.iterations == passes })
	if err != nil || !solved || x.Bound <= cutoff {
		return nil, x.CentreBound, x.iterations, err
	}
	return x.root(), x.CentreBound, x.iterations, nil
}

// ask is Model.Ask, on the record.
func (x *relaxation) ask(ctx context.Context, prices []float64, keepPlan bool) (*dw.Answer, error) {
	a, err := x.model.AskAfter(ctx, x.guessed, prices, keepPlan)
	if err == nil && x.log.pass(x.model, 0) && !x.local {
		x.log.lagrangian(Optimality, a.Bound, prices, math.NaN())
	}
	return a, err
}

func (x *relaxation) record(g *generation) {
	if x.log.pass(g.model, len(g.pool.master().columns)) && !x.local {
		x.log.lagrangian(Optimality, g.Bound, g.Prices, g.value)
	}
}

func (x *relaxation) recordPhaseOne(g *generation) {
	if x.log.pass(g.model, len(g.pool.master().columns)) && !x.local {
		x.log.send(Feasibility, math.NaN(), math.Abs(g.value)/x.model.Units.Value)
	}
}

func (x *relaxation) close() {
	if x.singles != nil && x.singles.Master != nil {
		x.singles.Close()
	}
}
