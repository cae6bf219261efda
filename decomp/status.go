package decomp

import "time"

// A Status says what is known about a problem when a method ends.
type Status string

// The statuses. A limit that was reached gives Feasible or NoPlan, never
// Optimal or Infeasible.
const (
	Optimal    Status = "optimal"    // a plan within the gap, or a solved LP
	Feasible   Status = "feasible"   // a plan, not proven to be within the gap
	Infeasible Status = "infeasible" // proven to have no plan
	NoPlan     Status = "no_plan"    // no plan found, and none ruled out
)

// A Stop says why a method ended.
type Stop string

// The reasons for stopping.
const (
	Finished    Stop = "finished"    // it proved what was asked
	TimeLimit   Stop = "time_limit"  // the context's deadline passed
	Interrupted Stop = "interrupted" // the context was cancelled
	WorkLimit   Stop = "work_limit"  // the Budget was spent
	Exhausted   Stop = "exhausted"   // the method has no way to close the gap further
)

// A Phase is a stage of a method.
type Phase string

// The phases.
const (
	Preparing   Phase = "preparing"   // building the subproblems
	Feasibility Phase = "feasibility" // phase 1 of the LP
	Optimality  Phase = "optimality"  // phase 2 of the LP
	Ascent      Phase = "ascent"      // the Lagrangian method's price updates
	Branching   Phase = "branching"   // the search for whole columns
	Diagnosing  Phase = "diagnosing"  // looking for the rows that clash
)

// Progress is a method's state at one moment. A number that does not exist yet
// is NaN.
type Progress struct {
	Phase   Phase
	Elapsed time.Duration

	Bound     float64 // the best proven for the whole problem
	Objective float64 // the best plan's value

	// Master is the restricted master's value, an estimate that bounds nothing.
	// In phase 1 it is NaN, and Infeasibility is what is being minimised.
	Master        float64
	Infeasibility float64

	Iterations, Columns, Nodes int
}
