package replan

import (
	"bufio"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/changes"
	"github.com/pinhal/pinhal/internal/app/output"
)

// Print writes the record of a folder for a reader.
func (r *Record) Print(to io.Writer, dir string) error {
	w := bufio.NewWriter(to)
	fmt.Fprintf(w, "Advanced by %s. The new scenario has %s", output.Count(len(r.Periods), "period"), output.Count(r.PeriodsLeft, "period"))
	if r.StartYear.Exists() {
		fmt.Fprintf(w, " from %d", int(r.StartYear))
	}
	if !r.Rolling {
		fmt.Fprint(w, ", and ends when the old one did")
	}
	fmt.Fprint(w, ".\n\n")
	r.printPeriods(w)
	output.PrintTable(w, 2, r.facts())
	if verdict := r.verdict(); verdict != "" {
		fmt.Fprintf(w, "\n%s\n", output.Printable(verdict))
	}
	output.PrintList(w, "Take care", r.Caveats)

	fmt.Fprintln(w, "\nWrote:")
	for _, f := range slices.Backward(r.Files) {
		fmt.Fprintf(w, "  %s\n", filepath.Join(dir, f.Name))
	}
	fmt.Fprintf(w, "  %s\n", filepath.Join(dir, RecordFile))
	scenario := filepath.Join(dir, r.Files[len(r.Files)-1].Name)
	fmt.Fprintf(w, "\nTo plan again:\n  pinhal solve %s --out %s\n", output.ShellWord(scenario), output.ShellWord(filepath.Join(dir, "results")))
	return w.Flush()
}

// printPeriods leaves out what a prescription table does not have.
func (r *Record) printPeriods(w io.Writer) {
	rows, periods := [][]string{{"Period"}}, r.Periods
	for _, p := range periods {
		rows = append(rows, []string{fmt.Sprint(p.Period)})
	}
	if r.Salvage != nil {
		rows, periods = append(rows, []string{"Salvage"}), append(slices.Clip(periods), Period{Year: r.Salvage.Year, Amounts: r.Salvage.Amounts})
	}
	add := func(title string, value func(Period) output.Number) {
		if !value(periods[0]).Exists() {
			return
		}
		rows[0] = append(rows[0], title)
		for t, p := range periods {
			text := value(p).Digits(4)
			if title == "Year" {
				text = fmt.Sprint(int(value(p)))
			}
			rows[t+1] = append(rows[t+1], text)
		}
	}
	add("Year", func(p Period) output.Number { return p.Year })
	add("volume m³", func(p Period) output.Number { return p.Volume })
	add("income", func(p Period) output.Number { return p.Income })
	add("cost", func(p Period) output.Number { return p.Cost })
	add("discounted value", func(p Period) output.Number { return p.Value })
	if len(rows[0]) > 1 {
		output.PrintTable(w, 0, rows)
		fmt.Fprintln(w)
	}
}

func (r *Record) facts() [][]string {
	facts := [][]string{{"Old plan", fmt.Sprintf("%s (%s)", r.Old.In(r.Unit), r.Output)}, {"Realised", r.Realised.In(r.Unit)}}
	if r.Penalty > 0 {
		facts[1][1] += ", with penalties of " + r.Penalty.In(r.Unit) + " counted"
	}
	if r.Salvage != nil {
		facts[1][1] += ", without the salvage"
		facts = append(facts, []string{"Burnt", output.Count(len(r.Salvage.Stands), "stand") + ", " + r.Salvage.Area.Digits(4) + " ha"})
	}
	if !r.Remaining.Exists() {
		return facts
	}
	rest := r.Remaining.In(r.Unit)
	if r.Discount != 1 {
		rest = (r.Discount * r.Remaining).In(r.Unit) + ", which is " + rest + " at the new start"
	}
	if r.Rolling {
		return append(facts, []string{"The rest", rest + ", carried on through the longer horizon"})
	}
	facts = append(facts, []string{"The rest", rest})
	change := r.Realised + r.Discount*r.Remaining - r.Old
	if r.Salvage != nil {
		change += r.Salvage.Value
	}
	switch {
	case r.Output != instance.NPV || r.worst:
	case r.expected:
		facts = append(facts, []string{"Luck", "with the fires that came in place of those expected, the old plan's value changes by " + change.In(r.Unit)})
	case r.Salvage != nil:
		facts = append(facts, []string{"The fire", "changes the old plan's value by " + change.In(r.Unit) + ", salvage included, before any replanning"})
	}
	return facts
}

// verdict says how the rest of the old plan fares under the new scenario.
func (r *Record) verdict() string {
	if !r.Remaining.Exists() {
		return ""
	}
	text := "The rest of the old plan meets every constraint of the new scenario."
	if len(r.Missed) > 0 {
		text = "The rest of the old plan misses " + changes.List(r.Missed) + "."
	}
	if r.Salvage == nil && !r.Rolling && !r.expected && !r.worst && !r.balances() {
		text += "\nIts value does not add up to the old plan's. That happens where stands younger than growth.measured_from were not thinned as usual."
	}
	return text
}
