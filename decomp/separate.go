package decomp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/pricing"
)

// A cutPool has the run's cuts as their separators gave them.
type cutPool struct {
	cuts  []*Cut
	rowOf map[uint64]int // by hash
}

func hashCut(c *Cut) (hash uint64) {
	mix := func(x uint64) {
		hash = (hash ^ x + 1) * 0x9e3779b97f4a7c15
		hash ^= hash >> 32
	}
	mix(math.Float64bits(c.Min))
	mix(math.Float64bits(c.Max))
	for _, t := range c.Terms {
		mix(uint64(t.Subproblem)<<32 | uint64(t.Variable))
		mix(math.Float64bits(t.Factor))
	}
	return hash
}

// addCuts adds the cuts that are new to the pool, and returns their number.
func (r *run) addCuts(cuts []*Cut) (added int, err error) {
	for _, c := range cuts {
		if c == nil || !(c.Min <= c.Max) || math.IsInf(c.Min, 1) || math.IsInf(c.Max, -1) || !(c.Unit >= 0) ||
			slices.ContainsFunc(c.Terms, func(t pricing.Term) bool {
				return t.Subproblem < 0 || int(t.Subproblem) >= r.flat.N || t.Variable < 0 || !dw.Finite(t.Factor)
			}) {
			return 0, fmt.Errorf("decomp: a cut has limits or terms that are not valid: %+v", c)
		}
		if r.cuts.rowOf == nil {
			r.cuts.rowOf = make(map[uint64]int)
		}
		hash, largest := hashCut(c), 0.0
		if _, known := r.cuts.rowOf[hash]; known {
			continue
		}
		for _, t := range c.Terms {
			largest = max(largest, math.Abs(t.Factor))
		}
		units := r.flat.Units
		r.cuts.rowOf[hash], r.cuts.cuts = len(units.Entry), append(r.cuts.cuts, c)
		units.Entry = append(units.Entry, cmp.Or(c.Unit, largest, 1))
		r.flat.Cuts.Add(dw.Row{Min: c.Min, Max: c.Max}, c.Terms)
		added++
	}
	return added, nil
}

// separate asks each separator about x, and returns the rows that they found and how
// many of those were new.
func (r *run) separate(ctx context.Context, separators []Separator, x []Pick) (found []*Cut, added int, err error) {
	for _, s := range separators {
		cuts, err := s.Separate(ctx, x)
		if err = cmp.Or(err, ctx.Err()); err != nil { // a separator that was cut short has not cleared x
			return nil, 0, err
		}
		n, err := r.addCuts(cuts)
		if err != nil {
			return nil, 0, err
		}
		found, added = append(found, cuts...), added+n
	}
	return found, added, nil
}

// pricedCuts returns the cuts that have one of the prices, and those prices times sign.
func (r *run) pricedCuts(prices []float64, sign float64) (cuts []*Cut, cutPrices []float64) {
	for k, price := range prices[min(len(r.problem.Rows), len(prices)):] {
		if price != 0 {
			cuts, cutPrices = append(cuts, r.cuts.cuts[k]), append(cutPrices, sign*price)
		}
	}
	return cuts, cutPrices
}

// A cutter separates the solutions of one LP.
type cutter struct {
	run        *run
	separators []Separator

	// After so many rounds it stops once the master's value has long stood still.
	freeRounds int
	values     []float64
	tailedOff  bool
}

// cutter returns one for the lazy rows and some more separators, or nil if the run has no cuts.
// An LP that is only a step to a plan may leave out lazy rows that gain next to nothing.
func (r *run) cutter(integer bool, more []Separator) *cutter {
	if r.flat.Cuts == nil {
		return nil
	}
	c := &cutter{run: r, separators: slices.Concat(r.problem.Lazy, more), freeRounds: math.MaxInt}
	if len(more) > 0 {
		c.freeRounds = 0
	} else if integer {
		c.freeRounds = 25
	}
	return c
}

// separateCuts adds to the master the rows that its solution misses, and reports whether there were any.
func (x *relaxation) separateCuts(ctx context.Context) (cut bool, err error) {
	const span = 5 // rounds
	c, m := x.cutter, x.model
	c.values = append(c.values, x.Predicted)
	if n := len(c.values) - 1; n >= max(span, c.freeRounds) {
		c.tailedOff = c.tailedOff || math.Abs(c.values[n-span]-x.Predicted) <= max(c.run.log.gap.Tolerance(x.Predicted)/10, 1e-6*x.total.ValueSize)
	}
	if c.tailedOff || len(c.separators) == 0 {
		return false, nil
	}
	picks, _ := x.picks()
	if _, added, err := c.run.separate(ctx, c.separators, c.run.flatten(m, picks)); added == 0 || err != nil {
		return false, err
	}
	from := len(m.Rows)
	m.Sync()
	x.Centre, x.Prices = m.Clamp(x.Centre), m.Clamp(x.Prices)
	err = x.singles.addRows(m, from)
	x.total = x.singles.total(x.shares)
	return true, err
}

// addRows gives the master m's rows from the given one on.
func (s *singles) addRows(m *dw.Model, from int) error {
	w := m.Workers[0]
	newEntries := func(i int, choices []int32) (c pricing.Column, err error) {
		err = w.Fill(i, choices, len(m.Rows))
		k := len(w.Column.Rows)
		for k > 0 && int(w.Column.Rows[k-1]) >= from {
			k--
		}
		return pricing.Column{Rows: w.Column.Rows[k:], Entries: w.Column.Entries[k:]}, err
	}
	fixed := dw.NewTotal(len(m.Rows))
	fixed.AddTotal(&s.fixed)
	for i, set := range s.setOf {
		if set < 0 && m.Touched(i, from) {
			c, err := newEntries(i, s.first.At(i))
			if err != nil {
				return err
			}
			fixed.Add(1, &c)
		}
	}
	s.fixed = fixed
	rows := make([]pricing.Column, len(m.Rows)-from) // transposed
	for j, o := range s.columns {
		if !m.Touched(int(o.Subproblem), from) {
			continue
		}
		c, err := newEntries(int(o.Subproblem), o.Choices)
		if err != nil {
			return err
		}
		o.Rows, o.Entries = append(slices.Clip(o.Rows), c.Rows...), append(slices.Clip(o.Entries), c.Entries...)
		for k, r := range c.Rows {
			row := &rows[int(r)-from]
			row.Rows, row.Entries = append(row.Rows, int32(j)), append(row.Entries, c.Entries[k])
		}
	}
	for k, row := range rows {
		s.AddRow(m.Units.Entry[from+k], row.Rows, row.Entries)
	}
	return nil
}
