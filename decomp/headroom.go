package decomp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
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
// reach, they fall back to where that proof ends. Of opts, only Threads and Master count,
// and it leaves lazy rows out.
func Headroom(ctx context.Context, p *Problem, rows []int, opts Options) (float64, error) {
	if err := validate(p, Options{}); err != nil {
		return 0, err
	}
	if len(rows) == 0 || slices.ContainsFunc(rows, func(r int) bool {
		return r < 0 || r >= len(p.Rows) || p.Rows[r].Penalty > 0 || dw.Finite(p.Rows[r].Min) == dw.Finite(p.Rows[r].Max)
	}) {
		return 0, fmt.Errorf("decomp: rows %v are not all hard rows with one finite limit", rows)
	}
	h := &headroom{original: modelRows(p.Rows), tightened: rows, most: math.Inf(1)}
	_, err := perform(ctx, p, Options{Threads: opts.Threads, Master: opts.Master}, func(r *run, ctx context.Context) error {
		h.Model = r.model.With(r.model.Rows, 0)
		return h.search(ctx, r.opts.Master)
	})
	if err != nil {
		return 0, err
	}
	return max(h.most, 0), nil
}

type headroom struct {
	*dw.Model
	original  []dw.Row
	tightened []int
	most      float64
}

// inwards is the direction in which tightening moves row r's limit.
func (h *headroom) inwards(r int) float64 {
	if dw.Finite(h.original[r].Min) {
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
	push := make([]float64, len(h.Rows))
	for _, r := range h.tightened {
		push[r] = -h.inwards(r)
	}
	a, err := h.Ask(ctx, push, false)
	if err != nil {
		return err
	}
	h.lower(0, a.Bound, push)
	p, err := newPool(ctx, h.Model, factory, push)
	if err != nil {
		return err
	}
	defer p.master().Close()

	g, r := aimless(h.Model, p), h.tightened[0]
	for noise := dw.RowTolerance * max(h.Magnitude(r, &a.Total), h.Units.Entry[r]); h.most > noise; {
		room := h.most * (1 - headroomPrecision)
		for _, r := range h.tightened {
			h.Rows[r] = h.original[r].Shifted(h.inwards(r) * room)
			g.model.Rows[r].Min, g.model.Rows[r].Max = h.Rows[r].Min, h.Rows[r].Max
		}
		solved, err := g.iterate(ctx)
		if err != nil {
			return err
		}
		if h.lower(room, g.Bound, g.Prices); !math.IsInf(h.Value(&g.total), -1) || solved && h.most >= room {
			return nil
		}
	}
	h.most = 0
	return nil
}
