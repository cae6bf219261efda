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

func registryRow(key string) []string {
	_, rest, found := strings.Cut(registry, "\n"+key+"|")
	if !found {
		return nil
	}
	line, _, _ := strings.Cut(rest, "\n")
	return strings.Split(strings.TrimSuffix(line, "\r"), "|")
}

// systemRow looks a code up among EPSG's and then ESRI's, which files mislabel freely.
func systemRow(code int) (row []string, official bool) {
	if row := registryRow(strconv.Itoa(code)); row != nil {
		return row, true
	}
	return registryRow("E" + strconv.Itoa(code)), false
}

// FromEPSG returns the system that has the given code of EPSG's or ESRI's. A
// compound one is its horizontal part, with a unit of height.
func FromEPSG(code int) (*System, error) {
	switch code {
	case 900913, 102100, 102113, 3785: // older codes for Web Mercator
		code = 3857
	}
	row, official := systemRow(code)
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
	s := &System{Name: row[1]}
	if official {
		s.EPSG = code
	}
	switch row[0] {
	case "W":
		return parseWKT(row[1])
	case "C":
		horizontal, err := related(1)
		if vertical, bad := strconv.Atoi(row[2]); err == nil && bad == nil {
			horizontal.Height = HeightUnit(vertical)
		}
		return horizontal, err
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
	if row, _ := systemRow(code); row != nil && row[0] == "V" {
		if unit, err := strconv.ParseFloat(row[1], 64); err == nil {
			return unit
		}
	}
	return 0
}

// lengthUnit returns the metres in the unit of length with the given code, or 0.
func lengthUnit(code int) float64 {
	if row := registryRow("U" + strconv.Itoa(code)); row != nil {
		if unit, err := strconv.ParseFloat(row[0], 64); err == nil {
			return unit
		}
	}
	return 0
}

// UnitNamed returns the metres in a unit of length that is named in English or
// by a symbol, or 0.
func UnitNamed(name string) float64 {
	const foot, surveyFoot = 0.3048, 1200.0 / 3937
	name = strings.NewReplacer("meter", "m", "metre", "m", "feet", "ft", "foot", "ft", "survey", "", "international", "", "intl", "").Replace(squash(name))
	return map[string]float64{
		"m": 1, "dm": 0.1, "decim": 0.1, "cm": 0.01, "centim": 0.01, "mm": 0.001, "millim": 0.001, "km": 1000, "kilom": 1000,
		"ft": foot, "usft": surveyFoot, "ftu": surveyFoot,
	}[strings.TrimSuffix(name, "s")]
}
