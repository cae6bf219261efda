// Package presolve sets aside the prescriptions that a table forbids by a huge number,
// such as a value of -1e12 or a cost of 1e12. Any tolerance that is relative to such a
// number would hide the differences between the others.
package presolve

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/pricing"
)

// hugeOctaves is the number of powers of two that part a huge number from the rest.
const hugeOctaves = 10

// A Reduction is a problem without some of its prescriptions.
type Reduction struct {
	*instance.Problem

	// Ceiling is the best objective that a plan with any of those could have, or NaN if
	// there is no such plan.
	Ceiling float64
}

// Widen makes a bound of the reduced problem hold for the whole one.
func (r Reduction) Widen(bound float64) float64 {
	if r.mayBeat(bound) {
		return r.Ceiling
	}
	return bound
}

// Restore turns the outcome of the reduced problem into one of the whole. It reports
// whether what was set aside made no difference to it.
func (r Reduction) Restore(status *decomp.Status, objective float64, bound *float64) bool {
	switch {
	case *status == decomp.Infeasible && !math.IsNaN(r.Ceiling):
		*status, *bound = decomp.NoPlan, r.Ceiling
		return false
	case r.mayBeat(*bound):
		if *bound = r.Ceiling; !math.IsNaN(objective) {
			*status = decomp.Feasible
		}
		return false
	}
	return true
}

// mayBeat reports whether what was set aside could give more than an objective.
func (r Reduction) mayBeat(objective float64) bool {
	if r.Objective.Minimize {
		return r.Ceiling < objective
	}
	return r.Ceiling > objective
}

// Reductions returns the problems to try in turn, each with more of p's prescriptions.
// The last has all that a plan can use.
func Reductions(ctx context.Context, p *instance.Problem, threads int) ([]Reduction, error) {
	table, ok := p.Catalogue.(*instance.Table)
	if !ok || !hasHugeNumbers(table) {
		return []Reduction{{p, math.NaN()}}, nil
	}
	linear, err := p.Linear(ctx)
	if err != nil {
		return nil, err
	}
	stands, err := pricing.ByStand(ctx, p, linear, threads)
	if err != nil {
		return nil, err
	}
	s := &survey{Linear: linear, table: table, pricer: stands.NewPricer(), sign: 1}
	if linear.Minimize {
		s.sign = -1
	}
	if err := s.measure(ctx); err != nil {
		return nil, err
	}
	var all []Reduction
	for _, cutoff := range s.cutoffs() {
		reduced, ceiling := *p, math.NaN()
		if reduced.Catalogue = s.below(cutoff); !math.IsInf(cutoff, 1) {
			ceiling = linear.Constant + s.sign*(s.best-cutoff)
		}
		all = append(all, Reduction{&reduced, ceiling})
	}
	return all, nil
}

// hasHugeNumbers reports whether some column's sizes fall into groups that lie far apart.
func hasHugeNumbers(t *instance.Table) bool {
	const (
		octavesPerBin, bins = 2, 64 // from 2^-64 to 2^64
		noise               = -32   // below this power of two, a number is a badly rounded 0
	)
	width := t.Columns.Width()
	seen := make([]uint64, width)
	for row := range slices.Chunk(t.Values, width) {
		for k, v := range row {
			if exponent := int(math.Float64bits(v)>>52&0x7ff) - 1023; exponent >= noise {
				seen[k] |= 1 << min(exponent/octavesPerBin+bins/2, bins-1)
			}
		}
	}
	for _, set := range seen {
		for set >>= bits.TrailingZeros64(set); set > 1; set >>= bits.TrailingZeros64(set) {
			if set >>= 1; bits.TrailingZeros64(set) >= hugeOctaves/octavesPerBin-1 {
				return true
			}
		}
	}
	return false
}

// A survey finds how much each of a table's prescriptions is sure to lose.
type survey struct {
	*instance.Linear
	table  *instance.Table
	pricer pricing.Pricer
	sign   float64 // makes the objective one to maximise

	columns []pricing.Column // of the stand in hand
	span    []span           // by row, over those

	best, size float64   // the sum of the stands' best values, and of their sizes
	reach      []span    // by row, over all plans
	losses     []float64 // by prescription, from best; infinite if no plan can use it
}

type span struct{ least, most float64 }

// load sets s.columns and s.span for a stand, and returns its best value.
func (s *survey) load(stand int) (best float64) {
	n := s.table.Start[stand+1] - s.table.Start[stand]
	s.columns, best = slices.Grow(s.columns[:0], n)[:n], math.Inf(-1)
	touched := make([]int, len(s.Rows))
	clear(s.span)
	for k := range s.columns {
		c := &s.columns[k]
		s.pricer.Column(stand, []int32{int32(k)}, c)
		best = max(best, s.sign*c.Value)
		for j, r := range c.Rows {
			if touched[r]++; touched[r] == 1 {
				s.span[r] = span{c.Entries[j], c.Entries[j]}
			}
			s.span[r] = span{min(s.span[r].least, c.Entries[j]), max(s.span[r].most, c.Entries[j])}
		}
	}
	for r, count := range touched {
		if count < n {
			s.span[r] = span{min(s.span[r].least, 0), max(s.span[r].most, 0)}
		}
	}
	return best
}

func (s *survey) measure(ctx context.Context) error {
	stands := len(s.table.Start) - 1
	s.span, s.reach = make([]span, len(s.Rows)), make([]span, len(s.Rows))
	for i := 0; i < stands && ctx.Err() == nil; i++ {
		best := s.load(i)
		s.best, s.size = s.best+best, s.size+math.Abs(best)
		for r, own := range s.span {
			s.reach[r].least += own.least
			s.reach[r].most += own.most
		}
	}
	for i := 0; i < stands && ctx.Err() == nil; i++ {
		best := s.load(i)
		for _, c := range s.columns {
			loss := best - s.sign*c.Value
			for j, r := range c.Rows {
				row, reach, own := &s.Rows[r], s.reach[r], s.span[r]
				loss += overshoot(c.Entries[j]-own.least, reach.least, row.Max-row.Constant, row.Penalty)
				loss += overshoot(own.most-c.Entries[j], -reach.most, row.Constant-row.Min, row.Penalty)
			}
			s.losses = append(s.losses, loss)
		}
	}
	return ctx.Err()
}

// overshoot returns what a plan is sure to pay if one stand lifts a row by a huge step
// from the least that it can be. Lesser steps are left to the LP.
func overshoot(step, least, limit, penalty float64) float64 {
	switch {
	case limit == 0 || step <= max(math.Abs(least), math.Abs(limit))*(1<<hugeOctaves):
		return 0
	case penalty == 0:
		return math.Inf(1)
	}
	return penalty * (least + step - limit)
}

// cutoffs returns, in rising order, the losses that are huge beside all smaller ones and
// that outweigh the whole forest, and then infinity.
func (s *survey) cutoffs() (cutoffs []float64) {
	stands, before := float64(len(s.table.Start)-1), 0.0
	for _, loss := range slices.Sorted(slices.Values(s.losses)) {
		usual := max(before, s.size/stands)
		if usual > 0 && loss > usual*max(stands, 1<<hugeOctaves) && !math.IsInf(loss, 1) {
			cutoffs = append(cutoffs, loss)
		}
		before = loss
	}
	// Every stand must keep a prescription.
	needed := 0.0
	for i, from := range s.table.Start[:len(s.table.Start)-1] {
		if least := slices.Min(s.losses[from:s.table.Start[i+1]]); !math.IsInf(least, 1) {
			needed = max(needed, least)
		}
	}
	return append(slices.DeleteFunc(cutoffs, func(loss float64) bool { return loss <= needed }), math.Inf(1))
}

// below returns the table of the prescriptions that lose less than cutoff. A stand that
// would have none keeps them all, so that the solver can say what is wrong.
func (s *survey) below(cutoff float64) *instance.Table {
	t, width := s.table, s.table.Columns.Width()
	if slices.Max(s.losses) < cutoff {
		return t
	}
	kept := *t
	kept.Start, kept.Names, kept.Values = []int{0}, nil, nil
	for i, from := range t.Start[:len(t.Start)-1] {
		losses := s.losses[from:t.Start[i+1]]
		hopeless := slices.Min(losses) >= cutoff
		for k, loss := range losses {
			if loss < cutoff || hopeless {
				kept.Names, kept.Values = append(kept.Names, t.Names[from+k]), append(kept.Values, t.Values[(from+k)*width:][:width]...)
			}
		}
		kept.Start = append(kept.Start, len(kept.Names))
	}
	return &kept
}
