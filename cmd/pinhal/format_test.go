package main

import (
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// TestFormat1StillOpens runs on files that the first release stored, in the folder
// /forest. They must never be written again: a new format gets a folder of its own.
func TestFormat1StillOpens(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("testdata/format1")))
	t.Chdir(dir)
	moved := strings.ReplaceAll(readText(t, "results/summary.json"), `"/forest/`, `"`+filepath.ToSlash(dir)+"/")
	must(t, os.WriteFile("results/summary.json", []byte(moved), 0o600))
	pinhal := func(line string) string {
		var stdout strings.Builder
		if code := run(t.Context(), rootCommand(), strings.Fields(line), &stdout, io.Discard); code != exitDone {
			t.Fatalf("pinhal %s exits with %d", line, code)
		}
		return stdout.String()
	}

	stored := objectiveIn(t, moved)
	for _, line := range []string{
		"check scenario.toml results/plan.csv --json",
		"check results/summary.json results/plan.csv --json",
		"solve results/summary.json --gap 0 --out again --json",
		"solve scenario.toml --gap 0 --out new/results --json",
	} {
		if got := objectiveIn(t, pinhal(line)); !(math.Abs(got-stored) <= 1e-9*stored) {
			t.Errorf("pinhal %s gives %v, and gave %v", line, got, stored)
		}
	}
	pinhal("check scenario.toml frontier/frontier-plan-02.csv --set targets.resistance=")
	pinhal("solve next/scenario.toml --out replanned")
	pinhal("frontier scenario.toml --gap 0 --points 2 --out new/frontier")
	pinhal("advance scenario.toml results/plan.csv --burnt 9 --out new/next")

	for _, name := range []string{"results/summary.json", "frontier/frontier.json", "next/realised.json"} {
		keepsFields(t, name, json.RawMessage(readText(t, name)), json.RawMessage(readText(t, "new/"+name)))
	}
	for _, name := range []string{"results/plan.csv", "frontier/frontier.csv", "next/remaining_plan.csv"} {
		header := func(path string) []string {
			line, _, _ := strings.Cut(readText(t, path), "\n")
			return strings.Split(line, ",")
		}
		for _, column := range header(name) {
			if !slices.Contains(header("new/"+name), column) {
				t.Errorf("%s has lost its column %s", name, column)
			}
		}
	}
}

func objectiveIn(t *testing.T, text string) float64 {
	var summary struct{ Objective float64 }
	must(t, json.Unmarshal([]byte(text), &summary))
	return summary.Objective
}

// keepsFields requires now to have every field that was has, with the same type.
func keepsFields(t *testing.T, place string, was, now json.RawMessage) {
	var objects [2]map[string]json.RawMessage
	var lists [2][]json.RawMessage
	var values [2]any
	switch {
	case now == nil:
		t.Errorf("%s is no longer written", place)
	case json.Unmarshal(was, &objects[0]) == nil && json.Unmarshal(now, &objects[1]) == nil:
		for key, value := range objects[0] {
			keepsFields(t, place+"."+key, value, objects[1][key])
		}
	case json.Unmarshal(was, &lists[0]) == nil && json.Unmarshal(now, &lists[1]) == nil:
		if len(lists[0]) > 0 && len(lists[1]) > 0 {
			keepsFields(t, place+"[0]", lists[0][0], lists[1][0])
		}
	case json.Unmarshal(was, &values[0]) != nil || json.Unmarshal(now, &values[1]) != nil,
		values[0] != nil && values[1] != nil && reflect.TypeOf(values[0]) != reflect.TypeOf(values[1]):
		t.Errorf("%s was %s, and is %s", place, was, now)
	}
}
