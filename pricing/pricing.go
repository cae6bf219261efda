// Package pricing turns prices into columns. It defines the interface through
// which the algorithms see subproblems, and implements it for stands whose
// prescriptions are the paths of a graph or the rows of a table.
//
// A new kind of subproblem needs only [Subproblems] and [Pricer]. [Lister] and
// [Grouper] are optional, and make the integer search faster.
package pricing

import "context"

// A Column is what one solution of a subproblem adds to the objective and to the
// linking rows. No row occurs twice, and the order of rows is free.
type Column struct {
	Value   float64
	Rows    []int32
	Entries []float64
}

// Prices weigh a column's value against its entries.
type Prices struct {
	// Objective is 1 to maximise, -1 to minimise, and 0 in phase 1.
	Objective float64
	Rows      []float64
}

// Reduced returns c's reduced value, which pricing maximises.
func (p Prices) Reduced(c *Column) float64 {
	v := p.Objective * c.Value
	for k, r := range c.Rows {
		v -= p.Rows[r] * c.Entries[k]
	}
	return v
}

// A Restriction leaves only the solutions that make every choice in Require and
// none in Forbid. The zero value leaves all.
type Restriction struct {
	Require, Forbid []int32
}

// Subproblems are the independent parts of a problem, numbered from 0. A plan
// takes one solution from each.
//
// A solution is named by its choices: numbers whose meaning is the subproblem's
// own, such as the arcs of a path. A solution has at least one choice and always
// lists its choices in the same order, and no solution makes all the choices of
// another.
type Subproblems interface {
	Len() int

	// NewPricer returns a Pricer for the use of one goroutine.
	NewPricer() Pricer
}

// A Pricer solves subproblems.
type Pricer interface {
	// SetPrices sets the prices for later calls. The Pricer may keep them.
	SetPrices(Prices)

	// Price appends to dst the choices of a solution of subproblem i that obeys
	// r, and returns them with an upper bound on the reduced value of all such
	// solutions. An exact Pricer returns the best solution and its reduced value.
	// If there is no solution, Price appends nothing and the bound is -Inf.
	Price(ctx context.Context, i int, r Restriction, dst []int32) (choices []int32, bound float64, err error)

	// Column overwrites dst, whose slices it may reuse, with a solution's column.
	Column(i int, choices []int32, dst *Column)
}

// A Yield receives a solution and its loss: how far its reduced value lies below
// the subproblem's bound. It must copy choices to keep them, may call Column but
// no other method of the Pricer, and returns false to stop the listing.
type Yield func(choices []int32, loss float64) bool

// A Lister is a Pricer that lists solutions faster than repeated calls of Price
// under restrictions would.
type Lister interface {
	// List yields the solutions of subproblem i that obey r and lose at most
	// within, in order of rising loss.
	List(ctx context.Context, i int, r Restriction, within float64, yield Yield) error
}

// A Crowder is a Lister whose subproblems may each have countless solutions that lose next
// to nothing. If so, the search for a plan leans on the columns that the LP generated.
type Crowder interface {
	Crowded() bool
}

// A Grouper is a Pricer whose solutions fall into groups of twins, which differ
// only in their value and in a few fine rows. The search can then choose among
// groups first and among twins after.
type Grouper interface {
	// FineRows marks the rows in which twins differ. It returns nil if grouping
	// would gain nothing.
	FineRows() []bool

	// ListGroups is List for the best solution of each group.
	ListGroups(ctx context.Context, i int, within float64, yield Yield) error

	// Confine returns the Restriction that leaves a solution and its twins.
	Confine(i int, choices []int32) Restriction
}

// A NearGrouper is a Grouper whose twins also differ a little outside the fine rows.
// Its groups guide the search for a plan, but prove no bound. Its FineRows is nil.
type NearGrouper interface {
	Grouper

	// NearlyFineRows marks the rows in which twins differ most. If it is nil, the Pricer
	// counts as a plain Grouper.
	NearlyFineRows() []bool

	// Divide parts two different solutions of subproblem i by what matters most, such as
	// their groups. Every solution obeys exactly one of the results, and a the first.
	Divide(i int, a, b []int32) [2]Restriction
}
