package pinhal_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/kernel/highs"
)

// A comparison is a constraint on outputs a and b of three periods, and its meaning in plain arithmetic.
type comparison struct {
	instance.Constraint
	holds func(a, b []float64) bool
}

func comparisons() []comparison {
	return []comparison{
		{instance.Constraint{Min: []float64{28}, Periods: []int{0, 2}}, func(a, _ []float64) bool { return min(a[0], a[2]) >= 28 }},
		{instance.Constraint{Max: []float64{45}, Periods: []int{1, 2}, Sum: true}, func(a, _ []float64) bool { return a[1]+a[2] <= 45 }},
		{instance.Constraint{Even: new(0.125)}, func(a, _ []float64) bool { return slices.Min(a) >= 0.875*slices.Max(a) }},
		{instance.Constraint{Even: new(0.0)}, func(a, _ []float64) bool { return slices.Min(a) == slices.Max(a) }},
		{instance.Constraint{Flow: &instance.Flow{Up: math.Inf(1)}, Periods: []int{1, 2}}, func(a, _ []float64) bool { return a[2] >= a[1] }},
		{instance.Constraint{Min: []float64{1.25}, Max: []float64{1.5}, Base: &instance.Base{Period: 1}}, func(a, _ []float64) bool {
			return min(a[0], a[2]) >= 1.25*a[1] && max(a[0], a[2]) <= 1.5*a[1]
		}},
		{instance.Constraint{Max: []float64{0.75}, Base: &instance.Base{Output: "b", Period: instance.SamePeriod}}, func(a, b []float64) bool {
			return a[0] <= 0.75*b[0] && a[1] <= 0.75*b[1] && a[2] <= 0.75*b[2]
		}},
	}
}

func TestComparisonsMatchBruteForce(t *testing.T) {
	const stands, choices = 5, 3
	_, noHiGHS := highs.Load()
	kinds, feasible := comparisons(), 0
	for seed := range 2 * 4 * len(kinds) {
		rng, kind := rand.New(rand.NewPCG(uint64(seed), 7)), kinds[seed%len(kinds)]
		kind.Output = "a"
		table := &instance.Table{Columns: instance.Layout{Outputs: []instance.Output{{Name: "a", PerPeriod: true}, {Name: "b", PerPeriod: true}}, Periods: 3}, Start: []int{0}}
		p := &instance.Problem{Forest: new(instance.Forest), Catalogue: table, Constraints: []instance.Constraint{kind.Constraint}}
		p.Objective = instance.Objective{Output: "b", Worst: seed%4 > 0, Minimize: seed%4 == 2, First: 1 + rng.IntN(3)/2}
		for i := range stands {
			p.Forest.Stands = append(p.Forest.Stands, instance.Stand{ID: strconv.Itoa(i), Area: 1})
			for k := range choices {
				table.Names = append(table.Names, strconv.Itoa(k))
				for range 6 {
					table.Values = append(table.Values, float64(1+rng.IntN(10)))
				}
			}
			table.Start = append(table.Start, len(table.Names))
		}
		want := math.NaN()
		for plan := range int(math.Pow(choices, stands)) {
			var sums [6]float64
			for i := range stands {
				for k := range sums {
					sums[k] += table.Values[(i*choices+plan%choices)*6+k]
				}
				plan /= choices
			}
			counted := sums[2+p.Objective.First:]
			value := slices.Min(counted)
			if p.Objective.Minimize {
				value = slices.Max(counted)
			} else if !p.Objective.Worst {
				value = 0
				for _, x := range counted {
					value += x
				}
			}
			if kind.holds(sums[:3], sums[3:]) && (math.IsNaN(want) || value > want != p.Objective.Minimize) {
				want = value
			}
		}
		methods := []pinhal.Method{pinhal.PriceAndBranch}
		if noHiGHS == nil {
			methods = append(methods, pinhal.MIP)
		}
		var lps []float64
		for _, method := range methods {
			r := solve(t, p, pinhal.Options{Method: method, Threads: 1})
			if math.IsNaN(want) && r.Status != decomp.Infeasible || !math.IsNaN(want) && (r.Status != decomp.Optimal || r.Objective != want || r.Gap > 1e-7) {
				t.Errorf("seed %d by %s: %s at %v under %v, want %v", seed, method, r.Status, r.Objective, r.Bound, want)
			}
			if r = solve(t, p, pinhal.Options{Method: method, Threads: 1, LPOnly: true}); r.Status == decomp.Optimal && len(r.ShadowPrices) != len(r.Evaluation.Rows) {
				t.Errorf("seed %d by %s: %d prices for %d rows", seed, method, len(r.ShadowPrices), len(r.Evaluation.Rows))
			}
			lps = append(lps, r.Objective)
		}
		if ours, theirs := lps[0], lps[len(lps)-1]; math.IsNaN(ours) != math.IsNaN(theirs) || math.Abs(ours-theirs) > 1e-6 {
			t.Errorf("seed %d: the LP is %v, and HiGHS's is %v", seed, ours, theirs)
		}
		if !math.IsNaN(want) {
			feasible++
		}
	}
	if feasible < 5*len(kinds) {
		t.Errorf("only %d forests were feasible", feasible)
	}
}
