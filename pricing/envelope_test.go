package pricing

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestUpperKeepsExactlyTheEnvelope(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 3))
	for range 200 {
		var lines []line
		for k := range int32(1 + rng.IntN(12)) {
			slope := float64(rng.IntN(20))
			lines = append(lines, line{slope, -slope*slope/40 + rng.Float64()/4, k})
		}
		lo := rng.Float64() / 2
		kept := upper(slices.Clone(lines), lo, lo+0.5)
		highest := func(lines []line, chance float64) line {
			return slices.MaxFunc(lines, func(a, b line) int { return int(math.Copysign(1, a.at(chance)-b.at(chance))) })
		}
		for step := range 100 {
			if chance := lo + float64(step)/200; highest(kept, chance) != highest(lines, chance) {
				t.Fatalf("at %v, %v lacks the highest of %v", chance, kept, lines)
			}
		}
		for k := 2; k < len(kept); k++ {
			crossing := (kept[k-2].charge - kept[k].charge) / (kept[k].slope - kept[k-2].slope)
			if kept[k-1].at(crossing) < kept[k].at(crossing) {
				t.Fatalf("%v is nowhere highest in %v", kept[k-1], kept)
			}
		}
	}
}
