package gis

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/io/gis/crs"
	"github.com/pinhal/pinhal/internal/io/gis/gistest"
)

// shapeRecord returns a record of parts, followed by as many of Z and M as extras says.
func shapeRecord(kind, extras int, rings ...orb.Ring) []byte {
	all := slices.Concat(rings...)
	b := appendCount(appendCount(append(appendCount(nil, kind), make([]byte, shpBox)...), len(rings)), len(all))
	start := 0
	for _, r := range rings {
		b, start = appendCount(b, start), start+len(r)
	}
	for _, p := range all {
		b = appendFloat(appendFloat(b, p[0]), p[1])
	}
	return append(b, make([]byte, extras*(16+8*len(all)))...)
}

func buildSHP(records ...[]byte) (shp, shx []byte) {
	shp, shx = make([]byte, shpHeader), make([]byte, shpHeader)
	pair := func(b []byte, first, second int) []byte {
		return binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(b, uint32(first)), uint32(second))
	}
	for i, r := range records {
		shx = pair(shx, len(shp)/2, len(r)/2)
		shp = append(pair(shp, i+1, len(r)/2), r...)
	}
	for _, b := range [][]byte{shp, shx} {
		binary.BigEndian.PutUint32(b, shpMagic)
		binary.BigEndian.PutUint32(b[24:], uint32(len(b)/2))
	}
	return shp, shx
}

// buildDBF returns a table with one field, "v". Each record starts with its mark of deletion.
func buildDBF(kind, language byte, records ...string) []byte {
	const width = 24
	b := make([]byte, dbfHeader+dbfDescriptor, 256)
	b[0], b[4], b[8], b[10], b[dbfLanguage] = 3, byte(len(records)), dbfHeader+dbfDescriptor+1, 1+width, language
	b[dbfHeader], b[dbfHeader+11], b[dbfHeader+16] = 'v', kind, width
	b = append(b, dbfEndOfNames)
	for _, r := range records {
		b = append(b, r+strings.Repeat(" ", 1+width-len(r))...)
	}
	return b
}

type files map[string][]byte

// threeShapes has a PolygonZ without M, a null shape and a PolygonZ with M.
func threeShapes() files {
	shp, shx := buildSHP(shapeRecord(15, 1, rect(1000, 0, 1100, 100)), appendCount(nil, shpNull), shapeRecord(15, 2, rect(1100, 0, 1300, 100)))
	return files{"s.shp": shp, "s.shx": shx, "s.dbf": buildDBF('C', 0, " a", " b", " c")}
}

func (f files) read(t *testing.T, main string) (*Layer, error) {
	dir := t.TempDir()
	for name, data := range f {
		writeFile(t, dir, name, data)
	}
	return Read(t.Context(), filepath.Join(dir, main), ReadOptions{})
}

func (f files) zipped(t testing.TB) []byte {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for name, data := range f {
		must(must(w.Create(name))(t).Write(data))(t)
	}
	must(0, w.Close())(t)
	return b.Bytes()
}

func (f files) renamed(rename func(string) string) files {
	out := files{}
	for name, data := range f {
		out[rename(name)] = data
	}
	return out
}

func wantThreeShapes(t *testing.T, layer *Layer) {
	t.Helper()
	wantEqual(t, "attributes", column(t, layer.Attributes, "v"), "a", "b", "c")
	wantEqual(t, "areas", must(Measure(t.Context(), Selection{Layer: layer, Features: []int{0, 2}}, defaults()))(t).Area, 1, 2)
	if layer.Geometries[1] != nil {
		t.Errorf("the null shape is %v", layer.Geometries[1])
	}
}

func TestAttributesStayWithTheirShapes(t *testing.T) {
	f := threeShapes()
	wantThreeShapes(t, must(f.read(t, "s.shp"))(t))
	wantThreeShapes(t, must(f.renamed(strings.ToUpper).read(t, "S.SHP"))(t))

	f["s.dbf"] = buildDBF('C', 0, "*a", " b", " c")
	layer := must(f.read(t, "s.shp"))(t)
	wantEqual(t, "live records", column(t, layer.Attributes, "v"), "b", "c")
	if len(layer.Geometries) != 2 || layer.Geometries[0] != nil || layer.place(1) != "feature 3" {
		t.Errorf("after a deletion: %v, ending with %s", layer.Geometries, layer.place(1))
	}

	f = threeShapes()
	index := f["s.shx"][shpHeader:]
	copy(index, slices.Concat(index[16:], index[8:16], index[:8]))
	f["s.dbf"] = buildDBF('C', 0, " c", " b", " a")
	if got := must(f.read(t, "s.shp"))(t).Geometries[0].Bound().Max[0]; got != 1300 {
		t.Errorf("the index was not followed: the first shape ends at %g", got)
	}

	f = threeShapes()
	delete(f, "s.shx")
	wantThreeShapes(t, must(f.read(t, "s.shp"))(t))
}

func TestDamagedShapefiles(t *testing.T) {
	for want, damage := range map[string]func(files){
		"s.shp, feature 3: the file is cut short": func(f files) { f["s.shp"] = f["s.shp"][:len(f["s.shp"])-9] },
		"s.dbf, feature 3: the file is cut short": func(f files) { f["s.dbf"] = f["s.dbf"][:len(f["s.dbf"])-9] },
		"s.dbf, are missing":                      func(f files) { delete(f, "s.dbf") },
		"no such file":                            func(f files) { delete(f, "s.shp") },
		"3 shapes, but s.dbf has 2 records":       func(f files) { f["s.dbf"] = buildDBF('C', 0, " a", " b") },
		"not a shapefile":                         func(f files) { f["s.shp"] = bytes.Repeat([]byte("text"), 50) },
		"feature 1: shapes of type 31":            func(f files) { f["s.shp"][108] = 31 },
		"feature 1: the shape is shorter":         func(f files) { f["s.shp"][108+43] = 0x7f },
		"feature 1: a coordinate is not":          func(f files) { copy(f["s.shp"][108+48:], appendFloat(nil, math.NaN())) },
	} {
		f := threeShapes()
		damage(f)
		_, err := f.read(t, "s.shp")
		wantFault(t, err, want)
	}
	whole := threeShapes()
	for _, name := range []string{"s.shp", "s.dbf"} {
		for n := range len(whole[name]) {
			cut := files{"s.shp": whole["s.shp"], "s.dbf": whole["s.dbf"]}
			cut[name] = whole[name][:n]
			_, err := (&shapefile{shp: cut["s.shp"], shx: whole["s.shx"], dbf: cut["s.dbf"]}).parse(t.Context())
			wantFault(t, err, "cut short")
		}
	}
}

func TestDBFValues(t *testing.T) {
	for _, c := range []struct {
		kind, language byte
		cpg, raw, want string
	}{
		{'C', 0, "", "S\xe3o Jo\xe3o \x80", "São João €"},
		{'C', 0, "", "Jos\xe9", "José"},
		{'C', 0x57, "", "São João", "São João"},
		{'C', 0, "UTF-8", "Łódź"[:6], "Łód"},
		{'C', 0, "ANSI 1250\r\n", "\xa3\xf3d\x9f", "Łódź"},
		{'C', 0x57, "ISO-8859-2", "\xa3\xf3d\xbc", "Łódź"},
		{'C', 0xc9, "", "\xeb\xe5\xf1", "лес"},
		{'C', 0x6b, "", "\x98\x87 \x9f\xa7", "İç şğ"},
		{'C', 0, "LDID/106", "\x9b\xe1\xa9\xa6\xaa", "δάσος"},
		{'C', 0, "SJIS", "\x90\x99", "杉"},
		{'C', 0, "", "007\x00junk", "007"},
		{'N', 0, "", "   12.000000", "12"},
		{'N', 0, "", "9007199254740993", "9007199254740993"},
		{'N', 0, "", "1,5", "1.5"},
		{'F', 0, "", "1.25e+002", "125"},
		{'N', 0, "", "*******", ""},
		{'L', 0, "", "T", "true"},
		{'L', 0, "", "?", ""},
		{'D', 0, "", "20240229", "2024-02-29"},
	} {
		got := must(parseDBF(t.Context(), "f", buildDBF(c.kind, c.language, " "+c.raw), c.cpg))(t)
		wantEqual(t, fmt.Sprintf("%q", c.raw), column(t, got.Table, "v"), c.want)
	}
}

func TestRingsAreNestedHoweverTheyTurn(t *testing.T) {
	for turns := range 16 {
		rings := []orb.Ring{rect(10, 10, 20, 20), rect(5, 5, 25, 25), rect(40, 0, 50, 10), rect(0, 0, 30, 30)}
		for k, r := range rings {
			if turns>>k&1 == 1 {
				r.Reverse()
			}
		}
		m := measure(t, layerOf(must(parseShape(shapeRecord(25, 1, rings...)))(t)), defaults())
		if m.Area[0] != 0.07 || noteOf(m.Notes, Mended).Text != "" {
			t.Errorf("turns %04b: %g ha, %v", turns, m.Area[0], m.Notes)
		}
	}
}

func TestZippedShapefiles(t *testing.T) {
	f := threeShapes().renamed(func(name string) string { return "maps/" + name })
	f["__MACOSX/maps/._s.shp"] = []byte("junk")
	wantThreeShapes(t, must(files{"f.zip": f.zipped(t)}.read(t, "f.zip"))(t))

	f["roads.shp"] = nil
	path := writeFile(t, t.TempDir(), "f.ZIP", f.zipped(t))
	_, err := Read(t.Context(), path, ReadOptions{})
	wantFault(t, err, "2 layers", "roads")
	wantThreeShapes(t, must(Read(t.Context(), path, ReadOptions{Layer: "S"}))(t))

	f["maps/s.dbf"] = make([]byte, 2*freeExpansion)
	_, err = parseZip(t.Context(), "f.zip", f.zipped(t), ReadOptions{Layer: "s"})
	wantFault(t, err, "s.dbf", "would unpack to 32 MB")
	_, err = parseZip(t.Context(), "f.zip", files{"a.txt": nil}.zipped(t), ReadOptions{})
	wantFault(t, err, "no shapefile")
}

func TestMissingCoordinateSystem(t *testing.T) {
	for _, c := range []struct {
		ring      orb.Ring
		prj, want string
	}{
		{rect(5e5, 4e6, 5e5+100, 4e6+100), "", "taken for metres"},
		{rect(0, 0, 1, 1), "", "taken for metres"},
		{rect(-8.9, 39.7, -8.89, 39.71), "", "taken for longitude and latitude"},
		{rect(0, 0, 500, 500), "EPSG:999999", "code 999999 is not known, so its coordinates were taken for metres"},
	} {
		shp, _ := buildSHP(shapeRecord(shpPolygon, 0, c.ring))
		layer := must(files{"s.shp": shp, "s.dbf": buildDBF('C', 0, " a"), "s.prj": []byte(c.prj)}.read(t, "s.shp"))(t)
		if text := noteOf(layer.Notes, AssumedCRS).Text + noteOf(layer.Notes, UnknownCRS).Text; !strings.Contains(text, c.want) || layer.CRS.Geographic() != strings.Contains(text, "longitude") {
			t.Errorf("got %v and %q, want %q", layer.CRS, text, c.want)
		}
		if told := must(Read(t.Context(), layer.File, ReadOptions{CRS: "EPSG:3763"}))(t); told.CRS.EPSG != 3763 || told.Notes != nil {
			t.Errorf("with the system given: %v, %v", told.CRS, told.Notes)
		}
	}
}

// GDAL moves two stands and a road from an equal-area system into others, in each format.
func TestTrueSizesInEverySystem(t *testing.T) {
	const x, y = -2_100_000, 2_650_000 // Oregon
	albers := must(crs.FromEPSG(5070))(t)
	stands := save(t, "stands.geojson", Features{CRS: albers, Columns: []Column{{Name: "v", Ints: []int64{1, 2}}},
		Geometries: []orb.Geometry{polygon(rect(x, y, x+500, y+400)), polygon(rect(x+500, y, x+800, y+400))}})
	opts := defaults()
	opts.RoadWidths = []float64{5}
	opts.Roads = read(t, save(t, "roads.gpkg", Features{CRS: albers, Geometries: []orb.Geometry{orb.LineString(points(x+500, y-9, x+500, y+409))}}))
	for i, code := range []string{"EPSG:4269", "EPSG:4326", "EPSG:3857", "EPSG:3857", "EPSG:3395", "EPSG:2992", "EPSG:4430", "EPSG:2913", "EPSG:26910", "EPSG:26914"} {
		t.Run(code, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), []string{"s.shp", "s.gpkg", "s.geojson", "s.shp.zip"}[i%4])
			gistest.GDAL(t, "", "ogr2ogr", "-s_srs", "+proj=aea +lat_0=23 +lon_0=-96 +lat_1=29.5 +lat_2=45.5 +ellps=GRS80", "-t_srs", code, "-dim", "XYZ", path, stands)
			layer := read(t, path)
			m := measure(t, layer, opts)
			// The border's length is PROJ's geodesic between its ends. Grids are true to a thousandth.
			wantNear(t, "hectares", m.Area, []float64{20, 12}, 0.02)
			if len(m.Borders) != 1 || len(m.Borders[0].Roads) != 1 || layer.Notes != nil {
				t.Fatalf("borders %v, notes %v", m.Borders, layer.Notes)
			}
			wantNear(t, "metres", []float64{m.Borders[0].Length, m.Borders[0].Roads[0].Length}, []float64{398.898, 398.898}, 0.2)
		})
	}
	older := *opts.Roads
	older.CRS = must(crs.FromEPSG(26710))(t)
	_, err := Measure(t.Context(), Selection{Layer: read(t, stands)}, MeasureOptions{Roads: &older, RoadWidths: opts.RoadWidths})
	wantFault(t, err, "roads.gpkg", "NAD27 / UTM zone 10N", "datums")
}

func TestAcrossThe180thMeridian(t *testing.T) {
	layer := layerOf(polygon(rect(179.99, 0, 180, 0.01)), polygon(rect(-180, 0, -179.99, 0.01)))
	layer.CRS = crs.LonLat()
	m := measure(t, layer, defaults())
	const wide, high = 1113.195, 1105.743 // a hundredth of a degree at the equator
	wantNear(t, "hectares", m.Area, []float64{wide * high / 1e4, wide * high / 1e4}, 1e-3)
	if got := describe(m.Borders); got != "0-1:1106" {
		t.Errorf("got %s", got)
	}
}

// measureIfRead checks that whatever parse accepts can be measured or is refused as the user's fault.
func measureIfRead(t *testing.T, size int, parse func() (*source, error)) {
	gistest.CapMemory(t, size, func() {
		src, err := parse()
		if err == nil && src.Geometries != nil {
			must(0, src.settleCRS(""))(t)
			var m *Measures
			if m, err = Measure(t.Context(), Selection{Layer: &src.Layer}, defaults()); err == nil && !finite(sum(m.Area)+sum(m.Perimeter)) {
				t.Fatalf("measured %v", m)
			}
		}
		if err != nil {
			wantFault(t, err)
		}
	})
}

func FuzzShapefile(f *testing.F) {
	seed := threeShapes()
	f.Add(seed["s.shp"], seed["s.shx"], seed["s.dbf"], "UTF-8")
	shp, shx := buildSHP(shapeRecord(shpPolygon, 0, rect(0, 0, 9, 9), rect(1, 1, 2, 2)))
	f.Add(shp, shx, buildDBF('N', 0xc8, " 1.5"), "")
	f.Fuzz(func(t *testing.T, shp, shx, dbf []byte, cpg string) {
		measureIfRead(t, len(shp)+len(shx)+len(dbf), func() (*source, error) {
			return (&shapefile{shp: shp, shx: shx, dbf: dbf, cpg: []byte(cpg)}).parse(t.Context())
		})
	})
}

func FuzzZip(f *testing.F) {
	f.Add(threeShapes().zipped(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		measureIfRead(t, len(data), func() (*source, error) { return parseZip(t.Context(), "f.zip", data, ReadOptions{}) })
	})
}
