package decomp

import (
	"math"

	"github.com/pinhal/pinhal/master"
)

// An Iteration is the state of column generation. Everything in it belongs to a
// maximisation with no constant, and the slices grow as cuts are added.
type Iteration struct {
	Centre      []float64 // the best prices so far
	CentreBound float64   // the Lagrangian bound there
	Scale       []float64 // by row, the price at which it matters as much as the objective

	Prices    []float64 // at which the subproblems are priced
	Predicted float64   // the bound there, if the master's solution were the best
	Bound     float64   // the bound there, by pricing
	Added     int       // the columns that pricing added
}

// A Stabiliser keeps the prices from jumping about. Each iteration calls its three
// methods in order. Whatever it does, every bound is valid.
type Stabiliser interface {
	// Confine may narrow the rows' ranges of prices, before the master is solved.
	Confine(it *Iteration, limits []master.Limit)

	// Smooth may change it.Prices, which are the master's, before pricing.
	Smooth(it *Iteration)

	// Update sees the outcome, and reports whether the prices were held back. The LP is
	// solved once they were not, and no column was added.
	Update(it *Iteration) (restrained bool)
}

// Radii of the box, as multiples of Iteration.Scale.
const (
	coldRadius   = 0.25 // around zero prices
	warmRadius   = 0.01 // around a good guess
	sampleRadius = 0.3  // around a sample's prices, times the root of its size
	cutRadius    = 10   // around the zero price of a new cut
)

// Box returns the boxstep method (Marsten, Hogan and Blankenship, 1975), which keeps the
// master's prices near the centre. The box starts at a radius times Iteration.Scale, and
// changes like a trust region.
func Box(radius float64) Stabiliser { return &box{first: max(radius, 1e-9)} }

type box struct {
	first  float64
	radius []float64      // by row; may be infinite
	free   []master.Limit // without the box
}

func (b *box) Confine(it *Iteration, limits []master.Limit) {
	for _, scale := range it.Scale[len(b.radius):] {
		b.radius = append(b.radius, b.first*scale)
	}
	b.first = max(b.first, cutRadius)
	b.free = append(b.free[:0], limits...)
	for r, free := range b.free {
		limits[r].Low = min(max(it.Centre[r]-b.radius[r], free.Low), free.High)
		limits[r].High = min(max(it.Centre[r]+b.radius[r], free.Low), free.High)
	}
}

func (*box) Smooth(*Iteration) {}

func (b *box) Update(it *Iteration) (restrained bool) {
	// Grow where the prediction was good, and shrink if it was poor.
	const good, growth, shrinkage, edge = 0.3, 3, 0.5, 1 - 1e-6
	promised, gained := it.CentreBound-it.Predicted, it.CentreBound-it.Bound
	for r, free := range b.free {
		centre, radius := it.Centre[r], b.radius[r]
		step := it.Prices[r] - centre
		held := step >= edge*radius && centre+radius < free.High || -step >= edge*radius && centre-radius > free.Low
		restrained = restrained || held
		if held && (it.Added == 0 || gained >= good*promised) {
			b.radius[r] *= growth
		} else if gained < -promised && it.Added > 0 && !math.IsInf(radius, 1) {
			b.radius[r] = max(radius*shrinkage, 1e-7*it.Scale[r])
		}
	}
	return restrained
}

// Smoothing returns Wentges's method (1997), which prices at a mix of the master's
// prices and the centre. weight, from 0 to below 1, is the centre's.
func Smoothing(weight float64) Stabiliser { return &smoothing{weight: weight} }

type smoothing struct {
	weight    float64
	mispriced bool // the last mix gave no column
}

func (*smoothing) Confine(*Iteration, []master.Limit) {}

func (s *smoothing) Smooth(it *Iteration) {
	for r := 0; !s.mispriced && r < len(it.Prices); r++ {
		it.Prices[r] += s.weight * (it.Centre[r] - it.Prices[r])
	}
}

func (s *smoothing) Update(it *Iteration) bool {
	mixed := !s.mispriced
	s.mispriced = it.Added == 0
	return mixed
}
