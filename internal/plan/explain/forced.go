package explain

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
	"github.com/pinhal/pinhal/internal/plan/bystand"
	"github.com/pinhal/pinhal/pricing"
)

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
	unburnt := *simulator
	unburnt.Losses = false
	probe := &instance.Problem{Forest: p.Forest, Catalogue: &unburnt, Objective: instance.Objective{Output: instance.Clearcut}}
	probe.Constraints = []instance.Constraint{{Output: instance.Clearcut, Max: []float64{0}}}
	d, err := bystand.New(ctx, probe, threads)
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
		count, area, err := leastCut(ctx, d.Stands, len(glut), t)
		if err != nil {
			return nil, err
		}
		if count > 0 {
			advice = append(advice, fmt.Sprintf("The rules force a clearcut in period %d on %s of the stands, with %s ha or %s%% of the forest. %s",
				t+1, digits.Format(float64(count), 1), digits.Format(area, 3), digits.Beside(100*area/total, 100, 2), forcingRule(simulator)))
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
