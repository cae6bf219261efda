package instance_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"github.com/pinhal/pinhal/instance"
)

// twoStands are squares of 1 ha, so that w is √π/4 for both.
func twoStands() *instance.Forest {
	square := instance.Stand{Area: 1, Perimeter: 400, Aspect: -1}
	return &instance.Forest{Stands: []instance.Stand{square, square}, Borders: []instance.Border{{A: 0, B: 1, Length: 100}}}
}

var exposure = 1 - math.SqrtPi/4

func TestChanceOfSpread(t *testing.T) {
	from := func(slope, aspect, elevation float64) func(*instance.Forest) {
		return func(f *instance.Forest) {
			f.Stands[1].Slope, f.Stands[1].Aspect, f.Stands[1].Elevation = slope, aspect, elevation
		}
	}
	wind := func(direction, sector, aspect float64) func(*instance.Forest) {
		return func(f *instance.Forest) {
			f.Spread.Wind, f.Spread.Sector, f.Stands[1].Aspect = direction, sector, aspect
		}
	}
	road := func(width float64, parts ...instance.RoadPart) func(*instance.Forest) {
		return func(f *instance.Forest) { f.Borders[0].Road, f.RoadParts = width, parts }
	}
	for k, c := range []struct {
		change func(*instance.Forest)
		want   float64
	}{
		{from(0, -1, 0), 0.30}, {from(5, 292.5, 0), 0.25}, {from(5, 337.5, -1), 0.35}, {from(5, 300, -1), 0.40},
		{from(5.1, 300, 1), 0.15}, {from(15, 292.4, 0), 0.20}, {from(15, 337.4, -1), 0.60}, {from(6, -45, -1), 0.45},
		{from(15.1, 315, 0), 0.05}, {from(90, 0, 0), 0.10}, {from(20, 315, -1), 0.80}, {from(20, 360, -1), 0.55},
		{wind(0, 45, 350), 0.25}, {wind(0, 45, 10), 0.25}, {wind(0, 45, 360), 0.25}, {wind(0, 45, 315), 0.30}, {wind(0, 90, 315), 0.25},
		{road(2.5), 0.27}, {road(5), 0.24}, {road(10), 0.18}, {road(40), 0.18},
		{road(0, instance.RoadPart{Length: 25, Width: 10}, instance.RoadPart{Length: 50, Width: 5}), 0.3 * (0.25*0.6 + 0.5*0.8 + 0.25)},
		{road(5, instance.RoadPart{Length: 50, Width: 10}), 0.3 * 0.7},
		{func(f *instance.Forest) { f.Spread.Slopes[0].NotLowerOther, f.Spread.Roads[0].Factor = 0.9, 0.5 }, 0.45},
		{func(f *instance.Forest) { f.Borders[0].Length = 0 }, 0},
	} {
		f := twoStands()
		f.Spread = instance.DefaultSpread()
		c.change(f)
		n, err := f.Neighbours(t.Context())
		must(t, err)
		near(t, n.B[0], exposure*c.want, "case", k)
		near(t, n.D[0], 1-exposure*c.want, "case", k)
	}
}

func TestUnplannedLandSharesTheBorder(t *testing.T) {
	f := twoStands()
	f.Unplanned = instance.Unplanned{
		Land:      []instance.Land{{Resistance: 0.5, Slope: 20, Aspect: 315, Elevation: -5}},
		Borders:   []instance.Border{{A: 0, B: 0, Length: 300}},
		RoadParts: []instance.RoadPart{{Length: 150, Width: 10}},
	}
	n, err := f.Neighbours(t.Context())
	must(t, err)
	inner, outer := exposure*0.25*0.3, exposure*0.75*0.8*0.8
	near(t, n.B[0], inner, "B")
	near(t, n.Fixed[0], outer*0.5, "Fixed")
	near(t, n.D[0], 1-inner-outer, "D")
}

// adjusted applies the neighbour equations so many times.
func adjusted(n *instance.Neighbours, own []float64, times int) []float64 {
	now := own
	for range times {
		next := make([]float64, len(own))
		for i := range next {
			next[i] = n.D[i]*own[i] + n.Fixed[i]
			for k := n.Start[i]; k < n.Start[i+1]; k++ {
				next[i] += n.B[k] * now[n.Stand[k]]
			}
		}
		now = next
	}
	return now
}

func TestWeightsMatchTheEquations(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := dice{t}
		f := d.forest(150)
		d.surround(f)
		periods := d.int(1, 9)
		table := &instance.Table{Columns: instance.Layout{Periods: periods, Outputs: []instance.Output{{Name: instance.Resistance, PerPeriod: true}}}, Start: []int{0}}
		var plan instance.Plan
		var own []float64
		for i := range f.Stands {
			table.Start, table.Names, own = append(table.Start, i+1), append(table.Names, "only"), append(own, d.float(0, 1))
			for period := range periods {
				table.Values = append(table.Values, math.Pow(own[i], float64(period+1)))
			}
			plan = append(plan, instance.Assignment{Stand: i, Prescription: "only", Share: 1})
		}
		zone, times := d.zone(len(f.Stands)), d.int(0, 5)
		p := &instance.Problem{
			Forest: f, Catalogue: table, Objective: instance.Objective{Output: instance.AdjustedResistance}, Depth: new(times),
			Constraints: []instance.Constraint{{Output: instance.AdjustedResistance, Stands: zone, Min: []float64{0}}},
		}
		if d.bool() {
			p.Depth, times = nil, 200
		}
		n, err := f.Neighbours(t.Context())
		must(t, err)
		e, err := p.Evaluate(t.Context(), plan, 2)
		must(t, err)
		l, err := p.Linear(t.Context())
		must(t, err)
		whole := 0.0
		for period, row := range l.Rows {
			for i := range own {
				own[i] = table.Values[i*periods+period]
			}
			want, part := adjusted(n, own, times), 0.0
			for i, s := range f.Stands {
				near(t, e.Adjusted[i*periods+period], want[i], "stand", i)
				whole += s.Area * want[i]
			}
			for _, i := range zone {
				part += f.Stands[i].Area * want[i]
			}
			near(t, row.Constant+sumTerms(l, row.Terms, plan, e), part, "zone")
		}
		near(t, l.Constant+sumTerms(l, l.Objective, plan, e), whole, "forest")
	})
}

func TestEquationsThatDoNotSettle(t *testing.T) {
	p, _ := standsAged(15, 15, 15)
	p.Forest.Stands[0].Area, p.Forest.Stands[1].Area = 1e-9, 1e-9
	p.Forest.Stands[0].Perimeter, p.Forest.Stands[1].Perimeter = 100, 100
	p.Forest.Borders = []instance.Border{{A: 0, B: 1, Length: 1}}
	p.Forest.Spread = &instance.Spread{Slopes: []instance.SlopeClass{{NotLowerOther: 1}}, Roads: []instance.RoadFactor{{Factor: 1}}}
	refused(t, second(p.Influence(t.Context())), "do not settle")
}
