package gis

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/paulmach/orb"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
)

func readGeoJSON(ctx context.Context, file string) (*source, error) {
	data, err := readFile(file)
	if err != nil {
		return nil, err
	}
	return parseGeoJSON(ctx, file, data)
}

// jsonText returns data in UTF-8, which is not how Windows editors always save it.
func jsonText(data []byte) ([]byte, error) {
	if bytes.HasPrefix(data, []byte{0xff, 0xfe}) || bytes.HasPrefix(data, []byte{0xfe, 0xff}) {
		return unicode.UTF16(unicode.LittleEndian, unicode.ExpectBOM).NewDecoder().Bytes(data)
	}
	if data = bytes.TrimPrefix(data, []byte("\ufeff")); !utf8.Valid(data) {
		return charmap.Windows1252.NewDecoder().Bytes(data)
	}
	return data, nil
}

// nullForNaN replaces the bare NaN that Python writes for a missing value.
func nullForNaN(data []byte) []byte {
	if !bytes.Contains(data, []byte("NaN")) {
		return data
	}
	return regexp.MustCompile(`"(?:[^"\\]|\\.)*"|NaN`).ReplaceAllFunc(data, func(match []byte) []byte {
		if match[0] == '"' {
			return match
		}
		return []byte("null")
	})
}

// A geoJSON reads a feature collection or a single feature.
type geoJSON struct {
	source
	attributes *table.Builder
	faults     fault.List
	columns    int
}

func parseGeoJSON(ctx context.Context, file string, data []byte) (*source, error) {
	data, err := jsonText(data)
	if err == nil && !json.Valid(data) {
		if data = nullForNaN(data); !json.Valid(data) {
			err = json.Unmarshal(data, new(struct{}))
		}
	}
	if err != nil {
		f := fault.Fault{File: file, Cause: fmt.Sprintf("the file is not valid JSON: %v", err), Remedy: "export the layer again"}
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			f.Place = fmt.Sprintf("line %d", 1+bytes.Count(data[:syntax.Offset], []byte("\n")))
		}
		return nil, f
	}
	g := geoJSON{attributes: table.NewBuilder(file, "feature")}
	g.File, g.lonLat, g.Geometries = file, true, []orb.Geometry{}
	root := jsonValue(bytes.TrimSpace(data))
	var kind string
	var features jsonValue
	for key, value := range root.members() {
		switch key {
		case "type":
			kind = value.text()
		case "features":
			features = value
		case "crs":
			g.system = geoJSONSystem(value)
		}
	}
	switch {
	case strings.EqualFold(kind, "Feature"):
		g.addFeature(root)
	case strings.EqualFold(kind, "FeatureCollection") && features.is('['):
		for feature := range features.elements() {
			if len(g.Geometries)%checkEvery == 0 && ctx.Err() != nil {
				return nil, ctx.Err()
			}
			g.addFeature(feature)
		}
	default:
		return nil, fault.Fault{File: file, Cause: "the file is not a GeoJSON feature collection", Remedy: "export the layer as GeoJSON from a GIS"}
	}
	if err := g.faults.Err(); err != nil {
		return nil, err
	}
	// Features that share no properties would make a table of the file's size squared.
	if cells := g.columns * len(g.Geometries); cells > max(freeExpansion/4, len(data)) {
		return nil, fault.Fault{File: file, Cause: fmt.Sprintf("its features have %d different properties", g.columns), Remedy: "keep those that the plan needs"}
	}
	g.Attributes, err = g.attributes.Table()
	return &g.source, err
}

func geoJSONSystem(crs jsonValue) string {
	if crs.is('"') {
		return crs.text()
	}
	for key, value := range crs.member("properties").members() {
		if key == "name" || key == "code" || key == "href" {
			return value.text()
		}
	}
	return ""
}

func (g *geoJSON) addFeature(feature jsonValue) {
	index := len(g.Geometries)
	g.attributes.AddRow(index + 1)
	var s shapes
	var id, properties jsonValue
	var err error
	if !feature.is('{') {
		err = errors.New("it is not a GeoJSON feature")
	}
	for key, value := range feature.members() {
		switch key {
		case "id":
			id = value
		case "properties":
			properties = value
		case "geometry":
			err = s.addGeoJSON(value, 0)
		}
	}
	if err != nil {
		g.faults.Add(fault.Fault{File: g.File, Place: featureName(index), Cause: err.Error(), Remedy: "repair or delete the feature"})
	}
	g.Geometries = append(g.Geometries, s.geometry())
	for key, value := range properties.members() {
		if strings.EqualFold(key, "id") {
			id = nil
		}
		g.set(key, value)
	}
	if id != nil {
		g.set("id", id)
	}
}

func (g *geoJSON) set(name string, value jsonValue) {
	col := g.attributes.Column(name)
	g.columns = max(g.columns, col+1)
	if value.is('n') || value.isNumber() && setNumeral(g.attributes, col, string(value)) {
		return
	}
	g.attributes.SetText(col, value.text())
}

// deepestCollection bounds the nesting of geometry collections.
const deepestCollection = 8

var errNesting = errors.New("its coordinates are not nested as its type of geometry needs")

func (s *shapes) addGeoJSON(geometry jsonValue, depth int) error {
	if geometry.is('n') {
		return nil
	}
	var kind string
	var content jsonValue
	for key, value := range geometry.members() {
		switch key {
		case "type":
			kind = value.text()
		case "coordinates", "geometries":
			content = value
		}
	}
	if content.is('n') {
		return nil
	}
	base, multi := strings.CutPrefix(strings.ToLower(kind), "multi")
	add := func(v jsonValue) error { return s.addCoordinates(base, v) }
	switch {
	case base == "geometrycollection" && depth < deepestCollection:
		multi, add = true, func(v jsonValue) error { return s.addGeoJSON(v, depth+1) }
	case base != "point" && base != "linestring" && base != "polygon":
		return fmt.Errorf("a geometry of the type %q is not read", table.Clip(kind))
	}
	if !content.is('[') {
		return errNesting
	}
	if !multi {
		return add(content)
	}
	for member := range content.elements() {
		if err := add(member); err != nil {
			return err
		}
	}
	return nil
}

func (s *shapes) addCoordinates(kind string, v jsonValue) error {
	switch kind {
	case "point":
		if len(bytes.Trim(v, "[] \t\r\n")) == 0 {
			return nil
		}
		p, err := jsonPosition(v)
		s.points = append(s.points, p)
		return err
	case "linestring":
		line, err := jsonPositions(v)
		s.addLine(line)
		return err
	}
	if !v.is('[') {
		return errNesting
	}
	var polygon orb.Polygon
	for member := range v.elements() {
		ring, err := jsonPositions(member)
		if err != nil {
			return err
		}
		polygon = append(polygon, ring)
	}
	s.addPolygon(polygon)
	return nil
}

func jsonPositions(v jsonValue) ([]orb.Point, error) {
	if !v.is('[') {
		return nil, errNesting
	}
	points := make([]orb.Point, 0, bytes.Count(v, []byte("["))-1)
	for member := range v.elements() {
		p, err := jsonPosition(member)
		if err != nil {
			return nil, err
		}
		points = append(points, p)
	}
	return points, nil
}

func jsonPosition(v jsonValue) (orb.Point, error) {
	var p orb.Point
	n := 0
	for member := range v.elements() {
		if member.is('[') {
			return p, errNesting
		}
		var err error
		if p[n], err = strconv.ParseFloat(string(member), 64); err != nil || !usable(p) {
			return p, errCoordinate
		}
		if n++; n == len(p) {
			return p, nil
		}
	}
	return p, errNesting
}
