//go:build !purego

package vec

import (
	"math"

	"golang.org/x/sys/cpu"
)

var vectors = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// The kernels need slices of one length, a multiple of Width.

//go:noescape
func expKernel(x []float64, constants *[18][Width]float64)

//go:noescape
func scaleVector(dst []float64, a float64, x []float64)

//go:noescape
func addScaledVector(dst, y []float64, a float64, x []float64)

//go:noescape
func mulVector(dst, x, y []float64)

//go:noescape
func bothVector(dst, x, y []float64)

//go:noescape
func surviveVector(kept, spared, x, y, loss []float64)

// expVector writes x as k·ln 2 + r with |r| ≤ ln 2 / 2, and returns 2^k times
// the Taylor series of e^r up to r^12.
func expVector(x []float64) { expKernel(x, &expConstants) }

var expConstants = func() (table [18][Width]float64) {
	// Adding rounder leaves k, biased as an exponent is, in a sum's lowest bits.
	const rounder = 3<<51 + 1023
	const ln2High = 0x1.62e42feep-1 // so short that its multiples are exact
	values := []float64{-ExpLimit, ExpLimit, math.Log2E, rounder, ln2High, math.Ln2 - ln2High}
	for n, factorial := 1.0, 1.0; len(values) < len(table); n++ {
		factorial *= n
		values = append(values, 1/factorial)
	}
	for k, v := range values {
		table[k] = [Width]float64{v, v, v, v}
	}
	return table
}()
