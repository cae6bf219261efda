package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/io/stage"
)

// The lumpy table is invented, in the likeness of a boreal estate: a few large
// stands among many small ones, half of them ready to fell now, and each schedule
// with income in only one to three of its periods.
const (
	lumpyStands    = 1500
	lumpySchedules = 60
	lumpyPeriods   = 20
	lumpyYears     = 5 // in a period
	maxLumps       = 3

	lumpyRate    = 0.03
	fellingAge   = 60
	thinningAge  = 25
	thinnedShare = 0.28
	replanting   = 1200 // €/ha
)

type cut uint8

const (
	thin cut = iota + 1
	fell
)

// A schedule has a cut, or 0, for the middle of each period.
type schedule [lumpyPeriods]cut

type lumpyStand struct{ area, age, fertility float64 }

func newLumpyStand(rng *rand.Rand) lumpyStand {
	s := lumpyStand{area: 0.1 + 1.5*math.Exp(1.2*rng.NormFloat64()), fertility: math.Exp(0.3 * rng.NormFloat64())}
	switch u := rng.Float64(); {
	case u < 0.25:
		s.age = 20 * rng.Float64()
	case u < 0.45:
		s.age = 20 + 40*rng.Float64()
	case u < 0.9:
		s.age = 60 + 25*rng.Float64()
	default:
		s.age = 85 + 55*rng.Float64()
	}
	return s
}

// draw returns a random schedule, in which a cut that is open may be put off.
func (s lumpyStand) draw(rng *rand.Rand) (plan schedule) {
	haste, age, lumps, rested := 0.05+0.45*rng.Float64(), s.age+lumpyYears/2.0, 0, true
	for t := 0; t < lumpyPeriods && lumps < maxLumps; t++ {
		switch {
		case age >= fellingAge && rng.Float64() < haste:
			plan[t], age = fell, 0
			lumps++
		case age >= thinningAge && age < fellingAge+20 && rested && rng.Float64() < 0.12:
			plan[t] = thin
			lumps++
		}
		age, rested = age+lumpyYears, plan[t] == 0
	}
	return plan
}

// value returns a schedule's present value and its incomes, per hectare.
func (s lumpyStand) value(plan schedule) (npv float64, income [lumpyPeriods]float64) {
	age, stocking := s.age+lumpyYears/2.0, 1.0
	standing := func() float64 {
		volume := 420 * s.fertility * math.Pow(1-math.Exp(-0.028*age), 3)
		return volume * stocking * min(55, 12+0.5*age)
	}
	discount := func(t int) float64 { return math.Pow(1+lumpyRate, -(float64(t)+0.5)*lumpyYears) }
	for t, c := range plan {
		switch c {
		case thin:
			income[t] = 0.8 * thinnedShare * standing() // small logs fetch less
			stocking *= 1 - thinnedShare
		case fell:
			income[t] = standing()
			npv -= replanting * discount(t)
			age, stocking = 0, 1
		}
		npv += income[t] * discount(t)
		age, stocking = age+lumpyYears, stocking+0.15*(1-stocking)
	}
	return npv + standing()*discount(lumpyPeriods), income
}

// appendRows appends the stand's distinct schedules.
func (s lumpyStand) appendRows(text []byte, id int, rng *rand.Rand) []byte {
	for seen := map[schedule]bool{}; len(seen) < lumpySchedules; {
		plan := s.draw(rng)
		if seen[plan] || plan == (schedule{}) {
			continue
		}
		seen[plan] = true
		npv, income := s.value(plan)
		text = csvout.Exact(csvout.Int(csvout.Int(text, id), len(seen)), cents(npv))
		for _, x := range income {
			text = csvout.Exact(text, cents(x))
		}
		text = csvout.End(text)
	}
	return text
}

func cents(x float64) float64 { return math.Round(100*x) / 100 }

func (b *bench) writeLumpy(_ context.Context, dir string) (problem, error) {
	stands := b.size(lumpyStands)
	p := problem{
		name:     fmt.Sprintf("%s stands × %d schedules, lumpy income over %d periods, flow 0.1", count(stands), lumpySchedules, lumpyPeriods),
		scenario: filepath.Join(dir, "scenario.toml"),
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return p, err
	}
	rng := rand.New(rand.NewPCG(b.largeSeeds[0], 0))
	areas := csvout.Header("stand", "area_ha")
	err := stage.File(filepath.Join(dir, "schedules.csv"), nil, func(w io.Writer) error {
		names := []string{"stand", "prescription", "npv"}
		for t := range lumpyPeriods {
			names = append(names, fmt.Sprintf("income_%d", t+1))
		}
		text := csvout.Header(names...)
		for id := 1; id <= stands; id++ {
			s := newLumpyStand(rng)
			areas = csvout.End(csvout.Exact(csvout.Int(areas, id), cents(s.area)))
			text = s.appendRows(text, id, rng)
			if _, err := w.Write(text); err != nil {
				return err
			}
			text = text[:0]
		}
		return nil
	})
	return p, errors.Join(err, writeText(filepath.Join(dir, "stands.csv"), areas), writeText(p.scenario, []byte(`# An invented estate.
[forest]
stands = "stands.csv"

[prescriptions]
table = "schedules.csv"

[[constraint]]
name = "steady income"
output = "income"
flow = 0.1
`)))
}
