package instance

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/memory"
	"github.com/pinhal/pinhal/internal/parallel"
)

// Networks holds the states of a forest under a Silviculture. Stands that differ only in
// the state in which they start share a network.
type Networks struct {
	Networks        []*Network
	NetworkOf, Root []int32 // by stand

	// Outputs are the indices, in the Layout, of what each arc carries.
	Outputs []int

	periods            int
	operations, strata []string
}

// A Network is a layered graph whose nodes are the states of each period, and whose arcs
// are the operations. From every node the end of the horizon can be reached.
type Network struct {
	Nodes []Node // in order of period; the last one only ends the one before
	Arcs  []Step // likewise

	Branches []Branch

	// Arc a carries Outputs[k], for a hectare in its state, in Values[a*len(Outputs)+k].
	Values []float64
}

// A Node has the arcs that run from its FirstArc to the next node's.
type Node struct {
	FirstArc int32
	stratum  int32
	Period   int16
	Main     bool // it is a state of a stand's main part, which never meets the others

	// A Fork is the root of stands that start in several parts. Its one arc carries nothing,
	// and leads to them within the first period.
	Fork bool
}

// A Step is an arc of a Network. Its branches run from its FirstBranch to the next arc's.
// The first is the main part, and there are none in the last period.
type Step struct {
	FirstBranch int32
	operation   uint8
	Opening     bool

	// StillOpen is the periods, from its own, in which an earlier opening leaves the stand open.
	StillOpen int16
}

// A Branch is a share of a stand, and the node that it comes to.
type Branch struct {
	To    int32
	Share float64
}

// Successors returns the branches of arc a.
func (n *Network) Successors(a int32) []Branch {
	return n.Branches[n.Arcs[a].FirstBranch:n.Arcs[a+1].FirstBranch]
}

// Parts returns the nodes in which a stand with the given root starts, the main part's first.
func (n *Network) Parts(root int32) []Branch {
	if n.Nodes[root].Fork {
		return n.Successors(n.Nodes[root].FirstArc)
	}
	return []Branch{{root, 1}}
}

// Operation returns the name of an arc's operation.
func (n *Networks) Operation(arc Step) string { return n.operations[arc.operation] }

// Splits reports whether any arc has several successors.
func (n *Networks) Splits() bool {
	for _, network := range n.Networks {
		for a := range int32(len(network.Arcs) - 1) {
			if len(network.Successors(a)) > 1 {
				return true
			}
		}
	}
	return false
}

// Limits on the arcs of one network, and of all.
const (
	maxNetworkArcs = 1 << 23
	maxForestArcs  = 1 << 26
)

var errNetworkSize = fault.Fault{
	Cause: fmt.Sprintf("the stands' states would pass the limit of %d arcs for one kind of land, or %d in all", maxNetworkArcs, maxForestArcs),
	Remedy: "bound the states with an operation's times or ages and with shrubs.mature_age, " +
		"or let stands share them by putting site indices, slopes and the like in classes with forest.round",
}

// Networks simulates every state that p's stands can come to, and keeps the given outputs,
// which are indices into s.Layout(). Threads is 0 for all cores.
func (s *Silviculture) Networks(ctx context.Context, p *Problem, outputs []int, threads int) (*Networks, error) {
	f := p.Forest
	var c checker
	if c.stands(f) && c.catalogue(s, f) {
		c.place = nil
		for _, o := range outputs {
			c.count("an output's index", o, 0, len(s.Layout().Outputs)-1)
		}
	}
	if c.Total > 0 {
		return nil, c.Err()
	}
	lands := s.cadastre(f)
	if p.Openings.Limited() {
		lands.greenUp = min(p.Openings.GreenUp, lands.horizon.Periods)
	}
	n := &Networks{
		Networks: make([]*Network, lands.lands()), NetworkOf: lands.landOf, Root: make([]int32, len(f.Stands)), Outputs: slices.Clone(outputs),
		periods: lands.horizon.Periods, operations: lands.names, strata: lands.strataNames(),
	}
	stuck := make([]fault.List, lands.lands())
	var arcs atomic.Int64
	err := parallel.Do(ctx, threads, lands.lands(), func(_, k int) error {
		b := networkBuilder{land: lands.newLand(k), outputs: outputs}
		b.plant(lands.stands.of(k), n.Root)
		if err := b.expand(ctx); err != nil {
			return err
		}
		if arcs.Add(int64(len(b.Arcs))) > maxForestArcs {
			return errNetworkSize
		}
		if err := memory.Check("this forest", float64(len(b.Arcs)*(48+8*len(outputs)))*float64(min(parallel.Threads(threads), lands.lands()-k))); err != nil {
			return err
		}
		var renumbered []int32
		n.Networks[k], renumbered = b.prune()
		for _, i := range lands.stands.of(k) {
			if renumbered[n.Root[i]] < 0 {
				stuck[k].Add(b.deadEnd(int(i), n.Root[i], renumbered))
			}
			n.Root[i] = renumbered[n.Root[i]]
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	for k := range stuck {
		_ = c.Absorb(stuck[k].Err()) // always a fault
	}
	return n, c.Err()
}

type networkBuilder struct {
	*land
	Network
	outputs []int
	stateOf []int32 // by node
	latest  []int32 // by state, 1 more than its latest node
}

// plant gives the stands their roots. Forks come first, since a node precedes its successors.
func (b *networkBuilder) plant(stands, roots []int32) {
	var forks interned[string]
	var branches [][]Branch
	for _, i := range stands {
		parts := b.roots(int(i))
		if len(parts) == 1 {
			roots[i] = -1 - parts[0].To
		} else if roots[i] = forks.add(fmt.Sprint(parts)); int(roots[i]) == len(branches) {
			branches = append(branches, parts)
			b.Nodes, b.stateOf = append(b.Nodes, Node{FirstArc: roots[i], Fork: true}), append(b.stateOf, parts[0].To)
		}
	}
	for _, parts := range branches {
		b.Arcs, b.Values = append(b.Arcs, Step{FirstBranch: int32(len(b.Branches))}), append(b.Values, make([]float64, len(b.outputs))...)
		for _, part := range parts {
			b.Branches = append(b.Branches, Branch{b.node(part.To, 0), part.Share})
		}
	}
	for _, i := range stands {
		if roots[i] < 0 {
			roots[i] = b.node(-1-roots[i], 0)
		}
	}
}

// node returns the node of a state in the latest period.
func (b *networkBuilder) node(state int32, t int) int32 {
	for int(state) >= len(b.latest) {
		b.latest = append(b.latest, 0)
	}
	if v := b.latest[state] - 1; v < 0 || int(b.Nodes[v].Period) != t {
		b.Nodes, b.stateOf = append(b.Nodes, Node{stratum: b.states.items[state].stratum, Period: int16(t), Main: b.states.items[state].position != sidePart}), append(b.stateOf, state)
		b.latest[state] = int32(len(b.Nodes))
	}
	return b.latest[state] - 1
}

// expand adds the arcs of every node, and the nodes that they lead to.
func (b *networkBuilder) expand(ctx context.Context) error {
	var ops []*operation
	values := make([]float64, len(b.layout.Outputs))
	for v := len(b.Arcs); v < len(b.Nodes); v++ { // past the forks
		if len(b.Arcs) > maxNetworkArcs {
			return placed(errNetworkSize, b.forest.standName(b.index))
		}
		if v%standsPerPiece == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		state, t := b.stateOf[v], int(b.Nodes[v].Period)
		b.Nodes[v].FirstArc, ops = int32(len(b.Arcs)), b.open(ops, &b.reached[state].atOperation, t)
		for _, op := range ops {
			m := b.move(state, op)
			b.Arcs = append(b.Arcs, Step{int32(len(b.Branches)), uint8(op.number), op.Opening, b.states.items[state].greening})
			for k := 0; k < len(m.to) && t < b.horizon.Periods-1; k++ {
				b.Branches = append(b.Branches, Branch{b.node(m.to[k].To, t+1), m.to[k].Share})
			}
			b.value(values, m, t)
			for _, o := range b.outputs {
				if b.Values = append(b.Values, values[o]); !finite.has(values[o]) {
					return b.overflow(o, values[o])
				}
			}
		}
	}
	b.seal()
	return nil
}

func (n *Network) seal() {
	n.Nodes, n.Arcs = append(n.Nodes, Node{FirstArc: int32(len(n.Arcs))}), append(n.Arcs, Step{FirstBranch: int32(len(n.Branches))})
}

func (l *land) overflow(output int, v float64) fault.Fault {
	return fault.Fault{
		Place:  l.forest.standName(l.index),
		Cause:  fmt.Sprintf("its simulated %s is %s", l.layout.Outputs[output].Name, number(v)),
		Remedy: "check its site index, trees and basal area, the growth coefficients and the discount rate",
	}
}

// prune returns the network without the arcs that may leave a part with no operation, and
// each node's new number, which is -1 if it has no arc left.
func (b *networkBuilder) prune() (*Network, []int32) {
	renumbered, nodes := make([]int32, len(b.Nodes)-1), int32(0)
	sound := func(a int32) bool {
		return !slices.ContainsFunc(b.Successors(a), func(to Branch) bool { return renumbered[to.To] < 0 })
	}
	for v := len(renumbered) - 1; v >= 0; v-- {
		renumbered[v] = -1
		for a := b.Nodes[v].FirstArc; a < b.Nodes[v+1].FirstArc && renumbered[v] < 0; a++ {
			if sound(a) {
				renumbered[v] = 0
			}
		}
	}
	for v, k := range renumbered {
		if k == 0 {
			renumbered[v], nodes = nodes, nodes+1
		}
	}
	n, width := &Network{
		Nodes: make([]Node, 0, nodes+1), Arcs: make([]Step, 0, len(b.Arcs)),
		Branches: make([]Branch, 0, len(b.Branches)), Values: make([]float64, 0, len(b.Values)),
	}, len(b.outputs)
	for v, k := range renumbered {
		if k >= 0 {
			n.Nodes = append(n.Nodes, b.Nodes[v])
			n.Nodes[k].FirstArc = int32(len(n.Arcs))
		}
		for a := b.Nodes[v].FirstArc; a < b.Nodes[v+1].FirstArc; a++ {
			if !sound(a) {
				continue
			}
			step := b.Arcs[a]
			step.FirstBranch = int32(len(n.Branches))
			n.Arcs, n.Values = append(n.Arcs, step), append(n.Values, b.Values[int(a)*width:][:width]...)
			for _, to := range b.Successors(a) {
				n.Branches = append(n.Branches, Branch{renumbered[to.To], to.Share})
			}
		}
	}
	n.seal()
	return n, renumbered
}

// deadEnd explains why stand i has no prescription, by one state that has no operation.
func (b *networkBuilder) deadEnd(i int, v int32, renumbered []int32) fault.Fault {
	for b.Nodes[v].FirstArc < b.Nodes[v+1].FirstArc {
		to := b.Successors(b.Nodes[v].FirstArc)
		v = to[slices.IndexFunc(to, func(to Branch) bool { return renumbered[to.To] < 0 })].To
	}
	f := b.stranded(&b.reached[b.stateOf[v]].atOperation, int(b.Nodes[v].Period))
	f.Cause = fmt.Sprintf("%s is left with no operation whatever is done: %s", b.forest.standName(i), f.Cause)
	return f
}

// stranded says why nothing is open in a state, and points to the definition that is most to blame.
func (l *land) stranded(s *standState, t int) fault.Fault {
	f := fault.Fault{Cause: l.describe(s, t) + ", and no operation's conditions hold", Remedy: "widen NI's when, or add an operation for that state"}
	blamed := l.kinds[s.stratum].operations[0]
	if allowed := l.allowed(nil, s, t); len(allowed) > 0 {
		f.Cause = fmt.Sprintf("%s, the rules leave %s, and its locks or its list of prescriptions leave none of that", l.describe(s, t), listOperations(allowed))
		f.Remedy, blamed = "a lock only narrows the rules: change the lock or the rules", allowed[0]
	}
	f.File, f.Place = blamed.Origin.File, blamed.Origin.Place
	return f
}

func (l *land) describe(s *standState, t int) string {
	return fmt.Sprintf("in period %d it is %d years old in stratum %q", t+1, s.age, l.strataNames()[s.stratum])
}

// Graphs unfolds networks that do not split into each stand's paths, as a Simulator gives
// them. Stands with one root share their values.
func (n *Networks) Graphs() (*Graphs, error) {
	g := &Graphs{Outputs: n.Outputs, Operations: n.operations}
	var roots interned[[2]int32]
	var firstArcs []int
	arcs := 0
	for i, k := range n.NetworkOf {
		shape := roots.add([2]int32{k, n.Root[i]})
		if int(shape) == len(g.Shapes) {
			g.Shapes, firstArcs = append(g.Shapes, n.unfold(n.Networks[k], n.Root[i], g)), append(firstArcs, arcs)
			if arcs += len(g.Shapes[shape].Arcs); arcs > maxForestArcs {
				return nil, errNetworkSize
			}
		}
		g.ShapeOf, g.FirstArc = append(g.ShapeOf, shape), append(g.FirstArc, firstArcs[shape])
	}
	g.FirstArc = append(g.FirstArc, arcs)
	return g, nil
}

// unfold returns the main part's paths from a root, and adds their values to g's.
func (n *Networks) unfold(network *Network, root int32, g *Graphs) *Shape {
	const last = -1
	s, nodes, width := new(Shape), interned[int32]{items: []int32{root}}, len(n.Outputs)
	for from := 0; from < len(nodes.items) && nodes.items[from] != last; from++ {
		v := nodes.items[from]
		for a := network.Nodes[v].FirstArc; a < network.Nodes[v+1].FirstArc; a++ {
			to := int32(last)
			if branches := network.Successors(a); len(branches) > 0 {
				to = branches[0].To
			}
			s.Arcs = append(s.Arcs, Arc{int32(from), nodes.add(to), network.Nodes[v].Period, Operation(network.Arcs[a].operation)})
			s.StillOpen = append(s.StillOpen, network.Arcs[a].StillOpen)
			g.Values = append(g.Values, network.Values[int(a)*width:][:width]...)
		}
	}
	s.Nodes = len(nodes.items)
	return s
}

func (s *Silviculture) list(ctx context.Context, p *Problem, yield func(int, string, []float64) error) error {
	w := newWalker(s.Layout(), yield)
	n, err := s.Networks(ctx, p, w.outputs, 1)
	if err != nil {
		return err
	}
	if n.Splits() {
		return fault.Fault{
			Cause:  "stands split, by an operation's shares or by fire, so their prescriptions cannot be listed as a table",
			Remedy: "export the whole model as MPS",
		}
	}
	w.names = n.operations
	for i, k := range n.NetworkOf {
		var g Graphs
		shape := n.unfold(n.Networks[k], n.Root[i], &g)
		if err := w.list(ctx, i, shape, g.Values); err != nil {
			return err
		}
	}
	return nil
}

// count counts the courses of the main parts.
func (s *Silviculture) count(ctx context.Context, p *Problem) (float64, error) {
	n, err := s.Networks(ctx, p, nil, 1)
	if err != nil {
		return 0, err
	}
	paths, total := make([][]float64, len(n.Networks)), 0.0
	for k, network := range n.Networks {
		paths[k] = make([]float64, len(network.Nodes)-1)
		for v := len(paths[k]) - 1; v >= 0; v-- {
			for a := network.Nodes[v].FirstArc; a < network.Nodes[v+1].FirstArc; a++ {
				if to := network.Successors(a); len(to) > 0 {
					paths[k][v] += paths[k][to[0].To]
				} else {
					paths[k][v]++
				}
			}
		}
	}
	for i, k := range n.NetworkOf {
		total += paths[k][n.Root[i]]
	}
	return min(total, math.MaxFloat64), nil
}
