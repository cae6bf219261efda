// Package plane measures polygons in a plane whose unit is the metre: their
// areas, the borders that they share and the roads along those.
package plane

import (
	"math"

	"github.com/paulmach/orb"
)

const (
	// touching is the distance below which two things meet. It is a hundred
	// times the rounding error of coordinates in the millions.
	touching = 1e-7
	// probe is how far beside an outline to look for what lies there.
	probe = 10 * touching
)

// A segment of an outline has the inside on its left.
type segment struct{ a, b orb.Point }

func (s segment) reversed() segment { return segment{s.b, s.a} }

func (s segment) length() float64 {
	dx, dy := s.b[0]-s.a[0], s.b[1]-s.a[1]
	return math.Sqrt(dx*dx + dy*dy)
}

func (s segment) box() box {
	return box{min(s.a[0], s.b[0]), min(s.a[1], s.b[1]), max(s.a[0], s.b[0]), max(s.a[1], s.b[1])}
}

// side is positive if p is left of s, and negative if it is right.
func (s segment) side(p orb.Point) float64 {
	return (s.b[0]-s.a[0])*(p[1]-s.a[1]) - (s.b[1]-s.a[1])*(p[0]-s.a[0])
}

// winding is what s adds to the number of turns that an outline makes around p.
func (s segment) winding(p orb.Point) int {
	switch {
	case s.a[1] <= p[1] && p[1] < s.b[1] && s.side(p) > 0:
		return 1
	case s.b[1] <= p[1] && p[1] < s.a[1] && s.side(p) < 0:
		return -1
	}
	return 0
}

// A ruler gives positions as a distance along a segment and out to its right.
type ruler struct {
	origin         orb.Point
	ux, uy, length float64
}

func (s segment) ruler() ruler {
	length := s.length()
	return ruler{s.a, (s.b[0] - s.a[0]) / length, (s.b[1] - s.a[1]) / length, length}
}

func (r ruler) locate(p orb.Point) (along, out float64) {
	dx, dy := p[0]-r.origin[0], p[1]-r.origin[1]
	return dx*r.ux + dy*r.uy, dx*r.uy - dy*r.ux
}

func (r ruler) point(along, out float64) orb.Point {
	return orb.Point{r.origin[0] + along*r.ux + out*r.uy, r.origin[1] + along*r.uy - out*r.ux}
}

// shadow returns s as r sees it. The result runs backwards if s does.
func (r ruler) shadow(s segment) span {
	var v span
	v.lo, v.outLo = r.locate(s.a)
	v.hi, v.outHi = r.locate(s.b)
	return v
}

// A span is a straight line beside an interval of a ruler.
type span struct {
	lo, hi       float64
	outLo, outHi float64
	owner        int32
}

func (v span) reversed() span { return span{v.hi, v.lo, v.outHi, v.outLo, v.owner} }

func (v span) out(along float64) float64 {
	return v.outLo + (v.outHi-v.outLo)*(along-v.lo)/(v.hi-v.lo)
}

// within reports whether v runs forwards, leaning by no more than slope.
func (v span) within(slope float64) bool {
	return v.hi > v.lo && math.Abs(v.outHi-v.outLo) <= slope*(v.hi-v.lo)
}

// crossing returns where v meets the ruler's line, if it passes from one side to the other.
func (v span) crossing() (along float64, ok bool) {
	if (v.outLo > 0) == (v.outHi > 0) {
		return 0, false
	}
	return v.lo + (v.hi-v.lo)*v.outLo/(v.outLo-v.outHi), true
}

// clip returns the part of a forward span inside a rectangle, and whether any is left.
func (v span) clip(lo, hi, outMin, outMax float64) (span, bool) {
	lo, hi = max(lo, v.lo), min(hi, v.hi)
	if rise := v.outHi - v.outLo; rise != 0 {
		run := (v.hi - v.lo) / rise
		p, q := v.lo+(outMin-v.outLo)*run, v.lo+(outMax-v.outLo)*run
		lo, hi = max(lo, min(p, q)), min(hi, max(p, q))
	} else if v.outLo < outMin || v.outLo > outMax {
		return v, false
	}
	return span{lo, hi, v.out(lo), v.out(hi), v.owner}, hi-lo > touching
}
