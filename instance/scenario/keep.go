package scenario

import (
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// keepConfig says how near to stay to the previous plan.
type keepConfig struct {
	keep                bool
	standCost, areaCost float64
	frozen              []float64
	frozenOrigin        origin
}

func (c *config) decodePrevious(s *section) {
	k := &c.keeping
	c.previous = s.inputFile("plan", tableFile|mapFile)
	if s.take("keep", nil) != nil { // it has no default, since a cost implies it
		s.boolean("keep", &k.keep)
	}
	s.optional("change_cost", &k.standCost, nonNegative)
	s.optional("change_cost_ha", &k.areaCost, nonNegative)
	if v := s.take("frozen", nil); v != nil && len(v.list()) > 0 {
		s.numbers("frozen", &k.frozen, periodNumber)
	}
	k.frozenOrigin = s.origin("frozen")
	priced := k.standCost > 0 || k.areaCost > 0
	if (k.keep || priced || k.frozen != nil) && !s.has("plan") {
		s.fail("plan", "is missing", `name the plan to stay near, as in plan = "adopted/plan.csv"`)
	}
	if priced && s.has("keep") && !k.keep {
		s.fail("keep", "is false, but changes have a cost", "remove one or the other")
	}
	k.keep = k.keep || priced
}

// keep freezes p's periods, and gives it the plan to stay near. A stand that burnt is planned afresh.
func (l *loader) keep(p *instance.Problem, previous []Precedent) {
	k := &l.keeping
	if l.failed() || !k.keep && k.frozen == nil {
		return
	}
	near := &instance.Previous{Plan: make(instance.Plan, len(previous)), Agreed: make([]string, len(previous)), StandCost: k.standCost, AreaCost: k.areaCost}
	for i, before := range previous {
		if near.Plan[i] = before.Assignment(i); !before.Burnt {
			near.Agreed[i] = before.Planned
		}
	}
	if k.keep {
		p.Previous = near
	}
	var periods []int
	for _, t := range k.frozen {
		if last := p.Catalogue.Layout().Periods; t != math.Trunc(t) || int(t) > last {
			l.faults.Add(k.frozenOrigin.fault(fmt.Sprintf("names period %g, and the plan has %d", t, last), "list periods by their numbers, from 1"))
			return
		}
		periods = append(periods, int(t)-1)
	}
	if periods == nil || !l.absorb(p.Validate()) {
		return
	}
	slices.Sort(periods)
	frozen, lifted, err := p.Freeze(near.Agreed, slices.Compact(periods))
	if !l.absorb(err) {
		return
	}
	p.Catalogue = frozen.Catalogue
	var freed tally
	for _, i := range lifted {
		freed.add(p.Forest.Stands[i].ID)
	}
	l.noteTally(Doubtful, freed, "frozen work that is no longer allowed, and is planned afresh")
}

// Assignment returns the precedent as it is carried on for a stand.
func (p Precedent) Assignment(stand int) instance.Assignment {
	return instance.Assignment{Stand: stand, Prescription: p.Prescription, AfterFire: p.AfterFire, OtherParts: p.OtherParts, Share: 1}
}

// moveFrozen drops the frozen periods that have passed, and renumbers the rest.
func (a *advancer) moveFrozen() {
	var left []float64
	for _, t := range a.keeping.frozen {
		if t -= float64(a.Periods); t >= 1 {
			left = append(left, t)
		}
	}
	if a.tree.get("previous").remove("frozen"); left != nil {
		a.tree.table("previous").put("frozen", numbersOf(left))
	}
}
