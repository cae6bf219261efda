package pinhal_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/testenv"
)

func TestSplitStandsHaveOneLPByBothMethods(t *testing.T) {
	testenv.HiGHS(t)
	for seed := range uint64(20) {
		y := newToy(rand.New(rand.NewPCG(seed, 14)))
		s, err := scenario.Load(t.Context(), y.write(t, "[targets]\nflow = 0.1\npenalty.flow = 40\n"), scenario.Options{})
		if err != nil {
			t.Fatal(err)
		}
		var values []float64
		for _, method := range []pinhal.Method{pinhal.PriceAndBranch, pinhal.MIP} {
			r, err := pinhal.Solve(t.Context(), s.Problem, pinhal.Options{Method: method, LPOnly: true})
			if err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			values = append(values, r.Objective)
		}
		if !(math.Abs(values[0]-values[1]) <= 1e-7*max(1, math.Abs(values[1]))) {
			t.Errorf("seed %d: the LP is %v, and HiGHS finds %v", seed, values[0], values[1])
		}
	}
}

// Stands that are alike but for their area are pooled, unless a budget is set.
func TestPooledStandsKeepTheLP(t *testing.T) {
	const rows = "[[constraint]]\noutput = \"volume\"\nflow = 0.1\npenalty = 60\n[[constraint]]\noutput = \"old\"\nperiods = 3\nmean = true\nmin = 0.2\n"
	rounded := 0
	for seed := range uint64(12) {
		random := rand.New(rand.NewPCG(seed, 13))
		y := newToy(random)
		for range 600 {
			y.stands = append(y.stands, toyStand{1 + 9*random.Float64(), float64(5 * random.IntN(2)), random.IntN(2), 6 + 4*random.IntN(5)})
		}
		s, err := scenario.Load(t.Context(), y.write(t, rows), scenario.Options{})
		if err != nil {
			t.Fatal(err)
		}
		var results [3]*pinhal.Result
		for k, opts := range [...]pinhal.Options{{LPOnly: true, Budget: decomp.Budget{Iterations: 1000}}, {LPOnly: true}, {Gap: 0.01}} {
			if results[k], err = pinhal.Solve(t.Context(), s.Problem, opts); err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
		}
		apart, pooled, whole := results[0], results[1], results[2]
		if pooled.Status != apart.Status || whole.Status != apart.Status {
			t.Fatalf("seed %d: %v apart, %v pooled and %v whole", seed, apart.Status, pooled.Status, whole.Status)
		}
		if apart.Status == decomp.Infeasible {
			continue
		}
		if want := apart.Objective; math.Abs(pooled.Objective-want)+math.Abs(whole.LPBound-want) > 1e-7*math.Abs(want) || want-whole.Objective > 0.0101*math.Abs(want) {
			t.Errorf("seed %d: the LP is %v apart and %v pooled, and the plan %v under %v", seed, want, pooled.Objective, whole.Objective, whole.LPBound)
		}
		if n := len(s.Problem.Forest.Stands); len(pooled.Plan) > n+len(pooled.Rows) || len(whole.Plan) != n || !whole.Evaluation.Feasible {
			t.Errorf("seed %d: %d and %d assignments for %d stands", seed, len(pooled.Plan), len(whole.Plan), n)
		}
		if whole.Statistics == nil && len(pooled.Plan) > len(whole.Plan) {
			rounded++
		}
	}
	if rounded < 3 {
		t.Errorf("only %d plans came from rounding the pools", rounded)
	}
}

func TestPooledStandsExplainAFlowThatCannotHold(t *testing.T) {
	y := newToy(rand.New(rand.NewPCG(1, 13)))
	for i := range 30 {
		y.stands = append(y.stands, y.stands[i%3])
	}
	p := orFatal(scenario.Load(t.Context(), y.write(t, ""), scenario.Options{}))(t).Problem
	p.Constraints = []instance.Constraint{{Output: instance.Volume, Flow: &instance.Flow{Down: 0.1, Up: math.Inf(1), From: new(1e7)}}}
	pooled, apart := solve(t, p, pinhal.Options{}), solve(t, p, pinhal.Options{Budget: decomp.Budget{Iterations: 1000}})
	says(t, pooled.Conflict, "at best", apart.Conflict.Clashes[0].Message)
}
