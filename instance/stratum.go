package instance

import "slices"

// A Stratum is a species or kind of stand, with all that is simulated for it.
// Start from NewStratum.
type Stratum struct {
	Name string // for messages; may be empty

	Rules  Rules
	Growth Growth
	Yield  *YieldTable // if not nil, used in place of Growth
	Shrubs Shrubs
	Fire   Fire

	// Prices are in rising order of age, linear between and flat beyond.
	Prices []Price
	Costs  Costs

	// LandValue, per ha, is added to the ending inventory and discounted with it.
	LandValue float64

	// SalvageShare is the share of a killed stand's volume that is sold, under Simulator.Losses.
	SalvageShare float64
}

// Rules say which operations are open to a stand, by its age at the time of the
// operation. Any age may be infinite.
type Rules struct {
	// Extended adds CC and TCC to the basic NI, C, TC and CCP.
	Extended bool

	// Thinning applies from ThinMin to ThinMax years, both included.
	Thinning         Thinning
	ThinMin, ThinMax float64

	// ThinEvery, if longer than a period, keeps thinning to the first period of every so many
	// years from ThinMin on.
	ThinEvery int

	// A clearcut is allowed from RotationMin on, and compulsory once the stand
	// would be older than RotationMax at the next period's operation. Where the
	// two clash, RotationMax wins.
	RotationMin, RotationMax float64

	// Listed, if not empty, is an explicit catalogue: the names of the only
	// prescriptions allowed, whatever Extended says. Each is open to the stands
	// for which it obeys the rules above. One that obeys them at no starting age
	// because it leaves out a compulsory thinning, such as CCP-NI-TC-C, is taken
	// as a deliberate exception, and is open wherever it obeys the other rules.
	Listed []string

	// ListedOnly opens every Listed prescription to every stand, at any age.
	ListedOnly bool
}

// Thinning says whether stands of the right age are thinned.
type Thinning uint8

// The thinning regimes.
const (
	CompulsoryThinning Thinning = iota
	OptionalThinning
	NoThinning
)

// Growth holds the coefficients of the growth equations. With a the age, S the
// site index, N the trees and G the basal area per hectare:
//
//	X  = (S - HeightA) / (1 + HeightB · S · SiteAge^-HeightC)
//	H  = (HeightA + X) / (1 - HeightB · X · a^-HeightC)
//	G  = exp(Y - (BasalA / Y - BasalB) · a^-BasalC)
//	Y  = InitialA · H(InitialAge)^InitialB at planting
//	dg = 200 · sqrt(G / (π N))
//	V  = VolumeA · dg^VolumeDiameter · H^VolumeHeight · N^VolumeTrees
type Growth struct {
	SiteAge                                            float64
	HeightA, HeightB, HeightC                          float64
	BasalA, BasalB, BasalC                             float64
	InitialA, InitialB, InitialAge                     float64
	VolumeA, VolumeDiameter, VolumeHeight, VolumeTrees float64

	// Planted is N at planting. It also sets the cost of plants under a yield table.
	Planted float64

	// At PrecommercialAge (0 for never) the stand is thinned to
	// PrecommercialTrees, with no yield, cost or clearing.
	PrecommercialAge   int
	PrecommercialTrees float64

	// A thinning leaves N' = min(N, 10000 / (Spacing · H)²) trees, and multiplies
	// G by 1 - ThinnedSize · (1 - N'/N).
	Spacing, ThinnedSize float64

	// MeasuredFrom is the age from which a stand's Trees and BasalArea are used.
	MeasuredFrom int
}

// A YieldTable gives growth by age and site index.
//
// A stand holds the table's volume, trees and basal area times its stocking,
// which is 1 after planting. At the start it is Stand.Stocking if that is given,
// else Stand.BasalArea over the table's if both are given, else 1.
//
// Fire terms that the table lacks, and that do not follow from its other
// columns, are those that the stratum's Growth gives for the same stand and
// operations. See Stratum.BorrowedTerms.
type YieldTable struct {
	// Curves are in rising order of site index. Values are linear between two
	// curves and flat beyond. With one curve the site index is not used.
	Curves []YieldCurve

	// ThinShare is the share of the stocking that a thinning removes, unless the
	// curves have a Thinned column.
	ThinShare float64

	// Recovery is the share of the gap to a stocking of 1 that closes each year.
	Recovery float64
}

// A YieldCurve is a yield table's columns for one site index. Values are linear
// between its ages and flat beyond the last. Before the first they fall to 0 at
// age 0, but for Trees, which stays level.
type YieldCurve struct {
	SiteIndex float64
	Ages      []float64 // in rising order
	Volume    []float64 // standing, m³/ha

	// Each of the rest is nil in every curve or in none.

	// Thinned is what a thinning at that age yields, in m³/ha. With it the table
	// describes what stands after thinning, and a thinning leaves the stocking as
	// it is.
	Thinned []float64

	Height    []float64 // dominant, m
	Trees     []float64 // per ha
	BasalArea []float64 // m²/ha
	Diameter  []float64 // quadratic mean, cm

	// Columns are further yields, the same in every curve. Only a Silviculture reads them.
	Columns []Column
}

// NewYieldTable returns a table in which a thinning takes a quarter of the
// stocking, for good.
func NewYieldTable(curves ...YieldCurve) *YieldTable {
	return &YieldTable{Curves: curves, ThinShare: 0.25}
}

// Shrubs of age s have a biomass of Max · (1 - exp(-Rate · s)).
type Shrubs struct {
	Max, Rate float64
}

// Fire holds the yearly chances whose product is the share of trees lost.
type Fire struct {
	Occurrence Logistic // Pf: that the stand burns
	Mortality  Logistic // Pmort: that a fire kills any trees
	Dead       Logistic // Pdead: the share of trees that then die

	Damage *Damage // if not nil, used in place of Mortality and Dead
}

// NoFire returns the models of a stratum that never burns.
func NoFire() Fire {
	const never = -300 // log odds that round to no chance
	return Fire{Occurrence: Logistic{Intercept: never}}
}

// Burns reports whether any stratum has other models than NoFire's.
func (s *Simulator) Burns() bool {
	none := NoFire()
	return slices.ContainsFunc(s.Strata, func(k Stratum) bool { return !k.Fire.Occurrence.Equal(&none.Occurrence) })
}

// A Logistic is 1 / (1 + exp(-z)), where z is Intercept plus the sum of its terms.
type Logistic struct {
	Intercept float64
	Terms     []FireTerm
}

// A FireTerm is a multiple of a variable: one of the Term constants, or one of
// Forest.Columns.
type FireTerm struct {
	Name        string
	Coefficient float64
}

// The variables that every FireTerm can name.
const (
	TermSlope     = "slope"
	TermElevation = "elevation"
	TermShrubs    = "shrubs"
	TermAge       = "age"
	TermHeight    = "H"
	TermTrees     = "N"
	TermBasalArea = "G"
	TermDiameter  = "dg"
	TermDensity   = "G/dg"
)

// FireTerms returns the names of the variables that every FireTerm can name.
func FireTerms() []string {
	return []string{TermSlope, TermElevation, TermShrubs, TermAge, TermHeight, TermTrees, TermBasalArea, TermDiameter, TermDensity}
}

// A Price is what a cubic metre earns at some age, unburnt and as salvage.
type Price struct {
	Age, Wood, Salvage float64
}

// Costs are per hectare, but for Plant.
type Costs struct {
	Replanting float64 // the fixed part of a CCP
	Plant      float64 // for each tree planted
	Clearing   float64 // for each clearing that no harvest pays for
}

// NewStratum returns maritime pine under the rules and prices of Ferreira et
// al., with the extended catalogue. Its growth is the coastal Galician model of
// Diéguez-Aranda et al. (2009). Its shrub and fire coefficients are illustrative.
func NewStratum() Stratum {
	return Stratum{
		Rules: Rules{Extended: true, ThinMin: 20, ThinMax: 50, RotationMin: 50, RotationMax: 80},
		Growth: Growth{
			SiteAge: 50, HeightA: 44.83, HeightB: 8.077, HeightC: 1.486,
			BasalA: 948.76, BasalB: 167.5, BasalC: 0.8936,
			InitialA: 4.2141, InitialB: 0.07383, InitialAge: 20,
			VolumeA: 0.000548, VolumeDiameter: 1.35447, VolumeHeight: 1.220, VolumeTrees: 0.79784,
			Planted: 2000, PrecommercialAge: 15, PrecommercialTrees: 1500,
			Spacing: 0.25, ThinnedSize: 0.75, MeasuredFrom: 5,
		},
		Shrubs: Shrubs{Max: 12, Rate: 0.1},
		Fire: Fire{
			Occurrence: Logistic{-4.25, []FireTerm{{TermSlope, 0.02}, {TermShrubs, 0.15}, {TermBasalArea, -0.01}}},
			Mortality:  Logistic{3.0, []FireTerm{{TermDiameter, -0.06}}},
			Dead:       Logistic{1.5, []FireTerm{{TermSlope, 0.05}, {TermDiameter, -0.06}}},
		},
		Prices: []Price{{20, 15, 11}, {30, 28, 21}, {60, 40, 30}, {80, 65, 49}},
		Costs:  Costs{Replanting: 448, Plant: 0.22, Clearing: 167},

		SalvageShare: 1,
	}
}

// Clone returns a copy of s that shares nothing with it but the yield table.
func (s Stratum) Clone() Stratum {
	s.Rules.Listed = slices.Clone(s.Rules.Listed)
	s.Prices = slices.Clone(s.Prices)
	for _, l := range s.Fire.models() {
		l.Terms = slices.Clone(l.Terms)
	}
	if d := s.Fire.Damage; d != nil {
		s.Fire.Damage = new(*d)
	}
	return s
}

func (f *Fire) models() [3]*Logistic { return [3]*Logistic{&f.Occurrence, &f.Mortality, &f.Dead} }

// coefficient returns the sum of l's coefficients on the named variable.
func (l *Logistic) coefficient(name string) float64 {
	sum := 0.0
	for _, term := range l.Terms {
		if term.Name == name {
			sum += term.Coefficient
		}
	}
	return sum
}

// Equal reports whether two models are the same, in whatever order their terms come.
func (l *Logistic) Equal(other *Logistic) bool {
	return l.Intercept == other.Intercept && !slices.ContainsFunc(slices.Concat(l.Terms, other.Terms), func(t FireTerm) bool {
		return l.coefficient(t.Name) != other.coefficient(t.Name)
	})
}

// IllustrativeFire reports whether any stand of f is simulated with one of the
// three default fire models, whose coefficients were fitted to no data.
func (s *Simulator) IllustrativeFire(f *Forest) bool {
	defaults := NewStratum().Fire
	illustrative := make([]bool, len(s.Strata))
	for k := range s.Strata {
		for m, l := range s.Strata[k].Fire.models() {
			illustrative[k] = illustrative[k] || l.Equal(defaults.models()[m]) && (m == 0 || s.Strata[k].Fire.Damage == nil)
		}
	}
	return slices.ContainsFunc(f.Stands, func(st Stand) bool {
		return st.Stratum >= 0 && int(st.Stratum) < len(illustrative) && illustrative[st.Stratum]
	})
}
