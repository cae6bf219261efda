package importer

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/io/woodstock"
)

// takenNames already mean something as an output, a yield column or a condition.
var takenNames = []string{
	"npv", "volume", "ending_age", "resistance", "adjusted_resistance", "income", "cost", "standing_volume", "treated", "clearcut", "fuel_cost",
	"burnt", "lost_volume", "salvage", "area", "age", "stratum", "site_index", "thinned", "height", "trees", "basal_area", "diameter",
	"period", "shrub_age", "locked", "since", "done", "where", "stand", "prescription", "share",
}

// writeProblem writes the objective, the constraints and the outputs.
func (t *translation) writeProblem() error {
	t.names = newNamer(takenNames...)
	for _, o := range t.Outputs {
		if o.Err != nil {
			t.notef("the output %s is left out, and the problem does not use it: %v", o.Name, o.Err)
		} else if o.Terms != nil {
			t.outputs[o] = t.names.name(o.Name)
		}
	}
	var sums strings.Builder
	if err := t.writeObjective(&sums); err != nil {
		return err
	}
	for _, c := range t.Constraints {
		t.writeConstraint(&sums, c)
	}
	t.text.WriteString(sums.String())
	for _, o := range t.Outputs {
		if t.outputs[o] == "" {
			continue
		}
		var terms [][]string
		for _, term := range o.Terms {
			more, err := t.terms(term)
			if terms = append(terms, more...); err != nil {
				return err
			}
		}
		if t.text.WriteString(outputTable(t.outputs[o], terms)); t.outputs[o] != o.Name {
			t.notef("the output %s is called %s", o.Name, t.outputs[o])
		}
		if !o.Constant.IsZero() {
			t.notef("the output %s is reported without its constant part, which the limits on it allow for", o.Name)
		}
	}
	return nil
}

func outputTable(name string, terms [][]string) string {
	text := fmt.Sprintf("\n[[output]]\nname = %q\n", name)
	switch len(terms) {
	case 0:
		return text + "of = \"area\"\nfactor = 0\n"
	case 1:
		return text + strings.Join(terms[0], "\n") + "\n"
	}
	text += "terms = [\n"
	for _, entries := range terms {
		text += "  " + inline(entries...) + ",\n"
	}
	return text + "]\n"
}

func factor(s woodstock.Series) []string {
	switch x, level := s.Level(); {
	case !level:
		return []string{"by_period = " + list(s, number)}
	case x != 1:
		return []string{"factor = " + number(x)}
	}
	return nil
}

// outputOf returns the name of a sum of outputs and further entries, and defines it if it is no output yet.
func (t *translation) outputOf(sums *strings.Builder, wanted string, terms []woodstock.Term, entries ...[]string) string {
	if len(terms) == 1 && factor(terms[0].Factor) == nil && entries == nil {
		return t.outputs[terms[0].Output]
	}
	for _, term := range terms {
		entries = append(entries, append([]string{"output = " + strconv.Quote(t.outputs[term.Output])}, factor(term.Factor)...))
	}
	name := t.names.name(wanted)
	sums.WriteString(outputTable(name, entries))
	return name
}

func (t *translation) writePeriods(first, last int) {
	if first == last && t.Model.Periods > 1 {
		t.printf("periods = %d\n", first)
	} else if entry := limits("periods", span{first, last}, span{1, t.Model.Periods}, 1); entry != nil {
		t.printf("%s\n", entry[0])
	}
}

func (t *translation) writeObjective(sums *strings.Builder) error {
	o := t.Objective
	if o == nil {
		t.notef("the model has no objective, so the scenario maximises volume")
		t.printf("\n[objective]\nmaximize = %q\n", instance.Volume)
		return nil
	}
	var constant [][]string
	if !o.Constant.IsZero() {
		if t.layer != nil {
			return o.Line.Faultf("an objective with a constant is not supported with --stands; take the constant out, which changes no plan unless the worst period counts")
		}
		area, perHectare := 0.0, slices.Clone(o.Constant)
		for _, s := range t.stands {
			area += s.area
		}
		floats.Scale(1/area, perHectare)
		constant = [][]string{append([]string{"of = " + strconv.Quote(instance.Area)}, factor(perHectare)...)}
		t.notef("the objective's constant part is spread over the forest's %s ha", number(area))
	}
	sense := "maximize"
	if o.Minimize {
		sense = "minimize"
	}
	t.printf("\n[objective]  # %s\n%s = %q\n", o.Line.Statement(), sense, t.outputOf(sums, "objective", o.Terms, constant...))
	if t.writePeriods(o.First, o.Last); o.Worst {
		t.printf("worst_period = true\n")
	}
	return nil
}

func (t *translation) writeConstraint(sums *strings.Builder, c woodstock.Constraint) {
	line := "line " + strconv.Itoa(c.Line.Number)
	name := t.outputOf(sums, "sum of "+line, c.Terms)
	label := name + " (" + line + ")"
	for k := 2; t.names[label]; k++ {
		label = fmt.Sprintf("%s (%s, %d)", name, line, k)
	}
	t.names[label] = true
	t.printf("\n[[constraint]]  # %s\nname = %q\noutput = %q\n", c.Line.Statement(), label, name)
	t.writePeriods(c.First, c.Last)
	for k, limit := range []woodstock.Series{c.Min, c.Max} {
		if key := [...]string{"min", "max"}[k]; limit == nil {
			continue
		} else if x, level := limit[c.First-1 : c.Last].Level(); level {
			t.printf("%s = %s\n", key, number(x))
		} else {
			t.printf("%s = %s\n", key, list(limit, number))
		}
	}
	if c.Base != nil {
		if base := t.outputOf(sums, "base of "+line, c.Base); base != name {
			t.printf("share_of = %q\n", base)
		}
		t.printf("relative_to = %s\n", cmp.Or(strings.TrimPrefix(strconv.Itoa(c.BasePeriod), "0"), `"opening"`))
	}
	if c.Flow != nil {
		if t.printf("flow = { down = %s, up = %s }\n", number(c.Flow.Down), number(c.Flow.Up)); c.Flow.FromOpening {
			t.printf("flow_from = \"opening\"\n")
		}
	}
	if c.Even != nil {
		t.printf("even = %s\n", number(*c.Even))
	}
	if c.Summed {
		t.printf("sum = true\n")
	}
	if c.Penalty > 0 {
		t.printf("penalty = %s\n", number(c.Penalty))
	}
}

// terms returns the entries of the scenario's terms that make up one of the model's. What
// the scenario's own keys cannot say goes into a yield column.
func (t *translation) terms(term woodstock.Term) (terms [][]string, err error) {
	add := func(products []product, entries ...string) {
		for _, p := range products {
			weight := slices.Clone(term.Factor)
			for k, x := range p.byPeriod {
				weight[k] *= x
			}
			terms = append(terms, slices.Concat([]string{"of = " + strconv.Quote(p.of)}, entries, factor(weight)))
		}
	}
	plain, derived := t.movesIn(&term)
	for _, move := range derived {
		products, err := t.products(term.Line, label(&term)+"_in_"+move, term.Timed, func(s *stratum, age, period int) float64 {
			if k := slices.IndexFunc(s.choices[age], func(c choice) bool { return c.Name == move }); k >= 0 {
				return t.Harvest(&term, s.choices[age][k].Move, period)
			}
			return 0
		})
		if err != nil {
			return nil, err
		}
		add(products, "operation = "+strconv.Quote(t.operations[move]), `at = "before"`)
	}
	var strata, entries []string
	for _, s := range t.strata {
		if term.Mask.Has(s.Type) {
			strata = append(strata, s.Name)
		}
	}
	switch {
	case strata == nil || term.Actions != nil && plain == nil:
		return terms, nil
	case term.Inventory():
		entries = []string{`at = "end"`}
	case term.Death:
		entries = []string{`operation = "death"`, `at = "before"`}
	default:
		entries = []string{"operation = " + oneOrList(plain, strconv.Quote), `at = "before"`}
	}
	if len(strata) < len(t.strata) {
		entries = append(entries, "stratum = "+oneOrList(strata, strconv.Quote))
	}
	var when []string
	if least, most, ok := term.Ages(); ok && math.Ceil(least) <= most && least < float64(t.oldest) && most >= 0 {
		term.When = nil
		when = limits("age", span{int(math.Ceil(max(least, 0))), int(min(most, float64(t.oldest)))}, span{0, t.oldest}, t.years)
	}
	switch term.Lock {
	case woodstock.Unlocked:
		when = append(when, "locked = 0")
	case woodstock.Locked:
		when = append(when, "locked = { min = 1 }")
	case woodstock.LockedOrNot:
	}
	if when != nil {
		entries = append(entries, "when = "+inline(when...))
	}
	products, err := t.source(term)
	add(products, entries...)
	return terms, err
}

// movesIn returns the operations in which a term counts only the whole class's first action,
// and the moves in which it counts a later one or a partial yield.
func (t *translation) movesIn(term *woodstock.Term) (plain, derived []string) {
	simple := map[string]bool{}
	for _, s := range t.strata {
		for age := 0; age <= t.oldest && term.Actions != nil; age++ {
			for _, c := range s.choices[age] {
				for k, step := range c.Steps {
					if slices.Contains(term.Actions, step.Action) {
						so, seen := simple[c.Name]
						simple[c.Name] = (so || !seen) && k == 0 && !term.Partial(step.Action)
					}
				}
			}
		}
	}
	for _, move := range slices.Sorted(maps.Keys(simple)) {
		if simple[move] {
			plain = append(plain, t.operations[move])
		} else {
			derived = append(derived, move)
		}
	}
	return plain, derived
}

func label(term *woodstock.Term) string {
	name := instance.Area
	if term.Yield != nil {
		name = term.Yield.String()
	}
	for _, a := range term.OpenTo {
		name += " open to " + a.Name
	}
	if term.When != nil {
		name += " if " + term.When.String()
	}
	return name
}

// source returns the columns of a term's yield and conditions, whatever its mask.
func (t *translation) source(term woodstock.Term) (products []product, err error) {
	key := label(&term)
	if products, known := t.sources[key]; known {
		return products, nil
	} else if term.Yield == nil && term.When == nil && term.OpenTo == nil {
		return []product{{of: instance.Area}}, nil
	}
	term.Mask = nil
	t.sources[key], err = t.products(term.Line, key[:min(len(key), 60)], term.Timed, func(s *stratum, age, period int) float64 {
		return t.Amount(&term, woodstock.Class{Type: s.Type, Age: age}, period)
	})
	return t.sources[key], err
}
