package decomp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/internal/kernel/gub"
	"github.com/pinhal/pinhal/pricing"
)

const (
	// exchangeRows is the number of rows above which a first plan is also sought by exchanges.
	exchangeRows = 16
	// exchangeDelay is the weighted work that the other tactics get first, since a round is long.
	exchangeDelay = 50_000_000
)

// An exchanger meets the hard rows by changing two subproblems at a time, the second to
// undo most of the first. That moves a row by far less than one change can, which a long
// chain of tight rows needs, such as a yield that must never decline.
type exchanger struct {
	aims     []Row // a little inside the hard rows
	units    []float64
	activity []float64
	current  map[int32]*slot
	movers   [][2][]candidate // by row, those with a negative and a positive entry
	slots    []*slot
}

// A slot holds the option that a subproblem has.
type slot struct{ *option }

type candidate struct {
	*option
	slot *slot
}

// exchange looks for a first plan, with wider margins and more options each round.
func (h *hunter) exchange(ctx context.Context, t *tactic) (*draft, error) {
	const firstMargin, triesPerRow, workPerTry = 0.02, 400, 150
	l, round := t.level, t.rounds%6
	if reference, _ := h.target(l); reference != nil || h.best != nil {
		t.used = math.Inf(1)
		return nil, nil
	}
	size := 4 * firstShortlist(l) << min(t.rounds/2, 3)
	if err := h.need(l, size); err != nil {
		return nil, err
	}
	options, err := l.withGenerated(h.worker, l.shortlist[:min(size, len(l.shortlist))], 2*size)
	if err != nil {
		return nil, err
	}
	margin := firstMargin * math.Pow(2, float64(round))
	x := newExchanger(l, options, margin)
	start, err := h.roundWithin(ctx, l, options, margin)
	if err != nil {
		return nil, err
	}
	for _, o := range start {
		x.set(x.current[o.subproblem], o)
	}
	for range triesPerRow * len(x.aims) {
		if x.meets(l.model.rows) {
			if d := l.draft(x.changes()); h.take(l, d, nil) {
				return d, nil
			}
			break
		}
		if err := h.spend(workPerTry*x.try(h.random.IntN) + 20*len(x.aims)); err != nil || h.best != nil {
			return nil, err
		}
	}
	return nil, nil
}

// roundWithin solves the LP of some options with a margin, in units, inside every hard
// row, and returns those that have over half a share. Exchanges alone could not
// make the many small changes that margins along a chain add up to.
func (h *hunter) roundWithin(ctx context.Context, l *level, options []*option, margin float64) (taken []*option, err error) {
	margins := slices.Clone(l.model.units.entry)
	floats.Scale(margin, margins)
	h.core.build(l, l.base, options, margins)
	var lp gub.LP
	_, shares, _ := lp.Solve(ctx, &h.core.problem, l.prices) // with no solution, the base plan will do
	for j, share := range shares {
		if share > 0.5 {
			taken = append(taken, h.core.columns[j])
		}
	}
	return taken, cmp.Or(ctx.Err(), h.spend(lp.Work()))
}

func newExchanger(l *level, options []*option, margin float64) *exchanger {
	m := l.model
	x := &exchanger{units: m.units.entry, activity: slices.Clone(l.base.total.activity), current: make(map[int32]*slot), movers: make([][2][]candidate, len(m.rows))}
	for r, row := range m.rows {
		if row.soft() {
			row = freeRow
		}
		x.aims = append(x.aims, row.widened(-min(margin*x.units[r], (row.Max-row.Min)/3)))
	}
	add := func(o *option) {
		for k, r := range o.Rows {
			movers := &x.movers[r][side(o.Entries[k] > 0)]
			*movers = append(*movers, candidate{o, x.current[o.subproblem]})
		}
	}
	for _, o := range options {
		if x.current[o.subproblem] == nil {
			s := &slot{o.base}
			x.current[o.subproblem], x.slots = s, append(x.slots, s)
			add(o.base)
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

func (x *exchanger) meets(rows []Row) bool {
	for r, row := range rows {
		if !row.soft() && row.excess(x.activity[r]) > 0 {
			return false
		}
	}
	return true
}

func (x *exchanger) changes() (changes []*option) {
	for _, s := range x.slots {
		if s.base != nil {
			changes = append(changes, s.option)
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

// set gives a slot an option, and returns the one that it had and the rise in the faults.
func (x *exchanger) set(s *slot, o *option) (was *option, rise float64) {
	was, s.option = s.option, o
	return was, x.shift(-1, &was.Column) + x.shift(1, &o.Column)
}

// remedies returns the candidates that push row r towards its aim.
func (x *exchanger) remedies(r int32) []candidate {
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
	was, rise := x.set(first.slot, first.option)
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
	best, lowest, tries := candidate{}, -least, min(len(replies), mostReplies)
	for k, from := 0, random(len(replies)+1); k < tries; k++ {
		reply := replies[(from+k)%len(replies)]
		had, more := x.set(reply.slot, reply.option)
		if x.set(reply.slot, had); rise+more < lowest {
			best, lowest = reply, rise+more
		}
	}
	if best.slot == nil {
		best = candidate{was, first.slot}
	}
	x.set(best.slot, best.option)
	return 1 + tries
}
