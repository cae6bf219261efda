package instance

import (
	"context"
	"math"
)

// listedArcs is about the number of arcs that Prescriptions simulates at a time.
const listedArcs = 1 << 17

// Prescriptions calls yield for every prescription, stand by stand, with its
// outputs per hectare in the catalogue's Layout. It stops at the first error.
// Yield must neither keep nor change values.
//
// Under fire losses, each has the operations after a fire that Complete gives it.
func (p *Problem) Prescriptions(ctx context.Context, yield func(stand int, name string, values []float64) error) error {
	if err := p.validate(false); err != nil {
		return err
	}
	return adapt(p.Catalogue).list(ctx, p, yield)
}

func (s *Simulator) list(ctx context.Context, p *Problem, yield func(int, string, []float64) error) error {
	a, err := s.atlas(ctx, p.Forest, 0, 1)
	if err != nil {
		return err
	}
	if s.Losses {
		return a.listPolicies(ctx, p, yield)
	}
	w := newWalker(s.Layout(), yield)
	return a.inParts(ctx, w.outputs, 1, func(lo int, g *Graphs) error {
		for i, k := range g.ShapeOf {
			if err := w.list(ctx, lo+i, g.Shapes[k], g.Values[g.FirstArc[i]*len(w.outputs):]); err != nil {
				return err
			}
		}
		return nil
	})
}

// CountPrescriptions returns the number of prescriptions of all stands together,
// without listing them. A count too large for a float64 is math.MaxFloat64.
func (p *Problem) CountPrescriptions(ctx context.Context) (float64, error) {
	if err := p.validate(false); err != nil {
		return 0, err
	}
	return adapt(p.Catalogue).count(ctx, p)
}

func (t *Table) count(context.Context, *Problem) (float64, error) { return float64(len(t.Names)), nil }

func (s *Simulator) count(ctx context.Context, p *Problem) (float64, error) {
	a, err := s.atlas(ctx, p.Forest, 0, 1)
	if err != nil {
		return 0, err
	}
	paths, total := make([]float64, len(a.shapes)), 0.0
	for k, shape := range a.shapes {
		paths[k] = shape.paths()
	}
	for _, k := range a.classOf {
		total += paths[k]
	}
	return min(total, math.MaxFloat64), nil
}

func (t *Table) list(ctx context.Context, _ *Problem, yield func(int, string, []float64) error) error {
	for i := range len(t.Start) - 1 {
		if err := ctx.Err(); err != nil {
			return err
		}
		for r := t.Start[i]; r < t.Start[i+1]; r++ {
			if err := yield(i, t.Names[r], t.row(r)); err != nil {
				return err
			}
		}
	}
	return nil
}

// A walker lists the paths of graphs whose arcs carry all outputs.
type walker struct {
	layout  Layout
	yield   func(int, string, []float64) error
	outputs []int
	offsets []int
	names   []string // of the operations; nil for the paper's

	stand     int
	arcs      []Arc
	arcValues []float64
	firstOut  []int // by node
	path      []int // arcs, by period
	ops       []Operation
	values    []float64
}

func newWalker(layout Layout, yield func(int, string, []float64) error) *walker {
	w := &walker{
		layout: layout, yield: yield, offsets: layout.offsets(),
		path: make([]int, layout.Periods), ops: make([]Operation, layout.Periods), values: make([]float64, layout.Width()),
	}
	for o := range layout.Outputs {
		w.outputs = append(w.outputs, o)
	}
	return w
}

func (w *walker) list(ctx context.Context, stand int, shape *Shape, arcValues []float64) error {
	w.stand, w.arcs, w.arcValues, w.firstOut = stand, shape.Arcs, arcValues, w.firstOut[:0]
	for a, arc := range shape.Arcs {
		if int(arc.From) == len(w.firstOut) {
			w.firstOut = append(w.firstOut, a)
		}
	}
	w.firstOut = append(w.firstOut, len(shape.Arcs))
	return w.walk(ctx, 0, 0)
}

func (w *walker) walk(ctx context.Context, node int32, t int) error {
	if t == len(w.path) {
		if err := ctx.Err(); err != nil {
			return err
		}
		w.sum()
		return w.yield(w.stand, joinOperations(w.ops, w.names), w.values)
	}
	for a := w.firstOut[node]; a < w.firstOut[node+1]; a++ {
		w.path[t], w.ops[t] = a, w.arcs[a].Operation
		if err := w.walk(ctx, w.arcs[a].To, t+1); err != nil {
			return err
		}
	}
	return nil
}

func (w *walker) sum() {
	clear(w.values)
	for t, a := range w.path {
		for o, v := range w.arcValues[a*len(w.outputs):][:len(w.outputs)] {
			if w.layout.Outputs[o].PerPeriod {
				w.values[w.offsets[o]+t] = v
			} else {
				w.values[w.offsets[o]] += v
			}
		}
	}
}
