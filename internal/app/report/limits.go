package report

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/pinhal/pinhal/instance"
)

// Prices are quoted for these steps, since a whole unit is the entire range.
const (
	resistanceStep = 0.01
	flowStep       = 0.01
)

// A limit is a row of a target.
type limit struct {
	When, Asked, Reached, Margin string
	Tone                         tone
}

// addLimits shows a period's two flow rows as one, unless both matter.
func (r *run) addLimits(t *target, clashing map[int]bool) {
	flow := r.problem.Constraints[t.constraint].Flow
	for n, k := range t.rows {
		l, row := r.limit(k, clashing[k]), r.Result.Rows[k]
		if n > 0 && row.Kind == instance.FlowUp && r.Result.Rows[t.rows[n-1]].Kind == instance.FlowDown && t.rows[n-1] == k-1 {
			if fall := &t.Limits[len(t.Limits)-1]; fall.Tone == plain || l.Tone == plain {
				if l.Tone != plain {
					*fall = l
				}
				fall.Asked = flowRange(flow)
				continue
			}
		}
		t.Limits = append(t.Limits, l)
	}
	t.Gist = gist(t.Limits)
}

// gist quotes the first limit that fails, or else the first that has a cost.
func gist(limits []limit) string {
	for _, wanted := range []tone{bad, careful} {
		text, count := "", 0
		for _, l := range limits {
			if l.Tone == wanted {
				if count++; count == 1 {
					text = l.When + ": " + l.Margin + "."
				}
			}
		}
		if count > 1 {
			text += " Open for " + plural(count-1, "more such limit") + "."
		}
		if count > 0 {
			return text
		}
	}
	return ""
}

// when names a row's period, or its two.
func (r *run) when(row instance.Row) string {
	switch {
	case row.Period < 0:
		return "Whole plan"
	case row.Kind == instance.Ratio && row.Terms[1].Period != row.Period:
		return r.periods[row.Period].Label + " against " + r.periods[row.Terms[1].Period].Label
	case row.Kind == instance.Ratio, row.Kind == instance.Level:
		return r.periods[row.Period].Label
	case row.Period == 0:
		return "The past period → " + r.periods[0].Label
	}
	before, after := r.periods[row.Period-1], r.periods[row.Period]
	if !strings.HasSuffix(before.Label, before.Short) { // calendar years
		return before.Short + " → " + after.Short
	}
	return before.Label + " → " + after.Short
}

// flowRange says what a flow's two rows allow together.
func flowRange(f *instance.Flow) string {
	if f.Down+f.Up == 0 {
		return "no change"
	}
	return "from −" + percent(f.Down) + " to +" + percent(f.Up)
}

func (r *run) limit(k int, clashes bool) limit {
	words := r.Rows[k]
	l := limit{When: r.when(r.Result.Rows[k]), Asked: words.Asked, Tone: plain}
	if r.evaluation == nil {
		if clashes {
			l.Tone, l.Margin = bad, "Part of the clash"
		}
		return l
	}
	l.Reached = words.Reached
	switch value := r.evaluation.Rows[k]; {
	case value.Missed > 0:
		l.Tone = bad
		l.Margin = fmt.Sprintf("Missed by %s, which is charged %s", amount(value.Missed, 4, words.Unit), r.worth(value.Missed*value.Penalty, 4))
	case words.Binding:
		l.Tone, l.Margin = careful, r.margin(value, r.Result.ShadowPrices[k], words.Unit)
	case r.Result.ShadowPrices != nil:
		l.Margin = "Nothing"
	}
	return l
}

// margin says what a step in a row's limit is worth.
func (r *run) margin(row instance.RowValue, price float64, unit string) string {
	worth := func(step float64) string {
		text := r.worth(rounded(math.Abs(price*step), 3, math.Round), 3)
		if r.unit(r.objective()) == "" {
			text += " in " + outputName(r.objective())
		}
		return text
	}
	gains := " gains about "
	if r.problem.Objective.Minimize {
		gains = " saves about "
	}
	if row.Kind != instance.Level {
		if row.Previous == 0 {
			return "Allowing " + amount(1, 1, cmp.Or(unit, "unit")) + " more change" + gains + worth(1)
		}
		return "Allowing one percentage point more" + gains + worth(flowStep*row.Previous)
	}
	step := naturalStep(&r.problem.Constraints[row.Constraint], row.Value)
	words := amount(step, 1, unit)
	if unit == "years" && step == 1 {
		words = "1 year"
	}
	if (price < 0) != r.problem.Objective.Minimize {
		return "Asking for " + words + " more costs about " + worth(step)
	}
	return "Allowing " + words + " more" + gains + worth(step)
}

// naturalStep is a power of ten near a hundredth of the value.
func naturalStep(c *instance.Constraint, value float64) float64 {
	switch size := math.Abs(value); {
	case c.Mean && isResistance(c.Output):
		return resistanceStep
	case size == 0, size >= 5 && size < 1000:
		return 1
	default:
		return math.Pow(10, math.Floor(math.Log10(size))-2)
	}
}
