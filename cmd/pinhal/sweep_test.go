//go:build unix

package main

import (
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// A sweepRun is a sweep in a process of its own.
type sweepRun struct {
	*exec.Cmd
	t       *testing.T
	logPath string
}

func startSweep(t *testing.T, dir string, args ...string) sweepRun {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	must(t, err)
	defer log.Close()
	cmd := exec.CommandContext(t.Context(), "pinhal", append([]string{"sweep"}, args...)...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, log, log
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	must(t, cmd.Start())
	return sweepRun{cmd, t, log.Name()}
}

func (r sweepRun) log() string { return readText(r.t, r.logPath) }

// wait requires an exit code, and returns all that the sweep printed.
func (r sweepRun) wait(want exit) string {
	r.t.Helper()
	if err := r.Wait(); r.ProcessState.ExitCode() != int(want) {
		r.t.Fatalf("%v, want exit code %d:\n%s", err, want, r.log())
	}
	return r.log()
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func waitFor(t *testing.T, what string, ready func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !ready(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// partial lists the scenarios that are being solved.
func partial(t *testing.T, out string) []os.DirEntry {
	t.Helper()
	entries, err := os.ReadDir(filepath.Join(out, "runs", ".partial"))
	if !os.IsNotExist(err) {
		must(t, err)
	}
	return entries
}

type sweepTable [][]string

func readTable(t *testing.T, out string) sweepTable {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(readText(t, filepath.Join(out, "sweep.csv")))).ReadAll()
	must(t, err)
	return rows
}

func (table sweepTable) column(name string) (cells []string) {
	for _, row := range table[1:] {
		cells = append(cells, row[slices.Index(table[0], name)])
	}
	return cells
}

// checkPlans runs check on the plan of each row that has a value.
func checkPlans(t *testing.T, out string) {
	t.Helper()
	table := readTable(t, out)
	for k, folder := range table.column("folder") {
		if table.column("objective")[k] != "" {
			must(t, exec.Command("pinhal", "check", filepath.Join(out, folder, "summary.json"), filepath.Join(out, folder, "plan.csv")).Run())
		}
	}
}

func TestAStoppedSweepKeepsWhatIsFinishedAndNoMore(t *testing.T) {
	for signal, code := range map[syscall.Signal]exit{syscall.SIGINT: exitNoPlan, syscall.SIGKILL: -1} {
		dir := t.TempDir()
		args := []string{hardScenario(t, dir), "--out=.", "--jobs=1", "--gap=0", "--vary=constraint.use.max=999,75,998"}
		run := startSweep(t, dir, args...)
		waitFor(t, "the hard scenario", func() bool { return strings.Contains(run.log(), "[1/3]") && len(partial(t, dir)) > 0 })
		must(t, syscall.Kill(-run.Process.Pid, signal))
		run.wait(code)
		if got := readTable(t, dir).column("status"); got[1] != "not_run" || got[2] != "not_run" {
			t.Errorf("after %v, the statuses are %v", signal, got)
		}

		// A shorter limit would keep any result of the stopped run.
		if log := startSweep(t, dir, append(args, "--time-limit=0.3")...).wait(exitDone); !strings.Contains(log, "1 already done, 2 to run") {
			t.Errorf("after %v:\n%s", signal, log)
		}
		if left := partial(t, dir); len(left) > 0 {
			t.Errorf("after %v, %v is left", signal, left)
		}
		checkPlans(t, dir)
	}
}

func TestShardsAtOnceMakeTheWholeTable(t *testing.T) {
	dir := t.TempDir()
	args := []string{hardScenario(t, dir), "--lp-only", "--vary=constraint.use.max=1,60,65,70,75,80,x"}
	var runs []sweepRun
	for _, shard := range []string{"1/3", "2/3", "3/3", "3/3"} { // one is started twice
		runs = append(runs, startSweep(t, dir, append(args, "--out=parts", "--shard="+shard)...))
	}
	for _, run := range append(runs, startSweep(t, dir, append(args, "--out=whole")...)) {
		run.wait(exitDone)
	}
	got, want := readTable(t, filepath.Join(dir, "parts")), readTable(t, filepath.Join(dir, "whole"))
	for _, name := range want[0] {
		if name != "seconds" && !slices.Equal(got.column(name), want.column(name)) {
			t.Errorf("%s is %q in shards and %q in one run", name, got.column(name), want.column(name))
		}
	}
	checkPlans(t, filepath.Join(dir, "parts"))
}
