package scenario

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/internal/io/table"
)

// A filter selects the rows that pass all its tests. A nil filter selects all.
type filter struct {
	tests  []test
	origin origin
}

// A test asks for one of some values, or for a range, in one column.
type test struct {
	column   string
	values   []*value // nil for a range
	min, max float64
	not      bool
	origin   origin
}

func (s *section) filter(key string) *filter {
	entries := s.entries(key, `{ species = "pine" }`)
	if !s.has(key) {
		return nil
	}
	f := &filter{origin: s.origin(key)}
	in := s.within(key)
	for _, entry := range entries {
		t := test{column: entry.key, min: math.Inf(-1), max: math.Inf(1), origin: in.origin(entry.key)}
		values := entry
		if entry.kind == tableValue {
			sub := s.open(in.path+entry.key+".", entry, &value{kind: tableValue}, true)
			sub.optional("min", &t.min, anyLimit)
			sub.optional("max", &t.max, anyLimit)
			sub.ordered("min", "max", t.min, t.max)
			values = sub.take("not", nil)
			t.not = values != nil
		}
		if values != nil {
			t.values = values.list()
		}
		bad := func(v *value) bool { return v.kind > boolValue || math.IsNaN(v.number) }
		if entry.kind > boolValue && len(entry.items) == 0 || t.not && (len(entry.items) > 1 || len(t.values) == 0) || slices.ContainsFunc(t.values, bad) {
			in.wrong(entry.key, "a value, a list of values, { min = ..., max = ... } or { not = ... }")
		}
		f.tests = append(f.tests, t)
	}
	return f
}

func (f *filter) columns() []string {
	if f == nil {
		return nil
	}
	names := make([]string, len(f.tests))
	for i, t := range f.tests {
		names[i] = t.column
	}
	return names
}

var boolWords = map[string][]string{
	"true":  {"true", "t", "yes", "y", "1", "x"},
	"false": {"false", "f", "no", "n", "0", ""},
}

// A matcher looks cells up among a test's values.
type matcher struct {
	texts   map[string]int
	numbers map[float64]int
	answers map[string]bool
	exact   bool   // as for ids
	seen    []bool // by value
}

func newMatcher(values []*value, exact bool) *matcher {
	m := &matcher{texts: map[string]int{}, numbers: map[float64]int{}, answers: map[string]bool{}, exact: exact, seen: make([]bool, len(values))}
	for i, v := range values {
		switch {
		case v.kind == boolValue:
			for _, word := range boolWords[v.text] {
				m.texts[word] = i
			}
		case v.kind == numberValue && !exact:
			m.numbers[v.number] = i
			fallthrough
		default:
			m.texts[m.fold(strings.TrimSpace(v.text))] = i
		}
	}
	return m
}

func (m *matcher) fold(s string) string {
	if m.exact {
		return s
	}
	return table.FoldText(s)
}

func (m *matcher) match(c *column, row int) bool {
	const remembered = 1 << 12 // a column of classes has few values
	text := c.text(row)
	if ok, known := m.answers[text]; known {
		return ok
	}
	i, ok := m.texts[m.fold(text)]
	if !ok && len(m.numbers) > 0 {
		if x, given, _ := c.number(row); given { // text is just no match
			i, ok = m.numbers[x]
		}
	}
	if ok {
		m.seen[i] = true
	}
	if len(m.answers) < remembered {
		m.answers[text] = ok
	}
	return ok
}

// apply returns those of the rows that pass f. find returns the column for a
// test, or nil after recording a fault; then ok is false.
func (l *loader) apply(f *filter, rows []int32, find func(test) *column) (kept []int32, ok bool) {
	if f == nil {
		return rows, true
	}
	before := l.faults.Total
	kept, ok = slices.Clone(rows), true
	// Values go first, so that a range is never asked of rows that they exclude.
	for _, ranges := range []bool{false, true} {
		for _, t := range f.tests {
			if (t.values == nil) != ranges {
				continue
			}
			if c := find(t); c == nil {
				ok = false
			} else if ranges {
				kept = slices.DeleteFunc(kept, func(row int32) bool {
					x, given, err := c.number(int(row))
					l.absorb(err)
					return !given || x < t.min || x > t.max
				})
			} else {
				kept = l.applyValues(t, c, kept)
			}
		}
	}
	return kept, ok && l.faults.Total == before
}

func (l *loader) applyValues(t test, c *column, rows []int32) []int32 {
	m := newMatcher(t.values, c.ids != nil)
	kept := make([]int32, 0, len(rows))
	for _, row := range rows {
		if m.match(c, int(row)) != t.not {
			kept = append(kept, row)
		}
	}
	var unseen []string
	for i, v := range t.values {
		if !m.seen[i] && len(rows) > 0 {
			unseen = append(unseen, v.String())
		}
	}
	if len(unseen) > 0 {
		l.notef(Doubtful, "%s asks for %s, but the values there are %s", t.origin.key, listOf(unseen, 5), listOf(c.distinct(rows), 12))
	}
	return kept
}

// distinct returns the values in some rows, quoted.
func (c *column) distinct(rows []int32) []string {
	const enough = 1000
	seen := map[string]bool{}
	var values []string
	for _, row := range rows {
		if text := c.text(int(row)); !seen[text] && len(values) < enough {
			seen[text] = true
			values = append(values, fmt.Sprintf("%q", table.Clip(text)))
		}
	}
	return values
}
