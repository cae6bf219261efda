package pricing

import (
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
)

// A limit on each stand's own output holds for a policy's expected value, which no single
// link decides. Policies are therefore listed best first until one complies, and the
// listing skips every beginning that cannot.

// mostRejected is the number of a stand's policies that a listing may find wanting.
const mostRejected = 1 << 20

var errLimits = fault.Fault{
	Cause:  fmt.Sprintf("more than %d policies of one stand were tried against the limits on each stand", mostRejected),
	Remedy: "loosen those limits, use fewer periods, or use the whole model",
}

// ownLimits returns the constraints on each stand's own outputs.
func ownLimits(p *instance.Problem) (limits []*instance.Constraint) {
	for k := range p.Constraints {
		if c := &p.Constraints[k]; c.Each && c.Output != instance.AdjustedResistance {
			limits = append(limits, c)
		}
	}
	return limits
}

// A ceiling keeps the expected value in a slot, times a sign, at or below most.
type ceiling struct {
	slot       int32 // the first of its period
	place      int
	sign, most float64
	least      []float64 // by node, the least that any policy adds from there on
}

// ceilings are those of one stand that some policy could pass.
type ceilings struct {
	stand int // plus 1
	all   []ceiling
	room  []float64 // by ceiling
}

// ceilingsOf returns stand i's, which it keeps until it is asked for another's.
func (p *policyPricer) ceilingsOf(i int) []ceiling {
	x, g := &p.ceilings, p.graphs
	if len(p.limits) == 0 || x.stand == i+1 {
		return x.all
	}
	x.stand, x.all = i+1, x.all[:0]
	for _, limit := range p.limits {
		if _, found := slices.BinarySearch(limit.Stands, int32(i)); !found && limit.Stands != nil {
			continue
		}
		output := p.layout.Index(limit.Output)
		for t := range p.layout.Size(output) {
			lo, hi := limit.StandLimits(&p.forest.Stands[i], t)
			period := t + g.periods - p.layout.Size(output) // only the last arcs carry the ending age
			for _, c := range [...]ceiling{{sign: 1, most: hi}, {sign: -1, most: -lo}} {
				c.slot, c.place, c.most = int32(period*g.width), slices.Index(g.Outputs, output), c.most+instance.Tolerance/2*math.Abs(c.most)
				if opposite := (ceiling{slot: c.slot, place: c.place, sign: -c.sign}); !math.IsInf(c.most, 1) && -p.leastAdded(i, opposite)[0] > c.most {
					c.least = p.leastAdded(i, c)
					x.all = append(x.all, c)
				}
			}
		}
	}
	x.room = slices.Grow(x.room[:0], len(x.all))[:len(x.all)]
	return x.all
}

func (p *policyPricer) leastAdded(i int, c ceiling) []float64 {
	b := p.of(i)
	c.least = slices.Repeat([]float64{math.Inf(1)}, b.Nodes)
	c.least[b.sink()] = 0
	for _, l := range slices.Backward(b.Links) {
		c.least[l.From] = min(c.least[l.From], p.leastThrough(i, &c, l))
	}
	return c.least
}

func (p *policyPricer) leastThrough(i int, c *ceiling, l instance.Link) (least float64) {
	carried := p.graphs.arc(i, l.Arc)
	if p.graphs.shape(i).steps[l.Arc].slot == c.slot {
		least = c.sign * carried[c.place]
	}
	alive := carried[p.survival]
	return least + float64(alive*c.least[l.To]) + float64((1-alive)*c.least[l.Burnt])
}

// fits reports whether the room under every ceiling allows a link, at the chance of getting
// there. With take, it uses that room up.
func (p *policyPricer) fits(i int, l instance.Link, chance float64, take bool) bool {
	x := &p.ceilings
	for k := range x.all {
		room := x.room[k] - chance*(p.leastThrough(i, &x.all[k], l)-x.all[k].least[l.From])
		if room < 0 {
			return false
		}
		if take {
			x.room[k] = room
		}
	}
	return true
}

// complying returns how many of a policy's first choices can be part of one that complies, after
// p.follow. It calls visit, if that is not nil, before it takes each choice into account.
func (p *policyPricer) complying(i int, choices []int32, visit func(n int)) int {
	x, links := &p.ceilings, p.of(i).Links
	for k, c := range x.all {
		x.room[k] = c.most - c.least[0]
	}
	for n, k := range choices {
		if visit != nil {
			visit(n)
		}
		if !p.fits(i, links[k], p.chances[n], true) {
			return n
		}
	}
	return len(choices)
}
