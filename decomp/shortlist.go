package decomp

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/pinhal/pinhal/pricing"
)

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

// withGenerated returns some options and, after them, some columns that the LP
// generated. Those lose more, but they point every way, which the cheapest may not.
func (l *level) withGenerated(w *worker, options []*option, most int) ([]*option, error) {
	generated, err := l.cheapestGenerated(w, most)
	return slices.Concat(options, generated), err
}

// cheapestGenerated returns at most n of the LP's columns, as options of the level.
func (l *level) cheapestGenerated(w *worker, n int) ([]*option, error) {
	r := l.root
	prices := r.model.prices(r.prices)
	best := make(map[int32]float64)
	for _, g := range r.generated {
		if v, ok := best[g.subproblem]; !ok || prices.Reduced(&g.Column) > v {
			best[g.subproblem] = prices.Reduced(&g.Column)
		}
	}
	found := cheapest{length: max(n, 1)}
	for _, g := range r.generated {
		if !slices.Equal(g.choices, r.base(int(g.subproblem))) {
			found.options = append(found.options, &option{subproblem: g.subproblem, choices: g.choices, loss: best[g.subproblem] - prices.Reduced(&g.Column)})
			found.trim()
		}
	}
	found.sort()
	var options []*option
	for _, g := range found.options[:min(n, len(found.options))] {
		o, err := l.translated(w, g)
		if err != nil {
			return nil, err
		}
		if o != nil {
			options = append(options, o)
		}
	}
	return options, nil
}
