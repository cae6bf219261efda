package scenario

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/io/table"
)

// A constraintConfig is a constraint whose output and stands are still to be found.
type constraintConfig struct {
	instance.Constraint
	where *filter

	// Where each part was given.
	name, output, min, max, flow, periods, shareOf, relativeTo origin

	toTheEnd  bool // Periods run on to the last
	ofOpening bool // the limits are multiples of the opening amount
}

func (c *config) decodeObjective(s *section) {
	key := "maximize"
	if c.objective.Minimize = s.has("minimize"); c.objective.Minimize {
		key = "minimize"
	}
	if s.has("maximize") && s.has("minimize") {
		// A --set of one replaces the file's other.
		switch byMax, byMin := s.in.get("maximize").set != "", s.in.get("minimize").set != ""; {
		case byMax == byMin:
			s.fail("minimize", "cannot be combined with maximize", "keep one of them")
		case byMax:
			key, c.objective.Minimize = "maximize", false
		}
	}
	s.known = append(s.known, "maximize", "minimize")
	c.objective.Output, c.objectiveOrigin = instance.NPV, s.origin(key)
	s.text(key, &c.objective.Output)
	c.decodeSpan(s)
}

func (c *config) decodeTargets(s *section) {
	flow := instance.Constraint{Name: "flow", Output: instance.Volume, Flow: c.decodeFlow(s)}
	age := instance.Constraint{Name: "ending age", Output: instance.EndingAge, Mean: true}
	var least float64
	if s.optional("ending_age", &least, nonNegative) {
		age.Min = []float64{least}
	}
	resistance := instance.Constraint{Name: "resistance", Output: instance.AdjustedResistance, Mean: true}
	s.numbers("resistance", &resistance.Min, share)
	budget := instance.Constraint{Name: "fuel budget", Output: instance.FuelCost}
	s.numbers("fuel_budget", &budget.Max, orInfinite)

	penalties := s.sub("penalty")
	for _, k := range []instance.Constraint{flow, age, resistance, budget} {
		key := strings.ReplaceAll(k.Name, " ", "_")
		if penalties.optional(key, &k.Penalty, positive) && !s.has(key) {
			penalties.fail(key, "prices a target that is not set", "set targets."+key+" or remove this")
		}
		if o := s.origin(key); s.has(key) {
			c.constraints = append(c.constraints, constraintConfig{Constraint: k, name: o, output: o, min: o, max: o, flow: o})
		}
	}
}

// decodeFlow reads a flow and the amount that it starts from.
func (c *config) decodeFlow(s *section) *instance.Flow {
	flow := s.flow("flow")
	var from float64
	today := s.isOpening("flow_from")
	if given := today || s.optional("flow_from", &from, domain{-largest, largest, `a finite number, or "opening"`}); given && flow != nil {
		if flow.From = &from; today {
			c.fromOpening = append(c.fromOpening, flow)
		}
	} else if given {
		c.loose = append(c.loose, s.origin("flow_from"))
	}
	return flow
}

// flow reads one share, or a table with a share down and a share up.
func (s *section) flow(key string) *instance.Flow {
	v := s.take(key, nil)
	if v == nil {
		return nil
	}
	flow := &instance.Flow{Down: math.Inf(1), Up: math.Inf(1)}
	if v.kind != tableValue {
		s.optional(key, &flow.Down, orInfinite)
		flow.Up = flow.Down
		return flow
	}
	if v.was != nil {
		if both, ok := v.was.asNumber(orInfinite); ok {
			flow.Down, flow.Up = both, both
		}
	}
	sub := s.nested(key, v)
	sub.sparse = false
	sub.number("down", &flow.Down, orInfinite)
	sub.number("up", &flow.Up, orInfinite)
	return flow
}

func (c *config) decodeConstraint(s *section) {
	k := constraintConfig{name: s.origin("name"), output: s.origin("output"), min: s.origin("min"), max: s.origin("max"), flow: s.origin("flow")}
	s.text("name", &k.Name)
	s.text("output", &k.Output)
	s.numbers("min", &k.Min, domain{math.Inf(-1), largest, "a number"})
	s.numbers("max", &k.Max, domain{-largest, math.Inf(1), "a number"})
	k.Flow = c.decodeFlow(s)
	k.decodeComparisons(s)
	s.boolean("mean", &k.Mean)
	s.boolean("each", &k.Each)
	k.where = s.filter("where")
	s.optional("penalty", &k.Penalty, positive)
	switch {
	case !s.has("output") && s.in.implied:
		s.fail("", fmt.Sprintf("%q does not exist", k.Name), "check its name, or set its output too to make a new one")
	case !s.has("output"):
		s.fail("output", "is missing", `say what is limited, as in output = "volume"`)
	case !s.has("min") && !s.has("max") && !s.has("flow") && !s.has("even"):
		s.fail("", "has no limit", "give it min, max or flow")
	}
	c.constraints = append(c.constraints, k)
}

// nameConstraints calls a constraint without a name after its output.
func (c *config) nameConstraints(d *decoder) {
	taken := map[string]bool{}
	for _, k := range c.constraints {
		if taken[k.Name] && k.Name != "" {
			d.faults.Add(k.name.fault(fmt.Sprintf("%q is the name of another constraint or target", k.Name), "choose another"))
		}
		taken[k.Name] = true
	}
	for i := range c.constraints {
		if k := &c.constraints[i]; k.Name == "" {
			k.Name = k.Output
			for n := 2; taken[k.Name]; n++ {
				k.Name = fmt.Sprintf("%s (%d)", k.Output, n)
			}
			taken[k.Name] = true
		}
	}
}

// outputsInUse returns the folded names of the outputs that the problem needs.
func (c *config) outputsInUse() map[string]bool {
	used := map[string]bool{table.Fold(c.objective.Output): true}
	for _, k := range c.constraints {
		used[table.Fold(k.Output)], used[table.Fold(k.BaseOutput())] = true, true
	}
	if used[instance.AdjustedResistance] {
		used[instance.Resistance] = true
	}
	if c.openings.Limited() {
		used[instance.Clearcut] = true
	}
	return used
}

// findOutput returns the output that a setting names, in any letter case.
func (l *loader) findOutput(layout instance.Layout, name string, o origin) (instance.Output, bool) {
	outputs := slices.Clone(layout.Outputs)
	if r := layout.Index(instance.Resistance); r >= 0 {
		outputs = append(outputs, instance.Output{Name: instance.AdjustedResistance, PerPeriod: outputs[r].PerPeriod})
	} else if table.Fold(name) == instance.AdjustedResistance {
		name = instance.Resistance
	}
	names := make([]string, len(outputs))
	for i, out := range outputs {
		if names[i] = out.Name; table.Fold(out.Name) == table.Fold(name) {
			return out, true
		}
	}
	remedy := "the outputs are " + listOf(names, 30)
	if near, likely := nearest(name, names); likely {
		remedy = fmt.Sprintf("did you mean %q? Otherwise %s", near, remedy)
	}
	if l.table == nil && slices.Contains([]string{instance.Burnt, instance.LostVolume, instance.Salvaged}, name) {
		remedy = "set fire.losses = true"
	}
	if l.table != nil {
		remedy += fmt.Sprintf(`; prescriptions.columns can name the table's own, as in { %s = "P{t}_x" }`, quoteKey(name))
	}
	l.faults.Add(o.fault(fmt.Sprintf("needs the output %q, which the prescriptions do not have", name), remedy))
	return instance.Output{}, false
}

// addConstraints completes the problem's objective and constraints.
func (l *loader) addConstraints(p *instance.Problem, inv *inventory) {
	layout := p.Catalogue.Layout()
	for _, o := range l.loose {
		l.notef(Doubtful, "%s has no effect, since there is no flow beside it", o.key)
	}
	p.Objective = l.objective
	if out, ok := l.findOutput(layout, l.objective.Output, l.objectiveOrigin); ok {
		p.Objective.Output = out.Name
	}
	for _, k := range l.constraints {
		if out, ok := l.findOutput(layout, k.Output, k.output); ok {
			k.Output = out.Name
			l.checkLimits(k, out, layout.Periods)
			l.noteMissingMean(k.Constraint)
			l.completeComparisons(&k, layout)
		}
		if k.where != nil && inv != nil {
			k.Stands = inv.selectStands(k.where, true)
		}
		p.Constraints = append(p.Constraints, k.Constraint)
	}
}

func (l *loader) checkLimits(k constraintConfig, out instance.Output, periods int) {
	fits := func(limits []float64, o origin) bool {
		switch {
		case len(limits) > 1 && !out.PerPeriod:
			l.faults.Add(o.fault(fmt.Sprintf("is a list, but %s has no periods", out.Name), "give one value"))
		case len(limits) > 1 && len(limits) != periods:
			l.faults.Add(o.fault(fmt.Sprintf("has %d values, but there are %d periods", len(limits), periods), "give one value for each, or one for all"))
		default:
			return len(limits) > 0
		}
		return false
	}
	if hasMin, hasMax := fits(k.Min, k.min), fits(k.Max, k.max); hasMin && hasMax {
		for t := range max(len(k.Min), len(k.Max)) {
			if least, most := k.Min[t%len(k.Min)], k.Max[t%len(k.Max)]; least > most {
				l.faults.Add(k.min.fault(fmt.Sprintf("is %g, above max, which is %g", least, most), "change one of them"))
				break
			}
		}
	}
	if k.Flow == nil {
		return
	}
	if !out.PerPeriod {
		l.faults.Add(k.flow.fault(fmt.Sprintf("compares periods, but %s has none", out.Name), "use min or max"))
	} else if k.Flow.Down > 1 && !math.IsInf(k.Flow.Down, 1) {
		l.notef(Doubtful, "%s is %g, or %g%%; write 0.25 for 25%%", k.flow.key, k.Flow.Down, 100*k.Flow.Down)
	}
}

// noteMissingMean remarks on a limit that suits a mean but is put on a total.
func (l *loader) noteMissingMean(k instance.Constraint) {
	const oldestMean = 200 // years
	highest := map[string]float64{instance.Resistance: 1, instance.AdjustedResistance: 1, instance.EndingAge: oldestMean}[k.Output]
	if !k.Mean && !k.Each && k.Base == nil && slices.ContainsFunc(slices.Concat(k.Min, k.Max), func(x float64) bool { return x > 0 && x <= highest }) {
		l.notef(Doubtful, "constraint %q limits the total of %s times hectares; add mean = true if its mean is meant", k.Name, k.Output)
	}
}
