package pricing

// vectorWidth is the number of values in a vector register. It is also what an arc
// carries in the usual problem: value, volume, ending age and resistance.
const vectorWidth = 4

// A step is an arc as the sweep reads it.
type step struct {
	move
	from   int32
	slot   int32   // the first of its period
	rivals float64 // +Inf if the next arc leaves the same node, and otherwise -Inf
}

// A move is an arc and the node at its end.
type move struct{ arc, to int32 }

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

// A label is the longest path from a node to the last.
type label struct {
	length float64
	move   // its first, which of several is the lowest arc
}

// longestPathsPortable labels each node that has an arc, and adds to each arc's score the
// longest path from its end. The last node's length must be 0.
func longestPathsPortable(best []label, scores []float64, steps []step) {
	for a := len(scores) - 1; a >= 0; a-- {
		s := &steps[a]
		if scores[a] += best[s.to].length; s.rivals < 0 || scores[a] >= best[s.from].length {
			best[s.from] = label{scores[a], s.move}
		}
	}
}

// blendPortable sets dst to the sum of each weighting's worth times stand i's weight in it.
func blendPortable(dst []float64, whole []wholeWorth, i int) {
	clear(dst)
	for _, w := range whole {
		weight := w.weights[i]
		for slot, worth := range w.worth[:len(dst)] {
			dst[slot] += float64(weight * worth)
		}
	}
}

// scoreRows sets each score to the worth of the given slots in a row of width values. It takes
// four rows at a time, so that no addition waits for the one before.
func scoreRows(scores, values []float64, width int, worth []float64, slots []int32) {
	k := 0
	for worth = worth[:width]; k+4 <= len(scores); k += 4 {
		r0, r1, r2, r3 := values[k*width:][:width], values[(k+1)*width:][:width], values[(k+2)*width:][:width], values[(k+3)*width:][:width]
		var s0, s1, s2, s3 float64
		for _, slot := range slots {
			w := worth[slot]
			s0, s1, s2, s3 = s0+w*r0[slot], s1+w*r1[slot], s2+w*r2[slot], s3+w*r3[slot]
		}
		scores[k], scores[k+1], scores[k+2], scores[k+3] = s0, s1, s2, s3
	}
	for ; k < len(scores); k++ {
		row, sum := values[k*width:][:width], 0.0
		for _, slot := range slots {
			sum += worth[slot] * row[slot]
		}
		scores[k] = sum
	}
}
