// Package simulate plays plans through random futures, and writes what comes of them.
package simulate

import (
	"context"
	"fmt"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/changes"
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
	Notes []scenario.Note // on the plans and the fires

	scenario *scenario.Scenario
	results  []futures.Result
	threads  int
}

// Run reads the plans and any fires, and plays the futures.
func Run(ctx context.Context, s *scenario.Scenario, opts Options) (*Simulation, error) {
	p := s.Problem
	if models := p.Models(); models == nil {
		return nil, fault.Fault{File: s.Files[0], Cause: "its prescriptions come from a table, which does not say what becomes of a burnt stand", Remedy: "simulate a scenario with growth equations or yield tables"}
	} else if !models.Losses {
		return nil, fault.Fault{File: s.Files[0], Cause: "fire destroys nothing in this scenario", Remedy: "add --set fire.losses=true; a plan that was made without losses can be simulated too"}
	}
	layout := p.Catalogue.Layout()
	if most := mostValues / layout.Width() / len(opts.Plans); opts.Runs > most {
		return nil, fault.Fault{Place: "--runs", Cause: fmt.Sprintf("the rows of %d futures would take over 4 GB", opts.Runs), Remedy: fmt.Sprintf("ask for at most %d", most)}
	}
	inputs := output.Identify(Inputs(s, opts))
	plans := make([]instance.Plan, len(opts.Plans))
	sim := &Simulation{scenario: s, threads: opts.Threads}
	for k, path := range opts.Plans {
		read, err := changes.ReadPlan(ctx, s, path, opts.Threads)
		if err != nil {
			return nil, output.InFile(path, err)
		}
		if plans[k] = read.Plan; len(read.Refusals) > 0 {
			p = read.Problem
			sim.notef(scenario.Doubtful, "%s is played without the locks, which it breaks: %s", path, read.FirstRefusal())
		}
	}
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

func (sim *Simulation) notef(kind scenario.NoteKind, format string, args ...any) {
	sim.Notes = append(sim.Notes, scenario.Note{Kind: kind, Text: fmt.Sprintf(format, args...)})
}
