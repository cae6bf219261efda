package main

import (
	"encoding/json"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"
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

// TestPromisedNamesRemain holds the flags and the exported declarations to those
// that were released. Add a new one to the list; never change or remove one.
func TestPromisedNamesRemain(t *testing.T) {
	var names []string
	for _, cmd := range rootCommand().Commands() {
		cmd.Flags().VisitAll(func(f *pflag.Flag) {
			if !f.Hidden {
				names = append(names, "command "+cmd.Name()+" --"+f.Name)
			}
		})
	}
	for _, dir := range []string{".", "decomp", "master", "pricing", "instance", "instance/scenario"} {
		paths, err := filepath.Glob(filepath.Join("../..", dir, "*.go"))
		must(t, err)
		for _, path := range slices.DeleteFunc(paths, func(path string) bool { return strings.HasSuffix(path, "_test.go") }) {
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
			must(t, err)
			ast.FileExports(file)
			for _, name := range declarations(file) {
				names = append(names, file.Name.Name+"."+name)
			}
		}
	}
	promised := strings.Split(strings.TrimSpace(strings.ReplaceAll(readText(t, "testdata/promised.txt"), "\r", "")), "\n")
	for _, name := range promised {
		if !slices.Contains(names, name) {
			t.Errorf("promised, and gone: %s", name)
		}
	}
	for _, name := range names {
		if !slices.Contains(promised, name) {
			t.Errorf("not yet in testdata/promised.txt: %s", name)
		}
	}
}

// declarations lists a file's names, with the types of its functions, methods and fields.
func declarations(file *ast.File) (names []string) {
	ast.Inspect(file, func(node ast.Node) bool {
		switch n := node.(type) {
		case *ast.FuncDecl:
			if n.Recv == nil {
				names = append(names, n.Name.Name+" "+signature(n.Type))
			} else if owner := strings.TrimPrefix(types.ExprString(n.Recv.List[0].Type), "*"); ast.IsExported(owner) {
				names = append(names, owner+"."+n.Name.Name+" "+signature(n.Type))
			}
			return false
		case *ast.ValueSpec:
			for _, name := range n.Names {
				names = append(names, name.Name)
			}
			return false
		case *ast.TypeSpec:
			names = append(names, n.Name.Name)
			members := new(ast.FieldList)
			switch kind := n.Type.(type) {
			case *ast.StructType:
				members = kind.Fields
			case *ast.InterfaceType:
				members = kind.Methods
			}
			for _, member := range members.List {
				if member.Names == nil {
					names = append(names, n.Name.Name+" embeds "+signature(member.Type))
				}
				for _, name := range member.Names {
					names = append(names, n.Name.Name+"."+name.Name+" "+signature(member.Type))
				}
			}
			return false
		}
		return true
	})
	return names
}

// signature writes a type without the names of parameters, which may change.
func signature(kind ast.Expr) string {
	f, ok := kind.(*ast.FuncType)
	if !ok {
		return types.ExprString(kind)
	}
	text := "func"
	for _, list := range []*ast.FieldList{f.Params, f.Results} {
		var kinds []string
		for k := 0; list != nil && k < len(list.List); k++ {
			kinds = append(kinds, slices.Repeat([]string{signature(list.List[k].Type)}, max(1, len(list.List[k].Names)))...)
		}
		text += "(" + strings.Join(kinds, ", ") + ")"
	}
	return text
}
