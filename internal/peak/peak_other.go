//go:build !unix

package peak

import (
	"math"
	"os"
)

func resident(*os.ProcessState) float64 { return math.NaN() }

func processorSeconds() float64 { return math.NaN() }
