// Command losses asks how far the paper's plan is from the best when fire destroys
// timber, and how rotations and clearing change as the risk rises. The forest is
// synthetic and the fire coefficients are illustrative. docs/fire.md has the findings.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/experiments/internal/study"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/synthetic"
)

func main() {
	e := experiment{options: synthetic.Demo(), periods: 12}
	flag.IntVar(&e.options.Stands, "stands", e.options.Stands, "the `number` of stands")
	flag.Uint64Var(&e.options.Seed, "seed", e.options.Seed, "the forest's `seed`")
	flag.IntVar(&e.periods, "periods", e.periods, "the `number` of periods in the study of rising risk")
	study.Main("losses", e.run)
}

type experiment struct {
	options synthetic.Options
	periods int
	forest  study.Forest
}

const losses = "fire.losses=true"

var salvageShares = []float64{1, 0.5}

func (e *experiment) run(ctx context.Context, out study.Folder) error {
	return study.WithForest(ctx, e.options, func(forest study.Forest) error {
		e.forest = forest
		return errors.Join(e.paper(ctx, out), e.risingRisk(ctx, out))
	})
}

// solve returns the LP's solution, which has none of the noise of a plan within a gap.
func (e *experiment) solve(ctx context.Context, set ...string) (*instance.Problem, *pinhal.Result, error) {
	p, err := e.forest.Load(ctx, set...)
	if err != nil {
		return nil, nil, err
	}
	r, err := study.Solve(ctx, p, pinhal.Options{LPOnly: true})
	if err == nil && r.Plan == nil {
		err = fmt.Errorf("the forest is %s with %q; try another -seed", r.Status, set)
	}
	return p, r, err
}

// paper values the plan made without losses under them. It sets that beside the best plan that
// delivers the same ending age and resistances, and falls no faster.
func (e *experiment) paper(ctx context.Context, out study.Folder) error {
	_, made, err := e.solve(ctx)
	if err != nil {
		return err
	}
	table := study.Table{{"plan", "salvage_share", "npv", "ending_age", "lowest_resistance", "steepest_fall", "burnt_ha"}}
	add := func(name string, share float64, p *instance.Problem, e *instance.Evaluation) {
		table.Add([]string{name}, share, e.Objective, endingAge(p, e), slices.Min(e.MeanAdjusted), steepestFall(e), floats.Sum(totals(e, instance.Burnt)))
	}
	for _, share := range salvageShares {
		set := []string{losses, fmt.Sprint("fire.salvage_share=", share)}
		p, err := e.forest.Load(ctx, set...)
		if err != nil {
			return err
		}
		delivered, err := p.Evaluate(ctx, made.Plan, 0)
		if err != nil {
			return err
		}
		resistances := "targets.resistance=["
		for _, r := range delivered.MeanAdjusted {
			resistances += fmt.Sprint(r, ",")
		}
		_, alike, err := e.solve(ctx, append(set, resistances+"]",
			fmt.Sprint("targets.ending_age=", endingAge(p, delivered)), fmt.Sprint("targets.flow=", max(0.25, steepestFall(delivered))))...)
		if err != nil {
			return err
		}
		_, kept, err := e.solve(ctx, append(set, "targets.ending_age=30")...)
		if err != nil {
			return err
		}
		add("the paper's, as it says", share, p, made.Evaluation)
		add("the paper's, as it delivers", share, p, delivered)
		add("the best that delivers as much", share, p, alike.Evaluation)
		add("the best that keeps flow and resistance", share, p, kept.Evaluation)
	}
	return out.Save("paper", table)
}

// risingRisk plans with no targets and a free rotation, so that the risk alone moves the plan.
func (e *experiment) risingRisk(ctx context.Context, out study.Folder) error {
	table := study.Table{{"burn_probability", "salvage_share", "npv", "rotation", "clearings", "burnt_share"}}
	const risk = "Chance of a fire in the first year, %"
	rotations := study.Chart{Title: "Planned rotation as the risk rises", XLabel: risk, YLabel: "Mean age at a clearcut, years"}
	clearings := study.Chart{Title: "Planned clearing as the risk rises", XLabel: risk, YLabel: "Paid clearings a stand and period"}
	for k, share := range salvageShares {
		line := study.Series{Name: fmt.Sprintf("%g%% salvaged", 100*share)}
		rotations.Series, clearings.Series = append(rotations.Series, line), append(clearings.Series, line)
		for _, chance := range []float64{0, 0.005, 0.01, 0.02, 0.04, 0.08} {
			p, r, err := e.solve(ctx, losses, "targets=", "prescriptions.rotation_min=20", "prescriptions.rotation_max=inf",
				fmt.Sprint("horizon.periods=", e.periods), fmt.Sprint("fire.salvage_share=", share), fmt.Sprint("fire.burn_probability=", chance))
			if err != nil {
				return err
			}
			rotation, paid := planned(p, r.Plan)
			table.Add(nil, chance, share, r.Objective, rotation, paid, floats.Sum(totals(r.Evaluation, instance.Burnt))/area(p)/float64(e.periods))
			rotations.Series[k].Add(100*chance, rotation)
			clearings.Series[k].Add(100*chance, paid)
		}
	}
	return errors.Join(out.Save("risk", table), out.Plot("rotations", rotations), out.Plot("clearings", clearings))
}

// planned returns, weighted by area and while no fire comes, the mean age at which the stands that the
// plan itself has planted are clearcut, and the clearings a period that no harvest pays for.
func planned(p *instance.Problem, plan instance.Plan) (rotation, clearings float64) {
	h, cut := p.Catalogue.(*instance.Simulator).Horizon, 0.0
	for _, a := range plan {
		ops, _ := instance.ParsePrescription(a.Prescription) // the solver named it
		weight, planted := a.Share*p.Forest.Stands[a.Stand].Area, -1
		for t, op := range ops {
			if clearings += weight * float64(op.Clearings()); op.Harvests() {
				clearings -= weight
			}
			if op.Clearcuts() && planted >= 0 {
				rotation, cut = rotation+weight*float64((t-planted)*h.Years), cut+weight
			}
			if op.Clearcuts() {
				planted = t
			}
		}
	}
	return rotation / cut, clearings / area(p) / float64(h.Periods)
}

func area(p *instance.Problem) (sum float64) {
	for _, s := range p.Forest.Stands {
		sum += s.Area
	}
	return sum
}

// totals returns an output's by period, or nil if there is no such output.
func totals(e *instance.Evaluation, output string) []float64 {
	o := e.Layout.Index(output)
	if o < 0 {
		return nil
	}
	return e.Totals[e.Layout.Offset(o):][:e.Layout.Size(o)]
}

func endingAge(p *instance.Problem, e *instance.Evaluation) float64 {
	return totals(e, instance.EndingAge)[0] / area(p)
}

func steepestFall(e *instance.Evaluation) (fall float64) {
	volumes := totals(e, instance.Volume)
	for t, v := range volumes[1:] {
		fall = max(fall, 1-v/volumes[t])
	}
	return fall
}
