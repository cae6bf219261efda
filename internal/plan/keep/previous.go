package keep

import (
	"context"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
)

// A precedent is what the previous plan asks of a stand.
type precedent struct {
	instance.Assignment // complete; its Prescription is empty if the stand may not have it

	// open is set if something was left unsaid: later periods, or what is done after a fire. Any
	// prescription that starts with the agreed operations is then no change.
	open bool
}

func (s *Search) readPrevious(ctx context.Context) error {
	p := s.problem
	periods, plan := p.Catalogue.Layout().Periods, slices.Clone(p.Previous.Plan)
	s.precedents = make([]precedent, len(plan))
	for i := range plan {
		a := &plan[i]
		a.Stand, a.Share = i, 1
		s.precedents[i].open = p.Losses() && periods > 1 && a.AfterFire == ""
		if agreed := p.Previous.Agreed[i]; agreed != a.Prescription || strings.Count(agreed, "-")+1 != periods {
			s.precedents[i].open = s.precedents[i].open || p.Steps(agreed) != nil
		}
	}
	refusals, err := p.Refusals(ctx, plan)
	if err == nil && slices.ContainsFunc(refusals, func(r instance.Refusal) bool { return r.AfterFire != "" || r.OtherParts != "" }) {
		for _, r := range refusals { // its main part may still be allowed
			plan[r.Stand].AfterFire, plan[r.Stand].OtherParts = "", ""
		}
		refusals, err = p.Refusals(ctx, plan)
	}
	if err == nil {
		plan, err = p.Complete(ctx, plan, s.threads)
	}
	if err != nil {
		return err
	}
	for i, a := range plan {
		s.precedents[i].Assignment = a
	}
	for _, r := range refusals {
		if s.precedents[r.Stand].Prescription = ""; !s.precedents[r.Stand].open && p.Previous.Agreed[r.Stand] != "" {
			s.forced++
		}
	}
	if len(refusals) > 0 {
		return nil
	}
	e, err := p.Evaluate(ctx, plan, s.threads)
	if err == nil && e.Feasible {
		s.carried = s.Describe(plan, e)
	}
	return err
}

// changes reports whether an assignment of a whole stand counts as a change.
func (s *Search) changes(a instance.Assignment) bool {
	before, agreed := &s.precedents[a.Stand], s.problem.Previous.Agreed[a.Stand]
	switch {
	case agreed == "":
		return false
	case before.open || before.Prescription == "":
		return !starts(a.Prescription, agreed, before.open) && !starts(agreed, a.Prescription, before.open)
	}
	return a != before.Assignment
}

// starts reports whether a name is another, or if it may be longer, starts with all of its operations.
func starts(name, other string, longer bool) bool {
	n := len(other)
	return (len(name) == n || longer && len(name) > n && name[n] == '-') && strings.EqualFold(name[:n], other)
}

// held returns the problem in which the stands with open precedents keep what was agreed, or nil if there are none.
func (s *Search) held() (*instance.Problem, error) {
	agreed, found := make([]string, len(s.precedents)), false
	periods := make([]int, s.problem.Catalogue.Layout().Periods)
	for t := range periods {
		periods[t] = t
	}
	// Where the horizon is the plan's own, its refusal shows that the stand cannot be held.
	for i, before := range s.precedents {
		if before.open && (before.Prescription != "" || strings.Count(s.problem.Previous.Plan[i].Prescription, "-")+1 != len(periods)) {
			agreed[i], found = s.problem.Previous.Agreed[i], true
		}
	}
	if !found {
		return nil, nil
	}
	held, _, err := s.problem.Freeze(agreed, periods)
	return held, err
}
