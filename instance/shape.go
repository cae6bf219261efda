package instance

import (
	"context"
	"fmt"

	"github.com/pinhal/pinhal/internal/fault"
)

// maxStandYears bounds the years that one stand's graph simulates, for graphs
// whose periods are so long that they outgrow memory before maxStandArcs.
const maxStandYears = 4 * maxStandArcs

var errStandGraph = fault.Fault{
	Cause:  fmt.Sprintf("its graph of prescriptions passes the limit of %d arcs or %d simulated years", maxStandArcs, maxStandYears),
	Remedy: "use fewer periods, the basic catalogue, compulsory thinning, a longer prescriptions.thinning_every or a list of prescriptions",
}

// A node is a state, and where the automaton stands in it.
type node struct {
	state
	position int32
}

// burnt is the position of a node after a fire, in a class whose list or locks then
// hold differently. In other classes such nodes are shared with the path with no fire.
const burnt = rejected - 1

// graph returns the class's shape, and a program with a step for each arc.
func (c class) graph(ctx context.Context) (*Shape, *program, error) {
	var compiler compiler
	compiler.reset(c)
	limits := c.automaton()
	var arcs []Arc
	var steps []step
	var replanted []int32
	afterFire := int32(unrestricted)
	if c.locks != nil || c.listed() {
		afterFire = burnt
	}
	layer, first := []node{{compiler.start(), limits.start}}, int32(0)
	for t := range c.horizon.Periods {
		var next interned[node]
		after, stuck := first+int32(len(layer)), true
		for k, from := range layer {
			if len(arcs) > maxStandArcs || len(compiler.points) > maxStandYears {
				return nil, nil, errStandGraph
			}
			if k%standsPerPiece == 0 && ctx.Err() != nil {
				return nil, nil, ctx.Err()
			}
			age := int(from.age) + c.horizon.operationOffset()
			open := c.open(t, age)
			if from.position == burnt {
				open = c.openAfterFire(t, age)
			}
			for op := range Operation(operationCount) {
				position := limits.next(from.position, op)
				if !open.Has(op) || position == rejected {
					continue
				}
				stuck = stuck && position == burnt
				s, st := compiler.period(from.state, t, op)
				to := node{st, position}
				if t == c.horizon.Periods-1 {
					to = node{}
				}
				arcs, steps = append(arcs, Arc{first + int32(k), after + next.add(to), int16(t), op}), append(steps, s)
			}
		}
		if stuck {
			return nil, nil, c.deadEnd(t, int(layer[0].age)+c.horizon.operationOffset())
		}
		if c.losses && t == c.horizon.Periods-1 {
			replanted = append(replanted, after)
		} else if c.losses {
			replanted = append(replanted, after+next.add(node{compiler.replanted(), afterFire}))
		}
		layer, first = next.items, after
	}
	shape, steps := prune(int(first)+1, arcs, replanted, steps)
	compiler.steps = steps
	return shape, compiler.finish(), nil
}

// prune drops the nodes and arcs from which the last node cannot be reached.
func prune(nodes int, arcs []Arc, replanted []int32, steps []step) (*Shape, []step) {
	alive := make([]bool, nodes)
	alive[nodes-1] = true
	for a := len(arcs) - 1; a >= 0; a-- {
		if alive[arcs[a].To] {
			alive[arcs[a].From] = true
		}
	}
	shape, renumbered := &Shape{Arcs: arcs[:0]}, make([]int32, nodes)
	for v := range nodes {
		if renumbered[v] = int32(shape.Nodes); alive[v] {
			shape.Nodes++
		}
	}
	for _, v := range replanted {
		shape.Replanted = append(shape.Replanted, renumbered[v])
	}
	kept := steps[:0]
	for a, arc := range arcs {
		if alive[arc.To] {
			arc.From, arc.To = renumbered[arc.From], renumbered[arc.To]
			shape.Arcs, kept = append(shape.Arcs, arc), append(kept, steps[a])
		}
	}
	return shape, kept
}

// paths returns the number of prescriptions in s.
func (s *Shape) paths() float64 {
	count := make([]float64, s.Nodes)
	count[0] = 1
	for _, arc := range s.Arcs {
		count[arc.To] += count[arc.From]
	}
	return count[s.Nodes-1]
}
