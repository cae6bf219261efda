package match

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// loss returns what a set of moves loses, or +Inf if it is no solution.
func loss(p *Problem, moves []int32) float64 {
	total, slack := 0.0, slices.Clone(p.Slack)
	used := make(map[int32]bool)
	for _, k := range moves {
		m := p.Moves[k]
		if used[m.Set] {
			return math.Inf(1)
		}
		used[m.Set], total = true, total+m.Loss
		for d, c := range m.Change {
			slack[d] += c
		}
	}
	for _, s := range slack {
		if s < 0 {
			return math.Inf(1)
		}
		total += s
	}
	return total
}

// With lists long enough to hold every combination, the search misses only an optimum
// that the tilt makes very unlikely.
func TestSmallProblemsMatchBruteForce(t *testing.T) {
	var matcher Matcher
	solvable, solved := 0, 0
	for seed := range uint64(100) {
		rng := rand.New(rand.NewPCG(seed, 1))
		dimensions := []int{1, 2, 3, 5, 7}[seed%5]
		vector := func() []float64 {
			v := make([]float64, dimensions)
			for d := range v {
				v[d] = 1e4 * rng.NormFloat64()
			}
			return v
		}
		p := &Problem{Slack: vector(), Size: 1 << 12, Limit: math.Inf(1), Spend: func(int) bool { return true }}
		for k := range int32(12) {
			p.Moves = append(p.Moves, Move{Set: k % 10, Loss: 1e3 * rng.Float64(), Change: vector()})
		}
		slices.SortFunc(p.Moves, func(a, b Move) int { return cmp.Compare(a.Loss, b.Loss) })

		want := math.Inf(1)
		for mask := range 1 << len(p.Moves) {
			var moves []int32
			for k := range int32(len(p.Moves)) {
				if mask>>k&1 == 1 {
					moves = append(moves, k)
				}
			}
			want = min(want, loss(p, moves))
		}
		got := math.Inf(1)
		p.Found = func(moves []int32) float64 {
			got = min(got, loss(p, moves))
			return got
		}
		matcher.Search(p)
		if !math.IsInf(want, 1) {
			solvable++
		}
		if math.Abs(got-want) < 1 {
			solved++
		}
	}
	if solvable < 70 || solved < solvable-3 {
		t.Errorf("found the optimum of %d problems, of %d that have one", solved, solvable)
	}
}
