package sweep

import (
	"context"
	"fmt"
	"sync"

	"github.com/pinhal/pinhal/internal/parallel"
)

// RunHere does the work on this machine, with up to jobs scenarios at once, or as
// many as the cores allow if jobs is 0.
func (s *Sweep) RunHere(ctx context.Context, work Work, jobs int) error {
	total := len(work.tasks)
	if total == 0 {
		return nil
	}
	jobs, threads := shareCores(parallel.Threads(0), total, jobs, s.Threads)
	var mu sync.Mutex
	done := 0
	s.Progress(fmt.Sprintf("0 of %d done", total))
	return parallel.Do(ctx, jobs, total, func(_, k int) error {
		t := work.tasks[k]
		if err := s.solve(ctx, t, threads); err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		done++
		t.state = s.read(t.id)
		s.Notice(s.describe(t, done, total))
		s.Progress(fmt.Sprintf("%d of %d done", done, total))
		s.publishNowAndThen()
		return nil
	})
}

// shareCores fills in whichever of jobs and threads is 0. Scenarios side by side
// use cores better than one scenario's threads do.
func shareCores(cores, tasks, jobs, threads int) (int, int) {
	if jobs == 0 {
		jobs = max(1, cores/max(threads, 1))
	}
	jobs = min(jobs, tasks)
	if threads == 0 {
		threads = max(1, cores/jobs)
	}
	return jobs, threads
}
