package worklist

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/changes"
	"github.com/pinhal/pinhal/internal/app/output"
)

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
	if uneven := l.unevenPeriods(); uneven != nil {
		notes = append(notes, "The yearly volume is uneven in period "+strings.Join(uneven, ", ")+": a job is not divided, and the rules on ages and openings come first.")
	}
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

// unevenPeriods numbers those in which some year has over a quarter more volume than the mean.
func (l *List) unevenPeriods() (numbers []string) {
	const most = 1.25
	o, years := l.output(instance.Volume), l.byYear()
	for t := 0; t < l.periods && o >= 0; t++ {
		var sum, peak float64
		for _, year := range years[t*l.years:][:l.years] {
			sum, peak = sum+year.amounts[o], max(peak, year.amounts[o])
		}
		if sum > 0 && peak > most*sum/float64(l.years) {
			numbers = append(numbers, strconv.Itoa(t+1))
		}
	}
	return numbers
}

func (l *List) source() string {
	return fmt.Sprintf("The work of the plan %s under the scenario %s, listed by pinhal %s.", filepath.Base(l.planFile), filepath.Base(l.scenario.Files[0]), output.Version())
}

func (l *List) units() string {
	units := []string{"area_ha in hectares"}
	for _, o := range l.outputs {
		if o.Unit != "" {
			units = append(units, o.Name+" in "+o.Unit)
		}
	}
	if len(l.ranking.Treatments) > 0 {
		units = append(units, "loss_if_skipped in "+l.ranking.LossUnit())
	}
	return "Amounts are for the whole job: " + strings.Join(units, ", ") + ". A stand that is visited twice counts twice in the hectares."
}
