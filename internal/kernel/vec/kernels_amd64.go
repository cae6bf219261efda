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

// expWideKernel gives the same bits as expKernel, for a multiple of wideStep elements.
//
//go:noescape
func expWideKernel(x []float64, constants *[18][Width]float64)

const wideStep = 32

//go:noescape
func logKernel(x []float64, constants *[18][Width]float64)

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
func expVector(x []float64) {
	if n := len(x) / wideStep * wideStep; n > 0 && cpu.X86.HasAVX512 {
		expWideKernel(x[:n], &expConstants)
		x = x[n:]
	}
	expKernel(x, &expConstants)
}

var expConstants = func() [18][Width]float64 {
	// Adding rounder leaves k, biased as an exponent is, in a sum's lowest bits.
	const rounder = 3<<51 + 1023
	const ln2High = 0x1.62e42feep-1 // so short that its multiples are exact
	factorial := 1.0
	return constants(func(n int) float64 {
		factorial *= float64(n)
		return 1 / factorial
	}, -ExpLimit, ExpLimit, math.Log2E, rounder, ln2High, math.Ln2-ln2High)
}()

// logVector writes x as 2^k·m with m in [√½, √2), and returns k·ln 2 plus the
// series of ln m = 2·atanh(s) up to s^21, where s = (m-1)/(m+1).
func logVector(x []float64) { logKernel(x, &logConstants) }

var logConstants = func() [18][Width]float64 {
	const root = math.Sqrt2 / 2
	shift := math.Float64frombits(math.Float64bits(1) - math.Float64bits(root))
	return constants(func(n int) float64 { return 2 / float64(2*n-1) },
		smallestNormal, math.MaxFloat64, shift, 1<<52, 1<<52+1023, math.Ln2)
}()

// constants returns a register's worth of each value, and then of a series'
// coefficients from the first on.
func constants(coefficient func(n int) float64, values ...float64) (table [18][Width]float64) {
	for n := 1; len(values) < len(table); n++ {
		values = append(values, coefficient(n))
	}
	for k, v := range values {
		table[k] = [Width]float64{v, v, v, v}
	}
	return table
}
