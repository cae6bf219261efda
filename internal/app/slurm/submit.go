package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/lazy"
)

// ErrQueueFull means that the user may not have so many jobs in the queue.
var ErrQueueFull = errors.New("the queue takes no more jobs for now")

// An Array is a job array whose tasks, numbered from 0, each run one command.
type Array struct {
	Name    string
	Size    int
	CPUs    int // for each task; 0 for Slurm's default
	Command []string

	// These paths are absolute.
	Dir    string // in which the command runs
	Script string // the file that holds Text
	Logs   string // a task's log is this, its index, and ".log"
}

// Text returns the job's script.
func (a Array) Text() string {
	text := "#!/bin/sh\n"
	if !a.patternFits() {
		text += "exec >>" + quote(a.Logs) + "\"$SLURM_ARRAY_TASK_ID\".log 2>&1\n"
	}
	text += "cd " + quote(a.Dir) + " || exit\nexec"
	for _, word := range a.Command {
		text += " " + quote(word)
	}
	return text + "\n"
}

// quote makes text one word of a script. A carriage return is parted from a line
// feed, since sbatch refuses a script that has the pair.
func quote(text string) string {
	return "'" + strings.NewReplacer("'", `'\''`, "\r", "\r''").Replace(text) + "'"
}

// patternFits reports whether sbatch can name the logs. A backslash anywhere in a
// file name pattern turns off its symbols.
func (a Array) patternFits() bool { return !strings.Contains(a.Logs, `\`) }

func (c *Client) args(a Array) []string {
	logs := os.DevNull
	if a.patternFits() {
		logs = strings.ReplaceAll(a.Logs, "%", "%%") + "%a.log"
	}
	// The last of two options counts, so the user's replace the first of ours.
	args := []string{"--job-name=" + a.Name, "--output=" + logs, "--open-mode=append"} // a requeued task keeps its log
	if a.CPUs > 0 {
		args = append(args, fmt.Sprint("--cpus-per-task=", a.CPUs))
	}
	args = append(args, c.options...)
	return append(args, "--parsable", fmt.Sprintf("--array=0-%d%s", a.Size-1, c.throttle), a.Script)
}

var (
	jobID     = lazy.Regexp(`(?m)^(\d+)(?:;.*)?$`)
	queueFull = lazy.Regexp(`(?i)MaxSubmit|GrpSubmit|MaxJobCount`)
	passing   = lazy.Regexp(`(?i)timed out|unable to contact|temporarily|try again|zero bytes|connection|standby mode|signal: `)
)

// Submit queues an array whose script has been written, and returns the job's id.
// The error is a fault if Slurm refuses the job as it is. After any other but
// ErrQueueFull, the job may be in the queue all the same.
func (c *Client) Submit(ctx context.Context, a Array) (string, error) {
	answer, err := run(ctx, "sbatch", c.args(a)...)
	switch {
	case err == nil:
	case queueFull().MatchString(err.Error()):
		return "", fmt.Errorf("%w: %w", ErrQueueFull, err)
	case passing().MatchString(err.Error()):
		return "", err
	default:
		return "", fault.Newf("%v", err)
	}
	match := jobID().FindStringSubmatch(answer)
	if match == nil {
		return "", fault.Newf("sbatch gave no job id, but said %q", strings.TrimSpace(answer))
	}
	return match[1], nil
}

var throttle = lazy.Regexp(`^--array=(%[1-9]\d*)$`)

// reserved are the options of sbatch that the user may not give.
var reserved = []struct{ long, short, remedy string }{
	{"--array", "-a", "pinhal numbers the tasks; to run at most 10 at once, give --array=%10"},
	{"--clusters", "-M", "run pinhal on that cluster"},
	{"--test-only", "", "it would submit nothing"},
	{"--wait", "-W", "pinhal waits for the jobs itself"},
	{"--wrap", "", "pinhal writes the job's script"},
}

func (c *Client) takeOptions(options []string) error {
	if len(options) > 0 && !strings.HasPrefix(options[0], "-") {
		return fault.Fault{Place: options[0], Cause: "this is not an option of sbatch", Remedy: "after --, give options such as --partition=short"}
	}
	if os.Getenv("SBATCH_CLUSTERS") != "" { // SLURM_CLUSTERS is safe, since squeue obeys it too
		return fault.Fault{Place: "SBATCH_CLUSTERS", Cause: "jobs on another cluster cannot be followed", Remedy: "unset it, and run pinhal on that cluster"}
	}
	for _, option := range options {
		if match := throttle().FindStringSubmatch(option); match != nil {
			c.throttle = match[1]
			continue
		}
		name, _, _ := strings.Cut(option, "=")
		for _, r := range reserved {
			if name == r.long || name+"s" == r.long || r.short != "" && strings.HasPrefix(option, r.short) {
				return fault.Fault{Place: option, Cause: "this cannot be passed on to sbatch", Remedy: r.remedy}
			}
		}
		c.options = append(c.options, option)
	}
	return nil
}
