package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
)

const (
	mostTargets  = 200  // on the page
	mostLimits   = 3000 // of all targets together
	unfoldedRows = 40   // with more, the targets start folded
)

type targetSection struct {
	Targets         []target
	Planned, Priced bool
	LeftOut         string // what only summary.json has

	total, missed, binding, clashing int
}

// A target is a constraint.
type target struct {
	Name, Sentence string
	Verdict        string
	Tone           tone
	Open           bool
	Gist           string // of its limits, for when it is folded
	Limits         []limit

	constraint      int
	rows            []int
	missed, binding bool
	clashes         bool
}

func (s *targetSection) figure() fact {
	if s.total == 0 {
		return fact{"Targets", "None set", "each stand follows its rules alone"}
	}
	f := fact{"Targets met", fmt.Sprintf("%d of %d", s.total-s.missed, s.total), "checked against the input data"}
	if s.binding > 0 {
		f.Remark = fmt.Sprintf("%d at a cost to the result", s.binding)
	}
	return f
}

func (r *run) targets() *targetSection {
	s := &targetSection{Planned: r.evaluation != nil, Priced: r.evaluation != nil && r.Result.ShadowPrices != nil}
	clashing := map[int]bool{}
	if c := r.Result.Conflict; c != nil {
		for _, clash := range c.Clashes {
			clashing[clash.Row] = true
		}
	}
	all := r.groupRows(clashing)
	for _, t := range all {
		s.total++
		switch {
		case t.clashes:
			s.clashing++
		case t.missed:
			s.missed++
		case t.binding:
			s.binding++
		}
	}
	if len(all) > mostTargets {
		slices.SortStableFunc(all, func(a, b target) int { return cmp.Compare(b.urgency(), a.urgency()) })
		all = all[:mostTargets]
	}
	left := len(r.Result.Rows)
	for _, t := range all {
		r.describe(&t)
		t.Open = len(r.Result.Rows) <= unfoldedRows
		if len(r.Result.Rows) > mostLimits {
			t.rows = slices.DeleteFunc(t.rows, func(k int) bool { return !r.missed(k) && !r.Rows[k].Binding && !clashing[k] })
			t.rows = t.rows[:min(len(t.rows), mostLimits/len(all))]
		}
		r.addLimits(&t, clashing)
		left -= len(t.rows)
		s.Targets = append(s.Targets, t)
	}
	if left > 0 {
		s.LeftOut = "The limits that matter most are shown. summary.json lists the other " + plural(left, "limit") + " too."
	}
	return s
}

func (r *run) missed(row int) bool { return r.evaluation != nil && r.evaluation.Rows[row].Missed > 0 }

// groupRows relies on a constraint's rows being consecutive. A run that stopped
// early has no rows.
func (r *run) groupRows(clashing map[int]bool) []target {
	var all []target
	for k, row := range r.Result.Rows {
		if len(all) == 0 || all[len(all)-1].constraint != row.Constraint {
			all = append(all, target{constraint: row.Constraint})
		}
		t := &all[len(all)-1]
		t.rows = append(t.rows, k)
		t.missed, t.binding, t.clashes = t.missed || r.missed(k), t.binding || r.Rows[k].Binding, t.clashes || clashing[k]
	}
	return all
}

func (t *target) urgency() int {
	switch {
	case t.missed, t.clashes:
		return 2
	case t.binding:
		return 1
	}
	return 0
}

func (r *run) describe(t *target) {
	c := &r.problem.Constraints[t.constraint]
	t.Name, t.Sentence = targetName(c), r.sentence(c, t.rows)
	switch {
	case t.clashes:
		t.Verdict, t.Tone = "Clashes", bad
	case r.evaluation == nil:
	case t.missed:
		t.Verdict, t.Tone = "Missed", bad
	case t.binding:
		t.Verdict, t.Tone = "Met, at a cost", good
	default:
		t.Verdict, t.Tone = "Met", good
	}
}

// targetName puts the keys of [targets] into words, and keeps a user's own name.
func targetName(c *instance.Constraint) string {
	switch {
	case c.Name == "flow" && c.Output == instance.Volume:
		return "Even flow of timber"
	case c.Name == "resistance" && isResistance(c.Output), c.Name == "", strings.ReplaceAll(c.Name, " ", "_") == c.Output:
		return outputTitle(c.Output)
	}
	return c.Name
}

// sentence says what a constraint asks.
func (r *run) sentence(c *instance.Constraint, rows []int) string {
	subject := "The total " + outputName(c.Output)
	if c.Mean {
		subject = "The mean " + outputName(c.Output)
	}
	if c.Stands != nil {
		subject += " of " + plural(len(c.Stands), "chosen stand")
	}
	if c.Output == instance.AdjustedResistance {
		subject += ", with neighbours counted,"
	}
	var demands []string
	when := " in every period"
	if c.Periods != nil {
		when = " in " + plural(len(c.Periods), "chosen period")
	}
	if first := r.Result.Rows[rows[0]]; first.Kind == instance.Level || c.Base != nil {
		switch {
		case c.Base != nil:
			base := "the " + outputName(c.BaseOutput())
			if c.Base.Period >= 0 {
				base += " of " + r.periods[c.Base.Period].Label
			}
			demands = append(demands, "must keep to its limits as a share of "+base)
		case c.Sum:
			demands = append(demands, "must be "+r.Rows[rows[0]].Asked+", summed over the periods")
		case len(c.Min) > 1 || len(c.Max) > 1:
			demands = append(demands, "must keep to the limit set for each period")
		case first.Period >= 0:
			demands = append(demands, "must be "+r.Rows[rows[0]].Asked+when)
		default:
			demands = append(demands, "must be "+r.Rows[rows[0]].Asked)
		}
	}
	if c.Even != nil {
		demands = append(demands, "must lie within "+percent(*c.Even)+" of its largest"+when)
	}
	if c.Flow != nil && (demands == nil || r.Result.Rows[rows[len(rows)-1]].Kind != instance.Level) {
		demand := flowDemand(c.Flow) + " from one period to the next"
		if c.Flow.From != nil {
			demand += ", starting from the past period's " + amount(*c.Flow.From, 6, r.Rows[rows[0]].Unit)
		}
		demands = append(demands, demand)
	}
	text := subject + " " + strings.Join(demands, ", and ") + "."
	if c.Penalty > 0 {
		text += " This target is soft: each unit missed is charged " + r.worth(c.Penalty, 6) + "."
	}
	return text
}

func flowDemand(f *instance.Flow) string {
	side := func(verb string, share float64) string {
		if share == 0 {
			return "may not " + verb
		}
		return "may " + verb + " by at most " + percent(share)
	}
	switch {
	case f.Down == f.Up:
		return side("rise or fall", f.Up)
	case math.IsInf(f.Up, 1):
		return side("fall", f.Down)
	case math.IsInf(f.Down, 1):
		return side("rise", f.Up)
	}
	return side("fall", f.Down) + " and " + side("rise", f.Up)
}
