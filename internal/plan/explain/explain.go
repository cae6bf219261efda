// Package explain says in a forester's words why a problem has no plan.
package explain

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
	"github.com/pinhal/pinhal/internal/plan/bystand"
	"github.com/pinhal/pinhal/pricing"
)

// A Clash is a row that takes part in a conflict, as pinhal.Clash describes it.
type Clash struct {
	Row          int
	Alone        bool
	Limit, Reach float64
	Message      string
}

// Conflict describes the rows that clash, and gives advice. What ctx leaves no time for is left out.
func Conflict(ctx context.Context, p *instance.Problem, d bystand.Decomposition, found *decomp.Conflict, threads int) (clashes []Clash, advice []string, err error) {
	if found.Whole {
		advice = append(advice, "The constraints could be met by splitting stands between prescriptions, but not with "+
			"one prescription for each stand. Leave more room in them, or divide the largest stands.")
	}
	for _, clash := range found.Clashes {
		row := d.Linear.Rows[clash.Row]
		out := Clash{Row: clash.Row, Alone: clash.Alone, Reach: clash.Reach + row.Constant, Limit: row.Min}
		if out.Reach > row.Max || math.IsInf(row.Min, -1) {
			out.Limit = row.Max
		}
		nearest, err := nearest(ctx, p, d, clash, threads)
		if err != nil {
			return nil, nil, err
		}
		out.Message = describe(p, row, out, nearest)
		clashes = append(clashes, out)
	}

	forced, err := forcedCuts(ctx, p, d.Linear.Rows, clashes, threads)
	if err != nil && ctx.Err() == nil {
		return nil, nil, err
	}
	advice = append(advice, forced...)
	for _, clash := range clashes {
		advice = append(advice, tieAdvice(p, d.Linear.Rows[clash.Row])...)
	}
	return clashes, append(advice, remedy(p, d.Linear.Rows, clashes)...), nil
}

// nearest returns a flow row's outcome in the plan that comes nearest to meeting
// it, or nil.
func nearest(ctx context.Context, p *instance.Problem, d bystand.Decomposition, clash decomp.Clash, threads int) (*instance.RowValue, error) {
	if clash.Plan == nil || d.Linear.Rows[clash.Row].Kind == instance.Level {
		return nil, nil
	}
	plan, err := d.Plan(ctx, clash.Plan, threads)
	if err != nil {
		return nil, err
	}
	e, err := p.Evaluate(ctx, plan, threads)
	if err != nil {
		if errors.Is(err, ctx.Err()) {
			err = nil
		}
		return nil, err
	}
	return &e.Rows[clash.Row], nil
}

func describe(p *instance.Problem, row instance.Row, c Clash, nearest *instance.RowValue) string {
	if math.IsNaN(c.Reach) {
		return row.Name + " cannot hold together with the others"
	}
	others := ""
	if !c.Alone {
		others = " while the others hold"
	}
	if row.Kind == instance.Level {
		side, miss := "can reach at most", "short"
		if c.Reach > c.Limit {
			side, miss = "cannot be less than", "over"
		}
		return fmt.Sprintf("%s %s %s%s, against a limit of %s (%s %s)", row.Name, side,
			digits.Beside(c.Reach, c.Limit, 4), others, exact(c.Limit), digits.Format(math.Abs(c.Reach-c.Limit), 3), miss)
	}

	constraint := p.Constraints[row.Constraint]
	change, allowed := "fall", constraint.Flow.Down
	if row.Kind == instance.FlowUp {
		change, allowed = "rise", constraint.Flow.Up
	}
	msg := fmt.Sprintf("%s may be at most %s%%, and misses that by at least %s%s%s",
		row.Name, digits.Format(100*allowed, 6), digits.Format(math.Abs(c.Reach-c.Limit), 4), unit(p, constraint), others)
	if nearest != nil {
		msg += fmt.Sprintf(": at best %s goes from %s to %s%s", constraint.Output, digits.Format(nearest.Previous, 4), digits.Format(nearest.Amount, 4), unit(p, constraint))
		if nearest.Previous > 0 {
			msg += fmt.Sprintf(", a %s of %.0f%%", change, 100*math.Abs(nearest.Amount/nearest.Previous-1))
		}
	}
	return msg
}

// unit returns the unit of a constraint's amounts, after a space, or nothing.
func unit(p *instance.Problem, c instance.Constraint) string {
	layout := p.Catalogue.Layout()
	if o := layout.Index(c.Output); o >= 0 && !c.Mean && layout.Outputs[o].Unit != "" {
		return " " + layout.Outputs[o].Unit
	}
	return ""
}

// tieAdvice says how to loosen a row, if it ties a flow to the period before the plan.
func tieAdvice(p *instance.Problem, row instance.Row) []string {
	if row.Kind == instance.Level || row.Period > 0 {
		return nil
	}
	c := p.Constraints[row.Constraint]
	table, penalty := "constraint."+c.Name, "constraint."+c.Name+".penalty"
	if c.Name == "flow" && c.Output == instance.Volume {
		table, penalty = "targets", "targets.penalty.flow"
	}
	return []string{fmt.Sprintf("Period 1 is tied to the %s of the period before the plan, %s%s, with any salvage. Change %s.flow_from, "+
		"remove it to free period 1, or set %s.", c.Output, digits.Format(*c.Flow.From, 6), unit(p, c), table, penalty)}
}

// remedy says what to relax.
func remedy(p *instance.Problem, rows []instance.Row, clashes []Clash) []string {
	if len(clashes) == 0 {
		return nil
	}
	which := "one of these"
	switch {
	case len(clashes) == 1:
		which = "it"
	case clashes[0].Alone:
		which = "each of these"
	}
	advice := []string{"Relax " + which + " at least as far as the value that it can reach, or give it a penalty so that it may be missed at a price."}
	if len(clashes) < len(rows) {
		advice[0] += " What can be reached leaves out the constraints that are not listed, so more may have to give: with a penalty, one run shows how much."
	}
	simulator, ok := p.Catalogue.(*instance.Simulator)
	if !ok {
		return advice
	}
	resistance := slices.ContainsFunc(clashes, func(c Clash) bool {
		return strings.HasSuffix(p.Constraints[rows[c.Row].Constraint].Output, instance.Resistance)
	})
	if resistance && slices.ContainsFunc(simulator.Strata, func(s instance.Stratum) bool { return !s.Rules.Extended && s.Rules.Listed == nil }) {
		advice = append(advice, `The extended catalogue (prescriptions.catalogue = "extended") also clears shrubs in mid-period, which raises resistance.`)
	}
	return advice
}

// Deadlock gives advice on spatial rules that cannot hold in some places, or with some rows.
func Deadlock(p *instance.Problem, rows []instance.Row, places []instance.Breach, clashing []int) (advice []string) {
	const shown = 20
	for _, place := range places[:min(len(places), shown)] {
		advice = append(advice, place.Message+".")
	}
	if more := len(places) - shown; more > 0 {
		advice = append(advice, fmt.Sprintf("There are %s more such places.", exact(float64(more))))
	}
	if len(clashing) > 0 {
		var names []string
		for _, k := range clashing[:min(len(clashing), shown)] {
			names = append(names, rows[k].Name)
		}
		advice = append(advice, "The spatial rules clash with these constraints, which could be relaxed or given a penalty: "+strings.Join(names, "; ")+".")
		for _, k := range clashing {
			advice = append(advice, tieAdvice(p, rows[k])...)
		}
		advice = slices.Compact(advice)
	}
	opening := slices.ContainsFunc(places, func(b instance.Breach) bool {
		return b.Rule == instance.AdjacencyRule || b.Rule == instance.OpeningRule
	})
	if simulator, ok := p.Catalogue.(*instance.Simulator); ok && opening && len(clashing) == 0 {
		return append(advice, "These stands have to be clearcut. "+forcingRule(simulator))
	}
	return append(advice, "Relax the spatial rule, or give the stands that are named other prescriptions.")
}

func exact(x float64) string { return digits.Format(x, 12) }

// forcedCuts says where the rules themselves force the clearcuts behind a clash of
// flow rows, as a rotation limit does in an old forest.
func forcedCuts(ctx context.Context, p *instance.Problem, rows []instance.Row, clashes []Clash, threads int) ([]string, error) {
	simulator, ok := p.Catalogue.(*instance.Simulator)
	if !ok {
		return nil, nil
	}
	glut := gluts(simulator.Layout().Periods, rows, clashes)
	if !slices.Contains(glut, true) {
		return nil, nil
	}

	// A problem whose row t is the area clearcut in period t.
	probe := &instance.Problem{Forest: p.Forest, Catalogue: simulator, Objective: instance.Objective{Output: instance.Clearcut}}
	probe.Constraints = []instance.Constraint{{Output: instance.Clearcut, Max: []float64{0}}}
	linear, err := probe.Linear(ctx)
	if err != nil {
		return nil, err
	}
	stands, err := pricing.ByStand(ctx, probe, linear, threads)
	if err != nil {
		return nil, err
	}
	total := 0.0
	for _, stand := range probe.Forest.Stands {
		total += stand.Area
	}

	var advice []string
	for t, excess := range glut {
		if !excess {
			continue
		}
		count, area, err := leastCut(ctx, stands, len(glut), t)
		if err != nil {
			return nil, err
		}
		if count > 0 {
			advice = append(advice, fmt.Sprintf("The rules force a clearcut in period %d on %s of the stands, with %s ha or %.0f%% of the forest. %s",
				t+1, digits.Format(float64(count), 1), digits.Format(area, 3), 100*area/total, forcingRule(simulator)))
		}
	}
	return advice, nil
}

// gluts marks the periods that have too much for some row of a clash. In a chain of
// flow rows, a period that another row of the chain pushes up is not the cause.
func gluts(periods int, rows []instance.Row, clashes []Clash) []bool {
	glut, pushed := make([]bool, periods), make([]bool, periods)
	for _, c := range clashes {
		high, low := -1, -1
		switch row := rows[c.Row]; {
		case row.Kind == instance.FlowDown:
			high, low = row.Period-1, row.Period
		case row.Kind == instance.FlowUp:
			high, low = row.Period, row.Period-1
		case c.Limit == row.Max:
			high = row.Period
		}
		if high >= 0 {
			glut[high] = true
		}
		if low >= 0 && !c.Alone {
			pushed[low] = true
		}
	}
	for t := range glut {
		glut[t] = glut[t] && !pushed[t]
	}
	return glut
}

// leastCut returns the number and area of the stands that no prescription spares
// in a period.
func leastCut(ctx context.Context, stands pricing.Stands, periods, period int) (count int, area float64, err error) {
	prices := pricing.Prices{Rows: make([]float64, periods)}
	prices.Rows[period] = 1
	pricer := stands.NewPricer()
	pricer.SetPrices(prices)
	var choices []int32
	for i := range stands.Len() {
		var bound float64
		if choices, bound, err = pricer.Price(ctx, i, pricing.Restriction{}, choices[:0]); err != nil {
			return 0, 0, err
		}
		if bound < 0 {
			count, area = count+1, area-bound
		}
	}
	return count, area, ctx.Err()
}

// forcingRule names the setting that can make a clearcut compulsory.
func forcingRule(s *instance.Simulator) string {
	limit := math.Inf(1)
	for _, stratum := range s.Strata {
		limit = min(limit, stratum.Rules.RotationMax)
	}
	if math.IsInf(limit, 1) {
		return "Review the locks and the list of allowed prescriptions."
	}
	advice := fmt.Sprintf("They would otherwise pass the age limit of %s years: raise prescriptions.rotation_max, or set it to inf, "+
		"so that old stands can wait their turn", exact(limit))
	if len(s.Locks) > 0 {
		advice += "; and review the locks"
	}
	return advice + "."
}
