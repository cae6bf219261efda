//go:build !noasm

package gub

import "golang.org/x/sys/cpu"

func dots(dst, v, matrix []float64, ids []int32) {
	if !cpu.X86.HasAVX || len(v) == 0 || len(ids) == 0 {
		dotsPortable(dst, v, matrix, ids)
		return
	}
	_ = dst[len(ids)-1]
	dotsAVX(&dst[0], &v[0], &matrix[0], &ids[0], len(v), len(ids))
}

func rankOne(matrix, factors, v []float64) {
	if !cpu.X86.HasAVX || len(v) == 0 || len(factors) == 0 {
		rankOnePortable(matrix, factors, v)
		return
	}
	_ = matrix[len(factors)*len(v)-1]
	rankOneAVX(&matrix[0], &factors[0], &v[0], len(v), len(factors))
}

//go:noescape
func dotsAVX(dst, v, matrix *float64, ids *int32, width, n int)

//go:noescape
func rankOneAVX(matrix, factors, v *float64, width, n int)
