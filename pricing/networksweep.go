package pricing

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// A sweepTable holds the best reduced value of a hectare from each node on. It is filled
// only as far as the stands that are priced can come.
type sweepTable struct {
	*instance.Network
	width   int
	worth   []float64 // by slot, for a hectare
	last    int       // the last period in which anything is worth something
	entries []sweepEntry
	pass    uint32 // entries of another are stale

	cohort int32
	prices uint32
}

type sweepEntry struct {
	best float64
	pass uint32
	pick uint8 // among the node's arcs
}

func (t *sweepTable) best(node int32) float64 {
	e := &t.entries[node]
	if e.pass != t.pass && int(t.Nodes[node].Period) > t.last {
		*e = sweepEntry{pass: t.pass}
	} else if e.pass != t.pass {
		e.best, e.pass = math.Inf(-1), t.pass
		for first, a := t.Nodes[node].FirstArc, t.Nodes[node].FirstArc; a < t.Nodes[node+1].FirstArc; a++ {
			if score := t.score(node, a); score > e.best {
				e.best, e.pick = score, uint8(a-first)
			}
		}
	}
	return e.best
}

// score returns the best reduced value from a node on, through its arc a.
func (t *sweepTable) score(node, a int32) float64 { return t.scoreFrom(node, a, 0) }

// scoreFrom leaves out the arc's first branches.
func (t *sweepTable) scoreFrom(node, a int32, skipped int) float64 {
	score, worth := 0.0, t.worth[int(t.Nodes[node].Period)*t.width:][:t.width]
	for k, v := range t.Values[int(a)*t.width:][:t.width] {
		score += float64(v * worth[k])
	}
	for _, b := range t.Successors(a)[skipped:] {
		if e := &t.entries[b.To]; e.pass == t.pass {
			score += float64(b.Share * e.best)
		} else {
			score += float64(b.Share * t.best(b.To))
		}
	}
	return score
}

// A guide knows the best arc for a share of a stand at a node, and what another loses.
type guide interface {
	pick(at instance.Branch) byte
	regret(at instance.Branch, pick byte) float64
}

func (t *sweepTable) pick(at instance.Branch) byte {
	t.best(at.To)
	return t.entries[at.To].pick
}

func (t *sweepTable) regret(at instance.Branch, pick byte) float64 {
	return at.Share * (t.best(at.To) - t.score(at.To, t.Nodes[at.To].FirstArc+int32(pick)))
}

type networkPricer struct {
	*networks
	reducedCosts
	prices uint32 // counts their changes

	tables []*sweepTable // by cohort, for those that have their own
	spare  sweepTable
	room   int // for further tables, in nodes

	favourites []favourite // by class

	// The latest walk: the nodes that it came to, with what share, and the arcs that it took.
	reached []instance.Branch
	picks   []byte
	place   []int32 // by node, in reached; stale unless it points back
	values  []float64
}

// A favourite is a class's best policy when it was last priced, with its values by slot.
type favourite struct {
	*policy
	prices uint32
	value  float64
	values []float64
	regret float64 // the least that a hectare loses by any other; NaN until it is listed
}

func (n *networks) NewPricer() Pricer {
	const tableNodes = 1 << 23
	nodes := 0
	for _, network := range n.Networks.Networks {
		nodes = max(nodes, len(network.Nodes))
	}
	return &networkPricer{
		networks: n, reducedCosts: n.weights.newCosts(), prices: 1, tables: make([]*sweepTable, len(n.cohorts)), room: tableNodes,
		favourites: make([]favourite, n.classes), place: make([]int32, nodes), values: make([]float64, n.weights.slots),
	}
}

func (p *networkPricer) SetPrices(prices Prices) {
	p.prices++
	p.reducedCosts.SetPrices(prices)
}

// table returns stand i's, at the current prices.
func (p *networkPricer) table(i int) *sweepTable {
	c, network := p.cohortOf[i], p.network(i)
	t := p.tables[c]
	if t == nil && p.cohorts[c].members > 1 && len(network.Nodes) <= p.room {
		t, p.room = new(sweepTable), p.room-len(network.Nodes)
		p.tables[c] = t
	} else if t == nil {
		t = &p.spare
	}
	if t.prices != p.prices || t.cohort != c {
		if len(t.entries) < len(network.Nodes) {
			t.entries = make([]sweepEntry, len(network.Nodes))
		}
		first := p.cohorts[c].first
		t.Network, t.width, t.prices, t.cohort, t.pass = network, p.width, p.prices, c, t.pass+1
		t.worth = append(t.worth[:0], p.stand(first)...)
		t.last = 0
		for k := range t.worth {
			if t.worth[k] /= p.stands[first].Area; t.worth[k] != 0 {
				t.last = k / t.width
			}
		}
	}
	return t
}

// walk follows stand i's policy that starts with the given picks, and goes on with g's.
func (p *networkPricer) walk(i int, start string, g guide) {
	network := p.network(i)
	p.reached, p.picks = append(p.reached[:0], instance.Branch{To: p.Root[i], Share: 1}), append(p.picks[:0], start...)
	for k := 0; k < len(p.reached); k++ {
		at := p.reached[k]
		if k == len(p.picks) {
			p.picks = append(p.picks, g.pick(at))
		}
		for _, b := range network.Successors(network.Nodes[at.To].FirstArc + int32(p.picks[k])) {
			if n := int(p.place[b.To]); n >= len(p.reached) || p.reached[n].To != b.To {
				p.place[b.To], p.reached = int32(len(p.reached)), append(p.reached, instance.Branch{To: b.To})
			}
			p.reached[p.place[b.To]].Share += float64(at.Share * b.Share)
		}
	}
}

// total sets values, by slot, to what the latest walk carries.
func (p *networkPricer) total(i int, values []float64) {
	network := p.network(i)
	clear(values)
	for k, at := range p.reached {
		node := network.Nodes[at.To]
		sums := values[int(node.Period)*p.width:][:p.width]
		for place, v := range network.Values[(int(node.FirstArc)+int(p.picks[k]))*p.width:][:p.width] {
			sums[place] += float64(at.Share * v)
		}
	}
}

func (p *networkPricer) favourite(i int) *favourite {
	f := &p.favourites[p.classOf[i]]
	if f.prices == p.prices {
		return f
	}
	t := p.table(i)
	f.prices, f.value, f.regret = p.prices, t.best(p.Root[i]), math.NaN()
	if p.walk(i, "", t); f.policy == nil || f.picks != string(p.picks) {
		f.policy, f.values = p.books[i].add(p.picks), slices.Grow(f.values[:0], len(p.values))[:len(p.values)]
		p.total(i, f.values)
	}
	return f
}

func (p *networkPricer) Price(ctx context.Context, i int, r Restriction, dst []int32) ([]int32, float64, error) {
	area := p.stands[i].Area
	if len(r.Require) > 0 {
		if !obeys(r.Require[0], r) {
			return dst, math.Inf(-1), nil
		}
		return append(dst, r.Require[0]), p.reduced(i, r.Require[0]), nil
	}
	f := p.favourite(i)
	if obeys(f.number, r) {
		return append(dst, f.number), area * f.value, nil
	}
	bound := math.Inf(-1)
	err := p.List(ctx, i, Restriction{}, math.Inf(1), func(choices []int32, loss float64) bool {
		if obeys(choices[0], r) {
			dst, bound = append(dst, choices[0]), area*f.value-loss
		}
		return math.IsInf(bound, -1)
	})
	return dst, bound, err
}

// reduced returns a policy's reduced value.
func (p *networkPricer) reduced(i int, number int32) (value float64) {
	worth := p.stand(i)
	for k, v := range p.valuesOf(i, number) {
		value += float64(v * worth[k])
	}
	return value
}

func obeys(number int32, r Restriction) bool {
	return !slices.Contains(r.Forbid, number) && !slices.ContainsFunc(r.Require, func(c int32) bool { return c != number })
}

// valuesOf returns a policy's values by slot, until the next call.
func (p *networkPricer) valuesOf(i int, number int32) []float64 {
	if f := &p.favourites[p.classOf[i]]; f.policy != nil && f.number == number {
		return f.values
	}
	p.walk(i, p.books[i].find(number).picks, nil)
	p.total(i, p.values)
	return p.values
}

func (p *networkPricer) Column(i int, choices []int32, dst *Column) {
	p.column(i, p.valuesOf(i, choices[len(choices)-1]), dst)
}

// A departure is a listed policy with another arc at one node, and the best ones after that.
type departure struct {
	from     *policy
	position int32
	pick     byte
}

// List lists policies best first. Each loses what an earlier one did, plus the regret of
// one later arc times the share of the stand that comes to it.
func (p *networkPricer) List(ctx context.Context, i int, r Restriction, within float64, yield Yield) error {
	if len(r.Require) > 0 {
		if obeys(r.Require[0], r) {
			yield(r.Require[:1], 0)
		}
		return nil
	}
	return p.list(ctx, i, r, within, false, yield)
}

func (p *networkPricer) list(ctx context.Context, i int, r Restriction, within float64, mainOnly bool, yield Yield) error {
	f := p.favourite(i)
	if p.stands[i].Area*f.regret > within && len(r.Forbid) == 0 { // as for most stands of a large class
		yield([]int32{f.number}, 0)
		return nil
	}
	regret, err := p.depart(ctx, i, p.table(i), f.policy, r, within, mainOnly, func(policy *policy, loss float64) bool {
		return yield([]int32{policy.number}, loss)
	})
	if !math.IsNaN(regret) {
		f.regret = regret
	}
	return err
}

// depart lists the policies that depart from g's best anywhere, or only on the way of the stand's
// main part. It returns the least that a hectare loses by any, or NaN if it did not get so far.
func (p *networkPricer) depart(ctx context.Context, i int, g guide, best *policy, r Restriction, within float64, mainOnly bool,
	yield func(*policy, float64) bool,
) (regret float64, err error) {
	nodes, area := p.network(i).Nodes, p.stands[i].Area
	departures, open := []departure{{best, none, 0}}, queue{{0, 0}}
	least := math.Inf(1) // the loss of the first that obeys r
	for regret = math.NaN(); len(open) > 0 && ctx.Err() == nil; {
		next := open.pop()
		if next.loss-least > within {
			break
		}
		d, policy := departures[next.index], best
		if d.position != none {
			p.walk(i, d.from.picks[:d.position]+string([]byte{d.pick}), g)
			policy = p.books[i].add(p.picks)
		}
		if obeys(policy.number, r) {
			if least = min(least, next.loss); !yield(policy, next.loss-least) {
				break
			}
		}
		if d.position == none {
			regret = math.Inf(1)
		}
		p.walk(i, policy.picks, nil) // again, since yield may have asked for a column
		for k := int(d.position) + 1; k < len(p.reached); k++ {
			at := p.reached[k]
			for pick := range byte(nodes[at.To+1].FirstArc - nodes[at.To].FirstArc) {
				if pick == p.picks[k] {
					continue
				}
				lost := g.regret(at, pick)
				if d.position == none {
					regret = min(regret, lost)
				}
				if loss := next.loss + area*lost; loss-least <= within && !math.IsInf(loss, 1) && (nodes[at.To].Main || !mainOnly) {
					open.push(queued{loss, int32(len(departures))})
					departures = append(departures, departure{policy, int32(k), pick})
				}
			}
		}
	}
	return regret, ctx.Err()
}

// Crowded holds where stands split, since policies may then differ in mere slivers of them.
func (p *networkPricer) Crowded() bool { return p.splits }

func (p *networkPricer) FineRows() []bool { return nil }

func (p *networkPricer) ListGroups(ctx context.Context, i int, within float64, yield Yield) error {
	return p.List(ctx, i, Restriction{}, within, yield)
}

func (p *networkPricer) Confine(_ int, choices []int32) Restriction {
	return Restriction{Require: slices.Clone(choices)}
}
