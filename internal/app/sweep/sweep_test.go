package sweep

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/internal/io/stage"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// stored opens a copy of the sweep that the first release wrote, with its inputs.
func stored(t *testing.T) *Sweep {
	t.Helper()
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("testdata/format1")))
	var spec Spec
	must(t, readJSON(filepath.Join(dir, "sweep", specFile), &spec))
	spec.Scenario = filepath.Join(dir, "scenario.toml")
	return reopen(t, spec, filepath.Join(dir, "sweep"))
}

func reopen(t *testing.T, spec Spec, dir string) *Sweep {
	t.Helper()
	s, err := New(t.Context(), spec, dir)
	must(t, err)
	s.Notice, s.Progress = func(text string) { t.Log(text) }, func(string) {}
	return s
}

func statusesOf(s *Sweep) (statuses []string) {
	for _, r := range s.table().rows {
		statuses = append(statuses, r.status)
	}
	return statuses
}

// If this fails, users' finished sweeps would be solved again. A new setting must
// stay out of the settings in effect, or out of the identity, while it has its default.
func TestFormat1StillOpens(t *testing.T) {
	s := stored(t)
	want, err := os.ReadFile(s.path(tableFile))
	must(t, err)
	must(t, os.Remove(s.path(tableFile)))
	_, err = s.Publish()
	must(t, err)
	got, err := os.ReadFile(s.path(tableFile))
	must(t, err)
	if !bytes.Equal(got, want) || !slices.Equal(statusesOf(s), []string{"optimal", "infeasible", "failed"}) {
		t.Errorf("the table is now:\n%s", got)
	}
}

func TestADamagedResultIsNotFinished(t *testing.T) {
	for name, damage := range map[string]func(dir string) error{
		"no plan":    func(dir string) error { return os.Remove(filepath.Join(dir, "plan.csv")) },
		"no summary": func(dir string) error { return os.Remove(filepath.Join(dir, "summary.json")) },
		"half a plan": func(dir string) error {
			return errors.Join((&summary{Files: []string{"plan.csv"}}).storeSizes(dir), os.Truncate(filepath.Join(dir, "plan.csv"), 40))
		},
		"a plan of zeros": func(dir string) error { return os.WriteFile(filepath.Join(dir, "plan.csv"), make([]byte, 4096), 0o600) },
		"a lost report": func(dir string) error {
			return os.WriteFile(filepath.Join(dir, sizesFile), []byte(`{"report.html": 9}`), 0o600)
		},
		"empty plan": func(dir string) error { return os.Truncate(filepath.Join(dir, "plan.csv"), 0) },
		"cut short":  func(dir string) error { return os.Truncate(filepath.Join(dir, "summary.json"), 200) },
	} {
		s := stored(t)
		must(t, damage(s.path(runsFolder, s.tasks[0].id)))
		if got := statusesOf(reopen(t, s.spec, s.dir)); got[0] != notRun {
			t.Errorf("%s: %v", name, got)
		}
	}
}

func TestFilesBesideAMapAreInputs(t *testing.T) {
	dir, seen := t.TempDir(), map[string]bool{}
	write := func(name, text string) { must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600)) }
	write("s.toml", `forest = { stands = "a.shp", terrain = "b.tif", attributes = "c.gpkg" }`)
	names := []string{"a.shp", "b.tif", "c.gpkg", "a.dbf", "a.prj", "b.tfw", "c.gpkg-wal"}
	for _, name := range names[:4] {
		write(name, "old")
	}
	spec := NewSpec(filepath.Join(dir, "s.toml"), nil, []Axis{{"prices.land", []string{"1"}}}, pinhal.DefaultOptions())
	for _, name := range append([]string{"unrelated.csv"}, names...) {
		write(name, "new")
		id := reopen(t, spec, dir).tasks[0].id
		if seen[id] {
			t.Errorf("%s does not count", name)
		}
		seen[id] = true
	}
}

// standIn makes a shell script s's program. The script has the results folder in $out.
func standIn(t *testing.T, s *Sweep, script string) {
	t.Helper()
	if runtime.GOOS == "windows" {
		t.Skip("it needs a Unix shell")
	}
	s.Program = filepath.Join(t.TempDir(), "program")
	must(t, os.WriteFile(s.Program, []byte("#!/bin/sh\n[ $1 = solve ] || exit 0\nout=${2#--out=}\n"+script), 0o700))
}

func TestACrashIsARow(t *testing.T) {
	s := stored(t)
	s.spec.Vary[0].Values = []string{"1.csv", "2.csv", "3.csv", "4.csv", "5.csv", "6.csv"}
	for _, name := range s.spec.Vary[0].Values {
		must(t, os.WriteFile(s.path("..", name), []byte(name), 0o600))
	}
	s = reopen(t, s.spec, s.dir)
	standIn(t, s, `case "$*" in
*=1.csv*) kill -9 $$ ;;
*=2.csv*) echo 'fatal error: runtime: out of memory' >&2; exit 2 ;;
*=3.csv*) printf 'note: x\npanic: oh\n\ngoroutine 1\n' >&2; exit 2 ;;
*=4.csv*) printf 'pinhal: the disk is full\nstack\n' >&2; exit 70 ;;
*=5.csv*) printf 'pinhal: 2 faults in the input:\n  one\n  two\n' >&2; exit 2 ;;
esac`)
	work, err := s.Prepare(t.Context(), Shard{})
	must(t, err)
	must(t, s.RunHere(t.Context(), work, 2))
	table := reopen(t, s.spec, s.dir).table()
	for k, want := range []string{"it was killed", "it ran out of memory", "it crashed (panic: oh)", "the disk is full", "one; two", "it left no results"} {
		if r := table.rows[k]; r.status != failed || !strings.HasPrefix(r.message, want) || s.tasks[k].state.failure.BadInput != (k == 4) {
			t.Errorf("row %d is %s: %s", k, r.status, r.message)
		}
	}
	if err := work.Unwritten(); err == nil || !strings.Contains(err.Error(), "2 scenarios could not be written") {
		t.Errorf("a full disk and lost results give %v", err)
	}
}

func TestResultsOfOtherInputsAreNotKept(t *testing.T) {
	for _, edited := range []bool{false, true} {
		s := stored(t)
		task, results := s.tasks[0], filepath.Join(t.TempDir(), "results")
		must(t, os.Rename(s.path(runsFolder, task.id), results))
		summary, err := os.ReadFile(filepath.Join(results, "summary.json"))
		must(t, err)
		summary = bytes.ReplaceAll(summary, []byte("/forest/"), []byte(filepath.ToSlash(filepath.Dir(s.dir))+"/"))
		if edited {
			summary = bytes.ReplaceAll(summary, []byte(task.inputs[0].SHA256), []byte("0"))
		}
		must(t, os.WriteFile(filepath.Join(results, "summary.json"), summary, 0o600))
		must(t, os.WriteFile(filepath.Join(results, "report.html"), []byte("<p>"), 0o600))
		standIn(t, s, fmt.Sprintf(`cp -R '%s' "$out"`, results))
		must(t, s.solve(t.Context(), task, 1))
		if f := s.read(task.id).failure; stage.Exists(s.path(runsFolder, task.id)) == edited || edited && *f != changed {
			t.Errorf("edited %v: %v", edited, f)
		}
	}
}
