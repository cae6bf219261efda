package gis

import (
	"bytes"
	"encoding/csv"
	"math"
	"os"
	"slices"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/simplify"

	"github.com/pinhal/pinhal/internal/testenv"
)

func pineStands(t testing.TB) Selection {
	layer := read(t, testenv.Case(t, "kluczbork", "G_SUBAREA.shp"))
	s := Selection{Layer: layer}
	species, ids := column(t, layer.Attributes, "species_cd"), column(t, layer.Attributes, "a_i_num")
	for i, kind := range column(t, layer.Attributes, "area_type") {
		if kind == "D-STAN" && species[i] == "SO" {
			s.Features, s.Names = append(s.Features, i), append(s.Names, ids[i])
		}
	}
	return s
}

// compareBorders checks borders against a file of stand, neighbour, length and perhaps road width.
func compareBorders(t *testing.T, s Selection, borders []Border, file string, within float64) {
	t.Helper()
	rows := must(csv.NewReader(bytes.NewReader(must(os.ReadFile(file))(t))).ReadAll())(t)[1:]
	key := func(a, b string) [2]string { return [2]string{min(a, b), max(a, b)} }
	want := map[[2]string][]float64{}
	for _, row := range rows {
		want[key(row[0], row[1])] = numbers(t, row[2:])
	}
	if len(borders) != len(want) {
		t.Errorf("%d borders, want %d", len(borders), len(want))
	}
	for _, b := range borders {
		pair := key(s.Names[b.A], s.Names[b.B])
		w := want[pair]
		if w == nil || math.Abs(b.Length-w[0]) > within {
			t.Errorf("border %v is %g m, want %v", pair, b.Length, w)
			continue
		}
		var roads []RoadPiece
		if len(w) > 1 && w[1] > 0 {
			roads = []RoadPiece{{Width: w[1], Length: b.Length}}
		}
		if !slices.Equal(b.Roads, roads) {
			t.Errorf("border %v has roads %v, want %v", pair, b.Roads, roads)
		}
	}
}

func TestKluczborkMatchesGEOS(t *testing.T) {
	s := pineStands(t)
	m := must(Measure(t.Context(), s, MeasureOptions{}))(t)
	if area := sum(m.Area); len(m.Area) != 3651 || math.Abs(area-14654.42) > 0.005 {
		t.Errorf("%d stands of %g ha", len(m.Area), area)
	}
	compareBorders(t, s, m.Borders, testenv.Case(t, "kluczbork", "borders-geos.csv"), 0.001)
}

func TestLeiriaRoads(t *testing.T) {
	s := Selection{Layer: read(t, testenv.Case(t, "leiria-like", "stands.geojson"))}
	s.Names = column(t, s.Layer.Attributes, "stand")
	roads := read(t, testenv.Case(t, "leiria-like", "roads.geojson"))
	m := must(Measure(t.Context(), s, MeasureOptions{
		Tolerance: DefaultTolerance, RoadTolerance: DefaultRoadTolerance,
		Roads: roads, RoadWidths: numbers(t, column(t, roads.Attributes, "road_m")),
	}))(t)
	compareBorders(t, s, m.Borders, testenv.Case(t, "leiria-like", "borders.csv"), 1e-6)
}

// Each count of borders is GEOS's, plus those where outlines miss each other by a hair.
func TestRealMaps(t *testing.T) {
	for _, c := range []struct {
		folder, file      string
		polygons, borders int
		hectares          float64
	}{
		{"tsa24", "stands.shp", 190, 349, 1367},
		{"curanilahue", "instance1_growth_attributes.shp", 1768, 4526 + 25, 8205},
		{"central-finland", "Region.geojson", 302, 544 + 31, 313},
	} {
		m := measure(t, read(t, testenv.Case(t, c.folder, c.file)), defaults())
		if len(m.Area) != c.polygons || len(m.Borders) != c.borders || math.Abs(sum(m.Area)-c.hectares) > 0.5 {
			t.Errorf("%s: %d polygons, %d borders, %g ha; want %v", c.folder, len(m.Area), len(m.Borders), sum(m.Area), c)
		}
	}
}

func TestToleranceOnlyAddsToBorders(t *testing.T) {
	s := pineStands(t)
	lengths := map[[2]int32]float64{}
	for _, b := range must(Measure(t.Context(), s, defaults()))(t).Borders {
		lengths[[2]int32{b.A, b.B}] = b.Length
	}
	for _, b := range must(Measure(t.Context(), s, MeasureOptions{}))(t).Borders {
		if got := lengths[[2]int32{b.A, b.B}]; got < b.Length-1e-6 {
			t.Errorf("border %v shrank to %g m", b, got)
		}
	}
	if len(lengths) != 7002+78 {
		t.Errorf("%d borders", len(lengths))
	}
}

// Roads drawn from the outlines, simplified by 2 m and moved by 3.6 m, should be found along nearly all of them.
func TestRoadsOnWindingBorders(t *testing.T) {
	s, opts := pineStands(t), defaults()
	opts.Roads = layerOf()
	for _, feature := range s.Features {
		for _, ring := range slices.Concat(s.Layer.Geometries[feature].(orb.MultiPolygon)...) {
			line := simplify.DouglasPeucker(2).LineString(orb.LineString(ring).Clone())
			shifted, _ := moved(orb.MultiLineString{line}, func(p orb.Point) orb.Point { return orb.Point{p[0] + 3, p[1] + 2} })
			opts.Roads.Geometries, opts.RoadWidths = append(opts.Roads.Geometries, shifted), append(opts.RoadWidths, 5)
		}
	}
	var borders, roads float64
	for _, b := range must(Measure(t.Context(), s, opts))(t).Borders {
		borders += b.Length
		for _, r := range b.Roads {
			roads += r.Length
		}
	}
	if share := roads / borders; share < 0.99 || share > 1 {
		t.Errorf("roads run along %g of the borders", share)
	}
}

func TestTerrainMatchesGDALOnCuranilahue(t *testing.T) {
	compareWithGDALDEM(t, testenv.Case(t, "curanilahue", "instance1_growth_attributes.shp"),
		testenv.Case(t, "curanilahue", "elevation_AW3D30_E_30.tif"), 1400)
}

func BenchmarkKluczbork(b *testing.B) {
	for b.Loop() {
		must(Measure(b.Context(), pineStands(b), MeasureOptions{Tolerance: DefaultTolerance}))(b)
	}
}
