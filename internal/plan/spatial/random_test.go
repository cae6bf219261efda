package spatial

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pinhal/pinhal/instance"
)

// randomProblem returns a tabled problem on a small grid, with a random mix of rules.
func randomProblem(seed uint64, columns, rows, options int) *instance.Problem {
	const periods = 3
	random := rand.New(rand.NewPCG(seed, 7))
	chance := func(p float64) bool { return random.Float64() < p }
	f := new(instance.Forest)
	table := &instance.Table{Start: []int{0}, Columns: instance.Layout{Periods: periods, Outputs: []instance.Output{
		{Name: instance.NPV}, {Name: instance.Volume, PerPeriod: true}, {Name: instance.Clearcut, PerPeriod: true}, {Name: instance.Resistance, PerPeriod: true},
	}}}
	scale := []float64{1, 1, 1e-5, 1e7}[random.IntN(4)]
	for i := range columns * rows {
		f.Stands = append(f.Stands, instance.Stand{ID: fmt.Sprint("s", i), Area: float64(2 + random.IntN(8)), Perimeter: 1500, Aspect: -1, Elevation: 50 * random.Float64()})
		link := func(j int) {
			f.Borders = append(f.Borders, instance.Border{A: int32(i), B: int32(j), Length: 20 + 200*random.Float64()})
		}
		if i%columns > 0 {
			link(i - 1)
		}
		if i >= columns {
			link(i - columns)
		}
		if i >= columns && i%columns > 0 && chance(0.6) {
			link(i - columns - 1)
		}
		for k := range options {
			values := make([]float64, 1+3*periods)
			values[0] = 10 * scale * random.Float64()
			for t := range periods {
				values[1+2*periods+t] = 0.75 + 0.25*random.Float64()
				if (k > 0 || chance(0.1)) && chance(0.4) {
					values[0] += 30 * scale * random.Float64()
					values[1+t], values[1+periods+t], values[1+2*periods+t] = 50+50*random.Float64(), 1, 0.5+0.4*random.Float64()
				}
			}
			table.Names, table.Values = append(table.Names, fmt.Sprint("p", k)), append(table.Values, values...)
		}
		table.Start = append(table.Start, len(table.Names))
	}

	p := &instance.Problem{Forest: f, Catalogue: table, Objective: instance.Objective{Minimize: chance(0.1)}}
	add := func(probability float64, c instance.Constraint) {
		if chance(probability) {
			p.Constraints = append(p.Constraints, c)
		}
	}
	o := &p.Openings
	o.Adjacency, o.OversizeAlone, o.GreenUp, o.MinBorder = seed%4 == 0, chance(0.5), 1+random.IntN(2), 60*float64(random.IntN(2))
	if seed%4 == 1 || chance(0.3) {
		o.MaxArea = float64(7 + random.IntN(14))
	}
	for i := range f.Stands {
		if chance(0.15) {
			o.Recent = append(o.Recent, instance.RecentCut{Stand: i, PeriodsAgo: 1})
		}
	}
	floor := instance.Constraint{Output: instance.AdjustedResistance, Each: true, Min: []float64{0.62 + 0.15*random.Float64()}}
	if chance(0.3) {
		floor.Stands = []int32{0, 2, 3}
	}
	add(max(0.25, count(seed%4 >= 2)), floor)
	add(0.15, instance.Constraint{Output: instance.Volume, Each: true, Max: []float64{600}})
	add(0.4, instance.Constraint{Output: instance.Volume, Flow: &instance.Flow{Down: 0.3, Up: 0.5}})
	add(0.2, instance.Constraint{Output: instance.Volume, Min: []float64{500}, Penalty: 0.3 * scale})
	add(0.2, instance.Constraint{Output: instance.Volume, Min: []float64{300}})
	add(0.3, instance.Constraint{Output: instance.AdjustedResistance, Mean: true, Min: []float64{0.8}})
	if chance(0.3) {
		p.Depth = new(random.IntN(3))
	}
	if chance(0.2) {
		f.Unplanned = instance.Unplanned{Land: []instance.Land{{Resistance: 0.6, Aspect: -1}}, Borders: []instance.Border{{A: 0, B: 0, Length: 100}}}
	}
	return p
}

// bruteForce returns the best value of all plans that pass the check, or NaN.
func bruteForce(t *testing.T, p *instance.Problem) float64 {
	t.Helper()
	names := make([][]string, len(p.Forest.Stands))
	err := p.Prescriptions(t.Context(), func(i int, name string, _ []float64) error {
		names[i] = append(names[i], name)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	best, plan := math.NaN(), make(instance.Plan, len(names))
	var try func(i int)
	try = func(i int) {
		if i < len(plan) {
			for _, name := range names[i] {
				plan[i] = instance.Assignment{Stand: i, Prescription: name, Share: 1}
				try(i + 1)
			}
			return
		}
		e, err := p.Evaluate(t.Context(), plan, 1)
		if err != nil {
			t.Fatal(err)
		}
		if e.Feasible && (math.IsNaN(best) || (e.Objective > best) != p.Objective.Minimize) {
			best = e.Objective
		}
	}
	try(0)
	return best
}
