package zones

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/pricing"
)

// FixAndOptimise names the heuristic that plans one zone again while the rest stay as they are.
const FixAndOptimise decomp.HeuristicName = "fix-and-optimise"

// A patchwork is a solution that is put together zone by zone. It may split stands and miss rows.
type patchwork struct {
	*largeRun
	pricer         pricing.Pricer
	picks          [][]decomp.Pick // by zone, with its own numbers for its stands
	activity, size []float64       // by row: the sum of the entries, and of their sizes
	value          float64
	strain         []float64 // by row: what it costs to miss it, as a multiple of its price
	next           int       // the zone whose turn it is to mend the linking rows
}

// leastStrain makes a zone take up only what costs it very little.
const leastStrain = 0.05

func newPatchwork(r *largeRun, plan []decomp.Pick) *patchwork {
	m := len(r.flat.Rows)
	w := &patchwork{
		largeRun: r, pricer: r.flat.Subproblems.NewPricer(), picks: make([][]decomp.Pick, len(r.large)), value: r.flat.Constant,
		activity: make([]float64, m), size: make([]float64, m), strain: slices.Repeat([]float64{leastStrain}, m),
	}
	w.pricer.SetPrices(pricing.Prices{Rows: make([]float64, m)})
	for z, g := range r.large {
		var own []decomp.Pick
		for k, i := range g.stands {
			n, _ := slices.BinarySearchFunc(plan, decomp.Pick{Subproblem: i}, byStandOrder)
			for ; n < len(plan) && plan[n].Subproblem == i; n++ {
				own = append(own, decomp.Pick{Subproblem: k, Choices: plan[n].Choices, Share: plan[n].Share})
			}
		}
		w.replace(z, own)
	}
	return w
}

// each calls visit with the share and the column of each of a zone's picks.
func (w *patchwork) each(z int, visit func(share float64, c *pricing.Column)) {
	var c pricing.Column
	for _, pick := range w.picks[z] {
		w.pricer.Column(w.large[z].stands[pick.Subproblem], pick.Choices, &c)
		visit(pick.Share, &c)
	}
}

func (w *patchwork) replace(z int, picks []decomp.Pick) {
	for _, factor := range [...]float64{-1, 1} {
		w.each(z, func(share float64, c *pricing.Column) {
			w.value += factor * share * c.Value
			for k, r := range c.Rows {
				w.activity[r] += factor * share * c.Entries[k]
				w.size[r] += factor * share * math.Abs(c.Entries[k])
			}
		})
		w.picks[z] = picks
	}
}

// excess returns how far row r lies outside its limits, which is negative inside them.
func (w *patchwork) excess(r int) float64 {
	return max(w.flat.Rows[r].Min-w.activity[r], w.activity[r]-w.flat.Rows[r].Max)
}

func (w *patchwork) missed(r int) bool {
	return w.flat.Rows[r].Penalty == 0 && w.excess(r) > 2*rowSlack*max(w.size[r], residue*w.flat.Units.Rows[r])
}

// faulty reports whether a zone splits a stand or misses a row of its own.
func (w *patchwork) faulty(z int) bool {
	return len(w.picks[z]) > len(w.large[z].stands) || slices.ContainsFunc(w.large[z].rows, w.missed)
}

// part returns a zone's problem under some rows, less what the other zones supply to them.
// All but its own rows are priced.
func (w *patchwork) part(z int, rows []int) *part {
	x := w.newPart(w.flat, group{w.large[z].stands, rows})
	x.shadow, x.problem.Units = slices.Clone(w.shadow), &decomp.Units{Value: w.flat.Units.Value}
	rest := make([]float64, len(rows))
	for k, r := range rows {
		rest[k], x.problem.Units.Rows = w.activity[r], append(x.problem.Units.Rows, w.flat.Units.Rows[r])
	}
	w.each(z, func(share float64, c *pricing.Column) {
		for e, r := range c.Rows {
			if k, ok := slices.BinarySearch(rows, int(r)); ok {
				rest[k] -= share * c.Entries[e]
			}
		}
	})
	for k, r := range rows {
		own := slices.Contains(w.large[z].rows, r)
		if x.best.Prices = append(x.best.Prices, 0); own {
			x.best.Prices[k], x.shadow[r] = w.shadow[r], 0
		}
		if row := &x.problem.Rows[k]; w.overlaps || !own {
			row.Min, row.Max = row.Min-rest[k], row.Max-rest[k]
		}
	}
	return x
}

// strained returns a zone's problem in which its neighbours' rows must go on holding, and
// its own must hold unless it is lenient. Any other row costs a little more than its price on the
// wrong side of its limit, and earns a little less on the right side.
func (w *patchwork) strained(z int, lenient bool, gap float64) *part {
	const atRisk, leastPrice = 2, 0.01 // in a stand's units
	rows, units := slices.Concat(w.large[z].rows, w.linking), w.flat.Units
	for _, n := range w.near[z] {
		if -w.excess(n.row) < atRisk*n.share*units.Rows[n.row] {
			rows = append(rows, n.row)
		}
	}
	slices.Sort(rows)
	x := w.part(z, rows)
	for k, r := range rows {
		row, price, strain := &x.problem.Rows[k], math.Abs(w.shadow[r]), w.strain[r]
		switch own := slices.Contains(w.large[z].rows, r); {
		case row.Penalty > 0:
			x.shadow[r], x.best.Prices[k] = 0, w.shadow[r]
		case own && lenient:
			strain++
			fallthrough
		case !own && (w.missed(r) || slices.Contains(w.linking, r)):
			strain *= price + leastPrice*units.Value/units.Rows[r]
			x.shadow[r] = math.Copysign(max(price-strain, 0), w.shadow[r])
			row.Penalty, x.best.Prices[k] = price+strain-math.Abs(x.shadow[r]), w.shadow[r]-x.shadow[r]
			inside := min(gap/row.Penalty, units.Rows[r]/4, (row.Max-row.Min)/3) // or a miss could hide in the gap
			row.Min, row.Max = row.Min+inside, row.Max-inside
		}
	}
	if len(w.picks[z]) == len(x.stands) {
		x.best.Plan = w.picks[z]
	}
	return x
}

// replan solves one zone again.
func (w *patchwork) replan(ctx context.Context, z int, opts decomp.Options) error {
	for _, lenient := range [...]bool{false, true} {
		x := w.strained(z, lenient, opts.AbsGap)
		if err := x.solve(ctx, opts, false); err != nil {
			return err
		}
		line := decomp.Statistic{Name: string(FixAndOptimise), Calls: 1, Work: x.best.Work}
		if x.best.Plan != nil {
			if w.replace(z, x.best.Plan); w.submit() {
				line.Plans++
			}
		}
		if addEffort(w.best, &decomp.Result{Nodes: x.best.Nodes, Work: x.best.Work, Statistics: []decomp.Statistic{line}}); x.best.Plan != nil {
			break
		}
	}
	return ctx.Err()
}

// submit makes the solution the run's plan if it is one and is the best so far, which it reports.
func (w *patchwork) submit() bool {
	value := w.value
	for r, row := range w.flat.Rows {
		if w.missed(r) {
			return false
		} else if row.Penalty > 0 {
			value -= sign(w.flat) * row.Penalty * max(w.excess(r), 0)
		}
	}
	if len(slices.Concat(w.picks...)) > w.flat.Subproblems.Len() || !w.offer(value) {
		return false
	}
	w.best.Plan = make([]decomp.Pick, w.flat.Subproblems.Len())
	for z, picks := range w.picks {
		for k, i := range w.large[z].stands {
			w.best.Plan[i] = decomp.Pick{Subproblem: i, Choices: picks[k].Choices, Share: 1}
		}
	}
	return true
}

// mend plans the faulty zones again, and those next to a row that stays missed. It then takes
// zone after zone, until the linking rows hold too. The strain on a missed row grows all the while.
func (w *patchwork) mend(ctx context.Context, opts decomp.Options) error {
	const sweeps, growth, mostStrain, helpful = 4, 1.6, 1e4, 0.02
	w.submit()
	for left := sweeps*len(w.large) + 100; left > 0; {
		before, linked := left, slices.ContainsFunc(w.linking, w.missed)
		helps := func(n neighbour) bool { return n.share > helpful && w.missed(n.row) && w.strain[n.row] > 2*leastStrain }
		for z := range w.large {
			if w.faulty(z) || slices.ContainsFunc(w.near[z], helps) || linked && z == w.next {
				if err := w.replan(ctx, z, opts); err != nil {
					return err
				}
				left--
			}
		}
		if w.next = (w.next + 1) % len(w.large); left == before {
			break
		}
		for r := range w.strain {
			if w.missed(r) {
				w.strain[r] = min(growth*w.strain[r], mostStrain)
			}
		}
	}
	for r := range w.strain {
		w.strain[r] = leastStrain
	}
	return nil
}

// improve plans every zone again, until the gap is closed.
func (w *patchwork) improve(ctx context.Context, opts decomp.Options) error {
	for z := range w.large {
		if err := w.replan(ctx, z, opts); err != nil || w.done() {
			return err
		}
	}
	return w.mend(ctx, opts)
}
