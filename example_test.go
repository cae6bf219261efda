package pinhal_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance"
)

// This plans a synthetic forest, under the default fire coefficients, which are
// illustrative.
func ExampleSolve() {
	forest, err := instance.Generate(393, 2)
	if err != nil {
		log.Fatal(err)
	}
	problem := &instance.Problem{
		Forest:    forest,
		Catalogue: instance.NewSimulator(),
		Constraints: []instance.Constraint{
			{Name: "flow", Output: instance.Volume, Flow: &instance.Flow{Down: 0.25, Up: 0.25}},
			{Name: "ending age", Output: instance.EndingAge, Mean: true, Min: []float64{40}},
			{Name: "resistance", Output: instance.AdjustedResistance, Mean: true, Min: []float64{0.88}},
		},
	}

	result, err := pinhal.Solve(context.Background(), problem, pinhal.DefaultOptions())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: %d stands, worth about %.0f million\n", result.Status, len(result.Plan), result.Objective/1e6)
	for r, row := range result.Rows {
		if price := result.ShadowPrices[r]; price != 0 && row.Kind != instance.Level {
			fmt.Printf("%s costs %.1f a m³\n", row.Name, -price)
		}
	}
	// Output:
	// optimal: 393 stands, worth about 68 million
	// flow: fall from period 1 to 2 costs 4.8 a m³
	// flow: fall from period 2 to 3 costs 4.9 a m³
	// flow: fall from period 3 to 4 costs 3.0 a m³
}
