package spatial

import (
	"math"
	"slices"
	"testing"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
)

func TestBlocksAreNestedAndWithinTheirSize(t *testing.T) {
	f := generated(t, 300, 1).Forest
	smaller := layout.Blocks(f, 1)
	for _, size := range []int{2, 3, 4, 7, 16, 50, 64, 300} {
		blocks := layout.Blocks(f, size)
		all := slices.Sorted(slices.Values(slices.Concat(blocks...)))
		if !slices.Equal(all, upTo(300)) || len(blocks) > 3*300/size {
			t.Errorf("size %d: %d blocks, of %d stands in all", size, len(blocks), len(all))
		}
		for _, inner := range smaller {
			outer := blocks[slices.IndexFunc(blocks, func(b []int32) bool { return slices.Contains(b, inner[0]) })]
			if len(outer) > size || slices.ContainsFunc(inner, func(i int32) bool { return !slices.Contains(outer, i) }) {
				t.Errorf("size %d: %v against %v", size, inner, outer)
			}
		}
		smaller = blocks
	}
}

func TestTheBoundNeverRisesAsBlocksGrow(t *testing.T) {
	gains := 0
	for seed := range uint64(24) {
		p := randomProblem(seed, 3, 2, 3)
		p.Objective.Minimize = false
		want, before := bruteForce(t, p), math.Inf(1)
		for _, size := range []int{1, 2, 4, 6} {
			r := solve(t, p, Options{LPOnly: true, BlockSize: size})
			if r.Status == decomp.Infeasible {
				r.Bound = math.Inf(-1)
			} else if r.Status != decomp.Optimal {
				t.Errorf("seed %d, size %d: %s", seed, size, r.Status)
			}
			if r.Bound > before && !near(r.Bound, before) || r.Bound < want && !near(r.Bound, want) {
				t.Errorf("seed %d, size %d: the bound goes from %v to %v, and the optimum is %v", seed, size, before, r.Bound, want)
			}
			if size > 1 && r.Bound < before && !near(r.Bound, before) {
				gains++
			}
			before = r.Bound
		}
		agree(t, seed, p, Options{BlockSize: 2 + int(seed/4%5)}, want)
		if rowless := !slices.ContainsFunc(p.Constraints, func(c instance.Constraint) bool { return !c.Each }); rowless && !math.IsNaN(want) && !near(before, want) {
			t.Errorf("seed %d: one block of all stands gives %v, want %v", seed, before, want)
		}
	}
	if gains == 0 {
		t.Error("no block beats the LP")
	}
}
