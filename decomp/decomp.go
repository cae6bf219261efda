// Package decomp is a branch-cut-and-price engine. It solves problems that pick one
// solution from each of many subproblems under linking rows, by Dantzig-Wolfe
// decomposition. It knows rows, columns and subproblems, and nothing of forests.
//
// [ColumnGeneration] solves the LP, [PriceAndBranch] and [BranchAndPrice] the problem
// itself, and [Lagrangian] its Lagrangian dual. A caller brings a [pricing.Pricer], and may
// bring a [Separator], a [Brancher], a [Heuristic] and a [Stabiliser]. docs/engine.md is
// the guide.
//
// Every method stops when its context ends or its [Budget] is spent, and returns what it
// knows then with no error. Results do not depend on the number of threads, unless the
// context cuts the run short.
package decomp

import (
	"github.com/pinhal/pinhal/master"
	"github.com/pinhal/pinhal/pricing"
)

// MaxRows is the most linking rows that a search for whole solutions takes. It keeps a
// dense basis of them, so its time and memory grow with their square. ColumnGeneration has no limit.
const MaxRows = 2500

// A Problem asks for one solution of each subproblem, so that Constant plus their
// values, less any penalties, is highest.
type Problem struct {
	Subproblems pricing.Subproblems
	Rows        []Row
	Constant    float64
	Minimize    bool // lowest instead, with penalties added

	// Lazy finds the rows that are too many to list. They are part of the problem: the
	// LP and every plan obey them.
	Lazy []Separator

	// Counts, if not nil, has the number of identical copies of each subproblem. They
	// are priced once, and a plan's shares of the subproblem add up to its count. The
	// search is then by diving and the tree. For "at most so many", add an empty solution.
	Counts []int

	// Blocks are priced as problems of their own, which tightens the bound. A subproblem
	// is in at most one.
	Blocks []Block

	// Whole says that every solution's value is a whole number, so that a bound may be
	// rounded. It has no effect if a row is soft.
	Whole bool

	// Units, if nil, are estimated from the first columns.
	Units *Units
}

// A Row keeps the sum of the solutions' entries between Min and Max, either of
// which may be infinite.
type Row struct {
	Min, Max float64

	// Penalty, if positive, makes the row soft: each unit missed costs this much.
	Penalty float64
}

// Units say how far one typical subproblem can move the objective and each row. They
// set the first steps of the prices, and the floor of each tolerance.
type Units struct {
	Value float64
	Rows  []float64
}

// Options steer a method. The zero value asks for a proven optimum, on all cores.
type Options struct {
	// A method stops once its plan is within Gap of the bound, relative to the
	// bound, or within AbsGap of it.
	Gap, AbsGap float64

	Threads int            // 0 for all cores
	Master  master.Factory // nil for master.BuiltIn, or above MaxRows for master.Interior

	// Prices, if not nil, are shadow prices to start from, such as those of a
	// similar problem.
	Prices []float64

	// Columns are solutions for the master to start with, such as those in a similar
	// problem's plan. Their shares are ignored, and so is one that the Pricer does not
	// confirm, or any if there are Blocks.
	Columns []Pick

	// Cuts are rows to start with, which every plan must obey, and CutPrices their
	// starting prices or nil.
	Cuts      []*Cut
	CutPrices []float64

	// Incumbent, if not nil, is a plan to improve on. One that misses a row is ignored.
	Incumbent []Pick

	Budget Budget

	// Separators find cuts that tighten the LP. Only the integer methods call them, and
	// only while the bound still moves.
	Separators []Separator

	// Brancher, if not nil, comes before the built-in rule, and rules out enumeration.
	Brancher Brancher

	// Heuristics run beside the built-in ones, and Without switches any off by name. It
	// may name some that the run does not have.
	Heuristics []Heuristic
	Without    []HeuristicName

	// Stabiliser, if not nil, makes the stabiliser of each LP, in place of the box.
	Stabiliser func() Stabiliser

	// NoDiagnosis leaves the Conflict of an infeasible problem without its clashes.
	NoDiagnosis bool

	// RoughLP lets PriceAndBranch stop short of the LP's optimum, by a small part
	// of Gap. That saves passes. The result's Prices and LPBound are then only near the
	// LP's, but its bounds hold.
	RoughLP bool

	// Progress, if not nil, is called after each iteration and each change of the
	// bound or the plan, from one goroutine at a time.
	Progress func(Progress)

	Variant Variant
}

// A Budget limits a method in ways that, unlike time, do not depend on the machine. A
// zero is no limit. The step in hand is finished first.
type Budget struct {
	Iterations, Nodes int
	Work              int // counted operations, of about a nanosecond each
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

	// Tree makes PriceAndBranch branch with pricing, as BranchAndPrice does.
	Tree bool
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
	// Multipliers are the like prices that gave LPBound, solved or not.
	Prices, Multipliers []float64

	// Cuts are the cuts and lazy rows that have a price there, or for Lagrangian at the
	// best bound, and CutPrices those prices.
	Cuts      []*Cut
	CutPrices []float64

	// Conflict says why the problem is infeasible, and is nil if it is not.
	Conflict *Conflict

	Iterations int // pricing passes over the whole problem
	Columns    int // columns that the master or the search saw
	Nodes      int // branch-and-bound nodes
	Work       int // as in Budget

	// Statistics has a line for each search and heuristic that ran.
	Statistics []Statistic
}

// A Pick gives a share of a subproblem to one of its solutions.
type Pick struct {
	Subproblem int
	Choices    []int32
	Share      float64 // 1 in an integer plan, or with Counts a number of copies
}
