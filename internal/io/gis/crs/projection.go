package crs

import (
	"math"
	"math/cmplx"
	"strings"
)

// The projections that can be computed. Formulas follow Snyder's "Map
// Projections: A Working Manual" and, for Transverse Mercator, Krüger's series.
const (
	transverseMercator = "tmerc"
	lambertConformal   = "lcc"
	albers             = "aea"
	lambertAzimuthal   = "laea"
	mercator           = "merc"
	webMercator        = "webmerc"
)

// methodNamed returns the method constant for a projection's name in any
// dialect, or the name itself.
func methodNamed(name string) string {
	switch squash(name) {
	case "transversemercator", "gausskruger", "transversemercatorcomplex":
		return transverseMercator
	case "lambertconformalconic", "lambertconformalconic1sp", "lambertconformalconic2sp",
		"lambertconicconformal1sp", "lambertconicconformal2sp":
		return lambertConformal
	case "albers", "albersequalarea", "albersconicequalarea":
		return albers
	case "lambertazimuthalequalarea":
		return lambertAzimuthal
	case "mercator", "mercator1sp", "mercator2sp", "mercatorvarianta", "mercatorvariantb":
		return mercator
	case "mercatorauxiliarysphere", "popularvisualisationpseudomercator":
		return webMercator
	}
	return name
}

// regional reports whether a projection that cannot be computed is one used
// for national grids, whose units are true to a small fraction of a per cent.
func regional(method string) bool {
	name := squash(method)
	return !strings.Contains(name, "polar") && containsAny(name,
		"stereographic", "obliquemercator", "obliquecylindrical", "skeworthomorphic", "krovak", "cassini",
		"polyconic", "newzealandmapgrid", "urban", "igac", "transversemercator", "lambertcon", "laborde",
		"bonne", "tunisia", "guam", "azimuthal", "local")
}

// A projection maps radians, counted from the central meridian, to units of
// the semi-major axis from the natural origin, and back.
type projection interface {
	forward(lon, lat float64) (x, y float64)
	inverse(x, y float64) (lon, lat float64)
}

const radian = math.Pi / 180

// projection returns nil if the method of s cannot be computed.
func (s *System) projection() projection {
	e := ellipse(s.datum.eccentricity())
	p := s.params
	lat0, lat1, lat2 := p.lat0*radian, p.lat1*radian, p.lat2*radian
	switch s.method {
	case transverseMercator:
		return newKruger(e, lat0, p.scale)
	case lambertConformal:
		return newConformalCone(e, lat0, lat1, lat2, p.scale)
	case albers:
		return newEqualAreaCone(e, lat0, lat1, lat2)
	case lambertAzimuthal:
		return newEqualAreaPlane(e, lat0)
	case mercator:
		return cylinder{e, p.scale * e.parallel(lat1)}
	case webMercator:
		return cylinder{0, 1}
	}
	return nil
}

// An ellipse is the eccentricity of a meridian.
type ellipse float64

// latitudeSteps is enough for both iterations below to reach a micrometre:
// each step gains a factor of at least the squared eccentricity, 1/150.
const latitudeSteps = 6

// parallel returns the radius of the parallel at lat.
func (e ellipse) parallel(lat float64) float64 {
	sin, cos := math.Sincos(lat)
	return cos / math.Sqrt(1-float64(e*e)*sin*sin)
}

func (e ellipse) isometric(lat float64) float64 {
	return math.Asinh(math.Tan(lat)) - float64(e)*math.Atanh(float64(e)*math.Sin(lat))
}

func (e ellipse) fromIsometric(psi float64) float64 {
	spherical := psi
	for range latitudeSteps {
		spherical = psi + float64(e)*math.Atanh(float64(e)*math.Tanh(spherical))
	}
	return math.Atan(math.Sinh(spherical))
}

// zone returns the area between the equator and the latitude with this sine, over π.
func (e ellipse) zone(sin float64) float64 {
	if e == 0 {
		return 2 * sin
	}
	e2 := float64(e * e)
	return (1 - e2) * (sin/(1-e2*sin*sin) + math.Atanh(float64(e)*sin)/float64(e))
}

func (e ellipse) fromZone(q float64) float64 {
	e2, sin := float64(e*e), q/2
	for range latitudeSteps {
		w := 1 - e2*sin*sin
		sin += (q - e.zone(sin)) * w * w / (2 * (1 - e2))
	}
	return math.Asin(sin)
}

// cylinder is Mercator's projection.
type cylinder struct {
	e     ellipse
	scale float64
}

func (c cylinder) forward(lon, lat float64) (x, y float64) {
	return c.scale * lon, c.scale * c.e.isometric(lat)
}

func (c cylinder) inverse(x, y float64) (lon, lat float64) {
	return x / c.scale, c.e.fromIsometric(y / c.scale)
}

// kruger is the Transverse Mercator projection.
type kruger struct {
	e          ellipse
	radius, y0 float64
	out, back  [4]float64
}

func newKruger(e ellipse, lat0, scale float64) projection {
	b := math.Sqrt(1 - float64(e*e))
	n := (1 - b) / (1 + b)
	n2, n3, n4 := n*n, n*n*n, n*n*n*n
	k := &kruger{
		e:      e,
		radius: scale * (1 + n2/4 + n4/64) / (1 + n),
		out:    [4]float64{n/2 - 2*n2/3 + 5*n3/16 + 41*n4/180, 13*n2/48 - 3*n3/5 + 557*n4/1440, 61*n3/240 - 103*n4/140, 49561 * n4 / 161280},
		back:   [4]float64{n/2 - 2*n2/3 + 37*n3/96 - n4/360, n2/48 + n3/15 - 437*n4/1440, 17*n3/480 - 37*n4/840, 4397 * n4 / 161280},
	}
	_, k.y0 = k.forward(0, lat0)
	return k
}

// sineSeries returns the sum of c[j]·sin(2(j+1)z) by Clenshaw's recurrence.
func sineSeries(c [4]float64, z complex128) complex128 {
	twoCos := 2 * cmplx.Cos(2*z)
	var b1, b2 complex128
	for j := len(c) - 1; j >= 0; j-- {
		b1, b2 = complex(c[j], 0)+twoCos*b1-b2, b1
	}
	return b1 * cmplx.Sin(2*z)
}

func (k *kruger) forward(lon, lat float64) (x, y float64) {
	tan := math.Sinh(k.e.isometric(lat))
	sin, cos := math.Sincos(lon)
	z := complex(math.Atan2(tan, cos), math.Asinh(sin/math.Hypot(tan, cos)))
	z += sineSeries(k.out, z)
	return k.radius * imag(z), k.radius*real(z) - k.y0
}

func (k *kruger) inverse(x, y float64) (lon, lat float64) {
	z := complex((y+k.y0)/k.radius, x/k.radius)
	z -= sineSeries(k.back, z)
	sin, cos := math.Sincos(real(z))
	sinh := math.Sinh(imag(z))
	return math.Atan2(sinh, cos), k.e.fromIsometric(math.Asinh(sin / math.Hypot(sinh, cos)))
}

// A cone places a parallel of radius rho on the plane. The radii have the sign of n.
type cone struct{ n, rho0 float64 }

func (c cone) place(lon, rho float64) (x, y float64) {
	sin, cos := math.Sincos(c.n * lon)
	return rho * sin, c.rho0 - rho*cos
}

func (c cone) locate(x, y float64) (lon, rho float64) {
	sign := math.Copysign(1, c.n)
	return math.Atan2(sign*x, sign*(c.rho0-y)) / c.n, sign * math.Hypot(x, c.rho0-y)
}

// oneParallel is the difference in radians below which two standard parallels are one.
const oneParallel = 1e-9

// conformalCone is Lambert's conformal conic projection.
type conformalCone struct {
	cone
	e ellipse
	f float64
}

func newConformalCone(e ellipse, lat0, lat1, lat2, scale float64) projection {
	n := math.Sin(lat1)
	if math.Abs(lat1-lat2) > oneParallel {
		n = math.Log(e.parallel(lat1)/e.parallel(lat2)) / (e.isometric(lat2) - e.isometric(lat1))
	}
	f := scale * e.parallel(lat1) * math.Exp(n*e.isometric(lat1)) / n
	return conformalCone{cone{n, f * math.Exp(-n*e.isometric(lat0))}, e, f}
}

func (c conformalCone) forward(lon, lat float64) (x, y float64) {
	return c.place(lon, c.f*math.Exp(-c.n*c.e.isometric(lat)))
}

func (c conformalCone) inverse(x, y float64) (lon, lat float64) {
	lon, rho := c.locate(x, y)
	return lon, c.e.fromIsometric(math.Log(c.f/rho) / c.n)
}

// equalAreaCone is Albers's projection.
type equalAreaCone struct {
	cone
	e ellipse
	c float64
}

func newEqualAreaCone(e ellipse, lat0, lat1, lat2 float64) projection {
	m1, m2, q1 := e.parallel(lat1), e.parallel(lat2), e.zone(math.Sin(lat1))
	n := math.Sin(lat1)
	if math.Abs(lat1-lat2) > oneParallel {
		n = (m1*m1 - m2*m2) / (e.zone(math.Sin(lat2)) - q1)
	}
	c := equalAreaCone{cone{n: n}, e, m1*m1 + n*q1}
	c.rho0 = c.radius(lat0)
	return c
}

func (c equalAreaCone) radius(lat float64) float64 {
	return math.Sqrt(c.c-c.n*c.e.zone(math.Sin(lat))) / c.n
}

func (c equalAreaCone) forward(lon, lat float64) (x, y float64) { return c.place(lon, c.radius(lat)) }

func (c equalAreaCone) inverse(x, y float64) (lon, lat float64) {
	lon, rho := c.locate(x, y)
	return lon, c.e.fromZone((c.c - rho*rho*c.n*c.n) / c.n)
}

// equalAreaPlane is Lambert's azimuthal equal-area projection.
type equalAreaPlane struct {
	e            ellipse
	pole, radius float64 // the zone of the pole, and the radius of the sphere of equal area
	sin0, cos0   float64 // of the origin's latitude on that sphere
	stretch      float64 // makes lengths true in every direction at the origin
}

func newEqualAreaPlane(e ellipse, lat0 float64) projection {
	p := equalAreaPlane{e: e, pole: e.zone(1), stretch: 1}
	p.radius = math.Sqrt(p.pole / 2)
	p.sin0, p.cos0 = p.authalic(lat0)
	if p.cos0 > oneParallel {
		p.stretch = e.parallel(lat0) / (p.radius * p.cos0)
	}
	return p
}

func (p equalAreaPlane) authalic(lat float64) (sin, cos float64) {
	sin = p.e.zone(math.Sin(lat)) / p.pole
	return sin, math.Sqrt(max(0, 1-sin*sin))
}

func (p equalAreaPlane) forward(lon, lat float64) (x, y float64) {
	sin, cos := p.authalic(lat)
	sinLon, cosLon := math.Sincos(lon)
	b := p.radius * math.Sqrt(2/(1+p.sin0*sin+p.cos0*cos*cosLon))
	return b * p.stretch * cos * sinLon, b / p.stretch * (p.cos0*sin - p.sin0*cos*cosLon)
}

func (p equalAreaPlane) inverse(x, y float64) (lon, lat float64) {
	x, y = x/(p.stretch*p.radius), y*p.stretch/p.radius
	chord2 := x*x + y*y
	cos, sinPerChord := 1-chord2/2, math.Sqrt(1-chord2/4)
	return math.Atan2(x*sinPerChord, p.cos0*cos-y*p.sin0*sinPerChord),
		p.e.fromZone(p.pole * (cos*p.sin0 + y*sinPerChord*p.cos0))
}
