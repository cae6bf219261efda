package report

import (
	"fmt"
	"math"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
)

// This file words the assumptions on fire.

func (r *run) describeLosses(g *factGroup) {
	if !r.simulator.Burns() {
		g.add("Fire", "Not modelled.")
		return
	}
	if !r.simulator.Losses {
		g.add("Fire losses", "None: fire lowers the price of what is harvested, but destroys nothing. Set fire.losses = true to count them.")
		return
	}
	g.add("Fire losses", "Fire kills stands, which lie bare until the period ends and are then replanted. A plan's figures are expected values, "+
		"and targets hold on average, not in every future. Salvage is no part of the harvested volume.")
}

// describeFire says where a stratum's risk and damage come from.
func (r *run) describeFire(g *factGroup, k int) {
	s, usual := &r.simulator.Strata[k], instance.NewStratum().Fire
	if none := instance.NoFire(); s.Fire.Occurrence.Equal(&none.Occurrence) {
		g.add("Chance of fire", "None.")
		return
	}
	source := func(usual bool) string {
		if usual {
			return "default coefficients, which are illustrative and were fitted to no data"
		}
		return "the scenario's own model"
	}
	occurrence := source(s.Fire.Occurrence.Equal(&usual.Occurrence))
	chance := "From " + occurrence + "."
	least, most := math.Inf(1), math.Inf(-1)
	for i, p := range r.simulator.BurnProbability {
		if int(r.stands[i].Stratum) == k && !math.IsNaN(p) {
			least, most = min(least, p), max(most, p)
		}
	}
	if least <= most {
		span := roughShare(least)
		if most > least {
			span += " to " + roughShare(most)
		}
		chance = fmt.Sprintf("%s in the first year, as the scenario gives it. How it changes with fuel comes from %s.", span, occurrence)
	}
	g.add("Chance of fire", "%s", chance)
	if d := s.Fire.Damage; d != nil {
		g.add("Damage", "Van Wagner's scorch height and Ryan and Amman's mortality, from %s. Assumed: %s °C, a wind of %s, a crown of %s of the height and bark of %s of the diameter.",
			intensityWords(d), digits.Format(d.Temperature, 3), amount(d.Wind, 3, "km/h"), percent(d.CrownRatio), percent(d.Bark))
	} else {
		g.add("Damage", "From %s.", source(s.Fire.Mortality.Equal(&usual.Mortality) || s.Fire.Dead.Equal(&usual.Dead)))
	}
	if r.simulator.Losses {
		g.add("Salvage", "%s of the volume that fire kills is sold, at the price of burnt wood.", percent(s.SalvageShare))
	}
}

func intensityWords(d *instance.Damage) string {
	what, unit := "fireline intensity", "kW/m"
	if d.FlameLength {
		what, unit = "flame length", "m"
	}
	if d.Column != "" {
		return fmt.Sprintf("the %s in “%s”", what, d.Column)
	}
	return fmt.Sprintf("a %s of %s", what, amount(d.Intensity, 4, unit))
}
