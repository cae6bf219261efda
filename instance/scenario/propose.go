package scenario

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/gis"
	"github.com/pinhal/pinhal/internal/io/table"
)

// A Proposal is a first scenario for a stand file.
type Proposal struct {
	Text  string   // a commented scenario
	Found []string // what was recognised, one sentence each

	// Missing says what the file lacks and what to add. If it is empty, Text loads.
	Missing []string
}

// ProposeOptions say where a proposed scenario will be saved and what to read.
type ProposeOptions struct {
	Dir          string // the scenario's folder, to which its paths are relative
	Layer, Sheet string
}

// standInSite is the site index proposed for a file that has none.
const standInSite = 20

type proposer struct {
	Proposal
	opts   ProposeOptions
	path   string
	t      *table.Table
	shapes bool
	chosen map[string]*profile // by role
	text   strings.Builder

	incomplete bool // the text is known not to load
}

// Propose looks at the names and values of a stand file's columns, and proposes
// a scenario for it.
func Propose(ctx context.Context, stands string, opts ProposeOptions) (*Proposal, error) {
	f := &file{path: stands, table: table.Options{Sheet: opts.Sheet}, gis: gis.ReadOptions{Layer: opts.Layer}, origin: origin{key: stands}}
	for _, r := range roles {
		f.table.Expect = append(append(f.table.Expect, r.name), strings.Fields(r.names)...)
	}
	l := &loader{}
	t, layer := l.readLayer(ctx, f, f.table)
	if t != nil && t.Len() == 0 {
		l.faults.Add(fault.Fault{File: stands, Cause: "there are no stands in this file"})
	}
	if err := l.err(ctx); err != nil {
		return nil, err
	}
	p := &proposer{opts: opts, path: stands, t: t, shapes: layer != nil, chosen: map[string]*profile{}}
	if p.shapes {
		p.found("%d features in %s; areas and borders are measured from them", t.Len(), layer.CRS)
	} else {
		p.found("%d rows, without polygons", t.Len())
	}
	for _, r := range roles {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		measured := p.shapes && (r.name == areaColumn || r.name == perimeterColumn)
		if !measured && (r.name != plantedColumn || p.chosen[ageColumn] == nil) {
			p.recognise(r)
		}
	}
	p.writeForest()
	p.writePlan()
	p.Text = p.text.String()
	if err := p.try(ctx); err != nil {
		return nil, err
	}
	return &p.Proposal, nil
}

func (p *proposer) found(format string, args ...any) {
	p.Found = append(p.Found, fmt.Sprintf(format, args...))
}

func (p *proposer) line(format string, args ...any) { fmt.Fprintf(&p.text, format+"\n", args...) }

// lacks records something missing, both for the user and in the text.
func (p *proposer) lacks(format string, args ...any) {
	p.Missing = append(p.Missing, fmt.Sprintf(format, args...))
	p.line("# MISSING: "+format, args...)
}

// recognise picks the likeliest column whose values suit r.
func (p *proposer) recognise(r role) {
	likeness := make([]int, len(p.t.Header))
	var cols []int
	for col, name := range p.t.Header {
		for _, c := range p.chosen {
			if c.name == name {
				name = ""
			}
		}
		if likeness[col] = r.likeness(name); likeness[col] > 0 {
			cols = append(cols, col)
		}
	}
	slices.SortStableFunc(cols, func(a, b int) int { return likeness[b] - likeness[a] })
	var best *profile
	var passed []string
	for _, col := range cols {
		c := newProfile(p.t, col)
		ours := table.Fold(c.name) == r.name && c.filled > 0 // it is read whatever we think of it
		if why := r.objection(c, p.t.Len()); why != "" && !ours {
			passed = append(passed, fmt.Sprintf("%q is not taken as %s, since %s", c.name, r.name, why))
			continue
		}
		// Ids that never repeat beat a likelier name.
		if perfect := r.name != standColumn || ours || len(c.counts) == p.t.Len(); perfect {
			best = c
			break
		}
		best = cmp.Or(best, c)
	}
	if best == nil {
		p.Found = append(p.Found, passed...)
		return
	}
	p.chosen[r.name] = best
	if n := len(best.numbers); n > 0 && r.name != standColumn && r.name != speciesRole {
		p.found("%s in the column %q, from %.6g to %.6g", r.name, best.name, best.numbers[0], best.numbers[n-1])
	} else {
		values := fmt.Sprintf("%d different values", len(best.counts))
		if len(best.counts) == 1 {
			values = "one value"
		}
		p.found("%s in the column %q, with %s", r.name, best.name, values)
	}
}

// relative returns a path as the scenario writes it.
func (p *proposer) relative(path string) string {
	resolved := func(dir string) string {
		dir, _ = filepath.Abs(dir) // fails only without a working folder
		if target, err := filepath.EvalSymlinks(dir); err == nil {
			return target
		}
		return dir
	}
	path = filepath.Join(resolved(filepath.Dir(path)), filepath.Base(path))
	if rel, err := filepath.Rel(resolved(p.opts.Dir), path); err == nil && strings.Count(rel, "..") <= 2 {
		path = rel
	}
	return quote(filepath.ToSlash(path))
}

// beside returns the path of a file next to the stands that matches a pattern,
// or else the example.
func (p *proposer) beside(example string, patterns ...string) string {
	entries, _ := os.ReadDir(filepath.Dir(p.path)) // only for a suggestion
	for _, e := range entries {
		for _, pattern := range patterns {
			if ok, _ := filepath.Match(pattern, strings.ToLower(e.Name())); ok && e.Name() != filepath.Base(p.path) {
				p.found("%s lies beside it; the scenario has a line for it, to be uncommented", e.Name())
				return p.relative(filepath.Join(filepath.Dir(p.path), e.Name()))
			}
		}
	}
	return quote(example)
}

func (p *proposer) writeForest() {
	p.line("# A first scenario for %s. Check each line: it is a guess from the", quote(filepath.Base(p.path)))
	p.line("# file's names and values. Paths are relative to this file.\n\n[forest]")
	switch path := p.relative(p.path); {
	case p.opts.Layer != "":
		p.line("stands = { file = %s, layer = %s }", path, quote(p.opts.Layer))
	case p.opts.Sheet != "":
		p.line("stands = { file = %s, sheet = %s }", path, quote(p.opts.Sheet))
	default:
		p.line("stands = %s", path)
	}
	var pairs []string
	for _, r := range roles {
		if c := p.chosen[r.name]; c != nil && r.name != speciesRole && (table.Fold(c.name) != r.name || r.name == plantedColumn) {
			pairs = append(pairs, r.name+" = "+quote(c.name))
		}
	}
	if pairs != nil {
		p.line("columns = { %s }  # our name = the file's name", strings.Join(pairs, ", "))
	}
	if p.chosen[standColumn] == nil {
		p.found("no column of ids, so stands are known by their row numbers: do not re-sort the file")
	}
	p.writeScale()
	p.writeWhere()
	p.writeMissing()
	p.line("")
	if p.shapes {
		p.line("# roads = %s  # lines with a width in road_m", p.beside("roads.shp", "*road*.shp", "*road*.geojson", "*road*.gpkg"))
		p.line("# terrain = %s  # gives elevation, slope and aspect", p.beside("dem.tif", "*.tif", "*.tiff", "*.asc"))
		p.line("# road_gap_m = 12  # if roads are drawn as gaps between the stands, up to this wide")
		return
	}
	p.lacks("neighbours. Without polygons, name a table of them in forest.borders; stands then need a perimeter_m")
	p.line("# borders = %s  # stand, neighbour, border_m, road_m", p.beside("borders.csv", "*border*.csv", "*neighbo*.csv"))
}

func (p *proposer) writeScale() {
	const largeStand = 1000 // ha; a usual area above it is in m²
	c := p.chosen[areaColumn]
	switch {
	case c == nil || len(c.numbers) == 0:
	case slices.Contains(words(c.name), "acres"):
		p.line("scale = { area_ha = 0.40468564224 }  # from acres")
		p.found("areas in acres, which are converted to hectares; any other column in feet or by the acre needs a factor in forest.scale too")
	case slices.Contains(words(c.name), "m2") || c.median() > largeStand:
		p.line("scale = { area_ha = 0.0001 }  # the areas look like m²")
		p.found("areas that look like m², and are converted to hectares")
	}
}

func countRows(n int) string {
	if n == 1 {
		return "1 row"
	}
	return fmt.Sprintf("%d rows", n)
}

func (p *proposer) writeWhere() {
	var tests []string
	if c := cmp.Or(p.chosen[ageColumn], p.chosen[plantedColumn]); c != nil && c.filled < p.t.Len() {
		tests = append(tests, "age = { min = 0 }")
		p.line("where = { %s }  # leaves out the %s without an age", tests[0], countRows(p.t.Len()-c.filled))
		p.found("%s without an age, left out of the plan", countRows(p.t.Len()-c.filled))
	}
	if test := p.landUseTest(); test != "" {
		tests = append(tests, test)
		p.line("# where = { %s }  # leaves out what does not look like a stand", strings.Join(tests, ", "))
	}
	c := p.chosen[speciesRole]
	if c == nil || len(c.counts) < 2 {
		return
	}
	values := c.commonest()
	counted := make([]string, len(values))
	for i, v := range values {
		counted[i] = fmt.Sprintf("%s (%d)", quote(table.Clip(v)), c.counts[v])
	}
	pick := values[max(0, slices.IndexFunc(values, isPine))]
	p.found("several species, all grown as maritime pine until you choose one with where or describe each in a [[stratum]]: %s", listOf(counted, 6))
	p.line("\n# %s holds %s.", quote(c.name), listOf(counted, 10))
	p.line("# Every stand grows as maritime pine, unless a [[stratum]] gives it a yield table.")
	if tests == nil {
		p.line("# To plan one species only:")
	} else {
		p.line("# To plan one species only, use this as the one where:")
	}
	p.line("# where = { %s }", strings.Join(append(tests, quoteKey(c.name)+" = "+quote(pick)), ", "))
}

func (p *proposer) writeMissing() {
	p.line("")
	for _, name := range []string{ageColumn, areaColumn} {
		if p.chosen[name] != nil || name == areaColumn && p.shapes || name == ageColumn && p.chosen[plantedColumn] != nil {
			continue
		}
		p.incomplete = true
		p.lacks(`%s. Add %s = "its column" to forest.columns, join a table that has it with forest.attributes, or give all stands one value in forest.defaults`, name, name)
		p.line(`# attributes = "inventory.csv"  # with the columns stand and %s`, name)
	}
	if c := p.chosen[siteColumn]; c == nil {
		p.lacks(`site_index, the dominant height at 50 years in metres. %d stands in for it in forest.defaults: change that, or add site_index = "its column" to forest.columns`, standInSite)
		p.line("defaults = { site_index = %d }", standInSite)
	} else if c.filled < p.t.Len() && len(c.numbers) > 0 {
		p.lacks("site_index for %s. The median of the others stands in for it in forest.defaults", countRows(p.t.Len()-c.filled))
		p.line("defaults = { site_index = %s }", numberOf(c.median()))
	}
}

func (p *proposer) writePlan() {
	sim := instance.NewSimulator()
	h, rules := sim.Horizon, sim.Strata[0].Rules
	p.line("\n[horizon]\nperiods = %d\nyears = %d  # in each period\ndiscount_rate = %g", h.Periods, h.Years, h.DiscountRate)
	var ages []float64
	if c := p.chosen[plantedColumn]; c != nil {
		year := time.Now().Year()
		p.line("start_year = %d  # ages are counted from the year of planting to this one", year)
		for _, planted := range slices.Backward(c.numbers) {
			ages = append(ages, float64(year)-planted)
		}
	} else {
		p.line("# start_year = 2030  # puts calendar years in the results")
	}
	p.line(`# timing = "start"  # operations at each period's start, not its end`)
	p.line("\n[prescriptions]\ncatalogue = \"extended\"  # or \"basic\": at most one shrub clearing a period")
	p.line("rotation_min = %g  # no clearcut below this age", rules.RotationMin)

	// Cutting this many at once would break any even flow.
	const crowd = 0.1
	if c := p.chosen[ageColumn]; c != nil {
		ages = c.numbers
	}
	young, _ := slices.BinarySearch(ages, rules.RotationMax-2*float64(h.Years)+1)
	if old := len(ages) - young; float64(old) > crowd*float64(len(ages)) {
		p.line("rotation_max = inf  # a limit of %g would force %d stands to be cut in the first period", rules.RotationMax, old)
	} else {
		p.line("rotation_max = %g  # no stand grows older than this; inf for no limit", rules.RotationMax)
	}
	p.line(`
[fire]
losses = true  # fire destroys stands, and every figure is an expected value
# salvage_share = 0.5  # the share of a killed stand's volume that is sold
# burn_probability = 0.012  # the yearly chance of a fire, or a stand column that has it

# A target that is left out is not imposed. Solve once to see what the forest
# reaches by itself, then ask for more.
[targets]
flow = 0.25  # a period's harvest is within 25%% of the one before
penalty = { flow = 100 }  # the price of each m³ that it misses by; remove this to insist on it
# ending_age = 30  # the least mean age at the end
# resistance = 0.85  # the least mean resistance to fire in each period, from 0 to 1

# Prices, costs and growth are those of maritime pine, and the fire coefficients
# are illustrative. Set your own under [prices], [costs], [growth] and [fire].`)
}

// try loads the proposal, and adds what stops it or is doubtful.
func (p *proposer) try(ctx context.Context) error {
	if p.incomplete {
		return nil
	}
	// The scenario's folder may not exist yet.
	stands, err := filepath.Abs(p.path)
	if err != nil {
		return err
	}
	c, err := parse([]byte(p.Text), "scenario", []string{"forest.stands.file=" + quote(stands)})
	if err != nil {
		return fmt.Errorf("the proposed scenario does not parse: %v", err.Error())
	}
	l := &loader{config: c}
	if l.load(ctx); l.failure != nil || ctx.Err() != nil {
		return l.err(ctx)
	}
	for _, f := range l.faults.Faults {
		p.Missing = append(p.Missing, f.Error())
	}
	for _, n := range l.notes {
		if n.Kind == Doubtful {
			p.found("doubtful data: %s", n.Text)
		}
	}
	return nil
}
