package report

import (
	"fmt"

	"github.com/pinhal/pinhal/instance"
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
