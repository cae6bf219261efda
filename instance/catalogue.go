package instance

import "context"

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

// A Catalogue holds the prescriptions open to each stand. It is a *Simulator, a
// *Silviculture, a *Table, or a type of your own that is a [Lister], a pricing.Source, or both.
// Such a type applies its own rules, locks and reserves.
type Catalogue interface {
	Layout() Layout
}

// A Lister is a Catalogue that lists its prescriptions, as a growth model does.
type Lister interface {
	Catalogue

	// List calls yield for each prescription of f's stand i, with its outputs per
	// hectare in the Layout, and returns yield's first error. Yield copies the values.
	// Every call for a stand must give the same list.
	List(ctx context.Context, f *Forest, i int, yield func(name string, values []float64) error) error
}

// A Valuer is a Catalogue that works out a prescription's outputs from its name.
// Plans are rechecked with it. A Lister that is no Valuer is listed again for that.
type Valuer interface {
	Catalogue

	// Value sets values, which are zero, to the outputs per hectare of f's stand i
	// under the named prescription. An error says why the stand may not have it.
	Value(f *Forest, i int, name string, values []float64) error
}

// A catalogue is all that a Problem asks of its Catalogue.
type catalogue interface {
	// check adds the catalogue's faults to c's, and reports whether its layout can be used.
	check(c *checker, f *Forest) bool

	// values returns the outputs of each assignment, or c's faults and those of the prescriptions.
	values(ctx context.Context, c *checker, p *Problem, plan Plan, threads int) ([]float64, error)

	// refuser returns a function that says why an assignment is not allowed, or "".
	refuser(ctx context.Context, f *Forest) func(Assignment) string

	list(ctx context.Context, p *Problem, yield func(stand int, name string, values []float64) error) error
	count(ctx context.Context, p *Problem) (float64, error)
}

// adapt returns nil for a Catalogue that cannot be used.
func adapt(c Catalogue) catalogue {
	switch c := c.(type) {
	case *Simulator:
		if c != nil {
			return c
		}
	case *Silviculture:
		if c != nil {
			return c
		}
	case *Table:
		if c != nil {
			return c
		}
	case Lister, Valuer:
		return custom{c}
	}
	return nil
}
