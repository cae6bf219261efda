package zones

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/parallel"
)

// apart is a search of parts that share no row. It solves each one's LP, and then the parts
// themselves in rounds of growing work. Those that are still open share the gap that the others leave.
type apart struct {
	whole    *decomp.Problem
	constant float64
	parts    []*part
	round    int
	sum      *decomp.Result
}

func (s *Structure) solveApart(ctx context.Context, p *decomp.Problem, opts decomp.Options, lpOnly bool) (*decomp.Result, error) {
	a := apart{whole: p, constant: p.Constant}
	for _, g := range s.parts {
		a.parts = append(a.parts, s.newPart(p, g))
	}
	for {
		if err := a.advance(ctx, opts, lpOnly); err != nil {
			return nil, err
		}
		if report(opts, a.sum); lpOnly || ctx.Err() != nil || a.finished(opts) {
			return conclude(ctx, a.sum, a.closed(opts, lpOnly)), nil //nolint:nilerr // a run that is stopped returns what it has
		}
	}
}

// advance runs one round.
func (a *apart) advance(ctx context.Context, opts decomp.Options, lpOnly bool) error {
	const firstWork, growth = 100_000_000, 3
	each := decomp.Options{Threads: max(1, parallel.Threads(opts.Threads)/len(a.parts)), Master: opts.Master, Without: opts.Without}
	open, allowed := a.open(opts)
	size := 0.0
	for _, x := range open {
		size += math.Abs(x.best.Bound) + math.SmallestNonzeroFloat64
	}
	err := parallel.Do(context.WithoutCancel(ctx), opts.Threads, len(open), func(_, k int) error {
		x, own := open[k], each
		if a.round > 0 {
			x.work = max(min(x.work, math.MaxInt/growth)*growth, firstWork+10_000*len(x.stands))
			share := (math.Abs(x.best.Bound) + math.SmallestNonzeroFloat64) / size
			own.AbsGap, own.Budget.Work = allowed*max(share, math.SmallestNonzeroFloat64), x.work // allowed may be infinite
		} else if !lpOnly {
			defer func() { x.best.Plan, x.best.Objective, x.done = nil, math.NaN(), false }()
		}
		if a.round == 0 || ctx.Err() == nil {
			return x.solve(ctx, own, a.round == 0)
		}
		return nil
	})
	if a.round++; err == nil {
		a.sum, err = a.join(ctx)
	}
	return err
}

func (a *apart) closed(opts decomp.Options, lpOnly bool) bool {
	return !lpOnly && math.Abs(a.sum.Bound-a.sum.Objective) <= tolerance(opts, a.sum.Bound) || !slices.ContainsFunc(a.parts, func(x *part) bool {
		return x.best.Status != decomp.Optimal || x.best.Plan == nil || !lpOnly && x.best.Bound != x.best.Objective
	})
}

// finished reports whether another round would be of no use.
func (a *apart) finished(opts decomp.Options) bool {
	open, _ := a.open(opts)
	return a.round > 0 && (a.sum.Conflict != nil || a.closed(opts, false) || len(open) == 0)
}

// open returns the parts to work on next, and the gap that the others leave them.
func (a *apart) open(opts decomp.Options) (open []*part, allowed float64) {
	const margin = 0.999
	if a.round == 0 {
		return a.parts, 0
	}
	unplanned := slices.DeleteFunc(slices.Clone(a.parts), func(x *part) bool { return x.best.Plan != nil || x.done })
	if a.round > 1 && len(unplanned) > 0 {
		return unplanned, math.Inf(1)
	}
	size := 0.0
	for _, x := range a.parts {
		size += math.Abs(x.best.Bound)
	}
	all := margin * tolerance(opts, a.sum.Bound)
	allowed = all
	for _, x := range a.parts {
		if gap := math.Abs(x.best.Bound - x.best.Objective); gap*size <= all*math.Abs(x.best.Bound) || x.done {
			allowed = max(allowed-gap, 0)
		} else {
			open = append(open, x)
		}
	}
	if math.IsNaN(allowed) { // a part has given up with no plan
		return nil, allowed
	}
	return open, allowed
}

// join adds the parts' results up.
func (a *apart) join(ctx context.Context) (sum *decomp.Result, err error) {
	sum = &decomp.Result{Objective: a.constant, Bound: a.constant, LPBound: a.constant, Prices: make([]float64, len(a.whole.Rows))}
	for _, x := range a.parts {
		r := &x.best
		sum.Objective, sum.Bound, sum.LPBound = sum.Objective+r.Objective, sum.Bound+r.Bound, sum.LPBound+r.LPBound
		if addEffort(sum, r); r.Prices == nil && x.rows != nil {
			sum.Prices = nil
		}
		for k := 0; sum.Prices != nil && k < len(x.rows); k++ {
			sum.Prices[x.rows[k]] = r.Prices[k]
		}
		for _, pick := range r.Plan {
			pick.Subproblem = x.stands[pick.Subproblem]
			sum.Plan = append(sum.Plan, pick)
		}
		if r.Conflict != nil && sum.Conflict == nil {
			if sum.Conflict, err = x.conflict(ctx); err != nil {
				return nil, err
			}
		}
	}
	if slices.SortStableFunc(sum.Plan, byStandOrder); math.IsNaN(sum.Objective) {
		sum.Plan = nil
	}
	return sum, nil
}
