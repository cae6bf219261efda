package instance

// A Problem asks for one prescription a stand.
type Problem struct {
	Forest      *Forest
	Catalogue   Catalogue
	Objective   Objective
	Constraints []Constraint
	Openings    Openings

	// Depth is how many steps away a neighbour still affects a stand's adjusted
	// resistance. Nil means no limit, and 0 that neighbours are ignored.
	Depth *int

	// Previous, if not nil, is a plan to stay near.
	Previous *Previous
}

// An Objective is the forest's total of one output, summed over the periods.
// The zero value maximises NPV.
type Objective struct {
	Output   string
	Minimize bool

	// First and Last, if not 0, are the first and the last period that count, from 1.
	First, Last int

	// Worst takes the least period's amount in place of the sum, or with Minimize the greatest.
	Worst bool
}

// A Constraint limits the total or the mean of an output, in each period if the
// output has periods.
type Constraint struct {
	Name   string
	Output string

	// Min and Max hold no value, one for all periods, or one for each.
	Min, Max []float64

	// Flow, if not nil, limits the change from one period to the next.
	Flow *Flow

	// Even, if not nil, keeps every period's amount within this share of the largest.
	Even *float64

	// Base, if not nil, makes Min and Max multiples of another amount.
	Base *Base

	// Periods lists the periods in which the constraint holds, from 0 and in rising order.
	// Nil means all. A Flow ties two periods only if both are listed.
	Periods []int

	// Sum makes Min and Max hold for the sum over the periods.
	Sum bool

	// Mean limits the area-weighted mean in place of the total.
	Mean bool

	// Each makes Min and Max hold for every stand on its own: for its total, or
	// for its value per hectare with Mean and for resistances and the ending age.
	// Such a constraint makes no Row.
	Each bool

	// Stands lists the stands that count, in rising order. Nil means all.
	Stands []int32

	// Penalty, if positive, makes the constraint soft: each unit missed worsens
	// the objective by this much.
	Penalty float64
}

// A Flow keeps each period's amount between 1-Down and 1+Up times the amount of
// the period before. Either may be infinite.
type Flow struct {
	Down, Up float64

	// From, if not nil, is the amount of the period before the plan, to which the
	// first period is then tied in the same way.
	From *float64
}
