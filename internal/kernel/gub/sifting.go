package gub

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Interior solves p's relaxation as LP.Solve does, by an interior-point method. Its time
// grows in step with the rows, if each set touches only a few that lie near one another.
//
// It first solves roughly, without the small entries, and with rough it stops there. Then it
// sifts: it solves exactly over the columns that nearly tie, and adds any that come to beat them.
func Interior(ctx context.Context, p *Problem, start []float64, rough bool) (prices, shares []float64, err error) {
	const (
		smallEntry, roughly   = 3e-3, 1e-3
		tiesPerRow, someShare = 4, 0.05 // which columns are sifted in
		reach                 = 10      // of a price, in gaps of such columns
		dearest               = 1e9     // a price that only an infeasible LP asks for
	)
	s := &sifting{p: p, prices: make([]float64, p.stride), gaps: make([]float64, len(p.cost)), live: slices.Repeat([]bool{true}, len(p.cost))}
	for k, r := range p.kept {
		if start != nil {
			s.prices[k] = start[r] * p.rowScale[k] / p.costScale
		}
	}
	for j := range p.cost {
		s.ids = append(s.ids, int32(j))
	}
	s.price()
	s.radius = slices.Repeat([]float64{1}, len(p.rows))
	held, err := s.solve(ctx, smallEntry, roughly)
	for round := 0; err == nil && !rough && (s.price() || held || round == 0); round++ {
		sorted := slices.Sorted(slices.Values(s.gaps))
		near := sorted[min(p.Sets()+tiesPerRow*len(p.rows), len(sorted)-1)]
		for j, gap := range s.gaps {
			s.live[j] = gap <= near || round > 0 && s.live[j] || s.shares[j] > someShare
		}
		for r := 0; round == 0 && r < len(p.rows); r++ {
			s.radius[r] = min(max(reach*near, 1e-6), 1)
		}
		if held, err = s.solve(ctx, 0, 0); held && slices.Max(s.radius) > dearest {
			err = ErrInfeasible
		}
	}
	return (&state{prices: s.prices}).callerPrices(p), s.shares, err
}

// A sifting is a problem, some of its columns, and their latest solution.
type sifting struct {
	p      *Problem
	ids    []int32 // 0, 1, 2 ...
	live   []bool
	gaps   []float64 // how far each column lies below its set's best, at the prices
	prices []float64
	radius []float64 // how far each price may move in one solve
	shares []float64
}

// price sets the gaps, and reports whether some set's best column is not live.
func (s *sifting) price() (lacking bool) {
	p := s.p
	p.project(s.gaps, s.prices, s.ids)
	floats.Sub(s.gaps, p.cost)
	for set := range p.Sets() {
		gaps, least := s.gaps[p.first[set]:p.first[set+1]], math.Inf(1)
		floats.AddConst(-floats.Min(gaps), gaps)
		for k, gap := range gaps {
			if s.live[int(p.first[set])+k] {
				least = min(least, gap)
			}
		}
		lacking = lacking || least > dualTolerance
	}
	return lacking
}

// solve solves the LP of the live columns, to a share of its first duality gap or exactly.
// A row in which a set's columns differ by small entries keeps its price and activity there.
// It reports whether a radius held a price back, and widens it.
func (s *sifting) solve(ctx context.Context, small, share float64) (held bool, err error) {
	p, m := s.p, len(s.p.rows)
	ip, supplied := new(interior), make([]float64, p.stride)
	s.shares = make([]float64, len(p.cost))
	var columns, touched, all []int32
	for r := range m {
		all = append(all, int32(r))
	}
	seenIn := make([]int, m)
	difference, largest := make([]float64, p.stride), make([]float64, p.stride)
	for set := range p.Sets() {
		lo, hi := p.first[set], p.first[set+1]
		key := lo + int32(floats.MinIdx(s.gaps[lo:hi]))
		p.addColumn(supplied, 1, key)
		b := block{lo: len(columns)}
		for j := lo; j < hi; j++ {
			if s.live[j] {
				columns = append(columns, j)
			}
		}
		if b.hi = len(columns); b.hi-b.lo == 1 {
			s.shares[key], columns = 1, columns[:b.lo]
			continue
		}
		if touched = touched[:0]; p.isDense() {
			touched = append(touched, all...)
		} else {
			for _, r := range p.index[p.start[lo]:p.start[hi]] {
				if seenIn[r] != set+1 {
					seenIn[r], touched = set+1, append(touched, r)
				}
			}
		}
		each := func(visit func(j int32)) {
			for _, j := range columns[b.lo:] {
				p.addColumn(difference, 1, j)
				p.addColumn(difference, -1, key)
				visit(j)
				for _, r := range touched {
					difference[r] = 0
				}
			}
		}
		each(func(int32) {
			for _, r := range touched {
				largest[r] = max(largest[r], math.Abs(difference[r]))
			}
		})
		for _, r := range touched {
			if largest[r] > small {
				b.rows = append(b.rows, r)
			}
			largest[r] = 0
		}
		b.entries = make([]float64, 0, len(b.rows)*(b.hi-b.lo))
		each(func(j int32) {
			cost := -s.gaps[j]
			for _, r := range b.rows {
				b.entries, cost = append(b.entries, difference[r]), cost+s.prices[r]*difference[r]
			}
			ip.cost = append(ip.cost, cost)
		})
		ip.blocks = append(ip.blocks, b)
	}
	rows := slices.Clone(p.rows)
	for r, row := range rows {
		price := min(max(s.prices[r], row.Low), row.High)
		rows[r] = Row{row.Min - supplied[r], row.Max - supplied[r], max(row.Low, price-s.radius[r]), min(row.High, price+s.radius[r])}
	}
	if err := ip.solve(ctx, rows, s.prices[:m], share); err != nil {
		return false, err
	}
	for r, row := range p.rows {
		if price := s.prices[r]; price == rows[r].Low && price > row.Low || price == rows[r].High && price < row.High {
			held, s.radius[r] = true, 30*s.radius[r]
		}
	}
	for k, j := range columns {
		s.shares[j] = ip.x[k]
	}
	return held, nil
}
