package decomp

import (
	"cmp"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/kernel/gub"
)

// A draft is a plan of one level, held as its changes from the base plan.
type draft struct {
	changes []*option // in rising order of subproblem
	total   total
	value   float64 // -Inf if it misses a hard row
}

func newDraft(m *model, changes []*option, t total) *draft {
	return &draft{changes, t, m.value(&t)}
}

// draft returns the base plan with the given changes, which it sorts.
func (l *level) draft(changes []*option) *draft {
	slices.SortFunc(changes, bySubproblem)
	t := l.base.total.clone()
	for _, o := range changes {
		t.add(-1, &o.base.Column)
		t.add(1, &o.Column)
	}
	return newDraft(l.model, changes, t)
}

func bySubproblem(a, b *option) int { return cmp.Compare(a.subproblem, b.subproblem) }

// A core is a branch-and-bound over a few options, with every other subproblem
// held where a reference plan has it.
type core struct {
	gub.Tree
	level   *level
	problem gub.Problem
	offset  float64   // the worth of the subproblems that are held
	held    []*option // the reference's changes among those
	columns []*option // of the problem
	sorted  []*option
	keys    []uint64
}

// open starts a search for plans worth more than cutoff. Each subproblem that has
// one of the options may take it, its base option, or the reference's.
func (c *core) open(l *level, reference *draft, options []*option, cutoff float64) {
	c.build(l, reference, options, nil)
	c.Start(&c.problem, l.prices, cutoff-c.offset)
}

// build sets up the problem. With margins, each hard row is narrowed by its margin,
// and may be missed at a high price.
func (c *core) build(l *level, reference *draft, options []*option, margins []float64) {
	c.level = l
	c.problem.Reset(len(l.prices))
	fixed := c.addSets(reference, options)

	m := l.model
	rows := make([]gub.Row, len(m.rows))
	for r, row := range m.rows {
		const dear = 30 // in units of price
		switch {
		case row.soft():
		case margins == nil:
			row = row.widened(rowTolerance / 20 * m.magnitude(r, &reference.total))
		default:
			row = row.widened(-min(margins[r], (row.Max-row.Min)*0.499))
			row.Penalty = dear * (math.Abs(l.prices[r]) + m.units.price(r))
		}
		low, high := row.priceRange()
		rows[r] = gub.Row{Min: row.Min - fixed.activity[r], Max: row.Max - fixed.activity[r], Low: low, High: high}
	}
	c.problem.Finish(rows)
	c.offset = m.weight * fixed.value
}

// addSets adds a set for each subproblem among the options, and returns the sum of
// the reference's other columns.
func (c *core) addSets(reference *draft, options []*option) total {
	c.held, c.columns = c.held[:0], c.columns[:0]
	c.sort(options)
	fixed, changes := reference.total.clone(), reference.changes
	for rest := c.sorted; len(rest) > 0; {
		i, current, first := rest[0].subproblem, rest[0].base, len(c.columns)
		for ; len(changes) > 0 && changes[0].subproblem < i; changes = changes[1:] {
			c.held = append(c.held, changes[0])
		}
		c.columns = append(c.columns, current)
		if len(changes) > 0 && changes[0].subproblem == i {
			current, changes = changes[0], changes[1:]
			c.columns = append(c.columns, current)
		}
		fixed.add(-1, &current.Column)
		for ; len(rest) > 0 && rest[0].subproblem == i; rest = rest[1:] {
			if !rest[0].same(current) {
				c.columns = append(c.columns, rest[0])
			}
		}

		// In one order whatever the base, so that the tree sees which sets are alike.
		set := c.columns[first:]
		slices.SortStableFunc(set, func(a, b *option) int {
			return cmp.Or(cmp.Compare(a.Value, b.Value), slices.Compare(a.Entries, b.Entries))
		})
		c.problem.NewSet()
		for _, o := range set {
			c.problem.Add(c.level.model.weight*o.Value, o.Rows, o.Entries)
		}
	}
	c.held = append(c.held, changes...)
	return fixed
}

// sort sets c.sorted to the options by subproblem, and otherwise in their order.
func (c *core) sort(options []*option) {
	c.keys, c.sorted = c.keys[:0], c.sorted[:0]
	for k, o := range options {
		c.keys = append(c.keys, uint64(o.subproblem)<<32|uint64(k))
	}
	slices.Sort(c.keys)
	for _, key := range c.keys {
		c.sorted = append(c.sorted, options[uint32(key)])
	}
}

// leaf returns the plan at the tree's latest leaf, added up afresh.
func (c *core) leaf() *draft {
	changes := slices.Clone(c.held)
	for _, j := range c.Choice() {
		if o := c.columns[j]; o.base != nil {
			changes = append(changes, o)
		}
	}
	return c.level.draft(changes)
}

func (c *core) raise(cutoff float64) { c.Raise(cutoff - c.offset) }

func (c *core) bound() float64 { return c.Bound() + c.offset }

// spent returns the work done since open, with that of opening.
func (c *core) spent() int { return c.Work() + c.opening() }

func (c *core) opening() int { return 400*len(c.columns) + 5000 }

// next is Tree.Next, until spent reaches limit.
func (c *core) next(limit int) gub.Event { return c.Next(limit - c.spent() + c.Work()) }
