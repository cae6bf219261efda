package pinhal_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"strings"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/testenv"
	"github.com/pinhal/pinhal/pricing"
)

// oneCrew lets at most one stand of each pair be clearcut in a period.
type oneCrew struct {
	layout instance.Layout
	pairs  [][2]int32
}

func (oneCrew) Outputs() []string { return []string{instance.Clearcut} }

func (c oneCrew) Separate(_ context.Context, values [][]float64) (cuts []*decomp.Cut, _ error) {
	for _, pair := range c.pairs {
		for t := range c.layout.Periods {
			cut := int32(c.layout.Offset(c.layout.Index(instance.Clearcut)) + t)
			if values[pair[0]][cut]+values[pair[1]][cut] > 1+1e-8 {
				terms := []pricing.Term{{Subproblem: pair[0], Variable: cut, Factor: 1}, {Subproblem: pair[1], Variable: cut, Factor: 1}}
				cuts = append(cuts, &decomp.Cut{Terms: terms, Min: math.Inf(-1), Max: 1})
			}
		}
	}
	return cuts, nil
}

// This adds a rule that no scenario can state to a synthetic forest.
func ExampleSeparator() {
	forest, err := instance.Generate(100, 2)
	if err != nil {
		log.Fatal(err)
	}
	simulator := instance.NewSimulator()
	simulator.Strata[0].Rules.RotationMax = math.Inf(1)
	problem := &instance.Problem{Forest: forest, Catalogue: simulator}
	rule := oneCrew{layout: simulator.Layout()}
	for i := range int32(50) {
		rule.pairs = append(rule.pairs, [2]int32{i, i + 50})
	}

	for _, separators := range [][]pinhal.Separator{nil, {rule}} {
		result, err := pinhal.Solve(context.Background(), problem, pinhal.Options{Separators: separators})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s at %.2f million\n", result.Status, result.Objective/1e6)
	}
	// Output:
	// optimal at 20.71 million
	// optimal at 20.59 million
}

// Adjacency, stated by a separator, costs what HiGHS finds it to cost in the whole model.
func TestASeparatorAgreesWithTheWholeModel(t *testing.T) {
	testenv.HiGHS(t)
	for seed := range uint64(4) {
		p, simulator := forest(t, 14, seed, 0.9, 30, 0.8)
		simulator.Strata[0].Rules.RotationMax, simulator.Strata[0].Rules.Extended = math.Inf(1), false
		rule := oneCrew{layout: simulator.Layout()}
		for _, b := range p.Forest.Borders {
			rule.pairs = append(rule.pairs, [2]int32{b.A, b.B})
		}
		free, got := solve(t, p, pinhal.Options{}), solve(t, p, pinhal.Options{Separators: []pinhal.Separator{rule}})
		p.Openings.Adjacency = true
		want := solve(t, p, pinhal.Options{Method: pinhal.MIP})
		if got.Status != decomp.Optimal || math.Abs(got.Objective-want.Objective) > 1e-7*want.Objective || got.Objective >= free.Objective {
			t.Errorf("seed %d: %s at %v, want %v, which is %v without the rule", seed, got.Status, got.Objective, want.Objective, free.Objective)
		}
		if _, err := pinhal.Solve(t.Context(), p, pinhal.Options{Separators: []pinhal.Separator{rule}}); err == nil || !strings.Contains(err.Error(), "spatial rules") {
			t.Errorf("with spatial rules too: %v", err)
		}
	}
}
