package report

import (
	"cmp"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/changes"
	"github.com/pinhal/pinhal/internal/digits"
)

const (
	mostChanged   = 100 // stands that are listed
	changeColumns = 2
)

// changeKinds are in the order of the legend, each with an operation's colour.
var changeKinds = []struct {
	kind changes.Kind
	category
}{
	{changes.None, category{"As planned before", int(instance.NI)}},
	{changes.Fuel, category{"Other fuel work", int(instance.C)}},
	{changes.Harvest, category{"Another harvest", int(instance.TCC)}},
	{changes.Other, category{"Another prescription", int(instance.CC)}},
	{changes.Burnt, category{"Burnt", int(instance.CCP)}},
	{changes.Unknown, category{"Not in the previous plan", int(instance.TC)}},
}

func changeCategory(kind changes.Kind) category {
	for _, k := range changeKinds {
		if k.kind == kind {
			return k.category
		}
	}
	return category{}
}

// spared reports whether the plan is outside the gap only because changes have a cost.
func (r *run) spared() bool {
	return r.Result.Kept != nil && r.Result.Status == decomp.Feasible && r.Result.Stop == decomp.Finished
}

// A changeSection compares the plan with the previous one.
type changeSection struct {
	Sentences       []string
	Periods, Stands [][]string // each under a row of titles, or nil
	Title           string     // of Stands
}

func (r *run) changeSection() *changeSection {
	if r.Changes == nil {
		return nil
	}
	section := &changeSection{Sentences: r.Changes.Sentences(), Periods: r.Changes.Table(func(t int) string { return r.periods[t].Label })}
	changed := slices.DeleteFunc(slices.Clone(r.Result.Plan), func(a instance.Assignment) bool {
		kind := changes.Of(r.Scenario.Previous[a.Stand], a.Prescription)
		return kind == changes.None || kind == changes.Unknown
	})
	if len(changed) == 0 {
		return section
	}
	area := func(a instance.Assignment) float64 { return a.Share * r.stands[a.Stand].Area }
	slices.SortStableFunc(changed, func(a, b instance.Assignment) int { return cmp.Compare(area(b), area(a)) })
	if section.Title = "The stands that changed"; len(changed) > mostChanged {
		section.Title = "The largest " + plural(mostChanged, "stand") + " that changed; plan.csv has them all"
	}
	section.Stands = [][]string{{"Stand", "ha", "Previous plan", "This plan", "Change"}}
	for _, a := range changed[:min(len(changed), mostChanged)] {
		before := r.Scenario.Previous[a.Stand]
		section.Stands = append(section.Stands, []string{
			clip(r.stands[a.Stand].ID, mostIDBytes), digits.Format(area(a), 3), clip(before.Planned, mostIDBytes),
			clip(a.Prescription, mostIDBytes), changeCategory(changes.Of(before, a.Prescription)).Name,
		})
	}
	return section
}

// changes returns a layer of the kinds of change, and each stand's old prescription.
func (s *selection) changes() []column {
	if s.Changes == nil {
		return nil
	}
	before := func(j int) string { return cmp.Or(s.Scenario.Previous[s.shown[j]].Planned, "none") }
	kinds, found := make([]category, len(s.shown)), map[category]bool{}
	previous, names := column{Key: "previous", Title: "Previous plan"}, map[string]int{}
	for j, i := range s.shown {
		kinds[j] = changeCategory(changes.Of(s.Scenario.Previous[i], s.prescription(j)))
		found[kinds[j]] = true
		if _, ok := names[before(j)]; !ok {
			names[before(j)], previous.Categories = len(names), append(previous.Categories, category{Name: clip(before(j), mostIDBytes)})
		}
	}
	change := column{Key: "change", Title: "Change", Scale: "category", About: "How each stand's prescription differs from the previous plan's."}
	for _, k := range changeKinds {
		if found[k.category] {
			change.Categories = append(change.Categories, k.category)
		}
	}
	return []column{
		s.with(change, func(j, _ int) float64 { return float64(slices.Index(change.Categories, kinds[j])) }),
		s.with(previous, func(j, _ int) float64 { return float64(names[before(j)]) }),
	}
}
