package decomp

import (
	"context"
	"math"
	"slices"
)

// Lagrangian bounds p by the volume algorithm, a subgradient method that needs no
// master LP, and then repairs the best prices' solution into a plan.
//
// Its bound approaches the LP's value but seldom reaches it, and the repair proves
// nothing, so it often ends as Feasible and Exhausted.
func Lagrangian(ctx context.Context, p *Problem, opts Options) (*Result, error) {
	return perform(ctx, p, opts, func(r *run) error {
		prices, err := r.ascend(ctx)
		if err != nil || r.conflict != nil {
			return err
		}
		a, err := r.model.ask(ctx, prices, true)
		if err != nil {
			return err
		}
		s := newSearch(&root{model: r.model, prices: prices, bound: a.bound, first: a.plan, total: a.total}, opts, r.log)
		s.prover.retired, s.helper.retired, s.hunter.patience = true, true, repairWork
		return r.branch(ctx, s)
	})
}

const (
	// ascentPasses caps the volume algorithm's iterations.
	ascentPasses = 2000
	// repairWork is the fruitless work that ends the repair.
	repairWork = 200_000_000
)

// ascend returns the prices of the lowest bound that it finds. It steps from the
// best prices along a running mean of the subgradients (Barahona and Anbil).
func (r *run) ascend(ctx context.Context) ([]float64, error) {
	const (
		firstStep, lastStep = 0.1, 1e-7 // in units of price
		growth, shrinkage   = 1.3, 0.7
		misses              = 6 // passes with no gain, before the step shrinks
	)
	m := r.model
	best := make([]float64, len(m.rows))
	if guess := r.guess(); guess != nil {
		best = m.clamp(guess)
	}
	a, err := m.ask(ctx, best, false)
	if err != nil {
		return nil, err
	}
	r.log.iteration(Ascent, a.bound, math.NaN(), 0)
	bound, mean := a.bound, slices.Clone(a.total.activity)
	floor, err := m.floor(ctx)
	if err != nil {
		return nil, err
	}

	missed := 0
	for step, pass := firstStep, 0; step > lastStep && pass < ascentPasses; pass++ {
		direction := m.subgradient(best, mean)
		prices := m.stepAlong(best, direction, step)
		if prices == nil {
			break
		}
		if a, err = m.ask(ctx, prices, false); err != nil {
			return nil, err
		}
		r.log.iteration(Ascent, a.bound, math.NaN(), 0)
		if a.bound < floor-m.resolution(&a.total) && !slices.ContainsFunc(m.rows, Row.soft) {
			return nil, r.diagnose(ctx, &certificate{prices, a.total})
		}
		latest := m.subgradient(best, a.total.activity)
		weight := blend(direction, latest)
		for k, activity := range a.total.activity {
			mean[k] += weight * (activity - mean[k])
		}
		if a.bound < bound {
			if best, bound, missed = prices, a.bound, 0; dot(direction, latest) > 0 {
				step *= growth
			}
		} else if missed++; missed == misses {
			step, missed = step*shrinkage, 0
		}
	}
	return best, nil
}

// floor returns a value below that of every plan, penalties aside. A bound under
// it proves that there is none.
func (m *model) floor(ctx context.Context) (float64, error) {
	worst, err := m.with(m.rows, -m.weight).ask(ctx, make([]float64, len(m.rows)), false)
	if err != nil {
		return 0, err
	}
	return -worst.bound, nil
}

// subgradient returns, in the rows' units, the direction in which the given
// activities push the prices, less what the prices' ranges forbid.
func (m *model) subgradient(prices, activity []float64) []float64 {
	g := make([]float64, len(m.rows))
	for r, row := range m.rows {
		target := min(max(activity[r], row.Min), row.Max)
		if prices[r] > 0 {
			target = row.Max
		} else if prices[r] < 0 {
			target = row.Min
		}
		g[r] = (activity[r] - target) / m.units.entry[r]
		if low, high := row.priceRange(); g[r] > 0 && prices[r] >= high || g[r] < 0 && prices[r] <= low {
			g[r] = 0
		}
	}
	return g
}

// stepAlong returns the prices a given distance along a direction, stopping each
// at zero, or nil if there is no direction.
func (m *model) stepAlong(from, direction []float64, step float64) []float64 {
	norm := math.Sqrt(dot(direction, direction))
	if norm == 0 {
		return nil
	}
	prices := make([]float64, len(from))
	for r, row := range m.rows {
		if price := from[r] + step*direction[r]/norm*m.units.price(r); price*from[r] >= 0 {
			prices[r] = row.clamp(price)
		}
	}
	return prices
}

// blend returns the weight of the latest subgradient that makes its mix with the
// mean shortest, within limits.
func blend(mean, latest []float64) float64 {
	const least, most = 0.02, 0.3
	mm, ml, ll := dot(mean, mean), dot(mean, latest), dot(latest, latest)
	if mm+ll-2*ml <= 0 {
		return most
	}
	return min(max((mm-ml)/(mm+ll-2*ml), least), most)
}

func dot(a, b []float64) float64 {
	sum := 0.0
	for k := range a {
		sum += a[k] * b[k]
	}
	return sum
}
