package output

import (
	"cmp"
	"fmt"
	"math"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
)

// resistanceStep is the change for which the price of a mean resistance is
// quoted, since a whole unit is its entire range.
const resistanceStep = 0.01

func stopWords(stop decomp.Stop) string {
	switch stop {
	case decomp.TimeLimit:
		return "The time limit was reached"
	case decomp.Interrupted:
		return "Interrupted"
	}
	return "The method could go no further"
}

// Headline says in a sentence how the run ended.
func (s *Summary) Headline() string {
	stop := stopWords(s.Stop)
	switch {
	case s.Status == decomp.Infeasible:
		return "Infeasible: no plan can meet all the constraints."
	case s.Status == decomp.NoPlan:
		return "No plan. " + stop + " before one was found; that does not mean that none exists. " +
			"Give it longer, widen the tightest flows and limits or give them a penalty, or see with --lp-only which of them bind."
	case s.Status == decomp.Feasible && s.Stop == decomp.Finished && s.Changes != nil && s.Changes.Kept != nil:
		return "Feasible. To spare the cost of changes, this plan falls up to " + s.Gap.Percent() + " short of the best possible."
	case s.Status == decomp.Feasible:
		return "Feasible. " + stop + "; this is the best plan found, and a better one may exist."
	case s.Options.LPOnly:
		return fmt.Sprintf("Optimal LP. It splits %s between prescriptions.", Count(s.SplitStands, "stand"))
	case s.Gap == 0:
		return "Optimal: no plan is better than this one."
	}
	return "Optimal: this plan is within " + s.Gap.Percent() + " of the best possible."
}

// Count writes a number of things, as in "1 stand" and "3,651 stands".
func Count(n int, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return Number(n).String() + " " + thing + "s"
}

// Limit says what the row asks for, as in "at least 0.89".
func (c *Constraint) Limit() string {
	switch {
	case c.Kind == Ratio && c.Min == c.Max:
		return "exactly " + c.change.Percent() + " of the other"
	case c.Kind == Ratio && c.Max.Finite():
		return "at most " + c.change.Percent() + " of the other"
	case c.Kind == Ratio:
		return "at least " + c.change.Percent() + " of the other"
	case c.Kind == FlowDown && c.change == 0:
		return "no fall"
	case c.Kind == FlowUp && c.change == 0:
		return "no rise"
	case c.Kind == FlowDown:
		return "a fall of at most " + c.change.Percent()
	case c.Kind == FlowUp:
		return "a rise of at most " + c.change.Percent()
	case c.Min == c.Max:
		return "exactly " + c.Min.In(c.Unit)
	case c.Min.Finite() && c.Max.Finite():
		return c.Min.String() + " to " + c.Max.In(c.Unit)
	case c.Max.Finite():
		return "at most " + c.Max.In(c.Unit)
	}
	return "at least " + c.Min.In(c.Unit)
}

// Reached says what the plan does in the row, in the terms of Limit.
func (c *Constraint) Reached() string {
	switch {
	case c.Kind == Level:
		return c.Value.In(c.Unit)
	case c.Kind == Ratio && c.Previous > 0:
		return (100 * c.Amount / c.Previous).Digits(5) + "%"
	case c.Kind == Ratio:
		return c.Amount.In(c.Unit) + " against " + c.Previous.String()
	case !(c.Previous > 0):
		return "from " + c.Previous.String() + " to " + c.Amount.In(c.Unit)
	}
	way, percent := "a rise of ", 100*(c.Amount/c.Previous-1)
	if c.Amount < c.Previous {
		way, percent = "a fall of ", -percent
	}
	if c.Missed > 0 && percent.Digits(4) == (100*c.change).Digits(4) {
		way += "just over "
	}
	return way + percent.Digits(4) + "%"
}

// Margin says what a binding row costs, as in "each 0.01 higher costs 1,200 €".
func (o *Outcome) Margin(c *Constraint) string {
	step, amount := 1.0, "unit"
	switch {
	case c.Mean && (c.Output == instance.Resistance || c.Output == instance.AdjustedResistance):
		step, amount = resistanceStep, Number(resistanceStep).String()
	case c.Unit == "years":
		amount = "year"
	case c.Unit != "":
		amount = c.Unit
	}
	worth := Number(math.Abs(float64(c.ShadowPrice))*step).Digits(4) + " " + cmp.Or(o.Unit, "in "+o.Output)
	switch {
	case c.Kind != Level:
		return fmt.Sprintf("each %s of leeway gains %s", amount, worth)
	case (c.ShadowPrice < 0) == (o.Sense == "maximize"):
		return fmt.Sprintf("each %s higher costs %s", amount, worth)
	}
	return fmt.Sprintf("each %s lower costs %s", amount, worth)
}
