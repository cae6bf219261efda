package gub

import "slices"

// splitFraction divides the set of basic column i between two nodes, and goes on
// with the one that has the larger share.
//
// Each nonbasic column joins the side that it would stand in for. Otherwise a
// near copy would replace the column ruled out, and the bound would not move.
func (t *Tree) splitFraction(s *state, i int) {
	x := &t.simplex
	index := s.spanOf(s.basis[i].set)
	sp := s.spans[index]
	n := int(sp.hi - sp.lo)
	t.keep = slices.Grow(t.keep[:0], n)[:n]
	if n == 2 {
		t.keep[0], t.keep[1] = s.values[i] <= 0.5, s.values[i] > 0.5
	} else {
		x.p.project(x.projection, s.inverseRow(i), s.ids[sp.lo:sp.hi])
		for k := range t.keep {
			t.keep[k] = (x.projection[k]-x.projection[0] > s.values[i]) == (s.values[i] > 0.5)
		}
	}
	if !slices.Contains(t.keep, !t.keep[0]) { // a basis that has lost its digits may part nothing
		t.givenUp = max(t.givenUp, s.bound)
		t.release()
		return
	}
	s.reported = false
	t.split(s, index)
}

// splitLeaf goes on past a leaf that did not close its node. The node keeps its
// solution, with one more set fixed, and the other columns of that set wait.
func (t *Tree) splitLeaf(s *state) {
	index := len(s.spans) - 1
	t.keep = zeroed(t.keep, int(s.spans[index].hi-s.spans[index].lo))
	t.keep[0] = true
	t.split(s, index)
}

// split leaves s with the columns that t.keep marks in one span, and saves a
// node with the others.
func (t *Tree) split(s *state, index int) {
	other := t.push(s)
	other.reported = false
	if t.symmetric {
		t.splitIdentical(s, other, index)
	}
	other.restrict(t.simplex.p, index, t.keep, false)
	s.restrict(t.simplex.p, index, t.keep, true)
}

// restrict keeps the columns of a span whose mark equals want.
func (s *state) restrict(p *Problem, index int, marks []bool, want bool) {
	sp := s.spans[index]
	key := int32(0) // as a position in the span
	if marks[0] != want {
		key = s.replaceKey(p, sp, marks, want)
	}
	// The new key and the old one have changed places, but their marks have not.
	n := sp.lo + 1
	for k := sp.lo + 1; k < sp.hi; k++ {
		if k-sp.lo != key && marks[k-sp.lo] == want {
			s.ids[n], s.gaps[n] = s.ids[k], s.gaps[k]
			n++
			continue
		}
		for i := range s.basis {
			if b := &s.basis[i]; b.set == sp.set && b.id == s.ids[k] {
				b.set, b.max = ruledOut, 0
			}
		}
	}
	s.spans[index].hi = n
}

// replaceKey makes a column that is to be kept the key of its span, and returns
// the position that it came from.
func (s *state) replaceKey(p *Problem, sp span, marks []bool, want bool) int32 {
	for i, b := range s.basis {
		if b.set != sp.set {
			continue
		}
		if k := slices.Index(s.ids[sp.lo:sp.hi], b.id); marks[k] == want {
			s.exchangeKey(p, i)
			return int32(k)
		}
	}
	// No basic column is kept, so the nearest nonbasic one takes over.
	best := int32(-1)
	for k := sp.lo; k < sp.hi; k++ {
		if marks[k-sp.lo] == want && (best < 0 || s.gaps[k] < s.gaps[best]) {
			best = k
		}
	}
	s.promote(p, sp, best)
	return best - sp.lo
}
