package instance

// Names of the outputs that have a meaning of their own.
const (
	NPV                = "npv"
	Volume             = "volume"
	EndingAge          = "ending_age"
	Resistance         = "resistance"
	AdjustedResistance = "adjusted_resistance" // derived from Resistance and the borders
	Clearcut           = "clearcut"
)

// An Output is a quantity per hectare that every prescription has.
type Output struct {
	Name      string
	Unit      string // of the forest's total, such as "m³"; may be empty
	PerPeriod bool
}

// A Layout places a prescription's outputs in one slice: in order, one value
// for an output without periods and Periods values for one with them.
type Layout struct {
	Outputs []Output
	Periods int
}

// Index returns the position of the named output in Outputs, or -1.
func (l Layout) Index(name string) int {
	for o, out := range l.Outputs {
		if out.Name == name {
			return o
		}
	}
	return -1
}

// Size returns the number of values that output o has.
func (l Layout) Size(o int) int {
	if l.Outputs[o].PerPeriod {
		return l.Periods
	}
	return 1
}

// Offset returns the position of output o's first value.
func (l Layout) Offset(o int) int {
	offset := 0
	for before := range o {
		offset += l.Size(before)
	}
	return offset
}

func (l Layout) offsets() []int {
	offsets := make([]int, len(l.Outputs))
	for o := range offsets {
		offsets[o] = l.Offset(o)
	}
	return offsets
}

// Width returns the number of values that a prescription has.
func (l Layout) Width() int { return l.Offset(len(l.Outputs)) }

// A Catalogue holds the prescriptions open to each stand. It is a *Simulator or
// a *Table.
type Catalogue interface {
	Layout() Layout
}
