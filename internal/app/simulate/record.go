package simulate

import (
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/plan/futures"
)

// A Record is what simulation.json holds. docs/simulate.md describes its fields.
// It has no times, so that the same seed gives the same file.
type Record struct {
	FormatVersion int    `json:"format_version"`
	Runs          int    `json:"runs"`
	Seed          uint64 `json:"seed"`
	Fires         Fires  `json:"fires"`
	Plans         []Plan `json:"plans"`

	Remarks  []output.Note      `json:"notes"`
	Caveats  []string           `json:"caveats"`
	Version  string             `json:"version"`
	Inputs   []output.Input     `json:"inputs"`
	Settings *scenario.Settings `json:"settings"`
}

// Fires describes the events.
type Fires struct {
	Source     string  `json:"source"` // "grown" or "file"
	File       string  `json:"file,omitempty"`
	Rates      string  `json:"rates"` // "fitted", "column" or "years"
	Years      float64 `json:"years,omitempty"`
	Tail       float64 `json:"tail,omitempty"`
	Limit      float64 `json:"size_limit_ha,omitempty"`
	Footprints int     `json:"footprints"`
	PerYear    float64 `json:"per_year"`
	Largest    float64 `json:"largest_ha"`
}

// A Plan is what becomes of one. Its maps are by the name of an output.
type Plan struct {
	File       string                        `json:"file"`
	Together   float64                       `json:"share_of_fire_in_footprints"`
	Outputs    map[string]futures.Spread     `json:"outputs"`
	Difference map[string]futures.Difference `json:"difference_from_first,omitempty"`
	Targets    []Target                      `json:"targets"`
}

// A Target is a constraint or one of its rows, and the share of the futures that miss it.
type Target struct {
	Name   string   `json:"name"`
	Missed float64  `json:"share_missed"`
	Rows   []Target `json:"rows,omitempty"`
}

func (sim *Simulation) record(opts Options, inputs []output.Input) {
	s := sim.scenario
	sim.FormatVersion, sim.Runs, sim.Seed, sim.Version = output.FormatVersion, opts.Runs, opts.Seed, output.Version()
	sim.Inputs, sim.Settings, sim.Caveats = inputs, &s.Settings, output.Caveats(s.Problem, inputs)
	if sim.Fires.Source == "grown" {
		sim.Caveats = append(sim.Caveats, "The sizes of the fires follow an assumed law, and how bad the worst futures are depends on it. The means do not.")
	}
	sim.Remarks = []output.Note{}
	for _, n := range slices.Concat(sim.Notes, s.Notes) {
		sim.Remarks = append(sim.Remarks, output.Note(n))
	}
	for k, r := range sim.results {
		plan := Plan{
			File: opts.Plans[k], Together: r.Together, Targets: targets(s.Problem, r.Outcome, opts.Runs),
			Outputs: map[string]futures.Spread{}, Difference: map[string]futures.Difference{},
		}
		for q, name := range futures.Reported {
			if plan.Outputs[name] = r.Spreads[q]; k > 0 {
				plan.Difference[name] = r.Differences[q]
			}
		}
		sim.Plans = append(sim.Plans, plan)
	}
}

func targets(p *instance.Problem, o *futures.Outcome, runs int) []Target {
	all := []Target{}
	for r, row := range o.Rows {
		if r == 0 || row.Constraint != o.Rows[r-1].Constraint {
			all = append(all, Target{Name: p.Constraints[row.Constraint].Name, Missed: float64(o.Misses[row.Constraint]) / float64(runs)})
		}
		t := &all[len(all)-1]
		t.Rows = append(t.Rows, Target{Name: row.Name, Missed: float64(o.RowMisses[r]) / float64(runs)})
	}
	return all
}
