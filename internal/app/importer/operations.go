package importer

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/woodstock"
)

const (
	maxStrata     = 20_000
	maxOperations = 58 // beside the paper's six
)

// A stratum is a development type, with all that can be done to it.
type stratum struct {
	*woodstock.Type
	planted    bool       // some stand starts in it
	choices    [][]choice // by age
	lifespan   int
	afterDeath []woodstock.Part
}

// A choice is a move, and the periods in which it is open.
type choice struct {
	woodstock.Move
	periods []span
}

// A span includes both its ends.
type span struct{ first, last int }

func extend(spans []span, k int) []span {
	if n := len(spans) - 1; n >= 0 && spans[n].last == k-1 {
		spans[n].last = k
		return spans
	}
	return append(spans, span{k, k})
}

func (c *choice) openIn(period int) bool {
	return slices.ContainsFunc(c.periods, func(s span) bool { return period >= s.first && period <= s.last })
}

func (t *translation) stratumOf(kind *woodstock.Type) *stratum {
	if t.byType[kind] == nil {
		t.byType[kind] = &stratum{Type: kind}
		t.strata = append(t.strata, t.byType[kind])
	}
	return t.byType[kind]
}

// explore finds the strata, and their choices at every age.
func (t *translation) explore(ctx context.Context) (err error) {
	for _, s := range t.stands {
		t.stratumOf(s.Type).planted, t.oldest = true, max(t.oldest, s.Age)
	}
	t.oldest = max(t.oldest, t.LastAge) + t.Model.Periods
	names := newNamer("ni", "c", "cc", "tc", "tcc", "ccp", "death")
	for k := 0; k < len(t.strata); k++ { //nolint:intrange // the list grows
		s := t.strata[k]
		if s.lifespan, s.afterDeath, err = t.Death(s.Type); err != nil {
			return err
		}
		if s.lifespan > t.oldest { // no class gets there
			s.lifespan, s.afterDeath = -1, nil
		}
		reached := slices.Clone(s.afterDeath)
		s.choices = make([][]choice, t.oldest+1)
		for age := range s.choices {
			if s.choices[age], err = t.choicesOf(woodstock.Class{Type: s.Type, Age: age}); err != nil {
				return err
			}
			for _, c := range s.choices[age] {
				if reached = append(reached, c.Parts...); t.operations[c.Name] != "" {
					continue
				}
				t.operations[c.Name] = names.name(c.Name)
				t.exempt[c.Name] = !slices.ContainsFunc(c.Steps, func(step woodstock.Step) bool { return !step.Action.Exempt })
				if len(t.operations) > maxOperations {
					return c.Steps[0].Action.Line.Faultf("the actions, and the ways in which they follow one another in a period, make over %d operations", maxOperations)
				}
			}
		}
		for _, part := range reached {
			t.stratumOf(part.Type)
		}
		if len(t.strata) > maxStrata {
			return fault.Fault{Cause: fmt.Sprintf("the forest can come to over %d development types", maxStrata), Remedy: "leave out the themes that only reports use"}
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (t *translation) choicesOf(class woodstock.Class) (choices []choice, err error) {
	var moves []woodstock.Move
	for period := 1; period <= t.Model.Periods; period++ {
		if period == 1 || t.Timed {
			if moves, err = t.Moves(class, period); err != nil {
				return nil, err
			}
		}
		for _, move := range moves {
			k := slices.IndexFunc(choices, func(c choice) bool { return c.Name == move.Name })
			if k < 0 {
				k, choices = len(choices), append(choices, choice{Move: move})
			}
			choices[k].periods = extend(choices[k].periods, period)
		}
	}
	return choices, nil
}

// becomes writes what a stratum's parts are, or nothing if it stays as it is. With
// reset, age 0 goes without saying.
func (t *translation) becomes(from *stratum, parts []woodstock.Part, reset bool) string {
	var texts []string
	for _, part := range parts {
		var entries []string
		if part.Type != from.Type || len(parts) > 1 {
			entries = append(entries, "stratum = "+strconv.Quote(part.Type.Name))
		}
		if len(parts) > 1 {
			entries = append(entries, "share = "+number(part.Share))
		}
		if part.Reset && (part.Age > 0 || !reset) {
			entries = append(entries, "age = "+strconv.Itoa(part.Age*t.years))
		}
		if part.Lock > 1 { // the period of the action itself is over anyway
			entries = append(entries, "lock = "+strconv.Itoa(t.lockYears(part.Lock)))
		}
		switch {
		case entries == nil:
			return ""
		case len(entries) == 1 && part.Type != from.Type:
			return strconv.Quote(part.Type.Name)
		}
		texts = append(texts, inline(entries...))
	}
	return list(texts, verbatim)
}

// lockYears cuts a lock short that outlasts the horizon, as 999 periods do.
func (t *translation) lockYears(periods int) int { return min(periods, t.Model.Periods+1) * t.years }

// effect writes the keys that say what a move does.
func (t *translation) effect(s *stratum, move woodstock.Move) string {
	fells, text := slices.ContainsFunc(move.Steps, func(step woodstock.Step) bool { return step.Action.Resets }), ""
	if fells = fells && !slices.ContainsFunc(move.Parts, func(p woodstock.Part) bool { return !p.Reset }); fells {
		text = "removes = 1\n"
	}
	if t.exempt[move.Name] {
		text += "ignores_lock = true\n"
	}
	if parts := t.becomes(s, move.Parts, fells); parts != "" {
		text += "becomes = " + parts + "\n"
	}
	return text
}

// A definition is one [[operation]], but for its strata.
type definition struct{ move, when, effect string }

// definitions returns a stratum's operations, one for each effect that a move can have.
func (t *translation) definitions(s *stratum) (all []definition) {
	type variant struct {
		definition
		periods span
	}
	var order []variant
	ages := map[variant][]span{}
	for age, choices := range s.choices {
		for _, c := range choices {
			for _, periods := range c.periods {
				v := variant{definition{move: c.Name, effect: t.effect(s, c.Move)}, periods}
				if ages[v] == nil {
					order = append(order, v)
				}
				ages[v] = extend(ages[v], age)
			}
		}
	}
	conditions := map[definition][]string{}
	for _, v := range order {
		if conditions[v.definition] == nil {
			all = append(all, v.definition)
		}
		for _, a := range ages[v] {
			entries := slices.Concat(limits("age", a, span{0, t.oldest}, t.years), limits("period", v.periods, span{1, t.Model.Periods}, 1))
			conditions[v.definition] = append(conditions[v.definition], inline(entries...))
		}
	}
	for k, d := range all {
		if when := oneOrList(conditions[d], verbatim); when != inline() {
			all[k].when = "when = " + when + "\n"
		}
	}
	return all
}

// limits writes a range without the ends that it shares with the whole, or nothing if that is both.
func limits(key string, s, whole span, scale int) []string {
	var ends []string
	if s.first > whole.first {
		ends = append(ends, "min = "+strconv.Itoa(s.first*scale))
	}
	if s.last < whole.last {
		ends = append(ends, "max = "+strconv.Itoa(s.last*scale))
	}
	if ends == nil {
		return nil
	}
	return []string{key + " = " + inline(ends...)}
}

func (t *translation) writeOperations() {
	var order []definition
	strata := map[definition][]string{}
	for _, s := range t.strata {
		for _, d := range t.definitions(s) {
			if strata[d] == nil {
				order = append(order, d)
			}
			strata[d] = append(strata[d], s.Name)
		}
	}
	slices.SortStableFunc(order, func(a, b definition) int { return strings.Compare(a.move, b.move) })
	for _, d := range order {
		t.printf("\n[[operation]]\nname = %q\n", t.operations[d.move])
		if len(strata[d]) < len(t.strata) {
			t.printf("stratum = %s\n", oneOrList(strata[d], strconv.Quote))
		}
		t.printf("%s%s", d.when, d.effect)
	}
}
