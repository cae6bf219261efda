// Package parallel runs numbered pieces of work on several goroutines.
//
// Callers cut their work into pieces that do not depend on the number of
// threads and combine the pieces' results in order, which makes sums, and so
// plans, the same on every number of cores.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// Threads returns n, or the number of usable cores if n is not positive.
func Threads(n int) int {
	if n > 0 {
		return n
	}
	return runtime.GOMAXPROCS(0)
}

// Do calls work for each piece in [0, pieces). worker is below
// Threads(threads), and no two concurrent calls share it. Do stops at the first
// error, or when ctx ends, and returns the error of the lowest failed piece.
func Do(ctx context.Context, threads, pieces int, work func(worker, piece int) error) error {
	threads = max(1, min(Threads(threads), pieces))
	var (
		next    atomic.Int64
		mu      sync.Mutex
		failure error
		failed  = pieces
	)
	run := func(worker int) {
		for {
			piece := int(next.Add(1)) - 1
			if piece >= pieces {
				return
			}
			err := ctx.Err()
			if err == nil {
				err = guard(work, worker, piece)
			}
			if err != nil {
				next.Store(int64(pieces))
				mu.Lock()
				if piece < failed {
					failed, failure = piece, err
				}
				mu.Unlock()
				return
			}
		}
	}
	var wg sync.WaitGroup
	for worker := 1; worker < threads; worker++ {
		wg.Go(func() { run(worker) })
	}
	run(0)
	wg.Wait()
	return failure
}

// Ranges is Do over [0, n) cut into ranges of the given size.
func Ranges(ctx context.Context, threads, n, size int, work func(worker, lo, hi int) error) error {
	return Do(ctx, threads, (n+size-1)/size, func(worker, piece int) error {
		return work(worker, piece*size, min(n, (piece+1)*size))
	})
}

// guard turns a panic into an error, since no caller could recover it from
// another goroutine.
func guard(work func(worker, piece int) error, worker, piece int) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("panic: %v\n%s", r, debug.Stack())
		}
	}()
	return work(worker, piece)
}
