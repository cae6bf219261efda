package results_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/pricing"
)

// tapping is an invented model, in which a stand is tapped for resin or rested in each
// year. Choice 2t rests it in year t, and 2t+1 taps it. Its 2^years prescriptions are never listed.
type tapping struct{ years int }

func (m tapping) Layout() instance.Layout {
	return instance.Layout{Periods: m.years, Outputs: []instance.Output{
		{Name: instance.NPV, Unit: "€"},
		{Name: "resin", Unit: "kg", PerPeriod: true},
	}}
}

// tap returns what tapping a hectare in year t is worth, and what it yields.
func tap(s *instance.Stand, t int) (npv, resin float64) {
	resin = s.SiteIndex * float64(s.Age+t)
	return (resin - 400) / math.Pow(1.04, float64(t+1)), resin
}

// Best, Outputs, Name and Value make tapping a pricing.Source.
func (m tapping) Best(_ context.Context, f *instance.Forest, i int, worth []float64, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	chosen, total := dst, 0.0
	for t := range m.years {
		npv, resin := tap(&f.Stands[i], t)
		best, bestGain := int32(0), math.Inf(-1)
		for k, gain := range []float64{0, worth[0]*npv + worth[1+t]*resin} {
			choice := int32(2*t + k)
			if gain > bestGain && !slices.Contains(r.Forbid, choice) && !slices.Contains(r.Require, choice^1) {
				best, bestGain = choice, gain
			}
		}
		if math.IsInf(bestGain, -1) {
			return dst, bestGain, nil
		}
		chosen, total = append(chosen, best), total+bestGain
	}
	return chosen, total, nil
}

func (tapping) Outputs(f *instance.Forest, i int, choices []int32, values []float64) {
	for t, choice := range choices {
		if choice%2 == 1 {
			npv, resin := tap(&f.Stands[i], t)
			values[0], values[1+t] = values[0]+npv, resin
		}
	}
}

func (tapping) Name(_ *instance.Forest, _ int, choices []int32) string {
	var name []byte
	for _, choice := range choices {
		name = append(name, "rT"[choice%2])
	}
	return string(name)
}

func (m tapping) Value(f *instance.Forest, i int, name string, values []float64) error {
	if len(name) != m.years || strings.Trim(name, "rT") != "" {
		return fmt.Errorf("it needs r or T for each of %d years", m.years)
	}
	for t, letter := range name {
		if letter == 'T' {
			npv, resin := tap(&f.Stands[i], t)
			values[0], values[1+t] = values[0]+npv, resin
		}
	}
	return nil
}

// This plans a synthetic forest with a pricer of its own, and writes the results.
func Example_pricer() {
	forest, err := instance.Generate(200, 1)
	if err != nil {
		log.Fatal(err)
	}
	solveAndWrite(&instance.Problem{
		Forest:      forest,
		Catalogue:   tapping{years: 6},
		Constraints: []instance.Constraint{{Name: "the mill's intake", Output: "resin", Max: []float64{2e6}}},
	})
	// Output:
	// optimal, and passes the recheck: true
	// plan.csv
	// report.html
	// summary.json
}
