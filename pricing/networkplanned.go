package pricing

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// plannedNetworks is Itemised for networks that split. A solution's choices are the arcs of the
// stand's main part, one a period, and then its policy's number. Charges fall on those arcs
// whole, so the main part is priced by envelopes, and the others by the shared sweep.
type plannedNetworks struct {
	*networks
	clearcut int       // in the Layout
	courses  []*course // by stand
}

// A course is the nodes that a stand's main part can come to. Their arcs are its links.
type course struct {
	nodes    []int32      // in rising order
	first    []int32      // by place in nodes, its first link; and then the number of links
	arrivals [][2]float64 // likewise, the least and the most share that comes there
	links    []courseLink
}

type courseLink struct {
	from, to int32 // places in nodes; to is none in the last period
	arc      int32
	share    float64 // that stays the main part
}

func newPlannedNetworks(n *networks, layout instance.Layout) *plannedNetworks {
	p, known := &plannedNetworks{networks: n, clearcut: layout.Index(instance.Clearcut)}, map[*policyBook]*course{}
	for i, book := range n.books {
		if known[book] == nil {
			known[book] = newCourse(n.network(i), n.network(i).Parts(n.Root[i])[0])
		}
		p.courses = append(p.courses, known[book])
	}
	return p
}

func newCourse(n *instance.Network, root instance.Branch) *course {
	c, arrivals := &course{nodes: []int32{root.To}}, map[int32][2]float64{root.To: {root.Share, root.Share}}
	for k := 0; k < len(c.nodes); k++ {
		from := arrivals[c.nodes[k]]
		for a := n.Nodes[c.nodes[k]].FirstArc; a < n.Nodes[c.nodes[k]+1].FirstArc && len(n.Successors(a)) > 0; a++ {
			b := n.Successors(a)[0]
			to, seen := arrivals[b.To]
			if !seen {
				to, c.nodes = [2]float64{1, 0}, append(c.nodes, b.To)
			}
			arrivals[b.To] = [2]float64{min(to[0], from[0]*b.Share), max(to[1], from[1]*b.Share)}
		}
	}
	slices.Sort(c.nodes)
	for k, node := range c.nodes {
		c.first, c.arrivals = append(c.first, int32(len(c.links))), append(c.arrivals, arrivals[node])
		for a := n.Nodes[node].FirstArc; a < n.Nodes[node+1].FirstArc; a++ {
			l := courseLink{from: int32(k), to: none, arc: a}
			if to := n.Successors(a); len(to) > 0 {
				l.to, l.share = c.place(to[0].To), to[0].Share
			}
			c.links = append(c.links, l)
		}
	}
	c.first = append(c.first, int32(len(c.links)))
	return c
}

// place returns a node's in c, or none.
func (c *course) place(node int32) int32 {
	if k, ok := slices.BinarySearch(c.nodes, node); ok {
		return int32(k)
	}
	return none
}

func (p *plannedNetworks) Choices(i int) int { return len(p.courses[i].links) }

func (p *plannedNetworks) period(i int, link int32) int {
	c := p.courses[i]
	return int(p.network(i).Nodes[c.nodes[c.links[link].from]].Period)
}

// Output has only the clearcuts, which count whole.
func (p *plannedNetworks) Output(i int, choice int32, output int) (first int, values []float64) {
	if output != p.clearcut {
		return 0, nil
	}
	if p.network(i).Arcs[p.courses[i].links[choice].arc].Opening {
		return p.period(i, choice), wholeCut[1:]
	}
	return p.period(i, choice), wholeCut[:1]
}

func (p *plannedNetworks) StillOpen(i int, choice int32) int {
	return int(p.network(i).Arcs[p.courses[i].links[choice].arc].StillOpen)
}

func (p *plannedNetworks) NewPricer() Pricer {
	return &plannedPricer{networkPricer: p.networks.NewPricer().(*networkPricer), planned: p}
}

// A plannedPricer is the guide of its networkPricer, for the stand that it last swept.
type plannedPricer struct {
	*networkPricer
	planned *plannedNetworks
	charges Charges

	*course
	sweep        *sweepTable
	charge, gain []float64 // by link: whole, and for each share of the stand
	envelopes    envelopes
	choices      []int32
}

func (p *plannedPricer) SetCharges(c Charges) { p.charges = c }

// envelop sweeps stand i under the charges and r's links, and reports whether they leave it a way.
func (p *plannedPricer) envelop(i int, r Restriction) bool {
	p.course, p.sweep = p.planned.courses[i], p.table(i)
	p.restrict(i, r)
	e, t, area := &p.envelopes, p.sweep, p.stands[i].Area
	e.ofNode, e.lines = slices.Grow(e.ofNode[:0], len(p.nodes))[:len(p.nodes)], e.lines[:0]
	p.gain = slices.Grow(p.gain[:0], len(p.links))[:len(p.links)]
	for v := len(p.nodes) - 1; v >= 0; v-- {
		start := len(e.lines)
		for k := p.first[v]; k < p.first[v+1]; k++ {
			l := &p.links[k]
			if p.charge[k] /= area; math.IsInf(p.charge[k], -1) {
				continue
			}
			p.gain[k] = t.scoreFrom(p.nodes[v], l.arc, min(1, len(t.Successors(l.arc))))
			for _, onward := range p.onward(l.to) {
				e.lines = append(e.lines, line{p.gain[k] + float64(l.share*onward.slope), p.charge[k] + onward.charge, k})
			}
		}
		e.ofNode[v] = upper(e.lines[start:], p.arrivals[v][0], p.arrivals[v][1])
		e.lines = e.lines[:start+len(e.ofNode[v])]
	}
	return len(e.ofNode[0]) > 0
}

// restrict sets p.charge, with -Inf for the links that r rules out.
func (p *plannedPricer) restrict(i int, r Restriction) {
	p.charge = slices.Grow(p.charge[:0], len(p.links))[:len(p.links)]
	if clear(p.charge); p.charges != nil {
		p.charges(i, p.charge)
	}
	for _, k := range r.Forbid {
		if k < firstPolicy {
			p.charge[k] = math.Inf(-1)
		}
	}
	for _, required := range r.Require {
		for k := int32(0); required < firstPolicy && int(k) < len(p.links); k++ {
			if k != required && p.planned.period(i, k) == p.planned.period(i, required) {
				p.charge[k] = math.Inf(-1)
			}
		}
	}
}

func (p *plannedPricer) onward(place int32) []line {
	if place == none {
		return noMore
	}
	return p.envelopes.ofNode[place]
}

func (p *plannedPricer) pick(at instance.Branch) byte {
	v := p.course.place(at.To)
	if v == none {
		return p.sweep.pick(at)
	}
	_, k := highest(p.onward(v), at.Share)
	return byte(k - p.first[v])
}

func (p *plannedPricer) regret(at instance.Branch, pick byte) float64 {
	v := p.course.place(at.To)
	if v == none {
		return p.sweep.regret(at, pick)
	}
	k := p.first[v] + int32(pick)
	if math.IsInf(p.charge[k], -1) {
		return math.Inf(1)
	}
	best, _ := highest(p.onward(v), at.Share)
	onward, _ := highest(p.onward(p.links[k].to), at.Share*p.links[k].share)
	return max(0, best-(at.Share*p.gain[k]+p.charge[k]+onward))
}

// spell returns a policy's choices, until the next call.
func (p *plannedPricer) spell(i int, policy *policy) []int32 {
	p.walk(i, policy.picks, nil)
	p.choices = p.choices[:0]
	for k, at := range p.reached {
		if v := p.course.place(at.To); v != none {
			p.choices = append(p.choices, p.first[v]+int32(p.picks[k]))
		}
	}
	p.choices = append(p.choices, policy.number)
	return p.choices
}

func (p *plannedPricer) Price(ctx context.Context, i int, r Restriction, dst []int32) ([]int32, float64, error) {
	reduced := math.Inf(-1)
	err := p.List(ctx, i, r, math.Inf(1), func(choices []int32, _ float64) bool {
		dst, reduced = append(dst, choices...), p.reduced(i, choices[len(choices)-1])
		for _, k := range choices[:len(choices)-1] {
			reduced += float64(p.charge[k] * p.stands[i].Area)
		}
		return false
	})
	return dst, reduced, err
}

func (p *plannedPricer) List(ctx context.Context, i int, r Restriction, within float64, yield Yield) error {
	return p.list(ctx, i, r, within, false, yield)
}

func (p *plannedPricer) ListGroups(ctx context.Context, i int, within float64, yield Yield) error {
	return p.List(ctx, i, Restriction{}, within, yield)
}

func (p *plannedPricer) list(ctx context.Context, i int, r Restriction, within float64, mainOnly bool, yield Yield) error {
	if !p.envelop(i, r) {
		return nil
	}
	numbers := Restriction{Require: slices.DeleteFunc(slices.Clone(r.Require), func(c int32) bool { return c < firstPolicy }), Forbid: r.Forbid}
	if len(numbers.Require) > 0 {
		choices := p.spell(i, p.books[i].find(numbers.Require[0]))
		if obeys(numbers.Require[0], numbers) && !slices.ContainsFunc(choices[:len(choices)-1], func(k int32) bool { return math.IsInf(p.charge[k], -1) }) {
			yield(choices, 0)
		}
		return nil
	}
	p.walk(i, "", p)
	_, err := p.depart(ctx, i, p, p.books[i].add(p.picks), numbers, within, mainOnly, func(policy *policy, loss float64) bool {
		return yield(p.spell(i, policy), loss)
	})
	return err
}
