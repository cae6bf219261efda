// Package match finds a set of moves whose changes fit a narrow target in a few
// dimensions, by meeting in the middle.
//
// The moves are split into two halves, the n likeliest combinations of each half
// are listed, and the two lists are joined. That examines n² combinations in
// about n log n steps, which branch-and-bound cannot do when the LP stays
// feasible at next to no cost until nearly everything is fixed.
package match

// MaxDimensions is the most dimensions that a Problem may have.
const MaxDimensions = len(wide{}) - bookkeeping

// A Move is an optional change. At most one move of each set can be made.
type Move struct {
	Set    int32   // from 0; its parity decides the move's half
	Loss   float64 // at least 0
	Change []float64
}

// A Problem asks for moves that leave no slack negative, at the least total loss:
// the sum of the moves' losses and of the slacks that remain.
type Problem struct {
	Slack []float64 // before any move
	Moves []Move    // in order of rising loss
	Size  int       // of each half's list
	Limit float64   // only totals below this are of interest

	// Found receives the indices of moves that seem, in single precision, to beat
	// the limit. It returns the limit from then on.
	Found func(moves []int32) float64

	// Spend is told of the work done, in about nanoseconds, and returns false to
	// end the search.
	Spend func(work int) bool
}

// A Matcher keeps its storage from one search to the next. The zero value is ready.
type Matcher struct {
	narrow joiner[narrow]
	wide   joiner[wide]
}

// A point has its coordinates first. Its last three places hold a combination's
// loss, as one more coordinate; what a query has spent; and its number in its list.
type (
	point  interface{ narrow | wide }
	narrow [8]float32
	wide   [16]float32
)

const bookkeeping = 3

// Search searches p. It may miss solutions, so it proves nothing.
func (m *Matcher) Search(p *Problem) {
	if len(p.Slack) <= len(narrow{})-bookkeeping {
		m.narrow.search(p)
	} else {
		m.wide.search(p)
	}
}
