package plane

import "math"

// Cover sets shares to how much s covers of each of a row of unit squares, the
// first of which has its lower left corner at (x, y).
//
// Each piece of outline adds or takes away all that lies east of it, so the
// shares are the running sums of what the pieces leave in their own squares.
func (s *Shape) Cover(x, y float64, shares []float64) {
	clear(shares)
	add := func(k int, amount float64) {
		if k < len(shares) {
			shares[max(k, 0)] += amount
		}
	}
	var runs [fanOut]int32
	for _, run := range s.runs.search(box{math.Inf(-1), y, x + float64(len(shares)), y + 1}, runs[:0]) {
		first, end := s.run(run)
		for _, seg := range s.segments[first:end] {
			from, to := min(max(seg.a[1], y), y+1), min(max(seg.b[1], y), y+1)
			if from == to {
				continue
			}
			slope := (seg.b[0] - seg.a[0]) / (seg.b[1] - seg.a[1])
			p, q := seg.a[0]-x+slope*(from-seg.a[1]), seg.a[0]-x+slope*(to-seg.a[1])
			west, east := min(p, q), max(p, q)
			for at := west; at < float64(len(shares)); {
				k := max(math.Floor(at), -1)
				next, fall := min(k+1, east), from-to
				if east > west {
					fall *= (next - at) / (east - west)
				}
				beyond := min(max((at+next)/2-k, 0), 1) // the part of the square that is west of the piece
				add(int(k), fall*(1-beyond))
				add(int(k)+1, fall*beyond)
				if at = next; at >= east {
					break
				}
			}
		}
	}
	for k := 1; k < len(shares); k++ {
		shares[k] += shares[k-1]
	}
}
