package spatial

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/pricing"
)

// prepare measures the problem, and ends the run if a rule fails by itself.
func (r *run) prepare(ctx context.Context) error {
	if err := r.findStranded(ctx); err != nil {
		return err
	}
	if err := r.refuseQuickRecuts(ctx); err != nil {
		return err
	}
	if err := r.measure(ctx); err != nil {
		return err
	}
	if r.geo.Rules.Limited() {
		r.cliques = r.geo.Cliques()
	}
	if err := r.findForced(ctx); err != nil {
		return err
	}
	r.cliquesOn = make([][]int32, r.stands)
	for n, clique := range r.cliques {
		for _, i := range clique {
			r.cliquesOn[i] = append(r.cliquesOn[i], int32(n))
		}
	}
	r.pool = newPool(r.stands)
	r.ghosts = slices.Repeat([]*option{{open: make([]bool, r.periods)}}, r.stands)
	if r.floors == nil {
		return nil
	}
	if err := r.condenseFloors(ctx, r.opts.LPOnly); err != nil {
		return err
	}
	for i := range r.ghosts {
		r.ghosts[i] = &option{open: r.ghosts[i].open, resistance: r.floors.best[i*r.periods:][:r.periods]}
	}
	return r.findUnreachableFloors()
}

// refuseQuickRecuts refuses a path with two arcs that leave a stand open in the same
// period, which the charges would count twice.
func (m *Model) refuseQuickRecuts(ctx context.Context) error {
	if _, simulated := m.problem.Catalogue.(*instance.Simulator); !simulated || m.geo.Rules.GreenUp == 1 {
		return nil
	}
	for t := range int16(m.periods) {
		counts, err := m.most(ctx, func(i, c int) float64 { return count(slices.Contains(m.opensOf(i, c), t)) })
		if err != nil {
			return err
		}
		if i := slices.IndexFunc(counts, func(n float64) bool { return n > 1 }); i >= 0 {
			return fault.Fault{
				Cause:  fmt.Sprintf("%s could be clearcut again before its %d periods of green-up are over", m.problem.Forest.NameStands([]int32{int32(i)}), m.geo.Rules.GreenUp),
				Remedy: "green_up counts periods, not years; lower it, raise rotation_min, or use --method mip",
			}
		}
	}
	return nil
}

func count(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// measure sets the units by which the LPs are scaled.
func (m *Model) measure(ctx context.Context) error {
	prices := pricing.Prices{Objective: m.sign, Rows: make([]float64, len(m.rows))}
	spread, size, err := m.spread(ctx, prices)
	m.unit, m.valueSize = spread, cmp.Or(size*float64(m.stands), spread)
	for k := 0; k < len(m.rows) && err == nil; k++ {
		prices = pricing.Prices{Rows: make([]float64, len(m.rows))}
		prices.Rows[k] = 1
		spread, _, err = m.spread(ctx, prices)
		m.rowUnits = append(m.rowUnits, spread)
	}
	return err
}

// spread returns the mean range of a stand's reduced values, which is positive, and
// the mean size of the highest. It looks at a sample, unless that shows no range.
func (m *Model) spread(ctx context.Context, prices pricing.Prices) (spread, size float64, err error) {
	const sample, rounding = 256, 1e-9
	opposite := pricing.Prices{Objective: -prices.Objective, Rows: slices.Clone(prices.Rows)}
	for k := range opposite.Rows {
		opposite.Rows[k] *= -1
	}
	sides := [2]worker{m.workers[0], {Charger: m.Stands.NewPricer().(pricing.Charger)}}
	for k, p := range [...]pricing.Prices{prices, opposite} {
		sides[k].SetPrices(p)
		sides[k].SetCharges(m.bar)
	}
	for _, stride := range []int{1 + m.stands/sample, 1} {
		varied, seen, sum := 0.0, 0.0, 0.0
		for i := 0; i < m.stands; i += stride {
			high, _ := sides[0].best(ctx, i) // a stand's pricer does not fail
			low, _ := sides[1].best(ctx, i)
			magnitude := max(math.Abs(high), math.Abs(low))
			if seen, sum = seen+1, sum+math.Abs(high); high+low > rounding*magnitude {
				varied, spread = varied+1, spread+high+low
			}
		}
		if size = sum / seen; varied > 0 {
			return spread / varied, size, ctx.Err()
		}
	}
	if size == 0 {
		size = 1
	}
	return size, size, ctx.Err()
}
