package plane

import (
	"cmp"
	"math"
	"slices"

	"github.com/paulmach/orb"
)

// touchesItself reports whether any segments of s meet other than end to end along a ring.
func (b *Builder) touchesItself(s *Shape) bool {
	b.boxes, b.next = b.boxes[:0], b.next[:0]
	for _, r := range b.rings {
		for k := r.first; k < r.end; k++ {
			b.boxes, b.next = append(b.boxes, s.segments[k].box().grown(touching)), append(b.next, k+1)
		}
		b.next[r.end-1] = r.first
	}
	var own int32
	for k, seg := range s.segments {
		if k == int(s.starts[own]) {
			_, end := s.run(own)
			b.runs, own = s.runs.search(enclose(b.boxes[k:end]), b.runs[:0]), own+1
		}
		if foldsBack(seg, s.segments[b.next[k]]) {
			return true
		}
		for _, run := range b.runs {
			first, end := s.run(run)
			for m := max(k+1, first); m < end; m++ {
				if m != b.next[k] && b.boxes[m].meets(b.boxes[k]) && b.next[m] != k && meet(seg, s.segments[m]) {
					return true
				}
			}
		}
	}
	return false
}

func foldsBack(s, next segment) bool {
	if (s.b[0]-s.a[0])*(next.b[0]-next.a[0])+(s.b[1]-s.a[1])*(next.b[1]-next.a[1]) >= 0 {
		return false
	}
	return math.Abs(s.side(next.b)) <= touching*max(s.length(), next.length())
}

// meet may err towards true, for segments on one line.
func meet(s, t segment) bool {
	straddles := func(s, t segment) bool {
		p, q, slack := s.side(t.a), s.side(t.b), touching*s.length()
		return (p <= slack || q <= slack) && (p >= -slack || q >= -slack)
	}
	return straddles(s, t) && straddles(t, s)
}

// nested reports whether rings that do not touch have each hole in one part and no part in another.
func (b *Builder) nested(s *Shape) bool {
	if len(b.rings) == 1 {
		return true
	}
	for _, r := range b.rings {
		if b.winding(s, inside(s.segments[r.first:r.end], probe)) != 1 {
			return false
		}
	}
	return true
}

// A mender redraws an invalid outline. It cuts every segment where it meets
// another, and keeps the pieces that have the region on just one side.
type mender struct {
	*Builder
	shape  *Shape
	ringOf []int32
	turns  map[int32]int
	budget int // pairs of segments that may yet be looked at
}

// mendingBudget, with as much again for every thousand segments, is the number
// of steps after which an outline is given up as a scribble.
const mendingBudget = 2_000_000

func (b *Builder) mend(s *Shape) {
	m := mender{b, s, make([]int32, len(s.segments)), map[int32]int{}, mendingBudget + mendingBudget/1000*len(s.segments)}
	for i, r := range b.rings {
		for k := r.first; k < r.end; k++ {
			m.ringOf[k] = int32(i)
		}
	}
	m.promoteStrayHoles()
	var outline []segment
	var flipped, dropped bool
	for k := range s.segments {
		pieces, repeats := m.pieces(k)
		dropped = dropped || repeats
		for _, piece := range pieces {
			if m.budget < 0 {
				*s = Shape{network: newNetwork(nil), Flaw: Tangled}
				return
			}
			r := piece.ruler()
			left, right := m.holds(r.point(r.length/2, -probe)), m.holds(r.point(r.length/2, probe))
			if right && !left {
				piece, flipped = piece.reversed(), true
			}
			if left == right {
				dropped = true
				continue
			}
			outline = append(outline, piece)
		}
	}
	switch {
	case s.Flaw == StrayHole:
	case flipped:
		s.Flaw = BowTie
	case dropped:
		s.Flaw = Doubled
	default:
		return // rings that touch at a point are valid
	}
	s.network = newNetwork(outline)
}

// promoteStrayHoles makes a part of each hole none of whose segments starts, ends or has its middle inside its outer ring.
func (m *mender) promoteStrayHoles() {
	shells := map[int]int32{}
	for i := range m.rings {
		r := &m.rings[i]
		if !r.hole {
			shells[r.part] = int32(i)
			continue
		}
		outline := m.shape.segments[r.first:r.end]
		if m.budget > 0 && !slices.ContainsFunc(outline, func(s segment) bool {
			return slices.ContainsFunc([]float64{0.01, 0.5, 0.99}, func(share float64) bool {
				m.wind(s.ruler().point(share*s.length(), probe))
				return m.turns[shells[r.part]] != 0
			})
		}) {
			r.hole, r.part = false, len(m.shape.parts)
			m.shape.parts, m.shape.Flaw = append(m.shape.parts, boxOf(outline)), StrayHole
		}
	}
}

// wind counts each ring's turns around p.
func (m *mender) wind(p orb.Point) {
	clear(m.turns)
	found := m.near(&m.shape.network, ray(p))
	m.budget -= 1 + len(found)
	for _, k := range found {
		if w := m.shape.segments[k].winding(p); w != 0 {
			if m.turns[m.ringOf[k]] += w; m.turns[m.ringOf[k]] == 0 {
				delete(m.turns, m.ringOf[k])
			}
		}
	}
}

// holds reports whether p is inside some part's outer ring and none of its holes.
func (m *mender) holds(p orb.Point) bool {
	m.wind(p)
	var holed []int
	for i := range m.turns {
		if m.rings[i].hole {
			holed = append(holed, m.rings[i].part)
		}
	}
	for i := range m.turns {
		if !m.rings[i].hole && !slices.Contains(holed, m.rings[i].part) {
			return true
		}
	}
	return false
}

// pieces cuts segment k wherever another meets it. It leaves out the pieces that
// lie on an earlier segment, and reports whether there were any.
func (m *mender) pieces(k int) (pieces []segment, repeats bool) {
	type cut struct {
		along float64
		at    orb.Point
	}
	seg := m.shape.segments[k]
	r := seg.ruler()
	var cuts []cut
	var earlier []span
	found := m.near(&m.shape.network, seg.box().grown(touching))
	m.budget -= len(found)
	for _, other := range found {
		t := m.shape.segments[other]
		v := r.shadow(t)
		startsOn, endsOn := math.Abs(v.outLo) <= touching, math.Abs(v.outHi) <= touching
		if startsOn {
			cuts = append(cuts, cut{v.lo, t.a})
		}
		if endsOn {
			cuts = append(cuts, cut{v.hi, t.b})
		}
		if startsOn && endsOn && int(other) < k {
			earlier = append(earlier, v)
		}
		if along, ok := v.crossing(); ok && !startsOn && !endsOn {
			cuts = append(cuts, cut{along, r.point(along, 0)})
		}
	}
	slices.SortFunc(cuts, func(a, b cut) int { return cmp.Compare(a.along, b.along) })
	last := cut{0, seg.a}
	reach := func(c cut) {
		middle := (last.along + c.along) / 2
		if slices.ContainsFunc(earlier, func(v span) bool { return (v.lo < middle) != (v.hi < middle) }) {
			repeats = true
		} else {
			pieces = append(pieces, segment{last.at, c.at})
		}
		last = c
	}
	for _, c := range cuts {
		if c.along > 0 && c.along < r.length && apart(c.at, last.at) && apart(c.at, seg.b) {
			reach(c)
		}
	}
	reach(cut{r.length, seg.b})
	return pieces, repeats
}
