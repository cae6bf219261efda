package pinhal

import (
	"time"

	"github.com/pinhal/pinhal/decomp"
)

// A Method is a way to solve a problem.
type Method string

// The methods. MIP and a HiGHS master need the HiGHS library.
const (
	PriceAndBranch Method = "cg"
	Lagrangian     Method = "lagrangian"
	MIP            Method = "mip"
)

// A Master is a solver for the restricted master LP.
type Master string

// The masters.
const (
	BuiltIn Master = "builtin"
	HiGHS   Master = "highs"
)

// Options steer Solve. Start from DefaultOptions.
type Options struct {
	// Solve stops once the plan is within Gap of the bound, relative to the
	// bound, or within AbsGap of it.
	Gap, AbsGap float64

	TimeLimit time.Duration // 0 for none
	Threads   int           // 0 for all cores
	LPOnly    bool          // stop at the LP, which may split stands

	Method Method
	Master Master

	// RunnersUp is the number of stands for which to find a runner-up.
	RunnersUp int

	// Progress, if not nil, is called after each iteration and each better plan,
	// from one goroutine at a time.
	Progress func(decomp.Progress)
}

// DefaultOptions returns the options that the command starts from.
func DefaultOptions() Options {
	return Options{Gap: 1e-4, TimeLimit: 10 * time.Minute, Method: PriceAndBranch, Master: BuiltIn}
}
