package importer

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/gis"
	"github.com/pinhal/pinhal/internal/io/woodstock"
)

// DefaultYears is the length of a period, which a Woodstock model does not state.
const DefaultYears = 10

// oldestStand is the greatest age that a scenario takes, in years.
const oldestStand = 1500

// WoodstockOptions steer the import of a Woodstock model.
type WoodstockOptions struct {
	Periods int    // 0 for the model's own
	Years   int    // in a period; 0 for DefaultYears
	Volume  string // the yield that is the timber; empty to choose one
	Layer   Layer
}

// A translation is a model on its way to a scenario. Each development type that the forest
// can come to is a stratum, and each of its moves an operation.
type translation struct {
	*woodstock.Model
	WoodstockOptions
	years int

	stands []stand
	layer  *gis.Features // nil without a map
	strata []*stratum
	byType map[*woodstock.Type]*stratum
	oldest int // from this age on nothing changes, or no class gets there

	operations map[string]string // our name, by the move's
	exempt     map[string]bool

	names   namer // of outputs and yield columns
	outputs map[*woodstock.Output]string
	columns []column
	sources map[string][]product
	text    bytes.Buffer
}

// Woodstock writes a scenario for the model of a .pri file or a folder, and a plan for its schedule.
func Woodstock(ctx context.Context, path string, options WoodstockOptions, to Destination) (*Report, error) {
	m, err := woodstock.Read(path, options.Periods)
	if err != nil {
		return nil, err
	}
	t := &translation{
		Model: m, WoodstockOptions: options, years: cmp.Or(options.Years, DefaultYears), byType: map[*woodstock.Type]*stratum{},
		operations: map[string]string{}, exempt: map[string]bool{}, outputs: map[*woodstock.Output]string{}, sources: map[string][]product{},
	}
	if err := t.settleYears(path); err != nil {
		return nil, err
	}
	if err := t.readStands(ctx, path); err != nil {
		return nil, err
	}
	if err := t.explore(ctx); err != nil {
		return nil, err
	}
	t.writeHead(path)
	for _, step := range []func() error{t.addVolume, t.writeProblem} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	t.writeOperations()
	t.writeStrata()

	r := &Report{Summary: fmt.Sprintf("%s of %s, with %s and %s over %s", output.Count(len(t.stands), "stand"), output.Count(len(t.strata), "development type"),
		output.Count(len(t.operations), "operation"), output.Count(len(m.Constraints), "constraint"), output.Count(m.Periods, "period"))}
	if r.Files, err = t.writeFiles(ctx, to); err != nil {
		return nil, err
	}
	s, err := scenario.Load(ctx, filepath.Join(to.Dir, ScenarioFile), scenario.Options{})
	if err != nil {
		return nil, err
	}
	t.compareAreas(s.Problem.Forest)
	if m.Schedule != nil {
		plan := filepath.Join(to.Dir, ScheduleFile)
		if err := t.writeSchedule(ctx, s.Problem, plan); fault.Is(err) {
			t.notef("the schedule is left out: %v", err)
		} else if r.Files = append(r.Files, plan); err != nil {
			return nil, err
		}
	}
	r.Notes = m.Notes
	return r, nil
}

// settleYears takes a model whose ages or horizon are too long for decades to count in years.
func (t *translation) settleYears(path string) error {
	oldest := 0
	for _, r := range t.Areas {
		oldest = max(oldest, r.Age)
	}
	fits := func() bool { return t.Model.Periods*t.years <= instance.MaxYears && oldest*t.years <= oldestStand }
	if t.Years == 0 {
		if !fits() {
			t.years = 1
		}
		t.notef("a period is taken as %s, which matters only for fire and for ages in years; --years changes that", output.Count(t.years, "year"))
	}
	if !fits() {
		return fault.Fault{
			File: path, Remedy: "give a shorter period with --years",
			Cause: fmt.Sprintf("the horizon is %d years and the oldest class %d, but they may be at most %d and %d", t.Model.Periods*t.years, oldest*t.years, instance.MaxYears, oldestStand),
		}
	}
	return nil
}

func (t *translation) notef(format string, args ...any) {
	t.Notes = append(t.Notes, fmt.Sprintf(format, args...))
}

func (t *translation) printf(format string, args ...any) { fmt.Fprintf(&t.text, format, args...) }

func (t *translation) standsFile() string {
	if t.layer != nil {
		return mapFile
	}
	return standsFile
}

func (t *translation) writeFiles(ctx context.Context, to Destination) ([]string, error) {
	f, err := to.open(append(slices.Clip(t.Files), t.Layer.File), ScheduleFile, stepsFile, partsFile, yieldsFile, t.standsFile(), ScenarioFile)
	if err != nil {
		return nil, err
	}
	defer f.Discard()
	if t.layer != nil {
		err = gis.WriteGeoPackage(ctx, f.Path(mapFile), *t.layer)
	} else {
		err = f.put(standsFile, t.standTable())
	}
	for name, data := range map[string][]byte{ScenarioFile: t.text.Bytes(), yieldsFile: t.yieldTable(), stepsFile: t.stepTable(), partsFile: t.lockTable()} {
		if err == nil && data != nil {
			err = f.put(name, data)
		}
	}
	if err != nil {
		return nil, err
	}
	return f.commit()
}

func (t *translation) writeHead(path string) {
	parts := ""
	if t.lockTable() != nil {
		parts = fmt.Sprintf("parts = %q  # the stands that start locked\n", partsFile)
	}
	t.printf(`# Imported from the Woodstock model %q. Ages are in years here, not in periods.
# For a longer horizon, import it again with --periods.

[forest]
stands = %q
%s
[horizon]
periods = %d
years = %d
timing = "start"
discount_rate = 0

[prescriptions]
catalogue = "none"

[fire]
enabled = false  # for fire, set this and losses to true, and give terms of your own or forest.defaults.site_index

[prices]
wood = 0
salvage = 0
`, filepath.Base(path), t.standsFile(), parts, t.Model.Periods, t.years)
}

func (t *translation) writeStrata() {
	for _, s := range t.strata {
		name := strconv.Quote(s.Name)
		t.printf("\n[[stratum]]\nname = %s\n", name)
		if s.planted {
			t.printf("where = { stratum = %s }\n", name)
		}
		t.printf("growth.yield_table = { file = %q, where = { stratum = %s } }\n", yieldsFile, name)
		if s.lifespan >= 0 {
			t.printf("lifespan = %d\n", s.lifespan*t.years)
			if parts := t.becomes(s, s.afterDeath, true); parts != "" {
				t.printf("after_death = %s\n", parts)
			}
		}
	}
}
