package zones

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/kernel/gub"
	"github.com/pinhal/pinhal/pricing"
)

// zoneWork is the work after which a zone's search settles for the bound that it has.
const zoneWork = 200_000_000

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
		margin := func(limit float64) float64 { return max(slack*math.Abs(limit), rowSlack*x.least[r]) }
		rows[r] = gub.Row{Min: limit.Min - margin(limit.Min), Max: limit.Max + margin(limit.Max), Low: math.Inf(-1), High: math.Inf(1)}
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
