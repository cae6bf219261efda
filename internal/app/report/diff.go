package report

import (
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/changes"
)

// DiffInput is two plans of one scenario. Input's Result, Options, Rows and Started are not used.
type DiffInput struct {
	Input
	Plans [2]DiffPlan

	// Differing lists the stands that differ at all, those that matter most first. Changed counts those
	// whose prescription differs.
	Differing []int
	Changed   changes.Group
}

// A DiffPlan is a plan that was read from a file.
type DiffPlan struct {
	File       string
	Plan       instance.Plan
	Evaluation *instance.Evaluation
	Unlocked   int // the stands in which it breaks a lock
}

// A Diff is two plans side by side, for the terminal and for a page.
type Diff struct {
	in         DiffInput
	runs       [2]*run
	comparison *comparison
}

var diffNames = [2]string{"Plan A", "Plan B"}

// NewDiff compares two plans.
func NewDiff(in DiffInput) *Diff {
	d := &Diff{in: in}
	for k, p := range in.Plans {
		in.Result = &pinhal.Result{Plan: p.Plan, Evaluation: p.Evaluation}
		if d.runs[k] = newRun(in.Input); k == 0 {
			d.comparison = newComparison(d.runs[0], instance.Volume)
		}
		rules := d.runs[k].ruleLines(nil)
		if in.Plans[0].Unlocked+in.Plans[1].Unlocked > 0 {
			rules = slices.Insert(rules, 0, keptLine("Locks", p.Unlocked, "stand"))
		}
		d.comparison.add(d.runs[k], diffNames[k], rules)
	}
	d.comparison.trim()
	return d
}

// Sentences says how the plans differ, and then what they miss.
func (d *Diff) Sentences() (title, lead string) {
	r, changed := d.runs[0], int(d.in.Changed.Stands)
	a, b := d.in.Plans[0].Evaluation.Objective, d.in.Plans[1].Evaluation.Objective
	gap, way := r.worth(math.Abs(b-a), 3), "more"
	if b < a {
		way = "less"
	}
	switch {
	case d.comparison.Tables[0].Lines[0].Difference() == "0":
		title = "Plan B has the same " + r.aim() + " as plan A"
	case r.objective() == instance.NPV:
		title = fmt.Sprintf("Plan B is worth %s %s than plan A", gap, way)
	default:
		title = fmt.Sprintf("Plan B has %s %s %s than plan A", gap, way, r.aim())
	}
	if changed > 0 {
		title += ", and differs in " + plural(changed, "stand")
	} else if len(d.in.Differing) == 0 {
		title = "The two plans are the same"
	}
	first, second := d.in.Plans[0].standing(), d.in.Plans[1].standing()
	if lead = "Plan A " + first + ", and plan B " + second + "."; first == second {
		lead = "Each " + first + "."
	}
	if r.losses() {
		lead += " Fire destroys stands, and all figures are expected values."
	}
	return title, lead
}

func (p *DiffPlan) standing() string {
	missed := 0
	for _, row := range p.Evaluation.Rows {
		if row.Missed > 0 {
			missed++
		}
	}
	switch {
	case p.Unlocked > 0:
		return "breaks the locks in " + plural(p.Unlocked, "stand")
	case len(p.Evaluation.Breaches) > 0:
		return "breaks a spatial rule"
	case missed > 0:
		return "misses " + plural(missed, "limit")
	case len(p.Evaluation.Rows) == 0:
		return "keeps to the rules"
	}
	return "meets every target"
}

// Tables returns the totals and the targets, each under a row of titles, with at most so many lines.
func (d *Diff) Tables(most int) (tables [][][]string) {
	for _, t := range d.comparison.Tables {
		if t.Folded {
			continue
		}
		rows := [][]string{{t.Title, "", diffNames[0], diffNames[1]}}
		for _, line := range t.foremost(most) {
			row := []string{line.Label, line.Remark}
			for _, c := range line.Cells {
				if c.Tone == bad {
					c.Text = "✕ " + c.Text
				}
				row = append(row, c.Text)
			}
			if t.Subtracts {
				row, rows[0] = append(row, line.Difference()), append(rows[0][:4], "B less A")
			}
			rows = append(rows, row)
		}
		if len(t.Lines) > most {
			rows = append(rows, []string{"and more, in --json"})
		}
		tables = append(tables, rows)
	}
	return tables
}

var loadDiffFrame = mappedFrame("diff.html", []string{"comparison.css"}, "comparison.js", "diff.js")

type diffPage struct {
	shell
	Comparison *comparison
}

// Write writes the page.
func (d *Diff) Write(w io.Writer) error {
	frame, err := loadDiffFrame()
	if err != nil {
		return err
	}
	r, c := d.runs[0], d.comparison
	p := &diffPage{shell: r.shell(frame, d.headline()), Comparison: c}

	var shown []int
	p.Stands, c.Map, shown = r.chooseStands(c.bytesPerStand(r, len(d.runs)), d.in.Differing)
	if len(shown) < len(r.stands) {
		p.Stands.Remark += " diff.csv lists every stand that differs."
	}
	for k := 0; k < len(d.runs) && len(shown) > 0; k++ {
		c.addStands(k, d.runs[k].selectStands(shown))
	}
	return write(w, frame, p, &p.Data, c)
}

func (d *Diff) headline() headline {
	r := d.runs[0]
	h := headline{Tone: good, Status: "Both plans checked"}
	h.Title, h.Lead = d.Sentences()
	for k, p := range d.in.Plans {
		if !p.Evaluation.Feasible || p.Unlocked > 0 {
			h.Tone = careful
		}
		h.Figures = append(h.Figures, fact{diffNames[k], r.worth(p.Evaluation.Objective, 6), inFolder(p.File)})
	}
	changed := fact{"Stands that differ", whole(d.in.Changed.Stands), "of " + whole(float64(len(r.stands)))}
	if more := len(d.in.Differing) - int(d.in.Changed.Stands); more > 0 && r.own != nil {
		changed.Remark += ", and " + whole(float64(more)) + " more only in their other parts"
	} else if more > 0 {
		changed.Remark += ", and " + whole(float64(more)) + " more only after a fire"
	}
	if h.Figures = append(h.Figures, changed); r.measured() {
		h.Figures = append(h.Figures, fact{"Their area", amount(d.in.Changed.Area, 3, "ha"), "of " + amount(r.area, 4, "ha")})
	}
	return h
}

// inFolder names a file by its folder, and not by where that is kept.
func inFolder(path string) string {
	return filepath.ToSlash(filepath.Join(filepath.Base(filepath.Dir(path)), filepath.Base(path)))
}
