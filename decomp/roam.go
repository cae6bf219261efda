package decomp

import (
	"context"
	"math"
	"slices"
)

// A neighbourhood picks about size of the useful options and of a plan's changes.
type neighbourhood func(l *level, reference *draft, useful []*option, size float64) []*option

// roam returns the tactic of searching one kind of neighbourhood. Their size settles
// where about half of them are searched to the end.
func (h *hunter) roam(pick neighbourhood) func(context.Context, *tactic) (*draft, error) {
	const firstSize, leastSize, step = 40, 4, 1.04
	return func(_ context.Context, t *tactic) (*draft, error) {
		l := t.level
		reference, cutoff := h.target(l)
		if reference == nil {
			t.used += float64(roundWork(0))
			return nil, nil
		}
		if t.size == 0 {
			t.size = firstSize
		}
		if err := h.need(l, max(firstShortlist(l), int(8*t.size))); err != nil {
			return nil, err
		}
		useful := l.within(l.root.bound - cutoff)
		stuck := false
		if !l.coarse() && len(l.prices) <= manyRows {
			reference, cutoff, stuck = h.walk.from(l, h.best)
		}
		options := pick(l, reference, useful, t.size)
		if err := h.spend(100*min(len(useful), reach(t.size)) + 200*len(reference.changes)); err != nil {
			return nil, err
		}

		const longRounds = 200 // fruitless rounds after which each gets twice the work
		found, exhausted, err := h.branch(l, reference, options, cutoff, 1<<min(t.idle/longRounds, 4))
		if found != nil && !l.coarse() {
			h.walk.at, h.walk.idle = found, 0
		}
		if exhausted && !stuck {
			t.size = min(t.size*step, float64(len(l.shortlist)+1))
		} else if !stuck {
			t.size = max(t.size/step, leastSize)
		}
		return found, err
	}
}

// reach is how far down the shortlist a neighbourhood of the given size looks.
func reach(size float64) int { return int(50 * size) }

// A walk leads the neighbourhoods away from a best plan that they cannot improve,
// through plans that are a little worse.
type walk struct {
	origin *draft // the best plan when it set out
	at     *draft
	idle   int // rounds since it last moved
}

// from returns the plan whose neighbourhood to search and the value to beat. If the
// walk is stuck, that is less than the plan's own.
func (w *walk) from(l *level, best *draft) (reference *draft, cutoff float64, stuck bool) {
	const patience, concession = 15, 0.2 // rounds, and share of the best plan's loss
	if w.origin != best {
		*w = walk{origin: best, at: best}
	}
	if w.idle++; w.idle > patience {
		return w.at, best.value - concession*(l.root.bound-best.value), true
	}
	return w.at, w.at.value + l.model.resolution(&l.base.total), false
}

// byOption picks options by a chance that falls off with their rank, at a rate that
// differs from round to round.
func (h *hunter) byOption(_ *level, reference *draft, useful []*option, size float64) []*option {
	var options []*option
	density := math.Exp(-2 * h.random.Float64())
	for rank, o := range useful[:min(len(useful), int(6*size/density))] {
		if h.random.Float64() < density*math.Exp(-float64(rank)*density/size) {
			options = append(options, o)
		}
	}
	share := size * h.random.Float64() / float64(len(reference.changes)+1)
	for _, o := range reference.changes {
		if h.random.Float64() < share {
			options = append(options, o)
		}
	}
	return options
}

// bySubproblem picks subproblems as byOption picks options, and frees all of each.
func (h *hunter) bySubproblem(l *level, reference *draft, useful []*option, size float64) []*option {
	options := h.byOption(l, reference, useful, size/4)
	free := make(map[int32]bool, len(options))
	for _, o := range options {
		free[o.subproblem] = true
	}
	options = nil
	for _, o := range slices.Concat(useful[:min(len(useful), reach(size))], reference.changes) {
		if free[o.subproblem] {
			options = append(options, o)
		}
	}
	return options
}

// byRow picks a few priced rows, and the cheapest options that would move no other.
// Where options move few rows each, as harvests move periods, that leaves a problem
// of few dimensions, which can be searched far.
func (h *hunter) byRow(l *level, reference *draft, useful []*option, size float64) []*option {
	priced := l.pricedRows()
	h.random.Shuffle(len(priced), func(a, b int) { priced[a], priced[b] = priced[b], priced[a] })
	held := priced[min(len(priced), 2+h.random.IntN(3)):]

	var options []*option
	consider := func(o, current *option) {
		if change := l.difference(o, current); !slices.ContainsFunc(held, func(r int) bool { return change[r] != 0 }) {
			options = append(options, o)
		}
	}
	for _, o := range reference.changes {
		consider(o, o.base)
	}
	for _, o := range useful[:min(len(useful), reach(size))] {
		current := o.base
		if k, changed := slices.BinarySearchFunc(reference.changes, o, bySubproblem); changed {
			current = reference.changes[k]
		}
		if len(options) >= int(size) {
			break
		}
		if current != o && h.random.IntN(8) > 0 {
			consider(o, current)
		}
	}
	return options
}

// byZone picks a priced row, more likely one with costly slack, and is byOption among
// the subproblems that have entries in it.
func (h *hunter) byZone(l *level, reference *draft, useful []*option, size float64) []*option {
	row, worst := int32(0), -1.0
	for range 8 {
		r := h.random.IntN(len(l.prices))
		if cost := l.model.rows[r].worth(l.prices[r]) - l.prices[r]*reference.total.activity[r]; cost > worst {
			row, worst = int32(r), cost
		}
	}
	return h.byOption(l, &draft{changes: touching(reference.changes, row)}, touching(useful, row), size)
}

// touching returns the options whose subproblems have an entry in a row.
func touching(options []*option, row int32) []*option {
	var in []*option
	for _, o := range options {
		if slices.Contains(o.Rows, row) || slices.Contains(o.base.Rows, row) {
			in = append(in, o)
		}
	}
	return in
}
