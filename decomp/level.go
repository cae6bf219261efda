package decomp

import (
	"math"
	"slices"
)

// A level is a problem that the search branches on, with a shortlist of its
// columns. The fine level is the problem itself. The coarse level is a relaxation:
// its fine rows are priced into the objective, which leaves one column for each
// group of twins.
type level struct {
	root   *root
	model  *model
	prices []float64
	base   *draft
	rowOf  []int32 // at the coarse level, each row's number there, or -1

	// shortlist holds the options other than the base plan's in order of rising
	// loss, and has every one that loses less than complete.
	shortlist []*option
	complete  float64
	length    int // asked for
}

func fineLevel(r *root) *level {
	return &level{root: r, model: r.model, prices: r.prices, base: newDraft(r.model, nil, r.total)}
}

func coarseLevel(r *root, fine []bool) *level {
	m := r.model
	l := &level{root: r, model: m.with(nil, 1), rowOf: make([]int32, len(m.rows))}
	l.model.units = &units{value: m.units.value}
	base := total{value: m.weight * r.total.value, valueSize: r.total.valueSize}
	for k, row := range m.rows {
		if fine[k] {
			l.rowOf[k] = -1
			base.value += row.worth(r.prices[k]) - r.prices[k]*r.total.activity[k]
			continue
		}
		l.rowOf[k] = int32(len(l.prices))
		l.prices, l.model.rows = append(l.prices, r.prices[k]), append(l.model.rows, row)
		l.model.units.entry = append(l.model.units.entry, m.units.entry[k])
		base.activity, base.size = append(base.activity, r.total.activity[k]), append(base.size, r.total.size[k])
	}
	l.base = newDraft(l.model, nil, base)
	return l
}

func (l *level) coarse() bool { return l.rowOf != nil }

// option returns a solution of subproblem i in the level's terms.
func (l *level) option(w *worker, i int, choices []int32) (*option, error) {
	r := l.root
	if err := w.fill(i, choices, len(r.prices)); err != nil {
		return nil, err
	}
	if c := &w.column; l.coarse() {
		c.Value *= r.model.weight
		n := 0
		for k, row := range c.Rows {
			if l.rowOf[row] < 0 {
				c.Value -= r.prices[row] * c.Entries[k]
			} else {
				c.Rows[n], c.Entries[n] = l.rowOf[row], c.Entries[k]
				n++
			}
		}
		c.Rows, c.Entries = c.Rows[:n], c.Entries[:n]
	}
	return w.arena.option(i, choices, &w.column), nil
}

// alternative is option for a solution other than the base plan's. previous is the
// subproblem's last alternative, or nil. The result is nil if the solution only
// repeats that one or the base.
func (l *level) alternative(w *worker, i int, choices []int32, previous *option) (*option, error) {
	o, err := l.option(w, i, choices)
	if err != nil {
		return nil, err
	}
	if previous != nil {
		o.base = previous.base
	} else if o.base, err = l.option(w, i, l.root.base(i)); err != nil {
		return nil, err
	}
	if l.repeats(o, o.base) || previous != nil && l.repeats(o, previous) {
		return nil, nil
	}
	return o, nil
}

// repeats reports whether o has the entries of other and no more value.
func (l *level) repeats(o, other *option) bool {
	const rounding = 1e-11
	return slices.Equal(o.Entries, other.Entries) && slices.Equal(o.Rows, other.Rows) &&
		l.model.weight*(o.Value-other.Value) <= rounding*math.Abs(o.Value)
}

// translate returns the level's plan with the given solutions in place of the base
// plan's.
func (l *level) translate(w *worker, solutions []*option) (*draft, error) {
	var changes []*option
	for _, s := range solutions {
		o, err := l.translated(w, s)
		if err != nil {
			return nil, err
		}
		if o != nil {
			changes = append(changes, o)
		}
	}
	return l.draft(changes), nil
}

// translated returns a solution as an option of the level, or nil if it is as good as
// the base plan's.
func (l *level) translated(w *worker, solution *option) (*option, error) {
	i := int(solution.subproblem)
	if slices.Equal(solution.choices, l.root.base(i)) {
		return nil, nil
	}
	o, err := l.alternative(w, i, solution.choices, nil)
	if o != nil {
		prices := l.model.prices(l.prices)
		o.loss = math.Max(prices.Reduced(&o.base.Column)-prices.Reduced(&o.Column), 0)
	}
	return o, err
}
