package pricing

import (
	"context"
	"math"
	"slices"
)

// Listed are subproblems whose columns are given. A solution's only choice is its
// position in its list. Their Pricers are Listers and Chargers.
type Listed [][]Column

// Len implements Subproblems.
func (l Listed) Len() int { return len(l) }

// NewPricer implements Subproblems.
func (l Listed) NewPricer() Pricer { return &listedPricer{columns: l} }

type listedPricer struct {
	columns Listed
	prices  Prices
	charges Charges
	reduced []float64
	open    queue
}

func (p *listedPricer) SetPrices(prices Prices) { p.prices = prices }

func (p *listedPricer) SetCharges(c Charges) { p.charges = c }

// score fills p.reduced for subproblem i, and returns the highest.
func (p *listedPricer) score(i int, r Restriction) float64 {
	p.reduced = p.reduced[:0]
	for k := range p.columns[i] {
		p.reduced = append(p.reduced, p.prices.Reduced(&p.columns[i][k]))
	}
	if p.charges != nil {
		p.charges(i, p.reduced)
	}
	best := math.Inf(-1)
	for k := range int32(len(p.reduced)) {
		if slices.Contains(r.Forbid, k) || slices.ContainsFunc(r.Require, func(c int32) bool { return c != k }) {
			p.reduced[k] = math.Inf(-1)
		}
		best = max(best, p.reduced[k])
	}
	return best
}

func (p *listedPricer) Price(_ context.Context, i int, r Restriction, dst []int32) ([]int32, float64, error) {
	best := p.score(i, r)
	if math.IsInf(best, -1) {
		return dst, best, nil
	}
	return append(dst, int32(slices.Index(p.reduced, best))), best, nil
}

func (p *listedPricer) List(_ context.Context, i int, r Restriction, within float64, yield Yield) error {
	best := p.score(i, r)
	p.open.yieldRows(p.reduced, best, within, yield)
	return nil
}

func (p *listedPricer) Column(i int, choices []int32, dst *Column) {
	c := &p.columns[i][choices[0]]
	dst.Value, dst.Rows, dst.Entries = c.Value, append(dst.Rows[:0], c.Rows...), append(dst.Entries[:0], c.Entries...)
}

// yieldRows lists solutions of one choice each, given their reduced values.
func (q *queue) yieldRows(reduced []float64, best, within float64, yield Yield) {
	*q = (*q)[:0]
	for k, v := range reduced {
		if loss := best - v; loss <= within && !math.IsInf(v, -1) {
			q.push(queued{loss, -int32(k)}) // negated, so that the earlier of two equals comes first
		}
	}
	for choice := make([]int32, 1); len(*q) > 0; {
		next := q.pop()
		if choice[0] = -next.index; !yield(choice, next.loss) {
			break
		}
	}
}
