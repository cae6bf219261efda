package output

import (
	"math"
	"runtime"
	"time"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/changes"
	"github.com/pinhal/pinhal/internal/app/fuelwork"
	"github.com/pinhal/pinhal/internal/app/synthetic"
	"github.com/pinhal/pinhal/internal/parallel"
)

// FormatVersion changes when a field of the results changes its meaning.
const FormatVersion = 1

// A Summary is what summary.json holds. docs/results.md describes its fields.
type Summary struct {
	FormatVersion int           `json:"format_version"`
	Status        decomp.Status `json:"status"`
	Stop          decomp.Stop   `json:"stop"`
	Objective     Number        `json:"objective"`
	Bound         Number        `json:"bound"`
	LPBound       Number        `json:"lp_bound"`
	Gap           Number        `json:"gap"`
	Seconds       float64       `json:"seconds"`

	Outcome
	Conflict *Conflict `json:"conflict"`

	// Changes is set by Write, if the scenario names a previous plan.
	Changes *changes.Account `json:"changes"`

	// FuelWork is set by Write, if there is a plan under fire losses.
	FuelWork *fuelwork.Account `json:"fuel_work"`

	Notes   []Note   `json:"notes"`
	Caveats []string `json:"caveats"`

	Iterations int                `json:"iterations"`
	Columns    int                `json:"columns"`
	Nodes      int                `json:"nodes"`
	Statistics []decomp.Statistic `json:"statistics"`
	Timings    []Timing           `json:"timings"`
	PeakMemory Number             `json:"peak_memory_bytes"`

	Version  string             `json:"version"`
	Platform string             `json:"platform"`
	Started  string             `json:"started"`
	Options  Options            `json:"options"`
	Inputs   []Input            `json:"inputs"`
	Settings *scenario.Settings `json:"settings"`

	Files   []string `json:"files"`
	Earlier string   `json:"earlier_results,omitempty"`

	// Plan is set by Write in place of plan.csv, if there is no folder.
	Plan []Assignment `json:"plan,omitempty"`
}

// An Assignment is the part of a row of plan.csv that decides the rest.
type Assignment struct {
	Stand        string `json:"stand"`
	Prescription string `json:"prescription"`
	Share        Number `json:"share"`
	AfterFire    string `json:"after_fire,omitempty"`
	OtherParts   string `json:"other_parts,omitempty"`
}

func newAssignments(run *Run) (plan []Assignment) {
	for _, a := range run.Result.Plan {
		plan = append(plan, Assignment{run.Scenario.Problem.Forest.Stands[a.Stand].ID, a.Prescription, Number(a.Share), a.AfterFire, a.OtherParts})
	}
	return plan
}

// Options are the solver's options.
type Options struct {
	Gap       Number        `json:"gap"`
	AbsGap    Number        `json:"abs_gap"`
	TimeLimit Number        `json:"time_limit_seconds"`
	Threads   int           `json:"threads"`
	LPOnly    bool          `json:"lp_only"`
	Method    pinhal.Method `json:"method"`
	Master    pinhal.Master `json:"master"`
	BlockSize int           `json:"block_size"`

	Without []decomp.HeuristicName `json:"without,omitempty"`
}

// A Conflict says why there is no plan.
type Conflict struct {
	WholeStands bool     `json:"whole_stands"`
	Clashes     []Clash  `json:"clashes"`
	Places      []Breach `json:"places"`
	Advice      []string `json:"advice"`
}

// A Clash is a row that takes part in a conflict.
type Clash struct {
	Name      string `json:"name"`
	Alone     bool   `json:"alone"`
	Limit     Number `json:"limit"`
	Reach     Number `json:"reach"`
	Shortfall Number `json:"shortfall"`
	Message   string `json:"message"`
}

// A Note is a remark on the input.
type Note struct {
	Kind scenario.NoteKind `json:"kind"`
	Text string            `json:"text"`
}

// A Timing is the time that one step took.
type Timing struct {
	Step    string  `json:"step"`
	Seconds float64 `json:"seconds"`
}

// NewSummary describes a run. Write adds what is known only at the end.
func NewSummary(run *Run) *Summary {
	r := run.Result
	s := &Summary{
		FormatVersion: FormatVersion,
		Status:        r.Status,
		Stop:          r.Stop,
		Objective:     Number(r.Objective),
		Bound:         Number(r.Bound),
		LPBound:       Number(r.LPBound),
		Gap:           Number(r.Gap),
		Seconds:       time.Since(run.Began).Seconds(),
		Outcome:       newOutcome(run.Scenario, r.Rows, r.Plan, r.Evaluation),
		Conflict:      newConflict(run.Scenario, r),
		Notes:         []Note{},
		Caveats:       []string{},
		Iterations:    r.Iterations,
		Columns:       r.Columns,
		Nodes:         r.Nodes,
		Statistics:    append([]decomp.Statistic{}, r.Statistics...),
		Timings:       []Timing{{"load", run.Load.Seconds()}},
		PeakMemory:    PeakMemory(),
		Version:       Version(),
		Platform:      runtime.GOOS + "/" + runtime.GOARCH,
		Started:       run.Began.UTC().Format(time.RFC3339),
		Options:       newOptions(run.Options),
		Inputs:        append([]Input{}, run.Inputs...),
	}
	s.price(r.ShadowPrices, r.LPBound)
	for _, t := range r.Timings {
		s.Timings = append(s.Timings, Timing{t.Step, t.Elapsed.Seconds()})
	}
	if run.Scenario != nil {
		s.Settings = &run.Scenario.Settings
		if s.Caveats = Caveats(run.Scenario.Problem, run.Inputs); r.Idle {
			s.Caveats = append(s.Caveats, "The only plan found lets nothing flow at all. Whole stands can hardly give amounts that are equal, or that never fall: widen the flow, or give it a penalty.")
		}
		s.Notes = NewNotes(run.Scenario.Notes)
	}
	return s
}

// NewNotes returns the notes of a record, which are never null.
func NewNotes(remarks []scenario.Note) []Note {
	notes := []Note{}
	for _, n := range remarks {
		notes = append(notes, Note(n))
	}
	return notes
}

func limitInSeconds(limit time.Duration) Number {
	if limit == 0 {
		return Number(math.Inf(1))
	}
	return Number(limit.Seconds())
}

func newOptions(o pinhal.Options) Options {
	return Options{
		Gap: Number(o.Gap), AbsGap: Number(o.AbsGap), TimeLimit: limitInSeconds(o.TimeLimit),
		Threads: parallel.Threads(o.Threads), LPOnly: o.LPOnly, Method: o.Method, Master: o.Master, BlockSize: max(o.BlockSize, 1),
		Without: o.Without,
	}
}

func newConflict(s *scenario.Scenario, r *pinhal.Result) *Conflict {
	if r.Conflict == nil {
		return nil
	}
	c := &Conflict{WholeStands: r.Conflict.WholeStands, Clashes: []Clash{}, Advice: append([]string{}, r.Conflict.Advice...)}
	if c.Places = []Breach{}; s != nil {
		c.Places = newBreaches(s.Problem.Forest, r.Conflict.Places)
	}
	for _, clash := range r.Conflict.Clashes {
		c.Clashes = append(c.Clashes, Clash{
			Name: r.Rows[clash.Row].Name, Alone: clash.Alone, Message: clash.Message,
			Limit: Number(clash.Limit), Reach: Number(clash.Reach), Shortfall: Number(math.Abs(clash.Limit - clash.Reach)),
		})
	}
	return c
}

// Caveats says what in a problem is a stand-in for real data.
func Caveats(p *instance.Problem, inputs []Input) []string {
	caveats := []string{}
	for _, input := range inputs {
		if synthetic.Made(input.Path, input.SHA256) {
			caveats = append(caveats, "The forest is synthetic: it resembles Leiria, but none of its stands is real.")
			break
		}
	}
	if simulator := p.Models(); simulator != nil && simulator.IllustrativeFire(p.Forest) {
		caveats = append(caveats, "The default fire coefficients are illustrative, not fitted to data. Enter your own before relying on the resistances.")
	}
	if simulator := p.Models(); simulator != nil && !simulator.Losses && simulator.Burns() {
		caveats = append(caveats, "Fire destroys nothing in this scenario, and only lowers prices. Set fire.losses = true to plan for the timber that it kills.")
	}
	return caveats
}
