// Package worklist turns a plan into jobs by year, and writes them as a workbook or as CSV.
// docs/worklist.md describes the list.
package worklist

import (
	"cmp"
	"context"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/fuelwork"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
)

// Options choose what a list shows.
type Options struct {
	Columns []string // of the stand file; nil for all that the models do not read
	By      []string // further columns, by which jobs are totalled
	Outputs []string // beside volume, its products, income and cost
	Threads int
}

// A List is a plan's work, year by year.
type List struct {
	// Notes say how to read the list.
	Notes []string

	scenario *scenario.Scenario
	plan     instance.Plan
	planFile string
	periods  int
	years    int // in a period

	columns, by []scenario.Attribute
	outputs     []instance.Output
	offsets     []int // of the outputs, among a prescription's values
	ranking     *fuelwork.Ranking

	jobs []job
	rows []row // in order of year
}

// A job is placed in one year, and its second clearing half a period from there.
type job struct {
	instance.Job // with Amounts for the List's outputs, and for the whole job

	stand  int32
	area   float64
	second float64 // the part of its cost that pays for the second clearing
	rank   int     // from 1; 0 if it has none
	year   int     // from 0 at the plan's start
}

// New reads the plan at path and lists its work. The scenario must have its Attributes.
func New(ctx context.Context, s *scenario.Scenario, path string, opts Options) (*List, error) {
	p, inputs := s.Problem, output.Identify(s.Files)
	l := &List{scenario: s, planFile: path, periods: p.Catalogue.Layout().Periods, years: max(s.Years, 1)}
	if err := cmp.Or(l.chooseOutputs(opts.Outputs), l.chooseColumns(opts)); err != nil {
		return nil, err
	}
	var err error
	if l.plan, err = s.ReadPlan(ctx, path); err != nil {
		return nil, err
	}
	e, err := p.Evaluate(ctx, l.plan, opts.Threads)
	if err != nil {
		return nil, output.InFile(path, err)
	}
	if l.ranking, err = fuelwork.Rank(ctx, p, l.plan, e, opts.Threads); err != nil {
		return nil, err
	}
	if err := l.listJobs(ctx, opts.Threads); err != nil {
		return nil, err
	}
	if len(l.jobs) == 0 && len(l.outputs) == 0 {
		return nil, fault.Fault{
			Cause:  "the prescription table does not say what is done in each period",
			Remedy: `name its harvest, as in --set prescriptions.columns.volume="cut_{t}"`,
		}
	}
	if err := l.spread(ctx); err != nil {
		return nil, err
	}
	l.layRows(e)
	l.Notes = append(l.notes(e), output.Caveats(p, inputs())...)
	return l, nil
}

func (l *List) listJobs(ctx context.Context, threads int) error {
	p := l.scenario.Problem
	layout := p.Catalogue.Layout()
	ranks := make(map[[2]int]int, len(l.ranking.Treatments))
	for k, t := range l.ranking.Treatments {
		ranks[[2]int{t.Assignment, t.Period}] = k + 1
	}
	fuel, indices := layout.Index(instance.FuelCost), make([]int, len(l.outputs))
	for k, o := range l.outputs {
		indices[k] = layout.Index(o.Name)
	}
	return p.Jobs(ctx, l.plan, threads, func(planned instance.Job) {
		a := l.plan[planned.Assignment]
		area := a.Share * p.Forest.Stands[a.Stand].Area
		j := job{Job: planned, stand: int32(a.Stand), area: area * planned.Share}
		j.Amounts = make([]float64, len(indices))
		for k, o := range indices {
			j.Amounts[k] = area * planned.Amounts[o]
		}
		if j.ClearsTwice && fuel >= 0 {
			if j.second = area * planned.Amounts[fuel]; j.FuelWork {
				j.second /= 2
			}
		}
		if j.FuelWork || j.ClearsTwice {
			j.rank = ranks[[2]int{j.Assignment, j.Period}]
		}
		l.jobs = append(l.jobs, j)
	})
}
