package instance

import (
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/kernel/vec"
)

// Damage gives the share of trees that a fire kills from published equations, in
// place of Pmort · Pdead: Byram's flame length, Van Wagner's scorch height, and
// Ryan and Amman's mortality. docs/damage.md has them and their sources. Start
// from NewDamage.
type Damage struct {
	// Intensity is that of the fireline, in kW/m. If Column is not empty, that one
	// of Forest.Columns gives each stand's. With FlameLength, either is a flame
	// length in metres.
	Intensity   float64
	Column      string
	FlameLength bool

	// The intensity is in proportion to Litter plus the shrubs, and is the one
	// given when the shrubs are AtShrubs. Both are in the unit of Shrubs.Max.
	Litter, AtShrubs float64

	Temperature float64 // of the air, °C
	Wind        float64 // at midflame height, km/h

	CrownRatio float64 // the crown's length over the dominant height
	Bark       float64 // its thickness on one side, over the diameter
}

// NewDamage returns the damage of a fire of so many kW/m in the default stratum's
// full-grown shrubs. Its other values are assumptions, not measurements.
func NewDamage(intensity float64) *Damage {
	return &Damage{Intensity: intensity, Litter: 4, AtShrubs: NewStratum().Shrubs.Max, Temperature: 30, CrownRatio: 0.4, Bark: 0.06}
}

// The equations are kept in the units of their coefficients.
const (
	metresPerFoot      = 0.3048
	centimetresPerInch = 2.54
	kilometresPerMile  = 1.609344
	kilowattsPerBtu    = 1.05505585262 / metresPerFoot // kW/m in a Btu/ft/s
)

// fireline returns the intensity in Btu/ft/s for a value as it is given.
func (d *Damage) fireline(given float64) float64 {
	if d.FlameLength {
		return math.Pow(given/metresPerFoot/0.45, 1/0.46)
	}
	return given / kilowattsPerBtu
}

// scorchHeight returns the height in metres to which a fireline of so many Btu/ft/s kills foliage.
func (d *Damage) scorchHeight(intensity float64) float64 {
	if !(intensity > 0) {
		return 0
	}
	fahrenheit, wind := 32+1.8*d.Temperature, d.Wind/kilometresPerMile
	return metresPerFoot * 63 / (140 - fahrenheit) * intensity * math.Sqrt(math.Cbrt(intensity)/(intensity+wind*wind*wind))
}

// The coefficients of Ryan and Amman's odds of surviving, and the least height in metres.
const (
	barkIntercept, barkFactor, crownFactor = -1.941, 6.316, -0.000535
	seedling                               = 0.01
)

// killed returns the share that dies of trees of the given size, at a scorch height.
func (d *Damage) killed(scorch, height, diameter float64) float64 {
	if scorch == 0 {
		return 0
	}
	volume := d.scorchedCrown(scorch, max(height, seedling))
	return 1 / (1 + math.Exp(barkIntercept+barkFactor*(1-math.Exp(-d.Bark/centimetresPerInch*diameter))+crownFactor*volume*volume))
}

// scorchedCrown returns the per cent of the crown's volume that is scorched.
func (d *Damage) scorchedCrown(scorch, height float64) float64 {
	spared := min(max((1-scorch/height)/d.CrownRatio, 0), 1) // of the crown's length
	return 100 * (1 - spared*spared)
}

func (d *Damage) uses(term string) bool {
	return term == TermHeight || term == TermDiameter || term == d.Column && term != ""
}

func (c *checker) damage(d *Damage, f *Forest) {
	const hottest = 59 // foliage dies at 60 °C with no fire
	within := func(x, least, most float64) bool { return x >= least && x <= most }
	given := []float64{d.Intensity}
	if k := slices.IndexFunc(f.Columns, func(c Column) bool { return c.Name == d.Column }); k >= 0 {
		given = f.Columns[k].Values
	} else if d.Column != "" {
		c.fail("", "its damage names %q, which is not a stand column", d.Column)
	}
	if slices.ContainsFunc(given, func(x float64) bool { return x < 0 || x > MaxMagnitude }) || math.IsNaN(d.Intensity) {
		c.fail("", "its damage needs an intensity or flame length of 0 or more")
	}
	if !within(d.Litter, 0, MaxMagnitude) || !within(d.AtShrubs, 0, MaxMagnitude) || d.Litter+d.AtShrubs == 0 {
		c.fail("", "its damage needs litter and a shrub load of 0 or more, and not both 0")
	}
	if !within(d.Temperature, -hottest, hottest) || !within(d.Wind, 0, MaxMagnitude) {
		c.fail("", "its damage needs a temperature below 60 °C and a wind of 0 or more")
	}
	if !within(d.CrownRatio, 0, 1) || d.CrownRatio == 0 || !within(d.Bark, 0, 0.5) {
		c.fail("", "its damage needs a crown ratio above 0 and up to 1, and bark from 0 to 0.5 of the diameter")
	}
}

// Under Damage a batch keeps the trees' height where it would keep Pmort's odds, the
// bark's factor of the odds of surviving in place of Pdead's, and the scorch height
// in place of the shrubs' factor for Pmort.

// treeDamage sets the logarithms of point k's height and bark factor from b.now.
func (b *batch) treeDamage(k int32) {
	height, bark := b.pointOdds.at(3*k+1), b.pointOdds.at(3*k+2)
	vec.Scale(bark, -b.Fire.Damage.Bark/centimetresPerInch, b.now.diameter)
	vec.Exp(bark)
	for l := range bark {
		height[l], bark[l] = max(b.now.height[l], seedling), barkIntercept+barkFactor*(1-bark[l])
	}
	vec.Log(height)
}

// scorchHeights sets them for every age of the shrubs.
func (b *batch) scorchHeights() {
	d := b.Fire.Damage
	column := slices.IndexFunc(b.forest.Columns, func(c Column) bool { return c.Name == d.Column })
	for l, i := range b.stands {
		given := d.Intensity
		if column >= 0 {
			given = b.forest.Columns[column].Values[i]
		}
		perFuel := d.fireline(given) / (d.Litter + d.AtShrubs)
		set := func(age shrubAge, toCome float64) {
			b.shrubFactor(1, age)[l] = d.scorchHeight(perFuel * (d.Litter + b.Shrubs.Max*(1-toCome)))
		}
		for years := 1; years <= int(b.clearedYears); years++ {
			set(shrubAge(years), b.shrubsToCome[years])
		}
		atStart := math.Exp(-b.Shrubs.Rate * b.stand(l).ShrubAge)
		for years := 1; years <= int(b.unclearedYears); years++ {
			set(uncleared.older(years), atStart*b.shrubsToCome[years])
		}
	}
}

// scorched returns the share of trees killed. The point's values start at the given index.
func (b *batch) scorched(point int32, age shrubAge) []float64 {
	height, bark, scorch := b.pointOdds.at(point+1), b.pointOdds.at(point+2), b.shrubFactor(1, age)
	killed := b.result
	for l := range killed {
		volume := b.Fire.Damage.scorchedCrown(scorch[l], height[l])
		killed[l] = crownFactor * volume * volume
	}
	vec.Exp(killed)
	for l := range killed {
		if killed[l] = 1 / (1 + bark[l]*killed[l]); scorch[l] == 0 {
			killed[l] = 0
		}
	}
	return killed
}
