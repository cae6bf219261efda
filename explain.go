package pinhal

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
)

// explain puts a conflict into a forester's words. What ctx leaves no time for is
// left out.
func (s *solver) explain(ctx context.Context, d decomposition, found *decomp.Conflict) (*Conflict, error) {
	c := &Conflict{WholeStands: found.Whole}
	if found.Whole {
		c.Advice = append(c.Advice, "The constraints could be met by splitting stands between prescriptions, but not with "+
			"one prescription for each stand. Leave more room in them, or divide the largest stands.")
	}
	for _, clash := range found.Clashes {
		row := d.linear.Rows[clash.Row]
		out := Clash{Row: clash.Row, Alone: clash.Alone, Reach: clash.Reach + row.Constant, Limit: row.Min}
		if out.Reach > row.Max || math.IsInf(row.Min, -1) {
			out.Limit = row.Max
		}
		nearest, err := s.nearest(ctx, d, clash)
		if err != nil {
			return nil, err
		}
		out.Message = s.describe(row, out, nearest)
		c.Clashes = append(c.Clashes, out)
	}

	forced, err := s.forcedCuts(ctx, d.linear.Rows, c.Clashes)
	if err != nil && ctx.Err() == nil {
		return nil, err
	}
	c.Advice = append(c.Advice, forced...)
	for _, clash := range c.Clashes {
		c.Advice = append(c.Advice, s.tieAdvice(clash.Row)...)
	}
	c.Advice = append(c.Advice, s.remedy(d.linear.Rows, c.Clashes)...)
	return c, nil
}

// nearest returns a flow row's outcome in the plan that comes nearest to meeting
// it, or nil.
func (s *solver) nearest(ctx context.Context, d decomposition, clash decomp.Clash) (*instance.RowValue, error) {
	if clash.Plan == nil || d.linear.Rows[clash.Row].Kind == instance.Level {
		return nil, nil
	}
	plan, err := d.plan(ctx, clash.Plan, s.opts.Threads)
	if err != nil {
		return nil, err
	}
	e, err := s.problem.Evaluate(ctx, plan, s.opts.Threads)
	if err != nil {
		if errors.Is(err, ctx.Err()) {
			err = nil
		}
		return nil, err
	}
	return &e.Rows[clash.Row], nil
}

func (s *solver) describe(row instance.Row, c Clash, nearest *instance.RowValue) string {
	if math.IsNaN(c.Reach) {
		return row.Name + " cannot hold together with the others"
	}
	others := ""
	if !c.Alone {
		others = " while the others hold"
	}
	if row.Kind == instance.Level {
		side, miss := "can reach at most", "short"
		if c.Reach > c.Limit {
			side, miss = "cannot be less than", "over"
		}
		return fmt.Sprintf("%s %s %s%s, against a limit of %s (%s %s)", row.Name, side,
			digits.Beside(c.Reach, c.Limit, 4), others, exact(c.Limit), digits.Format(math.Abs(c.Reach-c.Limit), 3), miss)
	}

	constraint := s.problem.Constraints[row.Constraint]
	change, allowed := "fall", constraint.Flow.Down
	if row.Kind == instance.FlowUp {
		change, allowed = "rise", constraint.Flow.Up
	}
	msg := fmt.Sprintf("%s may be at most %s%%, and misses that by at least %s%s%s",
		row.Name, digits.Format(100*allowed, 6), digits.Format(math.Abs(c.Reach-c.Limit), 4), s.unit(constraint), others)
	if nearest != nil {
		msg += fmt.Sprintf(": at best %s goes from %s to %s%s", constraint.Output, digits.Format(nearest.Previous, 4), digits.Format(nearest.Amount, 4), s.unit(constraint))
		if nearest.Previous > 0 {
			msg += fmt.Sprintf(", a %s of %.0f%%", change, 100*math.Abs(nearest.Amount/nearest.Previous-1))
		}
	}
	return msg
}

// unit returns the unit of a constraint's amounts, after a space, or nothing.
func (s *solver) unit(c instance.Constraint) string {
	layout := s.problem.Catalogue.Layout()
	if o := layout.Index(c.Output); o >= 0 && !c.Mean && layout.Outputs[o].Unit != "" {
		return " " + layout.Outputs[o].Unit
	}
	return ""
}

// tieAdvice says how to loosen row k, if it ties a flow to the period before the plan.
func (s *solver) tieAdvice(k int) []string {
	row := s.result.Rows[k]
	if row.Kind == instance.Level || row.Period > 0 {
		return nil
	}
	c := s.problem.Constraints[row.Constraint]
	table, penalty := "constraint."+c.Name, "constraint."+c.Name+".penalty"
	if c.Name == "flow" && c.Output == instance.Volume {
		table, penalty = "targets", "targets.penalty.flow"
	}
	return []string{fmt.Sprintf("Period 1 is tied to the %s of the period before the plan, %s%s, with any salvage. Change %s.flow_from, "+
		"remove it to free period 1, or set %s.", c.Output, digits.Format(*c.Flow.From, 6), s.unit(c), table, penalty)}
}

// remedy says what to relax.
func (s *solver) remedy(rows []instance.Row, clashes []Clash) []string {
	if len(clashes) == 0 {
		return nil
	}
	which := "one of these"
	switch {
	case len(clashes) == 1:
		which = "it"
	case clashes[0].Alone:
		which = "each of these"
	}
	advice := []string{"Relax " + which + " at least as far as the value that it can reach, or give it a penalty so that it may be missed at a price."}
	if len(clashes) < len(rows) {
		advice[0] += " What can be reached leaves out the constraints that are not listed, so more may have to give: with a penalty, one run shows how much."
	}
	simulator, ok := s.problem.Catalogue.(*instance.Simulator)
	if !ok {
		return advice
	}
	resistance := slices.ContainsFunc(clashes, func(c Clash) bool {
		return strings.HasSuffix(s.problem.Constraints[rows[c.Row].Constraint].Output, instance.Resistance)
	})
	if resistance && slices.ContainsFunc(simulator.Strata, func(s instance.Stratum) bool { return !s.Rules.Extended && s.Rules.Listed == nil }) {
		advice = append(advice, `The extended catalogue (prescriptions.catalogue = "extended") also clears shrubs in mid-period, which raises resistance.`)
	}
	return advice
}

func exact(x float64) string { return digits.Format(x, 12) }
