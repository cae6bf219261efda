package vec

import "math"

// The conversions to float64 below keep the compiler from fusing a product into
// a sum, so that these loops round exactly as the vector kernels do.

func logPortable(x []float64) {
	for i, v := range x {
		if !(v >= smallestNormal && v <= math.MaxFloat64) {
			v = math.NaN()
		}
		x[i] = math.Log(v)
	}
}

func expPortable(x []float64) {
	for i, v := range x {
		x[i] = math.Exp(max(-ExpLimit, min(ExpLimit, v)))
	}
}

func scalePortable(dst []float64, a float64, x []float64) {
	for i, v := range x[:len(dst)] {
		dst[i] = a * v
	}
}

func addScaledPortable(dst, y []float64, a float64, x []float64) {
	y = y[:len(dst)]
	for i, v := range x[:len(dst)] {
		dst[i] = y[i] + float64(a*v)
	}
}

func mulPortable(dst, x, y []float64) {
	y = y[:len(dst)]
	for i, v := range x[:len(dst)] {
		dst[i] = v * y[i]
	}
}

func bothPortable(dst, x, y []float64) {
	y = y[:len(dst)]
	for i, v := range x[:len(dst)] {
		dst[i] = 1 / ((1 + v) * (1 + y[i]))
	}
}

func survivePortable(kept, spared, x, y, loss []float64) {
	spared, y, loss = spared[:len(kept)], y[:len(kept)], loss[:len(kept)]
	for i, v := range x[:len(kept)] {
		p := 1 / (1 + float64(v*y[i]))
		spared[i] *= 1 - p
		kept[i] *= 1 - float64(p*loss[i])
	}
}
