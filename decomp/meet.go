package decomp

import (
	"math"

	"github.com/pinhal/pinhal/internal/kernel/match"
)

const (
	// The lists that meet in the middle start short and grow each round.
	shortestList = 1 << 11
	longestList  = 1 << 17
	// matchOptions is the most options that the lists are made from.
	matchOptions = 400
	// optionWork is the work of looking at one option.
	optionWork = 200
	// workPerEntry caps a round's work, for each entry of a list.
	workPerEntry = 1000
)

// A meeting is one round of meeting in the middle. It looks for changes to the base
// plan that meet the priced rows with little to spare.
type meeting struct {
	level *level
	size  int // of the lists

	cutoff float64           // the value to beat
	goal   float64           // a value at which to stop
	accept func(*draft) bool // may turn down a plan that beats the cutoff
}

// meet returns the best plan that it finds, or nil.
//
// A plan loses what its options lose, plus each row's slack times its price.
func (a *lane) meet(m meeting) (best *draft, err error) {
	l := m.level
	options := l.within(l.root.bound - m.cutoff)
	if err := a.spend(optionWork * len(options)); err != nil {
		return nil, err
	}
	// A move far smaller than the gap allowed adds nothing but combinations.
	const slight = 0.1
	options = l.varied(options, matchOptions, slight*min(a.search.tolerance(a.search.bound), l.root.bound-m.cutoff))
	rows := l.pricedRows()
	if len(options) == 0 || len(rows) == 0 || len(rows) > match.MaxDimensions {
		return nil, nil
	}
	p := &match.Problem{Size: m.size, Moves: a.moves(l, rows, options), Limit: l.root.bound - m.cutoff}
	for _, r := range rows {
		p.Slack = append(p.Slack, l.model.rows[r].worth(l.prices[r])-l.prices[r]*l.base.total.activity[r])
	}
	p.Found = func(moves []int32) float64 {
		changes := make([]*option, len(moves))
		for k, move := range moves {
			changes[k] = options[move]
		}
		if d := l.draft(changes); d.value > m.cutoff && m.accept(d) {
			best, m.cutoff = d, d.value+l.model.resolution(&d.total)
		}
		return l.root.bound - m.cutoff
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
		if row := l.model.rows[r]; price != 0 && (!row.soft() || math.Abs(price) < row.Penalty) {
			rows = append(rows, r)
		}
	}
	return rows
}

// difference returns how each row moves if one option replaces another.
func (l *level) difference(o, replaced *option) []float64 {
	t := newTotal(len(l.prices))
	t.add(1, &o.Column)
	t.add(-1, &replaced.Column)
	return t.activity
}

// moves makes a move of each option. Subproblems go to the two halves at random,
// two by two, so that the halves are alike.
func (a *lane) moves(l *level, rows []int, options []*option) []match.Move {
	moves := make([]match.Move, len(options))
	sets := make(map[int32]int32, len(options))
	flip := int32(0)
	for k, o := range options {
		if _, ok := sets[o.subproblem]; !ok {
			if len(sets)%2 == 0 {
				flip = a.random.Int32N(2)
			}
			sets[o.subproblem] = int32(len(sets)) ^ flip
		}
		moves[k] = match.Move{Set: sets[o.subproblem], Loss: o.loss, Change: make([]float64, len(rows))}
		change := l.difference(o, o.base)
		for d, r := range rows {
			moves[k].Change[d] = -l.prices[r] * change[r]
		}
	}
	return moves
}
