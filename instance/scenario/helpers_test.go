package scenario

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/internal/fault"
)

type files map[string]string

// folder copies testdata, writes files over it and returns its path.
func folder(t testing.TB, extra files) string {
	t.Helper()
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata")); err != nil {
		t.Fatal(err)
	}
	for name, text := range extra {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func try(t testing.TB, extra files, set ...string) (*Scenario, error) {
	t.Helper()
	return Load(t.Context(), filepath.Join(folder(t, extra), "scenario.toml"), Options{Set: set})
}

func load(t testing.TB, extra files, set ...string) *Scenario {
	t.Helper()
	s, err := try(t, extra, set...)
	if err == nil {
		err = s.Problem.Validate()
	}
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func wantFault(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !fault.Is(err) || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v\nwant a fault with %s", err, part)
		}
	}
}

func wantNote(t testing.TB, s *Scenario, kind NoteKind, part string) {
	t.Helper()
	if !slices.ContainsFunc(s.Notes, func(n Note) bool { return n.Kind == kind && strings.Contains(n.Text, part) }) {
		t.Errorf("no %s note has %q: %v", kind, part, s.Notes)
	}
}

func wantText(t testing.TB, got any, want string) {
	t.Helper()
	if fmt.Sprint(got) != want {
		t.Errorf("got  %v\nwant %s", got, want)
	}
}

func ids(s *Scenario) []string {
	var ids []string
	for _, stand := range s.Problem.Forest.Stands {
		ids = append(ids, stand.ID)
	}
	return ids
}

// square is a GeoJSON feature of 1 ha, x metres along a row.
func square(x float64, properties string) string {
	return fmt.Sprintf(`{"type":"Feature","properties":{%s},"geometry":{"type":"Polygon","coordinates":[[[%[2]g,0],[%[3]g,0],[%[3]g,100],[%[2]g,100],[%[2]g,0]]]}}`,
		properties, x, x+100)
}

func road(x, length float64, properties string) string {
	return fmt.Sprintf(`{"type":"Feature","properties":{%s},"geometry":{"type":"LineString","coordinates":[[%[2]g,-50],[%[2]g,%g]]}}`, properties, x, length)
}

func layer(features ...string) string {
	return `{"type":"FeatureCollection","crs":{"type":"name","properties":{"name":"EPSG:3763"}},"features":[` + strings.Join(features, ",") + `]}`
}

const (
	mapScenario   = "[forest]\nstands = 'map.geojson'\ndefaults = { site_index = 20 }\n[targets]\nresistance = 0.8\n"
	tableScenario = "[prescriptions]\ntable = 'prescriptions.csv'\n"
)
