package report

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
)

// neighbour returns the point with which point k is compared: the one before it, if any.
func (f *frontier) neighbour(k int) int {
	if k > 0 {
		return k - 1
	}
	return min(1, len(f.points)-1)
}

func (f *frontier) pointData(k int) *pointData {
	p, other := f.points[k], f.neighbour(k)
	d := &pointData{
		Reached: p.Reached, Objective: p.Objective, Proven: p.Status == decomp.Optimal, Neighbour: other, Charts: f.contrastCharts(k, other),
		Summary: fmt.Sprintf("%s: %s. %s: %s. Its prescriptions are in %s.",
			capital(f.axisTitle()), f.onAxis(p.Reached), outputTitle(f.objective()), f.worth(p.Objective, 6), f.in.Points[k].File),
	}
	if other == k {
		return d
	}
	step, trade, way := f.in.Points[max(k, other)], "gains", "lowers"
	if k > 0 {
		d.StepCost, trade = step.StepCost, "gives up"
	}
	if p.Reached > f.points[other].Reached {
		way = "raises"
	}
	changed := plural(step.Stands, "stand")
	if f.measured() {
		changed += " (" + amount(step.Area, 3, "ha") + ")"
	}
	if f.losses() {
		changed += ", not counting work after a fire"
	}
	d.Contrast = fmt.Sprintf("It differs from plan %d in %s. It %s %s by %s, and %s %s.", other+1, changed,
		way, f.axisName(), amount(math.Abs(p.Reached-f.points[other].Reached), 2, f.axisUnit()), trade, f.worth(math.Abs(p.Objective-f.points[other].Objective), 3))
	return d
}

// contrastCharts shows the forest's resistance and totals by period under two plans.
func (f *frontier) contrastCharts(k, other int) (charts []chart) {
	add := func(output, kind string, values func(pinhal.Point) []float64) {
		c := chart{Key: output, Title: outputTitle(output), Unit: f.unit(output), Axis: f.periodAxis(), Caption: "For the whole forest."}
		if f.losses() {
			c.Caption = "Expected, for the whole forest."
		}
		for _, p := range f.periods {
			c.Categories = append(c.Categories, p.Short)
		}
		if other != k {
			c.Marks = []mark{{Kind: kind, Style: "other", Name: fmt.Sprint("Plan ", other+1), Values: values(f.points[other])}}
		}
		c.Marks = append(c.Marks, mark{Kind: kind, Style: "plan", Name: fmt.Sprint("Plan ", k+1), Values: values(f.points[k])})
		charts = append(charts, c)
	}
	if f.points[k].MeanAdjusted != nil {
		add(instance.AdjustedResistance, "line", func(p pinhal.Point) []float64 { return p.MeanAdjusted })
		charts[0].Span = 0.02
	}
	const most = 3
	for _, output := range []string{f.in.Axis.Output, instance.Volume, instance.Treated, f.objective()} {
		if f.perPeriod(output) && !isResistance(output) && len(charts) < most && !slices.ContainsFunc(charts, func(c chart) bool { return c.Key == output }) {
			offset := f.layout.Offset(f.layout.Index(output))
			add(output, "bars", func(p pinhal.Point) []float64 { return p.Totals[offset:][:f.layout.Periods] })
		}
	}
	return charts
}

// plans adds the map and each plan's stands, as far as they fit on the page.
func (f *frontier) plans(ctx context.Context, d *frontierData) (*standSection, error) {
	const perValue, perName, byPeriod = 6, 8, 3 // work, resistance and the axis's output
	perPlan := perName + perValue*(2+byPeriod*len(f.periods))
	if f.simulator == nil || f.own != nil {
		perPlan += len(f.points[0].Plan[0].Prescription) + 2*len(f.points[0].Plan[0].OtherParts) // which may differ for every stand
	}
	if f.losses() {
		perPlan += perName
	}
	var shared data
	section, shown := f.chooseStands(&shared, f.bytesPerStand()+len(f.points)*perPlan)
	if len(shown) == 0 {
		return section, nil
	}
	first := f.selectStands(shown)
	d.Map, d.Stands = shared.Map, first.describe(first.facts())

	harvests := make([][]bool, len(f.points))
	for k, p := range f.points {
		e, err := f.problem.Evaluate(ctx, p.Plan, f.in.Threads)
		if err != nil {
			return nil, err
		}
		s := f.runOf(&pinhal.Result{Plan: p.Plan, Evaluation: e}).selectStands(shown)
		d.Points[k].Stands, harvests[k] = s.describe(f.planColumns(s)), s.harvests()
		d.Points[k].Stands.IDs = nil
	}
	for k, p := range d.Points {
		p.Stands.Columns = slices.Insert(p.Stands.Columns, 1, f.difference(first, k, harvests))
	}
	return section, nil
}

func (f *frontier) planColumns(s *selection) []column {
	columns := []column{s.work()}
	if both := s.resistances(); both != nil {
		columns = append(columns, both[1])
	}
	if output := f.in.Axis.Output; !isResistance(output) {
		c := s.outputColumn(output)
		c.Scale, c.About = "amount", "For the planned prescription."
		columns = append(columns, c)
	}
	return columns
}

// harvests says for each stand shown and period whether it yields timber, and then
// whether it is clearcut. It is nil if the catalogue does not tell.
func (s *selection) harvests() (flags []bool) {
	if s.losses() || s.own != nil { // an expected harvest has some of every period's, from the stands that regrow
		some, all := make([]bool, len(s.tally.codes)), make([]bool, len(s.tally.codes))
		for op, code := range s.tally.codes {
			some[op], all[op] = s.cuts(code)
		}
		for j := range s.shown {
			for _, op := range s.tally.operations[s.prescription(j)] {
				flags = append(flags, some[op], all[op])
			}
		}
		return flags
	}
	var outputs []func(j, t int) float64
	for _, name := range []string{instance.Volume, instance.Clearcut} {
		if s.perPeriod(name) {
			outputs = append(outputs, s.output(name))
		}
	}
	for j := range s.shown {
		for _, output := range outputs {
			for t := range s.periods {
				flags = append(flags, output(j, t) > 0)
			}
		}
	}
	return flags
}

// difference marks the stands in which plan k differs from its neighbour.
func (f *frontier) difference(s *selection, k int, harvests [][]bool) column {
	other, size := f.neighbour(k), len(harvests[k])/len(s.shown)
	c := column{
		Key: "difference", Title: "Differences", Scale: "category", About: fmt.Sprintf("From plan %d, in any period.", other+1),
		Categories: []category{{"The same", int(instance.NI)}, {"Another prescription", int(instance.CC)}},
	}
	if size > 0 {
		if c.Categories[1].Name = "Same harvest times, other work"; f.simulator != nil && f.own == nil {
			c.Categories[1].Name = "Other fuel work"
		}
		c.Categories = append(c.Categories, category{"Other harvests", int(instance.CCP)})
	}
	if f.own != nil {
		c.Categories = append(c.Categories, category{"Other work only in its other parts", int(instance.C)})
	} else if f.losses() {
		c.Categories = append(c.Categories, category{"Other work only after a fire", int(instance.C)})
	}
	return s.with(c, func(j, _ int) float64 {
		switch i := s.shown[j]; {
		case f.points[k].Plan[i] == f.points[other].Plan[i]:
			return 0
		case f.points[k].Plan[i].Prescription == f.points[other].Plan[i].Prescription:
			return 3
		case slices.Equal(harvests[k][j*size:][:size], harvests[other][j*size:][:size]):
			return 1
		}
		return 2
	})
}
