// Package memory tells whether work will fit. Go cannot recover from running out of memory,
// so what is too large must be refused before it starts.
package memory

import (
	"fmt"
	"runtime"
	"runtime/debug"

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
	Need, AtHand float64 // in bytes, for the whole process
}

func (s *Shortage) Error() string {
	return fmt.Sprintf("%s needs about %s of memory, and %s is at hand; use fewer stands or periods, or allow it more memory",
		s.What, digits.Bytes(s.Need), digits.Bytes(s.AtHand))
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

// Limit has the collector work harder near the memory at hand, in place of passing it. It is
// for a program to call, and leaves a lower GOMEMLIMIT as it is.
func Limit() {
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	if limit := share * atHand(&m); limit < float64(debug.SetMemoryLimit(-1)) {
		debug.SetMemoryLimit(int64(limit))
	}
}
