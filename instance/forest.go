package instance

// A Forest is the planned stands and what lies between and around them.
type Forest struct {
	Stands  []Stand
	Borders []Border // each pair of stands at most once, in either direction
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
}

// A Border is the line that stands A and B share.
type Border struct {
	A, B   int32   // indices into Forest.Stands
	Length float64 // m
	Road   float64 // width in m of a road along the whole border, or 0
}
