//go:build !noasm

package pricing

import (
	"unsafe"

	"golang.org/x/sys/cpu"
)

func scoreArcs(scores []float64, steps []step, values, worth []float64, width int) {
	if width != vectorWidth || !cpu.X86.HasAVX {
		scoreArcsPortable(scores, steps, values, worth, width)
		return
	}
	_, _ = steps[len(scores)-1], values[vectorWidth*len(scores)-1]
	scoreArcsAVX(&scores[0], &steps[0], &values[0], &worth[0], len(scores))
}

func longestPaths(best []label, scores []float64, steps []step) {
	if !cpu.X86.HasAVX {
		longestPathsPortable(best, scores, steps)
		return
	}
	_ = steps[len(scores)-1]
	relaxArcsAVX(&best[0], &scores[0], &steps[0], len(scores))
}

// sweepArcs is scoreArcs and then longestPaths.
func sweepArcs(best []label, scores []float64, steps []step, values, worth []float64, width int) {
	if width != vectorWidth || !cpu.X86.HasAVX {
		scoreArcsPortable(scores, steps, values, worth, width)
		longestPaths(best, scores, steps)
		return
	}
	_, _ = steps[len(scores)-1], values[vectorWidth*len(scores)-1]
	sweepArcsAVX(&best[0], &scores[0], &steps[0], &values[0], &worth[0], len(scores))
}

// blend needs a length that is a multiple of vectorWidth, and a stand that exists.
func blend(dst []float64, whole []wholeWorth, i int) {
	if len(dst) == 0 || len(whole) == 0 || !cpu.X86.HasAVX {
		blendPortable(dst, whole, i)
		return
	}
	_ = whole[0].weights[i]
	blendAVX(&dst[0], len(dst), &whole[0], len(whole), i)
}

//go:noescape
func scoreArcsAVX(scores *float64, steps *step, values, worth *float64, n int)

//go:noescape
func relaxArcsAVX(best *label, scores *float64, steps *step, n int)

//go:noescape
func sweepArcsAVX(best *label, scores *float64, steps *step, values, worth *float64, n int)

//go:noescape
func blendAVX(dst *float64, slots int, whole *wholeWorth, n, i int)

// fetch starts to bring the first of the values into the cache.
func fetch[T int | int32 | float64](values []T) {
	const most = 2048
	fetchBytes(unsafe.Pointer(unsafe.SliceData(values)), min(len(values)*int(unsafe.Sizeof(values[0])), most))
}

//go:noescape
func fetchBytes(first unsafe.Pointer, n int)
