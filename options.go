package pinhal

import (
	"slices"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/plan/spatial"
	"github.com/pinhal/pinhal/internal/plan/zones"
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
	Budget    decomp.Budget // limits that do not depend on the machine; not for MIP or spatial rules
	Threads   int           // 0 for all cores
	LPOnly    bool          // stop at the LP, which may split stands

	Method Method
	Master Master

	// BlockSize, if above 1, tightens the bound under spatial rules by pricing blocks
	// of up to so many stands together. With LPOnly, the result is the blocks' LP.
	BlockSize int

	// NoZones keeps one subproblem a stand, even where the rows fall into zones. So do a
	// Variant, a Budget and Separators.
	NoZones bool

	// ZoneLP makes the result of LPOnly the LP whose subproblems are the small zones, each
	// solved with whole stands. That is the zone bound. It is an error if there are none.
	ZoneLP bool

	// Variant changes parts of the decomposition, for experiments.
	Variant decomp.Variant

	// Separators add rows of the caller's own. There are then no runners-up.
	Separators []Separator

	// Without switches heuristics off. HeuristicNames lists them.
	Without []decomp.HeuristicName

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

// HeuristicNames returns the names of the engine's heuristics, and of those for forests.
func HeuristicNames() []decomp.HeuristicName {
	return append(decomp.HeuristicNames(), spatial.Windows, zones.RollingHorizon, zones.FixAndOptimise)
}

// validate reports all that is wrong with o. An empty Method or Master is the default.
func (o Options) validate() error {
	var faults fault.List
	if !(o.Gap >= 0) {
		faults.Addf("the gap is %v, and must be at least 0", o.Gap)
	}
	if !(o.AbsGap >= 0) {
		faults.Addf("the absolute gap is %v, and must be at least 0", o.AbsGap)
	}
	if o.TimeLimit < 0 {
		faults.Addf("the time limit is %v, and must not be negative", o.TimeLimit)
	}
	if o.Threads < 0 {
		faults.Addf("the number of threads is %d, and must not be negative", o.Threads)
	}
	if o.BlockSize < 0 {
		faults.Addf("the block size is %d, and must not be negative", o.BlockSize)
	} else if o.BlockSize > 1 && (o.Method == MIP || o.Method == Lagrangian) {
		faults.Addf("method %q has no blocks, so a block size has no use", o.Method)
	}
	for _, name := range o.Without {
		if !slices.Contains(HeuristicNames(), name) {
			faults.Addf("there is no heuristic %q to do without; the heuristics are %q", name, HeuristicNames())
		}
	}
	switch o.Method {
	case "", PriceAndBranch, MIP:
	case Lagrangian:
		if o.LPOnly {
			faults.Addf("the Lagrangian method bounds the LP but does not solve it; use method %q for that", PriceAndBranch)
		}
	default:
		faults.Addf("the method is %q, and must be %q, %q or %q", o.Method, PriceAndBranch, Lagrangian, MIP)
	}
	switch o.Master {
	case "", BuiltIn:
	case HiGHS:
		if o.Method == MIP || o.Method == Lagrangian {
			faults.Addf("method %q has no master LP, so master %q has no use", o.Method, o.Master)
		}
	default:
		faults.Addf("the master is %q, and must be %q or %q", o.Master, BuiltIn, HiGHS)
	}
	return faults.Err()
}
