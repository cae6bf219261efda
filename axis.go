package pinhal

import (
	"cmp"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// An Axis is what a frontier trades against the objective: the total or the mean of
// an output in its worst period. An output without periods has only the one value.
type Axis struct {
	Output   string
	Mean     bool    // the area-weighted mean in place of the total
	Stands   []int32 // those that count, in rising order; nil for all
	Minimize bool    // less is better, so the worst period is the highest
}

// sign turns a value on the axis into a score, of which more is better, and back.
func (a Axis) sign() float64 {
	if a.Minimize {
		return -1
	}
	return 1
}

func (a Axis) repeatsObjective(p *instance.Problem) bool {
	layout := p.Catalogue.Layout()
	o := layout.Index(a.Output)
	return a.Output == cmp.Or(p.Objective.Output, instance.NPV) && a.Stands == nil && o >= 0 && layout.Size(o) == 1
}

// constraint asks for a score in every period.
func (a Axis) constraint(score float64) instance.Constraint {
	c := instance.Constraint{Output: a.Output, Mean: a.Mean, Stands: a.Stands}
	if a.Minimize {
		c.Max = []float64{-score}
	} else {
		c.Min = []float64{score}
	}
	return c
}

// release returns p's constraints with no limit where they had one on the axis's
// better side, and the indices of those.
func (a Axis) release(p *instance.Problem) (constraints []instance.Constraint, released []int) {
	constraints = slices.Clone(p.Constraints)
	for k := range constraints {
		c := &constraints[k]
		side := &c.Min
		if a.Minimize {
			side = &c.Max
		}
		if c.Output == a.Output && c.Mean == a.Mean && !c.Each && slices.Equal(c.Stands, a.Stands) && len(*side) > 0 {
			*side, released = []float64{math.Inf(-int(a.sign()))}, append(released, k)
		}
	}
	return constraints, released
}

// score returns an integer plan's score in its worst period.
func (a Axis) score(f *instance.Forest, e *instance.Evaluation) float64 {
	values, width, size := e.Adjusted, e.Layout.Periods, e.Layout.Periods
	if o := e.Layout.Index(a.Output); o >= 0 {
		values, width, size = e.Values[e.Layout.Offset(o):], e.Layout.Width(), e.Layout.Size(o)
	}
	sums, area := make([]float64, size), 0.0
	add := func(i int) {
		area += f.Stands[i].Area
		for t := range sums {
			sums[t] += f.Stands[i].Area * values[i*width+t]
		}
	}
	for _, i := range a.Stands {
		add(int(i))
	}
	for i := 0; a.Stands == nil && i < len(f.Stands); i++ {
		add(i)
	}
	worst := math.Inf(1)
	for _, sum := range sums {
		if a.Mean {
			sum /= area
		}
		worst = min(worst, a.sign()*sum)
	}
	return worst
}
