package gis

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/io/gis/crs"
	"github.com/pinhal/pinhal/internal/io/gis/gistest"
)

func meansOf(t *testing.T, path string, layer *Layer) ([]Mean, []Note) {
	t.Helper()
	means, notes, err := ReadMeans(t.Context(), path, RasterOptions{}, Selection{Layer: layer})
	return must(means, err)(t).Stands, notes
}

// GDAL intersects each stand with each cell as polygons.
func TestMeansAgainstGDAL(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var values [12][12]float64
	var cells []string
	for i := range 12 * 12 {
		x, y := i%12, i/12
		values[x][y] = float64(random.IntN(1000))
		cells = append(cells, fmt.Sprintf(`"POLYGON((%d %d,%[3]d %[2]d,%[3]d %[4]d,%[1]d %[4]d,%[1]d %[2]d))",%[5]g`, 10*x, 10*y, 10*x+10, 10*y+10, values[x][y]))
	}
	path := writeGrid(t, func(x, y float64) float64 {
		if x > 120 || y > 120 {
			return -1
		}
		return values[int(x/10)][int(y/10)]
	})
	table := writeFile(t, t.TempDir(), "cells.csv", []byte("WKT,v\n"+strings.Join(cells, "\n")))
	stands := []orb.Polygon{
		{{{3, 7}, {111, 22}, {64, 58}, {97, 113}, {12, 88}, {3, 7}}, {{25, 30}, {31, 66}, {48, 41}, {25, 30}}}, // with a hole
		{{{41, 42}, {44, 41}, {43, 47}, {41, 42}}},                                                             // within one cell
		{{{-35, 14}, {52, -20}, {150, 61}, {-35, 14}}},                                                         // off the grid and on no data
		{rect(20, 20, 50, 45)},
	}
	var geometries []orb.Geometry
	var want []float64
	for _, stand := range stands {
		var rings []string
		for _, r := range stand {
			var corners []string
			for _, p := range closed(r) {
				corners = append(corners, fmt.Sprint(p[0], p[1]))
			}
			rings = append(rings, "("+strings.Join(corners, ",")+")")
		}
		query := fmt.Sprintf(`SELECT sum(a * v) / sum(a) AS mean FROM (SELECT v, ST_Area(ST_Intersection(GEOMETRY, ST_GeomFromText('POLYGON(%s)'))) a FROM cells)`, strings.Join(rings, ","))
		out, _ := gistest.GDAL(t, "", "ogrinfo", "-q", "-dialect", "sqlite", "-sql", query, table)
		_, mean, _ := strings.Cut(out, "= ")
		geometries, want = append(geometries, orb.MultiPolygon{stand}), append(want, must(strconv.ParseFloat(strings.TrimSpace(mean), 64))(t))
	}
	means, notes := meansOf(t, path, inPortugal(t, append(geometries, polygon(rect(300, 300, 400, 400)))...))
	for i := range want {
		wantNear(t, fmt.Sprint("stand ", i), []float64{means[i].Value}, want[i:i+1], 1e-6)
	}
	if !math.IsNaN(means[4].Value) || means[1].Least != values[4][4] || means[1].Most != values[4][4] {
		t.Errorf("got %v", means)
	}
	wantEqual(t, "partly off", noteOf(notes, PartlyOffDEM).Features, 2)
	wantEqual(t, "off", noteOf(notes, OffDEM).Features, 4)
}

func TestDeclaredUnitsAndScales(t *testing.T) {
	const surveyFoot = 1200.0 / 3937
	grid := writeGrid(t, hillside)
	unit := func(name string) string {
		return `<PAMDataset><PAMRasterBand band="1"><UnitType>` + name + `</UnitType></PAMRasterBand></PAMDataset>`
	}
	for _, c := range []struct {
		name, args, auxiliary string
		opts                  RasterOptions
		want                  float64
		warned                bool
	}{
		{name: "z.tif", args: "-a_srs EPSG:3763+5780 -a_scale 0.1 -a_offset 20", want: 67},
		{name: "vertical.tif", args: "-a_srs EPSG:3763+6360", want: 470 * surveyFoot},
		{name: "vertical.asc", args: "-a_srs EPSG:3763+6360", want: 470 * surveyFoot},
		{name: "scaled.asc", args: "-a_srs EPSG:3763 -a_scale 0.5 -a_offset 5", want: 240},
		{name: "baseline.tif", args: "-a_srs EPSG:3763 -a_scale 2 -co PROFILE=BASELINE", want: 940},
		{name: "named.tif", args: "-a_srs EPSG:3763", auxiliary: unit("ftUS"), want: 470 * surveyFoot},
		{name: "spelt.tif", args: "-a_srs EPSG:3763", auxiliary: unit("Centimeters"), want: 4.7},
		{name: "unknown.tif", args: "-a_srs EPSG:3763", auxiliary: unit("cubits"), want: 470, warned: true},
		{name: "given.tif", args: "-a_srs EPSG:3763", auxiliary: unit("cubits"), opts: RasterOptions{Unit: 0.5}, want: 235},
		{name: "damaged.tif", args: "-a_srs EPSG:3763", auxiliary: "<PAM", want: 470, warned: true},
		{name: "mislabelled.tif", args: "-a_srs EPSG:27700", opts: RasterOptions{CRS: "EPSG:3763"}, want: 470},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			dir := t.TempDir()
			path := filepath.Join(dir, c.name)
			gistest.GDAL(t, "", "gdal_translate", append(strings.Fields(c.args), grid, path)...)
			if c.auxiliary != "" {
				writeFile(t, dir, c.name+".aux.xml", []byte(c.auxiliary))
			}
			terrain, notes, err := ReadTerrain(t.Context(), path, c.opts, Selection{Layer: inPortugal(t, polygon(rect(100, 100, 500, 500)))})
			wantNear(t, "elevation", must(terrain, err)(t)[0].values()[:1], []float64{c.want}, 1e-3)
			if (notes != nil) != c.warned {
				t.Errorf("notes %v", notes)
			}
		})
	}
}

func TestRastersThatSpellOutANationalGrid(t *testing.T) {
	grid := writeGrid(t, hillside)
	for _, code := range []int{2056, 28992, 27572, 5514, 3068, 23700} {
		t.Run(strconv.Itoa(code), func(t *testing.T) {
			t.Parallel()
			definition, _ := gistest.GDAL(t, "", "gdalsrsinfo", "-o", "proj4", fmt.Sprint("EPSG:", code))
			path := filepath.Join(t.TempDir(), "dem.tif")
			gistest.GDAL(t, "", "gdal_translate", "-a_srs", strings.TrimSpace(definition), "-a_ullr", "600000", "2200600", "600600", "2200000", grid, path)
			layer := layerOf(polygon(rect(600100, 2200100, 600500, 2200500)))
			layer.CRS = must(crs.FromEPSG(code))(t)
			terrain, notes := terrainOf(t, path, layer)
			wantNear(t, fmt.Sprint(notes), terrain[0].values(), []float64{470, hillsideSlope, hillsideAspect}, 1e-3)
		})
	}
}

func TestBordersAlongArcsThatAreDividedDifferently(t *testing.T) {
	at := func(degrees float64) orb.Point {
		sin, cos := math.Sincos(degrees * math.Pi / 180)
		return orb.Point{2500 * cos, 2500 * sin}
	}
	stand := func(from, to float64, corner orb.Point) orb.Geometry {
		return polygon(append(orb.Ring(straighten([]orb.Point{at(from), at((from + to) / 2), at(to)})), corner))
	}
	m := measure(t, layerOf(stand(0, 70, orb.Point{}), stand(11, 34, orb.Point{4000, 1700})), defaults())
	wantNear(t, "border", []float64{m.Borders[0].Length}, []float64{2500 * 23 * math.Pi / 180}, 0.3)
}
