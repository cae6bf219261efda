package dw

import (
	"slices"

	"github.com/pinhal/pinhal/pricing"
)

// Cuts are the rows that separators added to a run. They hold for every plan, so all
// the run's models share them.
type Cuts struct {
	Linking int // the number of rows before them
	Rows    []Row

	terms     [][]term // by subproblem, in rising order of row
	variables []int32  // by subproblem, one more than the highest in its terms
}

type term struct {
	row, variable int32
	factor        float64
}

// NewCuts returns no cuts on so many subproblems.
func NewCuts(subproblems, linking int) *Cuts {
	return &Cuts{Linking: linking, terms: make([][]term, subproblems), variables: make([]int32, subproblems)}
}

// Add adds a row, which models take up by Sync.
func (c *Cuts) Add(row Row, terms []pricing.Term) {
	r := int32(c.Linking + len(c.Rows))
	c.Rows = append(c.Rows, row)
	for _, t := range terms {
		c.terms[t.Subproblem] = append(c.terms[t.Subproblem], term{r, t.Variable, t.Factor})
		c.variables[t.Subproblem] = max(c.variables[t.Subproblem], t.Variable+1)
	}
}

// Charges returns what the cuts' prices, among those of all rows, charge each variable.
func (c *Cuts) Charges(prices []float64) pricing.Charges {
	return func(i int, reduced []float64) {
		for _, t := range c.terms[i] {
			if int(t.row) >= len(prices) {
				break
			}
			reduced[t.variable] -= prices[t.row] * t.factor
		}
	}
}

// Sync gives m the cuts that it lacks.
func (m *Model) Sync() {
	if c := m.Cuts; c != nil {
		m.Rows = append(m.Rows, c.Rows[len(m.Rows)-c.Linking:]...)
	}
}

// linking returns how many of the first so many rows are no cuts.
func (v *View) linking(rows int) int {
	if v.Cuts == nil {
		return rows
	}
	return min(rows, v.Cuts.Linking)
}

// Touched reports whether member i may have entries in the rows from the given one on.
func (v *View) Touched(i, from int) bool {
	if v.Nested {
		return true
	}
	terms := v.Cuts.terms[v.Member(i).Subproblem]
	return len(terms) > 0 && int(terms[len(terms)-1].row) >= from
}

// addCuts appends a solution's entries in the cuts to w.Column.
func (w *Worker) addCuts(i int32, choices []int32, rows int) {
	terms, n, c := w.view.Cuts.terms[i], int(w.view.Cuts.variables[i]), &w.Column
	if n == 0 {
		return
	}
	w.values = slices.Grow(w.values[:0], n)[:n]
	clear(w.values)
	Variables(w.Pricer, int(i), choices, w.values)
	for _, t := range terms {
		if int(t.row) >= rows {
			break
		}
		entry, last := t.factor*w.values[t.variable], len(c.Rows)-1
		switch {
		case entry == 0:
		case last >= 0 && c.Rows[last] == t.row:
			c.Entries[last] += entry
		default:
			c.Rows, c.Entries = append(c.Rows, t.row), append(c.Entries, entry)
		}
	}
}

// Variables is pricing.Mapper's method for any Pricer.
func Variables(p pricing.Pricer, i int, choices []int32, values []float64) {
	if mapper, ok := p.(pricing.Mapper); ok {
		mapper.Variables(i, choices, values)
		return
	}
	for _, choice := range choices {
		if choice >= 0 && int(choice) < len(values) {
			values[choice] = 1
		}
	}
}
