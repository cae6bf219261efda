package output

import (
	"bufio"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
)

const (
	rowsShown    = 25 // of a list of constraints
	outputsShown = 4  // in the table of periods
)

// PrintNotes writes the loader's remarks.
func PrintNotes(w io.Writer, notes []scenario.Note) {
	for _, n := range notes {
		label := "note"
		if n.Kind == scenario.Doubtful {
			label = "warning"
		}
		fmt.Fprintf(w, "%s: %s\n", label, Printable(n.Text))
	}
}

// Printable keeps text from a user's file from sending codes to the terminal.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return utf8.RuneError
		}
		return r
	}, text)
}

// Print writes the closing summary of a run whose results are in dir.
func (s *Summary) Print(to io.Writer, dir string) error {
	w := bufio.NewWriter(to)
	fmt.Fprintf(w, "%s\n\n", s.Headline())
	facts := s.facts(s.Objective)
	if s.Bound.Finite() {
		facts = append(facts, []string{"Proven bound", s.Bound.In(s.Unit)})
	}
	if s.Gap.Exists() {
		facts = append(facts, []string{"Gap", s.Gap.Percent()})
	}
	PrintTable(w, 2, append(facts, []string{"Time", Number(s.Seconds).Digits(2) + " s"}))

	s.printConflict(w)
	s.printPeriods(w)
	s.printFuelWork(w)
	s.printChanges(w)
	s.printBinding(w)
	s.printMissed(w, "Soft constraints that are missed", func(c *Constraint) bool { return c.Penalty.Exists() })
	PrintList(w, "Take care", s.Caveats)

	printFiles(w, dir, s.Earlier, slices.DeleteFunc([]string{SummaryFile, PlanFile, MapFile, ReportFile}, func(name string) bool {
		return !slices.Contains(s.Files, name)
	}))
	return w.Flush()
}

func (o *Outcome) facts(objective Number) [][]string {
	var facts [][]string
	if o.Stands.Exists() {
		facts = append(facts, []string{"Forest", Count(int(o.Stands), "stand") + ", " + o.Area.Digits(4) + " ha"})
	}
	if objective.Exists() {
		verb := strings.TrimSuffix(o.Sense, "ze") + "sed"
		facts = append(facts, []string{"Value", fmt.Sprintf("%s (%s, %s)", objective.In(o.Unit), strings.TrimSpace(o.Output+" "+o.Over), verb)})
	}
	if o.Penalty > 0 {
		facts = append(facts, []string{"Penalties", o.Penalty.In(o.Unit) + ", counted in the value"})
	}
	if age, ok := o.Means[instance.EndingAge]; ok {
		facts = append(facts, []string{"Ending age", age.Digits(3) + " years on average"})
	}
	return facts
}

func (s *Summary) printConflict(w io.Writer) {
	if s.Conflict == nil {
		return
	}
	if s.Conflict.WholeStands {
		fmt.Fprintln(w, "\nThe LP is feasible, but only by splitting stands: no plan with one prescription a stand exists.")
	}
	var messages []string
	for _, clash := range s.Conflict.Clashes {
		messages = append(messages, clash.Message)
	}
	PrintList(w, "Constraints that clash", messages)
	PrintList(w, "What to do", s.Conflict.Advice)
}

// shownOutputs returns the outputs that the table of periods has totals of:
// volume, then those that are constrained, then a table's others.
func (o *Outcome) shownOutputs() []string {
	names := []string{instance.Volume}
	if o.losses {
		names = append(names, instance.Burnt)
	}
	for _, c := range o.Constraints {
		names = append(names, c.Output)
	}
	if o.Periods[0].Operations == nil {
		for _, output := range o.layout.Outputs {
			names = append(names, output.Name)
		}
	}
	var shown []string
	for _, name := range names {
		if _, ok := o.Periods[0].Totals[name]; ok && name != instance.Resistance && !slices.Contains(shown, name) {
			shown = append(shown, name)
		}
	}
	return shown[:min(len(shown), outputsShown)]
}

func (o *Outcome) printPeriods(w io.Writer) {
	if len(o.Periods) == 0 {
		return
	}
	rows := make([][]string, 1+len(o.Periods))
	add := func(title string, cell func(Period) string) {
		rows[0] = append(rows[0], title)
		for t, p := range o.Periods {
			rows[t+1] = append(rows[t+1], cell(p))
		}
	}
	add("Period", func(p Period) string { return fmt.Sprint(p.Period) })
	if o.Periods[0].Year.Exists() {
		add("Year", func(p Period) string { return fmt.Sprint(int(p.Year)) })
	}
	for _, name := range o.shownOutputs() {
		add(strings.TrimSpace(name+" "+o.unitOf(name, false)), func(p Period) string { return p.Totals[name].Digits(4) })
	}
	if o.Periods[0].Resistance.Exists() {
		add("resistance", func(p Period) string { return fmt.Sprintf("%.4f", float64(p.Resistance)) })
	}
	for _, op := range o.operations {
		if !o.own || slices.ContainsFunc(o.Periods, func(p Period) bool { return p.Operations[op].Stands > 0 }) {
			add(op, func(p Period) string { return p.Operations[op].Stands.Digits(3) })
		}
	}
	fmt.Fprintln(w)
	PrintTable(w, 0, rows)
	if o.own {
		fmt.Fprintln(w, "  Stands by the operation of their main part; NI is nothing. Resistance counts neighbours.")
	} else if o.Periods[0].Operations != nil {
		fmt.Fprintln(w, "  Stands by operation: NI nothing, C clear shrubs, TC thin and clear, CCP clearcut")
		fmt.Fprintln(w, "  and replant; CC and TCC clear twice. Resistance counts each stand's neighbours.")
	}
	if o.losses {
		fmt.Fprintln(w, "  The operations are those while no fire comes. Every amount is an expected value.")
	}
}

func (s *Summary) printFuelWork(w io.Writer) {
	if s.FuelWork == nil {
		return
	}
	fmt.Fprintln(w, "\nWhat the fuel work buys:")
	PrintTable(w, 1, s.FuelWork.Table())
	for _, sentence := range s.FuelWork.Sentences() {
		fmt.Fprintf(w, "  %s\n", Printable(sentence))
	}
}

func (s *Summary) printChanges(w io.Writer) {
	if s.Changes == nil {
		return
	}
	PrintList(w, "Changes from the previous plan", s.Changes.Sentences())
	if rows := s.Changes.Table(func(t int) string { return fmt.Sprint(t + 1) }); rows != nil {
		fmt.Fprintln(w)
		PrintTable(w, 0, rows)
	}
}

func (s *Summary) printBinding(w io.Writer) {
	var rows [][]string
	priced := false
	for r := range s.Constraints {
		c := &s.Constraints[r]
		priced = priced || c.ShadowPrice.Exists()
		if c.Binding {
			rows = append(rows, []string{c.Name, c.Limit(), s.Margin(c)})
		}
	}
	if priced && len(rows) == 0 {
		fmt.Fprintln(w, "\nNo constraint binds in the LP: every shadow price is 0.")
	}
	printSection(w, "Binding constraints, and their shadow prices (true for small changes)", rows)
}

func (o *Outcome) printMissed(w io.Writer, title string, wanted func(*Constraint) bool) {
	var rows [][]string
	for r := range o.Constraints {
		if c := &o.Constraints[r]; c.Missed > 0 && wanted(c) {
			rows = append(rows, []string{c.Name, c.Reached(), "needs " + c.Limit(), "missed by " + c.Missed.In(c.Unit)})
		}
	}
	printSection(w, title, rows)
}

func printSection(w io.Writer, title string, rows [][]string) {
	if len(rows) == 0 {
		return
	}
	fmt.Fprintf(w, "\n%s:\n", title)
	PrintTable(w, len(rows[0]), rows[:min(len(rows), rowsShown)])
	if more := len(rows) - rowsShown; more > 0 {
		fmt.Fprintf(w, "  and %d more, which --json lists\n", more)
	}
}

// PrintList writes sentences under a title, if there are any.
func PrintList(w io.Writer, title string, sentences []string) {
	if len(sentences) > 0 {
		fmt.Fprintf(w, "\n%s:\n", title)
	}
	for _, sentence := range sentences {
		fmt.Fprintf(w, "  - %s\n", Printable(sentence))
	}
}

// PrintTable writes indented rows in columns, the first left of them aligned to
// the left and the rest to the right.
func PrintTable(w io.Writer, left int, rows [][]string) {
	var widths []int
	for _, row := range rows {
		for j, cell := range row {
			if j == len(widths) {
				widths = append(widths, 0)
			}
			widths[j] = max(widths[j], utf8.RuneCountInString(cell))
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for j, cell := range row {
			width := widths[j]
			if j < left {
				width = -width
			}
			fmt.Fprintf(&line, "  %*s", width, Printable(cell))
		}
		fmt.Fprintln(w, strings.TrimRight(line.String(), " "))
	}
}

// PrintProposal says what was recognised in a stand file, and what it lacks.
func PrintProposal(w io.Writer, p *scenario.Proposal) {
	PrintList(w, "Found", p.Found)
	PrintList(w, "Missing", p.Missing)
}

// ShellWord quotes a path, if need be, for a command that a user may copy.
func ShellWord(path string) string {
	if !strings.ContainsAny(path, " \t\n\"'$`&|;<>()*?[]{}#!~") {
		return path
	}
	if runtime.GOOS == "windows" {
		return `"` + path + `"`
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}
