package gub

import "math"

// A kink is a point along the search direction where the Lagrangian's slope
// rises: a column overtakes its key, or a price reaches 0 or an end of its range.
type kink struct {
	order float64 // step, but later for a small pivot
	step  float64
	rise  float64 // of the slope; infinite where the search cannot pass
	span  int32   // index in state.spans, or isRow
	at    int32   // position in state.ids, or the row
}

// lineSearch follows the direction to the Lagrangian's minimum, changing keys
// and sides as it passes kinks, and returns the kink at which it stops. It
// returns false if the bound falls to the cutoff or without end.
func (x *simplex) lineSearch(s *state, slope, cutoff float64) (kink, bool) {
	x.p.project(x.projection, x.direction, s.ids)
	least := pivotTolerance * math.Sqrt(sumOfSquares(x.direction))

	x.kinks = x.kinks[:0]
	for r := range s.side {
		x.pushRowKink(s, int32(r), least)
	}
	for i := range s.spans {
		x.pushSetKink(s, int32(i), least)
	}

	x.countBasics(s, 1)
	defer x.countBasics(s, -1)
	step := 0.0
	for passed := 0; len(x.kinks) > 0; passed++ {
		k := x.kinks.pop(passed)
		if k.step > step {
			s.bound += slope * (k.step - step)
			step = k.step
		}
		if s.bound <= cutoff {
			break
		}
		slope += k.rise
		if slope >= -primalTolerance || k.span != isRow && x.basics[s.spans[k.span].set] > 0 {
			k.step = step
			return k, true
		}
		n := len(x.kinks)
		x.pass(s, k, least)
		if passed >= scannedKinks && len(x.kinks) > n {
			x.kinks.up(n)
		}
	}
	return kink{}, false
}

func (x *simplex) countBasics(s *state, change int32) {
	for i := range s.basis {
		if set := s.basis[i].set; set >= 0 {
			x.basics[set] += change
		}
	}
}

// pass crosses a kink and queues the next one of its row or set.
func (x *simplex) pass(s *state, k kink, least float64) {
	x.work += 120
	if k.span == isRow {
		row := x.p.rows[k.at]
		s.rhs[k.at] -= row.limit(s.side[k.at])
		s.side[k.at] = atMin + atMax - s.side[k.at]
		s.rhs[k.at] += row.limit(s.side[k.at])
		x.pushRowKink(s, k.at, least)
		return
	}
	lo := s.spans[k.span].lo
	x.p.addColumn(s.rhs, 1, s.ids[lo])
	x.p.addColumn(s.rhs, -1, s.ids[k.at])
	s.swap(lo, k.at)
	x.projection[lo], x.projection[k.at] = x.projection[k.at], x.projection[lo]
	x.pushSetKink(s, k.span, least)
}

// pushSetKink queues the first column that overtakes the key of span i.
func (x *simplex) pushSetKink(s *state, i int32, least float64) {
	sp := s.spans[i]
	gaps := s.gaps[sp.lo:sp.hi]
	projection := x.projection[sp.lo:sp.hi][:len(gaps)]
	// Which column wins cannot be foreseen, so masks take the place of branches.
	best, bestGap, bestRate := uint64(0), math.Float64bits(1), uint64(0)
	for k := 1; k < len(gaps); k++ {
		rate, gap := projection[0]-projection[k], gaps[k]-gaps[0]+dualTolerance
		wins := mask(rate > least) & mask(gap*math.Float64frombits(bestRate) < math.Float64frombits(bestGap)*rate)
		best ^= wins & (best ^ uint64(k))
		bestGap ^= wins & (bestGap ^ math.Float64bits(gap))
		bestRate ^= wins & (bestRate ^ math.Float64bits(rate))
	}
	gap, rate := math.Float64frombits(bestGap), math.Float64frombits(bestRate)
	inverse := 1 / rate
	x.kinks = append(x.kinks, kink{gap * inverse, (gap - dualTolerance) * inverse, rate, i, sp.lo + int32(best)})
	x.kinks = x.kinks[:len(x.kinks)-int(mask(best == 0)&1)]
}

// mask returns all ones for true, and 0 for false.
func mask(b bool) uint64 {
	var one uint64
	if b {
		one = 1
	}
	return -one
}

// pushRowKink queues the next kink of row r's price.
func (x *simplex) pushRowKink(s *state, r int32, least float64) {
	speed := math.Abs(x.direction[r])
	if speed <= least {
		return
	}
	price, jump := x.p.rows[r].nextKink(s.side[r], x.direction[r])
	if !math.IsInf(price, 0) {
		step := (price - s.prices[r]) / x.direction[r]
		x.kinks = append(x.kinks, kink{step + dualTolerance/speed, step, jump * speed, isRow, r})
	}
}

// nextKink returns the next kink that a held row's price meets when it moves in
// the given direction, and the jump in the row's activity there.
func (row Row) nextKink(at side, direction float64) (price, jump float64) {
	switch {
	case direction > 0 && (at == atMax || row.High <= 0):
		return row.High, math.Inf(1)
	case direction < 0 && (at == atMin || row.Low >= 0):
		return row.Low, math.Inf(1)
	}
	return 0, row.Max - row.Min
}

// kinks is a queue. Most searches stop within a few kinks, so it is scanned for
// the first scannedKinks pops and made a heap only after that.
type kinks []kink

const scannedKinks = 4

// pop removes the earliest kink. popped is the number of earlier pops.
func (q *kinks) pop(popped int) kink {
	h, first := *q, 0
	if popped < scannedKinks {
		order := h[0].order
		for i := range h {
			if h[i].order < order {
				first, order = i, h[i].order
			}
		}
	} else if popped == scannedKinks {
		for i := len(h)/2 - 1; i >= 0; i-- {
			h.down(i)
		}
	}
	k := h[first]
	h[first] = h[len(h)-1]
	*q = h[:len(h)-1]
	if popped >= scannedKinks {
		q.down(0)
	}
	return k
}

func (q kinks) down(i int) {
	for {
		child := 2*i + 1
		if child+1 < len(q) && q[child+1].order < q[child].order {
			child++
		}
		if child >= len(q) || q[i].order <= q[child].order {
			return
		}
		q[i], q[child] = q[child], q[i]
		i = child
	}
}

func (q kinks) up(i int) {
	for parent := (i - 1) / 2; i > 0 && q[i].order < q[parent].order; i, parent = parent, (parent-1)/2 {
		q[i], q[parent] = q[parent], q[i]
	}
}
