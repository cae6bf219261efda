package sweep

import (
	"bytes"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/lazy"
)

// The exit codes of solve that a sweep tells apart.
const (
	exitBadInput   = 2
	exitInfeasible = 3
	exitNoPlan     = 4
)

var changed = failure{Message: "the scenario or one of its files changed during the sweep; run the sweep again", BadInput: true}

// solve runs a task and stores its results or its failure. If ctx ends first it
// stores nothing. An error means that the folder cannot be written.
func (s *Sweep) solve(ctx context.Context, t *task, threads int) error {
	if s.read(t.id).finished {
		return nil // by another process
	}
	scratch, err := s.scratch(t.id)
	if err != nil {
		return s.fail(ctx, t, &failure{Message: err.Error(), Unwritten: true})
	}
	defer func() {
		_ = os.RemoveAll(scratch)
		_ = os.Remove(filepath.Dir(scratch)) // unless another run of t is using it
	}()
	results := filepath.Join(scratch, "results")
	if _, failed := s.runChild(ctx, slices.Concat([]string{"solve", "--out=" + results}, s.spec.args(t.values, threads))); failed != nil {
		if strings.Contains(failed.Message, scratch) || diskTrouble().MatchString(failed.Message) {
			failed.Unwritten, failed.BadInput = true, false
		}
		failed.Message = s.spec.reword(failed.Message, t.values)
		return s.fail(ctx, t, failed)
	}
	result, err := readSummary(results)
	switch {
	case err != nil:
		return s.fail(ctx, t, &failure{Message: "it left no results: " + err.Error(), Unwritten: true})
	case result.Stop == decomp.Interrupted:
		return s.fail(ctx, t, &failure{Message: "it was interrupted, or filled the memory at hand"})
	case !t.solvedAsPlanned(result, s.spec.Options):
		return s.fail(ctx, t, &changed)
	}
	if err = result.storeSizes(results); err == nil {
		err = s.keep(t.id, scratch, results)
	}
	if err != nil {
		return s.fail(ctx, t, &failure{Message: err.Error(), Unwritten: true})
	}
	return nil
}

func (s *Sweep) fail(ctx context.Context, t *task, f *failure) error {
	if !f.BadInput {
		// Ctrl-C and scancel reach the child too, which may end before we hear of them.
		const signalLag = 250 * time.Millisecond
		select {
		case <-ctx.Done():
		case <-time.After(signalLag):
		}
	}
	if err := ctx.Err(); err != nil || s.read(t.id).finished {
		return err
	}
	return writeJSON(s.failurePath(t.id), f)
}

// runChild runs the program, and returns a nil failure if it did its work.
func (s *Sweep) runChild(ctx context.Context, args []string) (stderr string, failed *failure) {
	ctx, cancel := context.WithTimeout(ctx, s.spec.patience())
	defer cancel()
	var log bytes.Buffer
	cmd := exec.CommandContext(ctx, s.Program, args...)
	cmd.Stderr, cmd.WaitDelay = &log, time.Second
	err := runTied(cmd)

	code := cmd.ProcessState.ExitCode()
	switch stderr = log.String(); {
	case code == 0 || code == exitInfeasible || code == exitNoPlan:
		return stderr, nil
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		return stderr, &failure{Message: "it ran on long after its time limit, and was ended"}
	case cmd.ProcessState == nil:
		return stderr, &failure{Message: "it could not be started: " + err.Error()}
	}
	return stderr, diagnose(code, err.Error(), stderr)
}

var (
	ownError    = lazy.Regexp(`(?ms)^pinhal: (?:[\d,]+ faults in the input:\n +)?(.*)`)
	diskTrouble = lazy.Regexp(`(?i)no space left|disk is full|not enough space|quota exceeded|file too large|disk I/O error`) // SQLite names no file
	goCrash     = lazy.Regexp(`(?m)^(?:panic: |fatal error: |SIG[A-Z]+: ).*`)
)

// diagnose explains a process's end from its exit code, which is -1 for a signal.
// Go's runtime exits with the code for bad input too.
func diagnose(code int, ending, stderr string) *failure {
	if own := ownError().FindStringSubmatch(stderr); own != nil {
		text := strings.ReplaceAll(strings.TrimSpace(own[1]), "\n  ", "\n")
		if code != exitBadInput {
			text, _, _ = strings.Cut(text, "\n") // a stack follows
		}
		return &failure{Message: text, BadInput: code == exitBadInput}
	}
	switch crash := goCrash().FindString(stderr); {
	case strings.Contains(crash, "out of memory"):
		return &failure{Message: "it ran out of memory"}
	case crash != "":
		return &failure{Message: "it crashed (" + crash + ")"}
	case strings.Contains(ending, "killed"):
		return &failure{Message: "it was killed, perhaps for lack of memory"}
	}
	return &failure{Message: "it ended with no result (" + ending + ")"}
}
