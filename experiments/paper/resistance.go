package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/experiments/internal/study"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/plan/mip"
)

const periods = 4

// targets are the paper's resistances, which have the values in k€ below.
var (
	targets   = []float64{0.70, 0.80, 0.85, 0.86, 0.87, 0.88, 0.89}
	published = map[string][]float64{
		"basic":    {69481.8, 69482.2, 69472.9, 69444.8, 69423.1, 69390.0, 69127.4}, // Table 7
		"extended": {69481.8, 69484.4, 69469.4, 69445.9, 69419.7, 69392.0, 69166.2}, // Table 11
	}
)

// sizes is Tables 6 and 10.
func (e *experiment) sizes(ctx context.Context) error {
	table := study.Table{{"catalogue", "form", "constraints", "variables", "binaries", "nonzeros"}}
	for _, catalogue := range catalogues {
		p, err := e.forest.Load(ctx, "prescriptions.catalogue="+catalogue)
		if err != nil {
			return err
		}
		for _, form := range []mip.Form{mip.Paper, mip.Condensed} {
			m, err := mip.Build(ctx, p, form)
			if err != nil {
				return err
			}
			table.Add([]string{catalogue, string(form)},
				float64(len(m.RowLower)), float64(len(m.Columns.Cost)), float64(len(m.Prescriptions)), float64(len(m.Columns.Value)))
		}
	}
	return e.out.Save("sizes", table)
}

// resistance is Tables 7 and 11, carried on in steps of 0.01 until there is no plan.
func (e *experiment) resistance(ctx context.Context) error {
	table := study.Table{slices.Concat(
		[]string{"catalogue", "status", "target", "plan", "bound", "lp", "resistance_1", "resistance_2", "resistance_3", "resistance_4"}, operationNames())}
	chart := study.Chart{Title: "What resistance costs", XLabel: "Least mean resistance in each period", YLabel: "Value lost, % of the value at 0.70"}
	levels := slices.Clone(targets)
	for percent := 90; percent <= 100; percent++ {
		levels = append(levels, float64(percent)/100)
	}
	for _, catalogue := range catalogues {
		ours, theirs := study.Series{Name: "Ours, " + catalogue + " (LP)"}, study.Series{Name: "The paper's, " + catalogue}
		var free float64
		for k, target := range levels {
			s, err := e.solve(ctx, "prescriptions.catalogue="+catalogue, fmt.Sprint("targets.resistance=", target))
			if err != nil {
				return err
			}
			reached := slices.Repeat([]float64{math.NaN()}, periods)
			if s.plan.Plan != nil {
				reached = s.plan.Evaluation.MeanAdjusted
			}
			table.Add([]string{catalogue, string(s.plan.Status)},
				slices.Concat([]float64{target, s.plan.Objective, s.plan.Bound, s.lp.Objective}, reached, counts(s.plan.Plan, instance.EveryPeriod))...)
			if s.plan.Status == decomp.Infeasible {
				break
			}
			if k == 0 {
				free = s.lp.Objective
			}
			ours.Add(target, 100*(1-s.lp.Objective/free))
		}
		for k, value := range published[catalogue] {
			theirs.Add(targets[k], 100*(1-value/published[catalogue][0]))
		}
		chart.Series = append(chart.Series, ours, theirs)
	}
	return errors.Join(e.out.Save("resistance", table), e.out.Plot("resistance", chart))
}

// operations counts each period's operations at 0.89, as the paper's text does.
func (e *experiment) operations(ctx context.Context, base solution) error {
	extended, err := e.solve(ctx)
	if err != nil {
		return err
	}
	table := study.Table{append([]string{"catalogue", "period"}, operationNames()...)}
	for k, s := range []solution{base, extended} {
		for t := range periods {
			table.Add([]string{catalogues[k], fmt.Sprint(t + 1)}, counts(s.plan.Plan, t)...)
		}
	}
	return e.out.Save("operations", table)
}

// ages is Figure 2.
func (e *experiment) ages(base solution) error {
	const width, classes = 10, 9 // the last has no upper end
	before, after := make([]float64, classes), make([]float64, classes)
	outcome := base.plan.Evaluation
	place := outcome.Layout.Offset(outcome.Layout.Index(instance.EndingAge))
	for k, a := range base.plan.Plan {
		stand := base.problem.Forest.Stands[a.Stand]
		before[min(classes-1, stand.Age/width)] += stand.Area
		after[min(classes-1, int(outcome.Values[k*outcome.Layout.Width()+place])/width)] += stand.Area
	}
	table := study.Table{{"age", "before_ha", "after_ha"}}
	chart := study.Chart{
		Title: "Age classes before and after the plan", XLabel: "Age, years", YLabel: "Area, ha",
		Series: []study.Series{{Name: "At the start", Y: before}, {Name: "After 40 years", Y: after}},
	}
	for k := range classes {
		label := fmt.Sprintf("%d-%d", k*width, (k+1)*width-1)
		if k == classes-1 {
			label = fmt.Sprintf("%d+", k*width)
		}
		chart.Categories = append(chart.Categories, label)
		table.Add([]string{label}, before[k], after[k])
	}
	return errors.Join(e.out.Save("ages", table), e.out.Plot("ages", chart))
}
