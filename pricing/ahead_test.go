package pricing_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/pricing"
)

// Stands that come in rising order are priced ahead, and others one by one.
func TestOrderOfPricingChangesNothing(t *testing.T) {
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 2))
		p := randomProblem(rng)
		p.Forest = must(instance.Generate(768+int(seed%2)*50, seed))
		budgets := []instance.Constraint{{Output: "cost", Max: []float64{1e4}}, {Output: "income", Min: []float64{1e4}}}
		p.Constraints = slices.Concat(p.Constraints[:3], budgets)[:seed%6]
		lin := must(p.Linear(t.Context()))
		stands := must(pricing.ByStand(t.Context(), p, lin, 1))
		rising, falling := stands.NewPricer(), stands.NewPricer()
		for _, objective := range []float64{1, 0} { // the second gives many ties
			prices := pricing.Prices{Objective: objective}
			for range lin.Rows {
				prices.Rows = append(prices.Rows, float64(rng.IntN(2))*rng.NormFloat64())
			}
			rising.SetPrices(prices)
			falling.SetPrices(prices)
			paths, bounds := make([][]int32, stands.Len()), make([]float64, stands.Len())
			for i := range slices.Backward(paths) {
				paths[i], bounds[i], _ = falling.Price(t.Context(), i, pricing.Restriction{}, nil)
			}
			for k := range paths {
				i := (k + 700) % len(paths) // starts in the block that was held last
				path, bound, err := rising.Price(t.Context(), i, pricing.Restriction{}, nil)
				if err != nil || bound != bounds[i] || !slices.Equal(path, paths[i]) {
					t.Fatalf("seed %d, stand %d: %v for %v (%v), want %v for %v", seed, i, path, bound, err, paths[i], bounds[i])
				}
			}
		}
	}
}
