package zones

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/master"
	"github.com/pinhal/pinhal/pricing"
)

// A largeRun solves a problem whose zones are too large to price as one, or whose rows reach
// beyond them. The LP prices the rows between zones. At those prices the zones are solved
// apart, each by the engine, and their plans are then mended until every row holds.
type largeRun struct {
	record
	*Structure
	shadow []float64 // the LP's prices
	apart  apart
	plan   *patchwork
}

// solveLarge goes on from what is on record.
func (s *Structure) solveLarge(ctx context.Context, known record, lpOnly bool) (*decomp.Result, error) {
	r := &largeRun{record: known, Structure: s}
	if err := r.solve(ctx, lpOnly); err != nil && !errors.Is(err, ctx.Err()) {
		return nil, err
	}
	return conclude(ctx, r.best, r.best.Status == decomp.Optimal), nil
}

func (r *largeRun) solve(ctx context.Context, lpOnly bool) error {
	const firstWork, growth, patience = 80_000_000, 3, 3
	p, opts := r.flat, r.opts
	if err := r.measure(ctx); err != nil {
		return err
	}
	if err := r.tryHardest(ctx); err != nil || r.best.Conflict != nil {
		return err
	}
	if len(p.Rows) > fewRows && opts.Master == nil {
		opts.Master = master.Interior
	}
	if opts.Progress = r.follow(); !lpOnly {
		opts.Progress = func(now decomp.Progress) {
			now.Objective = math.NaN()
			r.follow()(now)
		}
	}
	lp, err := decomp.ColumnGeneration(ctx, p, opts)
	if err != nil {
		return err
	}
	if addEffort(lp, r.best); lpOnly || lp.Conflict != nil {
		*r.best = *lp
		return nil
	}
	known, split := *r.best, lp.Plan
	*r.best = *lp
	r.best.Status, r.best.Plan, r.best.Objective = decomp.NoPlan, known.Plan, known.Objective
	r.prove(known.Bound)
	if r.shadow = lp.Prices; lp.Prices == nil {
		return ctx.Err()
	}
	r.plan = newPatchwork(r, split)
	r.apart = r.priced()
	dense := len(p.Rows) <= decomp.MaxRows // the engine can take it whole
	for round, idle, work := 0, 0, firstWork; idle < patience || dense; round++ {
		before := r.best.Objective
		if slices.Contains(opts.Without, FixAndOptimise) {
			idle = patience
		} else if err := r.round(ctx, round, work); err != nil || r.done() {
			return err
		}
		if len(p.Rows) <= fewRows || idle >= patience && dense {
			if finished, err := r.whole(ctx, split, work*len(r.large)/2); err != nil || finished {
				return err
			}
		}
		if idle++; r.best.Objective != before && r.best.Plan != nil {
			idle = 0
		}
		work = min(work, math.MaxInt/growth/len(r.large)) * growth
	}
	return nil
}

// tryHardest looks for a conflict among the few rows that are missed most when every stand does its
// best for its floors and caps. With all the rows, the LP takes long to prove infeasible.
func (r *largeRun) tryHardest(ctx context.Context) error {
	const few = 24
	p, pricer := r.flat, r.flat.Subproblems.NewPricer()
	push, activity := make([]float64, len(p.Rows)), make([]float64, len(p.Rows))
	for k, row := range p.Rows {
		if p.Units != nil && row.Penalty == 0 && row.Min != 0 && row.Max != 0 && math.IsInf(row.Min+row.Max, 0) {
			push[k] = -math.Copysign(1/p.Units.Rows[k], row.Min+row.Max)
		}
	}
	pricer.SetPrices(pricing.Prices{Rows: push})
	var c pricing.Column
	var all group
	for i := range p.Subproblems.Len() {
		choices, _, err := pricer.Price(ctx, i, pricing.Restriction{}, nil)
		if err != nil || len(choices) == 0 {
			return err
		}
		pricer.Column(i, choices, &c)
		for e, k := range c.Rows {
			activity[k] += c.Entries[e]
		}
		all.stands = append(all.stands, i)
	}
	miss := func(k int) float64 {
		return max(p.Rows[k].Min-activity[k], activity[k]-p.Rows[k].Max) * math.Abs(push[k])
	}
	for k := range push {
		if miss(k) > 0 {
			all.rows = append(all.rows, k)
		}
	}
	if all.rows == nil {
		return nil
	}
	slices.SortStableFunc(all.rows, func(a, b int) int { return cmp.Compare(miss(b), miss(a)) })
	all.rows = slices.Sorted(slices.Values(all.rows[:min(len(all.rows), few)]))
	x := r.newPart(p, all)
	err := x.solve(ctx, decomp.Options{Threads: r.opts.Threads}, true)
	if err == nil && x.best.Conflict != nil {
		r.best.Conflict, err = x.conflict(ctx)
	}
	return err
}

// round solves the zones apart at the LP's prices, and mends their plans. Later rounds take more
// work over a smaller gap, and also improve the plan zone by zone.
func (r *largeRun) round(ctx context.Context, round, work int) error {
	const share = 0.75 // of the gap; the rest is for mending
	opts, narrow := r.opts, math.Pow(share, float64(round+1))
	opts.Gap, opts.AbsGap = 0, narrow*min(tolerance(r.opts, r.best.Bound), math.Abs(r.best.Bound)/100+r.flat.Units.Value)
	each := decomp.Options{Threads: opts.Threads, Without: opts.Without, AbsGap: opts.AbsGap / float64(len(r.large)), Budget: decomp.Budget{Work: work}, NoDiagnosis: true}
	if round == 0 || !r.overlaps {
		before := r.apart.sum
		for k := 0; k < 2+min(round, 1) && !r.apart.finished(opts); k++ {
			if err := r.apart.advance(ctx, opts, false); err != nil {
				return err
			}
		}
		sum := r.apart.sum
		if !r.overlaps && sum != before {
			r.best.Conflict = sum.Conflict
			r.prove(sum.Bound)
		}
		for z, x := range r.apart.parts {
			if x.best.Plan != nil && sum != before {
				r.plan.replace(z, x.best.Plan)
			}
		}
		if err := r.plan.mend(ctx, each); err != nil || r.done() {
			return err
		}
	}
	return r.plan.improve(ctx, each)
}

// whole gives the whole problem to the engine for so much work, and reports whether that ended the search.
func (r *largeRun) whole(ctx context.Context, columns []decomp.Pick, work int) (finished bool, err error) {
	opts := r.opts
	opts.Prices, opts.Columns, opts.Incumbent, opts.Budget.Work, opts.Progress = r.shadow, columns, r.best.Plan, work, r.follow()
	found, err := byStand(ctx, r.flat, r.due, opts, false)
	if err != nil {
		return false, err
	}
	addEffort(r.best, found)
	if r.best.Conflict = found.Conflict; found.Plan != nil && r.offer(found.Objective) {
		r.best.Plan, r.plan = found.Plan, newPatchwork(r, found.Plan)
	}
	if r.prove(found.Bound); found.Status == decomp.Optimal {
		r.best.Status = decomp.Optimal
	}
	return r.done() || found.Stop != decomp.WorkLimit, nil
}

// done reports whether the gap is closed or there is no plan, and passes on the news.
func (r *largeRun) done() bool {
	if report(r.opts, r.best); math.Abs(r.best.Bound-r.best.Objective) <= tolerance(r.opts, r.best.Bound) {
		r.best.Status = decomp.Optimal
	}
	return r.best.Status == decomp.Optimal || r.best.Conflict != nil
}

// priced returns the zones as parts, in which the rows that are not their own are only priced.
// Unless the zones' rows overlap, their bounds add up to a bound on the whole problem.
func (r *largeRun) priced() apart {
	a := apart{whole: r.flat, constant: r.flat.Constant}
	for _, k := range r.linking {
		if price, row := r.shadow[k], r.flat.Rows[k]; price*sign(r.flat) > 0 {
			a.constant += price * row.Max
		} else if price != 0 {
			a.constant += price * row.Min
		}
	}
	for z := range r.large {
		a.parts = append(a.parts, r.plan.part(z, r.large[z].rows))
	}
	return a
}

// measure sets the problem's units, each zone's rows from its own stands.
func (r *largeRun) measure(ctx context.Context) error {
	units := &decomp.Units{Rows: make([]float64, len(r.flat.Rows))}
	all := r.newPart(r.flat, group{sample(r.flat.Subproblems.Len()), r.linking})
	groups := append(slices.Clone(r.large), all.group)
	values := make([]float64, len(groups))
	err := parallel.Do(context.WithoutCancel(ctx), r.opts.Threads, len(groups), func(_, z int) error {
		own, err := decomp.Measure(context.WithoutCancel(ctx), r.newPart(r.flat, groups[z]).problem, 1)
		for k := 0; own != nil && k < len(own.Rows); k++ {
			units.Rows[groups[z].rows[k]] = own.Rows[k]
		}
		if own != nil {
			values[z] = own.Value
		}
		return err
	})
	if units.Value = values[len(r.large)]; err == nil && floats.Min(values) > 0 { // else a stand has no prescription
		r.flat.Units = units
	}
	return err
}
