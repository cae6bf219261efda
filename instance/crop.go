package instance

import (
	"math"
	"slices"
)

// This file grows and burns one state at a time, as a batch does many stands.

// A crop is the trees on a hectare.
type crop struct {
	stratum, age int32
	y, trees     float64 // of the growth equations, if the stratum uses them
	stocking     float64
}

// A standState is all that decides the future of a part of a stand on its land.
type standState struct {
	crop
	shrubAge float64
	lock     int32 // years left
	position int32 // in the land's trie
	greening int16 // periods in which the main part is still open from an earlier opening

	// By the rulebook's memories: a count, or else 1 more than the years since, and 0 for never.
	memory [maxMemories]uint16
}

func (l *land) height(g *Growth, age float64) float64 {
	site := l.stand.SiteIndex
	x := (site - g.HeightA) / (1 + g.HeightB*site*math.Pow(g.SiteAge, -g.HeightC))
	return (g.HeightA + x) / (1 - g.HeightB*x*math.Pow(age, -g.HeightC))
}

func (c *crop) logBasalArea(g *Growth) float64 {
	return c.y - (g.BasalA/c.y-g.BasalB)*math.Pow(float64(c.age), -g.BasalC)
}

// passThrough sets Y so that the curve has the given ln G at the crop's age.
func (c *crop) passThrough(g *Growth, logG float64) {
	q := math.Pow(float64(c.age), g.BasalC)
	m := q*logG - g.BasalB
	c.y = (m + math.Sqrt(4*g.BasalA*q+m*m)) / (2 * q)
}

// thinTo leaves at most so many trees, of which those taken have the given relative size.
func (c *crop) thinTo(g *Growth, trees, size float64) {
	if trees < c.trees {
		c.passThrough(g, c.logBasalArea(g)+math.Log(1-size*(1-trees/c.trees)))
		c.trees = trees
	}
}

func (l *land) thinBySpacing(c *crop) {
	g := &l.kinds[c.stratum].Growth
	spacing := g.Spacing * l.height(g, float64(c.age))
	c.thinTo(g, squareMetresPerHectare/(spacing*spacing), g.ThinnedSize)
}

// planted returns a crop of some age that has been under its stratum's default rules since planting.
func (l *land) planted(stratum, age int32) crop {
	k, c := &l.kinds[stratum], crop{stratum: stratum, age: age, stocking: 1}
	if !k.equations {
		return c
	}
	g, years := &k.Growth, int32(l.horizon.Years)
	c.y, c.trees = g.InitialA*math.Pow(l.height(g, g.InitialAge), g.InitialB), g.Planted
	last := age + int32(l.horizon.operationOffset()) - years
	for c.age = 1; c.age <= age; c.age++ {
		if int(c.age) == g.PrecommercialAge {
			c.thinTo(g, g.PrecommercialTrees, g.ThinnedSize)
		}
		if !k.OwnOnly && c.age <= last && (last-c.age)%years == 0 && k.Rules.thinnable(int(c.age), int(years)) {
			l.thinBySpacing(&c)
		}
	}
	c.age = age
	return c
}

// found returns the state in which the plan finds a part of a stand on this land.
func (l *land) found(st *StandPart) standState {
	k, s := &l.kinds[st.Stratum], standState{crop: l.planted(st.Stratum, int32(st.Age)), lock: int32(st.Locked)}
	measurable := st.Age >= max(1, k.Growth.MeasuredFrom) && st.BasalArea > 0
	if k.equations && measurable && st.Trees > 0 {
		s.trees = st.Trees
		s.passThrough(&k.Growth, math.Log(st.BasalArea))
	}
	switch {
	case k.Yield == nil:
	case st.Stocking > 0:
		s.stocking = st.Stocking
	case measurable && k.Yield.gives(yieldBasalArea) && l.survey(s.crop)[ofBasalArea] > 0:
		s.stocking = st.BasalArea / l.survey(s.crop)[ofBasalArea]
	}
	for n, m := range l.memories {
		if times := st.Done[l.names[m.operation]]; m.counts {
			s.memory[n] = uint16(min(float64(times), m.limit))
		} else if years, ok := st.Since[l.names[m.operation]]; ok && float64(years) < m.limit {
			s.memory[n] = uint16(years + 1)
		}
	}
	l.setShrubs(&s, st.ShrubAge)
	return s
}

func (l *land) setShrubs(s *standState, age float64) {
	if mature := l.kinds[s.stratum].ShrubsMature; mature > 0 {
		age = min(age, mature)
	}
	if l.shrubs {
		s.shrubAge = age
	}
}

// age makes a state a year older. The year's risk is taken next, and then it is tended.
func (l *land) age(s *standState) {
	s.age, s.lock = s.age+1, max(0, s.lock-1)
	l.setShrubs(s, s.shrubAge+1)
	if y := l.kinds[s.stratum].Yield; y != nil && y.Recovery > 0 {
		s.stocking = blend(s.stocking, 1, y.Recovery)
	}
	for k, m := range l.memories {
		if m.counts || s.memory[k] == 0 {
			continue
		}
		if s.memory[k]++; float64(s.memory[k]) > m.limit {
			s.memory[k] = 0
		}
	}
}

// tend carries out the precommercial thinning, in its year.
func (l *land) tend(s *standState) {
	if k := &l.kinds[s.stratum]; k.equations && int(s.age) == k.Growth.PrecommercialAge && !l.stand.Reserve {
		s.thinTo(&k.Growth, k.Growth.PrecommercialTrees, k.Growth.ThinnedSize)
	}
}

// grown returns a state after some years with no operation and no fire.
func (l *land) grown(s standState, years int) standState {
	for range years {
		l.age(&s)
		l.tend(&s)
	}
	return s
}

// survey returns a crop's yields, in the rulebook's order. They must not be changed.
func (l *land) survey(c crop) []float64 {
	v, ok := l.surveys[c]
	if ok {
		return v
	}
	k := &l.kinds[c.stratum]
	v = make([]float64, len(l.yields))
	if g := &k.Growth; k.equations && c.age > 0 {
		v[ofHeight], v[ofTrees], v[ofBasalArea] = l.height(g, float64(c.age)), c.trees, math.Exp(c.logBasalArea(g))
		v[ofDiameter] = diameterScale * math.Sqrt(v[ofBasalArea]/c.trees)
		v[ofVolume] = g.VolumeA * math.Pow(v[ofDiameter], g.VolumeDiameter) * math.Pow(v[ofHeight], g.VolumeHeight) * math.Pow(c.trees, g.VolumeTrees)
	}
	if k.Yield != nil {
		l.readTable(v, k, c)
	}
	l.surveys[c] = v
	return v
}

// lookUp returns a column's value at full stocking.
func (l *land) lookUp(y *YieldTable, age int32, column yieldColumn) float64 {
	position := y.position(l.stand.SiteIndex)
	below := int(position)
	return blend(y.Curves[below].at(column, float64(age)), y.Curves[min(below+1, len(y.Curves)-1)].at(column, float64(age)), position-float64(below))
}

// readTable overwrites the yields that a table gives.
func (l *land) readTable(v []float64, k *kind, c crop) {
	y := k.Yield
	for place, column := range [...]yieldColumn{yieldVolume, yieldHeight, yieldTrees, yieldBasalArea, yieldDiameter} {
		if y.has(column) {
			v[place] = l.lookUp(y, c.age, column)
		}
	}
	const area = diameterScale * diameterScale
	switch derives := func(k yieldColumn) bool { return y.gives(k) && !y.has(k) }; {
	case derives(yieldDiameter):
		v[ofDiameter] = diameterScale * math.Sqrt(ratio(v[ofBasalArea], v[ofTrees]))
	case derives(yieldBasalArea):
		v[ofBasalArea] = v[ofTrees] * v[ofDiameter] * v[ofDiameter] / area
	case derives(yieldTrees):
		v[ofTrees] = ratio(v[ofBasalArea]*area, v[ofDiameter]*v[ofDiameter])
	}
	if v[ofVolume] *= c.stocking; y.gives(yieldTrees) {
		v[ofTrees] *= c.stocking
	}
	if y.gives(yieldBasalArea) {
		v[ofBasalArea] *= c.stocking
	}
	for further, place := range k.columns {
		v[place] = c.stocking * l.lookUp(y, c.age, furtherColumns+yieldColumn(further))
	}
}

// cut returns what an operation leaves of a crop, and the yields that it removes.
func (l *land) cut(c crop, op *operation) (left crop, taken []float64) {
	k, before := &l.kinds[c.stratum], l.survey(c)
	if op.Removes == 1 {
		return c, before
	}
	taken = make([]float64, len(before))
	if !op.Cuts() || op.Thins && c.age == 0 {
		return c, taken
	}
	switch {
	case !k.equations || c.age == 0:
	case op.Thins:
		l.thinBySpacing(&c)
	default:
		c.thinTo(&k.Growth, c.trees*(1-op.Removes), 1)
	}
	switch {
	case k.Yield == nil:
	case !op.Thins:
		c.stocking *= 1 - op.Removes
	case !k.Yield.has(yieldThinned):
		c.stocking *= 1 - k.Yield.ThinShare
	default: // the table describes what is left, and the products keep their shares of the volume
		taken[ofVolume] = c.stocking * l.lookUp(k.Yield, c.age, yieldThinned)
		for _, place := range k.columns {
			taken[place] = before[place] * ratio(taken[ofVolume], before[ofVolume])
		}
	}
	for place, after := range l.survey(c) {
		taken[place] += removed(before[place], after)
	}
	return c, taken
}

// An exposure is what decides a year's risk.
type exposure struct {
	crop
	shrubAge float64
}

// A hazard is the chance of a fire in a year, and that of being killed by one, which is less.
type hazard struct {
	fire, killed float64
}

func (l *land) hazard(e exposure) hazard {
	if l.kinds[e.stratum].fireproof && l.shift == 0 {
		return hazard{}
	}
	h, ok := l.hazards[e]
	if ok {
		return h
	}
	logistic := func(z float64) float64 { return 1 / (1 + math.Exp(-z)) }
	h.fire = logistic(l.logOdds(0, e) + l.shift)
	if d := l.kinds[e.stratum].Fire.Damage; d != nil {
		given := d.Intensity
		if d.Column != "" {
			given = l.column(d.Column)
		}
		v := l.survey(e.crop)
		h.killed = h.fire * d.killed(d.scorchHeight(d.fireline(given)*(d.Litter+l.biomass(e))/(d.Litter+d.AtShrubs)), v[ofHeight], v[ofDiameter])
	} else {
		h.killed = h.fire * logistic(l.logOdds(1, e)) * logistic(l.logOdds(2, e))
	}
	l.hazards[e] = h
	return h
}

func (l *land) biomass(e exposure) float64 {
	s := l.kinds[e.stratum].Shrubs
	return s.Max * (1 - math.Exp(-s.Rate*e.shrubAge))
}

// logOdds returns the z of one of the three fire models.
func (l *land) logOdds(model int, e exposure) float64 {
	r, v := &l.kinds[e.stratum].risks[model], l.survey(e.crop)
	z := r.intercept + r.slope*l.stand.Slope + r.elevation*l.stand.Elevation + r.shrubs*l.biomass(e) + r.age*float64(e.age) +
		r.height*v[ofHeight] + r.trees*v[ofTrees] + r.basalArea*v[ofBasalArea] + r.diameter*v[ofDiameter] + r.density*ratio(v[ofBasalArea], v[ofDiameter])
	for _, column := range r.columns {
		z += column.coefficient * column.values[l.index]
	}
	return z
}

func (p *ProductPrice) at(x float64) float64 {
	next, _ := slices.BinarySearch(p.At, x)
	switch next {
	case 0:
		return p.Values[0]
	case len(p.At):
		return p.Values[next-1]
	}
	return blend(p.Values[next-1], p.Values[next], (x-p.At[next-1])/(p.At[next]-p.At[next-1]))
}
