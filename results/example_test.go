package results_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"os"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/results"
)

// oneCut is an invented growth model, in which a stand is cut in one of three decades.
type oneCut struct{}

func (oneCut) Layout() instance.Layout {
	return instance.Layout{Periods: 3, Outputs: []instance.Output{
		{Name: instance.NPV, Unit: "€"},
		{Name: instance.Volume, Unit: "m³", PerPeriod: true},
	}}
}

// List makes oneCut an instance.Lister.
func (oneCut) List(_ context.Context, f *instance.Forest, i int, yield func(string, []float64) error) error {
	for t := range 3 {
		year := float64(10 * (t + 1))
		volume := 20 * f.Stands[i].SiteIndex * (1 - math.Exp(-0.02*(float64(f.Stands[i].Age)+year)))
		values := []float64{30 * volume / math.Pow(1.04, year), 0, 0, 0}
		values[1+t] = volume
		if err := yield(fmt.Sprintf("cut in decade %d", t+1), values); err != nil {
			return err
		}
	}
	return nil
}

// This plans a synthetic forest with a growth model of its own, and writes the results.
func Example_growthModel() {
	forest, err := instance.Generate(60, 1)
	if err != nil {
		log.Fatal(err)
	}
	solveAndWrite(&instance.Problem{
		Forest:      forest,
		Catalogue:   oneCut{},
		Constraints: []instance.Constraint{{Output: instance.Volume, Flow: &instance.Flow{Down: 0.1, Up: 0.1}}},
	})
	// Output:
	// optimal, and passes the recheck: true
	// plan.csv
	// report.html
	// summary.json
}

func solveAndWrite(problem *instance.Problem) {
	ctx, opts := context.Background(), pinhal.DefaultOptions()
	result, err := pinhal.Solve(ctx, problem, opts)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, and passes the recheck: %t\n", result.Status, result.Evaluation.Feasible)

	dir, err := os.MkdirTemp("", "results")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if err := results.Write(ctx, dir, &scenario.Scenario{Problem: problem}, opts, result); err != nil {
		fmt.Println(err)
	}
	files, _ := os.ReadDir(dir)
	for _, file := range files {
		fmt.Println(file.Name())
	}
}
