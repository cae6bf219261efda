package core

import (
	"context"
	"math"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/internal/kernel/match"
)

const (
	// The lists that meet in the middle start short and grow each round.
	shortestList = 1 << 11
	longestList  = 1 << 17
	// matchColumns is the most columns that the lists are made from.
	matchColumns = 400
	// columnWork is the work of looking at one column.
	columnWork = 200
	// workPerEntry caps a round's work, for each entry of a list.
	workPerEntry = 1000
)

// A meeting is one round of meeting in the middle. It looks for changes to the base
// plan that meet the priced rows with little to spare.
type meeting struct {
	level *level
	size  int // of the lists

	cutoff float64               // the value to beat
	goal   float64               // a value at which to stop
	accept func(*candidate) bool // may turn down a plan that beats the cutoff
}

// meet returns the best plan that it finds, or nil.
//
// A plan loses what its columns lose, plus each row's slack times its price.
func (a *coroutine) meet(m meeting) (best *candidate, err error) {
	l := m.level
	columns := l.within(l.root.Bound - m.cutoff)
	if err := a.spend(columnWork * len(columns)); err != nil {
		return nil, err
	}
	// A move far smaller than the gap allowed adds nothing but combinations.
	const slight = 0.1
	columns = l.varied(columns, matchColumns, slight*min(a.search.tolerance(a.search.bound), l.root.Bound-m.cutoff))
	rows := l.pricedRows()
	if len(columns) == 0 || len(rows) == 0 || len(rows) > match.MaxDimensions {
		return nil, nil
	}
	p := &match.Problem{Size: m.size, Moves: a.moves(l, rows, columns), Limit: l.root.Bound - m.cutoff}
	for _, r := range rows {
		p.Slack = append(p.Slack, l.model.Rows[r].Worth(l.prices[r])-l.prices[r]*l.base.total.Activity[r])
	}
	p.Found = func(moves []int32) float64 {
		changes := make([]*dw.Column, len(moves))
		for k, move := range moves {
			changes[k] = columns[move]
		}
		if d := l.candidate(changes); d.value > m.cutoff && m.accept(d) {
			best, m.cutoff = d, d.value+l.model.Resolution(&d.total)
		}
		return l.root.Bound - m.cutoff
	}
	allowance := a.spent + workPerEntry*m.size
	p.Spend = func(work int) bool {
		err = a.spend(work)
		return err == nil && a.spent < allowance && best.worth() < m.goal
	}
	a.matcher.Search(p)
	return best, err
}

// pricedRows returns the rows whose slack costs something.
func (l *level) pricedRows() []int {
	var rows []int
	for r, price := range l.prices {
		if row := l.model.Rows[r]; price != 0 && (!row.Soft() || math.Abs(price) < row.Penalty) {
			rows = append(rows, r)
		}
	}
	return rows
}

// difference returns how each row moves if one column replaces another.
func (l *level) difference(o, replaced *dw.Column) []float64 {
	t := dw.NewTotal(len(l.prices))
	t.Add(1, &o.Column)
	t.Add(-1, &replaced.Column)
	return t.Activity
}

// moves makes a move of each column. Subproblems go to the two halves at random,
// two by two, so that the halves are alike.
func (a *coroutine) moves(l *level, rows []int, columns []*dw.Column) []match.Move {
	moves := make([]match.Move, len(columns))
	sets := make(map[int32]int32, len(columns))
	flip := int32(0)
	for k, o := range columns {
		if _, ok := sets[o.Subproblem]; !ok {
			if len(sets)%2 == 0 {
				flip = a.random.Int32N(2)
			}
			sets[o.Subproblem] = int32(len(sets)) ^ flip
		}
		moves[k] = match.Move{Set: sets[o.Subproblem], Loss: o.ReducedCost, Change: make([]float64, len(rows))}
		change := l.difference(o, o.Base)
		for d, r := range rows {
			moves[k].Change[d] = -l.prices[r] * change[r]
		}
	}
	return moves
}

// meetInTheMiddle does so in the middle, with longer lists each round.
func (h *primal) meetInTheMiddle(_ context.Context, t *heuristic) (*candidate, error) {
	const spare = 0.9 // of the gap; the rest is left for refining
	s, l := h.search, t.level
	if len(l.pricedRows()) > match.MaxDimensions {
		t.used = math.Inf(1)
		return nil, nil
	}
	if err := h.need(l, firstCore(l)<<min(t.idle/2*2, 4)); err != nil {
		return nil, err
	}
	t.size = min(max(t.size*3, shortestList), longestList)
	m := meeting{level: l, size: int(t.size), goal: s.bound - spare*s.tolerance(s.bound)}
	_, m.cutoff = h.target(l)
	m.accept = func(d *candidate) bool { return h.take(l, d, nil) }
	if t.size == longestList {
		t.weight = max(t.weight/2, lightest)
	}
	found, err := h.meet(m)
	if found == nil {
		// The next round will be dear even if this one was not, so the others go first.
		t.used += workPerEntry * t.size / t.weight
	}
	return found, err
}
