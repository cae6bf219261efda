package pricing

import (
	"cmp"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// A charge on a planned choice counts whole, and not by the chance of getting there. A way
// to finish the branch with no fire is then worth a line in the chance of arrival, and
// each node keeps the upper envelope of its lines.

// A line is worth slope times the chance of arrival, plus charge.
type line struct {
	slope, charge float64
	link          int32 // its first
}

func (l line) at(chance float64) float64 { return float64(l.slope*chance) + l.charge }

type envelopes struct {
	lines    []line
	ofNode   [][]line
	arrivals [][2]float64 // by node, the least and the most chance
}

// SetCharges implements Charger, for the variables that [Policies] describes.
func (p *policyPricer) SetCharges(c Charges) { p.charges = c }

func (p *policies) Choices(i int) int { return int(p.of(i).planned()) }

func (p *policies) Output(i int, choice int32, output int) (first int, values []float64) {
	arc := p.of(i).Links[choice].Arc
	if output != p.clearcut {
		return p.graphs.Output(i, arc, output)
	}
	period, h := p.harvest(i, choice)
	if h == clearcut {
		return period, wholeCut[1:]
	}
	return period, wholeCut[:1]
}

var wholeCut = [...]float64{0, 1}

// Variables sets values as [Policies] describes.
func (p *policyPricer) Variables(i int, choices []int32, values []float64) {
	for _, k := range choices[:p.graphs.periods] {
		if int(k) < len(values) {
			values[k] = 1
		}
	}
	if resistances := values[min(p.Choices(i), len(values)):]; len(resistances) > 0 {
		p.follow(i, choices)
		for t, burnt := range p.burnt[:min(len(p.burnt), len(resistances))] {
			resistances[t] = 1 - burnt
		}
	}
}

// gatherCharges sets p.charge by planned link, and adds the rewards for resistance to worth.
func (p *policyPricer) gatherCharges(i int, worth []float64) {
	planned := p.Choices(i)
	p.charge = slices.Grow(p.charge[:0], planned+p.graphs.periods)[:planned+p.graphs.periods]
	clear(p.charge)
	p.charges(i, p.charge)
	for t, reward := range p.charge[planned:] {
		worth[t*p.graphs.width+p.survival] += reward
	}
	p.charge = p.charge[:planned]
	p.charged = slices.ContainsFunc(p.charge, func(c float64) bool { return c != 0 && !math.IsInf(c, -1) })
}

// planned returns what a link of the branch with no fire gains by itself and through a fire,
// for each unit of its chance, and the share that lives on.
func (p *policyPricer) planned(i int, l instance.Link) (gain, alive float64) {
	alive = p.carried(i)[int(l.Arc)*p.graphs.width+p.survival]
	return p.gains[l.Arc] + float64((1-alive)*p.best[l.Burnt]), alive
}

// envelop follows the plain sweep, which has found the links that are open, and corrects p.best[0].
func (p *policyPricer) envelop(i int, b *branches) {
	e, nodes := &p.envelopes, int(b.Roots[1])
	e.ofNode, e.arrivals = slices.Grow(e.ofNode[:0], nodes)[:nodes], append(e.arrivals[:0], [2]float64{1, 1})
	for range nodes - 1 {
		e.arrivals = append(e.arrivals, [2]float64{1, 0})
	}
	for _, l := range b.Links[:b.planned()] {
		if _, alive := p.planned(i, l); l.To != b.sink() {
			from, to := e.arrivals[l.From], &e.arrivals[l.To]
			to[0], to[1] = min(to[0], from[0]*alive), max(to[1], from[1]*alive)
		}
	}
	e.lines = e.lines[:0]
	for node := nodes - 1; node >= 0; node-- {
		start := len(e.lines)
		for k := b.first[node]; k < b.first[node+1]; k++ {
			if !(p.scores[k] > math.Inf(-1)) {
				continue
			}
			gain, alive := p.planned(i, b.Links[k])
			for _, onward := range p.onward(b, b.Links[k].To) {
				e.lines = append(e.lines, line{gain + float64(alive*onward.slope), p.charge[k] + onward.charge, k})
			}
		}
		e.ofNode[node] = upper(e.lines[start:], e.arrivals[node][0], e.arrivals[node][1])
		e.lines = e.lines[:start+len(e.ofNode[node])]
	}
	p.best[0], _ = p.bestAt(b, 0, 1)
}

var noMore = []line{{}}

func (p *policyPricer) onward(b *branches, node int32) []line {
	if node == b.sink() {
		return noMore
	}
	return p.envelopes.ofNode[node]
}

// upper keeps, in place, the lines that are highest somewhere from lo to hi.
func upper(lines []line, lo, hi float64) []line {
	// By falling worth at lo, each line that is kept must be worth more at hi than those before it.
	slices.SortStableFunc(lines, func(a, b line) int { return cmp.Or(cmp.Compare(b.at(lo), a.at(lo)), cmp.Compare(b.at(hi), a.at(hi))) })
	kept := lines[:0]
	for _, c := range lines {
		if len(kept) > 0 && c.at(hi) <= kept[len(kept)-1].at(hi) {
			continue
		}
		for ; len(kept) > 1; kept = kept[:len(kept)-1] {
			a, b := kept[len(kept)-2], kept[len(kept)-1]
			if (a.charge-b.charge)*(c.slope-b.slope) < (b.charge-c.charge)*(b.slope-a.slope) { // b passes a before c passes b
				break
			}
		}
		kept = append(kept, c)
	}
	return kept
}

// bestAt returns the worth of the best way on from a node of the branch with no fire, and its first link.
func (p *policyPricer) bestAt(b *branches, node int32, chance float64) (worth float64, link int32) {
	return highest(p.onward(b, node), chance)
}

func highest(lines []line, chance float64) (worth float64, link int32) {
	worth = math.Inf(-1)
	for _, l := range lines {
		if l.at(chance) > worth {
			worth, link = l.at(chance), l.link
		}
	}
	return worth, link
}

// plan appends the best choices from a node to the end of the branch with no fire.
func (p *policyPricer) plan(i int, b *branches, node int32, chance float64, dst []int32) []int32 {
	for node != b.sink() {
		_, k := p.bestAt(b, node, chance)
		_, alive := p.planned(i, b.Links[k])
		dst, node, chance = append(dst, k), b.Links[k].To, chance*alive
	}
	return dst
}

// regret returns what is lost by taking link k with some chance, and the best choices after it.
func (p *policyPricer) regret(i int, b *branches, k int32, chance float64) float64 {
	l := b.Links[k]
	if !p.charged || k >= b.planned() || !(p.scores[k] > math.Inf(-1)) {
		return chance * (p.best[l.From] - p.scores[k])
	}
	gain, alive := p.planned(i, l)
	best, _ := p.bestAt(b, l.From, chance)
	onward, _ := p.bestAt(b, l.To, chance*alive)
	return max(0, best-(chance*gain+p.charge[k]+onward))
}
