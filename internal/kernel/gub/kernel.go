package gub

// The kernels take vectors whose length is a multiple of 4. The portable and
// the vector versions add in the same order, and the conversions keep the
// compiler from fusing, so both give the same bits.

// dotsPortable sets dst[k] to the product of v and row ids[k] of matrix, whose
// rows are as long as v.
func dotsPortable(dst, v, matrix []float64, ids []int32) {
	for k, j := range ids {
		row := matrix[int(j)*len(v):][:len(v)]
		var s0, s1, s2, s3 float64
		for i := 0; i+3 < len(v); i += 4 {
			s0 += float64(v[i] * row[i])
			s1 += float64(v[i+1] * row[i+1])
			s2 += float64(v[i+2] * row[i+2])
			s3 += float64(v[i+3] * row[i+3])
		}
		dst[k] = (s0 + s2) + (s1 + s3)
	}
}

// rankOnePortable subtracts factors[i] times v from row i of matrix.
func rankOnePortable(matrix, factors, v []float64) {
	for i, f := range factors {
		if f != 0 {
			axpy(matrix[i*len(v):][:len(v)], -f, v)
		}
	}
}

// axpy adds f times x to y.
func axpy(y []float64, f float64, x []float64) {
	x = x[:len(y)]
	for i := range y {
		y[i] += float64(f * x[i])
	}
}

func sumOfSquares(v []float64) float64 {
	var s0, s1 float64
	for i := 0; i+1 < len(v); i += 2 {
		s0 += v[i] * v[i]
		s1 += v[i+1] * v[i+1]
	}
	return s0 + s1
}
