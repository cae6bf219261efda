//go:build !unix

package output

import "runtime"

// PeakMemory returns the bytes that the Go runtime has taken from the system,
// which never falls.
func PeakMemory() Number {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return Number(stats.Sys)
}
