package spatial

import (
	"context"
	"slices"

	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
)

// A cutKind says what a cut's entries are.
type cutKind uint8

const (
	openCut  cutKind = iota // 1 where the stand is open: a clique or a cluster
	floorCut                // minus weight times resistance
	coverCut                // minus the part of that above a level, but no more than 1
)

const (
	// floorScale multiplies a floor's row, to make HiGHS's tolerance finer than the check's.
	floorScale = 16

	// exactViolation is the least by which a row of the LP is violated when it is added.
	exactViolation = 2e-9
)

// A cut is a row on nearby stands in one period, which every plan obeys: the sum of
// its entries is no more than most.
type cut struct {
	kind            cutKind
	period          int
	stands          []int32
	weights, levels []float64
	most            float64
	owner           int32 // the stand whose floor it comes from
}

func (c *cut) entry(k int, o *option) float64 {
	if c.kind == openCut {
		return count(o.open[c.period])
	}
	return c.at(k, o.resistance[c.period])
}

// at returns the entry of the cut's k-th stand at an own resistance.
func (c *cut) at(k int, resistance float64) float64 {
	if c.kind == floorCut {
		return -floorScale * c.weights[k] * resistance
	}
	return -min(1, max(0, c.weights[k]*(resistance-c.levels[k])))
}

func (c *cut) excess(x mix) float64 {
	sum := -c.most
	for k, i := range c.stands {
		for _, p := range x[i] {
			sum += p.share * c.entry(k, p.option)
		}
	}
	return sum
}

func (m *Model) floorCut(cell int, limits []float64) *cut {
	row := m.floors.rows[cell/m.periods]
	return &cut{kind: floorCut, period: cell % m.periods, stands: row.stands, weights: row.weights, most: -floorScale * limits[cell], owner: int32(cell / m.periods)}
}

// A pool holds cuts, and finds those on a stand.
type pool struct {
	cuts []*cut
	on   [][]place
}

// A place is a stand's position in a cut.
type place struct {
	cut, k int32
}

func newPool(stands int) pool { return pool{on: make([][]place, stands)} }

func (p *pool) add(c *cut) {
	for k, i := range c.stands {
		p.on[i] = append(p.on[i], place{int32(len(p.cuts)), int32(k)})
	}
	p.cuts = append(p.cuts, c)
}

// separate returns cuts that x violates by more than least. Those of the model's own
// LP come first; with strong, so do those that go beyond it.
func (m *Model) separate(ctx context.Context, x mix, least float64, strong bool) []*cut {
	var cuts []*cut
	if m.geo.Rules.Limited() {
		cuts = m.violatedOpenings(ctx, x, least, strong)
	}
	if m.floors != nil {
		cuts = m.violatedFloors(ctx, cuts, x, least, strong)
	}
	return cuts
}

func (m *Model) violatedOpenings(ctx context.Context, x mix, least float64, strong bool) (cuts []*cut) {
	open := make([]float64, m.stands)
	search := layout.Search{Map: m.geo, Slack: 1 - least, Most: clustersPerRoot, Steps: stepsPerRoot}
	for t := 0; t < m.periods && ctx.Err() == nil; t++ {
		var roots []int32
		for i, parts := range x {
			open[i] = 0
			for _, p := range parts {
				open[i] += p.share * count(p.open[t])
			}
			if open[i] > least {
				roots = append(roots, int32(i))
			}
		}
		if m.geo.Rules.Adjacency || strong {
			cuts = m.violatedCliques(cuts, t, open, least)
		}
		if !m.geo.Rules.Adjacency {
			cuts = m.clusters(ctx, cuts, &search, t, roots, func(i int32) float64 { return open[i] })
		}
	}
	return cuts
}

// The search for violated clusters from one stand ends after so many.
const (
	clustersPerRoot = 2
	stepsPerRoot    = 20_000
)

func (m *Model) violatedCliques(cuts []*cut, t int, open []float64, least float64) []*cut {
	for _, clique := range m.cliques {
		sum := 0.0
		for _, i := range clique {
			sum += open[i]
		}
		if sum > 1+least {
			cuts = append(cuts, &cut{period: t, stands: m.geo.Planned(clique, t), most: 1})
		}
	}
	return cuts
}

// clusters appends the cuts of the clusters that a search finds in period t.
func (m *Model) clusters(ctx context.Context, cuts []*cut, s *layout.Search, t int, roots []int32, open func(int32) float64) []*cut {
	s.Open = func(i int32) float64 {
		if m.geo.Inherited[i] > t {
			return 1
		}
		return min(open(i), 1)
	}
	seen := make(map[string]bool)
	s.Clusters(ctx, roots, func(cluster []int32) {
		cluster = m.geo.Planned(cluster, t)
		if key := layout.Key(cluster); len(cluster) > 0 && !seen[key] {
			seen[key], cuts = true, append(cuts, &cut{period: t, stands: cluster, most: float64(len(cluster) - 1)})
		}
	})
	return cuts
}

func (m *Model) violatedFloors(ctx context.Context, cuts []*cut, x mix, least float64, strong bool) []*cut {
	own := make([]float64, m.stands*m.periods)
	for i, parts := range x {
		for _, p := range parts {
			for t, r := range p.resistance {
				own[i*m.periods+t] += p.share * r
			}
		}
	}
	for cell, slack := range m.slacks(own, m.floors.needed) {
		if ctx.Err() != nil {
			break
		}
		if floorScale*slack < -least {
			cuts = append(cuts, m.floorCut(cell, m.floors.needed))
		}
		if strong && m.floors.has(cell) {
			if c := m.cover(cell, x); c != nil {
				cuts = append(cuts, c)
			}
		}
	}
	return cuts
}

const (
	// A cover names at most coverStands stands, and takes the rest at their best.
	coverStands = 24

	// coverViolation is the least by which a cover is violated when it is added.
	coverViolation = 0.01

	// leastShortfall keeps a cover's weights within reason.
	leastShortfall = 1e-5
)

// cover looks for a violated knapsack-cover inequality of a floor. If the floor is
// missed by e when each stand j has resistance level[j], then what the stands gain
// above those levels adds up to e, even with each gain cut off at e. The levels are
// chosen one at a time among those that x uses.
func (m *Model) cover(cell int, x mix) *cut {
	row, t := m.floors.rows[cell/m.periods], cell%m.periods
	n := min(len(row.stands), coverStands)
	c := &cut{kind: coverCut, period: t, stands: row.stands[:n], levels: make([]float64, n), most: -1, owner: int32(cell / m.periods)}
	shortfall := m.floors.needed[cell]
	var split []int // the stands with more than one level
	for k, j := range row.stands {
		level := m.floors.best[int(j)*m.periods+t]
		if k < n {
			for _, p := range x[j] {
				level = min(level, p.resistance[t])
			}
			if c.levels[k] = level; slices.ContainsFunc(x[j], func(p part) bool { return p.resistance[t] > level }) {
				split = append(split, k)
			}
		}
		shortfall -= row.weights[k] * level
	}
	if shortfall < leastShortfall {
		return nil
	}
	gained := func(shortfall float64) (sum float64) {
		for _, k := range split {
			for _, p := range x[c.stands[k]] {
				sum += p.share * min(1, max(0, row.weights[k]*(p.resistance[t]-c.levels[k])/shortfall))
			}
		}
		return sum
	}
	least := gained(shortfall)
	for {
		bestK, bestLevel := -1, 0.0
		for _, k := range split {
			was := c.levels[k]
			for _, p := range x[c.stands[k]] {
				c.levels[k] = p.resistance[t]
				if e := shortfall - row.weights[k]*(c.levels[k]-was); e >= leastShortfall {
					if sum := gained(e); sum < least-1e-9 {
						least, bestK, bestLevel = sum, k, c.levels[k]
					}
				}
			}
			c.levels[k] = was
		}
		if bestK < 0 {
			break
		}
		shortfall -= row.weights[bestK] * (bestLevel - c.levels[bestK])
		c.levels[bestK] = bestLevel
	}
	if least > 1-coverViolation {
		return nil
	}
	for _, w := range row.weights[:n] {
		c.weights = append(c.weights, w/shortfall)
	}
	return c
}
