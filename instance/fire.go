package instance

import (
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/kernel/vec"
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
	if f.Damage != nil {
		return f.Occurrence.coefficient(term) != 0 || f.Damage.uses(term)
	}
	return f.Occurrence.coefficient(term) != 0 || f.Mortality.coefficient(term) != 0 || f.Dead.coefficient(term) != 0
}

// burn sets each span's resistance and its chance of no fire. A logistic is
// 1/(1+odds), and its odds are a factor for the trees times one for the shrubs,
// so exponentials are taken by point and by shrub age, and not by year.
func (b *batch) burn() {
	shrubsKill := b.shrubModels() > 1
	b.siteRisks()
	if b.equations {
		b.roots(b.root, b.points)
	}
	for k, p := range b.points {
		b.treeRisks(int32(k), p)
	}
	if b.burnProbability != nil {
		b.calibrate()
	}
	vec.Exp(b.pointOdds.all)
	for k := int32(0); int(k) < len(b.points) && !shrubsKill; k++ {
		loss := b.pointOdds.at(3*k + 1) // Pmort · Pdead takes the place of Pmort's odds
		vec.Both(loss, loss, b.pointOdds.at(3*k+2))
	}
	if b.shrubRisks(); b.Fire.Damage != nil {
		b.scorchHeights()
	}
	for k, s := range b.spans {
		resistance, unburnt := b.resistance.at(int32(k)), b.unburnt.at(int32(k))
		copy(resistance, b.ones)
		copy(unburnt, b.ones)
		for year := range s.years {
			if b.losses {
				copy(b.toll.before, resistance)
			}
			trees, shrubs, fatal := b.risk(s, year)
			if vec.Survive(resistance, unburnt, trees, shrubs, fatal); b.losses {
				b.kill(int32(k), year)
			}
		}
	}
}

// risk returns the two factors of the odds against a fire in a year of a span, and
// Pmort · Pdead. They hold until the next call.
func (b *batch) risk(s span, year int32) (trees, shrubs, fatal []float64) {
	point, shrub := 3*(s.first+year), s.shrub.older(int(year)+1)
	if fatal = b.pointOdds.at(point + 1); b.shrubModels() > 1 {
		fatal = b.lossAmongShrubs(point, shrub)
	}
	return b.pointOdds.at(point), b.shrubFactor(0, shrub), fatal
}

// calibrate shifts the logarithm of the odds against a fire at every point, so that
// each stand's first year has its burn probability.
func (b *batch) calibrate() {
	const certain = 300 // log odds that round to a chance of 0 or 1, and leave no subnormal numbers
	shift, first := b.spare, b.pointOdds.at(3*b.firstYear)
	for l, i := range b.stands {
		shift[l] = 0
		if p := b.burnProbability[i]; !math.IsNaN(p) {
			shift[l] = min(max(math.Log((1-p)/p), -certain), certain) - first[l] + b.firstShrubTerm(l)
		}
	}
	for k := range int32(len(b.points)) {
		vec.AddScaled(b.pointOdds.at(3*k), b.pointOdds.at(3*k), 1, shift)
	}
}

// firstShrubTerm returns what a lane's shrubs add to the z of Pf in the first year.
func (b *batch) firstShrubTerm(l int) float64 {
	return b.risks[0].shrubs * b.Shrubs.Max * (1 - math.Exp(-b.Shrubs.Rate*(b.stand(l).ShrubAge+1)))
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

// treeRisks sets the logarithms of the three factors of point k.
func (b *batch) treeRisks(k int32, p point) {
	if b.equations {
		b.grown(p, b.root.at(k))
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
	if b.Fire.Damage != nil {
		b.treeDamage(k)
	}
}

// shrubModels returns how many of the fire models need a factor for the shrubs.
func (r *regime) shrubModels() int {
	if r.risks[1].shrubs != 0 || r.risks[2].shrubs != 0 || r.Fire.Damage != nil {
		return len(r.risks)
	}
	return 1
}

func (p *program) shrubFactors() int { return p.shrubModels() * int(p.clearedYears+p.unclearedYears) }

// shrubFactor returns fire model m's factor for shrubs that have grown a year or more.
func (b *batch) shrubFactor(m int, age shrubAge) []float64 {
	k := int32(age)
	if age < 0 {
		k = b.clearedYears + int32(^age)
	}
	return b.shrubOdds.at(int32(m)*(b.clearedYears+b.unclearedYears) + k - 1)
}

func (b *batch) shrubRisks() {
	toCome := b.spare // at the start
	for l := range toCome {
		toCome[l] = -b.Shrubs.Rate * b.stand(l).ShrubAge
	}
	vec.Exp(toCome)
	for m := range b.shrubModels() {
		for years := 1; years <= int(b.clearedYears); years++ {
			vec.Scale(b.shrubFactor(m, shrubAge(years)), b.clearedOdds[m][years], b.ones)
		}
		for years := 1; years <= int(b.unclearedYears); years++ {
			odds := b.shrubFactor(m, uncleared.older(years))
			vec.AddScaled(odds, b.ones, -b.shrubsToCome[years], toCome)
			vec.Scale(odds, -b.risks[m].shrubs*b.Shrubs.Max, odds)
			vec.Exp(odds)
		}
	}
}

// lossAmongShrubs returns Pmort · Pdead for models in which they depend on the
// shrubs. The point's factors start at the given index.
func (b *batch) lossAmongShrubs(point int32, age shrubAge) []float64 {
	if b.Fire.Damage != nil {
		return b.scorched(point, age)
	}
	vec.Mul(b.spare, b.pointOdds.at(point+1), b.shrubFactor(1, age))
	vec.Mul(b.result, b.pointOdds.at(point+2), b.shrubFactor(2, age))
	vec.Both(b.result, b.spare, b.result)
	return b.result
}
