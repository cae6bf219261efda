package synthetic

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
)

func TestTablesReadBackExactly(t *testing.T) {
	dir, options := t.TempDir(), Options{Stands: 5000, Seed: 3, Tables: true}
	if _, err := Write(t.Context(), dir, options); err != nil {
		t.Fatal(err)
	}
	s, err := scenario.Load(t.Context(), filepath.Join(dir, ScenarioFile), scenario.Options{})
	if err != nil {
		t.Fatal(err)
	}
	want, err := instance.Generate(options.Stands, options.Seed)
	if err != nil {
		t.Fatal(err)
	}
	if got := s.Problem.Forest; !slices.Equal(got.Stands, want.Stands) || !slices.Equal(got.Borders, want.Borders) {
		t.Error("the files hold another forest than was generated")
	}
	if len(s.Notes) > 0 {
		t.Errorf("the loader has remarks: %v", s.Notes)
	}
}

func BenchmarkWrite(b *testing.B) {
	for b.Loop() {
		if _, err := Write(b.Context(), b.TempDir(), Options{Stands: 500_000, Tables: true}); err != nil {
			b.Fatal(err)
		}
	}
}
