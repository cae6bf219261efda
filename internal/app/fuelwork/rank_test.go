package fuelwork

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance"
)

// Every treatment is skipped alone, and the whole forest is valued again.
func TestRankAgreesWithSkippingEachAlone(t *testing.T) {
	for _, c := range []struct{ losses, own bool }{{true, false}, {false, false}, {false, true}, {true, true}} {
		f, err := instance.Generate(30, 2)
		if err != nil {
			t.Fatal(err)
		}
		sim := instance.NewSimulator()
		sim.Losses = c.losses
		p := &instance.Problem{Forest: f, Catalogue: sim, Constraints: []instance.Constraint{{Output: instance.AdjustedResistance, Mean: true, Min: []float64{0, 0.9, 0.9, 0.9}}}}
		if c.own {
			p.Catalogue = &instance.Silviculture{Models: sim}
		}
		r, err := pinhal.Solve(t.Context(), p, pinhal.Options{Gap: 0.02})
		if err != nil || r.Plan == nil {
			t.Fatal(r, err)
		}
		for _, a := range r.Plan[:10] { // locks do not stand in the way
			sim.Locks = append(sim.Locks, instance.Lock{Stand: a.Stand, Prescription: a.Prescription})
		}
		ranking, err := Rank(t.Context(), p, r.Plan, r.Evaluation, 1)
		if err != nil {
			t.Fatal(err)
		}
		sim.Locks = nil
		found := 0
		for j, a := range r.Plan {
			for period, op := range strings.Split(a.Prescription, "-") {
				ops, plan := strings.Split(a.Prescription, "-"), slices.Clone(r.Plan)
				if ops[period] = map[string]string{"C": "NI", "CC": "NI", "TCC": "TC"}[op]; ops[period] == "" {
					continue
				}
				found++
				plan[j].Prescription = strings.Join(ops, "-")
				e, err := p.Evaluate(t.Context(), plan, 1)
				k := slices.IndexFunc(ranking.Treatments, func(t Treatment) bool { return t.Assignment == j && t.Period == period })
				if err != nil || k < 0 {
					t.Fatalf("%+v: period %d of %+v has rank %d: %v", c, period, a, k, err)
				}
				at := e.Layout.Offset(e.Layout.Index(instance.FuelCost)) + period
				got, saved := ranking.Treatments[k], r.Evaluation.Totals[at]-e.Totals[at]
				want := Treatment{Loss: r.Objective - e.Objective + got.Cost, Cost: saved * math.Pow(1.04, -float64(10*period)-map[string]float64{"C": 10, "CC": 7.4, "TCC": 5}[op])}
				if !c.losses {
					want = Treatment{Cost: saved}
					for cell, ra := range e.Adjusted {
						want.Loss += f.Stands[cell/4].Area * (r.Evaluation.Adjusted[cell] - ra)
					}
				}
				if math.Abs(got.Loss-want.Loss) > 1e-6*math.Abs(want.Loss) || math.Abs(got.Cost-want.Cost) > 1e-3*want.Cost {
					t.Errorf("%+v: period %d of %s has %+v, want %+v", c, period, a.Prescription, got, want)
				}
				if k > 0 && ranking.Treatments[k-1].Worth() < got.Worth() {
					t.Errorf("%+v: rank %d is worth more than the one before", c, k+1)
				}
			}
		}
		if found < 10 || found != len(ranking.Treatments) {
			t.Errorf("%+v: %d treatments are ranked, of %d", c, len(ranking.Treatments), found)
		}
	}
}

func TestBoughtSpendsInOrderOfRank(t *testing.T) {
	r := Ranking{Treatments: []Treatment{{Loss: 60, Cost: 20}, {Loss: 30, Cost: 30}, {Loss: 10, Cost: 50}}}
	got := r.Bought(BudgetShares[:]...)
	for k, want := range []float64{0.3, 0.65, 0.9} {
		if math.Abs(got[k]-want) > 1e-12 {
			t.Errorf("%v of the budget buys %v, want %v", BudgetShares[k], got[k], want)
		}
	}
}
