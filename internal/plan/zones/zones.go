// Package zones solves a forest by the structure of its rows. Parts that share no row are
// solved apart. Rows that touch only a few stands go into a subproblem of those stands, a
// zone, whose whole solutions give a bound below the LP's. docs/algorithm.md has the method.
package zones

import (
	"cmp"
	"context"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
)

const (
	// largestZone is the most stands that are priced as one.
	largestZone = 48
	// someRows is the most rows that the engine takes in its stride.
	someRows = 48
	// fewRows is the most rows for which stand by stand is tried first, and firstTry its budget.
	fewRows, firstTry = 300, 100_000_000
)

// A group is some stands, and the rows that touch no others.
type group struct{ stands, rows []int }

// A Structure says how a problem's rows fall apart.
type Structure struct {
	parts  []group // that share no row; nil unless two have rows
	zones  []group // nil unless two have rows
	master []int   // the rows in no zone
	due    []int   // by row, its period

	// Large zones have the rows that are set for their stands, whatever else those touch.
	large    []group       // nil unless the rows are many, and two have some
	linking  []int         // the rows in none of them
	near     [][]neighbour // by large zone
	overlaps bool          // some row reaches beyond its zone
}

// A neighbour is another zone's row, and a zone's largest weight in it as a share of the row's largest.
type neighbour struct {
	row   int
	share float64
}

// Find returns the structure of a problem's linear form.
func Find(p *instance.Problem, lin *instance.Linear) *Structure {
	s, supports, stands := new(Structure), make([][]int32, len(lin.Rows)), len(p.Forest.Stands)
	for r, row := range lin.Rows {
		supports[r], s.due = support(lin, row), append(s.due, row.Period)
	}
	if len(lin.Rows) > someRows {
		s.findLarge(p, lin)
	}
	if !slices.ContainsFunc(supports, func(stands []int32) bool { return stands != nil }) {
		return s
	}
	if parts, rest := partition(supports, stands, stands); len(rest) == 0 {
		s.parts = gather(parts)
	}
	for r, row := range lin.Rows {
		if row.Penalty > 0 {
			supports[r] = nil
		}
	}
	if s.zones, s.master = partition(supports, stands, largestZone); s.large != nil && len(s.master) > len(s.linking)+someRows/2 {
		s.zones = nil // most of the rows that could leave the master would stay
	}
	return s
}

// Likely reports whether p's constraints name two small zones or more.
func Likely(p *instance.Problem) bool {
	var named [][]int32
	for _, c := range p.Constraints {
		named = append(named, c.Stands)
	}
	groups, _ := partition(named, len(p.Forest.Stands), largestZone)
	return groups != nil
}

// findLarge groups the stands by the zones that the constraints name.
func (s *Structure) findLarge(p *instance.Problem, lin *instance.Linear) {
	const slight = 1e-3
	stands, named := len(p.Forest.Stands), make([][]int32, len(lin.Rows))
	for r, row := range lin.Rows {
		named[r] = p.Constraints[row.Constraint].Stands
	}
	groups, linking := partition(named, stands, stands/3)
	if groups == nil || len(linking) > min(len(lin.Rows)/2, fewRows) {
		return
	}
	s.large, s.linking = gather(groups), linking
	s.near = make([][]neighbour, len(s.large))
	zoneOf, largest := make([]int, stands), make([]float64, len(s.large))
	for z, g := range s.large {
		for _, i := range g.stands {
			zoneOf[i] = z
		}
	}
	for z, g := range s.large {
		for _, r := range g.rows {
			var touched []int
			for _, t := range lin.Rows[r].Terms {
				w := lin.Weightings[lin.Measures[t.Measure].Weighting]
				for i, weight := range w.Weights {
					if w.Stands != nil {
						i = int(w.Stands[i])
					}
					if largest[zoneOf[i]] == 0 && weight > 0 {
						touched = append(touched, zoneOf[i])
					}
					largest[zoneOf[i]] = max(largest[zoneOf[i]], weight)
				}
			}
			own := largest[z]
			for _, other := range touched {
				if s.overlaps = s.overlaps || other != z; other != z && largest[other] > slight*own {
					s.near[other] = append(s.near[other], neighbour{r, largest[other] / own})
				}
				largest[other] = 0
			}
		}
	}
}

// gather makes one group of those that have no rows.
func gather(groups []group) (gathered []group) {
	var free group
	for _, g := range groups {
		if g.rows == nil {
			free.stands = append(free.stands, g.stands...)
		} else {
			gathered = append(gathered, g)
		}
	}
	if slices.Sort(free.stands); free.stands != nil {
		gathered = append(gathered, free)
	}
	return gathered
}

// support returns the stands that a row touches, or nil for all.
func support(lin *instance.Linear, row instance.Row) (stands []int32) {
	previous := -1
	for _, t := range row.Terms {
		w := lin.Measures[t.Measure].Weighting
		switch own := lin.Weightings[w].Stands; {
		case own == nil:
			return nil
		case previous < 0:
			stands = own
		case w != previous:
			stands = slices.Compact(slices.Sorted(slices.Values(slices.Concat(stands, own))))
		}
		previous = w
	}
	return stands
}

// partition joins the stands of each row, smallest first, unless that makes a group too
// large. It returns the groups, or nil unless two have rows, and the rows that it left out.
func partition(supports [][]int32, n, largest int) (groups []group, rest []int) {
	leader, size, order := make([]int, n), slices.Repeat([]int{1}, n), make([]int, len(supports))
	for i := range leader {
		leader[i] = i
	}
	find := func(i int) int {
		for ; leader[i] != i; i = leader[i] {
			leader[i] = leader[leader[i]]
		}
		return i
	}
	for r := range order {
		order[r] = r
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(len(supports[a]), len(supports[b])) })
	inside := make([]bool, len(supports))
	for _, r := range order {
		if len(supports[r]) == 0 || len(supports[r]) > largest {
			continue
		}
		var joined []int
		for _, i := range supports[r] {
			joined = append(joined, find(int(i)))
		}
		slices.Sort(joined)
		joined = slices.Compact(joined)
		total := 0
		for _, i := range joined {
			total += size[i]
		}
		if inside[r] = total <= largest; inside[r] {
			for _, i := range joined {
				leader[i], size[i] = joined[0], total
			}
		}
	}
	place, withRows := make([]int, n), 0
	for i := range n {
		if find(i) == i {
			place[i], groups = len(groups), append(groups, group{})
		}
		g := &groups[place[find(i)]]
		g.stands = append(g.stands, i)
	}
	for r, stands := range supports {
		if !inside[r] {
			rest = append(rest, r)
			continue
		}
		g := &groups[place[find(int(stands[0]))]]
		if g.rows = append(g.rows, r); len(g.rows) == 1 {
			withRows++
		}
	}
	if withRows < 2 {
		return nil, rest
	}
	return groups, rest
}

// Rows returns the most rows that any one master would have, given the number of all.
func (s *Structure) Rows(all int) int {
	most := 0
	for _, part := range s.parts {
		most = max(most, len(part.rows))
	}
	switch {
	case s.parts != nil:
		return most
	case s.zones != nil:
		return len(s.master)
	case s.large != nil:
		return len(s.linking)
	}
	return all
}

// Blocks returns the zones that are small enough to price as one, with their rows.
func (s *Structure) Blocks() (blocks []decomp.Block) {
	for _, g := range s.zones {
		if g.rows != nil {
			blocks = append(blocks, decomp.Block{Subproblems: g.stands, Rows: g.rows})
		}
	}
	return blocks
}

// Solve is decomp.PriceAndBranch, or with lpOnly decomp.ColumnGeneration, for a problem
// with this structure. Its Units are measured here.
func (s *Structure) Solve(ctx context.Context, p *decomp.Problem, opts decomp.Options, lpOnly bool) (*decomp.Result, error) {
	switch {
	case s.parts != nil:
		return s.solveApart(ctx, p, opts, lpOnly)
	case s.zones != nil:
		return s.solveByZone(ctx, p, opts, lpOnly)
	case s.large != nil:
		return s.solveLarge(ctx, newRecord(p, opts), lpOnly)
	}
	return byStand(ctx, p, s.due, opts, lpOnly)
}
