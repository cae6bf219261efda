package gub

import (
	"cmp"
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
		smallEntry, roughly   = 3e-3, 2e-3
		tiesPerRow, someShare = 6, 0.02 // which columns are sifted in
		reach                 = 10      // of a price, in gaps of such columns
		mostDense             = 4000    // rows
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
	given := slices.Clone(s.gaps)
	s.radius = slices.Repeat([]float64{1}, len(p.rows))
	held, err := s.solve(ctx, smallEntry, roughly)
	for round := 0; err == nil && !rough && (s.price() || held || round == 0); round++ {
		sorted := append(slices.Sorted(slices.Values(s.gaps)), 1)
		near := sorted[min(p.Sets()+tiesPerRow*len(p.rows), len(s.gaps))]
		for j, gap := range s.gaps {
			s.live[j] = min(gap, 4*given[j]) <= near || round > 0 && s.live[j] || s.shares[j] > someShare
		}
		for r := 0; round == 0 && r < len(p.rows); r++ {
			s.radius[r] = min(max(reach*near, 1e-6), 1)
		}
		held, err = s.solve(ctx, 0, 0)
	}
	if err != nil && ctx.Err() == nil && len(p.rows) <= mostDense { // the simplex is slow, but sure
		return new(LP).Solve(ctx, p, start)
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
	place  []int32 // the rows' order, which is found best when all columns are live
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
	ip, columns, supplied := s.restrict(small)
	rows := slices.Clone(p.rows)
	for r, row := range rows {
		price := min(max(s.prices[r], row.Low), row.High)
		rows[r] = Row{row.Min - supplied[r], row.Max - supplied[r], max(row.Low, price-s.radius[r]), min(row.High, price+s.radius[r])}
	}
	if err := ip.solve(ctx, rows, s.prices[:m], share); err != nil {
		return false, err
	}
	s.place = ip.place
	for r, row := range p.rows {
		if price := s.prices[r]; price == rows[r].Low && price > row.Low || price == rows[r].High && price < row.High {
			const growth, dearest = 30, 1e6 // only an infeasible LP asks for such a price
			if held, s.radius[r] = true, growth*s.radius[r]; price > dearest && math.IsInf(row.High, 1) || price < -dearest && math.IsInf(row.Low, -1) {
				return true, ErrInfeasible
			}
		}
	}
	for k, j := range columns {
		s.shares[j] = ip.x[k]
	}
	return held, nil
}

// restrict states the live columns as differences from their sets' best, and starts the shares
// afresh. It returns the column of each variable, and the activities of those best columns.
func (s *sifting) restrict(small float64) (ip *interior, columns []int32, supplied []float64) {
	p, m := s.p, len(s.p.rows)
	ip, supplied = &interior{place: s.place}, make([]float64, p.stride)
	s.shares = make([]float64, len(p.cost))
	var touched, all []int32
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
			if j == key {
				b.origin = len(columns)
			}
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
		b.choose(touched, largest, small)
		b.entries = make([]float64, 0, len(b.rows)*(b.hi-b.lo))
		each(func(j int32) {
			cost := -s.gaps[j]
			for _, r := range b.rows[:b.used] {
				b.entries, cost = append(b.entries, difference[r]), cost+s.prices[r]*difference[r]
			}
			b.entries = b.entries[:len(b.entries)+len(b.rows)-b.used]
			ip.cost = append(ip.cost, cost)
		})
		ip.blocks = append(ip.blocks, b)
	}
	return ip, columns, supplied
}

// choose gives b the rows whose largest entry is not small, and clears those entries.
func (b *block) choose(touched []int32, largest []float64, small float64) {
	const minor = 1e-4
	b.rows = make([]int32, 0, len(touched)+3)
	for _, r := range touched {
		if largest[r] > small {
			b.rows = append(b.rows, r)
		}
		if largest[r] > max(small, minor) {
			b.major++
		}
	}
	if b.major < len(b.rows) {
		slices.SortFunc(b.rows, func(r, q int32) int { return cmp.Or(cmp.Compare(largest[q], largest[r]), cmp.Compare(r, q)) })
	}
	b.major = (b.major + 3) &^ 3
	for b.used = len(b.rows); len(b.rows)%4 > 0; {
		b.rows = append(b.rows, b.rows[0])
	}
	for _, r := range touched {
		largest[r] = 0
	}
}
