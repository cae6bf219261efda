package decomp

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/master"
	"github.com/pinhal/pinhal/pricing"
)

// A pool prices the subproblems and feeds a master with their columns.
type pool interface {
	// price adds the improving columns at the given prices, and returns their
	// number and the Lagrangian bound.
	price(ctx context.Context, m *model, prices []float64) (added int, bound float64, err error)

	held() *columns
}

// newPool returns the pool that best copes with prices that jump, holding the
// columns at the given ones.
func newPool(ctx context.Context, m *model, factory master.Factory, prices []float64) (pool, error) {
	first, err := m.ask(ctx, prices, !m.suitsGroups())
	if err != nil {
		return nil, err
	}
	if m.suitsGroups() {
		return newGroups(m, factory, first)
	}
	return newSingles(m, factory, first)
}

// columns are a master with a record of what it holds.
type columns struct {
	master.Master
	options []*option
	sets    [][]*option
	fixed   total // the subproblems that are in no set
}

func newColumns(m *model, factory master.Factory) (columns, error) {
	lp, err := factory(m.units.value)
	if err != nil {
		return columns{}, err
	}
	for _, unit := range m.units.entry {
		lp.AddRow(unit, nil, nil)
	}
	return columns{Master: lp, fixed: newTotal(len(m.rows))}, nil
}

func (c *columns) held() *columns { return c }

func (c *columns) add(set int, o *option) {
	if set == len(c.sets) {
		c.sets = append(c.sets, make([]*option, 0, 4))
	}
	c.sets[set], c.options = append(c.sets[set], o), append(c.options, o)
	c.AddColumn(set, o.Column)
}

// total returns the sum of a master's solution.
func (c *columns) total(shares []float64) total {
	t := c.fixed.clone()
	for j, share := range shares {
		if share > 0 {
			t.add(share, &c.options[j].Column)
		}
	}
	return t
}

// improves reports whether c beats every one of the options by more than rounding.
func improves(c *pricing.Column, options []*option, prices pricing.Prices) bool {
	const rounding = 1e-14
	size := math.Abs(prices.Objective * c.Value)
	for k, r := range c.Rows {
		size += math.Abs(prices.Rows[r] * c.Entries[k])
	}
	reduced := prices.Reduced(c) - rounding*size
	return !slices.ContainsFunc(options, func(o *option) bool { return prices.Reduced(&o.Column) >= reduced })
}

// singles is the pool with one set for each subproblem. A subproblem enters the
// master only once it has a second column, so with good starting prices the master
// sees little more than the near ties.
type singles struct {
	columns
	first assignment // each subproblem's first column
	setOf []int32    // by subproblem; -1 while it is in no set
}

func newSingles(m *model, factory master.Factory, first *answer) (*singles, error) {
	c, err := newColumns(m, factory)
	c.fixed = first.total.clone()
	return &singles{columns: c, first: first.plan, setOf: slices.Repeat([]int32{-1}, m.n)}, err
}

func (s *singles) price(ctx context.Context, m *model, prices []float64) (added int, bound float64, err error) {
	added, bound, err = s.pricePart(ctx, m, prices, 1)
	return added, m.lagrangian(bound, prices), err
}

// pricePart prices the first of so many parts of each piece, and returns the sum of those bounds.
func (s *singles) pricePart(ctx context.Context, m *model, prices []float64, parts int) (added int, bound float64, err error) {
	found, bounds := make([][]*option, m.pieces()), make([]float64, m.pieces())
	err = m.pass(ctx, prices, func(w *worker, piece, lo, hi int) error {
		sum, first := 0.0, &s.first.pieces[piece]
		for i := lo; i < lo+(hi-lo)/parts; i++ {
			bound, err := w.price(ctx, i)
			if err != nil {
				return err
			}
			if sum += bound; slices.Equal(w.choices, first.at(i-lo)) {
				continue
			}
			if found[piece], err = s.consider(found[piece], m, w, i, prices); err != nil {
				return err
			}
		}
		bounds[piece] = sum
		return nil
	})
	if err != nil {
		return 0, 0, err
	}
	for piece, options := range found {
		bound += bounds[piece]
		added += len(options)
		for _, o := range options {
			s.admit(o)
		}
	}
	return added, bound, nil
}

// admit adds a column. A subproblem's first must be the first to come.
func (s *singles) admit(o *option) {
	if s.setOf[o.subproblem] < 0 {
		s.setOf[o.subproblem] = int32(len(s.sets))
		s.fixed.add(-1, &o.Column)
	}
	s.add(int(s.setOf[o.subproblem]), o)
}

// holds reports whether the pool has a solution of subproblem i.
func (s *singles) holds(i int, choices []int32) bool {
	if s.setOf[i] < 0 {
		return slices.Equal(choices, s.first.at(i))
	}
	return slices.ContainsFunc(s.sets[s.setOf[i]], func(o *option) bool { return slices.Equal(o.choices, choices) })
}

// seed adds the solutions that the pool lacks.
func (s *singles) seed(m *model, known []Pick) error {
	for _, pick := range known {
		i := pick.Subproblem
		if s.holds(i, pick.Choices) {
			continue
		}
		solutions := [][]int32{s.first.at(i), pick.Choices}
		if s.setOf[i] >= 0 {
			solutions = solutions[1:]
		}
		for _, choices := range solutions {
			o, err := m.workers[0].keep(i, choices, len(m.rows))
			if err != nil {
				return err
			}
			s.admit(o)
		}
	}
	return nil
}

// consider appends the solution in w.choices if it improves on what the master has
// of subproblem i, after the subproblem's first column if the master lacks that too.
func (s *singles) consider(found []*option, m *model, w *worker, i int, prices []float64) ([]*option, error) {
	var known []*option
	n := len(found)
	if set := s.setOf[i]; set >= 0 {
		known = s.sets[set]
		if s.holds(i, w.choices) {
			return found, nil
		}
	} else {
		first, err := w.keep(i, s.first.at(i), len(m.rows))
		if err != nil {
			return nil, err
		}
		found = append(found, first)
		known = found[n:]
	}
	if err := w.fill(i, w.choices, len(m.rows)); err != nil || !improves(&w.column, known, m.prices(prices)) {
		return found[:n], err
	}
	return append(found, w.arena.option(i, w.choices, &w.column)), nil
}

// groups is the pool with one set for each of a few runs of subproblems. Its
// master stays small whatever the prices do, but it takes more passes.
type groups struct {
	columns
	count int
}

func newGroups(m *model, factory master.Factory, first *answer) (*groups, error) {
	const most = 64
	c, err := newColumns(m, factory)
	if err != nil {
		return nil, err
	}
	g := &groups{columns: c, count: min(most, m.pieces())}
	g.absorb(first, pricing.Prices{})
	return g, nil
}

func (g *groups) price(ctx context.Context, m *model, prices []float64) (added int, bound float64, err error) {
	a, err := m.ask(ctx, prices, false)
	if err != nil {
		return 0, 0, err
	}
	return g.absorb(a, m.prices(prices)), a.bound, nil
}

func (g *groups) absorb(a *answer, prices pricing.Prices) (added int) {
	for set := range g.count {
		sum := newTotal(len(a.total.activity))
		for piece := set * len(a.pieces) / g.count; piece < (set+1)*len(a.pieces)/g.count; piece++ {
			sum.addTotal(&a.pieces[piece])
		}
		if c := sum.column(); set == len(g.sets) || improves(&c, g.sets[set], prices) {
			g.add(set, &option{Column: c})
			added++
		}
	}
	return added
}
