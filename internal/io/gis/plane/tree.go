package plane

import (
	"math"
	"slices"
)

type box struct{ x0, y0, x1, y1 float64 }

// meets looks at the signs of four differences at once, since branches on them are unpredictable.
func (b box) meets(c box) bool {
	return int64(bits(c.x1-b.x0)|bits(b.x1-c.x0)|bits(c.y1-b.y0)|bits(b.y1-c.y0)) >= 0
}

func bits(v float64) uint64 { return math.Float64bits(v + 0) } // adding 0 turns -0 into 0

func (b box) grown(by float64) box { return box{b.x0 - by, b.y0 - by, b.x1 + by, b.y1 + by} }

// with avoids min and max, whose care for NaN costs much here.
func (b box) with(c box) box {
	if c.x0 < b.x0 {
		b.x0 = c.x0
	}
	if c.y0 < b.y0 {
		b.y0 = c.y0
	}
	if c.x1 > b.x1 {
		b.x1 = c.x1
	}
	if c.y1 > b.y1 {
		b.y1 = c.y1
	}
	return b
}

func noBox() box { return box{math.Inf(1), math.Inf(1), math.Inf(-1), math.Inf(-1)} }

func enclose(boxes []box) box {
	all := noBox()
	for _, b := range boxes {
		all = all.with(b)
	}
	return all
}

const fanOut = 8

// A tree is a packed R-tree. Every stand has one, so a small one must cost no
// more than its boxes, which rules out the general-purpose libraries.
type tree struct {
	boxes  []box
	items  []int32 // the caller's index of each box; nil if they are in the caller's order
	levels [][]box // above boxes, lowest first
}

// newTree takes over boxes.
func newTree(boxes []box) tree {
	t := tree{boxes: boxes}
	if len(boxes) > fanOut*fanOut {
		t.sort()
	}
	for level := t.boxes; len(level) > fanOut; {
		above := make([]box, 0, (len(level)+fanOut-1)/fanOut)
		for group := range slices.Chunk(level, fanOut) {
			above = append(above, enclose(group))
		}
		t.levels, level = append(t.levels, above), above
	}
	return t
}

// sort puts the boxes in the order of a Hilbert curve through their centres.
func (t *tree) sort() {
	all := enclose(t.boxes)
	scale := math.MaxUint16 / max(all.x1-all.x0, all.y1-all.y0, touching)
	keys := make([]uint64, len(t.boxes))
	for i, b := range t.boxes {
		x, y := ((b.x0+b.x1)/2-all.x0)*scale, ((b.y0+b.y1)/2-all.y0)*scale
		keys[i] = uint64(hilbert(uint32(x), uint32(y)))<<32 | uint64(i)
	}
	slices.Sort(keys)
	sorted := make([]box, len(keys))
	t.items = make([]int32, len(keys))
	for i, key := range keys {
		t.items[i] = int32(key & math.MaxInt32)
		sorted[i] = t.boxes[t.items[i]]
	}
	t.boxes = sorted
}

func hilbert(x, y uint32) uint32 {
	var d uint32
	for bit := 15; bit >= 0; bit-- {
		rx, ry := x>>bit&1, y>>bit&1
		d = d<<2 | (3*rx ^ ry)
		if ry == 0 {
			x, y = y^-rx, x^-rx
		}
	}
	return d
}

// search appends the index of every box that meets b.
func (t *tree) search(b box, found []int32) []int32 {
	return t.descend(len(t.levels), 0, b, found)
}

func (t *tree) descend(level, first int, b box, found []int32) []int32 {
	boxes := t.boxes
	if level > 0 {
		boxes = t.levels[level-1]
	}
	for i := first; i < min(first+fanOut, len(boxes)); i++ {
		switch {
		case !boxes[i].meets(b):
		case level > 0:
			found = t.descend(level-1, i*fanOut, b, found)
		case t.items != nil:
			found = append(found, t.items[i])
		default:
			found = append(found, int32(i))
		}
	}
	return found
}

// A network is segments, indexed in runs of up to fanOut that join end to end.
type network struct {
	segments []segment
	starts   []int32 // of each run, and the end of the last
	bounds   box
	runs     tree
}

func newNetwork(segments []segment) network {
	likely := len(segments)/fanOut + 2
	boxes, starts := make([]box, 0, likely), make([]int32, 0, likely)
	for k := 0; k < len(segments); {
		first, b := k, segments[k].box()
		for k++; k < min(first+fanOut, len(segments)) && segments[k].a == segments[k-1].b; k++ {
			b = b.with(segments[k].box())
		}
		boxes, starts = append(boxes, b), append(starts, int32(first))
	}
	return network{segments, append(starts, int32(len(segments))), enclose(boxes), newTree(boxes)}
}

// run returns the range of the segments in a run.
func (n *network) run(i int32) (first, end int) { return int(n.starts[i]), int(n.starts[i+1]) }

// A finder holds the buffers that searches reuse.
type finder struct{ runs, found []int32 }

// near returns the segments of n whose boxes meet b, until the next call.
func (f *finder) near(n *network, b box) []int32 {
	f.runs, f.found = n.runs.search(b, f.runs[:0]), f.found[:0]
	for _, run := range f.runs {
		first, end := n.run(run)
		for k, s := range n.segments[first:end] {
			if s.box().meets(b) {
				f.found = append(f.found, int32(first+k))
			}
		}
	}
	return f.found
}
