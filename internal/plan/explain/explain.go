// Package explain says in a forester's words why a problem has no plan.
package explain

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
	"github.com/pinhal/pinhal/internal/plan/bystand"
	"github.com/pinhal/pinhal/pricing"
)

// A Clash is a row that takes part in a conflict, as pinhal.Clash describes it.
type Clash struct {
	Row          int
	Alone        bool
	Limit, Reach float64
	Message      string
}

// Conflict describes the rows that clash, and gives advice. What ctx leaves no time for is left out.
func Conflict(ctx context.Context, p *instance.Problem, d bystand.Decomposition, found *decomp.Conflict, threads int) (clashes []Clash, advice []string, err error) {
	if found.Whole {
		advice = append(advice, "The constraints could be met by splitting stands between prescriptions, but not with "+
			"one prescription for each stand. Leave more room in them, or divide the largest stands.")
	}
	negative := 0 // flows that fail for that reason
	for _, clash := range found.Clashes {
		row := d.Linear.Rows[clash.Row]
		out := Clash{Row: clash.Row, Alone: clash.Alone, Reach: clash.Reach + row.Constant, Limit: row.Min}
		if out.Reach > row.Max || math.IsInf(row.Min, -1) {
			out.Limit = row.Max
		}
		nearest, err := nearest(ctx, p, d, clash, threads)
		if err != nil {
			return nil, nil, err
		}
		switch {
		case math.IsNaN(out.Reach):
			out.Message = row.Name + " cannot hold together with the others"
		case row.Kind == instance.Ratio:
			out.Message = fmt.Sprintf("%s misses by at least %s%s%s", row.Name, digits.Toward(-1, math.Abs(out.Reach-out.Limit), 0, 4),
				unit(p, p.Constraints[row.Constraint]), out.proviso())
		case row.Kind != instance.Level:
			out.Message = describeFlow(p, row, out, nearest)
			if nearest != nil && nearest.Previous < 0 && allowance(p, row) > 0 {
				negative++
			}
		default:
			other := math.Inf(1) // no plan lies beyond the other limit
			if found.Whole && !math.IsInf(row.Max-row.Min, 0) {
				other = otherSide(ctx, p, d, found, out, threads)
			}
			out.Message = describeLevel(row, out, other)
		}
		clashes = append(clashes, out)
	}

	forced, err := forcedCuts(ctx, p, d.Linear.Rows, clashes, threads)
	if err != nil && ctx.Err() == nil {
		return nil, nil, err
	}
	advice = append(advice, forced...)
	for _, clash := range clashes {
		advice = slices.Compact(append(advice, tieAdvice(p, d.Linear.Rows[clash.Row])...))
	}
	if m := p.Models(); m != nil && slices.ContainsFunc(m.Locks, func(l instance.Lock) bool { return l.Frozen }) {
		advice = append(advice, "The frozen periods must stay as the previous plan has them, which may be the cause. Try fewer in previous.frozen.")
	}
	if negative > 0 {
		advice = append(advice, "A flow cannot hold for negative amounts: its limits are multiples of the period before, so the lower one then lies "+
			"above the upper one, and a wider share makes that worse. Put the flow on a positive output, such as a cost, or use min and max.")
		if negative == len(clashes) {
			return clashes, advice, nil
		}
	}
	return clashes, append(advice, remedy(p, d.Linear.Rows, clashes)...), nil
}

// nearest returns a flow row's outcome in the plan that comes nearest to meeting
// it, or nil.
func nearest(ctx context.Context, p *instance.Problem, d bystand.Decomposition, clash decomp.Clash, threads int) (*instance.RowValue, error) {
	if clash.Plan == nil || d.Linear.Rows[clash.Row].Kind == instance.Level {
		return nil, nil
	}
	plan, err := d.Plan(ctx, clash.Plan, threads)
	if err != nil {
		return nil, err
	}
	e, err := p.Evaluate(ctx, plan, threads)
	if err != nil {
		if errors.Is(err, ctx.Err()) {
			err = nil
		}
		return nil, err
	}
	return &e.Rows[clash.Row], nil
}

// otherSide returns the nearest value that whole stands give a row beyond the limit that
// the clash does not miss. It is infinite if there is none, and NaN if that is not known.
func otherSide(ctx context.Context, p *instance.Problem, d bystand.Decomposition, found *decomp.Conflict, c Clash, threads int) float64 {
	row := d.Linear.Rows[c.Row]
	linear := *d.Linear
	linear.Objective, linear.Constant, linear.Minimize = row.Terms, row.Constant, c.Reach < c.Limit
	if linear.Minimize {
		row.Min, row.Max = row.Max, math.Inf(1)
	} else {
		row.Min, row.Max = math.Inf(-1), row.Min
	}
	linear.Rows = []instance.Row{row}
	for _, clash := range found.Clashes {
		if clash.Row != c.Row {
			linear.Rows = append(linear.Rows, d.Linear.Rows[clash.Row])
		}
	}
	ctx, cancel := context.WithTimeout(ctx, 5*time.Second/time.Duration(len(found.Clashes)))
	defer cancel()
	stands, err := pricing.ByStand(ctx, p, &linear, threads)
	if err != nil || p.Spatial() {
		return math.NaN()
	}
	switch r, err := (bystand.Decomposition{Linear: &linear, Stands: stands}).Run(ctx, decomp.PriceAndBranch, decomp.Options{Threads: threads, NoDiagnosis: true}); {
	case err == nil && r.Status == decomp.Optimal:
		return r.Objective
	case err == nil && r.Status == decomp.Infeasible:
		return math.Inf(1)
	}
	return math.NaN()
}

// outward writes a value that misses a limit, rounded away from it, so that it can be met.
func outward(x, limit float64) string { return digits.Toward(x-limit, x, limit, 4) }

func (c Clash) proviso() string {
	if c.Alone {
		return ""
	}
	return " while the others hold"
}

// describeLevel takes other from otherSide.
func describeLevel(row instance.Row, c Clash, other float64) string {
	if math.IsInf(other, 0) {
		side, miss := "can reach at most", "short"
		if c.Reach > c.Limit {
			side, miss = "cannot be less than", "over"
		}
		return fmt.Sprintf("%s %s %s%s, against a limit of %s (%s %s)", row.Name, side,
			outward(c.Reach, c.Limit), c.proviso(), exact(c.Limit), digits.Toward(1, math.Abs(c.Reach-c.Limit), 0, 3), miss)
	}
	wanted, nearest := "from "+exact(row.Min)+" to "+exact(row.Max), "gives "+outward(c.Reach, c.Limit)
	if row.Min == row.Max {
		wanted = "exactly " + exact(row.Min)
	}
	if !math.IsNaN(other) {
		nearest = "give " + outward(min(c.Reach, other), row.Min) + " and " + outward(max(c.Reach, other), row.Max)
	}
	return fmt.Sprintf("%s is %s in no plan of whole stands%s; the nearest %s", row.Name, wanted, c.proviso(), nearest)
}

// allowance returns the share by which a flow row lets its amount change.
func allowance(p *instance.Problem, row instance.Row) float64 {
	if row.Kind == instance.FlowUp {
		return p.Constraints[row.Constraint].Flow.Up
	}
	return p.Constraints[row.Constraint].Flow.Down
}

func describeFlow(p *instance.Problem, row instance.Row, c Clash, nearest *instance.RowValue) string {
	constraint, allowed := p.Constraints[row.Constraint], allowance(p, row)
	change, side, factor, units := "fall", "least", 1-allowed, unit(p, constraint)
	if row.Kind == instance.FlowUp {
		change, side, factor = "rise", "most", 1+allowed
	}
	rule := "may be at most " + digits.Format(100*allowed, 10) + "%"
	if nearest != nil && nearest.Previous < 0 {
		rule = fmt.Sprintf("needs at %s %s times the earlier amount", side, exact(factor))
	}
	msg := fmt.Sprintf("%s %s, and misses that by at least %s%s%s", row.Name, rule, digits.Toward(-1, math.Abs(c.Reach-c.Limit), 0, 4), units, c.proviso())
	if nearest == nil {
		return msg
	}
	from, to, places := nearest.Previous, nearest.Amount, 4
	for places < 12 && digits.Format(to, places) == digits.Format(factor*from, places) {
		places++
	}
	msg += fmt.Sprintf(": at best %s goes from %s to %s%s", constraint.Output, digits.Format(from, places), digits.Format(to, places), units)
	if from > 0 {
		msg += fmt.Sprintf(", a %s of %s%%", change, digits.Toward(1, 100*math.Abs(to/from-1), 100*allowed, 3))
	}
	return msg
}

// unit returns the unit of a constraint's amounts, after a space, or nothing.
func unit(p *instance.Problem, c instance.Constraint) string {
	layout := p.Catalogue.Layout()
	if o := layout.Index(c.Output); o >= 0 && !c.Mean && layout.Outputs[o].Unit != "" {
		return " " + layout.Outputs[o].Unit
	}
	return ""
}

// tieAdvice says how to loosen a row, if it ties a flow to the period before the plan.
func tieAdvice(p *instance.Problem, row instance.Row) []string {
	if row.Kind == instance.Level || row.Kind == instance.Ratio || row.Period > 0 {
		return nil
	}
	c := p.Constraints[row.Constraint]
	table, penalty := "constraint."+c.Name, "constraint."+c.Name+".penalty"
	if c.Name == "flow" && c.Output == instance.Volume {
		table, penalty = "targets", "targets.penalty.flow"
	}
	salvage := ", with any salvage"
	if p.Losses() || c.Output != instance.Volume {
		salvage = ""
	}
	return []string{fmt.Sprintf("Period 1 is tied to the %s of the period before the plan, %s%s%s. Change %s.flow_from, "+
		"remove it to free period 1, or set %s.", c.Output, digits.Format(*c.Flow.From, 6), unit(p, c), salvage, table, penalty)}
}

// reachable names the one limit that would let every clashing row hold, if they are
// the periods of one constraint and each fails alone.
func reachable(rows []instance.Row, clashes []Clash) string {
	worst := clashes[0]
	for _, c := range clashes {
		row := rows[c.Row]
		if !c.Alone || math.IsNaN(c.Reach) || row.Kind != instance.Level || row.Constraint != rows[worst.Row].Constraint ||
			c.Limit != worst.Limit || !math.IsInf(row.Max-row.Min, 0) {
			return ""
		}
		if math.Abs(c.Reach-c.Limit) > math.Abs(worst.Reach-c.Limit) {
			worst = c
		}
	}
	return " (" + outward(worst.Reach, worst.Limit) + " for " + rows[worst.Row].Name + ")"
}

// remedy says what to relax.
func remedy(p *instance.Problem, rows []instance.Row, clashes []Clash) []string {
	if len(clashes) == 0 {
		return nil
	}
	count := exact(float64(len(clashes)))
	lead := count + " limits cannot hold together. Relax one of these"
	switch {
	case len(clashes) == 1:
		lead = "One limit cannot hold. Relax it"
	case clashes[0].Alone:
		lead = count + " limits cannot hold, even alone. Relax each of these"
	}
	advice := []string{lead + " at least as far as the value that it can reach" + reachable(rows, clashes) + ", or give it a penalty so that it may be missed at a price."}
	if len(clashes) < len(rows) {
		advice[0] += " What can be reached leaves out the constraints that are not listed, so more may have to give: with a penalty, one run shows how much."
	}
	simulator, ok := p.Catalogue.(*instance.Simulator)
	if !ok {
		return advice
	}
	resistance := slices.ContainsFunc(clashes, func(c Clash) bool {
		return strings.HasSuffix(p.Constraints[rows[c.Row].Constraint].Output, instance.Resistance)
	})
	if resistance && slices.ContainsFunc(simulator.Strata, func(s instance.Stratum) bool { return !s.Rules.Extended && s.Rules.Listed == nil }) {
		advice = append(advice, `The extended catalogue (prescriptions.catalogue = "extended") also clears shrubs in mid-period, which raises resistance.`)
	}
	return advice
}

// Deadlock gives advice on spatial rules that cannot hold in some places, or with some
// rows, and then names the places.
func Deadlock(p *instance.Problem, rows []instance.Row, places []instance.Breach, clashing []int) (advice []string) {
	const shown = 20
	if len(clashing) > 0 {
		var names []string
		for _, k := range clashing[:min(len(clashing), shown)] {
			names = append(names, rows[k].Name)
		}
		advice = append(advice, "The spatial rules clash with these constraints, which could be relaxed or given a penalty: "+strings.Join(names, "; ")+".")
		for _, k := range clashing {
			advice = append(advice, tieAdvice(p, rows[k])...)
		}
		advice = slices.Compact(advice)
	}
	opening := slices.ContainsFunc(places, func(b instance.Breach) bool {
		return b.Rule == instance.AdjacencyRule || b.Rule == instance.OpeningRule
	})
	if simulator, ok := p.Catalogue.(*instance.Simulator); ok && opening && len(clashing) == 0 {
		advice = append(advice, "The stands that are named have to be clearcut. "+forcingRule(simulator))
	} else {
		advice = append(advice, "Relax the spatial rule, or give the stands that are named other prescriptions.")
	}
	for _, place := range places[:min(len(places), shown)] {
		advice = append(advice, place.Message+".")
	}
	if more := len(places) - shown; more > 0 {
		advice = append(advice, fmt.Sprintf("There are %s more such places.", exact(float64(more))))
	}
	return advice
}

func exact(x float64) string { return digits.Format(x, 12) }
