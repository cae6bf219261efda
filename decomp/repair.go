package decomp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/internal/kernel/gub"
)

// repairRounds is the number of LPs that a repair may solve.
const repairRounds = 60

// repair looks for a plan of a level among the given options, and returns nil if it
// finds none. It solves their LP and rounds it. While that breaks a row, it fixes
// the largest of the split subproblems, gives the rows wider margins, and tries again.
//
// Its plans are rough, but it finds one where branching cannot: with many tight rows,
// a dive fails on one of them for a reason far up the tree.
func (a *lane) repair(ctx context.Context, l *level, options []*option) (*draft, error) {
	c := &a.repairs
	margins, prices := make([]float64, len(l.prices)), l.prices
	options = slices.Clone(options)
	var fixed []*option
	var lp gub.LP
	for round := range repairRounds {
		c.build(l, l.draft(fixed), options, margins)
		var shares []float64
		var err error
		if prices, shares, err = lp.Solve(ctx, &c.problem, prices); err != nil {
			return nil, ctx.Err() // other failures only end the repair
		}
		if err := a.spend(lp.Work() + c.opening()); err != nil {
			return nil, err
		}
		rounded, split := c.round(shares)
		if !math.IsInf(rounded.value, -1) {
			return rounded, nil
		}
		if !l.attainable(rounded, split) {
			return nil, nil
		}
		a.adjustMargins(l, margins, split, round)

		slices.SortStableFunc(split, func(a, b splitOption) int { return cmp.Compare(b.size, a.size) })
		settled := make(map[int32]bool)
		for _, s := range split[:(len(split)+2)/3] {
			if settled[s.subproblem] = true; s.base != nil {
				fixed = append(fixed, s.option)
			}
		}
		options = slices.DeleteFunc(options, func(o *option) bool { return settled[o.subproblem] })
	}
	return nil, nil
}

// attainable reports whether the LP's solution met the rows before it was rounded.
func (l *level) attainable(rounded *draft, split []splitOption) bool {
	t := rounded.total.clone()
	for _, s := range split {
		floats.Add(t.activity, s.miss)
	}
	return !math.IsInf(l.model.value(&t), -1)
}

// adjustMargins moves each row's margin towards a multiple of its rounding error.
// The multiple rises with the rounds, while the errors fall as large subproblems
// are fixed. It rises fast where the gap allows for wide margins.
func (a *lane) adjustMargins(l *level, margins []float64, split []splitOption, round int) {
	const slow, fast, smoothing = 0.1, 1.0, 0.3
	errs, cost := make([]float64, len(margins)), 0.0
	for r := range errs {
		for _, s := range split {
			errs[r] = math.Hypot(errs[r], s.miss[r])
		}
		cost += math.Abs(l.prices[r]) * errs[r]
	}
	caution := slow * float64(round)
	if a.search.tolerance(a.search.bound) > 10*cost {
		caution = min(fast*float64(round+1), 3+caution)
	}
	for r := range margins {
		margins[r] += smoothing * (caution*errs[r] - margins[r])
	}
}

// A splitOption is the largest share of a split subproblem, with the error that
// rounding to it makes in each row, and the largest of those in the rows' units.
type splitOption struct {
	*option
	miss []float64
	size float64
}

// round returns the plan that takes each subproblem's largest share.
func (c *core) round(shares []float64) (rounded *draft, split []splitOption) {
	const whole = 1 - 1e-9
	m := c.level.model
	changes := slices.Clone(c.held)
	var hi int
	for lo := 0; lo < len(shares); lo = hi {
		largest := lo
		for hi = lo; hi < len(shares) && c.columns[hi].subproblem == c.columns[lo].subproblem; hi++ {
			if shares[hi] > shares[largest] {
				largest = hi
			}
		}
		o := c.columns[largest]
		if o.base != nil {
			changes = append(changes, o)
		}
		if shares[largest] >= whole {
			continue
		}
		miss := newTotal(len(m.rows))
		miss.add(-1, &o.Column)
		for j := lo; j < hi; j++ {
			miss.add(shares[j], &c.columns[j].Column)
		}
		size := 0.0
		for r, activity := range miss.activity {
			size = max(size, math.Abs(activity)/m.units.entry[r])
		}
		split = append(split, splitOption{o, miss.activity, size})
	}
	return c.level.draft(changes), split
}
