// Package sweep solves every combination of some settings, on this machine or on
// Slurm, and gathers the results in one table and one page.
//
// The folder is the only state. Each scenario is solved by a process of its own,
// out of sight, and its results are then renamed to the scenario's identity. So a
// kill leaves nothing that looks finished, and processes need no locks.
// docs/sweeps.md describes the folder.
package sweep

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/parallel"
)

// A Sweep is a set of scenarios and the folder that holds their results.
type Sweep struct {
	// Program is the pinhal command, which solves each scenario.
	Program string

	// Threads is the number of cores for each scenario, or 0 to share them out.
	Threads int

	// Progress gets the state of the work when it changes, and Notice gets what
	// the user should read. Both must be set, and are never called concurrently.
	Progress, Notice func(string)

	spec      Spec
	dir       string
	scenarios []combination
	tasks     []*task
	published time.Time
}

// A combination is one row of the table.
type combination struct {
	values []string
	task   *task  // nil if the settings are at fault
	fault  string // why, if they are
}

// A task is a scenario to solve. Combinations that come to the same share one.
type task struct {
	id     string
	values []string
	inputs []output.Input
	state  state
}

// New works out the scenarios of a sweep, and reads what dir has of them. It
// writes nothing.
func New(ctx context.Context, spec Spec, dir string) (*Sweep, error) {
	combinations, err := combine(spec.Vary)
	if err != nil {
		return nil, err
	}
	if err := checkFile(spec.Scenario); err != nil {
		return nil, err
	}
	s := &Sweep{spec: spec, dir: dir, scenarios: make([]combination, len(combinations))}
	if err := s.checkFormat(); err != nil {
		return nil, err
	}
	names := identifier{spec: &s.spec, digests: map[string]string{}}
	err = parallel.Do(ctx, 0, len(combinations), func(_, k int) error {
		c := &s.scenarios[k]
		c.values = combinations[k]
		id, inputs, err := names.identify(c.values)
		if fault.Is(err) {
			c.fault = spec.reword(err.Error(), c.values)
			return nil
		}
		c.task = &task{id: id, values: c.values, inputs: inputs}
		return err
	})
	if err != nil {
		return nil, err
	}
	s.shareTasks()
	if len(s.tasks) == 0 {
		var faults commonFaults
		for _, c := range s.scenarios {
			faults.add(c.fault)
		}
		return nil, faults.err()
	}
	s.refresh()
	return s, nil
}

func (s *Sweep) shareTasks() {
	byID := map[string]*task{}
	for k := range s.scenarios {
		c := &s.scenarios[k]
		if c.task == nil {
			continue
		}
		if byID[c.task.id] == nil {
			byID[c.task.id], s.tasks = c.task, append(s.tasks, c.task)
		}
		c.task = byID[c.task.id]
	}
}

// refresh reads what this or another process has stored since the last time.
// Listing the folder first spares a network disk a question about each task, and
// makes it notice what other machines wrote.
func (s *Sweep) refresh() {
	entries, _ := os.ReadDir(s.path(runsFolder)) // what cannot be listed has not been run
	stored := map[string]bool{}
	for _, entry := range entries {
		stored[strings.TrimSuffix(entry.Name(), failureSuffix)] = true
	}
	for _, t := range s.tasks {
		switch {
		case t.state.finished:
		case stored[t.id]:
			t.state = s.read(t.id)
		default:
			t.state = state{}
		}
	}
}

// Work is the scenarios that a run has to solve.
type Work struct {
	tasks []*task
}

// Unwritten returns an error if the results of some of the work could not be stored.
func (w Work) Unwritten() error {
	lost := slices.DeleteFunc(slices.Clone(w.tasks), func(t *task) bool { return t.state.failure == nil || !t.state.failure.Unwritten })
	if len(lost) == 0 {
		return nil
	}
	return fmt.Errorf("the results of %s could not be written, and the same command solves them again: %s",
		output.Count(len(lost), "scenario"), lost[0].state.failure.Message)
}

// Prepare finds what a shard lacks, reports a fault that all the scenarios share,
// and makes the folder, with a table of what it has so far.
func (s *Sweep) Prepare(ctx context.Context, shard Shard) (Work, error) {
	var work Work
	kept := 0
	for k, t := range s.tasks {
		switch {
		case !shard.has(k):
		case t.state.finished:
			kept++
		default:
			work.tasks = append(work.tasks, t)
		}
	}
	if len(work.tasks) > 0 {
		if err := s.vet(ctx); err != nil {
			return Work{}, err
		}
	}
	if err := s.open(); err != nil {
		return Work{}, err
	}
	for _, t := range work.tasks {
		s.forgetFailure(t)
	}
	s.Notice(s.outlook(shard, kept, len(work.tasks)))
	_, err := s.Publish()
	return work, err
}

func (s *Sweep) path(elem ...string) string {
	return filepath.Join(append([]string{s.dir}, elem...)...)
}
