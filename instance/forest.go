package instance

// A Forest is the planned stands and what lies between and around them.
type Forest struct {
	Stands  []Stand
	Borders []Border // each pair of stands at most once, in either direction

	// RoadParts are the roads that run along only part of one of the Borders.
	RoadParts []RoadPart

	// Unplanned is the land around the stands that has a fixed resistance.
	Unplanned Unplanned

	// Spread says how fire crosses borders. Nil means DefaultSpread.
	Spread *Spread

	// Columns holds further numbers about the stands, for use as fire terms.
	Columns []Column
}

// A Stand is an area that gets one prescription.
type Stand struct {
	ID        string
	Area      float64 // ha
	Perimeter float64 // m; needed only where the stand has borders
	Slope     float64 // degrees
	Aspect    float64 // degrees clockwise from north; negative if flat or unknown
	Elevation float64 // m

	// The rest is used by the Simulator alone.
	Age       int
	ShrubAge  float64
	SiteIndex float64 // dominant height at 50 years, m
	Trees     float64 // per ha; 0 if not measured
	BasalArea float64 // m²/ha; 0 if not measured
	Stocking  float64 // volume as a share of its yield table's; 0 if not measured
	Stratum   int32   // index into Simulator.Strata

	// Reserve marks a stand that is never thinned or clearcut, whatever the rules
	// say. Its shrubs may still be cleared. For a Table, see Table.Restrict.
	Reserve bool
}

// A Border is the line that stands A and B share.
type Border struct {
	A, B   int32   // indices into Forest.Stands
	Length float64 // m
	Road   float64 // width in m of a road along the whole border, or 0
}

// A RoadPart is a stretch of a border with a road of its own. A border may have
// several, which do not overlap, and Border.Road holds for the rest of it.
type RoadPart struct {
	Border int32   // index into the Borders beside which the part is listed
	Length float64 // m
	Width  float64 // m
}

// Unplanned is land that gets no prescription but counts as a neighbour.
type Unplanned struct {
	Land      []Land
	Borders   []Border // A is an index into Forest.Stands, and B one into Land
	RoadParts []RoadPart
}

// Land is an unplanned area.
type Land struct {
	ID         string
	Resistance float64 // from 0 to 1, the same in every period

	Slope, Aspect, Elevation float64 // as for a Stand
}

// A Column is a number for each stand.
type Column struct {
	Name   string
	Values []float64
}
