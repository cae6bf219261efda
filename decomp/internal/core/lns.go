package core

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
)

// A neighbourhood picks about size of the useful columns and of a plan's changes.
type neighbourhood func(l *level, reference *candidate, useful []*dw.Column, size float64) []*dw.Column

// lns returns the heuristic of searching one kind of neighbourhood. Their size settles
// where about half of them are searched to the end.
func (h *primal) lns(pick neighbourhood) attempt {
	const firstSize, leastSize, step = 40, 4, 1.04
	return func(_ context.Context, t *heuristic) (*candidate, error) {
		l := t.level
		reference, cutoff := h.target(l)
		if reference == nil {
			t.used += float64(roundWork(0))
			return nil, nil
		}
		if t.size == 0 {
			t.size = firstSize
		}
		if err := h.need(l, max(firstCore(l), int(8*t.size))); err != nil {
			return nil, err
		}
		useful := l.within(l.root.Bound - cutoff)
		stuck := false
		if !l.coarse() && len(l.prices) <= dw.ManyRows {
			reference, cutoff, stuck = h.walk.from(l, h.incumbent)
		}
		columns := pick(l, reference, useful, t.size)
		if err := h.spend(100*min(len(useful), reach(t.size)) + 200*len(reference.changes)); err != nil {
			return nil, err
		}

		const longRounds = 200 // fruitless rounds after which each gets twice the work
		found, exhausted, err := h.branch(l, reference, columns, cutoff, 1<<min(t.idle/longRounds, 4))
		if found != nil && !l.coarse() {
			h.walk.at, h.walk.idle = found, 0
		}
		if exhausted && !stuck {
			t.size = min(t.size*step, float64(len(l.core)+1))
		} else if !stuck {
			t.size = max(t.size/step, leastSize)
		}
		return found, err
	}
}

// reach is how far down the core a neighbourhood of the given size looks.
func reach(size float64) int { return int(50 * size) }

// A walk leads the neighbourhoods away from a best plan that they cannot improve,
// through plans that are a little worse.
type walk struct {
	origin *candidate // the best plan when it set out
	at     *candidate
	idle   int // rounds since it last moved
}

// from returns the plan whose neighbourhood to search and the value to beat. If the
// walk is stuck, that is less than the plan's own.
func (w *walk) from(l *level, best *candidate) (reference *candidate, cutoff float64, stuck bool) {
	const patience, concession = 15, 0.2 // rounds, and share of the best plan's loss
	if w.origin != best {
		*w = walk{origin: best, at: best}
	}
	if w.idle++; w.idle > patience {
		return w.at, best.value - concession*(l.root.Bound-best.value), true
	}
	return w.at, w.at.value + l.model.Resolution(&l.base.total), false
}

// byColumn picks columns by a chance that falls off with their rank, at a rate that
// differs from round to round.
func (h *primal) byColumn(_ *level, reference *candidate, useful []*dw.Column, size float64) []*dw.Column {
	var columns []*dw.Column
	density := math.Exp(-2 * h.random.Float64())
	for rank, o := range useful[:min(len(useful), int(6*size/density))] {
		if h.random.Float64() < density*math.Exp(-float64(rank)*density/size) {
			columns = append(columns, o)
		}
	}
	share := size * h.random.Float64() / float64(len(reference.changes)+1)
	for _, o := range reference.changes {
		if h.random.Float64() < share {
			columns = append(columns, o)
		}
	}
	return columns
}

// byRow picks a few priced rows, and the cheapest columns that would move no other.
// Where columns move few rows each, as harvests move periods, that leaves a problem
// of few dimensions, which can be searched far.
func (h *primal) byRow(l *level, reference *candidate, useful []*dw.Column, size float64) []*dw.Column {
	priced := l.pricedRows()
	h.random.Shuffle(len(priced), func(a, b int) { priced[a], priced[b] = priced[b], priced[a] })
	held := priced[min(len(priced), 2+h.random.IntN(3)):]

	var columns []*dw.Column
	consider := func(o, current *dw.Column) {
		if change := l.difference(o, current); !slices.ContainsFunc(held, func(r int) bool { return change[r] != 0 }) {
			columns = append(columns, o)
		}
	}
	for _, o := range reference.changes {
		consider(o, o.Base)
	}
	for _, o := range useful[:min(len(useful), reach(size))] {
		current := o.Base
		if k, changed := slices.BinarySearchFunc(reference.changes, o, bySubproblem); changed {
			current = reference.changes[k]
		}
		if len(columns) >= int(size) {
			break
		}
		if current != o && h.random.IntN(8) > 0 {
			consider(o, current)
		}
	}
	return columns
}

// byZone picks a priced row, more likely one with costly slack, and is byColumn among
// the subproblems that have entries in it.
func (h *primal) byZone(l *level, reference *candidate, useful []*dw.Column, size float64) []*dw.Column {
	row, worst := int32(0), -1.0
	for range 8 {
		r := h.random.IntN(len(l.prices))
		if cost := l.model.Rows[r].Worth(l.prices[r]) - l.prices[r]*reference.total.Activity[r]; cost > worst {
			row, worst = int32(r), cost
		}
	}
	return h.byColumn(l, &candidate{changes: touching(reference.changes, row)}, touching(useful, row), size)
}

// touching returns the columns whose subproblems have an entry in a row.
func touching(columns []*dw.Column, row int32) []*dw.Column {
	var in []*dw.Column
	for _, o := range columns {
		if slices.Contains(o.Rows, row) || slices.Contains(o.Base.Rows, row) {
			in = append(in, o)
		}
	}
	return in
}
