package bystand

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/plan/zones"
	"github.com/pinhal/pinhal/pricing"
)

const (
	leastPooled = 3   // stands for each pool, below which pooling saves too little
	mostRows    = 500 // beyond this, zones do better
	sampled     = 400 // pools whose LP gives the first prices
	roundings   = 4
)

// SolvePooled is s.Solve, but first pools the stands if most are alike but for their area. That
// loses nothing in the LP. Only if its solution leads to no plan within the gap are all the
// stands searched.
func (d Decomposition) SolvePooled(ctx context.Context, s *zones.Structure, opts decomp.Options, lpOnly bool) (*decomp.Result, error) {
	p, pools := d.Problem(), pricing.Pool(d.Stands)
	if pools == nil || d.Mapped != nil || pools.Len()*leastPooled > d.Stands.Len() || len(p.Rows) > mostRows ||
		opts.Variant != (decomp.Variant{}) || opts.Budget != (decomp.Budget{}) {
		return s.Solve(ctx, p, opts, lpOnly)
	}
	if err := zones.Measure(ctx, p, opts.Threads); err != nil {
		return nil, err
	} else if p.Units == nil { // a stand has no prescription
		return s.Solve(ctx, p, opts, lpOnly)
	}
	opts.Columns = nil
	r, err := pooledLP(ctx, p, pools, opts)
	switch {
	case err != nil:
		return nil, err
	case r.Conflict != nil:
		for k, pool := range r.Conflict.Empty {
			r.Conflict.Empty[k] = int(pools.Members[pool][0])
		}
		for k, clash := range r.Conflict.Clashes {
			r.Conflict.Clashes[k].Plan = unpool(pools, clash.Plan)
		}
		return r, nil
	case lpOnly || r.Plan == nil:
		r.Plan = unpool(pools, r.Plan)
		return r, nil
	}
	if err := roundPools(ctx, p, pools, opts, r); err != nil || r.Stop != decomp.Exhausted {
		return r, err
	}
	opts.Prices, opts.Columns, opts.Incumbent = r.Prices, r.Plan, r.Plan
	found, err := s.Solve(ctx, p, opts, false)
	if err != nil {
		return nil, err
	}
	if zones.KeepBest(p, found, r); found.Conflict == nil && found.Prices == nil { // it may have been stopped before it got as far
		found.Prices, found.LPBound = r.Prices, r.LPBound
	}
	return found, nil
}

// pooledLP solves p's LP over the pools.
func pooledLP(ctx context.Context, p *decomp.Problem, pools *pricing.Pools, opts decomp.Options) (*decomp.Result, error) {
	over := func(pools *pricing.Pools) *decomp.Problem {
		pooled, size := *p, float64(p.Subproblems.Len())/float64(pools.Len())
		pooled.Subproblems, pooled.Units = pools, &decomp.Units{Value: size * p.Units.Value, Rows: slices.Clone(p.Units.Rows)}
		floats.Scale(size, pooled.Units.Rows)
		return &pooled
	}
	if opts.Prices == nil && pools.Len() > 4*sampled {
		guess, err := decomp.ColumnGeneration(ctx, over(pools.Sample(sampled)), decomp.Options{Threads: opts.Threads, NoDiagnosis: true})
		if err != nil {
			return nil, err
		}
		opts.Prices = guess.Prices
	}
	return decomp.ColumnGeneration(ctx, over(pools), opts)
}

// A rounding is a solution of the pools in which each split stand gets its largest share whole.
type rounding struct {
	plan     []decomp.Pick
	value    float64
	activity []float64
	spread   []float64 // by row, the root of the sum of squares of what the split stands could change
}

func round(p *decomp.Problem, pools *pricing.Pools, pooled []decomp.Pick) *rounding {
	x := &rounding{value: p.Constant, activity: make([]float64, len(p.Rows)), spread: make([]float64, len(p.Rows))}
	var column pricing.Column
	add := func(pricer pricing.Pricer, pick decomp.Pick, times float64, to []float64) float64 {
		pricer.Column(pick.Subproblem, pick.Choices, &column)
		for k, r := range column.Rows {
			to[r] += times * column.Entries[k]
		}
		return times * column.Value
	}
	ofPools, ofStands, change := pools.NewPricer(), p.Subproblems.NewPricer(), make([]float64, len(p.Rows))
	for _, pick := range pooled {
		x.value += add(ofPools, pick, pick.Share, x.activity)
	}
	for picks := unpool(pools, pooled); len(picks) > 0; {
		n := 1
		for n < len(picks) && picks[n].Subproblem == picks[0].Subproblem {
			n++
		}
		whole := slices.MaxFunc(picks[:n], func(a, b decomp.Pick) int { return cmp.Compare(a.Share, b.Share) })
		for k := 0; k < n && n > 1; k++ {
			clear(change)
			x.value += picks[k].Share * (add(ofStands, whole, 1, change) + add(ofStands, picks[k], -1, change))
			for r, d := range change {
				x.activity[r], x.spread[r] = x.activity[r]+picks[k].Share*d, math.Hypot(x.spread[r], d)
			}
		}
		whole.Share = 1
		x.plan, picks = append(x.plan, whole), picks[n:]
	}
	return x
}

// objective returns the plan's value with its penalties, or NaN if it misses a hard row.
func (x *rounding) objective(p *decomp.Problem) float64 {
	const tolerance = 1e-11
	penalty := 0.0
	for r, row := range p.Rows {
		missed := max(row.Min-x.activity[r], x.activity[r]-row.Max, 0)
		if penalty += row.Penalty * missed; row.Penalty == 0 && missed > tolerance*math.Abs(x.activity[r]) {
			return math.NaN()
		}
	}
	if p.Minimize {
		return x.value + penalty
	}
	return x.value - penalty
}

// roundPools replaces the pools' solution in r with a plan. Until rounding keeps the rows,
// it solves the LP again with margins as wide as the split stands could move them.
func roundPools(ctx context.Context, p *decomp.Problem, pools *pricing.Pools, opts decomp.Options, r *decomp.Result) error {
	x, tight, margins, lp := round(p, pools, r.Plan), *p, make([]float64, len(p.Rows)), r
	for k := 0; k < roundings && math.IsNaN(x.objective(p)); k++ {
		tight.Rows = slices.Clone(p.Rows)
		for n := range margins {
			if row := &tight.Rows[n]; row.Penalty == 0 {
				margins[n] = min(max(1.5*margins[n], x.spread[n]), (row.Max-row.Min)/2)
				row.Min, row.Max = row.Min+margins[n], max(row.Max-margins[n], row.Min+margins[n])
			}
		}
		var err error
		if lp, err = pooledLP(ctx, &tight, pools, decomp.Options{Threads: opts.Threads, Master: opts.Master, Prices: lp.Prices, Columns: lp.Plan, NoDiagnosis: true}); err != nil {
			return err
		}
		if r.Iterations += lp.Iterations; lp.Plan == nil {
			break
		}
		x = round(p, pools, lp.Plan)
	}
	if r.Status, r.Stop, r.Objective, r.Plan = decomp.NoPlan, decomp.Exhausted, x.objective(p), nil; !math.IsNaN(r.Objective) {
		r.Status, r.Plan = decomp.Feasible, x.plan
	}
	switch {
	case math.Abs(r.Bound-r.Objective) <= max(opts.AbsGap, opts.Gap*math.Abs(r.Bound)):
		r.Status, r.Stop = decomp.Optimal, decomp.Finished
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		r.Stop = decomp.TimeLimit
	case ctx.Err() != nil:
		r.Stop = decomp.Interrupted
	}
	return nil
}

// unpool hands each pool's picks to its stands in turn, so that it splits as few as it can.
func unpool(pools *pricing.Pools, pooled []decomp.Pick) (picks []decomp.Pick) {
	const dust = 1e-12
	for len(pooled) > 0 {
		k, left := pooled[0].Subproblem, pooled[0].Share
		more := func() bool { return len(pooled) > 1 && pooled[1].Subproblem == k }
		for _, i := range pools.Members[k] {
			size, open := pools.Share(k, int(i)), 1.0
			for ; more() && left < (open-dust)*size; left = pooled[0].Share {
				if share := left / size; share > dust {
					picks, open = append(picks, decomp.Pick{Subproblem: int(i), Choices: pooled[0].Choices, Share: share}), open-share
				}
				pooled = pooled[1:]
			}
			picks, left = append(picks, decomp.Pick{Subproblem: int(i), Choices: pooled[0].Choices, Share: open}), left-open*size
		}
		for len(pooled) > 0 && pooled[0].Subproblem == k {
			pooled = pooled[1:]
		}
	}
	slices.SortStableFunc(picks, func(a, b decomp.Pick) int { return cmp.Compare(a.Subproblem, b.Subproblem) })
	return picks
}
