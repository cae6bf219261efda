package scenario

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
)

// A stratumConfig is a stratum whose files are still to be read.
type stratumConfig struct {
	instance.Stratum
	management instance.Management
	origin     origin // of a where that is missing
	where      *filter
	defaults   map[string]float64 // ahead of the forest's

	burns           bool
	burnProbability *perStand

	listFile    *file
	yieldFile   *file
	yieldWhere  *filter
	yield       instance.YieldTable // without its curves
	columnTerms []alias             // fire terms that name stand columns
}

var modelSections = []string{"growth", "shrubs", "fire", "prices", "costs"}

var thinningWords = []string{"compulsory", "optional", "none"}

func (c *config) decodeSimulator(top, prescriptions *section, tabled bool) {
	c.base = stratumConfig{Stratum: instance.NewStratum(), burns: true, yield: *instance.NewYieldTable()}
	top.sparse, prescriptions.sparse = tabled, tabled
	tableKeys := len(prescriptions.known)
	fire := top.sub("fire")
	fire.boolean("losses", &c.losses)
	top.text("currency", &c.currency)
	c.own.nameStrata(top.in)
	c.own.given = c.forest.parts != nil
	top.each("operation", c.own.decodeOperation)
	top.each("output", c.own.decodeOutput)
	c.base.decode(c, top, prescriptions, fire)
	top.sparse = false
	top.each("stratum", c.decodeStratum)
	for k, s := range c.strata {
		if s.where == nil && !c.own.reached[k] && s.origin.key != "" && c.forest.parts == nil {
			top.faults.Add(s.origin.fault("is missing", `say which stands are in this stratum, as in where = { species = "oak" }`))
		}
	}
	if tabled {
		c.noteIdle(prescriptions, slices.Compact(slices.Clone(prescriptions.known[tableKeys:]))...)
		c.noteIdle(top, modelSections...)
		c.noteIdle(top, "stratum", "operation", "output", "lifespan", "after_death")
		if c.forest.parts != nil {
			c.idle = append(c.idle, "forest.parts")
		}
	}
}

func (c *config) decodeStratum(s *section) {
	k := c.base
	k.Stratum, k.columnTerms = k.Clone(), nil
	s.text("name", &k.Name)
	if k.where = s.filter("where"); !s.has("where") && s.in.implied {
		s.fail("", fmt.Sprintf("%q does not exist", k.Name), "check its name")
	} else if !s.has("where") {
		k.origin = s.origin("where")
	}
	if k.Name == "" {
		k.Name = fmt.Sprintf("stratum %d", len(c.strata)+1)
	}
	if slices.ContainsFunc(c.strata, func(other stratumConfig) bool { return other.Name == k.Name }) {
		s.fail("name", fmt.Sprintf("%q is used twice", k.Name), "give each stratum its own name")
	}
	k.defaults = s.byColumn("defaults", "{ site_index = 20 }", columnDomain)
	k.decode(c, s, s.sub("prescriptions"), s.sub("fire"))
	known := attributeNames()
	for _, term := range slices.Concat(c.base.columnTerms, k.columnTerms, c.own.columns) {
		known = append(known, term.name)
	}
	s.onlyKeys("defaults", known)
	c.strata = append(c.strata, k)
}

// columnTerms returns the fire terms and the rates that name stand columns.
func (c *config) columnTerms() []alias {
	terms := slices.Concat(c.base.columnTerms, c.own.columns)
	for _, k := range c.strata {
		terms = append(terms, k.columnTerms...)
	}
	return terms
}

func (k *stratumConfig) decode(c *config, s, prescriptions, fire *section) {
	k.decodeRules(c, prescriptions)
	k.decodeGrowth(s.sub("growth"))

	shrubs := s.sub("shrubs")
	shrubs.number("max", &k.Shrubs.Max, nonNegative)
	shrubs.number("rate", &k.Shrubs.Rate, nonNegative)

	fire.number("salvage_share", &k.SalvageShare, share)
	k.decodeHazard(fire)
	k.decodeLogistic(fire.sub("occurrence"), &k.Fire.Occurrence)
	k.decodeLogistic(fire.sub("mortality"), &k.Fire.Mortality)
	k.decodeLogistic(fire.sub("dead"), &k.Fire.Dead)
	if fire.unrecorded(func() { fire.boolean("enabled", &k.burns) }); !k.burns {
		k.Fire, k.burnProbability = instance.NoFire(), nil
	} else if fire.has("enabled") && !c.base.burns {
		fire.fail("enabled", "cannot bring back the fire that the scenario turns off", "turn it off in the other strata instead")
	}

	prices := s.sub("prices")
	k.Prices = decodeCurve(prices, k.Prices, []curveColumn[instance.Price]{
		{"ages", nonNegative, func(p *instance.Price) *float64 { return &p.Age }},
		{"wood", anyNumber, func(p *instance.Price) *float64 { return &p.Wood }},
		{"salvage", anyNumber, func(p *instance.Price) *float64 { return &p.Salvage }},
	})
	if prices.number("land", &k.LandValue, anyNumber); s.path == "" {
		c.own.priceFactors = c.own.decodeFactors(prices)
	}

	costs := s.sub("costs")
	costs.number("replanting", &k.Costs.Replanting, nonNegative)
	costs.number("plant", &k.Costs.Plant, nonNegative)
	costs.number("clearing", &k.Costs.Clearing, nonNegative)
	c.own.decodeManagement(&k.management, s, fire, shrubs, costs)
}

func (k *stratumConfig) decodeRules(c *config, s *section) {
	r := &k.Rules
	k.decodeCatalogue(c, s)
	s.boolean("ignore_ages", &r.ListedOnly)
	if r.ListedOnly && r.Listed == nil && k.listFile == nil {
		if r.ListedOnly = false; s.has("ignore_ages") {
			s.fail("ignore_ages", "needs a catalogue that lists its prescriptions", `list them, as in catalogue = ["NI-TC-TC-CCP"]`)
		}
	}
	choice(s, "thinning", &r.Thinning, thinningWords...)
	s.number("thinning_min", &r.ThinMin, orInfinite)
	s.number("thinning_max", &r.ThinMax, orInfinite)
	s.unrecorded(func() { s.integer("thinning_every", &r.ThinEvery, 1, maxAge) })
	s.number("rotation_min", &r.RotationMin, orInfinite)
	s.number("rotation_max", &r.RotationMax, orInfinite)
	s.ordered("thinning_min", "thinning_max", r.ThinMin, r.ThinMax)
	s.ordered("rotation_min", "rotation_max", r.RotationMin, r.RotationMax)
}

// ordered checks two limits of which this section gives at least one.
func (s *section) ordered(low, high string, a, b float64) {
	if a > b && s.has(low) {
		s.fail(low, fmt.Sprintf("is %g, above %s, which is %g", a, high, b), "change one of them")
	} else if a > b && s.has(high) {
		s.fail(high, fmt.Sprintf("is %g, below %s, which is %g", b, low, a), "change one of them")
	}
}

func (k *stratumConfig) decodeCatalogue(c *config, s *section) {
	const key = "catalogue"
	v := s.in.get(key)
	if v != nil {
		k.Rules.Listed, k.listFile, k.management.OwnOnly = nil, nil, false
	}
	switch {
	case v != nil && v.kind == listValue:
		for _, name := range s.texts(key) {
			if name, err := c.spell(name); err != nil {
				s.fail(key, "is wrong: "+err.Error(), "")
			} else {
				k.Rules.Listed = append(k.Rules.Listed, name)
			}
		}
	case v != nil && (v.kind == tableValue || v.kind == textValue && len(filepath.Ext(v.text)) > 1):
		k.listFile = s.inputFile(key, tableFile, prescriptionColumn)
	default:
		var extended uint8
		if k.Rules.Extended {
			extended = 1
		}
		if choice(s, key, &extended, "basic", "extended", "none"); extended == 2 {
			k.management.OwnOnly = true
		}
		k.Rules.Extended = extended == 1
	}
}

func (k *stratumConfig) decodeGrowth(s *section) {
	if f, sub := s.inputFileSection("yield_table", tableFile, yieldColumns...); f != nil {
		k.yieldFile, k.yieldWhere = f, sub.filter("where")
	}
	s.number("thinning_share", &k.yield.ThinShare, domain{0, 0.99, "a number from 0 to 0.99"})
	s.number("recovery", &k.yield.Recovery, share)

	g := &k.Growth
	s.number("planted_trees", &g.Planted, positive)
	s.integer("precommercial_age", &g.PrecommercialAge, 0, maxAge)
	s.number("precommercial_trees", &g.PrecommercialTrees, positive)
	s.number("spacing", &g.Spacing, positive)
	s.number("thinned_size", &g.ThinnedSize, share)
	s.integer("measured_from", &g.MeasuredFrom, 1, maxAge)
	s.number("site_age", &g.SiteAge, positive)
	s.number("height_a", &g.HeightA, positive)
	s.number("height_b", &g.HeightB, anyNumber)
	s.number("height_c", &g.HeightC, positive)
	s.number("basal_a", &g.BasalA, anyNumber)
	s.number("basal_b", &g.BasalB, anyNumber)
	s.number("basal_c", &g.BasalC, positive)
	s.number("initial_a", &g.InitialA, positive)
	s.number("initial_b", &g.InitialB, anyNumber)
	s.number("initial_age", &g.InitialAge, positive)
	s.number("volume_a", &g.VolumeA, positive)
	s.number("volume_diameter", &g.VolumeDiameter, anyNumber)
	s.number("volume_height", &g.VolumeHeight, anyNumber)
	s.number("volume_trees", &g.VolumeTrees, anyNumber)
}

// decodeLogistic reads a model whose terms, if given, replace all the inherited
// ones. A --set of one term changes that term alone.
func (k *stratumConfig) decodeLogistic(s *section, l *instance.Logistic) {
	s.number("intercept", &l.Intercept, anyNumber)
	entries := s.entries("terms", "{ slope = 0.02, shrubs = 0.15 }")
	if v := s.in.get("terms"); v != nil && !v.implied {
		l.Terms = nil
	}
	for _, entry := range entries {
		term := instance.FireTerm{Name: entry.key}
		s.within("terms").optional(entry.key, &term.Coefficient, anyNumber)
		if !slices.Contains(instance.FireTerms(), term.Name) {
			k.columnTerms = append(k.columnTerms, alias{term.Name, s.within("terms").origin(entry.key)})
		}
		l.Terms = append(slices.DeleteFunc(l.Terms, func(t instance.FireTerm) bool { return t.Name == term.Name }), term)
	}
	// A fixed order makes sums the same however the terms were written.
	slices.SortFunc(l.Terms, func(a, b instance.FireTerm) int { return strings.Compare(a.Name, b.Name) })
	if s.has("terms") || !s.sparse {
		terms := s.out.put("terms", &value{kind: tableValue})
		for _, term := range l.Terms {
			terms.put(term.Name, numberOf(term.Coefficient))
		}
	}
}

func decodeSpread(s *section) *instance.Spread {
	spread := instance.DefaultSpread()
	s.number("wind_deg", &spread.Wind, bearing)
	s.number("sector_deg", &spread.Sector, bearing)
	type class = instance.SlopeClass
	spread.Slopes = decodeCurve(s, spread.Slopes, []curveColumn[class]{
		{"slopes_deg", columnDomain(slopeColumn), func(c *class) *float64 { return &c.UpTo }},
		{"not_lower_facing", share, func(c *class) *float64 { return &c.NotLowerFacing }},
		{"not_lower_other", share, func(c *class) *float64 { return &c.NotLowerOther }},
		{"lower_facing", share, func(c *class) *float64 { return &c.LowerFacing }},
		{"lower_other", share, func(c *class) *float64 { return &c.LowerOther }},
	})
	spread.Roads = decodeCurve(s, spread.Roads, []curveColumn[instance.RoadFactor]{
		{"road_widths_m", nonNegative, func(r *instance.RoadFactor) *float64 { return &r.Width }},
		{"road_factors", share, func(r *instance.RoadFactor) *float64 { return &r.Factor }},
	})
	return spread
}

// A curveColumn is one of several lists that run side by side.
type curveColumn[T any] struct {
	key    string
	domain domain
	field  func(*T) *float64
}

// decodeCurve reads lists of one length, of which the first rises. One number
// stands for a list of equal ones.
func decodeCurve[T any](s *section, inherited []T, columns []curveColumn[T]) []T {
	var points []T
	for c, column := range columns {
		xs := make([]float64, len(inherited))
		for i := range xs {
			xs[i] = *column.field(&inherited[i])
		}
		s.numbers(column.key, &xs, column.domain)
		if c == 0 {
			points = make([]T, len(xs))
			if !slices.IsSorted(xs) || len(slices.Compact(slices.Clone(xs))) < len(xs) {
				s.wrong(column.key, "in rising order")
			}
		}
		if len(xs) != len(points) && len(slices.Compact(slices.Clone(xs))) > 1 {
			s.fail(column.key, fmt.Sprintf("has %d values, but %s has %d", len(xs), columns[0].key, len(points)), "give one value for each, or one for all")
		}
		for i := range points {
			*column.field(&points[i]) = xs[min(i, len(xs)-1)]
		}
	}
	return points
}
