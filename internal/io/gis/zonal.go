package gis

import (
	"context"
	"errors"
	"image"
	"math"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/io/gis/plane"
	"github.com/pinhal/pinhal/internal/io/gis/raster"
)

const (
	// Elevations in metres beyond these are a mark for no data that the file does not declare.
	lowestLand, highestLand = -500, 9000
	// noDirection is the length of a mean of unit vectors below which they cancel out.
	noDirection = 1e-6
)

// A zone sums the cells under one stand.
type zone struct {
	cells            int
	elevation, slope float64
	east, north      float64 // of unit vectors downhill
	partly, small    bool
}

func (z zone) terrain() Terrain {
	if z.cells == 0 {
		return Terrain{Aspect: -1}
	}
	const degree = math.Pi / 180
	n := float64(z.cells)
	t := Terrain{Known: true, Elevation: z.elevation / n, Slope: z.slope / n / degree, Aspect: -1}
	if math.Hypot(z.east, z.north) > noDirection*n {
		t.Aspect = math.Mod(math.Atan2(z.east, z.north)/degree+360, 360)
	}
	return t
}

// sum adds to z the cells whose centres are in s, or else the one cell under its middle.
func (dem *elevationModel) sum(ctx context.Context, w *raster.Window, s *plane.Shape, rect image.Rectangle, z *zone) error {
	toGround, err := dem.gradientMap(orb.Point{float64(rect.Min.X+rect.Max.X) / 2, float64(rect.Min.Y+rect.Max.Y) / 2})
	if err != nil {
		return err
	}
	z.partly = !centres(s).In(dem.Bounds)
	add := func(x, y int) {
		elevation := dem.elevation(w, x, y)
		if math.IsNaN(elevation) {
			z.partly = true
			return
		}
		z.cells++
		z.elevation += elevation
		up := toGround.Apply(dem.gradient(w, x, y, elevation))
		if rise := math.Sqrt(up[0]*up[0] + up[1]*up[1]); rise > 0 {
			z.slope += math.Atan(rise)
			z.east, z.north = z.east-up[0]/rise, z.north-up[1]/rise
		}
	}
	var xs []float64
	for y := rect.Min.Y; y < rect.Max.Y && ctx.Err() == nil; y++ {
		xs = s.Crossings(float64(y)+0.5, xs)
		for k := 0; k+1 < len(xs); k += 2 {
			for x, end := max(rect.Min.X, firstCentre(xs[k])), min(rect.Max.X, firstCentre(xs[k+1])); x < end; x++ {
				add(x, y)
			}
		}
	}
	if z.cells == 0 {
		p := s.Inside()
		z.small = true
		add(int(math.Floor(p[0])), int(math.Floor(p[1])))
	}
	return ctx.Err()
}

// gradientMap returns the map from a rise per cell to a rise per metre east and north, near a cell.
func (dem *elevationModel) gradientMap(cell orb.Point) (raster.Affine, error) {
	frame, err := dem.CRS.Frame(dem.Placement.Apply(cell))
	if err != nil {
		return raster.Affine{}, err
	}
	ground := func(dx, dy float64) orb.Point {
		return frame.Into(dem.Placement.Apply(orb.Point{cell[0] + dx, cell[1] + dy}))
	}
	o, right, down := ground(0, 0), ground(1, 0), ground(0, 1)
	toGround, ok := raster.Affine{0, right[0] - o[0], right[1] - o[1], 0, down[0] - o[0], down[1] - o[1]}.Inverse()
	if !ok {
		return toGround, errors.New(offTheMap(dem.CRS))
	}
	return toGround, nil
}

func (dem *elevationModel) elevation(w *raster.Window, x, y int) float64 {
	if v := w.At(x, y) * dem.unit; v >= lowestLand && v <= highestLand {
		return v
	}
	return math.NaN()
}

// gradient returns the rise per cell to the right and down by Horn's method,
// as gdaldem does. A neighbour with no value continues the plane of the others.
func (dem *elevationModel) gradient(w *raster.Window, x, y int, centre float64) orb.Point {
	rise := func(dx, dy int, otherwise float64) float64 {
		if v := dem.elevation(w, x+dx, y+dy); !math.IsNaN(v) {
			return v - centre
		}
		return otherwise
	}
	left, up := rise(-1, 0, -rise(1, 0, 0)), rise(0, -1, -rise(0, 1, 0))
	right, down := rise(1, 0, -left), rise(0, 1, -up)
	falling := rise(1, 1, right+down) - rise(-1, -1, left+up)
	rising := rise(1, -1, right+up) - rise(-1, 1, left+down)
	return orb.Point{(2*(right-left) + falling + rising) / 8, (2*(down-up) + falling - rising) / 8}
}
