package report

import (
	"fmt"
	"math"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
)

// This file holds what the pages say where fire destroys stands.

// lossColumns is the most values that this adds to a stand.
const lossColumns = 3

func (r *run) losses() bool { return r.simulator != nil && r.simulator.Losses }

// lossOutputs are those that the table of periods gains.
var lossOutputs = []string{instance.Burnt, instance.LostVolume, instance.Salvaged}

// lossLayers returns what fire is expected to take of each stand over the horizon.
func (s *selection) lossLayers() []column {
	if !s.losses() {
		return nil
	}
	total := func(output string) func(j, _ int) float64 {
		value := s.output(output)
		return func(j, _ int) (sum float64) {
			for t := range s.periods {
				sum += value(j, t)
			}
			return sum
		}
	}
	return []column{
		s.with(column{
			Key: "lost", Title: "Expected loss to fire", Unit: "m³/ha", Scale: "amount", About: "The volume that fire is expected to kill over the whole plan.",
		}, total(instance.LostVolume)),
		s.with(column{Key: "salvaged", Title: "Of that, salvaged", Unit: "m³/ha"}, total(instance.Salvaged)),
	}
}

// lossCharts shows what fire is expected to kill in each period.
func (r *run) lossCharts() []chart {
	if !r.losses() || r.evaluation == nil {
		return nil
	}
	c := r.periodChart(r.newQuantity(instance.LostVolume, false, r.totals(instance.LostVolume)))
	c.Key, c.Title, c.Marks[0].Name, c.Marks[0].Style = "losses", "What fire takes", "Killed", "least"
	c.Marks = append(c.Marks, mark{Kind: "bars", Style: "other", Name: "Salvaged", Values: r.totals(instance.Salvaged)})
	c.Caption = fmt.Sprintf("Expected volumes. Over the whole plan, fire is expected to kill %s and %s.",
		amount(r.sum(instance.Burnt), 3, "ha"), rough(r.sum(instance.LostVolume))+" m³")
	if r.own == nil {
		c.Caption += " The command pinhal simulate shows how much worse a bad future is."
	}
	return []chart{c}
}

func (r *run) sum(output string) (sum float64) {
	for _, x := range r.totals(output) {
		sum += x
	}
	return sum
}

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
