// Package diff sets two plans of one scenario side by side.
package diff

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/changes"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/app/report"
)

// A Record is what diff.json holds. docs/diff.md describes its fields.
type Record struct {
	FormatVersion int     `json:"format_version"`
	Plans         [2]Plan `json:"plans"`

	Difference output.Number                  `json:"objective_difference"`
	Changed    changes.Group                  `json:"changed"`
	Changes    map[changes.Kind]changes.Group `json:"changes"`

	Notes    []output.Note      `json:"notes"`
	Caveats  []string           `json:"caveats"`
	Version  string             `json:"version"`
	Inputs   []output.Input     `json:"inputs"`
	Settings *scenario.Settings `json:"settings"`
}

// A Plan is the verdict on one of the two.
type Plan struct {
	File string `json:"file"`
	output.Check
}

// A Diff is two plans, and the stands in which they differ.
type Diff struct {
	Record

	in      report.DiffInput
	shown   *report.Diff
	levels  changes.Levels
	courses [2]*changes.Courses
	kinds   []changes.Kind // by stand
	threads int
}

// Run reads two plans and works both out again from the scenario's inputs.
func Run(ctx context.Context, s *scenario.Scenario, paths [2]string, threads int) (*Diff, error) {
	inputs := output.Identify(slices.Concat(s.Files, paths[:]))()
	d := &Diff{levels: changes.LevelsOf(s.Problem), threads: threads, Record: Record{
		FormatVersion: output.FormatVersion, Notes: output.NewNotes(s.Notes), Version: output.Version(), Inputs: inputs, Settings: &s.Settings,
	}}
	for k, path := range paths {
		if err := d.read(ctx, s, k, path); err != nil {
			return nil, output.InFile(path, err)
		}
		for _, caveat := range d.Plans[k].Caveats {
			if !slices.Contains(d.Caveats, caveat) {
				d.Caveats = append(d.Caveats, caveat)
			}
		}
	}
	d.Difference = d.Plans[1].Objective - d.Plans[0].Objective
	d.count(s.Problem.Forest.Stands)
	d.in.Input, d.in.Changed = output.PageInput(s, nil, d.Caveats), d.Changed
	d.shown = report.NewDiff(d.in)
	return d, nil
}

// read takes the k-th plan.
func (d *Diff) read(ctx context.Context, s *scenario.Scenario, k int, path string) error {
	r, err := changes.ReadPlan(ctx, s, path, d.threads)
	if err != nil {
		return err
	}
	d.Plans[k] = Plan{path, *output.NewCheck(s, d.Inputs, r.Given, r.Refusals, r.Evaluation)}
	if len(r.Refusals) > 0 {
		d.Plans[k].Caveats = append(d.Plans[k].Caveats, fmt.Sprintf("Plan %c is valued without the locks, which it breaks: %s.", 'A'+k, r.FirstRefusal()))
	}
	stands := slices.CompactFunc(r.Refusals, func(a, b instance.Refusal) bool { return a.Stand == b.Stand })
	d.in.Plans[k] = report.DiffPlan{File: path, Plan: r.Plan, Evaluation: r.Evaluation, Unlocked: len(stands)}
	d.courses[k] = changes.NewCourses(r.Problem, r.Plan, r.Evaluation)
	return nil
}

func (d *Diff) count(stands []instance.Stand) {
	d.Changes, d.kinds = map[changes.Kind]changes.Group{}, make([]changes.Kind, len(stands))
	finest := d.levels.Finest()
	for i := range stands {
		kind := d.levels.Between(d.courses[0].Of(i), d.courses[1].Of(i))
		group := d.Changes[kind]
		d.kinds[i], d.Changes[kind] = kind, changes.Group{Stands: group.Stands + 1, Area: group.Area + stands[i].Area}
		if kind == changes.None {
			continue
		}
		if d.in.Differing = append(d.in.Differing, i); kind != finest {
			d.Changed.Stands, d.Changed.Area = d.Changed.Stands+1, d.Changed.Area+stands[i].Area
		}
	}
	slices.SortStableFunc(d.in.Differing, func(i, j int) int {
		switch {
		case (d.kinds[i] == finest) == (d.kinds[j] == finest):
			return cmp.Compare(stands[j].Area, stands[i].Area)
		case d.kinds[i] == finest:
			return 1
		}
		return -1
	})
}
