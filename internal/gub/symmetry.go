package gub

import (
	"math"
	"slices"
)

// findTwins links each set to the first one that has the same columns.
func (t *Tree) findTwins() {
	p := t.simplex.p
	t.twin, t.symmetric = zeroed(t.twin, p.Sets()), false
	seen := make(map[uint64]int32, p.Sets())
	for set := range int32(p.Sets()) {
		hash := uint64(0)
		for _, c := range p.cost[p.first[set]:p.first[set+1]] {
			hash = (hash ^ math.Float64bits(c)) * 0x9e3779b97f4a7c15
		}
		t.twin[set] = set
		if first, ok := seen[hash]; !ok {
			seen[hash] = set
		} else if p.sameColumns(first, set) {
			t.twin[set], t.symmetric = first, true
		}
	}
}

func (p *Problem) sameColumns(a, b int32) bool {
	aLo, aHi, bLo, bHi := p.first[a], p.first[a+1], p.first[b], p.first[b+1]
	if !slices.Equal(p.cost[aLo:aHi], p.cost[bLo:bHi]) {
		return false
	}
	if p.isDense() {
		return slices.Equal(p.dense[int(aLo)*p.stride:int(aHi)*p.stride], p.dense[int(bLo)*p.stride:int(bHi)*p.stride])
	}
	for k := range aHi - aLo {
		aFrom, aTo, bFrom, bTo := p.start[aLo+k], p.start[aLo+k+1], p.start[bLo+k], p.start[bLo+k+1]
		if !slices.Equal(p.index[aFrom:aTo], p.index[bFrom:bTo]) || !slices.Equal(p.entries[aFrom:aTo], p.entries[bFrom:bTo]) {
			return false
		}
	}
	return true
}

// restrictTwins rules the columns that t.keep marks in one span out of every
// other set with the same live columns. This is orbital branching: a solution
// that uses such a column in a twin has a mirror image in the other node.
func (t *Tree) restrictTwins(s *state, index int) {
	p := t.simplex.p
	sp := s.spans[index]
	live := s.ids[sp.lo:sp.hi]
	marks := make([]bool, len(live))
	t.simplex.work += 4 * len(s.spans)
others:
	for i, other := range s.spans {
		if i == index || t.twin[other.set] != t.twin[sp.set] || other.hi-other.lo != sp.hi-sp.lo {
			continue
		}
		for k, id := range s.ids[other.lo:other.hi] {
			at := slices.Index(live, id-p.first[other.set]+p.first[sp.set])
			if at < 0 {
				continue others
			}
			marks[k] = t.keep[at]
		}
		s.restrict(p, i, marks, false)
		t.simplex.work += 50
	}
}
