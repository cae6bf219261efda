// Package keep finds, among the plans that are nearly as good as the best, one that changes few
// stands of a previous plan. It lists a menu of prescriptions for each stand, and hands the
// engine the problem of the fewest changes with a floor on the objective. It proves no bound.
// docs/replanning.md describes the method.
package keep

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// A Plan comes with its evaluation, and the changes that it makes.
type Plan struct {
	instance.Plan
	*instance.Evaluation

	Changed int
	Cost    float64 // of those changes
}

// A Search is for one problem that has a previous plan.
type Search struct {
	problem *instance.Problem
	threads int
	sign    float64 // makes the objective one to maximise

	precedents []precedent
	forced     int   // stands that change in every plan
	carried    *Plan // the previous plan itself, if it is whole and feasible

	// linear has the problem's rows, and then the aims: the objective, or each of its periods
	// if the worst counts, times sign.
	linear *instance.Linear
	rows   int // the problem's own

	menu
	best *Plan
}

// New prepares a search for a valid problem, and returns the previous plan if that is still
// feasible.
func New(ctx context.Context, p *instance.Problem, threads int) (*Search, *Plan, error) {
	s := &Search{problem: p, threads: threads, sign: 1}
	if p.Objective.Minimize {
		s.sign = -1
	}
	if err := cmp.Or(s.readPrevious(ctx), s.condense(ctx)); err != nil {
		return nil, nil, err
	}
	return s, s.carried, nil
}

func (s *Search) condense(ctx context.Context) error {
	lin, err := s.problem.Summed().Linear(ctx)
	if err != nil {
		return err
	}
	s.linear, s.rows = lin, len(lin.Rows)
	aims := [][]instance.Term{lin.Objective}
	if s.problem.Objective.Worst {
		aims = slices.Collect(slices.Chunk(lin.Objective, 1))
	}
	for _, terms := range aims {
		aim := instance.Row{Terms: slices.Clone(terms), Constant: s.sign * lin.Constant / float64(len(aims)), Min: math.Inf(-1), Max: math.Inf(1)}
		for k := range aim.Terms {
			aim.Terms[k].Factor *= s.sign
		}
		lin.Rows = append(lin.Rows, aim)
	}
	return nil
}

// Describe counts the changes in a whole plan, whose evaluation is e.
func (s *Search) Describe(plan instance.Plan, e *instance.Evaluation) *Plan {
	d := &Plan{Plan: plan, Evaluation: e}
	for _, a := range plan {
		if s.changes(a) {
			d.Changed, d.Cost = d.Changed+1, d.Cost+s.cost(a.Stand)
		}
	}
	return d
}

func (s *Search) cost(stand int) float64 {
	v := s.problem.Previous
	return v.StandCost + v.AreaCost*s.problem.Forest.Stands[stand].Area
}

// net is a plan's objective less the cost of its changes, as an amount to maximise.
func (s *Search) net(p *Plan) float64 { return s.sign*p.Objective - p.Cost }

// A Target says which plans are good enough.
type Target struct {
	// Limit is the worst objective to accept, if changes have no cost. If they have, a plan may
	// fall Allowance short of the best that is found with that cost counted.
	Limit, Allowance float64

	Prices []float64 // the shadow prices of the problem's rows, or nil
}

// Nearest returns a plan that meets the target and changes no more stands than start, which
// must meet it too. If ctx ends it returns the best so far.
func (s *Search) Nearest(ctx context.Context, start *Plan, target Target) (*Plan, error) {
	s.best = start
	if err := s.nearest(ctx, target); err != nil && ctx.Err() == nil {
		return nil, err
	}
	return s.best, nil
}

func (s *Search) nearest(ctx context.Context, target Target) error {
	priced, floor := s.problem.Previous.Priced(), s.sign*target.Limit
	settled := func() bool {
		if s.carried != nil && s.net(s.carried) >= floor {
			s.best = s.carried
		}
		return s.best.Changed <= s.forced
	}
	if priced {
		if s.carried != nil && s.net(s.carried) > s.net(s.best) {
			s.best = s.carried
		}
		floor = s.net(s.best) - target.Allowance
	} else if settled() {
		return nil
	}
	if err := s.fill(ctx, floor, target.Prices); err != nil || len(s.movable) == 0 {
		return err
	}
	if priced {
		if err := s.raiseNet(ctx, target.Allowance/4); err != nil {
			return err
		}
		floor = s.net(s.best) - target.Allowance
	}
	if settled() {
		return nil
	}
	if s.narrows() {
		return s.reduceAmongOpenings(ctx, floor)
	}
	return s.reduceChanges(ctx, floor, attempts)
}

// A Gain is a change in the objective, and what it is worth with the rows charged at their shadow prices.
type Gain struct{ Objective, Reduced float64 }

// Switch returns what each stand gains by going from one plan to another.
func (s *Search) Switch(from, to *Plan, shadow []float64) []Gain {
	gains, width := make([]Gain, len(from.Plan)), from.Layout.Width()
	s.eachTerm(func(r, i, at int, weight float64) {
		change, g := weight*(to.Values[i*width+at]-from.Values[i*width+at]), &gains[i]
		if r < s.rows {
			g.Reduced -= s.sign * shadow[r] * change
		} else {
			g.Objective, g.Reduced = g.Objective+s.sign*change, g.Reduced+change
		}
	})
	return gains
}

// eachTerm calls f, row by row, with each stand that counts in it, the place of an output
// among a prescription's values, and its weight.
func (s *Search) eachTerm(f func(r, stand, at int, weight float64)) {
	layout := s.problem.Catalogue.Layout()
	for r, row := range s.linear.Rows {
		for _, term := range row.Terms {
			measure := s.linear.Measures[term.Measure]
			w, at := &s.linear.Weightings[measure.Weighting], layout.Offset(measure.Output)+term.Period
			for i, weight := range w.Weights {
				if w.Stands != nil {
					i = int(w.Stands[i])
				}
				f(r, i, at, weight*term.Factor)
			}
		}
	}
}
