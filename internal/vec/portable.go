package vec

import "math"

// Log replaces each x by its natural logarithm.
func Log(x []float64) {
	for i, v := range x {
		x[i] = math.Log(v)
	}
}

// Scale sets dst to a·x.
func Scale(dst []float64, a float64, x []float64) {
	for i := range dst {
		dst[i] = a * x[i]
	}
}

// AddScaled sets dst to y + a·x.
func AddScaled(dst, y []float64, a float64, x []float64) {
	for i := range dst {
		dst[i] = y[i] + a*x[i]
	}
}

// Mul sets dst to x·y.
func Mul(dst, x, y []float64) {
	for i := range dst {
		dst[i] = x[i] * y[i]
	}
}

// Both sets dst to the chance of two independent events, from the odds against each.
func Both(dst, x, y []float64) {
	for i := range dst {
		dst[i] = 1 / ((1 + x[i]) * (1 + y[i]))
	}
}

// Survive multiplies spared by 1-p and kept by 1-p·loss, where p = 1/(1+x·y).
func Survive(kept, spared, x, y, loss []float64) {
	for i := range kept {
		p := 1 / (1 + x[i]*y[i])
		spared[i] *= 1 - p
		kept[i] *= 1 - p*loss[i]
	}
}
