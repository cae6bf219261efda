package gis

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

const sampleGeoJSON = `{"features": [
 {"id": 7, "geometry": {"coordinates": [[[1000,0,5],[1100,0,5],[1100,1e2,5],[1000,100,5]]], "type": "Polygon"},
  "properties": {"name": "São \"J\" \u00e9]", "big": 12345678901234567890123, "age": 30.0}, "type": "Feature"},
 {"type": "Feature", "properties": null, "geometry": null},
 {"type": "Feature", "properties": {"age": null, "ID2": [1, {"a": true}]}, "geometry": {"type": "GeometryCollection", "geometries": [
  {"type": "Point", "coordinates": [0, 0]}, {"type": "MultiPolygon", "coordinates": [[[[1100,0],[1300,0],[1300,100],[1100,100],[1100,0]]], []]}]}}
], "type": "FeatureCollection", "crs": {"type": "name", "properties": {"name": "EPSG:3763"}}}`

func TestGeoJSON(t *testing.T) {
	for _, text := range []string{
		sampleGeoJSON, "\ufeff" + sampleGeoJSON + "\r\n", strings.Replace(sampleGeoJSON, `"age": null`, `"age": NaN`, 1),
		must(unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(sampleGeoJSON))(t),
		must(charmap.Windows1252.NewEncoder().String(sampleGeoJSON))(t),
	} {
		layer := must(files{"s.json": []byte(text)}.read(t, "s.json"))(t)
		wantEqual(t, "header", layer.Attributes.Header, "name", "big", "age", "id", "ID2")
		wantEqual(t, "name", column(t, layer.Attributes, "name"), `São "J" é]`, "", "")
		wantEqual(t, "big", column(t, layer.Attributes, "big"), "12345678901234567890123", "", "")
		wantEqual(t, "age", column(t, layer.Attributes, "age"), "30", "", "")
		wantEqual(t, "id", column(t, layer.Attributes, "id"), "7", "", "")
		wantEqual(t, "areas", must(Measure(t.Context(), Selection{Layer: layer, Features: []int{0, 2}}, defaults()))(t).Area, 1, 2)
		if layer.CRS.EPSG != 3763 || layer.Geometries[1] != nil {
			t.Errorf("got %v and %v", layer.CRS, layer.Geometries[1])
		}
	}
}

func polygonFeature(coordinates string) string {
	return `{"type":"Feature","geometry":{"type":"Polygon","coordinates":` + coordinates + `}}`
}

func TestGeoJSONWithoutASystem(t *testing.T) {
	degrees := must(files{"s.json": []byte(polygonFeature("[[[0,0],[1,0],[1,1]]]"))}.read(t, "s.json"))(t)
	metres := must(files{"s.json": []byte(polygonFeature("[[[0,0],[100,0],[100,100]]]"))}.read(t, "s.json"))(t)
	if !degrees.CRS.Geographic() || degrees.Notes != nil || metres.CRS.Located() || len(metres.Notes) != 1 {
		t.Errorf("got %+v and %+v", degrees, metres)
	}
}

func TestBadGeoJSON(t *testing.T) {
	for text, want := range map[string]string{
		"":                              "not valid JSON",
		sampleGeoJSON[:200]:             "line 3",
		`{"type":"Topology"}`:           "not a GeoJSON feature collection",
		`7`:                             "not a GeoJSON feature collection",
		polygonFeature("[[0,0]]"):       "feature 1: its coordinates are not nested",
		polygonFeature("[[[[0,0]]]]"):   "feature 1: its coordinates are not nested",
		polygonFeature(`[[[0,"x"]]]`):   "feature 1: a coordinate is not a number",
		polygonFeature("[[[0,1e999]]]"): "feature 1: a coordinate is not a number",
	} {
		_, err := parseGeoJSON(t.Context(), "s.json", []byte(text))
		wantFault(t, err, want)
	}
}

func FuzzGeoJSON(f *testing.F) {
	f.Add([]byte(sampleGeoJSON))
	f.Add([]byte(polygonFeature("[[[0,0],[1,1],[1,0],[0,1]]]")))
	f.Fuzz(func(t *testing.T, data []byte) {
		measureIfRead(t, len(data), func() (*source, error) { return parseGeoJSON(t.Context(), "f", data) })
	})
}
