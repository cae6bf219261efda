package plane

import (
	"cmp"
	"math"
	"slices"

	"github.com/paulmach/orb"
)

const (
	// besideSlope (50°) is the most at which a bit of road can be part of a run
	// along a border. It is generous because both lines wiggle.
	besideSlope = 1.2
	// runSlope (15°) is the most by which a whole run may drift across the
	// border. A steeper one crosses or touches the border.
	runSlope = 0.27
)

// Roads are centre lines with widths.
type Roads struct {
	network
	class  []int32   // by segment: an index into widths
	widths []float64 // rising
	reach  float64
}

// NewRoads indexes lines. A road is beside a border if its edge is within reach of it.
func NewRoads(lines []orb.MultiLineString, widths []float64, reach float64) *Roads {
	r := &Roads{widths: slices.Compact(slices.Sorted(slices.Values(widths))), reach: max(reach, probe)}
	var segments []segment
	for i, multi := range lines {
		if widths[i] == 0 {
			continue
		}
		class, _ := slices.BinarySearch(r.widths, widths[i])
		for _, line := range multi {
			for k := 1; k < len(line); k++ {
				segments, r.class = append(segments, segment{line[k-1], line[k]}), append(r.class, int32(class))
			}
		}
	}
	r.network = newNetwork(segments)
	return r
}

// corridor returns how far from a border the centre of a road of a class may lie.
func (r *Roads) corridor(class int32) float64 { return r.reach + r.widths[class]/2 }

// A roadFinder finds where roads run along an outline.
type roadFinder struct {
	finder
	sweep
	beside, along []span // positions along the whole outline; owners are classes
}

// find returns the parts of the stretches that have a road along them, in
// order and without overlap. Where several do, the widest counts.
func (f *roadFinder) find(roads *Roads, s *Shape, stretches []stretch) []span {
	f.beside, f.along = f.beside[:0], f.along[:0]
	if roads == nil || len(roads.segments) == 0 {
		return nil
	}
	widest := roads.corridor(int32(len(roads.widths) - 1))
	for _, st := range stretches {
		seg := s.segments[st.segment]
		for _, k := range f.near(&roads.network, seg.box().grown(widest+st.gap)) {
			v := seg.ruler().shadow(roads.segments[k])
			if v.owner = roads.class[k]; v.lo > v.hi {
				v = v.reversed()
			}
			if !v.within(besideSlope) {
				continue
			}
			corridor := roads.corridor(v.owner)
			if v, ok := v.clip(st.lo, st.hi, -corridor, max(corridor, st.gap+roads.reach)); ok {
				v.lo, v.hi = v.lo+st.start, v.hi+st.start
				f.beside = append(f.beside, v)
			}
		}
	}
	f.joinRuns(roads)
	f.visit(func(lo, hi float64, runs []span) {
		if len(runs) > 0 {
			top := slices.MaxFunc(runs, func(a, b span) int { return cmp.Compare(a.owner, b.owner) })
			f.along = append(f.along, span{lo: lo, hi: hi, owner: top.owner})
		}
	})
	return f.along
}

// joinRuns joins the bits of each class of road, across the short breaks that
// bends leave, and puts in the sweep the runs that keep to the border.
func (f *roadFinder) joinRuns(roads *Roads) {
	f.reset()
	slices.SortFunc(f.beside, func(a, b span) int { return cmp.Or(cmp.Compare(a.owner, b.owner), cmp.Compare(a.lo, b.lo)) })
	for rest := f.beside; len(rest) > 0; {
		run := rest[0]
		least, most := run.outLo, run.outLo
		for ; len(rest) > 0 && rest[0].owner == run.owner && rest[0].lo <= run.hi+roads.corridor(run.owner); rest = rest[1:] {
			v := rest[0]
			least, most = min(least, v.outLo, v.outHi), max(most, v.outLo, v.outHi)
			if v.hi > run.hi {
				run.hi, run.outHi = v.hi, v.outHi
			}
		}
		// The least sideways travel that joins the run's ends and reaches both extremes.
		drift := 2*(most-least) - math.Abs(run.outHi-run.outLo)
		if drift <= runSlope*(run.hi-run.lo) {
			f.add(run)
		}
	}
}
