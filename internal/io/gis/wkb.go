package gis

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/paulmach/orb"
)

// Geometry types of well-known binary. orb's decoder reads neither Z nor M,
// which layers from a GPS or from ArcGIS often have.
const (
	wkbPoint           = 1
	wkbLineString      = 2
	wkbPolygon         = 3
	wkbMultiPoint      = 4
	wkbMultiLineString = 5
	wkbMultiPolygon    = 6
	wkbCollection      = 7
	wkbCircularString  = 8
	wkbCompoundCurve   = 9
	wkbCurvePolygon    = 10
	wkbMultiCurve      = 11
	wkbMultiSurface    = 12
)

// The header of a geometry in a GeoPackage.
const (
	gpkgHeader       = 8
	gpkgLittleEndian = 1
	gpkgEnvelopeXY   = 1 << 1
	gpkgEmpty        = 1 << 4
	gpkgExtended     = 1 << 5
)

var errWKB = errors.New("its geometry is damaged")

func parseGeoPackageGeometry(blob []byte) (orb.Geometry, error) {
	if len(blob) < gpkgHeader || string(blob[:2]) != "GP" {
		return nil, errWKB
	}
	flags := blob[3]
	envelopes := [...]int{0, 32, 48, 48, 64}
	code := int(flags >> 1 & 7)
	switch {
	case flags&gpkgEmpty != 0:
		return nil, nil
	case flags&gpkgExtended != 0 || code >= len(envelopes) || len(blob) < gpkgHeader+envelopes[code]:
		return nil, errWKB
	}
	r := wkbReader{data: blob[gpkgHeader+envelopes[code]:]}
	var s shapes
	if r.geometry(&s, 0); r.err != nil {
		return nil, r.err
	}
	return s.geometry(), nil
}

// A wkbReader keeps its first error, after which it reads only zeros.
type wkbReader struct {
	data      []byte
	bigEndian bool
	size      int // of a point
	err       error
}

func (r *wkbReader) fail(err error) {
	if r.data = nil; r.err == nil {
		r.err = err
	}
}

func (r *wkbReader) count() int {
	if len(r.data) < 4 {
		r.fail(errWKB)
		return 0
	}
	n := binary.LittleEndian.Uint32(r.data)
	if r.bigEndian {
		n = binary.BigEndian.Uint32(r.data)
	}
	r.data = r.data[4:]
	return int(n)
}

func (r *wkbReader) points(n int) []orb.Point {
	points, err := readPoints(r.data, n, r.size, r.bigEndian)
	if err != nil {
		r.fail(err)
		return nil
	}
	r.data = r.data[n*r.size:]
	return points
}

// header reads the byte order and the type, with Z and M marked in ISO's way or in the older one.
func (r *wkbReader) header() (kind int) {
	const oldZ, oldM = 1 << 31, 1 << 30
	if len(r.data) == 0 || r.data[0] > 1 {
		r.fail(errWKB)
		return 0
	}
	r.bigEndian, r.data = r.data[0] == 0, r.data[1:]
	code := r.count()
	iso := code &^ (oldZ | oldM)
	r.size = pointBytes + 8*(code/oldZ+code/oldM%2+(iso/1000+1)/2)
	if iso >= 4000 {
		r.fail(errWKB)
	}
	return iso % 1000
}

func (r *wkbReader) geometry(s *shapes, depth int) {
	if depth > deepestCollection {
		r.fail(errWKB)
	}
	switch kind := r.header(); kind {
	case wkbPoint:
		s.points = append(s.points, r.points(1)...)
	case wkbLineString:
		s.addLine(r.points(r.count()))
	case wkbCircularString:
		s.addLine(straighten(r.points(r.count())))
	case wkbPolygon:
		var polygon orb.Polygon
		for n := r.count(); n > 0 && r.err == nil; n-- {
			polygon = append(polygon, r.points(r.count()))
		}
		s.addPolygon(polygon)
	case wkbCompoundCurve:
		var line orb.LineString
		for _, part := range r.members(new(shapes), depth).lines {
			line = append(line, part...)
		}
		s.addLine(line)
	case wkbCurvePolygon:
		var polygon orb.Polygon
		for _, ring := range r.members(new(shapes), depth).lines {
			polygon = append(polygon, orb.Ring(ring))
		}
		s.addPolygon(polygon)
	case wkbMultiPoint, wkbMultiLineString, wkbMultiPolygon, wkbCollection, wkbMultiCurve, wkbMultiSurface:
		r.members(s, depth)
	default:
		r.fail(fmt.Errorf("a geometry of type %d is not read", kind))
	}
}

func (r *wkbReader) members(s *shapes, depth int) *shapes {
	for n := r.count(); n > 0 && r.err == nil; n-- {
		r.geometry(s, depth+1)
	}
	return s
}

// chords returns how many chords stand for an arc. They stay within a centimetre of
// it, so that neighbours who divide one arc differently still meet all along it.
func chords(radius, sweep float64) int {
	const widest, most, degreesPerMetre = 2 * math.Pi / 180, 2048, 1e-5
	stray := 0.01
	if radius < 0.5 { // no stand has such a bend in metres
		stray *= degreesPerMetre
	}
	return int(min(most, max(2, math.Ceil(math.Abs(sweep)/min(widest, math.Sqrt(8*stray/radius))))))
}

// straighten replaces arcs, each through three points, with chords.
func straighten(points []orb.Point) orb.LineString {
	var line orb.LineString
	for ; len(points) >= 3; points = points[2:] {
		line = append(append(line, points[0]), arc(points[0], points[1], points[2])...)
	}
	return append(line, points...)
}

// arc returns the points strictly between a and c on the circle through a, b and c.
func arc(a, b, c orb.Point) []orb.Point {
	if c[0] < a[0] || c[0] == a[0] && c[1] < a[1] { // both neighbours must get the same chords
		points := arc(c, b, a)
		orb.LineString(points).Reverse()
		return points
	}
	bx, by, cx, cy := b[0]-a[0], b[1]-a[1], c[0]-a[0], c[1]-a[1]
	turn, b2, c2 := 2*(bx*cy-by*cx), bx*bx+by*by, cx*cx+cy*cy
	ox, oy, sweep := bx/2, by/2, 2*math.Pi
	if a != c {
		ox, oy = (cy*b2-by*c2)/turn, (bx*c2-cx*b2)/turn
		if !usable(orb.Point{ox, oy}) {
			return []orb.Point{b} // a straight line
		}
		if sweep = math.Atan2(cy-oy, cx-ox) - math.Atan2(-oy, -ox); sweep*turn < 0 {
			sweep += math.Copysign(2*math.Pi, turn)
		}
	}
	steps := chords(math.Hypot(ox, oy), sweep)
	points := make([]orb.Point, steps-1)
	for k := range points {
		sin, cos := math.Sincos(sweep * float64(k+1) / float64(steps))
		points[k] = orb.Point{a[0] + ox - ox*cos + oy*sin, a[1] + oy - ox*sin - oy*cos}
	}
	return points
}

// appendGeoPackageGeometry appends polygons or lines, always as the multiple type.
func appendGeoPackageGeometry(out []byte, g orb.Geometry, bound orb.Bound, srs int) []byte {
	out = appendCount(append(out, 'G', 'P', 0, gpkgLittleEndian|gpkgEnvelopeXY), srs)
	for _, v := range []float64{bound.Min[0], bound.Max[0], bound.Min[1], bound.Max[1]} {
		out = appendFloat(out, v)
	}
	header := func(kind, members int) { out = appendCount(appendCount(append(out, 1), kind), members) }
	positions := func(points []orb.Point) {
		for _, p := range points {
			out = appendFloat(appendFloat(out, p[0]), p[1])
		}
	}
	switch g := g.(type) {
	case orb.MultiPolygon:
		header(wkbMultiPolygon, len(g))
		for _, polygon := range g {
			header(wkbPolygon, len(polygon))
			for _, ring := range polygon {
				ring = closed(ring)
				out = appendCount(out, len(ring))
				positions(ring)
			}
		}
	case orb.MultiLineString:
		header(wkbMultiLineString, len(g))
		for _, line := range g {
			header(wkbLineString, len(line))
			positions(line)
		}
	}
	return out
}

func appendCount(out []byte, n int) []byte { return binary.LittleEndian.AppendUint32(out, uint32(n)) }

func appendFloat(out []byte, v float64) []byte {
	return binary.LittleEndian.AppendUint64(out, math.Float64bits(v))
}
