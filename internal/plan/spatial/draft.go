package spatial

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
)

// A draft gives each stand an option or its ghost, and always obeys the spatial
// rules. It may miss the linking rows.
type draft struct {
	permit
	plan     []*option
	activity []float64
	value    float64
	unfilled int // ghosts
}

// A permit says when each stand may be open and how low its resistance may be, such
// that the rules hold whatever each stand does within it.
type permit struct {
	*Model
	open  []bool    // by cell
	least []float64 // by cell; nil without floors
	slack []float64 // by cell, of the floors at least
}

func (m *Model) newDraft() *draft {
	d := &draft{permit: permit{Model: m, open: make([]bool, m.stands*m.periods)}, plan: slices.Clone(m.ghosts), activity: make([]float64, len(m.rows)), unfilled: m.stands}
	if m.floors != nil {
		d.least = slices.Clone(m.floors.best)
		d.slack = m.slacks(d.least, m.floors.enough)
	}
	return d
}

// draftOf returns the draft of a whole plan that obeys the rules.
func (m *Model) draftOf(plan mix) *draft {
	d := m.newDraft()
	for i, parts := range plan {
		d.set(i, parts[0].option)
	}
	return d
}

func (p *permit) mayOpen(i, t int) bool {
	return p.open[i*p.periods+t] || p.geo.Fits(int32(i), func(j int32) bool { return p.open[int(j)*p.periods+t] || p.geo.Inherited[j] > t })
}

// fits reports whether the permit could be widened to take in an option.
func (p *permit) fits(i int, o *option) bool {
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

func (p *permit) widen(i int, o *option) {
	for t, open := range o.open {
		p.open[i*p.periods+t] = p.open[i*p.periods+t] || open
	}
	for t, r := range o.resistance {
		p.setLeast(i, t, min(r, p.least[i*p.periods+t]))
	}
}

// bar is the Charges that keep a stand within the permit.
func (p *permit) bar(i int, reduced []float64) {
	cell := i * p.periods
	for c := range reduced {
		closed := slices.ContainsFunc(p.opensOf(i, c), func(t int16) bool { return !p.open[cell+int(t)] })
		if closed || p.least != nil && p.below(i, c, p.least[cell:]) {
			reduced[c] = math.Inf(-1)
		}
	}
}

func (d *draft) set(i int, o *option) {
	add := func(o *option, sign float64) {
		d.value += sign * o.Value
		d.unfilled += int(sign * count(o.ghost()))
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

// fill gives a stand the best option that fits, if there is one.
func (d *draft) fill(ctx context.Context, i int, t *tariff) error {
	closed, least := make([]bool, d.periods), make([]float64, d.periods)
	for period := range closed {
		closed[period] = d.geo.Rules.Limited() && !d.mayOpen(i, period)
		if d.floors != nil {
			least[period] = d.least[i*d.periods+period] - d.leeway(i, period, d.slack)
		}
	}
	w := &d.workers[0]
	w.SetCharges(func(i int, reduced []float64) {
		t.charge(i, reduced)
		for c := range reduced {
			if slices.ContainsFunc(d.opensOf(i, c), func(t int16) bool { return closed[t] }) || d.floors != nil && d.below(i, c, least) {
				reduced[c] = math.Inf(-1)
			}
		}
	})
	reduced, err := w.best(ctx, i)
	if err == nil && !math.IsInf(reduced, -1) {
		d.set(i, d.option(w, i, w.choices))
	}
	return cmp.Or(err, ctx.Err())
}

// round makes a draft of a mix. The stands that are nearest to whole choose first, and
// among equals those with the most to lose. The rest take the best that is left.
func (r *run) round(ctx context.Context, x mix, regret []float64) (*draft, error) {
	d, order := r.newDraft(), upTo(r.stands)
	slices.SortStableFunc(order, func(a, b int32) int {
		return cmp.Or(cmp.Compare(largest(x[b]).share, largest(x[a]).share), cmp.Compare(regret[b], regret[a]))
	})
	for _, i := range order {
		if o := largest(x[i]).option; !o.ghost() && d.fits(int(i), o) {
			d.set(int(i), o)
		}
	}
	r.workers[0].SetPrices(r.dual.linking())
	for _, i := range order {
		if d.plan[i].ghost() {
			if err := d.fill(ctx, int(i), r.dual); err != nil {
				return nil, err
			}
		}
	}
	return d, ctx.Err()
}

// finish fixes the spatial choices of a full draft by a permit, as wide as the menu's
// cheapest options make it. That leaves independent stands, among whose prescriptions
// package decomp meets the linking rows, within an effort. With no effort,
// a repaired draft is enough.
func (r *run) finish(ctx context.Context, d *draft, options menu, effort int) error {
	if d.unfilled > 0 {
		return nil
	}
	if mended := d.clone(); r.repair(ctx, mended, options) {
		if r.best == nil {
			d = mended // so that the permit is sure to hold a plan
		}
		if _, err := r.offer(ctx, whole(mended.plan)); err != nil || effort == 0 || r.settled(ctx) != nil {
			return cmp.Or(err, r.settled(ctx))
		}
	}
	type wish struct {
		column
		rank float64
	}
	var wishes []wish
	for i, list := range options {
		for _, o := range list {
			wishes = append(wishes, wish{column{i, o}, (o.loss - d.plan[i].loss) * (0.5 + r.random.Float64())})
		}
	}
	slices.SortFunc(wishes, func(a, b wish) int { return cmp.Compare(a.rank, b.rank) })
	p := d.permit.clone()
	for _, w := range wishes {
		if ctx.Err() == nil && p.fits(w.stand, w.option) {
			p.widen(w.stand, w.option)
		}
	}

	found, err := r.solveWithin(ctx, p, effort)
	if err != nil {
		return err
	}
	if r.nodes += found.Nodes; found.Plan != nil && r.inward(found.Objective) > r.value {
		plan := make([]*option, r.stands)
		for i, pick := range found.Plan {
			plan[i] = r.option(r.workers[0], i, pick.Choices)
		}
		if _, err := r.offer(ctx, whole(plan)); err != nil {
			return err
		}
	}
	return r.settled(ctx)
}

// turnsPerEffort counts decomp's reports of progress, which unlike time do not depend
// on the machine.
const turnsPerEffort, standsPerTurn = 15, 400

// turnsForLongChains gives decomp's slowest tactic the time to find a first plan.
const turnsForLongChains = 400

func (r *run) solveWithin(ctx context.Context, p *permit, effort int) (*decomp.Result, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	turns := max(effort, 1) * (turnsPerEffort + r.stands/standsPerTurn)
	if r.best == nil && effort > 0 && r.periods > shortHorizon {
		turns += turnsForLongChains
	}
	opts := decomp.Options{Threads: r.opts.Threads, Progress: func(now decomp.Progress) {
		if now.Phase == decomp.Branching {
			turns--
		}
		bound, value := r.inward(now.Bound), r.inward(now.Objective)
		nearEnough := bound-value < (r.bound-bound)/20 // the permit costs far more than the search could gain
		if turns < 0 || now.Phase == decomp.Diagnosing || bound <= r.value || value >= r.bound-r.tolerance() || nearEnough {
			cancel()
		}
	}}
	for _, price := range r.dual.rows {
		opts.Prices = append(opts.Prices, r.sign*price)
	}
	return decomp.PriceAndBranch(ctx, r.restricted(p), opts)
}
