package match

import (
	"math"
	"slices"
)

// A joiner pairs queries with points. A query is what one half's combination leaves
// for the other half to supply. A point matches it if it is at least as large in
// every coordinate, and the sum of the differences is what the pair loses.
type joiner[P point] struct {
	problem        *Problem
	unit           float64
	tilt           tilt
	asking, giving half[P]

	dimensions int // with the loss
	limit      float32
	stack      []P // queries of the splits in progress
	work       int // not yet reported
	stopped    bool
	moves      []int32
}

const (
	// bruteForce is the number of pairs below which all are compared.
	bruteForce = 200
	// reportEvery is the work between two calls of Spend.
	reportEvery = 100_000
)

func (j *joiner[P]) search(p *Problem) {
	// Dividing by the largest change keeps single precision within its range.
	j.unit = math.SmallestNonzeroFloat64
	sets := 0
	for _, m := range p.Moves {
		sets = max(sets, int(m.Set)+1)
		for _, c := range m.Change {
			j.unit = max(j.unit, math.Abs(c), m.Loss)
		}
	}
	var need, nothing P
	for d, slack := range p.Slack {
		need[d] = float32(-slack/j.unit - roundingSlack)
	}
	j.problem, j.dimensions, j.stopped = p, len(p.Slack)+1, false
	j.setLimit(p.Limit)
	j.tilt.fit(p, sets, j.unit)
	j.asking.list(p, &j.tilt, frame{parity: 0, factor: -1 / j.unit, lossAt: len(need) - 2}, need)
	j.giving.list(p, &j.tilt, frame{parity: 1, factor: 1 / j.unit, lossAt: len(p.Slack)}, nothing)
	j.work = 50_000 + 100*len(p.Moves)*j.dimensions + 3*len(need)*(len(j.asking.points)+len(j.giving.points))
	j.stack = j.stack[:0]
	j.join(j.asking.points, j.giving.points, 0)
	if !j.stopped {
		p.Spend(j.work)
	}
}

func (j *joiner[P]) setLimit(limit float64) { j.limit = float32(min(limit/j.unit, math.MaxFloat32)) }

// join splits the points in two along one coordinate, and sends each query to the
// sides on which it could find a match. It may reorder both slices.
func (j *joiner[P]) join(queries, points []P, depth int) {
	const deepest = 60
	for ; len(queries) > 0 && len(points) > 0 && !j.stopped; depth++ {
		if j.work > reportEvery {
			j.stopped, j.work = !j.problem.Spend(j.work), 0
		}
		if len(queries)*len(points) <= bruteForce || min(len(queries), len(points)) <= 2 || depth > deepest {
			j.compare(queries, points)
			return
		}
		d, pivot, ok := j.choose(points)
		if !ok {
			j.compare(queries, points[:1]) // they are as good as equal
			return
		}
		j.work += 100 + len(points[0])*(len(points)+len(queries))*3/4

		n := partition(points, d, pivot)
		mark := len(j.stack)
		j.stack = slices.Grow(j.stack, len(queries)+1)
		lower := j.stack[mark : mark+len(queries)+1]
		lower, queries = divide(lower, queries, d, pivot, j.limit)
		j.stack = j.stack[:mark+len(lower)]
		j.join(lower, points[:n], depth+1)
		j.stack, points = j.stack[:mark], points[n:]
	}
}

// choose returns the coordinate in which a sample of the points spreads most, and
// a value that leaves some of them on each side.
func (j *joiner[P]) choose(points []P) (dimension int, pivot float32, ok bool) {
	for samples := 6; ; samples = len(points) {
		stride := max(len(points)/samples, 1)
		widest := float32(0)
		for d := range j.dimensions {
			lo, hi, sum, n := points[0][d], points[0][d], float32(0), float32(0)
			for k := 0; k < len(points); k += stride {
				v := points[k][d]
				lo, hi, sum, n = min(lo, v), max(hi, v), sum+v, n+1
			}
			if hi-lo > widest {
				if widest, dimension, pivot = hi-lo, d, sum/n; pivot <= lo || pivot > hi {
					pivot = hi
				}
			}
		}
		if widest > 0 || stride == 1 {
			return dimension, pivot, widest > 0
		}
	}
}

// partition moves the points below the pivot to the front, and counts them.
func partition[P point](points []P, d int, pivot float32) int {
	n := 0
	for k := range points {
		below := 0
		if points[k][d] < pivot {
			below = 1
		}
		points[n], points[k] = points[k], points[n]
		n += below
	}
	return n
}

// divide copies to lower the queries that a point below the pivot could match, and
// keeps in place those that one above it could. A query that has to rise to the
// pivot spends the difference.
func divide[P point](lower, queries []P, d int, pivot, limit float32) (low, high []P) {
	nLow, nHigh := 0, 0
	for k := range queries {
		q := &queries[k]
		x, spent := (*q)[d], (*q)[len(*q)-2]
		lower[nLow], queries[nHigh] = *q, *q

		// The rise is max(pivot-x, 0), without a branch that cannot be predicted.
		bits := math.Float32bits(x - pivot)
		below := bits >> 31
		rise := math.Float32frombits(bits & -below &^ (1 << 31))
		q = &queries[nHigh]
		(*q)[d], (*q)[len(*q)-2] = x+rise, spent+rise
		nLow += int(below & (math.Float32bits(spent-limit) >> 31))
		nHigh += int(math.Float32bits(spent+rise-limit) >> 31)
	}
	return lower[:nLow], queries[:nHigh]
}

// compare tries every pair.
func (j *joiner[P]) compare(queries, points []P) {
	j.work += 20 + len(queries)*len(points)*(2+j.dimensions)
	for a := range queries {
		q := &queries[a]
		for b := range points {
			p := &points[b]
			loss, signs := (*q)[len(*q)-2], uint32(0)
			for d := 0; d < j.dimensions && d < len(*q); d++ {
				slack := (*p)[d] - (*q)[d]
				loss, signs = loss+slack, signs|math.Float32bits(slack)
			}
			if signs>>31 == 0 && loss < j.limit {
				j.moves = j.giving.appendMoves(j.asking.appendMoves(j.moves[:0], q), p)
				j.setLimit(j.problem.Found(j.moves))
				j.work += 2000
			}
		}
		if j.work > reportEvery {
			if j.stopped, j.work = !j.problem.Spend(j.work), 0; j.stopped {
				return
			}
		}
	}
}

// roundingSlack is added to every slack, so that single precision does not reject
// an exact fit, which whole-number data often have.
const roundingSlack = 2e-6
