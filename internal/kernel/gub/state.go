package gub

import (
	"math"
	"slices"
)

// A state is a dual feasible basis of a problem with some columns ruled out.
// Everything in it is scaled.
type state struct {
	// The live columns, set by set, with each set's key first. A column's gap is
	// how far its reduced value lies below its key's.
	spans []span
	ids   []int32
	gaps  []float64

	basis []member
	side  []side // by row

	numbers []float64 // backs the next four, so that one copy saves them all
	inverse []float64
	prices  []float64
	rhs     []float64 // what the basis must supply: the held rows less the keys
	values  []float64 // of the basis members

	bound    float64 // L(prices)
	age      int     // pivots since the inverse was rebuilt
	reported bool    // its solution is a leaf that the caller has seen
}

// A span is the range of one set in state.ids.
type span struct{ set, lo, hi int32 }

// A member of the basis is a row's activity, a column less its key, or a column
// that a branch ruled out and that is waiting to be pivoted to zero.
type member struct {
	set      int32 // or isRow, or ruledOut
	id, key  int32 // id is the row or the column
	min, max float64
}

const (
	isRow    = -1
	ruledOut = -2
)

// A side says at which limit a row's activity is held.
type side int8

const (
	inBasis side = iota
	atMin
	atMax
)

func (s *state) allocate(m, stride int) {
	s.numbers = slices.Grow(s.numbers[:0], (m+3)*stride)[:(m+3)*stride]
	s.inverse, s.prices = s.numbers[:m*stride], s.numbers[m*stride:][:stride]
	s.rhs, s.values = s.numbers[(m+1)*stride:][:stride], s.numbers[(m+2)*stride:]
}

func (s *state) copyFrom(from *state) {
	s.spans = append(s.spans[:0], from.spans...)
	s.ids = append(s.ids[:0], from.ids...)
	s.gaps = append(s.gaps[:0], from.gaps...)
	s.basis = append(s.basis[:0], from.basis...)
	s.side = append(s.side[:0], from.side...)
	if len(s.numbers) != len(from.numbers) || len(s.prices) != len(from.prices) {
		s.allocate(len(from.basis), len(from.prices))
	}
	copy(s.numbers, from.numbers)
	s.bound, s.age, s.reported = from.bound, from.age, from.reported
}

// bytes returns about how much memory s holds.
func (s *state) bytes() int { return 12*(len(s.spans)+len(s.ids)) + 8*len(s.numbers) }

// inverseRow returns the row of the inverse that gives member i's value.
func (s *state) inverseRow(i int) []float64 {
	return s.inverse[i*len(s.prices):][:len(s.prices)]
}

func (s *state) swap(a, b int32) {
	s.ids[a], s.ids[b] = s.ids[b], s.ids[a]
	s.gaps[a], s.gaps[b] = s.gaps[b], s.gaps[a]
}

// spanOf returns the index in s.spans of a set that has live columns.
func (s *state) spanOf(set int32) int {
	lo, hi := 0, len(s.spans)-1
	for lo < hi {
		if mid := (lo + hi) / 2; s.spans[mid].set < set {
			lo = mid + 1
		} else {
			hi = mid
		}
	}
	return lo
}

// holdsAKey reports whether a key is in the basis too. That happens only once rounding has
// let a basic column enter again, as among entries of very different sizes.
func (s *state) holdsAKey() bool {
	return slices.ContainsFunc(s.basis, func(b member) bool { return b.set >= 0 && b.id == b.key })
}

// keyShare returns what the set's basic columns leave to its key.
func (s *state) keyShare(set int32) float64 {
	share := 1.0
	for i := range s.basis {
		if s.basis[i].set == set {
			share -= s.values[i]
		}
	}
	return share
}

// rowMember returns row r as a basis member at the given price. Its limits are
// the slopes of the row's term of the Lagrangian on either side of that price.
func rowMember(r int32, row Row, price float64) member {
	b := member{set: isRow, id: r, min: row.Min, max: row.Max}
	switch {
	case price <= row.Low:
		b.min = math.Inf(-1)
	case price > 0:
		b.min = row.Max
	}
	switch {
	case price >= row.High:
		b.max = math.Inf(1)
	case price < 0:
		b.max = row.Min
	}
	return b
}

// limit returns the activity of a row held at the given side.
func (row Row) limit(at side) float64 {
	if at == atMax {
		return row.Max
	}
	return row.Min
}

// start makes s the basis of rows alone at the given prices, which are in the
// caller's units and may be nil for zero.
func (s *state) start(p *Problem, prices []float64) {
	m := len(p.rows)
	s.allocate(m, p.stride)
	clear(s.numbers)
	s.basis, s.side = zeroed(s.basis, m), zeroed(s.side, m)
	s.bound, s.age, s.reported = 0, 0, false
	for r, row := range p.rows {
		price := 0.0
		if prices != nil {
			price = prices[p.kept[r]] * p.rowScale[r] / p.costScale
		}
		price = min(max(price, row.Low), row.High)
		s.prices[r] = price
		s.basis[r] = rowMember(int32(r), row, price)
		s.inverse[r*p.stride+r] = -1
		if price > 0 {
			s.bound += price * row.Max
		} else if price < 0 {
			s.bound += price * row.Min
		}
	}

	s.spans, s.ids, s.gaps = s.spans[:0], zeroed(s.ids, len(p.cost)), zeroed(s.gaps, len(p.cost))
	for j := range s.ids {
		s.ids[j] = int32(j)
	}
	p.project(s.gaps, s.prices, s.ids)
	for set := range p.Sets() {
		lo, hi := p.first[set], p.first[set+1]
		key := lo
		for j := lo; j < hi; j++ {
			s.gaps[j] -= p.cost[j]
			if s.gaps[j] < s.gaps[key]-dualTolerance {
				key = j
			}
		}
		s.spans = append(s.spans, span{int32(set), lo, hi})
		s.promote(p, s.spans[set], key)
	}
}

// promote makes the live column at position k the key of a set that has no
// basic column. No live column of the set may have a smaller gap.
func (s *state) promote(p *Problem, sp span, k int32) {
	if k != sp.lo {
		p.addColumn(s.rhs, 1, s.ids[sp.lo])
		p.addColumn(s.rhs, -1, s.ids[k])
		s.swap(sp.lo, k)
	}
	gap := s.gaps[sp.lo]
	s.bound -= gap
	for k := sp.lo; k < sp.hi; k++ {
		s.gaps[k] -= gap
	}
}

// exchangeKey makes basic column i the key of its set, and the old key basic in
// its place. The solution and the prices stay as they are.
func (s *state) exchangeKey(p *Problem, i int) {
	b := s.basis[i]
	row := s.inverseRow(i)
	s.values[i] = s.keyShare(b.set)
	for other := range s.basis {
		if s.basis[other].set != b.set {
			continue
		}
		s.basis[other].key = b.id
		if other != i {
			axpy(row, 1, s.inverseRow(other))
		}
	}
	for r := range row {
		row[r] = -row[r]
	}
	s.basis[i].id = b.key
	p.addColumn(s.rhs, 1, b.key)
	p.addColumn(s.rhs, -1, b.id)

	sp := s.spans[s.spanOf(b.set)]
	k := sp.lo + int32(slices.Index(s.ids[sp.lo:sp.hi], b.id))
	s.ids[sp.lo], s.ids[k] = s.ids[k], s.ids[sp.lo]
}
