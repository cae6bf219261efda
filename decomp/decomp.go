// Package decomp solves problems that pick one solution from each of many
// subproblems under a few linking rows: their LP by column generation, their
// Lagrangian dual by volume ascent, and the problem itself by price-and-branch.
// It knows rows, columns and subproblems, and nothing of forests.
//
// Every method stops when its context ends, and returns what it knows then with
// no error. Results do not depend on the number of threads, unless the context
// cuts the run short.
package decomp

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/master"
	"github.com/pinhal/pinhal/pricing"
)

// MaxRows is the most linking rows that a Problem may have. The search keeps a dense
// basis of them, so its time and memory grow with their square.
const MaxRows = 2500

// A Problem asks for one solution of each subproblem, so that Constant plus their
// values, less any penalties, is highest.
type Problem struct {
	Subproblems pricing.Subproblems
	Rows        []Row
	Constant    float64
	Minimize    bool // lowest instead, with penalties added
}

// A Row keeps the sum of the solutions' entries between Min and Max, either of
// which may be infinite.
type Row struct {
	Min, Max float64

	// Penalty, if positive, makes the row soft: each unit missed costs this much.
	Penalty float64
}

// Options steer a method. The zero value asks for a proven optimum, on all cores.
type Options struct {
	// A method stops once its plan is within Gap of the bound, relative to the
	// bound, or within AbsGap of it.
	Gap, AbsGap float64

	Threads int            // 0 for all cores
	Master  master.Factory // nil for master.BuiltIn

	// Prices, if not nil, are shadow prices to start from, such as those of a
	// similar problem.
	Prices []float64

	// Columns are solutions for the master to start with, such as those in a similar
	// problem's plan. Their shares are ignored.
	Columns []Pick

	// RoughLP lets PriceAndBranch stop short of a large LP's optimum, by a small part
	// of Gap. That saves passes. The result's Prices and LPBound are then only near the
	// LP's, but its bounds hold.
	RoughLP bool

	// Progress, if not nil, is called after each iteration and each change of the
	// bound or the plan, from one goroutine at a time.
	Progress func(Progress)

	Variant Variant
}

// A Variant changes parts of the algorithm, to measure what each is worth. The
// zero value is the fastest known.
type Variant struct {
	NoStabilisation bool // let prices jump freely; implies NoSampling
	NoSampling      bool // start a large problem from zero prices, not a sample's
	Groups          bool // approach a large problem's prices with a master over groups of subproblems
	OneLevel        bool // search among all columns at once, not groups and then twins

	// GeneratedOnly searches only the columns that the LP generated, as textbook
	// price-and-branch does. The bound then stays at the LP's.
	GeneratedOnly bool
}

// A Result is what a method found. A number that does not exist is NaN.
type Result struct {
	Status Status
	Stop   Stop

	Objective float64 // the value of Plan
	Bound     float64 // no plan is better than this
	LPBound   float64 // the best Lagrangian bound

	// Plan is in rising order of subproblem, and nil if there is none.
	Plan []Pick

	// Prices has for each row the change in the LP's value when the row's limits
	// rise by one unit. It is nil unless the LP was solved.
	Prices []float64

	// Conflict says why the problem is infeasible, and is nil if it is not.
	Conflict *Conflict

	Iterations int // pricing passes over the whole problem
	Columns    int // columns that the master or the search saw
	Nodes      int // branch-and-bound nodes
}

// A Pick gives a share of a subproblem to one of its solutions.
type Pick struct {
	Subproblem int
	Choices    []int32
	Share      float64 // 1 in an integer plan
}

// validate reports all that is wrong with p and opts.
func validate(p *Problem, opts Options) error {
	if p == nil || p.Subproblems == nil {
		return errors.New("decomp: no subproblems")
	}
	var errs []error
	if len(p.Rows) > MaxRows {
		errs = append(errs, fmt.Errorf("decomp: %d rows are more than the limit of %d", len(p.Rows), MaxRows))
	}
	for r, row := range p.Rows {
		if !(row.Min <= row.Max) || math.IsInf(row.Min, 1) || math.IsInf(row.Max, -1) {
			errs = append(errs, fmt.Errorf("decomp: row %d has limits %v and %v", r, row.Min, row.Max))
		}
		if !(row.Penalty >= 0) || !finite(row.Penalty) {
			errs = append(errs, fmt.Errorf("decomp: row %d has penalty %v", r, row.Penalty))
		}
	}
	if !finite(p.Constant) {
		errs = append(errs, fmt.Errorf("decomp: the constant is %v", p.Constant))
	}
	if !(opts.Gap >= 0 && opts.AbsGap >= 0) {
		errs = append(errs, fmt.Errorf("decomp: the gaps are %v and %v, and must be at least 0", opts.Gap, opts.AbsGap))
	}
	if opts.Prices != nil && (len(opts.Prices) != len(p.Rows) || !finite(opts.Prices...)) {
		errs = append(errs, fmt.Errorf("decomp: the starting prices must be %d finite numbers", len(p.Rows)))
	}
	if slices.ContainsFunc(opts.Columns, func(c Pick) bool {
		return c.Subproblem < 0 || c.Subproblem >= p.Subproblems.Len() || len(c.Choices) == 0
	}) {
		errs = append(errs, errors.New("decomp: a starting column names no subproblem, or has no choices"))
	}
	return errors.Join(errs...)
}

func finite(xs ...float64) bool {
	for _, x := range xs {
		if x-x != 0 {
			return false
		}
	}
	return true
}
