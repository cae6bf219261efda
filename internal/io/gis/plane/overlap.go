package plane

import (
	"math"
	"slices"

	"github.com/paulmach/orb"
)

// SharedArea returns the area that two shapes have in common.
//
// A shape is a signed sum of the strips below its segments, and two strips
// share the strip below the lower one. Summing those needs no decision about
// what touches what, so coincident outlines cannot upset it.
func SharedArea(s, t *Shape) float64 {
	if !s.bounds.meets(t.bounds) {
		return 0
	}
	if len(s.segments) > len(t.segments) {
		s, t = t, s
	}
	var f finder
	var sum float64
	floor := max(s.bounds.y0, t.bounds.y0)
	for _, a := range s.segments {
		p, signP := strip(a, floor)
		for _, k := range f.near(&t.network, box{p.lo, math.Inf(-1), p.hi, math.Inf(1)}) {
			q, signQ := strip(t.segments[k], floor)
			if lo, hi := max(p.lo, q.lo), min(p.hi, q.hi); hi > lo {
				sum += signP * signQ * (hi - lo) * meanOfLower(p.out(lo), p.out(hi), q.out(lo), q.out(hi))
			}
		}
	}
	return max(0, sum)
}

// strip returns s as a height above floor, and whether the region lies below it (1) or above (-1).
func strip(s segment, floor float64) (span, float64) {
	v := span{lo: s.a[0], hi: s.b[0], outLo: s.a[1] - floor, outHi: s.b[1] - floor}
	if v.lo > v.hi {
		return v.reversed(), 1
	}
	return v, -1
}

// meanOfLower averages the lower of two lines over an interval, given their ends.
func meanOfLower(p0, p1, q0, q1 float64) float64 {
	d0, d1 := p0-q0, p1-q1
	apart := (math.Abs(d0) + math.Abs(d1)) / 2
	if d0*d1 < 0 {
		apart = (d0*d0 + d1*d1) / (4 * apart)
	}
	return (p0+p1+q0+q1)/4 - apart/2
}

// An index finds shapes by place.
type index struct {
	shapes []Shape
	parts  tree
	owner  []int32 // by part
}

// newIndex indexes shapes, which must not change afterwards.
func newIndex(shapes []Shape) *index {
	x := &index{shapes: shapes, owner: make([]int32, 0, len(shapes))}
	boxes := make([]box, 0, len(shapes))
	for i := range shapes {
		for _, b := range shapes[i].parts {
			boxes, x.owner = append(boxes, b), append(x.owner, int32(i))
		}
	}
	x.parts = newTree(boxes)
	return x
}

// near returns, in buffer and in order, the shapes with a part whose box meets b.
func (x *index) near(b box, buffer []int32) []int32 {
	found := x.parts.search(b, buffer[:0])
	for k, part := range found {
		found[k] = x.owner[part]
	}
	slices.Sort(found)
	return slices.Compact(found)
}

// Nearby returns a function that lists, in order, the shapes that may meet a rectangle.
// The shapes must not change afterwards.
func Nearby(shapes []Shape) func(orb.Bound) []int32 {
	x := newIndex(shapes)
	return func(b orb.Bound) []int32 { return x.near(box{b.Min[0], b.Min[1], b.Max[0], b.Max[1]}, nil) }
}
