// Package raster reads grids of values from GeoTIFF files and ASCII grids.
package raster

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"strconv"
	"strings"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/io/gis/crs"
)

// A Raster is a grid of values. Cell (0, 0) spans the unit square of cell coordinates.
type Raster struct {
	Bounds    image.Rectangle
	Placement Affine      // from cell coordinates to the map's; zero if the file has none
	CRS       *crs.System // nil if the file states none that is known
	CRSErr    error       // why one that it states is not known
	Unit      string      // of the values, as the file names it
	Height    float64     // metres in a unit of its vertical system; 0 if it has none

	// Palette is set if the values also stand for colours, as classes often do.
	Palette bool

	// Masked is set for a GeoTIFF with an alpha band or a mask, which are not read,
	// and HasNoData for one that declares a value for its empty cells.
	Masked, HasNoData bool

	cells                 cellReader
	noData, scale, offset float64 // a cell holds scale × what is stored + offset
}

type cellReader interface {
	// fill sets the cells of w within r to what is stored there.
	fill(ctx context.Context, w *Window, r image.Rectangle) error
}

// An Affine maps (x, y) to ([0] + [1]x + [2]y, [3] + [4]x + [5]y).
type Affine [6]float64

// Apply maps p.
func (a Affine) Apply(p orb.Point) orb.Point {
	return orb.Point{a[0] + a[1]*p[0] + a[2]*p[1], a[3] + a[4]*p[0] + a[5]*p[1]}
}

// Inverse returns the opposite map, if there is one.
func (a Affine) Inverse() (Affine, bool) {
	det := a[1]*a[5] - a[2]*a[4]
	b := Affine{0, a[5] / det, -a[2] / det, 0, -a[4] / det, a[1] / det}
	origin := b.Apply(orb.Point{a[0], a[3]})
	b[0], b[3] = -origin[0], -origin[1]
	for _, v := range b {
		if math.IsNaN(v) || math.IsInf(v, 0) || math.IsInf(det, 0) {
			return b, false
		}
	}
	return b, true
}

// ParseWorldFile reads the six lines of a .tfw file.
func ParseWorldFile(text string) (Affine, error) {
	fields := strings.Fields(strings.TrimPrefix(text, "\ufeff"))
	var a Affine
	if len(fields) != len(a) {
		return a, errors.New("its world file does not hold six numbers")
	}
	for i, k := range []int{1, 4, 2, 5, 0, 3} {
		var err error
		if a[k], err = parseNumber(fields[i]); err != nil {
			return Affine{}, fmt.Errorf("its world file holds %.20q, which is not a number", fields[i])
		}
	}
	return a.fromCentres(), nil
}

// fromCentres turns a placement of cells' centres into one of their corners.
func (a Affine) fromCentres() Affine {
	corner := a.Apply(orb.Point{-0.5, -0.5})
	a[0], a[3] = corner[0], corner[1]
	return a
}

// parseNumber accepts the decimal comma that some programs write in some countries.
func parseNumber(s string) (float64, error) {
	return strconv.ParseFloat(strings.Replace(s, ",", ".", 1), 64)
}

// Open reads a raster's description, telling the format from the contents. file
// must stay open while windows are read. Errors describe what is wrong with it.
func Open(ctx context.Context, file io.ReaderAt, size int64) (*Raster, error) {
	head := make([]byte, 2)
	if _, err := file.ReadAt(head, 0); err != nil {
		return nil, errFormat
	}
	if bytes.Equal(head, []byte("II")) || bytes.Equal(head, []byte("MM")) {
		return openTIFF(file, size)
	}
	return readASCII(ctx, io.NewSectionReader(file, 0, size))
}

var errFormat = errors.New("the file is neither a GeoTIFF nor an ASCII grid")

// A Window holds a rectangle of cells.
type Window struct {
	rect   image.Rectangle
	values []float32 // as stored

	noData        float32
	scale, offset float64
}

// MostCells is the size of the largest Window: a gigabyte.
const MostCells = 1 << 28

// Read returns the cells of rect, which may reach beyond the raster.
func (r *Raster) Read(ctx context.Context, rect image.Rectangle) (*Window, error) {
	rect = rect.Intersect(r.Bounds)
	if rect.Dx()*rect.Dy() > MostCells {
		return nil, fmt.Errorf("one stand spans %d by %d cells, past the limit of %d million", rect.Dx(), rect.Dy(), MostCells/1_000_000)
	}
	w := &Window{rect, make([]float32, rect.Dx()*rect.Dy()), float32(r.noData), r.scale, r.offset}
	if rect.Empty() {
		return w, nil
	}
	for i := range w.values {
		w.values[i] = float32(math.NaN())
	}
	return w, r.cells.fill(ctx, w, rect)
}

// At returns a cell's value, or NaN if it has none or is outside the window.
func (w *Window) At(x, y int) float64 {
	if !image.Pt(x, y).In(w.rect) {
		return math.NaN()
	}
	if v := w.row(y)[x-w.rect.Min.X]; v != w.noData {
		return float64(v)*w.scale + w.offset
	}
	return math.NaN()
}

func (w *Window) row(y int) []float32 {
	return w.values[(y-w.rect.Min.Y)*w.rect.Dx():][:w.rect.Dx()]
}

// longestSide keeps products of widths and heights far from overflow.
const longestSide = 1 << 24
