package instance

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/parallel"
)

const squareMetresPerHectare = 10_000

// settled is the relative change below which the neighbour equations count as
// solved. It is far below Tolerance and well above rounding error.
const settled = 1e-13

// maxSweeps bounds the iteration of the neighbour equations. With the default
// spread table they settle in under 150 sweeps on any forest.
const maxSweeps = 20_000

var errUnsettled = fault.Fault{
	Cause:  "the neighbour equations do not settle, because fire is all but certain to cross the borders of some very small stands",
	Remedy: "lower the chances of spread, merge slivers into their neighbours, or set a depth",
}

// Neighbours holds the equations that give adjusted resistance RA from the
// stands' own resistance R, in any one period:
//
//	RA[i] = D[i]·R[i] + Fixed[i] + the sum of B[k]·RA[Stand[k]], for k in [Start[i], Start[i+1])
type Neighbours struct {
	W     []float64 // how far a stand's size and shape shield it from its neighbours
	D     []float64
	Fixed []float64 // what unplanned land adds

	Start []int
	Stand []int32
	B     []float64
}

// Neighbours returns f's neighbour equations.
func (f *Forest) Neighbours(ctx context.Context) (*Neighbours, error) {
	var c checker
	if c.forest(f); c.Total > 0 {
		return nil, c.Err()
	}
	return f.neighbours(ctx)
}

// area returns the area of a zone, or with nil of the forest.
func (f *Forest) area(zone []int32) float64 {
	sum := 0.0
	for k := range f.zoneSize(zone) {
		sum += f.Stands[member(zone, k)].Area
	}
	return sum
}

func (f *Forest) zoneSize(zone []int32) int {
	if zone == nil {
		return len(f.Stands)
	}
	return len(zone)
}

func member(zone []int32, k int) int {
	if zone == nil {
		return k
	}
	return int(zone[k])
}

func (f *Forest) bordered() bool { return len(f.Borders)+len(f.Unplanned.Borders) > 0 }

// ownWeight returns w. It is infinite for a stand with no perimeter.
func (s *Stand) ownWeight(meanArea float64) float64 {
	return s.Area / (meanArea + s.Area) * 2 * math.Sqrt(math.Pi*s.Area*squareMetresPerHectare) / s.Perimeter
}

func (f *Forest) neighbours(ctx context.Context) (*Neighbours, error) {
	spread, stands := f.Spread, len(f.Stands)
	if spread == nil {
		spread = DefaultSpread()
	}
	n := &Neighbours{
		W: make([]float64, stands), D: make([]float64, stands), Fixed: make([]float64, stands),
		Start: make([]int, stands+1), Stand: make([]int32, 2*len(f.Borders)), B: make([]float64, 2*len(f.Borders)),
	}
	exposure := f.exposures(n)
	sides := make([]terrain, stands)
	for i := range f.Stands {
		s := &f.Stands[i]
		n.D[i], sides[i] = 1, spread.terrain(s.Slope, s.Aspect, s.Elevation)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	next := slices.Clone(n.Start)
	link := func(i, from int32, open float64) {
		b := exposure[i] * open * sides[from].into(sides[i].elevation)
		n.Stand[next[i]], n.B[next[i]] = from, b
		n.D[i] -= b
		next[i]++
	}
	for k, open := range spread.openLengths(f.Borders, f.RoadParts) {
		link(f.Borders[k].A, f.Borders[k].B, open)
		link(f.Borders[k].B, f.Borders[k].A, open)
	}
	for k, open := range spread.openLengths(f.Unplanned.Borders, f.Unplanned.RoadParts) {
		i, land := f.Unplanned.Borders[k].A, f.Unplanned.Land[f.Unplanned.Borders[k].B]
		b := exposure[i] * open * spread.terrain(land.Slope, land.Aspect, land.Elevation).into(sides[i].elevation)
		n.D[i] -= b
		n.Fixed[i] += b * land.Resistance
	}
	return n, ctx.Err()
}

// exposures fills n.W and n.Start, and returns each stand's 1-w for a metre of border.
func (f *Forest) exposures(n *Neighbours) []float64 {
	exposure := make([]float64, len(f.Stands))
	for _, b := range f.Borders {
		exposure[b.A] += b.Length
		exposure[b.B] += b.Length
		n.Start[b.A+1]++
		n.Start[b.B+1]++
	}
	for _, b := range f.Unplanned.Borders {
		exposure[b.A] += b.Length
	}
	meanArea := f.area(nil) / float64(len(f.Stands))
	for i, length := range exposure {
		n.Start[i+1] += n.Start[i]
		n.W[i] = min(1, f.Stands[i].ownWeight(meanArea))
		exposure[i] = 0
		if positive.has(length) {
			exposure[i] = (1 - n.W[i]) / length
		}
	}
	return exposure
}

// steps returns the number of times to apply the neighbour equations at most.
func steps(depth *int) int {
	if depth == nil {
		return math.MaxInt
	}
	return *depth
}

// adjust iterates the equations from own, which has so many periods a stand.
func (n *Neighbours) adjust(ctx context.Context, own []float64, periods, depth, threads int) ([]float64, error) {
	scale := 1.0 // as for a chance, though a table's resistance may be anything
	for _, r := range own {
		if r > scale || -r > scale {
			scale = math.Abs(r)
		}
	}
	piece := max(standsPerPiece, len(n.D)/32) // the larger, the fewer sweeps
	now, next := slices.Clone(own), make([]float64, len(own))
	for sweep := range depth {
		if sweep == maxSweeps {
			return nil, errUnsettled
		}
		err := parallel.Ranges(ctx, threads, len(n.D), piece, func(_, lo, hi int) error {
			n.sweep(next, now, own, periods, lo, hi, depth == math.MaxInt)
			return nil
		})
		if err != nil {
			return nil, err
		}
		now, next = next, now
		if !differ(now, next, settled*scale) {
			break
		}
	}
	return now, nil
}

// sweep applies the equations of stands [lo, hi) once. It takes periods four at
// a time, to read each coefficient less often. If eager, it uses the new values
// of the range's earlier stands, which reaches the same limit in fewer sweeps.
func (n *Neighbours) sweep(next, now, own []float64, periods, lo, hi int, eager bool) {
	for i := lo; i < hi; i++ {
		fresh := uint(0) // how many stands from lo on have their new values
		if eager {
			fresh = uint(i - lo)
		}
		weights := n.B[n.Start[i]:n.Start[i+1]]
		from, d, fixed, t := n.Stand[n.Start[i]:][:len(weights)], n.D[i], n.Fixed[i], 0
		for ; t+4 <= periods; t += 4 {
			r := (*[4]float64)(own[i*periods+t:])
			s0, s1, s2, s3 := d*r[0]+fixed, d*r[1]+fixed, d*r[2]+fixed, d*r[3]+fixed
			for k, b := range weights {
				j, source := int(from[k]), now
				if uint(j-lo) < fresh {
					source = next
				}
				r = (*[4]float64)(source[j*periods+t:])
				s0, s1, s2, s3 = s0+b*r[0], s1+b*r[1], s2+b*r[2], s3+b*r[3]
			}
			r = (*[4]float64)(next[i*periods+t:])
			r[0], r[1], r[2], r[3] = s0, s1, s2, s3
		}
		for ; t < periods; t++ {
			sum := d*own[i*periods+t] + fixed
			for k, b := range weights {
				j, source := int(from[k]), now
				if uint(j-lo) < fresh {
					source = next
				}
				sum += b * source[j*periods+t]
			}
			next[i*periods+t] = sum
		}
	}
}

// differ reports whether any two values are further apart than slack.
func differ(a, b []float64, slack float64) bool {
	for k, v := range a {
		if d := v - b[k]; d > slack || d < -slack {
			return true
		}
	}
	return false
}
