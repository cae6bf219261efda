package report

import (
	"encoding/json"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
)

// A comparisonTable has a cell for each plan on each line.
type comparisonTable struct {
	Title  string           `json:"-"`
	Remark string           `json:"-"`
	Lines  []comparisonLine `json:"lines"`

	Subtracts bool `json:"-"` // its cells have values, and it shows their difference
	Folded    bool `json:"-"`
}

type comparisonLine struct {
	Label  string `json:"-"`
	Remark string `json:"-"`
	Cells  []cell `json:"cells"`
}

// A cell has a text, and a value or a tone.
type cell struct {
	Text  string
	Tone  tone
	value float64
}

func (c cell) MarshalJSON() ([]byte, error) {
	words, err := json.Marshal([]string{c.Text, string(c.Tone)})
	value, _ := series{c.value}.MarshalJSON() // never fails
	return slices.Concat(words[:len(words)-1], []byte{','}, value[1:]), err
}

// Pair returns the cells of the first two plans, for a page without scripts.
func (l comparisonLine) Pair() []cell { return []cell{l.Cells[0], l.Cells[min(1, len(l.Cells)-1)]} }

// Difference writes the second of Pair less the first, as comparison.js does for any two.
func (l comparisonLine) Difference() string {
	a, b := l.Pair()[0].value, l.Pair()[1].value
	unit := min(math.Pow(10, math.Floor(math.Log10(max(math.Abs(a), math.Abs(b))))-4), 1)
	switch difference := unit * math.Round((b-a)/unit); {
	case difference > 0:
		return "+" + digits.Format(difference, 3)
	case difference < 0:
		return "−" + digits.Format(-difference, 3)
	}
	return "0"
}

func (t *comparisonTable) add(label, unit string, value float64, significant int) {
	t.Lines = append(t.Lines, comparisonLine{label, unit, []cell{{Text: digits.Format(value, significant), value: value}}})
}

func unique(names ...string) (all []string) {
	for _, name := range names {
		if !slices.Contains(all, name) {
			all = append(all, name)
		}
	}
	return all
}

// byPeriod returns an output's totals, or a resistance's means.
func (r *run) byPeriod(output string) []float64 {
	if output == instance.AdjustedResistance {
		return r.evaluation.MeanAdjusted
	}
	return r.totals(output)
}

// additive reports whether an output's sum over stands and periods has a meaning.
func (r *run) additive(output string) bool {
	return r.layout.Index(output) >= 0 && !isResistance(output) && output != instance.EndingAge && !r.stock(output)
}

func (r *run) stock(output string) bool {
	return r.perPeriod(output) && slices.Contains(r.problem.Stocks(), output)
}

func (r *run) totalsTable(first string) *comparisonTable {
	t, e := &comparisonTable{Title: "Totals", Subtracts: true}, r.evaluation
	t.add(capital(r.aim()), r.unit(r.objective()), e.Objective, 6)
	t.add("Of that, penalties", r.unit(r.objective()), e.Penalty, 4)
	if e.MeanAdjusted != nil {
		t.add("Fire resistance", "lowest period", slices.Min(e.MeanAdjusted), 4)
	}
	for _, output := range unique(append([]string{first}, r.outputsByInterest()...)...) {
		switch {
		case output == r.objective() && r.aim() == outputName(output):
		case output == instance.EndingAge && !r.perPeriod(output):
			t.add("Mean age at the end", "years", r.sum(output)/r.area, 4)
		case r.stock(output):
			t.add(outputTitle(output), strings.TrimSpace(r.unit(output)+" in the last period"), r.totals(output)[len(r.periods)-1], 4)
		case r.additive(output):
			t.add(outputTitle(output), r.unit(output), r.sum(output), 4)
		}
	}
	for op, kind := range r.workKinds() {
		if r.simulator == nil || r.tally.work == nil || r.tally.codes[op] == instance.NI.String() {
			continue
		}
		area := 0.0
		for _, work := range r.tally.work {
			area += work[op]
		}
		t.add(kind.Name, "ha of work", area, 3)
	}
	if len(r.periods) > 0 {
		t.Remark = "Amounts are summed over the periods."
	}
	if r.losses() {
		t.Remark += " They are expected values, but the hectares of work are as planned while no fire comes."
	}
	return t
}

func (r *run) periodsTable(first string) *comparisonTable {
	t := &comparisonTable{Title: "Period by period", Subtracts: true, Folded: true}
	for _, output := range unique(slices.Concat([]string{first, instance.AdjustedResistance}, r.tabled())...) {
		if output == instance.AdjustedResistance || r.perPeriod(output) && !isResistance(output) {
			for p, value := range r.byPeriod(output) {
				t.add(outputTitle(output)+", "+strings.ToLower(r.periods[p].Label), r.unit(output), value, 4)
			}
		}
	}
	return t
}

func verdict(text string, missed bool) []cell {
	if missed {
		return []cell{{Text: text, Tone: bad}}
	}
	return []cell{{Text: text}}
}

// ruleLines says how the plan stands to each limit, with a period's two on a flow as one.
// The levels of the constraints that are set aside are given, but bind nobody.
func (r *run) ruleLines(setAside []int) (lines []comparisonLine) {
	rows, words := r.evaluation.Rows, r.Describe(r.evaluation)
	for k, row := range rows {
		c := &r.problem.Constraints[row.Constraint]
		line := comparisonLine{targetName(c), r.when(row.Row) + ": " + words[k].Asked, verdict(words[k].Reached, row.Missed > 0)}
		switch {
		case row.Kind == instance.Level && slices.Contains(setAside, row.Constraint):
			line.Remark, line.Cells = line.Remark+", set aside here", verdict(words[k].Reached, false)
		case row.Kind == instance.FlowUp && k > 0 && rows[k-1].Kind == instance.FlowDown && rows[k-1].Constraint == row.Constraint && rows[k-1].Period == row.Period:
			fall := &lines[len(lines)-1]
			if fall.Remark = r.when(row.Row) + ": " + flowRange(c.Flow); row.Missed > 0 {
				fall.Cells = line.Cells
			}
			continue
		}
		lines = append(lines, line)
	}
	if r.problem.Spatial() {
		lines = append(lines, keptLine("Spatial rules", len(r.evaluation.Breaches), "place"))
	}
	return lines
}

func keptLine(label string, broken int, thing string) comparisonLine {
	if broken == 0 {
		return comparisonLine{Label: label, Cells: verdict("kept", false)}
	}
	return comparisonLine{Label: label, Cells: verdict("broken in "+plural(broken, thing), true)}
}

// trim drops the figures that are nothing in every plan, and what the page has no room for.
func (c *comparison) trim() {
	const mostLines, mostCells = 400, 20_000 // in a table
	most := min(mostLines, mostCells/len(c.Plans))
	for _, t := range c.Tables {
		if t.Subtracts && len(t.Lines) > 0 {
			t.Lines = append(t.Lines[:1], slices.DeleteFunc(t.Lines[1:], func(l comparisonLine) bool {
				return !slices.ContainsFunc(l.Cells, func(c cell) bool { return c.value != 0 })
			})...)
		}
		if more := len(t.Lines) - most; more > 0 {
			t.Lines, t.Remark = t.foremost(most), strings.TrimSpace(t.Remark+" "+plural(more, "more line")+" did not fit.")
		}
	}
	c.Tables = slices.DeleteFunc(c.Tables, func(t *comparisonTable) bool { return len(t.Lines) == 0 })
}

// foremost returns at most so many lines. If that is not all, those that some plan misses come first.
func (t *comparisonTable) foremost(most int) []comparisonLine {
	if len(t.Lines) <= most {
		return t.Lines
	}
	var missed, others []comparisonLine
	for _, line := range t.Lines {
		if slices.ContainsFunc(line.Cells, func(c cell) bool { return c.Tone == bad }) {
			missed = append(missed, line)
		} else {
			others = append(others, line)
		}
	}
	return append(missed, others...)[:most]
}
