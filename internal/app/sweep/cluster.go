package sweep

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/app/slurm"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/stage"
)

const (
	maxTries = 3 // of one scenario, in one run of the sweep

	// A task is lost once it has been missing from so many listings in a row. By
	// then a requeued one is back, and a shared disk has had time to show a result.
	lostAfter = 2

	// So many failures in a row end the watch: few if Slurm has never answered or
	// has none of our jobs, and else enough to outlast a restart of its controller.
	fewFailures, manyFailures = 3, 40
)

// A Cluster is what a sweep needs of Slurm.
type Cluster interface {
	MaxArraySize(context.Context) (int, error)
	Submit(context.Context, slurm.Array) (job string, err error)
	Tasks(context.Context) ([]slurm.Task, error)

	// Pause waits before the next question, for longer as the work goes on.
	Pause(context.Context) error
}

// A follower sees a sweep's tasks through a cluster.
type follower struct {
	*Sweep
	cluster Cluster

	open  []*errand // not yet settled
	total int

	arraySize int
	batches   map[string]*batch // by name; nil for another sweep's
	jobs      map[string]bool   // those that have live tasks of ours
	refusals  int               // by sbatch in a row, with nothing of ours queued
	told      map[string]bool   // the jobs and reasons of held tasks that the user knows of
	held      bool              // the user has been told that sbatch takes no more
}

// An errand is a task on its way through the queue.
type errand struct {
	*task
	tries  int
	sent   bool   // it should be in the queue
	missed int    // the listings in a row that lacked it
	batch  string // of its last try
	index  int
	listed slurm.Task // as Slurm last gave it
}

// RunOnCluster does the work as job arrays, and waits for them. It adopts tasks
// that are in the queue already. If it returns early, the jobs run on.
func (s *Sweep) RunOnCluster(ctx context.Context, work Work, cluster Cluster) error {
	f := &follower{Sweep: s, cluster: cluster, total: len(work.tasks), batches: map[string]*batch{}, jobs: map[string]bool{}, told: map[string]bool{}}
	for _, t := range work.tasks {
		f.open = append(f.open, &errand{task: t})
	}
	err := f.follow(ctx)
	if err != nil && len(f.jobs) > 0 {
		s.Notice("The jobs go on in Slurm. The same command follows them again, and this stops them:\n  scancel " +
			strings.Join(slices.Sorted(maps.Keys(f.jobs)), " "))
	}
	return err
}

func (f *follower) follow(ctx context.Context) error {
	for failures, limit := 0, fewFailures; len(f.open) > 0; {
		listed, err := f.list(ctx)
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case err == nil:
			failures, limit = 0, manyFailures
			if err := f.step(ctx, listed); err != nil || len(f.open) == 0 {
				return err
			}
		case fault.Is(err):
			return err
		case failures+1 == limit:
			return fmt.Errorf("gave up after asking Slurm %d times: %w", limit, err)
		default:
			if failures++; failures == 1 {
				f.Notice(fmt.Sprintf("warning: %v; trying again", err))
			}
		}
		if err := f.cluster.Pause(ctx); err != nil {
			return err
		}
	}
	return nil
}

func (f *follower) list(ctx context.Context) (listed []slurm.Task, err error) {
	if f.arraySize == 0 {
		if f.arraySize, err = f.cluster.MaxArraySize(ctx); err != nil {
			return nil, err
		}
	}
	return f.cluster.Tasks(ctx)
}

// step acts on a listing of the queue. The folder is read after the listing, so a
// task that has left the queue has stored all that it will.
func (f *follower) step(ctx context.Context, listed []slurm.Task) error {
	live := f.match(listed)
	f.refresh()
	var open, due []*errand
	done := f.total - len(f.open)
	for _, e := range f.open {
		_, queued := live[e.id]
		settled, err := f.settle(e, queued)
		switch {
		case err != nil:
			return err
		case settled:
			done++
			f.Notice(f.describe(e.task, done, f.total))
			continue
		case !e.sent:
			due = append(due, e)
		}
		open = append(open, e)
	}
	f.open = open
	f.publishNowAndThen()
	if err := f.submit(ctx, due); err != nil {
		return err
	}
	f.Progress(f.progress(live))
	return nil
}

// match finds the live tasks of the open errands, by the errand's identity.
func (f *follower) match(listed []slurm.Task) map[string]slurm.Task {
	open, live := map[string]*errand{}, map[string]slurm.Task{}
	for _, e := range f.open {
		open[e.id] = e
	}
	clear(f.jobs)
	adopted := 0
	for _, t := range listed {
		name := strings.TrimSuffix(t.Script, ".sh")
		b := f.batch(name)
		if b == nil || t.Index >= len(b.Tasks) || open[b.Tasks[t.Index].ID] == nil {
			continue
		}
		e := open[b.Tasks[t.Index].ID]
		if !t.Ended() {
			if !e.sent {
				e.sent, e.tries, adopted = true, e.tries+1, adopted+1
			}
			live[e.id], f.jobs[t.Job], e.batch, e.index = t, true, name, t.Index
			f.tellIfStuck(t)
		}
		if e.batch == name {
			e.listed = t
		}
	}
	if adopted > 0 {
		f.Notice("Following " + output.Count(adopted, "task") + " already in the queue")
	}
	return live
}

// tellIfStuck says once why a job will not start by itself. It is still waited for, since a
// copy would run twice when it is freed.
func (f *follower) tellIfStuck(t slurm.Task) {
	if remedy := t.Stuck(); remedy != "" && !f.told[t.Job+t.State+t.Reason] {
		f.told[t.Job+t.State+t.Reason] = true
		f.Notice(fmt.Sprintf("warning: tasks of job %s will not start by themselves (%s, %s); %s", t.Job, t.State, t.Reason, remedy))
	}
}

func (f *follower) batch(name string) *batch {
	if f.batches[name] == nil {
		if b, err := f.readBatch(name); err == nil {
			f.batches[name] = b
		}
	}
	return f.batches[name]
}

// settle reports whether an errand is at its end. One that is to be submitted
// again is marked as not sent.
func (f *follower) settle(e *errand, queued bool) (bool, error) {
	last := e.state.failure
	switch {
	case e.state.finished:
		return true, nil
	case queued || !e.sent:
		e.missed = 0
		return false, nil
	case last != nil && last.BadInput:
		return true, nil
	}
	if e.missed++; e.missed < lostAfter {
		return false, nil
	}
	cause := "its task left the queue with no result"
	if e.listed.Ended() {
		cause = "its task ended as " + e.listed.State
	}
	if last != nil && (e.listed.State == "FAILED" || !e.listed.Ended()) {
		cause = last.Message
	}
	if e.tries < maxTries {
		f.Notice(fmt.Sprintf("%s: %s; submitting it again", f.spec.name(e.values), cause))
		e.sent, e.missed = false, 0
		return false, nil
	}
	e.state.failure = &failure{Message: fmt.Sprintf("%s, at the last of %d tries", cause, e.tries), Unwritten: last != nil && last.Unwritten}
	if log := fmt.Sprintf("%s/%s-%d.log", slurmFolder, e.batch, e.index); stage.Exists(f.path(log)) {
		e.state.failure.Message += "; see " + log
	}
	return true, writeJSON(f.failurePath(e.id), e.state.failure)
}

// submit sends errands in as many arrays as it takes. What Slurm will not take
// now waits for the next step.
func (f *follower) submit(ctx context.Context, due []*errand) error {
	for len(due) > 0 {
		part := due[:min(len(due), f.arraySize)]
		tasks := make([]*task, len(part))
		for k, e := range part {
			tasks[k] = e.task
			f.forgetFailure(e.task)
		}
		name, array, err := f.writeBatch(tasks)
		if err != nil {
			return err
		}
		job, err := f.cluster.Submit(ctx, array)
		if err != nil {
			return f.refused(ctx, name, len(part), err)
		}
		f.jobs[job], f.refusals = true, 0
		for k, e := range part {
			*e = errand{task: e.task, tries: e.tries + 1, sent: true, batch: name, index: k}
		}
		f.Notice(fmt.Sprintf("Submitted job %s, an array of %s", job, output.Count(len(part), "task")))
		due = due[len(part):]
	}
	return nil
}

// refused decides whether a failure of sbatch is the end. One that timed out may
// have been accepted, which the next listing shows, so its batch is kept.
func (f *follower) refused(ctx context.Context, name string, size int, err error) error {
	full := errors.Is(err, slurm.ErrQueueFull)
	if full || fault.Is(err) {
		_ = os.Remove(f.batchPath(name, ".json"))
		_ = os.Remove(f.batchPath(name, ".sh"))
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case fault.Is(err):
		return err
	case len(f.jobs) > 0: // there will be room when they end
	case full && size > 1:
		f.arraySize = (size + 1) / 2
	default:
		if f.refusals++; f.refusals == fewFailures {
			return err
		}
	}
	if !f.held {
		f.held = true
		f.Notice(fmt.Sprintf("warning: %v; trying again", err))
	}
	return nil
}

func (f *follower) progress(live map[string]slurm.Task) string {
	running, reason := 0, ""
	for _, e := range f.open {
		if t, ok := live[e.id]; ok && !t.Pending() {
			running++
		} else if ok && reason == "" && t.Reason != "None" {
			reason = " (" + t.Reason + ")"
		}
	}
	return fmt.Sprintf("%d of %d done, %d running, %d waiting%s", f.total-len(f.open), f.total, running, len(f.open)-running, reason)
}
