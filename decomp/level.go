package decomp

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/pinhal/pinhal/pricing"
)

// A root is where the search starts: prices, the bound that they give, and a base
// plan that loses next to nothing at them but may break rows.
//
// Any plan is worth at most the bound less its columns' losses, so a good plan can
// only use columns of small loss.
type root struct {
	model  *model
	prices []float64
	bound  float64

	first     assignment
	main      map[int32]*option // where the base plan differs from first
	total     total             // of the base plan
	support   []*option         // the LP's other columns
	generated []*option         // all that the master held
}

// root rounds the LP's solution: each subproblem takes its largest share.
func (x *relaxation) root() *root {
	s := x.singles
	r := &root{model: x.model, prices: x.prices, bound: x.bound, first: s.first, main: make(map[int32]*option), total: s.fixed.clone(), generated: s.options}
	largest := make([]int, len(s.sets))
	for j, share := range x.shares {
		if set := s.setOf[s.options[j].subproblem]; s.sets[set][0] == s.options[j] || share > x.shares[largest[set]] {
			largest[set] = j
		}
	}
	for j, o := range s.options {
		switch set := s.setOf[o.subproblem]; {
		case j >= len(x.shares) && s.sets[set][0] == o: // the set is newer than the solution
			r.total.add(1, &o.Column)
		case j >= len(x.shares):
		case j == largest[set]:
			r.total.add(1, &o.Column)
			if s.sets[set][0] != o {
				r.main[o.subproblem] = o
			}
		case x.shares[j] > 0:
			r.support = append(r.support, o)
		}
	}
	return r
}

func (r *root) base(i int) []int32 {
	if o, ok := r.main[int32(i)]; ok {
		return o.choices
	}
	return r.first.at(i)
}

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

// within returns the options of the shortlist that lose at most limit.
func (l *level) within(limit float64) []*option {
	n, _ := slices.BinarySearchFunc(l.shortlist, limit, func(o *option, limit float64) int {
		if o.loss <= limit {
			return -1
		}
		return 1
	})
	return l.shortlist[:n]
}

// list makes the shortlist hold the given number of options, or all that there are.
func (l *level) list(ctx context.Context, length int) error {
	m := l.root.model
	var mu sync.Mutex
	best := cheapest{length: length + 1, threshold: math.Inf(1)}
	err := m.pass(ctx, l.root.prices, func(w *worker, _, lo, hi int) error {
		mu.Lock()
		found := cheapest{length: best.length, threshold: best.threshold}
		mu.Unlock()
		if err := l.listRange(ctx, w, lo, hi, &found); err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		best.options = append(best.options, found.options...)
		best.trim()
		return nil
	})
	if err != nil {
		return err
	}
	best.sort()
	l.length, l.complete = length, math.Inf(1)
	if len(best.options) > length {
		l.complete, best.options = best.options[length].loss, best.options[:length]
	}
	return l.withSupport(best.options)
}

func (l *level) listRange(ctx context.Context, w *worker, lo, hi int, found *cheapest) error {
	var (
		i, count int
		previous *option
		failure  error
	)
	yield := func(choices []int32, loss float64) bool {
		if loss > found.threshold || count == found.length || count%256 == 255 && ctx.Err() != nil {
			return false
		}
		if slices.Equal(choices, l.root.base(i)) {
			return true
		}
		var o *option
		if o, failure = l.alternative(w, i, choices, previous); o != nil {
			o.loss, previous = loss, o
			found.options = append(found.options, o)
			found.trim()
			count++
		}
		return failure == nil
	}
	for i = lo; i < hi; i++ {
		count, previous = 0, nil
		var err error
		if l.coarse() {
			err = w.Pricer.(pricing.Grouper).ListGroups(ctx, i, found.threshold, yield) //nolint:forcetypeassert // no other Pricer has a coarse level
		} else {
			err = pricing.List(ctx, w.Pricer, i, pricing.Restriction{}, found.threshold, yield)
		}
		if err = cmp.Or(err, failure); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// withSupport sets the shortlist, and puts the LP's columns at its head. They lose
// nothing, but a flood of ties could have pushed them out.
func (l *level) withSupport(options []*option) error {
	l.shortlist = nil
	for _, s := range l.root.support {
		o, err := l.alternative(l.root.model.workers[0], int(s.subproblem), s.choices, nil)
		if err != nil {
			return err
		}
		if o != nil {
			l.shortlist = append(l.shortlist, o)
			options = slices.DeleteFunc(options, func(listed *option) bool {
				return listed.subproblem == o.subproblem && l.repeats(listed, o)
			})
		}
	}
	l.shortlist = append(l.shortlist, options...)
	return nil
}

// cheapest keeps the options of least loss. Which they are does not depend on the
// order in which subproblems add theirs.
type cheapest struct {
	options   []*option
	length    int
	threshold float64 // no option that loses more can be among them
}

func (c *cheapest) trim() {
	if len(c.options) >= c.length+c.length/2+1 {
		c.sort()
		c.options = c.options[:c.length]
		c.threshold = c.options[c.length-1].loss
	}
}

func (c *cheapest) sort() {
	slices.SortFunc(c.options, func(a, b *option) int {
		if a.loss != b.loss {
			return cmp.Compare(a.loss, b.loss)
		}
		return cmp.Or(cmp.Compare(a.subproblem, b.subproblem), slices.Compare(a.choices, b.choices))
	})
}
