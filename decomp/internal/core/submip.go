package core

import (
	"cmp"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/internal/kernel/gub"
)

// A candidate is a plan of one level, held as its changes from the base plan.
type candidate struct {
	changes []*dw.Column // in rising order of subproblem
	total   dw.Total
	value   float64 // -Inf if it misses a hard row
}

func newCandidate(m *dw.Model, changes []*dw.Column, t dw.Total) *candidate {
	return &candidate{changes, t, m.Value(&t)}
}

// candidate returns the base plan with the given changes, which it sorts.
func (l *level) candidate(changes []*dw.Column) *candidate {
	slices.SortFunc(changes, bySubproblem)
	t := l.base.total.Clone()
	for _, o := range changes {
		t.Add(-1, &o.Base.Column)
		t.Add(1, &o.Column)
	}
	// A row that the changes empty keeps the base plan's rounding error, which would pass for a miss.
	const rounding = 1e-14
	for r, size := range t.Size {
		if size <= rounding*l.base.total.Size[r] {
			t.Activity[r], t.Size[r] = 0, 0
		}
	}
	return newCandidate(l.model, changes, t)
}

// worth returns d's value, or -Inf if there is no d.
func (d *candidate) worth() float64 {
	if d == nil {
		return math.Inf(-1)
	}
	return d.value
}

func bySubproblem(a, b *dw.Column) int { return cmp.Compare(a.Subproblem, b.Subproblem) }

// A subMIP is a branch-and-bound over a few columns, with every other subproblem
// held where a reference plan has it.
type subMIP struct {
	gub.Tree
	level   *level
	problem gub.Problem
	offset  float64      // the worth of the subproblems that are held
	held    []*dw.Column // the reference's changes among those
	columns []*dw.Column // of the problem
	sorted  []*dw.Column
	keys    []uint64
}

// open starts a search for plans worth more than cutoff. Each subproblem that has
// one of the columns may take it, its base column, or the reference's.
func (c *subMIP) open(l *level, reference *candidate, columns []*dw.Column, cutoff float64) {
	c.build(l, reference, columns, nil)
	c.Start(&c.problem, l.prices, cutoff-c.offset)
}

// build sets up the problem. With margins, each hard row is narrowed by its margin,
// and may be missed at a high price.
func (c *subMIP) build(l *level, reference *candidate, columns []*dw.Column, margins []float64) {
	c.level = l
	c.problem.Reset(len(l.prices))
	fixed := c.addSets(reference, columns)

	m := l.model
	rows := make([]gub.Row, len(m.Rows))
	for r, row := range m.Rows {
		const dear = 30 // in units of price
		switch {
		case row.Soft():
		case margins == nil:
			row = row.Widened(dw.RowTolerance / 20 * m.Magnitude(r, &reference.total))
		default:
			row = row.Widened(-min(margins[r], (row.Max-row.Min)*0.499))
			row.Penalty = dear * (math.Abs(l.prices[r]) + m.Units.Price(r))
		}
		low, high := row.PriceRange()
		rows[r] = gub.Row{Min: row.Min - fixed.Activity[r], Max: row.Max - fixed.Activity[r], Low: low, High: high}
	}
	c.problem.Finish(rows)
	c.offset = m.Weight * fixed.Value
}

// addSets adds a set for each subproblem among the columns, and returns the sum of
// the reference's other columns.
func (c *subMIP) addSets(reference *candidate, columns []*dw.Column) dw.Total {
	c.held, c.columns = c.held[:0], c.columns[:0]
	c.sort(columns)
	fixed, changes := reference.total.Clone(), reference.changes
	for rest := c.sorted; len(rest) > 0; {
		i, current, first := rest[0].Subproblem, rest[0].Base, len(c.columns)
		for ; len(changes) > 0 && changes[0].Subproblem < i; changes = changes[1:] {
			c.held = append(c.held, changes[0])
		}
		c.columns = append(c.columns, current)
		if len(changes) > 0 && changes[0].Subproblem == i {
			current, changes = changes[0], changes[1:]
			c.columns = append(c.columns, current)
		}
		fixed.Add(-1, &current.Column)
		for ; len(rest) > 0 && rest[0].Subproblem == i; rest = rest[1:] {
			if !rest[0].Same(current) {
				c.columns = append(c.columns, rest[0])
			}
		}

		// In one order whatever the base, so that the tree sees which sets are alike.
		set := c.columns[first:]
		slices.SortStableFunc(set, func(a, b *dw.Column) int {
			return cmp.Or(cmp.Compare(a.Value, b.Value), slices.Compare(a.Entries, b.Entries))
		})
		c.problem.NewSet()
		for _, o := range set {
			c.problem.Add(c.level.model.Weight*o.Value, o.Rows, o.Entries)
		}
	}
	c.held = append(c.held, changes...)
	return fixed
}

// sort sets c.sorted to the columns by subproblem, and otherwise in their order.
func (c *subMIP) sort(columns []*dw.Column) {
	c.keys, c.sorted = c.keys[:0], c.sorted[:0]
	for k, o := range columns {
		c.keys = append(c.keys, uint64(o.Subproblem)<<32|uint64(k))
	}
	slices.Sort(c.keys)
	for _, key := range c.keys {
		c.sorted = append(c.sorted, columns[uint32(key)])
	}
}

// leaf returns the plan at the tree's latest leaf, added up afresh.
func (c *subMIP) leaf() *candidate {
	changes := slices.Clone(c.held)
	for _, j := range c.Choice() {
		if o := c.columns[j]; o.Base != nil {
			changes = append(changes, o)
		}
	}
	return c.level.candidate(changes)
}

func (c *subMIP) raise(cutoff float64) { c.Raise(cutoff - c.offset) }

func (c *subMIP) bound() float64 { return c.Bound() + c.offset }

// spent returns the work done since open, with that of opening.
func (c *subMIP) spent() int { return c.Work() + c.opening() }

func (c *subMIP) opening() int { return 400*len(c.columns) + 5000 }

// next is Tree.Next, until spent reaches limit.
func (c *subMIP) next(limit int) gub.Event { return c.Next(limit - c.spent() + c.Work()) }
