// Package gis reads and writes maps, and measures stands on them: areas,
// shared borders, roads and terrain.
package gis

import (
	"fmt"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/gis/crs"
	"github.com/pinhal/pinhal/internal/table"
)

// A Layer is a set of features, each a geometry and a row of attributes.
type Layer struct {
	File string
	Name string // the layer's name in a file that can hold several

	// Geometries holds a MultiPolygon, MultiLineString or MultiPoint for each
	// row of Attributes, or nil where the feature has no shape. It is itself
	// nil for a table without a geometry column.
	Geometries []orb.Geometry
	Attributes *table.Table
	CRS        *crs.System // nil only if Geometries is
	Notes      []Note      // what was assumed in reading
}

// A Note tells the user of something that was assumed, mended or found odd.
type Note struct {
	Kind     NoteKind
	Features []int  // the features concerned, as indices into the layer; may be empty
	Text     string // a whole message that names the file and the first few features
}

// NoteKind says what a Note is about.
type NoteKind string

// The kinds of Note. One call returns at most one note of a kind.
const (
	AssumedCRS     NoteKind = "assumed_crs"
	Mended         NoteKind = "mended"
	Overlapping    NoteKind = "overlapping"
	Snapped        NoteKind = "snapped"
	Isolated       NoteKind = "isolated"
	UnusedRoads    NoteKind = "unused_roads"
	SmallerThanDEM NoteKind = "smaller_than_cell"
	PartlyOffDEM   NoteKind = "partly_without_terrain"
	OffDEM         NoteKind = "without_terrain"
)

// A Selection is some of a layer's polygons. Results are indexed like Features.
type Selection struct {
	Layer    *Layer
	Features []int    // indices into the layer; nil selects every feature
	Names    []string // optional: each selected stand's id, for messages
}

func (s Selection) len() int {
	if s.Features == nil {
		return len(s.Layer.Geometries)
	}
	return len(s.Features)
}

func (s Selection) feature(i int) int {
	if s.Features == nil {
		return i
	}
	return s.Features[i]
}

func (s Selection) name(i int) string {
	if s.Names != nil {
		return "stand " + s.Names[i]
	}
	return featureName(s.feature(i))
}

func featureName(index int) string { return fmt.Sprintf("feature %d", index+1) }
