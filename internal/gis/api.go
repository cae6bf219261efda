package gis

import (
	"context"
	"errors"
	"io"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/gis/crs"
)

// ReadOptions says how to read a map. The zero value suits most files.
type ReadOptions struct {
	Layer string // which layer of a GeoPackage or zip; needed if it has several
	CRS   string // "EPSG:3763" or WKT; overrides what the file says
}

// IsMap reports whether path has the extension of a format that Read reads.
func IsMap(path string) bool { return path == "" }

// Read reads a shapefile, zipped shapefile, GeoJSON file or GeoPackage.
func Read(context.Context, string, ReadOptions) (*Layer, error) { return nil, errors.ErrUnsupported }

// MeasureOptions says what makes two stands neighbours. Distances are metres.
type MeasureOptions struct {
	Tolerance float64 // outlines this close count as one line; see DefaultTolerance
	RoadGap   float64 // an empty strip up to this wide is a road between neighbours

	Roads         *Layer    // optional road lines, in any coordinate system
	RoadWidths    []float64 // one for each feature of Roads
	RoadTolerance float64   // how far a road's edge may lie from the border; see DefaultRoadTolerance

	Threads int
}

// Defaults for MeasureOptions, whose zero values mean zero.
const (
	DefaultTolerance     = 0.1
	DefaultRoadTolerance = 5.0
)

// Measures are the sizes of the selected stands and the borders among them.
type Measures struct {
	Area      []float64 // ha
	Perimeter []float64 // m
	Borders   []Border  // sorted by A, then B
	Notes     []Note
}

// A Border is the line that two stands share.
type Border struct {
	A, B   int32       // positions in the selection, A < B
	Length float64     // m
	Roads  []RoadPiece // by rising width; the rest of Length has no road
}

// A RoadPiece is the part of a border that has a road of one width along it.
type RoadPiece struct{ Width, Length float64 }

// Measure finds the true area and perimeter of each stand and their borders.
func Measure(context.Context, Selection, MeasureOptions) (*Measures, error) {
	return nil, errors.ErrUnsupported
}

// Planar returns the stands in metres, x east and y north, for drawing.
func Planar(Selection) ([]orb.MultiPolygon, error) { return nil, errors.ErrUnsupported }

// Terrain is the mean lie of the land in one stand.
type Terrain struct {
	Known     bool    // false if the raster has no value under the stand
	Elevation float64 // m
	Slope     float64 // degrees
	Aspect    float64 // degrees clockwise from north, or -1 if flat
}

// ReadTerrain finds each stand's terrain in a GeoTIFF or an ASCII grid.
func ReadTerrain(ctx context.Context, path string, stands Selection, threads int) ([]Terrain, []Note, error) {
	return nil, nil, errors.ErrUnsupported
}

// ShareInside returns the share of each stand's area that lies in any polygon of cover.
func ShareInside(ctx context.Context, stands Selection, cover *Layer) ([]float64, error) {
	return nil, errors.ErrUnsupported
}

// Features is a layer to be written.
type Features struct {
	Name       string
	CRS        *crs.System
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

// WriteGeoPackage writes f as a new GeoPackage, replacing any file at path.
func WriteGeoPackage(ctx context.Context, path string, f Features) error {
	return errors.ErrUnsupported
}

// WriteGeoJSON writes f as a feature collection in its own coordinate system.
func WriteGeoJSON(w io.Writer, f Features) error { return errors.ErrUnsupported }
