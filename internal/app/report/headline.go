package report

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
)

// A tone colours a verdict, and is a class in the style sheet.
type tone string

const (
	good    tone = "good"
	careful tone = "careful"
	bad     tone = "bad"
	plain   tone = "plain"
)

// A headline is what a reader must know if they read nothing else.
type headline struct {
	Tone          tone
	Status, Title string
	Lead          string
	Figures       []fact
}

// name returns the scenario's file and the folder that holds it, after any settings
// that override it. Those come first, since a browser's tab shows little.
func (r *run) name() string {
	if len(r.Scenario.Files) == 0 {
		return ""
	}
	path := r.Scenario.Files[0]
	if whole, err := filepath.Abs(path); err == nil {
		path = whole
	}
	name := filepath.Base(filepath.Dir(path)) + "/" + filepath.Base(path)
	if len(r.Scenario.Overrides) == 0 {
		return name
	}
	const mostBytes = 1000
	set := strings.ReplaceAll(strings.Join(r.Scenario.Overrides, ", "), filepath.Dir(path)+string(filepath.Separator), "")
	return clip(set, mostBytes) + " in " + name
}

func whyStopped(result *pinhal.Result) string {
	switch result.Stop {
	case decomp.TimeLimit:
		return "The time limit was reached"
	case decomp.Interrupted:
		return "The run was interrupted"
	}
	return "The method could go no further"
}

func unloaded(result *pinhal.Result) headline {
	return headline{
		Tone: careful, Status: "No plan yet", Title: "The run stopped before it found a plan",
		Lead: whyStopped(result) + " while the input was still being read. Run it again with a longer --time-limit.",
	}
}

func (r *run) headline(targets *targetSection) headline {
	forest := fact{"The forest", amount(r.area, 4, "ha"), plural(len(r.stands), "stand")}
	if span := r.horizon(); !r.measured() {
		forest.Value, forest.Remark = forest.Remark, span
	} else if span != "" {
		forest.Remark += ", " + span
	}
	if r.evaluation == nil {
		return r.withoutPlan(forest, targets)
	}

	h := headline{Tone: good, Status: "Checked plan", Title: r.title(targets), Lead: r.nearness()}
	h.Figures = []fact{r.valueFigure(), r.gapFigure(), targets.figure(), forest}
	switch {
	case r.Options.LPOnly:
		h.Tone, h.Status = careful, "Estimate with divided stands"
		h.Lead = fmt.Sprintf("This run (--lp-only) may divide a stand between prescriptions, and divides %s. ", plural(r.tally.split, "stand"))
		if r.Result.Status == decomp.Optimal {
			h.Lead += "No plan that keeps each stand whole can do better."
		} else {
			h.Lead += r.nearness()
		}
	case r.Result.Status == decomp.Feasible && !r.spared():
		h.Tone, h.Status = careful, "Best plan found so far"
	case targets.missed > 0:
		h.Tone = careful
	}
	return h
}

func (r *run) withoutPlan(forest fact, targets *targetSection) headline {
	if r.Result.Status == decomp.Infeasible {
		h := headline{
			Tone: bad, Status: "Infeasible", Title: "No plan can meet all the targets",
			Lead: "This is proven, so more computing time would not help: a target or a rule has to give.",
		}
		if c := r.Result.Conflict; c != nil && c.WholeStands {
			h.Title = "No plan of whole stands can meet all the targets"
		}
		if targets.clashing > 0 {
			h.Figures = []fact{{"Targets that clash", fmt.Sprintf("%d of %d", targets.clashing, targets.total), "named below"}}
		}
		h.Figures = append(h.Figures, forest)
		return h
	}
	h := unloaded(r.Result)
	h.Lead = whyStopped(r.Result) + ". That does not mean that no plan exists. Allow more time with --time-limit, or leave more room in the targets."
	h.Figures = []fact{forest}
	if finite(r.Result.Bound) {
		h.Figures = append(h.Figures, fact{"No plan can do better than", r.worth(r.Result.Bound, 6), outputName(r.objective())})
	}
	return h
}

func (r *run) title(targets *targetSection) string {
	subject, value := "This plan", inMillions(r.Result.Objective, r.unit(r.objective()))
	if r.Options.LPOnly {
		subject = "With divided stands, the plan"
	}
	title := fmt.Sprintf("%s brings %s to %s", subject, r.aim(), value)
	switch {
	case r.problem.Objective.Minimize:
		title = fmt.Sprintf("%s holds %s to %s", subject, r.aim(), value)
	case r.objective() == instance.NPV:
		title = subject + " is worth " + value
	}
	if r.losses() {
		title = strings.Replace(title, value, "an expected "+value, 1)
	}
	if r.evaluation.Penalty > 0 {
		title += " with penalties counted,"
	}
	switch {
	case targets.total == 0:
		return title
	case targets.missed > 0:
		return title + " and misses " + plural(targets.missed, "soft target")
	}
	if r.losses() {
		return title + " and meets every target on average"
	}
	return title + " and meets every target"
}

// gapAtMost rounds up, so that it claims no more than is proven.
func gapAtMost(gap float64) string { return percent(rounded(gap, 2, math.Ceil)) }

func (r *run) nearness() string {
	result, lead := r.Result, ""
	if r.spared() {
		lead = "It gives up some value to spare the cost of changes. "
	} else if result.Status == decomp.Feasible {
		lead = whyStopped(result) + ", so a better plan may exist. "
	}
	switch {
	case !finite(result.Bound):
		return lead + "How far it is from the best possible is not known."
	case result.Gap == 0:
		return lead + "It is proven that no plan under the same rules and targets does better."
	}
	return lead + fmt.Sprintf("It is proven that no plan under the same rules and targets can beat it by more than %s.",
		r.worth(rounded(math.Abs(result.Bound-result.Objective), 3, math.Ceil), 3))
}

func (r *run) valueFigure() fact {
	f := fact{outputTitle(r.objective()), r.worth(r.Result.Objective, 6), "made as high as possible"}
	switch {
	case r.evaluation.Penalty > 0:
		f.Remark = "counting " + r.worth(r.evaluation.Penalty, 4) + " of penalties"
	case r.problem.Objective.Minimize:
		f.Remark = "made as low as possible"
	case r.simulator != nil && r.objective() == instance.NPV:
		f.Remark = r.worth(r.Result.Objective/r.area, 3) + "/ha, discounted at " + percent(r.simulator.Horizon.DiscountRate)
	}
	return f
}

func (r *run) gapFigure() fact {
	const label = "Nearness to the best"
	switch result := r.Result; {
	case !finite(result.Bound):
		return fact{label, "Not known", "no limit was proven in time"}
	case result.Gap == 0, r.Options.LPOnly && result.Status == decomp.Optimal:
		return fact{label, "The best", "no plan does better"}
	case !finite(result.Gap):
		return fact{label, "Within " + r.worth(math.Abs(result.Objective), 3), "no plan can pass 0"}
	default:
		return fact{label, "Within " + gapAtMost(result.Gap), "no plan can pass " + r.worth(result.Bound, 6)}
	}
}

// A conflict says why there is no plan.
type conflict struct {
	Clashes, Advice []string
}

func (r *run) conflict() *conflict {
	found := r.Result.Conflict
	if found == nil {
		return nil
	}
	c := &conflict{Advice: found.Advice}
	if len(found.Places) > 0 { // the advice ends with them
		if k := slices.Index(c.Advice, found.Places[0].Message+"."); k >= 0 {
			c.Advice, c.Clashes = c.Advice[:k], slices.Clone(c.Advice[k:])
		}
	}
	for _, clash := range found.Clashes[:min(len(found.Clashes), mostTargets)] {
		c.Clashes = append(c.Clashes, clash.Message)
	}
	if more := len(found.Clashes) - mostTargets; more > 0 {
		c.Clashes = append(c.Clashes, "summary.json lists "+plural(more, "other")+".")
	}
	return c
}
