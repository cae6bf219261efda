package woodstock

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
)

// A Theme is one of the attributes that divide a forest.
type Theme struct {
	Codes []string
	sets  map[string]map[string]bool // the codes of each code and each aggregate
}

// A Type is a development type: one code of each theme. A Model has one of each.
type Type struct {
	Codes []string
	Name  string // the codes, joined by slashes

	yields map[*yield]*definition // those that were asked for
}

// A Class is the forest of one type and age.
type Class struct {
	Type *Type
	Age  int
}

// A Mask has for each theme the codes that it takes, or nil for all.
type Mask []map[string]bool

// Has reports whether k takes t.
func (k Mask) Has(t *Type) bool {
	for n, codes := range k {
		if codes != nil && !codes[t.Codes[n]] {
			return false
		}
	}
	return true
}

// A Record is a line of the areas or of the schedule.
type Record struct {
	Line Line
	Class
	Area float64
	Lock int // the first periods, in which only exempt actions are open

	Action *Action // in the schedule
	Period int
}

func (m *Model) readLandscape(lines []Line) error {
	var theme *Theme
	var aggregate map[string]bool
	for _, l := range lines {
		word, rest := l.cut()
		switch {
		case word == "*theme":
			theme, aggregate = &Theme{sets: map[string]map[string]bool{}}, nil
			m.Themes = append(m.Themes, theme)
		case word != "*aggregate" && (word[0] == '*' || word[0] == '_'):
			return l.unsupported(word)
		case theme == nil:
			return l.Faultf("this comes before the first *THEME")
		case word == "*aggregate":
			name, _ := cutWord(rest)
			if name == "" || theme.sets[name] != nil {
				return l.Faultf("an aggregate needs a name that its theme does not have yet")
			}
			aggregate = map[string]bool{}
			theme.sets[name] = aggregate
		case aggregate != nil:
			for _, member := range members(l.Text) {
				if theme.sets[member] == nil {
					return m.unknownCode(l, len(m.Themes)-1, member)
				}
				maps.Copy(aggregate, theme.sets[member])
			}
		case strings.ContainsAny(word, "?/:,"):
			return l.Faultf("the code %q has one of ? / : and a comma, which a code may not", word)
		case theme.sets[word] == nil:
			theme.Codes, theme.sets[word] = append(theme.Codes, word), map[string]bool{word: true}
		}
	}
	return nil
}

// members returns the names in a list, between spaces or commas.
func members(text string) []string { return strings.Fields(strings.ReplaceAll(text, ",", " ")) }

func (m *Model) unknownCode(l Line, theme int, code string) error {
	return l.Faultf("theme %d has no code %q; %s", theme+1, code, fault.Hint(code, m.Themes[theme].Codes))
}

// mask reads the mask that text starts with, and returns the rest.
func (m *Model) mask(l Line, text string) (mask Mask, rest string, err error) {
	for n, theme := range m.Themes {
		var code string
		if code, text = cutWord(text); code == "" {
			return nil, "", l.Faultf("the mask has %d entries, and there are %d themes", n, len(m.Themes))
		} else if other, not := strings.CutPrefix(code, "!"); not && theme.sets[code] == nil && theme.sets[other] != nil {
			theme.sets[code] = map[string]bool{}
			for _, c := range theme.Codes {
				if !theme.sets[other][c] {
					theme.sets[code][c] = true
				}
			}
		} else if code != "?" && theme.sets[code] == nil {
			return nil, "", m.unknownCode(l, n, code)
		}
		mask = append(mask, theme.sets[code])
	}
	return mask, text, nil
}

// Type returns the type of these codes, one for each theme. An error has no place.
func (m *Model) Type(codes []string) (*Type, error) {
	name := strings.Join(codes, "/")
	if t := m.types[name]; t != nil {
		return t, nil
	}
	for n, code := range codes {
		if !m.Themes[n].sets[code][code] {
			return nil, fmt.Errorf("theme %d has no code %q; %s", n+1, code, fault.Hint(code, m.Themes[n].Codes))
		}
	}
	m.types[name] = &Type{Codes: slices.Clone(codes), Name: name, yields: map[*yield]*definition{}}
	return m.types[name], nil
}

// record reads the codes, the age and the area that text starts with, and returns the other fields.
func (m *Model) record(l Line, text string) (r Record, rest []string, err error) {
	fields, n := strings.Fields(text), len(m.Themes)
	if r.Line = l; len(fields) < n+2 {
		return r, nil, l.Faultf("this has %d entries, and needs %d themes, an age and an area", len(fields), n)
	}
	if r.Type, err = m.Type(fields[:n]); err != nil {
		return r, nil, l.Faultf("%v", err)
	}
	if r.Age, err = m.whole(l, fields[n], "the age", 0, MaxAge); err == nil {
		r.Area, err = m.number(l, fields[n+1], "the area", 0, 1e12)
	}
	return r, fields[n+2:], err
}

func (m *Model) readAreas(lines []Line) error {
	for _, l := range lines {
		word, text := l.cut()
		if word != "*a" {
			return l.unsupported(word)
		}
		r, rest, err := m.record(l, text)
		if err == nil && len(rest) == 2 && rest[0] == "_lock" {
			r.Lock, err = m.whole(l, rest[1], "the lock", 0, MaxAge)
		} else if err == nil && len(rest) > 0 {
			err = l.unsupported(strings.Join(rest, " ") + " after the area")
		}
		if err != nil {
			return err
		}
		m.Areas = append(m.Areas, r)
	}
	return nil
}

func (m *Model) readSchedule(lines []Line) error {
	for _, l := range lines {
		r, rest, err := m.record(l, l.Text)
		if len(rest) > 2 && m.actionSets[rest[0]] == nil && strings.Trim(rest[0], "0123456789") == "" {
			rest = rest[1:] // the lock, which FMT writes
		}
		switch {
		case err != nil:
			return err
		case len(rest) < 2 || len(rest) > 3 || len(rest) == 3 && rest[2] != "_existing" && rest[2] != "_future":
			return l.Faultf("the area must be followed by an action and a period")
		case rest[0] == m.death.Name: // it follows from the lifespan
			continue
		}
		if r.Action, err = m.action(l, rest[0]); err != nil {
			return err
		}
		if r.Period, err = m.whole(l, rest[1], "the period", 1, MaxPeriods); err != nil {
			return err
		}
		if r.Period <= m.Periods {
			m.Schedule = append(m.Schedule, r)
		}
	}
	return nil
}

type lifespan struct {
	mask Mask
	age  int
}

func (m *Model) readLifespans(lines []Line) error {
	for _, l := range lines {
		mask, rest, err := m.mask(l, l.Text)
		if err != nil {
			return err
		}
		age, err := m.whole(l, rest, "the lifespan", 0, 1_000_000)
		if err != nil {
			return err
		}
		m.lifespans = append(m.lifespans, lifespan{mask, min(age, 2*MaxAge)})
	}
	return nil
}

// Death returns the age at which t dies, and what it then becomes. The age is -1 if it has no lifespan.
func (m *Model) Death(t *Type) (age int, parts []Part, err error) {
	for _, span := range m.lifespans {
		if span.mask.Has(t) {
			parts, err = m.targets(&m.death, Part{Class: Class{t, span.age}, Share: 1})
			return span.age, parts, err
		}
	}
	return -1, nil, nil
}
