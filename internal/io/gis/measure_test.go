package gis

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/io/gis/crs"
)

// describe writes borders as "A-B:length", each followed by its roads as "width×length".
func describe(borders []Border) string {
	var words []string
	for _, b := range borders {
		words = append(words, fmt.Sprintf("%d-%d:%.4g", b.A, b.B, b.Length))
		for _, r := range b.Roads {
			words = append(words, fmt.Sprintf("%g×%.4g", r.Width, r.Length))
		}
	}
	return strings.Join(words, " ")
}

func rects(corners ...[4]float64) (geometries []orb.Geometry) {
	for _, c := range corners {
		geometries = append(geometries, polygon(rect(c[0], c[1], c[2], c[3])))
	}
	return geometries
}

func TestBorders(t *testing.T) {
	type r = [4]float64
	const far, mm = 5e6, 0.001
	for _, c := range []struct {
		name        string
		stands      []orb.Geometry
		gap         float64
		want        string
		note        NoteKind
		noteIsAbout []int
	}{
		{name: "T-junction", stands: rects(r{0, 1, 2, 2}, r{0, 0, 1, 1}, r{1, 0, 2, 1}), want: "0-1:1 0-2:1 1-2:1"},
		{name: "grid", stands: rects(r{0, 0, 1, 1}, r{1, 0, 2, 1}, r{0, 1, 1, 2}, r{1, 1, 2, 2}), want: "0-1:1 0-2:1 1-3:1 2-3:1"},
		{name: "negative zero", stands: rects(r{-1, 0, math.Copysign(0, -1), 1}, r{0, 0, 1, 1}), want: "0-1:1"},
		{name: "grid with a slipped row", stands: rects(r{0, 0, 9, 9}, r{9, 0, 18, 9}, r{mm / 10, 9, 9 + mm/10, 18}, r{9 + mm/10, 9, 18, 18}), want: "0-1:9 0-2:9 1-3:9 2-3:9"},
		{name: "1 mm apart", stands: rects(r{far, far, far + 100, far + 100}, r{far + 100 + mm, far, far + 200, far + 100}), want: "0-1:100", note: Snapped, noteIsAbout: []int{0, 1}},
		{name: "1 mm overlapped", stands: rects(r{far, far, far + 100, far + 100}, r{far + 100 - mm, far, far + 200, far + 100}), want: "0-1:100", note: Snapped, noteIsAbout: []int{0, 1}},
		{name: "3 m overlapped", stands: rects(r{0, 0, 100, 100}, r{97, 0, 200, 100}), want: "0-1:100", note: Overlapping, noteIsAbout: []int{0, 1}},
		{name: "drawn on top", stands: rects(r{0, 0, 100, 100}, r{10, 10, 20, 20}), want: "0-1:40", note: Overlapping, noteIsAbout: []int{0, 1}},
		{name: "drawn twice", stands: rects(r{0, 0, 9, 9}, r{9, 0, 18, 9}, r{9, 0, 18, 9}), want: "0-1:9 0-2:9", note: Overlapping, noteIsAbout: []int{1, 2}},
		{name: "road strip", stands: rects(r{0, 0, 100, 100}, r{110, 0, 200, 100}), note: Isolated, noteIsAbout: []int{0, 1}},
		{name: "road strip allowed", stands: rects(r{0, 0, 100, 100}, r{110, 0, 200, 100}), gap: 10, want: "0-1:100 10×100"},
		{name: "strip too wide", stands: rects(r{0, 0, 100, 100}, r{111, 0, 200, 100}), gap: 10, note: Isolated, noteIsAbout: []int{0, 1}},
		{name: "crossroads", stands: rects(r{0, 0, 50, 50}, r{55, 0, 99, 50}, r{0, 60, 50, 99}, r{55, 60, 99, 99}), gap: 20, want: "0-1:50 5×50 0-2:50 10×50 1-3:44 10×44 2-3:39 5×39"},
		{name: "a stand in the strip", stands: rects(r{0, 0, 100, 100}, r{102, 0, 106, 40}, r{110, 0, 200, 100}), gap: 10, want: "0-1:40 2×40 0-2:60 10×60 1-2:40 4×40"},
		{name: "wedge", stands: []orb.Geometry{polygon(rect(0, 0, 100, 100)), polygon(points(100, 0, 110, 100, 200, 0))}, note: Isolated, noteIsAbout: []int{0, 1}},
		{name: "sliver", stands: []orb.Geometry{polygon(rect(0, 0, 100, 100)), polygon(points(100, 0, 100.05, 30, 99.96, 70, 100, 100, 200, 0))}, want: "0-1:100", note: Snapped, noteIsAbout: []int{0, 1}},
		{name: "two parts", stands: []orb.Geometry{orb.MultiPolygon{{rect(0, 0, 10, 10)}, {rect(20, 0, 30, 10)}}, polygon(rect(10, 0, 20, 10))}, want: "0-1:20"},
		{name: "in a hole", stands: []orb.Geometry{polygon(rect(0, 0, 30, 30), rect(10, 10, 20, 20)), polygon(rect(10, 10, 20, 20))}, want: "0-1:40"},
		{name: "bow-tie", stands: []orb.Geometry{polygon(rect(-10, 0, 0, 10)), polygon(points(0, 0, 10, 10, 10, 0, 0, 10)), polygon(rect(10, 0, 20, 10))}, want: "0-1:10 1-2:10", note: Mended, noteIsAbout: []int{1}},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := measure(t, layerOf(c.stands...), MeasureOptions{Tolerance: DefaultTolerance, RoadGap: c.gap})
			if got := describe(m.Borders); got != c.want {
				t.Errorf("got %q, want %q", got, c.want)
			}
			for _, n := range m.Notes {
				if n.Kind != c.note {
					t.Errorf("unwanted note: %s", n.Text)
				}
			}
			wantEqual(t, "features in the note", noteOf(m.Notes, c.note).Features, c.noteIsAbout...)
		})
	}
}

func TestAreasAndMending(t *testing.T) {
	diagonal := 20 * math.Sqrt2
	for _, c := range []struct {
		name            string
		stand           orb.MultiPolygon
		area, perimeter float64
		flaw            string
	}{
		{"open, with repeats", polygon(points(0, 0, 10, 0, 10, 0, 10, 10, 0, 10)), 100, 40, ""},
		{"two parts", orb.MultiPolygon{{rect(0, 0, 10, 10)}, {rect(20, 0, 30, 10)}}, 200, 80, ""},
		{"hole with an island", orb.MultiPolygon{{rect(0, 0, 30, 30), rect(5, 5, 25, 25)}, {rect(10, 10, 20, 20)}}, 600, 240, ""},
		{"parts meeting at a corner", orb.MultiPolygon{{rect(0, 0, 10, 10)}, {rect(10, 10, 20, 20)}}, 200, 80, ""},
		{"hole touching the edge", polygon(rect(0, 0, 20, 20), points(0, 10, 3, 14, 3, 6)), 388, 98, ""},
		{"bow-tie", polygon(points(0, 0, 10, 10, 10, 0, 0, 10, 0, 0)), 50, 20 + diagonal, "bow-tie"},
		{"bow-tie with a vertex at the knot", polygon(points(0, 0, 5, 5, 10, 10, 10, 0, 5, 5, 0, 10)), 50, 20 + diagonal, "bow-tie"},
		{"spike", polygon(points(0, 0, 10, 0, 50, 0, 10, 0, 10, 10, 0, 10)), 100, 40, "spike"},
		{"parts sharing an edge", orb.MultiPolygon{{rect(0, 0, 10, 10)}, {rect(10, 0, 20, 10)}}, 200, 60, "overlap"},
		{"a part twice", orb.MultiPolygon{{rect(0, 0, 10, 10)}, {rect(0, 0, 10, 10)}}, 100, 40, "overlap"},
		{"a part in another", orb.MultiPolygon{{rect(0, 0, 10, 10)}, {rect(2, 2, 4, 4)}}, 100, 40, "overlap"},
		{"hole across the edge", polygon(rect(0, 0, 10, 10), rect(5, 5, 15, 15)), 75, 40, "cross"},
		{"hole far outside", polygon(rect(0, 0, 10, 10), rect(20, 0, 30, 10)), 200, 80, "hole outside"},
		{"hole just outside", polygon(points(0, 0, 30, 0, 0, 40), rect(25, 30, 30, 35)), 625, 140, "hole outside"},
		{"collapsed ring", polygon(rect(0, 0, 10, 10), points(1, 1, 2, 2, 1, 1)), 100, 40, "no area"},
	} {
		m := must(Measure(t.Context(), Selection{Layer: layerOf(c.stand), Names: []string{"A-1"}}, defaults()))(t)
		wantNear(t, c.name, []float64{m.Area[0] * 1e4, m.Perimeter[0]}, []float64{c.area, c.perimeter}, 1e-9)
		text := noteOf(m.Notes, Mended).Text
		if (text == "") != (c.flaw == "") || !strings.Contains(text, c.flaw) || text != "" && !strings.Contains(text, "stand A-1") {
			t.Errorf("%s: note %q, want one about %q", c.name, text, c.flaw)
		}
	}
}

func TestStandsThatCannotBeMeasuredAreNamed(t *testing.T) {
	layer := layerOf(polygon(rect(0, 0, 9, 9)), nil, orb.MultiPoint{{1, 1}}, polygon(points(0, 0, 5, 5, 9, 9)))
	_, err := Measure(t.Context(), Selection{Layer: layer, Names: []string{"a", "b", "c", "d"}}, defaults())
	wantFault(t, err, "feature 2 (stand b): its geometry is empty", "feature 3 (stand c): it is a line or a point")
	_, err = Measure(t.Context(), Selection{Layer: layer, Features: []int{0, 3}}, defaults())
	wantFault(t, err, "feature 4: its polygon has no area")
	_, err = Measure(t.Context(), Selection{Layer: layer}, MeasureOptions{Tolerance: -1, RoadGap: math.NaN()})
	wantFault(t, err, "tolerance is -1", "road gap is NaN")

	random := rand.New(rand.NewPCG(1, 2))
	scribble := make(orb.Ring, 600)
	for k := range scribble {
		scribble[k] = orb.Point{100 * random.Float64(), 100 * random.Float64()}
	}
	_, err = Measure(t.Context(), Selection{Layer: layerOf(polygon(scribble))}, defaults())
	wantFault(t, err, "too often")

	_, err = Measure(t.Context(), Selection{Layer: inPortugal(t, polygon(rect(-8.9, 39.7, -8.89, 39.71)))}, defaults())
	wantFault(t, err, "look like degrees", "Portugal TM06")

	metresAsDegrees := layerOf(polygon(rect(0, 0, 1, 1)), polygon(rect(0, 0, 1, 1)), polygon(rect(5e5, 4e6, 6e5, 5e6)))
	metresAsDegrees.CRS = crs.LonLat()
	_, err = Measure(t.Context(), Selection{Layer: metresAsDegrees}, defaults())
	wantFault(t, err, "feature 3", "out of range for WGS 84")
}

func TestRoads(t *testing.T) {
	type road struct {
		width float64
		line  orb.LineString
	}
	var wiggly orb.LineString
	for y := -10.0; y <= 410; y += 10 {
		wiggly = append(wiggly, orb.Point{103 + 2*math.Sin(y/7), y})
	}
	for _, c := range []struct {
		name  string
		gap   float64
		roads []road
		want  string
	}{
		{"on the border", 0, []road{{5, points(100, -50, 100, 450)}}, " 5×400"},
		{"a few metres off", 0, []road{{5, wiggly}}, " 5×400"},
		{"far off", 0, []road{{5, points(110, 0, 110, 400)}}, ""},
		{"crossing squarely", 0, []road{{10, points(0, 200, 200, 200)}}, ""},
		{"crossing at 20°", 0, []road{{10, points(27, 0, 173, 400)}}, ""},
		{"touching", 0, []road{{10, points(0, 0, 100, 200, 0, 400)}}, ""},
		{"carrying on from its end", 0, []road{{10, points(100, 400, 100, 800)}}, ""},
		{"turning away", 0, []road{{10, points(100, 0, 100, 100, 200, 100)}}, " 10×100"},
		{"in short features", 0, []road{{5, points(102, 0, 103, 3)}, {5, points(103, 3, 102, 6)}, {5, points(102, 6, 102, 400)}}, " 5×400"},
		{"two widths, the wider counting", 0, []road{{20, points(100, 0, 100, 150)}, {5, points(100, 300, 100, 100)}}, " 5×150 20×150"},
		{"of no width", 0, []road{{0, points(100, 0, 100, 400)}}, ""},
		{"along half of a strip", 16, []road{{6, points(108, 0, 108, 200)}}, " 6×200 16×200"},
	} {
		opts := defaults()
		opts.RoadGap, opts.Roads = c.gap, layerOf()
		for _, r := range c.roads {
			opts.Roads.Geometries, opts.RoadWidths = append(opts.Roads.Geometries, orb.MultiLineString{r.line}), append(opts.RoadWidths, r.width)
		}
		m := measure(t, layerOf(polygon(rect(0, 0, 100, 400)), polygon(rect(100+c.gap, 0, 200, 400))), opts)
		if got := describe(m.Borders); got != "0-1:400"+c.want {
			t.Errorf("%s: got %q, want roads %q", c.name, got, c.want)
		}
		if unused := noteOf(m.Notes, UnusedRoads).Text != ""; unused != (c.want == "") {
			t.Errorf("%s: notes %v", c.name, m.Notes)
		}
	}
	opts := MeasureOptions{Roads: layerOf(polygon(rect(0, 0, 1, 1)), orb.MultiLineString{points(0, 0, 1, 1)}), RoadWidths: []float64{5, -5}}
	_, err := Measure(t.Context(), Selection{Layer: layerOf(polygon(rect(0, 0, 1, 1)))}, opts)
	wantFault(t, err, "feature 1: the road is not a line", "feature 2: the road is -5 m wide")
}

// tiling cuts a rectangle at random whole metres, which makes T-junctions everywhere.
func tiling(random *rand.Rand, r [4]float64) [][4]float64 {
	axis := random.IntN(2)
	if r[axis+2]-r[axis] < 120 {
		return [][4]float64{r}
	}
	a, b := r, r
	a[axis+2] = r[axis] + 20 + float64(random.IntN(int(r[axis+2]-r[axis])-40))
	b[axis] = a[axis+2]
	return append(tiling(random, a), tiling(random, b)...)
}

func TestRandomTilingsAgainstEveryPair(t *testing.T) {
	for seed := range uint64(30) {
		random := rand.New(rand.NewPCG(seed, 0))
		tiles := tiling(random, [4]float64{0, 0, 3000, 3000})
		sin, cos := math.Sincos(random.Float64() * 7)
		noise := 0.02 * float64(seed%2)
		layer := layerOf()
		var got, want []float64
		for i, r := range tiles {
			ring := rect(r[0], r[1], r[2], r[3])[:4]
			for k, p := range ring {
				ring[k] = orb.Point{5e5 + p[0]*cos - p[1]*sin + noise*random.Float64(), 5e6 + p[0]*sin + p[1]*cos + noise*random.Float64()}
			}
			layer.Geometries = append(layer.Geometries, polygon(ring))
			for j := i + 1; j < len(tiles); j++ {
				s := tiles[j]
				if dx, dy := min(r[2], s[2])-max(r[0], s[0]), min(r[3], s[3])-max(r[1], s[1]); min(dx, dy) == 0 && dx+dy > 0 {
					want = append(want, float64(i), float64(j), dx+dy)
				}
			}
		}
		m := measure(t, layer, MeasureOptions{Tolerance: DefaultTolerance, Threads: 1})
		for _, b := range m.Borders {
			got = append(got, float64(b.A), float64(b.B), b.Length)
		}
		wantNear(t, fmt.Sprint("seed ", seed), got, want, 1e-5+5*noise)
		if !reflect.DeepEqual(m, measure(t, layer, MeasureOptions{Tolerance: DefaultTolerance, Threads: 3})) {
			t.Errorf("seed %d: the result depends on the threads", seed)
		}
	}
}

func TestShareInside(t *testing.T) {
	stands := layerOf(rects([4]float64{0, 0, 100, 100}, [4]float64{100, 0, 200, 100}, [4]float64{200, 0, 300, 100}, [4]float64{300, 0, 400, 100})...)
	fires := layerOf(polygon(rect(0, 0, 150, 100), rect(110, 10, 120, 20)), nil, polygon(rect(125, -50, 175, 50)), polygon(points(200, 0, 300, 0, 300, 100)))
	wantNear(t, "shares", must(ShareInside(t.Context(), Selection{Layer: stands}, fires))(t), []float64{1, 0.615, 0.5, 0}, 1e-12)
	_, err := ShareInside(t.Context(), Selection{Layer: stands}, layerOf(orb.MultiPoint{{1, 1}}))
	wantFault(t, err, "not a polygon")
}

func TestMeasureStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Measure(ctx, Selection{Layer: wavyGrid(10, 0)}, defaults()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// wavyGrid returns n stands of 32 vertices, each vertex moved on its own by up to noise.
func wavyGrid(n int, noise float64) *Layer {
	const perSide, step = 8, 25
	random, layer, across := rand.New(rand.NewPCG(1, 1)), layerOf(), int(math.Sqrt(float64(n)))
	for i := range n {
		x, y := float64(i%across*perSide), float64(i/across*perSide)
		var ring orb.Ring
		for _, d := range points(1, 0, 0, 1, -1, 0, 0, -1) {
			for range perSide {
				ring = append(ring, orb.Point{step*x + 5*math.Sin(y) + noise*random.Float64(), step*y + 5*math.Sin(x) + noise*random.Float64()})
				x, y = x+d[0], y+d[1]
			}
		}
		layer.Geometries = append(layer.Geometries, polygon(ring))
	}
	return layer
}

func BenchmarkMeasure(b *testing.B) {
	for _, noise := range []float64{0, 0.01} {
		for _, n := range []int{1000, 10_000, 100_000} {
			b.Run(fmt.Sprintf("noise=%g/stands=%d", noise, n), func(b *testing.B) {
				layer := wavyGrid(n, noise)
				for b.Loop() {
					measure(b, layer, defaults())
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/stand")
			})
		}
	}
}
