package instance

import (
	"slices"

	"github.com/pinhal/pinhal/internal/vec"
)

// A risk is a Logistic with its terms looked up.
type risk struct {
	intercept, slope, elevation, shrubs, age    float64
	height, trees, basalArea, diameter, density float64
	columns                                     []columnTerm
}

type columnTerm struct {
	values      []float64
	coefficient float64
}

func newRisk(l *Logistic, f *Forest) risk {
	c := l.coefficient
	r := risk{
		intercept: l.Intercept, slope: c(TermSlope), elevation: c(TermElevation), shrubs: c(TermShrubs), age: c(TermAge),
		height: c(TermHeight), trees: c(TermTrees), basalArea: c(TermBasalArea), diameter: c(TermDiameter), density: c(TermDensity),
	}
	for _, column := range f.Columns {
		if c(column.Name) != 0 && !slices.Contains(FireTerms(), column.Name) {
			r.columns = append(r.columns, columnTerm{column.Values, c(column.Name)})
		}
	}
	return r
}

func (f *Fire) uses(term string) bool {
	return f.Occurrence.coefficient(term) != 0 || f.Mortality.coefficient(term) != 0 || f.Dead.coefficient(term) != 0
}

// burn sets each span's resistance and its chance of no fire. A logistic is
// 1/(1+odds), and its odds are a factor for the trees times one for the shrubs,
// so exponentials are taken by point and by shrub age, and not by year.
func (b *batch) burn() {
	shrubsKill := b.risks[1].shrubs != 0 || b.risks[2].shrubs != 0
	b.siteRisks()
	for k, p := range b.points {
		b.treeOdds(int32(k), p)
		if !shrubsKill {
			loss := b.pointOdds.at(3*int32(k) + 1) // Pmort · Pdead takes the place of Pmort's odds
			vec.Both(loss, loss, b.pointOdds.at(3*int32(k)+2))
		}
	}
	b.shrubRisks()
	for k, s := range b.spans {
		resistance, unburnt := b.resistance.at(int32(k)), b.unburnt.at(int32(k))
		copy(resistance, b.ones)
		copy(unburnt, b.ones)
		for _, y := range b.years[s.lo:s.hi] {
			loss := b.pointOdds.at(3*y.point + 1)
			if shrubsKill {
				loss = b.lossAmongShrubs(y)
			}
			vec.Survive(resistance, unburnt, b.pointOdds.at(3*y.point), b.shrubOdds.at(3*y.shrub), loss)
		}
	}
}

// siteRisks sets the part of each model's -z that does not change with time.
func (b *batch) siteRisks() {
	for m := range b.risks {
		r, base := &b.risks[m], b.riskBase.at(int32(m))
		for l, i := range b.stands {
			s := b.stand(l)
			z := r.intercept + r.slope*s.Slope + r.elevation*s.Elevation
			for _, column := range r.columns {
				z += column.coefficient * column.values[i]
			}
			base[l] = -z
		}
	}
}

// treeOdds sets the three factors of point k.
func (b *batch) treeOdds(k int32, p point) {
	if b.equations {
		b.grow(p)
	}
	if b.Yield != nil {
		b.tabled(p)
	}
	now := &b.now
	for m := range b.risks {
		r, odds, sum := &b.risks[m], b.pointOdds.at(3*k+int32(m)), b.riskBase.at(int32(m))
		subtract := func(coefficient float64, variable []float64) {
			if coefficient != 0 {
				vec.AddScaled(odds, sum, -coefficient, variable)
				sum = odds
			}
		}
		subtract(r.age*float64(p.age), b.ones)
		subtract(r.height, now.height)
		subtract(r.trees, now.trees)
		subtract(r.basalArea, now.basalArea)
		subtract(r.diameter, now.diameter)
		if r.density != 0 {
			for l := range b.spare {
				b.spare[l] = ratio(now.basalArea[l], now.diameter[l])
			}
			subtract(r.density, b.spare)
		}
		if &sum[0] != &odds[0] {
			copy(odds, sum)
		}
	}
	vec.Exp(b.pointOdds.all[3*int(k)*b.n:][:3*b.n])
}

// shrubRisks sets the three factors of each shrub age.
func (b *batch) shrubRisks() {
	start, biomass := b.result, b.spare
	for l := range start {
		start[l] = b.stand(l).ShrubAge
	}
	for k, age := range b.shrubs {
		if age < 0 {
			vec.AddScaled(biomass, start, float64(^age), b.ones)
		} else {
			vec.Scale(biomass, float64(age), b.ones)
		}
		vec.Scale(biomass, -b.Shrubs.Rate, biomass)
		vec.Exp(biomass)
		vec.AddScaled(biomass, b.ones, -1, biomass)
		for m := range b.risks {
			odds := b.shrubOdds.at(3*int32(k) + int32(m))
			if c := b.risks[m].shrubs; c != 0 {
				vec.Scale(odds, -c*b.Shrubs.Max, biomass)
				vec.Exp(odds)
			} else {
				copy(odds, b.ones)
			}
		}
	}
}

// lossAmongShrubs returns Pmort · Pdead for models in which they depend on the shrubs.
func (b *batch) lossAmongShrubs(y year) []float64 {
	vec.Mul(b.spare, b.pointOdds.at(3*y.point+1), b.shrubOdds.at(3*y.shrub+1))
	vec.Mul(b.result, b.pointOdds.at(3*y.point+2), b.shrubOdds.at(3*y.shrub+2))
	vec.Both(b.result, b.spare, b.result)
	return b.result
}
