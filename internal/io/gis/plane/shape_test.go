package plane

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/paulmach/orb"
	"github.com/paulmach/orb/encoding/wkb"
	"github.com/peterstace/simplefeatures/geom"
)

// star returns a simple ring around a centre. On whole numbers, edges often coincide.
func star(random *rand.Rand, whole bool) orb.Polygon {
	x, y, n := 4e5+10*random.Float64(), 5e6+10*random.Float64(), 4+random.IntN(20)
	var ring orb.Ring
	for k := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / float64(n))
		r := 3 + 6*random.Float64()
		p := orb.Point{x + r*cos, y + r*sin}
		if whole {
			p = orb.Point{math.Round(p[0]), math.Round(p[1])}
		}
		ring = append(ring, p)
	}
	return orb.Polygon{append(ring, ring[0])}
}

func TestOverlayAgainstSimpleFeatures(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	var builder Builder
	compared := 0
	for trial := range 400 {
		p, q := star(random, trial%2 == 0), star(random, trial%2 == 0)
		g, errG := geom.UnmarshalWKB(wkb.MustMarshal(p))
		h, errH := geom.UnmarshalWKB(wkb.MustMarshal(q))
		if errG != nil || errH != nil {
			continue // rounding made it invalid
		}
		shared, errG := geom.Intersection(g, h)
		union, errH := geom.Union(g, h)
		if errG != nil || errH != nil {
			t.Fatal(errG, errH)
		}
		compared++
		s, u, both := builder.Shape(orb.MultiPolygon{p}), builder.Shape(orb.MultiPolygon{q}), builder.Shape(orb.MultiPolygon{p, q})
		got := []float64{s.Area, SharedArea(&s, &u), both.Area, both.Perimeter}
		want := []float64{g.Area(), shared.Area(), union.Area(), union.Boundary().Length()}
		if s.Flaw != Sound || !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 0.01 }) {
			t.Errorf("trial %d: got %v %q, want %v", trial, got, s.Flaw, want)
		}
	}
	if compared < 300 {
		t.Errorf("only %d trials were valid", compared)
	}
}

func TestTreeAgainstAList(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	some := func() box {
		x, y := float64(random.IntN(100)), float64(random.IntN(100))
		return box{x, y, x + float64(random.IntN(9)), y + float64(random.IntN(9))}
	}
	for _, n := range []int{0, 1, 8, 9, 64, 65, 1000} {
		boxes := make([]box, n)
		for i := range boxes {
			boxes[i] = some()
		}
		packed := newTree(slices.Clone(boxes))
		for range 100 {
			q := some()
			var want []int32
			for i, b := range boxes {
				if b.x0 <= q.x1 && q.x0 <= b.x1 && b.y0 <= q.y1 && q.y0 <= b.y1 {
					want = append(want, int32(i))
				}
			}
			if got := slices.Sorted(slices.Values(packed.search(q, nil))); !slices.Equal(got, want) {
				t.Fatalf("%d boxes: got %v, want %v", n, got, want)
			}
		}
	}
}

// FuzzOutlines draws two rings and a road on a coarse grid, where every degenerate case is likely.
func FuzzOutlines(f *testing.F) {
	f.Add([]byte{0x00, 0x44, 0x40, 0x04}, []byte{0x40, 0x80, 0x84, 0x44})
	f.Add([]byte{0x00, 0x80, 0x88, 0x08, 0x00, 0x80}, []byte{0x22, 0x22, 0x99})
	f.Add([]byte{}, []byte("\xce09cx\x92U\xed7+c")) // doubles back along an edge that another crosses
	f.Fuzz(func(t *testing.T, first, second []byte) {
		var shapes []Shape
		var ring orb.Ring
		for _, cells := range [][]byte{first, second} {
			ring = nil
			for _, c := range cells[:min(len(cells), 24)] {
				ring = append(ring, orb.Point{float64(c >> 4), float64(c & 15)})
			}
			s := new(Builder).Shape(orb.MultiPolygon{{ring}})
			if self := SharedArea(&s, &s); !(s.Area >= 0 && s.Area <= 225.001 && math.Abs(self-s.Area) < 1e-3) {
				t.Fatalf("area %g, of which it shares %g with itself", s.Area, self)
			}
			shapes = append(shapes, s)
		}
		roads := NewRoads([]orb.MultiLineString{{orb.LineString(ring)}}, []float64{1}, 1)
		n, err := FindNeighbours(t.Context(), shapes, Rules{Tolerance: 0.1, Gap: 2, Roads: roads}, 1)
		if err != nil {
			t.Fatal(err)
		}
		for _, b := range n.Borders {
			bare := b.Length
			for _, r := range b.Roads {
				bare -= r.Length
			}
			if !(bare > -1e-9 && b.Length > 0 && b.Length < max(shapes[0].Perimeter, shapes[1].Perimeter)+1e-9) {
				t.Fatalf("border %v", b)
			}
		}
	})
}
