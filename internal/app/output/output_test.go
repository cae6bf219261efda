package output

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// solved returns the LP of a generated forest, which splits some stands.
func solved(t testing.TB, stands int) *Run {
	t.Helper()
	forest, err := instance.Generate(stands, 1)
	must(t, err)
	run := &Run{Options: pinhal.DefaultOptions(), Scenario: &scenario.Scenario{Problem: &instance.Problem{
		Forest: forest, Catalogue: instance.NewSimulator(), Constraints: []instance.Constraint{
			{Output: instance.Volume, Flow: &instance.Flow{Down: 0.25, Up: 0.25}},
			{Output: instance.AdjustedResistance, Mean: true, Min: []float64{0.88}},
		},
	}}}
	run.Options.LPOnly = true
	run.Result, err = pinhal.Solve(t.Context(), run.Scenario.Problem, run.Options)
	must(t, err)
	return run
}

// TestThePlanAddsUpToTheSummary uses the file alone, as a spreadsheet would.
func TestThePlanAddsUpToTheSummary(t *testing.T) {
	run := solved(t, 1500)
	var file bytes.Buffer
	must(t, Plan(t.Context(), &file, run))
	rows, err := csv.NewReader(&file).ReadAll()
	must(t, err)
	text := func(row []string, name string) string { return row[slices.Index(rows[0], name)] }
	cell := func(row []string, name string) float64 {
		x, err := strconv.ParseFloat(text(row, name), 64)
		must(t, err)
		return x
	}
	same := func(what string, want Number, term func(row []string) float64) {
		sum := 0.0
		for _, row := range rows[1:] {
			sum += cell(row, "share") * term(row)
		}
		if !(math.Abs(sum-float64(want)) <= 1e-10*math.Abs(sum)) {
			t.Errorf("%s adds up to %v, and the summary has %v", what, sum, float64(want))
		}
	}
	total := func(name string, want Number) {
		same(name, want, func(row []string) float64 { return cell(row, "area_ha") * cell(row, name) })
	}

	s := NewSummary(run)
	total("npv", s.Objective)
	for k, p := range s.Periods {
		total(numbered("adjusted_resistance", k), p.Resistance*s.Area)
		for name, want := range p.Totals {
			total(numbered(name, k), want)
		}
		for name, work := range p.Operations {
			same(name, work.Stands, func(row []string) float64 {
				if text(row, numbered("operation", k)) == name && strings.Split(row[1], "-")[k] == name {
					return 1
				}
				return 0
			})
		}
	}
	if extra := len(rows) - 1 - int(s.Stands); s.SplitStands == 0 || s.SplitStands > extra {
		t.Errorf("%d split stands in %d extra rows", s.SplitStands, extra)
	}
}

func TestALargeFrontiersFilesHoldItsPlans(t *testing.T) {
	if testing.Short() {
		t.Skip("too long for -short")
	}
	run := &FrontierRun{Scenario: solved(t, mostStandsWithOutputs+1).Scenario, Options: pinhal.DefaultFrontierOptions()}
	run.Options.Points = 5
	var err error
	run.Frontier, err = pinhal.TraceFrontier(t.Context(), run.Scenario.Problem, run.Options)
	must(t, err)
	dir := t.TempDir()
	summary, err := WriteFrontier(t.Context(), dir, run)
	must(t, err)
	if summary.Status != decomp.Optimal || len(summary.Points) != 5 {
		t.Fatalf("%s, with %d points", summary.Status, len(summary.Points))
	}
	for k, point := range run.Frontier.Points {
		var want bytes.Buffer
		must(t, Plan(t.Context(), &want, &Run{Scenario: run.Scenario, Result: &pinhal.Result{Plan: point.Plan}}))
		got, err := os.ReadFile(filepath.Join(dir, summary.Points[k].Plan))
		must(t, err)
		if !bytes.Equal(got, want.Bytes()) {
			t.Errorf("%s is not its point's plan", summary.Points[k].Plan)
		}
	}
}

func TestRowsBindWithoutAPlanToo(t *testing.T) {
	run := solved(t, 400)
	with := NewSummary(run)
	run.Result.Plan, run.Result.Evaluation = nil, nil
	run.Result.LPBound *= 1e4 // as for a vast forest, whose prices of volume are the same
	for r, c := range NewSummary(run).Constraints {
		if c.Kind != Level && c.Binding != with.Constraints[r].Binding {
			t.Errorf("%s binds: %v", c.Name, c.Binding)
		}
	}
}

func TestOutputsKeepClearOfOtherColumns(t *testing.T) {
	e := &instance.Evaluation{Layout: instance.Layout{Outputs: []instance.Output{{Name: "Share"}, {Name: "output_share"}, {Name: "npv"}}}}
	var names []string
	for _, c := range outputColumns(e, []string{"share"}) {
		names = append(names, c.name)
	}
	if want := []string{"output_Share", "output_output_share", "npv"}; !slices.Equal(names, want) {
		t.Errorf("got %q, want %q", names, want)
	}
}

func TestNumbers(t *testing.T) {
	for _, c := range []struct {
		x          float64
		text, json string
	}{
		{69963122.4, "69,963,122", "69963122.4"},
		{-1234.5, "-1,234.5", "-1234.5"},
		{0.89, "0.89", "0.89"},
		{999.9999999, "1,000", "999.9999999"},
		{2.5e-9, "2.5e-09", "2.5e-9"},
		{math.Copysign(0, -1), "0", "0"},
		{math.NaN(), "none", "null"},
		{math.Inf(1), "inf", `"inf"`},
		{math.Inf(-1), "-inf", `"-inf"`},
	} {
		data, err := json.Marshal(Number(c.x))
		must(t, err)
		if got := Number(c.x).String(); got != c.text || string(data) != c.json {
			t.Errorf("%v is %s and %s, want %s and %s", c.x, got, data, c.text, c.json)
		}
	}
}

func TestMarginsFollowTheSense(t *testing.T) {
	for _, c := range []struct {
		sense string
		price Number
		want  string
	}{
		{"maximize", -3, "each m³ higher costs 3 €"},
		{"maximize", 3, "each m³ lower costs 3 €"},
		{"minimize", 3, "each m³ higher costs 3 €"},
		{"minimize", -3, "each m³ lower costs 3 €"},
	} {
		o := Outcome{Sense: c.sense, Unit: "€"}
		if got := o.Margin(&Constraint{Kind: Level, Unit: "m³", ShadowPrice: c.price}); got != c.want {
			t.Errorf("%s at %v: %q, want %q", c.sense, c.price, got, c.want)
		}
	}
}

func BenchmarkPlan(b *testing.B) {
	const stands = 20_000
	run := solved(b, stands)
	for b.Loop() {
		must(b, Plan(b.Context(), io.Discard, run))
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*stands), "ns/stand")
}

func TestANearMissDoesNotReadAsTheLimit(t *testing.T) {
	for amount, want := range map[Number]string{74.99999: "a fall of just over 25%", 70: "a fall of 30%"} {
		c := Constraint{Kind: FlowDown, Previous: 100, Amount: amount, Missed: 75 - amount, change: 0.25}
		if got := c.Reached(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
