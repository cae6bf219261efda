//go:build unix

package slurm

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/internal/fault"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// standIn makes a script each of Slurm's commands, and hides any real ones.
func standIn(t *testing.T, script string, options ...string) *Client {
	t.Helper()
	dir := t.TempDir()
	for _, name := range []string{"sbatch", "squeue", "scontrol"} {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\n"+script), 0o700))
	}
	t.Setenv("PATH", dir)
	c, err := NewClient(options)
	must(t, err)
	return c
}

func TestWithoutSbatch(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := NewClient(nil); !fault.Is(err) || !strings.Contains(err.Error(), "sbatch is not on PATH") {
		t.Error(err)
	}
}

func TestTextStaysTextInTheScript(t *testing.T) {
	const awkward = "it's \"$HOME\" `id` $(id) %a \\ *\r\n#SBATCH -x"
	dir := filepath.Join(t.TempDir(), awkward)
	must(t, os.Mkdir(dir, 0o700))
	a := Array{Dir: dir, Logs: filepath.Join(dir, "log-"), Command: []string{"printf", "%s|", awkward, ""}}
	shell := exec.Command("sh", "-c", a.Text())
	shell.Env = append(os.Environ(), "SLURM_ARRAY_TASK_ID=7")
	must(t, shell.Run())
	log, err := os.ReadFile(a.Logs + "7.log")
	if err != nil || string(log) != awkward+"||" || strings.Contains(a.Text(), "\r\n") {
		t.Errorf("%q, %v", log, err)
	}
}

func TestTheUsersOptionsReplaceOnlyOurDefaults(t *testing.T) {
	c := standIn(t, "", "-J", "mine", "--array=%5", "--wait-all-nodes=1")
	got := c.args(Array{Name: "n", Size: 3, CPUs: 2, Logs: "/50%j/x-", Script: "/s.sh"})
	want := []string{"--job-name=n", "--output=/50%%j/x-%a.log", "--open-mode=append", "--cpus-per-task=2", "-J", "mine", "--wait-all-nodes=1", "--parsable", "--array=0-2%5", "/s.sh"}
	if !slices.Equal(got, want) {
		t.Errorf("%q", got)
	}
	for _, option := range []string{"-a1-3", "--array", "--wrap=x", "-W", "--cluster=x", "job.sh"} {
		if _, err := NewClient([]string{option}); !fault.Is(err) {
			t.Errorf("%s gives %v", option, err)
		}
	}
}

func TestSubmitTellsItsFailuresApart(t *testing.T) {
	for complaint, want := range map[string][2]bool{ // a fault, a full queue
		"invalid partition specified: x":                                       {true, false},
		"QOSMaxSubmitJobPerUserLimit":                                          {false, true},
		"Batch job submission failed: Socket timed out on send/recv operation": {false, false},
	} {
		_, err := standIn(t, "echo 'sbatch: error: "+complaint+"' >&2; exit 1").Submit(t.Context(), Array{})
		if err == nil || [2]bool{fault.Is(err), errors.Is(err, ErrQueueFull)} != want {
			t.Errorf("%s gives %v", complaint, err)
		}
	}
	if job, err := standIn(t, "echo Welcome; echo '42;site'").Submit(t.Context(), Array{}); job != "42" {
		t.Error(job, err)
	}
}

func TestTasks(t *testing.T) {
	got, err := standIn(t, `printf '/a|b\nc/x-1.sh|7|0|PENDING|ReqNodeNotAvail, Reserved\n/plain.sh|8|N/A|RUNNING|None\n'`).Tasks(t.Context())
	if want := []Task{{"x-1.sh", "7", 0, "PENDING", "ReqNodeNotAvail, Reserved"}}; !slices.Equal(got, want) {
		t.Error(got, err)
	}
	if _, err := standIn(t, "exit 1").Tasks(t.Context()); err == nil {
		t.Error("a failure is taken for an empty queue")
	}
}

func TestArraySize(t *testing.T) {
	for config, want := range map[string]int{
		"MaxArraySize            = 5\nMaxJobCount = 10000":                           5,
		"MaxArraySize = 100001\nSchedulerParameters = bf_continue,max_array_tasks=7": 7,
		"MaxArraySize = 1001\nMaxJobCount = 100":                                     50,
		"MaxArraySize = 0":                                                           0,
	} {
		if got, err := arraySize(config); got != want || fault.Is(err) != (want == 0) {
			t.Errorf("%q gives %d, %v", config, got, err)
		}
	}
}

func TestASurroundingJobStaysOutOfTheTasks(t *testing.T) {
	for _, name := range []string{"SLURM_JOB_ID", "SLURM_CPUS_PER_TASK", "SLURM_MEM_PER_NODE", "SBATCH_MEM_BIND", "SLURM_CONF", "SBATCH_ACCOUNT"} {
		t.Setenv(name, "7")
	}
	c := standIn(t, `echo "1$SLURM_JOB_ID$SLURM_CPUS_PER_TASK$SLURM_MEM_PER_NODE${SBATCH_MEM_BIND}2$SLURM_CONF$SBATCH_ACCOUNT"`)
	if job, err := c.Submit(t.Context(), Array{}); job != "1277" {
		t.Error(job, err)
	}
}

func TestHeldAndRequeuedTasks(t *testing.T) {
	for task, want := range map[Task]string{
		{State: "PENDING", Reason: "JobHeldAdmin"}:                "scontrol release",
		{State: "PENDING", Reason: "launch failed requeued held"}: "scontrol release",
		{State: "SPECIAL_EXIT", Reason: "None"}:                   "scontrol release",
		{State: "PENDING", Reason: "PartitionTimeLimit"}:          "scancel",
		{State: "PENDING", Reason: "QOSMaxJobsPerUserLimit"}:      "",
		{State: "REQUEUED", Reason: "BeginTime"}:                  "",
	} {
		if got := task.Stuck(); task.Ended() || !task.Pending() || !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%v: %q", task, got)
		}
	}
}
