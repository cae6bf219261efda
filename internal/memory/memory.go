// Package memory tells whether work will fit. Go cannot recover from running out of memory,
// so what is too large must be refused before it starts.
package memory

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/pinhal/pinhal/internal/digits"
)

// small is an amount that is not worth asking the system about.
const small = 128 << 20

// share is that of the memory at hand which the heap may fill. The rest is for the runtime,
// for HiGHS, and for gaps in the heap.
const share = 0.85

// A Shortage is the error for work that needs more memory than there is.
type Shortage struct {
	What         string
	Need, AtHand float64 // in bytes, for the whole process; Need is 0 if it is not known
}

func (s *Shortage) Error() string {
	const remedy = "use fewer stands or periods, or allow it more memory"
	if s.Need == 0 {
		return fmt.Sprintf("%s was stopped as it filled the %s of memory at hand; %s", s.What, digits.Bytes(s.AtHand), remedy)
	}
	return fmt.Sprintf("%s needs about %s of memory, and %s is at hand; %s", s.What, digits.Bytes(s.Need), digits.Bytes(s.AtHand), remedy)
}

// Check returns a *Shortage unless the process can take so many more bytes.
func Check(what string, bytes float64) error {
	if bytes < small {
		return nil
	}
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	total := atHand(&m)
	if float64(m.HeapAlloc)+bytes > share*total {
		runtime.GC()
		runtime.ReadMemStats(&m)
	}
	if need := (float64(m.HeapAlloc) + bytes) / share; need > total {
		return &Shortage{what, need, total}
	}
	return nil
}

// Recycle collects the garbage if so many bytes are about to be claimed, and they are many.
// To use memory again is faster than to have the system map more, and keeps the peak low.
func Recycle(bytes int) {
	if bytes >= small {
		runtime.GC()
	}
}

// Watch has the collector work harder near the memory at hand, in place of passing it. If
// what is in use fills that all the same, as a long search can, it returns a *Shortage while
// there is still room to stop. It returns nil when ctx ends. It is for a program to call,
// and leaves a lower GOMEMLIMIT as it is.
func Watch(ctx context.Context) error {
	const first, pause = 100 * time.Millisecond, 20 * time.Millisecond // a shorter run has no need of it
	live, limit := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}, 0.0
	given := float64(debug.SetMemoryLimit(-1))
	for wait := first; ; wait = pause {
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(wait):
		}
		if ballast != nil {
			adviseHugePages(ballast)
		}
		metrics.Read(live)
		used := float64(live[0].Value.Uint64())
		if used < limit {
			continue
		}
		var m runtime.MemStats
		runtime.ReadMemStats(&m)
		total := atHand(&m) // others may have freed some
		if limit = max(share*total, small); used >= limit {
			return &Shortage{What: "the work", AtHand: total}
		}
		if limit < given {
			debug.SetMemoryLimit(int64(limit))
		}
	}
}
