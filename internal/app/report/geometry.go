package report

import (
	"encoding/binary"
	"math"
	"slices"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/io/gis/crs"
)

const (
	mostShapeBytes = 4 << 20 // before base64
	mostUnplanned  = 50_000  // polygons; with more, none is drawn

	// finestStep is the grid, in metres, to which outlines are rounded unless they
	// would then take too much room.
	finestStep = 0.25

	// farthest is more metres than any place is from another.
	farthest = 1e9

	centreSamples = 101
)

// geometry is the shapes of the stands that are shown, then those of unplanned land.
//
// A shape is its number of rings, and a ring its number of points, then each point
// as steps east and north of the one before. All are varints, the steps signed.
type geometry struct {
	Step   float64 `json:"step"` // metres
	Count  int     `json:"count"`
	Coarse bool    `json:"coarse"` // the shapes are squares, and not outlines
	Shapes []byte  `json:"shapes"`

	last [2]int64
}

// projection returns the map to metres east and north of the forest's middle, in
// a plane that keeps shapes true.
func projection(system *crs.System, shapes []orb.MultiPolygon) orb.Projection {
	var xs, ys []float64
	for i := 0; i < len(shapes); i += 1 + len(shapes)/centreSamples {
		if p, ok := corner(shapes[i]); ok {
			xs, ys = append(xs, p[0]), append(ys, p[1])
		}
	}
	if len(xs) == 0 {
		return nil
	}
	slices.Sort(xs)
	slices.Sort(ys)
	centre := orb.Point{xs[len(xs)/2], ys[len(ys)/2]}
	frame, err := system.Frame(centre)
	if err != nil {
		return nil
	}
	origin := frame.Into(centre)
	return func(p orb.Point) orb.Point {
		p = frame.Into(p)
		return orb.Point{p[0] - origin[0], p[1] - origin[1]}
	}
}

func corner(shape orb.MultiPolygon) (orb.Point, bool) {
	if len(shape) == 0 || len(shape[0]) == 0 || len(shape[0][0]) == 0 {
		return orb.Point{}, false
	}
	return shape[0][0][0], true
}

func placed(p orb.Point) bool { return math.Abs(p[0]) < farthest && math.Abs(p[1]) < farthest }

// outlines encodes the shapes on the finest grid that fits the page.
func outlines(shapes []orb.MultiPolygon, project orb.Projection) *geometry {
	for step := finestStep; ; step *= 4 {
		if g := encode(shapes, project, step); g != nil {
			return g
		}
	}
}

// encode returns nil if the shapes take too much room.
func encode(shapes []orb.MultiPolygon, project orb.Projection, step float64) *geometry {
	const usualShape = 64 // bytes
	g := &geometry{Step: step, Count: len(shapes), Shapes: make([]byte, 0, usualShape*len(shapes))}
	var points [][2]int64
	var ends []int
	for _, shape := range shapes {
		points, ends = points[:0], ends[:0]
		for _, polygon := range shape {
			for _, ring := range polygon {
				from := len(points)
				if points = g.snap(points, ring, project); len(points) > from {
					ends = append(ends, len(points))
				}
			}
		}
		if g.add(points, ends); len(g.Shapes) > mostShapeBytes {
			return nil
		}
	}
	return g
}

// snap appends a ring's distinct points on the grid, or none if they enclose nothing.
func (g *geometry) snap(points [][2]int64, ring orb.Ring, project orb.Projection) [][2]int64 {
	from := len(points)
	for _, p := range ring {
		if p = project(p); !placed(p) {
			continue
		}
		q := [2]int64{int64(math.Floor(p[0]/g.Step + 0.5)), int64(math.Floor(p[1]/g.Step + 0.5))}
		if len(points) == from || q != points[len(points)-1] {
			points = append(points, q)
		}
	}
	if len(points) > from && points[from] == points[len(points)-1] {
		points = points[:len(points)-1]
	}
	if len(points) < from+3 {
		return points[:from]
	}
	return points
}

// add appends a shape whose rings end at the given points.
func (g *geometry) add(points [][2]int64, ends []int) {
	g.Shapes = binary.AppendUvarint(g.Shapes, uint64(len(ends)))
	from := 0
	for _, end := range ends {
		g.Shapes = binary.AppendUvarint(g.Shapes, uint64(end-from))
		for _, p := range points[from:end] {
			g.Shapes = binary.AppendVarint(binary.AppendVarint(g.Shapes, p[0]-g.last[0]), p[1]-g.last[1])
			g.last = p
		}
		from = end
	}
}

// squares lays a grid over the forest. It returns at most so many squares, and
// the largest stand that has its middle in each, among the favoured ones if it has any.
func squares(stands []instance.Stand, favoured []int, shapes []orb.MultiPolygon, project orb.Projection, most int) (*geometry, []int) {
	middles, claims, area := make([]orb.Point, len(shapes)), make([]float64, len(shapes)), 0.0
	for i, shape := range shapes {
		middles[i] = orb.Point{math.NaN(), math.NaN()}
		if _, ok := corner(shape); ok {
			middles[i] = project(shape[0][0].Bound().Center())
		}
		claims[i], area = stands[i].Area, area+stands[i].Area
	}
	for _, i := range favoured {
		claims[i] += area
	}
	// Squares along the forest's edge are not full, so there are more than its area asks for.
	const squareMetres, spare = 10_000, 1.5
	for side := rounded(math.Sqrt(spare*area*squareMetres/float64(most)), 2, math.Ceil); ; side *= 2 {
		if g, shown := largestBySquare(claims, middles, side, most); g != nil {
			return g, shown
		}
	}
}

// largestBySquare returns nil if more squares of this side hold a stand than fit.
func largestBySquare(claims []float64, middles []orb.Point, side float64, most int) (*geometry, []int) {
	g, seen := &geometry{Step: side, Coarse: true}, make(map[[2]int64]int, most)
	var shown []int
	for i, p := range middles {
		if !placed(p) {
			continue
		}
		x, y := int64(math.Floor(p[0]/side)), int64(math.Floor(p[1]/side))
		switch k, ok := seen[[2]int64{x, y}]; {
		case !ok && len(shown) == most:
			return nil, nil
		case !ok:
			seen[[2]int64{x, y}], shown = len(shown), append(shown, i)
			g.add([][2]int64{{x, y}, {x + 1, y}, {x + 1, y + 1}, {x, y + 1}}, []int{4})
		case claims[i] > claims[shown[k]]:
			shown[k] = i
		}
	}
	g.Count = len(shown)
	return g, shown
}
