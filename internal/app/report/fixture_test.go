package report_test

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/app/report"
	"github.com/pinhal/pinhal/internal/app/synthetic"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// demo returns the path of the demo's scenario.
func demo(t testing.TB) string {
	dir := t.TempDir()
	must(synthetic.Write(t.Context(), dir, synthetic.Demo()))
	return filepath.Join(dir, synthetic.ScenarioFile)
}

// folder writes files and returns the path of scenario.toml among them.
func folder(t testing.TB, files map[string]string) string {
	dir := t.TempDir()
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return filepath.Join(dir, "scenario.toml")
}

func csvOf(rows [][]string) string {
	var b strings.Builder
	if err := csv.NewWriter(&b).WriteAll(rows); err != nil {
		panic(err)
	}
	return b.String()
}

func loose(o *pinhal.Options)  { o.Gap = 0.02 }
func exact(o *pinhal.Options)  { o.Gap = 0 }
func lpOnly(o *pinhal.Options) { o.LPOnly = true }

func solve(t testing.TB, path string, change func(*pinhal.Options), set ...string) *output.Run {
	t.Helper()
	s, err := scenario.Load(t.Context(), path, scenario.Options{Set: set})
	if err != nil {
		t.Fatal(err)
	}
	run := &output.Run{Scenario: s, Inputs: output.Identify(s.Files)(), Options: pinhal.DefaultOptions(), Began: time.Now()}
	run.Options.RunnersUp, run.Options.TimeLimit = report.RunnersUp(s), 20*time.Second
	change(&run.Options)
	if run.Result, err = pinhal.Solve(t.Context(), s.Problem, run.Options); err != nil {
		t.Fatal(err)
	}
	return run
}

func render(t testing.TB, run *output.Run) string {
	t.Helper()
	var page bytes.Buffer
	if err := output.Report(t.Context(), &page, run, output.NewSummary(run)); err != nil {
		t.Fatal(err)
	}
	return page.String()
}

// pair is two stands of 1 ha, of which cutting A loses 30 in value and yields 10 m³,
// and cutting B loses 100 and yields 20 m³.
func pair(t testing.TB, rest string) string {
	return folder(t, map[string]string{
		"table.csv":     "stand,prescription,npv,loss,wood\nA,keep,100,0,0\nA,cut,70,30,10\nB,keep,200,0,0\nB,cut,100,100,20\n",
		"scenario.toml": "[prescriptions]\ntable = 'table.csv'\n" + rest,
	})
}

// long has 50 periods, and three zones whose limits make 300 rows and more.
func long(t testing.TB) string {
	const periods = 50
	header := []string{"stand", "prescription", "npv"}
	for p := range periods {
		header = append(header, fmt.Sprint("volume_", p+1))
	}
	table, stands := [][]string{header}, "stand,area_ha,zone\n"
	for i := range 12 {
		stands += fmt.Sprintf("s%d,%d,z%d\n", i, 2+i, i%3)
		for k := range 3 {
			row := []string{fmt.Sprint("s", i), fmt.Sprint("regime ", k), fmt.Sprint(1000 + 100*k + i)}
			for p := range periods {
				row = append(row, fmt.Sprint(20+4*k+(i+p)%3))
			}
			table = append(table, row)
		}
	}
	text := "[forest]\nstands = 'stands.csv'\n[prescriptions]\ntable = 'table.csv'\n"
	for z := range 3 {
		text += fmt.Sprintf("[[constraint]]\nname = 'zone %d'\noutput = 'volume'\nmax = 750\nflow = 0.3\nwhere = { zone = 'z%d' }\n", z, z)
	}
	return folder(t, map[string]string{"table.csv": csvOf(table), "stands.csv": stands, "scenario.toml": text})
}

// Text that would act if it were taken for markup or code.
const (
	ringID     = `</script><script>window.attacked=1</script>`
	coreID     = `<img src=x onerror="window.attacked=2">`
	twinsID    = `=1+1`
	runnerName = `'"><svg onload=window.attacked=3><!--`
	limitName  = `</b><script>window.attacked=4</script>{{.}}`
	outputName = `<i>wood</i>`
	tableName  = `it's & {{x}} =1+1.csv`
)

// island is a map at 60° north, where a degree of longitude is half one of latitude.
// In units of about 111 m it is 9 wide and 3 high: a square with a hole at x 0 to 3,
// a stand in that hole, unplanned land at x 4 to 5, and a stand in two parts at x 6
// to 7 and 8 to 9.
func island(t testing.TB) string {
	box := func(x0, y0, x1, y1 float64) orb.Ring {
		return orb.Bound{Min: orb.Point{20 + x0/500, 60 + y0/1000}, Max: orb.Point{20 + x1/500, 60 + y1/1000}}.ToRing()
	}
	var features []string
	add := func(id, use string, shape orb.MultiPolygon) {
		features = append(features, fmt.Sprintf(
			`{"type":"Feature","properties":{"stand":%s,"use":%q},"geometry":{"type":"MultiPolygon","coordinates":%s}}`,
			must(json.Marshal(id)), use, must(json.Marshal(shape))))
	}
	add(ringID, "forest", orb.MultiPolygon{{box(0, 0, 3, 3), box(1, 1, 2, 2)}})
	add(coreID, "forest", orb.MultiPolygon{{box(1, 1, 2, 2)}})
	add("lake", "water", orb.MultiPolygon{{box(4, 0, 5, 3)}})
	add(twinsID, "forest", orb.MultiPolygon{{box(6, 0, 7, 3)}, {box(8, 0, 9, 3)}})
	table := [][]string{{"stand", "prescription", "npv", outputName}}
	for _, id := range []string{ringID, coreID, twinsID} {
		table = append(table, []string{id, "best for " + id, "100", "5"}, []string{id, runnerName, "60", "7"})
	}
	return folder(t, map[string]string{
		"stands.geojson": `{"type":"FeatureCollection","features":[` + strings.Join(features, ",") + `]}`,
		tableName:        csvOf(table),
		"scenario.toml": fmt.Sprintf("[forest]\nstands = 'stands.geojson'\nwhere = { use = 'forest' }\n[prescriptions]\ntable = %q\n"+
			"[[constraint]]\nname = %q\noutput = %q\nmin = 1\n", tableName, limitName, outputName),
	})
}
