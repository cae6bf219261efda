package worklist

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/instance"
)

// A row is a visit to a stand, or else a year's share of what belongs to no job.
type row struct {
	job     *job // nil for the latter
	year    int
	second  bool
	amounts []float64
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
