// Package gis reads and writes maps, and measures stands on them: areas,
// shared borders, roads and terrain.
package gis

import (
	"fmt"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/io/gis/crs"
	"github.com/pinhal/pinhal/internal/io/table"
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
	Setting  string // the file's setting that would settle a doubt, as in `crs = "EPSG:..."`; may be empty
}

// NoteKind says what a Note is about.
type NoteKind string

// The kinds of Note. One call returns at most one note of a kind.
const (
	AssumedCRS      NoteKind = "assumed_crs"
	UnknownCRS      NoteKind = "unknown_crs"
	AssumedHeights  NoteKind = "assumed_heights"
	AssumedEncoding NoteKind = "assumed_encoding"
	UnreadSidecar   NoteKind = "unread_sidecar"
	Mended          NoteKind = "mended"
	Overlapping     NoteKind = "overlapping"
	Snapped         NoteKind = "snapped"
	Isolated        NoteKind = "isolated"
	UnusedRoads     NoteKind = "unused_roads"
	SmallerThanDEM  NoteKind = "smaller_than_cell"
	PartlyOffDEM    NoteKind = "partly_without_terrain"
	OffDEM          NoteKind = "without_terrain"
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
	return s.Layer.place(s.feature(i))
}

// place names a feature as the faults in its attributes do.
func (l *Layer) place(feature int) string {
	if l.Attributes == nil {
		return featureName(feature)
	}
	return l.Attributes.Place(feature)
}

// namedInNote is the number of features that a Note's text names.
const namedInNote = 10

// A finding gathers the stands that one Note is about.
type finding struct {
	features []int
	items    []string
	count    int
}

// add records one case, which concerns the given stands of s.
func (f *finding) add(s Selection, text func() string, stands ...int) {
	if f.count++; f.count <= namedInNote {
		f.items = append(f.items, text())
	}
	for _, i := range stands {
		f.features = append(f.features, s.feature(i))
	}
}

func (f *finding) addStand(s Selection, i int) { f.add(s, func() string { return s.name(i) }, i) }

// appendTo appends a note if there is any case. heading says what the cases are.
func (f *finding) appendTo(notes []Note, kind NoteKind, file, heading string) []Note {
	if f.count == 0 {
		return notes
	}
	list := strings.Join(f.items, ", ")
	if more := f.count - len(f.items); more > 0 {
		list += fmt.Sprintf(" and %d more", more)
	}
	slices.Sort(f.features)
	return append(notes, Note{Kind: kind, Features: slices.Compact(f.features), Text: fmt.Sprintf("%s: %s (%d): %s", file, heading, f.count, list)})
}

func featureName(index int) string { return fmt.Sprintf("feature %d", index+1) }
