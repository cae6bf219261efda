// Package crs describes coordinate systems and converts between them.
//
// Coordinates are always easting or longitude first, as map files store them.
package crs

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// A System is a coordinate reference system.
type System struct {
	Name string
	EPSG int // 0 if it has no known code

	Height float64 // metres in a unit of height; 0 if it has no vertical part

	kind   kind
	datum  datum
	unit   float64 // metres in one unit of the coordinates; degrees if geographic
	method string  // the projection: one of the method constants, or another name
	params parameters
	wkt    string // the text that it was read from, if any
}

type kind int

const (
	local kind = iota // a plane whose place on the Earth is not known
	geographic
	projected
)

// parameters are those of a projection, in degrees and metres.
type parameters struct {
	lat0, lon0 float64
	lat1, lat2 float64 // standard parallels
	scale      float64
	x0, y0     float64
}

// unset returns parameters in which complete can tell what was never given.
func unset() parameters { return parameters{lat1: math.NaN(), lat2: math.NaN(), scale: 1} }

func (p *parameters) complete() {
	if math.IsNaN(p.lat1) {
		p.lat1 = p.lat0
	}
	if math.IsNaN(p.lat2) {
		p.lat2 = p.lat1
	}
}

// LonLat returns longitude and latitude on WGS 84.
func LonLat() *System {
	return &System{Name: "WGS 84", EPSG: 4326, kind: geographic, datum: wgs84(), unit: 1}
}

// Unknown returns a plane in metres whose place on the Earth is not known.
func Unknown() *System { return &System{Name: "unknown", unit: 1} }

// Geographic reports whether coordinates in s are angles.
func (s *System) Geographic() bool { return s.kind == geographic }

// Located reports whether s is tied to the Earth.
func (s *System) Located() bool { return s.kind != local }

// Unit returns the metres in a unit of the coordinates, or 0 if they are angles.
func (s *System) Unit() float64 {
	if s.Geographic() {
		return 0
	}
	return s.unit
}

func (s *System) String() string {
	if s.EPSG != 0 {
		return fmt.Sprintf("%s (EPSG:%d)", s.Name, s.EPSG)
	}
	return s.Name
}

// Parse reads a system given as WKT of any version, or as a code in one of the
// forms "EPSG:3763", "urn:ogc:def:crs:EPSG::3763" and
// "http://www.opengis.net/def/crs/EPSG/0/3763".
func Parse(text string) (*System, error) {
	text = strings.TrimSpace(strings.TrimPrefix(text, "\ufeff"))
	if strings.ContainsAny(text, "[(") {
		return parseWKT(text)
	}
	lower := strings.ToLower(text)
	if strings.HasSuffix(lower, "crs84") || strings.HasSuffix(lower, "crs84h") || lower == "wgs84" {
		return LonLat(), nil
	}
	// In a compound system the horizontal code comes first.
	var codes []int
	for _, match := range regexp.MustCompile(`(?:^|\+|(?:epsg|esri)(?:[:/][\d.]*)?[:/] ?)(\d{1,9})\b`).FindAllStringSubmatch(lower, 2) {
		code, _ := strconv.Atoi(match[1]) // they are digits
		codes = append(codes, code)
	}
	if codes == nil {
		return nil, fmt.Errorf("%.60q is neither an EPSG code nor WKT", text)
	}
	s, err := FromEPSG(codes[0])
	if err == nil && len(codes) > 1 {
		s.Height = HeightUnit(codes[1])
	}
	return s, err
}

// check refuses numbers that would make every coordinate meaningless.
func (s *System) check() error {
	const smallestUnit, largestUnit = 1e-6, 1e4
	if !(s.unit >= smallestUnit && s.unit <= largestUnit) {
		return fmt.Errorf("the coordinate system %s has no usable unit", s)
	}
	if k := s.params.scale; s.projection() != nil && !(k > 0.5 && k < 2) {
		return fmt.Errorf("the coordinate system %s has a scale factor of %g", s, k)
	}
	if s.kind != local && !s.datum.plausible() {
		return fmt.Errorf("the coordinate system %s has no ellipsoid of the Earth's size", s)
	}
	return nil
}

// squash reduces a name to its lower-case letters and digits, which is what
// the dialects of WKT have in common.
func squash(name string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' {
			return r
		}
		return -1
	}, strings.ToLower(name))
}

func containsAny(s string, parts ...string) bool {
	for _, part := range parts {
		if strings.Contains(s, part) {
			return true
		}
	}
	return false
}
