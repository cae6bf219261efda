package compare

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/io/stage"
)

const (
	traceFile       = "compare-trace.csv"
	plotFile        = "compare.svg"
	meansFile       = "compare-means.csv"
	profileFile     = "compare-profile.csv"
	profilePlotFile = "compare-profile.svg"
	recordFile      = "compare.json"
	tableFile       = "compare.csv"
)

// files ends with the table, which vouches for the rest.
var files = []string{traceFile, plotFile, meansFile, profileFile, profilePlotFile, recordFile, tableFile}

// CheckFolder makes dir if need be, and reports a fault unless Write can put its
// files there without replacing one of the inputs.
func CheckFolder(dir string, inputs []string) error { return stage.Check(dir, files, inputs) }

// Write replaces the comparison in dir, all or none. With no dir it writes nothing.
func (s *Study) Write(dir string) error {
	if dir == "" {
		return nil
	}
	set, err := stage.Begin(dir)
	if err != nil {
		return err
	}
	defer set.Discard()
	err = errors.Join(set.Write(traceFile, s.writeTrace), set.Write(plotFile, s.writePlot), set.Write(recordFile, s.writeRecord), set.Write(tableFile, s.writeTable))
	if len(s.Comparisons) > 1 {
		err = errors.Join(err, set.Write(meansFile, s.writeMeans), set.Write(profileFile, s.writeProfile), set.Write(profilePlotFile, s.plotProfile))
	}
	if err != nil {
		return err
	}
	return set.Commit(files)
}

// A Record is what compare.json holds.
type Record struct {
	FormatVersion int    `json:"format_version"`
	Error         string `json:"error,omitempty"`
	*Study
	Means   []mean  `json:"means"`
	Profile []curve `json:"profile"`
}

// Record returns the whole record of the study.
func (s *Study) Record() *Record {
	record := &Record{FormatVersion: output.FormatVersion, Study: s, Means: s.means(), Profile: s.profile()}
	if err := s.Check(); err != nil {
		record.Error = err.Error()
	}
	return record
}

func (s *Study) writeRecord(w io.Writer) error { return output.JSON(w, s.Record()) }

func appendNumbers(line []byte, numbers ...number) []byte {
	for _, n := range numbers {
		line = csvout.Exact(line, float64(n))
	}
	return line
}

func (s *Study) writeTable(w io.Writer) error {
	text := csvout.Header("method", "status", "stop", "bound", "plan", "gap", "columns", "nodes", "seconds", "peak_memory_bytes", "note",
		"root_bound", "first_plan_seconds", "processor_seconds", "repeats", "least_seconds", "most_seconds", "scenario")
	for _, c := range s.Comparisons {
		for _, r := range c.medians() {
			runs, least, most := c.repeats(r.Method.Name), r.Seconds, r.Seconds
			for _, run := range runs {
				if run.Seconds.exists() {
					least, most = min(least, run.Seconds), max(most, run.Seconds)
				}
			}
			text = csvout.Text(csvout.Text(csvout.Text(text, r.Method.Name), string(r.Status)), string(r.Stop))
			text = appendNumbers(text, r.Bound, r.plan(), r.gap(), r.count(r.Columns), r.count(r.Nodes), r.Seconds, r.Peak)
			text = appendNumbers(csvout.Text(text, oneLine(r.Note)), r.RootBound, r.FirstPlan, r.Processor, r.count(len(runs)), least, most)
			text = csvout.End(csvout.Text(text, c.Scenario))
		}
	}
	_, err := w.Write(text)
	return err
}

// count returns n if r's method ran.
func (r *Row) count(n int) number {
	if !r.Seconds.exists() {
		return r.Seconds
	}
	return number(n)
}

func (s *Study) writeTrace(w io.Writer) error {
	text := csvout.Header("method", "seconds", "bound", "plan", "scenario")
	for _, c := range s.Comparisons {
		for _, r := range c.medians() {
			for _, p := range r.Trace {
				text = csvout.End(csvout.Text(appendNumbers(csvout.Text(text, r.Method.Name), p.Seconds, p.Bound, p.Plan), c.Scenario))
			}
		}
	}
	_, err := w.Write(text)
	return err
}

func oneLine(text string) string { return strings.Join(strings.Fields(text), " ") }

// show writes n to some digits, or a dash if it does not exist.
func (n number) show(digits int, unit string) string {
	if !n.exists() {
		return "-"
	}
	return output.Number(n).Digits(digits) + unit
}

// valueDigits shows a difference of a thousandth of the default gap.
const valueDigits = 8

// ending says how r's method ended.
func (r *Row) ending() string {
	text := string(r.Status)
	if r.Stop == decomp.TimeLimit || r.Stop == decomp.Interrupted {
		text += ", " + string(r.Stop)
	}
	return strings.ReplaceAll(text, "_", " ")
}

// Print writes the tables for a reader, and says that the files are in dir.
func (s *Study) Print(to io.Writer, dir string) error {
	w := bufio.NewWriter(to)
	for _, c := range s.Comparisons {
		if len(s.Comparisons) > 1 {
			fmt.Fprintln(w, output.Printable(c.Scenario))
		}
		c.print(w)
	}
	if len(s.Comparisons) > 1 {
		s.printMeans(w)
	}
	fmt.Fprintf(w, "Each method had %s", output.Count(s.Threads, "thread"))
	if s.Repeats > 1 {
		fmt.Fprintf(w, ", and is shown by the median of %d runs", s.Repeats)
	}
	fmt.Fprintln(w, ".\nWith one stand a subproblem, the decomposition bound equals the whole LP's value; only branching or cuts tighten it.")
	for _, caveat := range s.caveats() {
		fmt.Fprintln(w, output.Printable(caveat))
	}
	if dir != "" {
		fmt.Fprintf(w, "\nWrote %s, with %s and the plots beside it.\n", filepath.Join(dir, tableFile), recordFile)
	}
	return w.Flush()
}

func (c *Comparison) print(w io.Writer) {
	table := [][]string{{"Method", "Status", "Bound", "Plan", "Gap", "Root bound", "Columns", "Nodes", "First plan", "Time", "Processor", "Memory"}}
	for _, r := range c.medians() {
		table = append(table, []string{
			r.Method.Title, r.ending(), r.Bound.show(valueDigits, ""), r.plan().show(valueDigits, ""), (100 * r.gap()).show(2, "%"),
			r.RootBound.show(valueDigits, ""), r.count(r.Columns).show(1, ""), r.count(r.Nodes).show(1, ""),
			r.FirstPlan.show(3, " s"), r.Seconds.show(3, " s"), r.Processor.show(3, " s"), (r.Peak / 1e6).show(2, " MB"),
		})
	}
	output.PrintTable(w, 2, table)
	fmt.Fprintln(w)
	for _, line := range append(c.notes(), c.finding()) {
		fmt.Fprintln(w, output.Printable(line))
	}
	fmt.Fprintln(w)
}

// notes gives each reason once, after the methods that share it.
func (c *Comparison) notes() (lines []string) {
	var reasons []string
	names := map[string][]string{}
	for _, r := range c.Rows {
		if r.Note != "" {
			reason := r.ending() + ": " + r.Note
			if names[reason] == nil {
				reasons = append(reasons, reason)
			}
			if !slices.Contains(names[reason], r.Method.Name) {
				names[reason] = append(names[reason], r.Method.Name)
			}
		}
	}
	for _, reason := range reasons {
		lines = append(lines, strings.Join(names[reason], ", ")+": "+reason)
	}
	return lines
}

func (c *Comparison) finding() string {
	switch plan, bound := c.best(); {
	case c.Check() != nil:
		return "These results are not to be trusted: see the error below."
	case c.Status() == decomp.Infeasible:
		return "No plan can meet all the constraints. pinhal solve names those that clash."
	case plan.exists() && bound.exists():
		return fmt.Sprintf("The best plan is worth %s, and the tightest bound is %s. No plan beats any bound (tolerance %g).",
			plan.show(valueDigits, ""), bound.show(valueDigits, ""), Tolerance)
	}
	return "No method gave both a plan of whole stands and a bound."
}
