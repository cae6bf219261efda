package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/internal/testenv"
)

var (
	codeBlock = regexp.MustCompile("(?ms)^```(\\w+) ?(\\S*)([^\n]*)\n(.*?)^```$")
	exitCode  = regexp.MustCompile(`# exit (\d+)`)
)

// tutorialScript turns the page's code blocks into a script. It runs each sh
// block, and saves each block that names a file, or continues it.
func tutorialScript(page string) string {
	var script, archive strings.Builder
	files := map[string]string{}
	for k, block := range codeBlock.FindAllStringSubmatch(page, -1) {
		language, name, continued, text := block[1], block[2], block[3] != "", block[4]
		if language != "sh" {
			if !continued {
				files[name] = ""
			}
			files[name] += text
			fmt.Fprintf(&script, "cp block%d %s\n", k, name)
			fmt.Fprintf(&archive, "-- block%d --\n%s", k, files[name])
			continue
		}
		for line := range strings.Lines(text) {
			code := "0"
			if m := exitCode.FindStringSubmatch(line); m != nil {
				code = m[1]
			}
			fmt.Fprintf(&script, "exits %s %s! stderr '^warning'\n", code, strings.TrimPrefix(line, "pinhal "))
		}
	}
	const fireCosts = "! field no-fire/summary.json objective @plan/summary.json 0.03\n" // before the plan is replaced
	return strings.Replace(script.String(), "exits 3 ", fireCosts+"exits 3 ", 1) + outcomes + archive.String()
}

// outcomes is what the page says will come of it.
const outcomes = `exists first/report.html first/plan.gpkg trial/report.html changes/diff.html futures/simulation.html work.xlsx
grep '^47,CCP-' plan/plan.csv
grep '^47,(NI|C|CC)-.*,2035,' final/plan.csv
grep '^47,harvest,' changes/diff.csv
`

func TestTutorial(t *testing.T) {
	page, err := os.ReadFile("../../docs/tutorial.md")
	if err != nil {
		t.Fatal(err)
	}
	script := tutorialScript(strings.ReplaceAll(string(page), "\r\n", "\n"))
	follow := func(t *testing.T, script string, variables ...string) {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "tutorial.txtar"), []byte(script), 0o600); err != nil {
			t.Fatal(err)
		}
		runScriptsIn(t, dir, variables...)
	}
	t.Run("as written", func(t *testing.T) { follow(t, script) })
	t.Run("from a shapefile", func(t *testing.T) {
		start, _, _ := strings.Cut(script, "cp block") // up to the first plan
		generate, rest, _ := strings.Cut(strings.ReplaceAll(start, "forest/stands.geojson", "stands.shp"), "\n")
		follow(t, generate+"\nexec $OGR2OGR stands.shp forest/stands.geojson\n"+rest, "OGR2OGR", testenv.Program(t, "ogr2ogr"))
	})
}
