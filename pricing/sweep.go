package pricing

import "math"

// A step is an arc as the sweep reads it.
type step struct {
	from, to int32
	slot     int32 // the first of its period
}

// scoreArcsPortable sets each arc's score to the worth of the width values that it carries.
func scoreArcsPortable(scores []float64, steps []step, values, worth []float64, width int) {
	for a := range scores {
		v, w := values[width*a:][:width], worth[steps[a].slot:][:width]
		// In the vector version's order, and unfused, so that both give the same bits.
		var lanes [2]float64
		for k := range v {
			lanes[k/2%2] += float64(v[k] * w[k])
		}
		scores[a] = lanes[0] + lanes[1]
	}
}

// longestPathsPortable sets best to the longest path from each node to the last, and adds
// to each arc's score the longest path from its end.
func longestPathsPortable(best, scores []float64, steps []step) {
	for n := range best {
		best[n] = math.Inf(-1)
	}
	best[len(best)-1] = 0
	for a := len(scores) - 1; a >= 0; a-- {
		scores[a] += best[steps[a].to]
		best[steps[a].from] = max(best[steps[a].from], scores[a])
	}
}
