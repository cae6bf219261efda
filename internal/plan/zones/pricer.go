package zones

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/kernel/gub"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/pricing"
)

const (
	// mostListed caps the prescriptions that zones list, for each stand and in all.
	mostPerStand, mostListed = 2000, 8_000_000
	// zoneWork is the work after which a zone's search settles for the bound that it has.
	zoneWork = 200_000_000
	// rowSlack is how far a zone's solution may miss its rows, as a share of their size.
	rowSlack = 1e-10
	// residue is the least size of a row, as a share of one stand's part in it. Terms that
	// cancel within a stand, as in a ratio that is met exactly, leave an entry of mere rounding.
	residue = 1e-4
)

// A zone lists its stands' prescriptions, which do not depend on the prices. One of its
// solutions makes a choice for each stand: a place in that list.
type zone struct {
	group
	limits        []decomp.Row
	largest       []float64 // by row, the size of its largest entry
	first         []int32   // stand k has the prescriptions first[k] to first[k+1]-1
	prescriptions []prescription

	mixes  [][]share // solutions of its LP
	prices []float64 // of its rows, in the latest of them
}

type prescription struct {
	choices     []int32
	master, own pricing.Column // the first has the value
	pattern     int32          // the stand's first prescription with the same own entries
}

type share struct {
	prescription int32
	share        float64
}

// errTooMany says that the zones cannot be the subproblems after all.
var errTooMany = errors.New("zones: too many prescriptions or solutions to list")

// zoned are the Subproblems whose every one is a zone.
type zoned struct {
	zones   []zone
	rows    int     // of the master
	unit    float64 // a typical difference between a stand's values
	slack   float64 // how far above a zone's solution its bound may stay
	relaxed bool    // a zone's solutions are those of its LP, each with one choice
}

// list builds the zones of a problem.
func (s *Structure) list(ctx context.Context, p *decomp.Problem, threads int) (*zoned, error) {
	z := &zoned{zones: make([]zone, len(s.zones)), rows: len(s.master)}
	place, inMaster := make([]int32, len(p.Rows)), make([]bool, len(p.Rows))
	for k, r := range s.master {
		place[r], inMaster[r] = int32(k), true
	}
	pricers := make([]pricing.Pricer, parallel.Threads(threads))
	for k := range pricers {
		pricers[k] = p.Subproblems.NewPricer()
		pricers[k].SetPrices(pricing.Prices{Objective: sign(p), Rows: make([]float64, len(p.Rows))})
	}
	if _, cheap := pricers[0].(pricing.Lister); !cheap {
		return nil, errTooMany
	}
	most := min(mostPerStand, 2*mostListed/p.Subproblems.Len())
	err := parallel.Do(ctx, len(pricers), len(z.zones), func(w, n int) error {
		x := &z.zones[n]
		x.group, x.first, x.largest = s.zones[n], []int32{0}, make([]float64, len(s.zones[n].rows))
		for k, r := range x.rows {
			place[r], x.limits = int32(k), append(x.limits, p.Rows[r])
		}
		var c pricing.Column
		for k, i := range x.stands {
			listed := 0
			err := pricing.List(ctx, pricers[w], i, pricing.Restriction{}, math.Inf(1), func(choices []int32, _ float64) bool {
				pricers[w].Column(i, choices, &c)
				x.add(k, choices, &c, place, inMaster)
				listed++
				return listed <= most
			})
			if x.first = append(x.first, int32(len(x.prescriptions))); err != nil || listed > most {
				return cmp.Or(err, errTooMany)
			}
		}
		return nil
	})
	return z, err
}

// add adds a prescription of the zone's k-th stand, unless an earlier and so better one has
// the same entries.
func (x *zone) add(k int, choices []int32, c *pricing.Column, place []int32, inMaster []bool) {
	ints, entries := append(make([]int32, 0, len(choices)+len(c.Rows)), choices...), make([]float64, 0, len(c.Rows))
	o := prescription{choices: slices.Clip(ints), pattern: int32(len(x.prescriptions))}
	for _, column := range [...]*pricing.Column{&o.master, &o.own} {
		from := len(entries)
		for e, r := range c.Rows {
			if inMaster[r] == (column == &o.master) {
				ints, entries = append(ints, place[r]), append(entries, c.Entries[e])
			}
		}
		*column = pricing.Column{Value: c.Value, Rows: ints[len(choices)+from:], Entries: entries[from:]}
	}
	same := func(a, b *pricing.Column) bool {
		return slices.Equal(a.Entries, b.Entries) && slices.Equal(a.Rows, b.Rows)
	}
	for n := x.first[k]; int(n) < len(x.prescriptions); n++ {
		if other := &x.prescriptions[n]; same(&other.own, &o.own) {
			if o.pattern = other.pattern; same(&other.master, &o.master) {
				return
			}
		}
	}
	x.prescriptions = append(x.prescriptions, o)
	for e, r := range o.own.Rows {
		x.largest[r] = max(x.largest[r], math.Abs(o.own.Entries[e]))
	}
}

// holds reports whether a solution meets the zone's rows.
func (x *zone) holds(choices []int32) bool {
	const credible = 1e8 // a larger entry only forbids its prescription
	activity, size := make([]float64, len(x.limits)), make([]float64, len(x.limits))
	for _, c := range choices {
		own := &x.prescriptions[c].own
		for e, r := range own.Rows {
			activity[r], size[r] = activity[r]+own.Entries[e], size[r]+math.Abs(own.Entries[e])
		}
	}
	for r, limit := range x.limits {
		if max(limit.Min-activity[r], activity[r]-limit.Max) > 2*rowSlack*max(size[r], residue*min(x.largest[r], credible)) {
			return false
		}
	}
	return true
}

func (z *zoned) Len() int { return len(z.zones) }

func (z *zoned) NewPricer() pricing.Pricer {
	return &zonePricer{zoned: z, sums: make([]float64, z.rows)}
}

// A zonePricer prices a zone by branch-and-bound over its stands' prescriptions.
type zonePricer struct {
	*zoned
	prices  pricing.Prices
	problem gub.Problem
	tree    gub.Tree
	lp      gub.LP
	reduced []float64 // by prescription
	leader  []int32   // by pattern, its best prescription
	columns []int32   // the problem's prescriptions
	sums    []float64 // by row of the master; zero between calls
}

func (p *zonePricer) SetPrices(prices pricing.Prices) { p.prices = prices }

// build states a zone's problem, and reports whether every stand has a prescription left.
// Unless all are asked for, it takes only the best of each pattern.
func (p *zonePricer) build(x *zone, r pricing.Restriction, all bool) bool {
	p.problem.Reset(len(x.limits))
	p.columns, p.reduced, p.leader = p.columns[:0], p.reduced[:0], p.leader[:0]
	for k := range x.stands {
		lo, hi := x.first[k], x.first[k+1]
		for c := lo; c < hi; c++ {
			o := &x.prescriptions[c]
			p.reduced, p.leader = append(p.reduced, p.prices.Reduced(&o.master)), append(p.leader, -1)
			if slices.Contains(r.Forbid, c) || slices.ContainsFunc(r.Require, func(other int32) bool { return other != c && lo <= other && other < hi }) {
				continue
			}
			if all {
				p.leader[c] = c
			} else if best := p.leader[o.pattern]; best < 0 || p.reduced[c] > p.reduced[best] {
				p.leader[o.pattern] = c
			}
		}
		if slices.Max(p.leader[lo:hi]) < 0 {
			return false
		}
		p.problem.NewSet()
		for _, c := range p.leader[lo:hi] {
			if c >= 0 {
				p.columns = append(p.columns, c)
				p.problem.Add(p.reduced[c], x.prescriptions[c].own.Rows, x.prescriptions[c].own.Entries)
			}
		}
	}
	rows := make([]gub.Row, len(x.limits))
	for r, limit := range x.limits {
		slack := rowSlack
		if p.relaxed {
			slack /= 1000
		}
		rows[r] = gub.Row{Min: limit.Min - slack*math.Abs(limit.Min), Max: limit.Max + slack*math.Abs(limit.Max), Low: math.Inf(-1), High: math.Inf(1)}
	}
	p.problem.Finish(rows)
	return true
}

// A solution is a zone's choices and their reduced value.
type solution struct {
	choices []int32
	value   float64
}

// search returns up to so many of the best solutions above a cutoff, best first, and a
// bound on the rest. It passes over those within slack of the last, and once it has one
// stops after so much work.
func (p *zonePricer) search(ctx context.Context, x *zone, most int, cutoff, slack float64, work int) (best []solution, bound float64, err error) {
	const workPerCheck = 5_000_000
	trim := func() {
		slices.SortStableFunc(best, func(a, b solution) int { return cmp.Compare(b.value, a.value) })
		best = best[:min(len(best), most)]
	}
	defer trim()
	p.tree.Distinct = most > 1
	p.tree.Start(&p.problem, nil, cutoff)
	for check := workPerCheck; ; {
		switch p.tree.Next(check) {
		case gub.Exhausted:
			if p.tree.GaveUp() && (slack == 0 || best == nil) { // so the list may lack some
				return nil, 0, errTooMany
			}
			return best, p.tree.Bound(), nil
		case gub.Paused:
			if err := ctx.Err(); err != nil || best != nil && p.tree.Work() > work {
				return best, p.tree.Bound(), err
			}
			check += workPerCheck
			continue
		case gub.Leaf:
		}
		var s solution
		for _, j := range p.tree.Choice() {
			s.choices, s.value = append(s.choices, p.columns[j]), s.value+p.reduced[p.columns[j]]
		}
		if !x.holds(s.choices) {
			continue
		}
		if best = append(best, s); len(best) >= most+most/2 {
			trim()
			p.tree.Raise(best[most-1].value + slack)
		}
	}
}

func (p *zonePricer) Price(ctx context.Context, n int, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	x := &p.zones[n]
	if !p.build(x, r, false) {
		return dst, math.Inf(-1), nil
	}
	if p.relaxed {
		return p.priceLP(ctx, x, dst)
	}
	best, bound, err := p.aspire(ctx, x, p.slack*math.Abs(p.prices.Objective))
	if best == nil {
		return dst, bound, err
	}
	return append(dst, best[0].choices...), max(bound, best[0].value), err
}

// aspire searches for the best solution above a cutoff that starts near the LP's value and
// falls. From no cutoff, a depth-first search can stay for long among poor solutions.
func (p *zonePricer) aspire(ctx context.Context, x *zone, slack float64) (best []solution, bound float64, err error) {
	const firstLoss, growth, tries = 0.02, 1.5, 14 // the first is in units
	prices, _, err := p.lp.Solve(ctx, &p.problem, nil)
	p.tree.Start(&p.problem, prices, math.Inf(-1))
	root, loss := p.tree.Bound(), max(firstLoss*p.unit*math.Abs(p.prices.Objective), slack)
	for try := 0; try < tries && err == nil && loss > 0; try++ {
		if best, bound, err = p.search(ctx, x, 1, root-loss, slack, zoneWork); best != nil || err != nil {
			return best, bound, err
		}
		if loss *= growth; p.tree.Work() > zoneWork/4 {
			break
		}
	}
	return p.search(ctx, x, 1, math.Inf(-1), slack, zoneWork)
}

func (p *zonePricer) priceLP(ctx context.Context, x *zone, dst []int32) (_ []int32, value float64, err error) {
	var shares []float64
	if x.prices, shares, err = p.lp.Solve(ctx, &p.problem, nil); errors.Is(err, gub.ErrInfeasible) {
		return dst, math.Inf(-1), nil
	} else if err != nil {
		return dst, 0, err
	}
	var mix []share
	for j, s := range shares {
		if s > 0 {
			mix, value = append(mix, share{p.columns[j], s}), value+s*p.reduced[p.columns[j]]
		}
	}
	same := func(a, b share) bool { return a.prescription == b.prescription && math.Abs(a.share-b.share) < 1e-13 }
	k := slices.IndexFunc(x.mixes, func(other []share) bool { return slices.EqualFunc(other, mix, same) })
	if k < 0 {
		k, x.mixes = len(x.mixes), append(x.mixes, mix)
	}
	return append(dst, int32(k)), value, nil
}

// List searches for ever more of the best solutions, for as long as they are wanted.
func (p *zonePricer) List(ctx context.Context, n int, r pricing.Restriction, within float64, yield pricing.Yield) error {
	x, seen, top, cutoff := &p.zones[n], make(map[string]bool), math.NaN(), math.Inf(-1)
	for most := 1; p.build(x, r, most > 1); most *= 8 {
		found, _, err := p.search(ctx, x, most, cutoff, 0, math.MaxInt)
		if err != nil || found == nil {
			return err
		}
		if most == 1 {
			top = found[0].value
			cutoff = top - within - 1e-9*p.unit
		}
		for _, s := range found {
			key, _ := binary.Append(nil, binary.LittleEndian, s.choices) // which fails only for other types
			if top-s.value > within || !seen[string(key)] && !yield(s.choices, max(top-s.value, 0)) {
				return nil
			}
			seen[string(key)] = true
		}
		if len(found) < most {
			break
		}
	}
	return nil
}

// shares returns a solution's shares of the zone's prescriptions.
func (z *zoned) shares(x *zone, choices []int32) []share {
	if z.relaxed {
		return x.mixes[choices[0]]
	}
	shares := make([]share, len(choices))
	for k, c := range choices {
		shares[k] = share{c, 1}
	}
	return shares
}

func (p *zonePricer) Column(n int, choices []int32, dst *pricing.Column) {
	x := &p.zones[n]
	dst.Value, dst.Rows, dst.Entries = 0, dst.Rows[:0], dst.Entries[:0]
	for _, s := range p.shares(x, choices) {
		c := &x.prescriptions[s.prescription].master
		dst.Value += s.share * c.Value
		for e, r := range c.Rows {
			p.sums[r] += s.share * c.Entries[e]
		}
	}
	for r, sum := range p.sums {
		if p.sums[r] = 0; sum != 0 {
			dst.Rows, dst.Entries = append(dst.Rows, int32(r)), append(dst.Entries, sum)
		}
	}
}
