package instance

import (
	"cmp"
	"math"
	"slices"
)

// A Silviculture is a catalogue whose operations are data. A stand is in a state, and
// each operation leads from it to one state, or to several by shares. The paper's six
// operations are its default set, for which a Simulator alone is the tuned kernel.
// docs/operations.md has the model.
type Silviculture struct {
	// Models holds the horizon, the locks, and each stratum's growth, fire and prices.
	Models *Simulator

	Strata     []Management // nil, or one for each of Models.Strata
	Operations []Definition
	Outputs    []OutputDefinition

	// Parts holds, by stand, those that start with a past or in several parts. The first
	// is the main part, and stands in for the Stand's own stratum and measurements.
	Parts map[int][]StandPart

	// Each is nil, or has a factor for each period: on wood and salvage prices, and on all costs.
	PriceFactors, CostFactors []float64
}

// Death is the name by which outputs know the end of a lifespan.
const Death = "death"

// Area is the hectare itself, as what an OutputTerm measures.
const Area = "area"

// An Origin is where something was defined, for messages. It may be empty.
type Origin struct {
	File, Place string
}

// Management is what a Silviculture adds to a Stratum.
type Management struct {
	// OwnOnly drops the paper's operations, but for NI.
	OwnOnly bool

	// A part that is Lifespan years old or more just after an operation starts again
	// as AfterDeath. A nil Lifespan is none, and no parts mean the same stratum.
	Lifespan   *float64
	AfterDeath []Part

	// AfterFire is what a killed part becomes. If it Resprouts, no replanting is paid.
	AfterFire []Part
	Resprouts bool

	// ShrubsMature, if positive, is the age from which shrubs grow no more.
	ShrubsMature float64

	// Every operation that removes wood pays these, for a hectare and for each m³.
	HarvestCost, HarvestCostPerVolume Rate

	Origin Origin
}

// A Definition is an operation as it holds in some strata and states. Of those with one
// name, the first that fits is used.
type Definition struct {
	Name   string
	Strata []int32 // nil for all

	// It is allowed where one of When holds, or everywhere if When is empty. Where it
	// is allowed and one of Compulsory holds, only compulsory operations are open.
	When, Compulsory []Condition
	Times            int // the most in a rotation; 0 for any number
	IgnoresLock      bool

	// Removes is the share of the stand that is harvested. With Thins, the stratum's
	// own thinning takes its place. To remove all also resets the age.
	Removes float64
	Thins   bool

	ResetsAge, ResetsShrubs bool
	ClearsTwice             bool // adds a paid clearing half a period apart
	Opening                 bool

	Cost, CostPerVolume    Rate
	Replants, PaysClearing bool // it also pays these of the stratum's Costs

	Becomes []Part // empty for no change

	Origin Origin
}

// A Condition holds if all its ranges do, in one of its stands.
type Condition struct {
	// Ranges name "age", "shrub_age", "period" (from 1), "locked" (the years left) or a yield.
	Ranges []Range

	// Since and Done name operations, and limit the years since one and the times
	// that it was done in this rotation.
	Since, Done []Range

	Stands []int32 // in rising order; nil for all
}

// A Range includes both its ends, which may be infinite.
type Range struct {
	Name     string
	Min, Max float64
}

func (r Range) has(x float64) bool { return x >= r.Min && x <= r.Max }

// SameStratum as a Part's stratum keeps the one that the stand has.
const SameStratum = -1

// A Part is what a share of a stand becomes.
type Part struct {
	Stratum int32
	Share   float64
	Age     *int // if not nil, it starts a new rotation at this age
	Lock    int  // the years that must pass before any operation but NI
}

// A Rate is an amount of money: a base, plus multiples of Forest.Columns.
type Rate struct {
	Base  float64
	Terms []FireTerm
}

// An OutputDefinition is an output with periods, which is the sum of its terms.
type OutputDefinition struct {
	Name, Unit string
	Terms      []OutputTerm
	Origin     Origin
}

// A Moment says which amount of a yield an OutputTerm takes.
type Moment uint8

// The moments.
const (
	Removed Moment = iota
	BeforeOperation
	AfterOperation
	PeriodEnd
)

// An OutputTerm is Factor times an amount: that of another Output, or else of a yield or Area.
type OutputTerm struct {
	Output string

	Of         string
	At         Moment
	Operations []string // empty for any
	Strata     []int32  // nil for all
	When       []Condition
	OpenTo     []string // if not empty, only states in which one of these operations is allowed
	Price      *ProductPrice

	Factor   float64
	ByPeriod []float64 // nil, or a further factor for each period
}

// A ProductPrice is linear between its points and flat beyond.
type ProductPrice struct {
	ByDiameter bool // and not by age
	At, Values []float64
	ByPeriod   []float64 // nil, or a factor for each period
}

// Models returns the horizon and the strata of a problem whose prescriptions are
// simulated, with or without operations of its own. It is nil for any other.
func (p *Problem) Models() *Simulator {
	switch c := p.Catalogue.(type) {
	case *Simulator:
		return c
	case *Silviculture:
		return c.Models
	}
	return nil
}

// Layout returns the Simulator's outputs, then those of the yield tables' further
// columns, and then s's own.
func (s *Silviculture) Layout() Layout {
	layout := s.Models.Layout()
	for _, o := range s.outputs() {
		layout.Outputs = append(layout.Outputs, Output{Name: o.Name, Unit: o.Unit, PerPeriod: true})
	}
	return layout
}

// outputs returns the definitions of all outputs but the Simulator's.
func (s *Silviculture) outputs() []OutputDefinition {
	var all []OutputDefinition
	builtIn := s.Models.Layout()
	for _, name := range s.Models.YieldColumns() {
		for _, o := range [...]OutputDefinition{
			{Name: name, Terms: []OutputTerm{{Of: name, At: Removed, Factor: 1}}},
			{Name: "standing_" + name, Terms: []OutputTerm{{Of: name, At: AfterOperation, Factor: 1}}},
		} {
			same := func(other OutputDefinition) bool { return other.Name == o.Name }
			if builtIn.Index(o.Name) < 0 && !slices.ContainsFunc(s.Outputs, same) && !slices.ContainsFunc(all, same) {
				all = append(all, o)
			}
		}
	}
	return append(all, s.Outputs...)
}

// YieldColumns returns the names of the further columns of all the yield tables.
func (s *Simulator) YieldColumns() []string {
	var names interned[string]
	for k := range s.Strata {
		if y := s.Strata[k].Yield; y != nil && len(y.Curves) > 0 {
			for _, column := range y.Curves[0].Columns {
				names.add(column.Name)
			}
		}
	}
	return names.items
}

// OperationNames returns the paper's operations in their order, and then the problem's own.
// It leaves out those that a Silviculture has in no stratum, and is nil if nothing is simulated.
func (p *Problem) OperationNames() []string {
	s, own := p.Catalogue.(*Silviculture)
	if p.Models() == nil {
		return nil
	} else if !own {
		return slices.Clone(operationNames[:])
	}
	used := map[string]bool{}
	for k := range s.Models.Strata {
		for _, d := range s.definitions(k) {
			used[d.Name] = true
		}
	}
	return slices.DeleteFunc(s.operationNames(), func(name string) bool { return !used[name] })
}

// operationNames numbers the operations, so that the paper's keep their Operation.
func (s *Silviculture) operationNames() []string {
	names := interned[string]{items: slices.Clone(operationNames[:])}
	for _, d := range s.Operations {
		names.add(d.Name)
	}
	return names.items
}

func (s *Silviculture) management(stratum int) *Management {
	if s.Strata == nil {
		return new(Management)
	}
	return &s.Strata[stratum]
}

// definitions returns the operations of a stratum, with NI first.
func (s *Silviculture) definitions(stratum int) []Definition {
	own := slices.DeleteFunc(slices.Clone(s.Operations), func(d Definition) bool { return !among(d.Strata, int32(stratum)) })
	defaults := s.Models.Strata[stratum].Rules.Definitions(s.Models.Horizon.Years)
	if s.management(stratum).OwnOnly {
		defaults = defaults[:1]
	}
	all := slices.DeleteFunc(defaults, func(d Definition) bool {
		return slices.ContainsFunc(own, func(other Definition) bool { return other.Name == d.Name })
	})
	all, names := append(all, own...), s.operationNames()
	slices.SortStableFunc(all, func(a, b Definition) int {
		return cmp.Compare(slices.Index(names, a.Name), slices.Index(names, b.Name))
	})
	return all
}

// among reports whether k is in a set, of which nil holds everything.
func among(set []int32, k int32) bool { return set == nil || slices.Contains(set, k) }

// Definitions returns the paper's operations under r, for periods of so many years.
func (r *Rules) Definitions(years int) []Definition {
	ages := func(least, most float64) Condition { return Condition{Ranges: []Range{{TermAge, least, most}}} }
	last := r.RotationMax - float64(years) // the oldest that may still be left standing
	overdue := ages(math.Floor(last)+1, math.Inf(1))
	oldest := min(r.ThinMax, last)
	thinnable := []Condition{ages(r.ThinMin, oldest)}
	if first := math.Ceil(r.ThinMin); r.ThinEvery > years && first <= min(oldest, MaxAge+MaxYears) {
		for thinnable = nil; first <= min(oldest, MaxAge+MaxYears); first += float64(r.ThinEvery) {
			thinnable = append(thinnable, ages(first, min(first+float64(years-1), oldest)))
		}
	}
	thin := Definition{Name: TC.String(), When: thinnable, Thins: true, ResetsShrubs: true}
	fell := Definition{
		Name: CCP.String(), When: []Condition{ages(r.RotationMin, math.Inf(1)), overdue}, Compulsory: []Condition{overdue},
		Removes: 1, ResetsShrubs: true, Opening: true, Replants: true,
	}
	if r.Thinning == CompulsoryThinning {
		thin.Compulsory, fell.Compulsory = thin.When, append(fell.Compulsory, thinnable...)
	}
	all := []Definition{{Name: NI.String()}}
	add := func(d Definition, twice Operation) {
		if all = append(all, d); r.Extended || len(r.Listed) > 0 {
			d.Name, d.ClearsTwice = twice.String(), true
			all = append(all, d)
		}
	}
	if add(Definition{Name: C.String(), ResetsShrubs: true, PaysClearing: true}, CC); r.Thinning != NoThinning {
		add(thin, TCC)
	}
	return append(all, fell)
}

// Cuts reports whether d removes any wood.
func (d *Definition) Cuts() bool { return d.Removes > 0 || d.Thins }

// restarts reports whether d ends the rotation.
func (d *Definition) restarts() bool { return d.ResetsAge || d.Removes == 1 }

// gentle reports whether d leaves the trees as they are, as it must in a reserve.
func (d *Definition) gentle() bool {
	return !d.Cuts() && !d.restarts() && !d.Opening &&
		!slices.ContainsFunc(d.Becomes, func(p Part) bool { return p.Stratum != SameStratum || p.Age != nil })
}

// fuelWork reports whether d's costs pay for clearing shrubs.
func (d *Definition) fuelWork() bool { return d.ResetsShrubs && !d.Cuts() }
