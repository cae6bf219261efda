package scenario

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
)

// moveSettings moves the horizon, and the constraints with it.
func (a *advancer) moveSettings(context.Context) error {
	a.realise()
	if a.sim != nil || a.periods != nil {
		a.tree.table("horizon").put("periods", numberOf(float64(a.length)))
	}
	if a.horizon.StartYear != 0 && a.horizon.Years == 0 {
		a.notef(Doubtful, "horizon.years is not given, so start_year is left as it was")
	} else if a.horizon.StartYear != 0 {
		a.tree.table("horizon").put("start_year", numberOf(float64(a.horizon.StartYear+a.elapsedYears())))
	}

	targets, entries := a.tree.get("targets"), a.tree.entries("constraint")
	for _, list := range []*value{targets.get("resistance"), targets.get("fuel_budget"), a.tree.get("neighbourhood").get("stand_resistance")} {
		a.moveList(list)
	}
	for _, penalty := range targets.entries("penalty") {
		a.movePenalty(penalty, "")
	}
	var kept []*value
	for k := range a.constraints {
		c := &a.problem.Constraints[k]
		switch a.constraints[k].flow.key {
		case "targets.flow":
			a.tie(targets, c, "targets")
		case "constraint.flow": // where a flow would be, whether or not there is one
			if a.moveComparisons(entries[0], c, &a.constraints[k]) {
				a.moveConstraint(entries[0], c)
				kept = append(kept, entries[0])
			}
			entries = entries[1:]
		}
	}
	a.tree.setEntries("constraint", kept)
	a.moveRecentCuts()
	a.moveFrozen()
	a.addRest()
	return a.moveObjective()
}

// moveList drops the past from a list of one value a period. The last value holds
// for any periods that are added.
func (a *advancer) moveList(list *value) {
	if list == nil || len(list.items) < 2 {
		return
	}
	items := later(list.items, a.Periods, a.length)
	// One value suits a horizon of any length.
	if list.items = items; !slices.ContainsFunc(items, func(v *value) bool { return v.text != items[0].text }) {
		key := list.key
		*list = *items[0]
		list.key = key
	}
}

// movePenalty keeps the weight that a miss of an output has against the objective.
func (a *advancer) movePenalty(penalty *value, output string) {
	if factor := a.growth(a.problem.Objective.Output) / a.growth(output); penalty != nil && !a.Rolling && factor != 1 {
		penalty.setNumber(penalty.number * factor)
		a.notef(Reading, "penalties are carried forward at the discount rate, so that they weigh as they did")
	}
}

func (v *value) setNumber(x float64) { v.text, v.number = plainNumber(x), x }

// plainNumber has an exponent only where TOML could not do without one.
func plainNumber(x float64) string {
	if math.Abs(x) >= 1<<53 {
		return numberOf(x).text
	}
	return numberText(x)
}

func (a *advancer) moveConstraint(entry *value, c *instance.Constraint) {
	a.movePenalty(entry.get("penalty"), c.Output)
	if c.Flow != nil && (c.Periods == nil || slices.Contains(c.Periods, a.Periods-1)) {
		a.tie(entry, c, "constraint."+c.Name)
	} else {
		entry.remove("flow_from")
	}
	for _, limit := range []*value{entry.get("min"), entry.get("max")} {
		a.moveList(limit)
		if limit == nil || a.sim == nil || c.Output != instance.NPV || c.Base != nil || a.Rolling {
			continue
		}
		if v := limit.list()[0]; v.kind == numberValue && !math.IsInf(v.number, 0) {
			fire := a.salvaged(&instance.Constraint{Output: instance.Income, Stands: c.Stands, Mean: c.Mean}) -
				a.salvaged(&instance.Constraint{Output: instance.Cost, Stands: c.Stands, Mean: c.Mean})
			v.setNumber((v.number-a.past(c))*a.growth(c.Output) - fire)
			a.notef(Reading, "constraint %q now limits what is left of its npv, as valued at the new start", c.Name)
		}
	}
}

// tie starts a flow from what the last advanced period really had. Under fire losses
// salvage is no part of that.
func (a *advancer) tie(entry *value, c *instance.Constraint, key string) {
	planned, salvaged := a.amount(c, a.plannedValue(c.Output, a.Periods-1)), a.salvaged(c)
	if a.sim != nil && a.sim.Losses {
		salvaged = 0
	}
	entry.remove("flow_from")
	from := &value{kind: numberValue, key: "flow_from"}
	from.setNumber(planned + salvaged)
	entry.items = slices.Insert(entry.items, slices.Index(entry.items, entry.get("flow"))+1, from)
	if salvaged != 0 {
		a.notef(Reading, "%s.flow_from is %s, which counts the salvage; without it, it would be %s",
			key, digits.Format(planned+salvaged, 6), digits.Format(planned, 6))
	}
}

// moveRecentCuts ages the cuts from before the plan, and adds the plan's own, unless
// they show in the ages, as those of the paper's operations do.
func (a *advancer) moveRecentCuts() {
	neighbourhood, greenUp := a.tree.get("neighbourhood"), a.openings.GreenUp
	var cuts []*value
	add := func(cut *value, ago int) {
		if ago < greenUp {
			cut.put("periods_ago", numberOf(float64(ago)))
			cuts = append(cuts, cut)
		}
	}
	for k, cut := range neighbourhood.entries("recent_cut") {
		add(cut, a.openings.recent[k].periodsAgo+a.Periods)
	}
	for t := 0; t < a.Periods && (a.sim == nil || a.silviculture != nil) && a.openings.Limited(); t++ {
		var ids []string
		cleared := a.plannedValue(instance.Clearcut, t)
		for i, s := range a.problem.Forest.Stands {
			if cleared(i) > 0 && (a.tracer == nil || a.tracer.Opens(a.plan[i])[t]) {
				ids = append(ids, s.ID)
			}
		}
		if cut := (&value{kind: tableValue}); ids != nil {
			cut.table("where").put(standColumn, textsOf(ids))
			add(cut, a.Periods-t)
		}
	}
	neighbourhood.setEntries("recent_cut", cuts)
}
