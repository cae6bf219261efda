package output

import (
	"context"
	"io"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/report"
	"github.com/pinhal/pinhal/internal/io/stage"
)

func writeReport(ctx context.Context, set *stage.Set, run *Run, summary *Summary) error {
	return set.Write(ReportFile, func(w io.Writer) error { return Report(ctx, w, run, summary) })
}

// Report writes the page that report.html holds.
func Report(ctx context.Context, w io.Writer, run *Run, summary *Summary) error {
	in := report.Input{
		Scenario: run.Scenario, Result: run.Result, Options: run.Options,
		Changes: summary.Changes, FuelWork: summary.FuelWork, Caveats: summary.Caveats, Version: summary.Version, Started: run.Began,
	}
	if run.Scenario != nil && run.Scenario.Map != nil {
		in.CRS = system(run.Scenario.Map.CRS)
	}
	in.Rows = summary.reportRows()
	return report.Write(ctx, w, in)
}

// PageInput returns what any page needs of a scenario and its rows.
func PageInput(s *scenario.Scenario, rows []instance.Row, caveats []string) report.Input {
	outcome := newOutcome(s, rows, nil, nil)
	in := report.Input{Scenario: s, Rows: outcome.reportRows(), Caveats: caveats, Version: Version()}
	in.Describe = func(e *instance.Evaluation) []report.Row {
		outcome := newOutcome(s, nil, nil, e)
		return outcome.reportRows()
	}
	if s.Map != nil {
		in.CRS = system(s.Map.CRS)
	}
	return in
}

func (o *Outcome) reportRows() (rows []report.Row) {
	for r := range o.Constraints {
		c := &o.Constraints[r]
		rows = append(rows, report.Row{Asked: c.Limit(), Reached: c.Reached(), Unit: c.Unit, Binding: c.Binding})
	}
	return rows
}
