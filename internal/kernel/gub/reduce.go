package gub

import "math"

// rangedSets is the most sets for which it pays to work out how far each row can move.
const rangedSets = 2000

// neededRows returns the rows that can bind or must have a price. The limits are
// already shifted by the first columns.
func (p *Problem) neededRows(rows []Row) []int32 {
	least, most := p.activityRanges()
	var needed []int32
	for r, row := range rows {
		if row.Min > least[r] || row.Max < most[r] || row.Low > 0 || row.High < 0 {
			needed = append(needed, int32(r))
		}
	}
	return needed
}

// activityRanges bounds each row's activity.
func (p *Problem) activityRanges() (least, most []float64) {
	m := len(p.rows)
	numbers := make([]float64, 4*m)
	least, most, down, up := numbers[:m], numbers[m:2*m], numbers[2*m:3*m], numbers[3*m:]
	if p.Sets() > rangedSets {
		for r := range m {
			least[r], most[r] = math.Inf(-1), math.Inf(1)
		}
		return least, most
	}
	note := func(r int, a float64) {
		if a < down[r] {
			least[r], down[r] = least[r]+(a-down[r]), a
		} else if a > up[r] {
			most[r], up[r] = most[r]+(a-up[r]), a
		}
	}
	for set := range p.Sets() {
		lo, hi := p.first[set], p.first[set+1]
		if p.isDense() {
			for j := lo + 1; j < hi; j++ {
				for r, a := range p.dense[int(j)*p.stride:][:m] {
					note(r, a)
				}
			}
			clear(numbers[2*m:])
			continue
		}
		for k := p.start[lo]; k < p.start[hi]; k++ {
			note(int(p.index[k]), p.entries[k])
		}
		for _, r := range p.index[p.start[lo]:p.start[hi]] {
			down[r], up[r] = 0, 0
		}
	}
	return least, most
}

// keepRows drops every row but the given ones. A neighbourhood of a problem with
// hundreds of rows seldom moves more than a few, and a pivot costs their square.
func (p *Problem) keepRows(kept []int32) {
	m, stride, wasDense := len(p.rows), p.stride, p.isDense()
	p.kept, p.given = kept, m
	if len(kept) == m {
		return
	}
	p.rows, p.stride = p.rows[:len(kept)], (len(kept)+3)&^3
	if wasDense {
		for j := range p.cost {
			from, to := p.dense[j*stride:], p.dense[j*p.stride:][:p.stride]
			for k, r := range kept {
				to[k] = from[r]
			}
			clear(to[len(kept):])
		}
		p.dense = p.dense[:len(p.cost)*p.stride]
		return
	}

	position := make([]int32, m) // one more than the new number; 0 if dropped
	for k, r := range kept {
		position[r] = int32(k + 1)
	}
	if p.isDense() {
		p.dense = zeroed(p.dense, len(p.cost)*p.stride)
	}
	n, from := int32(0), int32(0)
	for j := range p.cost {
		for ; from < p.start[j+1]; from++ {
			switch r := position[p.index[from]] - 1; {
			case r < 0:
			case p.isDense():
				p.dense[j*p.stride+int(r)] = p.entries[from]
			default:
				p.index[n], p.entries[n] = r, p.entries[from]
				n++
			}
		}
		p.start[j+1] = n
	}
	p.index, p.entries = p.index[:n], p.entries[:n]
}
