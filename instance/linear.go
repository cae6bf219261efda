package instance

// A Linear is a Problem in the form that a solver needs: an objective and rows
// that are weighted sums of the stands' outputs. The neighbour equations are
// condensed into the weights.
type Linear struct {
	Weightings []Weighting
	Measures   []Measure

	// The objective is Constant plus the sum of its terms. Penalties come on top.
	Objective []Term
	Constant  float64
	Minimize  bool

	Rows []Row
}

// A Weighting says how much each stand's values per hectare count in a sum: by
// area for a total, by share of the area for a mean, and by the condensed
// neighbour equations for adjusted resistance.
type Weighting struct {
	Stands  []int32 // in rising order; nil means all
	Weights []float64
}

// A Measure is the weighted sum of one output over the stands.
type Measure struct {
	Output    int // in the catalogue's Layout
	Weighting int
}

// A Term is a multiple of a measure in one period.
type Term struct {
	Measure int
	Period  int // from 0; 0 for an output without periods
	Factor  float64
}

// A RowKind says which part of a Constraint a Row is.
type RowKind uint8

// A Level row's value is the constraint's total or mean. A FlowDown row's is
// V(t) - (1-Down)·V(t-1), at least 0, and a FlowUp row's is V(t) - (1+Up)·V(t-1),
// at most 0. In the first period, where Flow.From stands for V(t-1), the value is
// V(t) and the rest is in the limit. A Ratio row has two terms, an amount less a multiple
// of another, and its limits are 0 or infinite.
const (
	Level RowKind = iota
	FlowDown
	FlowUp
	Ratio
)

// A Row requires Min ≤ Constant + the sum of its terms ≤ Max, in the user's units.
type Row struct {
	Name       string // such as "resistance in period 1"; unique
	Constraint int    // index into Problem.Constraints
	Kind       RowKind
	Period     int // from 0, the later of a flow row's two; -1 if it has none

	Terms    []Term
	Constant float64
	Min, Max float64 // may be infinite
	Penalty  float64 // for each unit missed; 0 if the row is hard
}
