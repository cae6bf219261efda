package report

import (
	"cmp"
	"context"
	"encoding/binary"
	"maps"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

const (
	// The most values that a stand has beside its outputs: once, and by period.
	standFacts, periodColumns = 8, 4

	mostOutputs = 6 // shown for each stand

	// mostInfluenced is the size of forest up to which the neighbour equations are
	// solved again for the map. Beyond it they would take longer than all the rest.
	mostInfluenced = 200_000
)

// floats are little-endian float32s, which JSON carries in base64.
type floats []byte

func (f floats) add(x float64) floats {
	return binary.LittleEndian.AppendUint32(f, math.Float32bits(float32(x)))
}

// A column has a value for each stand shown, or one for each stand and period.
type column struct {
	Key       string `json:"key"`
	Title     string `json:"title"`
	Short     string `json:"short,omitempty"` // for a narrow table
	Unit      string `json:"unit,omitempty"`
	PerPeriod bool   `json:"perPeriod"`
	Values    floats `json:"values"`

	// A column with a Scale, one of those in layers.js, is a layer of the map.
	Scale      string     `json:"scale,omitempty"`
	About      string     `json:"about,omitempty"`
	Categories []category `json:"categories,omitempty"` // which the values index

	// Stands whose value is NaN, or 0 on the scale of amounts, have a class of their own, which None names.
	None string `json:"none,omitempty"`
}

type category struct {
	Name   string `json:"name"`
	Colour int    `json:"colour"` // in the palette of categories, which follows the operations
}

// with returns c with the values of the j-th stand shown in period t.
func (s *selection) with(c column, value func(j, t int) float64) column {
	size := 1
	if c.PerPeriod {
		size = len(s.periods)
	}
	c.Values = make(floats, 0, 4*size*len(s.shown))
	for j := range s.shown {
		for t := range size {
			c.Values = c.Values.add(value(j, t))
		}
	}
	return c
}

func (s *selection) stand(j int) *instance.Stand { return &s.stands[s.shown[j]] }

// output returns an output per hectare, over all the parts of a split stand.
func (s *selection) output(name string) func(j, t int) float64 {
	offset, width := s.layout.Offset(s.layout.Index(name)), s.layout.Width()
	return func(j, t int) (sum float64) {
		for k := s.parts[j].from; k < s.parts[j].to; k++ {
			sum += s.Result.Plan[k].Share * s.evaluation.Values[k*width+offset+t]
		}
		return sum
	}
}

func (s *selection) prescription(j int) string { return s.Result.Plan[s.parts[j].main].Prescription }

// columns are in the order of the map's layers.
func (s *selection) columns(ctx context.Context) ([]column, error) {
	var all []column
	if s.evaluation != nil {
		all = slices.Concat([]column{s.work()}, s.changes(), s.ages(), s.becoming(), s.resistances(), s.lossLayers(), s.ranks(), s.openings(), s.floors())
	}
	all = append(all, s.facts()...)
	if s.perPeriod(instance.Resistance) && len(s.problem.Forest.Borders) > 0 && len(s.stands) <= mostInfluenced {
		influence, err := s.influence(ctx)
		if err != nil {
			return nil, err
		}
		all = append(all, s.with(column{
			Key: "influence", Title: "Effect on neighbours", Scale: "ratio",
			About: "How much a hectare's fuel counts in the whole forest's resistance. Above 1, it matters more to its neighbours than theirs does to it.",
		}, func(j, _ int) float64 { return influence[s.shown[j]] }))
	}
	for _, name := range s.standOutputs() {
		all = append(all, s.outputColumn(name))
	}
	return all, nil
}

func (s *selection) outputColumn(name string) column {
	c := column{Key: "output:" + name, Title: outputTitle(name), Unit: s.unit(name) + "/ha", PerPeriod: s.perPeriod(name)}
	switch {
	case name == instance.EndingAge:
		c.Unit = "years"
	case !s.measured():
		c.Unit = s.unit(name)
	case s.unit(name) == "":
		c.Unit = "per ha"
	}
	switch name {
	case instance.Volume:
		c.Short = "Harvest"
	case instance.Burnt:
		c.Unit = "share"
	}
	if s.own != nil && name != instance.NPV && name != instance.Volume {
		c.Scale, c.About = "amount", "Under the planned prescription."
	} else if s.simulator == nil {
		c.Scale, c.About = "amount", "As the table gives it for the planned prescription."
	}
	return s.with(c, s.output(name))
}

// standOutputs returns the outputs that are shown for each stand as they are.
func (r *run) standOutputs() []string {
	switch {
	case r.evaluation == nil:
		return nil
	case r.simulator != nil && r.own == nil:
		return []string{instance.NPV, instance.Volume}
	}
	outputs := slices.DeleteFunc(r.outputsByInterest(), func(name string) bool {
		return r.perPeriod(name) && (isResistance(name) || name == instance.Clearcut)
	})
	if r.own != nil { // the stand's table has work, age, stratum and resistances too
		return outputs[:mostOutputs/2]
	}
	return outputs[:min(len(outputs), mostOutputs)]
}

func (s *selection) facts() []column {
	area := column{Key: "area", Title: "Area", Unit: "ha"}
	age := column{Key: "startAge", Title: "Age at the start", Unit: "years"}
	if s.evaluation == nil { // the forest as it stands is all that there is to draw
		age.Scale, age.About = "age", "From the inventory."
		if s.simulator == nil {
			area.Scale, area.About = "amount", "The size of each stand."
		}
	}
	if !s.measured() && s.Scenario.Map == nil {
		return nil
	}
	all := []column{s.with(area, func(j, _ int) float64 { return s.stand(j).Area })}
	if s.simulator == nil {
		return all
	}
	all = append(all,
		s.with(age, func(j, _ int) float64 { return float64(s.stand(j).Age) }),
		s.with(column{Key: "site", Title: "Site index", Unit: "m"}, func(j, _ int) float64 { return s.stand(j).SiteIndex }),
		s.with(column{Key: "slope", Title: "Slope", Unit: "degrees"}, func(j, _ int) float64 { return s.stand(j).Slope }))
	if len(s.simulator.Strata) > 1 {
		stratum := column{Key: "stratum", Title: "Stratum"}
		for k := range s.simulator.Strata {
			stratum.Categories = append(stratum.Categories, category{Name: cmp.Or(s.simulator.Strata[k].Name, "other")})
		}
		all = append(all, s.with(stratum, func(j, _ int) float64 { return float64(s.stand(j).Stratum) }))
	}
	return all
}

// work returns each period's operation, as nearly as the catalogue tells it.
func (s *selection) work() column {
	c := column{Key: "operation", Title: "Operation", Short: "Work", PerPeriod: true, Scale: "category", About: "The work planned in each stand."}
	kind := func(name string, like instance.Operation) category { return category{name, int(like)} }
	if s.losses() {
		c.About = "The work planned in each stand, while no fire kills it."
	}
	if s.tally.operations != nil {
		c.Categories = s.workKinds()
		return s.with(c, func(j, t int) float64 { return float64(s.tally.operations[s.prescription(j)][t]) })
	}
	if !s.perPeriod(instance.Volume) {
		return s.commonPrescriptions()
	}
	c.Categories = []category{kind("No harvest", instance.NI), kind("Harvest", instance.TC)}
	volume, clearcut := s.output(instance.Volume), func(int, int) float64 { return 0 }
	if s.perPeriod(instance.Clearcut) {
		c.Categories[1].Name = "Partial harvest"
		c.Categories, clearcut = append(c.Categories, kind("Clearcut", instance.CCP)), s.output(instance.Clearcut)
	}
	return s.with(c, func(j, t int) float64 {
		switch {
		case clearcut(j, t) > 0:
			return 2
		case volume(j, t) > 0:
			return 1
		}
		return 0
	})
}

// commonPrescriptions gives the most used prescriptions a colour each.
func (s *selection) commonPrescriptions() column {
	uses := map[string]int{}
	for j := range s.shown {
		uses[s.prescription(j)]++
	}
	names := slices.SortedFunc(maps.Keys(uses), func(a, b string) int { return cmp.Or(uses[b]-uses[a], cmp.Compare(a, b)) })
	names = names[:min(len(names), operationCount-1)]
	c := column{Key: "prescription", Title: "Prescription", Scale: "category", About: "The prescriptions that most stands get."}
	for k, name := range names {
		c.Categories = append(c.Categories, category{name, k + 1})
	}
	if len(uses) > len(names) {
		c.Categories = append(c.Categories, category{Name: "Another"})
	}
	return s.with(c, func(j, _ int) float64 {
		if k := slices.Index(names, s.prescription(j)); k >= 0 {
			return float64(k)
		}
		return float64(len(names))
	})
}

func (s *selection) ages() []column {
	if s.simulator == nil {
		return nil
	}
	var ages []int
	c := column{Key: "age", Title: "Age", Unit: "years", PerPeriod: true, Scale: "age", About: "At the end of the period, after its work."}
	if s.losses() {
		c.About = "At the end of the period, after its work, if no fire kills the stand."
	}
	return []column{s.with(c, func(j, t int) float64 {
		if t == 0 {
			ages, _ = s.course(s.Result.Plan[s.parts[j].main])
		}
		return float64(ages[t])
	})}
}

func (s *selection) resistances() []column {
	if !s.perPeriod(instance.Resistance) {
		return nil
	}
	own := column{
		Key: "own", Title: "Own resistance", Short: "Own resist.", PerPeriod: true, Scale: "resistance",
		About: "The share of trees expected to survive fire in the period, from the stand's own fuel and trees.",
	}
	adjusted := column{
		Key: "adjusted", Title: "Adjusted resistance", Short: "Adj. resist.", PerPeriod: true, Scale: "resistance",
		About: "The share of trees expected to survive fire in the period, counting fire from the neighbours.",
	}
	return []column{
		s.with(own, s.output(instance.Resistance)),
		s.with(adjusted, func(j, t int) float64 { return s.evaluation.Adjusted[s.shown[j]*len(s.periods)+t] }),
	}
}
