package decomp

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/master"
)

// A Method is one of the ways to solve a problem.
type Method = func(context.Context, *Problem, Options) (*Result, error)

// ColumnGeneration solves p's LP, in which a subproblem may be split between
// solutions. Its value is the best bound that any prices can give.
func ColumnGeneration(ctx context.Context, p *Problem, opts Options) (*Result, error) {
	return perform(ctx, p, opts, (*run).solveLP)
}

// PriceAndBranch solves p. After column generation it lists the columns of small reduced
// cost, and branches on them. The bound counts the columns that it left out, and so holds
// for the whole problem. Where too many columns lie within the gap to list, it goes on
// as BranchAndPrice.
func PriceAndBranch(ctx context.Context, p *Problem, opts Options) (*Result, error) {
	return perform(ctx, p, opts, (*run).solveWhole)
}

// BranchAndPrice solves p by a tree whose every node is solved by column generation. Its
// branches reach the Pricer as restrictions.
func BranchAndPrice(ctx context.Context, p *Problem, opts Options) (*Result, error) {
	opts.Variant.Tree = true
	return PriceAndBranch(ctx, p, opts)
}

// Measure returns p's Units, more truly than the first columns tell them. It takes up to
// some hundred calls of Price for each row, each with a price of 1 or -1 on that row or
// on the objective alone, whatever their senses.
func Measure(ctx context.Context, p *Problem, threads int) (*Units, error) {
	if err := validate(p, Options{}); err != nil {
		return nil, err
	}
	m := dw.NewModel(dw.View{Subproblems: p.Subproblems}, modelRows(p.Rows), 1, threads)
	if err := m.Measure(ctx); errors.As(err, new(dw.EmptyError)) {
		return nil, nil // a method will say so
	} else if err != nil {
		return nil, err
	}
	return &Units{m.Units.Value, m.Units.Entry}, nil
}

func modelRows(rows []Row) []dw.Row {
	converted := make([]dw.Row, len(rows))
	for r, row := range rows {
		converted[r] = dw.Row(row)
	}
	return converted
}

// A run is one call of a method.
type run struct {
	problem *Problem
	opts    Options
	log     *tracker

	flat   *dw.Model // each subproblem once, for valuing plans
	model  *dw.Model // the master's: with counts, or over blocks
	blocks *nested   // nil if there are none
	cuts   cutPool

	prices   []float64     // of the solved LP
	plan     func() []Pick // the incumbent, which a large run builds only once
	closed   bool          // the gap is closed, or there is no plan
	conflict *Conflict
}

// perform runs a method and states its outcome in the problem's terms.
func perform(ctx context.Context, p *Problem, opts Options, method func(*run, context.Context) error) (*Result, error) {
	if err := validate(p, opts); err != nil {
		return nil, err
	}
	if opts.Master == nil {
		if opts.Master = master.BuiltIn; len(p.Rows) > MaxRows {
			opts.Master = master.Interior
		}
	}
	ctx, halt := context.WithCancelCause(ctx)
	defer halt(nil)
	r := &run{problem: p, opts: opts, log: newTracker(p, opts, halt), plan: func() []Pick { return nil }}
	err := r.prepare(ctx)
	if err == nil {
		err = method(r, ctx)
	}
	if empty := new(dw.EmptyError); errors.As(err, empty) {
		r.conflict, err = &Conflict{Empty: r.blocks.subproblems(empty.Subproblem)}, nil
	}
	if errors.Is(err, errUndecided) {
		err = nil
	}
	if err != nil && (!stopped(err) || ctx.Err() == nil && errors.As(err, new(dw.PricerError))) {
		return nil, err
	}
	if err != nil && errors.Is(context.Cause(ctx), errBudget) {
		err = errBudget
	}
	if err := r.checkBound(); err != nil {
		return nil, err
	}
	return r.result(err), nil
}

// stopped reports whether err says only that a context ended.
func stopped(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

// prepare builds the models.
func (r *run) prepare(ctx context.Context) error {
	p, view := r.problem, dw.View{Subproblems: r.problem.Subproblems}
	if hasCuts(p, r.opts) {
		view.Cuts = dw.NewCuts(p.Subproblems.Len(), len(p.Rows))
	}
	r.flat = dw.NewModel(view, modelRows(p.Rows), r.log.sign, r.opts.Threads)
	if u := p.Units; u != nil {
		r.flat.Units = &dw.Units{Value: u.Value, Entry: slices.Clone(u.Rows)}
	} else if err := r.flat.Estimate(ctx, r.flat.Clamp(r.signed(r.opts.Prices))); err != nil {
		return err
	}
	r.log.gap.Unit = r.flat.Units.Value
	r.model = r.flat.With(slices.Clone(r.flat.Rows), r.flat.Weight)
	if p.Counts != nil {
		members := make([]dw.Member, len(p.Counts))
		for i, count := range p.Counts {
			members[i] = dw.Member{Subproblem: int32(i), Copies: int32(count)}
		}
		r.model = r.flat.Of(members, r.flat.Workers)
	} else if p.Blocks != nil {
		r.nest()
	}
	_, err := r.addCuts(r.opts.Cuts)
	return err
}

// signed converts prices between the problem's terms and the model's.
func (r *run) signed(prices []float64) (converted []float64) {
	for _, price := range prices {
		converted = append(converted, r.log.sign*price+0) // adding 0 turns -0 into 0
	}
	return converted
}

// guess returns the caller's starting prices in the model's terms, or nil.
func (r *run) guess() []float64 {
	const absurd = 1e3 // in units of price; far larger ones would drown the objective in rounding
	if r.opts.Prices == nil && r.opts.CutPrices == nil {
		return nil
	}
	guess := make([]float64, len(r.model.Units.Entry))
	copy(guess, r.signed(r.opts.Prices))
	for k, price := range r.opts.CutPrices {
		guess[r.cuts.rowOf[hashCut(r.opts.Cuts[k])]] += r.log.sign * price
	}
	for k, price := range guess {
		most := absurd * r.model.Units.Price(k)
		guess[k] = min(max(price, -most), most)
	}
	return guess
}

// relax solves the root's LP, and diagnoses it if it is infeasible. For an integer
// method it then tightens the LP by cuts.
func (r *run) relax(ctx context.Context, guess []float64, integer bool) (*relaxation, error) {
	r.model.Sync()
	x := &relaxation{model: r.model, opts: &r.opts, log: r.log, rough: integer && r.opts.RoughLP, cutter: r.cutter(integer, nil)}
	if r.blocks == nil {
		x.known = r.opts.Columns
	}
	if m := r.model; guess == nil && len(m.Rows) > max(dw.ManyRows, m.N) && m.Cuts == nil && r.blocks == nil && !r.opts.Variant.NoStabilisation {
		prices, columns, err := r.approach(ctx)
		if err != nil {
			return x, err
		}
		guess, x.known = prices, append(columns, x.known...)
	}
	defer x.close()
	err := x.solve(ctx, guess)
	if (err == nil || errors.Is(err, errUndecided)) && x.singles != nil && r.model.Learn(x.singles.columns) {
		r.log.gap.Unit = r.model.Units.Value
		return r.relax(ctx, guess, integer) // the tolerances rested on a bad guess
	}
	if err == nil && x.proof == nil {
		r.prices = x.Prices
		if integer && len(r.opts.Separators) > 0 {
			x.cutter, r.log.tightened = r.cutter(true, r.opts.Separators), true
			err = x.run(ctx, x.generation, true, nil)
		}
	}
	if err == nil && x.proof != nil {
		err = r.diagnose(ctx, x.proof)
	}
	return x, err
}

func (r *run) solveLP(ctx context.Context) error {
	x, err := r.relax(ctx, r.guess(), false)
	if x.generation == nil || x.proof != nil || math.IsInf(x.value, -1) && (err != nil || x.cutter != nil) {
		return err
	}
	picks, sum := x.picks()
	m, log := r.model, r.log
	r.plan, log.objective = func() []Pick { return r.flatten(m, picks) }, m.Worth(&sum)
	// The master's own tolerances can leave this much, and inexact pricing more.
	const lenience = 1e3
	tolerance := lenience * m.Resolution(&sum)
	for k, row := range m.Rows {
		tolerance += row.Penalty * dw.RowTolerance * max(m.Magnitude(k, &sum), m.Units.Entry[k])
	}
	if r.closed = err == nil && log.bound-log.objective <= tolerance; math.Abs(log.bound-log.objective) <= m.Resolution(&sum) {
		log.bound = log.objective
	}
	return err
}

func (r *run) solveWhole(ctx context.Context) error {
	if err := r.aimAtPlan(ctx); err != nil {
		return err
	}
	x, err := r.relax(ctx, r.guess(), true)
	switch {
	case err != nil || x.proof != nil:
		return err
	case r.opts.Variant.GeneratedOnly:
		return r.branchOnGenerated(ctx, x)
	}
	if err := r.branch(ctx, x); err != nil || !r.closed || dw.Finite(r.log.objective) {
		return err
	}
	return r.diagnoseWhole(ctx)
}

// aimAtPlan prepares for a method whose result is a whole plan.
func (r *run) aimAtPlan(ctx context.Context) (err error) {
	if err := searchable(r.problem); err != nil {
		return err
	}
	r.log.gap.Whole = r.problem.Whole && !slices.ContainsFunc(r.flat.Rows, dw.Row.Soft)
	if r.opts.Incumbent != nil {
		_, err = r.offerOutside(ctx, r.opts.Incumbent)
	}
	return err
}

// result sums up a run that ended with err, which is nil, the context's or errBudget.
func (r *run) result(err error) *Result {
	log, rows := r.log, len(r.problem.Rows)
	out := &Result{
		Status: NoPlan, Stop: Exhausted, Plan: r.plan(), Conflict: r.conflict,
		Objective: log.outward(log.objective), Bound: log.outward(max(log.bound, log.objective)),
		LPBound: log.outward(max(log.lpBound, log.objective)),
		Prices:  r.signed(r.prices[:min(rows, len(r.prices))]), Multipliers: r.signed(log.multipliers[:min(rows, len(log.multipliers))]),
		Iterations: log.iterations, Columns: log.columns + log.listed, Nodes: log.nodes, Work: log.work, Statistics: log.statistics,
	}
	if out.Cuts, out.CutPrices = r.pricedCuts(r.prices, log.sign); r.prices == nil {
		out.Cuts, out.CutPrices = r.pricedCuts(log.multipliers, log.sign)
	}
	switch {
	case r.conflict != nil:
		out.Status, out.Stop, out.Bound = Infeasible, Finished, math.NaN()
		if !r.conflict.Whole {
			out.LPBound = math.NaN()
		}
	case out.Plan != nil && r.closed:
		out.Status, out.Stop = Optimal, Finished
	case out.Plan != nil:
		out.Status = Feasible
	}
	switch {
	case out.Stop == Finished || err == nil:
	case errors.Is(err, errBudget):
		out.Stop = WorkLimit
	case errors.Is(err, context.DeadlineExceeded):
		out.Stop = TimeLimit
	default:
		out.Stop = Interrupted
	}
	return out
}
