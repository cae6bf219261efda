// Package scenario loads a planning problem from a scenario file and the tables
// and maps that it names. The format is described in docs/scenarios.md.
package scenario

import (
	"io"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/io/gis/crs"
)

// Options change how a scenario is loaded.
type Options struct {
	// Set holds key=value pairs that override the file, in order. A value is
	// TOML, or else a bare string.
	Set []string

	// Threads limits the cores used. Zero means all.
	Threads int

	// Input, if not nil, has the scenario's text. The path then only names it in
	// messages, and says what its own paths are relative to.
	Input io.Reader

	// Attributes keeps the stand file's columns in Scenario.Attributes.
	Attributes bool
}

// A Scenario is a problem and what is known of where it came from.
type Scenario struct {
	Problem *instance.Problem

	// Notes are what the user should know before trusting a plan.
	Notes []Note

	// Files are the paths of all the files that were read, the scenario first.
	Files []string

	// Settings are the settings in effect, defaults included.
	Settings Settings

	// Overrides are the pairs of Options.Set with which it was loaded.
	Overrides []string

	// RowNumberIDs is set if the stand file has no ids, so that stands are known
	// by their row numbers and a plan fits only that order of rows.
	RowNumberIDs bool

	// StartYear is the calendar year in which the plan starts, or 0 if not given.
	StartYear int

	// Years is the length of a period, or 0 for a prescription table whose
	// scenario does not give it.
	Years int

	// Map is nil unless the stands came with polygons.
	Map *Map

	// Previous is the plan that the next one is compared with, by stand. It is nil
	// unless the scenario names one.
	Previous []Precedent

	// Attributes is nil unless the Options ask for it.
	Attributes []Attribute

	// LockTable has the rows of the table that prescriptions.locks names.
	LockTable []LockRow

	threads      int
	unrestricted *instance.Table // before locks and reserves; nil if prescriptions are simulated
}

// A Note is a remark on the input that does not stop it being used.
type Note struct {
	Kind NoteKind
	Text string
}

// A NoteKind says what a Note is about.
type NoteKind string

// The kinds of Note.
const (
	Doubtful  NoteKind = "doubtful"  // data that is possible but unlikely
	Defaulted NoteKind = "defaulted" // a default stood in for missing data
	Mended    NoteKind = "mended"    // the input was repaired
	Isolated  NoteKind = "isolated"  // stands with no neighbour
	Reading   NoteKind = "reading"   // how a file was read, and what was left out
)

// A Map holds the polygons of the stand layer in its own coordinates.
type Map struct {
	Stands    []orb.MultiPolygon // in the order of Forest.Stands
	Unplanned []orb.MultiPolygon // the layer's other polygons
	CRS       CRS

	system *crs.System
}

// A CRS is a coordinate reference system.
type CRS struct {
	Name       string
	EPSG       int    // 0 if not known
	WKT        string // empty if not known
	Geographic bool   // coordinates are longitude and latitude in degrees
}
