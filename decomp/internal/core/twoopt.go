package core

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/internal/kernel/gub"
	"github.com/pinhal/pinhal/pricing"
)

const (
	// exchangeRows is the number of rows above which a first plan is also sought by exchanges.
	exchangeRows = 4
	// exchangeDelay is the weighted work that the other heuristics get first, since a round is long.
	exchangeDelay = 50_000_000
)

// An exchanger meets the hard rows by changing two subproblems at a time, the second to
// undo most of the first. That moves a row by far less than one change can, which a long
// chain of tight rows needs, such as a yield that must never decline.
type exchanger struct {
	aims     []dw.Row // a little inside the hard rows
	units    []float64
	activity []float64
	current  map[int32]*slot
	movers   [][2][]move // by row, those with a negative and a positive entry
	slots    []*slot
}

// A slot holds the column that a subproblem has.
type slot struct{ *dw.Column }

type move struct {
	*dw.Column
	slot *slot
}

// twoOpt looks for a first plan, with wider margins and more columns each round.
func (h *primal) twoOpt(ctx context.Context, t *heuristic) (*candidate, error) {
	const firstMargin, triesPerRow, workPerTry = 0.02, 400, 150
	l, round := t.level, t.rounds%6
	const poor = 0.03 // a gap at which to look for another first plan
	reference, cutoff := h.target(l)
	if (reference != nil || h.incumbent != nil) && l.root.Bound-cutoff < poor*l.base.total.ValueSize {
		t.used = math.Inf(1)
		return nil, nil
	}
	size := 4 * firstCore(l) << min(t.rounds/2, 3)
	if err := h.need(l, size); err != nil {
		return nil, err
	}
	columns, err := l.withGenerated(h.worker, l.core[:min(size, len(l.core))], 2*size)
	if err != nil {
		return nil, err
	}
	margin := firstMargin * math.Pow(2, float64(round))
	x := newExchanger(l, columns, margin)
	start, err := h.roundWithin(ctx, l, columns, margin)
	if err != nil {
		return nil, err
	}
	for _, o := range start {
		x.set(x.current[o.Subproblem], o)
	}
	for range triesPerRow * len(x.aims) {
		if x.meets(l.model.Rows) {
			if d := l.candidate(x.changes()); d.value > cutoff && h.take(l, d, nil) {
				return d, nil
			}
			break
		}
		if err := h.spend(workPerTry*x.try(h.random.IntN) + 20*len(x.aims)); err != nil || h.incumbent.worth() > cutoff {
			return nil, err
		}
	}
	return nil, nil
}

// roundWithin solves the LP of some columns with a margin, in units, inside every hard
// row, and returns those that have over half a share. Exchanges alone could not
// make the many small changes that margins along a chain add up to.
func (h *primal) roundWithin(ctx context.Context, l *level, columns []*dw.Column, margin float64) (taken []*dw.Column, err error) {
	margins := slices.Clone(l.model.Units.Entry)
	floats.Scale(margin, margins)
	h.mip.build(l, l.base, columns, margins)
	var lp gub.LP
	_, shares, _ := lp.Solve(ctx, &h.mip.problem, l.prices) // with no solution, the base plan will do
	for j, share := range shares {
		if share > 0.5 {
			taken = append(taken, h.mip.columns[j])
		}
	}
	return taken, cmp.Or(ctx.Err(), h.spend(lp.Work()))
}

func newExchanger(l *level, columns []*dw.Column, margin float64) *exchanger {
	m := l.model
	x := &exchanger{units: m.Units.Entry, activity: slices.Clone(l.base.total.Activity), current: make(map[int32]*slot), movers: make([][2][]move, len(m.Rows))}
	for r, row := range m.Rows {
		if row.Soft() {
			row = dw.FreeRow
		}
		x.aims = append(x.aims, row.Widened(-min(margin*x.units[r], (row.Max-row.Min)/3)))
	}
	add := func(o *dw.Column) {
		for k, r := range o.Rows {
			movers := &x.movers[r][side(o.Entries[k] > 0)]
			*movers = append(*movers, move{o, x.current[o.Subproblem]})
		}
	}
	for _, o := range columns {
		if x.current[o.Subproblem] == nil {
			s := &slot{o.Base}
			x.current[o.Subproblem], x.slots = s, append(x.slots, s)
			add(o.Base)
		}
		add(o)
	}
	return x
}

func side(up bool) int {
	if up {
		return 1
	}
	return 0
}

func (x *exchanger) meets(rows []dw.Row) bool {
	for r, row := range rows {
		if !row.Soft() && row.Excess(x.activity[r]) > 0 {
			return false
		}
	}
	return true
}

func (x *exchanger) changes() (changes []*dw.Column) {
	for _, s := range x.slots {
		if s.Base != nil {
			changes = append(changes, s.Column)
		}
	}
	return changes
}

// fault is the square of how far row r is from its aim, in its units.
func (x *exchanger) fault(r int32) float64 {
	var distance float64
	if a, aim := x.activity[r], &x.aims[r]; a < aim.Min {
		distance = (aim.Min - a) / x.units[r]
	} else if a > aim.Max {
		distance = (a - aim.Max) / x.units[r]
	}
	return distance * distance
}

// shift adds a multiple of a column, and returns the rise in the faults.
func (x *exchanger) shift(sign float64, c *pricing.Column) (rise float64) {
	for k, r := range c.Rows {
		before := x.fault(r)
		x.activity[r] += sign * c.Entries[k]
		rise += x.fault(r) - before
	}
	return rise
}

// set gives a slot a column, and returns the one that it had and the rise in the faults.
func (x *exchanger) set(s *slot, o *dw.Column) (was *dw.Column, rise float64) {
	was, s.Column = s.Column, o
	return was, x.shift(-1, &was.Column) + x.shift(1, &o.Column)
}

// remedies returns the moves that push row r towards its aim.
func (x *exchanger) remedies(r int32) []move {
	return x.movers[r][side(x.activity[r] < x.aims[r].Min)]
}

// try makes a random change to a row at fault and the best reply to it, and keeps them
// if the faults fall. It returns the number of changes that it weighed.
func (x *exchanger) try(random func(int) int) int {
	const mostReplies, least = 300, 1e-12
	r := int32(random(len(x.aims)))
	for k := 0; k < len(x.aims) && x.fault(r) == 0; k++ {
		r = (r + 1) % int32(len(x.aims))
	}
	firsts := x.remedies(r)
	if len(firsts) == 0 {
		return 1
	}
	first := firsts[random(len(firsts))]
	was, rise := x.set(first.slot, first.Column)
	if rise < -least {
		return 1
	}
	for _, rows := range [...][]int32{was.Rows, first.Rows} {
		for _, other := range rows {
			if x.fault(other) > x.fault(r) {
				r = other
			}
		}
	}
	replies := x.remedies(r)
	best, lowest, tries := move{}, -least, min(len(replies), mostReplies)
	for k, from := 0, random(len(replies)+1); k < tries; k++ {
		reply := replies[(from+k)%len(replies)]
		had, more := x.set(reply.slot, reply.Column)
		if x.set(reply.slot, had); rise+more < lowest {
			best, lowest = reply, rise+more
		}
	}
	if best.slot == nil {
		best = move{was, first.slot}
	}
	x.set(best.slot, best.Column)
	return 1 + tries
}
