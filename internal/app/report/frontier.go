package report

import (
	"context"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
)

// FrontierInput is one traced frontier. Input's Rows are for the Frontier's, and its
// Result and Options are not used.
type FrontierInput struct {
	Input
	Frontier *pinhal.Frontier
	Axis     pinhal.Axis
	Threads  int

	Limit    float64 // the Frontier's, without its rounding error
	Step     float64 // the change on the axis for which a cost is quoted
	Points   []FrontierPoint
	Replaced []string // the constraints whose limit on the axis was set aside
}

// A FrontierPoint says how a point differs from the one before it.
type FrontierPoint struct {
	StepCost float64
	Stands   int
	File     string // of its own plan
}

var loadFrontierFrame = mappedFrame("frontier.html", []string{"comparison.css", "frontier.css"}, "comparison.js", "frontier.js")

type frontierPage struct {
	shell
	Conflict   *conflict
	Columns    []fact
	Lines      [][]string
	Comparison *comparison
}

// frontierData is what the scripts read.
type frontierData struct {
	*comparison
	Axis      string      `json:"axis"`
	AxisName  string      `json:"axisName"`
	AxisUnit  string      `json:"axisUnit"`
	Value     string      `json:"value"`
	ValueName string      `json:"valueName"`
	ValueUnit string      `json:"valueUnit"`
	Step      string      `json:"step"`
	Points    []pointData `json:"points"`
}

type pointData struct {
	Reached   float64 `json:"reached"`
	Text      string  `json:"text"` // of Reached
	Objective float64 `json:"objective"`
	StepCost  float64 `json:"stepCost"` // 0 for the first
	Proven    bool    `json:"proven"`
	Summary   string  `json:"summary"`
	File      string  `json:"file"`
}

// A frontier is a FrontierInput with a run for its first point, or for none.
type frontier struct {
	*run
	in     FrontierInput
	points []pinhal.Point
}

// WriteFrontier writes the page of a frontier.
func WriteFrontier(ctx context.Context, w io.Writer, in FrontierInput) error {
	frame, err := loadFrontierFrame()
	if err != nil {
		return err
	}
	f := &frontier{in: in, points: in.Frontier.Points}
	result := &pinhal.Result{Status: in.Frontier.Status, Stop: in.Frontier.Stop, Conflict: in.Frontier.Conflict, Rows: in.Frontier.Rows, Bound: math.NaN()}
	if len(f.points) > 0 {
		result.Plan, result.Evaluation = f.points[0].Plan, new(instance.Evaluation)
	}
	f.run = f.runOf(result)

	p := &frontierPage{shell: f.shell(frame, f.headline()), Conflict: f.conflict()}
	f.describeLimits(&p.Assumptions.Groups[0])
	d := &frontierData{
		Axis: capital(f.axisTitle()), AxisName: f.axisSubject(), AxisUnit: f.axisUnit(), Step: f.stepWords(),
		Value: outputTitle(f.objective()), ValueName: f.aim(), ValueUnit: f.unit(f.objective()),
	}
	for k := range f.points {
		d.Points = append(d.Points, f.pointData(k))
	}
	if len(f.points) > 0 {
		p.Columns, p.Lines = f.table()
		if p.Comparison, p.Stands, err = f.compare(ctx); err != nil {
			return err
		}
		d.comparison = p.Comparison
	}
	return write(w, frame, p, &p.Data, d)
}

func (f *frontier) runOf(result *pinhal.Result) *run {
	in := f.in.Input
	in.Result = result
	return newRun(in)
}

func (f *frontier) axisName() string { return outputName(f.in.Axis.Output) }

// axisSubject names the axis in a sentence on how it moves.
func (f *frontier) axisSubject() string {
	if output := f.in.Axis.Output; f.perPeriod(output) && !isResistance(output) && len(f.in.Axis.Periods) != 1 {
		return f.axisName() + " in its worst period"
	}
	return f.axisName()
}

// axisTitle says exactly what the axis measures.
func (f *frontier) axisTitle() string {
	axis, title := f.in.Axis, f.axisName()
	if axis.Mean && !isResistance(axis.Output) {
		title = "mean " + title
	}
	if axis.Stands != nil {
		title += " in " + plural(len(axis.Stands), "stand")
	}
	switch {
	case !isResistance(axis.Output) && !f.perPeriod(axis.Output):
		return title
	case len(axis.Periods) == 1:
		return fmt.Sprintf("%s in period %d", title, axis.Periods[0]+1)
	case axis.Periods != nil:
		return fmt.Sprintf("%s, worst of %d chosen periods", title, len(axis.Periods))
	case axis.Minimize:
		return title + ", highest period"
	}
	return title + ", lowest period"
}

func (f *frontier) axisUnit() string {
	switch axis, unit := f.in.Axis, f.unit(f.in.Axis.Output); {
	case axis.Output == instance.EndingAge && axis.Mean:
		return "years"
	case axis.Mean && unit != "":
		return unit + "/ha"
	default:
		return unit
	}
}

// onAxis writes a value with enough digits to tell the points apart, rounded so that
// its plan meets it as a target.
func (f *frontier) onAxis(x float64) string {
	significant, easier := 4, -1.0
	if f.in.Axis.Minimize {
		easier = 1
	}
	text := func(x float64) string { return digits.Toward(easier, x, math.NaN(), significant) }
	for k := 1; k < len(f.points); k++ {
		for significant < 10 && text(f.points[k].Reached) == text(f.points[k-1].Reached) {
			significant++
		}
	}
	return strings.TrimSpace(text(x) + " " + f.axisUnit())
}

func (f *frontier) stepWords() string {
	if f.in.Axis.Minimize {
		return "each " + amount(f.in.Step, 3, f.axisUnit()) + " less"
	}
	return "each extra " + amount(f.in.Step, 3, f.axisUnit())
}

func (f *frontier) headline() headline {
	forest := fact{"The forest", amount(f.area, 4, "ha"), plural(len(f.stands), "stand")}
	if !f.measured() {
		forest.Value, forest.Remark = forest.Remark, f.horizon()
	}
	if len(f.points) == 0 {
		h := f.withoutPlan(forest, new(targetSection))
		h.Lead = "The " + f.axisName() + " was left free. " + h.Lead
		return h
	}
	first, last, gap := f.points[0], f.points[len(f.points)-1], 0.0
	for _, p := range f.points {
		gap = max(gap, p.Gap)
	}
	verb, loss := "Raising", math.Abs(first.Objective-last.Objective)
	if f.in.Axis.Minimize {
		verb = "Lowering"
	}
	h := headline{
		Tone: good, Status: plural(len(f.points), "checked plan"),
		Title: fmt.Sprintf("%s %s from %s to %s costs %s", verb, f.axisSubject(), f.onAxis(first.Reached), f.onAxis(last.Reached), f.worth(rounded(loss, 3, math.Round), 3)),
		Lead:  "Each plan meets all the other targets, and none is beaten by another on both counts. Pick one to see what it does, and compare it with any other.",
		Figures: []fact{
			{"The best " + outputName(f.objective()), f.worth(first.Objective, 6), "with no target for " + f.axisName()},
			{"No plan can pass", "Not known", f.axisTitle()},
			{"Nearness to the best", "Not known", "for each plan, at its own target"}, forest,
		},
	}
	outwards := math.Ceil
	if f.in.Axis.Minimize {
		outwards, h.Figures[1].Label = math.Floor, "No plan can go below"
	}
	if finite(f.in.Limit) {
		h.Figures[1].Value = amount(rounded(f.in.Limit, 4, outwards), 4, f.axisUnit())
	}
	if gap == 0 {
		h.Figures[2].Value = "The best"
	} else if finite(gap) {
		h.Figures[2].Value = "Within " + gapAtMost(gap)
	}
	if f.losses() {
		h.Lead += " Fire destroys stands, and all figures are expected values."
	}
	if len(f.points) == 1 {
		h.Title, h.Lead = "No trade-off was found", "The plan of the best value is also the best that was found for "+f.axisName()+"."
	}
	if f.in.Frontier.Status != decomp.Optimal {
		h.Tone, h.Lead = careful, whyStopped(f.Result)+", so there may be more plans or better ones. "+h.Lead
	}
	return h
}

// describeLimits says which of the scenario's constraints the plans keep.
func (f *frontier) describeLimits(g *factGroup) {
	g.add("Traded", "%s.", capital(f.axisTitle()))
	rows := map[int][]int{}
	for k, row := range f.Result.Rows {
		rows[row.Constraint] = append(rows[row.Constraint], k)
	}
	for _, k := range slices.Sorted(maps.Keys(rows))[:min(len(rows), mostTargets)] {
		g.add("Kept", "%s", f.sentence(&f.problem.Constraints[k], rows[k]))
	}
	for _, name := range f.in.Replaced {
		g.add("Set aside", "The scenario's own limit on that, in “%s”.", name)
	}
}

func (f *frontier) table() (columns []fact, lines [][]string) {
	unit := f.unit(f.objective())
	columns = []fact{
		{Label: "Plan"}, {Label: capital(f.axisName())}, {Label: outputTitle(f.objective()), Remark: unit}, {Label: "Given up", Remark: unit},
		{Label: "Cost of " + f.stepWords(), Remark: unit}, {Label: "Stands changed", Remark: "from the plan before"}, {Label: "Proven within"},
	}
	for k, p := range f.points {
		line := []string{fmt.Sprint(k + 1), f.onAxis(p.Reached), digits.Format(p.Objective, 6), "", "", "", "not known"}
		if k > 0 {
			line[3] = digits.Format(math.Abs(p.Objective-f.points[0].Objective), 3)
			line[4], line[5] = digits.Format(rounded(f.in.Points[k].StepCost, 3, math.Round), 3), whole(float64(f.in.Points[k].Stands))
		}
		if finite(p.Gap) {
			line[6] = gapAtMost(p.Gap)
		}
		lines = append(lines, line)
	}
	return columns, lines
}
