package decomp

import (
	"math"
	"slices"

	"github.com/pinhal/pinhal/master"
)

// A box stabilises column generation: the master's prices stay within a radius of
// the best prices so far.
type box struct {
	centre []float64
	radius []float64 // may be infinite
	bound  float64   // the Lagrangian bound at the centre
}

// Radii, in units of price.
const (
	coldRadius   = 0.25 // around zero prices
	warmRadius   = 0.01 // around a good guess
	sampleRadius = 0.3  // around a sample's prices, times the root of its size
)

func newBox(m *model, centre []float64, bound, radius float64) *box {
	b := &box{centre: slices.Clone(centre), radius: make([]float64, len(centre)), bound: bound}
	for r := range b.radius {
		b.radius[r] = radius * m.units.price(r)
	}
	return b
}

// limits returns the rows for the master, when fixed is the sum of the columns
// that it does not hold.
func (b *box) limits(m *model, fixed *total) []master.Limit {
	limits := make([]master.Limit, len(m.rows))
	for r, row := range m.rows {
		row = row.widened(roundingSlack * m.limitSize(r, fixed)).shifted(-fixed.activity[r])
		limits[r] = master.Limit{
			Min: row.Min, Max: row.Max,
			Low: row.clamp(b.centre[r] - b.radius[r]), High: row.clamp(b.centre[r] + b.radius[r]),
		}
	}
	return limits
}

// limitSize is row r's magnitude where it binds, even if the master holds every subproblem.
func (m *model) limitSize(r int, fixed *total) float64 {
	size := m.magnitude(r, fixed)
	if nearer := min(math.Abs(m.rows[r].Min), math.Abs(m.rows[r].Max)); finite(nearer) {
		size = max(size, nearer)
	}
	return size
}

// restrains reports whether the box, and not the row itself, stops row r's price.
func (b *box) restrains(m *model, r int, price float64) bool {
	const edge = 1 - 1e-6
	low, high := m.rows[r].priceRange()
	step := price - b.centre[r]
	return step >= edge*b.radius[r] && b.centre[r]+b.radius[r] < high ||
		-step >= edge*b.radius[r] && b.centre[r]-b.radius[r] > low
}

// update moves the box after a pass at the given prices, where the master had
// predicted one bound and pricing found another. It reports whether the box held
// any price back.
func (b *box) update(m *model, prices []float64, predicted, bound float64, exact bool) (restrained bool) {
	// As in a trust region: grow where the prediction was good, shrink if it was poor.
	const good, growth, shrinkage = 0.3, 3, 0.5
	promised, gained := b.bound-predicted, b.bound-bound
	for r, price := range prices {
		held := b.restrains(m, r, price)
		restrained = restrained || held
		if held && (exact || gained >= good*promised) {
			b.radius[r] *= growth
		} else if gained < -promised && !exact && !math.IsInf(b.radius[r], 1) {
			b.radius[r] = max(b.radius[r]*shrinkage, 1e-7*m.units.price(r))
		}
	}
	if gained > 0 || exact {
		copy(b.centre, prices)
		b.bound = bound
	}
	return restrained
}
