package gub

import (
	"cmp"
	"math"
	"slices"
)

// A candidate is a basic column with a fractional share.
type candidate struct {
	member int
	size   float64
}

// weighedCandidates is the number of the largest candidates that are looked at closely.
const weighedCandidates = 8

// branchingMember returns the basic column to branch on, or -1 if no set is split.
//
// It picks the one with the fewest cheap substitutes on both sides, since ruling
// that one in or out lowers the bound for good. One with many is only replaced by the
// next, and the tree doubles to no end.
func (t *Tree) branchingMember(s *state) int {
	t.candidates = t.candidates[:0]
	for i := range s.basis {
		if v := s.values[i]; s.basis[i].set >= 0 && v > integerTolerance && v < 1-integerTolerance {
			// A large column has a short row in the inverse.
			t.candidates = append(t.candidates, candidate{i, v * (1 - v) / sumOfSquares(s.inverseRow(i))})
		}
	}
	switch n := len(t.candidates); {
	case n == 0:
		return -1
	case n == 1:
		return t.candidates[0].member
	case n > weighedCandidates:
		slices.SortStableFunc(t.candidates, func(a, b candidate) int { return cmp.Compare(b.size, a.size) })
		t.candidates = t.candidates[:weighedCandidates]
	}

	const softening = 0.3 // of the room above the cutoff, so that no gap counts as nothing
	floor := softening * min(s.bound-t.cutoff, 1)
	t.cheapness = t.cheapness[:0]
	for _, gap := range s.gaps {
		t.cheapness = append(t.cheapness, floor/(max(gap, 0)+floor))
	}
	best, bestScore := t.candidates[0].member, 0.0
	for _, c := range t.candidates {
		const scarce = 1e-6
		v := s.values[c.member]
		down, up := t.substitutes(s, c.member)
		if score := v / (down + scarce) * (1 - v) / (up + scarce); score > bestScore {
			best, bestScore = c.member, score
		}
	}
	return best
}

// substitutes returns how much of basic column i's share the other sets' columns
// could take away, and how much they could add, each counted by its cheapness.
func (t *Tree) substitutes(s *state, i int) (down, up float64) {
	x, v, own := &t.simplex, s.values[i], s.basis[i].set
	x.work += len(s.ids) * (5 + min(x.p.stride, denseRows)/4)
	x.p.project(x.projection, s.inverseRow(i), s.ids)
	projection, cheapness := x.projection[:len(s.ids)], t.cheapness[:len(s.ids)]
	var sum, magnitude float64
	for _, sp := range s.spans {
		if sp.set == own {
			continue
		}
		key := projection[sp.lo]
		for k := sp.lo + 1; k < sp.hi; k++ {
			// The rate, kept within [v-1, v], by arithmetic and not by branches.
			rate := projection[k] - key
			part := cheapness[k] * (math.Abs(rate-v+1) - math.Abs(rate-v) + 2*v - 1) / 2
			sum, magnitude = sum+part, magnitude+math.Abs(part)
		}
	}
	return (magnitude + sum) / 2, (magnitude - sum) / 2
}
