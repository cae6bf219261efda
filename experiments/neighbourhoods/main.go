// Command neighbourhoods studies the spatial rules on the demo's synthetic forest: how
// much of the LP's gap blocks and zones close, what each rule costs, and how plans change with the
// depth of the neighbourhood. It needs HiGHS.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/experiments/internal/study"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/synthetic"
)

// With a rotation limit, old neighbours would have to be cut together.
const noRotationLimit = "prescriptions.rotation_max=inf"

// rules are the names of the settings. The floor starts in period 2, because no plan can
// raise the most vulnerable stand to it in period 1.
var (
	rules    = []string{"adjacency", "openings of 50 ha", "floor of 0.80"}
	settings = map[string]string{
		rules[0]: "neighbourhood.adjacency=true",
		rules[1]: "neighbourhood.max_opening_ha=50",
		rules[2]: "neighbourhood.stand_resistance=[0, 0.8, 0.8, 0.8]",
	}
)

// lowest returns the lowest adjusted resistance of any stand after period 1.
func lowest(e *instance.Evaluation) float64 {
	least := 1.0
	for stand := range slices.Chunk(e.Adjusted, e.Layout.Periods) {
		least = min(least, slices.Min(stand[1:]))
	}
	return least
}

type experiment struct {
	forest           synthetic.Options
	sizes, zoneSizes study.Sizes
	gap              float64
	limit            time.Duration
}

func newExperiment() *experiment {
	return &experiment{synthetic.Demo(), study.Sizes{1, 4, 16, 64}, study.Sizes{10, 20}, pinhal.DefaultOptions().Gap, time.Minute}
}

func main() {
	e := newExperiment()
	flag.Var(&e.sizes, "block-sizes", "the `sizes` of the blocks")
	flag.Var(&e.zoneSizes, "zone-sizes", "the `sizes` of the zones")
	flag.Float64Var(&e.gap, "gap", e.gap, "solve each plan to this `share` of its bound")
	flag.DurationVar(&e.limit, "time-limit", e.limit, "the longest `time` for one run")
	study.Main("neighbourhoods", e.run)
}

func (e *experiment) run(ctx context.Context, out study.Folder) error {
	return study.WithForest(ctx, e.forest, func(f study.Forest) error {
		plans, err := e.costs(ctx, out, f)
		if err == nil {
			err = e.depths(ctx, out, f)
		}
		if err == nil {
			err = e.blocks(ctx, out, f, plans)
		}
		if err == nil {
			err = e.zones(ctx, out, f)
		}
		return err
	})
}

// A trial is one run.
type trial struct {
	*pinhal.Result
	problem *instance.Problem
	seconds float64
}

func (e *experiment) solve(ctx context.Context, f study.Forest, options pinhal.Options, set ...string) (trial, error) {
	p, err := f.Load(ctx, append(set, noRotationLimit)...)
	if err != nil {
		return trial{}, err
	}
	options.Gap, options.TimeLimit = e.gap, e.limit
	began := time.Now()
	r, err := study.Solve(ctx, p, options)
	if err == nil && !options.LPOnly && r.Plan == nil {
		err = fmt.Errorf("%v: there is no plan, and the status is %s", set, r.Status)
	}
	return trial{r, p, time.Since(began).Seconds()}, err
}

// costs returns a plan under each rule.
func (e *experiment) costs(ctx context.Context, out study.Folder, f study.Forest) ([]trial, error) {
	free, err := e.solve(ctx, f, pinhal.Options{})
	if err != nil {
		return nil, err
	}
	table := study.Table{{"rule", "plan", "bound", "cost_percent", "lowest_stand_resistance", "seconds"}}
	add := func(name string, t trial) float64 {
		cost := 100 * (1 - t.Objective/free.Objective)
		table.Add([]string{name}, t.Objective, t.Bound, cost, lowest(t.Evaluation), t.seconds)
		return cost
	}
	add("none", free)
	chart := study.Chart{Title: "What each rule costs", YLabel: "% of the value without it", Categories: rules, Series: []study.Series{{Name: "cost"}}}
	var plans []trial
	for k, rule := range rules {
		t, err := e.solve(ctx, f, pinhal.Options{}, settings[rule])
		if err != nil {
			return nil, err
		}
		plans = append(plans, t)
		chart.Series[0].Add(float64(k), add(rule, t))
	}
	return plans, errors.Join(out.Save("costs", table), out.Plot("costs", chart))
}

// blocks measures the share of the gap between the LP and a rule's plan that each bound closes.
func (e *experiment) blocks(ctx context.Context, out study.Folder, f study.Forest, plans []trial) error {
	table := study.Table{{"rule", "subproblem", "converged", "bound", "lp_gap_percent", "closed_percent", "seconds"}}
	chart := study.Chart{Title: "The gap from the LP to the best plan that a bound closes", YLabel: "% closed"}
	for _, size := range e.sizes {
		chart.Categories = append(chart.Categories, fmt.Sprint("blocks of ", size))
	}
	chart.Categories = append(chart.Categories, "default method")
	for k, rule := range rules {
		plan, series := plans[k], study.Series{Name: rule}
		gap := plan.LPBound - plan.Objective
		add := func(t trial) {
			n, closed := len(series.Y), math.NaN()
			if gap > 0 {
				closed = math.Round(1e4*(plan.LPBound-t.Bound)/gap)/100 + 0
			}
			table.Add([]string{rule, chart.Categories[n], strconv.FormatBool(t.Status == decomp.Optimal)}, t.Bound, 100*gap/plan.LPBound, closed, t.seconds)
			series.Add(float64(n), closed)
		}
		for _, size := range e.sizes {
			t, err := e.solve(ctx, f, pinhal.Options{LPOnly: true, BlockSize: size}, settings[rule])
			if err != nil {
				return err
			}
			if plan.Objective-t.Bound > 1e-7*plan.Objective {
				return fmt.Errorf("%s: a plan of %v beats the bound of %v from blocks of %d", rule, plan.Objective, t.Bound, size)
			}
			add(t)
		}
		add(plan)
		chart.Series = append(chart.Series, series)
	}
	return errors.Join(out.Save("blocks", table), out.Plot("blocks", chart))
}

// zones measures what the zone bound closes, with a cap on each zone's clearcuts.
func (e *experiment) zones(ctx context.Context, out study.Folder, f study.Forest) error {
	table := study.Table{{"zone_size", "lp_gap_percent", "closed_percent", "seconds"}}
	for _, size := range e.zoneSizes {
		p, err := f.Load(ctx, noRotationLimit)
		if err != nil {
			return err
		}
		for i := range int32(len(p.Forest.Stands)) {
			if int(i)%size == 0 {
				p.Constraints = append(p.Constraints, instance.Constraint{Name: fmt.Sprint("zone from ", i), Output: instance.Clearcut, Mean: true, Max: []float64{0.3}})
			}
			zone := &p.Constraints[len(p.Constraints)-1]
			zone.Stands = append(zone.Stands, i)
		}
		plan, err := study.Solve(ctx, p, pinhal.Options{Gap: e.gap, TimeLimit: e.limit})
		if err != nil {
			return err
		}
		began := time.Now()
		bound, err := study.Solve(ctx, p, pinhal.Options{LPOnly: true, ZoneLP: true, TimeLimit: e.limit})
		if err != nil {
			return err
		}
		if plan.Objective-bound.Bound > 1e-7*plan.Objective {
			return fmt.Errorf("a plan of %v beats the bound of %v from zones of %d", plan.Objective, bound.Bound, size)
		}
		gap := plan.LPBound - plan.Objective
		table.Add([]string{strconv.Itoa(size)}, 100*gap/plan.LPBound, 100*(plan.LPBound-bound.Bound)/gap, time.Since(began).Seconds())
	}
	return out.Save("zones", table)
}

// depths makes a plan under the floor at each depth, and judges it with no limit on depth.
func (e *experiment) depths(ctx context.Context, out study.Folder, f study.Forest) error {
	table := study.Table{{"rule", "depth", "plan", "stands_changed", "clearcuts_changed", "lowest_mean_resistance", "lowest_stand_resistance", "floors_missed"}}
	depths := []string{"inf", "2", "1", "0"}
	chart := study.Chart{Title: "Stands whose prescription differs from that with no limit on depth", XLabel: "Depth", YLabel: "Stands", Categories: depths[1:]}
	for _, rule := range []string{"none", rules[2]} {
		var full trial
		series := study.Series{Name: rule}
		for k, depth := range depths {
			set := []string{"neighbourhood.depth=" + depth}
			if rule != "none" {
				set = append(set, settings[rule])
			}
			t, err := e.solve(ctx, f, pinhal.Options{}, set...)
			if err != nil && t.Result != nil && t.Status == decomp.Infeasible && k > 0 {
				nan := math.NaN()
				table.Add([]string{rule, depth}, nan, nan, nan, nan, nan, nan)
				series.Add(float64(k), nan)
				continue
			} else if err != nil {
				return err
			}
			if k == 0 {
				full = t
			}
			judged, err := full.problem.Evaluate(ctx, t.Plan, 0)
			if err != nil {
				return err
			}
			stands, clearcuts := changes(full, t)
			table.Add([]string{rule, depth}, t.Objective, stands, clearcuts, slices.Min(judged.MeanAdjusted), lowest(judged), float64(len(judged.Breaches)))
			if k > 0 {
				series.Add(float64(k), stands)
			}
		}
		chart.Series = append(chart.Series, series)
	}
	return errors.Join(out.Save("depths", table), out.Plot("depths", chart))
}

// changes counts the stands whose prescriptions differ, and those whose clearcuts do.
func changes(a, b trial) (stands, clearcuts float64) {
	layout := a.Evaluation.Layout
	cuts := func(t trial, i int) []float64 {
		return t.Evaluation.Values[i*layout.Width()+layout.Offset(layout.Index(instance.Clearcut)):][:layout.Periods]
	}
	for i := range a.Plan {
		if a.Plan[i].Prescription != b.Plan[i].Prescription {
			stands++
		}
		if !slices.Equal(cuts(a, i), cuts(b, i)) {
			clearcuts++
		}
	}
	return stands, clearcuts
}
