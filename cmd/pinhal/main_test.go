package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/spf13/cobra"

	"github.com/pinhal/pinhal/internal/kernel/highs"
	"github.com/pinhal/pinhal/internal/memory"
	"github.com/pinhal/pinhal/internal/testenv"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"pinhal": main})
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readText(t *testing.T, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	must(t, err)
	return string(text)
}

func TestScripts(t *testing.T) { runScripts(t, "script") }

func TestScriptsWithHiGHS(t *testing.T) {
	runScripts(t, "highs", highs.EnvVar, testenv.HiGHS(t), "HIGHS", testenv.Program(t, "highs"))
}

func TestScriptsWithGDAL(t *testing.T) {
	runScripts(t, "gdal", "OGRINFO", testenv.Program(t, "ogrinfo"))
}

// runScripts runs a folder of testdata, with pairs of variables and values.
func runScripts(t *testing.T, dir string, variables ...string) {
	runScriptsIn(t, "testdata/"+dir, variables...)
}

func runScriptsIn(t *testing.T, dir string, variables ...string) {
	testscript.Run(t, testscript.Params{
		Dir: dir,
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0")
			for k := 0; k < len(variables); k += 2 {
				env.Setenv(variables[k], variables[k+1])
			}
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "field": field},
	})
}

// exits runs pinhal and requires an exit code: exits CODE ARGUMENT...
// Under --json it also requires one object that fits the schema.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	code := 0
	var failed *exec.ExitError
	if err := ts.Exec("pinhal", args[1:]...); errors.As(err, &failed) {
		code = failed.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(code) != args[0] {
		ts.Fatalf("exit code %d, want %s", code, args[0])
	}
	if asksForJSON(args[1:]) {
		ts.Check(fitsSchema(args[1], ts.ReadFile("stdout")))
	}
}

// field compares a value of a JSON file with a literal, or with a value
// of another: field FILE PATH LITERAL|@FILE[:PATH] [TOLERANCE]. Numbers are compared to
// a relative tolerance, 1e-9 by default.
func field(ts *testscript.TestScript, negate bool, args []string) {
	got, want, tolerance := lookUp(ts, args[0], args[1]), args[2], 1e-9
	if other, ok := strings.CutPrefix(want, "@"); ok {
		file, path, elsewhere := strings.Cut(other, ":")
		if !elsewhere {
			path = args[1]
		}
		want = lookUp(ts, file, path)
	}
	if len(args) > 3 {
		var err error
		tolerance, err = strconv.ParseFloat(args[3], 64)
		ts.Check(err)
	}
	x, errX := strconv.ParseFloat(got, 64)
	y, errY := strconv.ParseFloat(want, 64)
	if same := got == want || errX == nil && errY == nil && math.Abs(x-y) <= tolerance*math.Abs(x); same == negate {
		ts.Fatalf("%s is %s, against %s", args[1], got, want)
	}
}

func lookUp(ts *testscript.TestScript, file, path string) string {
	value := json.RawMessage(ts.ReadFile(file))
	for key := range strings.SplitSeq(path, ".") {
		if index, err := strconv.Atoi(key); err == nil {
			var list []json.RawMessage
			ts.Check(json.Unmarshal(value, &list))
			value = list[index]
			continue
		}
		var object map[string]json.RawMessage
		ts.Check(json.Unmarshal(value, &object))
		if value = object[key]; value == nil {
			ts.Fatalf("%s has no %s", file, path)
		}
	}
	return strings.Trim(string(value), `"`)
}

func TestEveryCommandHasAnExample(t *testing.T) {
	for _, cmd := range rootCommand().Commands() {
		if !strings.Contains(cmd.Example, "pinhal "+cmd.Name()) {
			t.Errorf("%s has no example", cmd.Name())
		}
	}
}

func TestAStopForMemoryIsNoInterrupt(t *testing.T) {
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(&memory.Shortage{What: "the work", AtHand: 2e9})
	for result, want := range map[error]exit{nil: exitDone, exitNoPlan: exitFault, ctx.Err(): exitFault} {
		root := rootCommand()
		root.AddCommand(&cobra.Command{Use: "fill", RunE: action(func(*cobra.Command, []string) error { return result })})
		var stderr bytes.Buffer
		if code := run(ctx, root, []string{"fill"}, io.Discard, &stderr); code != want || !strings.Contains(stderr.String(), "filled the 2 GB") {
			t.Errorf("%v gives exit code %d, and %q", result, code, &stderr)
		}
	}
}

func TestOurOwnFaultsExit70(t *testing.T) {
	for want, work := range map[string]func(*cobra.Command, []string) error{
		"worth reporting": func(_ *cobra.Command, args []string) error { return errors.New(args[3]) },
		"writing a plan":  func(*cobra.Command, []string) error { return fmt.Errorf("writing a plan: %w", syscall.ENOSPC) },
	} {
		root := rootCommand()
		root.AddCommand(&cobra.Command{Use: "fail", RunE: action(work)})
		var stderr bytes.Buffer
		if code := run(t.Context(), root, []string{"fail"}, io.Discard, &stderr); code != exitFault || !strings.Contains(stderr.String(), want) {
			t.Errorf("exit code %d, and %q", code, &stderr)
		}
	}
}
