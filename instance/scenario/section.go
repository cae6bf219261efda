package scenario

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
)

// A decoder turns a scenario's values into settings. To add a key, read it from
// its section: that alone makes it known, checked and recorded.
type decoder struct {
	file     string
	faults   fault.List
	sections []*section
	inputs   []string // the absolute paths of the files that were named
	periods  int      // of the horizon, once it is read
}

// A section is one table of a scenario.
type section struct {
	*decoder
	path  string // such as "fire.dead."; empty at the top
	in    *value // nil if the scenario lacks it
	out   *value // the settings in effect
	known []string

	// sparse sections record only what is given, since they inherit the rest.
	sparse bool
}

func (d *decoder) open(path string, in, out *value, sparse bool) *section {
	s := &section{decoder: d, path: path, in: in, out: out, sparse: sparse}
	d.sections = append(d.sections, s)
	return s
}

// An origin is where a setting was given, for faults that show only later.
type origin struct {
	file, place, key string
}

func (o origin) fault(cause, remedy string) fault.Fault {
	return fault.Fault{File: o.file, Place: o.place, Cause: o.key + " " + cause, Remedy: remedy}
}

// origin returns where a key, or else its section, was given.
func (s *section) origin(key string) origin {
	o := origin{file: s.file, key: strings.TrimSuffix(s.path+key, ".")}
	v := s.in.get(key)
	if v == nil {
		v = s.in
	}
	if v != nil && v.set != "" {
		o.file, o.place = "", "--set "+v.set
	} else if v != nil && v.line > 0 {
		o.place = fmt.Sprintf("line %d", v.line)
	}
	return o
}

func (s *section) fail(key, cause, remedy string) { s.faults.Add(s.origin(key).fault(cause, remedy)) }

func (s *section) wrong(key, want string) {
	s.fail(key, fmt.Sprintf("must be %s, not %s", want, table.Clip(s.in.get(key).String())), "")
}

func (s *section) has(key string) bool { return s.in.get(key) != nil }

// take makes a key known and returns its value, or nil. It records that value,
// or else the default if there is one.
func (s *section) take(key string, fallback *value) *value {
	s.known = append(s.known, key)
	v := s.in.get(key)
	if v != nil {
		s.out.put(key, v)
	} else if fallback != nil && !s.sparse {
		s.out.put(key, fallback)
	}
	return v
}

// sub returns the section under a key, even if the scenario lacks it.
func (s *section) sub(key string) *section {
	v := s.take(key, nil)
	if v != nil && v.kind == listValue && s.path == "" {
		s.fail(key, "is one table", fmt.Sprintf("write [%s] with single brackets", key))
		v = nil
	} else if v != nil && (v.kind != tableValue || v.was != nil) {
		s.wrong(key, "a table")
		v = nil
	}
	return s.nested(key, v)
}

func (s *section) nested(key string, v *value) *section {
	return s.open(s.path+key+".", v, s.out.put(key, &value{kind: tableValue, implied: true}), s.sparse)
}

// each reads each table of an array.
func (s *section) each(key string, read func(*section)) {
	v := s.take(key, nil)
	if v == nil {
		return
	}
	if v.kind != listValue || slices.ContainsFunc(v.items, func(item *value) bool { return item.kind != tableValue }) {
		s.fail(key, "must be a list of tables", fmt.Sprintf("start each one with [[%s]], in double brackets", key))
		return
	}
	list := s.out.put(key, &value{kind: listValue})
	for _, entry := range v.items {
		out := &value{kind: tableValue}
		list.items = append(list.items, out)
		read(s.open(s.path+key+".", entry, out, true))
	}
}

// entries returns the entries of a table whose keys are the user's own.
func (s *section) entries(key, example string) []*value {
	v := s.take(key, nil)
	if v == nil {
		return nil
	}
	if v.kind != tableValue || v.was != nil {
		s.wrong(key, "a table such as "+example)
		return nil
	}
	return v.items
}

// within returns a section for placing faults in the entries under a key.
func (s *section) within(key string) *section {
	return &section{decoder: s.decoder, path: s.path + key + ".", in: s.in.get(key), out: &value{kind: tableValue}}
}

// A domain is the numbers that a setting or a column may hold.
type domain struct {
	min, max float64
	words    string
}

func (d domain) has(x float64) bool { return x >= d.min && x <= d.max }

// largest keeps sums and products of inputs finite.
const largest = instance.MaxMagnitude

var (
	anyNumber   = domain{-largest, largest, "a finite number"}
	anyLimit    = domain{math.Inf(-1), math.Inf(1), "a number"}
	nonNegative = domain{0, largest, "a number of 0 or more"}
	positive    = domain{1 / largest, largest, "a number above 0"}
	orInfinite  = domain{0, math.Inf(1), "a number of 0 or more, or inf"}
	share       = domain{0, 1, "a number from 0 to 1"}
	bearing     = domain{0, 360, "an angle from 0 to 360"}
)

// asNumber accepts infinity as text too, which is how JSON holds it.
func (v *value) asNumber(d domain) (float64, bool) {
	switch {
	case v.kind == numberValue:
		return v.number, d.has(v.number)
	case v.kind == textValue && strings.EqualFold(v.text, "inf"):
		return math.Inf(1), d.has(math.Inf(1))
	case v.kind == textValue && strings.EqualFold(v.text, "-inf"):
		return math.Inf(-1), d.has(math.Inf(-1))
	}
	return 0, false
}

// number reads a key into *p, which holds its default.
func (s *section) number(key string, p *float64, d domain) {
	s.take(key, numberOf(*p))
	s.optional(key, p, d)
}

// optional reads a key that has no default, and reports whether it was given.
func (s *section) optional(key string, p *float64, d domain) bool {
	v := s.take(key, nil)
	if v == nil {
		return false
	}
	x, ok := v.asNumber(d)
	if !ok {
		s.wrong(key, d.words)
		return false
	}
	*p = x
	return true
}

// integer reads a whole number. A default outside the limits stands for none.
func (s *section) integer(key string, p *int, least, most int) {
	if *p >= least {
		s.take(key, numberOf(float64(*p)))
	}
	if v := s.take(key, nil); v == nil {
		return
	} else if x, ok := v.asNumber(domain{min: float64(least), max: float64(most)}); ok && x == math.Trunc(x) {
		*p = int(x)
	} else {
		s.wrong(key, fmt.Sprintf("a whole number from %d to %d", least, most))
	}
}

// numbers reads one number or a list of them. An empty default stands for none.
func (s *section) numbers(key string, p *[]float64, d domain) {
	if len(*p) > 0 {
		s.take(key, numbersOf(*p))
	}
	v := s.take(key, nil)
	if v == nil {
		return
	}
	xs, ok := make([]float64, len(v.list())), len(v.list()) > 0
	for i := 0; ok && i < len(xs); i++ {
		xs[i], ok = v.list()[i].asNumber(d)
	}
	if !ok {
		s.wrong(key, d.words+", or a list of such numbers")
		return
	}
	*p = xs
}

// text reads a name. An empty default stands for none.
func (s *section) text(key string, p *string) {
	if *p != "" {
		s.take(key, textOf(*p))
	}
	if v := s.take(key, nil); v == nil {
		return
	} else if v.kind <= numberValue && v.text != "" {
		*p = v.text
	} else {
		s.wrong(key, "text in quotes")
	}
}

// texts reads one name or a list of them.
func (s *section) texts(key string) []string {
	v := s.take(key, nil)
	if v == nil {
		return nil
	}
	var texts []string
	for _, item := range v.list() {
		if item.kind <= numberValue && strings.TrimSpace(item.text) != "" {
			texts = append(texts, strings.TrimSpace(item.text))
		}
	}
	if len(texts) == 0 || len(texts) < len(v.list()) {
		s.wrong(key, "a name in quotes, or a list of names")
	}
	return texts
}

func (s *section) boolean(key string, p *bool) {
	if v := s.take(key, boolOf(*p)); v != nil && v.kind == boolValue {
		*p = v.text == "true"
	} else if v != nil {
		s.wrong(key, "true or false")
	}
}

// choice reads one of the words into *p as its position among them.
func choice[T ~uint8](s *section, key string, p *T, words ...string) {
	v := s.take(key, textOf(words[*p]))
	if v == nil {
		return
	}
	if i := slices.IndexFunc(words, func(w string) bool { return v.kind == textValue && strings.EqualFold(w, v.text) }); i >= 0 {
		*p = T(i)
		return
	}
	s.wrong(key, `"`+strings.Join(words[:len(words)-1], `", "`)+`" or "`+words[len(words)-1]+`"`)
}

// unknownKeys returns a fault for each key that was never read.
func (d *decoder) unknownKeys() *fault.List {
	var faults fault.List
	for _, s := range d.sections {
		if s.in == nil {
			continue
		}
		for _, item := range s.in.items {
			if !slices.Contains(s.known, item.key) {
				faults.Add(s.origin(item.key).fault("is not a known key", s.suggest(item.key)))
			}
		}
	}
	return &faults
}

func (s *section) suggest(key string) string {
	near, likely := nearest(key, s.known)
	if !likely && slices.Contains(fileKeys, key) {
		return fmt.Sprintf(`it belongs with a file's name, as in stands = { file = "...", %s = ... }`, key)
	}
	if !likely {
		for _, other := range s.sections {
			if slices.Contains(other.known, key) {
				return fmt.Sprintf("did you mean %s%s?", other.path, key)
			}
		}
		return "the nearest known key is " + s.path + near
	}
	return fmt.Sprintf("did you mean %s%s?", s.path, near)
}

// nearest returns the name most like a word, and whether it is a likely slip.
func nearest(word string, names []string) (name string, likely bool) {
	word = table.Fold(table.Clip(word))
	best := math.MaxInt
	for _, candidate := range names {
		folded := table.Fold(table.Clip(candidate))
		d := 2 * fault.EditDistance(word, folded)
		if min(len(word), len(folded)) > 2 && (strings.HasPrefix(folded, word) || strings.HasPrefix(word, folded)) {
			d = min(d, 3)
		}
		if d < best {
			name, best = candidate, d
		}
	}
	return name, best <= max(3, 2*len(word)/3)
}
