package core

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/pinhal/pinhal/decomp/internal/dw"
)

// within returns the columns of the core that lose at most limit.
func (l *level) within(limit float64) []*dw.Column {
	n, _ := slices.BinarySearchFunc(l.core, limit, func(o *dw.Column, limit float64) int {
		if o.ReducedCost <= limit {
			return -1
		}
		return 1
	})
	return l.core[:n]
}

// list makes the core hold the given number of columns, or all that there are.
func (l *level) list(ctx context.Context, length int) error {
	if l.unlistable() {
		return l.listLevers(ctx, length)
	}
	m := l.root.Model
	var mu sync.Mutex
	best := cheapest{length: length + 1, threshold: math.Inf(1), unlisted: math.Inf(1), merged: math.Inf(1)}
	err := m.Pass(ctx, l.root.Prices, func(w *dw.Worker, _, lo, hi int) error {
		mu.Lock()
		found := cheapest{length: best.length, threshold: best.threshold, unlisted: best.unlisted, merged: best.merged}
		mu.Unlock()
		if err := l.listRange(ctx, w, lo, hi, &found); err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		best.columns, best.unlisted = append(best.columns, found.columns...), min(best.unlisted, found.unlisted)
		best.merged = min(best.merged, found.merged)
		best.trim()
		return nil
	})
	if err != nil {
		return err
	}
	best.sort()
	l.length, l.complete = length, math.Inf(1)
	if len(best.columns) > length {
		l.complete, best.columns = best.columns[length].ReducedCost, best.columns[:length]
	}
	l.complete = min(l.complete, best.unlisted)
	l.merged = min(best.merged, l.complete)
	return l.withSupport(best.columns)
}

func (l *level) listRange(ctx context.Context, w *dw.Worker, lo, hi int, found *cheapest) error {
	var (
		i, count, seen int
		previous       *dw.Column
		failure        error
	)
	crowded := l.crowded()
	yield := func(choices []int32, loss float64) bool {
		if loss > found.threshold || count == found.length || count%256 == 255 && ctx.Err() != nil {
			return false
		}
		if seen++; crowded && seen > 2*found.length { // most of them repeat one another
			found.unlisted = min(found.unlisted, loss)
			return false
		}
		if slices.Equal(choices, l.root.base(i)) {
			return true
		}
		var o *dw.Column
		if o, failure = l.alternative(w, i, choices, previous); o != nil {
			o.ReducedCost, previous = loss, o
			found.columns = append(found.columns, o)
			found.trim()
			count++
		} else if loss < found.merged && !l.twins(w, i, l.root.base(i), choices) {
			found.merged = loss
		}
		return failure == nil
	}
	for i = lo; i < hi; i++ {
		count, seen, previous = 0, 0, nil
		if err := cmp.Or(w.List(ctx, i, found.threshold, l.coarse(), yield), failure); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// withSupport sets the core, and puts the LP's columns at its head. They lose
// nothing, but a flood of ties could have pushed them out.
func (l *level) withSupport(columns []*dw.Column) error {
	l.core = nil
	for _, s := range l.root.Support {
		o, err := l.alternative(l.root.Model.Workers[0], int(s.Subproblem), s.Choices, nil)
		if err != nil {
			return err
		}
		if o != nil {
			l.core = append(l.core, o)
			columns = slices.DeleteFunc(columns, func(listed *dw.Column) bool {
				return listed.Subproblem == o.Subproblem && l.repeats(listed, o) && l.twins(l.root.Model.Workers[0], int(o.Subproblem), o.Choices, listed.Choices)
			})
		}
	}
	l.core = append(l.core, columns...)
	return nil
}

// cheapest keeps the columns of least loss. Which they are does not depend on the
// order in which subproblems add theirs.
type cheapest struct {
	columns   []*dw.Column
	length    int
	threshold float64 // no column that loses more can be among them
	unlisted  float64 // the least loss at which a crowded subproblem's list was cut short
	merged    float64 // as in level
}

func (c *cheapest) trim() {
	if len(c.columns) >= c.length+c.length/2+1 {
		c.sort()
		c.columns = c.columns[:c.length]
		c.threshold = c.columns[c.length-1].ReducedCost
	}
}

func (c *cheapest) sort() {
	slices.SortFunc(c.columns, func(a, b *dw.Column) int {
		if a.ReducedCost != b.ReducedCost {
			return cmp.Compare(a.ReducedCost, b.ReducedCost)
		}
		return cmp.Or(cmp.Compare(a.Subproblem, b.Subproblem), slices.Compare(a.Choices, b.Choices))
	})
}

// withGenerated returns some columns and, after them, some columns that the LP
// generated. Those lose more, but they point every way, which the cheapest may not.
func (l *level) withGenerated(w *dw.Worker, columns []*dw.Column, most int) ([]*dw.Column, error) {
	generated, err := l.cheapestGenerated(w, most)
	return slices.Concat(columns, generated), err
}

// cheapestGenerated returns at most n of the LP's columns, as columns of the level.
func (l *level) cheapestGenerated(w *dw.Worker, n int) ([]*dw.Column, error) {
	r := l.root
	prices := r.Model.Prices(r.Prices)
	best := make(map[int32]float64)
	for _, g := range r.Generated {
		if v, ok := best[g.Subproblem]; !ok || prices.Reduced(&g.Column) > v {
			best[g.Subproblem] = prices.Reduced(&g.Column)
		}
	}
	found := cheapest{length: max(n, 1)}
	for _, g := range r.Generated {
		if !slices.Equal(g.Choices, r.base(int(g.Subproblem))) {
			found.columns = append(found.columns, &dw.Column{Subproblem: g.Subproblem, Choices: g.Choices, ReducedCost: best[g.Subproblem] - prices.Reduced(&g.Column)})
			found.trim()
		}
	}
	found.sort()
	var columns []*dw.Column
	for _, g := range found.columns[:min(n, len(found.columns))] {
		o, err := l.translated(w, g)
		if err != nil {
			return nil, err
		}
		if o != nil {
			columns = append(columns, o)
		}
	}
	return columns, nil
}

// List returns at most so many of the columns, other than the base plan's, whose reduced
// cost is at most within, and the least reduced cost of any that it leaves out.
func List(ctx context.Context, r *Root, most int, within float64) (columns []*dw.Column, beyond float64, err error) {
	l := fineLevel(r)
	err = l.list(ctx, most)
	if columns = l.within(within); len(columns) < len(l.core) {
		return columns, min(l.core[len(columns)].ReducedCost, l.complete), err
	}
	return columns, l.complete, err
}
