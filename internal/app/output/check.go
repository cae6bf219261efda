package output

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/fault"
)

// A Check is the verdict on a plan, recomputed from the scenario's inputs.
type Check struct {
	FormatVersion int     `json:"format_version"`
	Feasible      bool    `json:"feasible"`
	Objective     Number  `json:"objective"`
	Tolerance     float64 `json:"tolerance"`

	// Forbidden lists the stands that may not have what the plan gives them. If
	// there are any, CheckPlan gives the plan no value and no Outcome.
	Forbidden []Forbidden `json:"forbidden"`
	Outcome
	Breaches []Breach `json:"breaches"`
	Notes    []Note   `json:"notes"`
	Caveats  []string `json:"caveats"`
}

// A Forbidden is a prescription that a stand's rules, locks or table do not allow.
type Forbidden struct {
	Stand        string `json:"stand"`
	Prescription string `json:"prescription"`
	Reason       string `json:"reason"`
}

// CheckPlan reads the plan at path and evaluates it.
func CheckPlan(ctx context.Context, s *scenario.Scenario, path string, threads int) (*Check, error) {
	inputs := Identify(s.Files)
	plan, err := s.ReadPlan(ctx, path)
	if err != nil {
		return nil, err
	}
	refusals, err := s.Problem.Refusals(ctx, plan)
	if err != nil {
		return nil, InFile(path, err)
	}
	var e *instance.Evaluation
	if len(refusals) == 0 {
		if e, err = s.Problem.Evaluate(ctx, plan, threads); err != nil {
			return nil, InFile(path, err)
		}
	}
	return NewCheck(s, inputs(), plan, refusals, e), nil
}

// NewCheck returns the verdict on a plan whose evaluation is e, or nil if it has none.
func NewCheck(s *scenario.Scenario, inputs []Input, plan instance.Plan, refusals []instance.Refusal, e *instance.Evaluation) *Check {
	c := &Check{FormatVersion: FormatVersion, Objective: Number(math.NaN()), Tolerance: instance.Tolerance, Forbidden: []Forbidden{}, Breaches: []Breach{}}
	for _, r := range refusals {
		c.Forbidden = append(c.Forbidden, Forbidden{s.Problem.Forest.Stands[r.Stand].ID, r.Prescription, r.Reason})
	}
	if e != nil {
		c.Feasible, c.Objective, c.Breaches = e.Feasible && len(refusals) == 0, Number(e.Objective), newBreaches(s.Problem.Forest, e.Breaches)
	}
	c.Outcome, c.Notes, c.Caveats = newOutcome(s, nil, plan, e), NewNotes(s.Notes), Caveats(s.Problem, inputs)
	if s.Problem.Losses() && lacksAfterFire(plan, s.Problem.Catalogue.Layout().Periods) {
		c.Caveats = append(c.Caveats, "Where the plan does not say what to do after a fire, a stand takes what is best for the objective alone.")
	}
	return c
}

func lacksAfterFire(plan instance.Plan, periods int) bool {
	for t := range periods - 1 {
		if slices.ContainsFunc(plan, func(a instance.Assignment) bool { return a.AfterFireIn(t) == "" }) {
			return true
		}
	}
	return false
}

// InFile places the faults of an evaluation, which knows no files.
func InFile(path string, err error) error {
	var faults fault.List
	if err := faults.Absorb(err); err != nil {
		return err
	}
	for k := range faults.Faults {
		faults.Faults[k].File = cmp.Or(faults.Faults[k].File, path)
	}
	return faults.Err()
}

// Print writes the verdict for a reader.
func (c *Check) Print(to io.Writer) error {
	w := bufio.NewWriter(to)
	if len(c.Forbidden) > 0 {
		c.printForbidden(w)
		return w.Flush()
	}
	var held [][]string
	broken := len(c.Breaches)
	for r := range c.Constraints {
		switch row := &c.Constraints[r]; {
		case row.Missed == 0:
			held = append(held, []string{row.Name, row.Reached(), "needs " + row.Limit()})
		case !row.Penalty.Exists():
			broken++
		}
	}
	if c.Feasible {
		fmt.Fprintf(w, "The plan is feasible, to a relative tolerance of %g.\n", c.Tolerance)
	} else {
		fmt.Fprintf(w, "The plan breaks %s, by more than the relative tolerance of %g.\n", Count(broken, "constraint"), c.Tolerance)
	}
	if c.SplitStands > 0 {
		fmt.Fprintf(w, "It splits %s between prescriptions, as only an LP may.\n", Count(c.SplitStands, "stand"))
	}
	fmt.Fprintln(w)
	PrintTable(w, 2, c.facts(c.Objective))
	c.printPeriods(w)
	c.printMissed(w, "Constraints that are broken", func(c *Constraint) bool { return !c.Penalty.Exists() })
	printBreaches(w, c.Breaches)
	c.printMissed(w, "Soft constraints that are missed", func(c *Constraint) bool { return c.Penalty.Exists() })
	printSection(w, "Constraints that hold", held)
	PrintList(w, "Take care", c.Caveats)
	return w.Flush()
}

func (c *Check) printForbidden(w io.Writer) {
	fmt.Fprintf(w, "The plan breaks the rules or locks with %s:\n", Count(len(c.Forbidden), "prescription"))
	for _, f := range c.Forbidden[:min(len(c.Forbidden), fault.Shown)] {
		fmt.Fprintf(w, "  - stand %s cannot have %s: %s\n", f.Stand, f.Prescription, f.Reason)
	}
	if more := len(c.Forbidden) - fault.Shown; more > 0 {
		fmt.Fprintf(w, "  and %d more, which --json lists\n", more)
	}
	fmt.Fprintln(w, "\nChange these, or the scenario, to see the plan's value and constraints.")
}
