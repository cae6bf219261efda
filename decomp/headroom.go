package decomp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/master"
)

// headroomPrecision is the share by which Headroom may exceed the LP's own.
const headroomPrecision = 1e-4

// Headroom bounds the amount by which the limits of some rows can all be tightened
// while p stays feasible. Each of the rows must be hard and have one finite limit, and
// p itself must be feasible. No solution, split or whole, has more room than the
// result, and the LP has nearly as much unless ctx ended first.
//
// It is phase 1 against limits that give way: whenever the prices prove them out of
// reach, they fall back to where that proof ends. Of opts, only Threads and Master count.
func Headroom(ctx context.Context, p *Problem, rows []int, opts Options) (float64, error) {
	if err := validate(p, opts); err != nil {
		return 0, err
	}
	if len(rows) == 0 || slices.ContainsFunc(rows, func(r int) bool {
		return r < 0 || r >= len(p.Rows) || p.Rows[r].soft() || finite(p.Rows[r].Min) == finite(p.Rows[r].Max)
	}) {
		return 0, fmt.Errorf("decomp: rows %v are not all hard rows with one finite limit", rows)
	}
	if opts.Master == nil {
		opts.Master = master.BuiltIn
	}
	h := &headroom{model: newModel(p.Subproblems, p.Rows, 0, opts.Threads), original: p.Rows, tightened: rows, most: math.Inf(1)}
	if err := h.search(ctx, opts.Master); err != nil && !stopped(err) {
		return 0, err
	}
	return max(h.most, 0), nil
}

type headroom struct {
	*model
	original  []Row
	tightened []int
	most      float64
}

// inwards is the direction in which tightening moves row r's limit.
func (h *headroom) inwards(r int) float64 {
	if finite(h.original[r].Min) {
		return 1
	}
	return -1
}

// lower uses a Lagrangian bound with no objective, taken with the limits moved by room.
func (h *headroom) lower(room, bound float64, prices []float64) {
	weight := 0.0
	for _, r := range h.tightened {
		weight += math.Abs(prices[r])
	}
	if weight > 0 {
		h.most = min(h.most, room+bound/weight)
	}
}

func (h *headroom) search(ctx context.Context, factory master.Factory) error {
	if err := h.measure(ctx); err != nil {
		return err
	}
	push := make([]float64, len(h.rows))
	for _, r := range h.tightened {
		push[r] = -h.inwards(r)
	}
	a, err := h.ask(ctx, push, false)
	if err != nil {
		return err
	}
	h.lower(0, a.bound, push)
	p, err := newPool(ctx, h.model, factory, push)
	if err != nil {
		return err
	}
	defer p.held().Close()

	g, r := aimless(h.model, p), h.tightened[0]
	for noise := rowTolerance * max(h.magnitude(r, &a.total), h.units.entry[r]); h.most > noise; {
		room := h.most * (1 - headroomPrecision)
		for _, r := range h.tightened {
			h.rows[r] = h.original[r].shifted(h.inwards(r) * room)
			g.model.rows[r].Min, g.model.rows[r].Max = h.rows[r].Min, h.rows[r].Max
		}
		solved, err := g.iterate(ctx)
		if err != nil {
			return err
		}
		if h.lower(room, g.bound, g.prices); !math.IsInf(h.value(&g.total), -1) || solved && h.most >= room {
			return nil
		}
	}
	h.most = 0
	return nil
}
