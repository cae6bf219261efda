package pricing_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/pricing"
)

// priceOnly hides a Pricer's own listing.
type priceOnly struct{ pricing.Pricer }

// policyTrials runs a test on stands under fire losses, half of them with charges. Their policies are found by
// branching on Price, and valued by their columns.
func policyTrials(t *testing.T, test func(x trial, all [][]int32)) {
	t.Helper()
	for seed := range uint64(8) {
		rng := rand.New(rand.NewPCG(seed, 2))
		p := randomProblem(rng)
		sim := p.Catalogue.(*instance.Simulator)
		sim.Losses, sim.Horizon.Periods = true, min(sim.Horizon.Periods, 3)
		lin := must(p.Linear(t.Context()))
		x := trial{stands: must(pricing.ByStand(t.Context(), p, lin, 1)), prices: pricing.Prices{Objective: 1}}
		for _, row := range lin.Rows {
			x.prices.Rows = append(x.prices.Rows, rng.NormFloat64()*[]float64{5, 1e3, 1e5, 1}[row.Constraint])
		}
		x.pricer = x.stands.NewPricer()
		x.pricer.SetPrices(x.prices)
		for x.stand = range x.stands.Len() {
			charges := make([]float64, x.stands.(pricing.Policies).Choices(x.stand)+sim.Horizon.Periods)
			for k := 0; k < len(charges) && seed%2 == 1; k++ {
				charges[k] = rng.NormFloat64() * 3e3
			}
			if seed%4 == 3 && x.stands.(pricing.Policies).Choices(x.stand) > 8 {
				charges[7] = math.Inf(-1)
			}
			x.pricer.(pricing.Charger).SetCharges(func(_ int, gains []float64) { copy(gains, charges) })
			var all [][]int32
			x.reduced, x.best = map[string]float64{}, math.Inf(-1)
			must(0, pricing.List(t.Context(), priceOnly{x.pricer}, x.stand, pricing.Restriction{}, math.Inf(1), func(choices []int32, loss float64) bool {
				var c pricing.Column
				x.pricer.Column(x.stand, choices, &c)
				reduced, variables := x.prices.Reduced(&c), make([]float64, len(charges))
				x.pricer.(interface{ Variables(int, []int32, []float64) }).Variables(x.stand, choices, variables)
				for k, v := range variables {
					if v != 0 {
						reduced += v * charges[k]
					}
				}
				if x.reduced[fmt.Sprint(choices)], x.best = reduced, max(x.best, reduced); !(math.Abs(x.best-loss-reduced) <= tolerance) {
					t.Fatalf("seed %d, stand %d: %v is priced at %v, and is worth %v", seed, x.stand, choices, x.best-loss, reduced)
				}
				all = append(all, slices.Clone(choices))
				return true
			}))
			test(x, all)
		}
	}
}

// yields checks that a listing gives one of each kind, the best, with its true loss and in order.
func (x trial) yields(t *testing.T, all [][]int32, kind func([]int32) string, list func(pricing.Yield) error) {
	t.Helper()
	best, last := map[string]float64{}, 0.0
	for _, choices := range all {
		if v, ok := best[kind(choices)]; !ok || x.reduced[fmt.Sprint(choices)] > v {
			best[kind(choices)] = x.reduced[fmt.Sprint(choices)]
		}
	}
	must(0, list(func(choices []int32, loss float64) bool {
		want, ok := best[kind(choices)]
		if !ok || loss < last || math.Abs(x.best-loss-want) > tolerance || math.Abs(x.reduced[fmt.Sprint(choices)]-want) > tolerance {
			t.Fatalf("stand %d: %v loses %v after %v, want %v", x.stand, choices, loss, last, x.best-want)
		}
		delete(best, kind(choices))
		last = loss
		return true
	}))
	if len(best) > 0 {
		t.Fatalf("stand %d: %d are not listed", x.stand, len(best))
	}
}

func TestPolicyListings(t *testing.T) {
	policyTrials(t, func(x trial, all [][]int32) {
		x.yields(t, all, func(c []int32) string { return fmt.Sprint(pricing.Assign(x.stands, x.stand, c, 1)) }, func(yield pricing.Yield) error {
			return pricing.List(t.Context(), x.pricer, x.stand, pricing.Restriction{}, math.Inf(1), yield)
		})
		name := func(c []int32) string { return x.stands.Name(x.stand, c) }
		x.yields(t, all, name, func(yield pricing.Yield) error { return pricing.ListPlanned(t.Context(), x.pricer, x.stand, yield) })

		harvests := func(c []int32) string {
			return strings.NewReplacer("CCP", "cut", "TCC", "thin", "TC", "thin", "CC", "NI", "C", "NI").Replace(name(c))
		}
		grouper := x.pricer.(pricing.NearGrouper)
		x.yields(t, all, harvests, func(yield pricing.Yield) error { return grouper.ListGroups(t.Context(), x.stand, math.Inf(1), yield) })
		worst := all[len(all)-1]
		other := all[len(all)/3]
		sides := [2]pricing.Restriction{}
		if !slices.Equal(other, worst) {
			sides = grouper.Divide(x.stand, worst, other)
		}
		obeys := func(c []int32, side int) bool {
			return !slices.ContainsFunc(c, func(k int32) bool { return slices.Contains(sides[side].Forbid, k) })
		}
		if !slices.Equal(other, worst) && (!obeys(worst, 0) || !obeys(other, 1) || slices.ContainsFunc(all, func(c []int32) bool { return obeys(c, 0) == obeys(c, 1) })) {
			t.Fatalf("stand %d: %v does not part %v from %v", x.stand, sides, worst, other)
		}
		confined := grouper.Confine(x.stand, worst)
		for _, c := range all {
			if barred := slices.ContainsFunc(c, func(k int32) bool { return slices.Contains(confined.Forbid, k) }); barred == (harvests(c) == harvests(worst)) {
				t.Fatalf("stand %d: confining it to %s is wrong for %s", x.stand, name(worst), name(c))
			}
		}
	})
}
