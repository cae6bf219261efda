package scenario

import (
	"context"
	"fmt"
	"math"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
)

// A Step says how far to carry a forest, and what befell it.
type Step struct {
	Plan    string // the path of the plan that was followed
	Periods int

	// Rolling keeps the horizon's length. Otherwise its end stays where it was.
	Rolling bool

	// Burnt names the stands that burnt at the end of the last period. Each item is
	// the path of a list of ids or of a map of perimeters, or ids between commas.
	Burnt []string

	// BurntShare is the share of a stand that a perimeter must cover for it to
	// count as burnt. At 0, any part does.
	BurntShare float64

	// BurntLayer and BurntCRS are a map's layer and coordinate system, if needed.
	BurntLayer, BurntCRS string
}

// A Sequel is a scenario as it stands after a Step. docs/replanning.md says what
// moves, and how.
type Sequel struct {
	// From is the old scenario. Its Files include those of the Step.
	From *Scenario

	// Evaluation is the whole of the old plan's, under From.
	Evaluation *instance.Evaluation

	// Unburnt is the same where no stand burns, which tells what the past periods
	// really yielded. Without fire losses it is Evaluation.
	Unburnt *instance.Evaluation

	// Stands is the forest after the Step, and Burnt lists those that burnt. Both
	// are nil for a prescription table.
	Stands []instance.AdvancedStand
	Burnt  []int32

	// Realised is the part of the old plan's objective that lies in the past, with
	// its Penalty counted and without any salvage. If nothing burnt and the horizon
	// ends where it did, the old objective is Realised plus Discount times the
	// objective of the rest of the plan under the new scenario. Under fire losses the old
	// objective was an expectation, and the two differ by the luck that the forest had.
	Realised, Penalty, Discount float64

	// Notes are remarks on the Step.
	Notes []Note

	advance *advancer
}

// An advancer works out a Sequel.
type advancer struct {
	*inventory
	*Sequel
	Step

	problem *instance.Problem
	sim     *instance.Simulator // nil for a table
	tracer  *instance.Tracer    // of a silviculture
	plan    instance.Plan
	left    int // periods of the old horizon
	length  int // periods of the new one
	burnt   []bool

	// The problem and the plan where no stand burns.
	spared     *instance.Problem
	sparedPlan instance.Plan

	tree    *value      // the new scenario
	rest    []Precedent // by stand
	written []newFile
}

// Advance loads the scenario at path and carries its forest through the first
// periods of a plan. It writes nothing: see Sequel.Write.
//
// A plan that splits a stand, or gives one a prescription that it may not have,
// is an error. One that only breaks a constraint draws a note.
func Advance(ctx context.Context, path string, step Step, opts Options) (*Sequel, error) {
	data, err := readScenario(path, opts.Input)
	if err != nil {
		return nil, err
	}
	s, inv, err := loadText(ctx, data, path, opts)
	if err != nil {
		return nil, err
	}
	inv.notes = nil // those so far are s's
	a := &advancer{inventory: inv, Sequel: &Sequel{From: s}, Step: step, problem: s.Problem, tree: inv.settings.root.only(inv.given)}
	a.sim = s.Problem.Models()
	for _, stage := range []func(context.Context) error{a.checkStep, a.readPlan, a.evaluateUnburnt, a.readBurnt, a.moveForest, a.moveSettings} {
		if err := stage(ctx); err != nil {
			return nil, err
		}
	}
	inv.addFiles(step.Plan)
	s.Files, a.Notes, a.advance = inv.files, inv.sortedNotes(), a
	return a.Sequel, nil
}

func (a *advancer) checkStep(context.Context) error {
	periods := a.problem.Catalogue.Layout().Periods
	a.left = periods - a.Periods
	if a.length = a.left; a.Rolling {
		a.length = periods
	}
	const simulate = "grow the stands in the simulator that made the table, and write a new one"
	var f fault.Fault
	switch {
	case periods == 0:
		f.Cause, f.Remedy = "the prescription table has no periods to advance through", "give its outputs by period, as in volume_1, volume_2"
	case a.Periods < 1 || a.left < 0:
		f.Cause = fmt.Sprintf("a plan of %d periods cannot be advanced by %d", periods, a.Periods)
		f.Remedy = fmt.Sprintf("use --periods from 1 to %d", periods)
	case a.sim == nil && len(a.Step.Burnt) > 0:
		f.Cause, f.Remedy = "a prescription table does not say how a burnt stand grows again", simulate
	case a.sim == nil && a.length != a.left || a.sim == nil && a.left == 0:
		f.Cause, f.Remedy = fmt.Sprintf("the prescription table says nothing of the time after its %d periods", periods), simulate
	case a.length == 0:
		f.Cause = fmt.Sprintf("advancing through all %d periods leaves none to plan", periods)
		f.Remedy = "add --rolling to plan as many again from there"
	case !share.has(a.BurntShare):
		f.Cause, f.Remedy = fmt.Sprintf("the burnt share is %g", a.BurntShare), "use "+share.words
	default:
		return nil
	}
	return f
}

func (a *advancer) readPlan(ctx context.Context) (err error) {
	if a.plan, err = a.From.ReadPlan(ctx, a.Plan); err != nil {
		return err
	}
	stands := a.problem.Forest.Stands
	var split tally
	for j := 1; j < len(a.plan); j++ {
		if i := a.plan[j].Stand; a.plan[j-1].Stand == i && (j == 1 || a.plan[j-2].Stand != i) {
			split.add(stands[i].ID)
		}
	}
	if split.n > 0 {
		return fault.Fault{File: a.Plan, Cause: "the plan splits stands between prescriptions: " + split.String(), Remedy: "solve without --lp-only, or keep one row for each"}
	}
	refusals, err := a.problem.Refusals(ctx, a.plan)
	if err != nil {
		return err
	}
	var faults fault.List
	for _, r := range refusals {
		faults.Add(fault.Fault{File: a.Plan, Cause: fmt.Sprintf("stand %s cannot have %s: %s", stands[r.Stand].ID, r.Prescription, r.Reason)})
	}
	if faults.Total > 0 {
		faults.Hints = []string{"if the plan was made with --set, give advance the same settings, or that run's summary.json as the scenario"}
		return &faults
	}
	if a.plan, err = a.problem.Complete(ctx, a.plan, a.threads); err != nil {
		return err
	}
	if a.Evaluation, err = a.problem.Evaluate(ctx, a.plan, a.threads); err != nil {
		return err
	}
	var missed []string
	for _, row := range a.Evaluation.Rows {
		if row.Missed > 0 && row.Penalty == 0 {
			missed = append(missed, row.Name)
		}
	}
	for _, b := range a.Evaluation.Breaches {
		missed = append(missed, b.Message)
	}
	if missed != nil {
		a.notef(Doubtful, "the plan is advanced as it is, although it misses these constraints: %s", listOf(missed, examples))
	}
	return nil
}

func (a *advancer) moveForest(ctx context.Context) (err error) {
	if a.sim == nil {
		return a.moveTable()
	}
	if a.silviculture != nil {
		err = a.growOwn(ctx)
	} else {
		a.Stands, err = a.sim.Advance(ctx, a.problem.Forest, a.plan, a.Periods, a.burnt, a.threads)
	}
	if err != nil {
		return err
	}
	if err := a.moveRules(ctx); err != nil {
		return err
	}
	return a.moveInventory(ctx)
}

func (a *advancer) elapsedYears() int { return a.Periods * a.horizon.Years }

// growth is what a unit of an output at the old start is worth at the new one.
func (a *advancer) growth(output string) float64 {
	if a.sim == nil || output != instance.NPV {
		return 1
	}
	return math.Pow(1+a.horizon.DiscountRate, float64(a.elapsedYears()))
}

// amount sums value over a constraint's stands, as a total or a mean.
func (a *advancer) amount(c *instance.Constraint, value func(i int) float64) float64 {
	stands := a.problem.Forest.Stands
	var sum, area float64
	add := func(i int) { sum, area = sum+stands[i].Area*value(i), area+stands[i].Area }
	for _, i := range c.Stands {
		add(int(i))
	}
	for i := 0; c.Stands == nil && i < len(stands); i++ {
		add(i)
	}
	if c.Mean {
		return sum / area
	}
	return sum
}

// plannedValue returns each stand's value of an output in a period of the old plan.
func (a *advancer) plannedValue(output string, period int) func(i int) float64 {
	e := a.Unburnt
	values, width, offset := e.Adjusted, e.Layout.Periods, period
	if output != instance.AdjustedResistance {
		values, width, offset = e.Values, e.Layout.Width(), e.Layout.Offset(e.Layout.Index(output))+period
	}
	return func(i int) float64 { return values[i*width+offset] }
}

// past returns the part of a constraint's output that the advanced periods hold.
func (a *advancer) past(c *instance.Constraint) (sum float64) {
	layout := a.Evaluation.Layout
	for t := range a.Periods {
		if o := layout.Index(c.Output); o < 0 || layout.Outputs[o].PerPeriod {
			sum += a.amount(c, a.plannedValue(c.Output, t))
		} else if a.sim != nil && c.Output == instance.NPV {
			sum += a.amount(c, func(i int) float64 { return a.Stands[i].Earned[t] })
		}
	}
	return sum
}

// salvaged returns what the fire adds to a constraint's output in the last period.
func (a *advancer) salvaged(c *instance.Constraint) float64 {
	if a.burnt == nil {
		return 0
	}
	cut := a.plannedValue(instance.Clearcut, a.Periods-1)
	return a.amount(c, func(i int) float64 {
		switch s := &a.Stands[i]; {
		case c.Output == instance.Volume:
			return s.Salvage.Volume
		case c.Output == instance.Income:
			return s.Salvage.Income
		case c.Output == instance.Cost:
			return s.Salvage.Cost
		case c.Output == instance.Clearcut && a.burnt[i] && !s.Reserve:
			return 1 - cut(i)
		}
		return 0
	})
}

// realise sets the part of the objective that lies in the past.
func (a *advancer) realise() {
	objective := a.problem.Objective
	for _, row := range a.Unburnt.Rows {
		if row.Period >= 0 && row.Period < a.Periods {
			a.Penalty += row.Missed * row.Penalty
		}
	}
	a.Realised, a.Discount = a.past(&instance.Constraint{Output: objective.Output}), 1/a.growth(objective.Output)
	if objective.Minimize {
		a.Realised += a.Penalty
	} else {
		a.Realised -= a.Penalty
	}
}
