package dw

import (
	"cmp"
	"math"
)

// A Gap says when a bound is near enough to the incumbent.
type Gap struct {
	Relative, Absolute float64

	Offset float64 // the problem's constant, which counts in a relative gap
	Whole  bool    // every plan's value is a whole number

	// Size is the sum of the absolute values in a typical plan, without penalties, which
	// may dwarf the value of any good plan. Unit stands in for it where it is 0.
	Size, Unit float64
}

// Resolution returns the smallest difference that counts near a value.
func (g *Gap) Resolution(value float64) float64 {
	size := g.Size
	if Finite(value) {
		size = max(size, math.Abs(value))
	}
	return valueTolerance * cmp.Or(size, g.Unit)
}

// wholeMargin returns how far rounding errors may have put a bound below a whole
// number, and whether that is little enough to round by.
func (g *Gap) wholeMargin(value float64) (float64, bool) {
	margin := 1e-6 + 100*g.Resolution(value)
	return margin, g.Whole && margin < 0.1 && Finite(value)
}

// Round returns the highest value that a plan can have under a bound.
func (g *Gap) Round(bound float64) float64 {
	if margin, ok := g.wholeMargin(bound); ok {
		return math.Floor(bound + margin)
	}
	return bound
}

// Enough returns the highest bound that is within the gap of a plan's value.
func (g *Gap) Enough(value float64) float64 {
	if math.IsInf(value, -1) {
		return value
	}
	enough := value + g.Tolerance(value)
	if margin, ok := g.wholeMargin(enough); ok {
		return math.Floor(enough+margin/100) + 1 - 2*margin
	}
	return enough
}

// Closed reports whether a plan's value is within the gap of a bound. With no plan,
// whose value is -Inf, it reports whether none can exist.
func (g *Gap) Closed(bound, value float64) bool {
	return bound <= g.Enough(value)+g.Resolution(value)/100 // two ways to one value may differ by that
}

// Tolerance returns how far the bound may lie above a plan's value.
func (g *Gap) Tolerance(value float64) float64 {
	// The gap is relative to the bound, as the user sees it. Solve d = gap·|v+d|.
	const margin = 1 - 1e-6 // for rounding, when the gap is computed again
	v, d := value+g.Offset, math.Inf(1)
	switch {
	case math.IsInf(g.Relative, 1):
	case v < 0:
		d = -v * g.Relative / (1 + g.Relative)
	case g.Relative < 1:
		d = v * g.Relative / (1 - g.Relative)
	}
	return max(margin*d, margin*g.Absolute, g.Resolution(value))
}
