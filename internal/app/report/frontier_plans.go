package report

import (
	"context"
	"fmt"
	"math"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
)

func (f *frontier) pointData(k int) pointData {
	p, step := f.points[k], f.in.Points[k]
	return pointData{
		Reached: p.Reached, Objective: p.Objective, Proven: p.Status == decomp.Optimal, StepCost: step.StepCost, Text: f.onAxis(p.Reached), File: step.File,
		Summary: fmt.Sprintf("%s: %s. %s: %s. Its prescriptions are in %s.",
			capital(f.axisTitle()), f.onAxis(p.Reached), outputTitle(f.objective()), f.worth(p.Objective, 6), step.File),
	}
}

// compare sets out the plans, with their stands as far as they fit on the page. If none
// does, the forest is too large to evaluate each plan again, and only its totals are given.
func (f *frontier) compare(ctx context.Context) (*comparison, *standSection, error) {
	c := newComparison(f.run, f.in.Axis.Output)
	section, geometry, shown := f.chooseStands(c.bytesPerStand(f.run, len(f.points)), nil)
	c.Map = geometry
	for k, p := range f.points {
		name := fmt.Sprint("Plan ", k+1)
		if len(shown) == 0 {
			c.add(f.runOf(&pinhal.Result{Evaluation: &instance.Evaluation{Objective: p.Objective, Totals: p.Totals, MeanAdjusted: p.MeanAdjusted}}), name, nil)
			continue
		}
		e, err := f.problem.Evaluate(ctx, p.Plan, f.in.Threads)
		if err != nil {
			return nil, nil, err
		}
		// A limit that is set aside is charged no penalty.
		e.Objective, e.Penalty = p.Objective, e.Penalty-math.Abs(e.Objective-p.Objective)
		if e.Penalty <= instance.Tolerance*math.Abs(p.Objective) {
			e.Penalty = 0
		}
		r := f.runOf(&pinhal.Result{Plan: p.Plan, Evaluation: e})
		c.add(r, name, r.ruleLines(f.in.Frontier.Released))
		c.addStands(k, r.selectStands(shown))
	}
	c.trim()
	return c, section, nil
}
