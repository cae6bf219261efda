package pricing

import "math"

// A step is an arc as the sweep reads it.
type step struct {
	from, to int32
	slot     int32 // the first of its period
}

// scoreArcs sets each arc's score to the worth of the width values that it carries.
func scoreArcs(scores []float64, steps []step, values, worth []float64, width int) {
	if width == 4 {
		for a := range scores {
			v, w := values[4*a:][:4], worth[steps[a].slot:][:4]
			scores[a] = (v[0]*w[0] + v[2]*w[2]) + (v[1]*w[1] + v[3]*w[3])
		}
		return
	}
	for a := range scores {
		v, w := values[width*a:][:width], worth[steps[a].slot:][:width]
		score := 0.0
		for k := range v {
			score += v[k] * w[k]
		}
		scores[a] = score
	}
}

// longestPaths sets best to the longest path from each node to the last, and adds
// to each arc's score the longest path from its end.
func longestPaths(best, scores []float64, steps []step) {
	for n := range best {
		best[n] = math.Inf(-1)
	}
	best[len(best)-1] = 0
	for a := len(scores) - 1; a >= 0; a-- {
		scores[a] += best[steps[a].to]
		best[steps[a].from] = max(best[steps[a].from], scores[a])
	}
}
