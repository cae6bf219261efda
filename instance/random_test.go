package instance_test

import (
	"flag"
	"math"
	"os"
	"testing"

	"pgregory.net/rapid"

	"github.com/pinhal/pinhal/instance"
)

// TestMain seeds the property tests. The flag -rapid.seed still overrides it.
func TestMain(m *testing.M) {
	if flag.Set("rapid.seed", "1") != nil || flag.Set("rapid.nofailfile", "true") != nil {
		os.Exit(2)
	}
	os.Exit(m.Run())
}

// A dice draws the numbers of a property test.
type dice struct{ *rapid.T }

func (d dice) int(lo, hi int) int { return rapid.IntRange(lo, hi).Draw(d.T, "int") }
func (d dice) bool() bool         { return rapid.Bool().Draw(d.T, "bool") }
func (d dice) pick(n int) int     { return d.int(0, n-1) }

func (d dice) float(lo, hi float64) float64 { return lo + (hi-lo)*float64(d.int(0, 1000))/1000 }

func (d dice) forest(most int) *instance.Forest {
	f, err := instance.Generate(d.int(1, most), uint64(d.int(0, 1000)))
	must(d, err)
	return f
}

// surround adds roads along parts of borders, and unplanned land.
func (d dice) surround(f *instance.Forest) {
	for k, b := range f.Borders {
		if d.pick(4) == 0 {
			f.RoadParts = append(f.RoadParts, instance.RoadPart{Border: int32(k), Length: b.Length * d.float(0, 1), Width: d.float(0, 15)})
		}
	}
	u := &f.Unplanned
	for k := range d.pick(3) {
		u.Land = append(u.Land, instance.Land{Resistance: d.float(0, 1), Slope: d.float(0, 30), Aspect: d.float(0, 360), Elevation: d.float(0, 100)})
		u.Borders = append(u.Borders, instance.Border{A: int32(d.pick(len(f.Stands))), B: int32(k), Length: 500, Road: d.float(0, 12)})
		u.RoadParts = append(u.RoadParts, instance.RoadPart{Border: int32(k), Length: d.float(0, 500), Width: 5})
	}
}

// simulation returns a few stands under settings that are all drawn at random.
func (d dice) simulation() (*instance.Simulator, *instance.Forest) {
	f := d.forest(3)
	s := &instance.Simulator{Horizon: instance.Horizon{
		Periods: d.int(1, 3), Years: d.int(1, 13), DiscountRate: d.float(0, 0.08), Timing: instance.Timing(d.pick(3)), StartYear: d.int(0, 2030),
	}}
	for range d.int(1, 2) {
		s.Strata = append(s.Strata, d.stratum())
	}
	f.Columns = []instance.Column{{Name: "rain"}}
	for i := range f.Stands {
		st := &f.Stands[i]
		st.Age, st.ShrubAge, st.Stratum, st.Reserve = d.int(0, 90), d.float(0, 8), int32(d.pick(len(s.Strata))), d.pick(6) == 5
		if d.bool() {
			st.Trees, st.BasalArea = d.float(100, 2500), d.float(5, 50)
		}
		if d.pick(4) == 3 {
			st.Stocking = d.float(0.3, 1.3)
		}
		f.Columns[0].Values = append(f.Columns[0].Values, d.float(-1, 1))
	}
	return s, f
}

func (d dice) stratum() instance.Stratum {
	s := instance.NewStratum()
	r, g := &s.Rules, &s.Growth
	r.Extended, r.Thinning = d.bool(), instance.Thinning(d.pick(3))
	r.ThinMin, r.ThinMax, r.RotationMin = float64(d.int(8, 25)), float64(d.int(30, 60)), float64(d.int(5, 60))
	r.RotationMax = []float64{r.RotationMin, r.RotationMin + 25, inf}[d.pick(3)]
	for _, v := range []*float64{
		&g.SiteAge, &g.HeightA, &g.HeightB, &g.HeightC, &g.BasalA, &g.BasalB, &g.BasalC, &g.InitialA, &g.InitialB, &g.InitialAge,
		&g.VolumeA, &g.VolumeDiameter, &g.VolumeHeight, &g.VolumeTrees, &g.Planted, &g.PrecommercialTrees, &g.Spacing, &g.ThinnedSize,
		&s.Shrubs.Max, &s.Shrubs.Rate, &s.Costs.Replanting, &s.Costs.Plant, &s.Costs.Clearing, &s.Prices[1].Age, &s.Prices[2].Wood, &s.Prices[0].Salvage,
	} {
		*v *= d.float(0.97, 1.03)
	}
	g.PrecommercialAge, g.MeasuredFrom, s.LandValue = []int{15, 0, 9}[d.pick(3)], d.int(3, 8), d.float(0, 3000)
	terms := append(instance.FireTerms(), "rain")
	scales := []float64{0.05, 0.01, 0.1, 0.02, 0.05, 0.001, 0.02, 0.03, 0.3, 1}
	for _, l := range []*instance.Logistic{&s.Fire.Occurrence, &s.Fire.Mortality, &s.Fire.Dead} {
		l.Intercept += d.float(-0.5, 0.5)
		for range d.pick(3) {
			k := d.pick(len(terms))
			l.Terms = append(l.Terms, instance.FireTerm{Name: terms[k], Coefficient: d.float(-scales[k], scales[k])})
		}
	}
	if d.bool() {
		s.Yield = d.yieldTable()
	}
	return s
}

func (d dice) yieldTable() *instance.YieldTable {
	y := &instance.YieldTable{ThinShare: d.float(0.05, 0.4), Recovery: []float64{0, 0.04}[d.pick(2)]}
	has := [...]bool{d.bool(), d.bool(), d.bool(), d.bool(), d.bool()}
	for c := range d.int(1, 3) {
		curve := instance.YieldCurve{SiteIndex: 17 + 3*float64(c)}
		for age := d.float(4, 20); age < 80; age += d.float(8, 30) {
			size := (1 - math.Exp(-age/35)) * curve.SiteIndex
			curve.Ages, curve.Volume = append(curve.Ages, age), append(curve.Volume, 20*size)
			for k, column := range []*[]float64{&curve.Thinned, &curve.Height, &curve.Trees, &curve.BasalArea, &curve.Diameter} {
				if has[k] {
					*column = append(*column, []float64{3 * size, 1.2 * size, 4000 / size, 2 * size, 2.2 * size}[k])
				}
			}
		}
		y.Curves = append(y.Curves, curve)
	}
	return y
}

func (d dice) plan(s *instance.Simulator, f *instance.Forest) instance.Plan {
	g, err := s.Graphs(d.Context(), f, nil, 1)
	must(d, err)
	return somePlan(g, d.pick)
}
