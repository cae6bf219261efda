package report

import (
	"context"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/pinhal/pinhal/instance/scenario"
)

const (
	mostMapped = 40_000 // stands that a browser still draws at once
	mostListed = 10_000 // stands that can be looked up where there is no map

	// mostStandBytes is the room for the stands' data. With mostShapeBytes in
	// base64 and the limits on the text, the page stays under 20 MB.
	mostStandBytes = 11 << 20

	mostIDBytes = 200
)

// RunnersUp returns the value of Options.RunnersUp that a report on s can use.
func RunnersUp(s *scenario.Scenario) int {
	if n := len(s.Problem.Forest.Stands); n <= mostListed || n <= mostMapped && s.Map != nil {
		return n
	}
	return 0
}

// A standSection is the map and the means to look up a stand.
type standSection struct {
	Map, LookUp bool
	Remark      string
}

// standData describes the stands that are shown.
type standData struct {
	IDs     []string `json:"ids"`
	Unit    string   `json:"unit"` // of the objective
	Aim     string   `json:"aim"`
	Columns []column `json:"columns"`
	Partial bool     `json:"partial"` // the forest has more

	// Planned and RunnerUp are indices into Names, or -1.
	Names    []string `json:"names"`
	Planned  []int    `json:"planned"`
	RunnerUp []int    `json:"runnerUp"`
	Cost     floats   `json:"cost"`
	Change   floats   `json:"change"`

	NoRunnerUp string `json:"noRunnerUp,omitempty"` // why not

	// AfterFire, under fire losses, has indices into Names too, for an Assignment.AfterFire.
	AfterFire []int `json:"afterFire"`

	// OtherParts does the same for an Assignment.OtherParts.
	OtherParts []int `json:"otherParts,omitempty"`

	Shares     map[int][]share   `json:"shares"`     // of the split stands
	Operations map[string]string `json:"operations"` // words for the parts of a name

	numbers map[string]int // of Names
}

type share struct {
	Name  int     `json:"name"`
	Share float64 `json:"share"`
}

// A selection is the stands that are shown, and their parts of the plan.
type selection struct {
	*run
	shown []int
	parts []part // nil without a plan
}

// A part is the assignments of one stand, of which main has the largest share.
type part struct{ from, to, main int }

func (r *run) standSection(ctx context.Context, d *data) (*standSection, error) {
	section, geometry, shown := r.chooseStands(r.bytesPerStand(), nil)
	if d.Map = geometry; len(shown) == 0 {
		return section, nil
	}
	s := r.selectStands(shown)
	columns, err := s.columns(ctx)
	if d.Stands = s.describe(columns); d.Stands.RunnerUp == nil {
		d.Stands.NoRunnerUp = r.whyNoRunnerUp()
	}
	return section, err
}

func (r *run) whyNoRunnerUp() string {
	const instead = " To learn what another prescription costs, lock the stand to it and solve again."
	switch {
	case r.Options.LPOnly:
		return "There is none under --lp-only, which may divide a stand between prescriptions."
	case r.problem.Spatial():
		return "There is none under spatial rules: what a stand may get depends on its neighbours' work, and the targets' prices do not count that." + instead
	case r.Result.ShadowPrices == nil || r.Result.Idle:
		return "There is none, because this run did not price the targets." + instead
	case RunnersUp(r.Scenario) == 0:
		return "None is sought in a forest of this size." + instead
	}
	return "None was sought in this run." + instead
}

// chooseStands decides what fits on the page, and draws the map. If not all do, those
// that differ come first.
func (r *run) chooseStands(bytesPerStand int, differing []int) (*standSection, *geometry, []int) {
	room, shapes, n := mostStandBytes/bytesPerStand, r.Scenario.Map, len(r.stands)
	every := func() []int {
		all := make([]int, n)
		for i := range all {
			all[i] = i
		}
		return all
	}
	section := &standSection{Remark: "There is no map, because the stands came without polygons. " +
		"To get one, give forest.stands as a shapefile, GeoPackage or GeoJSON file."}
	if shapes != nil {
		project := projection(r.CRS, shapes.Stands)
		switch room := min(room, mostMapped); {
		case project == nil:
			section.Remark = "There is no map, because the polygons could not be placed in their coordinate system."
		case n > room:
			g, shown := squares(r.stands, differing, shapes.Stands, project, max(room, 4))
			which := "the largest stand in it"
			if differing != nil {
				which += " that differs, or else the largest"
			}
			return &standSection{Map: true, LookUp: true, Remark: fmt.Sprintf(
				"With %s, the map is a summary: each square of %s shows %s, and only those can be looked up.",
				plural(n, "stand"), amount(g.Step, 3, "m"), which)}, g, shown
		case len(shapes.Unplanned) > mostUnplanned:
			return &standSection{Map: true, LookUp: true, Remark: "The unplanned polygons are too many to draw."}, outlines(shapes.Stands, project), every()
		default:
			g := outlines(slices.Concat(shapes.Stands, shapes.Unplanned), project)
			section = &standSection{Map: true, LookUp: true}
			if g.Step > finestStep {
				section.Remark = "To keep this page small, outlines are rounded to " + amount(g.Step, 3, "m") + "."
			}
			return section, g, every()
		}
	}
	if r.evaluation == nil {
		return section, nil, nil
	}
	if room = min(room, mostListed); n > room && differing != nil {
		section.LookUp, section.Remark = true, section.Remark+" With "+plural(n, "stand")+" this page has only those that differ, up to the largest "+whole(float64(room))+"."
		return section, nil, differing[:min(len(differing), room)]
	} else if n > room {
		section.Remark += " With " + plural(n, "stand") + " this page gives a summary, and the plan's CSV file lists each one."
		return section, nil, nil
	}
	section.LookUp = true
	return section, nil, every()
}

// bytesPerStand estimates, from above, what a stand adds to the page.
func (r *run) bytesPerStand() int {
	const (
		perValue  = 6  // four bytes in base64
		perEscape = 6  // a byte of text in JSON, at worst
		fixed     = 24 // indices, quotes and commas
		samples   = 1000
	)
	text, count := 0, 0
	for i := 0; i < len(r.stands); i += 1 + len(r.stands)/samples {
		text, count = text+perEscape*min(len(r.stands[i].ID), mostIDBytes), count+1
		if r.evaluation != nil {
			text += 2*len(r.Result.Plan[i].Prescription) + len(r.Result.Plan[i].AfterFire) + len(r.Result.Plan[i].OtherParts)
		}
	}
	values := standFacts + (periodColumns+r.spatialColumns())*len(r.periods)
	if r.own != nil {
		values += len(r.periods)
	}
	if r.losses() {
		values += lossColumns
	}
	if r.ranking != nil {
		values += rankColumns * len(r.periods)
	}
	if r.Changes != nil {
		values += changeColumns
	}
	for _, output := range r.standOutputs() {
		values += r.layout.Size(r.layout.Index(output))
	}
	return fixed + text/max(count, 1) + perValue*values
}

func (r *run) selectStands(shown []int) *selection {
	s, plan := &selection{run: r, shown: shown}, r.Result.Plan
	if r.evaluation == nil {
		return s
	}
	s.parts = make([]part, len(shown))
	for j, i := range shown {
		from := i
		if len(plan) > len(r.stands) {
			from = sort.Search(len(plan), func(k int) bool { return plan[k].Stand >= i })
		}
		p := part{from, from, from}
		for ; p.to < len(plan) && plan[p.to].Stand == i; p.to++ {
			if plan[p.to].Share > plan[p.main].Share {
				p.main = p.to
			}
		}
		s.parts[j] = p
	}
	return s
}

func (s *selection) describe(columns []column) *standData {
	d := &standData{
		IDs: make([]string, len(s.shown)), Unit: s.unit(s.objective()), Aim: outputName(s.objective()), Columns: columns,
		Partial: len(s.shown) < len(s.stands), Shares: map[int][]share{}, numbers: map[string]int{"": -1},
	}
	for j, i := range s.shown {
		d.IDs[j] = clip(s.stands[i].ID, mostIDBytes)
	}
	if s.tally.operations != nil {
		d.Operations = map[string]string{}
		for op, kind := range s.workKinds() {
			d.Operations[strings.ToUpper(s.tally.codes[op])] = kind.Name
		}
	}
	plan, runners := s.Result.Plan, s.Result.RunnersUp
	for j, p := range s.parts {
		d.Planned = append(d.Planned, d.number(plan[p.main].Prescription))
		if s.problem.Losses() {
			d.AfterFire = append(d.AfterFire, d.number(plan[p.main].AfterFire))
		}
		if s.own != nil {
			d.OtherParts = append(d.OtherParts, d.number(plan[p.main].OtherParts))
		}
		if p.to-p.from > 1 {
			for _, a := range plan[p.from:p.to] {
				d.Shares[j] = append(d.Shares[j], share{d.number(a.Prescription), a.Share})
			}
		}
		if len(runners) == len(s.stands) {
			runner := runners[s.shown[j]]
			d.RunnerUp = append(d.RunnerUp, d.number(runner.Prescription))
			d.Cost, d.Change = d.Cost.add(runner.Cost), d.Change.add(runner.Change)
		}
	}
	return d
}

func (d *standData) number(name string) int {
	k, ok := d.numbers[name]
	if !ok {
		k = len(d.Names)
		d.numbers[name], d.Names = k, append(d.Names, name)
	}
	return k
}
