package pinhal

import (
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
)

// A Result is what Solve found. A number that does not exist is NaN.
type Result struct {
	Status decomp.Status
	Stop   decomp.Stop

	Objective float64 // the plan's value; the LP's value under Options.LPOnly
	Bound     float64 // no plan is better than this
	LPBound   float64 // the best Lagrangian bound at the root
	Gap       float64 // |Bound - Objective| / |Bound|

	// Plan and its Evaluation are nil if there is no plan.
	Plan       instance.Plan
	Evaluation *instance.Evaluation

	// Idle is set if the plan is the one in which every amount that must flow is nothing,
	// because the search found no better.
	Idle bool

	// Rows are the problem's rows. ShadowPrices has, for each, the change in the
	// LP's value when the row's limit rises by one unit. It is nil unless the LP
	// was solved.
	Rows         []instance.Row
	ShadowPrices []float64

	// RunnersUp has one entry for each of the Options.RunnersUp first stands, if
	// there is an integer plan and every row has a shadow price. Spatial rules leave none.
	RunnersUp []RunnerUp

	// Kept is nil unless the problem has a previous plan, and there is a plan of whole stands.
	Kept *Kept

	// Conflict says why the problem is infeasible, and is nil if it is not.
	Conflict *Conflict

	Iterations int // pricing passes
	Columns    int // columns that the master or the search saw
	Nodes      int // branch-and-bound nodes

	// Statistics has a line for each search and heuristic that ran.
	Statistics []decomp.Statistic

	Trace   []decomp.Progress // each change of phase, bound or plan
	Timings []Timing
}

// A RunnerUp is a stand's best prescription other than the planned one.
type RunnerUp struct {
	Prescription string // empty if the stand has no other

	// Cost is how much worse it is than the planned one when every constraint is
	// charged at its shadow price. It is negative where the plan passes over a
	// better prescription so that whole stands meet the constraints.
	Cost float64

	// Change is the objective's own change on switching this stand alone.
	Change float64
}

// A Conflict explains why no plan exists.
type Conflict struct {
	// WholeStands is set if the constraints could be met by splitting stands
	// between prescriptions, but not with one prescription a stand.
	WholeStands bool

	Clashes []Clash

	// Places are the stands and periods in which a spatial rule cannot hold. Advice
	// ends with the first few.
	Places []instance.Breach

	// Advice holds sentences on the cause and on what to relax.
	Advice []string
}

// A Clash is a row that takes part in a conflict.
type Clash struct {
	Row   int  // index into Result.Rows
	Alone bool // the row cannot hold even with no other constraint

	// Limit is the limit that the row misses. Reach is the nearest value that it
	// can take while the other rows of the clash hold.
	Limit, Reach float64

	Message string // such as "resistance in period 1 can reach at most 0.8905, not 0.9"
}

// A Timing is the time that one step of Solve took.
type Timing struct {
	Step    string
	Elapsed time.Duration
}
