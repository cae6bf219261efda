package scenario

import (
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
)

// This file names the settings that have no effect, or not the one that they seem to have.

// An idleRule says that some keys, and all under them, do nothing where it holds.
type idleRule struct {
	keys, why string
	holds     bool
}

func (r *idleRule) covers(key string) bool {
	return r.holds && slices.ContainsFunc(strings.Fields(r.keys), func(k string) bool { return key == k || strings.HasPrefix(key, k+".") || strings.HasPrefix(key, k+"_") })
}

// stratumRules returns the rules for the keys that a stratum inherits.
func (l *loader) stratumRules(p *instance.Problem, k int) []idleRule {
	sim, config := p.Models(), append(slices.Clone(l.strata), l.base)[k]
	s, ownOnly := &sim.Strata[k], config.management.OwnOnly
	does := func(test func(instance.Definition) bool) bool {
		return slices.ContainsFunc(l.own.operations, func(d instance.Definition) bool {
			return test(d) && (d.Strata == nil || slices.Contains(d.Strata, int32(k)))
		})
	}
	tabled, ruled := s.Yield != nil, !ownOnly && s.Rules.Thinning != instance.NoThinning
	thins := ruled || s.Rules.Listed != nil || does(func(d instance.Definition) bool { return d.Thins })
	replants := !ownOnly || sim.Losses || slices.ContainsFunc(l.own.operations, func(d instance.Definition) bool { return d.Replants })
	shrubs := s.Fire.Damage != nil || l.own.reads("shrub_age") ||
		slices.ContainsFunc(slices.Concat(s.Fire.Occurrence.Terms, s.Fire.Mortality.Terms, s.Fire.Dead.Terms), func(t instance.FireTerm) bool { return t.Name == instance.TermShrubs })
	measured := slices.ContainsFunc(p.Forest.Stands, func(st instance.Stand) bool { return st.BasalArea > 0 }) || l.forest.parts != nil
	stocked := slices.ContainsFunc(p.Forest.Stands, func(st instance.Stand) bool { return st.Stocking > 0 && st.Stocking != 1 })
	partial := slices.ContainsFunc(l.own.operations, func(d instance.Definition) bool { return d.Cuts() && d.Removes < 1 })
	borrowed := s.BorrowedTerms() // from the equations
	density := slices.ContainsFunc(borrowed, func(term string) bool { return term != instance.TermHeight })
	const fire = "fire.occurrence fire.mortality fire.dead fire.damage fire.burn_probability fire.salvage_share fire.losses"
	salvaged := slices.ContainsFunc(s.Prices, func(p instance.Price) bool { return p.Salvage != 0 })
	return []idleRule{
		{"growth.thinning_share growth.recovery", "without a yield table", !tabled},
		{"growth.thinning_share", "since the yield table has the column thinned", tabled && len(s.Yield.Curves) > 0 && s.Yield.Curves[0].Thinned != nil},
		{"growth.volume", "under a yield table", tabled},
		{"growth.site_age growth.height", "under a yield table", tabled && len(borrowed) == 0},
		{"growth.basal growth.initial growth.precommercial growth.spacing growth.thinned_size", "under a yield table", tabled && !density},
		{"growth.recovery", "since every stand stays fully stocked", !thins && !measured && !stocked && !partial},
		{"growth.precommercial_trees", "since growth.precommercial_age is 0", s.Growth.PrecommercialAge == 0},
		{"growth.measured_from", "since no stand has a basal_area", !measured},
		{"prescriptions.thinning prescriptions.rotation", `since prescriptions.catalogue is "none"`, ownOnly},
		{"prescriptions.thinning_min prescriptions.thinning_max prescriptions.thinning_every", `since prescriptions.thinning is "none"`, !ruled},
		{"prescriptions.thinning_every", "since it is no longer than a period", s.Rules.ThinEvery > 0 && s.Rules.ThinEvery <= sim.Horizon.Years},
		{"prescriptions.rotation", "since prescriptions.ignore_ages is true", s.Rules.ListedOnly},
		{"growth.thinning_share growth.spacing", "since no operation is a thinning of that kind", !thins},
		{"costs.clearing", "since no operation pays for a clearing", ownOnly && !does(func(d instance.Definition) bool { return d.PaysClearing || d.ClearsTwice })},
		{"costs.replanting costs.plant", "since no operation replants", !replants},
		{"growth.planted_trees", "since no operation replants", !replants && tabled && !density},
		{fire, "since fire.enabled is false", !config.burns},
		{"prices.salvage", "since fire.enabled is false", salvaged && !config.burns},
		{"shrubs forest.columns.shrub_age forest.defaults.shrub_age", "since no fire term or condition reads the shrubs", !shrubs},
		{"fire.mortality fire.dead", "since fire.damage is given", s.Fire.Damage != nil},
		{"fire.salvage_share", "without fire.losses = true", !sim.Losses},
		{"fire.becomes fire.replants", "on the plan without fire.losses = true", !sim.Losses},
		{"prices.salvage", `on the plan with horizon.timing = "start" and no fire.losses`, salvaged && !sim.Losses && sim.Horizon.Timing == instance.AtStart},
		{"after_death", "without a lifespan", config.management.Lifespan == nil},
	}
}

// forestRules returns the rules for the keys that hold for the whole forest.
func (l *loader) forestRules(p *instance.Problem, mapped bool) []idleRule {
	f, o := p.Forest, &p.Openings
	roads := len(f.RoadParts)+len(f.Unplanned.RoadParts) > 0 || slices.ContainsFunc(slices.Concat(f.Borders, f.Unplanned.Borders), func(b instance.Border) bool { return b.Road > 0 })
	rules := []idleRule{
		{"forest.tolerance_m forest.road_gap_m forest.road_tolerance_m", "since the stands have no polygons", !mapped},
		{"forest.road_tolerance_m", "without forest.roads", l.forest.roads == nil},
		{"spread neighbourhood.depth", "since no stand has a neighbour", len(f.Borders)+len(f.Unplanned.Borders) == 0},
		{"spread", "since neighbourhood.depth is 0", p.Depth != nil && *p.Depth == 0},
		{"spread.road", "since no border has a road", !roads},
		{
			"neighbourhood.green_up neighbourhood.min_border_m neighbourhood.cut_oversize_alone neighbourhood.recent_cut",
			"since neither neighbourhood.adjacency nor max_opening_ha is set", !o.Limited(),
		},
		{"neighbourhood.cut_oversize_alone", "without neighbourhood.max_opening_ha", o.MaxArea == 0},
		{"neighbourhood.recent_cut", "since neighbourhood.green_up is 1", o.GreenUp <= 1},
	}
	for _, target := range []string{"flow", "ending_age", "resistance", "fuel_budget"} {
		rules = append(rules, idleRule{"targets.penalty." + target, "without targets." + target, l.given.get("targets").get(target) == nil})
	}
	return rules
}

// changedKeys calls visit with each key under given that is not at its default, or its absence.
func changedKeys(given, usual *value, path string, visit func(key string)) {
	for _, v := range given.items {
		switch was := usual.get(v.key); {
		case v.kind == tableValue && v.key != "terms":
			changedKeys(v, was, path+v.key+".", visit)
		case was == nil || !sameValue(v, was):
			visit(path + v.key)
		}
	}
}

func sameValue(a, b *value) bool {
	if a.kind == numberValue && b.kind == numberValue {
		return a.number == b.number
	}
	return a.kind == b.kind && a.text == b.text && slices.EqualFunc(a.items, b.items, func(x, y *value) bool { return x.key == y.key && sameValue(x, y) })
}

// noteIdleKeys names each setting that was changed, and does nothing in any stratum that it reaches.
func (l *loader) noteIdleKeys(p *instance.Problem, mapped bool) {
	usual, _ := parse([]byte("forest.stands = 'a.shp'\nneighbourhood.adjacency = false"), "", nil) // it is valid
	var byStratum [][]idleRule
	for k := 0; p.Models() != nil && k < len(p.Models().Strata); k++ {
		byStratum = append(byStratum, l.stratumRules(p, k))
	}
	var reasons []string
	idle := map[string][]string{}
	note := func(name, key string, scopes ...[]idleRule) bool {
		why := ""
		for _, rules := range scopes {
			k := slices.IndexFunc(rules, func(r idleRule) bool { return r.covers(key) })
			if k < 0 {
				return false
			}
			why = rules[k].why
		}
		if why != "" && idle[why] == nil {
			reasons = append(reasons, why)
		}
		idle[why] = append(idle[why], name)
		return true
	}
	forest := l.forestRules(p, mapped)
	changedKeys(l.given, usual.settings.root, "", func(key string) { _ = note(key, key, forest) || note(key, key, byStratum...) })
	for k, entry := range l.given.entries("stratum")[:min(len(l.strata), len(byStratum))] {
		changedKeys(entry, usual.settings.root, "", func(key string) { note("stratum."+l.strata[k].Name+"."+key, key, byStratum[k]) })
	}
	for _, why := range reasons {
		verb := "have"
		if len(idle[why]) == 1 {
			verb = "has"
		}
		l.notef(Doubtful, "%s %s no effect %s", listOf(idle[why], 4*examples), verb, why)
	}
}

// noteSurprises says where the timing or the period's length decides more than it seems to.
func (l *loader) noteSurprises(sim *instance.Simulator) {
	const usualYears = 10
	h := sim.Horizon
	if h.Timing == instance.AtStart && !sim.Losses && sim.Burns() {
		l.notef(Doubtful, `with horizon.timing = "start" every harvest is in before a fire can lower its price, so fire costs nothing; use "middle", or fire.losses = true`)
	}
	for k, config := range append(slices.Clone(l.strata), l.base)[:len(sim.Strata)] {
		r := &sim.Strata[k].Rules
		if sim.Strata[k].Yield != nil && !config.management.OwnOnly && r.Thinning == instance.CompulsoryThinning && r.Listed == nil && r.ThinEvery == 0 && h.Years != usualYears {
			l.notef(Doubtful, "stands are thinned in every period from age %g to %g, so horizon.years = %d thins them every %[3]d years, and as hard each time; "+
				"prescriptions.thinning_every sets the years between thinnings", r.ThinMin, min(r.ThinMax, r.RotationMax), h.Years)
		}
	}
}
