package instance

// Limits on the size of a problem. A larger one is refused with the reason,
// before its memory is claimed.
const (
	MaxStands    = 20_000_000
	MaxPeriods   = 500
	MaxYears     = 2000 // in the whole horizon
	MaxAge       = 5000 // of a stand at the start
	MaxRows      = 1_000_000
	MaxTableRows = 200_000_000

	// MaxMagnitude bounds every finite input and output, so that no sum or
	// product of them overflows.
	MaxMagnitude = 1e30
)

// Limits on what a problem is turned into.
const (
	maxStandArcs   = 1 << 20 // in one stand's graph
	maxShapeArcs   = 1 << 24 // in all the distinct shapes of a forest together
	maxGraphValues = 1 << 30 // in Graphs.Values or Evaluation.Values, at 8 bytes each
	maxWeights     = 1 << 28 // in all the Weightings of a Linear together
)

// standsPerPiece is the number of stands that a loop handles between looks at
// its context, and that a thread takes at a time.
const standsPerPiece = 4096
