package pricing

import (
	"context"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/memory"
)

// Policies are Stands under fire losses, where a solution also says what to do after
// a fire. Name gives its operations while no fire comes.
//
// Only those planned choices are Itemised, and their output clearcut is 0 or 1. The
// slice that a Pricer hands to its Charges has an element for each of them, which counts
// whole, and then one for the expected resistance in each period. Only policies that keep
// the problem's limits on each stand's own outputs are solutions.
type Policies interface {
	Itemised

	// AfterFire returns the rest of a solution, as [instance.Assignment] holds it.
	AfterFire(i int, choices []int32) string
}

// An assigner names a solution by more than its prescription.
type assigner interface {
	assign(i int, choices []int32, share float64) instance.Assignment
}

// Assign returns the assignment that gives a share of stand i to one of its solutions.
func Assign(s Stands, i int, choices []int32, share float64) instance.Assignment {
	if n, ok := s.(assigner); ok {
		return n.assign(i, choices, share)
	}
	a := instance.Assignment{Stand: i, Prescription: s.Name(i, choices), Share: share}
	if p, ok := s.(Policies); ok {
		a.AfterFire = p.AfterFire(i, choices)
	}
	return a
}

// maxLinks bounds the links of all distinct shapes together.
const maxLinks = 1 << 26

// policies is Policies for a simulator. A solution's choices are the links of its
// path on each branch in turn, and its column holds expected values.
type policies struct {
	graphs   *graphs
	branches []branches // by shape
	survival int        // the place of resistance in an arc
	clearcut int        // in the Layout

	nearlyFineRows []bool

	layout instance.Layout
	forest *instance.Forest
	limits []*instance.Constraint // on each stand
}

// branches are instance.Branches laid out for the sweep.
type branches struct {
	*instance.Branches
	first []int32 // node n has links first[n] to first[n+1]-1
}

func (b *branches) sink() int32 { return int32(b.Nodes - 1) }

// planned returns the number of links on the branch with no fire, which come first.
func (b *branches) planned() int32 { return b.first[b.Roots[1]] }

func newPolicies(g *graphs, problem *instance.Problem, lin *instance.Linear) (*policies, error) {
	layout := problem.Catalogue.Layout()
	p, links := &policies{graphs: g, survival: slices.Index(g.Outputs, layout.Index(instance.Resistance)), clearcut: layout.Index(instance.Clearcut)}, 0
	p.layout, p.forest, p.limits = layout, problem.Forest, ownLimits(problem)
	arcs, done := 0, 0
	for _, s := range g.Shapes {
		arcs += len(s.Arcs)
	}
	for _, s := range g.Shapes {
		const bytesPerLink = 24
		rest := float64(links) / float64(max(done, 1)) * float64(arcs-done) // the shapes so far stand for the others
		if err := memory.Check("this forest", bytesPerLink*min(rest, maxLinks)); err != nil {
			return nil, err
		}
		done += len(s.Arcs)
		b := branches{Branches: s.Branches()}
		if links += len(b.Links); links > maxLinks {
			return nil, fault.Fault{
				Cause:  fmt.Sprintf("the graphs of what to do after a fire would pass the limit of %d arcs", maxLinks),
				Remedy: "use fewer periods, the basic catalogue or compulsory thinning",
			}
		}
		b.first = make([]int32, b.Nodes)
		for k, l := range b.Links {
			b.first[l.From+1] = int32(k + 1)
		}
		p.branches = append(p.branches, b)
	}
	p.group(lin)
	return p, nil
}

func (p *policies) Len() int { return p.graphs.Len() }

func (p *policies) of(i int) *branches { return &p.branches[p.graphs.ShapeOf[i]] }

func (p *policies) Name(i int, choices []int32) string {
	var room [32]int32
	arcs, links := room[:0], p.of(i).Links
	for _, k := range choices[:p.graphs.periods] {
		arcs = append(arcs, links[k].Arc)
	}
	return p.graphs.Name(i, arcs)
}

func (p *policies) AfterFire(i int, choices []int32) string {
	ops, arcs, links := make([]instance.Operation, 0, 128), p.graphs.shape(i).Arcs, p.of(i).Links
	for _, k := range choices[p.graphs.periods:] {
		ops = append(ops, arcs[links[k].Arc].Operation)
	}
	return instance.AfterFireName(ops, p.graphs.periods)
}

func (p *policies) NewPricer() Pricer {
	g, arcs, links, nodes := p.graphs, 0, 0, 0
	for k, b := range p.branches {
		arcs, links, nodes = max(arcs, len(g.shapes[k].steps)), max(links, len(b.Links)), max(nodes, b.Nodes)
	}
	return &policyPricer{
		policies: p, reducedCosts: g.weights.newCosts(),
		gains: make([]float64, arcs), scores: make([]float64, links), best: make([]float64, nodes), choice: make([]int32, nodes),
		values: make([]float64, g.weights.slots), burnt: make([]float64, g.periods),
		chances: make([]float64, g.periods*(g.periods+1)/2),
	}
}

type policyPricer struct {
	*policies
	reducedCosts
	gains  []float64 // by arc, its own reduced value
	scores []float64 // by link, the best expected reduced value from its start on, through it
	best   []float64 // by node, the best expected reduced value from it on
	choice []int32   // by node, the link that gives it

	values  []float64 // by slot
	burnt   []float64 // by period, the chance of being killed in it
	chances []float64 // by choice, that of getting there
	search  policySearch

	charges   Charges
	charge    []float64 // by planned link; empty without charges
	charged   bool      // some are finite, and not 0
	envelopes envelopes
	ceilings  ceilings
}

// Fetch is that of the graphs.
func (p *policies) Fetch(i int) { p.graphs.Fetch(i) }

// carried returns what the arcs of stand i carry.
func (p *policies) carried(i int) []float64 {
	return p.graphs.Values[p.graphs.FirstArc[i]*p.graphs.width:]
}

// sweep fills p.scores, p.best and p.choice for stand i, from the last branch backwards.
func (p *policyPricer) sweep(i int, r Restriction) *branches {
	g, b, carried := p.graphs, p.of(i), p.carried(i)
	steps := g.shape(i).steps
	worth := p.stand(i)
	if p.charge, p.charged = p.charge[:0], false; p.charges != nil {
		p.gatherCharges(i, worth)
	}
	scoreArcs(p.gains[:len(steps)], steps, carried, worth, g.width)
	clear(p.scores[:len(b.Links)])
	p.restrict(i, r)
	p.best[b.sink()] = 0
	p.recurse(i, b, b.sink())
	return b
}

// recurse works backwards from the node before end. Each link's score comes in as what to add to it.
func (p *policyPricer) recurse(i int, b *branches, end int32) {
	survival, width := p.carried(i)[p.survival:], p.graphs.width
	gains, scores, best := p.gains, p.scores, p.best
	for k, charge := range p.charge {
		if math.IsInf(charge, -1) {
			scores[k] = charge
		}
	}
	for node := end - 1; node >= 0; node-- {
		top, choice := math.Inf(-1), b.first[node]
		for k, last := choice, b.first[node+1]; k < last; k++ {
			l := &b.Links[k]
			alive := survival[int(l.Arc)*width]
			// A link that leads nowhere may score NaN, which loses every comparison as -Inf does.
			score := scores[k] + gains[l.Arc] + float64(alive*best[l.To]) + float64((1-alive)*best[l.Burnt])
			if scores[k] = score; score > top {
				top, choice = score, k
			}
		}
		best[node], p.choice[node] = top, choice
	}
	if p.charged {
		p.envelop(i, b)
	}
}

// restrict sets the scores of the links that r rules out to -Inf.
func (p *policyPricer) restrict(i int, r Restriction) {
	for _, k := range r.Forbid {
		p.scores[k] = math.Inf(-1)
	}
	for _, required := range r.Require {
		for k := range p.rivals(i, required) {
			if k != required {
				p.scores[k] = math.Inf(-1)
			}
		}
	}
}

// rivals yields the links of one link's branch and period, of which a policy takes one.
func (p *policies) rivals(i int, link int32) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		b, steps := p.of(i), p.graphs.shape(i).steps
		next, _ := slices.BinarySearch(b.Roots, b.Links[link].From+1)
		for k := b.first[b.Roots[next-1]]; k < b.first[b.Roots[next]]; k++ {
			if steps[b.Links[k].Arc].slot == steps[b.Links[link].Arc].slot && !yield(k) {
				return
			}
		}
	}
}

func (p *policyPricer) Price(ctx context.Context, i int, r Restriction, dst []int32) ([]int32, float64, error) {
	return p.first(ctx, i, p.sweep(i, r), dst)
}

// complete appends the best policy's choices.
func (p *policyPricer) complete(i int, b *branches, dst []int32) []int32 {
	for _, root := range b.Roots {
		dst = p.finish(i, b, root, 1, dst)
	}
	return dst
}

// finish appends the best choices from a node to the end of its branch. The chance of
// getting there matters only under charges.
func (p *policyPricer) finish(i int, b *branches, node int32, chance float64, dst []int32) []int32 {
	if p.charged && node < b.Roots[1] {
		return p.plan(i, b, node, chance, dst)
	}
	for ; node != b.sink(); node = b.Links[p.choice[node]].To {
		dst = append(dst, p.choice[node])
	}
	return dst
}

// follow sets p.chances and p.burnt for a solution of stand i.
func (p *policyPricer) follow(i int, choices []int32) {
	links, survival, width, n := p.of(i).Links, p.carried(i)[p.survival:], p.graphs.width, 0
	clear(p.burnt)
	for branch, chance := 0, 1.0; branch < len(p.burnt); branch++ {
		for t := branch; t < len(p.burnt); t++ {
			left := chance * survival[int(links[choices[n]].Arc)*width]
			p.chances[n], p.burnt[t] = chance, p.burnt[t]+(chance-left)
			chance, n = left, n+1
		}
		chance = p.burnt[branch]
	}
}

func (p *policyPricer) Column(i int, choices []int32, dst *Column) {
	p.follow(i, choices)
	links, steps, carried, width := p.of(i).Links, p.graphs.shape(i).steps, p.carried(i), p.graphs.width
	clear(p.values)
	for n, k := range choices {
		a, chance := links[k].Arc, p.chances[n]
		values := p.values[steps[a].slot:][:width]
		for place, v := range carried[int(a)*width:][:width] {
			values[place] += float64(chance * v)
		}
	}
	p.column(i, p.values, dst)
}
