package gub

import (
	"math"
	"slices"
)

// Symmetric reports whether a leaf may stand for others, in which identical sets change places.
func (t *Tree) Symmetric() bool { return t.symmetric }

// findIdentical links each set to the first one that has the same columns.
func (t *Tree) findIdentical() {
	p := t.simplex.p
	t.identical, t.symmetric = zeroed(t.identical, p.Sets()), false
	seen := make(map[uint64]int32, p.Sets())
	for set := range int32(p.Sets()) {
		hash := uint64(0)
		for _, c := range p.cost[p.first[set]:p.first[set+1]] {
			hash = (hash ^ math.Float64bits(c)) * 0x9e3779b97f4a7c15
		}
		t.identical[set] = set
		if first, ok := seen[hash]; !ok {
			seen[hash] = set
		} else if p.sameColumns(first, set) {
			t.identical[set], t.symmetric = first, true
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

// splitIdentical extends a split of one span to the other sets with the same live
// columns. Say k of them have their key among the columns that t.keep marks. Then s
// keeps those k there, and other keeps all the rest out. Up to symmetry, that divides
// the solutions into those with more than k such sets and those with at most k.
func (t *Tree) splitIdentical(s, other *state, index int) {
	p := t.simplex.p
	sp := s.spans[index]
	live := s.ids[sp.lo:sp.hi]
	marks := make([]bool, len(live))
	t.simplex.work += 4 * len(s.spans)
spans:
	for i, twin := range s.spans {
		if i == index || t.identical[twin.set] != t.identical[sp.set] || twin.hi-twin.lo != sp.hi-sp.lo {
			continue
		}
		for k, id := range s.ids[twin.lo:twin.hi] {
			at := slices.Index(live, id-p.first[twin.set]+p.first[sp.set])
			if at < 0 {
				continue spans
			}
			marks[k] = t.keep[at]
		}
		if marks[0] {
			s.restrict(p, i, marks, true)
		} else {
			other.restrict(p, i, marks, false)
		}
		t.simplex.work += 50
	}
}
