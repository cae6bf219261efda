// Package dw holds a Dantzig-Wolfe reformulation as the algorithms see it: rows,
// columns and their sums, and the pricing pass. Every call of a caller's Pricer goes
// through a Worker, which holds it to its contract.
package dw

import (
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/pricing"
)

const (
	// SampleRatio is the number of subproblems for each one sampled.
	SampleRatio = 8
	// ManyRows is the number of rows from which they are likely to fall into zones.
	ManyRows = 48
)

// A Model is a maximisation of Weight times the columns' values, with no constant. It
// has N convexity rows, which are implicit.
type Model struct {
	View
	N       int
	Rows    []Row // the linking rows, then the cuts
	Weight  float64
	Workers []*Worker
	Units   *Units
}

// A View says how a model's subproblems derive from the caller's.
type View struct {
	Subproblems pricing.Subproblems
	Members     []Member // nil for each subproblem once, unrestricted
	Cuts        *Cuts    // nil if there can be none

	// Nested subproblems price the cuts themselves, like any other row.
	Nested bool
}

// A Member is some copies of a subproblem that are priced as one.
type Member struct {
	Subproblem, Copies int32
	pricing.Restriction
	Fixed bool // Require is its only solution
}

// NewModel returns a model that has no Units yet.
func NewModel(v View, rows []Row, weight float64, threads int) *Model {
	m := &Model{View: v, N: len(v.Members), Rows: slices.Clone(rows), Weight: weight}
	if v.Members == nil {
		m.N = v.Subproblems.Len()
	}
	for range max(1, min(parallel.Threads(threads), m.Pieces())) {
		m.Workers = append(m.Workers, m.NewWorker())
	}
	return m
}

// With returns a model of the same subproblems with other rows and another weight.
func (m *Model) With(rows []Row, weight float64) *Model {
	other := *m
	other.Rows, other.Weight = rows, weight
	return &other
}

// Of returns a model of the given members that borrows the workers' Pricers.
func (m *Model) Of(members []Member, workers []*Worker) *Model {
	other := m.With(slices.Clone(m.Rows), m.Weight)
	other.Members, other.N, other.Workers = members, len(members), nil
	for _, w := range workers {
		other.Workers = append(other.Workers, &Worker{Pricer: w.Pricer, view: other.View})
	}
	return other
}

// Member returns what stands behind convexity row i.
func (v *View) Member(i int) Member {
	if v.Members == nil {
		return Member{Subproblem: int32(i), Copies: 1}
	}
	return v.Members[i]
}

// Prices returns the rows' prices with the objective's weight.
func (m *Model) Prices(rows []float64) pricing.Prices {
	return pricing.Prices{Objective: m.Weight, Rows: rows}
}

// Lagrangian returns the bound at some prices, given the sum of the subproblems'
// bounds. It is rounded up by what cancellation among large terms could hide.
func (m *Model) Lagrangian(sum float64, prices []float64) float64 {
	const rounding = 1e-15
	for r, row := range m.Rows {
		term := row.Worth(prices[r])
		sum += term + rounding*(math.Abs(term)+math.Abs(prices[r])*m.Units.Entry[r]*float64(m.N))
	}
	return sum
}

// Magnitude returns what a tolerance on row r is relative to.
func (m *Model) Magnitude(r int, t *Total) float64 {
	size := t.Size[r]
	for _, limit := range [...]float64{m.Rows[r].Min, m.Rows[r].Max} {
		if Finite(limit) && math.Abs(limit-t.Activity[r]) <= math.Abs(limit)/2 {
			size = max(size, math.Abs(limit))
		}
	}
	// A Total reached by adding and taking out columns keeps their rounding errors.
	const residue = 1e-4
	return max(size, residue*m.Units.Entry[r])
}

// Holds reports whether t meets row r.
func (m *Model) Holds(r int, t *Total) bool {
	return m.Rows[r].Excess(t.Activity[r]) <= RowTolerance*m.Magnitude(r, t)
}

// Value returns what t is worth after penalties, or -Inf if it misses a hard row.
func (m *Model) Value(t *Total) float64 {
	for r, row := range m.Rows {
		if !row.Soft() && !m.Holds(r, t) {
			return math.Inf(-1)
		}
	}
	return m.Worth(t)
}

// Worth is value with no regard for the hard rows.
func (m *Model) Worth(t *Total) float64 {
	v := m.Weight * t.Value
	for r, row := range m.Rows {
		v -= row.Penalty * row.Excess(t.Activity[r])
	}
	return v
}

// Resolution returns the smallest difference in value that counts, near t.
func (m *Model) Resolution(t *Total) float64 {
	size := math.Abs(m.Weight) * t.ValueSize
	for r, row := range m.Rows {
		size += row.Penalty * row.Excess(t.Activity[r])
	}
	return valueTolerance * max(size, m.Units.Value)
}

// Large reports whether a sample of m has enough subproblems for each row to give
// useful prices.
func (m *Model) Large() bool {
	return m.N/SampleRatio >= max(250, 10*len(m.Rows)) && len(m.Rows) == m.linking(len(m.Rows))
}

// Clamp returns the nearest prices that give a finite bound. Rows that are newer than
// the prices get 0.
func (m *Model) Clamp(prices []float64) []float64 {
	clamped := make([]float64, len(m.Rows))
	for r, price := range prices {
		clamped[r] = m.Rows[r].Clamp(price)
	}
	return clamped
}

// LimitSize is row r's magnitude where it binds, even if the master holds every subproblem.
func (m *Model) LimitSize(r int, fixed *Total) float64 {
	size := m.Magnitude(r, fixed)
	if nearer := min(math.Abs(m.Rows[r].Min), math.Abs(m.Rows[r].Max)); Finite(nearer) {
		size = max(size, nearer)
	}
	return size
}
