package layout

import (
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// Floors returns the least adjusted resistance of each stand in each period, with
// -Inf where there is none, or nil if p sets no floor.
func Floors(p *instance.Problem) []float64 {
	var floors []float64
	periods := p.Catalogue.Layout().Periods
	for k := range p.Constraints {
		c := &p.Constraints[k]
		if !c.Each || c.Output != instance.AdjustedResistance {
			continue
		}
		if floors == nil {
			floors = slices.Repeat([]float64{math.Inf(-1)}, len(p.Forest.Stands)*periods)
		}
		for i := range p.Forest.Stands {
			for t := 0; t < periods && covers(c, i); t++ {
				lo, _ := c.StandLimits(&p.Forest.Stands[i], t)
				floors[i*periods+t] = max(floors[i*periods+t], lo)
			}
		}
	}
	return floors
}

func covers(c *instance.Constraint, i int) bool {
	_, found := slices.BinarySearch(c.Stands, int32(i))
	return found || c.Stands == nil
}

// A Limit is a constraint on one of each stand's own outputs. It bars prescriptions.
type Limit struct {
	*instance.Constraint
	Index  int // of the output, in the catalogue's Layout
	forest *instance.Forest
}

// Limits returns those of p.
func Limits(p *instance.Problem) []Limit {
	var limits []Limit
	for k := range p.Constraints {
		if c := &p.Constraints[k]; c.Each && c.Output != instance.AdjustedResistance {
			limits = append(limits, Limit{c, p.Catalogue.Layout().Index(c.Output), p.Forest})
		}
	}
	return limits
}

// Bars reports whether stand i may not have a value per hectare in period t.
func (l Limit) Bars(i, t int, value float64) bool {
	lo, hi := l.StandLimits(&l.forest.Stands[i], t)
	slack := instance.Tolerance / 2 * math.Abs(value)
	return (value+slack < lo || value-slack > hi) && covers(l.Constraint, i)
}
