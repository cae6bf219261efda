// Package fuelwork says what a plan's clearing of shrubs buys under fire losses, by
// setting it beside two plans that take no care of fire.
package fuelwork

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/changes"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/parallel"
)

// An Account is the field fuel_work of summary.json, which docs/fire.md describes.
type Account struct {
	Plan       Outcome  `json:"plan"`
	NoFuelWork *Outcome `json:"no_fuel_work"`
	AsIfNoFire *Outcome `json:"as_if_no_fire"`

	// Avoided is the loss that the plan avoids for each unit of money spent on clearing.
	Avoided *float64 `json:"loss_avoided_per_euro"`

	Sample int      `json:"sample_stands,omitempty"` // that stood for the forest in the two other plans
	Notes  []string `json:"notes"`

	currency string
}

// An Outcome is a plan's expected totals over the whole horizon.
type Outcome struct {
	Burnt    float64  `json:"burnt_ha"`
	Lost     float64  `json:"lost_volume"`
	Value    float64  `json:"npv"`
	Clearing float64  `json:"clearing_cost"` // discounted
	Missed   []string `json:"missed"`
}

// Find compares r's plan for p with the two others. It returns nil without fire losses or a plan,
// if nothing burns, and for a forest with its own operations that is large enough to need a sample.
// A plan that cannot be made, or not before ctx ends, is left out with a note.
func Find(ctx context.Context, p *instance.Problem, opts pinhal.Options, r *pinhal.Result) (*Account, error) {
	own := ownOf(p) != nil
	if sim := p.Models(); sim == nil || !sim.Losses || r.Evaluation == nil || own && len(p.Forest.Stands) > mostStands {
		return nil, nil
	}
	if total(r.Evaluation, instance.Burnt) == 0 && total(r.Evaluation, instance.FuelCost) == 0 {
		return nil, nil
	}
	c := &comparison{options: otherOptions(opts, r)}
	var plan instance.Plan
	c.problem, plan = sample(p, r.Plan)
	a := &Account{Plan: totals(r.Evaluation), Notes: []string{}, currency: p.Models().Currency}
	if len(c.problem.Forest.Stands) < len(p.Forest.Stands) {
		a.Sample = len(c.problem.Forest.Stands)
	}
	var notes [2]string
	jobs := []func() error{
		func() (err error) {
			a.NoFuelWork, notes[0], err = c.best(ctx, "with no fuel work", withoutFuelWork(c.problem))
			return err
		},
		func() (err error) {
			if periods := r.Evaluation.Layout.Periods; own && len(p.Forest.Stands)*periods*periods > mostHeld {
				notes[1] = "With operations of its own, the forest is too large for a plan made as if nothing burnt."
				return nil
			}
			a.AsIfNoFire, notes[1], err = c.best(ctx, "made as if nothing burnt", withoutFire(c.problem))
			return err
		},
		func() (err error) {
			a.Plan.Clearing, err = c.clearing(ctx, plan, r.Evaluation)
			return err
		},
	}
	if err := parallel.Do(context.WithoutCancel(ctx), opts.Threads, len(jobs), func(_, k int) error { return jobs[k]() }); err != nil {
		return nil, err
	}
	a.Notes = append(a.Notes, slices.DeleteFunc(notes[:], func(note string) bool { return note == "" })...)
	none := a.NoFuelWork
	alike := none != nil && notes[0] == "" && cmp.Or(p.Objective.Output, instance.NPV) == instance.NPV && !p.Objective.Minimize
	switch {
	case a.Plan.Clearing <= 0:
	case alike && (none.Clearing == 0 || own && none.Clearing < a.Plan.Clearing):
		a.Avoided = new(1 + (a.Plan.Value-none.Value)/(a.Plan.Clearing-none.Clearing))
		if none.Clearing > 0 {
			a.Notes = append(a.Notes, "Fuel work that the rules or the locks require stays in every plan, and the loss avoided is for the rest.")
		}
	case !own: // that plan differs by more than its fuel work
		return a, c.strip(context.WithoutCancel(ctx), plan, a)
	}
	return a, nil
}

// otherOptions returns those for the two other plans. Their LPs stand for them where the
// plan itself has shown that whole stands cost next to nothing.
func otherOptions(opts pinhal.Options, r *pinhal.Result) pinhal.Options {
	const slight, leastTime = 1e-3, 5 * time.Second
	other := pinhal.Options{Gap: max(opts.Gap, pinhal.DefaultOptions().Gap), AbsGap: opts.AbsGap, Threads: opts.Threads, TimeLimit: leastTime}
	bound := r.LPBound
	if math.IsNaN(bound) {
		bound = r.Bound
	}
	other.LPOnly = opts.LPOnly || r.Status != decomp.Optimal || math.Abs(bound-r.Objective) <= slight*math.Abs(bound)
	if r.Stop == decomp.TimeLimit {
		other.TimeLimit = time.Second + opts.TimeLimit/20
		return other
	}
	for _, step := range r.Timings {
		other.TimeLimit += step.Elapsed
	}
	return other
}

type comparison struct {
	problem *instance.Problem // in which every plan is valued
	options pinhal.Options
}

// best solves a variant of the problem and values its plan under losses. If the
// constraints cannot hold, it keeps only the flows.
func (c *comparison) best(ctx context.Context, kind string, variant *instance.Problem) (_ *Outcome, note string, err error) {
	r, err := pinhal.Solve(ctx, variant, c.options)
	if err == nil && r.Status == decomp.Infeasible {
		note = fmt.Sprintf("No plan %s meets the other targets, so the one shown keeps only those on flow.", kind)
		variant.Constraints = slices.DeleteFunc(variant.Constraints, func(c instance.Constraint) bool { return c.Flow == nil && c.Even == nil })
		r, err = pinhal.Solve(ctx, variant, c.options)
	}
	late := fmt.Sprintf("The best plan %s was not found in the time allowed.", kind)
	switch {
	case fault.Is(err):
		return nil, fmt.Sprintf("The rules leave some stand no prescription %s.", kind), nil
	case err != nil:
		return nil, "", err
	case r.Status == decomp.Infeasible:
		return nil, fmt.Sprintf("No plan %s meets the targets on flow.", kind), nil
	case r.Status != decomp.Optimal:
		return nil, late, nil
	}
	plan := r.Plan
	if ownOf(variant) != nil && !variant.Models().Losses {
		if plan, err = c.afterFires(ctx, plan); plan == nil && (err == nil || fault.Is(err)) {
			return nil, late, nil
		} else if err != nil {
			return nil, "", err
		}
	}
	ctx = context.WithoutCancel(ctx)
	if plan, err = c.problem.Complete(ctx, plan, c.options.Threads); err != nil {
		return nil, "", err
	}
	e, err := c.problem.Evaluate(ctx, plan, c.options.Threads)
	if err != nil {
		return nil, "", err
	}
	o := totals(e)
	o.Clearing, err = c.clearing(ctx, plan, e)
	return &o, note, err
}

func totals(e *instance.Evaluation) Outcome {
	return Outcome{Burnt: total(e, instance.Burnt), Lost: total(e, instance.LostVolume), Value: total(e, instance.NPV), Missed: changes.Missed(e)}
}

// total sums an output over the forest and the periods.
func total(e *instance.Evaluation, output string) float64 {
	o := e.Layout.Index(output)
	return floats.Sum(e.Totals[e.Layout.Offset(o):][:e.Layout.Size(o)])
}
