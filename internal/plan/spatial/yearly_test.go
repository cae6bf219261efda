package spatial

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
)

// yearly returns a forest whose stands are felled once, in any year, and all prefer the first.
func yearly(t *testing.T, stands, periods int) *instance.Problem {
	t.Helper()
	f, err := instance.Generate(stands, 5)
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(5, 5))
	table := &instance.Table{Start: []int{0}, Columns: instance.Layout{Periods: periods, Outputs: []instance.Output{
		{Name: instance.NPV}, {Name: instance.Volume, PerPeriod: true}, {Name: instance.Clearcut, PerPeriod: true},
	}}}
	for range stands {
		volume, rate := 200+200*random.Float64(), 0.02+0.03*random.Float64()
		for year := range periods + 1 {
			values := make([]float64, 1+2*periods)
			if year < periods {
				values[0], values[1+year], values[1+periods+year] = volume*math.Pow(1-rate, float64(year)), volume, 1
			}
			table.Names, table.Values = append(table.Names, fmt.Sprint(year)), append(table.Values, values...)
		}
		table.Start = append(table.Start, len(table.Names))
	}
	return &instance.Problem{
		Forest: f, Catalogue: table, Openings: instance.Openings{MaxArea: 45, GreenUp: 4, MinBorder: 1},
		Constraints: []instance.Constraint{{Output: instance.Volume, Flow: &instance.Flow{Down: 0.15, Up: 0.15}}},
	}
}

func TestManyPeriodsHaveAPlanBeforeTheLP(t *testing.T) {
	p := yearly(t, 120, 16)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ascended, early := false, math.NaN()
	r, err := trySolve(ctx, t, p, Options{Progress: func(now decomp.Progress) {
		if ascended = ascended || now.Phase == decomp.Ascent; !ascended {
			early = now.Objective
		} else if now.Phase == decomp.Branching {
			cancel()
		}
	}})
	if err != nil {
		t.Fatal(err)
	}
	lp := solve(t, p, Options{LPOnly: true})
	if math.IsNaN(early) || !ascended || r.Objective > r.Bound || r.Bound > r.LPBound || math.Abs(r.LPBound-lp.Objective) > 1e-4*lp.Objective {
		t.Errorf("the first plan is worth %v, and the last %v under bounds of %v and %v; the LP is worth %v", early, r.Objective, r.Bound, r.LPBound, lp.Objective)
	}
}
