package crs

import (
	"math"
	"strings"
)

// A datum ties an ellipsoid to the Earth. Longitudes count from its meridian.
type datum struct {
	name     string
	a        float64 // semi-major axis, m
	invF     float64 // inverse flattening; 0 for a sphere
	meridian float64 // degrees from Greenwich
	shift    float64 // its stated distance from WGS 84 in m, or 0
}

const (
	wgs84Axis = 6378137
	wgs84InvF = 298.257223563

	// negligibleShift is the distance in metres up to which a datum is taken
	// for WGS 84, whose own realisations differ by about as much.
	negligibleShift = 3
)

func wgs84() datum { return datum{name: "WGS_1984", a: wgs84Axis, invF: wgs84InvF} }

func (d datum) eccentricity() float64 {
	if d.invF == 0 {
		return 0
	}
	f := 1 / d.invF
	return math.Sqrt(f * (2 - f))
}

func (d datum) plausible() bool {
	return d.a > 6.3e6 && d.a < 6.45e6 && (d.invF == 0 || d.invF > 100)
}

// sameEllipsoid does not tell GRS 80 from WGS 84, which differ by 0.1 mm.
func (d datum) sameEllipsoid(other datum) bool {
	return math.Abs(d.a-other.a) < 0.01 && math.Abs(d.invF-other.invF) < 1e-4
}

// geocentric reports whether d is within a few metres of WGS 84, as ETRS89,
// NAD83, SIRGAS, GDA and the like are. The named ones only share its ellipsoid.
func (d datum) geocentric() bool {
	return d.sameEllipsoid(wgs84()) && d.meridian == 0 && d.shift <= negligibleShift &&
		!containsAny(squash(d.name), "greek", "ggrs", "israel1993", "vietnam2000", "vn2000",
			"st87", "kuwaitutility", "cyprusgeodetic", "nationalgeodeticnetwork") &&
		d.key() != "israel" && d.key() != "ngn"
}

// key leaves out ESRI's prefix, and the meridian that EPSG puts last.
func (d datum) key() string {
	key := squash(strings.TrimPrefix(d.name, "D_"))
	for _, meridian := range []string{"paris", "lisbon", "ferro", "rome", "madrid", "bern", "oslo", "jakarta"} {
		if rest, ok := strings.CutSuffix(key, meridian); ok && rest != "" {
			return rest
		}
	}
	return key
}

// sameMeridian allows for texts that give the meridian in grads.
func (d datum) sameMeridian(other datum) bool {
	const degreesPerGrad, rounding = 0.9, 1e-5
	a, b := math.Abs(d.meridian), math.Abs(other.meridian)
	return math.Abs(a-b) < rounding || math.Abs(min(a, b)-degreesPerGrad*max(a, b)) < rounding
}

// compatible reports whether a place has the same longitude and latitude on both.
func (d datum) compatible(other datum) bool {
	if d.geocentric() && other.geocentric() {
		return true
	}
	return d.sameEllipsoid(other) && d.sameMeridian(other) &&
		(d.key() == other.key() || officialDatum(d.key()) == officialDatum(other.key()))
}

// mayBe reports whether one of the two is only an ellipsoid and a meridian, as
// a PROJ string leaves it, and those are the other's.
func (d datum) mayBe(other datum) bool {
	unnamed := func(d datum) bool { return d.key() == "" || containsAny(d.key(), "unknown", "unnamed", "notspecified") }
	return (unnamed(d) || unnamed(other)) && d.sameEllipsoid(other) && d.sameMeridian(other)
}
