package mip

import (
	"fmt"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// Under fire losses a stand has a column for the chance of each state and operation, and
// a balance row for each state. A state includes the period of the latest fire. Binaries
// pick one operation for each such period and each later one, and bound the chances.
//
// Openings count the path with no fire whole, and not by its chance. With rules on them
// that branch has a binary for each prescription instead.

// A network is that model for the stands of one shape.
type network struct {
	*instance.Branches
	arcs []instance.Arc

	moves     []move
	leaving   [][]int // by node, the moves that start there
	decisions []decision
	balance   []int // by node, its row among the stand's own, or none
	rows      int
}

// A move is a column that takes a stand along one link, or along a whole prescription.
type move struct {
	links []instance.Link
	whole bool
	bound int // the row in which a binary bounds it, or none
	name  string
}

// A decision is the choice of an operation in one period of one branch. It has a row
// that picks one, and then a row for each.
type decision struct {
	branch, period int
	operations     []instance.Operation
	row            int
}

const none = -1

func newNetwork(shape *instance.Shape, wholePaths bool) *network {
	n := &network{Branches: shape.Branches(), arcs: shape.Arcs}
	n.balance, n.leaving = slices.Repeat([]int{none}, n.Nodes), make([][]int, n.Nodes)
	links := n.Links
	if wholePaths {
		planned := slices.IndexFunc(links, func(l instance.Link) bool { return l.From == n.Roots[1] })
		if planned < 0 {
			planned = len(links)
		}
		n.addPaths(links[:planned], nil)
		links = links[planned:]
	}
	for len(links) > 0 {
		branch, period, size := n.branch(links[0]), n.arcs[links[0].Arc].Period, 1
		for size < len(links) && n.branch(links[size]) == branch && n.arcs[links[size].Arc].Period == period {
			size++
		}
		n.addDecision(decision{branch: branch, period: int(period)}, links[:size])
		links = links[size:]
	}
	for k, m := range n.moves {
		from := m.links[0].From
		if n.leaving[from] = append(n.leaving[from], k); from > 0 && n.balance[from] == none {
			n.balance[from] = n.rows
			n.rows++
		}
	}
	return n
}

func (n *network) sink() int32 { return int32(n.Nodes - 1) }

func (n *network) branch(l instance.Link) int {
	next, _ := slices.BinarySearch(n.Roots, l.From+1)
	return next - 1
}

func (n *network) operations(dst []instance.Operation, links []instance.Link) []instance.Operation {
	for _, l := range links {
		dst = append(dst, n.arcs[l.Arc].Operation)
	}
	return dst
}

// addPaths adds a move for each way to finish a path along the links.
func (n *network) addPaths(links, path []instance.Link) {
	node := int32(0)
	if len(path) > 0 {
		node = path[len(path)-1].To
	}
	if node == n.sink() {
		n.moves = append(n.moves, move{path, true, none, instance.PrescriptionName(n.operations(nil, path))})
	}
	for k, l := range links {
		if l.From == node {
			n.addPaths(links[k+1:], append(slices.Clip(path), l))
		}
	}
}

func (n *network) addDecision(d decision, links []instance.Link) {
	d.operations, d.row = slices.Compact(slices.Sorted(slices.Values(n.operations(nil, links)))), n.rows
	if len(d.operations) > 1 {
		n.decisions, n.rows = append(n.decisions, d), n.rows+1+len(d.operations)
	}
	for k, l := range links {
		op := n.arcs[l.Arc].Operation
		m := move{links: links[k : k+1], bound: none, name: d.name(op)}
		if len(d.operations) > 1 {
			m.bound = d.row + 1 + slices.Index(d.operations, op)
		}
		n.moves = append(n.moves, m)
	}
}

func (d decision) name(op instance.Operation) string {
	return fmt.Sprintf("f%d.t%d.%s", d.branch, d.period+1, op)
}

func (n *network) columns() int {
	count := len(n.moves)
	for _, d := range n.decisions {
		count += len(d.operations)
	}
	return count
}
