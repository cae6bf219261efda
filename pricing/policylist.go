package pricing

import (
	"cmp"
	"context"
	"math"
)

// A policySearch lists policies best first. Each is an earlier one with one later
// choice changed, and the best choices after that. It loses what the earlier one did,
// plus the new link's regret times the chance of getting there.
type policySearch struct {
	deviations []deviation
	listed     []int32 // the choices of the policies met so far, one after another
	open       queue
}

type deviation struct {
	parent   int32 // among those listed
	position int32 // in its choices
	link     int32
	onward   float64 // the chance of getting past it
}

// List leaves out policies that differ only after a fire that has no chance.
func (p *policyPricer) List(ctx context.Context, i int, r Restriction, within float64, yield Yield) error {
	return p.list(ctx, i, p.sweep(i, r), within, len(p.chances), yield)
}

// ListPlanned is [List] for all of a stand's prescriptions. Under fire losses it starts with the
// best policy, and then varies only the operations while no fire comes.
func ListPlanned(ctx context.Context, p Pricer, i int, yield Yield) error {
	switch p := p.(type) {
	case *networkPricer:
		return p.list(ctx, i, Restriction{}, math.Inf(1), true, yield)
	case *plannedPricer:
		return p.list(ctx, i, Restriction{}, math.Inf(1), true, yield)
	case *policyPricer:
		return p.list(ctx, i, p.sweep(i, Restriction{}), math.Inf(1), p.graphs.periods, yield)
	}
	return List(ctx, p, i, Restriction{}, math.Inf(1), yield)
}

// first appends the best policy that the last sweep left, and returns its reduced value.
func (p *policyPricer) first(ctx context.Context, i int, b *branches, dst []int32) (_ []int32, reduced float64, err error) {
	if reduced = math.Inf(-1); len(p.ceilingsOf(i)) > 0 {
		err = p.list(ctx, i, b, 0, 0, func(choices []int32, _ float64) bool {
			dst, reduced = append(dst, choices...), 0
			for n, k := range choices { // summed anew, since the best less a loss leaves noise where 0 is meant
				if reduced += float64(p.chances[n] * p.gains[b.Links[k].Arc]); int(k) < len(p.charge) {
					reduced += p.charge[k]
				}
			}
			return false
		})
	} else if p.best[0] > reduced {
		dst, reduced = p.complete(i, b, dst), p.best[0]
	}
	return dst, reduced, err
}

// list yields the best policy, and then those that have the best choices after the first so many.
func (p *policyPricer) list(ctx context.Context, i int, b *branches, within float64, free int, yield Yield) error {
	if math.IsInf(p.best[0], -1) {
		return nil
	}
	x, size, limited := &p.search, len(p.chances), len(p.ceilingsOf(i)) > 0
	x.deviations = append(x.deviations[:0], deviation{parent: none, position: none})
	x.open, x.listed = append(x.open[:0], queued{0, 0}), x.listed[:0]
	most, open, found := math.MaxFloat64, size, false // most is finite, so that forbidden links stay out
	var firstLoss float64                             // of the best policy that keeps the limits on each stand
	for count, rejected := int32(0), 0; len(x.open) > 0; count++ {
		next := x.open.pop()
		if next.loss > most {
			break
		}
		d := x.deviations[next.index]
		choices := p.deviate(i, b, d)
		if limited {
			p.follow(i, choices)
		}
		if !limited || p.complying(i, choices, nil) == size {
			if !found {
				firstLoss, most, open, found = next.loss, min(most, next.loss+within), free, true
			}
			if !yield(choices, next.loss-firstLoss) {
				break
			}
		} else if rejected++; rejected > mostRejected || ctx.Err() != nil {
			return cmp.Or(ctx.Err(), error(errLimits))
		}
		p.follow(i, choices)
		p.complying(i, choices[:open], func(n int) {
			if n > int(d.position) {
				p.branch(i, b, deviation{parent: count, position: int32(n), link: choices[n]}, next.loss, most)
			}
		})
	}
	return nil
}

// deviate adds a deviation's policy to those listed, and returns its choices.
func (p *policyPricer) deviate(i int, b *branches, d deviation) []int32 {
	x, size := &p.search, len(p.chances)
	start := len(x.listed)
	if d.parent == none {
		x.listed = p.complete(i, b, x.listed)
		return x.listed[start:]
	}
	parent := x.listed[int(d.parent)*size:][:size]
	x.listed = p.finish(i, b, b.Links[d.link].To, d.onward, append(append(x.listed, parent[:d.position]...), d.link))
	x.listed = append(x.listed, parent[len(x.listed)-start:]...)
	return x.listed[start:]
}

// branch queues the other links that a policy could take where it takes taken.link.
func (p *policyPricer) branch(i int, b *branches, taken deviation, loss, most float64) {
	x, node, chance := &p.search, b.Links[taken.link].From, p.chances[taken.position]
	for k := b.first[node+1] - 1; k >= b.first[node] && (chance > 0 || k < b.planned()); k-- {
		if loss := loss + p.regret(i, b, k, chance); k != taken.link && loss <= most && p.fits(i, b.Links[k], chance, false) {
			_, alive := p.planned(i, b.Links[k])
			x.open.push(queued{loss, int32(len(x.deviations))})
			x.deviations = append(x.deviations, deviation{taken.parent, taken.position, k, chance * alive})
		}
	}
}
