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
			v[i] = rng.NormFloat64()
		}
		return v
	}
	const nodes, periods = 8, 3
	for arcs := 1; arcs < 40; arcs++ {
		steps := make([]step, arcs)
		for width := 3; width <= 5; width++ {
			for a := range steps {
				from := int32(a * (nodes - 1) / arcs)
				steps[a] = step{from, from + 1 + rng.Int32N(nodes-1-from), int32(width * rng.IntN(periods))}
			}
			values, worth := random(arcs*width), random(periods*width)
			got, want := make([]float64, arcs), make([]float64, arcs)
			scoreArcs(got, steps, values, worth, width)
			scoreArcsPortable(want, steps, values, worth, width)
			got[arcs/2], want[arcs/2] = math.Inf(-1), math.Inf(-1) // a forbidden arc

			gotBest, wantBest := make([]float64, nodes), make([]float64, nodes)
			longestPaths(gotBest, got, steps)
			longestPathsPortable(wantBest, want, steps)
			if !slices.Equal(got, want) || !slices.Equal(gotBest, wantBest) {
				t.Fatalf("%d arcs of width %d: scores %v, want %v", arcs, width, got, want)
			}
		}
	}
}
