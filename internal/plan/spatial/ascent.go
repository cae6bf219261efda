package spatial

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
)

// The ascent's steps shrink geometrically. A cut's price moves by the step times its
// violation, in units of value.
const (
	ascentPasses        = 300
	firstStep, lastStep = 0.1, 1e-3

	// memory is the weight of the past in the running mean of the stands' best options.
	memory = 0.95

	passesBetweenCuts = 10
)

// ascend bounds a forest that is too large for a master, by subgradient steps on the
// prices of the linking rows and the cuts. It returns the mean of the latest solutions.
func (r *run) ascend(ctx context.Context) (mix, error) {
	r.phase = decomp.Ascent
	if r.floors != nil {
		if err := r.barVulnerable(ctx); err != nil {
			return nil, err
		}
		r.dual.bound = math.Inf(1)
	}
	type key struct {
		kind   cutKind
		period int
		stands string
	}
	seen := make(map[key]bool)
	rows, mean := slices.Clone(r.dual.rows), make(mix, r.stands)
	prices := make([]float64, len(r.pool.cuts))
	for pass := range ascentPasses {
		t := r.newTariff(1, slices.Clone(rows), r.pool.cuts, prices)
		best, err := r.price(ctx, t)
		if err != nil {
			return nil, err
		}
		r.iterations++
		r.record(t, !r.geo.Rules.Adjacency || r.floors != nil)
		blend(mean, best)
		if pass%passesBetweenCuts == 0 {
			for _, c := range r.separate(ctx, mean, 0.02, true) {
				if k := (key{c.kind, c.period, layout.Key(c.stands)}); !seen[k] || c.kind == coverCut && pass%(5*passesBetweenCuts) == 0 {
					seen[k], prices = true, append(prices, 0)
					r.pool.add(c)
				}
			}
		}
		step := r.unit * firstStep * math.Pow(lastStep/firstStep, float64(pass)/ascentPasses)
		plan := whole(best)
		for n, c := range r.pool.cuts {
			prices[n] = max(0, prices[n]+step*min(max(c.excess(plan), -1), 1))
		}
		r.stepRows(rows, best, step)
	}
	r.phase = decomp.Branching
	return mean, r.settled(ctx)
}

// needsApproach reports whether the master would start too far from its optimum. Over
// many periods, a stand's few best options are all open at about the same time.
func (r *run) needsApproach() bool {
	usesMaster := r.stands <= largestMaster && !r.opts.ascend
	return usesMaster && !r.opts.LPOnly && r.periods > shortHorizon && r.stands > exactStands && r.floors == nil && r.geo.Rules.Limited()
}

// approach ascends to prices, cuts and a plan for the master to start from.
func (r *run) approach(ctx context.Context) error {
	mean, err := r.ascend(ctx)
	if err != nil {
		return err
	}
	r.phase, r.pool = decomp.Optimality, newPool(r.stands)
	return r.roundOff(ctx, mean, 0)
}

// blend moves a mix towards a plan.
func blend(mean mix, plan []*option) {
	const forgotten = 0.01
	for i, o := range plan {
		parts := slices.DeleteFunc(mean[i], func(p part) bool { return p.share < forgotten && p.option != o })
		k := slices.IndexFunc(parts, func(p part) bool { return p.option == o })
		if k < 0 {
			k, parts = len(parts), append(parts, part{o, 0})
		}
		parts[k].share += (1 - memory) / memory
		total := 0.0
		for _, p := range parts {
			total += p.share
		}
		for k := range parts {
			parts[k].share /= total
		}
		mean[i] = parts
	}
}

// stepRows moves the prices of the linking rows against a plan's violations.
func (m *Model) stepRows(prices []float64, plan []*option, step float64) {
	const pace = 8 // the stands' responses average out, so these prices can move faster
	activity, members := make([]float64, len(m.rows)), make([]float64, len(m.rows))
	for _, o := range plan {
		for k, row := range o.Rows {
			activity[row] += o.Entries[k]
			members[row]++
		}
	}
	for k, row := range m.rows {
		rate := pace * step / (max(members[k], pace) * m.rowUnits[k] * m.rowUnits[k])
		above, below := prices[k]+rate*(activity[k]-row.Max), prices[k]+rate*(activity[k]-row.Min)
		prices[k] = m.clamp(k, max(above, 0)+min(below, 0))
	}
}
