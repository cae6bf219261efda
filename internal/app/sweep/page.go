package sweep

import (
	"cmp"
	"io"
	"path"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/app/report"
)

func (t *Table) writePage(w io.Writer) error {
	goal := t.objective()
	page := report.Sweep{
		Scenario: absolute(t.spec.Scenario), Set: t.spec.Set, Tally: t.tally(), Caveats: t.caveats(), Version: output.Version(),
		Output: goal.Output, Unit: goal.Unit, Minimize: goal.Sense == "minimize",
	}
	for _, a := range t.spec.Vary {
		page.Keys = append(page.Keys, a.Key)
	}
	shown := slices.DeleteFunc(slices.Clone(outcomes), func(o outcome) bool { return !t.has(o) || o.column == goal.Output })
	for _, o := range shown {
		if o.column == instance.NPV {
			o.unit = cmp.Or(goal.currency, o.unit)
		}
		if goal.Unit == "" {
			o.unit = "" // those of a prescription table are not known
		}
		page.Outcomes = append(page.Outcomes, report.Quantity{Title: o.title, Unit: o.unit})
	}
	for _, r := range t.rows {
		s := r.result
		line := report.SweepRow{
			Status: words(r.status), Message: r.message,
			Objective: float64(s.Objective), Bound: float64(s.Bound), Gap: float64(s.Gap), Seconds: float64(s.Seconds),
		}
		for _, value := range r.values {
			line.Values = append(line.Values, label(value))
		}
		for _, o := range shown {
			line.Outcomes = append(line.Outcomes, float64(o.of(s)))
		}
		if r.folder != "" {
			line.Report = path.Join(r.folder, output.ReportFile)
		}
		page.Rows = append(page.Rows, line)
	}
	return report.WriteSweep(w, page)
}
