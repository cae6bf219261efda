// Package importer turns other planners' models into scenarios. docs/import.md has the rules.
package importer

import (
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/internal/io/stage"
)

// The files that an import may write.
const (
	ScenarioFile = "scenario.toml"
	ScheduleFile = "schedule.csv"

	standsFile        = "stands.csv"
	mapFile           = "stands.gpkg"
	yieldsFile        = "yields.csv"
	partsFile         = "parts.csv"
	stepsFile         = "steps.csv"
	prescriptionsFile = "prescriptions.csv"
)

// A Destination is where an import goes.
type Destination struct {
	Dir   string
	Force bool // replace files that are there
}

// A Report says what was written.
type Report struct {
	Summary string
	Files   []string
	Notes   []string
}

// A folder gathers an import's files, and puts them in place together.
type folder struct {
	*stage.Set
	dir   string
	names []string
}

// open refuses to replace the inputs, or without Force any file of these names.
func (d Destination) open(inputs []string, names ...string) (*folder, error) {
	for _, name := range names {
		if path := filepath.Join(d.Dir, name); !d.Force && stage.Exists(path) {
			return nil, stage.Occupied(path, "already exists")
		}
	}
	if err := stage.Check(d.Dir, names, inputs); err != nil {
		return nil, err
	}
	set, err := stage.Begin(d.Dir)
	return &folder{set, d.Dir, names}, err
}

func (f *folder) put(name string, data []byte) error {
	return f.Write(name, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// commit returns the paths of the files that were written.
func (f *folder) commit() (paths []string, err error) {
	for _, name := range slices.Backward(f.names) {
		if f.Has(name) {
			paths = append(paths, filepath.Join(f.dir, name))
		}
	}
	return paths, f.Commit(f.names)
}

// A namer gives out names of letters, digits and underscores, each once.
type namer map[string]bool

func newNamer(reserved ...string) namer {
	n := namer{}
	for _, name := range reserved {
		n[name] = true
	}
	return n
}

func (n namer) name(wanted string) string {
	words := strings.FieldsFunc(strings.ToLower(wanted), func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	base := strings.Join(words, "_")
	if base == "" || base[0] <= '9' {
		base = "x" + base
	}
	name := base
	for k := 2; n[name]; k++ {
		name = base + "_v" + strconv.Itoa(k)
	}
	n[name] = true
	return name
}

// number writes x for TOML, without the last digits that arithmetic leaves.
func number(x float64) string {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x+0, 'g', 15, 64), 64)
	if rounded == 0 {
		return "0"
	} else if rounded > -1e15 && rounded < 1e15 {
		return strconv.FormatFloat(rounded, 'f', -1, 64)
	}
	return strings.TrimPrefix(strings.ToLower(strconv.FormatFloat(rounded, 'e', -1, 64)), "+")
}

func list[T any](items []T, write func(T) string) string {
	texts := make([]string, len(items))
	for k, item := range items {
		texts[k] = write(item)
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

// oneOrList leaves out the brackets around one item.
func oneOrList[T any](items []T, write func(T) string) string {
	if len(items) == 1 {
		return write(items[0])
	}
	return list(items, write)
}

func verbatim(text string) string { return text }

func inline(entries ...string) string { return "{ " + strings.Join(entries, ", ") + " }" }
