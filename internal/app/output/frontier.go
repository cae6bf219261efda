package output

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/digits"
	"github.com/pinhal/pinhal/internal/parallel"
)

// A FrontierRun is one frontier of a scenario.
type FrontierRun struct {
	Scenario *scenario.Scenario
	Inputs   []Input
	Options  pinhal.FrontierOptions
	Frontier *pinhal.Frontier
	Began    time.Time
}

// A FrontierSummary is what frontier.json holds. docs/frontier.md describes its fields.
type FrontierSummary struct {
	FormatVersion int           `json:"format_version"`
	Status        decomp.Status `json:"status"`
	Stop          decomp.Stop   `json:"stop"`
	Seconds       float64       `json:"seconds"`

	Sense  string `json:"sense"`
	Output string `json:"objective_output"`
	Unit   string `json:"objective_unit,omitempty"`

	Axis     Axis            `json:"axis"`
	Points   []FrontierPoint `json:"points"`
	Conflict *Conflict       `json:"conflict"`
	Notes    []Note          `json:"notes"`
	Caveats  []string        `json:"caveats"`

	Version  string             `json:"version"`
	Platform string             `json:"platform"`
	Started  string             `json:"started"`
	Options  FrontierOptions    `json:"options"`
	Inputs   []Input            `json:"inputs"`
	Settings *scenario.Settings `json:"settings"`
	Earlier  string             `json:"earlier_results,omitempty"`
}

// An Axis is what a frontier trades against the objective.
type Axis struct {
	Output   string   `json:"output"`
	Unit     string   `json:"unit,omitempty"`
	Mean     bool     `json:"mean"`
	Sense    string   `json:"sense"`
	Stands   int      `json:"stands"`
	Periods  []int    `json:"periods,omitempty"` // from 1, if only some count
	Limit    Number   `json:"limit"`
	Step     Number   `json:"step"`
	Replaces []string `json:"replaces"`

	byPeriod bool
}

// A FrontierPoint is one plan, and how it differs from the one before.
type FrontierPoint struct {
	Reached   Number        `json:"reached"`
	Objective Number        `json:"objective"`
	Bound     Number        `json:"bound"`
	Gap       Number        `json:"gap"`
	Status    decomp.Status `json:"status"`
	Target    Number        `json:"target"`

	StepCost      Number `json:"step_cost"`
	StandsChanged Number `json:"stands_changed"`
	AreaChanged   Number `json:"area_changed_ha"`
	Plan          string `json:"plan"`
}

// FrontierOptions are the options that a frontier was traced with.
type FrontierOptions struct {
	Points    int    `json:"points"`
	Gap       Number `json:"gap"`
	AbsGap    Number `json:"abs_gap"`
	TimeLimit Number `json:"time_limit_seconds"`
	Threads   int    `json:"threads"`
}

func sense(minimize bool) string {
	if minimize {
		return "minimize"
	}
	return "maximize"
}

func newFrontierSummary(run *FrontierRun) *FrontierSummary {
	f, p, o := run.Frontier, run.Scenario.Problem, run.Options
	outcome := newOutcome(run.Scenario, nil, nil, nil)
	s := &FrontierSummary{
		FormatVersion: FormatVersion, Status: f.Status, Stop: f.Stop, Sense: outcome.Sense, Output: outcome.Output, Unit: outcome.Unit,
		Axis: Axis{
			Output: o.Axis.Output, Unit: outcome.unitOf(o.Axis.Output, o.Axis.Mean), Mean: o.Axis.Mean, Sense: sense(o.Axis.Minimize),
			Stands: cmp.Or(len(o.Axis.Stands), len(p.Forest.Stands)), Limit: Number(f.Limit), Step: Number(costStep(o.Axis, f.Points)), Replaces: []string{},
		},
		Points: []FrontierPoint{}, Conflict: newConflict(run.Scenario, &pinhal.Result{Conflict: f.Conflict, Rows: f.Rows}),
		Notes: NewNotes(run.Scenario.Notes), Caveats: Caveats(p, run.Inputs),
		Version: Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH, Started: run.Began.UTC().Format(time.RFC3339),
		Options: FrontierOptions{o.Points, Number(o.Gap), Number(o.AbsGap), limitInSeconds(o.TimeLimit), parallel.Threads(o.Threads)},
		Inputs:  append([]Input{}, run.Inputs...), Settings: &run.Scenario.Settings,
	}
	layout := p.Catalogue.Layout()
	k := layout.Index(o.Axis.Output)
	s.Axis.byPeriod = k < 0 || layout.Outputs[k].PerPeriod // adjusted resistance is not in the layout
	for _, t := range o.Axis.Periods {
		s.Axis.Periods = append(s.Axis.Periods, t+1)
	}
	for _, k := range f.Released {
		s.Axis.Replaces = append(s.Axis.Replaces, cmp.Or(p.Constraints[k].Name, p.Constraints[k].Output))
	}
	for k, point := range f.Points {
		out := FrontierPoint{
			Reached: Number(point.Reached), Objective: Number(point.Objective), Bound: Number(point.Bound), Gap: Number(point.Gap), Status: point.Status,
			Target: none(), StepCost: none(), StandsChanged: none(), AreaChanged: none(), Plan: frontierPlanFile(k, len(f.Points)),
		}
		if Number(point.Target).Finite() {
			out.Target = Number(point.Target)
		}
		if k > 0 {
			out.compare(p.Forest, point, f.Points[k-1], s.Axis.Step)
		}
		s.Points = append(s.Points, out)
	}
	return s
}

func (p *FrontierPoint) compare(f *instance.Forest, point, before pinhal.Point, step Number) {
	p.StepCost = step * Number(math.Abs((point.Objective-before.Objective)/(point.Reached-before.Reached)))
	p.StandsChanged, p.AreaChanged = 0, 0
	for i := range point.Plan {
		if point.Plan[i].Prescription != before.Plan[i].Prescription {
			p.StandsChanged++
			p.AreaChanged += Number(f.Stands[i].Area)
		}
	}
}

// costStep returns the change on the axis for which costs are quoted: a power of ten
// that fits a few times into the range.
func costStep(axis pinhal.Axis, points []pinhal.Point) float64 {
	switch {
	case axis.Mean && strings.HasSuffix(axis.Output, instance.Resistance):
		return resistanceStep
	case len(points) < 2:
		return 1
	}
	const few = 3
	return math.Pow(10, math.Floor(math.Log10(math.Abs(points[len(points)-1].Reached-points[0].Reached)/few)))
}

// plainLimit is Limit for a reader, who should not be shown a rounding error in place of 0.
func (a *Axis) plainLimit() Number {
	if math.Abs(float64(a.Limit)) < 1e-9*float64(a.Step) {
		return 0
	}
	return a.Limit
}

// name is what tables call the axis.
func (a *Axis) name() string {
	if a.Output == instance.AdjustedResistance {
		return instance.Resistance
	}
	return a.Output
}

func (s *FrontierSummary) headline() string {
	switch {
	case len(s.Points) == 0:
		return (&Summary{Status: s.Status, Stop: s.Stop}).Headline() + " No limit was set on " + s.Axis.name() + "."
	case s.Status != decomp.Optimal:
		return fmt.Sprintf("%s, with %s. There may be more plans, or better ones.", stopWords(s.Stop), Count(len(s.Points), "checked plan"))
	case len(s.Points) == 1:
		return "1 checked plan, within the gap. No other was found that it does not dominate."
	case len(s.Points) < s.Options.Points:
		return fmt.Sprintf("%s, each within the gap. No more were found that another does not dominate.", Count(len(s.Points), "checked plan"))
	}
	return fmt.Sprintf("%s, each within the gap and none dominated.", Count(len(s.Points), "checked plan"))
}

// Print writes the closing summary of a frontier whose results are in dir.
func (s *FrontierSummary) Print(to io.Writer, dir string) error {
	w := bufio.NewWriter(to)
	fmt.Fprintln(w, Printable(s.headline()))
	(&Summary{Conflict: s.Conflict}).printConflict(w)
	if len(s.Points) > 0 {
		s.printPoints(w)
	}
	PrintList(w, "Take care", s.Caveats)
	files := []string{FrontierSummaryFile, FrontierFile}
	if len(s.Points) > 0 {
		files = append(files, s.Points[0].Plan+", and so on")
	}
	printFiles(w, dir, s.Earlier, append(files, FrontierPageFile))
	return w.Flush()
}

func (s *FrontierSummary) printPoints(w io.Writer) {
	a, beyond, easier := &s.Axis, "pass", -1.0 // values are rounded so that each plan meets its own as a target
	if a.Sense == "minimize" {
		beyond, easier = "go below", 1
	}
	rows := [][]string{{"Plan", strings.TrimSpace(a.name() + " " + a.Unit), strings.TrimSpace(s.Output + " " + s.Unit), "Gap", "Cost of " + a.Step.String(), "Stands changed"}}
	for k, p := range s.Points {
		row := []string{fmt.Sprint(k + 1), digits.Toward(easier, float64(p.Reached), math.NaN(), 6), p.Objective.String(), p.Gap.Percent()}
		if a.Output == instance.AdjustedResistance {
			row[1] = fmt.Sprintf("%.5f", easier*math.Ceil(easier*float64(p.Reached)*1e5-1e-7)/1e5)
		}
		if k > 0 {
			row = append(row, p.StepCost.Digits(3), p.StandsChanged.String())
		}
		rows = append(rows, row)
	}
	fmt.Fprintln(w)
	PrintTable(w, 0, rows)
	switch {
	case len(a.Periods) == 1:
		fmt.Fprintf(w, "  Each plan counts by period %d.\n", a.Periods[0])
	case a.Periods != nil:
		fmt.Fprintf(w, "  Each plan counts by the worst of %d chosen periods.\n", len(a.Periods))
	case a.byPeriod:
		fmt.Fprintln(w, "  Each plan counts by its worst period.")
	}
	fmt.Fprintln(w, "  Costs and changes are from the plan before.")
	if a.Limit.Exists() {
		fmt.Fprintf(w, "  No plan can %s about %s.\n", beyond, Printable(a.plainLimit().In(a.Unit)))
	}
	for _, name := range a.Replaces {
		fmt.Fprintf(w, "  The scenario's own limit in %q was set aside.\n", name)
	}
}

func printFiles(w io.Writer, dir, earlier string, names []string) {
	if fmt.Fprintln(w); dir == "" {
		fmt.Fprintln(w, "No files were written. Add --out DIR to keep the results.")
		return
	}
	if earlier != "" {
		fmt.Fprintf(w, "The earlier results were moved to %s\n", filepath.Join(dir, earlier))
	}
	fmt.Fprintln(w, "Results:")
	for _, name := range names {
		fmt.Fprintf(w, "  %s\n", filepath.Join(dir, name))
	}
}
