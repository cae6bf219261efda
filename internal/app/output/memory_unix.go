//go:build unix

package output

import (
	"math"
	"runtime"
	"syscall"
)

// PeakMemory returns the most bytes that the process has had resident.
func PeakMemory() Number {
	var usage syscall.Rusage
	if syscall.Getrusage(syscall.RUSAGE_SELF, &usage) != nil {
		return Number(math.NaN())
	}
	if runtime.GOOS == "darwin" {
		return Number(usage.Maxrss)
	}
	return Number(usage.Maxrss) * 1024
}
