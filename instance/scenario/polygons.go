package scenario

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/io/gis"
	"github.com/pinhal/pinhal/internal/io/stage"
	"github.com/pinhal/pinhal/internal/io/table"
)

var mapDistance = domain{0, gis.MaxDistance, fmt.Sprintf("a distance from 0 to %d m", gis.MaxDistance)}

// withCompanions returns path, and the files beside it that are read with it.
func withCompanions(path string) []string {
	files := []string{path}
	ext := filepath.Ext(path)
	var others []string
	switch strings.ToLower(ext) {
	case ".shp":
		others = []string{".shx", ".dbf", ".prj", ".cpg"}
	case ".tif", ".tiff", ".asc":
		others = []string{".tfw", ".tifw", ".wld", ".prj", ext + ".aux.xml"}
	case ".gpkg":
		if stage.HasPendingEdits(path) {
			files = append(files, path+"-wal")
		}
	}
	for _, other := range others {
		for _, spelt := range []string{other, strings.ToUpper(other)} {
			if name := strings.TrimSuffix(path, ext) + spelt; exists(name) {
				files = append(files, name)
				break
			}
		}
	}
	return files
}

func (l *loader) addMapNotes(f *file, notes []gis.Note) {
	for _, n := range notes {
		kind := Doubtful
		switch n.Kind {
		case gis.AssumedCRS, gis.AssumedEncoding, gis.SmallerThanDEM:
			kind = Reading
		case gis.Mended, gis.Snapped:
			kind = Mended
		case gis.Isolated:
			kind = Isolated
		default:
		}
		if n.Setting != "" && f.table.Setting != "" {
			n.Text += ", or write " + fmt.Sprintf(f.table.Setting, n.Setting)
		}
		l.notef(kind, "%s", shortenPath(n.Text))
	}
}

// shortenPath drops the folders from the file's name with which a note starts.
func shortenPath(note string) string {
	if path, rest, ok := strings.Cut(note, ": "); ok && exists(path) {
		return filepath.Base(path) + ": " + rest
	}
	return note
}

func (inv *inventory) shape(row int32) orb.MultiPolygon {
	shape, _ := inv.layer.Geometries[row].(orb.MultiPolygon)
	return shape
}

// dropShapeless removes the features with no shape from the planned rows and
// from rows, which it returns.
func (inv *inventory) dropShapeless(rows []int32) []int32 {
	var dropped []int32
	for _, row := range rows {
		if inv.layer.Geometries[row] == nil {
			dropped = append(dropped, row)
		}
	}
	if len(dropped) == 0 || len(dropped) == len(rows) { // measuring then names them
		return rows
	}
	var named tally
	kept := without(inv.planned, dropped)
	for _, row := range without(inv.planned, kept) {
		named.add(fmt.Sprintf("%s (%s)", inv.ids[row], inv.stands.Place(int(row))))
	}
	inv.noteTally(Doubtful, named, "an empty shape, and so no place in the plan")
	inv.planned = kept
	return without(rows, dropped)
}

// mergeShapes moves one row's polygons to another's, and reports whether both
// had some.
func (inv *inventory) mergeShapes(into, from int32) bool {
	a, b := inv.shape(into), inv.shape(from)
	if a == nil || b == nil {
		return false
	}
	if !a.Equal(b) { // a feature may simply have been pasted twice
		inv.layer.Geometries[into] = slices.Concat(a, b)
	}
	inv.layer.Geometries[from] = nil
	return true
}

func (inv *inventory) selection(rows []int32) gis.Selection {
	s := gis.Selection{Layer: inv.layer, Features: make([]int, len(rows)), Names: make([]string, len(rows))}
	for i, row := range rows {
		s.Features[i], s.Names[i] = int(row), inv.ids[row]
	}
	return s
}

// measureForFilters measures every polygon if the choice of stands depends on it.
func (inv *inventory) measureForFilters(ctx context.Context) bool {
	if inv.layer == nil {
		return true
	}
	names := inv.forest.where.columns()
	for _, land := range inv.forest.unplanned {
		names = append(names, land.where.columns()...)
	}
	var rows []int32
	for row := range int32(len(inv.ids)) {
		if len(inv.shape(row)) > 0 {
			rows = append(rows, row)
		}
	}
	// What is remarked on here is remarked on again if it is planned.
	notes, before := len(inv.notes), inv.faults.Total
	if slices.Contains(names, areaColumn) || slices.Contains(names, perimeterColumn) {
		inv.measureSizes(ctx, rows, gis.MeasureOptions{})
	}
	if slices.Contains(names, slopeColumn) || slices.Contains(names, aspectColumn) || slices.Contains(names, elevationColumn) {
		inv.measureTerrain(ctx, rows)
	}
	inv.measureRasters(ctx, rows, func(name string) bool {
		return slices.ContainsFunc(names, func(used string) bool { return table.Fold(used) == table.Fold(name) })
	})
	inv.notes = inv.notes[:notes]
	return inv.faults.Total == before && inv.failure == nil
}

func (inv *inventory) setMeasured(name string, rows []int32, value func(i int) float64) {
	values := slices.Repeat([]float64{math.NaN()}, len(inv.ids))
	for i, row := range rows {
		values[row] = value(i)
	}
	inv.measured[name] = values
}

func (inv *inventory) measureSizes(ctx context.Context, rows []int32, opts gis.MeasureOptions) *gis.Measures {
	opts.Threads = inv.threads
	m, err := gis.Measure(ctx, inv.selection(rows), opts)
	if !inv.absorb(inv.forest.stands.withSetting(err)) {
		// Stand-ins let the other columns be checked without further faults.
		inv.setMeasured(areaColumn, rows, func(int) float64 { return 1 })
		inv.measured[perimeterColumn] = inv.measured[areaColumn]
		return nil
	}
	if inv.forest.borders != nil {
		m.Notes = slices.DeleteFunc(m.Notes, func(n gis.Note) bool { return n.Kind != gis.Mended })
	}
	inv.addMapNotes(inv.forest.stands, m.Notes)
	if slices.ContainsFunc(m.Notes, func(n gis.Note) bool { return n.Kind == gis.Isolated && len(n.Features) > max(2, len(rows)/2) }) {
		inv.notef(Doubtful, "most stands have no neighbour, so fire cannot spread to them; if roads or rides are drawn as gaps between the stands, set forest.road_gap_m to their width")
	}
	inv.setMeasured(areaColumn, rows, func(i int) float64 { return m.Area[i] })
	inv.setMeasured(perimeterColumn, rows, func(i int) float64 { return m.Perimeter[i] })
	return m
}

func (inv *inventory) measureTerrain(ctx context.Context, rows []int32) {
	f := inv.forest.terrain
	if f == nil {
		return
	}
	inv.addFiles(withCompanions(f.path)...)
	terrain, notes, err := gis.ReadTerrain(ctx, f.path, gis.RasterOptions{CRS: f.gis.CRS, Unit: inv.forest.heightUnit, Threads: inv.threads}, inv.selection(rows))
	if !inv.absorb(err) {
		return
	}
	inv.addMapNotes(f, notes)
	known := func(i int, x float64) float64 {
		if !terrain[i].Known {
			return math.NaN()
		}
		return x
	}
	inv.setMeasured(elevationColumn, rows, func(i int) float64 { return known(i, terrain[i].Elevation) })
	inv.setMeasured(slopeColumn, rows, func(i int) float64 { return known(i, terrain[i].Slope) })
	inv.setMeasured(aspectColumn, rows, func(i int) float64 { return known(i, terrain[i].Aspect) })
	for _, name := range []string{elevationColumn, slopeColumn, aspectColumn} {
		if c := inv.column(name); c != nil && c.t != nil {
			inv.notef(Reading, "%s comes from %s; the column %q counts only where that has no value", name, filepath.Base(f.path), c.t.Header[c.col])
		}
	}
}

// measure measures the areas, and returns the borders of the planned ones.
func (inv *inventory) measure(ctx context.Context) ([]instance.Border, []instance.RoadPart) {
	rows := slices.Concat(inv.planned, inv.land)
	opts := inv.forest.measure
	opts.Roads, opts.RoadWidths = inv.readRoads(ctx)
	m := inv.measureSizes(ctx, rows, opts)
	if m == nil {
		return nil, nil
	}
	inv.compareAreas(m.Area)
	inv.measureTerrain(ctx, rows)
	inv.measureRasters(ctx, inv.planned, func(string) bool { return true })

	// A road that covers this much of a border runs along all of it.
	const whole = 1 - 1e-9
	borders := make([]instance.Border, 0, len(m.Borders))
	var parts []instance.RoadPart
	for _, b := range m.Borders {
		if int(b.A) >= len(inv.planned) {
			continue
		}
		border := instance.Border{A: b.A, B: b.B, Length: b.Length}
		for _, road := range b.Roads {
			if road.Length >= whole*b.Length {
				border.Road = road.Width
			} else {
				parts = append(parts, instance.RoadPart{Border: int32(len(borders)), Length: road.Length, Width: road.Width})
			}
		}
		borders = append(borders, border)
	}
	return borders, parts
}

// compareAreas remarks on an area column that the polygons contradict.
func (inv *inventory) compareAreas(measured []float64) {
	const near = 0.2 // listed areas often leave out roads and gaps
	c := inv.column(areaColumn)
	if c == nil || c.t == nil {
		return
	}
	listed := *c
	listed.measured = nil
	var far tally
	for i, row := range inv.planned {
		if x, given, _ := listed.own(int(row)); given && math.Abs(x-measured[i]) > near*max(measured[i], 1) {
			far.add(inv.ids[row])
		}
	}
	inv.noteTally(Doubtful, far, "an area_ha over 20% away from the polygon's, which is the one used")
}

func (inv *inventory) readRoads(ctx context.Context) (*gis.Layer, []float64) {
	f := inv.forest.roads
	if f == nil {
		return nil, nil
	}
	before := inv.faults.Total
	t, layer := inv.readLayer(ctx, f, f.table)
	if layer == nil {
		if t != nil {
			inv.faults.Add(f.origin.fault("must be a map of lines", "use a shapefile, GeoJSON or GeoPackage"))
		}
		return nil, nil
	}
	fallback, optional := inv.forest.defaults[roadColumn]
	col := f.column(t, roadColumn, !optional, &inv.faults)
	widths, defaulted := make([]float64, t.Len()), 0
	for row := range widths {
		var given bool
		if widths[row], given = cell(t, row, col, mapDistance, !optional, &inv.faults); !given {
			widths[row] = fallback
			defaulted++
		}
	}
	if inv.faults.Total > before {
		return nil, nil
	}
	if defaulted > 0 {
		inv.notef(Defaulted, "road_m is taken as %g from forest.defaults for %d of the %d roads", fallback, defaulted, len(widths))
	}
	return layer, widths
}

func (inv *inventory) makeMap() *Map {
	system := inv.layer.CRS
	m := &Map{
		Stands: make([]orb.MultiPolygon, len(inv.planned)),
		CRS:    CRS{Name: system.Name, EPSG: system.EPSG, WKT: system.WKT(), Geographic: system.Geographic()},
		system: system,
	}
	for row, area := range inv.areaOf {
		if shape := inv.shape(int32(row)); area >= 0 && int(area) < len(m.Stands) {
			m.Stands[area] = shape
		} else if len(shape) > 0 {
			m.Unplanned = append(m.Unplanned, shape)
		}
	}
	return m
}
