package instance

import (
	"math"
	"slices"
	"sort"

	"github.com/pinhal/pinhal/internal/kernel/vec"
)

type yieldColumn int

const (
	yieldVolume yieldColumn = iota
	yieldThinned
	yieldHeight
	yieldTrees
	yieldBasalArea
	yieldDiameter
	furtherColumns // the first of YieldCurve.Columns
)

var yieldColumnNames = [...]string{"volume", "thinned volume", "height", "trees", "basal area", "diameter"}

func (c *YieldCurve) column(k yieldColumn) []float64 {
	if k >= furtherColumns {
		return c.Columns[k-furtherColumns].Values
	}
	return [...][]float64{c.Volume, c.Thinned, c.Height, c.Trees, c.BasalArea, c.Diameter}[k]
}

func (y *YieldTable) has(k yieldColumn) bool {
	return len(y.Curves) > 0 && len(y.Curves[0].column(k)) > 0
}

// gives reports whether trees, basal area or diameter is in the table or follows
// from the other two.
func (y *YieldTable) gives(k yieldColumn) bool {
	others := 0
	for _, other := range [...]yieldColumn{yieldTrees, yieldBasalArea, yieldDiameter} {
		if y.has(other) {
			others++
		}
	}
	return y.has(k) || others == 2
}

// BorrowedTerms returns the fire terms that s uses and that its yield table
// cannot give. They are taken from the growth equations.
func (s *Stratum) BorrowedTerms() []string {
	y := s.Yield
	if y == nil {
		return nil
	}
	given := map[string]bool{
		TermHeight: y.has(yieldHeight), TermTrees: y.gives(yieldTrees), TermBasalArea: y.gives(yieldBasalArea),
		TermDiameter: y.gives(yieldDiameter), TermDensity: y.gives(yieldBasalArea) && y.gives(yieldDiameter),
	}
	return slices.DeleteFunc(FireTerms(), func(term string) bool {
		has, grows := given[term]
		return !grows || has || !s.Fire.uses(term)
	})
}

// at returns a column's value at an age.
func (c *YieldCurve) at(k yieldColumn, age float64) float64 {
	values := c.column(k)
	next, exact := slices.BinarySearch(c.Ages, age)
	switch {
	case exact:
		return values[next]
	case next == len(values):
		return values[next-1]
	case next > 0:
		return blend(values[next-1], values[next], (age-c.Ages[next-1])/(c.Ages[next]-c.Ages[next-1]))
	case k == yieldTrees:
		return values[0]
	default:
		return values[0] * age / c.Ages[0]
	}
}

func blend(from, to, share float64) float64 { return from + (to-from)*share }

// position returns the index of the curve for a site index, with a fraction if
// it lies between two.
func (y *YieldTable) position(site float64) float64 {
	next := sort.Search(len(y.Curves), func(k int) bool { return y.Curves[k].SiteIndex > site })
	if next == 0 || next == len(y.Curves) {
		return float64(max(0, next-1))
	}
	below, above := y.Curves[next-1].SiteIndex, y.Curves[next].SiteIndex
	return float64(next-1) + (site-below)/(above-below)
}

// lookUp sets v to a column's values at full stocking.
func (b *batch) lookUp(v []float64, k yieldColumn, age int32) {
	b.byCurve = b.byCurve[:0]
	for c := range b.Yield.Curves {
		b.byCurve = append(b.byCurve, b.Yield.Curves[c].at(k, float64(age)))
	}
	for l, position := range b.curve {
		c := int(position)
		v[l] = blend(b.byCurve[c], b.byCurve[min(c+1, len(b.byCurve)-1)], position-float64(c))
	}
}

// stockTracks sets the stocking at each track's event.
func (b *batch) stockTracks() {
	for l := range b.curve {
		b.curve[l] = b.Yield.position(b.stand(l).SiteIndex)
	}
	for k, tr := range b.tracks {
		stocking := b.stocking.at(int32(k))
		switch tr.event {
		case planting, measurement:
			fill(stocking, 1)
		case inventory:
			b.firstStocking(stocking)
		case precommercial, thinning:
			b.stockingAt(stocking, point{tr.parent, tr.age})
			if tr.event == thinning && !b.Yield.has(yieldThinned) {
				vec.Scale(stocking, 1-b.Yield.ThinShare, stocking)
			}
		}
	}
}

func (b *batch) firstStocking(stocking []float64) {
	measurable := b.Yield.gives(yieldBasalArea) && b.measurable(int(b.age))
	if measurable {
		b.fullyStocked(b.age)
	}
	for l := range stocking {
		switch s := b.stand(l); {
		case s.Stocking > 0:
			stocking[l] = s.Stocking
		case measurable && s.BasalArea > 0 && b.now.basalArea[l] > 0:
			stocking[l] = s.BasalArea / b.now.basalArea[l]
		default:
			stocking[l] = 1
		}
	}
}

func (b *batch) stockingAt(stocking []float64, p point) {
	copy(stocking, b.stocking.at(p.track))
	if b.Yield.Recovery == 0 {
		return
	}
	gapLeft := math.Pow(1-b.Yield.Recovery, float64(p.age-b.tracks[p.track].age))
	for l, s := range stocking {
		stocking[l] = blend(1, s, gapLeft)
	}
}

func (b *batch) tabledVolume(v []float64, s stock) {
	b.lookUp(v, yieldVolume, s.age)
	if s.unthinned {
		b.lookUp(b.spare, yieldThinned, s.age)
		vec.AddScaled(v, v, 1, b.spare)
	}
	b.stockingAt(b.spare, s.point)
	vec.Mul(v, v, b.spare)
}

// fullyStocked overwrites b.now with what the table gives.
func (b *batch) fullyStocked(age int32) {
	y, now := b.Yield, &b.now
	for k, v := range [...][]float64{yieldHeight: now.height, yieldTrees: now.trees, yieldBasalArea: now.basalArea, yieldDiameter: now.diameter} {
		if v != nil && y.has(yieldColumn(k)) {
			b.lookUp(v, yieldColumn(k), age)
		}
	}
	derives := func(k yieldColumn) bool { return y.gives(k) && !y.has(k) }
	switch {
	case derives(yieldDiameter):
		for l := range now.diameter {
			now.diameter[l] = diameterScale * math.Sqrt(ratio(now.basalArea[l], now.trees[l]))
		}
	case derives(yieldBasalArea):
		for l, d := range now.diameter {
			now.basalArea[l] = now.trees[l] * d * d / (diameterScale * diameterScale)
		}
	case derives(yieldTrees):
		for l, d := range now.diameter {
			now.trees[l] = ratio(now.basalArea[l]*diameterScale*diameterScale, d*d)
		}
	}
}

// tabled overwrites b.now with what the table gives for a point.
func (b *batch) tabled(p point) {
	b.fullyStocked(p.age)
	b.stockingAt(b.spare, p)
	if b.Yield.gives(yieldTrees) {
		vec.Mul(b.now.trees, b.now.trees, b.spare)
	}
	if b.Yield.gives(yieldBasalArea) {
		vec.Mul(b.now.basalArea, b.now.basalArea, b.spare)
	}
}

// ratio is a/b, or 0 where there are no trees to measure.
func ratio(a, b float64) float64 {
	if b == 0 {
		return 0
	}
	return a / b
}
