package main

import (
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/testenv"
)

// cheapest tries every assignment of the jobs from j on.
func cheapest(a *agents, j int, room []int) float64 {
	if j == len(a.cost[0]) {
		return 0
	}
	best := math.Inf(1)
	for i := range room {
		if room[i] -= a.weight[i][j]; room[i] >= 0 {
			best = min(best, float64(a.cost[i][j])+cheapest(a, j+1, room))
		}
		room[i] += a.weight[i][j]
	}
	return best
}

func TestSmallProblemsMatchBruteForce(t *testing.T) {
	infeasible := 0
	for seed := range uint64(60) {
		rng, a := rand.New(rand.NewPCG(seed, 1)), new(agents)
		for range 3 {
			var cost, weight []int
			for range 9 {
				weight = append(weight, 1+rng.IntN(20))
				cost = append(cost, 30-weight[len(weight)-1]+rng.IntN(9))
			}
			a.cost, a.weight, a.capacity = append(a.cost, cost), append(a.weight, weight), append(a.capacity, 14+rng.IntN(16))
		}
		want := cheapest(a, 0, a.capacity)
		got, err := solve(t.Context(), a, decomp.Options{Variant: decomp.Variant{Tree: seed%2 == 0}})
		switch {
		case err != nil:
			t.Fatalf("seed %d: %v", seed, err)
		case math.IsInf(want, 1) && got.Status == decomp.Infeasible:
			infeasible++
		case got.Status != decomp.Optimal || *got.Objective != want || *got.Bound != want || *got.RootBound > want+1e-6:
			t.Errorf("seed %d: %+v, want %v", seed, got, want)
		}
	}
	if infeasible == 0 || infeasible > 40 {
		t.Errorf("%d problems have no plan, which tests too little", infeasible)
	}
}

func TestReferenceCases(t *testing.T) {
	for name, want := range map[string]struct{ root, best float64 }{
		"c5x100": {1869.916667, 1871}, "c10x100": {1473.270270, 1474}, "d5x100": {6435.944251, 0}, "d10x100": {6207.051285, 0},
	} {
		text, err := os.ReadFile(testenv.Case(t, "gap", name+".txt"))
		if err != nil {
			t.Fatal(err)
		}
		a, err := read(strings.NewReader(string(text)))
		if err != nil {
			t.Fatal(err)
		}
		var opts decomp.Options
		if want.best == 0 {
			opts.Budget.Nodes, opts.Without = 1, []decomp.HeuristicName{decomp.Diving}
		}
		got, err := solve(t.Context(), a, opts)
		if err != nil || math.Abs(*got.RootBound-want.root) > 1e-5 || want.best > 0 && (*got.Objective != want.best || *got.Bound != want.best) {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestABadFileNamesTheNumber(t *testing.T) {
	for text, want := range map[string]string{"": "number 1 ", "2 x": "number 2 ", "1 2 5 6 3 -1 9": "number 6 ", "1 2 5 6 3 1": "number 7 ", "1 1 1 1 999999999": "too large"} {
		if _, err := read(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}
