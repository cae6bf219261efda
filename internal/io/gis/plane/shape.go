package plane

import (
	"math"
	"slices"

	"github.com/paulmach/orb"
)

// A Shape is a region given by its outline, which never crosses itself.
type Shape struct {
	network
	parts []box // one for each separate piece

	Area      float64 // m²
	Perimeter float64 // m, holes included
	Flaw      Flaw    // what was wrong with the polygons, and has been mended
}

// A Flaw is a way in which polygons are invalid.
type Flaw string

// The flaws, worded to follow a stand's name.
const (
	Sound     Flaw = ""
	BowTie    Flaw = "crosses itself (a bow-tie)"
	Doubled   Flaw = "has a spike, or rings that cross or overlap"
	StrayHole Flaw = "has a hole outside its outer ring"
	Collapsed Flaw = "has a ring with no area"
	Tangled   Flaw = "crosses itself too often to be mended" // the Shape is then empty
)

// A ring is a range of an outline's segments.
type ring struct {
	first, end int
	part       int
	hole       bool
}

// A Builder makes Shapes, reusing its buffers. The zero value is ready for use.
type Builder struct {
	finder
	rings []ring
	boxes []box // by segment
	next  []int // by segment: the one after it on its ring
}

// Shape returns the region inside any of the polygons. Rings may turn either
// way, be open and repeat points. Coordinates must be finite.
func (b *Builder) Shape(polygons orb.MultiPolygon) Shape {
	points := 0
	for _, polygon := range polygons {
		for _, r := range polygon {
			points += len(r)
		}
	}
	var s Shape
	segments := make([]segment, 0, points)
	b.rings = b.rings[:0]
	for _, polygon := range polygons {
		shell := -1
		var shellBox box
		for _, r := range polygon {
			first := len(segments)
			segments = appendRing(segments, r)
			outline := segments[first:]
			if len(outline) < 3 {
				segments, s.Flaw = segments[:first], Collapsed
				continue
			}
			bounds := boxOf(outline)
			hole := shell >= 0 && bounds.meets(shellBox)
			if shell < 0 {
				shell, shellBox = len(s.parts), bounds
			} else if !hole {
				s.Flaw = StrayHole
			}
			part := shell
			if !hole {
				part, s.parts = len(s.parts), append(s.parts, bounds)
			}
			if (area(outline) < 0) != hole {
				turn(outline)
			}
			b.rings = append(b.rings, ring{first, len(segments), part, hole})
		}
	}
	s.network = newNetwork(segments)
	if b.touchesItself(&s) || !b.nested(&s) {
		b.mend(&s)
	}
	s.Area = area(s.segments)
	for _, seg := range s.segments {
		s.Perimeter += seg.length()
	}
	return s
}

func apart(p, q orb.Point) bool {
	return math.Abs(p[0]-q[0]) > touching || math.Abs(p[1]-q[1]) > touching
}

func appendRing(segments []segment, r orb.Ring) []segment {
	if len(r) == 0 {
		return segments
	}
	first, last := len(segments), r[0]
	for _, p := range r[1:] {
		if apart(p, last) {
			segments, last = append(segments, segment{last, p}), p
		}
	}
	if apart(last, r[0]) {
		return append(segments, segment{last, r[0]})
	}
	if len(segments) > first {
		segments[len(segments)-1].b = r[0]
	}
	return segments
}

func boxOf(segments []segment) box {
	b := noBox()
	for _, s := range segments {
		b = b.with(box{s.a[0], s.a[1], s.a[0], s.a[1]})
	}
	return b
}

func turn(outline []segment) {
	slices.Reverse(outline)
	for k, s := range outline {
		outline[k] = s.reversed()
	}
}

func area(outline []segment) float64 {
	var twice float64
	for _, s := range outline {
		twice += s.side(outline[0].a)
	}
	return twice / 2
}

// ray returns the box of the half-line east of p.
func ray(p orb.Point) box { return box{p[0], p[1], math.Inf(1), p[1]} }

func (f *finder) winding(s *Shape, p orb.Point) int {
	turns := 0
	for _, k := range f.near(&s.network, ray(p)) {
		turns += s.segments[k].winding(p)
	}
	return turns
}

// inside returns a point at the given depth behind the longest of the segments.
func inside(outline []segment, depth float64) orb.Point {
	longest, most := outline[0], 0.0
	for _, s := range outline {
		if length := s.length(); length > most {
			longest, most = s, length
		}
	}
	return longest.ruler().point(most/2, -depth)
}

// Inside returns a point of a Shape that has some area: the middle of its
// widest crossing at half its height, where there is one.
func (s *Shape) Inside() orb.Point {
	p, widest := inside(s.segments, probe), 0.0
	y := (s.bounds.y0 + s.bounds.y1) / 2
	xs := s.Crossings(y, nil)
	for k := 0; k+1 < len(xs); k += 2 {
		if width := xs[k+1] - xs[k]; width > widest {
			p, widest = orb.Point{xs[k] + width/2, y}, width
		}
	}
	return p
}

// Bound returns the smallest rectangle around s.
func (s *Shape) Bound() orb.Bound {
	return orb.Bound{Min: orb.Point{s.bounds.x0, s.bounds.y0}, Max: orb.Point{s.bounds.x1, s.bounds.y1}}
}

// Crossings returns, in buffer, the sorted places at which the line at height y
// enters and leaves s.
func (s *Shape) Crossings(y float64, buffer []float64) []float64 {
	xs := buffer[:0]
	var runs [fanOut]int32
	for _, run := range s.runs.search(box{math.Inf(-1), y, math.Inf(1), y}, runs[:0]) {
		first, end := s.run(run)
		for _, seg := range s.segments[first:end] {
			if (seg.a[1] <= y) != (seg.b[1] <= y) {
				xs = append(xs, seg.a[0]+(seg.b[0]-seg.a[0])*(y-seg.a[1])/(seg.b[1]-seg.a[1]))
			}
		}
	}
	slices.Sort(xs)
	return xs
}
