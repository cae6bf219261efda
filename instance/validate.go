package instance

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/fault"
)

// Validate returns all that is wrong with p's inputs, or nil. Whether the rules
// leave each stand a prescription, and the size of its graph, are found only
// when it is simulated.
func (p *Problem) Validate() error { return p.validate(true) }

func (p *Problem) validate(thorough bool) error {
	c := &checker{thorough: thorough}
	if p == nil {
		c.fail("", "there is no problem")
		return c.Err()
	}
	if !c.forest(p.Forest) || !c.catalogue(p.Catalogue, p.Forest) {
		return c.Err()
	}
	layout := p.Catalogue.Layout()
	c.at("objective")
	c.objective(p.Objective, layout)
	c.at("neighbourhood")
	if p.Depth != nil && *p.Depth < 0 {
		c.fail("it must be 0 or more", "the depth is %d", *p.Depth)
	}
	rows := 0
	for k := range p.Constraints {
		rows += c.constraint(&p.Constraints[k], layout, len(p.Forest.Stands))
		if p.Constraints[k].Each {
			c.each(&p.Constraints[k], p.Catalogue)
		}
	}
	if c.openings(p, layout); p.Previous != nil {
		c.previous(p)
	}
	c.place = nil
	if rows > MaxRows {
		c.fail("use fewer zones or periods", "the constraints make up to %d rows, and the limit is %d", rows, MaxRows)
	}
	if t, ok := p.Catalogue.(*Table); ok && c.Total == 0 {
		if c.reserves(t, p.Forest); p.usesAdjusted() {
			c.resistances(t, p.Forest)
		}
	}
	return c.Err()
}

func (o Objective) output() string {
	if o.Output == "" {
		return NPV
	}
	return o.Output
}

func (p *Problem) usesAdjusted() bool {
	return p.Objective.Output == AdjustedResistance ||
		slices.ContainsFunc(p.Constraints, func(c Constraint) bool { return c.Output == AdjustedResistance })
}

// source returns the output from which the named one is taken, or -1.
func (l Layout) source(name string) int {
	if name != AdjustedResistance {
		return l.Index(name)
	}
	if o := l.Index(Resistance); o >= 0 && l.Outputs[o].PerPeriod {
		return o
	}
	return -1
}

// catalogue reports whether the catalogue's layout can be used.
func (c *checker) catalogue(catalogue Catalogue, f *Forest) bool {
	c.place = nil
	if adapted := adapt(catalogue); adapted != nil {
		return adapted.check(c, f)
	}
	c.fail("give it a *Simulator, a *Table, a Lister or a pricing.Source", "the problem has no prescriptions")
	return false
}

func (c *checker) output(name string, layout Layout) (o int, ok bool) {
	if o = layout.source(name); o >= 0 {
		return o, true
	}
	if name == AdjustedResistance {
		c.fail("add the columns resistance_1, resistance_2 and so on", "%s needs a resistance for each period", name)
		return o, false
	}
	var known []string
	for _, out := range layout.Outputs {
		known = append(known, out.Name)
	}
	if layout.source(AdjustedResistance) >= 0 {
		known = append(known, AdjustedResistance)
	}
	c.fail(cmp.Or(lossOutput(name), fault.Hint(name, known)), "there is no output %q", name)
	return o, false
}

// constraint returns the most rows that con can make.
func (c *checker) constraint(con *Constraint, layout Layout, stands int) int {
	c.place = func() string { return fmt.Sprintf("constraint %q", con.label()) }
	c.in("the penalty", con.Penalty, &nonNegative)
	c.zone(con.Stands, stands)
	if len(con.Min) == 0 && len(con.Max) == 0 && con.Flow == nil && con.Even == nil {
		c.fail("give it a min, a max or a flow", "it sets no limit")
	}
	o, ok := c.output(con.Output, layout)
	if !ok {
		return 0
	}
	rows, size := c.comparisons(con, layout, o), layout.Size(o)
	if len(con.Min) > 0 || len(con.Max) > 0 {
		rows += size
		c.limits(con, layout, o)
	}
	if con.Flow != nil {
		if rows += 2 * (size - 1); con.Flow.From != nil {
			rows += 2
			c.in("the amount of the period before the plan", *con.Flow.From, &finite)
		}
		for _, side := range []float64{con.Flow.Down, con.Flow.Up} {
			if !math.IsInf(side, 1) && !nonNegative.has(side) {
				c.outside("the flow", side, &unbounded)
			}
		}
		if !layout.Outputs[o].PerPeriod {
			c.fail("use min or max", "%s has no periods, so it has no flow", con.Output)
		}
	}
	return rows
}

func (c *checker) limits(con *Constraint, layout Layout, o int) {
	before, size := c.Total, layout.Size(o)
	side := func(name string, values []float64, absent float64) {
		switch n := len(values); {
		case n > 1 && !layout.Outputs[o].PerPeriod:
			c.fail("give one", "%s has %d values, but %s has no periods", name, n, con.Output)
		case n > 1 && n != size:
			c.fail("give one for all periods or one for each", "%s has %d values for %d periods", name, n, size)
		}
		for _, v := range values {
			if v != absent {
				c.in(name, v, &finite)
			}
		}
	}
	side("min", con.Min, math.Inf(-1))
	side("max", con.Max, math.Inf(1))
	for t := 0; t < size && c.Total == before; t++ {
		if lo, hi := con.limits(t); lo > hi {
			c.fail("swap or widen them", "min %s is above max %s", number(lo), number(hi))
		}
	}
}

func (c *checker) zone(zone []int32, stands int) {
	if zone != nil && len(zone) == 0 {
		c.fail("widen its zone or drop it", "it applies to no stand")
	}
	for k, i := range zone {
		if i < 0 || int(i) >= stands {
			c.fail("", "it lists stand index %d, but the forest has %d stands", i, stands)
			return
		}
		if k > 0 && i <= zone[k-1] {
			c.fail("list them in rising order, each once", "it lists stand index %d after %d", i, zone[k-1])
			return
		}
	}
}

func (t *Table) check(c *checker, f *Forest) bool {
	c.at("prescription table")
	if !c.layout(t.Columns) {
		return false
	}
	rows, width := len(t.Names), t.Columns.Width()
	switch {
	case rows > MaxTableRows:
		c.fail("", "it has %d rows, and the limit is %d", rows, MaxTableRows)
	case len(t.Start) != len(f.Stands)+1:
		c.fail("it needs one more than there are stands", "Start has %d entries for %d stands", len(t.Start), len(f.Stands))
	case t.Start[0] != 0 || t.Start[len(f.Stands)] != rows || !slices.IsSorted(t.Start):
		c.fail("", "Start does not rise from 0 to the number of rows, %d", rows)
	case len(t.Values) != rows*width:
		c.fail("", "it has %d values for %d rows of %d", len(t.Values), rows, width)
	default:
		c.tableRows(t, f)
	}
	return true
}

func (c *checker) layout(l Layout) bool {
	before, fewest := c.Total, 0
	seen := make(map[string]bool)
	for _, out := range l.Outputs {
		switch {
		case out.Name == "":
			c.fail("", "an output has no name")
		case out.Name == AdjustedResistance:
			c.fail("rename it", "%s is computed from resistance and the borders, and cannot be given", out.Name)
		case seen[out.Name]:
			c.fail("rename one", "two outputs are called %q", out.Name)
		}
		seen[out.Name] = true
		if out.PerPeriod {
			fewest = 1
		}
	}
	if len(l.Outputs) == 0 {
		c.fail("add a column such as npv", "it has no outputs")
	}
	c.count("the number of periods", l.Periods, fewest, MaxPeriods)
	return c.Total == before
}

func (c *checker) tableRows(t *Table, f *Forest) {
	var i int
	c.place = func() string { return f.standName(i) }
	width := t.Columns.Width()
	for i = range f.Stands {
		lo, hi := t.Start[i], t.Start[i+1]
		if lo == hi {
			c.fail("add one to the table, or leave the stand out", "it has no prescription")
		}
		if values := t.Values[lo*width : hi*width]; !moderate(values) {
			for k, v := range values {
				if !moderate(values[k : k+1]) {
					c.outside(fmt.Sprintf("%s of prescription %q", t.Columns.columnName(k%width), t.Names[lo+k/width]), v, &finite)
				}
			}
		}
		if !c.thorough {
			continue
		}
		names, before := t.Names[lo:hi], c.Total
		eachRepeat(len(names), func(k int) (string, bool) { return names[k], true }, shortlex, func(k int) {
			if c.Total == before && !t.alike(lo, hi, names[k]) {
				c.fail("give each its own name", "it has two different prescriptions called %q", names[k])
			}
		})
	}
}

// moderate reports whether all the values are numbers within MaxMagnitude.
func moderate(values []float64) bool {
	for _, v := range values {
		if math.Float64bits(v)<<1 > math.Float64bits(MaxMagnitude)<<1 {
			return false
		}
	}
	return true
}

// alike reports whether the rows in [lo, hi) that have the name have the same values.
func (t *Table) alike(lo, hi int, name string) bool {
	first := lo + slices.Index(t.Names[lo:hi], name)
	for r := first + 1; r < hi; r++ {
		if t.Names[r] == name && !slices.Equal(t.row(r), t.row(first)) {
			return false
		}
	}
	return true
}

func (t *Table) row(r int) []float64 {
	width := len(t.Values) / len(t.Names)
	return t.Values[r*width : (r+1)*width : (r+1)*width]
}

// columnName names the value at position k of a prescription.
func (l Layout) columnName(k int) string {
	o := 0
	for ; k >= l.Size(o); o++ {
		k -= l.Size(o)
	}
	if l.Outputs[o].PerPeriod {
		return fmt.Sprintf("%s in period %d", l.Outputs[o].Name, k+1)
	}
	return l.Outputs[o].Name
}

func (c *checker) resistances(t *Table, f *Forest) {
	var i int
	c.place = func() string { return f.standName(i) }
	chance := interval{-Tolerance, 1 + Tolerance, fraction.words}
	offset, width := t.Columns.Offset(t.Columns.Index(Resistance)), t.Columns.Width()
	for i = range f.Stands {
		for r := t.Start[i]; r < t.Start[i+1]; r++ {
			for k, v := range t.Values[r*width+offset:][:t.Columns.Periods] {
				if !chance.has(v) {
					c.outside(fmt.Sprintf("resistance in period %d of prescription %q", k+1, t.Names[r]), v, &chance)
				}
			}
		}
	}
}
