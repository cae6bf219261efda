package instance_test

import (
	"fmt"
	"testing"

	"github.com/pinhal/pinhal/instance"
)

// paperProblem returns a generated forest under the paper's targets.
func paperProblem(t failer, stands int, seed uint64) *instance.Problem {
	f, err := instance.Generate(stands, seed)
	must(t, err)
	return &instance.Problem{Forest: f, Catalogue: instance.NewSimulator(), Constraints: []instance.Constraint{
		{Name: "flow", Output: instance.Volume, Flow: &instance.Flow{Down: 0.25, Up: 0.25}},
		{Name: "ending age", Output: instance.EndingAge, Mean: true, Min: []float64{40}},
		{Name: "resistance", Output: instance.AdjustedResistance, Mean: true, Min: []float64{0.89}},
	}}
}

// somePlan follows a path through each stand's graph, chosen by pick.
func somePlan(g *instance.Graphs, pick func(n int) int) instance.Plan {
	plan := make(instance.Plan, len(g.ShapeOf))
	for i, k := range g.ShapeOf {
		var ops []instance.Operation
		for node := int32(0); int(node) < g.Shapes[k].Nodes-1; {
			var out []instance.Arc
			for _, arc := range g.Shapes[k].Arcs {
				if arc.From == node {
					out = append(out, arc)
				}
			}
			arc := out[pick(len(out))]
			ops, node = append(ops, arc.Operation), arc.To
		}
		plan[i] = instance.Assignment{Stand: i, Prescription: instance.PrescriptionName(ops), Share: 1}
	}
	return plan
}

var paperOutputs = []int{0, 1, 2, 3}

func perStand(b *testing.B, name string, stands int, run func() error) {
	b.Run(fmt.Sprintf("stands=%d/%s", stands, name), func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			must(b, run())
		}
		b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*stands), "µs/stand")
	})
}

func BenchmarkForest(b *testing.B) {
	ctx := b.Context()
	for _, stands := range []int{393, 200_000} {
		p := paperProblem(b, stands, 1)
		s := p.Catalogue.(*instance.Simulator)
		g, err := s.Graphs(ctx, p.Forest, nil, 0)
		must(b, err)
		plan := somePlan(g, newRandom().IntN)
		perStand(b, "Validate", stands, p.Validate)
		perStand(b, "Linear", stands, func() error { return second(p.Linear(ctx)) })
		for _, threads := range []int{1, 2} {
			perStand(b, fmt.Sprint("Graphs/threads=", threads), stands, func() error { return second(s.Graphs(ctx, p.Forest, paperOutputs, threads)) })
			perStand(b, fmt.Sprint("Evaluate/threads=", threads), stands, func() error { return second(p.Evaluate(ctx, plan, threads)) })
		}
	}
}

func BenchmarkLongHorizon(b *testing.B) {
	for _, h := range []instance.Horizon{{Periods: 12, Years: 10}, {Periods: 50, Years: 1}} {
		p := paperProblem(b, 393, 1)
		s := p.Catalogue.(*instance.Simulator)
		s.Horizon, s.Strata[0].Rules.RotationMax = h, inf
		perStand(b, fmt.Sprint("periods=", h.Periods), 393, func() error { return second(s.Graphs(b.Context(), p.Forest, paperOutputs, 1)) })
	}
}

func BenchmarkZones(b *testing.B) {
	const stands, zones = 200_000, 50
	p := paperProblem(b, stands, 1)
	for z := range zones {
		c := instance.Constraint{Output: instance.AdjustedResistance, Mean: true, Min: []float64{0.8}}
		for i := range stands / zones {
			c.Stands = append(c.Stands, int32(z*stands/zones+i))
		}
		p.Constraints = append(p.Constraints, c)
	}
	perStand(b, "Linear", stands, func() error { return second(p.Linear(b.Context())) })
}
