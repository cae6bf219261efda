package decomp

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/pricing"
)

// A model is a problem as the algorithms see it: a maximisation of weight times
// the columns' values, with no constant.
type model struct {
	subproblems pricing.Subproblems
	n           int
	rows        []Row
	weight      float64
	workers     []*worker
	units       *units // nil until measured
}

// A worker is what one goroutine needs to price.
type worker struct {
	pricing.Pricer
	choices []int32
	column  pricing.Column
	arena   arena
}

func newModel(subproblems pricing.Subproblems, rows []Row, weight float64, threads int) *model {
	m := &model{subproblems: subproblems, n: subproblems.Len(), rows: slices.Clone(rows), weight: weight}
	for range max(1, min(parallel.Threads(threads), m.pieces())) {
		m.workers = append(m.workers, &worker{Pricer: subproblems.NewPricer()})
	}
	return m
}

// with returns a model of the same subproblems with other rows and another weight.
func (m *model) with(rows []Row, weight float64) *model {
	other := *m
	other.rows, other.weight = rows, weight
	return &other
}

// pieceSize is the number of subproblems in a piece of parallel work. It does not
// depend on the threads, so neither does the order of any sum.
func (m *model) pieceSize() int { return min(max(m.n/16, 1), 2048) }

func (m *model) pieces() int { return (m.n + m.pieceSize() - 1) / m.pieceSize() }

func (m *model) prices(rows []float64) pricing.Prices {
	return pricing.Prices{Objective: m.weight, Rows: rows}
}

// pass calls work for each piece, on a worker that has the given prices.
func (m *model) pass(ctx context.Context, prices []float64, work func(w *worker, piece, lo, hi int) error) error {
	for _, w := range m.workers {
		w.SetPrices(m.prices(prices))
	}
	size := m.pieceSize()
	return parallel.Ranges(ctx, len(m.workers), m.n, size, func(worker, lo, hi int) error {
		return work(m.workers[worker], lo/size, lo, hi)
	})
}

// An emptyError says that a subproblem has no solution.
type emptyError struct{ subproblem int }

func (e emptyError) Error() string {
	return fmt.Sprintf("decomp: subproblem %d has no solution", e.subproblem)
}

// price leaves the best solution of subproblem i in w.choices.
func (w *worker) price(ctx context.Context, i int) (bound float64, err error) {
	w.choices, bound, err = w.Price(ctx, i, pricing.Restriction{}, w.choices[:0])
	switch {
	case err != nil:
		return 0, err
	case math.IsInf(bound, -1):
		return 0, emptyError{i}
	case !finite(bound) || len(w.choices) == 0:
		return 0, fmt.Errorf("decomp: pricing subproblem %d gave bound %v and %d choices", i, bound, len(w.choices))
	}
	return bound, nil
}

// fill leaves a solution's column in w.column.
func (w *worker) fill(i int, choices []int32, rows int) error {
	c := &w.column
	w.Column(i, choices, c)
	ok := len(c.Rows) == len(c.Entries) && finite(c.Value) && finite(c.Entries...)
	for _, r := range c.Rows {
		ok = ok && r >= 0 && int(r) < rows
	}
	if !ok {
		return fmt.Errorf("decomp: subproblem %d gave a column that is not finite or not within the %d rows: %v", i, rows, *c)
	}
	return nil
}

// addTo adds a share of a solution's column to t.
func (w *worker) addTo(t *total, share float64, i int, choices []int32) error {
	if err := w.fill(i, choices, len(t.activity)); err != nil {
		return err
	}
	t.add(share, &w.column)
	return nil
}

// keep returns a solution with its column, in storage of its own.
func (w *worker) keep(i int, choices []int32, rows int) (*option, error) {
	if err := w.fill(i, choices, rows); err != nil {
		return nil, err
	}
	return w.arena.option(i, choices, &w.column), nil
}

// An answer is every subproblem's best solution at some prices.
type answer struct {
	bound  float64 // the Lagrangian bound
	total  total
	pieces []total
	plan   assignment // empty unless asked for
}

// ask prices every subproblem and adds up the columns.
func (m *model) ask(ctx context.Context, prices []float64, keepPlan bool) (*answer, error) {
	return m.askAfter(ctx, nil, prices, keepPlan)
}

// askAfter is ask, given the answer and plan at nearby prices, or nil. It builds only the
// columns that have changed.
func (m *model) askAfter(ctx context.Context, earlier *answer, prices []float64, keepPlan bool) (*answer, error) {
	a := &answer{total: newTotal(len(m.rows)), pieces: make([]total, m.pieces())}
	if keepPlan {
		a.plan = assignment{size: m.pieceSize(), pieces: make([]choiceList, m.pieces())}
	}
	bounds := make([]float64, m.pieces())
	err := m.pass(ctx, prices, func(w *worker, piece, lo, hi int) error {
		sum, bound := newTotal(len(m.rows)), 0.0
		if earlier != nil {
			sum.addTotal(&earlier.pieces[piece])
		}
		var list choiceList
		for i := lo; i < hi; i++ {
			b, err := w.price(ctx, i)
			switch {
			case err != nil:
			case earlier == nil:
				err = w.addTo(&sum, 1, i, w.choices)
			case !slices.Equal(w.choices, earlier.plan.pieces[piece].at(i-lo)):
				err = cmp.Or(w.addTo(&sum, 1, i, w.choices), w.addTo(&sum, -1, i, earlier.plan.pieces[piece].at(i-lo)))
			}
			if err != nil {
				return err
			}
			bound += b
			if keepPlan {
				list.add(w.choices, hi-lo)
			}
		}
		a.pieces[piece], bounds[piece] = sum, bound
		if keepPlan {
			a.plan.pieces[piece] = list
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for piece := range a.pieces {
		a.total.addTotal(&a.pieces[piece])
		a.bound += bounds[piece]
	}
	a.bound = m.lagrangian(a.bound, prices)
	return a, nil
}

// lagrangian returns the bound at some prices, given the sum of the subproblems'
// bounds. It is rounded up by what cancellation among large terms could hide.
func (m *model) lagrangian(sum float64, prices []float64) float64 {
	const rounding = 1e-15
	for r, row := range m.rows {
		term := row.worth(prices[r])
		sum += term + rounding*(math.Abs(term)+math.Abs(prices[r])*m.units.entry[r]*float64(m.n))
	}
	return sum
}

// magnitude returns what a tolerance on row r is relative to.
func (m *model) magnitude(r int, t *total) float64 {
	size := t.size[r]
	for _, limit := range [...]float64{m.rows[r].Min, m.rows[r].Max} {
		if finite(limit) && math.Abs(limit-t.activity[r]) <= math.Abs(limit)/2 {
			size = max(size, math.Abs(limit))
		}
	}
	// A total reached by adding and taking out columns keeps their rounding errors.
	const residue = 1e-4
	return max(size, residue*m.units.entry[r])
}

// holds reports whether t meets row r.
func (m *model) holds(r int, t *total) bool {
	return m.rows[r].excess(t.activity[r]) <= rowTolerance*m.magnitude(r, t)
}

// value returns what t is worth after penalties, or -Inf if it misses a hard row.
func (m *model) value(t *total) float64 {
	for r, row := range m.rows {
		if !row.soft() && !m.holds(r, t) {
			return math.Inf(-1)
		}
	}
	return m.worth(t)
}

// worth is value with no regard for the hard rows.
func (m *model) worth(t *total) float64 {
	v := m.weight * t.value
	for r, row := range m.rows {
		v -= row.Penalty * row.excess(t.activity[r])
	}
	return v
}

// resolution returns the smallest difference in value that counts, near t.
func (m *model) resolution(t *total) float64 {
	size := math.Abs(m.weight) * t.valueSize
	for r, row := range m.rows {
		size += row.Penalty * row.excess(t.activity[r])
	}
	return valueTolerance * max(size, m.units.value)
}
