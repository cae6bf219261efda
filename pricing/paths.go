package pricing

import (
	"context"
	"math"
	"slices"
)

// A pathSearch lists paths best first. The sweep gives the exact loss of the best
// way to finish any prefix, so no prefix is extended in vain.
type pathSearch struct {
	prefixes []prefix
	groups   []group
	open     queue
	path     []int32
}

// A prefix is a path from the first node, stored as its last arc.
type prefix struct {
	parent int32
	arc    int32 // none for the empty prefix
	group  int32
	peer   int32 // the previous prefix extended in the same group
}

// A group is a set of prefixes whose arcs are twins, period by period. Groups form
// a tree, like the prefixes.
type group struct {
	arc            int32 // the last of one of its prefixes
	child, sibling int32
	latest         int32 // of its prefixes that were extended
}

const none = -1

func (p *graphPricer) List(_ context.Context, i int, r Restriction, within float64, yield Yield) error {
	p.list(i, p.sweep(i, r), within, false, yield)
	return nil
}

func (p *graphPricer) ListGroups(_ context.Context, i int, within float64, yield Yield) error {
	p.list(i, p.sweep(i, Restriction{}), within, true, yield)
	return nil
}

func (p *graphPricer) list(i int, s *shape, within float64, grouped bool, yield Yield) {
	if math.IsInf(p.best[0].length, -1) {
		return
	}
	within = min(within, math.MaxFloat64) // so that forbidden arcs stay out
	x := &p.search
	x.prefixes = append(x.prefixes[:0], prefix{none, none, 0, none})
	x.groups = append(x.groups[:0], group{none, none, none, none})
	x.open = append(x.open[:0], queued{0, 0})
	for len(x.open) > 0 {
		next := x.open.pop()
		node := int32(0)
		if last := x.prefixes[next.index].arc; last != none {
			node = s.steps[last].to
			if grouped && !p.leadsGroup(i, s, next.index) {
				continue
			}
		}
		if node == s.sink() {
			if !yield(x.unwind(next.index), next.loss) {
				return
			}
			continue
		}
		for a := s.first[node+1] - 1; a >= s.first[node]; a-- {
			if loss := next.loss + (p.best[node].length - p.scores[a]); loss <= within {
				x.open.push(queued{loss, int32(len(x.prefixes))})
				x.prefixes = append(x.prefixes, prefix{parent: next.index, arc: a})
			}
		}
	}
}

// leadsGroup files a prefix under its group, and reports whether it is the first,
// and so the best, of that group to reach its node.
func (p *graphPricer) leadsGroup(i int, s *shape, index int32) bool {
	x := &p.search
	pre := &x.prefixes[index]
	parent := x.prefixes[pre.parent].group
	pre.group = x.groups[parent].child
	for pre.group != none && !p.twins(i, x.groups[pre.group].arc, pre.arc) {
		pre.group = x.groups[pre.group].sibling
	}
	if pre.group == none {
		pre.group = int32(len(x.groups))
		x.groups = append(x.groups, group{pre.arc, none, x.groups[parent].child, none})
		x.groups[parent].child = pre.group
	}
	g := &x.groups[pre.group]
	for peer := g.latest; peer != none; peer = x.prefixes[peer].peer {
		if s.steps[x.prefixes[peer].arc].to == s.steps[pre.arc].to {
			return false
		}
	}
	pre.peer, g.latest = g.latest, index
	return true
}

func (x *pathSearch) unwind(index int32) []int32 {
	x.path = x.path[:0]
	for ; x.prefixes[index].arc != none; index = x.prefixes[index].parent {
		x.path = append(x.path, x.prefixes[index].arc)
	}
	slices.Reverse(x.path)
	return x.path
}
