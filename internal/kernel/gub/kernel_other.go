//go:build !amd64 || noasm

package gub

func dots(dst, v, matrix []float64, ids []int32) { dotsPortable(dst, v, matrix, ids) }

func rankOne(matrix, factors, v []float64) { rankOnePortable(matrix, factors, v) }
