// Package peak tells how much memory and processor time a process used.
package peak

import (
	"os"
	"runtime/debug"
)

// Of returns the most bytes that an ended process had resident, or NaN where the
// system does not say. On Linux that is never less than its parent's peak at the
// time that it started: see Reset.
func Of(state *os.ProcessState) float64 { return resident(state) }

// Reset returns unused memory to the system and, on Linux, lowers this process's peak to
// what it now holds, so that the next child's peak is its own.
func Reset() {
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // other systems have no such file, and no need of it
}

// ProcessorSeconds returns the time that this process's threads have run, or NaN where
// the system does not say.
func ProcessorSeconds() float64 { return processorSeconds() }
