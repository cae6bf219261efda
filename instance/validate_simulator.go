package instance

import (
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/fault"
)

// maxCalendarYear keeps calendar years to four digits.
const maxCalendarYear = 9999

func (s *Simulator) check(c *checker, f *Forest) bool {
	if !c.horizon(s.Horizon) {
		return false
	}
	if len(s.Strata) == 0 {
		c.fail("start from NewSimulator", "the simulator has no strata")
		return true
	}
	before := c.Total
	for k := range s.Strata {
		c.at(s.stratumName(k))
		c.stratum(&s.Strata[k], s.Horizon.Periods, f)
	}
	c.columns(s, f)
	c.burnProbabilities(s.BurnProbability, f)
	c.inventory(s, f, c.Total == before)
	c.locks(s.Locks, f, s.Horizon.Periods, true)
	return true
}

func (s *Simulator) stratumName(k int) string {
	switch {
	case s.Strata[k].Name != "":
		return fmt.Sprintf("stratum %q", s.Strata[k].Name)
	case k == 0:
		return "" // the settings of a forest without strata
	default:
		return fmt.Sprintf("stratum number %d", k+1)
	}
}

func (c *checker) horizon(h Horizon) bool {
	c.at("horizon")
	ok := c.count("periods", h.Periods, 1, MaxPeriods)
	if c.count("years", h.Years, 1, MaxYears) && ok && h.Periods*h.Years > MaxYears {
		c.fail("years is the length of one period", "it lasts %d years, and the limit is %d", h.Periods*h.Years, MaxYears)
	}
	if !(h.DiscountRate > -1 && h.DiscountRate < 1) {
		c.fail("it must lie between -1 and 1: write 4% as 0.04", "discount_rate is %s", number(h.DiscountRate))
	}
	if h.Timing > AtMiddle {
		c.fail("use AtStart, AtMiddle or AtEnd", "the timing of operations is %d", h.Timing)
	}
	c.count("the start year", h.StartYear, 0, maxCalendarYear)
	return ok
}

func (c *checker) stratum(s *Stratum, periods int, f *Forest) {
	c.rules(&s.Rules, periods)
	c.growth(&s.Growth)
	if s.Yield != nil {
		c.yield(s.Yield)
	}
	c.in("the shrubs' greatest biomass", s.Shrubs.Max, &nonNegative)
	c.in("the shrubs' growth rate", s.Shrubs.Rate, &nonNegative)
	known := FireTerms()
	for _, column := range f.Columns {
		known = append(known, column.Name)
	}
	if s.Fire.Damage != nil {
		c.damage(s.Fire.Damage, f)
	}
	for m, l := range s.Fire.models() {
		model := [...]string{"fire occurrence", "fire mortality", "the share of dead trees"}[m]
		c.in("the intercept of "+model, l.Intercept, &finite)
		for _, term := range l.Terms {
			c.in(fmt.Sprintf("the coefficient of %s on %s", model, term.Name), term.Coefficient, &finite)
			if !slices.Contains(known, term.Name) {
				c.fail(fault.Hint(term.Name, known), "%s has the term %q, which is neither built in nor a stand column", model, term.Name)
			}
		}
	}
	if len(s.Prices) == 0 {
		c.fail("give them for at least one age", "there are no prices")
	}
	c.rising("the price's age", len(s.Prices), &nonNegative, func(k int) float64 { return s.Prices[k].Age })
	for _, price := range s.Prices {
		c.in("a wood price", price.Wood, &finite)
		c.in("a salvage price", price.Salvage, &finite)
	}
	c.in("the cost of replanting", s.Costs.Replanting, &finite)
	c.in("the cost of a plant", s.Costs.Plant, &finite)
	c.in("the cost of clearing", s.Costs.Clearing, &finite)
	c.in("the land value", s.LandValue, &finite)
	c.in("salvage_share", s.SalvageShare, &fraction)
}

func (c *checker) burnProbabilities(chances []float64, f *Forest) {
	if c.place = nil; chances != nil && len(chances) != len(f.Stands) {
		c.fail("", "there are %d burn probabilities for %d stands", len(chances), len(f.Stands))
		return
	}
	for i, chance := range chances {
		if !fraction.has(chance) && !math.IsNaN(chance) {
			c.at(f.standName(i))
			c.outside("its burn probability", chance, &fraction)
		}
	}
}

func (c *checker) rules(r *Rules, periods int) {
	if r.Thinning > NoThinning {
		c.fail("use CompulsoryThinning, OptionalThinning or NoThinning", "the thinning regime is %d", r.Thinning)
	}
	c.in("the first thinning age", r.ThinMin, &unbounded)
	c.in("the last thinning age", r.ThinMax, &unbounded)
	c.count("the years between thinnings", r.ThinEvery, 0, MaxAge)
	if r.ThinMin > r.ThinMax && r.Thinning != NoThinning {
		c.fail("swap them, or turn thinning off", "the first thinning age, %s, is above the last, %s", number(r.ThinMin), number(r.ThinMax))
	}
	c.in("rotation_min", r.RotationMin, &unbounded)
	if c.in("rotation_max", r.RotationMax, &unbounded) && r.RotationMin > r.RotationMax {
		c.fail("lower the one or raise the other", "rotation_min, %s, is above rotation_max, %s", number(r.RotationMin), number(r.RotationMax))
	}
	if r.ListedOnly && len(r.Listed) == 0 {
		c.fail("list some", "only listed prescriptions are allowed, but none is listed")
	}
	for _, name := range r.Listed {
		c.prescription(name, periods)
	}
}

// prescription returns the operations in a name, or nil if it is not a
// prescription for so many periods.
func (c *checker) prescription(name string, periods int) []Operation {
	ops, problem := parseFor(name, periods)
	if ops == nil {
		c.fail(problem.Remedy, "%s", problem.Cause)
	}
	return ops
}

func (c *checker) growth(g *Growth) {
	for _, setting := range []struct {
		name  string
		value float64
		r     *interval
	}{
		{"the site index's age", g.SiteAge, &positive},
		{"height coefficient a", g.HeightA, &positive},
		{"height coefficient b", g.HeightB, &positive},
		{"height coefficient c", g.HeightC, &positive},
		{"basal area coefficient a", g.BasalA, &positive},
		{"basal area coefficient b", g.BasalB, &finite},
		{"basal area coefficient c", g.BasalC, &positive},
		{"initial basal area coefficient a", g.InitialA, &positive},
		{"initial basal area coefficient b", g.InitialB, &finite},
		{"the age of the height that sets the initial basal area", g.InitialAge, &positive},
		{"volume coefficient a", g.VolumeA, &positive},
		{"the volume's exponent on diameter", g.VolumeDiameter, &finite},
		{"the volume's exponent on height", g.VolumeHeight, &finite},
		{"the volume's exponent on trees", g.VolumeTrees, &finite},
		{"the number of trees planted", g.Planted, &positive},
		{"the age of the precommercial thinning", float64(g.PrecommercialAge), &ageRange},
		{"the spacing after thinning", g.Spacing, &positive},
		{"the relative size of thinned trees", g.ThinnedSize, &fraction},
		{"the age from which measurements count", float64(g.MeasuredFrom), &ageRange},
	} {
		c.in(setting.name, setting.value, setting.r)
	}
	if g.PrecommercialAge > 0 {
		c.in("the number of trees after the precommercial thinning", g.PrecommercialTrees, &positive)
	}
}

func (c *checker) yield(y *YieldTable) {
	c.in("the share that a thinning removes", y.ThinShare, &belowOne)
	c.in("the yearly recovery from thinning", y.Recovery, &fraction)
	if len(y.Curves) == 0 {
		c.fail("", "the yield table is empty")
		return
	}
	c.rising("the yield table's site index", len(y.Curves), &nonNegative, func(k int) float64 { return y.Curves[k].SiteIndex })
	for k := range y.Curves {
		curve := &y.Curves[k]
		if len(curve.Ages) == 0 {
			c.fail("", "the yield table has no ages for site index %s", number(curve.SiteIndex))
		}
		c.rising("the yield table's age", len(curve.Ages), &nonNegative, func(k int) float64 { return curve.Ages[k] })
		if !slices.EqualFunc(curve.Columns, y.Curves[0].Columns, func(a, b Column) bool { return a.Name == b.Name && len(a.Values) == len(curve.Ages) }) {
			c.fail("fill them for every age and site index", "the yield table's further columns do not fit the ages of site index %s", number(curve.SiteIndex))
		}
		for column, name := range yieldColumnNames {
			values, want := curve.column(yieldColumn(column)), 0
			if yieldColumn(column) == yieldVolume || y.has(yieldColumn(column)) {
				want = len(curve.Ages)
			}
			if len(values) != want {
				c.fail("fill the column for every age and site index, or leave it out",
					"the yield table has %d values of %s for the %d ages of site index %s", len(values), name, len(curve.Ages), number(curve.SiteIndex))
			}
			for _, v := range values {
				if !nonNegative.has(v) {
					c.outside("the yield table's "+name, v, &nonNegative)
				}
			}
		}
	}
}

// columns checks each stand's value in the columns that its fire models use.
func (c *checker) columns(s *Simulator, f *Forest) {
	seen := make(map[string]bool)
	for _, column := range f.Columns {
		c.at(fmt.Sprintf("stand column %q", column.Name))
		if seen[column.Name] {
			c.fail("rename one", "two columns have this name")
		}
		seen[column.Name] = true
		if len(column.Values) != len(f.Stands) {
			c.fail("", "it has %d values for %d stands", len(column.Values), len(f.Stands))
			continue
		}
		for i, v := range column.Values {
			if k := int(f.Stands[i].Stratum); !finite.has(v) && k >= 0 && k < len(s.Strata) && s.Strata[k].Fire.uses(column.Name) {
				c.at(f.standName(i))
				c.outside(column.Name, v, &finite)
			}
		}
	}
}

// inventory checks what the simulator reads of each stand. Site indices are
// held against the strata only if those are sound.
func (c *checker) inventory(s *Simulator, f *Forest, sound bool) {
	sites := make([]interval, len(s.Strata))
	for k := range sites {
		sites[k] = nonNegative
		if sound {
			sites[k] = s.Strata[k].siteIndices()
		}
	}
	var i int
	c.place = func() string { return f.standName(i) }
	for i = range f.Stands {
		st := &f.Stands[i]
		c.in("age", float64(st.Age), &ageRange)
		c.in("shrub_age", st.ShrubAge, &nonNegative)
		c.in("trees", st.Trees, &nonNegative)
		c.in("basal_area", st.BasalArea, &nonNegative)
		c.in("stocking", st.Stocking, &nonNegative)
		if st.Stratum < 0 || int(st.Stratum) >= len(sites) {
			c.fail("", "its stratum is index %d, but there are %d strata", st.Stratum, len(sites))
			continue
		}
		c.in("site_index", st.SiteIndex, &sites[st.Stratum])
	}
}

// siteIndices returns the site indices that s can simulate. From HeightA on, the
// growth equations would have trees shrink with age.
func (s *Stratum) siteIndices() interval {
	equations := interval{positive.lo, s.Growth.HeightA * belowOne.hi, "above 0 and below " + number(s.Growth.HeightA) + " m for the growth equations"}
	switch {
	case s.Yield == nil:
		return equations
	case len(s.BorrowedTerms()) > 0:
		equations.words += ", which supply the fire terms that the yield table lacks"
		return equations
	case len(s.Yield.Curves) > 1:
		return positive
	default:
		return nonNegative
	}
}
