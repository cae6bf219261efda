package pricing

import (
	"context"
	"math"
)

// A policySearch lists policies best first. Each is an earlier one with one later
// choice changed, and the best choices after that. It loses what the earlier one did,
// plus the new link's regret times the chance of getting there.
type policySearch struct {
	deviations []deviation
	listed     []int32 // the choices of the policies yielded, one after another
	open       queue
}

type deviation struct {
	parent   int32 // among those listed
	position int32 // in its choices
	link     int32
	onward   float64 // the chance of getting past it
}

// List leaves out policies that differ only after a fire that has no chance.
func (p *policyPricer) List(_ context.Context, i int, r Restriction, within float64, yield Yield) error {
	p.list(i, p.sweep(i, r), within, len(p.chances), yield)
	return nil
}

// ListPlanned is [List] for all of a stand's prescriptions. Under fire losses each comes
// once, with its best operations after a fire.
func ListPlanned(ctx context.Context, p Pricer, i int, yield Yield) error {
	if p, ok := p.(*policyPricer); ok {
		p.list(i, p.sweep(i, Restriction{}), math.Inf(1), p.graphs.periods, yield)
		return nil
	}
	return List(ctx, p, i, Restriction{}, math.Inf(1), yield)
}

// list yields the policies that have the best choices after the first so many.
func (p *policyPricer) list(i int, b *branches, within float64, free int, yield Yield) {
	if math.IsInf(p.best[0], -1) {
		return
	}
	within = min(within, math.MaxFloat64) // so that forbidden links stay out
	x, size := &p.search, len(p.chances)
	x.deviations = append(x.deviations[:0], deviation{parent: none, position: none})
	x.open, x.listed = append(x.open[:0], queued{0, 0}), x.listed[:0]
	for count := int32(0); len(x.open) > 0; count++ {
		next := x.open.pop()
		d := x.deviations[next.index]
		if d.parent == none {
			x.listed = p.complete(i, b, x.listed)
		} else {
			parent := x.listed[int(d.parent)*size:][:size]
			x.listed = p.finish(i, b, b.Links[d.link].To, d.onward, append(append(x.listed, parent[:d.position]...), d.link))
			x.listed = append(x.listed, parent[len(x.listed)-int(count)*size:]...)
		}
		choices := x.listed[int(count)*size:]
		if !yield(choices, next.loss) {
			return
		}
		p.follow(i, choices)
		for n := d.position + 1; int(n) < free; n++ {
			node := b.Links[choices[n]].From
			for k := b.first[node+1] - 1; k >= b.first[node] && (p.chances[n] > 0 || k < b.planned()); k-- {
				if k == choices[n] {
					continue
				}
				if loss := next.loss + p.regret(i, b, k, p.chances[n]); loss <= within {
					_, alive := p.planned(i, b.Links[k])
					x.open.push(queued{loss, int32(len(x.deviations))})
					x.deviations = append(x.deviations, deviation{count, n, k, p.chances[n] * alive})
				}
			}
		}
	}
}
