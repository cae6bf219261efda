package replan

import (
	"context"
	"math"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/changes"
	"github.com/pinhal/pinhal/internal/app/output"
)

// formatVersion changes when a field of the Record changes its meaning.
const formatVersion = 1

// A Record is what realised.json holds. docs/replanning.md describes its fields.
type Record struct {
	FormatVersion int           `json:"format_version"`
	Output        string        `json:"objective_output"`
	Unit          string        `json:"objective_unit,omitempty"`
	Old           output.Number `json:"old_objective"`
	Realised      output.Number `json:"realised"`
	Penalty       output.Number `json:"penalty"`
	Discount      output.Number `json:"discount_factor"`
	Remaining     output.Number `json:"remaining_objective"`
	Missed        []string      `json:"remaining_missed"`

	Periods []Period `json:"periods"`
	Salvage *Salvage `json:"salvage"`

	Rolling     bool          `json:"rolling"`
	PeriodsLeft int           `json:"new_periods"`
	StartYear   output.Number `json:"new_start_year"`

	Notes   []output.Note  `json:"notes"`
	Caveats []string       `json:"caveats"`
	Version string         `json:"version"`
	Inputs  []output.Input `json:"inputs"`
	Files   []File         `json:"files"`

	expected bool // the old objective is an expectation over fires
	worst    bool // it is the worst period's amount, which is no sum
}

// Amounts are totals over the forest. Only Value is discounted, to the old start.
type Amounts struct {
	Volume output.Number `json:"volume"`
	Income output.Number `json:"income"`
	Cost   output.Number `json:"cost"`
	Value  output.Number `json:"discounted_value"`
}

// A Period is what the plan realised in one period.
type Period struct {
	Period int           `json:"period"` // from 1
	Year   output.Number `json:"year"`
	Amounts
}

// Salvage is what a fire burnt, yielded and cost.
type Salvage struct {
	Stands []string      `json:"stands"`
	Area   output.Number `json:"area_ha"`
	Year   output.Number `json:"year"`
	Amounts
}

// A File is one that was written beside the Record.
type File struct {
	Name   string `json:"name"`
	SHA256 string `json:"sha256"`
}

var none = output.Number(math.NaN())

// newRecord describes a step, after which the scenario is next.
func newRecord(ctx context.Context, step scenario.Step, s *scenario.Sequel, next *scenario.Scenario, threads int) (*Record, error) {
	p, e := s.From.Problem, s.Evaluation
	r := &Record{
		FormatVersion: formatVersion, Output: p.Objective.Output, Version: output.Version(),
		Old: output.Number(e.Objective), Realised: output.Number(s.Realised), Penalty: output.Number(s.Penalty), Discount: output.Number(s.Discount),
		Remaining: none, Missed: []string{}, Notes: []output.Note{}, worst: p.Objective.Worst,
		Rolling: step.Rolling, PeriodsLeft: next.Problem.Catalogue.Layout().Periods, StartYear: none, expected: p.Models() != nil && p.Models().Losses,
	}
	if o := e.Layout.Index(r.Output); o >= 0 {
		r.Unit = e.Layout.Outputs[o].Unit
	}
	if next.StartYear != 0 {
		r.StartYear = output.Number(next.StartYear)
	}
	for t := range step.Periods {
		r.Periods = append(r.Periods, newPeriod(s, t))
	}
	if sim := p.Models(); sim != nil && s.Burnt != nil {
		r.Salvage = newSalvage(s, math.Pow(1+sim.Horizon.DiscountRate, -float64(step.Periods*sim.Horizon.Years)))
		r.Salvage.Year = r.StartYear
	}
	for _, n := range s.Notes {
		r.Notes = append(r.Notes, output.Note(n))
	}
	rest, err := changes.CarryOn(ctx, next, threads)
	if rest != nil {
		r.Remaining, r.Missed = output.Number(rest.Objective), changes.Missed(rest)
	}
	return r, err
}

func newPeriod(s *scenario.Sequel, t int) Period {
	e := s.Unburnt
	total := func(name string) output.Number {
		if o := e.Layout.Index(name); o >= 0 && e.Layout.Outputs[o].PerPeriod {
			return output.Number(e.Totals[e.Layout.Offset(o)+t])
		}
		return none
	}
	p := Period{t + 1, output.Year(s.From, t), Amounts{total(instance.Volume), total(instance.Income), total(instance.Cost), total(instance.NPV)}}
	if s.Stands != nil {
		p.Value = 0
	}
	for i := range s.Stands {
		p.Value += output.Number(s.Stands[i].Area * s.Stands[i].Earned[t])
	}
	return p
}

func newSalvage(s *scenario.Sequel, discount float64) *Salvage {
	total := new(Salvage)
	for _, i := range s.Burnt {
		stand := &s.Stands[i]
		total.Stands = append(total.Stands, stand.ID)
		total.Area += output.Number(stand.Area)
		total.Volume += output.Number(stand.Area * stand.Salvage.Volume)
		total.Income += output.Number(stand.Area * stand.Salvage.Income)
		total.Cost += output.Number(stand.Area * stand.Salvage.Cost)
	}
	total.Value = (total.Income - total.Cost) * output.Number(discount)
	return total
}

// balances reports whether the old value is what was realised plus the rest.
func (r *Record) balances() bool {
	const rounding = 1e-7
	rest := float64(r.Discount * r.Remaining)
	return math.Abs(float64(r.Realised-r.Old)+rest) <= rounding*(math.Abs(float64(r.Realised))+math.Abs(rest))
}
