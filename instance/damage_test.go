package instance_test

import (
	"math"
	"testing"

	"github.com/pinhal/pinhal/instance"
)

// The wanted values are worked with the coefficients converted to metric units.
func TestDamageFollowsThePublishedEquations(t *testing.T) {
	killed := func(d *instance.Damage, given, shrubAge, height, diameter float64) float64 {
		if d.FlameLength {
			given = math.Pow(given/0.07747, 1/0.46)
		}
		intensity := given * (d.Litter + 12*(1-math.Exp(-0.1*shrubAge))) / (d.Litter + d.AtShrubs)
		wind := d.Wind / 3.6
		scorch := 4.66224 * math.Pow(intensity, 7.0/6) / math.Sqrt(intensity+38.745*wind*wind*wind) / (60 - d.Temperature)
		crown := d.CrownRatio * height
		length := min(max(scorch-(height-crown), 0), crown)
		volume := 100 * length * (2*crown - length) / (crown * crown)
		return 1 / (1 + math.Exp(-1.941+6.316*(1-math.Exp(-0.3937*d.Bark*diameter))-0.000535*volume*volume))
	}
	byColumn, windy, flames := instance.NewDamage(0), instance.NewDamage(2500), instance.NewDamage(1.7)
	byColumn.Column, windy.Wind, windy.Temperature, flames.FlameLength, flames.Bark = "kw", 12, 38, true, 0.03
	for _, d := range []*instance.Damage{instance.NewDamage(1200), byColumn, windy, flames} {
		sim := instance.NewSimulator()
		sim.Losses, sim.Horizon.Periods = true, 2
		s := &sim.Strata[0]
		s.Fire.Damage, s.Rules.Thinning = d, instance.NoThinning
		s.Yield = instance.NewYieldTable(instance.YieldCurve{
			Ages: []float64{100}, Volume: []float64{500}, Height: []float64{40}, Diameter: []float64{60}, BasalArea: []float64{50},
		})
		forest := &instance.Forest{
			Stands:  []instance.Stand{{ID: "a", Area: 1, Age: 25, ShrubAge: 3}},
			Columns: []instance.Column{{Name: "kw", Values: []float64{1400}}},
		}
		problem := &instance.Problem{Forest: forest, Catalogue: sim}
		policies, err := problem.Policies(t.Context(), instance.Plan{{Prescription: "C-NI", AfterFire: "NI", Share: 1}}, 1)
		if err != nil {
			t.Fatal(err)
		}
		given, partly := d.Intensity, false
		if d.Column != "" {
			given = 1400
		}
		for year := range 20 {
			age, shrubs := float64(26+year), float64(4+year)
			if year >= 10 {
				shrubs = float64(year - 9)
			}
			_, got := policies[0].Risk(year, -1)
			want := killed(d, given, shrubs, 0.4*age, 0.6*age)
			if partly = partly || want > 0.6 && want < 0.9; math.Abs(got-want) > 1e-3 {
				t.Errorf("%+v kills %g in year %d, want %g", d, got, year, want)
			}
		}
		if !partly {
			t.Errorf("%+v never scorches just a part of the crown", d)
		}
	}
}

func TestDamageUnderTheGrowthEquations(t *testing.T) {
	resistance := func(intensity float64, prescription string) float64 {
		sim := instance.NewSimulator()
		sim.Horizon.Periods, sim.Horizon.Timing, sim.Strata[0].Fire.Damage = 1, instance.AtStart, instance.NewDamage(intensity)
		p := &instance.Problem{Forest: &instance.Forest{Stands: []instance.Stand{{ID: "a", Area: 1, Age: 55, SiteIndex: 20, ShrubAge: 20}}}, Catalogue: sim}
		e, err := p.Evaluate(t.Context(), instance.Plan{{Prescription: prescription, Share: 1}}, 1)
		if err != nil {
			t.Fatal(err)
		}
		return e.MeanAdjusted[0]
	}
	none, mild, cleared, fierce := resistance(0, "NI"), resistance(200, "NI"), resistance(2000, "C"), resistance(2000, "NI")
	if none != 1 || !(mild < none && fierce < mild-0.1 && cleared > fierce+0.1) {
		t.Errorf("resistances of %g with no intensity, %g in a mild fire, and %g and %g in a fierce one", none, mild, cleared, fierce)
	}
}
