package spatial

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/pricing"
)

// A partial plan gives each stand a prescription, which may be artificial, and always
// obeys the spatial rules. It may miss the linking rows.
type partial struct {
	permit
	plan     []*prescription
	activity []float64
	value    float64
	unfilled int // artificial prescriptions
}

// A permit says when each stand may be open and how low its resistance may be, such
// that the rules hold whatever each stand does within it.
type permit struct {
	*Model
	open  []bool    // by cell
	least []float64 // by cell; nil without floors
	slack []float64 // by cell, of the floors at least
}

func (m *Model) newPartial() *partial {
	d := &partial{permit: permit{Model: m, open: make([]bool, m.stands*m.periods)}, plan: slices.Clone(m.artificial), activity: make([]float64, len(m.rows)), unfilled: m.stands}
	if m.floors != nil {
		d.least = slices.Clone(m.floors.best)
		d.slack = m.slacks(d.least, m.floors.enough)
	}
	return d
}

func (d *partial) clone() *partial {
	c := *d
	c.permit, c.plan, c.activity = *d.permit.clone(), slices.Clone(d.plan), slices.Clone(d.activity)
	return &c
}

func (p *permit) clone() *permit {
	return &permit{p.Model, slices.Clone(p.open), slices.Clone(p.least), slices.Clone(p.slack)}
}

func (d *partial) picks() []decomp.Pick {
	picks := make([]decomp.Pick, d.stands)
	for i, o := range d.plan {
		picks[i] = decomp.Pick{Subproblem: i, Choices: o.choices, Share: 1}
	}
	return picks
}

func (p *permit) mayOpen(i, t int) bool {
	return p.open[i*p.periods+t] || p.geo.Fits(int32(i), func(j int32) bool { return p.open[int(j)*p.periods+t] || p.geo.Inherited[j] > t })
}

// fits reports whether the permit could be widened to take in a prescription.
func (p *permit) fits(i int, o *prescription) bool {
	for t, open := range o.open {
		if open && !p.mayOpen(i, t) {
			return false
		}
	}
	for t, r := range o.resistance {
		if fall := p.least[i*p.periods+t] - r; fall > 0 && fall > p.leeway(i, t, p.slack) {
			return false
		}
	}
	return true
}

func (p *permit) setLeast(i, t int, r float64) {
	cell := i*p.periods + t
	if change := r - p.least[cell]; change != 0 {
		for _, e := range p.floors.exposed[i] {
			p.slack[int(e.stand)*p.periods+t] += e.weight * change
		}
	}
	p.least[cell] = r
}

func (p *permit) widen(i int, o *prescription) {
	for t, open := range o.open {
		p.open[i*p.periods+t] = p.open[i*p.periods+t] || open
	}
	for t, r := range o.resistance {
		p.setLeast(i, t, min(r, p.least[i*p.periods+t]))
	}
}

// bars reports whether a choice lies outside the permit.
func (p *permit) bars(i, choice int) bool {
	for _, t := range p.opensOf(i, choice) {
		if !p.open[i*p.periods+int(t)] {
			return true
		}
	}
	return p.least != nil && p.below(i, choice, p.least[i*p.periods:])
}

// loose reports whether a prescription can lie outside a permit though none of its choices does.
func (m *Model) loose() bool { return m.losses && m.floors != nil }

// listed returns the problem of choosing among the menu's prescriptions that lie within the
// permit, and those.
func (p *permit) listed(options menu) (*decomp.Problem, menu) {
	problem, columns, inside := p.within(nil), make(pricing.Listed, p.stands), make(menu, p.stands)
	for i, list := range options {
		for _, o := range list {
			holds := true
			for t, open := range o.open {
				holds = holds && (!open || p.open[i*p.periods+t]) && o.resistance[t] >= p.least[i*p.periods+t]
			}
			if holds {
				inside[i], columns[i] = append(inside[i], o), append(columns[i], pricing.Column{Value: p.sign * o.Value, Rows: o.Rows, Entries: o.Entries})
			}
		}
	}
	problem.Subproblems = columns
	return problem, inside
}

func (d *partial) set(i int, o *prescription) {
	add := func(o *prescription, sign float64) {
		d.value += sign * o.Value
		d.unfilled += int(sign * count(o.artificial()))
		for k, row := range o.Rows {
			d.activity[row] += sign * o.Entries[k]
		}
	}
	add(d.plan[i], -1)
	add(o, 1)
	d.plan[i] = o
	copy(d.open[i*d.periods:], o.open)
	for t, r := range o.resistance {
		d.setLeast(i, t, r)
	}
}

// fill gives a stand the best prescription that fits, if there is one. p is confined to
// d's own permit, which is widened for the while to all that the stand could do.
func (d *partial) fill(ctx context.Context, i int, p *pricer, options []*prescription) error {
	for t := range d.periods {
		if d.open[i*d.periods+t] = d.mayOpen(i, t); d.floors != nil {
			d.least[i*d.periods+t] -= d.leeway(i, t, d.slack)
		}
	}
	reduced, err := p.best(ctx, i)
	o := d.plan[i]
	if d.floors != nil {
		copy(d.least[i*d.periods:], o.resistance)
	}
	if err == nil && !math.IsInf(reduced, -1) {
		o = p.prescription(i, p.choices)
	}
	if d.loose() && !d.fits(i, o) {
		o = d.plan[i]
		if k := slices.IndexFunc(options, func(o *prescription) bool { return d.fits(i, o) }); k >= 0 {
			o = options[k]
		}
	}
	d.set(i, o)
	return cmp.Or(err, ctx.Err())
}

// round makes a partial plan of a mix. The stands that are nearest to whole choose first,
// and among equals those with the most to lose. The rest take the best that is left.
func (r *run) round(ctx context.Context, x mix, options menu) (*partial, error) {
	d, order, largest, regret := r.newPartial(), upTo(r.stands), make([]part, r.stands), make([]float64, r.stands)
	for i, list := range options {
		largest[i], regret[i] = slices.MaxFunc(x(int32(i)), func(a, b part) int { return cmp.Compare(a.share, b.share) }), regretOf(list)
	}
	slices.SortStableFunc(order, func(a, b int32) int {
		return cmp.Or(cmp.Compare(largest[b].share, largest[a].share), cmp.Compare(regret[b], regret[a]))
	})
	for _, i := range order {
		if o := largest[i].prescription; d.fits(int(i), o) {
			d.set(int(i), o)
		}
	}
	p := subproblems{r.Model, &d.permit}.newPricer()
	p.SetPrices(r.duals.prices)
	p.SetCharges(r.duals.charges)
	for _, i := range order {
		if d.plan[i].artificial() {
			if err := d.fill(ctx, int(i), p, options[i]); err != nil {
				return nil, err
			}
		}
	}
	return d, ctx.Err()
}

// regretOf returns what a stand loses if it may not be open when its best prescription
// is, which is infinite if it must be.
func regretOf(list []*prescription) (regret float64) {
	for t, open := range list[0].open {
		k := slices.IndexFunc(list, func(o *prescription) bool { return !open || !o.open[t] })
		if k < 0 {
			return math.Inf(1)
		}
		regret = max(regret, list[k].reducedCost)
	}
	return regret
}

func upTo(n int) []int32 {
	all := make([]int32, n)
	for k := range all {
		all[k] = int32(k)
	}
	return all
}
