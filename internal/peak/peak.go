// Package peak tells how much memory a child process used.
package peak

import "os"

// Of returns the most bytes that an ended process had resident, or NaN where the
// system does not say. On Linux that is never less than its parent's peak at the
// time that it started.
func Of(state *os.ProcessState) float64 { return resident(state) }
