package instance

// A Table holds prescriptions that another simulator listed.
type Table struct {
	Columns Layout

	// Stand i's prescriptions are rows Start[i] to Start[i+1]-1.
	Start []int

	// Row r is called Names[r], and has Columns.Width() values, per hectare,
	// from Values[r*Columns.Width()] on.
	Names  []string
	Values []float64

	restriction *restriction // set by Restrict
}

// Layout returns t.Columns.
func (t *Table) Layout() Layout { return t.Columns }
