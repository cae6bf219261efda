package crs

import (
	_ "embed" // for the registry
	"fmt"
	"strconv"
	"strings"
)

// registry has one system a line, in the layouts that epsg.sql describes. It is
// searched as text, so that it costs nothing at start-up.
//
//go:embed epsg.txt
var registry string

func registryRow(code string) []string {
	_, rest, found := strings.Cut(registry, "\n"+code+"|")
	if !found {
		return nil
	}
	line, _, _ := strings.Cut(rest, "\n")
	return strings.Split(strings.TrimSuffix(line, "\r"), "|")
}

// FromEPSG returns the system with the given code, or the horizontal part of a
// compound one.
func FromEPSG(code int) (*System, error) {
	switch code {
	case 900913, 102100, 102113, 3785: // older codes for Web Mercator
		code = 3857
	}
	row := registryRow(strconv.Itoa(code))
	if row == nil || row[0] == "V" {
		return nil, fmt.Errorf("the coordinate system with code %d is not known", code)
	}
	number := func(column int, into *float64) {
		if v, err := strconv.ParseFloat(row[column], 64); err == nil {
			*into = v
		}
	}
	related := func(column int) (*System, error) {
		other, err := strconv.Atoi(row[column])
		if err != nil {
			return nil, err
		}
		return FromEPSG(other)
	}
	s := &System{Name: row[1], EPSG: code}
	switch row[0] {
	case "C":
		return related(1)
	case "G":
		s.kind, s.datum.name = geographic, row[2]
		for i, into := range []*float64{&s.datum.a, &s.datum.invF, &s.datum.meridian, &s.unit} {
			number(4+i, into)
		}
	default:
		base, err := related(2)
		if err != nil {
			return nil, err
		}
		s.kind, s.datum, s.method, s.params = projected, base.datum, methodNamed(row[4]), unset()
		number(3, &s.unit)
		p := &s.params
		for i, into := range []*float64{&p.lat0, &p.lon0, &p.lat1, &p.lat2, &p.scale, &p.x0, &p.y0} {
			number(5+i, into)
		}
		p.complete()
	}
	return s, s.check()
}

// officialDatum turns the key of ESRI's name for a datum into that of EPSG's.
func officialDatum(key string) string {
	for line := range strings.Lines(registry) {
		if !strings.Contains(line, "|G|") {
			continue
		}
		row := strings.Split(line, "|")
		if (datum{name: row[4]}).key() == key {
			return datum{name: row[3]}.key()
		}
	}
	return key
}

// HeightUnit returns the metres in a unit of the vertical system with the given code, or 0.
func HeightUnit(code int) float64 {
	if row := registryRow(strconv.Itoa(code)); row != nil && row[0] == "V" {
		if unit, err := strconv.ParseFloat(row[1], 64); err == nil {
			return unit
		}
	}
	return 0
}
