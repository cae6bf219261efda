//go:build !amd64 || noasm

package pricing

func scoreArcs(scores []float64, steps []step, values, worth []float64, width int) {
	scoreArcsPortable(scores, steps, values, worth, width)
}

func longestPaths(best, scores []float64, steps []step) { longestPathsPortable(best, scores, steps) }
