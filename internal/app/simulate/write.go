package simulate

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/app/report"
	"github.com/pinhal/pinhal/internal/digits"
	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/io/stage"
	"github.com/pinhal/pinhal/internal/plan/futures"
)

// The names that a simulation's folder reserves.
const (
	RunsFile   = "runs.csv"
	StandsFile = "stand_risk.csv"
	PageFile   = "simulation.html"
	RecordFile = "simulation.json"
)

// files ends with the record, which vouches for the rest.
var files = []string{RunsFile, StandsFile, PageFile, RecordFile}

// CheckFolder makes dir if need be, and reports a fault unless Write can put its
// files there without replacing one of the inputs.
func CheckFolder(dir string, inputs []string) error { return stage.Check(dir, files, inputs) }

// Write replaces the simulation in dir, all or none. With no dir it writes nothing.
func (sim *Simulation) Write(ctx context.Context, dir string) error {
	if dir == "" {
		return nil
	}
	set, err := stage.Begin(dir)
	if err != nil {
		return err
	}
	defer set.Discard()
	for k, fill := range []func(io.Writer) error{
		func(w io.Writer) error { return sim.writeRuns(ctx, w) },
		func(w io.Writer) error { return sim.writeStands(ctx, w) },
		sim.writePage,
		func(w io.Writer) error { return output.JSON(w, &sim.Record) },
	} {
		if err := set.Write(files[k], fill); err != nil {
			return err
		}
	}
	return set.Commit(files)
}

// writeTable writes n rows for each plan. Several plans get a column of their numbers, after the first.
func (sim *Simulation) writeTable(ctx context.Context, w io.Writer, header []string, n int,
	label func(line []byte, row int) []byte, numbers func(r *futures.Result, row int) []float64,
) error {
	plans := len(sim.results)
	if plans > 1 {
		header = slices.Insert(header, 1, "plan")
	}
	if _, err := w.Write(csvout.Header(header...)); err != nil {
		return err
	}
	return csvout.Rows(ctx, w, sim.threads, n*plans, func(line []byte, k int) []byte {
		if line = label(line, k/plans); plans > 1 {
			line = csvout.Int(line, k%plans+1)
		}
		for _, x := range numbers(&sim.results[k%plans], k/plans) {
			line = csvout.Rounded(line, x)
		}
		return csvout.End(line)
	})
}

func (sim *Simulation) writeRuns(ctx context.Context, w io.Writer) error {
	names := output.ValueNames(sim.scenario.Problem.Catalogue.Layout())
	return sim.writeTable(ctx, w, append([]string{"run"}, names...), sim.Runs,
		func(line []byte, run int) []byte { return csvout.Int(line, run+1) },
		func(r *futures.Result, run int) []float64 { return r.Totals[run*len(names):][:len(names)] })
}

func (sim *Simulation) writeStands(ctx context.Context, w io.Writer) error {
	stands := sim.scenario.Problem.Forest.Stands
	return sim.writeTable(ctx, w, []string{"stand", "area_ha", "chance_lost", "share_of_runs_lost"}, len(stands),
		func(line []byte, i int) []byte { return csvout.Text(line, stands[i].ID) },
		func(r *futures.Result, i int) []float64 { return []float64{stands[i].Area, r.Chance[i], r.Lost[i]} })
}

func (sim *Simulation) writePage(w io.Writer) error {
	s := *sim.scenario
	s.Notes = slices.Concat(sim.Notes, s.Notes)
	in := report.SimulationInput{Input: output.PageInput(&s, sim.results[0].Rows, sim.Caveats), Results: sim.results, Seed: sim.Seed, Fires: sim.Fires.words()}
	for _, plan := range sim.Plans {
		in.Files = append(in.Files, plan.File)
	}
	return report.WriteSimulation(w, in)
}

func (f *Fires) words() string {
	source := "grown across the borders to sizes from a Pareto law with exponent " + output.Number(f.Tail).String()
	if f.File != "" {
		source = "from " + filepath.Base(f.File)
	}
	if f.Footprints == 0 {
		return "None: no stand can burn."
	}
	return fmt.Sprintf("%s %s. On average %s come a year, and the largest covers %s ha.", output.Count(f.Footprints, "footprint"), source,
		output.Number(f.PerYear).Digits(3), output.Number(f.Largest).Digits(3))
}

// percent never rounds a share up to all.
func percent(share float64) string { return digits.Beside(100*share, 100, 3) + "%" }

// Print writes the closing summary of a simulation whose files are in dir.
func (sim *Simulation) Print(to io.Writer, dir string) error {
	const targetsShown = 12
	out := bufio.NewWriter(to)
	layout := sim.scenario.Problem.Catalogue.Layout()
	fmt.Fprintf(out, "%s, with seed %d.\nFires: %s\n", output.Count(sim.Runs, "future"), sim.Seed, output.Printable(sim.Fires.words()))
	table := func(title string, of func(q int) futures.Summary) {
		fmt.Fprintf(out, "\n%s\n", output.Printable(title))
		w := tabwriter.NewWriter(out, 0, 0, 2, ' ', tabwriter.AlignRight)
		fmt.Fprintf(w, "%-16s\tExpected\tMean\t5th\t50th\t95th\tWorst 5%%\t\n", "")
		for q, name := range futures.Reported {
			s := of(q)
			fmt.Fprintf(w, "%-16s\t", name+", "+layout.Outputs[layout.Index(name)].Unit)
			for _, x := range []float64{s.Expected, s.Mean, s.P5, s.P50, s.P95, s.Worst} {
				fmt.Fprintf(w, "%s\t", output.Number(x).Digits(3))
			}
			fmt.Fprintln(w)
		}
		_ = w.Flush() // out keeps any error
	}
	for k, r := range sim.results {
		plan := &sim.Plans[k]
		table(plan.File, func(q int) futures.Summary { return r.Spreads[q].Summary })
		var missed []string
		for _, t := range plan.Targets[:min(len(plan.Targets), targetsShown)] {
			missed = append(missed, t.Name+" "+percent(t.Missed))
		}
		if more := len(plan.Targets) - targetsShown; more > 0 {
			missed = append(missed, fmt.Sprintf("and %d more in %s", more, RecordFile))
		}
		if missed != nil {
			fmt.Fprintf(out, "  Futures that miss a target: %s\n", output.Printable(strings.Join(missed, ", ")))
		}
		if k > 0 {
			table(plan.File+" less "+sim.Plans[0].File+", in the same futures", func(q int) futures.Summary { return r.Differences[q].Summary })
			fmt.Fprintf(out, "  It is worth more in %s of them, and less in %s.\n", percent(r.Differences[0].Better), percent(r.Differences[0].Worse))
		}
	}
	fmt.Fprintln(out)
	for _, caveat := range sim.Caveats {
		fmt.Fprintln(out, caveat)
	}
	if dir != "" {
		fmt.Fprintf(out, "Wrote %s in %s\n", strings.Join(files, ", "), dir)
	}
	return out.Flush()
}
