// Package slurm submits job arrays and reads the queue, through Slurm's commands.
package slurm

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/lazy"
)

const (
	// Slurm's manual asks for few calls, so the pause is a tenth of the time
	// spent so far, within these limits.
	shortestPause, longestPause = time.Second, 30 * time.Second

	commandLimit = 5 * time.Minute
)

// A Client submits jobs with the user's own options for sbatch.
type Client struct {
	options  []string
	throttle string // such as "%10", or empty
	began    time.Time
}

// NewClient reports a fault if Slurm's commands are absent, or if an option for
// sbatch would defeat the client.
func NewClient(options []string) (*Client, error) {
	c := &Client{began: time.Now()}
	if err := c.takeOptions(options); err != nil {
		return nil, err
	}
	for _, program := range []string{"sbatch", "squeue", "scontrol"} {
		if _, err := exec.LookPath(program); err != nil {
			return nil, fault.Fault{Place: "--slurm", Cause: program + " is not on PATH", Remedy: "run this where you submit jobs, or leave out --slurm to use this machine"}
		}
	}
	return c, nil
}

// Pause waits until Slurm may be asked again.
func (c *Client) Pause(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(min(max(time.Since(c.began)/10, shortestPause), longestPause)):
		return nil
	}
}

var (
	maxArraySize  = lazy.Regexp(`(?m)^MaxArraySize\s*=\s*(\d+)`)
	maxArrayTasks = lazy.Regexp(`(?mi)^SchedulerParameters\s*=.*\bmax_array_tasks=(\d+)`)
	maxJobCount   = lazy.Regexp(`(?m)^MaxJobCount\s*=\s*(\d+)`)
)

// MaxArraySize returns the most tasks that one array may have.
func (c *Client) MaxArraySize(ctx context.Context) (int, error) {
	config, err := run(ctx, "scontrol", "show", "config")
	if err != nil {
		return 0, err
	}
	return arraySize(config)
}

func arraySize(config string) (int, error) {
	const slurmsDefault = 1001
	setting := func(pattern *regexp.Regexp, fallback int) int {
		if match := pattern.FindStringSubmatch(config); match != nil {
			if n, err := strconv.Atoi(match[1]); err == nil {
				return n
			}
		}
		return fallback
	}
	size := setting(maxArraySize(), slurmsDefault)
	if size == 0 {
		return 0, fault.Fault{Place: "--slurm", Cause: "this cluster allows no job arrays (MaxArraySize is 0)", Remedy: "submit jobs of your own with --shard"}
	}
	// Each task counts as a job, and the cluster has other users.
	return max(1, min(size, setting(maxArrayTasks(), size), setting(maxJobCount(), 2*size)/2)), nil
}

// A Task is one task of an array that Slurm still knows.
type Task struct {
	Script        string // the file's name, without its folder
	Job           string
	Index         int
	State, Reason string
}

var endStates = []string{"BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"}

// Ended reports whether t is over. A state that is not known counts as live.
func (t Task) Ended() bool { return slices.Contains(endStates, t.State) }

// Pending reports whether t has yet to start, or to start again.
func (t Task) Pending() bool {
	return t.State == "PENDING" || t.State == "REQUEUED" || t.State == "REQUEUE_FED" || slices.Contains(heldStates, t.State)
}

var (
	heldStates = []string{"REQUEUE_HOLD", "RESV_DEL_HOLD", "SPECIAL_EXIT"}
	heldReason = lazy.Regexp(`(?i)held|JobHoldMaxRequeue`) // such as JobHeldUser, and "launch failed requeued held"
	unmeetable = lazy.Regexp(`^(DependencyNeverSatisfied|BadConstraints|Partition(Config|TimeLimit|NodeLimit)|Invalid(Account|QOS)|(QOS|Assoc)Max\w*PerJob(Limit)?)$`)
)

// Stuck says what to do if t will not start until somebody acts, and is otherwise empty.
func (t Task) Stuck() string {
	switch {
	case !t.Pending():
	case slices.Contains(heldStates, t.State) || heldReason().MatchString(t.Reason):
		return "you or an administrator can free them with scontrol release " + t.Job
	case unmeetable().MatchString(t.Reason):
		return "press Ctrl-C, run scancel " + t.Job + ", and give sbatch other options"
	}
	return ""
}

// The script's path comes first and only its end is read, since a folder's name may
// hold anything, even a line break.
const taskFormat = "%o|%F|%K|%T|%r"

var taskLine = lazy.Regexp(`(?m)([\w.-]+)\|(\d+)\|(\d+)\|(\w+)\|(.*)$`)

// Tasks lists the array tasks of this user.
func (c *Client) Tasks(ctx context.Context) ([]Task, error) {
	listing, err := run(ctx, "squeue", "--noheader", "--all", "--array", "--states=all", "--user="+strconv.Itoa(os.Getuid()), "--format="+taskFormat)
	if err != nil {
		return nil, err
	}
	var tasks []Task
	for _, field := range taskLine().FindAllStringSubmatch(listing, -1) {
		if index, err := strconv.Atoi(field[3]); err == nil {
			tasks = append(tasks, Task{Script: field[1], Job: field[2], Index: index, State: field[4], Reason: field[5]})
		}
	}
	return tasks, nil
}

// ThisTask returns the array index of the task that this process is part of, and
// the cores that it was given.
func ThisTask() (index, cores int, err error) {
	if index, err = strconv.Atoi(os.Getenv("SLURM_ARRAY_TASK_ID")); err != nil {
		return 0, 0, fault.Newf("this is not a task of a Slurm job array")
	}
	cores, _ = strconv.Atoi(cmp.Or(os.Getenv("SLURM_CPUS_PER_TASK"), os.Getenv("SLURM_CPUS_ON_NODE")))
	return index, max(cores, 1), nil
}

// ofAJob matches the variables that describe the job within which pinhal may itself be running.
var ofAJob = lazy.Regexp(`^(SLURM_(ARRAY_|CPU_|CPUS_|DIST|GPU|GTIDS|HET_|JOB|LOCALID|MEM_|NNODES|NODE|NPROCS|NTASKS|PROCID|RESTART_|STEP|TASK|THREADS_|TRES_)|SBATCH_MEM_BIND|SRUN_CPUS_)`)

// environment returns that of Slurm's commands. The user's defaults must neither hide tasks
// from squeue nor make sbatch wait. And sbatch hands its environment to the tasks, where
// Slurm replaces only the variables that they set: a surrounding job's cores would pass for theirs.
func environment() []string {
	inJob := os.Getenv("SLURM_JOB_ID") != ""
	return slices.DeleteFunc(os.Environ(), func(pair string) bool {
		return strings.HasPrefix(pair, "SQUEUE_") || strings.HasPrefix(pair, "SBATCH_WAIT=") ||
			ofAJob().MatchString(pair) && (inJob || strings.HasPrefix(pair, "SLURM_"))
	})
}

// run returns what one of Slurm's commands prints. Its error holds what the
// command complained of.
func run(ctx context.Context, program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, commandLimit)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &stdout, &stderr, time.Second
	cmd.Env = environment()
	err := cmd.Run()
	complaint := strings.ReplaceAll(strings.TrimSpace(stderr.String()), "\n", "; ")
	switch {
	case err == nil:
		return stdout.String(), nil
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		complaint = "it timed out"
	case complaint == "":
		complaint = err.Error()
	}
	return "", fmt.Errorf("%s failed: %s", program, strings.ReplaceAll(complaint, program+": error: ", ""))
}
