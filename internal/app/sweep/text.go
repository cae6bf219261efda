package sweep

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/app/output"
)

const (
	rowsShown     = 40
	messagesShown = 10
)

var statuses = []string{string(decomp.Optimal), string(decomp.Feasible), string(decomp.Infeasible), string(decomp.NoPlan), failed, notRun}

func words(status string) string { return strings.ReplaceAll(status, "_", " ") }

// label writes a value on one line. An empty one removes its setting.
func label(value string) string { return cmp.Or(strings.Join(strings.Fields(value), " "), "(not set)") }

func (s *Spec) name(values []string) string {
	return strings.ReplaceAll(strings.Join(s.pairs(values), ", "), "\n", " ")
}

// outlook says what a run is about to do.
func (s *Sweep) outlook(shard Shard, kept, due int) string {
	text, faulty := output.Count(len(s.scenarios), "scenario"), 0
	for _, c := range s.scenarios {
		if c.task == nil {
			faulty++
		}
	}
	if faulty > 0 {
		text += fmt.Sprintf(", %d with bad settings", faulty)
	}
	if same := len(s.scenarios) - faulty - len(s.tasks); same > 0 {
		text += fmt.Sprintf(", %d the same as another", same)
	}
	if shard.Count > 0 {
		text += fmt.Sprintf(", %d in shard %s", kept+due, shard)
	}
	return fmt.Sprintf("%s: %d already done, %d to run", text, kept, due)
}

// describe says how a task ended.
func (s *Sweep) describe(t *task, done, total int) string {
	r := (&combination{values: t.values, task: t}).row()
	text := fmt.Sprintf("[%d/%d] %s: %s", done, total, s.spec.name(t.values), words(r.status))
	if r.result.hasPlan() {
		text += ", " + output.Number(r.result.Objective).In(r.result.Unit)
	}
	return text
}

// tally counts the rows by status, as in "5 optimal, 1 infeasible".
func (t *Table) tally() string {
	var parts []string
	for _, status := range statuses {
		if n := t.count(status); n > 0 {
			parts = append(parts, output.Number(n).String()+" "+strings.Replace(words(status), "no plan", "with no plan", 1))
		}
	}
	return strings.Join(parts, ", ")
}

// cell writes n to some digits, or a dash if there is none.
func cell(n number, digits int, unit string) string {
	if !output.Number(n).Finite() {
		return "-"
	}
	return output.Number(n).Digits(digits) + unit
}

// Print writes the table for a reader, and says that the files are in dir.
func (t *Table) Print(to io.Writer, dir string) error {
	w := bufio.NewWriter(to)
	fmt.Fprintf(w, "%s: %s.\n\n", output.Count(len(t.rows), "scenario"), t.tally())
	output.PrintTable(w, len(t.spec.Vary)+1, t.cells())
	if more := len(t.rows) - rowsShown; more > 0 {
		fmt.Fprintf(w, "  and %s more in %s\n", output.Number(more), tableFile)
	}
	t.printMessages(w)
	if caveats := t.caveats(); len(caveats) > 0 {
		fmt.Fprintf(w, "\nTake care:\n  - %s\n", output.Printable(strings.Join(caveats, "\n  - ")))
	}
	if t.count(notRun) > 0 {
		fmt.Fprintln(w, "\nThe table is not complete. The same command, without any --shard, runs what is missing.")
	}
	fmt.Fprintf(w, "\nResults:\n  %s\n  %s\n", filepath.Join(dir, tableFile), filepath.Join(dir, pageFile))
	return w.Flush()
}

func (t *Table) cells() [][]string {
	var header []string
	for _, a := range t.spec.Vary {
		header = append(header, a.Key)
	}
	value, resistance := "Value", outcomes[0]
	if goal := t.objective(); goal.Output != "" {
		value += " (" + cmp.Or(goal.Unit, goal.Output) + ")"
	}
	cells := [][]string{append(header, "Status", value, "Gap", "Time", resistance.title)}
	for _, r := range t.rows[:min(len(t.rows), rowsShown)] {
		var line []string
		for _, value := range r.values {
			line = append(line, label(value))
		}
		s := r.result
		cells = append(cells, append(line, words(r.status), cell(s.Objective, 6, ""), cell(100*s.Gap, 2, "%"), cell(s.Seconds, 2, " s"), cell(resistance.of(s), 4, "")))
	}
	if !t.has(resistance) {
		for k, line := range cells {
			cells[k] = line[:len(line)-1]
		}
	}
	return cells
}

// printMessages gives each message once, those of failures first.
func (t *Table) printMessages(w io.Writer) {
	var first []row
	count := map[string]int{}
	for _, failures := range []bool{true, false} {
		for _, r := range t.rows {
			if r.message != "" && (r.status == failed) == failures {
				if count[r.message]++; count[r.message] == 1 {
					first = append(first, r)
				}
			}
		}
	}
	if len(first) > 0 {
		fmt.Fprintln(w, "\nWhy some are not optimal:")
	}
	for _, r := range first[:min(len(first), messagesShown)] {
		name := t.spec.name(r.values)
		if others := count[r.message] - 1; others > 0 {
			name += " and " + output.Count(others, "other")
		}
		fmt.Fprintf(w, "  - %s\n    %s: %s\n", output.Printable(name), words(r.status), output.Printable(r.message))
	}
	if len(first) > messagesShown {
		fmt.Fprintf(w, "  The other reasons are in %s.\n", tableFile)
	}
}
