package pricing

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// Policies are near twins if they plan the same harvests. Their fuel work and what
// they do after a fire still move every output, but the outputs of timber only a little.
var timberOutputs = []string{
	instance.NPV, instance.Volume, instance.EndingAge, instance.Income, instance.StandingVolume, instance.Clearcut,
}

// A harvest is what an operation does to the trees.
type harvest uint8

const (
	noHarvest harvest = iota
	thinning
	clearcut
)

// group marks the rows in which near twins differ most.
func (p *policies) group(lin *instance.Linear) {
	fine := make([]bool, len(lin.Rows))
	for r, row := range lin.Rows {
		fine[r] = slices.ContainsFunc(row.Terms, func(t instance.Term) bool {
			return !slices.Contains(timberOutputs, p.layout.Outputs[lin.Measures[t.Measure].Output].Name)
		})
	}
	p.nearlyFineRows = fine
}

func (p *policyPricer) FineRows() []bool       { return nil }
func (p *policyPricer) NearlyFineRows() []bool { return p.nearlyFineRows }

// harvest returns a link's period, and what it cuts.
func (p *policies) harvest(i int, link int32) (int, harvest) {
	switch arc := p.graphs.shape(i).Arcs[p.of(i).Links[link].Arc]; {
	case arc.Operation.Thins():
		return int(arc.Period), thinning
	case arc.Operation.Clearcuts():
		return int(arc.Period), clearcut
	default:
		return int(arc.Period), noHarvest
	}
}

func (p *policyPricer) Confine(i int, choices []int32) Restriction {
	var r Restriction
	for k := range p.of(i).planned() {
		t, h := p.harvest(i, k)
		if _, want := p.harvest(i, choices[t]); h != want {
			r.Forbid = append(r.Forbid, k)
		}
	}
	return r
}

// Divide takes the first harvest in which a and b differ, or else the first operation.
func (p *policyPricer) Divide(i int, a, b []int32) (sides [2]Restriction) {
	br, arcs := p.of(i), p.graphs.shape(i).Arcs
	kind := func(k int32) int { _, h := p.harvest(i, k); return int(h) }
	n := 0
	for n < p.graphs.periods && kind(a[n]) == kind(b[n]) {
		n++
	}
	if n == p.graphs.periods {
		kind = func(k int32) int { return int(arcs[br.Links[k].Arc].Operation) }
		for n = 0; a[n] == b[n]; {
			n++
		}
	}
	for k := range p.rivals(i, a[n]) {
		side := &sides[0]
		if kind(k) == kind(a[n]) {
			side = &sides[1]
		}
		side.Forbid = append(side.Forbid, k)
	}
	return sides
}

// ListGroups uses Lawler's method on the planned harvests: each group but the first
// shares some first harvests with an earlier one, and then departs from it.
func (p *policyPricer) ListGroups(ctx context.Context, i int, within float64, yield Yield) error {
	b := p.sweep(i, Restriction{})
	choices, top, err := p.first(ctx, i, b, nil)
	if err != nil || math.IsInf(top, -1) {
		return err
	}
	within = min(within, math.MaxFloat64) // so that barred groups stay out
	type group struct {
		start   []harvest
		choices []int32 // of its best policy
	}
	groups, open := []group{{nil, choices}}, queue{{0, 0}}
	for len(open) > 0 {
		next := open.pop()
		g := groups[next.index]
		if !yield(g.choices, next.loss) {
			break
		}
		for t := len(g.start); t < p.graphs.periods; t++ {
			_, taken := p.harvest(i, g.choices[t])
			for _, h := range p.otherHarvests(i, g.choices[t]) {
				other := append(slices.Clip(g.start), h)
				p.startWith(i, b, other)
				if top-p.best[0] > within {
					continue
				}
				choices, reduced, err := p.first(ctx, i, b, nil)
				if err != nil {
					return err
				}
				if loss := top - reduced; loss <= within {
					open.push(queued{max(loss, next.loss), int32(len(groups))})
					groups = append(groups, group{other, choices})
				}
			}
			g.start = append(slices.Clip(g.start), taken)
		}
	}
	return nil
}

// otherHarvests returns those that a stand could have in place of a link's.
func (p *policies) otherHarvests(i int, link int32) (others []harvest) {
	b := p.of(i)
	_, taken := p.harvest(i, link)
	for k, end := b.first[b.Links[link].From], b.first[b.Links[link].From+1]; k < end; k++ {
		if _, h := p.harvest(i, k); h != taken && !slices.Contains(others, h) {
			others = append(others, h)
		}
	}
	return others
}

// startWith sweeps the branch with no fire again, for the policies that start with the given harvests.
func (p *policyPricer) startWith(i int, b *branches, start []harvest) {
	for k := range b.planned() {
		p.scores[k] = 0
		if t, h := p.harvest(i, k); t < len(start) && h != start[t] {
			p.scores[k] = math.Inf(-1)
		}
	}
	p.recurse(i, b, b.Roots[1])
}
