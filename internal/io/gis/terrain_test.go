package gis

import (
	"encoding/binary"
	"fmt"
	"image"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/io/gis/crs"
	"github.com/pinhal/pinhal/internal/io/gis/gistest"
)

// writeGrid writes 60 by 60 cells of 10 m from the origin of Portugal's grid.
func writeGrid(t *testing.T, height func(x, y float64) float64) string {
	text := []byte("ncols 60\nnrows 60\nxllcorner 0\nyllcorner 0\ncellsize 10\nNODATA_value -1\n")
	for i := range 60 * 60 {
		text = fmt.Appendf(text, "%.4f ", height(float64(i%60*10+5), float64(595-i/60*10)))
	}
	return writeFile(t, t.TempDir(), "dem.asc", text)
}

func inPortugal(t *testing.T, geometries ...orb.Geometry) *Layer {
	layer := layerOf(geometries...)
	layer.CRS = must(crs.FromEPSG(3763))(t)
	return layer
}

func terrainOf(t *testing.T, path string, layer *Layer) ([]Terrain, []Note) {
	t.Helper()
	terrain, notes, err := ReadTerrain(t.Context(), path, RasterOptions{}, Selection{Layer: layer})
	return must(terrain, err)(t), notes
}

func (t Terrain) values() []float64 { return []float64{t.Elevation, t.Slope, t.Aspect} }

// hillside falls by 1 in 2 towards 323.13°.
func hillside(x, y float64) float64 { return 500 + 0.3*x - 0.4*y }

const hillsideSlope, hillsideAspect = 26.565, 323.130

func TestTerrainOfAwkwardStands(t *testing.T) {
	path := writeGrid(t, func(x, y float64) float64 {
		switch {
		case x > 500 && y > 550:
			return -1
		case x > 500 && y > 500:
			return -32768 // not declared
		}
		return hillside(x, y)
	})
	layer := inPortugal(t, rects([4]float64{0, 0, 200, 100}, [4]float64{301, 301, 303, 303}, [4]float64{-100, 200, 100, 300},
		[4]float64{400, 500, 600, 600}, [4]float64{520, 520, 580, 580}, [4]float64{900, 0, 1000, 100})...)
	terrain, notes := terrainOf(t, path, layer)
	for i, centre := range points(100, 50, 305, 305, 50, 250, 450, 550) {
		wantNear(t, fmt.Sprint("stand ", i), terrain[i].values(), []float64{hillside(centre[0], centre[1]), hillsideSlope, hillsideAspect}, 1e-3)
	}
	wantEqual(t, "without terrain", terrain[4:], Terrain{Aspect: -1}, Terrain{Aspect: -1})
	wantEqual(t, "small", noteOf(notes, SmallerThanDEM).Features, 1)
	wantEqual(t, "partly off", noteOf(notes, PartlyOffDEM).Features, 2, 3)
	wantEqual(t, "off", noteOf(notes, OffDEM).Features, 4, 5)
	if noteOf(notes, AssumedCRS).Text == "" {
		t.Error("the assumed coordinate system is not noted")
	}
	_, _, err := ReadTerrain(t.Context(), path, RasterOptions{}, Selection{Layer: layer, Features: []int{5}})
	wantFault(t, err, "no elevation under any stand")
}

func TestAspectIsACircularMean(t *testing.T) {
	layer := inPortugal(t, polygon(rect(200, 200, 400, 400)))
	ridge, _ := terrainOf(t, writeGrid(t, func(x, y float64) float64 { return 900 - y - math.Abs(x-300)/4 }), layer)
	flat, _ := terrainOf(t, writeGrid(t, func(_, _ float64) float64 { return 7 }), layer)
	if aspect := ridge[0].Aspect; math.Abs(math.Remainder(aspect, 360)) > 1e-6 || aspect < 0 || flat[0] != (Terrain{true, 7, 0, -1}) {
		t.Errorf("got %v and %v", ridge, flat)
	}
}

func TestTerrainInOtherSystems(t *testing.T) {
	grid := writeGrid(t, hillside)
	for _, c := range []struct {
		name string
		args []string
		unit float64 // that the heights are taken to have
	}{
		{"degrees.tif", []string{"-t_srs", "EPSG:4326", "-ts", "90", "200"}, 1},
		{"degrees.asc", []string{"-t_srs", "EPSG:4326"}, 1},
		{"mercator.tif", []string{"-t_srs", "EPSG:3857"}, 1},
		{"custom.tif", []string{"-t_srs", "+proj=lcc +lat_0=39 +lon_0=-8.133 +lat_1=38 +lat_2=41 +x_0=5000 +ellps=GRS80"}, 1},
		{"feet.tif", []string{"-t_srs", "+proj=tmerc +lat_0=39 +lon_0=-8.133 +x_0=5000 +datum=WGS84 +units=ft"}, 0.3048},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			path := filepath.Join(t.TempDir(), c.name)
			gistest.GDAL(t, "", "gdalwarp", append(c.args, "-s_srs", "EPSG:3763", "-r", "bilinear", grid, path)...)
			terrain, notes := terrainOf(t, path, inPortugal(t, polygon(rect(100, 100, 500, 500))))
			wantNear(t, "elevation", terrain[0].values()[:1], []float64{470 * c.unit}, 2.5)
			wantNear(t, "slope and aspect", terrain[0].values()[1:], []float64{math.Atan(c.unit/2) * 180 / math.Pi, hillsideAspect}, 0.1)
			if (notes != nil) != (c.unit != 1) {
				t.Errorf("notes %v", notes)
			}
		})
	}
}

func TestWorldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "dem.tif")
	gistest.GDAL(t, "", "gdal_translate", "-co", "PROFILE=BASELINE", "-co", "TFW=YES", writeGrid(t, hillside), path)
	layer := inPortugal(t, polygon(rect(100, 100, 500, 500)))
	terrain, _ := terrainOf(t, path, layer)
	wantNear(t, "terrain", terrain[0].values(), []float64{470, hillsideSlope, hillsideAspect}, 1e-3)
	must(0, os.Remove(strings.TrimSuffix(path, "tif")+"tfw"))(t)
	_ = os.Remove(path + ".aux.xml") // some versions of GDAL repeat the place there
	_, _, err := ReadTerrain(t.Context(), path, RasterOptions{}, Selection{Layer: layer})
	wantFault(t, err, "dem.tif", "where on the map")
}

func TestMaskedCellsAreNeverTakenForHeights(t *testing.T) {
	dir := t.TempDir()
	alpha := filepath.Join(dir, "alpha.tif")
	gistest.GDAL(t, "", "gdalwarp", "-s_srs", "EPSG:3763", "-t_srs", "EPSG:3763", "-tr", "10", "10", "-te", "-200", "0", "600", "600",
		"-dstalpha", "-dstnodata", "None", writeGrid(t, hillside), alpha)
	for name, inside := range map[string]string{"inner.tif": "YES", "outer.tif": "NO"} {
		gistest.GDAL(t, "", "gdal_translate", "-b", "1", "-mask", "2", "--config", "GDAL_TIFF_INTERNAL_MASK", inside, alpha, filepath.Join(dir, name))
	}
	layer := inPortugal(t, polygon(rect(-100, 200, 100, 300)))
	for _, name := range []string{"alpha.tif", "inner.tif", "outer.tif"} {
		path, mended := filepath.Join(dir, name), filepath.Join(dir, "mended-"+name)
		_, _, err := ReadTerrain(t.Context(), path, RasterOptions{}, Selection{Layer: layer})
		wantFault(t, err, name, "alpha band or a mask", "gdalwarp -ot Float32 -dstnodata -9999")
		gistest.GDAL(t, "", "gdalwarp", "-ot", "Float32", "-dstnodata", "-9999", path, mended)
		terrain, _ := terrainOf(t, mended, layer)
		wantNear(t, name, terrain[0].values(), []float64{hillside(50, 250), hillsideSlope, hillsideAspect}, 1e-3)
	}
}

func TestLargeRastersAreReadInPieces(t *testing.T) {
	var all []footprint
	for i := range 400 {
		all = append(all, footprint{i, image.Rect(0, 0, 1000, 1000).Add(image.Pt(i%20, i/20).Mul(1000))})
	}
	seen := map[int]bool{}
	for group, rect := range pieces(all) {
		for _, f := range group {
			if seen[f.stand] || !f.rect.In(rect) || rect.Dx()*rect.Dy() > cellsAtOnce {
				t.Fatalf("%v in %v", f, rect)
			}
			seen[f.stand] = true
		}
	}
	if len(seen) != len(all) {
		t.Errorf("%d stands", len(seen))
	}
}

func TestTerrainMatchesGDAL(t *testing.T) {
	grid := writeGrid(t, func(x, y float64) float64 { return 300 + 40*math.Sin(x/70)*math.Cos(y/45) + math.Mod(x*y, 7) })
	stands := save(t, "stands.geojson", Features{CRS: inPortugal(t).CRS, Geometries: []orb.Geometry{
		polygon(points(31, 22, 290, 47, 173, 311)), polygon(rect(303, 303, 571, 562), rect(351, 352, 433, 471)),
	}})
	compareWithGDALDEM(t, stands, grid, 2)
}

// compareWithGDALDEM averages gdaldem's slopes and aspects over the cells that
// gdal_rasterize gives each stand, where gdaldem has values for all of them.
func compareWithGDALDEM(t *testing.T, stands, dem string, atLeast int) {
	cells := func(path string) (values []float64) { // ENVI's data is bare numbers
		for raw := range slices.Chunk(must(os.ReadFile(path))(t), 4) {
			values = append(values, float64(math.Float32frombits(binary.NativeEndian.Uint32(raw))))
		}
		return values
	}
	derived := func(program string, args ...string) []float64 {
		path := filepath.Join(t.TempDir(), "cells")
		gistest.GDAL(t, "", program, append(args, "-of", "ENVI", dem, path)...)
		return cells(path)
	}
	ids := filepath.Join(t.TempDir(), "ids")
	gistest.GDAL(t, "", "gdal_create", "-if", dem, "-burn", "-1", "-ot", "Float32", "-of", "ENVI", ids)
	name := strings.TrimSuffix(filepath.Base(stands), filepath.Ext(stands))
	gistest.GDAL(t, "", "gdal_rasterize", "-a", "n", "-sql", "SELECT FID AS n FROM "+name, stands, ids)

	terrain, notes := terrainOf(t, dem, read(t, stands))
	type sums struct{ n, elevation, slope, east, north float64 }
	want := make([]sums, len(terrain))
	elevation, slope, aspect := derived("gdal_translate", "-ot", "Float32"), derived("gdaldem", "slope"), derived("gdaldem", "aspect")
	for k, id := range cells(ids) {
		if id < 0 {
			continue
		}
		w := &want[int(id)]
		w.n, w.elevation, w.slope = w.n+1, w.elevation+elevation[k], w.slope+slope[k]
		if slope[k] < 0 {
			w.n = math.Inf(-1)
		} else if aspect[k] >= 0 {
			w.east, w.north = w.east+math.Sin(aspect[k]*math.Pi/180), w.north+math.Cos(aspect[k]*math.Pi/180)
		}
	}
	compared := 0
	for i, w := range want {
		if w.n > 0 {
			compared++
			wantNear(t, featureName(i), terrain[i].values()[:2], []float64{w.elevation / w.n, w.slope / w.n}, 0.001)
			// gdaldem sums in single precision, which turns the aspect of a nearly flat cell.
			if off := math.Remainder(terrain[i].Aspect-math.Atan2(w.east, w.north)*180/math.Pi, 360); math.Abs(off) > 0.2 {
				t.Errorf("%s: the aspect is off by %g°", featureName(i), off)
			}
		}
	}
	if t.Logf("compared %d stands; notes: %v", compared, notes); compared < atLeast {
		t.Fail()
	}
}
