package decomp

import (
	"cmp"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/match"
)

const (
	// The lists that meet in the middle start short and double each round.
	shortestList = 1 << 10
	longestList  = 1 << 18
	// matchOptions is the number of options that the lists are made from.
	matchOptions = 600
	// workPerEntry caps a round's work, for each entry of a list.
	workPerEntry = 2000
)

// match looks for changes to the base plan that meet the priced rows with little to
// spare, by meeting in the middle.
//
// A plan loses what its options lose, plus each row's slack times its price.
func (h *hunter) match(t *tactic) (best *draft, err error) {
	l := t.level
	if err := h.need(l, firstShortlist(l)); err != nil {
		return nil, err
	}
	t.size = float64(min(shortestList<<min(t.rounds, 30), longestList))
	reference, cutoff := h.target(l)
	options := l.within(l.root.bound - cutoff)
	options = options[:min(len(options), matchOptions)]

	// Every other round keeps some of the best plan's changes, since the cheapest
	// options alone may not reach far enough in some direction.
	start := l.base
	if reference != nil && t.rounds%2 == 1 && tune("H", 1) == 1 {
		start = l.draft(h.dearest(reference.changes, options))
	}
	rows := l.pricedRows(options)
	p := &match.Problem{Size: int(t.size), Slack: make([]float64, len(rows))}
	ceiling := l.model.worth(&start.total) // the value of a plan that loses nothing more
	for d, r := range rows {
		p.Slack[d] = l.model.rows[r].worth(l.prices[r]) - l.prices[r]*start.total.activity[r]
		ceiling += p.Slack[d] + l.model.rows[r].Penalty*l.model.rows[r].excess(start.total.activity[r])
	}
	options = h.addMoves(p, l, rows, start, options)
	if len(options) == 0 || len(rows) == 0 {
		t.used += float64(roundWork(l))
		return nil, nil
	}

	p.Limit = ceiling - cutoff
	p.Found = func(moves []int32) float64 {
		changes := slices.Clone(start.changes)
		for _, k := range moves {
			changes = append(changes, options[k])
		}
		if d := l.draft(changes); d.value > cutoff && h.take(l, d, best) {
			best, cutoff = d, d.value+l.model.resolution(&d.total)
		}
		return ceiling - cutoff
	}
	allowance := h.spent + workPerEntry*p.Size
	p.Spend = func(work int) bool {
		err = h.spend(work)
		return err == nil && h.spent < allowance && !h.search.closes(best)
	}
	h.matcher.Search(p)
	return best, err
}

// closes reports whether a plan is so near the bound that it should close
// the gap, even after refining.
func (s *search) closes(d *draft) bool {
	const spare = 0.9
	return d != nil && s.bound-d.value <= spare*s.tolerance(d.value)
}

// dearest returns a random part of the changes, and mostly those that lose more than
// the options that the lists will combine freely.
func (h *hunter) dearest(changes, options []*option) []*option {
	if len(options) == 0 {
		return nil
	}
	cheap := options[min(len(options)-1, 10+h.random.IntN(60))].loss
	return slices.DeleteFunc(slices.Clone(changes), func(o *option) bool { return o.loss <= cheap || h.random.IntN(3) == 0 })
}

// pricedRows returns the rows whose slack costs something, or as many of them as
// the matcher takes, by how much the options move them.
func (l *level) pricedRows(options []*option) []int {
	moved := make([]float64, len(l.prices))
	for _, o := range options[:min(len(options), 100)] {
		for r, change := range l.change(o) {
			moved[r] += math.Abs(l.prices[r] * change)
		}
	}
	var rows []int
	for r, price := range l.prices {
		if row := l.model.rows[r]; price != 0 && (!row.soft() || math.Abs(price) < row.Penalty) {
			rows = append(rows, r)
		}
	}
	slices.SortStableFunc(rows, func(a, b int) int { return cmp.Compare(moved[b], moved[a]) })
	return rows[:min(len(rows), match.MaxDimensions)]
}

// change returns how an option moves each row, away from the base plan.
func (l *level) change(o *option) []float64 {
	t := newTotal(len(l.prices))
	t.add(1, &o.Column)
	t.add(-1, &o.base.Column)
	return t.activity
}

// addMoves makes moves of the options whose subproblems start leaves unchanged, and
// returns those options. Sets go to the two halves at random, two by two.
func (h *hunter) addMoves(p *match.Problem, l *level, rows []int, start *draft, options []*option) []*option {
	const taken = -1
	sets := make(map[int32]int32, len(options))
	for _, o := range start.changes {
		sets[o.subproblem] = taken
	}
	var moved []*option
	count, flip := int32(0), int32(0)
	for _, o := range options {
		set, ok := sets[o.subproblem]
		if !ok {
			if count%2 == 0 {
				flip = h.random.Int32N(2)
			}
			set, count = count^flip, count+1
			sets[o.subproblem] = set
		}
		if set == taken {
			continue
		}
		move, change := match.Move{Set: set, Loss: o.loss, Change: make([]float64, len(rows))}, l.change(o)
		for d, r := range rows {
			move.Change[d] = -l.prices[r] * change[r]
		}
		p.Moves, moved = append(p.Moves, move), append(moved, o)
	}
	return moved
}
