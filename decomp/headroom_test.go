package decomp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/master"
)

// floored returns a problem with three floors that every plan meets, and a ceiling that some do.
func floored(rng *rand.Rand, n int) *decomp.Problem {
	m := make(menu, n)
	for i := range m {
		for range 3 {
			m[i] = append(m[i], []float64{rng.Float64(), rng.Float64(), rng.Float64(), -rng.Float64(), rng.Float64()})
		}
		m[i][0][4] = 0
	}
	return &decomp.Problem{Subproblems: m, Rows: []decomp.Row{{Max: inf}, {Max: inf}, {Min: -inf}, {Min: -inf, Max: 0.3 * float64(n)}}}
}

func tightened(p *decomp.Problem, by float64) *decomp.Problem {
	q := *p
	q.Rows = slices.Clone(p.Rows)
	q.Rows[0].Min, q.Rows[1].Min, q.Rows[2].Max = by, by, -by
	return &q
}

func TestHeadroomIsWhereTheLPEnds(t *testing.T) {
	masters(t, func(t *testing.T, factory master.Factory) {
		t.Helper()
		for seed, n := range []int{1, 2, 5, 9, 40, 300, 2500} {
			p := floored(rand.New(rand.NewPCG(uint64(seed), 7)), n)
			room, err := decomp.Headroom(t.Context(), p, []int{0, 1, 2}, decomp.Options{Master: factory})
			if err != nil {
				t.Fatal(err)
			}
			within := solve(t, decomp.ColumnGeneration, tightened(p, room*(1-2e-4)), decomp.Options{})
			beyond := solve(t, decomp.ColumnGeneration, tightened(p, room*(1+1e-6)), decomp.Options{})
			if within.Status != decomp.Optimal || beyond.Status != decomp.Infeasible {
				t.Errorf("%d subproblems: the LP is %s just within %v, and %s just beyond", n, within.Status, room, beyond.Status)
			}
		}
	})
}

func TestHeadroomRefusesOtherRows(t *testing.T) {
	p := floored(rand.New(rand.NewPCG(1, 7)), 2)
	p.Rows[0].Penalty, p.Rows[1].Max = 1, 5
	for _, rows := range [][]int{nil, {0}, {1}, {-1}, {4}} {
		if _, err := decomp.Headroom(t.Context(), p, rows, decomp.Options{}); err == nil {
			t.Errorf("rows %v are accepted", rows)
		}
	}
}

func TestWarmStartsKeepTheLP(t *testing.T) {
	for _, n := range []int{30, 4000} {
		p := floored(rand.New(rand.NewPCG(3, 7)), n)
		similar := solve(t, decomp.ColumnGeneration, tightened(p, 0.54*float64(n)), decomp.Options{})
		p = tightened(p, 0.55*float64(n))
		cold := solve(t, decomp.ColumnGeneration, p, decomp.Options{})
		warm := solve(t, decomp.ColumnGeneration, p, decomp.Options{Prices: similar.Prices, Columns: similar.Plan})
		again := solve(t, decomp.ColumnGeneration, p, decomp.Options{Prices: cold.Prices, Columns: cold.Plan})
		if cold.Status != decomp.Optimal || !(math.Abs(warm.Objective-cold.Objective) < 1e-8*cold.Objective) {
			t.Errorf("%d subproblems: %s at %v from nothing, and %v from a similar problem", n, cold.Status, cold.Objective, warm.Objective)
		}
		if again.Iterations >= cold.Iterations {
			t.Errorf("%d subproblems: %d passes from its own solution, and %d from nothing", n, again.Iterations, cold.Iterations)
		}
	}
}
