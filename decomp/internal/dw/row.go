package dw

import (
	"math"
	"slices"

	"github.com/pinhal/pinhal/pricing"
)

// Tolerances on a row are relative to its magnitude: the larger of its limit and
// the sum of its entries' absolute values.
const (
	// RoundingSlack widens every row in an LP, so that rounding in a sum cannot
	// make it infeasible.
	RoundingSlack = 1e-13
	// RowTolerance is how far a solution may miss a row.
	RowTolerance = 2e-10
	// valueTolerance, relative to the sum of the absolute values in the objective,
	// is the smallest gap that a method tries to close.
	valueTolerance = 1e-10
)

// A Row is a decomp.Row.
type Row struct{ Min, Max, Penalty float64 }

// FreeRow asks nothing.
var FreeRow = Row{Min: math.Inf(-1), Max: math.Inf(1)}

// Soft reports whether the row may be missed at a price.
func (r Row) Soft() bool { return r.Penalty > 0 }

// Excess returns the distance from activity to the row's limits.
func (r Row) Excess(activity float64) float64 { return max(r.Min-activity, activity-r.Max, 0) }

// PriceRange returns the prices that give a finite Lagrangian bound.
func (r Row) PriceRange() (low, high float64) {
	low, high = math.Inf(-1), math.Inf(1)
	if r.Soft() {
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

// Clamp returns the nearest price within PriceRange.
func (r Row) Clamp(price float64) float64 {
	low, high := r.PriceRange()
	return min(max(price, low), high)
}

// Worth returns the row's term of the Lagrangian bound.
func (r Row) Worth(price float64) float64 {
	switch {
	case price > 0:
		return price * r.Max
	case price < 0:
		return price * r.Min
	}
	return 0
}

// Shifted moves both limits.
func (r Row) Shifted(by float64) Row { return Row{r.Min + by, r.Max + by, r.Penalty} }

// Widened moves the limits apart.
func (r Row) Widened(by float64) Row { return Row{r.Min - by, r.Max + by, r.Penalty} }

// Worth returns the rows' terms of the Lagrangian bound.
func Worth(rows []Row, prices []float64) float64 {
	sum := 0.0
	for r, row := range rows {
		sum += row.Worth(prices[r])
	}
	return sum
}

// A Total is a sum of columns, with the sum of their absolute values beside it to
// say how large its rounding errors can be.
type Total struct {
	Value, ValueSize float64
	Activity, Size   []float64
}

// NewTotal returns the sum of no columns.
func NewTotal(rows int) Total {
	numbers := make([]float64, 2*rows)
	return Total{Activity: numbers[:rows:rows], Size: numbers[rows:]}
}

// Clone returns a copy.
func (t *Total) Clone() Total {
	return Total{t.Value, t.ValueSize, slices.Clone(t.Activity), slices.Clone(t.Size)}
}

// Add adds a share of c, or takes it out again if the share is negative.
func (t *Total) Add(share float64, c *pricing.Column) {
	t.Value += share * c.Value
	t.ValueSize += share * math.Abs(c.Value)
	for k, r := range c.Rows {
		t.Activity[r] += share * c.Entries[k]
		t.Size[r] += share * math.Abs(c.Entries[k])
	}
}

// AddTotal adds a total, which may have fewer rows.
func (t *Total) AddTotal(other *Total) {
	t.Value += other.Value
	t.ValueSize += other.ValueSize
	for r := range other.Activity {
		t.Activity[r] += other.Activity[r]
		t.Size[r] += other.Size[r]
	}
}

// Column returns t as one column.
func (t *Total) Column() pricing.Column {
	c := pricing.Column{Value: t.Value}
	for r, a := range t.Activity {
		if a != 0 {
			c.Rows, c.Entries = append(c.Rows, int32(r)), append(c.Entries, a)
		}
	}
	return c
}

// Finite reports whether no x is infinite or NaN.
func Finite(xs ...float64) bool {
	for _, x := range xs {
		if x-x != 0 {
			return false
		}
	}
	return true
}
