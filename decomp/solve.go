package decomp

import (
	"context"
	"errors"
	"math"

	"github.com/pinhal/pinhal/master"
)

// ColumnGeneration solves p's LP, in which a subproblem may be split between
// solutions. Its value is the best bound that any prices can give.
func ColumnGeneration(ctx context.Context, p *Problem, opts Options) (*Result, error) {
	return perform(ctx, p, opts, func(r *run) error {
		x, err := r.relax(ctx, nil)
		if x.generation != nil && x.proof == nil && (err == nil || !math.IsInf(x.value, -1)) {
			var sum total
			r.plan, sum = x.picks()
			r.log.objective = r.model.worth(&sum)
			r.closed = err == nil && r.log.bound-r.log.objective <= r.model.lpTolerance(&sum) // inexact pricing may leave a gap
			if r.log.bound-r.log.objective <= r.model.resolution(&sum) {
				r.log.bound = r.log.objective
			}
		}
		return err
	})
}

// lpTolerance returns the gap that the master's own tolerances can leave near t.
func (m *model) lpTolerance(t *total) float64 {
	const lenience = 1e3
	tolerance := lenience * m.resolution(t)
	for r, row := range m.rows {
		tolerance += row.Penalty * rowTolerance * max(m.magnitude(r, t), m.units.entry[r])
	}
	return tolerance
}

// PriceAndBranch solves p. After column generation it lists the columns that lose
// little at the LP's prices, and branches on them. The bound counts the columns
// that it left out, and so holds for the whole problem.
func PriceAndBranch(ctx context.Context, p *Problem, opts Options) (*Result, error) {
	return perform(ctx, p, opts, func(r *run) error {
		x, err := r.relax(ctx, r.slack())
		switch {
		case err != nil || x.proof != nil:
			return err
		case opts.Variant.GeneratedOnly:
			return r.branchOnGenerated(ctx, x)
		}
		if err := r.branch(ctx, newSearch(x.root(), opts, r.log)); err != nil || r.plan != nil || !r.closed {
			return err
		}
		return r.diagnoseWhole(ctx)
	})
}

// A run is one call of a method.
type run struct {
	model *model
	opts  Options
	log   *tracker

	prices   []float64 // of the solved LP
	plan     []Pick
	closed   bool // the gap is closed, or there is no plan
	conflict *Conflict
	inner    bool // it serves a diagnosis, and so makes none of its own
}

// perform runs a method and states its outcome in the problem's terms.
func perform(ctx context.Context, p *Problem, opts Options, method func(*run) error) (*Result, error) {
	if err := validate(p, opts); err != nil {
		return nil, err
	}
	if opts.Master == nil {
		opts.Master = master.BuiltIn
	}
	log := newTracker(p, opts)
	r := &run{model: newModel(p.Subproblems, p.Rows, log.sign, opts.Threads), opts: opts, log: log}
	err := r.model.measure(ctx)
	if err == nil {
		err = method(r)
	}
	var empty emptyError
	if errors.As(err, &empty) {
		r.conflict, err = &Conflict{Empty: []int{empty.subproblem}}, nil
	}
	if errors.Is(err, errUndecided) {
		err = nil
	}
	if err != nil && !stopped(err) {
		return nil, err
	}
	return r.result(err), nil
}

// result sums up a run that ended with err, which is nil or the context's.
func (r *run) result(err error) *Result {
	log := r.log
	out := &Result{
		Status: NoPlan, Stop: Exhausted, Plan: r.plan, Conflict: r.conflict,
		Objective: log.outward(log.objective), Bound: log.outward(max(log.bound, log.objective)),
		LPBound:    log.outward(max(log.lpBound, log.objective)),
		Iterations: log.iterations, Columns: log.columns + log.listed, Nodes: log.nodes,
	}
	for _, price := range r.prices {
		out.Prices = append(out.Prices, log.sign*price+0) // adding 0 turns -0 into 0
	}
	switch {
	case r.conflict != nil:
		out.Status, out.Stop, out.Bound = Infeasible, Finished, math.NaN()
		if !r.conflict.Whole {
			out.LPBound = math.NaN()
		}
	case r.plan != nil && r.closed:
		out.Status, out.Stop = Optimal, Finished
	case r.plan != nil:
		out.Status = Feasible
	}
	if out.Stop != Finished && errors.Is(err, context.DeadlineExceeded) {
		out.Stop = TimeLimit
	} else if out.Stop != Finished && err != nil {
		out.Stop = Interrupted
	}
	return out
}

// relax solves the LP, and diagnoses it if it is infeasible.
func (r *run) relax(ctx context.Context, slack func(bound float64) float64) (*relaxation, error) {
	x := &relaxation{model: r.model, factory: r.opts.Master, variant: r.opts.Variant, log: r.log, known: r.opts.Columns, slack: slack}
	defer x.close()
	if err := x.solve(ctx, r.guess()); err != nil {
		return x, err
	}
	if x.proof != nil {
		return x, r.diagnose(ctx, x.proof)
	}
	r.prices = x.prices
	return x, nil
}

// guess returns the caller's starting prices in the model's terms, or nil.
func (r *run) guess() []float64 {
	const absurd = 1e3 // in units of price; far larger ones would drown the objective in rounding
	var guess []float64
	for k, price := range r.opts.Prices {
		most := absurd * r.model.units.price(k)
		guess = append(guess, min(max(r.log.sign*price, -most), most))
	}
	return guess
}

// branch runs a search and keeps its plan, however it ends.
func (r *run) branch(ctx context.Context, s *search) error {
	err := s.run(ctx)
	if r.closed = s.closed(); s.best != nil {
		r.plan = s.fine.root.picks(s.best)
		if s.bound-s.best.value <= 2*s.resolution(s.best.value) {
			r.log.bound = s.best.value
		}
	}
	if r.closed {
		return nil
	}
	return err
}
