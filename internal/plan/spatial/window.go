package spatial

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/kernel/highs"
	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
)

// A window is a MIP over some options of some stands, under the spatial rules. Every
// other stand keeps its option in outside.
type window struct {
	*Model
	members []int32
	options [][]*option // by member
	outside []*option   // by stand
	value   func(i int, o *option) float64

	links []link    // by linking row; nil if they are left out
	cuts  []*cut    // to start with, apart from floors
	needs []float64 // of the floors, by cell

	// A stand that can move a floor's row by no more than negligible counts at its
	// best, or if cautious at its worst.
	negligible float64
	cautious   bool

	start   []*option // by member, or nil
	nodes   int       // HiGHS's limit; 0 for none
	absGap  float64
	onBound func(float64)

	// accept, if not nil, has the last word on a solution that violates no cut.
	accept func([]*option) (bool, error)

	place  map[int32]int // of each member
	first  []int32       // by member, its first column
	levels map[int]int32 // by cell, the column of its resistance
	offset float64
	solver *highs.Solver
}

// A link is a linking row as a window sees it. Within band of its limits the row is
// only priced. Beyond that each unit costs penalty, which may be infinite.
type link struct {
	min, max             float64
	price, band, penalty float64
}

// cost returns what the link charges for an activity.
func (l link) cost(activity float64) float64 {
	least := math.Inf(1)
	for _, u := range [...]float64{-l.band, l.band, activity - l.max, activity - l.min} {
		u = min(max(u, -l.band), l.band)
		least = min(least, l.price*u+l.penalty*max(activity-u-l.max, l.min-activity+u, 0))
	}
	return least
}

// An answer is what a window's MIP gave.
type answer struct {
	plan   []*option // by member; nil if none was found
	bound  float64   // on the value of any solution; -Inf if there is none
	proven bool      // the MIP was solved
	cuts   []*cut    // found on the way
	work   int       // simplex iterations
	nodes  int
}

// solve solves the MIP, adding the clusters that its solutions violate.
func (w *window) solve(ctx context.Context) (a answer, err error) {
	a.bound = math.Inf(1)
	if w.solver, err = highs.New(); err != nil {
		return a, err
	}
	defer w.solver.Close()
	if err := w.build(ctx); err != nil {
		return a, err
	}
	for {
		if w.start != nil {
			if err := w.solver.SetStart(w.startValues()); err != nil {
				return a, err
			}
		}
		found, err := w.solver.Run(ctx)
		if err != nil {
			return a, err
		}
		a.work, a.nodes = a.work+found.Iterations, a.nodes+found.Nodes
		if found.Status == highs.Infeasible {
			a.bound, a.proven = math.Inf(-1), true
			return a, nil
		}
		if !math.IsNaN(found.Bound) {
			a.bound = min(a.bound, w.fromCost(found.Bound))
		}
		if found.Values == nil {
			return a, interruption(found.Status)
		}
		plan := w.read(found.Values)
		cuts := w.violated(context.WithoutCancel(ctx), plan)
		accepted := len(cuts) == 0
		if accepted && w.accept != nil {
			if accepted, err = w.accept(plan); err != nil {
				return a, err
			}
		}
		if accepted {
			a.plan, a.proven = plan, found.Status == highs.Optimal
		}
		if err := interruption(found.Status); accepted || err != nil {
			return a, err
		}
		a.cuts = append(a.cuts, cuts...)
		if err := w.exclude(plan, cuts); err != nil {
			return a, err
		}
	}
}

func (w *window) fromCost(cost float64) float64 { return w.offset + cost*w.unit/unitCost }

func (w *window) column(n int, o *option) int32 {
	return w.first[n] + int32(slices.Index(w.options[n], o))
}

// exclude adds the cuts, or without any a row against the one solution.
func (w *window) exclude(plan []*option, cuts []*cut) error {
	var rows highs.Rows
	for _, c := range cuts {
		w.addCut(&rows, c)
	}
	if len(rows.Lower) == 0 {
		var columns []int32
		for n, o := range plan {
			columns = append(columns, w.column(n, o))
		}
		rows.Add(math.Inf(-1), float64(len(plan)-1), columns, slices.Repeat([]float64{1}, len(plan)))
	}
	return w.solver.AddRows(&rows)
}

func (w *window) read(values []float64) []*option {
	plan := make([]*option, len(w.members))
	for n, options := range w.options {
		shares := values[w.first[n]:][:len(options)]
		plan[n] = options[slices.Index(shares, slices.Max(shares))]
	}
	return plan
}

func (w *window) startValues() []float64 {
	values := make([]float64, w.solver.NumColumns())
	for n, o := range w.start {
		values[w.column(n, o)] = 1
		for t, r := range o.resistance {
			if j, ok := w.levels[n*w.periods+t]; ok {
				_, high := w.resistances(n, t)
				values[j] = (high - r) * windowScale
			}
		}
	}
	return values
}

// violated returns the cuts of some clusters that are open in a solution.
func (w *window) violated(ctx context.Context, plan []*option) []*cut {
	return w.openClusters(ctx, clustersPerRoot, func(n, t int) bool { return plan[n].open[t] })
}

// openClusters returns up to so many clusters for each member, among the members for
// which open holds and the stands outside that are open.
func (w *window) openClusters(ctx context.Context, most int, open func(n, t int) bool) (cuts []*cut) {
	if w.geo.Rules.Adjacency || !w.geo.Rules.Limited() {
		return nil
	}
	search := layout.Search{Map: w.geo, Slack: 1, Most: most, Steps: stepsPerRoot}
	for t := range w.periods {
		var roots []int32
		for n, i := range w.members {
			if open(n, t) {
				roots = append(roots, i)
			}
		}
		cuts = w.clusters(ctx, cuts, &search, t, roots, func(i int32) float64 {
			if n, inside := w.place[i]; inside {
				return count(open(n, t))
			}
			return count(w.outside[i].open[t])
		})
	}
	return cuts
}

func (w *window) build(ctx context.Context) error {
	const clustersAtStart = 12 // for each member and period
	var columns highs.Columns
	var rows highs.Rows
	w.place, w.levels, w.first, w.offset = make(map[int32]int, len(w.members)), map[int]int32{}, nil, 0
	linked := make([]highs.Matrix, len(w.links))
	for n, i := range w.members {
		w.place[i], w.first = n, append(w.first, int32(len(columns.Cost)))
		base := w.value(int(i), w.options[n][0])
		w.offset += base
		var choice []int32
		for _, o := range w.options[n] {
			j := int32(len(columns.Cost))
			choice = append(choice, j)
			columns.Add((w.value(int(i), o)-base)/w.unit*unitCost, 0, 1, true, nil, nil)
			for k := 0; w.links != nil && k < len(o.Rows); k++ {
				row := &linked[o.Rows[k]]
				row.Index, row.Value = append(row.Index, j), append(row.Value, o.Entries[k]*w.rowScale(int(o.Rows[k])))
			}
		}
		rows.Add(1, 1, choice, slices.Repeat([]float64{1}, len(choice)))
	}
	for k, l := range w.links {
		w.addLink(&columns, &rows, l, w.rowScale(k), linked[k])
	}
	w.addFloors(&columns, &rows)
	possible := w.openClusters(ctx, clustersAtStart, func(n, t int) bool {
		return slices.ContainsFunc(w.options[n], func(o *option) bool { return o.open[t] })
	})
	seen := make(map[string]bool)
	for _, c := range slices.Concat(w.cuts, w.cliqueCuts(), possible) {
		key := layout.Key(append([]int32{int32(c.period), int32(c.most)}, c.stands...))
		if c.kind == coverCut || c.kind == openCut && !seen[key] {
			seen[key] = true
			w.addCut(&rows, c)
		}
	}
	return errors.Join(w.solver.AddColumns(&columns), w.solver.AddRows(&rows), w.configure())
}

func (w *window) configure() error {
	s := w.solver
	err := errors.Join(s.SetMaximize(true), s.SetFloat("mip_rel_gap", 0), s.SetFloat("mip_abs_gap", min(w.absGap/w.unit*unitCost, 1e20)))
	if w.nodes > 0 {
		err = errors.Join(err, s.SetInt("mip_max_nodes", int32(min(w.nodes, math.MaxInt32))))
	}
	if len(w.members) < w.stands {
		// These cost more than they save in a small MIP. Older releases lack some of them.
		for _, name := range []string{"mip_allow_restart", "mip_detect_symmetry", "mip_heuristic_run_feasibility_jump",
			"mip_heuristic_run_rins", "mip_heuristic_run_rens", "mip_heuristic_run_root_reduced_cost"} {
			_ = s.SetBool(name, false)
		}
		_ = s.SetInt("mip_pscost_minreliable", 0)
	}
	if w.onBound != nil {
		s.OnProgress(func(p highs.Progress) {
			if !math.IsNaN(p.Bound) {
				w.onBound(w.fromCost(p.Bound))
			}
		})
	}
	return err
}

func (w *window) addLink(columns *highs.Columns, rows *highs.Rows, l link, scale float64, row highs.Matrix) {
	add := func(price, lower, upper, entry float64) {
		row.Index, row.Value = append(row.Index, int32(len(columns.Cost))), append(row.Value, entry)
		columns.Add(-price/scale/w.unit*unitCost, lower*scale, upper*scale, false, nil, nil)
	}
	if l.band > 0 {
		add(l.price, -l.band, l.band, -1)
	}
	if !math.IsInf(l.penalty, 1) {
		add(l.penalty, 0, math.Inf(1), 1)
		add(l.penalty, 0, math.Inf(1), -1)
	}
	rows.Add(l.min*scale, l.max*scale, row.Index, row.Value)
}

func (w *window) cliqueCuts() (cuts []*cut) {
	seen := make(map[int32]bool)
	for _, i := range w.members {
		for _, n := range w.cliquesOn[i] {
			for t := 0; t < w.periods && !seen[n]; t++ {
				cuts = append(cuts, &cut{period: t, stands: w.geo.Planned(w.cliques[n], t), most: 1})
			}
			seen[n] = true
		}
	}
	return cuts
}

// addCut adds a cut's row, unless it cannot be violated.
func (w *window) addCut(rows *highs.Rows, c *cut) {
	var columns []int32
	var entries []float64
	most, highest := c.most, 0.0
	for k, i := range c.stands {
		n, inside := w.place[i]
		if !inside {
			most -= c.entry(k, w.outside[i])
			continue
		}
		top := math.Inf(-1)
		for j, o := range w.options[n] {
			entry := c.entry(k, o)
			if top = max(top, entry); entry != 0 {
				columns, entries = append(columns, w.first[n]+int32(j)), append(entries, entry)
			}
		}
		highest += top
	}
	if highest > most+lpTolerance {
		rows.Add(math.Inf(-1), most, columns, entries)
	}
}

// addFloors adds the floors that the members could break, over a variable for each
// member's own resistance.
func (w *window) addFloors(columns *highs.Columns, rows *highs.Rows) {
	if w.floors == nil {
		return
	}
	seen := make(map[int32]bool)
	for _, member := range w.members {
		for _, e := range w.floors.exposed[member] {
			for t := 0; t < w.periods && !seen[e.stand]; t++ {
				if cell := int(e.stand)*w.periods + t; w.floors.has(cell) {
					w.addFloor(columns, rows, cell)
				}
			}
			seen[e.stand] = true
		}
	}
}

func (w *window) addFloor(columns *highs.Columns, rows *highs.Rows, cell int) {
	row, t := w.floors.rows[cell/w.periods], cell%w.periods
	need, worst := w.needs[cell], 0.0
	var varied []int
	for k, i := range row.stands {
		n, inside := w.place[i]
		if !inside {
			need -= row.weights[k] * w.outside[i].resistance[t]
			continue
		}
		low, high := w.resistances(n, t)
		if need -= row.weights[k] * high; row.weights[k]*(high-low) > w.negligible {
			varied, worst = append(varied, k), worst-row.weights[k]*(high-low)
		} else if w.cautious {
			need += row.weights[k] * (high - low)
		}
	}
	if worst >= need {
		return
	}
	var index []int32
	var entries []float64
	for _, k := range varied {
		index, entries = append(index, w.shortfall(columns, rows, w.place[row.stands[k]], t)), append(entries, row.weights[k])
	}
	rows.Add(math.Inf(-1), -need*windowScale, index, entries)
}

// windowScale multiplies resistances in a window, where HiGHS's tolerance is 1e-6.
const windowScale = 1024

func (w *window) resistances(n, t int) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, o := range w.options[n] {
		low, high = min(low, o.resistance[t]), max(high, o.resistance[t])
	}
	return low, high
}

// shortfall returns the column that holds how far a member's resistance is below its highest.
func (w *window) shortfall(columns *highs.Columns, rows *highs.Rows, n, t int) int32 {
	if j, ok := w.levels[n*w.periods+t]; ok {
		return j
	}
	low, high := w.resistances(n, t)
	j := int32(len(columns.Cost))
	w.levels[n*w.periods+t] = j
	columns.Add(0, 0, (high-low)*windowScale, false, nil, nil)
	index, entries := []int32{j}, []float64{-1}
	for k, o := range w.options[n] {
		if o.resistance[t] < high {
			index, entries = append(index, w.first[n]+int32(k)), append(entries, (high-o.resistance[t])*windowScale)
		}
	}
	rows.Add(0, 0, index, entries)
	return j
}
