package spatial

import (
	"context"
	"slices"

	"github.com/pinhal/pinhal/decomp"
)

// A repair charges for missing a hard row, at first next to nothing, and then more after
// each pass that ends with the row missed. So the cheapest changes are made first. It also
// aims further and further inside that row, by the square of the distance, which passes a
// shortage along a chain of flow rows.
const (
	repairPasses = 80
	passesPerRow = 30
	repairWork   = 100_000_000 // prescriptions looked at
	marginGrowth = 0.01        // of a row's unit
	firstCharge  = 1e-3        // in units of value, for missing a row by its unit
	chargeGrowth = 1.3
)

// excess returns how far an activity misses a row.
func excess(row decomp.Row, activity float64) float64 {
	return max(row.Min-activity, activity-row.Max, 0)
}

// repair changes one stand of a full plan at a time, within the spatial rules, and
// reports whether it came to meet the linking rows.
func (r *run) repair(ctx context.Context, d *partial, options menu) bool {
	charges, order := make([]float64, len(r.rows)), upTo(r.stands)
	aims, size := slices.Clone(r.rows), 0
	for _, list := range options {
		size += len(list)
	}
	for range max(repairPasses, min(repairWork/size, passesPerRow*len(r.rows))) {
		met := true
		for k := range charges {
			if r.rows[k].Penalty > 0 || excess(r.rows[k], d.activity[k]) == 0 {
				continue
			}
			unit := r.units.Value / r.units.Rows[k]
			met, charges[k] = false, max(min(charges[k]*chargeGrowth, charges[k]+unit), firstCharge*unit)
			if aim, step := &aims[k], marginGrowth*r.units.Rows[k]; aim.Max-aim.Min > r.units.Rows[k] {
				aim.Min, aim.Max = min(aim.Min+step, r.rows[k].Min+r.units.Rows[k]), max(aim.Max-step, r.rows[k].Max-r.units.Rows[k])
			}
		}
		if met || ctx.Err() != nil {
			return met
		}
		r.random.Shuffle(len(order), func(a, b int) { order[a], order[b] = order[b], order[a] })
		for _, i := range order {
			d.reconsider(int(i), options[i], aims, r.duals.prices.Rows, charges)
		}
	}
	return false
}

// reconsider gives a stand the prescription that fits and is best under prices and charges.
func (d *partial) reconsider(i int, options []*prescription, aims []decomp.Row, prices, charges []float64) {
	now := d.plan[i]
	shift := func(sign float64) {
		for k, row := range now.Rows {
			d.activity[row] += sign * now.Entries[k]
		}
	}
	worth := func(o *prescription) float64 {
		v := o.Value
		for k, row := range o.Rows {
			a, entry := d.activity[row], o.Entries[k]
			if v -= prices[row] * entry; charges[row] > 0 {
				after, before := excess(aims[row], a+entry), excess(aims[row], a)
				v -= charges[row] * (after*after - before*before) / d.units.Rows[row]
			}
		}
		return v
	}
	shift(-1)
	best, most := now, worth(now)
	for _, o := range options {
		if v := worth(o); v > most && d.fits(i, o) {
			best, most = o, v
		}
	}
	if shift(1); best != now {
		d.set(i, best)
	}
}
