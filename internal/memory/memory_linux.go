package memory

import (
	"math"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// atHand returns the most bytes that Go may hold in all: the least that the machine, the
// control group of a container or a job, and ulimit -v allow.
func atHand(m *runtime.MemStats) float64 {
	total := math.Inf(1)
	if free := amounts("/proc/meminfo", "MemAvailable", "SwapFree"); free > 0 {
		total = float64(m.Sys-m.HeapReleased) + free
	}
	if limit, err := memlimit.FromCgroup(); err == nil {
		total = min(total, float64(limit))
	}
	if limit := new(syscall.Rlimit); syscall.Getrlimit(syscall.RLIMIT_AS, limit) == nil {
		const reserved = 128 << 20 // Go and each new thread claim addresses in blocks of 64 MB
		total = min(total, float64(m.Sys)+max(0, float64(limit.Cur)-amounts("/proc/self/status", "VmSize")-reserved))
	}
	return total
}

// amounts returns the bytes in some lines of a file, such as "SwapFree: 12 kB".
func amounts(path string, names ...string) (bytes float64) {
	text, _ := os.ReadFile(path) // with no file there are no lines
	for line := range strings.Lines(string(text)) {
		if name, rest, _ := strings.Cut(line, ":"); slices.Contains(names, name) {
			kB, _ := strconv.ParseFloat(strings.Trim(rest, " \t\nkB"), 64)
			bytes += 1024 * kB
		}
	}
	return bytes
}
