package output

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/internal/app/report"
	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/io/stage"
	"github.com/pinhal/pinhal/internal/lazy"
)

// The names that a frontier's folder reserves, besides those of its plans.
const (
	FrontierFile        = "frontier.csv"
	FrontierPageFile    = "frontier.html"
	FrontierSummaryFile = "frontier.json"
)

// mostStandsWithOutputs is the size of forest up to which a frontier's plans have all the
// columns of plan.csv. Beyond it they would take gigabytes.
const mostStandsWithOutputs = 20_000

var frontierPlanName = lazy.Regexp(`^frontier-plan-\d{2,3}\.csv$`)

func frontierPlanFile(k, points int) string {
	return fmt.Sprintf("frontier-plan-%0*d.csv", max(2, len(fmt.Sprint(points))), k+1)
}

// frontierPlans lists the plans that earlier frontiers left in some folders.
func frontierPlans(dirs ...string) (names []string) {
	for _, dir := range dirs {
		entries, _ := os.ReadDir(dir) // what cannot be listed is reported when it is written to
		for _, entry := range entries {
			if frontierPlanName().MatchString(entry.Name()) {
				names = append(names, entry.Name())
			}
		}
	}
	return names
}

// frontierFiles ends with the summary, which vouches for the rest.
func frontierFiles(plans []string) []string {
	return append(slices.Compact(slices.Sorted(slices.Values(plans))), FrontierFile, FrontierPageFile, FrontierSummaryFile)
}

// CheckFrontierFolder is CheckFolder for WriteFrontier.
func CheckFrontierFolder(dir string, inputs []string) error {
	return stage.Check(dir, frontierFiles(frontierPlans(dir)), inputs)
}

// WriteFrontier is Write for a frontier.
func WriteFrontier(ctx context.Context, dir string, run *FrontierRun) (*FrontierSummary, error) {
	if dir == "" {
		s := newFrontierSummary(run)
		for k := range s.Points {
			s.Points[k].Plan = ""
		}
		s.Seconds = time.Since(run.Began).Seconds()
		return s, nil
	}
	ctx = context.WithoutCancel(ctx)
	set, err := stage.Begin(dir)
	if err != nil {
		return nil, err
	}
	defer set.Discard()

	s, plans := newFrontierSummary(run), frontierPlans(dir)
	if earlier := filepath.Join(dir, EarlierFolder); len(s.Points) == 0 && plans != nil && CheckFrontierFolder(earlier, run.Scenario.Files) == nil {
		s.Earlier, plans = EarlierFolder, frontierPlans(dir, earlier)
	}
	rows := make([][]byte, len(run.Scenario.Problem.Forest.Stands))
	for k, p := range s.Points {
		plans = append(plans, p.Plan)
		if err := set.Write(p.Plan, func(w io.Writer) error { return run.writePlan(ctx, w, k, rows) }); err != nil {
			return nil, err
		}
	}
	if err := set.Write(FrontierFile, s.writeTable); err != nil {
		return nil, err
	}
	if err := set.Write(FrontierPageFile, func(w io.Writer) error { return run.writePage(ctx, w, s) }); err != nil {
		return nil, err
	}
	s.Seconds = time.Since(run.Began).Seconds()
	if err := set.Write(FrontierSummaryFile, func(w io.Writer) error { return JSON(w, s) }); err != nil {
		return nil, err
	}
	return s, set.CommitKeeping(frontierFiles(plans), s.Earlier)
}

// writePlan writes a point's plan. In a large forest, rows carries each stand's row from one
// point to the next: with no outputs, it changes only with the stand's own prescription.
func (r *FrontierRun) writePlan(ctx context.Context, w io.Writer, k int, rows [][]byte) (err error) {
	plan, before := r.Frontier.Points[k].Plan, r.Frontier.Points[max(k-1, 0)].Plan
	run := &Run{Scenario: r.Scenario, Options: pinhal.Options{Threads: r.Options.Threads}, Result: &pinhal.Result{Plan: plan}}
	if len(plan) <= mostStandsWithOutputs {
		if run.Result.Evaluation, err = r.Scenario.Problem.Evaluate(ctx, plan, r.Options.Threads); err != nil {
			return err
		}
		return Plan(ctx, w, run)
	}
	columns := planColumns(run)
	return writeRows(ctx, w, run, columns, func(line []byte, i int) []byte {
		if rows[i] != nil && plan[i] == before[i] {
			return append(line, rows[i]...)
		}
		start := len(line)
		line = appendRow(line, columns, i)
		rows[i] = append(rows[i][:0], line[start:]...)
		return line
	})
}

func (s *FrontierSummary) writeTable(w io.Writer) error {
	names := []string{"point", "", "objective", "bound", "gap", "target", "step", "step_cost", "stands_changed", "area_changed_ha", "status", "plan"}
	axis := s.Axis.name()
	if slices.Contains(names, strings.ToLower(axis)) {
		axis = "output_" + axis
	}
	names[1] = axis
	text := csvout.Header(names...)
	for k, p := range s.Points {
		text = csvout.Int(text, k+1)
		for _, x := range []Number{p.Reached, p.Objective, p.Bound, p.Gap, p.Target, s.Axis.Step, p.StepCost, p.StandsChanged} {
			text = csvout.Exact(text, float64(x))
		}
		text = csvout.Rounded(text, float64(p.AreaChanged))
		text = csvout.End(csvout.Text(csvout.Text(text, string(p.Status)), p.Plan))
	}
	_, err := w.Write(text)
	return err
}

func (r *FrontierRun) writePage(ctx context.Context, w io.Writer, s *FrontierSummary) error {
	in := report.FrontierInput{
		Input:    PageInput(r.Scenario, r.Frontier.Rows, s.Caveats),
		Frontier: r.Frontier, Axis: r.Options.Axis, Threads: r.Options.Threads, Limit: float64(s.Axis.plainLimit()), Step: float64(s.Axis.Step), Replaced: s.Axis.Replaces,
	}
	in.Started = r.Began
	for k, p := range s.Points {
		if in.Points = append(in.Points, report.FrontierPoint{File: p.Plan}); k > 0 {
			in.Points[k] = report.FrontierPoint{StepCost: float64(p.StepCost), Stands: int(p.StandsChanged), File: p.Plan}
		}
	}
	return report.WriteFrontier(ctx, w, in)
}
