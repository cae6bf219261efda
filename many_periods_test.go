package pinhal_test

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
)

// yearly returns a forest whose stands are each felled in one of many years, under a yield
// that never declines.
func yearly(stands, periods int) *instance.Problem {
	rng := rand.New(rand.NewPCG(3, 3))
	t := &instance.Table{Start: []int{0}, Columns: instance.Layout{Periods: periods, Outputs: []instance.Output{{Name: instance.NPV}, {Name: instance.Volume, PerPeriod: true}}}}
	p := &instance.Problem{Forest: new(instance.Forest), Catalogue: t, Constraints: []instance.Constraint{{Output: instance.Volume, Flow: &instance.Flow{Up: math.Inf(1)}}}}
	for i := range stands {
		p.Forest.Stands = append(p.Forest.Stands, instance.Stand{ID: strconv.Itoa(i), Area: 10 + 20*rng.Float64()})
		age, site := 20+20*rng.Float64(), 300+200*rng.Float64()
		for year := range periods {
			values := make([]float64, 1+periods)
			values[1+year] = site * math.Pow(1-math.Exp(-0.05*(age+float64(year))), 3)
			values[0] = values[1+year] * math.Pow(1.05, -float64(year))
			t.Names, t.Values = append(t.Names, strconv.Itoa(year)), append(t.Values, values...)
		}
		t.Start = append(t.Start, len(t.Names))
	}
	return p
}

func TestLongChainOfTightRowsHasAPlan(t *testing.T) {
	long(t)
	if r := solve(t, yearly(300, 30), pinhal.Options{Gap: 0.1}); r.Status != decomp.Optimal {
		t.Errorf("%s at %v under %v", r.Status, r.Objective, r.Bound)
	}
}

func TestManyRowsThatClashAreInfeasible(t *testing.T) {
	long(t)
	p := yearly(20, 51)
	p.Constraints = append(p.Constraints, instance.Constraint{Output: instance.Volume, Min: []float64{5000}})
	if r := solve(t, p, pinhal.Options{LPOnly: true}); r.Status != decomp.Infeasible {
		t.Errorf("%s at %v under %v", r.Status, r.Objective, r.Bound)
	}
}
