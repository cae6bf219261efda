package match

import (
	"cmp"
	"math"
	"slices"
)

// A half lists the likeliest combinations of the moves of some sets. Each is the
// likeliest of all with a few swaps, in which a set takes another choice.
type half[P point] struct {
	favourite []int32 // by set, its likeliest move or none
	swaps     []swap[P]
	points    []P
	parents   []link // by combination
	swapped   []bool // by set
	ceiling   float32
	room      int
}

const none = -1

type swap[P point] struct {
	change P
	rarity float32 // the logarithm of how much less likely it is
	set    int32
	move   int32 // in Problem.Moves, or none
}

// A link says that a combination is another with one more swap.
type link struct{ parent, swap int32 }

// A frame says which sets a half has, and how their moves become points.
type frame struct {
	parity int32
	factor float64 // of the changes; the loss takes its magnitude
	lossAt int
}

// list fills h with combinations, each added to origin.
func (h *half[P]) list(p *Problem, t *tilt, f frame, origin P) {
	add := func(to *P, move int32, sign float64) {
		if move == none {
			return
		}
		for d, c := range p.Moves[move].Change {
			(*to)[d] += float32(sign * f.factor * c)
		}
		(*to)[f.lossAt] += float32(sign * math.Abs(f.factor) * p.Moves[move].Loss)
	}
	h.favourite, h.swapped = append(h.favourite[:0], slices.Repeat([]int32{none}, len(t.setTop))...), zeroed(h.swapped, len(t.setTop))
	for j, m := range p.Moves {
		if m.Set&1 == f.parity && t.logOdds[j] > 0 && t.logOdds[j] == t.setTop[m.Set] && h.favourite[m.Set] == none {
			h.favourite[m.Set] = int32(j)
			add(&origin, int32(j), 1)
		}
	}
	h.swaps = h.swaps[:0]
	for j, m := range p.Moves {
		s := swap[P]{rarity: float32(t.setTop[m.Set] - t.logOdds[j]), set: m.Set, move: int32(j)}
		if h.favourite[m.Set] == s.move {
			s.rarity, s.move = float32(t.setTop[m.Set]), none
		}
		if m.Set&1 == f.parity && s.rarity < rarest {
			add(&s.change, s.move, 1)
			add(&s.change, h.favourite[m.Set], -1)
			h.swaps = append(h.swaps, s)
		}
	}
	slices.SortStableFunc(h.swaps, func(a, b swap[P]) int { return cmp.Compare(a.rarity, b.rarity) })
	expected := h.setCeiling(p.Size)

	h.room = min(2*expected, p.Size+p.Size/2)
	h.points, h.parents = slices.Grow(h.points[:0], h.room), slices.Grow(h.parents[:0], h.room)
	h.points, h.parents = append(h.points, origin), append(h.parents, link{none, none})
	h.extend(0, 0, 0)
}

// rarest is the most rarity that a combination may have.
const rarest = 24

// setCeiling finds the rarity under which there are about size combinations, by
// counting them on a grid. It returns their number, which may be far smaller.
func (h *half[P]) setCeiling(size int) int {
	const perUnit = 8
	var count [rarest*perUnit + 1]float64
	count[0] = 1
	for _, s := range h.swaps {
		width := int(s.rarity*perUnit + 0.5)
		for b := len(count) - 1; b >= width; b-- {
			count[b] += count[b-width]
		}
	}
	b, sum := 0, count[0]
	for ; b+1 < len(count) && sum+count[b+1] <= float64(size); b++ {
		sum += count[b+1]
	}
	h.ceiling = (float32(b) + 0.5) / perUnit
	return int(min(sum, float64(size)))
}

// extend lists the combinations that add swaps, from the given one on, to a parent.
func (h *half[P]) extend(parent int32, from int, rarity float32) {
	for k := from; k < len(h.swaps) && len(h.points) < h.room; k++ {
		s := &h.swaps[k]
		if rarity+s.rarity > h.ceiling {
			return
		}
		if h.swapped[s.set] {
			continue
		}
		id := len(h.points)
		h.points, h.parents = append(h.points, h.points[parent]), append(h.parents, link{parent, int32(k)})
		sum := &h.points[id]
		for d := range len(*sum) - 1 {
			(*sum)[d] += s.change[d]
		}
		(*sum)[len(*sum)-1] = math.Float32frombits(uint32(id))
		if k+1 < len(h.swaps) && rarity+s.rarity+h.swaps[k+1].rarity <= h.ceiling {
			h.swapped[s.set] = true
			h.extend(int32(id), k+1, rarity+s.rarity)
			h.swapped[s.set] = false
		}
	}
}

// appendMoves appends the moves of the combination that p stands for.
func (h *half[P]) appendMoves(dst []int32, p *P) []int32 {
	choice := slices.Clone(h.favourite)
	for l := h.parents[math.Float32bits((*p)[len(*p)-1])]; l.parent != none; l = h.parents[l.parent] {
		choice[h.swaps[l.swap].set] = h.swaps[l.swap].move
	}
	return append(dst, slices.DeleteFunc(choice, func(move int32) bool { return move == none })...)
}
