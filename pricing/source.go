package pricing

import (
	"context"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
)

// A Source is a catalogue that prices its own prescriptions, and so need not list
// them. It sees only a stand's outputs: rows, zones and neighbours are folded into
// what each output is worth. Its methods are called from several goroutines at once.
//
// A prescription is named by its choices, as for [Subproblems].
type Source interface {
	// Valuer rechecks the plan, and should share little code with Outputs.
	instance.Valuer

	// Best is [Pricer.Price] for f's stand i, where a prescription's reduced value is
	// the sum of its outputs per hectare, each times its worth. Both follow the Layout.
	Best(ctx context.Context, f *instance.Forest, i int, worth []float64, r Restriction, dst []int32) (choices []int32, bound float64, err error)

	// Outputs sets values, which are zero, to a prescription's outputs per hectare.
	Outputs(f *instance.Forest, i int, choices []int32, values []float64)

	// Name returns the name by which Value knows a prescription.
	Name(f *instance.Forest, i int, choices []int32) string
}

// sourced is Stands for a Source. A slot is a position in its Layout.
type sourced struct {
	source  Source
	forest  *instance.Forest
	weights *weights
}

func newSourced(source Source, p *instance.Problem, lin *instance.Linear) (*sourced, error) {
	if p.Spatial() {
		return nil, fault.Fault{Cause: "spatial rules need a catalogue that lists its prescriptions", Remedy: "make it an instance.Lister"}
	}
	w, err := layoutWeights(lin, len(p.Forest.Stands), source.Layout())
	return &sourced{source, p.Forest, w}, err
}

func (s *sourced) Len() int { return len(s.forest.Stands) }

func (s *sourced) Name(i int, choices []int32) string { return s.source.Name(s.forest, i, choices) }

func (s *sourced) NewPricer() Pricer {
	return &sourcePricer{s, s.weights.newCosts(), make([]float64, s.weights.slots)}
}

type sourcePricer struct {
	*sourced
	reducedCosts
	values []float64
}

func (p *sourcePricer) Price(ctx context.Context, i int, r Restriction, dst []int32) ([]int32, float64, error) {
	return p.source.Best(ctx, p.forest, i, p.stand(i), r, dst)
}

func (p *sourcePricer) Column(i int, choices []int32, dst *Column) {
	clear(p.values)
	p.source.Outputs(p.forest, i, choices, p.values)
	p.column(i, p.values, dst)
}
