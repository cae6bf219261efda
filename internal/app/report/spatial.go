package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
)

// nearFloor is the distance within which a stand counts as at its floor. Whole
// prescriptions seldom meet one exactly.
const nearFloor = 0.005

// spatialColumns is the most values a stand has in each period for the spatial rules.
func (r *run) spatialColumns() int {
	if r.problem.Spatial() {
		return 3
	}
	return 0
}

func (s *selection) openings() []column {
	if !s.problem.Openings.Limited() {
		return nil
	}
	periods, inherited := len(s.periods), s.problem.OpenAtStart()
	area := make([]float64, len(s.stands)*periods)
	for _, o := range s.evaluation.Openings {
		for _, i := range o.Stands {
			area[int(i)*periods+o.Period] = o.Area
		}
	}
	state := column{
		Key: "opening", Title: "Openings", Short: "Opening", PerPeriod: true, Scale: "category",
		About:      "The stands that are clearcut and have not yet greened up.",
		Categories: []category{{"Not open", int(instance.NI)}, {"Open", int(instance.CCP)}, {"Open from before the plan", int(instance.CC)}},
	}
	all := []column{s.with(state, func(j, t int) float64 {
		switch i := s.shown[j]; {
		case t < inherited[i]:
			return 2
		case area[i*periods+t] > 0:
			return 1
		}
		return 0
	})}
	if s.problem.Openings.Adjacency { // an opening is one stand
		return all
	}
	size := column{
		Key: "openingArea", Title: "Size of opening", Short: "Size", Unit: "ha", PerPeriod: true, Scale: "amount",
		About: "The area of the whole opening that a stand is part of.", None: "Not open",
	}
	return append(all, s.with(size, func(j, t int) float64 { return area[s.shown[j]*periods+t] }))
}

func (s *selection) floors() []column {
	floors := layout.Floors(s.problem)
	if floors == nil {
		return nil
	}
	c := column{
		Key: "floor", Title: "Stands at their floor", Short: "Floor", PerPeriod: true, Scale: "category",
		About:      fmt.Sprintf("A stand is at its floor if its adjusted resistance is within %g of the least that is allowed.", nearFloor),
		Categories: []category{{"Above", int(instance.C)}, {"At floor", int(instance.CCP)}},
	}
	if slices.Contains(floors, math.Inf(-1)) {
		c.Categories = append(c.Categories, category{"No floor", int(instance.NI)})
	}
	return []column{s.with(c, func(j, t int) float64 {
		switch cell := s.shown[j]*len(s.periods) + t; {
		case math.IsInf(floors[cell], -1):
			return 2
		case s.evaluation.Adjusted[cell] < floors[cell]+nearFloor:
			return 1
		}
		return 0
	})}
}

// spatialRules says what the rules are, and how near the plan comes to them.
func (r *run) spatialRules() []factGroup {
	if !r.problem.Spatial() {
		return nil
	}
	g, o := factGroup{Title: "Spatial rules"}, &r.problem.Openings
	if o.Adjacency {
		g.add("Adjacency", "No two neighbours are open in the same period.")
	}
	if o.MaxArea > 0 {
		larger := "never clearcut"
		if o.OversizeAlone {
			larger = "clearcut only on its own"
		}
		g.add("Openings", "At most %s each. A larger stand is %s.%s", amount(o.MaxArea, 6, "ha"), larger, r.largestOpening())
	}
	if o.Limited() {
		g.add("Green-up", "A clearcut is open for %s. Stands are neighbours if they share %s of border.", plural(max(o.GreenUp, 1), "period"), amount(o.MinBorder, 6, "m"))
	}
	for k := range r.problem.Constraints {
		if c := &r.problem.Constraints[k]; c.Each && len(g.Facts) < mostTargets {
			g.add(capital(c.Name), "%s", describeEach(c))
		}
	}
	return []factGroup{g}
}

func (r *run) largestOpening() string {
	if r.evaluation == nil || len(r.evaluation.Openings) == 0 {
		return ""
	}
	largest := 0.0
	for _, o := range r.evaluation.Openings {
		largest = max(largest, o.Area)
	}
	return " The largest in this plan has " + amount(largest, 4, "ha") + "."
}

func describeEach(c *instance.Constraint) string {
	text := "In each stand, "
	if c.Stands != nil {
		text = "In each of " + plural(len(c.Stands), "stand") + ", "
	}
	text += outputName(c.Output)
	if c.Mean && !isResistance(c.Output) && c.Output != instance.EndingAge {
		text += " per hectare"
	}
	side := func(words string, limits []float64) string {
		if limits = slices.DeleteFunc(slices.Clone(limits), func(x float64) bool { return !finite(x) }); len(limits) == 0 {
			return ""
		}
		lo, hi := slices.Min(limits), slices.Max(limits)
		if lo == hi {
			return words + digits.Format(lo, 6)
		}
		return words + digits.Format(lo, 6) + " to " + digits.Format(hi, 6) + ", by period"
	}
	least, most := side(" at least ", c.Min), side(" at most ", c.Max)
	if least != "" && most != "" {
		least += " and"
	}
	return text + " is" + least + most + "."
}
