package crs

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal/internal/io/gis/gistest"
)

func parse(t *testing.T, text string) *System {
	t.Helper()
	s, err := Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func convert(t *testing.T, from, to *System, p orb.Point) orb.Point {
	t.Helper()
	f, err := Transform(from, to)
	if err != nil {
		t.Fatal(err)
	}
	return f(p)
}

func distance(p, q orb.Point) float64 { return math.Hypot(p[0]-q[0], p[1]-q[1]) }

// dialects returns GDAL's definitions of a system.
func dialects(t *testing.T, code string) []string {
	out, _ := gistest.GDAL(t, "", "gdalsrsinfo", "--single-line", "-o", "wkt_all", code)
	var texts []string
	for line := range strings.Lines(out) {
		if strings.Contains(line, "[") {
			texts = append(texts, line)
		}
	}
	if len(texts) < 3 {
		t.Fatalf("gdalsrsinfo printed %q", out)
	}
	return texts
}

func TestProjectionsAgainstGDAL(t *testing.T) {
	for _, c := range []struct {
		name, base, code string
		at               orb.Point
	}{
		{"Portugal TM06", "EPSG:4258", "EPSG:3763", orb.Point{-8.98, 39.75}},
		{"UTM south, beyond its zone", "EPSG:4326", "EPSG:32719", orb.Point{-76.3, -37.6}},
		{"British grid", "EPSG:4277", "EPSG:27700", orb.Point{-4, 57}},
		{"Lambert-93", "EPSG:4171", "EPSG:2154", orb.Point{-1, 44.2}},
		{"Lambert in grads", "EPSG:4807", "EPSG:27572", orb.Point{-2, 50}},
		{"Lambert south", "EPSG:4283", "EPSG:3112", orb.Point{146, -37}},
		{"US feet", "EPSG:4269", "EPSG:2226", orb.Point{-121, 39}},
		{"international feet", "EPSG:4269", "EPSG:2992", orb.Point{-123, 44}},
		{"Albers", "EPSG:4269", "EPSG:3005", orb.Point{-122, 55}},
		{"Albers south", "EPSG:4283", "EPSG:3577", orb.Point{116, -33}},
		{"LAEA Europe", "EPSG:4258", "EPSG:3035", orb.Point{-8.9, 39.7}},
		{"Web Mercator", "EPSG:4326", "EPSG:3857", orb.Point{25, 62}},
		{"Mercator", "EPSG:4326", "EPSG:3994", orb.Point{-176, -44}},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			out, _ := gistest.GDAL(t, fmt.Sprintln(c.at[0], c.at[1]), "gdaltransform", "-s_srs", c.base, "-t_srs", c.code)
			var want orb.Point
			if _, err := fmt.Sscan(out, &want[0], &want[1]); err != nil {
				t.Fatal(err)
			}
			base := parse(t, c.base)
			for _, text := range append(dialects(t, c.code), c.code, parse(t, c.code).WKT()) {
				s := parse(t, text)
				if got := convert(t, base, s, c.at); !(distance(got, want) < 1e-3) {
					t.Errorf("got %v, want %v, from %s", got, want, text)
				}
				if got := convert(t, s, base, want); !(distance(got, c.at) < 1e-8) {
					t.Errorf("got %v back, from %s", got, text)
				}
			}
		})
	}
}

func TestGridsThatCannotBeComputedMatchThemselves(t *testing.T) {
	for _, code := range []string{"EPSG:2056", "EPSG:28992", "EPSG:5514"} {
		t.Run(code, func(t *testing.T) {
			t.Parallel()
			p := orb.Point{1e5, 2e5}
			for _, text := range dialects(t, code) {
				s := parse(t, text)
				frame, err := s.Frame(p)
				if err != nil || frame.Into(p) != p || convert(t, parse(t, code), frame.System, p) != p {
					t.Errorf("%v, from %s", err, text)
				}
			}
		})
	}
}

func TestRefusalsNameTheCause(t *testing.T) {
	for _, c := range [][3]string{
		{"EPSG:27700", "EPSG:4326", "Ordnance Survey"},
		{"EPSG:4807", "EPSG:4275", "Paris"},
		{"EPSG:2100", "EPSG:4326", "Greek"},
		{"EPSG:23029", "EPSG:25829", "European Datum 1950"},
		{"EPSG:28992", "EPSG:4289", "Oblique Stereographic"},
		{`LOCAL_CS["site",UNIT["metre",1]]`, "EPSG:4326", "not tied to the Earth"},
	} {
		if _, err := Transform(parse(t, c[0]), parse(t, c[1])); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%v: got %v", c, err)
		}
	}
	if _, err := parse(t, "EPSG:4087").Frame(orb.Point{}); err == nil || !strings.Contains(err.Error(), "Equidistant Cylindrical") {
		t.Errorf("got %v", err)
	}
}

func TestCodes(t *testing.T) {
	for text, want := range map[string]int{
		"epsg:3763": 3763, "3763": 3763, "urn:ogc:def:crs:EPSG::3763": 3763, "urn:ogc:def:crs:EPSG:6.6:3763": 3763,
		"http://www.opengis.net/def/crs/EPSG/0/3763": 3763, "urn:ogc:def:crs:OGC:1.3:CRS84": 4326, "ESRI:102100": 3857,
		"EPSG:7415": 28992, "EPSG:25832+5783": 25832, "urn:ogc:def:crs,crs:EPSG::3067,crs:EPSG::3900": 3067,
	} {
		if got := parse(t, text).EPSG; got != want {
			t.Errorf("%s: got %d, want %d", text, got, want)
		}
	}
	for _, text := range []string{"", "EPSG:1", "EPSG:5703", "Portugal", "PROJCS[", `GEOGCS["x"]`, `GEOCCS["x"]`, strings.Repeat("A[", 1000)} {
		if s, err := Parse(text); err == nil {
			t.Errorf("%q was read as %v", text, s)
		}
	}
}

func TestRegisteredProjectionsInvertThemselves(t *testing.T) {
	lines := strings.Split(registry, "\n")
	for i := 0; i < len(lines); i += 7 { // a sample, for speed
		code, _, found := strings.Cut(lines[i], "|P|")
		if !found {
			continue
		}
		n, _ := strconv.Atoi(code)
		s, err := FromEPSG(n)
		if err != nil || s.projection() == nil {
			continue // not every base and method is known
		}
		p := orb.Point{(s.params.x0 + 3e4) / s.unit, (s.params.y0 + 4e4) / s.unit}
		if math.Abs(s.params.lat0) < 90 && !(distance(s.fromRadians()(s.toRadians()(p)), p) < 1e-3) {
			t.Errorf("%v does not", s)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, code := range []int{4326, 3763, 2226, 3005, 3035, 3857} {
		s, err := FromEPSG(code)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(s.WKT())
	}
	f.Add(`PROJCRS["a""b",BASEGEOGCRS["c",DATUM["d",ELLIPSOID["e",6378137,298]]],CONVERSION["f",METHOD["Albers"]],AXIS["x",east,LENGTHUNIT["m",1]]]`)
	f.Add("urn:ogc:def:crs:EPSG::3763")
	f.Fuzz(func(t *testing.T, text string) {
		gistest.CapMemory(t, len(text), func() {
			if s, err := Parse(text); err == nil {
				if frame, err := s.Frame(orb.Point{1, 2}); err == nil {
					frame.Into(orb.Point{3, 4})
				}
			}
		})
	})
}

func TestCodesOfESRIAndRecentOnes(t *testing.T) {
	for code, official := range map[string]string{"ESRI:102719": "EPSG:2264", "EPSG:102039": "EPSG:5070", "urn:ogc:def:crs:ESRI::102110": "EPSG:2154"} {
		p := orb.Point{7e5, 7e5}
		if s := parse(t, code); s.EPSG != 0 || !(distance(convert(t, s, parse(t, official), p), p) < 0.01) {
			t.Errorf("%s is not %s", s, official)
		}
	}
	for code, unit := range map[string]float64{"EPSG:26910+6360": 1200.0 / 3937, "EPSG:8719": 1200.0 / 3937, "EPSG:7405": 1, "EPSG:10596": 0} {
		if got := parse(t, code).Height; math.Abs(got-unit) > 1e-12 {
			t.Errorf("%s has heights in units of %g m", code, got)
		}
	}
}
