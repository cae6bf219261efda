package pricing

import (
	"slices"
	"sync"
)

// A caller that prices stand after stand is served from blocks that are priced ahead. Within
// a block, stands whose graphs are alike go through the sweep four abreast, which gives the
// same bits as one by one.
const (
	blockStands = 256
	leastStreak = 64 // stands in a row at the same prices, before any is priced ahead
)

// A quad is stands whose steps are the same. Its first may be repeated.
type quad [vectorWidth]int32

// A quadLabel is a node's label for each stand of a quad.
type quadLabel struct {
	length [vectorWidth]float64
	move   [vectorWidth]move //nolint:unused // the kernel uses it
}

// quadsByBlock returns a function that divides each block into quads, when first called.
func (g *graphs) quadsByBlock() func(block int) []quad {
	blocks := make([]struct {
		sync.Once
		quads []quad
	}, g.Len()/blockStands)
	kinds := sync.OnceValue(g.kinds)
	return func(block int) []quad {
		b := &blocks[block]
		b.Do(func() { b.quads = g.quads(block, kinds()) })
		return b.quads
	}
}

// kinds numbers the shapes so that only those with the same steps share a number.
func (g *graphs) kinds() []uint32 {
	kinds, first := make([]uint32, len(g.shapes)), make(map[uint64]int)
	for k, s := range g.shapes {
		hash := uint64(0)
		for _, step := range s.steps {
			hash = mix(hash, uint64(step.from)<<32|uint64(step.to))
		}
		if alike, ok := first[hash]; !ok || !slices.Equal(s.steps, g.shapes[alike].steps) {
			first[hash] = k
		}
		kinds[k] = uint32(first[hash])
	}
	return kinds
}

func (g *graphs) quads(block int, kinds []uint32) []quad {
	// The quad that each kind is filling, and the place in it. Kinds that collide only waste places.
	var open [256]struct {
		kind        uint32
		quad, place uint16
	}
	var room [blockStands]quad
	n := uint16(0)
	for i := int32(block * blockStands); i < int32((block+1)*blockStands); i++ {
		kind := kinds[g.ShapeOf[i]]
		o := &open[uint8(kind)]
		if o.place == 0 || o.kind != kind {
			o.kind, o.quad, o.place = kind, n, 0
			room[n], n = quad{i, i, i, i}, n+1
		}
		room[o.quad][o.place], o.place = i, (o.place+1)%vectorWidth
	}
	return slices.Clone(room[:n])
}

// lookahead holds the best paths of one block.
type lookahead struct {
	next, streak int // the stand that would lengthen the run of calls, and the run's length
	lo, hi       int // the stands that are held

	lengths [blockStands]float64
	paths   []int32

	labels []quadLabel
	worth  [][vectorWidth]float64 // by slot
}

// SetPrices implements Pricer.
func (p *graphPricer) SetPrices(prices Prices) {
	p.ahead.streak, p.ahead.hi = 0, 0
	p.reducedCosts.SetPrices(prices)
}

// pricesAhead notes a call for stand i, and prices its block if that is likely to pay.
func (p *graphPricer) pricesAhead(i int) bool {
	x := &p.ahead
	if i != x.next {
		x.streak = 0
	}
	x.next, x.streak = i+1, x.streak+1
	// The kernel may read one value past a block.
	block := i / blockStands
	if x.streak < leastStreak || (block+1)*blockStands >= p.Len() || p.first != nil || len(p.ofWhole) == 0 || !hasQuads {
		return false
	}
	if x.paths == nil {
		x.paths, x.labels, x.worth = make([]int32, blockStands*p.periods), make([]quadLabel, len(p.best)), make([][vectorWidth]float64, p.slots)
	}
	x.lo, x.hi = block*blockStands, (block+1)*blockStands
	x.next = x.hi
	p.priceQuads(p.quadsOf(block))
	return true
}
