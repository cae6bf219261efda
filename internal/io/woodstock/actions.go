package woodstock

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
)

// An Action is something that can be done to a class.
type Action struct {
	Name   string
	Line   Line
	Resets bool // the age starts again from 0
	Exempt bool // from locks

	partial  []string // yields of which it takes only what the targets lack
	operable []rule
	sources  []rule
	excluded [][2]int // periods
}

// A rule takes the classes that fit a mask and a condition, which may be nil.
type rule struct {
	line    Line
	mask    Mask
	when    *Expression
	targets []target
	err     error // in a source, what is not supported; it arises only if a class comes to it
}

type target struct {
	line      Line
	codes     []string // ? keeps a code
	share     float64
	age, lock int // the age is -1 if not given
}

func (m *Model) action(l Line, name string) (*Action, error) {
	if set := m.actionSets[name]; len(set) == 1 && set[0].Name == name {
		return set[0], nil
	}
	return nil, l.Faultf("there is no action %q; %s", name, fault.Hint(name, slices.Sorted(maps.Keys(m.actionSets))))
}

func (m *Model) readActions(lines []Line) error {
	var keyword, name string
	for _, l := range lines {
		word, rest := l.cut()
		if word[0] != '*' {
			rest = l.Text
		} else {
			keyword = word
			name, rest = cutWord(rest)
		}
		var err error
		switch declares := word == "*action" || word == "*aggregate"; {
		case declares && (name == "" || m.actionSets[name] != nil):
			err = l.Faultf("%s needs a name that no action has yet", strings.ToUpper(word))
		case word == "*action":
			err = m.addAction(l, name, strings.Fields(rest))
		case word == "*aggregate":
			m.actionSets[name] = []*Action{}
		case keyword == "*aggregate":
			for _, member := range members(rest) {
				if m.actionSets[member] == nil {
					_, err = m.action(l, member)
				}
				for _, a := range m.actionSets[member] {
					if !slices.Contains(m.actionSets[name], a) {
						m.actionSets[name] = append(m.actionSets[name], a)
					}
				}
			}
		case keyword == "*operable" || keyword == "*partial":
			err = m.describeAction(l, keyword, name, rest)
		case word[0] == '*':
			err = l.unsupported(word)
		default:
			err = l.Faultf("this belongs under *OPERABLE, *PARTIAL or *AGGREGATE")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *Model) addAction(l Line, name string, fields []string) error {
	if name[0] == '_' {
		return l.unsupported(name)
	}
	if len(fields) == 0 || fields[0] != "y" && fields[0] != "n" {
		return l.Faultf("the action's name must be followed by Y or N, for whether it resets the age")
	}
	a := &Action{Name: name, Line: l, Resets: fields[0] == "y"}
	for _, field := range fields[1:] {
		if field == "_lockexempt" {
			a.Exempt = true
		} else if field[0] == '_' {
			return l.unsupported(field)
		}
	}
	m.Actions, m.actionSets[name] = append(m.Actions, a), []*Action{a}
	return nil
}

func (m *Model) describeAction(l Line, keyword, name, text string) error {
	a, err := m.action(l, name)
	if err != nil || text == "" {
		return err
	}
	if keyword == "*partial" {
		a.partial = append(a.partial, members(text)...)
		return nil
	}
	r := rule{line: l}
	if r.mask, text, err = m.mask(l, text); err == nil && text != "" {
		p := &parser{Model: m, line: l, text: text}
		if r.when = p.ranges(); r.when == nil {
			r.when = p.expression()
		}
		if err := p.end(); err != nil {
			return err
		}
		if !r.when.isCondition() {
			return l.Faultf("%s is no condition, such as _AGE >= 5", text)
		}
		var c cost
		c, err = m.check(r.when)
		m.Timed = m.Timed || c.timed
	}
	a.operable = append(a.operable, r)
	return err
}

// isCondition refuses 3 <= _AGE <= 5, which arithmetic would misread.
func (e *Expression) isCondition() bool {
	compares := func(e *Expression) bool { return slices.Contains(levels[2], e.op) }
	if e.op == "and" || e.op == "or" {
		return len(e.args) == 2 && e.args[0].isCondition() && e.args[1].isCondition()
	}
	return e.op == "_range" || compares(e) && !slices.ContainsFunc(e.args, compares)
}

func (m *Model) readTransitions(lines []Line) (err error) {
	var a *Action
	for _, l := range lines {
		switch word, rest := l.cut(); {
		case word == "*case" && rest == m.death.Name:
			a = &m.death
		case word == "*case":
			name, _ := cutWord(rest)
			a, err = m.action(l, name)
		case word != "*source" && word != "*target":
			err = l.unsupported(word)
		case a == nil || word == "*target" && a.sources == nil:
			err = l.Faultf("a *TARGET needs a *SOURCE above it, and that a *CASE")
		case word == "*source":
			err = m.addSource(a, l, rest)
		default:
			err = m.addTarget(&a.sources[len(a.sources)-1], l, rest)
		}
		if err != nil {
			return err
		}
	}
	for _, a := range append(slices.Clip(m.Actions), &m.death) {
		for _, r := range a.sources {
			if r.err != nil {
				m.notef("a transition of %s is left out, and no class of the forest comes to it: %v", a.Name, r.err)
			}
			total := 0.0
			for _, t := range r.targets {
				total += t.share
			}
			if math.Abs(total-100) > 0.011 {
				return r.line.Faultf("the targets of this source come to %.6g%%, not 100%%", total)
			}
			for k := range r.targets {
				r.targets[k].share /= total
			}
		}
	}
	return nil
}

func (m *Model) addSource(a *Action, l Line, text string) error {
	mask, rest, err := m.mask(l, text)
	p := &parser{Model: m, line: l, text: rest, err: err}
	r := rule{line: l, mask: mask, when: p.ranges()}
	if err := p.end(); err != nil {
		return err
	}
	if r.when != nil {
		if c, err := m.check(r.when); err != nil {
			return err
		} else if c.timed || a == &m.death {
			return l.refuse("a source that depends on the period, or on the age of death")
		}
	}
	a.sources = append(a.sources, r)
	return nil
}

func (m *Model) addTarget(r *rule, l Line, text string) (err error) {
	fields, n := strings.Fields(text), len(m.Themes)
	if len(fields) <= n {
		return l.Faultf("a target needs %d themes and a percentage", n)
	}
	t := target{line: l, codes: fields[:n], age: -1}
	for k, code := range t.codes {
		if code != "?" && !m.Themes[k].sets[code][code] {
			return m.unknownCode(l, k, code)
		}
	}
	t.share, err = m.number(l, strings.TrimSuffix(fields[n], "%"), "the percentage", 0, 100)
	for rest := fields[n+1:]; len(rest) > 0 && err == nil; rest = rest[2:] {
		switch {
		case len(rest) > 1 && rest[0] == "_lock":
			t.lock, err = m.whole(l, rest[1], "the lock", 0, MaxAge)
		case len(rest) > 1 && rest[0] == "_age":
			t.age, err = m.whole(l, rest[1], "the age", 0, MaxAge)
			m.LastAge = max(m.LastAge, t.age)
		default:
			r.err, r.targets = l.unsupported(strings.Join(rest, " ")), append(r.targets, t)
			return nil
		}
	}
	r.targets = append(r.targets, t)
	return err
}
