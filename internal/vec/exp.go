// Package vec applies arithmetic to whole slices, with vector instructions
// where the processor has them. An element's result does not depend on its
// position or on the length of the slice.
package vec

import "math"

// ExpLimit bounds the argument of Exp, so that results are never 0 or infinite
// and a product of two of them is never NaN.
const ExpLimit = 708

// Exp replaces each x by e^x, with x first clamped to ±ExpLimit. NaN stays NaN.
func Exp(x []float64) { expPortable(x) }

func expPortable(x []float64) {
	for i, v := range x {
		x[i] = math.Exp(max(-ExpLimit, min(ExpLimit, v)))
	}
}
