package instance

import "cmp"

// A Simulator derives each stand's prescriptions from rules, and their outputs
// from models of growth, fire and money. Start from NewSimulator.
type Simulator struct {
	Horizon Horizon
	Strata  []Stratum // indexed by Stand.Stratum
	Locks   []Lock

	// Losses makes fire destroy stands, where it otherwise only lowers a harvest's
	// price. Outputs are then expected values, and there are three more of them.
	Losses bool

	// BurnProbability, if not nil, has a chance for each stand. The intercept of the
	// stand's Pf is shifted so that Pf equals it in the first year, if no operation
	// comes before. A stand with 0 never burns, and one with NaN keeps its intercept.
	BurnProbability []float64

	// Currency names the money. Empty means €.
	Currency string
}

// NewSimulator returns the default horizon and one default stratum.
func NewSimulator() *Simulator {
	return &Simulator{
		Horizon: Horizon{Periods: 4, Years: 10, DiscountRate: 0.04},
		Strata:  []Stratum{NewStratum()},
	}
}

// Names of the Simulator's further outputs, all per period and undiscounted.
const (
	Income         = "income"          // what harvests earn
	Cost           = "cost"            // what is paid
	StandingVolume = "standing_volume" // what is left after the operation
	Treated        = "treated"         // the number of shrub clearings
	FuelCost       = "fuel_cost"       // the part of Cost that pays for clearings
)

// Names of the outputs that Losses adds, all per period.
const (
	Burnt      = "burnt"       // the share that fire kills, which is 1 - Resistance
	LostVolume = "lost_volume" // the volume that it kills
	Salvaged   = "salvage"     // the part of LostVolume that is sold
)

// Positions of the Simulator's outputs in its Layout.
const (
	outNPV = iota
	outVolume
	outEndingAge
	outResistance
	outIncome
	outCost
	outStanding
	outTreated
	outClearcut
	outFuelCost
	outBurnt
	outLostVolume
	outSalvage
)

// Layout returns the outputs that s simulates.
func (s *Simulator) Layout() Layout {
	money := cmp.Or(s.Currency, "€")
	outputs := []Output{
		outNPV:        {Name: NPV, Unit: money},
		outVolume:     {Name: Volume, Unit: "m³", PerPeriod: true},
		outEndingAge:  {Name: EndingAge},
		outResistance: {Name: Resistance, PerPeriod: true},
		outIncome:     {Name: Income, Unit: money, PerPeriod: true},
		outCost:       {Name: Cost, Unit: money, PerPeriod: true},
		outStanding:   {Name: StandingVolume, Unit: "m³", PerPeriod: true},
		outTreated:    {Name: Treated, Unit: "ha", PerPeriod: true},
		outClearcut:   {Name: Clearcut, Unit: "ha", PerPeriod: true},
		outFuelCost:   {Name: FuelCost, Unit: money, PerPeriod: true},
		outBurnt:      {Name: Burnt, Unit: "ha", PerPeriod: true},
		outLostVolume: {Name: LostVolume, Unit: "m³", PerPeriod: true},
		outSalvage:    {Name: Salvaged, Unit: "m³", PerPeriod: true},
	}
	if !s.Losses {
		outputs = outputs[:outBurnt]
	}
	return Layout{Periods: s.Horizon.Periods, Outputs: outputs}
}

// A Horizon is the time that a plan covers.
type Horizon struct {
	Periods      int
	Years        int // in each period
	DiscountRate float64
	Timing       Timing

	// StartYear is the calendar year in which the plan starts. If it is 0, years
	// are counted from the start.
	StartYear int
}

// A Timing says when in its period an operation is carried out.
type Timing uint8

// The middle of a period is after ⌊Years/2⌋ years.
const (
	AtEnd Timing = iota
	AtStart
	AtMiddle
)

// OperationYear returns the calendar year of the operation in a period, from 0.
func (h Horizon) OperationYear(period int) int {
	return h.StartYear + period*h.Years + h.operationOffset()
}

// ExtraClearingYear returns the calendar year of the second clearing of CC and
// TCC in a period, from 0: the period's middle, or its end if operations are
// carried out in the middle.
func (h Horizon) ExtraClearingYear(period int) int {
	if h.Timing == AtMiddle {
		return h.StartYear + (period+1)*h.Years
	}
	return h.StartYear + period*h.Years + h.Years/2
}

// operationOffset returns the years from a period's start to its operation.
func (h Horizon) operationOffset() int {
	switch h.Timing {
	case AtStart:
		return 0
	case AtMiddle:
		return h.Years / 2
	default:
		return h.Years
	}
}
