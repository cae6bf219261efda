package decomp

import (
	"cmp"
	"container/heap"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/core"
	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/pricing"
)

// mostWarmBytes caps the columns that waiting nodes keep. Past it they keep only prices.
const mostWarmBytes = 100 << 20

// A node is a part of the problem that is yet to be solved.
type node struct {
	parent *node
	splits []split // what it adds to its parent
	depth  int
	bound  float64
	start  *warmStart
	origin origin
}

// A split restricts some copies of a member, which become a member of their own unless
// they are all.
type split struct {
	member int
	copies int32
	pricing.Restriction
	fixed bool
}

// A warmStart is what an LP leaves to its children.
type warmStart struct {
	prices  []float64
	columns []Pick // by subproblem of the root's model
	bytes   int
}

// members returns the node's subproblems.
func (n *node) members(m *dw.Model) []dw.Member {
	if n.parent == nil {
		members := make([]dw.Member, m.N)
		for i := range members {
			members[i] = m.Member(i)
		}
		return members
	}
	members := n.parent.members(m)
	for _, s := range n.splits {
		k, was := s.member, members[s.member]
		if s.copies < was.Copies {
			members[k].Copies -= s.copies
			k, members = len(members), append(members, was)
		}
		members[k] = dw.Member{Subproblem: was.Subproblem, Copies: s.copies, Restriction: s.Restriction, Fixed: s.fixed}
		if !s.fixed {
			members[k].Require, members[k].Forbid = slices.Concat(was.Require, s.Require), slices.Concat(was.Forbid, s.Forbid)
		}
	}
	return members
}

// A solved node has its LP's solution, by member.
type solved struct {
	*node
	model *dw.Model
	picks []Pick
	warm  *warmStart
	plan  []Pick // the same, by the caller's subproblem
}

// warmStart returns the LP's prices and the columns that lose least at them.
func (x *relaxation) warmStart() *warmStart {
	m, s := x.model, x.singles
	w, prices := &warmStart{prices: x.Prices}, m.Prices(x.Prices)
	var columns []*dw.Column
	for _, set := range s.sets {
		best := math.Inf(-1)
		for _, o := range set {
			o.ReducedCost = prices.Reduced(&o.Column)
			best = max(best, o.ReducedCost)
		}
		for _, o := range set {
			o.ReducedCost, columns = best-o.ReducedCost, append(columns, o)
		}
	}
	slices.SortStableFunc(columns, func(a, b *dw.Column) int { return cmp.Compare(a.ReducedCost, b.ReducedCost) })
	for _, o := range columns[:min(len(columns), len(s.sets)+2*len(m.Rows))] {
		w.columns = append(w.columns, Pick{Subproblem: int(m.Member(int(o.Subproblem)).Subproblem), Choices: slices.Clone(o.Choices)})
		w.bytes += 48 + 4*len(o.Choices)
	}
	return w
}

// solveNode solves a node's LP by column generation, lowers its bound, and offers the
// solution if it is whole. It returns nil if no plan of the node can matter.
func (r *run) solveNode(ctx context.Context, n *node) (*solved, error) {
	r.model.Sync()
	m := r.model.Of(n.members(r.model), r.model.Workers)
	x := &relaxation{model: m, opts: &r.opts, log: r.log, local: true, cutter: r.cutter(true, r.opts.Separators)}
	defer x.close()
	of := make(map[int32][]int)
	for k, member := range m.Members {
		of[member.Subproblem] = append(of[member.Subproblem], k)
	}
	for _, c := range n.start.columns {
		for _, k := range of[int32(c.Subproblem)] {
			if !m.Members[k].Fixed && dw.Obeys(c.Choices, m.Members[k].Restriction) {
				x.known = append(x.known, Pick{Subproblem: k, Choices: c.Choices})
			}
		}
	}
	cutoff := r.log.gap.Enough(r.log.objective)
	x.enough = func() bool {
		const tail = 0.02 // of the way to the cutoff, which is not worth more iterations
		return x.least <= cutoff || dw.Finite(cutoff) && x.least-x.value < tail*(x.least-cutoff)
	}
	err := x.solve(ctx, n.start.prices)
	if x.generation != nil {
		n.bound = min(n.bound, x.least)
	}
	switch {
	case x.proof != nil || errors.As(err, new(dw.EmptyError)):
		n.bound = math.Inf(-1)
		return nil, nil
	case errors.Is(err, errUndecided) || err == nil && n.bound <= cutoff:
		return nil, nil
	case err != nil:
		return nil, err
	}
	s := &solved{node: n, model: m, warm: x.warmStart()}
	s.picks, _ = x.picks()
	s.plan = r.flatten(m, s.picks)
	if plan := roundedPlan(s.plan); plan != nil {
		_, err = r.offer(ctx, plan)
	}
	if err != nil || r.log.gap.Closed(n.bound, r.log.objective) {
		return nil, err
	}
	return s, nil
}

// wholeShare is how near a share must be to a whole number to count as one.
const wholeShare = 1e-7

// roundedPlan returns a plan with its shares rounded, or nil if one is not whole.
func roundedPlan(picks []Pick) []Pick {
	plan := []Pick{}
	for _, pick := range picks {
		whole := math.Round(pick.Share)
		if math.Abs(pick.Share-whole) > wholeShare {
			return nil
		}
		if whole > 0 {
			plan = append(plan, Pick{pick.Subproblem, pick.Choices, whole})
		}
	}
	return plan
}

// A tree is branch-and-price. It follows one branch down until that is pruned, and then
// takes the open node with the highest bound.
type tree struct {
	*schedule
	open    nodeQueue
	current *node   // not among the open ones; or nil
	settled float64 // the highest bound of any node that is done with
	bytes   int     // of the open nodes' columns
	rule    pseudocosts

	patient        bool // it gives up after much fruitless work
	gap, idleSince float64
}

// addTree adds branch-and-price and diving, at a cost.
func (s *schedule) addTree(x *relaxation, cost int) {
	root := &node{bound: x.least, start: x.warmStart()}
	t := &tree{schedule: s, current: root, settled: math.Inf(-1), patient: cost > 1}
	if s.diver == nil {
		s.add(s.dive(x, 4*cost))
	}
	s.add(&task{name: "tree", turn: t.turn, cost: cost})
}

// turn solves one node and branches on it.
func (t *tree) turn(ctx context.Context) (again bool, err error) {
	n, log := t.current, t.log
	if t.current = nil; n == nil {
		n = heap.Pop(&t.open).(*node) //nolint:forcetypeassert // it holds nothing else
		t.bytes -= n.start.bytes
	}
	var children []*node
	if !log.gap.Closed(n.bound, log.objective) {
		if children, err = t.expand(ctx, n); err != nil {
			return false, err
		}
		log.nodes++
	}
	if n.start = nil; len(children) == 0 {
		t.settled = max(t.settled, n.bound)
	} else {
		t.current = children[0]
		for _, child := range children[1:] {
			if t.bytes > mostWarmBytes {
				child.start = &warmStart{prices: child.start.prices}
			}
			t.bytes += child.start.bytes
			heap.Push(&t.open, child)
		}
	}
	bound := t.settled
	if t.current != nil {
		bound = max(bound, t.current.bound)
	}
	if len(t.open) > 0 {
		bound = max(bound, t.open[0].bound)
	}
	if log.prove(bound); log.bound-log.objective != t.gap {
		t.gap, t.idleSince = log.bound-log.objective, float64(log.work)
	}
	return (t.current != nil || len(t.open) > 0) && !(t.patient && float64(log.work)-t.idleSince > core.Patience), nil
}

// expand solves a node, runs the caller's heuristics on it, and returns its children.
func (t *tree) expand(ctx context.Context, n *node) ([]*node, error) {
	rows, before := len(t.model.Units.Entry), n.bound
	s, err := t.solveNode(ctx, n)
	if t.rule.learn(n.origin, before-max(n.bound, t.log.objective)); s == nil {
		return nil, err
	}
	if roundedPlan(s.plan) != nil && len(t.model.Units.Entry) > max(rows, len(s.model.Rows)) {
		return []*node{s.child()}, nil // a lazy row cut its plan off
	}
	view := t.node(n.depth, s.plan, n.bound, s.warm.prices)
	for _, h := range t.opts.Heuristics {
		if once := t.heuristic(h, view); once != nil && n.depth > 0 {
			if _, err := t.take(ctx, once); err != nil {
				return nil, err
			}
		}
	}
	if t.opts.Brancher != nil && roundedPlan(s.plan) == nil {
		if branches, err := t.opts.Brancher.Branch(ctx, view); len(branches) > 0 || err != nil {
			return t.children(s, branches, err)
		}
	}
	if children, err := t.branchOnGroups(s); children != nil || err != nil {
		return children, err
	}
	return t.branchOnChoice(s), nil
}

func (s *solved) child(splits ...split) *node {
	return &node{parent: s.node, splits: splits, depth: s.depth + 1, bound: s.bound, start: s.warm}
}

// children makes nodes of a Brancher's branches.
func (t *tree) children(s *solved, branches []Branch, err error) ([]*node, error) {
	var children []*node
	for _, branch := range branches {
		child, cuts := s.child(), false
		for _, d := range branch {
			if d.Subproblem < 0 || d.Subproblem >= t.flat.N {
				return nil, fmt.Errorf("decomp: a branch restricts subproblem %d, which does not exist", d.Subproblem)
			}
			cuts = cuts || slices.ContainsFunc(s.plan, func(p Pick) bool { return p.Subproblem == d.Subproblem && !dw.Obeys(p.Choices, d.Restriction) })
			subproblem, restriction := t.blocks.restrict(d)
			for k, member := range s.model.Members {
				if int(member.Subproblem) == subproblem {
					child.splits = append(child.splits, split{member: k, copies: member.Copies, Restriction: restriction})
				}
			}
		}
		if !cuts && err == nil {
			return nil, fmt.Errorf("decomp: the branch %+v leaves its node's solution in place, so the tree would never end", branch)
		}
		children = append(children, child)
	}
	return children, err
}

// A nodeQueue is a heap with the highest bound first.
type nodeQueue []*node

func (q nodeQueue) Len() int           { return len(q) }
func (q nodeQueue) Less(a, b int) bool { return q[a].bound > q[b].bound }
func (q nodeQueue) Swap(a, b int)      { q[a], q[b] = q[b], q[a] }
func (q *nodeQueue) Push(n any)        { *q = append(*q, n.(*node)) } //nolint:forcetypeassert // only nodes are pushed

func (q *nodeQueue) Pop() any {
	n := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return n
}
