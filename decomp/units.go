package decomp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/pricing"
)

// units say how far one typical subproblem can move the objective and each row.
// They let every step and tolerance be free of the user's units.
type units struct {
	value float64
	entry []float64 // by row
}

// price returns the price at which row r matters as much as the objective.
func (u *units) price(r int) float64 { return u.value / u.entry[r] }

// measure sets m.units, by pushing a sample of the subproblems both ways along
// the objective and along each row.
func (m *model) measure(ctx context.Context) error {
	sample := min(m.n, 32+4*len(m.rows))
	spreads := make([]float64, len(m.rows)+1)
	err := parallel.Do(ctx, len(m.workers), len(spreads), func(worker, r int) (err error) {
		direction := func(sign float64) pricing.Prices {
			p := pricing.Prices{Rows: make([]float64, len(m.rows))}
			if r < len(m.rows) {
				p.Rows[r] = sign
			} else {
				p.Objective = sign
			}
			return p
		}
		spreads[r], err = m.spread(ctx, m.workers[worker], sample, direction(1), direction(-1))
		return err
	})
	if err != nil {
		return err
	}
	m.units = &units{value: spreads[len(m.rows)], entry: spreads[:len(m.rows)]}
	for r, row := range m.rows {
		if m.units.entry[r] == 0 {
			m.units.entry[r] = m.guessEntry(row)
		}
	}
	if m.units.value == 0 {
		m.units.value = 1
	}
	return nil
}

// spread returns the typical distance between the two extremes, over the sampled
// subproblems that have any. If none has, it returns their typical size instead. It goes
// through the sample in batches until it has seen enough.
func (m *model) spread(ctx context.Context, w *worker, sample int, up, down pricing.Prices) (float64, error) {
	const batchSize, enough = 24, 10
	var distances, sizes []float64
	batches := (sample + batchSize - 1) / batchSize
	for batch := 0; batch < batches && len(distances) < enough && len(sizes) < 4*enough; batch++ {
		var extremes [2][batchSize]float64
		for side, prices := range [...]pricing.Prices{up, down} {
			w.SetPrices(prices)
			for k := batch; k < sample; k += batches {
				bound, err := w.price(ctx, sampled(k, sample, m.n))
				if err = cmp.Or(err, ctx.Err()); err != nil {
					return 0, err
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
func (m *model) guessEntry(row Row) float64 {
	for _, limit := range [...]float64{row.Min, row.Max} {
		if limit != 0 && finite(limit) {
			return math.Abs(limit) / float64(max(m.n, 1))
		}
	}
	return 1
}

// sampled returns the k-th of size numbers spread over [0, n), one from each run
// of n/size, picked so as not to fall in step with a pattern in the data.
func sampled(k, size, n int) int {
	lo, hi := k*n/size, (k+1)*n/size
	hash := (uint64(k) + 1) * 0x9e3779b97f4a7c15
	hash = (hash ^ hash>>31) * 0xbf58476d1ce4e5b9
	return lo + int(hash>>33)%(hi-lo)
}
