package scenario

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/io/table"
)

// silvicultureConfig holds the settings that take a scenario beyond the Simulator.
type silvicultureConfig struct {
	given bool // some of them are

	operations                []instance.Definition
	outputs                   []instance.OutputDefinition
	priceFactors, costFactors []float64

	strata  []string // their names, in order
	reached []bool   // by stratum: something becomes it

	namesGeneral bool // so that it is kept, though no stand starts in it

	zones   []zone
	columns []alias // of the stands, that rates name
}

// A zone is a condition's filter, and where its stands go once they are read.
type zone struct {
	where  *filter
	stands *[]int32
}

// generalStratum names the stands that are in no other.
const generalStratum = "general"

// nameStrata lets settings name a stratum that comes later.
func (c *silvicultureConfig) nameStrata(root *value) {
	for k, entry := range root.entries("stratum") {
		name := fmt.Sprintf("stratum %d", k+1)
		if v := entry.get("name"); v != nil {
			name = v.text
		}
		c.strata = append(c.strata, name)
	}
	c.strata = append(c.strata, generalStratum)
	c.reached = make([]bool, len(c.strata))
}

// note remarks whether a section has any of the keys.
func (c *silvicultureConfig) note(s *section, keys ...string) {
	c.given = c.given || slices.ContainsFunc(keys, s.has)
}

func (s *section) where() instance.Origin {
	o := s.origin("")
	return instance.Origin{File: o.file, Place: o.place}
}

// unrecorded reads settings whose defaults stay out of the settings in effect.
func (s *section) unrecorded(read func()) {
	defer func(was bool) { s.sparse = was }(s.sparse)
	s.sparse = true
	read()
}

// tables reads one table under a key, or a list of them.
func (s *section) tables(key, example string, read func(*section)) {
	v := s.take(key, nil)
	if v == nil {
		return
	}
	items := []*value{v}
	if v.kind == listValue {
		items = v.items
	}
	if len(items) == 0 || slices.ContainsFunc(items, func(item *value) bool { return item.kind != tableValue || item.was != nil }) {
		s.wrong(key, "a table such as "+example+", or a list of them")
		return
	}
	for _, item := range items {
		read(s.open(s.path+key+".", item, &value{kind: tableValue}, true))
	}
}

func (c *silvicultureConfig) stratum(s *section, key, name string) int32 {
	k := slices.Index(c.strata, name)
	if k < 0 {
		near, _ := nearest(name, c.strata)
		s.fail(key, fmt.Sprintf("names the unknown stratum %q", name), fmt.Sprintf("the nearest is %q", near))
	}
	c.namesGeneral = c.namesGeneral || k == len(c.strata)-1
	return int32(max(k, 0))
}

func (c *silvicultureConfig) decodeStrata(s *section) (strata []int32) {
	for _, name := range s.texts("stratum") {
		strata = append(strata, c.stratum(s, "stratum", name))
	}
	return strata
}

// decodeParts reads what a stand becomes into *parts, which holds the default.
func (c *silvicultureConfig) decodeParts(s *section, key string, parts *[]instance.Part) {
	become := func(s *section, key string) int32 {
		var name string
		if s.text(key, &name); name == "" {
			return instance.SameStratum
		}
		k := c.stratum(s, key, name)
		c.reached[k] = true
		return k
	}
	if v := s.in.get(key); v != nil && v.kind <= numberValue {
		*parts = []instance.Part{{Stratum: become(s, key), Share: 1}}
		return
	}
	var given []instance.Part
	sum := 0.0
	s.tables(key, `{ stratum = "oak", share = 0.7 }`, func(s *section) {
		p, age := instance.Part{Stratum: become(s, "stratum"), Share: 1}, -1
		s.number("share", &p.Share, domain{1e-12, 1, "a share above 0 and up to 1"})
		s.integer("lock", &p.Lock, 0, instance.MaxYears)
		if s.integer("age", &age, 0, maxAge); age >= 0 {
			p.Age = &age
		}
		given, sum = append(given, p), sum+p.Share
	})
	if given == nil {
		return
	}
	if *parts = given; math.Abs(sum-1) > 1e-5 {
		s.fail(key, fmt.Sprintf("has shares that add up to %.6g", sum), "make them add up to 1")
	}
}

func (c *silvicultureConfig) decodeRate(s *section, key string, rate *instance.Rate) {
	if v := s.in.get(key); v == nil || v.kind != tableValue {
		if s.optional(key, &rate.Base, domain{-largest, largest, "a number, or a table such as { base = 8, slope_deg = 0.2 }"}) {
			rate.Terms = nil
		}
		return
	}
	*rate = instance.Rate{}
	if was := s.in.get(key).was; was != nil {
		rate.Base = was.number
	}
	for _, entry := range s.take(key, nil).items {
		in := s.within(key)
		if entry.key == "base" {
			in.optional(entry.key, &rate.Base, anyNumber)
			continue
		}
		term := instance.FireTerm{Name: entry.key}
		if in.optional(entry.key, &term.Coefficient, anyNumber); isChanging(table.Fold(term.Name)) {
			in.fail(entry.key, "changes as the stand grows, and a rate reads only today's value", "define the operation once for each range of it, under when")
		}
		rate.Terms, c.columns = append(rate.Terms, term), append(c.columns, alias{term.Name, in.origin(entry.key)})
	}
}

func (c *silvicultureConfig) decodeConditions(s *section, key string) []instance.Condition {
	var all []instance.Condition
	var filters []*filter
	s.tables(key, "{ age = { min = 10 } }", func(s *section) {
		var condition instance.Condition
		filters = append(filters, s.filter("where"))
		for _, entry := range s.in.items {
			switch entry.key {
			case "where":
			case "since":
				condition.Since = s.ranges(entry.key)
			case "done":
				condition.Done = s.ranges(entry.key)
			default:
				r := s.decodeRange(entry.key)
				r.Name = table.Fold(r.Name)
				condition.Ranges = append(condition.Ranges, r)
			}
		}
		all = append(all, condition)
	})
	for k, where := range filters {
		if where != nil {
			c.zones = append(c.zones, zone{where, &all[k].Stands})
		}
	}
	return all
}

func (s *section) ranges(key string) (ranges []instance.Range) {
	for _, entry := range s.entries(key, "{ thin = { min = 10 } }") {
		ranges = append(ranges, s.within(key).decodeRange(entry.key))
	}
	return ranges
}

func (s *section) decodeRange(key string) instance.Range {
	r := instance.Range{Name: key, Min: math.Inf(-1), Max: math.Inf(1)}
	if v := s.take(key, nil); v.kind == tableValue {
		ends := s.open(s.path+key+".", v, &value{kind: tableValue}, true)
		ends.optional("min", &r.Min, anyLimit)
		ends.optional("max", &r.Max, anyLimit)
		ends.ordered("min", "max", r.Min, r.Max)
	} else if s.optional(key, &r.Min, domain{-largest, largest, "a number, or a range such as { min = 10, max = 30 }"}) {
		r.Max = r.Min
	}
	return r
}

func (c *silvicultureConfig) decodeOperation(s *section) {
	d := instance.Definition{Strata: c.decodeStrata(s), When: c.decodeConditions(s, "when"), Origin: s.where()}
	if s.text("name", &d.Name); !s.has("name") {
		s.fail("name", "is missing", `name the operation, as in name = "thin"`)
	}
	if v := s.in.get("compulsory"); v == nil || v.kind != boolValue {
		d.Compulsory = c.decodeConditions(s, "compulsory")
	} else if s.take("compulsory", nil).text == "true" {
		d.Compulsory = []instance.Condition{{}}
	}
	if s.has("where") {
		s.take("where", nil)
		s.fail("where", "belongs in a condition", "write when = { where = { ... } }")
	}
	s.integer("times", &d.Times, 1, instance.MaxPeriods)
	if v := s.take("removes", nil); v != nil && v.text == "thinning" {
		d.Thins = true
	} else {
		s.optional("removes", &d.Removes, domain{0, 1, `a share from 0 to 1, or "thinning"`})
	}
	d.ResetsAge, d.Opening = d.Removes == 1, d.Removes == 1
	if s.boolean("resets_age", &d.ResetsAge); d.Removes == 1 && !d.ResetsAge {
		s.fail("resets_age", "is false, but the operation removes all the trees", "remove less, or give what it becomes an age")
	}
	s.boolean("opening", &d.Opening)
	s.boolean("resets_shrubs", &d.ResetsShrubs)
	s.boolean("replants", &d.Replants)
	s.boolean("pays_clearing", &d.PaysClearing)
	s.boolean("clears_twice", &d.ClearsTwice)
	s.boolean("ignores_lock", &d.IgnoresLock)
	c.decodeRate(s, "cost", &d.Cost)
	c.decodeRate(s, "cost_m3", &d.CostPerVolume)
	c.decodeParts(s, "becomes", &d.Becomes)
	c.operations, c.given = append(c.operations, d), true
}

// decodeManagement reads the keys that stand both at the top and in a stratum.
func (c *silvicultureConfig) decodeManagement(m *instance.Management, s, fire, shrubs, costs *section) {
	m.Origin = s.where()
	var lifespan float64
	if s.optional("lifespan", &lifespan, orInfinite) {
		m.Lifespan = &lifespan
	}
	if c.decodeParts(s, "after_death", &m.AfterDeath); s.has("after_death") && m.Lifespan == nil && s.path != "" {
		s.fail("after_death", "needs a lifespan", "give the age at which the stratum dies")
	}
	c.decodeParts(fire, "becomes", &m.AfterFire)
	replants := !m.Resprouts
	fire.unrecorded(func() { fire.boolean("replants", &replants) })
	m.Resprouts = !replants
	shrubs.optional("mature_age", &m.ShrubsMature, domain{1e-9, math.Inf(1), "an age above 0, or inf"})
	c.decodeRate(costs, "harvest_ha", &m.HarvestCost)
	c.decodeRate(costs, "harvest_m3", &m.HarvestCostPerVolume)
	c.given = c.given || m.OwnOnly
	c.note(s, "lifespan")
	c.note(fire, "becomes", "replants")
	c.note(shrubs, "mature_age")
	c.note(costs, "harvest_ha", "harvest_m3")
	if s.path == "" {
		c.costFactors = c.decodeFactors(costs)
	}
}

func (c *silvicultureConfig) decodeFactors(s *section) (factors []float64) {
	s.numbers("by_period", &factors, anyNumber)
	c.note(s, "by_period")
	if n := s.periods; factors != nil && len(factors) < n {
		s.fail("by_period", fmt.Sprintf("has %d values, but there are %d periods", len(factors), n), "give one for each")
	}
	return factors[:min(len(factors), s.periods)]
}

var momentWords = []string{"removed", "before", "after", "end"}

func (c *silvicultureConfig) decodeOutput(s *section) {
	o := instance.OutputDefinition{Origin: s.where()}
	if s.text("name", &o.Name); !s.has("name") {
		s.fail("name", "is missing", `name the output, as in name = "old_forest"`)
	}
	s.text("unit", &o.Unit)
	own := c.decodeTerm(s, o.Name)
	for _, entry := range s.entries("sum", "{ sawlog = 1, pulp = 0.5 }") {
		term := instance.OutputTerm{Output: entry.key}
		s.within("sum").optional(entry.key, &term.Factor, anyNumber)
		o.Terms = append(o.Terms, term)
	}
	s.tables("terms", `{ of = "sawlog", factor = 0.5 }`, func(s *section) {
		term := c.decodeTerm(s, "")
		if s.text("output", &term.Output); s.has("output") == s.has("of") {
			s.fail("", "needs either of or output", "")
		}
		o.Terms = append(o.Terms, term)
	})
	if o.Terms == nil && !s.has("of") {
		o.Name = table.Fold(o.Name) // it is a yield column's, however the table spells it
	}
	if o.Terms == nil || s.has("of") {
		o.Terms = append(o.Terms, own)
	} else if k := slices.IndexFunc(termKeys, s.has); k >= 0 {
		s.fail(termKeys[k], "belongs with of, and does not reach into sum or terms", "put it in each of the terms")
	}
	if len(o.Terms) == 1 && o.Unit == "" {
		o.Unit = map[string]string{instance.Area: "ha", instance.Volume: "m³"}[o.Terms[0].Of]
	}
	c.outputs, c.given = append(c.outputs, o), true
}

var termKeys = []string{"operation", "at", "stratum", "when", "open_to", "factor", "by_period", "price"}

// decodeTerm reads a term that, with no of, is what is removed of the given yield.
func (c *silvicultureConfig) decodeTerm(s *section, yield string) instance.OutputTerm {
	t := instance.OutputTerm{
		Of: yield, Operations: s.texts("operation"), Strata: c.decodeStrata(s), When: c.decodeConditions(s, "when"), OpenTo: s.texts("open_to"),
		Factor: 1, ByPeriod: c.decodeFactors(s),
	}
	if s.text("of", &t.Of); s.has("of") && t.Operations == nil {
		t.At = instance.PeriodEnd
	} else if column, ok := strings.CutPrefix(table.Fold(t.Of), "standing_"); ok && !s.has("of") {
		t.Of, t.At = column, instance.AfterOperation
	}
	t.Of = table.Fold(t.Of)
	choice(s, "at", &t.At, momentWords...)
	s.number("factor", &t.Factor, anyNumber)
	var flat float64
	if v := s.in.get("price"); v != nil && v.kind == tableValue {
		t.Price = c.decodePrice(s.sub("price"))
	} else if s.optional("price", &flat, domain{-largest, largest, "a number, or a table such as { age = [20, 60], value = [15, 40] }"}) {
		t.Price = &instance.ProductPrice{At: []float64{0}, Values: []float64{flat}}
	}
	return t
}

func (c *silvicultureConfig) decodePrice(s *section) *instance.ProductPrice {
	p := &instance.ProductPrice{ByDiameter: s.has("diameter"), At: []float64{0}, ByPeriod: c.decodeFactors(s)}
	s.numbers("age", &p.At, nonNegative)
	s.numbers("diameter", &p.At, nonNegative)
	if s.numbers("value", &p.Values, anyNumber); s.has("age") && s.has("diameter") {
		s.fail("diameter", "cannot be combined with age", "keep one of them")
	}
	return p
}
