// Package layout turns a problem's spatial rules into the sets of stands that they
// limit: cliques, minimal clusters, barred prescriptions and floors. It shares no
// code with the check in package instance.
package layout

import (
	"cmp"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// A Map is a forest as the rules on openings see it.
type Map struct {
	Rules instance.Openings
	Area  []float64

	// Inherited has the number of first periods in which each stand is open from
	// before the plan. Then it is no variable, and belongs in no row.
	Inherited []int

	// closed has the number of first periods in which an inherited opening keeps
	// each stand from being opened.
	closed []int

	neighbours [][]int32 // sorted
	limit      float64   // on an opening's area, with the check's tolerance
}

// New returns the map of a valid problem.
func New(p *instance.Problem) *Map {
	n := len(p.Forest.Stands)
	m := &Map{Rules: p.Openings, Area: make([]float64, n), Inherited: p.OpenAtStart(), closed: make([]int, n), neighbours: make([][]int32, n), limit: math.Inf(1)}
	m.Rules.GreenUp = max(m.Rules.GreenUp, 1)
	if m.Rules.MaxArea > 0 {
		m.limit = m.Rules.MaxArea * (1 + instance.Tolerance)
	}
	for i := range m.Area {
		m.Area[i] = p.Forest.Stands[i].Area
	}
	for _, b := range p.Forest.Borders {
		if b.Length >= m.Rules.MinBorder {
			m.neighbours[b.A], m.neighbours[b.B] = append(m.neighbours[b.A], b.B), append(m.neighbours[b.B], b.A)
		}
	}
	for _, list := range m.neighbours {
		slices.Sort(list)
	}
	for t := range slices.Max(m.Inherited) {
		m.closeAround(t)
	}
	return m
}

// closeAround closes the neighbours of the inherited openings that may not grow in period t.
func (m *Map) closeAround(t int) {
	seen := make([]bool, len(m.Area))
	for first := range m.Area {
		if seen[first] || m.Inherited[first] <= t {
			continue
		}
		seen[first] = true
		opening, area := []int32{int32(first)}, 0.0
		for k := 0; k < len(opening); k++ {
			area += m.Area[opening[k]]
			for _, j := range m.neighbours[opening[k]] {
				if !seen[j] && m.Inherited[j] > t {
					seen[j], opening = true, append(opening, j)
				}
			}
		}
		if !m.Rules.Adjacency && area <= m.limit {
			continue
		}
		for _, i := range opening {
			for _, j := range m.neighbours[i] {
				m.closed[j] = t + 1
			}
		}
	}
}

// Neighbours returns a stand's neighbours in rising order.
func (m *Map) Neighbours(i int32) []int32 { return m.neighbours[i] }

// Oversize reports whether a stand alone exceeds the largest opening.
func (m *Map) Oversize(i int) bool { return m.Area[i] > m.limit }

// Closed reports whether the plan may not leave a stand open in period t, whatever
// it does elsewhere.
func (m *Map) Closed(i, t int) bool {
	return t >= m.Inherited[i] && (t < m.closed[i] || m.Oversize(i) && !m.Rules.OversizeAlone)
}

// Opens appends the periods in which clearcuts leave stand i open, but for those
// that it inherits. cuts are the output clearcut from period first on.
func (m *Map) Opens(dst []int16, i, first int, cuts []float64, periods int) []int16 {
	next := m.Inherited[i]
	for k, cut := range cuts {
		if cut <= 0 {
			continue
		}
		for next = max(next, first+k); next < min(first+k+m.Rules.GreenUp, periods); next++ {
			dst = append(dst, int16(next))
		}
	}
	return dst
}

// Planned returns those of the stands that are not open from before the plan in period t.
func (m *Map) Planned(stands []int32, t int) []int32 {
	inherited := func(i int32) bool { return m.Inherited[i] > t }
	if !slices.ContainsFunc(stands, inherited) {
		return stands
	}
	return slices.DeleteFunc(slices.Clone(stands), inherited)
}

// Cliques returns the maximal sets of stands of which no two may be open together,
// each in rising order.
func (m *Map) Cliques() [][]int32 {
	clash := func(a, b int32) bool {
		_, touch := slices.BinarySearch(m.neighbours[a], b)
		return touch && (m.Rules.Adjacency || m.Area[a]+m.Area[b] > m.limit)
	}
	among := func(stands []int32, i int32) (kept []int32) {
		for _, j := range stands {
			if clash(i, j) {
				kept = append(kept, j)
			}
		}
		return kept
	}
	// Bron and Kerbosch's method, with the first stand as pivot.
	var cliques [][]int32
	var grow func(clique, open, done []int32)
	grow = func(clique, open, done []int32) {
		if len(open) == 0 {
			if len(done) == 0 && len(clique) > 1 {
				cliques = append(cliques, slices.Sorted(slices.Values(clique)))
			}
			return
		}
		pivot := open[0]
		for _, i := range slices.Clone(open) {
			if !clash(pivot, i) {
				grow(append(clique, i), among(open, i), among(done, i))
				open, done = slices.DeleteFunc(open, func(j int32) bool { return j == i }), append(done, i)
			}
		}
	}
	for i := range int32(len(m.Area)) {
		split, _ := slices.BinarySearch(m.neighbours[i], i)
		grow([]int32{i}, among(m.neighbours[i][split:], i), among(m.neighbours[i][:split], i))
	}
	slices.SortStableFunc(cliques, func(a, b []int32) int { return cmp.Compare(a[0], b[0]) })
	return cliques
}

// Fits reports whether stand i may be open beside the stands that are, which obey
// the rules.
func (m *Map) Fits(i int32, open func(int32) bool) bool {
	if m.Rules.Adjacency {
		return !slices.ContainsFunc(m.neighbours[i], open)
	}
	var room [32]int32
	opening, area := append(room[:0], i), m.Area[i]
	for k := 0; k < len(opening); k++ {
		for _, j := range m.neighbours[opening[k]] {
			if !open(j) || slices.Contains(opening, j) {
				continue
			}
			if opening, area = append(opening, j), area+m.Area[j]; area > m.limit {
				return false
			}
		}
	}
	return true
}
