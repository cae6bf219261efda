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

// group marks the rows in which near twins differ most, unless that is all of them.
func (p *policies) group(lin *instance.Linear, layout instance.Layout) {
	fine := make([]bool, len(lin.Rows))
	for r, row := range lin.Rows {
		fine[r] = slices.ContainsFunc(row.Terms, func(t instance.Term) bool {
			return !slices.Contains(timberOutputs, layout.Outputs[lin.Measures[t.Measure].Output].Name)
		})
	}
	if slices.Contains(fine, false) {
		p.nearlyFineRows = fine
	}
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

// ListGroups uses Lawler's method on the planned harvests: each group but the first
// shares some first harvests with an earlier one, and then departs from it.
func (p *policyPricer) ListGroups(_ context.Context, i int, within float64, yield Yield) error {
	b := p.sweep(i, Restriction{})
	top := p.best[0]
	if math.IsInf(top, -1) {
		return nil
	}
	within = min(within, math.MaxFloat64) // so that barred groups stay out
	starts, open := [][]harvest{nil}, queue{{0, 0}}
	var choices []int32
	for len(open) > 0 {
		next := open.pop()
		start := starts[next.index]
		if len(start) > 0 {
			p.startWith(i, b, start)
		}
		if choices = p.complete(i, b, choices[:0]); !yield(choices, next.loss) {
			break
		}
		for t := len(start); t < p.graphs.periods; t++ {
			_, taken := p.harvest(i, choices[t])
			node, seen := b.Links[choices[t]].From, 1<<taken
			for k := b.first[node]; k < b.first[node+1]; k++ {
				_, h := p.harvest(i, k)
				if seen&(1<<h) != 0 {
					continue
				}
				seen |= 1 << h
				other := append(slices.Clip(start), h)
				if loss := top - p.startWith(i, b, other); loss <= within {
					open.push(queued{max(loss, next.loss), int32(len(starts))})
					starts = append(starts, other)
				}
			}
			start = append(slices.Clip(start), taken)
		}
	}
	return nil
}

// startWith sweeps the branch with no fire again, for the policies that start with
// the given harvests, and returns the best one's reduced value.
func (p *policyPricer) startWith(i int, b *branches, start []harvest) float64 {
	for k := range b.planned() {
		p.scores[k] = 0
		if t, h := p.harvest(i, k); t < len(start) && h != start[t] {
			p.scores[k] = math.Inf(-1)
		}
	}
	p.recurse(i, b, b.Roots[1])
	return p.best[0]
}
