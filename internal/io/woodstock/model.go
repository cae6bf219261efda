// Package woodstock reads models in the format of Remsoft's Woodstock, and says what they
// mean: the yields of a class of forest, and what can be done to it.
//
// What is not supported is a fault with its file and line. In a yield or an output the
// fault is kept, and arises only if that is used.
package woodstock

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
)

// Limits on a model's horizon and ages, in periods.
const (
	MaxPeriods = 500
	MaxAge     = 2000
)

// A Model is all the sections of a Woodstock model. Ages and times are in periods.
type Model struct {
	Periods     int
	Themes      []*Theme
	Areas       []Record
	Actions     []*Action
	Outputs     []*Output
	Objective   *Objective // nil if there is none
	Constraints []Constraint
	Schedule    []Record

	// LastAge is the greatest age that a yield, a condition or a target names.
	LastAge int

	// Timed says that what can be done depends on the period.
	Timed bool

	Files []string
	Notes []string

	dir            string
	work, loopWork int // lines so far
	constants      map[string][]float64
	flawed         map[string]error // constants that are no numbers
	types          map[string]*Type
	yields         map[string]*yield
	lifespans      []lifespan
	actionSets     map[string][]*Action // of each action and each aggregate
	death          Action
	outputs        map[string]*Output
}

// A section is read after those before it in the list.
type section struct {
	name, extension string
	read            func(*Model, []Line) error
	needed          bool
}

var sections = []section{
	{"constants", ".con", (*Model).readConstants, false},
	{"control", ".run", (*Model).readControl, false},
	{"landscape", ".lan", (*Model).readLandscape, true},
	{"areas", ".are", (*Model).readAreas, false},
	{"yields", ".yld", (*Model).readYields, false},
	{"actions", ".act", (*Model).readActions, false},
	{"transitions", ".trn", (*Model).readTransitions, false},
	{"lifespan", ".lif", (*Model).readLifespans, false},
	{"outputs", ".out", (*Model).readOutputs, false},
	{"optimize", ".opt", (*Model).readOptimize, false},
	{"schedule", ".seq", (*Model).readSchedule, false},
}

// idleSections have no part in the optimisation.
var idleSections = []string{"reports", "graphics", "maps", "queue", "lpschedule"}

func isSection(name string) bool {
	return slices.Contains(idleSections, name) || slices.ContainsFunc(sections, func(s section) bool { return s.name == name })
}

// Read reads the model of a .pri file or a folder. Periods, unless 0, replaces its *LENGTH.
func Read(path string, periods int) (*Model, error) {
	m := &Model{
		Periods: periods, constants: map[string][]float64{}, flawed: map[string]error{}, types: map[string]*Type{}, yields: map[string]*yield{},
		actionSets: map[string][]*Action{}, death: Action{Name: "_death", Resets: true}, outputs: map[string]*Output{},
	}
	texts, err := m.gather(path)
	if err != nil {
		return nil, err
	}
	for _, s := range sections {
		lines := texts[s.name]
		if len(lines) > 0 && lines[0].Text == s.name {
			lines = lines[1:]
		}
		if lines, err = m.expand(nil, lines, 0); err == nil {
			err = s.read(m, lines)
		}
		switch {
		case err != nil && s.name == "schedule" && fault.Is(err):
			m.Schedule = nil
			m.notef("the schedule is left out: %v", err)
		case err != nil:
			return nil, err
		case s.needed && len(lines) == 0:
			return nil, fault.Fault{File: path, Cause: "the model has no " + s.name + " section"}
		case s.name == "control" && m.Periods == 0:
			return nil, fault.Fault{File: path, Cause: "the model gives no *LENGTH", Remedy: "give the number of periods with --periods"}
		}
	}
	m.noteUnusedYields()
	return m, nil
}

func (m *Model) notef(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(m.Notes, note) {
		m.Notes = append(m.Notes, note)
	}
}

// gather returns each section's lines.
func (m *Model) gather(path string) (map[string][]Line, error) {
	entries, err := os.ReadDir(path)
	if err != nil { // it is a file, or reading it says why not
		return m.readPrimary(path)
	}
	m.dir = path
	only := func(extension string) (string, error) {
		found := slices.DeleteFunc(slices.Clone(entries), func(e fs.DirEntry) bool {
			return !strings.EqualFold(filepath.Ext(e.Name()), extension) || strings.HasPrefix(e.Name(), ".")
		})
		switch len(found) {
		case 0:
			return "", nil
		case 1:
			return filepath.Join(path, found[0].Name()), nil
		}
		return "", fault.Fault{File: path, Cause: fmt.Sprintf("this folder has %d %s files", len(found), extension), Remedy: "name the model's .pri file"}
	}
	if primary, err := only(".pri"); err != nil {
		return nil, err
	} else if primary != "" {
		return m.readPrimary(primary)
	}
	if regimes, err := only(".rgm"); regimes != "" && !m.blank(regimes) || err != nil {
		return nil, cmp.Or(err, Line{File: regimes, Number: 1}.refuse("the section REGIMES"))
	}
	texts := map[string][]Line{}
	for _, s := range sections {
		file, err := only(s.extension)
		if file != "" {
			texts[s.name], err = m.readLines(file)
		}
		if err != nil {
			return nil, err
		}
	}
	return texts, nil
}

// blank reports whether a section's file has no more than comments and its name.
func (m *Model) blank(path string) bool {
	lines, err := m.readLines(path)
	return err == nil && !slices.ContainsFunc(lines, func(l Line) bool { return l.Text != "regimes" && l.Text != "allocation" })
}

// readPrimary reads a file that names each section's file in brackets, or holds the section itself.
func (m *Model) readPrimary(path string) (map[string][]Line, error) {
	m.dir = filepath.Dir(path)
	lines, err := m.readLines(path)
	if err != nil {
		return nil, err
	}
	texts, inline := map[string][]Line{}, ""
	for _, l := range lines {
		name, file, named := strings.Cut(l.typed, "[")
		name, file = strings.ToLower(strings.TrimSpace(name)), strings.TrimSuffix(strings.TrimSpace(file), "]")
		switch {
		case name == "regimes" || name == "allocation":
			if found, ok := find(m.dir, file); !named || !ok || !m.blank(found) {
				return nil, l.unsupported("the section " + strings.ToUpper(name))
			}
		case !isSection(name) && inline != "":
			texts[inline] = append(texts[inline], l)
			continue
		case !isSection(name):
			return nil, l.Faultf("%q is not a section that can be read; a .pri file has lines such as LANDSCAPE [model.lan]", table.Clip(l.typed))
		case texts[name] != nil:
			return nil, l.Faultf("the section %s is given twice", strings.ToUpper(name))
		case slices.Contains(idleSections, name):
			m.notef("the section %s is not read, since it has no part in the optimisation", strings.ToUpper(name))
		case named:
			found, ok := find(m.dir, file)
			if !ok && name != "control" && name != "schedule" {
				return nil, l.Faultf("%s does not exist", file)
			} else if !ok {
				m.notef("%s does not exist, so the section %s is left out", file, strings.ToUpper(name))
			} else if texts[name], err = m.readLines(found); err != nil {
				return nil, err
			}
		}
		if inline = name; named {
			inline = ""
		}
	}
	return texts, nil
}

// switches only steer Woodstock's own run.
var switches = []string{
	"*graphics", "*reports", "*image", "*build", "*optimize", "*schedule", "*queue", "*warnings", "*debug", "*maps", "*pause", "*lpschedule", "*log",
}

func (m *Model) readControl(lines []Line) (err error) {
	given := m.Periods > 0
	for _, l := range lines {
		switch word, rest := l.cut(); {
		case word == "*length" && !given:
			m.Periods, err = m.whole(l, rest, "*LENGTH", 1, MaxPeriods)
		case word != "*length" && !slices.Contains(switches, word) && rest != "off":
			err = l.unsupported(word)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// readConstants reads names with one value, or with one for each period.
func (m *Model) readConstants(lines []Line) error {
	for _, l := range lines {
		name, rest := l.cut()
		if name = strings.TrimPrefix(name, "#"); m.constants[name] != nil || m.flawed[name] != nil {
			return l.Faultf("the constant %s is defined twice", name)
		}
		if m.constants[name], m.flawed[name] = m.constantValues(l, name, rest); m.flawed[name] != nil {
			m.notef("the constant %s is left out, and the problem does not use it: %v", name, m.flawed[name])
		}
	}
	return nil
}

func (m *Model) constantValues(l Line, name, text string) ([]float64, error) {
	if values, err := m.numbers(l, strings.Fields(text)); err == nil && len(values) > 0 {
		return values, nil
	}
	e, err := m.parse(l, text)
	if err != nil {
		return nil, err
	} else if !e.constant() {
		return nil, l.Faultf("the constant %s must be made of numbers and earlier constants", name)
	}
	if _, err := m.check(e); err != nil {
		return nil, err
	}
	return []float64{m.Value(e, Class{}, 0)}, nil
}

// numbers reads fields that are numbers or constants, of which one may have many values.
func (m *Model) numbers(l Line, fields []string) (values []float64, err error) {
	for _, field := range fields {
		if commas := strings.Count(field, ","); (commas > 1 || commas == 1 && strings.Contains(field, ".")) && grouped().FindString(field) == field { // 1,234 could be a decimal
			field = strings.ReplaceAll(field, ",", "")
		}
		x, err := strconv.ParseFloat(field, 64)
		switch {
		case err == nil && math.Abs(x) < 1e30:
			values = append(values, x)
		case field == "_length" && m.Periods > 0:
			values = append(values, float64(m.Periods))
		case strings.HasPrefix(field, "#"):
			e, err := m.parse(l, field)
			if err != nil {
				return nil, err
			} else if e.op != numberOp {
				return nil, l.Faultf("%q is not a number", field)
			}
			values = append(values, e.values...)
		case field[0] == '*' || field[0] == '_':
			return nil, l.unsupported(field)
		default:
			return nil, l.Faultf("%q is not a number", table.Clip(field))
		}
	}
	return values, nil
}

func (m *Model) number(l Line, text, what string, least, most float64) (float64, error) {
	values, err := m.numbers(l, strings.Fields(text))
	if f := (fault.Fault{}); errors.As(err, &f) {
		f.Cause = what + ": " + f.Cause
		return 0, f
	}
	if len(values) != 1 || !(values[0] >= least && values[0] <= most) {
		return 0, l.Faultf("%s is %q; it must be one number from %g to %g", what, table.Clip(text), least, most)
	}
	return values[0], nil
}

func (m *Model) whole(l Line, text, what string, least, most int) (int, error) {
	x, err := m.number(l, text, what, float64(least), float64(most))
	if err == nil && x != math.Trunc(x) {
		err = l.Faultf("%s is %s; it must be a whole number", what, text)
	}
	return int(x), err
}
