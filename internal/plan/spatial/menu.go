package spatial

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/pricing"
)

// duals are the prices that guide the search for plans.
type duals struct {
	prices  pricing.Prices
	charges pricing.Charges // of the cuts; or nil
}

// A menu lists some of each stand's prescriptions, by rising reduced cost.
type menu [][]*prescription

// first is the mix of each stand's cheapest.
func (m menu) first(i int32) []part { return []part{{m[i][0], 1}} }

// menu returns the prescriptions worth trying at r.duals: all that are known, with the
// best of so many groups of twins and the best so many of all.
func (r *run) menu(ctx context.Context, groups, singles int) (menu, error) {
	options, signed := make(menu, r.stands), pricing.Prices{Objective: 1, Rows: r.duals.prices.Rows}
	return options, r.eachStand(ctx, r.duals.prices, r.duals.charges, func(p *pricer, i int) (err error) {
		var left int
		yield := func(choices []int32, _ float64) bool {
			p.prescription(i, choices)
			left--
			return left > 0
		}
		if left = groups; p.FineRows() != nil || r.losses {
			err, left = p.ListGroups(ctx, i, math.Inf(1), yield), singles
		} else {
			left = max(groups, singles)
		}
		if err == nil && left > 1 {
			err = pricing.ListPlanned(ctx, p.standPricer, i, yield)
		}
		p.gather(i)
		list := slices.DeleteFunc(slices.Clone(r.known[i]), func(o *prescription) bool { return r.isBarred(i, o.choices) })
		for _, o := range list {
			o.reducedCost = -signed.Reduced(&o.Column) - p.worth(o)
		}
		slices.SortStableFunc(list, func(a, b *prescription) int { return cmp.Compare(a.reducedCost, b.reducedCost) })
		for _, o := range slices.Backward(list) {
			o.reducedCost -= list[0].reducedCost
		}
		options[i] = list
		return err
	})
}

func (r *run) menuGroups() int { return max(8, min(2*r.periods, 64)) }

// firstPlan tries for a plan before any rule between stands has a price.
func (r *run) firstPlan(ctx context.Context) error {
	r.duals.prices = pricing.Prices{Objective: r.sign, Rows: make([]float64, len(r.rows))}
	for k, price := range r.start.Prices {
		r.duals.prices.Rows[k] = r.sign * price
	}
	if r.opts.LPOnly || slices.Contains(r.opts.Without, Windows) {
		return nil
	}
	options, err := r.menu(ctx, r.menuGroups()/2, 1)
	if err != nil {
		return err
	}
	d, err := r.round(ctx, options.first, options)
	if err == nil && d.unfilled == 0 && r.repair(ctx, d, options) {
		r.Status, r.Plan, r.Objective = decomp.Feasible, d.picks(), r.constant+r.sign*d.value
	}
	return err
}
