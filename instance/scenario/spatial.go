package scenario

import (
	"math"

	"github.com/pinhal/pinhal/instance"
)

// openingsConfig is the rules on openings, whose recent cuts are still to be found.
type openingsConfig struct {
	instance.Openings
	recent []recentConfig
	rule   origin // where a rule was set
}

type recentConfig struct {
	where      *filter
	periodsAgo int
}

// decodeRules reads the spatial rules of [neighbourhood].
func (c *config) decodeRules(s *section) {
	floor := instance.Constraint{Name: "stand resistance", Output: instance.AdjustedResistance, Each: true}
	if s.numbers("stand_resistance", &floor.Min, share); floor.Min != nil {
		o := s.origin("stand_resistance")
		c.constraints = append(c.constraints, constraintConfig{Constraint: floor, name: o, output: o, min: o, max: o, flow: o})
	}

	o := &c.openings
	s.sparse = !s.has("adjacency") && !s.has("max_opening_ha")
	s.boolean("adjacency", &o.Adjacency)
	s.optional("max_opening_ha", &o.MaxArea, domain{positive.min, math.Inf(1), "an area above 0, or inf"})
	if math.IsInf(o.MaxArea, 1) {
		o.MaxArea = 0
	}
	if o.rule = s.origin("max_opening_ha"); o.Adjacency {
		o.rule = s.origin("adjacency")
	}
	o.GreenUp, o.MinBorder = 1, 1
	s.boolean("cut_oversize_alone", &o.OversizeAlone)
	s.integer("green_up", &o.GreenUp, 1, instance.MaxPeriods)
	s.number("min_border_m", &o.MinBorder, nonNegative)
	s.each("recent_cut", func(s *section) {
		cut := recentConfig{where: s.filter("where"), periodsAgo: 1}
		if s.integer("periods_ago", &cut.periodsAgo, 1, instance.MaxPeriods); !s.has("where") {
			s.fail("where", "is missing", `say which stands were cut, as in where = { stand = ["12", "13"] }`)
		}
		o.recent = append(o.recent, cut)
	})
}

// addOpenings completes the problem's rules on openings.
func (l *loader) addOpenings(p *instance.Problem, inv *inventory) {
	p.Openings = l.openings.Openings
	o := &p.Openings
	for _, cut := range l.openings.recent {
		for _, i := range inv.selectStands(cut.where, false) {
			o.Recent = append(o.Recent, instance.RecentCut{Stand: int(i), PeriodsAgo: cut.periodsAgo})
		}
	}
	if !o.Limited() {
		return
	}
	l.findOutput(p.Catalogue.Layout(), instance.Clearcut, l.openings.rule)
	if l.failed() {
		return
	}
	if len(p.Forest.Borders) == 0 {
		l.notef(Doubtful, "%s is set, but no stand has a neighbour; give polygons or forest.borders", l.openings.rule.key)
	}
	if l.table != nil && o.GreenUp > 1 && o.Recent == nil {
		l.notef(Defaulted, "no stand counts as cut before the plan starts; list any under [[neighbourhood.recent_cut]]")
	}
	l.noteOversize(p)
}

func (l *loader) noteOversize(p *instance.Problem) {
	var oversize []int32
	for i := range p.Forest.Stands {
		if limit := p.Openings.MaxArea; limit > 0 && p.Forest.Stands[i].Area > limit*(1+instance.Tolerance) {
			oversize = append(oversize, int32(i))
		}
	}
	switch {
	case oversize == nil:
	case p.Openings.OversizeAlone:
		l.notef(Reading, "larger than max_opening_ha, and so clearcut only while no neighbour is open: %s", p.Forest.NameStands(oversize))
	default:
		l.notef(Doubtful, "larger than max_opening_ha, and so never clearcut: %s; set neighbourhood.cut_oversize_alone = true to let each be cut on its own",
			p.Forest.NameStands(oversize))
	}
}
