package pinhal_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/testenv"
)

// prohibitive returns a small table in which huge values or amounts forbid many
// prescriptions. Some such tables have no plan without them, and some none at all.
func prohibitive(seed uint64) *instance.Problem {
	rng := rand.New(rand.NewPCG(seed, 12))
	sign, huge := float64(1-2*int(seed%2)), math.Pow(10, float64(8+rng.IntN(13)))
	stands := make([][][2]float64, 5)
	for i := range stands {
		stands[i] = append(stands[i], [2]float64{sign * 10 * rng.Float64(), 2 + rng.Float64()})
		for range 3 {
			row := [2]float64{sign * 20 * rng.Float64(), 6 * rng.Float64()}
			switch rng.IntN(4 + int(seed/60)) {
			case 4:
				row = [2]float64{sign * huge, huge}
			case 0:
				row[0], row[1] = -sign*huge, rng.Float64()
			case 1:
				row[1] = huge
			}
			stands[i] = append(stands[i], row)
		}
	}
	p := table(instance.Constraint{Max: []float64{4 + 14*rng.Float64()}, Penalty: []float64{0, 0, 0, 5, huge}[seed%5]}, stands...)
	p.Objective.Minimize = sign < 0
	return p
}

func TestHugeNumbersOnlyForbid(t *testing.T) {
	testenv.HiGHS(t)
	kinds := make(map[string]int)
	for seed := range uint64(120) {
		p := prohibitive(seed)
		want := bruteForce(t, p)
		kinds[fmt.Sprint(math.IsNaN(want), math.Abs(want) > 1e6)]++
		near := func(v float64) bool { return math.Abs(v-want) <= 1e-8*math.Abs(want) }

		spatial := *p // with a limit on each stand that bars nothing
		spatial.Constraints = []instance.Constraint{p.Constraints[0], {Output: "amount", Each: true, Min: []float64{0}}}
		for name, r := range map[string]*pinhal.Result{
			"default": solve(t, p, pinhal.Options{}),
			"mip":     solve(t, p, pinhal.Options{Method: pinhal.MIP}),
			"spatial": solve(t, &spatial, pinhal.Options{}),
		} {
			if math.IsNaN(want) && (r.Status != decomp.Infeasible || r.Conflict == nil) ||
				!math.IsNaN(want) && (r.Status != decomp.Optimal || r.Conflict != nil || !near(r.Objective) || !near(r.Bound)) {
				t.Errorf("seed %d, %s: %s at %v under %v, want %v", seed, name, r.Status, r.Objective, r.Bound, want)
			}
		}
	}
	if len(kinds) != 3 {
		t.Errorf("the tables that are infeasible, that need a huge number and that do not are %v", kinds)
	}
}

// Huge volumes can meet a flow, if every period has one.
func TestHugeAmountsInAFlow(t *testing.T) {
	testenv.HiGHS(t)
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 13))
		flow := []instance.Flow{{Down: 0.1, Up: 0.1}, {Down: 0.3, Up: 0.3}, {Up: math.Inf(1)}}[seed%3]
		huge, table := math.Pow(10, float64(9+rng.IntN(8))), &instance.Table{Start: []int{0}}
		table.Columns = instance.Layout{Periods: 3, Outputs: []instance.Output{{Name: instance.NPV}, {Name: instance.Volume, PerPeriod: true}}}
		p := &instance.Problem{Forest: new(instance.Forest), Catalogue: table, Constraints: []instance.Constraint{{Output: instance.Volume, Flow: &flow}}}
		for i := range 4 {
			for k := range 4 {
				row := []float64{1000 + 4000*rng.Float64(), 200 * rng.Float64(), 200 * rng.Float64(), 200 * rng.Float64()}
				if k == 3 {
					row[1+rng.IntN(3)] = huge * (1 + rng.Float64()/8)
				}
				table.Names, table.Values = append(table.Names, fmt.Sprint(k)), append(table.Values, row...)
			}
			p.Forest.Stands, table.Start = append(p.Forest.Stands, instance.Stand{ID: fmt.Sprint(i), Area: 1}), append(table.Start, len(table.Names))
		}
		want := bruteForce(t, p)
		for _, method := range []pinhal.Method{pinhal.PriceAndBranch, pinhal.MIP} {
			r, err := pinhal.Solve(t.Context(), p, pinhal.Options{Method: method})
			if err != nil {
				t.Errorf("seed %d, %s: %v", seed, method, err)
				continue
			}
			if math.IsNaN(want) != (r.Status == decomp.Infeasible) || math.Abs(r.Objective-want) > 1e-9*want || r.Bound < want*(1-1e-9) {
				t.Errorf("seed %d, %s, %g: %s at %v under %v, want %v", seed, method, huge, r.Status, r.Objective, r.Bound, want)
			}
		}
	}
}

// A huge amount may also be the base of a share, or stand in a period that is not the worst.
func TestHugeAmountsInOtherComparisons(t *testing.T) {
	testenv.HiGHS(t)
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 14))
		table := &instance.Table{Start: []int{0}}
		table.Columns = instance.Layout{Periods: 3, Outputs: []instance.Output{{Name: instance.NPV}, {Name: "v", PerPeriod: true}, {Name: "w", PerPeriod: true}}}
		p := &instance.Problem{Forest: new(instance.Forest), Catalogue: table, Objective: instance.Objective{Output: "w", Worst: true}}
		if seed%2 == 0 {
			p.Objective = instance.Objective{}
			p.Constraints = []instance.Constraint{{Output: "v", Base: &instance.Base{Output: "w", Period: instance.SamePeriod}, Max: []float64{1}}}
		}
		for i := range 4 {
			for k := range 3 {
				row := make([]float64, 7)
				for j := range row {
					row[j] = 200 * rng.Float64()
				}
				if k == 2 {
					row[4+rng.IntN(2)] = 1e13
				}
				table.Names, table.Values = append(table.Names, fmt.Sprint(k)), append(table.Values, row...)
			}
			p.Forest.Stands, table.Start = append(p.Forest.Stands, instance.Stand{ID: fmt.Sprint(i), Area: 1}), append(table.Start, len(table.Names))
		}
		want := bruteForce(t, p)
		for _, method := range []pinhal.Method{pinhal.PriceAndBranch, pinhal.MIP} {
			r, err := pinhal.Solve(t.Context(), p, pinhal.Options{Method: method})
			if err != nil {
				t.Errorf("seed %d, %s: %v", seed, method, err)
			} else if r.Status == decomp.Infeasible && !math.IsNaN(want) || r.Bound < want*(1-1e-7) || r.Status == decomp.Optimal && r.Objective < want*(1-1e-7) {
				t.Errorf("seed %d, %s: %s at %v under %v, want %v", seed, method, r.Status, r.Objective, r.Bound, want)
			}
		}
	}
}

func TestHugeNumbersDoNotLoosenTheCheck(t *testing.T) {
	for _, limit := range []float64{0, 7} {
		p := table(instance.Constraint{Max: []float64{limit}}, [][2]float64{{1, 0}, {2, 8}, {3, 1e15}})
		if e, err := p.Evaluate(t.Context(), instance.Plan{{Prescription: "1", Share: 1}}, 1); err != nil || e.Feasible {
			t.Errorf("8 against a limit of %v evaluates to %+v, %v", limit, e, err)
		}
	}
}

func TestFrontierLeavesOutWhatHugeNumbersForbid(t *testing.T) {
	type stand = [][2]float64
	p := table(instance.Constraint{Min: []float64{0}}, stand{{10, 1}, {8, 2}, {-1e12, 50}}, stand{{9, 1}, {4, 5}, {-1e12, 70}})
	f := trace(t, p, func(o *pinhal.FrontierOptions) { o.Axis = pinhal.Axis{Output: "amount"} })
	var got []float64
	for _, point := range f.Points {
		got = append(got, point.Objective, point.Reached)
	}
	if want := "[19 2 17 3 14 6 12 7]"; f.Status != decomp.Optimal || fmt.Sprint(got) != want {
		t.Errorf("the frontier is %s, with values and amounts %v, want %s", f.Status, got, want)
	}
}
