package gub

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// Tolerances are relative to the largest entry of a row, or the largest cost.
const (
	// primalTolerance is how far a basis member may lie outside its limits.
	primalTolerance = 1e-10
	// dualTolerance is how far a column may beat its key. The line search spends
	// it on larger pivots.
	dualTolerance = 1e-13
	// pivotTolerance is the smallest pivot, relative to the search direction,
	// that is not taken for rounding noise.
	pivotTolerance = 1e-11
	// perturbation is the most that is added to a gap to break a stall.
	perturbation = 1e-9
)

// A verdict is how a run of the simplex ended.
type verdict uint8

const (
	solved     verdict = iota
	cutOff             // the bound fell to the cutoff, or there is no solution
	unfinished         // it ran out of pivots
	singular           // the basis lost its accuracy
)

// A simplex holds the scratch space for pivoting the states of one problem.
type simplex struct {
	p *Problem

	direction  []float64 // in which the prices move
	difference []float64 // the entering member's column
	entering   []float64 // the same, in terms of the basis
	projection []float64 // of each live column on the direction
	rowIDs     []int32   // 0, 1, 2 ...
	basics     []int32   // by set, its number of basic columns; zero between uses
	shares     []float64 // by set, the sum of their values; zero between uses
	kinks      kinks

	stalled int    // pivots since the bound last fell
	noise   uint64 // state of the generator of perturbations
	work    int    // about the nanoseconds spent, counted in operations
}

func (x *simplex) reset(p *Problem) {
	x.p = p
	x.direction, x.difference = zeroed(x.direction, p.stride), zeroed(x.difference, p.stride)
	x.entering, x.projection = zeroed(x.entering, p.stride), zeroed(x.projection, len(p.cost))
	x.basics, x.shares = zeroed(x.basics, p.Sets()), zeroed(x.shares, p.Sets())
	x.rowIDs = zeroed(x.rowIDs, len(p.rows))
	for r := range x.rowIDs {
		x.rowIDs[r] = int32(r)
	}
	x.stalled, x.noise, x.work = 0, 0, 0
}

// solve pivots s until it is optimal or its bound is at most cutoff.
func (x *simplex) solve(s *state, cutoff float64, pivots int) verdict {
	m := len(s.basis)
	for range pivots {
		if s.bound <= cutoff {
			return cutOff
		}
		if s.age > 100+2*m && !x.reinvert(s) {
			return singular
		}
		dots(s.values, s.rhs, s.inverse, x.rowIDs)
		x.mendKeys(s)
		leaving := x.leaving(s)
		if leaving < 0 {
			return solved
		}
		before := s.bound
		if !x.pivot(s, leaving, cutoff) {
			return cutOff
		}
		if x.stalled++; s.bound < before-dualTolerance {
			x.stalled = 0
		}
		if x.stalled > 10+2*m {
			x.perturb(s)
		}
	}
	return unfinished
}

// mendKeys moves each key with a negative share into the basis, from where it
// can leave like any other column.
func (x *simplex) mendKeys(s *state) {
	for i := range s.basis {
		if set := s.basis[i].set; set >= 0 {
			x.shares[set] += s.values[i]
		}
	}
	for i := range s.basis {
		set := s.basis[i].set
		if set < 0 {
			continue
		}
		if x.shares[set] > 1+primalTolerance {
			s.exchangeKey(x.p, s.largestBasic(set))
		}
		x.shares[set] = 0
	}
}

// largestBasic returns the set's basic column with the largest value.
func (s *state) largestBasic(set int32) int {
	best := -1
	for i := range s.basis {
		if s.basis[i].set == set && (best < 0 || s.values[i] > s.values[best]) {
			best = i
		}
	}
	return best
}

// leaving returns the member along whose edge the bound falls most steeply, or
// -1 if every member is within its limits.
func (x *simplex) leaving(s *state) int {
	best, steepest := -1, 0.0
	for i := range s.basis {
		b, v := &s.basis[i], s.values[i]
		excess := b.min - v
		if v > b.max {
			excess = v - b.max
		}
		if excess <= primalTolerance {
			continue
		}
		if slope := excess * excess / sumOfSquares(s.inverseRow(i)); slope > steepest {
			best, steepest = i, slope
		}
	}
	return best
}

// pivot takes member i out of the basis. It returns false, and leaves s unfit
// for use, if the bound falls to the cutoff or without end.
func (x *simplex) pivot(s *state, i int, cutoff float64) bool {
	x.work += 300 + len(s.inverse) + len(s.ids)*(14+min(x.p.stride, denseRows)/2)
	slope := x.release(s, i)
	stop, ok := x.lineSearch(s, slope, cutoff)
	if !ok {
		return false
	}
	x.movePrices(s, stop.step)
	x.admit(s, i, stop)
	s.age++
	return true
}

// release holds member i at the limit that it passed, sets the direction that
// frees its price, and returns the Lagrangian's slope in that direction.
func (x *simplex) release(s *state, i int) float64 {
	b := &s.basis[i]
	sign, limit := 1.0, b.min
	if s.values[i] > b.max {
		sign, limit = -1, b.max
	}
	for r, v := range s.inverseRow(i) {
		x.direction[r] = sign * v
	}
	if b.set == isRow {
		s.side[b.id] = atMin
		if price := s.prices[b.id]; price > 0 || price == 0 && sign < 0 {
			s.side[b.id] = atMax
		}
		s.rhs[b.id] += limit
	}
	b.set = ruledOut
	for r, at := range s.side {
		if at == inBasis {
			x.direction[r] = 0
		}
	}
	return sign * (s.values[i] - limit)
}

// movePrices takes a step along the direction.
func (x *simplex) movePrices(s *state, step float64) {
	axpy(s.prices, step, x.direction)
	gaps, projection := s.gaps, x.projection[:len(s.gaps)]
	for _, sp := range s.spans {
		key := gaps[sp.lo] + step*projection[sp.lo]
		gaps[sp.lo] = 0
		for k := sp.lo + 1; k < sp.hi; k++ {
			gaps[k] += step*projection[k] - key
		}
	}
}

// admit puts the row or column that stopped the line search into place i.
func (x *simplex) admit(s *state, i int, stop kink) {
	if stop.span == isRow {
		r, row := stop.at, x.p.rows[stop.at]
		s.prices[r], _ = row.nextKink(s.side[r], x.direction[r])
		s.rhs[r] -= row.limit(s.side[r])
		s.side[r] = inBasis
		s.basis[i] = rowMember(r, row, s.prices[r])
	} else {
		sp := s.spans[stop.span]
		s.gaps[stop.at] = 0
		s.basis[i] = member{set: sp.set, id: s.ids[stop.at], key: s.ids[sp.lo], max: math.Inf(1)}
	}
	x.column(x.difference, s.basis[i])
	dots(x.entering, x.difference, s.inverse, x.rowIDs)

	row, scale := s.inverseRow(i), 1/x.entering[i]
	for r := range row {
		row[r] *= scale
	}
	x.entering[i] = 0
	rankOne(s.inverse, x.entering[:len(s.basis)], row)
}

// column sets dst to b's column of the basis matrix.
func (x *simplex) column(dst []float64, b member) {
	clear(dst)
	if b.set == isRow {
		dst[b.id] = -1
		return
	}
	x.p.addColumn(dst, 1, b.id)
	x.p.addColumn(dst, -1, b.key)
}

// reinvert rebuilds the inverse, to shed the rounding errors of its updates.
func (x *simplex) reinvert(s *state) bool {
	m := len(s.basis)
	s.age = 0
	if m == 0 {
		return true
	}
	x.work += m * m * m / 2
	matrix := mat.NewDense(m, m, nil)
	for i, b := range s.basis {
		x.column(x.difference, b)
		matrix.SetCol(i, x.difference[:m])
	}
	if matrix.Inverse(matrix) != nil {
		return false
	}
	for i := range m {
		copy(s.inverseRow(i), matrix.RawRowView(i))
	}
	return true
}

// perturb breaks ties among the nonbasic columns by lowering their costs a
// little. The bound rises by as much as that can hide.
func (x *simplex) perturb(s *state) {
	x.stalled = 0
	for _, sp := range s.spans {
		for k := sp.lo + 1; k < sp.hi; k++ {
			x.noise = x.noise*6364136223846793005 + 1442695040888963407
			s.gaps[k] += perturbation * float64(x.noise>>11) / (1 << 53)
		}
	}
	s.clearBasicGaps()
	s.bound += perturbation * float64(len(s.spans))
}

// clearBasicGaps gives the basic columns the gap that they have but for rounding.
func (s *state) clearBasicGaps() {
	for _, b := range s.basis {
		if b.set < 0 {
			continue
		}
		sp := s.spans[s.spanOf(b.set)]
		for k := sp.lo; k < sp.hi; k++ {
			if s.ids[k] == b.id {
				s.gaps[k] = 0
			}
		}
	}
}
