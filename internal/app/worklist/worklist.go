// Package worklist turns a plan into jobs by year, and writes them as a workbook or as CSV.
// docs/worklist.md describes the list.
package worklist

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/changes"
	"github.com/pinhal/pinhal/internal/app/fuelwork"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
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

// A row is a visit to a stand, or else a year's share of what belongs to no job.
type row struct {
	job     *job // nil for the latter
	year    int
	second  bool
	amounts []float64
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

func (l *List) chooseOutputs(further []string) error {
	p := l.scenario.Problem
	layout := p.Catalogue.Layout()
	var known []string
	for _, o := range layout.Outputs {
		if o.PerPeriod {
			known = append(known, o.Name)
		}
	}
	for _, name := range further {
		if !slices.Contains(known, name) {
			return fault.Fault{Cause: fmt.Sprintf("--outputs names %q, which is no output with periods", name), Remedy: fault.Hint(name, known)}
		}
	}
	for _, name := range slices.Concat([]string{instance.Volume}, p.Products(), further, []string{instance.Income, instance.Cost}) {
		if o := layout.Index(name); slices.Contains(known, name) && l.output(name) < 0 {
			l.outputs, l.offsets = append(l.outputs, layout.Outputs[o]), append(l.offsets, layout.Offset(o))
		}
	}
	return nil
}

// output returns the place of an output among the List's, or -1.
func (l *List) output(name string) int {
	return slices.IndexFunc(l.outputs, func(o instance.Output) bool { return o.Name == name })
}

func (l *List) chooseColumns(opts Options) error {
	all := l.scenario.Attributes
	var known, chosen []string
	for _, a := range all {
		if known = append(known, a.Name); opts.Columns == nil && !a.Model && slices.ContainsFunc(a.Text, func(s string) bool { return s != "" }) {
			chosen = append(chosen, a.Name)
		}
	}
	add := func(to *[]scenario.Attribute, name string) error {
		same := func(a scenario.Attribute) bool { return table.Fold(a.Name) == table.Fold(name) }
		k := slices.IndexFunc(all, same)
		if k < 0 {
			return fault.Fault{Cause: fmt.Sprintf("the stands have no column %q", name), Remedy: fault.Hint(name, known)}
		}
		if !slices.ContainsFunc(*to, same) {
			*to = append(*to, all[k])
		}
		return nil
	}
	for _, name := range slices.Concat(opts.Columns, opts.By, chosen) {
		if err := add(&l.columns, name); err != nil {
			return err
		}
	}
	for _, name := range opts.By {
		_ = add(&l.by, name) // it was just found
	}
	return nil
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

// secondYear returns the year of the second clearing of a job that is done in the given one.
func (l *List) secondYear(year int) int {
	return year - year%l.years + (year%l.years+l.years/2)%l.years
}

// layRows lists the jobs' visits, and makes up each period's totals to those in e.
func (l *List) layRows(e *instance.Evaluation) {
	const rounding = 1e-9
	listed := make([][]float64, l.periods)
	for t := range listed {
		listed[t] = make([]float64, len(l.outputs))
	}
	for k := range l.jobs {
		j := &l.jobs[k]
		floats.Add(listed[j.Period], j.Amounts)
		first := row{job: j, year: j.year, amounts: j.Amounts}
		if !j.ClearsTwice {
			l.rows = append(l.rows, first)
			continue
		}
		second := row{job: j, year: l.secondYear(j.year), second: true, amounts: make([]float64, len(l.outputs))}
		first.amounts = slices.Clone(j.Amounts)
		for _, name := range [...]string{instance.Cost, instance.FuelCost} {
			if o := l.output(name); o >= 0 {
				first.amounts[o], second.amounts[o] = first.amounts[o]-j.second, j.second
			}
		}
		l.rows = append(l.rows, first, second)
	}
	for t, sums := range listed {
		rest := make([]float64, len(sums))
		for o, sum := range sums {
			if total := e.Totals[l.offsets[o]+t]; math.Abs(total-sum) > rounding*math.Abs(total) {
				rest[o] = (total - sum) / float64(l.years)
			}
		}
		for y := 0; y < l.years && floats.Norm(rest, 1) > 0; y++ {
			l.rows = append(l.rows, row{year: t*l.years + y, amounts: rest})
		}
	}
	slices.SortStableFunc(l.rows, func(a, b row) int { return cmp.Or(a.year-b.year, a.order()-b.order()) })
}

// order puts a year's harvests first, by stand, and then its fuel work by rank.
func (r *row) order() int {
	if r.job == nil {
		return math.MaxInt32
	}
	return r.rank()
}

func (r *row) rank() int {
	if r.job == nil || !r.second && !r.job.FuelWork {
		return 0
	}
	return r.job.rank
}

func (l *List) losses() bool {
	sim := l.scenario.Problem.Models()
	return sim != nil && sim.Losses
}

// words names a row's work.
func (l *List) words(r *row) string {
	switch j := r.job; {
	case j == nil && l.losses():
		return "Allowance for fire"
	case j == nil:
		return "Outside any job"
	case r.second:
		return instance.C.Words()
	case j.Operation == "" && j.Opening:
		return "Clearcut"
	case j.Operation == "" && j.Cuts:
		return "Harvest"
	case j.Operation == "" && j.FuelWork:
		return instance.C.Words()
	case j.Operation == "":
		return "Other work"
	}
	switch op, paper := instance.ParseOperation(r.job.Operation); {
	case !paper:
		return strings.ReplaceAll(r.job.Operation, "_", " ")
	case op == instance.CC:
		return instance.C.Words()
	case op == instance.TCC:
		return instance.TC.Words()
	default:
		return op.Words()
	}
}

// calendar returns a year as the list names it.
func (l *List) calendar(year int) int {
	if l.scenario.Years == 0 {
		return year + 1
	}
	return year + cmp.Or(l.scenario.StartYear, 1)
}

func (l *List) notes(e *instance.Evaluation) []string {
	s := l.scenario
	var notes []string
	add := func(applies bool, note string) {
		if applies {
			notes = append(notes, note)
		}
	}
	missed := changes.Missed(e)
	add(!e.Feasible, "The plan breaks "+strings.Join(missed[:min(len(missed), 3)], ", ")+", and so does this list. pinhal check says more.")
	add(l.years > 1, "Each period's jobs are spread over its years. Volumes, income and costs remain those of the plan's own timing, and are not discounted: "+
		"a harvest that is listed earlier than the plan puts it will yield less, and one that is listed later more.")
	add(s.Years == 0, "The scenario does not give horizon.years, so each period stands as one year.")
	add(s.Years > 0 && s.StartYear == 0, "Years count from 1. Set horizon.start_year for calendar years.")
	add(l.years > 1 && s.Problem.Openings.Limited(), fmt.Sprintf(
		"The rules on openings hold in every year, with a clearcut open for %s.", output.Count(max(s.Problem.Openings.GreenUp, 1)*l.years, "year")))
	if slices.ContainsFunc(l.rows, func(r row) bool { return r.job == nil }) {
		add(l.losses(), "A job's figures hold if no fire has killed its stand. The rows \"Allowance for fire\" add what fire is expected to change: "+
			"jobs that fall away, salvage, replanting and the work after a fire. With them the totals are the plan's expected ones.")
		add(!l.losses(), "The rows \"Outside any job\" hold what stands earn, cost or yield in periods with no operation.")
	}
	add(len(l.plan) > len(s.Problem.Forest.Stands) || slices.ContainsFunc(l.jobs, func(j job) bool { return j.Share < 1-instance.Tolerance }),
		"Some stands are split, and a job then has the hectares of its part. The plan does not say where in the stand that lies.")
	add(len(l.ranking.Treatments) > 0, l.ranking.Meaning())
	return notes
}
