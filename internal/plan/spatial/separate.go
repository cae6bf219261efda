package spatial

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
	"github.com/pinhal/pinhal/pricing"
)

// A cutKind says what a cut's entries are.
type cutKind uint8

const (
	openCut  cutKind = iota // 1 where the stand is open: a clique or a cluster
	floorCut                // minus weight times resistance
	coverCut                // minus the part of that above a level, but no more than 1
)

const (
	// floorScale multiplies a floor's row, so that a stand moves it by about 1.
	floorScale = 16

	// The least violations of a row of the LP, and of one that goes beyond it.
	exactViolation, strongViolation = 2e-9, 1e-3

	// The search for violated clusters from one stand ends after so many.
	clustersPerRoot, stepsPerRoot = 2, 20_000
)

// A cut is a row on nearby stands in one period, which every plan obeys: the sum of
// its entries is no more than most.
type cut struct {
	kind            cutKind
	owner           int32 // the stand whose floor it comes from
	period          int
	stands          []int32
	weights, levels []float64
	most            float64
}

func (c *cut) entry(k int, o *prescription) float64 {
	if c.kind == openCut {
		return count(o.open[c.period])
	}
	if c.kind == coverCut {
		return c.at(k, o.ceiling[c.period])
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

// A mix gives shares of each stand to its prescriptions.
type mix func(stand int32) []part

type part struct {
	*prescription
	share float64
}

func whole(plan []*prescription) mix {
	parts := make([]part, len(plan))
	for i, o := range plan {
		parts[i] = part{o, 1}
	}
	return func(i int32) []part { return parts[i : i+1] }
}

func (c *cut) excess(x mix) float64 {
	sum := -c.most
	for k, i := range c.stands {
		for _, p := range x(i) {
			sum += p.share * c.entry(k, p.prescription)
		}
	}
	return sum
}

// row returns a cut in the engine's terms.
func (m *Model) row(c *cut) *decomp.Cut {
	row := &decomp.Cut{Min: math.Inf(-1), Max: c.most, Unit: 1, Terms: make([]pricing.Term, 0, len(c.stands))}
	add := func(i, variable int32, factor float64) {
		if factor != 0 {
			row.Terms = append(row.Terms, pricing.Term{Subproblem: i, Variable: variable, Factor: factor})
		}
	}
	for k, i := range c.stands {
		switch c.kind {
		case openCut:
			add(i, m.openVariable(c.period), 1)
		case floorCut:
			add(i, m.resistanceVariable(c.period), c.at(k, 1))
		case coverCut:
			for choice := range m.Stands.Choices(int(i)) {
				first, values := m.ceiling(int(i), choice)
				if t := c.period - first; t >= 0 && t < len(values) && !m.barred[m.first[i]+choice] {
					add(i, m.choiceVariable(choice), c.at(k, values[t]))
				}
			}
		}
	}
	return row
}

// exactFloor returns the row of a floor that is breached, with no weight left out.
func (m *Model) exactFloor(ctx context.Context, b instance.Breach) ([]*decomp.Cut, error) {
	equations, err := m.problem.Forest.Neighbours(ctx)
	if err != nil {
		return nil, err
	}
	x := tracer{Neighbours: equations, depth: m.problem.Depth, smallest: exactWeight, moving: make([]float64, m.stands), kept: make([]float64, m.stands)}
	row, fixed, tail := x.trace(b.Stands[0])
	least := m.floors.least[int(b.Stands[0])*m.periods+b.Period]
	needed := least - floorSlack*math.Abs(least) - fixed - tail
	return []*decomp.Cut{m.row(&cut{kind: floorCut, period: b.Period, stands: row.stands, weights: row.weights, most: -floorScale * needed})}, nil
}

// A region is some stands under the spatial rules, while every other stand keeps its
// prescription in outside. It is the whole forest, a block or a window.
type region struct {
	*Model
	members []int32 // in rising order
	outside []*prescription

	cliques, floorRows []*cut // over the members alone
	origins            map[*decomp.Cut]*cut
}

// region returns one whose floors' rows must reach needs, by cell.
func (m *Model) region(members []int32, outside []*prescription, needs func(*floors) []float64) *region {
	g := &region{Model: m, members: members, outside: outside}
	var cliques, owners []int32
	for _, i := range members {
		cliques = append(cliques, m.cliquesOn[i]...)
		for k := 0; m.floors != nil && len(members) < m.stands && k < len(m.floors.exposed[i]); k++ {
			owners = append(owners, m.floors.exposed[i][k].stand)
		}
	}
	if m.floors != nil && len(members) == m.stands {
		owners = slices.Clone(members)
	}
	slices.Sort(cliques)
	slices.Sort(owners)
	cliques, owners = slices.Compact(cliques), slices.Compact(owners)
	for t := range m.periods {
		for _, n := range cliques {
			if c := g.restrict(cut{period: t, stands: m.geo.Planned(m.cliques[n], t), most: 1}); float64(len(c.stands)) > c.most {
				g.cliques = append(g.cliques, c)
			}
		}
		for _, i := range owners {
			row, cell := m.floors.rows[i], int(i)*m.periods+t
			if !m.floors.has(cell) {
				continue
			}
			c := g.restrict(cut{kind: floorCut, owner: i, period: t, stands: row.stands, weights: row.weights, most: -floorScale * needs(m.floors)[cell]})
			worst := 0.0
			for k, j := range c.stands {
				worst += c.at(k, m.floors.worst[int(j)*m.periods+t])
			}
			if worst > c.most {
				g.floorRows = append(g.floorRows, c)
			}
		}
	}
	return g
}

func needed(f *floors) []float64 { return f.needed }
func enough(f *floors) []float64 { return f.enough }

// place returns a stand's position among the members.
func (g *region) place(i int32) (int, bool) {
	if len(g.members) == g.stands {
		return int(i), true
	}
	return slices.BinarySearch(g.members, i)
}

// restrict moves the entries of the stands outside into a cut's limit.
func (g *region) restrict(c cut) *cut {
	if len(g.members) == g.stands {
		return &c
	}
	own := cut{kind: c.kind, owner: c.owner, period: c.period, most: c.most}
	for k, i := range c.stands {
		if _, inside := g.place(i); !inside {
			own.most -= c.entry(k, g.outside[i])
			continue
		}
		if own.stands = append(own.stands, i); c.kind != openCut {
			own.weights = append(own.weights, c.weights[k])
		}
		if c.kind == coverCut {
			own.levels = append(own.levels, c.levels[k])
		}
	}
	return &own
}

// violated returns rows of the LP that x violates, or with strong the cuts that go beyond
// it: covers of the floors, and cliques of stands that are too large in pairs.
func (g *region) violated(ctx context.Context, x mix, strong bool) (cuts []*cut) {
	rules, least := g.geo.Rules, exactViolation
	if strong {
		least = strongViolation
	}
	for k := 0; rules.Adjacency != strong && k < len(g.cliques); k++ {
		if g.cliques[k].excess(x) > least {
			cuts = append(cuts, g.cliques[k])
		}
	}
	for _, c := range g.floorRows {
		if strong {
			c = g.cover(c, x)
		}
		if c != nil && c.excess(x) > least {
			cuts = append(cuts, c)
		}
	}
	if strong {
		return cuts
	}
	return append(cuts, g.clusters(ctx, clustersPerRoot, func(i int32, t int) (sum float64) {
		for _, p := range x(i) {
			sum += p.share * count(p.open[t])
		}
		return sum
	})...)
}

// clusters returns up to so many violated clusters for each member, given how far each
// member is open.
func (g *region) clusters(ctx context.Context, most int, open func(i int32, t int) float64) (cuts []*cut) {
	if g.geo.Rules.Adjacency || !g.geo.Rules.Limited() {
		return nil
	}
	search, shares := layout.Search{Map: g.geo, Slack: 1 - exactViolation, Most: most, Steps: stepsPerRoot}, make([]float64, len(g.members))
	for t := range g.periods {
		var roots []int32
		for k, i := range g.members {
			if shares[k] = min(open(i, t), 1); shares[k] > exactViolation {
				roots = append(roots, i)
			}
		}
		search.Open = func(i int32) float64 {
			if g.geo.Inherited[i] > t {
				return 1
			} else if k, inside := g.place(i); inside {
				return shares[k]
			}
			return count(g.outside[i].open[t])
		}
		seen := make(map[string]bool)
		search.Clusters(ctx, roots, func(cluster []int32) {
			cluster = g.geo.Planned(cluster, t)
			if key := layout.Key(cluster); len(cluster) > 0 && !seen[key] {
				seen[key], cuts = true, append(cuts, g.restrict(cut{period: t, stands: cluster, most: float64(len(cluster) - 1)}))
			}
		})
	}
	return cuts
}

// cover looks for a violated knapsack-cover inequality of a floor (Carr, Fleischer, Leung
// and Phillips, 2000). If the floor is missed by e when each stand j has resistance
// level[j], then what the stands gain above those levels adds up to e, even with each gain
// cut off at e. The levels are chosen one at a time among those that x uses.
func (m *Model) cover(floor *cut, x mix) *cut {
	const (
		coverStands    = 24 // the rest count at their best
		coverViolation = 0.01
		leastShortfall = 1e-5 // keeps the weights within reason
	)
	n, t, shortfall := min(len(floor.stands), coverStands), floor.period, -floor.most/floorScale
	c := &cut{kind: coverCut, period: t, stands: floor.stands[:n], levels: make([]float64, n), most: -1, owner: floor.owner}
	var split []int // the stands with more than one level
	for k, j := range floor.stands {
		level := m.floors.best[int(j)*m.periods+t]
		if k < n {
			for _, p := range x(j) {
				level = min(level, p.ceiling[t])
			}
			if c.levels[k] = level; slices.ContainsFunc(x(j), func(p part) bool { return p.ceiling[t] > level }) {
				split = append(split, k)
			}
		}
		shortfall -= floor.weights[k] * level
	}
	if shortfall < leastShortfall {
		return nil
	}
	gained := func(shortfall float64) (sum float64) {
		for _, k := range split {
			for _, p := range x(c.stands[k]) {
				sum += p.share * min(1, max(0, floor.weights[k]*(p.ceiling[t]-c.levels[k])/shortfall))
			}
		}
		return sum
	}
	least := gained(shortfall)
	for {
		bestK, bestLevel := -1, 0.0
		for _, k := range split {
			was := c.levels[k]
			for _, p := range x(c.stands[k]) {
				c.levels[k] = p.ceiling[t]
				if e := shortfall - floor.weights[k]*(c.levels[k]-was); e >= leastShortfall {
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
		shortfall -= floor.weights[bestK] * (bestLevel - c.levels[bestK])
		c.levels[bestK] = bestLevel
	}
	if least > 1-coverViolation {
		return nil
	}
	for _, w := range floor.weights[:n] {
		c.weights = append(c.weights, w/shortfall)
	}
	return c
}

// A separator is a region's decomp.Separator.
type separator struct {
	*region
	pricer *pricer
	strong bool
}

// separators returns those of the region's lazy rows and of its cuts.
func (g *region) separators() (lazy, strong []decomp.Separator) {
	p := subproblems{Model: g.Model}.newPricer()
	if g.floors != nil || !g.geo.Rules.Adjacency && len(g.cliques) > 0 {
		strong = append(strong, separator{g, p, true})
	}
	return []decomp.Separator{separator{g, p, false}}, strong
}

// mix returns the engine's picks of the region's members.
func (g *region) mix(p *pricer, picks []decomp.Pick) mix {
	parts, ends := make([]part, len(picks)), make([]int32, len(g.members)+1)
	for k, pick := range picks {
		place, _ := g.place(int32(pick.Subproblem))
		parts[k], ends[place+1] = part{p.prescription(pick.Subproblem, pick.Choices), pick.Share}, int32(k+1)
	}
	return func(i int32) []part {
		place, _ := g.place(i)
		return parts[ends[place]:ends[place+1]]
	}
}

func (s separator) Separate(ctx context.Context, picks []decomp.Pick) (rows []*decomp.Cut, err error) {
	x := s.mix(s.pricer, picks)
	for _, c := range s.violated(ctx, x, s.strong) {
		if rows = append(rows, s.row(c)); s.origins != nil {
			s.origins[rows[len(rows)-1]] = c
		}
	}
	if rows == nil && !s.strong && len(picks) == s.stands && len(s.members) == s.stands {
		return s.borderline(ctx, picks, x)
	}
	return rows, nil
}

// borderline has the check decide on a plan that keeps its floors only if the weights that
// the rows leave out are kind to it. If not, it returns a row against that one plan.
func (s separator) borderline(ctx context.Context, picks []decomp.Pick, x mix) ([]*decomp.Cut, error) {
	if !slices.ContainsFunc(s.floorRows, func(c *cut) bool {
		cell := int(c.owner)*s.periods + c.period
		return c.excess(x) > floorScale*(s.floors.needed[cell]-s.floors.enough[cell])
	}) {
		return nil, nil
	}
	plan, row := make(instance.Plan, len(picks)), &decomp.Cut{Min: math.Inf(-1)}
	for i, pick := range picks {
		plan[i] = pricing.Assign(s.Stands, i, pick.Choices, 1)
		for _, c := range pick.Choices {
			row.Terms = append(row.Terms, pricing.Term{Subproblem: int32(i), Variable: s.choiceVariable(int(c)), Factor: 1})
		}
	}
	e, err := s.problem.Evaluate(ctx, plan, len(s.pricers))
	if err != nil || len(e.Breaches) == 0 {
		return nil, err
	}
	if s.losses { // choices after a fire are no variables
		return s.exactFloor(ctx, e.Breaches[0])
	}
	row.Max = float64(len(row.Terms) - 1)
	return []*decomp.Cut{row}, nil
}
