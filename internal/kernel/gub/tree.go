package gub

import (
	"math"
	"slices"
)

const (
	// integerTolerance is the largest share that counts as none.
	integerTolerance = 1e-8
	// stackBytes caps the memory of waiting nodes. Past it the oldest are given
	// up, and Bound counts them.
	stackBytes = 64 << 20
)

// An Event is why Tree.Next returned.
type Event uint8

// The events.
const (
	Leaf      Event = iota // Choice and Value describe a solution
	Paused                 // the work allowed is spent
	Exhausted              // no node is left
)

// A Tree is a depth-first branch-and-bound that its caller drives, leaf by leaf.
// The zero value is ready for Start, and keeps its storage between problems.
type Tree struct {
	// Nodes counts the nodes solved since Start.
	Nodes int

	// Distinct makes a leaf of each way to swap identical sets, and not of just one.
	Distinct bool

	simplex    simplex
	cutoff     float64
	node       *state // being worked on; nil between nodes
	stack      []*state
	spare      []*state
	bytes      int     // held by the stack
	givenUp    float64 // the best bound of any node given up
	choice     []int32 // by set
	candidates []candidate
	cheapness  []float64 // by live column, while choosing
	keep       []bool    // by position in a span, during a split
	identical  []int32   // by set, the first set with the same columns
	symmetric  bool
}

// Start begins a search of p from the given prices, for solutions worth more
// than cutoff.
func (t *Tree) Start(p *Problem, prices []float64, cutoff float64) {
	t.simplex.reset(p)
	t.spare = append(t.spare, t.stack...)
	t.release()
	t.stack, t.bytes, t.Nodes = t.stack[:0], 0, 0
	t.cutoff, t.givenUp = p.fromValue(cutoff), math.Inf(-1)
	t.choice = zeroed(t.choice, p.Sets())
	if t.symmetric = false; !t.Distinct {
		t.findIdentical()
	}
	t.node = t.newState()
	t.node.start(p, prices)
	t.simplex.work += 30 * p.Columns()
}

// Raise stops the search from looking for solutions worth cutoff or less.
func (t *Tree) Raise(cutoff float64) { t.cutoff = max(t.cutoff, t.simplex.p.fromValue(cutoff)) }

// Work returns the work done since Start, in about nanoseconds. It counts
// operations, so it is the same in every run.
func (t *Tree) Work() int { return t.simplex.work }

// Choice returns each set's column at the latest leaf.
func (t *Tree) Choice() []int32 { return t.choice }

// Value returns the worth of the latest leaf.
func (t *Tree) Value() float64 { return t.simplex.p.toValue(t.node.bound) }

// Bound returns the most that a solution can be worth if it has not been a leaf.
func (t *Tree) Bound() float64 {
	bound := max(t.cutoff, t.givenUp)
	if t.node != nil {
		bound = max(bound, t.node.bound)
	}
	for _, s := range t.stack {
		bound = max(bound, s.bound)
	}
	return t.simplex.p.toValue(bound)
}

// GaveUp reports whether a node that could beat the cutoff was left unsearched.
func (t *Tree) GaveUp() bool { return t.givenUp > t.cutoff }

// Next searches until it reaches a leaf worth more than the cutoff, or until
// Work reaches limit. No leaf is reached twice.
func (t *Tree) Next(limit int) Event {
	const pivotsPerCheck = 16
	x := &t.simplex
	for pivots := 0; x.work < limit; {
		if t.node == nil && !t.pop() {
			return Exhausted
		}
		s := t.node
		v := x.solve(s, t.cutoff, pivotsPerCheck)
		if pivots += pivotsPerCheck; v == unfinished && pivots < pivotLimit(x.p) {
			continue
		}
		pivots = 0
		t.Nodes++
		x.work += 300
		if v != solved || s.holdsAKey() {
			if v != cutOff {
				t.givenUp = max(t.givenUp, s.bound)
			}
			t.release()
			continue
		}

		t.fix(s)
		switch i := t.branchingMember(s); {
		case i >= 0:
			t.splitFraction(s, i)
		case !s.reported:
			s.reported = true
			t.recordLeaf(s)
			return Leaf
		case len(s.spans) > 0:
			t.splitLeaf(s)
		default:
			t.release()
		}
	}
	return Paused
}

// fix drops the columns whose gap alone reaches the cutoff, and then the sets
// that have only their key left.
//
// It writes those keys to t.choice. In a depth-first search that is enough: a
// waiting node still has every set that was dropped after it was saved.
func (t *Tree) fix(s *state) {
	s.clearBasicGaps()
	room := max(s.bound-t.cutoff, perturbation)
	spans, ids, gaps := s.spans[:0], s.ids, s.gaps[:len(s.ids)]
	n := int32(0)
	for _, sp := range s.spans {
		lo := n
		for k := sp.lo; k < sp.hi; k++ {
			ids[n], gaps[n] = ids[k], gaps[k]
			if gaps[k] <= room {
				n++
			}
		}
		if n-lo > 1 {
			spans = append(spans, span{sp.set, lo, n})
		} else {
			t.choice[sp.set] = ids[lo]
			n = lo
		}
	}
	t.simplex.work += 4 * len(ids)
	s.spans, s.ids, s.gaps = spans, ids[:n], gaps[:n]
}

func (t *Tree) recordLeaf(s *state) {
	for i, b := range s.basis {
		if b.set >= 0 && s.values[i] > 0.5 {
			s.exchangeKey(t.simplex.p, i)
		}
	}
	for _, sp := range s.spans {
		t.choice[sp.set] = s.ids[sp.lo]
	}
}

func (t *Tree) newState() *state {
	if n := len(t.spare); n > 0 {
		s := t.spare[n-1]
		t.spare = t.spare[:n-1]
		return s
	}
	return new(state)
}

// release ends the work on the current node.
func (t *Tree) release() {
	if t.node != nil {
		t.spare = append(t.spare, t.node)
		t.node = nil
	}
}

// push saves a copy of s for later and returns it.
func (t *Tree) push(s *state) *state {
	for t.bytes > stackBytes && len(t.stack) > 0 {
		oldest := t.stack[0]
		t.stack = slices.Delete(t.stack, 0, 1)
		t.givenUp = max(t.givenUp, oldest.bound)
		t.bytes -= oldest.bytes()
		t.spare = append(t.spare, oldest)
	}
	saved := t.newState()
	saved.copyFrom(s)
	t.stack = append(t.stack, saved)
	t.bytes += saved.bytes()
	t.simplex.work += saved.bytes() / 16
	return saved
}

func (t *Tree) pop() bool {
	n := len(t.stack)
	if n == 0 {
		return false
	}
	t.node, t.stack = t.stack[n-1], t.stack[:n-1]
	t.bytes -= t.node.bytes()
	return true
}
