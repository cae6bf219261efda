package crs

import (
	"fmt"
	"math"

	"github.com/paulmach/orb"
)

// toRadians returns the map from s to longitude and latitude, or nil if there is none.
func (s *System) toRadians() orb.Projection {
	if s.kind == geographic {
		return scaling(s.unit * radian)
	}
	proj := s.projection()
	if proj == nil {
		return nil
	}
	return func(p orb.Point) orb.Point {
		lon, lat := proj.inverse((p[0]*s.unit-s.params.x0)/s.datum.a, (p[1]*s.unit-s.params.y0)/s.datum.a)
		return orb.Point{wrap(lon + s.params.lon0*radian), lat}
	}
}

// fromRadians is the inverse of toRadians.
func (s *System) fromRadians() orb.Projection {
	if s.kind == geographic {
		return scaling(1 / (s.unit * radian))
	}
	proj := s.projection()
	if proj == nil {
		return nil
	}
	return func(p orb.Point) orb.Point {
		x, y := proj.forward(wrap(p[0]-s.params.lon0*radian), p[1])
		return orb.Point{(x*s.datum.a + s.params.x0) / s.unit, (y*s.datum.a + s.params.y0) / s.unit}
	}
}

func wrap(lon float64) float64 { return lon - 2*math.Pi*math.Round(lon/(2*math.Pi)) }

func scaling(factor float64) orb.Projection {
	return func(p orb.Point) orb.Point { return orb.Point{p[0] * factor, p[1] * factor} }
}

// Transform returns the map from one system's coordinates to another's. A
// system that is not Located is taken to be the other's grid. A point beyond a
// projection's range may come out as NaN.
func Transform(from, to *System) (orb.Projection, error) {
	refuse := func(format string, args ...any) (orb.Projection, error) {
		return nil, fmt.Errorf("cannot convert from %s to %s: %s", from, to, fmt.Sprintf(format, args...))
	}
	switch {
	case !from.Located() || !to.Located():
		if from.Geographic() || to.Geographic() {
			return refuse("one is longitude and latitude, and the other is not tied to the Earth")
		}
		return scaling(1), nil
	case !from.datum.compatible(to.datum) && (!from.datum.mayBe(to.datum) || !sameGrid(from, to)):
		return refuse("their datums, %s and %s, differ", from.datum.name, to.datum.name)
	case sameGrid(from, to):
		return scaling(from.unit / to.unit), nil
	}
	out, back := from.toRadians(), to.fromRadians()
	switch {
	case out == nil:
		return refuse("the projection %s is not supported", from.method)
	case back == nil:
		return refuse("the projection %s is not supported", to.method)
	}
	return func(p orb.Point) orb.Point { return back(out(p)) }, nil
}

// sameGrid reports whether two systems on one datum differ at most in their unit.
func sameGrid(s, t *System) bool {
	if s.kind != t.kind {
		return false
	}
	if s.kind == geographic || s.EPSG != 0 && s.EPSG == t.EPSG {
		return true
	}
	const degrees, metres, ratio = 1e-7, 1e-2, 1e-9 // the rounding of parameters in files
	near := func(a, b, within float64) bool { return math.Abs(a-b) <= within }
	p, q := s.params, t.params
	origin := near(p.lat0, q.lat0, degrees) && near(p.lon0, q.lon0, degrees) &&
		near(p.x0, q.x0, metres) && near(p.y0, q.y0, metres) && near(p.scale, q.scale, ratio)
	if s.projection() == nil && t.projection() == nil {
		return origin // the dialects name these methods differently
	}
	return origin && s.method == t.method && near(p.lat1, q.lat1, degrees) && near(p.lat2, q.lat2, degrees)
}

// gridError is the largest relative error in area, and half the largest in
// length, at which a map grid's own metres are used. Every national grid is
// within it, and its areas are then the ones that the user's GIS shows.
const gridError = 0.01

// A Frame is a plane in which lengths and areas near some place are true.
type Frame struct {
	System *System        // in metres
	Into   orb.Projection // from the coordinates that the frame was made for
}

// Frame returns a plane for measuring around a point of s: its own grid where
// that is true, and otherwise an equal-area projection centred on the point.
func (s *System) Frame(centre orb.Point) (Frame, error) {
	grid := *s
	if s.unit != 1 {
		grid.unit, grid.EPSG = 1, 0
	}
	own := Frame{&grid, scaling(s.unit)}
	toRadians := s.toRadians()
	if toRadians == nil {
		if s.kind == local || regional(s.method) {
			return own, nil
		}
		return Frame{}, fmt.Errorf("true areas cannot be measured in %s, whose projection is %s", s, s.method)
	}
	origin := toRadians(centre)
	if !(math.Abs(origin[1]) <= math.Pi/2) || math.IsNaN(origin[0]) {
		return Frame{}, fmt.Errorf("the point (%g, %g) is not on the Earth in %s", centre[0], centre[1], s)
	}
	plane := &System{
		Name: s.String(), kind: projected, datum: s.datum, unit: 1, method: lambertAzimuthal,
		params: parameters{lon0: origin[0] / radian, lat0: origin[1] / radian, scale: 1},
	}
	fromRadians := plane.fromRadians()
	into := func(p orb.Point) orb.Point { return fromRadians(toRadians(p)) }
	if s.kind == projected && s.method != mercator && s.method != webMercator && trueAt(centre, 1/s.unit, into) {
		return own, nil
	}
	return Frame{plane, into}, nil
}

// trueAt reports whether a square of the given side at p is a true square metre.
func trueAt(p orb.Point, side float64, into orb.Projection) bool {
	o, east, north := into(p), into(orb.Point{p[0] + side, p[1]}), into(orb.Point{p[0], p[1] + side})
	ex, ey, nx, ny := east[0]-o[0], east[1]-o[1], north[0]-o[0], north[1]-o[1]
	return math.Abs(ex*ny-ey*nx-1) <= gridError &&
		math.Abs(math.Hypot(ex, ey)-1) <= 2*gridError && math.Abs(math.Hypot(nx, ny)-1) <= 2*gridError
}
