package decomp

import (
	"context"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/master"
	"github.com/pinhal/pinhal/pricing"
)

// A pool prices the subproblems and feeds a master with their columns.
type pool interface {
	// price adds the improving columns at the given prices, and returns their
	// number and the Lagrangian bound.
	price(ctx context.Context, m *dw.Model, prices []float64) (added int, bound float64, err error)

	master() *restricted
}

// newPool returns the pool that best copes with prices that jump, holding the
// columns at the given ones.
func newPool(ctx context.Context, m *dw.Model, factory master.Factory, prices []float64) (pool, error) {
	first, err := m.Ask(ctx, prices, !suitsGroups(m))
	if err != nil {
		return nil, err
	}
	if suitsGroups(m) {
		return newGroups(m, factory, first)
	}
	return newSingles(m, factory, first)
}

// A restricted is a restricted master with a record of what it holds.
type restricted struct {
	master.Master
	columns []*dw.Column
	sets    [][]*dw.Column
	fixed   dw.Total // the subproblems that are in no set
}

func newRestricted(m *dw.Model, factory master.Factory) (restricted, error) {
	lp, err := factory(m.Units.Value)
	if err != nil {
		return restricted{}, err
	}
	for _, unit := range m.Units.Entry {
		lp.AddRow(unit, nil, nil)
	}
	return restricted{Master: lp, fixed: dw.NewTotal(len(m.Rows))}, nil
}

func (c *restricted) master() *restricted { return c }

func (c *restricted) add(set int, o *dw.Column) {
	if set == len(c.sets) {
		c.sets = append(c.sets, make([]*dw.Column, 0, 4))
	}
	c.sets[set], c.columns = append(c.sets[set], o), append(c.columns, o)
	c.AddColumn(set, o.Column)
}

// total returns the sum of a master's solution.
func (c *restricted) total(shares []float64) dw.Total {
	t := c.fixed.Clone()
	for j, share := range shares {
		if share > 0 {
			t.Add(share, &c.columns[j].Column)
		}
	}
	return t
}

// improves reports whether c beats every one of the columns by more than rounding.
func improves(c *pricing.Column, columns []*dw.Column, prices pricing.Prices) bool {
	const rounding = 1e-14
	reduced := prices.Reduced(c) - rounding*dw.Size(prices, c)
	return !slices.ContainsFunc(columns, func(o *dw.Column) bool { return prices.Reduced(&o.Column) >= reduced })
}

// singles is the pool with one set for each subproblem. A subproblem enters the
// master only once it has a second column, so with good starting prices the master
// sees little more than the near ties.
type singles struct {
	restricted
	first dw.Assignment // each subproblem's first column
	setOf []int32       // by subproblem; -1 while it is in no set
}

func newSingles(m *dw.Model, factory master.Factory, first *dw.Answer) (*singles, error) {
	c, err := newRestricted(m, factory)
	c.fixed = first.Total.Clone()
	return &singles{restricted: c, first: first.Plan, setOf: slices.Repeat([]int32{-1}, m.N)}, err
}

func (s *singles) price(ctx context.Context, m *dw.Model, prices []float64) (added int, bound float64, err error) {
	added, bound, err = s.pricePart(ctx, m, prices, 1)
	return added, m.Lagrangian(bound, prices), err
}

// pricePart prices the first of so many parts of each piece, and returns the sum of those bounds.
func (s *singles) pricePart(ctx context.Context, m *dw.Model, prices []float64, parts int) (added int, bound float64, err error) {
	found, bounds := make([][]*dw.Column, m.Pieces()), make([]float64, m.Pieces())
	err = m.Pass(ctx, prices, func(w *dw.Worker, piece, lo, hi int) error {
		sum, first := 0.0, &s.first.Pieces[piece]
		for i := lo; i < lo+(hi-lo)/parts; i++ {
			bound, err := w.Price(ctx, i)
			if err != nil {
				return err
			}
			if sum += bound; slices.Equal(w.Choices, first.At(i-lo)) {
				continue
			}
			if found[piece], err = s.consider(found[piece], m, w, i, prices, bound); err != nil {
				return err
			}
		}
		bounds[piece] = sum
		return nil
	})
	if err != nil {
		return 0, 0, err
	}
	for piece, columns := range found {
		bound += bounds[piece]
		added += len(columns)
		for _, o := range columns {
			s.admit(o)
		}
	}
	return added, bound, nil
}

// admit adds a column. A subproblem's first must be the first to come.
func (s *singles) admit(o *dw.Column) {
	if s.setOf[o.Subproblem] < 0 {
		s.setOf[o.Subproblem] = int32(len(s.sets))
		s.fixed.Add(-1, &o.Column)
	}
	s.add(int(s.setOf[o.Subproblem]), o)
}

// holds reports whether the pool has a solution of subproblem i.
func (s *singles) holds(i int, choices []int32) bool {
	if s.setOf[i] < 0 {
		return slices.Equal(choices, s.first.At(i))
	}
	return slices.ContainsFunc(s.sets[s.setOf[i]], func(o *dw.Column) bool { return slices.Equal(o.Choices, choices) })
}

// seed adds the solutions that the pool lacks. Those of a caller may come from another
// problem, and are left out unless the Pricer confirms them.
func (s *singles) seed(ctx context.Context, m *dw.Model, known []Pick, trusted bool) error {
	for _, pick := range known {
		i := pick.Subproblem
		if s.holds(i, pick.Choices) {
			continue
		}
		if !trusted {
			if ok, err := m.Workers[0].Confirm(ctx, i, pick.Choices); err != nil {
				return err
			} else if !ok {
				continue
			}
		}
		solutions := [][]int32{s.first.At(i), pick.Choices}
		if s.setOf[i] >= 0 {
			solutions = solutions[1:]
		}
		for _, choices := range solutions {
			o, err := m.Workers[0].Keep(i, choices, len(m.Rows))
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
func (s *singles) consider(found []*dw.Column, m *dw.Model, w *dw.Worker, i int, prices []float64, bound float64) ([]*dw.Column, error) {
	var known []*dw.Column
	n := len(found)
	if set := s.setOf[i]; set >= 0 {
		known = s.sets[set]
		if s.holds(i, w.Choices) {
			return found, nil
		}
	} else {
		first, err := w.Keep(i, s.first.At(i), len(m.Rows))
		if err != nil {
			return nil, err
		}
		found = append(found, first)
		known = found[n:]
	}
	if err := w.Fill(i, w.Choices, len(m.Rows)); err != nil || !improves(&w.Column, known, m.Prices(prices)) {
		return found[:n], err
	}
	return append(found, w.Arena.Column(i, w.Choices, &w.Column)), w.Check(i, &w.Column, bound)
}

// groups is the pool with one set for each of a few runs of subproblems. Its
// master stays small whatever the prices do, but it takes more passes.
type groups struct {
	restricted
	count int
}

func newGroups(m *dw.Model, factory master.Factory, first *dw.Answer) (*groups, error) {
	const most = 64
	c, err := newRestricted(m, factory)
	if err != nil {
		return nil, err
	}
	g := &groups{restricted: c, count: min(most, m.Pieces())}
	g.absorb(first, pricing.Prices{})
	return g, nil
}

func (g *groups) price(ctx context.Context, m *dw.Model, prices []float64) (added int, bound float64, err error) {
	a, err := m.Ask(ctx, prices, false)
	if err != nil {
		return 0, 0, err
	}
	return g.absorb(a, m.Prices(prices)), a.Bound, nil
}

func (g *groups) absorb(a *dw.Answer, prices pricing.Prices) (added int) {
	for set := range g.count {
		sum := dw.NewTotal(len(a.Total.Activity))
		for piece := set * len(a.Pieces) / g.count; piece < (set+1)*len(a.Pieces)/g.count; piece++ {
			sum.AddTotal(&a.Pieces[piece])
		}
		if c := sum.Column(); set == len(g.sets) || improves(&c, g.sets[set], prices) {
			g.add(set, &dw.Column{Column: c})
			added++
		}
	}
	return added
}
