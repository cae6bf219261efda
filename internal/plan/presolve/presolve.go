// Package presolve sets aside the prescriptions that a table forbids by a huge number,
// such as a value of -1e12 or a cost of 1e12. Any tolerance that is relative to such a
// number would hide the differences between the others.
package presolve

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/plan/bystand"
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

func (r Reduction) with(t *instance.Table) Reduction {
	p := *r.Problem
	p.Catalogue = t
	return Reduction{&p, r.Ceiling}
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
	const rounding = 1e-12
	return Better(r.Problem, r.Ceiling, objective) && math.Abs(r.Ceiling-objective) > rounding*math.Abs(r.Ceiling)
}

// Better reports whether a is a better objective than b, and both exist.
func Better(p *instance.Problem, a, b float64) bool {
	return p.Objective.Minimize && a < b || !p.Objective.Minimize && a > b
}

// MayReduce reports whether Reductions could set any of p's prescriptions aside.
func MayReduce(p *instance.Problem) bool {
	table, ok := p.Catalogue.(*instance.Table)
	return ok && hasHugeNumbers(table)
}

// Reductions returns the problems to try in turn, until Restore says that one was enough.
// A worst period is no sum over the stands, so such a problem is left whole.
func Reductions(ctx context.Context, p *instance.Problem, threads int) ([]Reduction, error) {
	table, ok := p.Catalogue.(*instance.Table)
	if !ok || p.Objective.Worst || !hasHugeNumbers(table) {
		return []Reduction{{p, math.NaN()}}, nil
	}
	d, err := bystand.New(ctx, p, threads)
	if err != nil {
		return nil, err
	}
	s := &survey{Linear: d.Linear, table: table, pricer: d.Stands.NewPricer(), sign: 1}
	if s.Minimize {
		s.sign = -1
	}
	if err := s.measure(ctx); err != nil {
		return nil, err
	}
	var all []Reduction
	for _, cutoff := range s.cutoffs() {
		kept := keep(table, func(_, row int) bool { return s.losses[row] < cutoff })
		reduced := Reduction{p, math.NaN()}.with(kept)
		if !math.IsInf(cutoff, 1) {
			reduced.Ceiling = s.Constant + s.sign*(s.best-cutoff)
		}
		parts, err := reduced.split(ctx, kept, threads)
		if err != nil {
			return nil, err
		}
		all = append(all, parts...)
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

	best, size float64   // the sum of the stands' best values less sure penalties, and of their sizes
	reach      []span    // by row, over all plans
	losses     []float64 // by prescription, from best; infinite if no plan can use it
}

type span struct{ least, most float64 }

// load sets s.columns and s.span for a stand.
func (s *survey) load(stand int) {
	n := s.table.Start[stand+1] - s.table.Start[stand]
	s.columns = slices.Grow(s.columns[:0], n)[:n]
	touched := make([]int, len(s.Rows))
	clear(s.span)
	for k := range s.columns {
		c := &s.columns[k]
		s.pricer.Column(stand, []int32{int32(k)}, c)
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
}

func (s *survey) measure(ctx context.Context) error {
	stands := len(s.table.Start) - 1
	s.span, s.reach = make([]span, len(s.Rows)), make([]span, len(s.Rows))
	for i := 0; i < stands && ctx.Err() == nil; i++ {
		s.load(i)
		for r, own := range s.span {
			s.reach[r].least += own.least
			s.reach[r].most += own.most
		}
	}
	for i := 0; i < stands && ctx.Err() == nil; i++ {
		s.load(i)
		for _, c := range s.columns {
			net := s.sign * c.Value
			for j, r := range c.Rows {
				row, reach, own := &s.Rows[r], s.reach[r], s.span[r]
				net -= overshoot(c.Entries[j]-own.least, reach.least, row.Max-row.Constant, row.Penalty)
				net -= overshoot(own.most-c.Entries[j], -reach.most, row.Constant-row.Min, row.Penalty)
			}
			s.losses = append(s.losses, -net)
		}
		own := s.losses[s.table.Start[i]:]
		if best := -slices.Min(own); !math.IsInf(best, 0) { // or else there is no plan
			s.best, s.size = s.best+best, s.size+math.Abs(best)
			floats.AddConst(best, own)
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
	return penalty * (step - max(0, limit-least))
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
	return append(cutoffs, math.Inf(1))
}

// keep returns the table of the prescriptions that are wanted. A stand that would have none
// keeps them all, so that the solver can say what is wrong.
func keep(t *instance.Table, wanted func(stand, row int) bool) *instance.Table {
	kept, width := *t, t.Columns.Width()
	kept.Start = []int{0}
	var rows []int
	for i, from := range t.Start[:len(t.Start)-1] {
		for _, all := range [...]bool{false, true} {
			for row, none := from, len(rows) == kept.Start[i]; none && row < t.Start[i+1]; row++ {
				if all || wanted(i, row) {
					rows = append(rows, row)
				}
			}
		}
		kept.Start = append(kept.Start, len(rows))
	}
	if len(rows) == len(t.Names) {
		return t
	}
	kept.Names, kept.Values = nil, nil
	for _, row := range rows {
		kept.Names, kept.Values = append(kept.Names, t.Names[row]), append(kept.Values, t.Values[row*width:][:width]...)
	}
	return &kept
}
