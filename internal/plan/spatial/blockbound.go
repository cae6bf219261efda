package spatial

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
	lp "github.com/pinhal/pinhal/master"
)

// blockPasses limits the pricing passes over blocks where a plan is the aim.
const blockPasses = 30

// boundByBlocks generates columns over blocks, from the best prices so far. The cuts
// that cross blocks are rows of the master, and more are added as they are violated.
// Under LPOnly the solution becomes the run's plan.
func (r *run) boundByBlocks(ctx context.Context) error {
	members := layout.Blocks(r.problem.Forest, r.opts.BlockSize)
	b, err := r.newBlocks(ctx, members, r.dual)
	if err != nil {
		return err
	}
	b.hints = r.pool
	blockOf := make([]int, r.stands)
	for block, stands := range members {
		for _, i := range stands {
			blockOf[i] = block
		}
	}
	prices := slices.Clone(r.dual.rows)
	for n, c := range r.dual.cuts {
		crosses := slices.ContainsFunc(c.stands, func(i int32) bool { return blockOf[i] != blockOf[c.stands[0]] })
		if crosses || c.kind != openCut {
			b.cuts.add(c)
			prices = append(prices, r.dual.prices[n])
		}
	}
	for passes := blockPasses; ; {
		found, err := r.solveBlocks(ctx, b, prices, &passes)
		if err != nil || !r.opts.LPOnly {
			return err
		}
		if found.Conflict != nil {
			r.shadow, r.deadlock = nil, r.boundDeadlock()
			return errClosed
		}
		if found.Status != decomp.Optimal {
			return ctx.Err()
		}
		shares := b.shares(found.Plan)
		cuts := r.separate(ctx, shares, blockViolation, false)
		if len(cuts) == 0 {
			r.shadow = found.Prices[:len(r.rows)]
			return r.endWithLP(ctx, shares)
		}
		prices = found.Prices
		for _, c := range cuts {
			b.cuts.add(c)
			prices = append(prices, 0)
		}
	}
}

// blockViolation is more than package decomp lets a row of the master be missed by.
const blockViolation = 5e-9

func (r *run) solveBlocks(ctx context.Context, b *blocks, prices []float64, passes *int) (*decomp.Result, error) {
	p := &decomp.Problem{Subproblems: b, Rows: slices.Clone(r.rows)}
	for _, c := range b.cuts.cuts {
		p.Rows = append(p.Rows, decomp.Row{Min: math.Inf(-1), Max: c.most})
	}
	if len(p.Rows) > decomp.MaxRows {
		return nil, fault.Fault{
			Cause:  fmt.Sprintf("%d rows cross the blocks, and their master takes at most %d", len(p.Rows), decomp.MaxRows),
			Remedy: "use larger blocks, or a block size of 1",
		}
	}
	b.probing = slices.ContainsFunc(prices, func(price float64) bool { return price != 0 }) // or the first pass would look like a probe
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	return decomp.ColumnGeneration(ctx, p, decomp.Options{Threads: r.opts.Threads, Master: lp.HiGHS, Prices: prices, Progress: func(now decomp.Progress) {
		r.iterations, b.probing = r.iterations+1, false
		if !math.IsNaN(now.Bound) {
			r.prove(now.Bound)
		}
		if *passes--; now.Phase == decomp.Diagnosing || !r.opts.LPOnly && (*passes <= 0 || r.settled(ctx) != nil) {
			cancel()
		}
	}})
}

// shares returns the stands' shares in the blocks' solutions.
func (b *blocks) shares(picks []decomp.Pick) mix {
	x := make(mix, b.stands)
	for _, pick := range picks {
		for n, i := range b.members[pick.Subproblem] {
			o := b.chosen(i, pick.Choices[n])
			k := slices.IndexFunc(x[i], func(p part) bool { return p.option == o })
			if k < 0 {
				k, x[i] = len(x[i]), append(x[i], part{o, 0})
			}
			x[i][k].share = min(x[i][k].share+pick.Share, 1)
		}
	}
	return x
}
