package pricing

import (
	"context"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// Stands are the Subproblems of a forest, one for each stand. Their Pricers are
// exact, and are Listers and Groupers, unless they are those of a [Source].
type Stands interface {
	Subproblems

	// Name returns the name of one of stand i's prescriptions.
	Name(i int, choices []int32) string
}

// ByStand returns the subproblems of a valid problem, whose linear form is lin.
// For a Simulator it simulates every stand's graph, on the given number of
// threads, or on all cores if that is 0. An [instance.Lister] is listed into a table,
// unless it is a Source too and the problem has no spatial rules.
func ByStand(ctx context.Context, p *instance.Problem, lin *instance.Linear, threads int) (Stands, error) {
	switch catalogue := p.Catalogue.(type) {
	case *instance.Table:
		return newTable(catalogue, lin)
	case *instance.Simulator:
		return simulate(ctx, catalogue, p, lin, threads)
	case *instance.Silviculture:
		return cultivate(ctx, catalogue, p, lin, threads)
	case Source:
		if _, listed := catalogue.(instance.Lister); !listed || !p.Spatial() {
			return newSourced(catalogue, p, lin)
		}
	}
	listed, err := p.Tabulate(ctx)
	if err != nil {
		return nil, err
	}
	return newTable(listed, lin)
}

func simulate(ctx context.Context, s *instance.Simulator, p *instance.Problem, lin *instance.Linear, threads int) (Stands, error) {
	outputs := measuredOutputs(lin)
	for _, c := range append(ownLimits(p), &instance.Constraint{Output: instance.Resistance}) {
		if o := s.Layout().Index(c.Output); s.Losses && !slices.Contains(outputs, o) {
			outputs = append(outputs, o)
		}
	}
	source, err := s.Graphs(ctx, p.Forest, outputs, threads)
	if err != nil {
		return nil, err
	}
	g, err := newGraphs(source, s.Layout(), lin)
	if err != nil {
		return nil, err
	}
	if s.Losses {
		return newPolicies(g, p, lin)
	}
	g.group(lin, threads)
	return g, nil
}

// measuredOutputs returns the outputs that lin uses.
func measuredOutputs(lin *instance.Linear) []int {
	var outputs []int
	seen := make(map[int]bool)
	for _, m := range lin.Measures {
		if !seen[m.Output] {
			seen[m.Output] = true
			outputs = append(outputs, m.Output)
		}
	}
	return outputs
}
