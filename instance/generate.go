package instance

import (
	"math"
	"math/rand/v2"
	"strconv"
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
}

// Generate returns a synthetic forest that resembles Leiria National Forest:
// compartments of 800 m by 430 m between roads, each cut into up to three stands.
// The same seed gives the same forest, and no value has more than four decimals.
func Generate(stands int, seed uint64) (*Forest, error) {
	f, _, err := GenerateGrid(stands, seed)
	return f, err
}

// GenerateGrid returns the forest that Generate does, and its map.
func GenerateGrid(stands int, seed uint64) (*Forest, *Grid, error) {
	var c checker
	if !c.count("the number of stands", stands, 1, MaxStands) {
		return nil, nil, c.Err()
	}
	const standsPerCompartment = 1.57
	columns := max(1, int(math.Sqrt(float64(stands)/standsPerCompartment*compartmentWidth/compartmentLength)))
	random := rand.New(rand.NewPCG(seed, uint64(stands)))
	grid := &Grid{Stands: make([]Rectangle, 0, stands)}
	for k := 0; len(grid.Stands) < stands; k++ {
		grid.addCompartment(random, k%columns, k/columns, stands-len(grid.Stands))
	}
	east := float64(columns * compartmentLength)
	grid.addRoads(columns)
	f := &Forest{Stands: make([]Stand, stands), Borders: grid.borders()}
	for i, r := range grid.Stands {
		f.Stands[i] = randomStand(random, r, east)
		f.Stands[i].ID = strconv.Itoa(i + 1)
	}
	return f, grid, nil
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

func (g *Grid) addRoads(columns int) {
	east, north := float64(columns*compartmentLength), g.Stands[len(g.Stands)-1].MaxY
	for y := 0.0; y <= north; y += compartmentWidth {
		g.Roads = append(g.Roads, Road{0, y, east, y, longRoad})
	}
	for x := 0.0; x <= east; x += compartmentLength {
		g.Roads = append(g.Roads, Road{x, 0, x, north, shortRoad})
	}
}

// borders relies on the stands being in rows from the south, each from the west.
func (g *Grid) borders() []Border {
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

// ageClasses follow the shares of Leiria's area that Ferreira et al. report.
var ageClasses = [...]struct {
	share    float64
	from, to int
}{{0.13, 5, 19}, {0.44, 20, 30}, {0.21, 31, 50}, {0.22, 51, 75}}

func randomStand(random *rand.Rand, r Rectangle, east float64) Stand {
	const (
		poorestSite, bestSite = 16, 24
		oldestShrubs          = 3
		meanSlope, steepest   = 4.5, 26
		coast, inland, relief = 20, 80, 8 // m
	)
	class, u := 0, random.Float64()
	for ; class < len(ageClasses)-1 && u >= ageClasses[class].share; class++ {
		u -= ageClasses[class].share
	}
	length, ages := r.MaxX-r.MinX, ageClasses[class]
	return Stand{
		Area:      length * compartmentWidth / squareMetresPerHectare,
		Perimeter: 2 * (length + compartmentWidth),
		Age:       ages.from + random.IntN(ages.to-ages.from+1),
		SiteIndex: rounded(blend(poorestSite, bestSite, random.Float64()), 4),
		ShrubAge:  float64(random.IntN(oldestShrubs + 1)),
		Slope:     rounded(min(steepest, meanSlope*random.ExpFloat64()), 3),
		Aspect:    float64(random.IntN(360)),
		Elevation: rounded(blend(coast, inland, (r.MinX+length/2)/east)+blend(-relief, relief, random.Float64()), 1),
	}
}

func rounded(v float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	return math.Round(v*scale) / scale
}
