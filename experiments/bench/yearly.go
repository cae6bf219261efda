package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// The yearly table is invented: plantations on a synthetic forest's map, each of which
// can be felled in any year once it is old enough, and again a rotation later.
const (
	yearlyStands  = 1000
	yearlyPeriods = 50
	yearlyFelling = 30 // the youngest age
	yearlyRate    = 0.04

	yearlyScenario = `[forest]
stands = "stands.csv"
borders = "borders.csv"

[prescriptions]
table = "yearly.csv"

[targets]
flow = 0.1

[neighbourhood]
max_opening_ha = 60
green_up = 3
`
)

func (b *bench) writeYearly(ctx context.Context, dir string) (problem, error) {
	stands := b.size(yearlyStands)
	p := problem{name: fmt.Sprintf("%d stands, %d one-year periods, flow 0.1, openings of 60 ha for 3 years", stands, yearlyPeriods), scenario: filepath.Join(dir, "yearly.toml")}
	if _, err := b.writeForest(ctx, dir, stands); err != nil {
		return p, err
	}
	forest, err := instance.Generate(stands, b.largeSeeds[0])
	if err != nil {
		return p, err
	}
	text := []byte("stand,prescription,npv")
	for _, output := range []string{instance.Volume, instance.Clearcut} {
		for t := range yearlyPeriods {
			text = fmt.Appendf(text, ",%s_%d", output, t+1)
		}
	}
	rng := rand.New(rand.NewPCG(b.largeSeeds[0], yearlyPeriods))
	for _, s := range forest.Stands {
		age := rng.IntN(45)
		text = appendYearly(text, s, age)
		for first := max(0, yearlyFelling-age); first < yearlyPeriods; first++ {
			text = appendYearly(text, s, age, first)
			for second := first + yearlyFelling; second < yearlyPeriods; second += 3 {
				text = appendYearly(text, s, age, first, second)
			}
		}
	}
	if err := writeText(filepath.Join(dir, "yearly.csv"), append(text, '\n')); err != nil {
		return p, err
	}
	return p, writeText(p.scenario, []byte(yearlyScenario))
}

// appendYearly appends the row of a stand that is felled in the given years.
func appendYearly(text []byte, s instance.Stand, age int, fellings ...int) []byte {
	const price = 35 // €/m³
	standing := func() float64 { return 25 * s.SiteIndex * math.Pow(1-math.Exp(-0.05*float64(age)), 3) }
	var volume [yearlyPeriods]float64
	npv, name := 0.0, "fell"
	for t := range volume {
		if age++; slices.Contains(fellings, t) {
			volume[t], name = standing(), fmt.Sprint(name, "-", t+1)
			npv += (price*volume[t] - replanting) * math.Pow(1+yearlyRate, -float64(t+1))
			age = 0
		}
	}
	text = fmt.Appendf(text, "\n%s,%s,%.2f", s.ID, name, npv+price*standing()*math.Pow(1+yearlyRate, -yearlyPeriods))
	for _, v := range volume {
		text = fmt.Appendf(text, ",%.4g", v)
	}
	for _, v := range volume {
		text = fmt.Appendf(text, ",%g", min(v, 1))
	}
	return text
}
