package instance

// A Plan assigns prescriptions to stands, in rising order of stand. An integer
// plan has one Assignment a stand; an LP's has several for a split stand.
type Plan []Assignment

// An Assignment gives a share of a stand to a prescription.
type Assignment struct {
	Stand        int // index into Forest.Stands
	Prescription string
	Share        float64 // 1 in an integer plan

	// Under fire losses, Prescription holds while no fire comes. AfterFire then has, for
	// each period but the last, the later periods' operations after the latest fire fell
	// in it, as in "C-TC-TC/NI-TCC/NI". For a part that is empty, see Problem.Complete.
	AfterFire string

	// Under a Silviculture, Prescription is that of the stand's main part, and OtherParts has
	// the rest, as in "4 oak: 7 thin, 12 fell". What it leaves out is left alone if it may be.
	OtherParts string
}

// Tolerance is how far a row may miss a limit and still hold, relative to the
// larger of that limit and the sum of the magnitudes that make up the row.
// Against a limit of about 0, a miss below 1e-12 of the output's largest entry is also none.
const Tolerance = 1e-9

// An Evaluation is a plan's outcome, computed from the problem's inputs alone.
type Evaluation struct {
	// Objective is the plan's value, with Penalty already charged against it.
	Objective float64
	Penalty   float64

	// Feasible reports whether every hard row and every spatial rule holds.
	Feasible bool
	Rows     []RowValue // in the order of Linear.Rows

	// Breaches are where the plan breaks a spatial rule. Openings are by period,
	// and listed only if the problem limits them.
	Breaches []Breach
	Openings []Opening

	// Values has Layout.Width() outputs per hectare for each Assignment, and
	// Totals their sums over the forest, weighted by area.
	Layout Layout
	Values []float64
	Totals []float64

	// Adjusted has Layout.Periods adjusted resistances for each stand, and
	// MeanAdjusted their area-weighted means. Both are nil if the catalogue has
	// no resistance.
	Adjusted     []float64
	MeanAdjusted []float64
}

// A RowValue is a row's outcome under a plan. Row.Constant belongs to the
// condensed weights, which an evaluation does not use, and is left 0.
type RowValue struct {
	Row
	Value  float64
	Missed float64 // distance to the limit; 0 if the row holds within Tolerance

	// Amount is the constraint's total or mean in the row's period, and Previous
	// that of the period before, for a flow row, or the one that a Ratio row compares it with.
	Amount, Previous float64
}
