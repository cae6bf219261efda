package gis

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/gis/crs"
	"github.com/pinhal/pinhal/internal/io/table"
)

func must[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func read(t testing.TB, path string) *Layer {
	t.Helper()
	return must(Read(t.Context(), path, ReadOptions{}))(t)
}

func column(t testing.TB, tab *table.Table, name string) []string {
	t.Helper()
	col := must(tab.Column(name))(t)
	if col < 0 {
		t.Fatalf("no column %q among %s", name, tab.Names())
	}
	cells := make([]string, tab.Len())
	for row := range cells {
		cells[row] = tab.Text(row, col)
	}
	return cells
}

func numbers(t testing.TB, cells []string) []float64 {
	t.Helper()
	values := make([]float64, len(cells))
	for i, s := range cells {
		values[i] = must(strconv.ParseFloat(s, 64))(t)
	}
	return values
}

func sum(values []float64) (total float64) {
	for _, v := range values {
		total += v
	}
	return total
}

func defaults() MeasureOptions {
	return MeasureOptions{Tolerance: DefaultTolerance, RoadTolerance: DefaultRoadTolerance}
}

func measure(t testing.TB, layer *Layer, opts MeasureOptions) *Measures {
	t.Helper()
	return must(Measure(t.Context(), Selection{Layer: layer}, opts))(t)
}

func points(xy ...float64) (line []orb.Point) {
	for k := 0; k < len(xy); k += 2 {
		line = append(line, orb.Point{xy[k], xy[k+1]})
	}
	return line
}

// rect turns clockwise, as a shapefile's outer rings do.
func rect(x0, y0, x1, y1 float64) orb.Ring { return points(x0, y0, x0, y1, x1, y1, x1, y0, x0, y0) }

func polygon(rings ...orb.Ring) orb.MultiPolygon { return orb.MultiPolygon{rings} }

func layerOf(geometries ...orb.Geometry) *Layer {
	return &Layer{File: "stands", Geometries: geometries, CRS: crs.Unknown()}
}

func writeFile(t testing.TB, dir, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// save writes a layer with the given writer's extension and returns its path.
func save(t testing.TB, name string, f Features) string {
	t.Helper()
	dir := t.TempDir()
	var text strings.Builder
	if extension(name) == ".gpkg" {
		path := filepath.Join(dir, name)
		return must(path, WriteGeoPackage(t.Context(), path, f))(t)
	}
	must(0, WriteGeoJSON(&text, f))(t)
	return writeFile(t, dir, name, []byte(text.String()))
}

func wantFault(t *testing.T, err error, parts ...string) {
	t.Helper()
	if !fault.Is(err) {
		t.Fatalf("got %v, want a fault about %q", err, parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q does not mention %q", err, part)
		}
	}
}

func noteOf(notes []Note, kind NoteKind) Note {
	if i := slices.IndexFunc(notes, func(n Note) bool { return n.Kind == kind }); i >= 0 {
		return notes[i]
	}
	return Note{}
}

func wantNear(t *testing.T, what string, got, want []float64, within float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= within }) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func wantEqual[T comparable](t *testing.T, what string, got []T, want ...T) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
