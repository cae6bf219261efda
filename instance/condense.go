package instance

import (
	"context"
	"math/bits"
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
	for i := range w.Weights {
		w.Weights[i] /= p.Forest.Stands[i].Area
	}
	return w.Weights, nil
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

// A tally is an amount for each stand, with a bit for those that have one.
type tally struct {
	amount []float64
	marked []uint64
}

func newTally(stands int) tally {
	return tally{make([]float64, stands), make([]uint64, (stands+63)/64)}
}

func (t *tally) add(i int, amount float64) {
	t.amount[i] += amount
	t.marked[i>>6] |= 1 << (i & 63)
}

// drain yields the marked stands in rising order, and clears them.
func (t *tally) drain(yield func(i int, amount float64) bool) {
	for w, word := range t.marked {
		for t.marked[w] = 0; word != 0; word &= word - 1 {
			i := w<<6 + bits.TrailingZeros64(word)
			amount := t.amount[i]
			t.amount[i] = 0
			if !yield(i, amount) {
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
	return &condenser{n, p.Forest, steps(p.Depth), newTally(stands), newTally(stands), newTally(stands)}, nil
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
		moving = false
		for i, amount := range c.now.drain {
			if step == c.depth || amount < negligible {
				c.kept.add(i, amount)
				continue
			}
			moving = true
			c.kept.add(i, c.D[i]*amount)
			constant += c.Fixed[i] * amount
			for k := c.Start[i]; k < c.Start[i+1]; k++ {
				c.next.add(int(c.Stand[k]), c.B[k]*amount)
			}
		}
		c.now, c.next = c.next, c.now
	}
	return c.kept.weighting(), constant, nil
}

// weighting empties t into a Weighting.
func (t *tally) weighting() Weighting {
	count := 0
	for _, word := range t.marked {
		count += bits.OnesCount64(word)
	}
	w := Weighting{Weights: make([]float64, 0, count)}
	for i, amount := range t.drain {
		w.Weights = append(w.Weights, amount)
		if count < len(t.amount) {
			w.Stands = append(w.Stands, int32(i))
		}
	}
	return w
}
