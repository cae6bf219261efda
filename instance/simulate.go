package instance

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/memory"
	"github.com/pinhal/pinhal/internal/parallel"
)

// Graphs simulates every arc of every stand, and keeps the given outputs, which
// are indices into s.Layout(). Threads is 0 for all cores.
func (s *Simulator) Graphs(ctx context.Context, f *Forest, outputs []int, threads int) (*Graphs, error) {
	var c checker
	if c.stands(f) {
		c.catalogue(s, f)
	}
	c.place = nil
	for k := 0; k < len(outputs) && s != nil; k++ {
		o := outputs[k]
		c.count("an output's index", o, 0, len(s.Layout().Outputs)-1)
	}
	if c.Total > 0 {
		return nil, c.Err()
	}
	a, err := s.atlas(ctx, f, len(outputs), threads)
	if err != nil {
		return nil, err
	}
	arcs := 0
	for _, k := range a.classOf {
		arcs += len(a.shapes[k].Arcs)
	}
	// A solve also holds its plan's outputs, and then their text.
	if err := memory.Check("this forest", 8*(float64(arcs)*float64(len(outputs))+2*float64(len(f.Stands))*float64(s.Layout().Width()))); err != nil {
		return nil, err
	}
	return a.simulate(ctx, 0, len(f.Stands), slices.Clone(outputs), threads)
}

// Oversized reports whether the graphs of f's stands would pass a limit on their size, with so
// many outputs each. It is false if s and f have any other fault.
func (s *Simulator) Oversized(ctx context.Context, f *Forest, outputs, threads int) bool {
	var c checker
	if !c.stands(f) || !c.catalogue(s, f) || c.Total > 0 {
		return false
	}
	a, err := s.atlas(ctx, f, outputs, threads)
	return a == nil && fault.Is(err)
}

// An atlas has a shape and a program for each class of a forest.
type atlas struct {
	*census
	shapes   []*Shape
	programs []*program
}

// atlas refuses a forest whose arcs would be too many to hold so many outputs each.
func (s *Simulator) atlas(ctx context.Context, f *Forest, outputs, threads int) (*atlas, error) {
	a := &atlas{census: s.census(f)}
	a.shapes, a.programs = make([]*Shape, len(a.classes)), make([]*program, len(a.classes))
	stands, deadEnds := make([]int64, len(a.classes)), make([]error, len(a.classes))
	for _, k := range a.classOf {
		stands[k]++
	}
	var arcs, values atomic.Int64
	err := parallel.Do(ctx, threads, len(a.classes), func(_, k int) (err error) {
		a.shapes[k], a.programs[k], err = a.classes[k].graph(ctx)
		switch {
		case errors.Is(err, errStandGraph):
			return placed(err, f.standName(slices.Index(a.classOf, int32(k))))
		case fault.Is(err):
			deadEnds[k] = err
			return nil
		case err != nil:
			return err
		}
		n := int64(len(a.shapes[k].Arcs))
		return checkGraphSize(arcs.Add(n), values.Add(n*stands[k]*int64(outputs)))
	})
	if err != nil {
		return nil, err
	}
	var faults fault.List
	for i, k := range a.classOf {
		if deadEnds[k] != nil {
			faults.Add(placed(deadEnds[k], f.standName(i)))
		}
	}
	return a, faults.Err()
}

// placed returns the fault in err with a place.
func placed(err error, place string) fault.Fault {
	var f fault.Fault
	errors.As(err, &f)
	f.Place = place
	return f
}

func checkGraphSize(arcs, values int64) error {
	const remedy = "use fewer periods, the basic catalogue, compulsory thinning or a list of prescriptions, " +
		"let stands share their states with forest.round = { site_index = 1, slope_deg = 5 }, or plan the forest in parts"
	switch {
	case values > maxGraphValues:
		return fault.Fault{Cause: fmt.Sprintf("the stands' graphs of prescriptions would pass the limit of %d values, or %d GiB", maxGraphValues, maxGraphValues>>27), Remedy: remedy}
	case arcs > maxShapeArcs:
		return fault.Fault{Cause: fmt.Sprintf("the distinct graphs of prescriptions would pass the limit of %d arcs", maxShapeArcs), Remedy: remedy}
	}
	return nil
}

// touch has the system map new memory, each thread a stretch of its own. A class's
// stands lie all over it, and threads that fault on the same pages wait for each other.
func touch(ctx context.Context, values []float64, threads int) error {
	const page, stretch = 512, 1 << 20 // in values
	return parallel.Ranges(ctx, threads, len(values), stretch, func(_, lo, hi int) error {
		for k := lo; k < hi; k += page {
			values[k] = 0
		}
		return nil
	})
}

// inParts simulates a few stands at a time, and calls use with the first one's index and their graphs.
func (a *atlas) inParts(ctx context.Context, outputs []int, threads int, use func(lo int, g *Graphs) error) error {
	for lo, hi := 0, 0; lo < len(a.classOf); lo = hi {
		for arcs := 0; hi < len(a.classOf) && arcs < listedArcs; hi++ {
			arcs += len(a.shapes[a.classOf[hi]].Arcs)
		}
		g, err := a.simulate(ctx, lo, hi, outputs, threads)
		if err != nil {
			return err
		}
		if err := use(lo, g); err != nil {
			return err
		}
	}
	return nil
}

// simulate returns the graphs of stands [lo, hi), numbered from 0.
func (a *atlas) simulate(ctx context.Context, lo, hi int, outputs []int, threads int) (*Graphs, error) {
	g := &Graphs{Shapes: a.shapes, ShapeOf: a.classOf[lo:hi], Outputs: outputs, FirstArc: make([]int, hi-lo+1)}
	for i, k := range g.ShapeOf {
		g.FirstArc[i+1] = g.FirstArc[i] + len(a.shapes[k].Arcs)
	}
	g.Values = make([]float64, g.FirstArc[hi-lo]*len(outputs))
	if err := touch(ctx, g.Values, threads); err != nil {
		return nil, err
	}
	byClass := groupBy(g.ShapeOf, len(a.classes))
	for m := range byClass.members {
		byClass.members[m] += int32(lo)
	}
	pieces := byClass.pieces(func(k int) int { return a.programs[k].width() })
	batches := make([]batch, min(parallel.Threads(threads), len(pieces)))
	err := parallel.Do(ctx, threads, len(pieces), func(worker, k int) error {
		b, stands := &batches[worker], pieces[k].members
		b.run(a.programs[pieces[k].group], a.forest, stands)
		b.startRows(len(stands), len(b.steps)*len(outputs))
		for arc := range b.steps {
			for k, o := range outputs {
				if err := b.setColumn(arc*len(outputs)+k, b.output(&b.steps[arc], o), o); err != nil {
					return err
				}
			}
		}
		for l, i := range stands {
			copy(g.Values[g.FirstArc[int(i)-lo]*len(outputs):], b.rows.at(int32(l)))
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return g, nil
}
