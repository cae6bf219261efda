// Package vec applies arithmetic to whole slices, with vector instructions
// where the processor has them.
//
// An element's result does not depend on its position or on the length of the
// slice. The first slice sets the length, and the others must be as long. It may
// be one of the others, but must not overlap them otherwise.
package vec

// ExpLimit bounds the argument of Exp, so that results are never 0 or infinite
// and a product of two of them is never NaN.
const ExpLimit = 708

// Width is the number of elements that a vector instruction handles. Lengths
// that are a multiple of it are the fastest.
const Width = 4

// smallestNormal is the least float64 that has all its digits.
const smallestNormal = 0x1p-1022

// fits reports whether the vector kernels can take n elements.
func fits(n int) bool { return vectors && n%Width == 0 }

// Exp replaces each x by e^x, with x first clamped to ±ExpLimit. NaN stays NaN.
// The relative error is below 1e-15.
func Exp(x []float64) {
	if !vectors {
		expPortable(x)
		return
	}
	whole := len(x) - len(x)%Width
	expVector(x[:whole])
	if whole < len(x) {
		padded(x[whole:], expVector)
	}
}

// Log replaces each x by its natural logarithm, with a relative error below
// 1e-15. The result is NaN unless x is positive, finite and not subnormal.
func Log(x []float64) {
	if !vectors {
		logPortable(x)
		return
	}
	whole := len(x) - len(x)%Width
	logVector(x[:whole])
	if whole < len(x) {
		padded(x[whole:], logVector)
	}
}

// padded runs a kernel on fewer than Width elements.
func padded(x []float64, kernel func([]float64)) {
	var room [Width]float64
	copy(room[:], x)
	kernel(room[:])
	copy(x, room[:])
}

// Scale sets dst to a·x.
func Scale(dst []float64, a float64, x []float64) {
	if !fits(len(dst)) {
		scalePortable(dst, a, x)
		return
	}
	scaleVector(dst, a, x[:len(dst)])
}

// AddScaled sets dst to y + a·x.
func AddScaled(dst, y []float64, a float64, x []float64) {
	if !fits(len(dst)) {
		addScaledPortable(dst, y, a, x)
		return
	}
	addScaledVector(dst, y[:len(dst)], a, x[:len(dst)])
}

// Mul sets dst to x·y.
func Mul(dst, x, y []float64) {
	if !fits(len(dst)) {
		mulPortable(dst, x, y)
		return
	}
	mulVector(dst, x[:len(dst)], y[:len(dst)])
}

// Both sets dst to the chance of two independent events, from the odds against each.
func Both(dst, x, y []float64) {
	if !fits(len(dst)) {
		bothPortable(dst, x, y)
		return
	}
	bothVector(dst, x[:len(dst)], y[:len(dst)])
}

// Survive multiplies spared by 1-p and kept by 1-p·loss, where p = 1/(1+x·y).
func Survive(kept, spared, x, y, loss []float64) {
	n := len(kept)
	if !fits(n) {
		survivePortable(kept, spared, x, y, loss)
		return
	}
	surviveVector(kept, spared[:n], x[:n], y[:n], loss[:n])
}
