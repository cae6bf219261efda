package pinhal_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/plan/recheck"
	"github.com/pinhal/pinhal/internal/testenv"
)

// tabled returns a forest of stands of one hectare. Each prescription lists its NPV and then its
// volume in each period.
func tabled(stands ...[][]float64) *instance.Problem {
	outputs := []instance.Output{{Name: instance.NPV}, {Name: instance.Volume, PerPeriod: true}}
	table := &instance.Table{Start: []int{0}, Columns: instance.Layout{Periods: len(stands[0][0]) - 1, Outputs: outputs}}
	p := &instance.Problem{Forest: new(instance.Forest), Catalogue: table}
	for i, prescriptions := range stands {
		for k, values := range prescriptions {
			table.Names, table.Values = append(table.Names, fmt.Sprint(k)), append(table.Values, values...)
		}
		p.Forest.Stands, table.Start = append(p.Forest.Stands, instance.Stand{ID: fmt.Sprint(i), Area: 1}), append(table.Start, len(table.Names))
	}
	return p
}

func TestAFalseBoundIsAnError(t *testing.T) {
	for _, sign := range []float64{1, -1} {
		p := tabled([][]float64{{100, 0}})
		p.Objective.Minimize = sign < 0
		e := solve(t, p, pinhal.Options{}).Evaluation
		for room, want := range map[float64]float64{1: 100 + sign, -1e-9: 100, -1: math.NaN()} {
			if got, err := recheck.Bound(p, e, 100+sign*room); (err != nil) != math.IsNaN(want) || err == nil && got != want {
				t.Errorf("a bound of %v becomes %v with the error %v, want %v", 100+sign*room, got, err, want)
			}
		}
	}
}

// In floating point 0.3 falls short of three quarters of 0.4.
func TestAZoneMayMeetARatioExactly(t *testing.T) {
	stand := [][]float64{{5, 0.4, 0.3}, {1, 0.4, 0.5}}
	p := tabled(stand, stand)
	inZones(p, 2, instance.Constraint{Output: instance.Volume, Min: []float64{0.75}, Base: &instance.Base{Period: 0}})
	if r := solve(t, p, pinhal.Options{LPOnly: true, ZoneLP: true}); r.Status != decomp.Optimal || r.Bound != 10 {
		t.Errorf("the zone bound is %s at %v, want 10", r.Status, r.Bound)
	}
}

// One part is worth nothing, and another's LP may be beaten by rounding.
func TestPartsEndAtAnyGap(t *testing.T) {
	for seed := range uint64(40) {
		rng := rand.New(rand.NewPCG(seed, 16))
		stands := make([][][]float64, 6)
		for i := range stands {
			for k := range 3 {
				stands[i] = append(stands[i], []float64{float64(i / 2 * rng.IntN(10)), float64(k*rng.IntN(10)) / 3})
			}
		}
		p := tabled(stands...)
		inZones(p, 3, instance.Constraint{Output: instance.Volume, Max: []float64{3}})
		for _, gap := range []float64{0, math.Inf(1)} {
			if r := solve(t, p, pinhal.Options{Gap: gap, TimeLimit: 20 * time.Second}); r.Status != decomp.Optimal {
				t.Fatalf("seed %d, gap %v: %s at %v under %v", seed, gap, r.Status, r.Objective, r.Bound)
			}
		}
	}
}

// Each period's part sets the huge amounts aside, so its prices know nothing of them.
func TestTheWorstPeriodsBoundCoversHugeAmounts(t *testing.T) {
	for _, seed := range []uint64{16, 48, 52, 74, 456, 498} { // in which they matter
		rng, stands := rand.New(rand.NewPCG(seed, 17)), make([][][]float64, 4)
		for i := range stands {
			stands[i] = [][]float64{{0, 0, 0}}
			for range 2 {
				stands[i] = append(stands[i], []float64{float64(rng.IntN(10)), float64(rng.IntN(10)), float64(rng.IntN(10))})
			}
		}
		stands[0][1][1+rng.IntN(2)], stands[0][2][1+rng.IntN(2)] = 1e12, 1e9
		p := tabled(stands...)
		p.Objective = instance.Objective{Output: instance.Volume, Worst: true}
		inZones(p, 2, instance.Constraint{Output: instance.NPV, Max: []float64{8}})
		for _, lpOnly := range []bool{true, false} {
			if want, r := bruteForce(t, p), solve(t, p, pinhal.Options{LPOnly: lpOnly}); !(r.Bound >= want-1e-6) {
				t.Errorf("seed %d: %s under %v, and a plan is worth %v", seed, r.Status, r.Bound, want)
			}
		}
	}
}

// The LP would fill the cap with the second prescription, at 3 a unit, but no zone can have it whole.
func TestTheZoneBoundHasItsOwnPrices(t *testing.T) {
	stands := slices.Repeat([][][]float64{{{0, 0}, {30, 10}, {8, 4}}}, 50)
	p := tabled(stands...)
	inZones(p, len(stands), instance.Constraint{Output: instance.Volume, Max: []float64{5}})
	p.Constraints = append(p.Constraints, instance.Constraint{Output: instance.Volume, Max: []float64{30}})
	r := solve(t, p, pinhal.Options{LPOnly: true, ZoneLP: true})
	if price := r.ShadowPrices[len(stands)]; !sameValue(r.Bound, 60) || !sameValue(r.LPBound, 90) || !sameValue(price, 2) {
		t.Errorf("%v at the price %v under the LP's %v, want 60 at 2 under 90", r.Bound, price, r.LPBound)
	}
}

func TestARowMayHoldNothingButRounding(t *testing.T) {
	testenv.HiGHS(t)
	for _, other := range [][]float64{{1, 0.8, 0.6}, {1, 0, 0}} {
		p := tabled([][]float64{{5, 0.4, 0.3}, other})
		p.Constraints = []instance.Constraint{{Output: instance.Volume, Min: []float64{0.75}, Base: &instance.Base{Period: 0}}}
		for _, method := range []pinhal.Method{pinhal.PriceAndBranch, pinhal.MIP} {
			if r := solve(t, p, pinhal.Options{Method: method}); r.Status != decomp.Optimal || r.Objective != 5 {
				t.Errorf("beside %v by %s: %s at %v, want 5", other, method, r.Status, r.Objective)
			}
		}
	}
}
