package spatial

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
	"github.com/pinhal/pinhal/pricing"
)

// The sizes of windows, in prescriptions.
const firstWindow, smallestWindow, largestWindow = 150, 30, 1500

// windowWork is a window's budget. Windows grow while they take far less.
const windowWork = 20_000_000

// A link is a linking row as a window sees it: priced, and soft beyond a band around the
// limit at which it binds.
type link struct {
	decomp.Row
	price float64
}

func newLink(row decomp.Row, price, band, scale float64) link {
	switch {
	case row.Penalty > 0:
		return link{Row: row}
	case price > 0:
		row.Min, row.Max = row.Max-band, row.Max+band
	case price < 0:
		row.Min, row.Max = row.Min-band, row.Min+band
	}
	row.Penalty = math.Abs(price) + scale
	return link{row, price}
}

func (l link) cost(activity float64) float64 {
	return l.price*activity + l.Penalty*excess(l.Row, activity)
}

// A window is the problem of choosing again for some neighbouring stands, among a few
// prescriptions each. The first of those is the one that it has.
type window struct {
	*search
	options map[int32][]*prescription
	members []int32
	absGap  float64

	best   []*prescription // by member; nil if it found none
	work   int
	proven bool
}

// windowAt returns the window around a stand, and marks its inner stands as covered.
func (s *search) windowAt(centre int32, covered []bool) *window {
	w, within := &window{search: s, options: make(map[int32][]*prescription)}, math.Inf(1)
	if _, value, _ := s.state(); !math.IsNaN(value) {
		const reach = 200 // a prescription may lose the gap of so many stands
		within = max(s.inward(s.node.Bound)-value, 0) * min(1, reach/float64(s.stands))
		w.absGap = within / reach / 2
	}
	var queue []int32
	seen, total := make(map[int32]bool), 0
	enqueue := func(j int32) { // with the rest of its zone, whose rows leave a part of it little freedom
		for _, i := range append([]int32{j}, s.zoneOf[j]...) {
			if !seen[i] {
				seen[i], queue = true, append(queue, i)
			}
		}
	}
	enqueue(centre)
	for ; len(queue) > 0 && float64(total) < s.size; queue = queue[1:] {
		i := queue[0]
		if options := s.candidates(int(i), within); len(options) > 1 {
			w.options[i], total = options, total+len(options)
		}
		covered[i] = covered[i] || float64(total) < 0.75*s.size || i == centre
		for _, j := range s.geo.Neighbours(i) {
			enqueue(j)
		}
		for j := i; len(queue) == 1 && len(seen) < s.stands; j = (j + 1) % int32(s.stands) { // past an island
			enqueue(j)
		}
	}
	w.members = slices.Sorted(maps.Keys(w.options))
	return w
}

// candidates returns the prescriptions that a stand has in a window.
func (s *search) candidates(i int, within float64) []*prescription {
	now := s.plan.plan[i]
	options := []*prescription{now}
	for _, o := range s.options[i] {
		if o != now && s.guided(i, o) && (o.reducedCost <= within+now.reducedCost || s.plan.unfilled > 0) {
			options = append(options, o)
		}
	}
	// Over many periods a few stands would fill the window, so each brings its best and some others.
	const most = 12
	if s.periods > shortHorizon && s.floors == nil && len(options) > most {
		rest := options[1+most/2:]
		s.random.Shuffle(len(rest), func(a, b int) { rest[a], rest[b] = rest[b], rest[a] })
		options = options[:most]
	}
	return options
}

// solve lists the rows that the window's prescriptions could break, and hands it to the
// engine. It adds the clusters that a solution violates, and goes again.
func (w *window) solve(ctx context.Context) error {
	const clustersAtStart = 12 // for each member and period
	if len(w.members) == 0 {
		return nil
	}
	g, columns := w.region(w.members, w.plan.plan, enough), make(pricing.Listed, len(w.members))
	p := &decomp.Problem{Subproblems: columns, Units: &decomp.Units{Value: w.units.Value, Rows: slices.Clone(w.units.Rows)}}
	opts := decomp.Options{Threads: 1, AbsGap: w.absGap, NoDiagnosis: true, Budget: decomp.Budget{Work: windowWork}}
	if w.opts.Zones != nil { // among their tight rows the heuristics find little
		opts.Without = decomp.HeuristicNames()
	}
	rest, prices := slices.Clone(w.plan.activity), pricing.Prices{Objective: 1}
	for _, l := range w.links {
		prices.Rows = append(prices.Rows, l.price)
	}
	for k, i := range w.members {
		for n, o := range w.options[i] {
			columns[k] = append(columns[k], pricing.Column{Value: prices.Reduced(&o.Column) - o.Value + w.valueOf(int(i), o), Rows: slices.Clip(o.Rows), Entries: slices.Clip(o.Entries)})
			opts.Columns = append(opts.Columns, decomp.Pick{Subproblem: k, Choices: []int32{int32(n)}})
		}
		now := w.options[i][0]
		for e, row := range now.Rows {
			rest[row] -= now.Entries[e]
		}
		opts.Incumbent = append(opts.Incumbent, decomp.Pick{Subproblem: k, Choices: []int32{0}, Share: 1})
	}
	for k, l := range w.links {
		p.Rows = append(p.Rows, decomp.Row{Min: l.Min - rest[k], Max: l.Max - rest[k], Penalty: l.Penalty})
	}
	opts.Stabiliser = func() decomp.Stabiliser { return decomp.Box(1e3) } // the master has every column

	cuts := slices.Concat(g.cliques, g.floorRows, g.clusters(ctx, clustersAtStart, func(i int32, t int) float64 {
		return count(slices.ContainsFunc(w.options[i], func(o *prescription) bool { return o.open[t] }))
	}))
	for seen := make(map[string]bool); ; {
		for _, c := range cuts {
			key := layout.Key(append([]int32{int32(c.period), int32(c.most)}, c.stands...))
			if c.kind != openCut || !seen[key] {
				seen[key] = true
				w.addRow(p, g, c)
			}
		}
		if len(p.Rows) > decomp.MaxRows {
			return nil
		}
		opts.Prices = make([]float64, len(p.Rows))
		found, err := decomp.PriceAndBranch(ctx, p, opts)
		if err != nil || found.Plan == nil {
			return cmp.Or(err, ctx.Err())
		}
		w.work, w.proven, w.best = w.work+found.Work, found.Status == decomp.Optimal, nil
		for k, pick := range found.Plan {
			w.best = append(w.best, w.options[w.members[k]][pick.Choices[0]])
		}
		if cuts = g.clusters(ctx, clustersPerRoot, func(i int32, t int) float64 { k, _ := g.place(i); return count(w.best[k].open[t]) }); cuts == nil {
			return nil
		}
	}
}

// addRow adds a cut to a window's problem, unless it cannot be violated. Each stand's
// entries count from its present one, which keeps the columns sparse.
func (w *window) addRow(p *decomp.Problem, g *region, c *cut) {
	most, highest := c.most, 0.0
	for k, i := range c.stands {
		now, top := c.entry(k, w.options[i][0]), 0.0
		for _, o := range w.options[i] {
			top = max(top, c.entry(k, o)-now)
		}
		most, highest = most-now, highest+top
	}
	if highest <= most {
		return
	}
	for k, i := range c.stands {
		place, _ := g.place(i)
		for n, o := range w.options[i] {
			if entry, column := c.entry(k, o)-c.entry(k, w.options[i][0]), &p.Subproblems.(pricing.Listed)[place][n]; entry != 0 {
				column.Rows, column.Entries = append(column.Rows, int32(len(p.Rows))), append(column.Entries, entry)
			}
		}
	}
	p.Rows, p.Units.Rows = append(p.Rows, decomp.Row{Min: math.Inf(-1), Max: max(most, 0)}), append(p.Units.Rows, 1)
}

// apply takes a window's solution into the plan, if it still fits and is better.
func (s *search) apply(w *window) {
	if s.node.Spend(w.work); w.proven && w.work < windowWork/4 {
		s.size = min(s.size*1.1, s.largest)
	} else if !w.proven {
		s.size = max(s.size/1.1, smallestWindow)
	}
	d, before := s.plan, s.merit(s.plan)
	was, fits := make([]*prescription, len(w.best)), true
	for k, o := range w.best {
		if i := int(w.members[k]); o != d.plan[i] {
			was[k] = d.plan[i]
			d.set(i, s.artificial[i])
		}
	}
	for k, o := range w.best {
		if fits = fits && (was[k] == nil || d.fits(int(w.members[k]), o)); fits && was[k] != nil {
			d.set(int(w.members[k]), o)
		}
	}
	for k, undo := 0, !fits || s.merit(d) < before; undo && k < len(was); k++ {
		if was[k] != nil {
			d.set(int(w.members[k]), was[k])
		}
	}
}
