// Package match finds a set of moves whose changes fit a narrow target in a few
// dimensions, by meeting in the middle.
//
// The moves are split into two halves, the n cheapest combinations of each half
// are listed, and the two lists are joined. That examines n² combinations in
// about n log n steps, which branch-and-bound cannot do when the LP stays
// feasible at next to no cost until nearly everything is fixed.
package match

import (
	"math"
	"slices"
)

// MaxDimensions is the most dimensions that a Problem may have.
const MaxDimensions = len(wide{}) - bookkeeping

// A Move is an optional change. At most one move of each set can be made.
type Move struct {
	Set    int32   // from 0; its parity decides the move's half
	Loss   float64 // at least 0
	Change []float64
}

// A Problem asks for moves that leave no slack negative, at the least total loss:
// the sum of the moves' losses and of the slacks that remain.
type Problem struct {
	Slack []float64 // before any move
	Moves []Move    // in order of rising loss
	Size  int       // of each half's list
	Limit float64   // only totals below this are of interest

	// Found receives the indices of moves that seem, in single precision, to beat
	// the limit. It returns the limit from then on.
	Found func(moves []int32) float64

	// Spend is told of the work done, in about nanoseconds, and returns false to
	// end the search.
	Spend func(work int) bool
}

// A Matcher keeps its storage from one search to the next. The zero value is ready.
type Matcher struct {
	narrow joiner[narrow]
	wide   joiner[wide]
}

// A point has its coordinates first. Its last three places hold a combination's
// loss, as one more coordinate; what a query has spent; and its number in its list.
type (
	point  interface{ narrow | wide }
	narrow [8]float32
	wide   [16]float32
)

const bookkeeping = 3

// Search searches p. It may miss solutions, so it proves nothing.
func (m *Matcher) Search(p *Problem) {
	if len(p.Slack) <= len(narrow{})-bookkeeping {
		m.narrow.search(p)
	} else {
		m.wide.search(p)
	}
}

// A half lists the cheapest combinations of some of the moves.
type half[P point] struct {
	moves   []halfMove[P]
	points  []P
	parents []link // by combination
	used    []bool // by set
	ceiling float32
	room    int
}

type halfMove[P point] struct {
	change P
	loss   float32
	set    int32
	index  int32 // in Problem.Moves
}

// A link says that a combination is another plus one move.
type link struct{ parent, move int32 }

// list fills h with combinations of the moves whose set has the given parity, each
// added to origin with the given sign. The loss goes to place lossAt.
func (h *half[P]) list(p *Problem, unit float64, parity int32, origin P, sign float64, lossAt int) {
	h.moves = h.moves[:0]
	sets := int32(0)
	for k, m := range p.Moves {
		if m.Set&1 != parity {
			continue
		}
		move := halfMove[P]{loss: float32(m.Loss / unit), set: m.Set, index: int32(k)}
		for d, c := range m.Change {
			move.change[d] = float32(sign * c / unit)
		}
		move.change[lossAt] = move.loss
		h.moves, sets = append(h.moves, move), max(sets, m.Set+1)
	}
	h.used = append(h.used[:0], make([]bool, sets)...)
	h.fit(p.Size, float32(min(p.Limit/unit, math.MaxFloat32)))

	h.room = p.Size + p.Size/2
	h.points, h.parents = slices.Grow(h.points[:0], h.room), slices.Grow(h.parents[:0], h.room)
	h.points, h.parents = append(h.points, origin), append(h.parents, link{-1, -1})
	h.extend(0, 0, 0)
}

// fit sets the ceiling on loss under which there are about size combinations.
//
// Every move is charged a little on top of its loss. Otherwise moves that cost
// nothing would fill the list with combinations of the same few.
func (h *half[P]) fit(size int, limit float32) {
	const bins, leastShare = 128, 1.0 / 48
	if len(h.moves) == 0 {
		return
	}
	top := min(limit, max(2*h.moves[len(h.moves)-1].loss, 1e-20))
	surcharge := float32(0)
	for range 8 {
		surcharge = top * leastShare
		var count [bins + 1]float64
		count[0] = 1
		for _, m := range h.moves {
			if m.loss > top {
				break
			}
			width := int((m.loss+surcharge)/top*bins + 0.5)
			for b := bins; b >= width; b-- {
				count[b] += count[b-width]
			}
		}
		b, sum := 0, count[0]
		for ; b < bins && sum+count[b+1] <= float64(size); b++ {
			sum += count[b+1]
		}
		h.ceiling = top * (float32(b) + 0.5) / bins
		if b > bins/2 || b < 16 && h.moves[min(b*8, len(h.moves)-1)].loss == 0 {
			break
		}
		top *= float32(b+4) * 1.25 / bins
	}
	for k := range h.moves {
		h.moves[k].loss += surcharge
	}
}

// extend lists the combinations that add moves from the given one on to a parent.
func (h *half[P]) extend(parent int32, from int, loss float32) {
	for k := from; k < len(h.moves) && len(h.points) < h.room; k++ {
		m := &h.moves[k]
		if loss+m.loss > h.ceiling {
			return
		}
		if h.used[m.set] {
			continue
		}
		id := len(h.points)
		h.points, h.parents = append(h.points, h.points[parent]), append(h.parents, link{parent, m.index})
		sum := &h.points[id]
		for d := 0; d < len(*sum)-1; d++ {
			(*sum)[d] += m.change[d]
		}
		(*sum)[len(*sum)-1] = math.Float32frombits(uint32(id))
		if k+1 < len(h.moves) && loss+m.loss+h.moves[k+1].loss <= h.ceiling {
			h.used[m.set] = true
			h.extend(int32(id), k+1, loss+m.loss)
			h.used[m.set] = false
		}
	}
}

// appendMoves appends the moves of the combination that p stands for.
func (h *half[P]) appendMoves(dst []int32, p *P) []int32 {
	for l := h.parents[math.Float32bits((*p)[len(*p)-1])]; l.parent >= 0; l = h.parents[l.parent] {
		dst = append(dst, l.move)
	}
	return dst
}
