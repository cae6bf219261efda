// Package master solves the restricted master LP of column generation: columns
// go in, and prices come out.
//
// The LP maximises the value of the columns seen so far, taking from each set
// columns whose shares add up to 1, under the linking rows.
package master

import (
	"context"
	"errors"

	"github.com/pinhal/pinhal/pricing"
)

// ErrInfeasible is returned if no mix of the columns meets the rows whose prices
// are unbounded.
var ErrInfeasible = errors.New("master: the restricted LP is infeasible")

// A Master is a restricted master LP. It is not safe for concurrent use.
type Master interface {
	// AddColumn adds a column to a set. Columns are numbered in the order added.
	// So are sets: a set one past the last is a new set. The Master may keep c's
	// slices, which must not change afterwards.
	AddColumn(set int, c pricing.Column)

	// AddRow adds a row, with its entries in the columns added so far. unit is
	// the size of a typical entry.
	AddRow(unit float64, columns []int32, entries []float64)

	// Solve solves the LP for a goal.
	Solve(ctx context.Context, g Goal) (*Solution, error)

	// Close frees the Master.
	Close()
}

// A Factory returns a Master with no rows and no columns. unit is the size of a
// typical difference in value between the columns of a set.
type Factory func(unit float64) (Master, error)

// A Goal holds what may change from one solve to the next.
type Goal struct {
	Objective float64   // weight of the columns' values; 0 in phase 1
	Limits    []Limit   // by row
	Guess     []float64 // prices near the optimum, or nil
	Rough     bool      // a solution near the optimum will do
}

// A Limit asks that a row's activity lie in [Min, Max], and keeps its price in
// [Low, High]. A finite range of prices is the same as letting the activity rise
// above Max at a cost of High a unit, and fall below Min at a cost of -Low.
// Phase 1, soft rows and stabilisation are all expressed in this way.
//
// Low is at least 0 if Min is -Inf, and High at most 0 if Max is +Inf.
type Limit struct {
	Min, Max  float64
	Low, High float64
}

// A Solution is an optimum of the restricted LP.
type Solution struct {
	Prices []float64 // by row, the gain from raising its limits by one unit
	Shares []float64 // by column
	Rough  bool      // it is only near the optimum, as the Goal allowed
}

// An Integer Master can also take one whole column from each set. It is of no use afterwards.
type Integer interface {
	// SolveInteger returns what it has found even when ctx ends, beside the error.
	SolveInteger(ctx context.Context, g IntegerGoal) (*IntegerSolution, error)
}

// An IntegerGoal is a Goal for whole columns. The search ends within AbsGap of its bound,
// or after so many Nodes.
type IntegerGoal struct {
	Objective float64
	Limits    []Limit
	AbsGap    float64
	Nodes     int
	Start     []int // the columns of a good solution, or nil
}

// An IntegerSolution is what a search for whole columns found.
type IntegerSolution struct {
	Shares        []float64 // by column; nil if none was found
	Bound         float64   // on any solution's worth; it may be infinite
	Nodes, Pivots int
}
