// Package grid lays out the map of a synthetic forest: compartments between roads,
// each cut into up to three stands.
package grid

import (
	"math"
	"math/rand/v2"
)

// The compartments of a generated forest, and the roads along their sides, in m.
const (
	compartmentLength = 800
	compartmentWidth  = 430
	longRoad          = 10
	shortRoad         = 5
)

// A Rectangle is a generated stand's outline, in metres east and north of the
// forest's corner.
type Rectangle struct {
	MinX, MinY, MaxX, MaxY float64
}

// A Road is a straight line between compartments, in the same metres.
type Road struct {
	X0, Y0, X1, Y1 float64
	Width          float64
}

// A Grid is the map of a generated forest.
type Grid struct {
	Stands []Rectangle
	Roads  []Road
	East   float64 // the eastern edge
}

// A Border is the line that stands A and B share, and the width of any road along it.
type Border struct {
	A, B         int32
	Length, Road float64
}

// New returns the map of so many stands, which the seed decides, and the random
// numbers that follow those that it used.
func New(stands int, seed uint64) (*Grid, *rand.Rand) {
	const standsPerCompartment = 1.57
	columns := max(1, int(math.Sqrt(float64(stands)/standsPerCompartment*compartmentWidth/compartmentLength)))
	random := rand.New(rand.NewPCG(seed, uint64(stands)))
	g := &Grid{Stands: make([]Rectangle, 0, stands), East: float64(columns * compartmentLength)}
	for k := 0; len(g.Stands) < stands; k++ {
		g.addCompartment(random, k%columns, k/columns, stands-len(g.Stands))
	}
	g.addRoads()
	return g, random
}

// addCompartment cuts a compartment into at most room stands.
func (g *Grid) addCompartment(random *rand.Rand, column, row, room int) {
	const whole, halved = 0.53, 0.37 // the rest are cut in three
	const jitter, cutUnit = 90, 10   // m
	parts := 3
	if u := random.Float64(); u < whole {
		parts = 1
	} else if u < whole+halved {
		parts = 2
	}
	parts = min(parts, room)
	x, y, from := column*compartmentLength, float64(row*compartmentWidth), 0
	for k := 1; k <= parts; k++ {
		to := compartmentLength
		if k < parts {
			to = (k*compartmentLength/parts - jitter + random.IntN(2*jitter+cutUnit)) / cutUnit * cutUnit
		}
		g.Stands = append(g.Stands, Rectangle{float64(x + from), y, float64(x + to), y + compartmentWidth})
		from = to
	}
}

func (g *Grid) addRoads() {
	east, north := g.East, g.Stands[len(g.Stands)-1].MaxY
	for y := 0.0; y <= north; y += compartmentWidth {
		g.Roads = append(g.Roads, Road{0, y, east, y, longRoad})
	}
	for x := 0.0; x <= east; x += compartmentLength {
		g.Roads = append(g.Roads, Road{x, 0, x, north, shortRoad})
	}
}

// Borders relies on the stands being in rows from the south, each from the west.
func (g *Grid) Borders() []Border {
	const bordersPerStand = 2.5
	borders := make([]Border, 0, int(bordersPerStand*float64(len(g.Stands))))
	above := 0 // the first stand of the next row that may still touch
	for i, r := range g.Stands {
		if i+1 < len(g.Stands) && g.Stands[i+1].MinY == r.MinY {
			b := Border{A: int32(i), B: int32(i + 1), Length: compartmentWidth}
			if int(r.MaxX)%compartmentLength == 0 {
				b.Road = shortRoad
			}
			borders = append(borders, b)
		}
		for above < len(g.Stands) && (g.Stands[above].MinY < r.MaxY || g.Stands[above].MinY == r.MaxY && g.Stands[above].MaxX <= r.MinX) {
			above++
		}
		for k := above; k < len(g.Stands) && g.Stands[k].MinY == r.MaxY && g.Stands[k].MinX < r.MaxX; k++ {
			shared := min(r.MaxX, g.Stands[k].MaxX) - max(r.MinX, g.Stands[k].MinX)
			borders = append(borders, Border{int32(i), int32(k), shared, longRoad})
		}
	}
	return borders
}
