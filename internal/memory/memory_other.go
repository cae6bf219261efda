//go:build !linux

package memory

import (
	"math"
	"runtime"
)

// atHand sets no limit, since these systems grow their swap files as they need.
func atHand(*runtime.MemStats) float64 { return math.Inf(1) }

func adviseHugePages([]byte) {}
