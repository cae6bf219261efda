package decomp

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/pricing"
)

// A subset is some of a problem's subproblems, each perhaps restricted.
type subset struct {
	inner        pricing.Subproblems
	members      []int32
	restrictions []pricing.Restriction // by member, or nil
	pricer       pricing.Pricer        // if not nil, the only Pricer needed
}

func (s subset) Len() int { return len(s.members) }

func (s subset) NewPricer() pricing.Pricer {
	if s.pricer == nil {
		s.pricer = s.inner.NewPricer()
	}
	return &subsetPricer{s}
}

type subsetPricer struct{ subset }

func (p *subsetPricer) SetPrices(prices pricing.Prices) { p.pricer.SetPrices(prices) }

func (p *subsetPricer) restriction(i int, r pricing.Restriction) pricing.Restriction {
	switch {
	case p.restrictions == nil:
		return r
	case r.Require == nil && r.Forbid == nil:
		return p.restrictions[i]
	}
	own := p.restrictions[i]
	return pricing.Restriction{Require: slices.Concat(own.Require, r.Require), Forbid: slices.Concat(own.Forbid, r.Forbid)}
}

func (p *subsetPricer) Price(ctx context.Context, i int, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	return p.pricer.Price(ctx, int(p.members[i]), p.restriction(i, r), dst)
}

func (p *subsetPricer) Column(i int, choices []int32, dst *pricing.Column) {
	p.pricer.Column(int(p.members[i]), choices, dst)
}

func (p *subsetPricer) List(ctx context.Context, i int, r pricing.Restriction, within float64, yield pricing.Yield) error {
	return pricing.List(ctx, p.pricer, int(p.members[i]), p.restriction(i, r), within, yield)
}

// listed are subproblems whose solutions are given. A solution's only choice is
// its position in its list.
type listed [][]*option

func (l listed) Len() int { return len(l) }

func (l listed) NewPricer() pricing.Pricer { return &listedPricer{listed: l} }

type listedPricer struct {
	listed
	prices pricing.Prices
}

func (p *listedPricer) SetPrices(prices pricing.Prices) { p.prices = prices }

func (p *listedPricer) Price(_ context.Context, i int, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	best, bound := int32(-1), math.Inf(-1)
	for k, o := range p.listed[i] {
		k := int32(k)
		if slices.Contains(r.Forbid, k) || slices.ContainsFunc(r.Require, func(c int32) bool { return c != k }) {
			continue
		}
		if v := p.prices.Reduced(&o.Column); v > bound {
			best, bound = k, v
		}
	}
	if best < 0 {
		return dst, bound, nil
	}
	return append(dst, best), bound, nil
}

func (p *listedPricer) Column(i int, choices []int32, dst *pricing.Column) {
	c := &p.listed[i][choices[0]].Column
	dst.Value, dst.Rows, dst.Entries = c.Value, append(dst.Rows[:0], c.Rows...), append(dst.Entries[:0], c.Entries...)
}
