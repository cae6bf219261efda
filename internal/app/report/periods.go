package report

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
)

// tabledOutputs is how many outputs fit across the table of periods.
const tabledOutputs = 6

// A period is named by calendar years where they are known.
type period struct {
	Label string `json:"label"` // "2030–2040", "Years 1–10" or "Period 1"
	Short string `json:"short"` // for an axis
	Work  string `json:"work"`  // when its operations fall, or empty
}

func (r *run) years() (start, length int) {
	if r.simulator != nil {
		return r.simulator.Horizon.StartYear, r.simulator.Horizon.Years
	}
	return r.Scenario.StartYear, r.Scenario.Years
}

func (r *run) namePeriods() []period {
	start, length := r.years()
	periods := make([]period, r.layout.Periods)
	for t := range periods {
		p, from, to := &periods[t], start+t*length, start+(t+1)*length
		switch {
		case length == 0:
			p.Label, p.Short = fmt.Sprint("Period ", t+1), strconv.Itoa(t+1)
		case start != 0:
			p.Label, p.Short = fmt.Sprintf("%d–%d", from, to), fmt.Sprintf("%d–%02d", from, to%100)
		case length == 1:
			p.Label, p.Short = fmt.Sprint("Year ", to), strconv.Itoa(to)
		default:
			p.Short = fmt.Sprintf("%d–%d", from+1, to)
			p.Label = "Years " + p.Short
		}
		if r.simulator != nil {
			if p.Work = strconv.Itoa(r.simulator.Horizon.OperationYear(t)); start == 0 {
				p.Work = "year " + p.Work
			}
		}
	}
	return periods
}

// periodAxis says what the periods' short names are.
func (r *run) periodAxis() string {
	switch start, length := r.years(); {
	case length == 0:
		return "Period"
	case start == 0:
		return "Years from the start"
	}
	return "Years"
}

// horizon says how much time the plan covers, or nothing if it has no periods.
func (r *run) horizon() string {
	switch start, length := r.years(); {
	case len(r.periods) == 0:
		return ""
	case length == 0:
		return plural(len(r.periods), "period")
	case start == 0:
		return plural(length*len(r.periods), "year")
	default:
		return fmt.Sprintf("%d–%d", start, start+length*len(r.periods))
	}
}

// A periodTable has a row for each period.
type periodTable struct {
	Columns []fact // a title, and a unit as its remark
	Rows    [][]string
	Remark  string
}

func (r *run) periodTable() *periodTable {
	if r.evaluation == nil || len(r.periods) == 0 {
		return nil
	}
	table := &periodTable{Rows: make([][]string, len(r.periods))}
	add := func(title, unit string, cell func(t int) string) {
		table.Columns = append(table.Columns, fact{Label: title, Remark: unit})
		for t := range table.Rows {
			table.Rows[t] = append(table.Rows[t], cell(t))
		}
	}
	add("Period", "", func(t int) string { return r.periods[t].Label })
	if r.simulator != nil {
		add("Work in", "", func(t int) string { return r.periods[t].Work })
		if table.Remark = "Income and cost are not discounted."; r.losses() {
			table.Remark += " Volumes, money and the area killed are expected values, and income includes salvage. The hectares of each operation are as planned while no fire comes."
		}
	}
	for _, output := range r.tabled() {
		totals := r.totals(output)
		add(outputTitle(output), r.unit(output), func(t int) string { return digits.Format(totals[t], 3) })
	}
	if mean := r.evaluation.MeanAdjusted; len(mean) == len(r.periods) {
		add("Fire resistance", "mean", func(t int) string { return strconv.FormatFloat(mean[t], 'f', 4, 64) })
	}
	for op, kind := range r.workKinds() {
		if slices.ContainsFunc(r.tally.work, func(w []float64) bool { return w[op] > 0 }) {
			add(kind.Name, "ha", func(t int) string { return whole(r.tally.work[t][op]) })
		}
	}
	return table
}

// tabled returns the outputs whose totals the table of periods shows.
func (r *run) tabled() []string {
	wanted := []string{instance.Volume, instance.Income, instance.Cost}
	if r.simulator == nil || r.own != nil {
		wanted = append(wanted, r.outputsByInterest()...)
	} else if r.simulator.Losses {
		wanted = append(wanted, lossOutputs...)
	}
	var outputs []string
	for _, output := range wanted {
		if r.perPeriod(output) && !isResistance(output) && !slices.Contains(outputs, output) && len(outputs) < tabledOutputs {
			outputs = append(outputs, output)
		}
	}
	return outputs
}

// outputsByInterest lists the objective, then what is constrained, then the rest.
func (r *run) outputsByInterest() []string {
	var outputs []string
	listed := make([]bool, len(r.layout.Outputs))
	add := func(output string) {
		if o := r.layout.Index(output); o >= 0 && !listed[o] {
			outputs, listed[o] = append(outputs, output), true
		}
	}
	add(r.objective())
	for k := range r.problem.Constraints {
		add(r.problem.Constraints[k].Output)
	}
	for k := 0; r.own != nil && k < len(r.own.Outputs); k++ {
		add(r.own.Outputs[k].Name)
	}
	for _, output := range r.layout.Outputs {
		add(output.Name)
	}
	return outputs
}
