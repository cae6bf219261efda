//go:build !amd64 || noasm

package pricing

func scoreArcs(scores []float64, steps []step, values, worth []float64, width int) {
	scoreArcsPortable(scores, steps, values, worth, width)
}

func longestPaths(best []label, scores []float64, steps []step) {
	longestPathsPortable(best, scores, steps)
}

func sweepArcs(best []label, scores []float64, steps []step, values, worth []float64, width int) {
	scoreArcsPortable(scores, steps, values, worth, width)
	longestPathsPortable(best, scores, steps)
}

func fetch([]float64) {}

func blend(dst []float64, whole []wholeWorth, i int) { blendPortable(dst, whole, i) }

const hasQuads = false

func (*graphPricer) priceQuads([]quad) {}
