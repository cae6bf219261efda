package scenario

import (
	"math"
	"testing"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/testenv"
)

func loadCase(t testing.TB, folder, name string, set ...string) *Scenario {
	t.Helper()
	s, err := Load(t.Context(), testenv.Case(t, folder, name), Options{Set: set})
	if err != nil {
		t.Fatal(err)
	}
	if err := s.Problem.Validate(); err != nil {
		t.Fatal(err)
	}
	t.Log(s.Notes)
	return s
}

func near(a, b, relative float64) bool { return math.Abs(a-b) <= relative*math.Abs(b) }

func TestReferenceCases(t *testing.T) {
	for _, c := range []struct {
		folder, name                  string
		stands, rows, periods, limits int
		area                          float64
	}{
		{"leiria-like", "scenario.toml", 393, 0, 4, 3, 8600},
		{"leiria-like", "table.toml", 393, 18178, 4, 3, 8600},
		{"kluczbork", "scenario.toml", 3651, 0, 4, 3, 14654.42},
		{"eyvindson", "scenario.toml", 1000, 3072, 6, 1, 1000},
		{"mmkp", "I01.toml", 5, 25, 0, 5, 5},
		{"mmkp", "I13.toml", 400, 4000, 0, 10, 400},
	} {
		t.Run(c.folder+"/"+c.name, func(t *testing.T) {
			p := loadCase(t, c.folder, c.name).Problem
			area, rows := 0.0, 0
			for _, s := range p.Forest.Stands {
				area += s.Area
			}
			if table, ok := p.Catalogue.(*instance.Table); ok {
				rows = len(table.Names)
			}
			got := [...]int{len(p.Forest.Stands), rows, p.Catalogue.Layout().Periods, len(p.Constraints)}
			if want := [...]int{c.stands, c.rows, c.periods, c.limits}; got != want || !near(area, c.area, 1e-6) {
				t.Errorf("stands, rows, periods and constraints are %v on %g ha, want %v on %g ha", got, area, want, c.area)
			}
		})
	}
}

func TestMapGivesTheSameForestAsTables(t *testing.T) {
	want, got := loadCase(t, "leiria-like", "scenario.toml").Problem.Forest, loadCase(t, "leiria-like", "map.toml").Problem.Forest
	if len(got.Stands) != len(want.Stands) || len(got.Borders) != len(want.Borders) || len(got.RoadParts) > 0 {
		t.Fatalf("%d stands, %d borders and %d partial roads", len(got.Stands), len(got.Borders), len(got.RoadParts))
	}
	for i, w := range want.Stands {
		g := got.Stands[i]
		sized := near(g.Area, w.Area, 1e-5) && near(g.Perimeter, w.Perimeter, 1e-5)
		if g.Area, g.Perimeter = w.Area, w.Perimeter; !sized || g != w {
			t.Fatalf("got %+v, want %+v", got.Stands[i], w)
		}
	}
	for k, w := range want.Borders {
		if g := got.Borders[k]; g.A != w.A || g.B != w.B || g.Road != w.Road || !near(g.Length, w.Length, 1e-5) {
			t.Fatalf("got %+v, want %+v", g, w)
		}
	}
}

func BenchmarkLoadLeiriaLike(b *testing.B) {
	path := testenv.Case(b, "leiria-like", "scenario.toml")
	for b.Loop() {
		if _, err := Load(b.Context(), path, Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
