package replan_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/replan"
)

type files map[string]string

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func near(t *testing.T, got, want float64, what ...any) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-9*max(1, math.Abs(want))) {
		t.Errorf("%v: got %v, want %v", what, got, want)
	}
}

func folder(t *testing.T, all files) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range all {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	return dir
}

func load(t *testing.T, dir string, set ...string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Load(t.Context(), filepath.Join(dir, "scenario.toml"), scenario.Options{Set: set})
	must(t, err)
	return s
}

// anyPlan gives each stand the prescription that pick chooses among its n, and saves the plan.
func anyPlan(t *testing.T, s *scenario.Scenario, path string, pick func(n int) int) instance.Plan {
	t.Helper()
	names := make([][]string, len(s.Problem.Forest.Stands))
	must(t, s.Problem.Prescriptions(t.Context(), func(stand int, name string, _ []float64) error {
		names[stand] = append(names[stand], name)
		return nil
	}))
	var plan instance.Plan
	var text strings.Builder
	for i, own := range names {
		plan = append(plan, instance.Assignment{Stand: i, Prescription: own[pick(len(own))], Share: 1})
		fmt.Fprintf(&text, "%s,%s\n", s.Problem.Forest.Stands[i].ID, plan[i].Prescription)
	}
	must(t, os.WriteFile(path, []byte("stand,prescription\n"+text.String()), 0o600))
	return plan
}

// advance writes the sequel of the scenario in dir to a subfolder, which it returns.
func advance(t *testing.T, dir string, step scenario.Step, set ...string) (string, *replan.Record) {
	t.Helper()
	sequel, err := scenario.Advance(t.Context(), filepath.Join(dir, "scenario.toml"), step, scenario.Options{Set: set})
	must(t, err)
	next := filepath.Join(dir, "next")
	record, err := replan.Write(t.Context(), next, step, sequel, replan.Options{})
	must(t, err)
	return next, record
}

func evaluate(t *testing.T, s *scenario.Scenario, path string) *instance.Evaluation {
	t.Helper()
	plan, err := s.ReadPlan(t.Context(), path)
	must(t, err)
	e, err := s.Problem.Evaluate(t.Context(), plan, 1)
	must(t, err)
	return e
}

func total(e *instance.Evaluation, output string, period int) float64 {
	return e.Totals[e.Layout.Offset(e.Layout.Index(output))+period]
}

// square is a GeoJSON feature, 100 m high and so many wide, x metres along a row.
func square(x, width float64, properties string) string {
	return fmt.Sprintf(`{"type":"Feature","properties":{%s},"geometry":{"type":"Polygon","coordinates":[[[%[2]g,0],[%[3]g,0],[%[3]g,100],[%[2]g,100],[%[2]g,0]]]}}`,
		properties, x, x+width)
}

func layer(features ...string) string {
	return `{"type":"FeatureCollection","crs":{"type":"name","properties":{"name":"EPSG:3763"}},"features":[` + strings.Join(features, ",") + `]}`
}
