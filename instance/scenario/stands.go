package scenario

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/parallel"
)

// Our names for columns.
const (
	standColumn         = "stand"
	prescriptionColumn  = "prescription"
	areaColumn          = "area_ha"
	perimeterColumn     = "perimeter_m"
	ageColumn           = "age"
	plantedColumn       = "planted"
	inventoryYearColumn = "inventory_year"
	siteColumn          = "site_index"
	slopeColumn         = "slope_deg"
	aspectColumn        = "aspect_deg"
	elevationColumn     = "elevation_m"
	roadColumn          = "road_m"
)

const maxAge = 1500

// A use says what needs a stand column.
type use uint8

const (
	always use = iota
	forBorders
	forSimulator
	forEither
)

// An attribute is a numeric stand column.
type attribute struct {
	name   string
	use    use
	domain domain
	set    func(*instance.Stand, float64)

	required bool
	absent   float64 // stands in for a missing value otherwise
	taken    string  // what that amounts to; empty if it is not worth a note

	usual domain // values outside it are doubtful; its words say why
}

var attributes = []attribute{
	{
		name: areaColumn, required: true, domain: domain{1e-9, 1e12, "an area above 0, in hectares"},
		set:   func(s *instance.Stand, x float64) { s.Area = x },
		usual: domain{0, 2000, "an area over 2000 ha (if areas are in m², set forest.scale = { area_ha = 0.0001 })"},
	},
	{
		name: perimeterColumn, use: forBorders, required: true, domain: domain{1e-9, 1e12, "a length above 0, in metres"},
		set: func(s *instance.Stand, x float64) { s.Perimeter = x },
	},
	{
		name: ageColumn, use: forSimulator, required: true, domain: domain{0, maxAge, "an age from 0 to 1500 years; leave an unknown one empty, and name years of planting with forest.columns.planted"},
		set:   func(s *instance.Stand, x float64) { s.Age = int(math.Round(x)) },
		usual: domain{0, 250, "an age over 250 years"},
	},
	{
		name: siteColumn, use: forSimulator, required: true, domain: domain{1e-9, 1e4, "a dominant height above 0, in metres"},
		set:   func(s *instance.Stand, x float64) { s.SiteIndex = x },
		usual: domain{6, 45, "a site index outside 6 to 45 m (it is the dominant height at 50 years, not a site class)"},
	},
	{
		name: "shrub_age", use: forSimulator, taken: "0", domain: domain{0, maxAge, "an age from 0 to 1500 years"},
		set:   func(s *instance.Stand, x float64) { s.ShrubAge = x },
		usual: domain{0, 100, "shrubs over 100 years old"},
	},
	{
		name: slopeColumn, use: forEither, taken: "0", domain: domain{0, 90, "a slope from 0 to 90 degrees"},
		set:   func(s *instance.Stand, x float64) { s.Slope = x },
		usual: domain{0, 50, "a slope over 50° (slope_deg is in degrees, not per cent)"},
	},
	{
		name: aspectColumn, use: forBorders, absent: -1, taken: "not facing the wind", domain: domain{-9999, 360, "an angle up to 360 degrees, or negative for flat ground"},
		set: func(s *instance.Stand, x float64) { s.Aspect = max(x, -1) },
	},
	{
		name: elevationColumn, use: forEither, taken: "0", domain: domain{-500, 9000, "a height from -500 to 9000 m; leave an unknown one empty"},
		set:   func(s *instance.Stand, x float64) { s.Elevation = x },
		usual: domain{-100, 4500, "an elevation under -100 m or over 4500 m"},
	},
	{
		name: "trees", use: forSimulator, domain: domain{0, 1e6, "a number of trees per hectare from 0 to 1000000"},
		set:   func(s *instance.Stand, x float64) { s.Trees = x },
		usual: domain{0, 20000, "over 20000 trees (trees is per hectare)"},
	},
	{
		name: "basal_area", use: forSimulator, domain: domain{0, 1e4, "a basal area from 0 to 10000 m²/ha"},
		set:   func(s *instance.Stand, x float64) { s.BasalArea = x },
		usual: domain{0, 120, "a basal area over 120 m² (basal_area is per hectare)"},
	},
	{
		name: "stocking", use: forSimulator, domain: domain{0, 1000, "a share of the yield table's volume, such as 0.8"},
		set:   func(s *instance.Stand, x float64) { s.Stocking = x },
		usual: domain{0, 2, "a stocking over 2 (it is a share such as 0.8, not a percentage)"},
	},
}

// isMeasure reports whether the growth model stands in for a missing value.
func (a *attribute) isMeasure() bool { return a.use == forSimulator && !a.required && a.taken == "" }

func attributeNames() []string {
	names := make([]string, len(attributes))
	for k, a := range attributes {
		names[k] = a.name
	}
	return names
}

func columnDomain(name string) domain {
	if i := slices.IndexFunc(attributes, func(a attribute) bool { return a.name == name }); i >= 0 {
		return attributes[i].domain
	}
	if name == roadColumn {
		return roadWidth
	}
	return anyNumber
}

// A reading is one attribute being read for some rows.
type reading struct {
	attribute
	*column

	// exempt reports whether a row can do without a required value. It may be nil.
	exempt func(i int) bool

	// byStratum returns a row's stratum's default, or NaN. It may be nil.
	byStratum func(i int) float64

	defaulted, stratified, missing, doubtful, rounded tally
}

func (r *reading) hasStratumDefault(i int) bool {
	return r.byStratum != nil && !math.IsNaN(r.byStratum(i))
}

// readStands returns the planned stands, with their ids and numbers.
func (inv *inventory) readStands(ctx context.Context, strata []int32, sim *instance.Simulator) []instance.Stand {
	bordered := inv.layer != nil || inv.forest.borders != nil
	needed := [...]bool{always: true, forBorders: bordered, forSimulator: sim != nil, forEither: bordered || sim != nil}
	var readings []reading
	for _, a := range attributes {
		// What has no use here is still read for the outputs, if it is there.
		if !needed[a.use] && (a.use == forSimulator || a.use == forEither) {
			continue
		} else if !needed[a.use] {
			a.required, a.taken = false, ""
		}
		r := reading{attribute: a, column: inv.column(a.name), byStratum: inv.stratumDefaults(a.name, strata)}
		if a.name == siteColumn {
			r.exempt, r.usual = siteRules(r.usual, strata, sim)
		}
		if r.column != nil && inv.canRead(&r) {
			readings = append(readings, r)
		}
	}
	stands := inv.readRows(ctx, inv.planned, readings)
	for i, k := range strata {
		stands[i].Stratum = k
	}
	for _, r := range readings {
		if r.taken != "" && sim != nil && !sim.Burns() && !inv.own.reads(r.name) {
			r.missing = tally{} // only fire would have read it
		}
		inv.noteReading(r)
		if r.name == siteColumn {
			inv.checkSites(r.column, stands, sim)
		}
	}
	inv.noteSlivers(stands)
	return stands
}

// checkSites names the rows whose site index is beyond the growth equations.
func (inv *inventory) checkSites(c *column, stands []instance.Stand, sim *instance.Simulator) {
	ceilings := make([]float64, len(sim.Strata))
	for k := range ceilings {
		if s := &sim.Strata[k]; s.Yield == nil || len(s.BorrowedTerms()) > 0 {
			ceilings[k] = s.Growth.HeightA
		}
	}
	for i := range stands {
		if site, ceiling := stands[i].SiteIndex, ceilings[stands[i].Stratum]; ceiling > 0 && site >= ceiling {
			inv.faults.Add(inv.fault(c, int(inv.planned[i]), fmt.Sprintf("site_index %g is not below %g m, as the growth equations need", site, ceiling),
				"give the dominant height in metres, or convert other units with forest.scale"))
		}
	}
}

// siteRules says which stands need no site index, and what is usual for the rest.
// A yield table has a scale of its own.
func siteRules(usual domain, strata []int32, sim *instance.Simulator) (func(int) bool, domain) {
	borrows := map[*instance.Stratum]bool{}
	for n, k := range sim.Strata {
		borrows[&sim.Strata[n]] = len(k.BorrowedTerms()) > 0
		if k.Yield != nil && len(k.Yield.Curves) > 1 {
			usual.min = min(usual.min, k.Yield.Curves[0].SiteIndex)
			usual.max = max(usual.max, k.Yield.Curves[len(k.Yield.Curves)-1].SiteIndex)
		}
	}
	return func(i int) bool {
		k := &sim.Strata[0]
		if strata != nil {
			k = &sim.Strata[strata[i]]
		}
		return k.Yield != nil && len(k.Yield.Curves) <= 1 && !borrows[k]
	}, usual
}

// canRead reports a required column that is absent once, not for each row.
func (inv *inventory) canRead(r *reading) bool {
	if r.exists() || !r.required {
		return true
	}
	for i := range inv.planned {
		if (r.exempt == nil || !r.exempt(i)) && !r.hasStratumDefault(i) {
			near, likely := nearest(r.name, inv.stands.Header)
			if !likely {
				near = "..."
			}
			inv.faults.Add(fault.Fault{
				File: inv.stands.File, Cause: fmt.Sprintf("there is no column %q among %s", r.name, inv.stands.Names()),
				Remedy: fmt.Sprintf("under [forest], name it with columns = { %s = %q } or give every stand a value with defaults = { %s = ... }", r.name, near, r.name),
			})
			return false
		}
	}
	return true
}

// readRows reads rows in parallel, and leaves the tallies in readings.
func (inv *inventory) readRows(ctx context.Context, rows []int32, readings []reading) []instance.Stand {
	const size = 8192
	type piece struct {
		readings []reading
		faults   fault.List
	}
	stands := make([]instance.Stand, len(rows))
	pieces := make([]piece, (len(rows)+size-1)/size)
	err := parallel.Ranges(ctx, inv.threads, len(rows), size, func(_, lo, hi int) error {
		p := &pieces[lo/size]
		p.readings = slices.Clone(readings)
		for i := lo; i < hi; i++ {
			stands[i].ID = inv.ids[rows[i]]
			for k := range p.readings {
				r := &p.readings[k]
				missing := r.missing
				r.set(&stands[i], inv.readValue(r, i, int(rows[i]), &p.faults))
				if r.isMeasure() && stands[i].Age == 0 { // there is nothing to measure yet
					r.missing = missing
				}
			}
		}
		return nil
	})
	inv.absorb(err)
	for _, p := range pieces {
		inv.absorb(p.faults.Err())
		for k, r := range p.readings {
			readings[k].defaulted.merge(r.defaulted)
			readings[k].stratified.merge(r.stratified)
			readings[k].missing.merge(r.missing)
			readings[k].doubtful.merge(r.doubtful)
			readings[k].rounded.merge(r.rounded)
		}
	}
	return stands
}

func (inv *inventory) readValue(r *reading, i, row int, faults *fault.List) float64 {
	x, given, err := r.own(row)
	switch {
	case err != nil:
		_ = faults.Absorb(err) // always a fault
		return r.absent
	case given:
	case r.hasStratumDefault(i):
		x = r.byStratum(i)
		r.stratified.addValue(inv.ids[row], x)
	case !math.IsNaN(r.fallback):
		x = r.fallback
		r.defaulted.add(inv.ids[row])
	case r.required && (r.exempt == nil || !r.exempt(i)):
		faults.Add(inv.fault(r.column, row, "there is no "+r.name,
			fmt.Sprintf("fill it in, set forest.defaults.%s, or leave the stand out with forest.where", r.name)))
		return r.absent
	default:
		r.missing.add(inv.ids[row])
		return r.absent
	}
	if !r.domain.has(x) {
		faults.Add(inv.fault(r.column, row, fmt.Sprintf("%s %g is out of range", r.name, x), "it must be "+r.domain.words))
		return r.absent
	}
	if r.usual.words != "" && !r.usual.has(x) {
		r.doubtful.addValue(inv.ids[row], x)
	}
	if r.name == ageColumn && x != math.Trunc(x) {
		r.rounded.addValue(inv.ids[row], x)
	}
	return x
}

func (inv *inventory) noteReading(r reading) {
	inv.noteTally(Doubtful, r.doubtful, r.usual.words)
	inv.noteTally(Mended, r.rounded, "an age that was rounded to whole years")
	inv.noteDefault(r.defaulted, r.name, fmt.Sprintf("%g from forest.defaults", r.fallback))
	inv.noteTally(Defaulted, r.stratified, fmt.Sprintf("no %s, taken from the stratum's defaults", r.name))
	if r.taken != "" {
		inv.noteDefault(r.missing, r.name, r.taken)
	} else if r.t != nil && r.isMeasure() {
		inv.noteDefault(r.missing, r.name, "the growth model's")
	}
}

func (inv *inventory) noteDefault(t tally, name, taken string) {
	if t.n == len(inv.planned) && t.n > 1 {
		inv.notef(Defaulted, "%s is not given; it is taken as %s for all %d stands", name, taken, t.n)
	} else {
		inv.noteTally(Defaulted, t, fmt.Sprintf("no %s, taken as %s", name, taken))
	}
}

// readLand returns the unplanned land that has a resistance.
func (inv *inventory) readLand(ctx context.Context) []instance.Land {
	var readings []reading
	for _, a := range attributes {
		if a.name == slopeColumn || a.name == aspectColumn || a.name == elevationColumn {
			if c := inv.column(a.name); c != nil {
				readings = append(readings, reading{attribute: a, column: c})
			}
		}
	}
	var land []instance.Land
	for i, s := range inv.readRows(ctx, inv.land, readings) {
		land = append(land, instance.Land{ID: s.ID, Resistance: inv.resistance[i], Slope: s.Slope, Aspect: s.Aspect, Elevation: s.Elevation})
	}
	for _, r := range readings {
		if r.missing.n > 0 && r.exists() {
			inv.notef(Defaulted, "%d of the unplanned areas have no %s, taken as %s: %s", r.missing.n, r.name, r.taken, &r.missing)
		}
	}
	return land
}

// readTermColumns reads the stand columns that fire models name.
func (inv *inventory) readTermColumns(ctx context.Context, strata []int32) []instance.Column {
	var columns []instance.Column
	for _, term := range inv.columnTerms() {
		c := inv.column(term.name)
		if c == nil || slices.ContainsFunc(columns, func(c instance.Column) bool { return c.Name == term.name }) {
			continue
		}
		byStratum := inv.stratumDefaults(term.name, strata)
		if !c.exists() && byStratum == nil && !strings.Contains(term.origin.key, ".terms.") {
			inv.faults.Add(inv.noSuchColumn(term.origin, term.name))
			continue
		} else if !c.exists() && byStratum == nil {
			inv.faults.Add(term.origin.fault("is neither a stand column nor a known term", "the known terms are "+listOf(instance.FireTerms(), 20)))
			continue
		}
		a, uses := inv.termReading(term.name)
		r := reading{attribute: a, column: c, byStratum: byStratum}
		r.exempt = func(i int) bool { return strata != nil && !uses[strata[i]] }
		values := make([]float64, len(inv.planned))
		for i, row := range inv.planned {
			values[i] = inv.readValue(&r, i, int(row), &inv.faults)
			inv.checkCells(&r, int(row))
		}
		if !inv.absorb(ctx.Err()) {
			break
		}
		inv.noteReading(r)
		columns = append(columns, instance.Column{Name: term.name, Values: values})
	}
	return columns
}
