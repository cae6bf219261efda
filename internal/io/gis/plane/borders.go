package plane

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/parallel"
)

// Rules say what makes two shapes neighbours.
type Rules struct {
	Tolerance float64 // outlines this close are one line
	Gap       float64 // an empty strip up to this wide is a road
	Roads     *Roads  // may be nil
}

// exact reports whether only outlines that coincide are to count.
func (r Rules) exact() bool { return r.Tolerance <= probe }

// A Border is the line that two shapes share.
type Border struct {
	A, B   int32       // A < B
	Length float64     // m
	Roads  []RoadPiece // by rising width; the rest of Length has no road
}

// A RoadPiece is the part of a border that has a road of one width along it.
type RoadPiece struct{ Width, Length float64 }

// An Overlap is ground that two shapes both cover, more than the tolerance deep.
type Overlap struct {
	A, B int32
	Area float64 // m²
}

// Neighbours is how a set of shapes meet. Each list is sorted by A, then B.
type Neighbours struct {
	Borders  []Border
	Overlaps []Overlap
	Snapped  []int // indices of the borders that exist only by the tolerance
	OnRoads  bool  // whether any of Rules.Roads runs along a border
}

const (
	// gapSteps rounds the width of a gap to a tenth of a metre, to keep pieces few.
	gapSteps = 10
	// leastOverlap, in m², is below what any map is drawn to.
	leastOverlap = 0.01
	// shapesPerTask keeps the threads' shares even and cancellation prompt.
	shapesPerTask = 64
)

// A side is a border as one of its two shapes measures it.
type side struct {
	Border
	contacts uint8 // a bit for each kind
	onRoad   bool
}

func (s *side) has(c contact) bool { return s.contacts&(1<<c) != 0 }

// FindNeighbours measures the borders among shapes, in O(n log n) time for a map of n segments.
func FindNeighbours(ctx context.Context, shapes []Shape, rules Rules, threads int) (*Neighbours, error) {
	rules.Tolerance = max(rules.Tolerance, probe)
	index := newIndex(shapes)
	workers := make([]surveyor, parallel.Threads(threads))
	found := make([][]side, (len(shapes)+shapesPerTask-1)/shapesPerTask)
	err := parallel.Ranges(ctx, threads, len(shapes), shapesPerTask, func(worker, lo, hi int) error {
		w := &workers[worker]
		w.tracer.index, w.tracer.rules, w.sides = index, rules, w.sides[:0]
		for i := lo; i < hi; i++ {
			w.measure(int32(i))
		}
		found[lo/shapesPerTask] = slices.Clone(w.sides)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return pairSides(ctx, shapes, sortSides(found, len(shapes)), rules.Tolerance)
}

// A surveyor turns the stretches of each outline into sides.
type surveyor struct {
	tracer tracer
	roads  roadFinder
	sides  []side
	slot   map[int32]int // by neighbour of the current shape, its place in sides
}

func (w *surveyor) side(neighbour int32) *side {
	k, ok := w.slot[neighbour]
	if !ok {
		k, w.slot[neighbour] = len(w.sides), len(w.sides)
		shape := w.tracer.shape
		w.sides = append(w.sides, side{Border: Border{A: min(shape, neighbour), B: max(shape, neighbour)}})
	}
	return &w.sides[k]
}

func (w *surveyor) measure(shape int32) {
	t := &w.tracer
	if w.slot == nil || len(w.slot) > shapesPerTask {
		w.slot = map[int32]int{} // clearing a map that once grew large is slow
	}
	clear(w.slot)
	t.trace(shape)
	along := w.roads.find(t.rules.Roads, &t.index.shapes[shape], t.stretches)
	var s *side
	for k, st := range t.stretches {
		if k == 0 || st.neighbour != t.stretches[k-1].neighbour {
			s = w.side(st.neighbour)
		}
		bare := st.hi - st.lo
		s.Length += bare
		s.contacts |= 1 << st.contact
		lo, hi := st.start+st.lo, st.start+st.hi
		for len(along) > 0 && along[0].hi <= lo {
			along = along[1:]
		}
		for _, road := range along {
			if road.lo >= hi {
				break
			}
			length := min(hi, road.hi) - max(lo, road.lo)
			s.addRoad(t.rules.Roads.widths[road.owner], length)
			s.onRoad, bare = true, bare-length
		}
		s.addRoad(math.Round(st.gap*gapSteps)/gapSteps, bare)
	}
	if other := t.coveredBy(); other >= 0 {
		w.side(other).contacts |= 1 << overlapping
	}
}

func (b *Border) addRoad(width, length float64) {
	if width == 0 || length <= probe {
		return
	}
	k, ok := slices.BinarySearchFunc(b.Roads, width, func(p RoadPiece, w float64) int { return cmp.Compare(p.Width, w) })
	if !ok {
		b.Roads = slices.Insert(b.Roads, k, RoadPiece{Width: width})
	}
	b.Roads[k].Length += length
}

// sortSides orders sides by A, by counting, and then by B.
func sortSides(found [][]side, shapes int) []side {
	next := make([]int, shapes+1)
	for _, sides := range found {
		for _, s := range sides {
			next[s.A+1]++
		}
	}
	for a := range shapes {
		next[a+1] += next[a]
	}
	sorted := make([]side, next[shapes])
	for _, sides := range found {
		for _, s := range sides {
			sorted[next[s.A]] = s
			next[s.A]++
		}
	}
	first := 0
	for _, end := range next[:shapes] {
		slices.SortStableFunc(sorted[first:end], func(s, t side) int { return cmp.Compare(s.B, t.B) })
		first = end
	}
	return sorted
}

// pairSides makes a border of the longer of its two sides. They differ little,
// except that a shape drawn over another is on none of the other's outline.
func pairSides(ctx context.Context, shapes []Shape, sides []side, tolerance float64) (*Neighbours, error) {
	n := &Neighbours{Borders: make([]Border, 0, len(sides)/2)}
	for k := 0; k < len(sides); k++ {
		s := sides[k]
		if k+1 < len(sides) && sides[k+1].A == s.A && sides[k+1].B == s.B {
			k++
			contacts := s.contacts | sides[k].contacts
			if sides[k].Length > s.Length {
				s = sides[k]
			}
			s.contacts = contacts
		}
		if s.has(overlapping) {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if area := SharedArea(&shapes[s.A], &shapes[s.B]); area > max(leastOverlap, tolerance*s.Length) {
				n.Overlaps = append(n.Overlaps, Overlap{s.A, s.B, area})
			}
		}
		// Corners that are out by the tolerance touch along twice that.
		if s.Length <= 2*tolerance && !s.has(identical) {
			continue
		}
		if s.has(snapped) && !s.has(identical) && !s.has(coincident) && !s.has(acrossGap) {
			n.Snapped = append(n.Snapped, len(n.Borders))
		}
		n.OnRoads = n.OnRoads || s.onRoad
		n.Borders = append(n.Borders, s.trimmed())
	}
	return n, nil
}

// trimmed makes a road that lacks only rounding error as long as its border.
func (b Border) trimmed() Border {
	if len(b.Roads) == 1 && b.Roads[0].Length > b.Length-probe {
		b.Roads[0].Length = b.Length
	}
	return b
}
