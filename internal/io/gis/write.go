package gis

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/io/gis/crs"
)

// Features is a layer to be written.
type Features struct {
	Name       string
	CRS        *crs.System    // nil if unknown
	Geometries []orb.Geometry // polygons or lines; nil for a feature with no shape
	Columns    []Column
}

// A Column is one attribute of every feature. Exactly one of its slices is set.
type Column struct {
	Name  string
	Text  []string
	Ints  []int64
	Reals []float64 // NaN and infinities are written as null
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

func (f Features) check() error {
	for _, c := range f.Columns {
		if n := len(f.Geometries); max(len(c.Text), len(c.Ints), len(c.Reals)) != n || len(c.Text)+len(c.Ints)+len(c.Reals) != n {
			return fmt.Errorf("gis: column %q does not have one value for each of %d features", c.Name, n)
		}
	}
	for _, g := range f.Geometries {
		switch g.(type) {
		case nil, orb.Polygon, orb.MultiPolygon, orb.LineString, orb.MultiLineString:
		default:
			return fmt.Errorf("gis: cannot write a geometry of type %T", g)
		}
	}
	return nil
}

// closed returns r with its last point equal to its first.
func closed(r orb.Ring) orb.Ring {
	if len(r) == 0 || r[0] == r[len(r)-1] {
		return r
	}
	return append(slices.Clip(r), r[0])
}

// WriteGeoJSON writes f as a feature collection in its own coordinate system.
func WriteGeoJSON(w io.Writer, f Features) error {
	if err := f.check(); err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	line := []byte(`{"type":"FeatureCollection",`)
	if f.Name != "" {
		line = append(appendJSONString(append(line, `"name":`...), f.Name), ',')
	}
	if name := geoJSONName(f.CRS); name != "" {
		line = append(appendJSONString(append(line, `"crs":{"type":"name","properties":{"name":`...), name), "}},"...)
	}
	line = append(line, `"features":[`...)
	keys := make([][]byte, len(f.Columns))
	for k, c := range f.Columns {
		keys[k] = append(appendJSONString(nil, c.Name), ':')
	}
	for i, g := range f.Geometries {
		line = append(comma(line, i), "\n"+`{"type":"Feature","properties":{`...)
		for k, c := range f.Columns {
			line = c.appendJSON(append(comma(line, k), keys[k]...), i)
		}
		line = append(appendJSONGeometry(append(line, `},"geometry":`...), g), '}')
		if _, err := out.Write(line); err != nil {
			return err
		}
		line = line[:0]
	}
	if _, err := out.Write(append(line, "\n]}\n"...)); err != nil {
		return err
	}
	return out.Flush()
}

func geoJSONName(system *crs.System) string {
	switch {
	case system == nil || system.EPSG == crs.LonLat().EPSG:
		return ""
	case system.EPSG != 0:
		return "urn:ogc:def:crs:EPSG::" + strconv.Itoa(system.EPSG)
	}
	return system.WKT()
}

// comma separates the item with index i from the one before it.
func comma(out []byte, i int) []byte {
	if i == 0 {
		return out
	}
	return append(out, ',')
}

func appendJSONString(out []byte, s string) []byte {
	quoted, _ := json.Marshal(s) // a string always has an encoding
	return append(out, quoted...)
}

func (c Column) appendJSON(out []byte, i int) []byte {
	switch {
	case len(c.Text) > 0:
		return appendJSONString(out, c.Text[i])
	case len(c.Ints) > 0:
		return strconv.AppendInt(out, c.Ints[i], 10)
	case finite(c.Reals[i]):
		return strconv.AppendFloat(out, c.Reals[i], 'f', -1, 64)
	}
	return append(out, "null"...)
}

func appendJSONGeometry(out []byte, g orb.Geometry) []byte {
	if g == nil {
		return append(out, "null"...)
	}
	out = append(append(append(out, `{"type":"`...), g.GeoJSONType()...), `","coordinates":`...)
	switch g := g.(type) {
	case orb.LineString:
		out = appendJSONLine(out, g)
	case orb.MultiLineString:
		out = appendJSONArray(out, g, appendJSONLine)
	case orb.Polygon:
		out = appendJSONPolygon(out, g)
	case orb.MultiPolygon:
		out = appendJSONArray(out, g, appendJSONPolygon)
	}
	return append(out, '}')
}

func appendJSONArray[T any](out []byte, items []T, appendItem func([]byte, T) []byte) []byte {
	out = append(out, '[')
	for i, item := range items {
		out = appendItem(comma(out, i), item)
	}
	return append(out, ']')
}

func appendJSONPolygon(out []byte, polygon orb.Polygon) []byte {
	return appendJSONArray(out, polygon, func(out []byte, r orb.Ring) []byte { return appendJSONLine(out, orb.LineString(closed(r))) })
}

func appendJSONLine(out []byte, line orb.LineString) []byte {
	return appendJSONArray(out, line, func(out []byte, p orb.Point) []byte {
		out = strconv.AppendFloat(append(out, '['), p[0], 'f', -1, 64)
		return append(strconv.AppendFloat(append(out, ','), p[1], 'f', -1, 64), ']')
	})
}
