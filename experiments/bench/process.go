package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/peak"
)

// A process is a program that has ended.
type process struct {
	seconds, peak  float64 // from start to exit, and in bytes
	processor      float64 // seconds
	code           int
	stdout, stderr []byte
}

// execute runs a program in dir, or here if that is empty. It is no error if the
// program fails, or is killed because ctx ends.
func execute(ctx context.Context, dir, program string, args ...string) (process, error) {
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = dir, &stdout, &stderr
	peak.Reset()
	began := time.Now()
	if err := cmd.Run(); err != nil && !errors.As(err, new(*exec.ExitError)) {
		return process{}, err
	}
	state := cmd.ProcessState
	return process{time.Since(began).Seconds(), peak.Of(state), (state.UserTime() + state.SystemTime()).Seconds(), state.ExitCode(), stdout.Bytes(), stderr.Bytes()}, nil
}

// An outcome is what one solver did on one problem. A number that does not exist is NaN.
type outcome struct {
	status                   decomp.Status
	seconds, processor, peak float64
	plan, bound, lpBound     float64
	relaxed                  bool // the plan may split stands
	stopped                  bool // by its time limit
	phases                   []output.Timing
}

func (o outcome) gap() float64 {
	if o.plan == o.bound {
		return 0
	}
	return math.Abs(o.bound-o.plan) / math.Abs(o.bound)
}

func (o outcome) solved() bool { return o.status == decomp.Optimal }

func (o outcome) String() string {
	text := inSeconds(o.seconds) + ", " + inMegabytes(o.peak)
	if o.stopped {
		text = "stopped at " + text
	}
	switch {
	case math.IsNaN(o.plan):
		return text + ", " + strings.ReplaceAll(string(o.status), "_", " ")
	case o.relaxed:
		return text
	}
	return text + ", gap " + output.Number(o.gap()).Percent()
}

func (o outcome) phase(step string) (seconds float64) {
	for _, t := range o.phases {
		if t.Step == step {
			seconds += t.Seconds
		}
	}
	return seconds
}

func (o outcome) phaseText() string {
	var parts []string
	for _, t := range o.phases {
		parts = append(parts, fmt.Sprintf("%s %.3f s", t.Step, t.Seconds))
	}
	return strings.Join(parts, ", ")
}

// A run is repeated, two more at a time, until there are maxRepeats or they have
// taken repeatSeconds together.
const (
	maxRepeats    = 5
	repeatSeconds = 3
)

// median returns the run with the median time.
func (b *bench) median(once func() (outcome, error)) (outcome, error) {
	var runs []outcome
	for total := 0.0; len(runs)%2 == 0 || len(runs) < maxRepeats && total < repeatSeconds*b.scale; {
		o, err := once()
		if err != nil || o.stopped && len(runs) == 0 {
			return o, err
		}
		runs, total = append(runs, o), total+o.seconds
	}
	return middle(runs), nil
}

func middle(runs []outcome) outcome {
	slices.SortFunc(runs, func(a, b outcome) int { return cmp.Compare(a.seconds, b.seconds) })
	return runs[len(runs)/2]
}
