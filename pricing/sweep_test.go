package pricing

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestVectorSweepAgreesWithPortable(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	random := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = float64(rng.IntN(3)) / 3 // with many ties
		}
		return v
	}
	const nodes, periods = 8, 3
	for arcs := 1; arcs < 40; arcs++ {
		steps := make([]step, arcs)
		for width := 3; width <= 5; width++ {
			for a := range steps {
				from := int32(a * (nodes - 1) / arcs)
				steps[a] = step{move{int32(a), from + 1 + rng.Int32N(nodes-1-from)}, from, int32(width * rng.IntN(periods)), math.Inf(-1)}
				if a > 0 && steps[a-1].from == from {
					steps[a-1].rivals = math.Inf(1)
				}
			}
			values, worth := random(arcs*width), random(periods*width)
			got, want := make([]float64, arcs), make([]float64, arcs)
			gotBest, wantBest := make([]label, nodes), make([]label, nodes)
			compare := func() {
				longestPathsPortable(wantBest, want, steps)
				if !slices.Equal(got, want) || !slices.Equal(gotBest, wantBest) {
					t.Fatalf("%d arcs of width %d: scores %v and labels %v, want %v and %v", arcs, width, got, gotBest, want, wantBest)
				}
			}
			sweepArcs(gotBest, got, steps, values, worth, width)
			scoreArcsPortable(want, steps, values, worth, width)
			compare()

			scoreArcs(got, steps, values, worth, width)
			scoreArcsPortable(want, steps, values, worth, width)
			got[arcs/2], want[arcs/2] = math.Inf(-1), math.Inf(-1) // a forbidden arc
			longestPaths(gotBest, got, steps)
			compare()
		}

		slots := arcs / vectorWidth * vectorWidth
		whole := []wholeWorth{{random(2), random(slots)}, {random(2), random(slots)}, {random(2), random(slots)}}[:arcs%4]
		got, want := random(slots), random(slots)
		blend(got, whole, 1)
		if blendPortable(want, whole, 1); !slices.Equal(got, want) {
			t.Fatalf("%d weightings blend to %v, want %v", len(whole), got, want)
		}
	}
}
