package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/experiments/internal/study"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/synthetic"
)

// reruns is how many times the base case is solved again to measure chance.
const reruns = 5

// neighbours is Table 8. Beside it stand reruns of the base case itself, with its
// stands in another order, which show how many change for no reason at all.
func (e *experiment) neighbours(ctx context.Context, base solution) error {
	table := study.Table{{"case", "status", "plan", "lp", "changed_in_plan", "changed_in_lp", "least_adjusted_resistance"}}
	chart := study.Chart{
		Title: "Stands whose prescription differs from the base case", YLabel: "Stands",
		Series: []study.Series{{Name: "Between plans"}, {Name: "Between LPs"}},
	}
	add := func(name string, s solution) error {
		least := math.NaN()
		if s.plan.Plan != nil {
			outcome, err := base.problem.Evaluate(ctx, s.plan.Plan, 0)
			if err != nil {
				return err
			}
			least = slices.Min(outcome.MeanAdjusted)
		}
		inPlan, inLP := changed(base.plan, s.plan), changed(base.lp, s.lp)
		table.Add([]string{name, string(s.plan.Status)}, s.plan.Objective, s.lp.Objective, inPlan, inLP, least)
		if s.plan != base.plan {
			chart.Categories = append(chart.Categories, name)
			chart.Series[0].Y, chart.Series[1].Y = append(chart.Series[0].Y, inPlan), append(chart.Series[1].Y, inLP)
		}
		return nil
	}
	alone, err := e.solve(ctx, basic, alphaOff)
	if err != nil {
		return err
	}
	if err := errors.Join(add("base", base), add("alpha = 0", alone)); err != nil {
		return err
	}
	for k := range uint64(reruns) {
		s, err := e.solveShuffled(ctx, base.problem, k)
		if err == nil {
			err = add(fmt.Sprint("rerun ", k+1), s)
		}
		if err != nil {
			return err
		}
	}
	return errors.Join(e.out.Save("neighbours", table), e.out.Plot("neighbours", chart))
}

// solveShuffled solves p with its stands in a random order, and numbers the plans'
// stands as p does.
func (e *experiment) solveShuffled(ctx context.Context, p *instance.Problem, seed uint64) (solution, error) {
	order := rand.New(rand.NewPCG(seed, 0)).Perm(len(p.Forest.Stands))
	shuffled, forest, place := *p, *p.Forest, make([]int32, len(order))
	shuffled.Forest, forest.Stands, forest.Borders = &forest, nil, slices.Clone(forest.Borders)
	for k, i := range order {
		forest.Stands, place[i] = append(forest.Stands, p.Forest.Stands[i]), int32(k)
	}
	for k, b := range forest.Borders {
		forest.Borders[k].A, forest.Borders[k].B = place[b.A], place[b.B]
	}
	s, err := e.solveProblem(ctx, &shuffled)
	if err != nil {
		return s, err
	}
	for _, plan := range []instance.Plan{s.plan.Plan, s.lp.Plan} {
		for k := range plan {
			plan[k].Stand = order[plan[k].Stand]
		}
		slices.SortStableFunc(plan, func(a, b instance.Assignment) int { return a.Stand - b.Stand })
	}
	return s, nil
}

// neighboursBySeed asks whether the effect of neighbours keeps its sign from one
// forest to the next. A seed that is infeasible has empty cells.
func (e *experiment) neighboursBySeed(ctx context.Context) error {
	table := study.Table{{"seed", "lp", "lp_alpha_0", "change_percent", "changed_in_lp"}}
	for seed := uint64(1); seed <= e.seeds; seed++ {
		err := study.WithForest(ctx, synthetic.Options{Stands: e.options.Stands, Seed: seed, Tables: true}, func(f study.Forest) error {
			var lps [2]*pinhal.Result
			for k, set := range [][]string{{basic}, {basic, alphaOff}} {
				p, err := f.Load(ctx, set...)
				if err == nil {
					lps[k], err = study.Solve(ctx, p, pinhal.Options{LPOnly: true})
				}
				if err != nil {
					return err
				}
			}
			table.Add(nil, float64(seed), lps[0].Objective, lps[1].Objective, 100*(lps[1].Objective/lps[0].Objective-1), changed(lps[0], lps[1]))
			return nil
		})
		if err != nil {
			return err
		}
	}
	return e.out.Save("neighbours-by-seed", table)
}

// discount is Table 9.
func (e *experiment) discount(ctx context.Context, base solution) error {
	table := study.Table{slices.Concat([]string{"status", "rate", "plan", "lp", "changed_in_plan", "changed_in_lp", "thinnings_in_lp"}, operationNames())}
	chart := study.Chart{Title: "Operations by discount rate", YLabel: "Operations in all periods", Categories: operationNames()}
	for _, rate := range []float64{0.02, 0.04, 0.06} {
		s, err := e.solve(ctx, basic, fmt.Sprint("horizon.discount_rate=", rate))
		if err != nil {
			return err
		}
		found, thinnings := counts(s.plan.Plan, instance.EveryPeriod), counts(s.lp.Plan, instance.EveryPeriod)[slices.Index(operations, instance.TC)]
		table.Add([]string{string(s.plan.Status)},
			append([]float64{rate, s.plan.Objective, s.lp.Objective, changed(base.plan, s.plan), changed(base.lp, s.lp), thinnings}, found...)...)
		chart.Series = append(chart.Series, study.Series{Name: fmt.Sprintf("%.0f%%", 100*rate), Y: found})
	}
	return errors.Join(e.out.Save("discount", table), e.out.Plot("discount", chart))
}
