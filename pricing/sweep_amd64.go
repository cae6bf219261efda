//go:build !noasm

package pricing

import (
	"math"

	"golang.org/x/sys/cpu"
)

// vectorWidth is the number of values in a vector register. It is also what an arc
// carries in the usual problem: value, volume, ending age and resistance.
const vectorWidth = 4

func scoreArcs(scores []float64, steps []step, values, worth []float64, width int) {
	if width != vectorWidth || !cpu.X86.HasAVX {
		scoreArcsPortable(scores, steps, values, worth, width)
		return
	}
	_, _ = steps[len(scores)-1], values[vectorWidth*len(scores)-1]
	scoreArcsAVX(&scores[0], &steps[0], &values[0], &worth[0], len(scores))
}

func longestPaths(best, scores []float64, steps []step) {
	for n := range best {
		best[n] = math.Inf(-1)
	}
	best[len(best)-1] = 0
	_ = steps[len(scores)-1]
	relaxArcsSSE(&best[0], &scores[0], &steps[0], len(scores))
}

//go:noescape
func scoreArcsAVX(scores *float64, steps *step, values, worth *float64, n int)

//go:noescape
func relaxArcsSSE(best, scores *float64, steps *step, n int)
