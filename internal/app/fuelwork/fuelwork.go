// Package fuelwork says what a plan's clearing of shrubs buys under fire losses, by
// setting it beside two plans that take no care of fire.
package fuelwork

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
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

// Find compares r's plan for p with the two others. It returns nil without fire losses or a plan.
// A plan that cannot be made, or not before ctx ends, is left out with a note.
func Find(ctx context.Context, p *instance.Problem, opts pinhal.Options, r *pinhal.Result) (*Account, error) {
	if !p.Losses() || r.Evaluation == nil {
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
	switch {
	case a.Plan.Clearing <= 0:
	case none != nil && notes[0] == "" && none.Clearing == 0 && cmp.Or(p.Objective.Output, instance.NPV) == instance.NPV && !p.Objective.Minimize:
		a.Avoided = new(1 + (a.Plan.Value-none.Value)/a.Plan.Clearing)
	default: // that plan differs by more than its fuel work
		return a, c.strip(context.WithoutCancel(ctx), plan, a)
	}
	return a, nil
}

// strip sets a.Avoided by valuing the plan's own harvests with no fuel work, if the rules allow that.
func (c *comparison) strip(ctx context.Context, plan instance.Plan, a *Account) error {
	v, sim := variant(c.problem)
	v.Constraints, v.Openings, sim.Locks = nil, instance.Openings{}, nil
	with, err := v.Evaluate(ctx, plan, c.options.Threads)
	if err != nil {
		return err
	}
	paid, err := c.clearing(ctx, plan, with)
	if err != nil || paid <= 0 {
		return err
	}
	stripped, names := slices.Clone(plan), strings.NewReplacer("CCP", "CCP", "TCC", "TC", "TC", "TC", "CC", "NI", "C", "NI")
	for k := range stripped {
		stripped[k].Prescription, stripped[k].AfterFire = names.Replace(plan[k].Prescription), names.Replace(plan[k].AfterFire)
	}
	without, err := v.Evaluate(ctx, stripped, c.options.Threads)
	if fault.Is(err) {
		return nil
	} else if err != nil {
		return err
	}
	a.Avoided = new(1 + (total(with, instance.NPV)-total(without, instance.NPV))/paid)
	a.Notes = append(a.Notes, "The loss avoided is measured against this plan's own harvests with no fuel work.")
	return nil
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
	switch {
	case fault.Is(err):
		return nil, fmt.Sprintf("The rules leave some stand no prescription %s.", kind), nil
	case err != nil:
		return nil, "", err
	case r.Status == decomp.Infeasible:
		return nil, fmt.Sprintf("No plan %s meets the targets on flow.", kind), nil
	case r.Status != decomp.Optimal:
		return nil, fmt.Sprintf("The best plan %s was not found in the time allowed.", kind), nil
	}
	ctx = context.WithoutCancel(ctx)
	plan, err := c.problem.Complete(ctx, r.Plan, c.options.Threads)
	if err != nil {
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

// clearing returns the present value of the fuel costs in e. They are discounted as the
// plan's are, which is complete and may be a sample of the plan that e is for.
func (c *comparison) clearing(ctx context.Context, plan instance.Plan, e *instance.Evaluation) (float64, error) {
	paid := total(e, instance.FuelCost)
	if paid == 0 {
		return 0, nil
	}
	// With no other money, a plan's value is what it pays for clearing.
	sim := *c.problem.Catalogue.(*instance.Simulator)
	sim.Strata = slices.Clone(sim.Strata)
	for k := range sim.Strata {
		s := &sim.Strata[k]
		s.Prices, s.Costs, s.LandValue = []instance.Price{{}}, instance.Costs{Clearing: s.Costs.Clearing}, 0
	}
	alone, err := (&instance.Problem{Forest: c.problem.Forest, Catalogue: &sim, Depth: new(0)}).Evaluate(context.WithoutCancel(ctx), plan, c.options.Threads)
	if err != nil || total(alone, instance.FuelCost) == 0 {
		return 0, err
	}
	return -total(alone, instance.NPV) * paid / total(alone, instance.FuelCost), nil
}

func totals(e *instance.Evaluation) Outcome {
	return Outcome{Burnt: total(e, instance.Burnt), Lost: total(e, instance.LostVolume), Value: total(e, instance.NPV), Missed: changes.Missed(e)}
}

// total sums an output over the forest and the periods.
func total(e *instance.Evaluation, output string) float64 {
	o := e.Layout.Index(output)
	return floats.Sum(e.Totals[e.Layout.Offset(o):][:e.Layout.Size(o)])
}
