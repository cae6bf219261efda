package scenario

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/io/gis"
)

// formatVersion is the newest scenario format that can be read.
const formatVersion = 1

// A config is a scenario's settings, checked as far as they can be without the
// files that they name.
type config struct {
	forest  forestConfig
	horizon instance.Horizon
	spread  *instance.Spread
	depth   *int

	// periods is where the number of periods was given, if it was.
	periods *origin

	table    *file // nil if prescriptions are simulated
	perStand bool
	losses   bool
	currency string
	own      silvicultureConfig
	base     stratumConfig // for the stands in no other stratum
	strata   []stratumConfig
	locks    []lockConfig
	lockFile *file

	objective       instance.Objective
	objectiveOrigin origin
	constraints     []constraintConfig
	loose           []origin // of each flow_from that has no flow
	fromOpening     []*instance.Flow
	openings        openingsConfig
	previous        *file
	keeping         keepConfig

	idle     []string // settings that were given but have no effect on a table
	given    *value   // the scenario as it was written, with its overrides
	settings Settings
	inputs   []string // the absolute paths of the files that are named
}

type forestConfig struct {
	stands, attributes, parts, borders, roads, terrain *file

	rasters    []rasterConfig
	heightUnit float64 // of the terrain, in metres; 0 if it is not given

	where, reserves *filter
	columns         aliases
	defaults, scale map[string]float64
	round           map[string]float64
	repeats         repeatRule
	unplanned       []landConfig
	measure         gis.MeasureOptions
	mapOnly         []origin // settings that were given and need polygons
}

// A repeatRule says what to do with features that share an id.
type repeatRule uint8

const (
	mergeRepeats repeatRule = iota
	separateRepeats
)

type landConfig struct {
	where      *filter
	resistance float64
}

// decode reads every setting. The decoder holds the faults, but for unknown keys.
func decode(root *value, path string) (*config, *decoder) {
	d := &decoder{file: path}
	top := d.open("", root, &value{kind: tableValue}, false)
	c := &config{given: root, settings: Settings{top.out}}

	version := formatVersion
	if v := root.get("format_version"); v != nil && v.number > formatVersion {
		top.take("format_version", nil)
		top.fail("format_version", fmt.Sprintf("is %s, but this program reads up to %d", v.text, formatVersion), "use a newer release")
	} else {
		top.integer("format_version", &version, 1, formatVersion)
	}

	tabled := root.get("prescriptions").get("table") != nil
	forest := top.sub("forest")
	c.forest.decode(forest)
	c.decodeHorizon(top.sub("horizon"), tabled)
	d.periods = c.horizon.Periods
	prescriptions := top.sub("prescriptions")
	c.decodeTable(prescriptions, tabled)
	c.decodeSimulator(top, prescriptions, tabled)
	c.spread = decodeSpread(top.sub("spread"))
	top.each("unplanned", c.forest.decodeLand)
	top.each("lock", c.decodeLock)
	c.decodeObjective(top.sub("objective"))
	c.decodeTargets(top.sub("targets"))
	top.each("constraint", c.decodeConstraint)
	neighbourhood := top.sub("neighbourhood")
	c.decodeNeighbourhood(neighbourhood)
	c.decodeRules(neighbourhood)
	c.decodePrevious(top.sub("previous"))
	c.nameConstraints(d)

	c.checkPlanted(d)

	known := c.columnsInUse()
	forest.onlyKeys("columns", append(known, standColumn, plantedColumn, inventoryYearColumn))
	forest.onlyKeys("defaults", append(known, roadColumn, inventoryYearColumn))
	forest.onlyKeys("scale", known)
	forest.onlyKeys("round", known)
	if !forest.has("stands") && (!tabled || forest.in != nil && len(forest.in.items) > 0 || root.get("unplanned") != nil) {
		forest.fail("stands", "is missing", `name the stand file under [forest], as in stands = "stands.shp"`)
	}
	if !forest.has("stands") {
		forest.out.items = nil
	}
	top.out.dropEmptyTables()
	c.inputs = d.inputs
	return c, d
}

func (f *forestConfig) decode(s *section) {
	f.stands = s.inputFile("stands", tableFile|mapFile)
	f.attributes = s.inputFile("attributes", tableFile|mapFile, standColumn)
	f.parts = s.inputFile("parts", tableFile, partColumns...)
	f.borders = s.inputFile("borders", tableFile, borderColumns...)
	f.roads = s.inputFile("roads", mapFile, roadColumn)
	var terrain *section
	if f.terrain, terrain = s.inputFileSection("terrain", rasterFile); terrain != nil {
		terrain.optional("unit_m", &f.heightUnit, domain{1e-6, 1e4, "the metres in a unit of height, such as 0.3048"})
	}
	f.decodeRasters(s)
	f.where = s.filter("where")
	f.reserves = s.filter("reserves")
	f.columns = s.aliases("columns")
	f.defaults = s.byColumn("defaults", "{ site_index = 20 }", columnDomain)
	f.scale = s.byColumn("scale", "{ area_ha = 0.0001 }", func(string) domain { return positive })
	f.round = s.byColumn("round", "{ site_index = 2 }", func(string) domain { return positive })
	choice(s, "repeated_ids", &f.repeats, "merge", "separate")

	f.measure = gis.MeasureOptions{Tolerance: gis.DefaultTolerance, RoadTolerance: gis.DefaultRoadTolerance}
	s.sparse = f.stands == nil || !gis.IsMap(f.stands.path)
	s.number("tolerance_m", &f.measure.Tolerance, mapDistance)
	s.number("road_gap_m", &f.measure.RoadGap, mapDistance)
	s.number("road_tolerance_m", &f.measure.RoadTolerance, mapDistance)
	for _, key := range []string{"roads", "terrain", "rasters"} {
		if s.has(key) {
			f.mapOnly = append(f.mapOnly, s.origin(key))
		}
	}
	if f.roads != nil && f.borders != nil {
		s.fail("roads", "cannot be combined with forest.borders", "give the widths in the border table's road_m, or remove that table")
	}
}

// checkPlanted checks that years of planting, if they are named, can give the ages.
func (c *config) checkPlanted(d *decoder) {
	if measured, ok := c.forest.columns[inventoryYearColumn]; ok && c.horizon.StartYear == 0 {
		d.faults.Add(measured.origin.fault("needs the year to which stands are grown", "set horizon.start_year"))
	} else if _, given := c.forest.defaults[inventoryYearColumn]; given && !ok {
		d.faults.Add(origin{file: d.file, key: "forest.defaults." + inventoryYearColumn}.fault("needs its column", "name that in forest.columns"))
	}
	planted, ok := c.forest.columns[plantedColumn]
	if _, both := c.forest.columns[ageColumn]; ok && both {
		d.faults.Add(planted.origin.fault("cannot be combined with forest.columns.age", "keep one of them"))
	} else if ok && c.horizon.StartYear == 0 {
		d.faults.Add(planted.origin.fault("needs the year from which ages are counted", "set horizon.start_year"))
	}
}

// byColumn reads a table that gives a number for some stand columns.
func (s *section) byColumn(key, example string, domainOf func(string) domain) map[string]float64 {
	numbers := map[string]float64{}
	for _, entry := range s.entries(key, example) {
		var x float64
		if s.within(key).optional(entry.key, &x, domainOf(entry.key)) {
			numbers[entry.key] = x
		}
	}
	return numbers
}

func (f *forestConfig) decodeLand(s *section) {
	land := landConfig{where: s.filter("where")}
	if s.optional("resistance", &land.resistance, share); !s.has("resistance") {
		s.fail("resistance", "is missing", "give this land's fixed resistance, from 0 to 1")
	}
	f.unplanned = append(f.unplanned, land)
}

func (c *config) decodeHorizon(s *section, tabled bool) {
	c.horizon = instance.NewSimulator().Horizon
	if s.sparse = tabled; tabled {
		c.horizon.Years = 0
		c.noteIdle(s, "discount_rate", "timing")
	}
	s.integer("periods", &c.horizon.Periods, 1, instance.MaxPeriods)
	s.integer("years", &c.horizon.Years, 1, instance.MaxYears)
	s.number("discount_rate", &c.horizon.DiscountRate, domain{-0.5, 0.99, "a yearly rate below 1, such as 0.04 for 4%"})
	choice(s, "timing", &c.horizon.Timing, "end", "start", "middle")
	s.integer("start_year", &c.horizon.StartYear, 1000, 9000)
	if s.has("periods") {
		c.periods = new(s.origin("periods"))
	}
}

func (c *config) noteIdle(s *section, keys ...string) {
	for _, key := range keys {
		if s.has(key) {
			c.idle = append(c.idle, s.path+key)
		}
	}
}

func (c *config) decodeTable(s *section, tabled bool) {
	s.sparse = !tabled
	c.table = s.inputFile("table", tableFile)
	columns := s.aliases("columns")
	var per uint8
	choice(s, "per", &per, "ha", "stand")
	c.perStand = per == 1
	c.lockFile = decodeLockFile(s)
	if c.table != nil {
		c.table.columns = columns
	}
	for _, key := range []string{"columns", "per"} {
		if !tabled && s.has(key) {
			s.fail(key, "describes a prescription table, and there is none", "set prescriptions.table or remove this")
		}
	}
}

func (c *config) decodeNeighbourhood(s *section) {
	const maxDepth = 10_000
	depth := math.Inf(1)
	whole := domain{0, math.Inf(1), fmt.Sprintf("a whole number from 0 to %d, or inf", maxDepth)}
	if s.number("depth", &depth, whole); math.IsInf(depth, 1) {
		return
	}
	if depth != math.Trunc(depth) || depth > maxDepth {
		s.wrong("depth", whole.words)
		return
	}
	c.depth = new(int(depth))
}

// filters returns every filter on the stands, some of them nil.
func (c *config) filters() []*filter {
	filters := []*filter{c.forest.where, c.forest.reserves}
	for _, land := range c.forest.unplanned {
		filters = append(filters, land.where)
	}
	for _, s := range c.strata {
		filters = append(filters, s.where)
	}
	for _, z := range c.own.zones {
		filters = append(filters, z.where)
	}
	for _, l := range c.locks {
		filters = append(filters, l.where)
	}
	for _, k := range c.constraints {
		filters = append(filters, k.where)
	}
	for _, cut := range c.openings.recent {
		filters = append(filters, cut.where)
	}
	return filters
}

// columnsInUse returns the names by which the scenario can mean a stand column.
func (c *config) columnsInUse() []string {
	names := attributeNames()
	for _, f := range c.filters() {
		names = append(names, f.columns()...)
	}
	for _, r := range c.forest.rasters {
		names = append(names, r.name)
	}
	for _, term := range c.columnTerms() {
		names = append(names, term.name)
	}
	names = slices.DeleteFunc(names, func(name string) bool { return strings.EqualFold(name, standColumn) })
	return slices.Clip(names)
}
