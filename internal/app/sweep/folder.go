package sweep

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/stage"
)

// The names that a sweep's folder reserves.
const (
	specFile  = "sweep.json"
	tableFile = "sweep.csv"
	pageFile  = "sweep.html"

	runsFolder    = "runs"
	slurmFolder   = "slurm"
	scratchFolder = ".partial" // within runsFolder
	failureSuffix = ".failed.json"
)

// checkFormat refuses a folder that a later release wrote, or whose files of our
// names are the user's own.
func (s *Sweep) checkFormat() error {
	// A sweep writes its spec first, so looking at that last is safe beside other shards.
	occupied := slices.DeleteFunc([]string{s.path(tableFile), s.path(pageFile)}, func(path string) bool { return !stage.Exists(path) })
	var stored struct {
		FormatVersion int `json:"format_version"`
	}
	switch err := readJSON(s.path(specFile), &stored); {
	case err == nil && stored.FormatVersion >= 1:
		return checkVersion(s.path(specFile), stored.FormatVersion)
	case errors.Is(err, fs.ErrPermission):
		return fault.Fault{File: s.path(specFile), Cause: "cannot be read", Remedy: "choose another --out"}
	case !errors.Is(err, fs.ErrNotExist) && stage.Exists(s.path(specFile)):
		occupied = append(occupied, s.path(specFile))
	}
	if len(occupied) > 0 {
		return fault.Fault{File: occupied[0], Cause: "is not part of a sweep and would be overwritten", Remedy: "move it, or choose another --out"}
	}
	return nil
}

func checkVersion(path string, version int) error {
	if version > formatVersion {
		return fault.Fault{File: path, Cause: fmt.Sprintf("format_version is %d, but this program reads up to %d", version, formatVersion), Remedy: "use a newer release"}
	}
	return nil
}

// open makes the folder, and marks it as a sweep's.
func (s *Sweep) open() error {
	inputs := []string{s.spec.Scenario}
	for _, t := range s.tasks {
		for _, in := range t.inputs {
			if !slices.Contains(inputs, in.Path) {
				inputs = append(inputs, in.Path)
			}
		}
	}
	if err := stage.Check(s.dir, []string{specFile, tableFile, pageFile}, inputs); err != nil {
		return err
	}
	if err := stage.Check(s.path(runsFolder), nil, nil); err != nil {
		return err
	}
	stored := s.spec
	stored.Scenario = absolute(stored.Scenario)
	return writeJSON(s.path(specFile), &stored)
}

func absolute(path string) string {
	if whole, err := filepath.Abs(path); err == nil {
		return whole
	}
	return path
}

// A state is what the folder has of a task.
type state struct {
	result   *summary // nil if there is none
	finished bool     // solving again would give no more
	failure  *failure // of the last try, unless finished
}

// A failure says why a scenario gave no result.
type failure struct {
	Message  string `json:"message"`
	BadInput bool   `json:"bad_input"` // trying again as it is will not help

	// Unwritten is set if the results could not be stored, as on a full disk.
	Unwritten bool `json:"unwritten,omitempty"`
}

func (s *Sweep) read(id string) state {
	var st state
	if result, err := readSummary(s.path(runsFolder, id)); err == nil && result.Stop != decomp.Interrupted {
		var money struct{ Currency string }
		_ = json.Unmarshal(result.Settings, &money) // with none, it is the default
		result.currency = money.Currency
		result.Settings, result.Inputs = nil, nil // thousands of these are kept
		st.result, st.finished = result, !s.allowsLonger(result)
	}
	if f := new(failure); !st.finished && readJSON(s.failurePath(id), f) == nil {
		st.failure = f
	}
	return st
}

// allowsLonger reports whether a run met a time limit that was shorter than the sweep's.
func (s *Sweep) allowsLonger(result *summary) bool {
	const rounding = 1e-6 // a limit passes through text and nanoseconds
	return result.Stop == decomp.TimeLimit && (s.spec.TimeLimit == nil || *s.spec.TimeLimit > float64(result.Options.TimeLimit)+rounding)
}

func (s *Sweep) failurePath(id string) string { return s.path(runsFolder, id+failureSuffix) }

func (s *Sweep) forgetFailure(t *task) {
	_ = os.Remove(s.failurePath(t.id)) // one that stays is only shown until there is a result
	t.state.failure = nil
}

// scratch makes a folder in which a task's results are out of sight.
func (s *Sweep) scratch(id string) (string, error) {
	parent := s.path(runsFolder, scratchFolder, id)
	if err := os.MkdirAll(parent, 0o777); err != nil {
		return "", err
	}
	return os.MkdirTemp(parent, "")
}

// keep gives the results in a folder within scratch their place, in one step.
func (s *Sweep) keep(id, scratch, results string) error {
	target := s.path(runsFolder, id)
	if os.Rename(results, target) != nil && !s.read(id).finished {
		_ = os.Rename(target, filepath.Join(scratch, "replaced")) // it is damaged, or had less time
		if err := os.Rename(results, target); err != nil && !s.read(id).finished {
			return err
		}
	}
	// With the task finished, nobody needs what killed or rival runs of it left.
	_ = os.Remove(s.failurePath(id))
	_ = os.RemoveAll(filepath.Dir(scratch))
	return nil
}

func readJSON[T any](path string, value *T) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return json.Unmarshal(data, value)
}

func writeJSON[T any](path string, value *T) error {
	return stage.File(path, nil, func(w io.Writer) error { return output.JSON(w, value) })
}
