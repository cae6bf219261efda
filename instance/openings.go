package instance

import (
	"math"
	"slices"
)

// Openings are the rules on clearcuts that lie side by side. A stand is open in
// the period of its clearcut and until it has greened up. The zero value sets no rule.
//
// What was cut before the plan starts breaks no rule by itself, but the plan may
// not add to it beyond what the rules allow.
type Openings struct {
	// Adjacency forbids two neighbours to be open in the same period.
	Adjacency bool

	// MaxArea, if positive, limits each connected area of open stands, in ha. A
	// larger stand cannot be clearcut, unless OversizeAlone lets it be while none
	// of its neighbours is open.
	MaxArea       float64
	OversizeAlone bool

	GreenUp   int     // periods for which a clearcut is open; 0 means 1
	MinBorder float64 // m; a shorter border makes no neighbours under these rules

	// Recent lists clearcuts before the plan. With a Simulator, the stands' ages
	// tell of them too.
	Recent []RecentCut
}

// A RecentCut is a clearcut before the plan starts.
type RecentCut struct {
	Stand      int // index into Forest.Stands
	PeriodsAgo int // 1 for the period just before the first
}

// Limited reports whether o sets any rule.
func (o *Openings) Limited() bool { return o.Adjacency || o.MaxArea > 0 }

// Spatial reports whether p has rules on openings or on each stand. Linear leaves
// those out.
func (p *Problem) Spatial() bool {
	return p.Openings.Limited() || slices.ContainsFunc(p.Constraints, func(c Constraint) bool { return c.Each })
}

// OpenAtStart returns, for each stand of a valid problem, the number of first
// periods in which it is still open from a clearcut before the plan.
func (p *Problem) OpenAtStart() []int {
	periods := make([]int, len(p.Forest.Stands))
	if s := p.Models(); s != nil && p.Openings.GreenUp > 1 {
		for i := range periods {
			age := p.Forest.Stands[i].Age
			ago := 1 + age/s.Horizon.Years
			if s.Horizon.Timing == AtStart {
				// Such a cut is a whole period old at the period's end, and a stand of
				// age 0 is as one cut in the first period.
				ago = (age + s.Horizon.Years - 1) / s.Horizon.Years
			}
			periods[i] = max(0, p.Openings.GreenUp-ago)
		}
	}
	for _, cut := range p.Openings.Recent {
		periods[cut.Stand] = max(periods[cut.Stand], p.Openings.GreenUp-cut.PeriodsAgo)
	}
	return periods
}

// StandLimits returns the limits that a constraint with Each puts on a stand's
// value per hectare in a period.
func (c *Constraint) StandLimits(s *Stand, period int) (lo, hi float64) {
	lo, hi = c.limits(period)
	return lo / c.standScale(s), hi / c.standScale(s)
}

// standScale turns a stand's value per hectare into what c limits. A chance or an
// age has no total.
func (c *Constraint) standScale(s *Stand) float64 {
	if c.Mean || c.Output == Resistance || c.Output == AdjustedResistance || c.Output == EndingAge {
		return 1
	}
	return s.Area
}

func (c *checker) openings(p *Problem, layout Layout) {
	o := &p.Openings
	c.at("neighbourhood")
	c.in("the largest opening", o.MaxArea, &nonNegative)
	c.in("the shortest border", o.MinBorder, &nonNegative)
	c.count("the green-up", o.GreenUp, 0, MaxPeriods)
	for _, cut := range o.Recent {
		c.count("the index of a recently cut stand", cut.Stand, 0, len(p.Forest.Stands)-1)
		c.count("the number of periods since a recent cut", cut.PeriodsAgo, 1, MaxPeriods)
	}
	if !o.Limited() {
		return
	}
	at := layout.Index(Clearcut)
	if at < 0 || !layout.Outputs[at].PerPeriod {
		c.fail("add the columns clearcut_1, clearcut_2 and so on", "the rules on openings need to know in which periods a prescription clearcuts")
	} else if t, ok := p.Catalogue.(*Table); ok && c.Total == 0 {
		c.clearcuts(t, p.Forest)
	}
}

func (c *checker) clearcuts(t *Table, f *Forest) {
	const rounding = 1e-6 // a table of stand totals was divided by the areas
	var i int
	c.place = func() string { return f.standName(i) }
	offset := t.Columns.Offset(t.Columns.Index(Clearcut))
	for i = range f.Stands {
		for r := t.Start[i]; r < t.Start[i+1]; r++ {
			for k, v := range t.row(r)[offset:][:t.Columns.Periods] {
				if v != 0 && math.Abs(v-1) > rounding && math.Abs(v*f.Stands[i].Area-1) > rounding {
					c.fail("it must be 0 or 1", "clearcut in period %d of prescription %q is %s", k+1, t.Names[r], number(v))
				}
			}
		}
	}
}

// each refuses what cannot be asked of each stand.
func (c *checker) each(con *Constraint, catalogue Catalogue) {
	simulated := (&Problem{Catalogue: catalogue}).Models() != nil
	switch {
	case con.Flow != nil:
		c.fail("use min or max, or a constraint for each zone", "each cannot be combined with flow")
	case con.Penalty > 0:
		c.fail("remove one of them", "each cannot be combined with a penalty")
	case con.Output == AdjustedResistance && len(con.Max) > 0:
		c.fail("use min", "each stand's %s can have a floor, but no ceiling", con.Output)
	case con.Output == NPV && simulated:
		c.fail("limit income or cost, or export the prescriptions as a table", "each cannot limit the %s of simulated prescriptions", con.Output)
	}
}
