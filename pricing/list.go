package pricing

import (
	"context"
	"math"
	"slices"
)

// List is [Lister.List] for any Pricer. If p is no Lister, List branches on the
// choices of each solution that it yields, by Lawler's method. With inexact
// pricing the losses are then lower bounds, and some solutions may lose more
// than within.
func List(ctx context.Context, p Pricer, i int, r Restriction, within float64, yield Yield) error {
	if lister, ok := p.(Lister); ok {
		return lister.List(ctx, i, r, within, yield)
	}

	type branch struct {
		Restriction
		choices []int32
	}
	choices, best, err := p.Price(ctx, i, r, nil)
	if err != nil || math.IsInf(best, -1) {
		return err
	}
	branches := []branch{{r, choices}}
	open := queue{{0, 0}}
	for len(open) > 0 {
		next := open.pop()
		parent := branches[next.index]
		branches[next.index] = branch{}
		if !yield(parent.choices, next.loss) {
			return nil
		}
		require := slices.Clip(parent.Require)
		for _, c := range parent.choices {
			if slices.Contains(require, c) {
				continue
			}
			if err := ctx.Err(); err != nil {
				return err
			}
			child := Restriction{slices.Clip(require), append(slices.Clip(parent.Forbid), c)}
			choices, bound, err := p.Price(ctx, i, child, nil)
			if err != nil {
				return err
			}
			if loss := max(best-bound, next.loss); loss <= within && !math.IsInf(bound, -1) {
				open.push(queued{loss, int32(len(branches))})
				branches = append(branches, branch{child, choices})
			}
			require = append(require, c)
		}
	}
	return nil
}

// A queue is a heap of indices, by loss. Among equals the latest comes first, so
// that a search through ties goes deep instead of wide.
type queue []queued

type queued struct {
	loss  float64
	index int32
}

func (a queued) before(b queued) bool {
	return a.loss < b.loss || a.loss == b.loss && a.index > b.index
}

func (q *queue) push(item queued) {
	h := append(*q, item)
	for i := len(h) - 1; i > 0 && h[i].before(h[(i-1)/2]); i = (i - 1) / 2 {
		h[i], h[(i-1)/2] = h[(i-1)/2], h[i]
	}
	*q = h
}

func (q *queue) pop() queued {
	h := *q
	first := h[0]
	h[0] = h[len(h)-1]
	h = h[:len(h)-1]
	for i := 0; ; {
		child := 2*i + 1
		if child+1 < len(h) && h[child+1].before(h[child]) {
			child++
		}
		if child >= len(h) || !h[child].before(h[i]) {
			break
		}
		h[i], h[child] = h[child], h[i]
		i = child
	}
	*q = h
	return first
}
