package instance

import (
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/pinhal/pinhal/internal/grid"
)

// Generate returns a synthetic forest that resembles Leiria National Forest:
// compartments of 800 m by 430 m between roads, each cut into up to three stands.
// The same seed gives the same forest, and no value has more than four decimals.
func Generate(stands int, seed uint64) (*Forest, error) {
	var c checker
	if !c.count("the number of stands", stands, 1, MaxStands) {
		return nil, c.Err()
	}
	layout, random := grid.New(stands, seed)
	borders := layout.Borders()
	f := &Forest{Stands: make([]Stand, stands), Borders: make([]Border, len(borders))}
	for k, b := range borders {
		f.Borders[k] = Border(b)
	}
	for i, r := range layout.Stands {
		f.Stands[i] = randomStand(random, r, layout.East)
		f.Stands[i].ID = strconv.Itoa(i + 1)
	}
	return f, nil
}

// ageClasses follow the shares of Leiria's area that Ferreira et al. report.
var ageClasses = [...]struct {
	share    float64
	from, to int
}{{0.13, 5, 19}, {0.44, 20, 30}, {0.21, 31, 50}, {0.22, 51, 75}}

func randomStand(random *rand.Rand, r grid.Rectangle, east float64) Stand {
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
	length, width, ages := r.MaxX-r.MinX, r.MaxY-r.MinY, ageClasses[class]
	return Stand{
		Area:      length * width / squareMetresPerHectare,
		Perimeter: 2 * (length + width),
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
