// Package simulate plays plans through random futures, and writes what comes of them.
package simulate

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/plan/futures"
)

// Options say which futures to draw.
type Options struct {
	futures.Options
	Plans []string // their files

	// Fires is a file of footprints, and Years the time that they stand for, or 0.
	// With no file, footprints are grown to Sizes.
	Fires string
	Read  scenario.FireOptions
	Years float64
	Sizes futures.Sizes
}

// mostValues keeps the futures' rows to 4 GB.
const mostValues = 500_000_000

// A Simulation is some plans, played through the same futures.
type Simulation struct {
	Record
	Notes []scenario.Note // on the fires

	scenario *scenario.Scenario
	results  []futures.Result
	threads  int
}

// Run reads the plans and any fires, and plays the futures.
func Run(ctx context.Context, s *scenario.Scenario, opts Options) (*Simulation, error) {
	p := s.Problem
	if _, own := p.Catalogue.(*instance.Silviculture); own {
		return nil, fault.Fault{File: s.Files[0], Cause: "a scenario with operations, outputs or costs of its own cannot be played through futures", Remedy: "check gives a plan's expected losses"}
	} else if _, simulated := p.Catalogue.(*instance.Simulator); !simulated {
		return nil, fault.Fault{File: s.Files[0], Cause: "its prescriptions come from a table, which does not say what becomes of a burnt stand", Remedy: "simulate a scenario with growth equations or yield tables"}
	} else if !p.Losses() {
		return nil, fault.Fault{File: s.Files[0], Cause: "fire destroys nothing in this scenario", Remedy: "add --set fire.losses=true; a plan that was made without losses can be simulated too"}
	}
	layout := p.Catalogue.Layout()
	if most := mostValues / layout.Width() / len(opts.Plans); opts.Runs > most {
		return nil, fault.Fault{Place: "--runs", Cause: fmt.Sprintf("the rows of %d futures would take over 4 GB", opts.Runs), Remedy: fmt.Sprintf("ask for at most %d", most)}
	}
	inputs := output.Identify(Inputs(s, opts))
	plans := make([]instance.Plan, len(opts.Plans))
	for k, path := range opts.Plans {
		var err error
		if plans[k], err = readPlan(ctx, s, path, opts.Threads); err != nil {
			return nil, err
		}
	}
	sim := &Simulation{scenario: s, threads: opts.Threads}
	events, err := sim.events(ctx, opts)
	if err != nil {
		return nil, err
	}
	outcomes, err := futures.Play(ctx, p, plans, events, opts.Options)
	if err != nil {
		return nil, err
	}
	sim.results = futures.Compare(layout, outcomes)
	if together := outcomes[0].Together; together < 0.5 && len(events) > 0 {
		sim.notef(scenario.Doubtful, "the footprints account for only %s of the scenario's fire; the rest burns stand by stand, so bad futures look milder than they are", output.Number(together).Percent())
	}
	sim.record(opts, inputs())
	return sim, nil
}

// Inputs returns the files that a simulation reads.
func Inputs(s *scenario.Scenario, opts Options) []string {
	files := slices.Concat(s.Files, opts.Plans)
	if opts.Fires != "" {
		files = append(files, opts.Fires)
	}
	return files
}

// readPlan returns a plan that the rules allow, with all its operations after a fire.
func readPlan(ctx context.Context, s *scenario.Scenario, path string, threads int) (instance.Plan, error) {
	plan, err := s.ReadPlan(ctx, path)
	if err != nil {
		return nil, err
	}
	if plan, err = s.Problem.Complete(ctx, plan, threads); err == nil {
		_, err = s.Problem.Evaluate(ctx, plan, threads)
	}
	return plan, output.InFile(path, err)
}

func (sim *Simulation) notef(kind scenario.NoteKind, format string, args ...any) {
	sim.Notes = append(sim.Notes, scenario.Note{Kind: kind, Text: fmt.Sprintf(format, args...)})
}

// events grows or reads the footprints, and describes them in the record.
func (sim *Simulation) events(ctx context.Context, opts Options) (events []futures.Event, err error) {
	p := sim.scenario.Problem
	if opts.Fires != "" {
		events, err = sim.readEvents(ctx, opts)
	} else {
		var wanted []float64
		if wanted, err = futures.Untended(ctx, p, opts.Threads); err == nil {
			events, err = futures.Grow(ctx, p.Forest, wanted, opts.Sizes, opts.Seed, opts.Threads)
		}
		sim.Fires = Fires{Source: "grown", Rates: "fitted", Tail: opts.Sizes.Tail, Limit: opts.Sizes.Largest}
		if len(p.Forest.Borders) == 0 && len(p.Forest.Stands) > 1 {
			sim.notef(scenario.Doubtful, "no stand has a neighbour, so each burns alone and bad futures look milder than they are; give polygons, forest.borders or --fires")
		}
	}
	sim.Fires.Footprints = len(events)
	for _, e := range events {
		area := 0.0
		for _, i := range e.Stands {
			area += p.Forest.Stands[i].Area
		}
		sim.Fires.PerYear, sim.Fires.Largest = sim.Fires.PerYear+e.Rate, max(sim.Fires.Largest, area)
	}
	if area := totalArea(p.Forest); opts.Fires == "" && len(p.Forest.Borders) > 0 && len(events) > 0 && sim.Fires.Largest < min(area, opts.Sizes.Largest)/2 {
		sim.notef(scenario.Doubtful, "fires are grown across shared borders only, which holds the largest to %s of the forest's %s; to let them cross other land, set forest.road_gap_m or give --fires",
			output.Number(math.Round(sim.Fires.Largest)).In("ha"), output.Number(math.Round(area)).In("ha"))
	}
	return events, err
}

func totalArea(f *instance.Forest) (area float64) {
	for i := range f.Stands {
		area += f.Stands[i].Area
	}
	return area
}

func (sim *Simulation) readEvents(ctx context.Context, opts Options) ([]futures.Event, error) {
	fires, notes, err := sim.scenario.ReadFires(ctx, opts.Fires, opts.Read)
	if err != nil {
		return nil, err
	}
	sim.Notes, sim.Fires = notes, Fires{Source: "file", File: opts.Fires, Rates: "column"}
	rated := !math.IsNaN(fires[0].Rate)
	if rated && opts.Years > 0 {
		return nil, fault.Fault{File: opts.Fires, Cause: "it has a column of rates, and --fire-years gives others", Remedy: "remove one of them"}
	}
	events := make([]futures.Event, len(fires))
	for k, f := range fires {
		if events[k] = futures.Event(f); !rated {
			events[k].Rate = 1 / cmp.Or(opts.Years, 1)
		}
	}
	if opts.Years > 0 {
		sim.Fires.Rates, sim.Fires.Years = "years", opts.Years
	} else if !rated {
		wanted, err := futures.Untended(ctx, sim.scenario.Problem, opts.Threads)
		if err != nil {
			return nil, err
		}
		futures.Scale(events, sim.scenario.Problem.Forest, wanted)
		sim.Fires.Rates = "fitted"
		sim.notef(scenario.Defaulted, "%s has no column rate, so each fire comes once in %s years, which matches the scenario's risk; --fire-years gives the record's true length",
			filepath.Base(opts.Fires), output.Number(1/events[0].Rate).Digits(3))
	}
	return events, nil
}
