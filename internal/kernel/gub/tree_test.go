package gub

import (
	"math"
	"math/rand/v2"
	"testing"
)

// lopsided returns a small problem with one huge entry, beside which the rest of its row is near rounding.
func lopsided(seed uint64) *Problem {
	const sets, columns = 4, 3
	rng, p := rand.New(rand.NewPCG(seed, 5)), new(Problem)
	p.Reset(3)
	for j := range sets * columns {
		if j%columns == 0 {
			p.NewSet()
		}
		entries := []float64{float64(rng.IntN(10)), float64(rng.IntN(10)), float64(rng.IntN(10))}
		if j == 0 {
			entries[0] = 1e9
		}
		p.Add(float64(rng.IntN(10)), []int32{0, 1, 2}, entries)
	}
	limit := 1e9 + float64(rng.IntN(20))
	p.Finish([]Row{{limit, limit + 3, -100, 100}, {15, 18, -100, 100}, {math.Inf(-1), 20, 0, math.Inf(1)}})
	return p
}

// In these the basis loses its accuracy, and the bound must cover the nodes that are given up.
func TestALopsidedRowKeepsTheBoundValid(t *testing.T) {
	for _, seed := range []uint64{8476, 10614, 11660, 19145} {
		p := lopsided(seed)
		var tree Tree
		for tree.Start(p, nil, math.Inf(-1)); tree.Next(math.MaxInt) == Leaf; {
			tree.Raise(tree.Value())
		}
		for plan := range 3 * 3 * 3 * 3 {
			activity, value := make([]float64, p.stride), 0.0
			for _, first := range p.first[:p.Sets()] {
				j := first + int32(plan%3)
				p.addColumn(activity, 1, j)
				value, plan = value+p.cost[j], plan/3
			}
			for r, row := range p.rows {
				if activity[r] > row.Max {
					value -= row.High * (activity[r] - row.Max)
				} else if activity[r] < row.Min {
					value -= row.Low * (activity[r] - row.Min)
				}
			}
			if p.toValue(value) > tree.Bound()+1e-3 {
				t.Errorf("seed %d: a solution worth %v beats the bound of %v", seed, p.toValue(value), tree.Bound())
			}
		}
	}
}
