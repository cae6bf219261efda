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
	traceFile = "compare-trace.csv"
	plotFile  = "compare.svg"
	tableFile = "compare.csv"
)

// files ends with the table, which vouches for the rest.
var files = []string{traceFile, plotFile, tableFile}

// CheckFolder makes dir if need be, and reports a fault unless Write can put its
// files there without replacing one of the inputs.
func CheckFolder(dir string, inputs []string) error { return stage.Check(dir, files, inputs) }

// Write replaces the comparison in dir, all or none.
func (c *Comparison) Write(dir string) error {
	set, err := stage.Begin(dir)
	if err != nil {
		return err
	}
	defer set.Discard()
	if err := errors.Join(set.Write(traceFile, c.writeTrace), set.Write(plotFile, c.writePlot), set.Write(tableFile, c.writeTable)); err != nil {
		return err
	}
	return set.Commit(files)
}

func appendNumbers(line []byte, numbers ...number) []byte {
	for _, n := range numbers {
		line = csvout.Exact(line, float64(n))
	}
	return line
}

func (c *Comparison) writeTable(w io.Writer) error {
	text := csvout.Header("method", "status", "stop", "bound", "plan", "gap", "columns", "nodes", "seconds", "peak_memory_bytes", "note")
	for _, r := range c.Rows {
		text = csvout.Text(csvout.Text(csvout.Text(text, r.Method.Name), string(r.Status)), string(r.Stop))
		text = appendNumbers(text, r.Bound, r.plan(), r.gap(), r.count(r.Columns), r.count(r.Nodes), r.Seconds, r.Peak)
		text = csvout.End(csvout.Text(text, oneLine(r.Note)))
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

func (c *Comparison) writeTrace(w io.Writer) error {
	text := csvout.Header("method", "seconds", "bound", "plan")
	for _, r := range c.Rows {
		for _, p := range r.Trace {
			text = csvout.End(appendNumbers(csvout.Text(text, r.Method.Name), p.Seconds, p.Bound, p.Plan))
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

// Print writes the table for a reader, and says that the files are in dir.
func (c *Comparison) Print(to io.Writer, dir string) error {
	w := bufio.NewWriter(to)
	table := [][]string{{"Method", "Status", "Bound", "Plan", "Gap", "Columns", "Time", "Memory"}}
	for _, r := range c.Rows {
		table = append(table, []string{
			r.Method.Title, r.ending(), r.Bound.show(valueDigits, ""), r.plan().show(valueDigits, ""), (100 * r.gap()).show(2, "%"),
			r.count(r.Columns).show(1, ""), r.Seconds.show(3, " s"), (r.Peak / 1e6).show(2, " MB"),
		})
	}
	output.PrintTable(w, 2, table)
	fmt.Fprintln(w)
	for _, line := range slices.Concat(c.notes(), c.findings(), c.Caveats) {
		fmt.Fprintln(w, output.Printable(line))
	}
	fmt.Fprintf(w, "\nWrote %s, with %s and %s beside it.\n", filepath.Join(dir, tableFile), plotFile, traceFile)
	return w.Flush()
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
			names[reason] = append(names[reason], r.Method.Name)
		}
	}
	for _, reason := range reasons {
		lines = append(lines, strings.Join(names[reason], ", ")+": "+reason)
	}
	return lines
}

func (c *Comparison) findings() (lines []string) {
	if c.Check() != nil {
		return []string{"These results are not to be trusted: see the error below."}
	}
	switch plan, bound := c.best(); {
	case c.Status() == decomp.Infeasible:
		return []string{"No plan can meet all the constraints. pinhal solve names those that clash."}
	case plan.exists() && bound.exists():
		lines = append(lines, fmt.Sprintf("The best plan is worth %s, and the tightest bound is %s. No plan beats any bound (tolerance %g).",
			plan.show(valueDigits, ""), bound.show(valueDigits, ""), Tolerance))
	}
	return append(lines, "With one stand a subproblem, the decomposition bound equals the whole LP's value; only branching or cuts tighten it.")
}
