package plane

import "math"

// Slopes, as tangents, between an outline and what lies beside it.
const (
	// facingSlope (30°) is the most at which two outlines face each other.
	facingSlope = 0.58
	// sliverSlope (3°) is the most at which outlines that drift apart still count
	// as one until they are a tolerance apart. A wider angle is a corner.
	sliverSlope = 0.05
)

// How a stretch of outline meets a neighbour.
type contact int

const (
	identical contact = iota // the neighbour has the same segment
	coincident
	snapped
	overlapping
	acrossGap
)

// A stretch is a part of a shape's outline that has a neighbour.
type stretch struct {
	neighbour int32
	segment   int32
	lo, hi    float64 // along the segment
	start     float64 // of the segment, along the whole outline
	gap       float64 // the mean width of the strip between them, if acrossGap
	contact   contact
}

// A tracer follows one outline at a time and finds what lies outside it.
type tracer struct {
	finder
	sweep
	index     *index
	rules     Rules
	shape     int32
	around    []int32 // the shapes near the whole shape
	boxes     []box   // theirs
	nearby    []int32 // those near one segment
	stretches []stretch
}

// trace sets stretches for one shape.
func (t *tracer) trace(shape int32) {
	t.shape, t.stretches = shape, t.stretches[:0]
	t.around = t.index.near(t.index.shapes[shape].bounds.grown(t.rules.Tolerance+t.rules.Gap), t.around)
	t.boxes = t.boxes[:0]
	for _, j := range t.around[:min(len(t.around), fewShapes)] {
		t.boxes = append(t.boxes, t.index.shapes[j].bounds)
	}
	var start float64
	var twin twin
	for k, seg := range t.index.shapes[shape].segments {
		here := stretch{segment: int32(k), start: start, hi: seg.length()}
		start += here.hi
		// On a clean map, the twin is nearly always next to the previous one.
		if twin.segment > 0 && t.index.shapes[twin.shape].segments[twin.segment-1] == seg.reversed() {
			twin.segment--
		} else if twin = t.survey(seg); twin.segment < 0 {
			t.divide(seg.ruler(), here)
			continue
		}
		here.neighbour = twin.shape
		t.stretches = append(t.stretches, here)
	}
}

// fewShapes is the number up to which a list is quicker to scan than the index.
const fewShapes = 48

func (t *tracer) findNearby(b box) {
	if len(t.around) > fewShapes {
		t.nearby = t.index.near(b, t.nearby)
		return
	}
	t.nearby = t.nearby[:0]
	for k, bounds := range t.boxes {
		if bounds.meets(b) {
			t.nearby = append(t.nearby, t.around[k])
		}
	}
}

// A twin is another shape's copy of a segment.
type twin struct{ shape, segment int32 }

// survey returns the twin of seg. If it has none, survey returns a negative
// segment and leaves in the sweep whatever faces or crosses seg.
func (t *tracer) survey(seg segment) twin {
	r, reach := seg.ruler(), seg.box().grown(t.rules.Tolerance+t.rules.Gap)
	t.reset()
	t.cuts = append(t.cuts, 0, r.length)
	t.findNearby(reach)
	for _, j := range t.nearby {
		if j == t.shape && t.rules.Gap == 0 {
			continue
		}
		other := &t.index.shapes[j]
		for _, m := range t.near(&other.network, reach) {
			if other.segments[m] == seg.reversed() && j != t.shape {
				return twin{j, m}
			}
			v := r.shadow(other.segments[m]).reversed()
			v.owner = j
			t.consider(v, r.length)
		}
	}
	return twin{segment: -1}
}

func (t *tracer) consider(v span, length float64) {
	tolerance := t.rules.Tolerance
	nearest := -tolerance
	if v.owner == t.shape {
		nearest = probe // a shape's own outline only hides what is behind it
	} else if along, ok := v.crossing(); ok && along > 0 && along < length {
		t.cuts = append(t.cuts, along)
	}
	if !v.within(facingSlope) {
		return
	}
	beside, ok := v.clip(0, length, nearest, tolerance+t.rules.Gap)
	if !ok {
		return
	}
	drifts := beside.lo > max(0, v.lo) || beside.hi < min(length, v.hi)
	if t.rules.Gap > 0 || !drifts || !t.rules.exact() && v.within(sliverSlope) {
		t.add(beside)
	}
}

// divide gives each part of a surveyed segment to the nearest shape outside it.
func (t *tracer) divide(r ruler, here stretch) {
	t.visit(func(lo, hi float64, facing []span) {
		if len(facing) == 0 && hi-lo < min(t.rules.Tolerance, r.length/2) {
			return // a notch at a vertex that is slightly out
		}
		middle := (lo + hi) / 2
		nearest, distance := t.shape, math.Inf(1)
		for _, v := range facing {
			if d := math.Abs(v.out(middle)); d < distance {
				nearest, distance = v.owner, d
			}
		}
		here.lo, here.hi, here.neighbour, here.gap = lo, hi, nearest, 0
		switch {
		case distance <= probe:
			here.contact = coincident
		case distance <= t.rules.Tolerance:
			here.contact = snapped
		default:
			if j := t.holder(r.point(middle, probe)); j >= 0 {
				here.contact, here.neighbour = overlapping, j
				if t.rules.exact() {
					here.hi = lo // reported, but no border
				}
			} else {
				here.contact, here.gap = acrossGap, distance
			}
		}
		if here.neighbour != t.shape {
			t.stretches = append(t.stretches, here)
		}
	})
}

// holder returns the first other shape among those nearby that holds p, or -1.
func (t *tracer) holder(p [2]float64) int32 {
	for _, j := range t.nearby {
		other := &t.index.shapes[j]
		if j != t.shape && other.bounds.meets(box{p[0], p[1], p[0], p[1]}) && t.winding(other, p) != 0 {
			return j
		}
	}
	return -1
}

// coveredBy returns another shape that holds a point well inside the traced
// one, or -1. It finds copies, whose outlines alone look like those of a clean map.
func (t *tracer) coveredBy() int32 {
	s := &t.index.shapes[t.shape]
	if len(s.segments) == 0 {
		return -1
	}
	p := s.Inside()
	t.findNearby(box{p[0], p[1], p[0], p[1]})
	return t.holder(p)
}
