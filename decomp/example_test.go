package decomp_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/pricing"
)

// An estate's subproblems are its compartments. Each cuts its three stands, whose
// volumes are given, in three different periods, so that no two are bare at once.
//
// Choice 3·s+t cuts stand s in period t, and row t is the volume cut in period t.
type estate [][3]float64

func (e estate) Len() int { return len(e) }

func (e estate) NewPricer() pricing.Pricer { return &compartments{estate: e} }

type compartments struct {
	estate estate
	prices pricing.Prices
}

func (c *compartments) SetPrices(p pricing.Prices) { c.prices = p }

// Price tries the six orders of cutting. A larger subproblem would have a dynamic
// program or a MIP here.
func (c *compartments) Price(_ context.Context, i int, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	var best []int32
	bound := math.Inf(-1)
	for _, periods := range [][3]int32{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		choices := []int32{periods[0], 3 + periods[1], 6 + periods[2]}
		made := func(choice int32) bool { return slices.Contains(choices, choice) }
		if slices.ContainsFunc(r.Forbid, made) || slices.ContainsFunc(r.Require, func(choice int32) bool { return !made(choice) }) {
			continue
		}
		var column pricing.Column
		c.Column(i, choices, &column)
		if reduced := c.prices.Reduced(&column); reduced > bound {
			best, bound = choices, reduced
		}
	}
	return append(dst, best...), bound, nil
}

func (c *compartments) Column(i int, choices []int32, dst *pricing.Column) {
	worth := [3]float64{30, 25, 21} // of a m³, discounted, by period
	*dst = pricing.Column{}
	for stand, choice := range choices {
		period, volume := choice%3, c.estate[i][stand]
		dst.Value += worth[period] * volume
		dst.Rows, dst.Entries = append(dst.Rows, period), append(dst.Entries, volume)
	}
}

// This brings a new kind of subproblem: two small types, and nothing about forests.
func ExamplePriceAndBranch() {
	sawmill := decomp.Row{Min: 0, Max: 1000} // m³ a period
	problem := &decomp.Problem{
		Subproblems: estate{{410, 250, 120}, {330, 300, 90}, {520, 180, 160}, {270, 140, 60}},
		Rows:        []decomp.Row{sawmill, sawmill, sawmill},
	}
	result, err := decomp.PriceAndBranch(context.Background(), problem, decomp.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s plan %.0f, LP bound %.0f\n", result.Status, result.Objective, result.LPBound)
	fmt.Printf("one more m³ of capacity in period 1 is worth %.0f\n", result.Prices[0])
	// Output:
	// optimal plan 72350, LP bound 72430
	// one more m³ of capacity in period 1 is worth 9
}
