package report

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/app/fuelwork"
	"github.com/pinhal/pinhal/internal/digits"
	"github.com/pinhal/pinhal/internal/fault"
)

// This file holds what the page says of the rank of each fuel treatment.

// rankColumns is the number of values that this adds to a stand in each period.
const rankColumns = 1

// rank ranks the plan's fuel work, unless that would take much longer than the rest of the page.
func (r *run) rank(ctx context.Context) (err error) {
	const mostSteps = 4_000_000 // of one stand through one period
	periods := r.layout.Periods
	steps := len(r.Result.Plan) * periods * periods
	if r.losses() {
		steps *= (periods + 1) / 2
	}
	if r.evaluation == nil || len(r.stands) > mostMapped || steps > mostSteps {
		return nil
	}
	r.ranking, err = fuelwork.Rank(ctx, r.problem, r.Result.Plan, r.evaluation, r.Options.Threads)
	if fault.Is(err) || err == nil && len(r.ranking.Treatments) == 0 { // the plan's page matters more than its rank
		r.ranking, err = nil, nil
	}
	return err
}

// influence returns the problem's, which the ranking may have already.
func (r *run) influence(ctx context.Context) ([]float64, error) {
	if r.ranking != nil && r.ranking.Influence != nil {
		return r.ranking.Influence, nil
	}
	return r.problem.Influence(ctx)
}

// A rankSection says what the first parts of the budget for fuel work buy.
type rankSection struct {
	Table     [][]string // under a row of titles
	Sentences []string
}

func (r *run) rankSection() *rankSection {
	if r.ranking == nil {
		return nil
	}
	all := r.ranking
	section := &rankSection{Table: [][]string{{"Period", "Treatments", "Cost, " + all.Money, "Benefit, " + all.LossUnit(), "First tenth buys", "Quarter", "Half"}}}
	add := func(label string, part *fuelwork.Ranking) {
		benefit, cost := part.Totals()
		row := []string{label, whole(float64(len(part.Treatments))), digits.Format(cost, 3), digits.Format(benefit, 3), "", "", ""}
		for k, share := range part.Bought(fuelwork.BudgetShares[:]...) {
			row[4+k] = whole(100*share) + "%"
		}
		if len(part.Treatments) > 0 {
			section.Table = append(section.Table, row)
		}
	}
	for t, p := range r.periods {
		add(p.Label, all.In(t))
	}
	add("The whole plan", all)
	section.Sentences = []string{
		all.Meaning(),
		"The table spends each budget in order of rank, and gives the share of the benefit that is then reached. Over the whole plan, benefits are added up as if each were the only one skipped.",
		"The map's layer “Fuel work first” shows where each period's first money goes, and pinhal worklist gives every rank.",
	}
	if all.InMoney {
		section.Sentences = append(section.Sentences, "Costs are expected present values, and leave out the fuel work that follows a fire.")
	}
	return section
}

// rankChart draws the benefit that each part of the whole budget buys. It is nil if there is none.
func (r *run) rankChart() *chart {
	const steps = 20
	c := &chart{
		Key: "benefit", Title: "Benefit against budget", Unit: "%", Axis: "Share of the whole plan's budget for fuel work",
		Caption: "The further the curve lies above the straight line, the more it matters which work is done first.",
	}
	spent := make(series, steps+1)
	for k := range spent {
		spent[k] = float64(k) / steps
	}
	bought := r.ranking.Bought(spent...)
	if bought == nil {
		return nil
	}
	for k := range spent {
		spent[k], bought[k] = 100*spent[k], 100*bought[k]
		c.Categories = append(c.Categories, whole(spent[k])+"%")
	}
	c.Marks = []mark{{Kind: "line", Style: "other", Name: "In any order", Values: spent}, {Kind: "line", Style: "plan", Name: "In order of rank", Values: bought}}
	return c
}

// ranks returns a layer of the part of its period's budget in which each treatment starts.
func (s *selection) ranks() []column {
	if s.ranking == nil {
		return nil
	}
	c := column{
		Key: "rank", Title: "Fuel work first", Short: "Fuel budget", PerPeriod: true, Scale: "category",
		About:      "Where the period's budget for fuel work goes, if it is spent in order of what is lost by skipping a treatment.",
		Categories: []category{{"First tenth", 13}, {"To a quarter", 8}, {"To a half", 5}, {"Second half", 7}, {"None", 0}},
	}
	classes := map[[2]int]float64{} // by assignment and period
	for t := range s.periods {
		in, spent := s.ranking.In(t), 0.0
		_, budget := in.Totals()
		for _, treatment := range in.Treatments {
			class, _ := slices.BinarySearch(fuelwork.BudgetShares[:], math.Nextafter(spent/budget, 1))
			classes[[2]int{treatment.Assignment, t}], spent = float64(class), spent+treatment.Cost
		}
	}
	return []column{s.with(c, func(j, t int) float64 {
		if class, ok := classes[[2]int{s.parts[j].main, t}]; ok {
			return class
		}
		return float64(len(c.Categories) - 1)
	})}
}
