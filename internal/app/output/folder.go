// Package output presents a solve: the files in its folder, the summary on the
// terminal, and its progress while it runs.
package output

import (
	"context"
	"io"
	"path/filepath"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/changes"
	"github.com/pinhal/pinhal/internal/app/fuelwork"
	"github.com/pinhal/pinhal/internal/io/stage"
)

// The names that a results folder reserves.
const (
	PlanFile    = "plan.csv"
	MapFile     = "plan.gpkg"
	ReportFile  = "report.html"
	SummaryFile = "summary.json"

	// EarlierFolder takes the last results that had a plan, when a run that has
	// none replaces them.
	EarlierFolder = "earlier"
)

// resultFiles ends with the summary, which vouches for the rest.
var resultFiles = []string{PlanFile, MapFile, ReportFile, SummaryFile}

// A Run is one solve of a scenario.
type Run struct {
	Scenario *scenario.Scenario // nil if the run was stopped while loading it
	Inputs   []Input
	Options  pinhal.Options
	Result   *pinhal.Result

	Began time.Time     // when the process, or its work on this scenario, started
	Load  time.Duration // the time that loading took
}

// A companion is a file that may go with the summary.
type companion struct {
	name    string
	applies func(*Run) bool
	write   func(context.Context, *stage.Set, *Run, *Summary) error
}

// companions are written concurrently, and must not change the Run or Summary.
var companions = []companion{
	{PlanFile, (*Run).hasPlan, writePlan},
	{MapFile, (*Run).hasMap, writeMap},
	{ReportFile, func(*Run) bool { return true }, writeReport},
}

func (r *Run) hasPlan() bool { return r.Result.Plan != nil }
func (r *Run) hasMap() bool  { return r.hasPlan() && r.Scenario.Map != nil }

// CheckFolder makes dir if need be, and reports a fault unless Write can put
// results there without replacing one of the inputs.
func CheckFolder(dir string, inputs []string) error {
	return stage.Check(dir, resultFiles, inputs)
}

// HasResults reports whether dir holds a file that Write would replace.
func HasResults(dir string) bool {
	for _, name := range resultFiles {
		if stage.Exists(filepath.Join(dir, name)) {
			return true
		}
	}
	return false
}

// Write replaces the results in dir with those of run, all or none. It carries
// on if ctx has ended, since a stopped run's plan is still wanted. With no dir it
// writes nothing, and the summary holds the plan.
func Write(ctx context.Context, dir string, run *Run) (summary *Summary, err error) {
	began := time.Now()
	summary = NewSummary(run)
	summary.Changes, err = changes.Find(context.WithoutCancel(ctx), run.Scenario, run.Result.Plan, run.Result.Evaluation, run.Options.Threads)
	if err != nil {
		return nil, err
	}
	if summary.Changes != nil {
		summary.Changes.Kept = (*changes.Kept)(run.Result.Kept)
	}
	if run.Scenario != nil {
		if summary.FuelWork, err = fuelwork.Find(ctx, run.Scenario.Problem, run.Options, run.Result); err != nil {
			return nil, err
		}
	}
	if summary.FuelWork != nil {
		summary.Timings, began = append(summary.Timings, Timing{"fuel work", time.Since(began).Seconds()}), time.Now()
	}
	if dir == "" {
		summary.Files, summary.Plan, summary.Seconds = []string{}, newAssignments(run), time.Since(run.Began).Seconds()
		return summary, nil
	}
	set, err := stage.Begin(dir)
	if err != nil {
		return nil, err
	}
	defer set.Discard()
	if summary.Files, err = writeCompanions(context.WithoutCancel(ctx), set, run, summary); err != nil {
		return nil, err
	}
	summary.Files = append(summary.Files, SummaryFile)
	if !run.hasPlan() && canKeep(dir, run) {
		summary.Earlier = EarlierFolder
	}
	summary.Timings = append(summary.Timings, Timing{"write", time.Since(began).Seconds()})
	summary.Seconds = time.Since(run.Began).Seconds()
	summary.PeakMemory = PeakMemory()
	if err := set.Write(SummaryFile, func(w io.Writer) error { return JSON(w, summary) }); err != nil {
		return nil, err
	}
	return summary, set.CommitKeeping(resultFiles, summary.Earlier)
}

func writeCompanions(ctx context.Context, set *stage.Set, run *Run, summary *Summary) ([]string, error) {
	var names []string
	group, ctx := errgroup.WithContext(ctx)
	for _, c := range companions {
		if c.applies(run) {
			names = append(names, c.name)
			group.Go(func() (err error) {
				defer Recover(&err)
				return c.write(ctx, set, run, summary)
			})
		}
	}
	return names, group.Wait()
}

// canKeep reports whether dir has a plan, and a place to keep it.
func canKeep(dir string, run *Run) bool {
	return run.Scenario != nil && stage.Exists(filepath.Join(dir, PlanFile)) &&
		CheckFolder(filepath.Join(dir, EarlierFolder), run.Scenario.Files) == nil
}
