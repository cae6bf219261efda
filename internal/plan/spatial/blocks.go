package spatial

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/pricing"
)

const (
	// mostListed bounds the prescriptions that blocks list.
	mostListed = 4_000_000

	// searchNodes is how far a block's search goes before HiGHS takes over.
	searchNodes = 20_000
)

// blocks are Subproblems of several stands each. A block obeys the rules among its own
// stands, with all others closed and at their best resistance. Its rows are the linking
// rows, and then the cuts of a pool. A choice is an option's position in the list of all
// the block's options, stand after stand.
type blocks struct {
	*Model
	members [][]int32
	options menu
	first   []int32 // by stand, the choice of its first option
	cuts    pool
	hints   pool // cuts that speed a block's MIP up

	// Package decomp begins by probing each row and the objective alone, for their units.
	// Until its first iteration, a bound and any one solution are answer enough to those.
	probing  bool
	solution [][]int32 // by block
}

func (m *Model) newBlocks(ctx context.Context, members [][]int32, t *tariff) (*blocks, error) {
	options, beyond, err := m.list(ctx, t, math.Inf(1), mostListed/m.stands, false)
	if err != nil {
		return nil, err
	}
	if !math.IsInf(beyond, 1) {
		return nil, fault.Fault{Cause: fmt.Sprintf("blocks list their stands' prescriptions, and a stand has more than %d", mostListed/m.stands), Remedy: "use a block size of 1"}
	}
	alone := m.hopefulDraft()
	for i := range options {
		options[i] = slices.DeleteFunc(options[i], func(o *option) bool { return !alone.fits(i, o) })
	}
	b := &blocks{Model: m, members: members, options: options, first: make([]int32, m.stands), cuts: newPool(m.stands), hints: newPool(m.stands)}
	for _, stands := range members {
		next := 0
		for _, i := range stands {
			b.first[i], next = int32(next), next+len(options[i])
		}
	}
	solution := make([][]int32, len(members))
	err = parallel.Do(ctx, len(m.workers), len(m.workers), func(_, lane int) (err error) {
		p := b.NewPricer()
		p.SetPrices(pricing.Prices{Rows: make([]float64, len(m.rows))})
		for block := lane; block < len(members) && err == nil; block += len(m.workers) {
			solution[block], _, err = p.Price(ctx, block, pricing.Restriction{}, nil)
		}
		return err
	})
	b.solution = solution
	return b, err
}

func (b *blocks) Len() int { return len(b.members) }

// hopefulDraft returns a draft of ghosts that rules out only what no plan can have.
func (m *Model) hopefulDraft() *draft {
	d := m.newDraft()
	if m.floors != nil {
		d.slack = m.slacks(d.least, m.floors.needed)
	}
	return d
}

func (b *blocks) NewPricer() pricing.Pricer {
	return &blockPricer{blocks: b, draft: b.hopefulDraft(), sums: make([]float64, len(b.rows)+len(b.cuts.cuts))}
}

func (b *blocks) chosen(i, choice int32) *option { return b.options[i][choice-b.first[i]] }

// A blockPricer prices a block exactly: by a depth-first search, or if that is too long
// by a MIP.
type blockPricer struct {
	*blocks
	tariff *tariff
	rough  bool      // the prices are a probe
	sums   []float64 // by row; zero between calls

	// The state of the search. The draft has only ghosts between calls.
	draft       *draft
	stands      []int32
	offers      [][]offer // by member, best first
	rest        []float64 // the sum of the best offers from each member on
	found       []*option
	best        float64
	nodesToTake int
}

type offer struct {
	*option
	worth float64
}

func (p *blockPricer) SetPrices(prices pricing.Prices) {
	n := len(p.rows)
	p.tariff = p.newTariff(prices.Objective, prices.Rows[:n], p.cuts.cuts, prices.Rows[n:])
	priced := slices.DeleteFunc(slices.Clone(prices.Rows), func(price float64) bool { return price == 0 })
	p.rough = p.probing && (prices.Objective != 0 && len(priced) == 0 || prices.Objective == 0 && len(priced) == 1 && math.Abs(priced[0]) == 1)
}

func (p *blockPricer) Price(ctx context.Context, block int, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	p.stands, p.offers = p.members[block], p.offers[:0]
	if p.rough && len(r.Require)+len(r.Forbid) == 0 && p.solution[block] != nil {
		return append(dst, p.solution[block]...), p.ceiling(), nil
	}
	p.rest = make([]float64, len(p.stands)+1)
	for _, i := range p.stands {
		p.offers = append(p.offers, p.undominated(i, r))
	}
	for n, offers := range slices.Backward(p.offers) {
		if len(offers) == 0 {
			return dst, math.Inf(-1), nil
		}
		p.rest[n] = p.rest[n+1] + offers[0].worth
	}
	p.found, p.best, p.nodesToTake = nil, math.Inf(-1), searchNodes
	if p.descend(0, 0); p.nodesToTake < 0 {
		if err := p.solveMIP(ctx); err != nil {
			return dst, 0, err
		}
	}
	for n, o := range p.found {
		i := p.stands[n]
		dst = append(dst, p.first[i]+int32(slices.Index(p.options[i], o)))
	}
	return dst, p.best, nil
}

// ceiling bounds the block's reduced value without the rules within it. It adds half of
// each cut's price: a floor's entries in a distant block are next to nothing, and must
// not be taken for the row's unit, which is about 1.
func (p *blockPricer) ceiling() (sum float64) {
	for _, price := range p.tariff.prices {
		sum += math.Abs(price) / 2
	}
	for _, i := range p.stands {
		most := math.Inf(-1)
		for _, o := range p.options[i] {
			most = max(most, p.tariff.worth(int(i), o))
		}
		sum += most
	}
	return sum
}

// undominated returns a stand's options under a restriction, but for those that
// another beats without being open more or resisting less.
func (p *blockPricer) undominated(i int32, r pricing.Restriction) []offer {
	var all, kept []offer
	for k, o := range p.options[i] {
		choice := p.first[i] + int32(k)
		other := func(c int32) bool { return c != choice && c >= p.first[i] && int(c-p.first[i]) < len(p.options[i]) }
		if !slices.Contains(r.Forbid, choice) && !slices.ContainsFunc(r.Require, other) {
			all = append(all, offer{o, p.tariff.worth(int(i), o)})
		}
	}
	slices.SortStableFunc(all, func(a, b offer) int { return cmp.Compare(b.worth, a.worth) })
	for _, o := range all {
		if !slices.ContainsFunc(kept, func(better offer) bool { return better.asksNoMore(o.option) }) {
			kept = append(kept, o)
		}
	}
	return kept
}

// asksNoMore reports whether o fits wherever other does.
func (o *option) asksNoMore(other *option) bool {
	for t, open := range o.open {
		if open && !other.open[t] || o.resistance != nil && o.resistance[t] < other.resistance[t] {
			return false
		}
	}
	return true
}

func (p *blockPricer) descend(n int, worth float64) {
	if n == len(p.stands) {
		p.found, p.best = p.found[:0], worth
		for _, i := range p.stands {
			p.found = append(p.found, p.draft.plan[i])
		}
		return
	}
	i := int(p.stands[n])
	for _, o := range p.offers[n] {
		if worth+o.worth+p.rest[n+1] <= p.best {
			break
		}
		if p.nodesToTake--; p.nodesToTake < 0 {
			break
		}
		if p.draft.fits(i, o.option) {
			p.draft.set(i, o.option)
			p.descend(n+1, worth+o.worth)
			p.draft.set(i, p.ghosts[i])
		}
	}
}

func (p *blockPricer) solveMIP(ctx context.Context) error {
	w := &window{Model: p.Model, members: p.stands, outside: p.ghosts, value: p.tariff.worth, start: p.found, cuts: p.hints.touching(p.stands)}
	for _, offers := range p.offers {
		var options []*option
		for _, o := range offers {
			options = append(options, o.option)
		}
		w.options = append(w.options, options)
	}
	if p.floors != nil {
		if w.needs = p.floors.needed; p.Model.stands > exactStands {
			w.negligible = 1e-6
		}
	}
	a, err := w.solve(ctx)
	if err == nil && !a.proven {
		err = fmt.Errorf("spatial: HiGHS could not price a block of %d stands", len(p.stands))
	}
	p.found, p.best = a.plan, a.bound
	return err
}

func (p *blockPricer) Column(block int, choices []int32, dst *pricing.Column) {
	dst.Value, dst.Rows, dst.Entries = 0, dst.Rows[:0], dst.Entries[:0]
	for n, i := range p.members[block] {
		o := p.chosen(i, choices[n])
		dst.Value += o.Value
		for k, row := range o.Rows {
			p.sums[row] += o.Entries[k]
		}
		for _, at := range p.cuts.on[i] {
			p.sums[len(p.rows)+int(at.cut)] += p.cuts.cuts[at.cut].entry(int(at.k), o)
		}
	}
	for row, sum := range p.sums {
		if sum != 0 {
			dst.Rows, dst.Entries, p.sums[row] = append(dst.Rows, int32(row)), append(dst.Entries, sum), 0
		}
	}
}
