package pricing

import (
	"context"
	"math"
	"slices"
	"unique"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/parallel"
)

// graphs is Stands for simulated prescriptions. A solution's choices are the arcs
// of its path, and slot t·width+k is what the arc of period t carries in place k.
type graphs struct {
	*instance.Graphs
	width    int
	periods  int
	shapes   []shape
	weights  *weights
	grouping func() *twinsBySlot // by place in an arc
	quadsOf  func(block int) []quad
}

// A shape is an instance.Shape laid out for the sweep.
type shape struct {
	*instance.Shape
	steps []step
	first []int32 // node n has arcs first[n] to first[n+1]-1
}

func newShape(source *instance.Shape, width int) shape {
	s := shape{Shape: source, steps: make([]step, len(source.Arcs)), first: make([]int32, source.Nodes+1)}
	for a, arc := range source.Arcs {
		s.steps[a] = step{move: move{int32(a), arc.To}, from: arc.From, slot: int32(int(arc.Period) * width), rivals: math.Inf(-1)}
		if a > 0 && s.steps[a-1].from == arc.From {
			s.steps[a-1].rivals = math.Inf(1)
		}
		s.first[arc.From+1]++
	}
	for n := range source.Nodes {
		s.first[n+1] += s.first[n]
	}
	return s
}

func (s *shape) sink() int32 { return int32(s.Nodes - 1) }

func newGraphs(source *instance.Graphs, layout instance.Layout, lin *instance.Linear) (*graphs, error) {
	g := &graphs{Graphs: source, width: len(source.Outputs), periods: layout.Periods}
	for _, s := range source.Shapes {
		g.shapes = append(g.shapes, newShape(s, g.width))
	}
	g.quadsOf = g.quadsByBlock()
	var err error
	g.weights, err = arcWeights(lin, g.Len(), layout, g.Outputs)
	return g, err
}

// arcWeights is newWeights for arcs that carry the given outputs, in one period each.
func arcWeights(lin *instance.Linear, stands int, layout instance.Layout, outputs []int) (*weights, error) {
	return newWeights(lin, stands, layout.Periods*len(outputs), func(output, period int) []int32 {
		var slots []int32
		for t := range layout.Periods {
			if t == period || !layout.Outputs[output].PerPeriod {
				slots = append(slots, int32(t*len(outputs)+slices.Index(outputs, output)))
			}
		}
		return slots
	})
}

// group finds the outputs in which twins differ, beside the LP if there is a thread for that.
func (g *graphs) group(lin *instance.Linear, threads int) {
	g.grouping = twinsLater(lin, g.Len(), g.fingerprint, func(output int) (int, int) { return slices.Index(g.Outputs, output), 1 })
	if parallel.Threads(threads) > 1 {
		go g.grouping()
	}
}

// fingerprint hashes an output along the k-th of a stand's pseudo-random paths.
func (g *graphs) fingerprint(stand, k, output int) uint64 {
	s, place := g.shape(stand), slices.Index(g.Outputs, output)
	hash, walk := uint64(0), uint64(k)
	for node := int32(0); node != s.sink(); {
		walk = mix(walk, uint64(stand))
		a := s.first[node] + int32(walk>>33)%(s.first[node+1]-s.first[node])
		hash, node = mixFloat(hash, g.arc(stand, a)[place]), s.steps[a].to
	}
	return hash
}

func (g *graphs) Len() int { return len(g.ShapeOf) }

func (g *graphs) Name(i int, choices []int32) string {
	ops, arcs := make([]instance.Operation, 0, 32), g.shape(i).Arcs
	for _, a := range choices {
		ops = append(ops, arcs[a].Operation)
	}
	return unique.Make(g.Graphs.Name(ops)).Value() // a million stands share a few hundred names
}

func (g *graphs) NewPricer() Pricer {
	arcs, nodes := 0, 0
	for _, s := range g.shapes {
		arcs, nodes = max(arcs, len(s.steps)), max(nodes, s.Nodes)
	}
	return &graphPricer{
		graphs: g, reducedCosts: g.weights.newCosts(),
		scores: make([]float64, arcs), best: make([]label, nodes), values: make([]float64, g.weights.slots),
	}
}

func (g *graphs) shape(i int) *shape { return &g.shapes[g.ShapeOf[i]] }

// arc returns what arc a of stand i carries.
func (g *graphs) arc(i int, a int32) []float64 {
	return g.Values[(g.FirstArc[i]+int(a))*g.width:][:g.width]
}

type graphPricer struct {
	*graphs
	reducedCosts
	scores []float64 // by arc, the best reduced value from its start on, through it
	best   []label   // by node, the best reduced value from it on
	values []float64 // by slot
	search pathSearch
	ahead  lookahead

	charges Charges
}

// Fetch starts to bring stand i's arcs into the cache.
func (g *graphs) Fetch(i int) { fetch(g.Values[g.FirstArc[i]*g.width : g.FirstArc[i+1]*g.width]) }

// free reports whether nothing but the prices bears on an arc.
func (p *graphPricer) free(r *Restriction) bool {
	return p.charges == nil && len(r.Forbid)+len(r.Require) == 0
}

// sweep fills p.scores and p.best for stand i.
func (p *graphPricer) sweep(i int, r Restriction) *shape {
	s := p.shape(i)
	scores, values := p.scores[:len(s.steps)], p.Values[p.FirstArc[i]*p.width:]
	p.best[s.sink()].length = 0
	if p.free(&r) {
		sweepArcs(p.best, scores, s.steps, values, p.stand(i), p.width)
		return s
	}
	scoreArcs(scores, s.steps, values, p.stand(i), p.width)
	if p.charges != nil {
		p.charges(i, scores)
	}
	for _, a := range r.Forbid {
		scores[a] = math.Inf(-1)
	}
	for _, required := range r.Require {
		for a, step := range s.steps {
			if step.slot == s.steps[required].slot && a != int(required) {
				scores[a] = math.Inf(-1)
			}
		}
	}
	longestPaths(p.best, scores, s.steps)
	return s
}

func (p *graphPricer) Price(_ context.Context, i int, r Restriction, dst []int32) ([]int32, float64, error) {
	if x := &p.ahead; p.free(&r) && (i >= x.lo && i < x.hi || p.pricesAhead(i)) {
		for _, a := range x.paths[(i-x.lo)*p.periods:][:p.periods] { //nolint:staticcheck // too few to be worth a call to copy
			dst = append(dst, a)
		}
		return dst, x.lengths[i-x.lo], nil
	}
	p.sweep(i, r)
	best := p.best
	if !math.IsInf(best[0].length, -1) {
		for t, node := p.periods, int32(0); t > 0; t-- {
			dst, node = append(dst, best[node].arc), best[node].to
		}
	}
	return dst, best[0].length, nil
}

func (p *graphPricer) Column(i int, choices []int32, dst *Column) {
	for t, a := range choices {
		for k, v := range p.arc(i, a) { // too few to be worth a call to copy
			p.values[t*p.width+k] = v
		}
	}
	p.column(i, p.values, dst)
}

func (p *graphPricer) FineRows() []bool { return p.grouping().fineRows }

func (p *graphPricer) Confine(i int, choices []int32) Restriction {
	var r Restriction
	for a, arc := range p.shape(i).Arcs {
		if !p.twins(i, int32(a), choices[arc.Period]) {
			r.Forbid = append(r.Forbid, int32(a))
		}
	}
	return r
}

// twins reports whether two arcs of stand i agree on the coarse outputs.
func (g *graphs) twins(i int, a, b int32) bool {
	return agree(g.arc(i, a), g.arc(i, b), g.grouping().coarse)
}
