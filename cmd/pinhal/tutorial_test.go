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
	return script.String() + `exists first/report.html first/plan.gpkg plan/report.html trial/report.html
grep '^2,(NI|C|CC)-.*,2030,' plan/plan.csv
` + archive.String()
}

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
		generate, rest, _ := strings.Cut(strings.ReplaceAll(script, "forest/stands.geojson", "stands.shp"), "\n")
		follow(t, generate+"\nexec $OGR2OGR stands.shp forest/stands.geojson\n"+rest, "OGR2OGR", testenv.Program(t, "ogr2ogr"))
	})
}
