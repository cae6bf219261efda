package master

import (
	"context"
	"errors"
	"slices"

	"github.com/pinhal/pinhal/internal/kernel/gub"
	"github.com/pinhal/pinhal/pricing"
)

// BuiltIn is the Factory of a Master in pure Go. It keeps the one-a-set rows
// implicit and a dense basis of the linking rows, so it suits many sets and up to
// some hundreds of rows.
func BuiltIn(float64) (Master, error) { return new(builtIn), nil }

// Interior is the Factory of a Master in pure Go for thousands of rows, of which each
// set touches only a few, as those of its own zone and the next. It is an interior-point
// method, so where columns tie it may split more sets than there are rows.
func Interior(float64) (Master, error) { return &builtIn{interior: true}, nil }

type builtIn struct {
	rows     int
	columns  []pricing.Column
	sets     [][]int32
	problem  gub.Problem
	lp       gub.LP
	interior bool
}

func (b *builtIn) AddColumn(set int, c pricing.Column) {
	if set == len(b.sets) {
		b.sets = append(b.sets, make([]int32, 0, 4))
	}
	b.sets[set] = append(b.sets[set], int32(len(b.columns)))
	b.columns = append(b.columns, c)
}

func (b *builtIn) AddRow(_ float64, columns []int32, entries []float64) {
	for k, j := range columns {
		c := &b.columns[j]
		c.Rows = append(slices.Clip(c.Rows), int32(b.rows))
		c.Entries = append(slices.Clip(c.Entries), entries[k])
	}
	b.rows++
}

// Solve starts from the goal's guess and not from the last basis, which a pass
// that adds a column to nearly every split set leaves worthless.
func (b *builtIn) Solve(ctx context.Context, g Goal) (*Solution, error) {
	b.problem.Reset(b.rows)
	for _, set := range b.sets {
		b.problem.NewSet()
		for _, j := range set {
			c := &b.columns[j]
			b.problem.Add(g.Objective*c.Value, c.Rows, c.Entries)
		}
	}
	rows := make([]gub.Row, len(g.Limits))
	for r, limit := range g.Limits {
		rows[r] = gub.Row(limit)
	}
	b.problem.Finish(rows)

	var prices, shares []float64
	var err error
	if b.interior {
		prices, shares, err = gub.Interior(ctx, &b.problem, g.Guess, g.Rough)
	} else {
		prices, shares, err = b.lp.Solve(ctx, &b.problem, g.Guess)
	}
	if errors.Is(err, gub.ErrInfeasible) {
		return nil, ErrInfeasible
	} else if err != nil {
		return nil, err
	}
	s := &Solution{Prices: prices, Shares: make([]float64, len(shares)), Rough: b.interior && g.Rough}
	for _, set := range b.sets {
		for _, j := range set {
			s.Shares[j], shares = shares[0], shares[1:]
		}
	}
	return s, nil
}

func (*builtIn) Close() {}
