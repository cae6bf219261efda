package sweep

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/internal/app/slurm"
	"github.com/pinhal/pinhal/internal/fault"
)

// A fakeCluster ends one task at each pause.
type fakeCluster struct {
	t     *testing.T
	sweep *Sweep
	queue []slurm.Task
	tries map[string]int // by value
	ticks int

	listing func() error                       // may fail a listing
	accept  func(slurm.Array) (bool, error)    // may refuse an array, or fail and take it
	fate    func(value string, try int) string // a task's last state
}

const fakeArraySize = 4

// onFake sets up a sweep over the values 1 to n.
func onFake(t *testing.T, n int) *fakeCluster {
	s := stored(t)
	s.spec.Set, s.spec.Vary = nil, []Axis{{Key: "constraint.volume.max"}}
	for k := range n {
		s.spec.Vary[0].Values = append(s.spec.Vary[0].Values, fmt.Sprint(k+1))
	}
	return &fakeCluster{
		t: t, sweep: reopen(t, s.spec, s.dir), tries: map[string]int{},
		listing: func() error { return nil },
		accept:  func(slurm.Array) (bool, error) { return true, nil },
		fate:    func(string, int) string { return "COMPLETED" },
	}
}

func (c *fakeCluster) run() error { return c.sweep.RunOnCluster(c.t.Context(), Work{c.sweep.tasks}, c) }

func (c *fakeCluster) MaxArraySize(context.Context) (int, error) { return fakeArraySize, nil }

func (c *fakeCluster) Tasks(context.Context) ([]slurm.Task, error) {
	if err := c.listing(); err != nil {
		return nil, err
	}
	return append(slices.Clone(c.queue), slurm.Task{Script: "other.sh", Job: "99", State: "RUNNING"}), nil
}

func (c *fakeCluster) Submit(_ context.Context, a slurm.Array) (string, error) {
	if a.Size > fakeArraySize {
		c.t.Errorf("an array has %d tasks", a.Size)
	}
	job := fmt.Sprint(len(c.queue) + 1)
	taken, err := c.accept(a)
	for k := 0; taken && k < a.Size; k++ {
		c.queue = append(c.queue, slurm.Task{Script: filepath.Base(a.Script), Job: job, Index: k, State: "PENDING"})
	}
	return job, err
}

func (c *fakeCluster) Pause(context.Context) error {
	if c.ticks++; c.ticks > 200 {
		c.t.Fatal("the sweep does not end")
	}
	at := slices.IndexFunc(c.queue, slurm.Task.Pending)
	if at < 0 {
		return nil
	}
	b, err := c.sweep.readBatch(strings.TrimSuffix(c.queue[at].Script, ".sh"))
	must(c.t, err)
	task := b.Tasks[c.queue[at].Index]
	c.tries[task.Values[0]]++
	switch c.queue[at].State = c.fate(task.Values[0], c.tries[task.Values[0]]); c.queue[at].State {
	case "COMPLETED":
		dir := c.sweep.path(runsFolder, task.ID)
		must(c.t, os.Mkdir(dir, 0o700))
		must(c.t, os.WriteFile(filepath.Join(dir, "summary.json"), []byte(`{"format_version": 1, "status": "infeasible"}`), 0o600))
	case "FAILED":
		must(c.t, writeJSON(c.sweep.failurePath(task.ID), &failure{Message: "bad cell", BadInput: true}))
	}
	return nil
}

// ranOnce requires a result from one task for each scenario.
func (c *fakeCluster) ranOnce() {
	c.t.Helper()
	if n := len(c.sweep.tasks); len(c.queue) != n || c.sweep.table().count("infeasible") != n {
		c.t.Errorf("%d tasks gave %v", len(c.queue), statusesOf(c.sweep))
	}
}

func (c *fakeCluster) waiting() int {
	return len(slices.DeleteFunc(slices.Clone(c.queue), slurm.Task.Ended))
}

func TestLostTasksAreRerunAFewTimes(t *testing.T) {
	c := onFake(t, 5)
	c.fate = func(value string, try int) string {
		switch {
		case value == "1" && try == 1:
			return "NODE_FAIL"
		case value == "2":
			return "OUT_OF_MEMORY"
		case value == "3":
			return "FAILED"
		}
		return "COMPLETED"
	}
	must(t, c.run())
	rows := reopen(t, c.sweep.spec, c.sweep.dir).table().rows
	if got := fmt.Sprint(c.tries); got != "map[1:2 2:3 3:1 4:1 5:1]" || rows[0].status != "infeasible" ||
		!strings.Contains(rows[1].message, "OUT_OF_MEMORY, at the last of 3 tries") || rows[2].message != "bad cell" {
		t.Errorf("tries %s, and rows %v", got, rows)
	}
}

func TestAFailedListingIsNotAnEmptyQueue(t *testing.T) {
	c := onFake(t, 30)
	c.listing = func() error {
		if c.ticks > 1 && c.ticks < 12 {
			return errors.New("timed out")
		}
		return nil
	}
	must(t, c.run())
	c.ranOnce()
}

func TestARerunAdoptsWhatALostWatchLeft(t *testing.T) {
	c := onFake(t, manyFailures+6)
	c.listing = func() error {
		if c.ticks > 0 {
			return errors.New("no controller")
		}
		return nil
	}
	if err := c.run(); err == nil || c.waiting() == 0 {
		t.Fatalf("%v, with %d tasks waiting", err, c.waiting())
	}
	c.listing, c.sweep = func() error { return nil }, reopen(t, c.sweep.spec, c.sweep.dir)
	must(t, c.run())
	c.ranOnce()
}

func TestASubmissionThatTimedOutIsNotRepeated(t *testing.T) {
	c := onFake(t, 4)
	c.accept = func(slurm.Array) (bool, error) { return true, errors.New("timed out") }
	must(t, c.run())
	c.ranOnce()
}

func TestAFullQueueIsFedAsItEmpties(t *testing.T) {
	c := onFake(t, 7)
	c.accept = func(a slurm.Array) (bool, error) {
		if c.waiting()+a.Size > 3 {
			return false, slurm.ErrQueueFull
		}
		return true, nil
	}
	must(t, c.run())
	c.ranOnce()
}

func TestRefusalsEndTheSweep(t *testing.T) {
	for _, refusal := range []error{fault.Newf("invalid partition"), slurm.ErrQueueFull, errors.New("timed out")} {
		c := onFake(t, 4)
		c.accept = func(slurm.Array) (bool, error) { return false, refusal }
		if err := c.run(); !errors.Is(err, refusal) {
			t.Errorf("%v gives %v", refusal, err)
		}
	}
}
