package simulate

import (
	"cmp"
	"context"
	"math"
	"path/filepath"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/plan/futures"
)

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
	sim.Notes, sim.Fires = append(sim.Notes, notes...), Fires{Source: "file", File: opts.Fires, Rates: "column"}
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
