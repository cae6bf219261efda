package instance

// A Table holds prescriptions that another simulator listed. If the forest has
// reserves, a problem is valid only once Restrict has removed the rows that cut them.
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
