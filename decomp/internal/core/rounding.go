package core

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/internal/kernel/gub"
)

// repairRounds is the number of LPs that a repair may solve.
const repairRounds = 60

// repair looks for a plan of a level among the given columns, and returns nil if it
// finds none. It solves their LP and rounds it. While that breaks a row, it fixes
// the largest of the split subproblems, gives the rows wider margins, and tries again.
//
// Its plans are rough, but it finds one where branching cannot: with many tight rows,
// a dive fails on one of them for a reason far up the tree.
func (a *coroutine) repair(ctx context.Context, l *level, columns []*dw.Column) (*candidate, error) {
	c := &a.repairs
	margins, prices := make([]float64, len(l.prices)), l.prices
	columns = slices.Clone(columns)
	var fixed []*dw.Column
	var lp gub.LP
	for round := range repairRounds {
		c.build(l, l.candidate(fixed), columns, margins)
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

		slices.SortStableFunc(split, func(a, b splitColumn) int { return cmp.Compare(b.size, a.size) })
		settled := make(map[int32]bool)
		for _, s := range split[:(len(split)+2)/3] {
			if settled[s.Subproblem] = true; s.Base != nil {
				fixed = append(fixed, s.Column)
			}
		}
		columns = slices.DeleteFunc(columns, func(o *dw.Column) bool { return settled[o.Subproblem] })
	}
	return nil, nil
}

// attainable reports whether the LP's solution met the rows before it was rounded.
func (l *level) attainable(rounded *candidate, split []splitColumn) bool {
	t := rounded.total.Clone()
	for _, s := range split {
		floats.Add(t.Activity, s.miss)
	}
	return !math.IsInf(l.model.Value(&t), -1)
}

// adjustMargins moves each row's margin towards a multiple of its rounding error.
// The multiple rises with the rounds, while the errors fall as large subproblems
// are fixed. It rises fast where the gap allows for wide margins.
func (a *coroutine) adjustMargins(l *level, margins []float64, split []splitColumn, round int) {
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
	} else if l.unlistable() { // it has too few columns to mend a row late
		caution = min(fast*float64(round+1)/2, 1+caution)
	}
	for r := range margins {
		margins[r] += smoothing * (caution*errs[r] - margins[r])
	}
}

// A splitColumn is the largest share of a split subproblem, with the error that
// rounding to it makes in each row, and the largest of those in the rows' units.
type splitColumn struct {
	*dw.Column
	miss []float64
	size float64
}

// round returns the plan that takes each subproblem's largest share.
func (c *subMIP) round(shares []float64) (rounded *candidate, split []splitColumn) {
	const whole = 1 - 1e-9
	m := c.level.model
	changes := slices.Clone(c.held)
	var hi int
	for lo := 0; lo < len(shares); lo = hi {
		largest := lo
		for hi = lo; hi < len(shares) && c.columns[hi].Subproblem == c.columns[lo].Subproblem; hi++ {
			if shares[hi] > shares[largest] {
				largest = hi
			}
		}
		o := c.columns[largest]
		if o.Base != nil {
			changes = append(changes, o)
		}
		if shares[largest] >= whole {
			continue
		}
		miss := dw.NewTotal(len(m.Rows))
		miss.Add(-1, &o.Column)
		for j := lo; j < hi; j++ {
			miss.Add(shares[j], &c.columns[j].Column)
		}
		size := 0.0
		for r, activity := range miss.Activity {
			size = max(size, math.Abs(activity)/m.Units.Entry[r])
		}
		split = append(split, splitColumn{o, miss.Activity, size})
	}
	return c.level.candidate(changes), split
}

// rounding repairs the base plan, on more columns each round.
func (h *primal) rounding(ctx context.Context, t *heuristic) (*candidate, error) {
	l := t.level
	const lastRound = 3 // once there is a plan
	if reference, _ := h.target(l); reference != nil && (t.rounds > lastRound || len(l.prices) > dw.ManyRows) {
		t.used = math.Inf(1)
		return nil, nil
	}
	size := firstCore(l) << min(2*t.rounds+1, 10)
	if err := h.need(l, size); err != nil {
		return nil, err
	}
	columns, err := l.core, error(nil)
	if !l.unlistable() {
		columns, err = l.withGenerated(h.worker, l.core[:min(size, len(l.core))], 2*size)
	}
	if err != nil {
		return nil, err
	}
	repair := h.repair
	if len(l.prices) > dw.ManyRows && !l.crowded() && t.rounds%2 == 0 && h.enabled(RowRepair) {
		h.credits = h.statistic(RowRepair)
		h.credits.Calls++
		repair = h.repairByRow
	}
	d, err := repair(ctx, l, columns)
	if _, cutoff := h.target(l); d.worth() <= cutoff || !h.take(l, d, nil) {
		return nil, err
	}
	return d, err
}
