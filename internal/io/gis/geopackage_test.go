package gis

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/encoding/wkb"

	"github.com/pinhal/pinhal/internal/io/gis/crs"
	"github.com/pinhal/pinhal/internal/io/gis/gistest"
)

func squareBlob(envelope int, order binary.ByteOrder) []byte {
	flags := byte(envelope << 1)
	if order == binary.LittleEndian {
		flags |= gpkgLittleEndian
	}
	header := append([]byte{'G', 'P', 0, flags}, make([]byte, 4+8*[]int{0, 4, 6, 6, 8}[envelope])...)
	return append(header, wkb.MustMarshal(orb.Polygon{rect(0, 0, 100, 100)}, order)...)
}

func execute(t *testing.T, path, query string, args ...any) {
	t.Helper()
	db := must(openSQLite(path, "_pragma=synchronous(off)"))(t)
	must(db.ExecContext(t.Context(), query, args...))(t)
	must(0, db.Close())(t)
}

func TestGeoPackageEnvelopesAndByteOrders(t *testing.T) {
	path := save(t, "s.gpkg", Features{Name: "s", CRS: must(crs.FromEPSG(3763))(t)})
	for envelope := range 5 {
		execute(t, path, "INSERT INTO s (geom) VALUES (?), (?)", squareBlob(envelope, binary.LittleEndian), squareBlob(envelope, binary.BigEndian))
	}
	m := measure(t, read(t, path), defaults())
	wantEqual(t, "areas", m.Area, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1)

	empty := append([]byte{'G', 'P', 0, gpkgEmpty | 1, 0, 0, 0, 0}, wkb.MustMarshal(orb.Polygon{})...)
	execute(t, path, "INSERT INTO s (geom) VALUES (?), (NULL)", empty)
	_, err := Measure(t.Context(), Selection{Layer: read(t, path)}, defaults())
	wantFault(t, err, "feature 11: its geometry is empty", "feature 12: its geometry is empty")

	execute(t, path, "INSERT INTO s (geom) VALUES (?)", squareBlob(1, binary.BigEndian)[:60])
	_, err = Read(t.Context(), path, ReadOptions{})
	wantFault(t, err, "feature 13")
}

func TestGeoPackageLayers(t *testing.T) {
	path := save(t, "a #?%é.gpkg", Features{Name: "stands", Geometries: []orb.Geometry{polygon(rect(0, 0, 100, 100))}})
	execute(t, path, `CREATE TABLE "in""ventory" (id INTEGER PRIMARY KEY, day DATE, photo BLOB, age REAL);
		INSERT INTO "in""ventory" VALUES (5, '2024-02-29', x'00', 30.0);
		INSERT INTO gpkg_contents (table_name, data_type) VALUES ('in"ventory', 'attributes');
		PRAGMA journal_mode = wal`)
	if got := read(t, path).Name; got != "stands" {
		t.Errorf("the only layer with shapes was not chosen, but %q", got)
	}
	plain := must(Read(t.Context(), path, ReadOptions{Layer: `IN"ventory`}))(t)
	for name, want := range map[string]string{"id": "5", "day": "2024-02-29", "photo": "", "age": "30"} {
		wantEqual(t, name, column(t, plain.Attributes, name), want)
	}
	if beside := must(os.ReadDir(filepath.Dir(path)))(t); plain.Geometries != nil || len(beside) != 1 {
		t.Errorf("geometries %v, files %v", plain.Geometries, beside)
	}
	_, err := Read(t.Context(), path, ReadOptions{Layer: "roads"})
	wantFault(t, err, `no layer "roads"`, `stands, in"ventory`)

	execute(t, path, `INSERT INTO gpkg_contents (table_name, data_type) VALUES ('roads', 'features')`)
	_, err = Read(t.Context(), path, ReadOptions{})
	wantFault(t, err, "roads, stands")

	whole := must(os.ReadFile(path))(t)
	for want, data := range map[string][]byte{"not a GeoPackage": []byte("text"), "damaged or cut short": whole[:len(whole)/3]} {
		_, err = files{"s.gpkg": data}.read(t, "s.gpkg")
		wantFault(t, err, want)
	}
}

func TestCurvesAndMeasuresFromGDAL(t *testing.T) {
	dir := t.TempDir()
	source := writeFile(t, dir, "s.csv", []byte(`v,WKT
a,"CURVEPOLYGON(COMPOUNDCURVE(CIRCULARSTRING(0 0,100 100,200 0),(200 0,0 0)))"
b,"MULTISURFACE(CURVEPOLYGON((0 0,0 200,200 200,200 0,200 -1,201 -1,201 201,-1 201,-1 0,0 0)),CURVEPOLYGON(CIRCULARSTRING(500 0,700 0,500 0)))"
c,"POLYGON ZM((1000 0 1 2,1100 0 1 2,1100 100 1 2,1000 100 1 2,1000 0 1 2))"
d,"POLYGON M((2000 0 1,2100 0 1,2100 100 1,2000 100 1,2000 0 1))"
`))
	path := filepath.Join(dir, "s.gpkg")
	gistest.GDAL(t, "", "ogr2ogr", path, source)
	wantNear(t, "hectares", measure(t, read(t, path), defaults()).Area, []float64{math.Pi / 2, math.Pi + 0.0603, 1, 1}, 0.001)
}

func samplePlan(system *crs.System) Features {
	return Features{Name: "plan", CRS: system,
		Geometries: []orb.Geometry{orb.Polygon{rect(10, 0, 11, 1)[:4]}, nil, orb.MultiPolygon{{rect(11, 0, 14, 3), rect(12, 1, 13, 2)}, {rect(20, 0, 21, 1)}}},
		Columns: []Column{
			{Name: "stand", Text: []string{"007", `São "J"`, "'); DROP TABLE plan"}},
			{Name: "fid", Ints: []int64{5, 5, 1<<53 + 1}},
			{Name: "geom", Reals: []float64{0.1, math.NaN(), math.Inf(1)}},
		}}
}

func TestWrittenLayersReadBack(t *testing.T) {
	for _, name := range []string{"plan.gpkg", "plan.geojson"} {
		layer := read(t, save(t, name, samplePlan(must(crs.FromEPSG(3763))(t))))
		wantEqual(t, name, column(t, layer.Attributes, "stand"), samplePlan(nil).Columns[0].Text...)
		wantEqual(t, name, column(t, layer.Attributes, "fid"), "5", "5", "9007199254740993")
		wantEqual(t, name, column(t, layer.Attributes, "geom"), "0.1", "", "")
		wantEqual(t, name, must(Measure(t.Context(), Selection{Layer: layer, Features: []int{0, 2}}, defaults()))(t).Area, 1e-4, 9e-4)
		if layer.CRS.EPSG != 3763 || layer.Geometries[1] != nil {
			t.Errorf("%s: got %v and %v", name, layer.CRS, layer.Geometries[1])
		}
	}
}

func TestFailedWriteLeavesNoFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "plan.gpkg")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	err := WriteGeoPackage(ctx, path, samplePlan(nil))
	if _, absent := os.Stat(path); !errors.Is(err, context.Canceled) || absent == nil {
		t.Errorf("got %v and %v", err, absent)
	}
}

// validator returns a Python that has GDAL's check of the GeoPackage standard, if there is one.
func validator(t *testing.T) string {
	for _, python := range []string{"python3", "/usr/bin/python3"} {
		if exec.CommandContext(t.Context(), python, "-c", "import osgeo_utils.samples.validate_gpkg").Run() == nil {
			return python
		}
	}
	return ""
}

func TestGDALReadsWhatIsWritten(t *testing.T) {
	const esri = `PROJCS["ETRS_1989_Poland_CS92",GEOGCS["GCS_ETRS_1989",DATUM["D_ETRS_1989",SPHEROID["GRS_1980",6378137.0,298.257222101]],` +
		`PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",500000.0],` +
		`PARAMETER["False_Northing",-5300000.0],PARAMETER["Central_Meridian",19.0],PARAMETER["Scale_Factor",0.9993],PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]`
	python := validator(t)
	for system, want := range map[string]string{"EPSG:3763": "Portugal TM06", "EPSG:4326": "WGS 84", "EPSG:2056": "LV95", esri: "-5300000", "": "Feature Count"} {
		t.Run(want, func(t *testing.T) {
			t.Parallel()
			parsed, _ := crs.Parse(system) // nil for the last
			for _, name := range []string{"plan.gpkg", "plan.geojson"} {
				path := save(t, name, samplePlan(parsed))
				out, warnings := gistest.GDAL(t, "", "ogrinfo", "-al", path)
				for _, part := range []string{want, "Feature Count: 3", "stand (String) = 007", "(10.000000, 0.000000) - (21.000000, 3.000000)", "(10 0,10 1,11 1,11 0,10 0)"} {
					if warnings != "" || !strings.Contains(out, part) {
						t.Fatalf("%s: no %q, or a warning:\n%s%s", name, part, warnings, out)
					}
				}
				if python != "" && name == "plan.gpkg" {
					gistest.GDAL(t, "", python, "-m", "osgeo_utils.samples.validate_gpkg", "--extra", "--warning-as-error", path)
				}
			}
		})
	}
}

func FuzzGeoPackageGeometry(f *testing.F) {
	f.Add(squareBlob(0, binary.BigEndian))
	f.Add(appendGeoPackageGeometry(nil, samplePlan(nil).Geometries[2], orb.Bound{}, 0))
	curve := appendGeoPackageGeometry(nil, orb.MultiLineString{points(0, 0, 9, 9, 18, 0, 9, -9, 0, 0)}, orb.Bound{}, 0)
	curve[41], curve[50] = wkbCurvePolygon, wkbCircularString
	f.Add(curve)
	f.Fuzz(func(t *testing.T, blob []byte) {
		measureIfRead(t, len(blob), func() (*source, error) {
			g, _ := parseGeoPackageGeometry(blob) // a refusal leaves it empty
			return &source{Layer: *layerOf(g)}, nil
		})
	})
}

func BenchmarkWriteGeoPackage(b *testing.B) {
	f := Features{Geometries: wavyGrid(3651, 0).Geometries}
	for k := range 50 {
		c := Column{Name: fmt.Sprint("c", k)}
		for i := range f.Geometries {
			if k%5 == 0 {
				c.Text = append(c.Text, "TC-TC-CCP-C")
			} else {
				c.Reals = append(c.Reals, float64(i)/7)
			}
		}
		f.Columns = append(f.Columns, c)
	}
	path := filepath.Join(b.TempDir(), "plan.gpkg")
	for b.Loop() {
		must(0, WriteGeoPackage(b.Context(), path, f))(b)
	}
}
