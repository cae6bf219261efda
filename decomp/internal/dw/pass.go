package dw

import (
	"context"
	"slices"

	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/pricing"
)

// PieceSize is the number of subproblems in a piece of parallel work. It does not
// depend on the threads, so neither does the order of any sum.
func (m *Model) PieceSize() int { return min(max(m.N/16, 1), 2048) }

// Pieces returns the number of pieces.
func (m *Model) Pieces() int { return (m.N + m.PieceSize() - 1) / m.PieceSize() }

// Pass calls work for each piece, on a worker that has the given prices.
func (m *Model) Pass(ctx context.Context, prices []float64, work func(w *Worker, piece, lo, hi int) error) error {
	for _, w := range m.Workers {
		if err := w.SetPrices(m, prices); err != nil {
			return err
		}
	}
	size := m.PieceSize()
	return parallel.Ranges(ctx, len(m.Workers), m.N, size, func(worker, lo, hi int) error {
		return work(m.Workers[worker], lo/size, lo, hi)
	})
}

// An Answer is every subproblem's best solution at some prices.
type Answer struct {
	Bound  float64 // the Lagrangian bound
	Total  Total
	Pieces []Total    // over the linking rows
	Plan   Assignment // empty unless asked for
}

// A partSum adds columns up. Cuts are far more than one piece touches, so their entries
// are only listed.
type partSum struct {
	Total
	bound float64
	cuts  pricing.Column
}

func (s *partSum) add(share float64, c pricing.Column) {
	n := len(c.Rows)
	for ; n > 0 && int(c.Rows[n-1]) >= len(s.Activity); n-- {
		s.cuts.Rows, s.cuts.Entries = append(s.cuts.Rows, c.Rows[n-1]), append(s.cuts.Entries, share*c.Entries[n-1])
	}
	c.Rows = c.Rows[:n]
	s.Add(share, &c)
}

// Ask prices every subproblem and adds up the columns.
func (m *Model) Ask(ctx context.Context, prices []float64, keepPlan bool) (*Answer, error) {
	return m.AskAfter(ctx, nil, prices, keepPlan)
}

// AskAfter is Ask, given the answer and plan at nearby prices, or nil. It builds only the
// columns that have changed. With an earlier answer m must have no cuts yet.
func (m *Model) AskAfter(ctx context.Context, earlier *Answer, prices []float64, keepPlan bool) (*Answer, error) {
	a, rows := &Answer{Total: NewTotal(len(m.Rows))}, len(m.Rows)
	if keepPlan {
		a.Plan = Assignment{size: m.PieceSize(), Pieces: make([]choiceList, m.Pieces())}
	}
	sums := make([]partSum, m.Pieces())
	err := m.Pass(ctx, prices, func(w *Worker, piece, lo, hi int) error {
		sum := partSum{Total: NewTotal(m.linking(rows))}
		if earlier != nil {
			sum.AddTotal(&earlier.Pieces[piece])
		}
		var list choiceList
		for i := lo; i < hi; i++ {
			bound, err := w.Price(ctx, i)
			if err != nil {
				return err
			}
			if sum.bound += bound; keepPlan {
				list.add(w.Choices, hi-lo)
			}
			if earlier != nil && slices.Equal(w.Choices, earlier.Plan.Pieces[piece].At(i-lo)) {
				continue
			}
			if err := w.Fill(i, w.Choices, rows); err != nil {
				return err
			}
			sum.add(1, w.Column)
			if err = w.Check(i, &w.Column, bound); err == nil && earlier != nil {
				err = w.AddTo(&sum.Total, -1, i, earlier.Plan.Pieces[piece].At(i-lo))
			}
			if err != nil {
				return err
			}
		}
		if sums[piece] = sum; keepPlan {
			a.Plan.Pieces[piece] = list
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for _, sum := range sums {
		a.Total.AddTotal(&sum.Total)
		a.Total.Add(1, &sum.cuts)
		a.Pieces, a.Bound = append(a.Pieces, sum.Total), a.Bound+sum.bound
	}
	a.Bound = m.Lagrangian(a.Bound, prices)
	return a, nil
}
