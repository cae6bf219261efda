//go:build linux && slurm

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestSlurm(t *testing.T) {
	startSlurm(t)
	t.Run("lost tasks are rerun", testLostTasks)
	t.Run("queued tasks are adopted", testAdoption)
	t.Run("a requeued task is waited for", testRequeue)
	t.Run("a bad option is bad input", func(t *testing.T) {
		dir := t.TempDir()
		run := startSweep(t, dir, hardScenario(t, dir), "--vary=constraint.use.max=999", "--out=out", "--slurm", "--", "--partition=absent")
		if log := run.wait(exitBadInput); !strings.Contains(log, "invalid partition") {
			t.Error(log)
		}
	})
}

const awkward = "it's \"a\" $HOME `id` 100%j %a\nb"

func testLostTasks(t *testing.T) {
	dir := filepath.Join(t.TempDir(), awkward)
	must(t, os.Mkdir(dir, 0o700))
	hardScenario(t, dir)
	// The first scenario runs to its time limit, which leaves time to cancel it.
	// The others end at once: with a plan, with none, or with a fault.
	args := []string{
		"scenario.toml", "--gap=0", "--time-limit=3s", "--vary=constraint.use.max=75,998,999,1,'$(id)'",
		"--vary=constraint.use.name=\"$USER's `id` %j,\\n\"", "--vary=objective.maximize=npv",
	}
	local := startSweep(t, dir, append(args, "--out=local")...)
	run := startSweep(t, dir, append(args, "--out=on slurm", "--slurm", "--", "--job-name=my sweep", "--comment=$it's", "--partition=other")...)

	waitFor(t, "the first scenario", func() bool { return len(partial(t, filepath.Join(dir, "on slurm"))) > 0 })
	running, pending := queue(t, "%i", "--states=RUNNING"), queue(t, "%i", "--states=PENDING", "--name=my sweep", "--partition=other")
	if comments := queue(t, "%k"); len(running) != 1 || len(pending) == 0 || comments[0] != "$it's" {
		t.Fatalf("%v are running and %v pending, with the comments %q", running, pending, comments)
	}
	must(t, exec.Command("scancel", pending[0], running[0]).Run())

	log := run.wait(exitDone)
	local.wait(exitDone)
	for text, n := range map[string]int{"npv: its task ": 2, "submitting it again": 2, "an array of 3 tasks": 1} {
		if strings.Count(log, text) != n {
			t.Errorf("%q is not said %d times in:\n%s", text, n, log)
		}
	}
	got, want := readTable(t, filepath.Join(dir, "on slurm")), readTable(t, filepath.Join(dir, "local"))
	if statuses := got.column("status"); !slices.Equal(statuses, []string{"feasible", "optimal", "optimal", "infeasible", "failed"}) {
		t.Fatalf("the statuses are %v:\n%s", statuses, log)
	}
	for _, name := range want[0] {
		a, b := got.column(name), want.column(name)
		if slices.Contains([]string{"objective", "bound", "gap", "npv"}, name) {
			a, b = a[1:], b[1:] // what a time limit cuts short depends on the machine
		}
		if name != "seconds" && !slices.Equal(a, b) {
			t.Errorf("%s is %q on Slurm and %q here", name, a, b)
		}
	}
	checkPlans(t, filepath.Join(dir, "on slurm"))
	checkLogs(t, filepath.Join(dir, "on slurm"), 4)
}

func testAdoption(t *testing.T) {
	dir := t.TempDir()
	out := filepath.Join(dir, awkward+`\n`)
	args := []string{hardScenario(t, dir), "--out=" + out, "--slurm"}

	first := startSweep(t, dir, append(args, "--vary=constraint.use.max=998,999", "--", "--hold")...)
	waitFor(t, "the submission", func() bool { return strings.Contains(first.log(), "Submitted") })
	must(t, first.Process.Signal(os.Interrupt))
	log, jobs := first.wait(exitNoPlan), queue(t, "%F")
	if len(jobs) != 2 || !strings.Contains(log, "scancel "+jobs[0]) {
		t.Fatalf("the queue has %v after:\n%s", jobs, log)
	}

	t.Setenv("SQUEUE_PARTITION", "other") // would hide them
	second := startSweep(t, dir, append(args, "--vary=constraint.use.max=997,998,999", "--", "--array=%1")...)
	waitFor(t, "the submission", func() bool { return strings.Contains(second.log(), "Submitted") })
	must(t, exec.Command("scontrol", "release", jobs[0]).Run())
	log = second.wait(exitDone)
	if !strings.Contains(log, "Following 2 tasks") || strings.Count(log, "Submitted") != 1 || !strings.Contains(log, "an array of 1 task") {
		t.Error(log)
	}
	if statuses := readTable(t, out).column("status"); !slices.Equal(statuses, []string{"optimal", "optimal", "optimal"}) {
		t.Error(statuses)
	}
	checkLogs(t, out, 3)
}

func testRequeue(t *testing.T) {
	t.Setenv("SLURM_JOB_ID", "999") // as within another job
	t.Setenv("SLURM_CPUS_PER_TASK", "48")
	dir := t.TempDir()
	run := startSweep(t, dir, hardScenario(t, dir), "--gap=0", "--time-limit=2s", "--vary=constraint.use.max=75", "--out=out", "--slurm")
	waitFor(t, "the scenario", func() bool { return len(partial(t, filepath.Join(dir, "out"))) > 0 })
	task := queue(t, "%i")[0]
	must(t, exec.Command("scontrol", "requeuehold", task).Run())
	waitFor(t, "the warning", func() bool { return strings.Contains(run.log(), "scontrol release") })
	must(t, exec.Command("scontrol", "update", "jobid="+task, "starttime=now").Run())
	must(t, exec.Command("scontrol", "release", task).Run())
	if log := run.wait(exitDone); strings.Count(log, "Submitted") != 1 {
		t.Error(log)
	}
	folder := readTable(t, filepath.Join(dir, "out")).column("folder")[0]
	if summary := readText(t, filepath.Join(dir, "out", folder, "summary.json")); !strings.Contains(summary, `"threads": 1,`) {
		t.Errorf("the task took the cores of the surrounding job:\n%s", summary)
	}
}

// checkLogs requires a log in the sweep's folder from each task that finished.
func checkLogs(t *testing.T, out string, finished int) {
	t.Helper()
	waitFor(t, "the tasks' logs", func() bool {
		entries, err := os.ReadDir(filepath.Join(out, "slurm"))
		must(t, err)
		n := 0
		for _, e := range entries {
			if strings.HasSuffix(e.Name(), ".log") && strings.HasPrefix(readText(t, filepath.Join(out, "slurm", e.Name())), "[") {
				n++
			}
		}
		return n == finished
	})
}
