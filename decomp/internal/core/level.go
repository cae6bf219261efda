package core

import (
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/pricing"
)

// A level is a problem that the search branches on, with a core of its
// columns. The fine level is the problem itself. The coarse level is a relaxation:
// its fine rows are priced into the objective, which leaves one column for each
// group of twins.
type level struct {
	root   *Root
	model  *dw.Model
	prices []float64
	base   *candidate
	rowOf  []int32 // at the coarse level, each row's number there, or -1

	// core holds the columns other than the base plan's in order of rising
	// loss, and has every one that loses less than complete.
	core     []*dw.Column
	complete float64
	length   int // asked for

	// merged is the least loss of a group that the core lacks because it repeats another
	// group's coarse column. Refining sees only that other group.
	merged float64
}

func fineLevel(r *Root) *level {
	return &level{root: r, model: r.Model, prices: r.Prices, base: newCandidate(r.Model, nil, r.Total)}
}

func coarseLevel(r *Root, fine []bool) *level {
	m := r.Model
	l := &level{root: r, model: m.With(nil, 1), rowOf: make([]int32, len(m.Rows))}
	l.model.Units = &dw.Units{Value: m.Units.Value}
	base := dw.Total{Value: m.Weight * r.Total.Value, ValueSize: r.Total.ValueSize}
	for k, row := range m.Rows {
		if fine[k] {
			l.rowOf[k] = -1
			base.Value += row.Worth(r.Prices[k]) - r.Prices[k]*r.Total.Activity[k]
			continue
		}
		l.rowOf[k] = int32(len(l.prices))
		l.prices, l.model.Rows = append(l.prices, r.Prices[k]), append(l.model.Rows, row)
		l.model.Units.Entry = append(l.model.Units.Entry, m.Units.Entry[k])
		base.Activity, base.Size = append(base.Activity, r.Total.Activity[k]), append(base.Size, r.Total.Size[k])
	}
	l.base = newCandidate(l.model, nil, base)
	return l
}

func (l *level) coarse() bool { return l.rowOf != nil }

// column returns a solution of subproblem i in the level's terms.
func (l *level) column(w *dw.Worker, i int, choices []int32) (*dw.Column, error) {
	r := l.root
	if err := w.Fill(i, choices, len(r.Prices)); err != nil {
		return nil, err
	}
	if c := &w.Column; l.coarse() {
		c.Value *= r.Model.Weight
		n := 0
		for k, row := range c.Rows {
			if l.rowOf[row] < 0 {
				c.Value -= r.Prices[row] * c.Entries[k]
			} else {
				c.Rows[n], c.Entries[n] = l.rowOf[row], c.Entries[k]
				n++
			}
		}
		c.Rows, c.Entries = c.Rows[:n], c.Entries[:n]
	}
	return w.Arena.Column(i, choices, &w.Column), nil
}

// alternative is column for a solution other than the base plan's. previous is the
// subproblem's last alternative, or nil. The result is nil if the solution only
// repeats that one or the base.
func (l *level) alternative(w *dw.Worker, i int, choices []int32, previous *dw.Column) (*dw.Column, error) {
	o, err := l.column(w, i, choices)
	if err != nil {
		return nil, err
	}
	if previous != nil {
		o.Base = previous.Base
	} else if o.Base, err = l.column(w, i, l.root.base(i)); err != nil {
		return nil, err
	}
	if l.repeats(o, o.Base) || previous != nil && l.repeats(o, previous) {
		return nil, nil
	}
	return o, nil
}

// repeats reports whether o has the entries of other and no more value.
func (l *level) repeats(o, other *dw.Column) bool {
	const rounding = 1e-11
	return slices.Equal(o.Entries, other.Entries) && slices.Equal(o.Rows, other.Rows) &&
		l.model.Weight*(o.Value-other.Value) <= rounding*math.Abs(o.Value)
}

// twins reports whether two solutions of subproblem i need only one column between them,
// given that one repeats the other.
func (l *level) twins(w *dw.Worker, i int, a, b []int32) bool {
	g, grouped := w.Pricer.(pricing.Grouper)
	return !l.coarse() || !grouped || dw.Obeys(b, g.Confine(i, a))
}

// translate returns the level's plan with the given solutions in place of the base
// plan's.
func (l *level) translate(w *dw.Worker, solutions []*dw.Column) (*candidate, error) {
	var changes []*dw.Column
	for _, s := range solutions {
		o, err := l.translated(w, s)
		if err != nil {
			return nil, err
		}
		if o != nil {
			changes = append(changes, o)
		}
	}
	return l.candidate(changes), nil
}

// translated returns a solution as a column of the level, or nil if it is as good as
// the base plan's.
func (l *level) translated(w *dw.Worker, solution *dw.Column) (*dw.Column, error) {
	i := int(solution.Subproblem)
	if slices.Equal(solution.Choices, l.root.base(i)) {
		return nil, nil
	}
	o, err := l.alternative(w, i, solution.Choices, nil)
	if o != nil {
		prices := l.model.Prices(l.prices)
		o.ReducedCost = math.Max(prices.Reduced(&o.Base.Column)-prices.Reduced(&o.Column), 0)
	}
	return o, err
}
