package decomp

import (
	"math"
	"slices"

	"github.com/pinhal/pinhal/pricing"
)

// Tolerances on a row are relative to its magnitude: the larger of its limit and
// the sum of its entries' absolute values.
const (
	// roundingSlack widens every row in an LP, so that rounding in a sum cannot
	// make it infeasible.
	roundingSlack = 1e-13
	// rowTolerance is how far a solution may miss a row.
	rowTolerance = 2e-10
	// valueTolerance, relative to the sum of the absolute values in the objective,
	// is the smallest gap that a method tries to close.
	valueTolerance = 1e-10
)

var freeRow = Row{Min: math.Inf(-1), Max: math.Inf(1)}

func (r Row) soft() bool { return r.Penalty > 0 }

// excess returns the distance from activity to the row's limits.
func (r Row) excess(activity float64) float64 { return max(r.Min-activity, activity-r.Max, 0) }

// priceRange returns the prices that give a finite Lagrangian bound.
func (r Row) priceRange() (low, high float64) {
	low, high = math.Inf(-1), math.Inf(1)
	if r.soft() {
		low, high = -r.Penalty, r.Penalty
	}
	if math.IsInf(r.Min, -1) {
		low = 0
	}
	if math.IsInf(r.Max, 1) {
		high = 0
	}
	return low, high
}

func (r Row) clamp(price float64) float64 {
	low, high := r.priceRange()
	return min(max(price, low), high)
}

// worth returns the row's term of the Lagrangian bound.
func (r Row) worth(price float64) float64 {
	switch {
	case price > 0:
		return price * r.Max
	case price < 0:
		return price * r.Min
	}
	return 0
}

func (r Row) shifted(by float64) Row { return Row{r.Min + by, r.Max + by, r.Penalty} }

func (r Row) widened(by float64) Row { return Row{r.Min - by, r.Max + by, r.Penalty} }

func worth(rows []Row, prices []float64) float64 {
	sum := 0.0
	for r, row := range rows {
		sum += row.worth(prices[r])
	}
	return sum
}

// A total is a sum of columns, with the sum of their absolute values beside it to
// say how large its rounding errors can be.
type total struct {
	value, valueSize float64
	activity, size   []float64
}

func newTotal(rows int) total {
	numbers := make([]float64, 2*rows)
	return total{activity: numbers[:rows:rows], size: numbers[rows:]}
}

func (t *total) clone() total {
	return total{t.value, t.valueSize, slices.Clone(t.activity), slices.Clone(t.size)}
}

// add adds a share of c, or takes it out again if the share is negative.
func (t *total) add(share float64, c *pricing.Column) {
	t.value += share * c.Value
	t.valueSize += share * math.Abs(c.Value)
	for k, r := range c.Rows {
		t.activity[r] += share * c.Entries[k]
		t.size[r] += share * math.Abs(c.Entries[k])
	}
}

func (t *total) addTotal(other *total) {
	t.value += other.value
	t.valueSize += other.valueSize
	for r := range t.activity {
		t.activity[r] += other.activity[r]
		t.size[r] += other.size[r]
	}
}

// column returns t as one column.
func (t *total) column() pricing.Column {
	c := pricing.Column{Value: t.value}
	for r, a := range t.activity {
		if a != 0 {
			c.Rows, c.Entries = append(c.Rows, int32(r)), append(c.Entries, a)
		}
	}
	return c
}
