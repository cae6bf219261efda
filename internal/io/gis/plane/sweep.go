package plane

import (
	"cmp"
	"slices"
)

// A sweep gathers spans and cuts on a line, and then visits the intervals between them.
type sweep struct {
	spans, active []span
	cuts          []float64
}

func (s *sweep) reset() { s.spans, s.cuts = s.spans[:0], s.cuts[:0] }

func (s *sweep) add(v span) {
	s.spans = append(s.spans, v)
	s.cuts = append(s.cuts, v.lo, v.hi)
}

// visit calls f, in order, with each interval and the spans that cover it.
func (s *sweep) visit(f func(lo, hi float64, covering []span)) {
	slices.Sort(s.cuts)
	slices.SortFunc(s.spans, func(a, b span) int { return cmp.Compare(a.lo, b.lo) })
	waiting := s.spans
	s.active = s.active[:0]
	for k := 1; k < len(s.cuts); k++ {
		lo, hi := s.cuts[k-1], s.cuts[k]
		if hi-lo <= touching {
			continue
		}
		for len(waiting) > 0 && waiting[0].lo <= lo {
			s.active, waiting = append(s.active, waiting[0]), waiting[1:]
		}
		s.active = slices.DeleteFunc(s.active, func(v span) bool { return v.hi <= lo })
		f(lo, hi, s.active)
	}
}
