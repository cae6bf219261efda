// Package changes says how a plan differs from the one before it.
package changes

import (
	"context"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
)

// A Group is some stands. A split stand counts by its shares.
type Group struct {
	Stands float64 `json:"stands"`
	Area   float64 `json:"area_ha"`
}

func (g *Group) add(other Group) { g.Stands, g.Area = g.Stands+other.Stands, g.Area+other.Area }

// An Account is the field changes of summary.json, which docs/results.md describes.
type Account struct {
	Unchanged   Group `json:"none"`
	Fuel        Group `json:"fuel"`
	Harvest     Group `json:"harvest"`
	Other       Group `json:"other"`
	Burnt       Group `json:"burnt"`
	NotCompared Group `json:"not_compared"`

	Earlier Group `json:"clearcut_earlier"`
	Later   Group `json:"clearcut_later"`

	Periods []Period `json:"periods"`

	// The previous plan, carried on under this scenario. Objective is nil if it
	// cannot be: it lacks a stand, has another length or is no longer allowed.
	Objective *float64 `json:"previous_objective"`
	Feasible  bool     `json:"previous_feasible"`
	Missed    []string `json:"previous_missed"`

	// Kept is nil unless the solve was to stay near the previous plan.
	Kept *Kept `json:"kept"`

	// Where only locks keep it from being carried on: the stands in which it breaks them, and its value without them.
	locked   int
	unlocked float64

	gain      float64 // of the new plan over it, in the objective's sense
	objective float64 // of the new plan
	unit      string
}

// Kept is a pinhal.Kept, as summary.json holds it.
type Kept struct {
	Changed       int     `json:"changed_stands"`
	Cost          float64 `json:"change_cost"`
	BestObjective float64 `json:"best_objective"`
	BestChanged   int     `json:"best_changed_stands"`
}

// A Period compares the plans in one period.
type Period struct {
	Period  int   `json:"period"`  // from 1
	Changed Group `json:"changed"` // the unburnt stands that get another operation

	Volume         *float64 `json:"volume"`
	PreviousVolume *float64 `json:"previous_volume"`
}

// Find compares a plan, whose evaluation is e, with the scenario's previous one. It
// returns nil if either is lacking.
func Find(ctx context.Context, s *scenario.Scenario, plan instance.Plan, e *instance.Evaluation, threads int) (*Account, error) {
	if s == nil || s.Previous == nil || e == nil {
		return nil, nil
	}
	a := &Account{Periods: make([]Period, e.Layout.Periods), Missed: []string{}, objective: e.Objective}
	a.count(s, plan)
	if o := e.Layout.Index(s.Problem.Objective.Output); o >= 0 {
		a.unit = e.Layout.Outputs[o].Unit
	}
	old, err := CarryOn(ctx, s, threads)
	if old == nil && err == nil {
		old, a.locked, err = withoutLocks(ctx, s, threads)
	}
	if err != nil {
		return nil, err
	}
	for t := range a.Periods {
		p := &a.Periods[t]
		p.Period, p.Volume, p.PreviousVolume = t+1, volume(e, t), volume(old, t)
	}
	if old == nil {
		return a, nil
	}
	if a.unlocked, a.gain = old.Objective, e.Objective-old.Objective; s.Problem.Objective.Minimize {
		a.gain = -a.gain
	}
	if a.locked == 0 {
		a.Objective, a.Feasible, a.Missed = &old.Objective, old.Feasible, Missed(old)
	}
	return a, nil
}

func (a *Account) count(s *scenario.Scenario, plan instance.Plan) {
	groups := map[Kind]*Group{Unknown: &a.NotCompared, None: &a.Unchanged, Fuel: &a.Fuel, Harvest: &a.Harvest, Other: &a.Other, Burnt: &a.Burnt}
	for _, part := range plan {
		before := s.Previous[part.Stand]
		kind, stand := Of(before, part.Prescription), Group{part.Share, part.Share * s.Problem.Forest.Stands[part.Stand].Area}
		if groups[kind].add(stand); kind != Fuel && kind != Harvest {
			continue
		}
		old, now := common(before.Planned, part.Prescription)
		for t := range min(len(old), len(a.Periods)) {
			if old[t] != now[t] {
				a.Periods[t].Changed.add(stand)
			}
		}
		firstCut := func(ops []instance.Operation) int {
			return slices.Index(append(slices.Clip(ops), instance.CCP), instance.CCP)
		}
		if was, is := firstCut(old), firstCut(now); is < was {
			a.Earlier.add(stand)
		} else if is > was {
			a.Later.add(stand)
		}
	}
}

func volume(e *instance.Evaluation, period int) *float64 {
	if e == nil {
		return nil
	}
	o := e.Layout.Index(instance.Volume)
	if o < 0 || !e.Layout.Outputs[o].PerPeriod {
		return nil
	}
	return &e.Totals[e.Layout.Offset(o)+period]
}

// Missed names the hard constraints and the spatial rules that a plan breaks.
func Missed(e *instance.Evaluation) []string {
	names := []string{}
	for _, row := range e.Rows {
		if row.Missed > 0 && row.Penalty == 0 {
			names = append(names, row.Name)
		}
	}
	for _, b := range e.Breaches {
		if !slices.Contains(names, b.Rule) {
			names = append(names, b.Rule)
		}
	}
	return names
}
