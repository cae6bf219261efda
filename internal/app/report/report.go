// Package report writes report.html, a page that explains one solve to a planner.
//
// The words and tables are written here, so that the page reads without scripts.
// The scripts in assets draw the map and the charts from one JSON document.
package report

import (
	"context"
	"io"
	"time"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/changes"
	"github.com/pinhal/pinhal/internal/app/fuelwork"
	"github.com/pinhal/pinhal/internal/io/gis/crs"
)

// Input is one solve.
type Input struct {
	Scenario *scenario.Scenario // nil if the run was stopped while loading it
	CRS      *crs.System        // of Scenario.Map, if there is one
	Result   *pinhal.Result
	Options  pinhal.Options

	Rows    []Row    // one for each of Result.Rows
	Caveats []string // what is a stand-in for real data

	// Describe words the rows of another plan, for a page that has several.
	Describe func(*instance.Evaluation) []Row

	Changes  *changes.Account  // from the previous plan; nil if there is none
	FuelWork *fuelwork.Account // nil without fire losses or a plan

	Version string
	Started time.Time
}

// A Row is a row of the problem, in the words of the closing summary.
type Row struct {
	Asked   string // such as "at least 0.89"
	Reached string // by the plan, if there is one
	Unit    string
	Binding bool // it has a shadow price
}

// Prepare does the part of Write that is the same for every run, so that a caller can
// have it done while it solves. Write reports any error.
func Prepare() {
	_ = Write(context.Background(), io.Discard, Input{Result: new(pinhal.Result)})
}

// Write writes the page.
func Write(ctx context.Context, w io.Writer, in Input) error {
	frame, err := loadFrame()
	if err != nil {
		return err
	}
	p, err := newPage(ctx, frame, in)
	if err != nil {
		return err
	}
	return write(w, frame, p, &p.Data, &p.data)
}

// A page is what the template shows.
type page struct {
	shell
	Conflict        *conflict
	Changes         *changeSection
	FuelWork        *fuelwork.Account
	Rank            *rankSection
	Planned, Charts bool
	Periods         *periodTable
	Targets         *targetSection
	Search          *search

	data data
}

// data is what the scripts read.
type data struct {
	Periods     []period     `json:"periods"`
	Charts      []chart      `json:"charts"`
	Convergence *convergence `json:"convergence"`
	Rank        *chart       `json:"rank"`
	Stands      *standData   `json:"stands"`
	Map         *geometry    `json:"map"`
	Locks       *lockData    `json:"locks"`
}

// A run is an Input with what several parts of the page need of it.
type run struct {
	Input
	problem    *instance.Problem
	stands     []instance.Stand
	simulator  *instance.Simulator    // nil for a table
	own        *instance.Silviculture // nil unless the scenario needs one
	tracer     *instance.Tracer       // of own
	evaluation *instance.Evaluation   // nil without a plan
	layout     instance.Layout
	periods    []period
	area       float64
	tally      tally
	ranking    *fuelwork.Ranking // nil if no fuel work is ranked
}

func newRun(in Input) *run {
	p := in.Scenario.Problem
	r := &run{Input: in, problem: p, stands: p.Forest.Stands, evaluation: in.Result.Evaluation, layout: p.Catalogue.Layout()}
	r.simulator = p.Models()
	if r.own, _ = p.Catalogue.(*instance.Silviculture); r.own != nil {
		r.tracer, _ = r.own.Tracer(p.Forest) // the problem is valid
	}
	r.periods = r.namePeriods()
	for i := range r.stands {
		r.area += r.stands[i].Area
	}
	r.tally = r.count()
	return r
}

func newPage(ctx context.Context, f *frame, in Input) (*page, error) {
	if in.Scenario == nil {
		return &page{shell: shell{Frame: f, Date: in.date(), Version: in.Version, Headline: unloaded(in.Result), Caveats: in.Caveats}}, nil
	}
	r := newRun(in)
	p := &page{Targets: r.targets(), Conflict: r.conflict(), Periods: r.periodTable(), Planned: r.evaluation != nil}
	p.shell = r.shell(f, r.headline(p.Targets))
	p.data = data{Periods: r.periods, Charts: r.charts(), Convergence: r.convergence()}
	p.Charts, p.Search = len(p.data.Charts) > 0, r.search(p.data.Convergence != nil)

	p.Changes, p.FuelWork = r.changeSection(), in.FuelWork

	err := r.rank(ctx)
	if err != nil {
		return nil, err
	}
	if p.Rank = r.rankSection(); p.Rank != nil {
		p.data.Rank = r.rankChart()
	}
	p.Stands, err = r.standSection(ctx, &p.data)
	p.data.Locks = r.locks(p.data.Stands)
	return p, err
}

// totals returns the plan's totals of an output, or nil if there are none.
func (r *run) totals(output string) []float64 {
	o := r.layout.Index(output)
	if o < 0 || r.evaluation == nil {
		return nil
	}
	return r.evaluation.Totals[r.layout.Offset(o):][:r.layout.Size(o)]
}

// perPeriod reports whether the catalogue has the output for each period.
func (r *run) perPeriod(output string) bool {
	o := r.layout.Index(output)
	return o >= 0 && r.layout.Outputs[o].PerPeriod
}

// measured reports whether the stands have areas. A table without a forest gives each 1 ha.
func (r *run) measured() bool { return r.simulator != nil || r.area != float64(len(r.stands)) }
