package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/internal/testenv"
)

// TestPythonAndR runs the manual's page, and holds each language to the command's own answer.
func TestPythonAndR(t *testing.T) {
	if testing.Short() {
		t.Skip("starts Python and R")
	}
	blocks := map[string]string{}
	for _, block := range codeBlock.FindAllStringSubmatch(strings.ReplaceAll(readText(t, "../../docs/python-and-r.md"), "\r\n", "\n"), -1) {
		blocks[block[1]] += block[4]
	}
	for language, program := range map[string]func(*testing.T) string{
		"python": python, "r": func(t *testing.T) string { return testenv.Program(t, "Rscript") },
	} {
		t.Run(language, func(t *testing.T) {
			t.Parallel()
			dir, interpreter := t.TempDir(), program(t)
			run := func(args ...string) string {
				cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
				cmd.Dir = dir
				text, err := cmd.CombinedOutput()
				if err != nil {
					t.Fatalf("%s: %v\n%s", args, err, text)
				}
				return string(text)
			}
			run(strings.Fields(blocks["sh"])...)
			must(t, os.WriteFile(filepath.Join(dir, "example"), []byte(blocks[language]), 0o600))
			printed := run(interpreter, "example")

			value := regexp.MustCompile(`Value +([\d,]+)`).FindStringSubmatch(run("pinhal", "solve", "results/summary.json"))[1]
			for _, want := range []string{`optimal ` + strings.ReplaceAll(value, ",", ""), `0\.87 +optimal +\d`, `0\.99 +infeasible +N`} {
				if !regexp.MustCompile(want).MatchString(printed) {
					t.Errorf("%q is not in:\n%s", want, printed)
				}
			}
			if picture := readText(t, filepath.Join(dir, "plan.png")); !strings.HasPrefix(picture, "\x89PNG") || len(picture) < 5000 {
				t.Errorf("the map has %d bytes", len(picture))
			}
		})
	}
}

// python returns a Python that has geopandas. Debian's need not be the first on PATH.
func python(t *testing.T) string {
	for _, name := range []string{"python3", "/usr/bin/python3"} {
		if exec.CommandContext(t.Context(), name, "-c", "import importlib.util as u; exit(not u.find_spec('geopandas'))").Run() == nil {
			return name
		}
	}
	testenv.Missing(t, "Python with geopandas")
	return ""
}
