package instance

import (
	"context"
	"math"
	"slices"
)

// Influence returns, for each stand, how much its own resistance counts in the
// forest's adjusted resistance, relative to its area. Above 1, its fuel matters
// more to its neighbours than theirs does to it.
func (p *Problem) Influence(ctx context.Context) ([]float64, error) {
	if err := p.validate(false); err != nil {
		return nil, err
	}
	c, err := newCondenser(ctx, p)
	if err != nil {
		return nil, err
	}
	w, _, err := c.condense(ctx, nil)
	if err != nil {
		return nil, err
	}
	influence := make([]float64, len(p.Forest.Stands))
	for k, g := range w.Weights {
		i := member(w.Stands, k)
		influence[i] = g / p.Forest.Stands[i].Area
	}
	return influence, nil
}

// A condenser turns the neighbour equations into one weight a stand. It hands
// each stand's area on to the neighbours on which its resistance depends, step
// by step, and so touches only the stands near a zone.
type condenser struct {
	*Neighbours
	forest *Forest
	depth  int

	// All of these are zero between calls of condense.
	now, next tally
	kept      tally
}

// A tally is an amount for each stand, with a mark for each block of stands that
// may have one.
type tally struct {
	amount []float64
	marked []bool
}

const tallyBlock = 64

func newTally(stands int) tally {
	return tally{make([]float64, stands), make([]bool, stands/tallyBlock+1)}
}

func (t *tally) add(i int, amount float64) {
	t.amount[i] += amount
	t.marked[uint(i)/tallyBlock] = true
}

// drain yields the amounts that are not 0, in rising order of stand, and clears them.
func (t *tally) drain(yield func(i int, amount float64) bool) {
	for block, marked := range t.marked {
		if !marked {
			continue
		}
		t.marked[block] = false
		amounts := t.amount[block*tallyBlock : min(len(t.amount), (block+1)*tallyBlock)]
		for k, amount := range amounts {
			if amounts[k] = 0; amount != 0 && !yield(block*tallyBlock+k, amount) {
				return
			}
		}
	}
}

func newCondenser(ctx context.Context, p *Problem) (*condenser, error) {
	n, err := p.Forest.neighbours(ctx)
	if err != nil {
		return nil, err
	}
	stands := len(p.Forest.Stands)
	c := &condenser{Neighbours: n, forest: p.Forest, depth: steps(p.Depth), now: newTally(stands), kept: newTally(stands)}
	// With no steps to count, an amount moves on as soon as it can, which halves the sweeps.
	if c.next = c.now; p.Depth != nil {
		c.next = newTally(stands)
	}
	return c, nil
}

// condense returns g and a constant such that, over the zone, the sum of area
// times adjusted resistance is the constant plus the sum of g times own resistance.
func (c *condenser) condense(ctx context.Context, zone []int32) (g Weighting, constant float64, err error) {
	size := c.forest.zoneSize(zone)
	for k := range size {
		i := member(zone, k)
		c.now.add(i, c.forest.Stands[i].Area)
	}
	negligible := settled * c.forest.area(zone) / float64(size)
	for step, moving := 0, true; moving; step++ {
		if err := ctx.Err(); err != nil {
			return g, 0, err
		}
		if step == maxSweeps {
			return g, 0, errUnsettled
		}
		if step == c.depth {
			negligible = math.Inf(1)
		}
		moving = false
		for block, marked := range c.now.marked {
			if marked {
				c.now.marked[block], c.kept.marked[block] = false, true
				moving = c.handOn(block, negligible, &constant) || moving
			}
		}
		c.now, c.next = c.next, c.now
	}
	return c.kept.weighting(), constant, nil
}

// handOn empties a block of c.now, and reports whether it passed any amount to c.next.
func (c *condenser) handOn(block int, negligible float64, constant *float64) (moved bool) {
	lo, hi := block*tallyBlock, min(len(c.D), (block+1)*tallyBlock)
	now, next := c.now.amount[lo:hi], c.next
	kept, d, fixed, start := c.kept.amount[lo:hi], c.D[lo:hi], c.Fixed[lo:hi], c.Start[lo:hi+1]
	sum, stands, weights := *constant, c.Stand, c.B[:len(c.Stand)]
	for i, amount := range now {
		if now[i] = 0; amount < negligible {
			kept[i] += amount
			continue
		}
		moved, kept[i], sum = true, kept[i]+d[i]*amount, sum+fixed[i]*amount
		for k := start[i]; k < start[i+1]; k++ {
			next.add(int(stands[k]), weights[k]*amount)
		}
	}
	*constant = sum
	return moved
}

// weighting empties t into a Weighting.
func (t *tally) weighting() Weighting {
	most := 0
	for _, marked := range t.marked {
		if marked {
			most += tallyBlock
		}
	}
	w := Weighting{make([]int32, 0, most), make([]float64, 0, most)}
	for i, amount := range t.drain {
		w.Stands, w.Weights = append(w.Stands, int32(i)), append(w.Weights, amount)
	}
	if len(w.Stands) == len(t.amount) {
		return Weighting{Weights: w.Weights}
	}
	return Weighting{slices.Clone(w.Stands), slices.Clone(w.Weights)} // without the spare room
}
