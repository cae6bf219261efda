package scenario

import (
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// A perStand is a setting that is one number for all stands, or names a stand column.
type perStand struct {
	number float64
	column string
}

var (
	burnChance  = domain{0, 1, "a yearly chance from 0 to 1"}
	fireline    = domain{0, 1e6, "an intensity from 0 to 1000000 kW/m"}
	flameLength = domain{0, 100, "a length from 0 to 100 m"}

	usualBurnChance = domain{0, 0.2, "a burn probability over 0.2 a year (a map in per cent or over many years needs a scale)"}
)

// perStand reads such a setting, and returns nil if it is not given.
func (k *stratumConfig) perStand(s *section, key string, d domain) *perStand {
	v := s.take(key, nil)
	if v == nil {
		return nil
	}
	if x, ok := v.asNumber(d); ok {
		return &perStand{number: x}
	}
	if v.kind != textValue || v.text == "" || slices.Contains(instance.FireTerms(), v.text) {
		s.wrong(key, d.words+", or the name of a stand column that has it")
		return nil
	}
	k.columnTerms = append(k.columnTerms, alias{v.text, s.origin(key)})
	return &perStand{column: v.text}
}

func (k *stratumConfig) decodeHazard(fire *section) {
	if chance := k.perStand(fire, "burn_probability", burnChance); chance != nil {
		k.burnProbability = chance
	}
	s := fire.sub("damage")
	intensity, flame := k.perStand(s, "intensity", fireline), k.perStand(s, "flame_length", flameLength)
	d := instance.NewDamage(0)
	if d.AtShrubs = k.Shrubs.Max; k.Fire.Damage != nil {
		*d = *k.Fire.Damage
	}
	switch {
	case intensity != nil && flame != nil:
		s.fail("flame_length", "cannot be combined with intensity", "keep one of them")
	case intensity != nil:
		k.Fire.Damage, d.Intensity, d.Column, d.FlameLength = d, intensity.number, intensity.column, false
	case flame != nil:
		k.Fire.Damage, d.Intensity, d.Column, d.FlameLength = d, flame.number, flame.column, true
	case k.Fire.Damage != nil:
		k.Fire.Damage = d
	case s.in != nil && len(s.in.items) > 0 && !s.has("intensity") && !s.has("flame_length"):
		s.fail("intensity", "is missing", "give the fireline's intensity in kW/m, or a flame_length in metres")
	}
	s.sparse = s.sparse || k.Fire.Damage == nil
	s.number("litter", &d.Litter, nonNegative)
	s.number("at_shrubs", &d.AtShrubs, nonNegative)
	s.number("temperature", &d.Temperature, domain{-50, 59, "a temperature from -50 to 59 °C"})
	s.number("wind", &d.Wind, domain{0, 200, "a speed from 0 to 200 km/h"})
	s.number("crown_ratio", &d.CrownRatio, domain{1e-3, 1, "a share of the height, above 0 and up to 1"})
	s.number("bark", &d.Bark, domain{0, 0.5, "a share of the diameter from 0 to 0.5, such as 0.06"})
	if k.Fire.Damage != nil && d.Litter+d.AtShrubs == 0 {
		s.fail("at_shrubs", "and litter are both 0, which leaves no fuel for the intensity", "raise one of them")
	}
}

// termReading says how to read a column that fire needs, and for which strata.
func (inv *inventory) termReading(name string) (a attribute, uses []bool) {
	a = attribute{name: name, domain: anyNumber, required: true}
	for _, k := range append(slices.Clone(inv.strata), inv.base) {
		terms, used := k.Fire.Occurrence.Terms, false
		if d := k.Fire.Damage; d == nil {
			terms = slices.Concat(terms, k.Fire.Mortality.Terms, k.Fire.Dead.Terms)
		} else if d.Column == name {
			if a.domain, used = fireline, true; d.FlameLength {
				a.domain = flameLength
			}
		}
		if k.burnProbability != nil && k.burnProbability.column == name {
			a.domain, a.usual, used = burnChance, usualBurnChance, true
		}
		used = used || slices.ContainsFunc(inv.own.columns, func(a alias) bool { return a.name == name })
		uses = append(uses, used || slices.ContainsFunc(terms, func(t instance.FireTerm) bool { return t.Name == name }))
	}
	if slices.Contains(inv.own.reached, true) && slices.Contains(uses, true) { // a stand may become any of them
		uses = slices.Repeat([]bool{true}, len(uses))
	}
	return a, uses
}

// checkCells refuses a raster's cell that is out of range, though the stand's mean is not.
func (inv *inventory) checkCells(r *reading, row int) {
	const rounding = 1e-6
	if r.raster == nil || !r.domain.has(r.raster.values[row]) {
		return
	}
	for _, x := range []float64{r.raster.least[row], r.raster.most[row]} {
		if x < r.domain.min-rounding || x > r.domain.max+rounding {
			inv.faults.Add(inv.fault(r.column, row, fmt.Sprintf("a cell under it gives %s %.6g, which is out of range", r.name, x),
				"it must be "+r.domain.words+", or be declared as no data"))
			return
		}
	}
}

// burnProbabilities returns each stand's, which is NaN if its stratum has none. It is
// nil if no stratum has one.
func (inv *inventory) burnProbabilities(f *instance.Forest) []float64 {
	strata := append(slices.Clone(inv.strata), inv.base)
	if !slices.ContainsFunc(strata, func(k stratumConfig) bool { return k.burnProbability != nil }) {
		return nil
	}
	chances := slices.Repeat([]float64{math.NaN()}, len(f.Stands))
	for i := range f.Stands {
		given := strata[f.Stands[i].Stratum].burnProbability
		if given == nil {
			continue
		}
		chances[i] = given.number
		if k := slices.IndexFunc(f.Columns, func(c instance.Column) bool { return c.Name == given.column }); k >= 0 {
			chances[i] = f.Columns[k].Values[i]
		}
	}
	return chances
}
