package output

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"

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
	Outcome
	Caveats []string `json:"caveats"`
}

// CheckPlan reads the plan at path and evaluates it.
func CheckPlan(ctx context.Context, s *scenario.Scenario, path string, threads int) (*Check, error) {
	inputs := Identify(s.Files)
	plan, err := s.ReadPlan(ctx, path)
	if err != nil {
		return nil, err
	}
	e, err := s.Problem.Evaluate(ctx, plan, threads)
	if err != nil {
		return nil, inFile(path, err)
	}
	return &Check{
		FormatVersion: FormatVersion,
		Feasible:      e.Feasible,
		Objective:     Number(e.Objective),
		Tolerance:     instance.Tolerance,
		Outcome:       newOutcome(s, nil, plan, e),
		Caveats:       Caveats(s.Problem, inputs()),
	}, nil
}

// inFile places the faults of an evaluation, which knows no files.
func inFile(path string, err error) error {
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
	var held [][]string
	broken := 0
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
	c.printMissed(w, "Soft constraints that are missed", func(c *Constraint) bool { return c.Penalty.Exists() })
	printSection(w, "Constraints that hold", held)
	printList(w, "Take care", c.Caveats)
	return w.Flush()
}
