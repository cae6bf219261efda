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

// zoned returns a tabled forest whose zones each have rows of their own in two periods.
func zoned(rng *rand.Rand, zones, size int, linked bool) *instance.Problem {
	table := &instance.Table{Start: []int{0}, Columns: instance.Layout{Periods: 2, Outputs: []instance.Output{{Name: instance.NPV}, {Name: instance.Volume, PerPeriod: true}}}}
	p := &instance.Problem{Forest: new(instance.Forest), Catalogue: table, Objective: instance.Objective{Minimize: rng.IntN(4) == 0}}
	draw := func() float64 { return 10 * rng.Float64() }
	if rng.IntN(2) == 0 {
		draw = func() float64 { return float64(rng.IntN(10)) }
	}
	for z := range zones {
		c, typical := instance.Constraint{Name: fmt.Sprint("zone ", z), Output: instance.Volume}, 0.0
		for range size {
			i := len(p.Forest.Stands)
			p.Forest.Stands, c.Stands = append(p.Forest.Stands, instance.Stand{ID: fmt.Sprint(i), Area: 1}), append(c.Stands, int32(i))
			for k := range 3 {
				a, b := draw(), draw()
				table.Names, table.Values = append(table.Names, fmt.Sprint(k)), append(table.Values, a+b+draw(), a, b)
			}
			table.Start, typical = append(table.Start, len(table.Names)), typical+max(table.Values[len(table.Values)-1], table.Values[len(table.Values)-2])
		}
		if c.Max = []float64{typical + 0.5}; p.Objective.Minimize || zones < 10 && rng.IntN(3) == 0 {
			c.Min = []float64{float64(size*min(2, 20/zones)) + 0.5*float64(min(1, 20/zones))}
			c.Max[0] += c.Min[0]
		}
		p.Constraints = append(p.Constraints, c)
	}
	if linked {
		p.Constraints = append(p.Constraints, instance.Constraint{Name: "flow", Output: instance.Volume, Flow: &instance.Flow{Down: 0.4 / float64(zones), Up: 0.4 / float64(zones)}})
	}
	return p
}

func TestPartsAndRoundedRowsMatchBruteForce(t *testing.T) {
	long(t)
	infeasible := 0
	for seed := range uint64(40) {
		p := zoned(rand.New(rand.NewPCG(seed, 11)), 3, 2, seed%3 == 0)
		if c := &p.Constraints[1]; seed%4 == 0 {
			c.Min, c.Max = []float64{8.5}, []float64{9.5}
		}
		want, lp := bruteForce(t, p), solve(t, p, pinhal.Options{LPOnly: true, NoZones: true})
		r, relaxed := solve(t, p, pinhal.Options{}), solve(t, p, pinhal.Options{LPOnly: true})
		if relaxed.Status != lp.Status || math.Abs(relaxed.Objective-lp.Objective) > 1e-7 || math.Abs(r.LPBound-lp.Objective) > 1e-7 {
			t.Errorf("seed %d: the LP is %s at %v, and %v under the plan; want %s at %v", seed, relaxed.Status, relaxed.Objective, r.LPBound, lp.Status, lp.Objective)
		}
		if math.IsNaN(want) {
			if infeasible++; r.Status != decomp.Infeasible || len(r.Conflict.Clashes) == 0 {
				t.Errorf("seed %d: %s with %+v, want infeasible", seed, r.Status, r.Conflict)
			}
		} else if r.Status != decomp.Optimal || math.Abs(r.Objective-want) > 1e-9*want || r.Gap > 1e-9 {
			t.Errorf("seed %d: %s at %v under %v, want %v", seed, r.Status, r.Objective, r.Bound, want)
		}
	}
	if infeasible == 0 || infeasible > 25 {
		t.Errorf("%d forests have no plan, which tests too little", infeasible)
	}
}

// With this many rows the zones are the subproblems from the start.
func TestZonesAgreeWithTheWholeModel(t *testing.T) {
	long(t)
	testenv.HiGHS(t)
	for seed := range uint64(4) {
		p := zoned(rand.New(rand.NewPCG(seed, 12)), 160, 3, true)
		const gap = 2e-4
		lp, whole := solve(t, p, pinhal.Options{Method: pinhal.MIP, LPOnly: true}), solve(t, p, pinhal.Options{Method: pinhal.MIP, Gap: gap})
		relaxed, r := solve(t, p, pinhal.Options{LPOnly: true}), solve(t, p, pinhal.Options{Gap: gap})
		if math.Abs(relaxed.Objective-lp.Objective) > 1e-7*lp.Objective || math.Abs(r.LPBound-lp.Objective) > 1e-7*lp.Objective || relaxed.Status != decomp.Optimal {
			t.Errorf("seed %d: the LP is %s at %v, and %v under the plan; want %v", seed, relaxed.Status, relaxed.Objective, r.LPBound, lp.Objective)
		}
		sign := map[bool]float64{false: 1, true: -1}[p.Objective.Minimize]
		if r.Status != decomp.Optimal || r.Gap > gap || sign*(whole.Objective-r.Bound) > 1e-6 || sign*(r.Objective-whole.Bound) > 1e-6 {
			t.Errorf("seed %d: %s at %v under %v, against HiGHS's %v under %v", seed, r.Status, r.Objective, r.Bound, whole.Objective, whole.Bound)
		}
		zones := solve(t, p, pinhal.Options{LPOnly: true, ZoneLP: true})
		if zones.Status != decomp.Optimal || sign*(whole.Objective-zones.Bound) > 1e-6 || sign*(lp.Objective-zones.Objective) < 1 {
			t.Errorf("seed %d: the zone bound is %s at %v, and should lie between %v and %v", seed, zones.Status, zones.Bound, whole.Objective, lp.Objective)
		}
		if again := solve(t, p, pinhal.Options{Gap: gap, Threads: 1}); again.Objective != r.Objective {
			t.Errorf("seed %d: %v on one thread, and %v on all", seed, again.Objective, r.Objective)
		}

		// A row's price is a slope of the LP's value, which is concave in its limit.
		const step = 1e-3
		for k, row := range relaxed.Rows {
			if price := relaxed.ShadowPrices[k]; price != 0 && row.Constraint < 160 && row.Period == 0 && !p.Objective.Minimize {
				c := &p.Constraints[row.Constraint]
				c.Max = []float64{c.Max[0] + step, c.Max[0]}
				if gain := solve(t, p, pinhal.Options{LPOnly: true}).Objective - relaxed.Objective; math.Abs(gain-price*step) > 1e-2*price*step {
					t.Errorf("seed %d: %s has the price %v, and gains %v", seed, row.Name, price, gain/step)
				}
				break
			}
		}
	}
}

func TestZonesLiftTheLimitOnRows(t *testing.T) {
	long(t)
	p := zoned(rand.New(rand.NewPCG(1, 13)), decomp.MaxRows/2+1, 3, true)
	if r := solve(t, p, pinhal.Options{Gap: 1e-3}); r.Status != decomp.Optimal {
		t.Errorf("%s", r.Status)
	}
	p.Constraints[7].Min, p.Constraints[7].Max = []float64{1000}, nil
	says(t, solve(t, p, pinhal.Options{}).Conflict, "zone 7")
	if _, err := pinhal.Solve(t.Context(), p, pinhal.Options{NoZones: true}); err == nil {
		t.Error("stand by stand, the rows are not refused")
	}
}

// inZones gives each of so many runs of a forest's stands a constraint.
func inZones(p *instance.Problem, zones int, c instance.Constraint) {
	n := len(p.Forest.Stands)
	for z := range zones {
		c.Name, c.Stands = fmt.Sprint("zone ", z), nil
		for i := z * n / zones; i < (z+1)*n/zones; i++ {
			c.Stands = append(c.Stands, int32(i))
		}
		p.Constraints = append(p.Constraints, c)
	}
}

// These zones are too large to price as one, or their rows reach beyond them.
func TestLargeZonesAgreeWithTheMaster(t *testing.T) {
	long(t)
	floor := instance.Constraint{Output: instance.AdjustedResistance, Mean: true, Min: []float64{0.85}}
	soft := floor
	soft.Min, soft.Penalty = []float64{0.88}, 2e6
	for k, c := range []struct {
		stands, zones int
		instance.Constraint
	}{
		{420, 14, soft}, {900, 76, floor},
		{720, 12, instance.Constraint{Output: instance.Volume, Flow: &instance.Flow{Down: 0.5, Up: 0.5}}},
	} {
		const gap = 1e-3
		p, _ := forest(t, c.stands, uint64(k+1), 0.25, 30, 0)
		inZones(p, c.zones, c.Constraint)
		lp := solve(t, p, pinhal.Options{LPOnly: true, NoZones: true})
		relaxed, r := solve(t, p, pinhal.Options{LPOnly: true}), solve(t, p, pinhal.Options{Gap: gap})
		if lp.Status != decomp.Optimal || relaxed.Status != decomp.Optimal || math.Abs(relaxed.Objective-lp.Objective) > 1e-9*lp.Objective {
			t.Errorf("case %d: the LP is %s at %v, want %s at %v", k, relaxed.Status, relaxed.Objective, lp.Status, lp.Objective)
		}
		if r.Status != decomp.Optimal || r.Gap > gap || r.Bound > r.LPBound || math.Abs(r.LPBound-lp.Objective) > 1e-9*lp.Objective {
			t.Errorf("case %d: %s at %v under %v and the LP's %v", k, r.Status, r.Objective, r.Bound, r.LPBound)
		}
		if again := solve(t, p, pinhal.Options{Gap: gap, Threads: 1}); again.Objective != r.Objective {
			t.Errorf("case %d: %v on one thread, and %v on all", k, again.Objective, r.Objective)
		}
		p.Constraints[len(p.Constraints)-1] = instance.Constraint{Name: "too much", Output: instance.Volume, Stands: []int32{int32(c.stands - 1)}, Min: []float64{1e9}}
		says(t, solve(t, p, pinhal.Options{}).Conflict, "too much")
	}
}

// A bound from large zones lies below the LP's, and must still hold for HiGHS's optimum.
func TestLargeZonesGiveAValidBound(t *testing.T) {
	long(t)
	testenv.HiGHS(t)
	tighter := 0
	for _, seed := range []uint64{3, 4, 5, 6, 7} { // HiGHS takes seconds over those with whole numbers
		p := zoned(rand.New(rand.NewPCG(seed, 14)), 26, 2, true)
		for z := range 26 { // which makes every zone's rows soft, and so keeps them from the zones' pricer
			p.Constraints[z].Penalty = 50
		}
		whole, r := solve(t, p, pinhal.Options{Method: pinhal.MIP, Gap: 1e-3}), solve(t, p, pinhal.Options{Gap: 5e-3})
		sign := map[bool]float64{false: 1, true: -1}[p.Objective.Minimize]
		if r.Status != decomp.Optimal || sign*(whole.Objective-r.Bound) > 1e-6 || sign*(r.Objective-whole.Bound) > 1e-6 {
			t.Errorf("seed %d: %s at %v under %v, against HiGHS's %v under %v", seed, r.Status, r.Objective, r.Bound, whole.Objective, whole.Bound)
		}
		if sign*(r.LPBound-r.Bound) > 1e-3*r.Bound {
			tighter++
		}
	}
	if tighter == 0 {
		t.Error("no bound is tighter than the LP's, which tests too little")
	}
}

// An output that only a zone's row uses still parts the other stands' prescriptions into groups,
// though these then have the same entries outside the fine rows.
func TestGroupsWithTheSameEntriesMatchBruteForce(t *testing.T) {
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 15))
		outputs := []instance.Output{{Name: instance.NPV}, {Name: "class"}, {Name: instance.Volume}}
		table := &instance.Table{Start: []int{0}, Columns: instance.Layout{Periods: 1, Outputs: outputs}}
		p := &instance.Problem{Forest: new(instance.Forest), Catalogue: table, Constraints: []instance.Constraint{
			{Name: "class", Output: "class", Stands: []int32{0}, Max: []float64{0.5}},
			{Name: "volume", Output: instance.Volume, Min: []float64{16}, Max: []float64{17.5}},
		}}
		for i := range 4 {
			for k := range 6 {
				volume := 7*float64(k%2) + 3*rng.Float64()
				table.Names, table.Values = append(table.Names, fmt.Sprint(k)), append(table.Values, volume+2*rng.Float64(), float64(k%2), volume)
			}
			p.Forest.Stands, table.Start = append(p.Forest.Stands, instance.Stand{ID: fmt.Sprint(i), Area: 1}), append(table.Start, len(table.Names))
		}
		for _, without := range [][]decomp.HeuristicName{nil, pinhal.HeuristicNames()} {
			want, r := bruteForce(t, p), solve(t, p, pinhal.Options{Without: without})
			if !sameValue(r.Objective, want) || r.Bound < want-1e-9 {
				t.Errorf("seed %d: %s at %v under %v, want %v", seed, r.Status, r.Objective, r.Bound, want)
			}
		}
	}
}
