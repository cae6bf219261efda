package dw

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/pricing"
)

// Units say how far one typical subproblem can move the objective and each row.
// They let every step and tolerance be free of the user's units.
type Units struct {
	Value float64
	Entry []float64 // by row

	guessed []bool // by linking row, then for the value
}

// Price returns the price at which row r matters as much as the objective.
func (u *Units) Price(r int) float64 { return u.Value / u.Entry[r] }

// Estimate sets m.Units from the columns of a sample at prices that the first pass will
// have. It guesses the unit of what they do not touch, until Learn knows better.
func (m *Model) Estimate(ctx context.Context, prices []float64) error {
	m.Units = &Units{Entry: make([]float64, len(m.Rows))}
	w, sample := m.Workers[0], min(m.N, 32+4*len(m.Rows))
	if err := w.SetPrices(m, prices); err != nil {
		return err
	}
	var columns []*Column
	for k := range sample {
		i := Sampled(k, sample, m.N)
		_, err := w.Price(ctx, i)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		c, err := w.Keep(i, w.Choices, len(m.Rows))
		if err != nil {
			return err
		}
		columns = append(columns, c)
	}
	m.Units.guessed = slices.Repeat([]bool{true}, len(m.Rows)+1)
	m.Learn(columns)
	m.fillUnits()
	return nil
}

// Learn replaces guessed units by the typical size of some columns' entries, and reports
// whether a guess was far out.
func (m *Model) Learn(columns []*Column) (surprised bool) {
	const far = 1e4
	u := m.Units
	if !slices.Contains(u.guessed, true) {
		return false
	}
	value := len(u.guessed) - 1
	sizes := make([][]float64, len(u.guessed))
	note := func(r int, x float64) {
		if x != 0 && u.guessed[r] {
			sizes[r] = append(sizes[r], math.Abs(x))
		}
	}
	for _, c := range columns {
		note(value, c.Value)
		for k, r := range c.Rows {
			if int(r) < value {
				note(int(r), c.Entries[k])
			}
		}
	}
	for r := range sizes {
		unit := &u.Value
		if r < value {
			unit = &u.Entry[r]
		}
		if size := typical(sizes[r]); size > 0 {
			surprised = surprised || size > far**unit || *unit > far*size
			*unit, u.guessed[r] = size, false
		}
	}
	return surprised
}

// Measure sets m.Units, by pushing a sample of the subproblems both ways along
// the objective and along each row.
func (m *Model) Measure(ctx context.Context) error {
	sample := min(m.N, 32+4*len(m.Rows))
	spreads := make([]float64, len(m.Rows)+1)
	err := parallel.Do(ctx, len(m.Workers), len(spreads), func(worker, r int) (err error) {
		direction := func(sign float64) pricing.Prices {
			p := pricing.Prices{Rows: make([]float64, len(m.Rows))}
			if r < len(m.Rows) {
				p.Rows[r] = sign
			} else {
				p.Objective = sign
			}
			return p
		}
		spreads[r], err = m.spread(ctx, m.Workers[worker], sample, direction(1), direction(-1))
		return err
	})
	if err != nil {
		return err
	}
	m.Units = &Units{Value: spreads[len(m.Rows)], Entry: spreads[:len(m.Rows)]}
	m.fillUnits()
	return nil
}

// fillUnits guesses the units that are still 0.
func (m *Model) fillUnits() {
	for r, row := range m.Rows {
		if m.Units.Entry[r] == 0 {
			m.Units.Entry[r] = m.guessEntry(row)
		}
	}
	if m.Units.Value == 0 {
		m.Units.Value = 1
	}
}

// spread returns the typical distance between the two extremes, over the sampled
// subproblems that have any. If none has, it returns their typical size instead. It goes
// through the sample in batches until it has seen enough.
func (m *Model) spread(ctx context.Context, w *Worker, sample int, up, down pricing.Prices) (float64, error) {
	const batchSize, enough, tiny = 24, 10, 1e-7
	var distances, sizes []float64
	batches := (sample + batchSize - 1) / batchSize
	for batch := 0; batch < batches && len(distances) < enough && len(sizes) < 4*enough; batch++ {
		var extremes [2][batchSize]float64
		for side, prices := range [...]pricing.Prices{up, down} {
			if err := w.SetPrices(m.With(m.Rows, prices.Objective), prices.Rows); err != nil {
				return 0, err
			}
			for k := batch; k < sample; k += batches {
				bound, err := w.Price(ctx, Sampled(k, sample, m.N))
				if err = cmp.Or(err, ctx.Err()); err != nil {
					return 0, err
				}
				if bound != 0 && math.Abs(bound) < tiny { // the column tells whether that is mere rounding
					if err := w.Fill(Sampled(k, sample, m.N), w.Choices, len(m.Rows)); err != nil {
						return 0, err
					}
					bound = prices.Reduced(&w.Column)
				}
				extremes[side][k/batches] = bound
			}
		}
		for k, high := range extremes[0] {
			low := -extremes[1][k]
			if high != 0 || low != 0 {
				sizes = append(sizes, max(math.Abs(low), math.Abs(high)))
			}
			if high-low > 1e-9*math.Abs(low) {
				distances = append(distances, high-low)
			}
		}
	}
	if g, ok := w.Pricer.(pricing.NearGrouper); ok && g.NearlyFineRows() != nil && len(distances) > 0 {
		// Near twins move every row a little, in subproblems that have no real say in it.
		slight := slices.Max(distances) / 20
		distances = slices.DeleteFunc(distances, func(d float64) bool { return d < slight })
	}
	return cmp.Or(typical(distances), typical(sizes)), nil
}

// typical returns the mean of xs, less those far above the median, or 0 if there are none.
func typical(xs []float64) float64 {
	const outlier = 100
	if len(xs) == 0 {
		return 0
	}
	slices.Sort(xs)
	n, _ := slices.BinarySearch(xs, outlier*xs[(len(xs)-1)/2])
	return floats.Sum(xs[:n]) / float64(n)
}

// guessEntry is the unit of a row that no sampled subproblem touches.
func (m *Model) guessEntry(row Row) float64 {
	for _, limit := range [...]float64{row.Min, row.Max} {
		if limit != 0 && Finite(limit) {
			return math.Abs(limit) / float64(max(m.N, 1))
		}
	}
	return 1
}

// Sampled returns the k-th of size numbers spread over [0, n), one from each run
// of n/size, picked so as not to fall in step with a pattern in the data.
func Sampled(k, size, n int) int {
	lo, hi := k*n/size, (k+1)*n/size
	hash := (uint64(k) + 1) * 0x9e3779b97f4a7c15
	hash = (hash ^ hash>>31) * 0xbf58476d1ce4e5b9
	return lo + int(hash>>33)%(hi-lo)
}
