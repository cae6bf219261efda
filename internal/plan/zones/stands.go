package zones

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/pricing"
)

// Measure sets the Units of a problem whose stands are cheap to price.
func Measure(ctx context.Context, p *decomp.Problem, threads int) (err error) {
	if _, cheap := p.Subproblems.NewPricer().(pricing.Lister); cheap && p.Units == nil {
		p.Units, err = decomp.Measure(context.WithoutCancel(ctx), p, threads)
	}
	return err
}

// byStand solves a problem with one subproblem a stand. Where a row's entries are all whole
// numbers it rounds the row's limits inwards, which is the simplest Chvátal-Gomory cut.
func byStand(ctx context.Context, p *decomp.Problem, due []int, opts decomp.Options, lpOnly bool) (*decomp.Result, error) {
	if err := Measure(ctx, p, opts.Threads); err != nil {
		return nil, err
	}
	if lpOnly {
		return decomp.ColumnGeneration(ctx, p, opts)
	}
	if p.Lazy != nil {
		return decomp.PriceAndBranch(ctx, p, opts)
	}
	tight := rounded(ctx, p)
	opts.Heuristics = newRolling(tight, due)
	if slices.Equal(tight.Rows, p.Rows) {
		return decomp.PriceAndBranch(ctx, tight, opts)
	}
	// The LP's value and prices, and any diagnosis, are those of the rows as they were given.
	lp, err := decomp.ColumnGeneration(ctx, p, decomp.Options{Threads: opts.Threads, Master: opts.Master, NoDiagnosis: true})
	if err != nil {
		return nil, err
	}
	quiet := opts
	quiet.NoDiagnosis = true
	found, err := decomp.PriceAndBranch(ctx, tight, quiet)
	if err != nil {
		return nil, err
	}
	if found.Conflict != nil {
		if explained, err := decomp.PriceAndBranch(ctx, p, opts); err != nil || explained.Conflict != nil {
			return explained, err
		}
		found.Conflict.Whole = lp.Plan != nil
	}
	found.LPBound, found.Prices = lp.LPBound, lp.Prices
	return found, nil
}

// rounded returns p with what follows from its whole numbers, if its prescriptions are few
// enough to look at. Most forests show at their first few that they have none.
func rounded(ctx context.Context, p *decomp.Problem) *decomp.Problem {
	const most, rounding, tolerance = 200_000, 1e-14, 2e-9
	pricer, tight := p.Subproblems.NewPricer(), *p
	if _, cheap := pricer.(pricing.Lister); !cheap {
		return p
	}
	fractional := func(x float64) bool { return math.Abs(x-math.Round(x)) > rounding*math.Abs(x) }
	whole, left, seen := make([]bool, len(p.Rows)), 0, 0
	for r, row := range p.Rows {
		if whole[r] = row.Penalty == 0 && (fractional(row.Min) || fractional(row.Max)); whole[r] {
			left++
		}
	}
	tight.Whole = true
	pricer.SetPrices(pricing.Prices{Objective: 1, Rows: make([]float64, len(p.Rows))})
	var c pricing.Column
	for i := range p.Subproblems.Len() {
		err := pricing.List(ctx, pricer, i, pricing.Restriction{}, math.Inf(1), func(choices []int32, _ float64) bool {
			pricer.Column(i, choices, &c)
			seen, tight.Whole = seen+1, tight.Whole && !fractional(c.Value)
			for k, r := range c.Rows {
				if whole[r] && fractional(c.Entries[k]) {
					whole[r], left = false, left-1
				}
			}
			return seen < most && (tight.Whole || left > 0 && seen < most/100)
		})
		if err != nil || seen >= most || !tight.Whole && (left == 0 || seen >= most/100) {
			return p
		}
	}
	tight.Rows = slices.Clone(p.Rows)
	for r, row := range p.Rows {
		if low, high := math.Ceil(row.Min-tolerance*math.Abs(row.Min)), math.Floor(row.Max+tolerance*math.Abs(row.Max)); whole[r] && low <= high {
			tight.Rows[r].Min, tight.Rows[r].Max = max(low, row.Min), min(high, row.Max)
		}
	}
	return &tight
}
