package scenario

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/gis"
	"github.com/pinhal/pinhal/internal/io/table"
)

// A file is an input that the scenario names, and how to read it.
type file struct {
	path    string
	table   table.Options
	gis     gis.ReadOptions
	columns aliases
	origin  origin
}

// aliases map our column names to a file's.
type aliases map[string]alias

type alias struct {
	name   string
	origin origin
}

// fileKeys are the settings that go with a file's name.
var fileKeys = []string{"sheet", "layer", "crs", "encoding", "delimiter", "decimal", "header_row"}

// A fileKind says which of fileKeys a file takes.
type fileKind uint8

const (
	tableFile fileKind = 1 << iota
	mapFile
	rasterFile
)

// inputFile reads a path, or a table with a path and settings, and returns nil if
// there is none. columns are our names for the columns that it may rename.
func (s *section) inputFile(key string, kind fileKind, columns ...string) *file {
	f, _ := s.inputFileSection(key, kind, columns...)
	return f
}

func (s *section) inputFileSection(key string, kind fileKind, columns ...string) (*file, *section) {
	v := s.take(key, nil)
	if v == nil {
		return nil, nil
	}
	in := &value{kind: tableValue, line: v.line, set: v.set}
	if v.was != nil {
		in.put("file", v.was)
	}
	if v.kind == tableValue {
		for _, item := range v.items {
			in.put(item.key, item)
		}
	} else {
		in.put("file", v)
	}
	sub := s.nested(key, in)
	f := &file{origin: s.origin(key)}
	sub.fileOptions(f, kind, columns)
	name := sub.take("file", nil)
	if name == nil || name.kind != textValue || name.text == "" {
		s.wrong(key, `a path in quotes, or a table such as { file = "a.xlsx", sheet = "b" }`)
		return nil, nil
	}
	// A scenario written on Windows loads anywhere.
	f.path = filepath.FromSlash(name.text)
	if !exists(s.resolve(f.path)) {
		f.path = filepath.FromSlash(strings.ReplaceAll(name.text, `\`, "/"))
	}
	// A path on the command line may have been completed by the shell.
	if name.set == "" && v.set == "" || exists(s.resolve(f.path)) || !exists(f.path) {
		f.path = s.resolve(f.path)
	}
	f.table.Setting = fmt.Sprintf("%s = { file = %s, %%s }", key, strings.ReplaceAll(quote(name.text), "%", "%%"))
	if absolute, err := filepath.Abs(f.path); err == nil {
		sub.out.put("file", textOf(absolute)).path = true
		s.inputs = append(s.inputs, absolute)
		if v.kind == textValue {
			s.out.put(key, textOf(absolute)).path = true
		}
	}
	return f, sub
}

func exists(path string) bool {
	f, _, err := table.OpenFile(path)
	return err == nil && f.Close() == nil
}

func (d *decoder) resolve(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(d.file), path)
}

func (s *section) fileOptions(f *file, kind fileKind, columns []string) {
	if kind&mapFile != 0 {
		s.text("layer", &f.gis.Layer)
	}
	if kind&(mapFile|rasterFile) != 0 {
		s.text("crs", &f.gis.CRS)
	}
	if kind&tableFile != 0 {
		s.text("sheet", &f.table.Sheet)
		s.text("encoding", &f.table.Encoding)
		s.integer("header_row", &f.table.HeaderRow, 1, 1<<20)
		f.table.Delimiter = s.character("delimiter", ",;\t|: ")
		f.table.Decimal = s.character("decimal", ".,")
	}
	if len(columns) > 0 {
		f.columns = s.aliases("columns")
		s.onlyKeys("columns", columns)
	}
}

func (s *section) character(key, allowed string) byte {
	v := s.take(key, nil)
	if v == nil {
		return 0
	}
	if v.kind != textValue || len(v.text) != 1 || !strings.Contains(allowed, v.text) {
		s.wrong(key, fmt.Sprintf("one of %q", strings.Split(allowed, "")))
		return 0
	}
	return v.text[0]
}

func (s *section) aliases(key string) aliases {
	names := aliases{}
	for _, entry := range s.entries(key, `{ age = "spec_age" }`) {
		var name string
		s.within(key).text(entry.key, &name)
		names[entry.key] = alias{name, s.within(key).origin(entry.key)}
	}
	return names
}

// onlyKeys checks the keys of a table that was read by entries.
func (s *section) onlyKeys(key string, known []string) {
	if v := s.in.get(key); v != nil && v.kind == tableValue {
		s.open(s.path+key+".", v, &value{kind: tableValue}, true).known = slices.Clone(known)
	}
}

// options returns how to read f as a table with our given columns, of which the
// first labels hold names.
func (f *file) options(labels int, columns ...string) table.Options {
	opts := f.table
	for c, name := range columns {
		names := []string{name}
		if a, ok := f.columns[name]; ok {
			names = append(names, a.name)
		}
		if opts.Expect = append(opts.Expect, names...); c < labels {
			opts.Labels = append(opts.Labels, names...)
		}
	}
	return opts
}

// column finds one of our columns in the file's table. It returns -1, after
// recording a fault unless the column is optional and merely absent.
func (f *file) column(t *table.Table, name string, required bool, faults *fault.List) int {
	a, renamed := f.columns[name]
	if !renamed {
		a.name = name
	}
	c, err := t.Column(a.name)
	switch {
	case err != nil:
		_ = faults.Absorb(err) // always a fault
	case c < 0 && renamed:
		faults.Add(noSuchColumn(a.origin, a.name, t))
	case c < 0 && required:
		remedy := "add it"
		if f.table.Setting != "" {
			near, likely := nearest(name, t.Header)
			if !likely {
				near = "..."
			}
			setting := fmt.Sprintf("columns = { %s = %q }", name, near)
			if f.origin.key != "prescriptions.table" {
				setting = fmt.Sprintf(f.table.Setting, setting)
			}
			remedy = "name the one that is meant with " + setting
		}
		faults.Add(fault.Fault{File: t.File, Cause: fmt.Sprintf("there is no column %q among %s", name, t.Names()), Remedy: remedy})
	}
	return c
}

func noSuchColumn(o origin, name string, t *table.Table) fault.Fault {
	remedy := "its columns are " + t.Names()
	if near, likely := nearest(name, t.Header); likely {
		remedy = fmt.Sprintf("did you mean %q?", near)
	}
	return o.fault(fmt.Sprintf("names the column %q, which %s does not have", name, filepath.Base(t.File)), remedy)
}

// cell reads a number that must lie in d. given is false if the cell is empty or
// at fault, and col may be -1.
func cell(t *table.Table, row, col int, d domain, required bool, faults *fault.List) (x float64, given bool) {
	if col < 0 {
		return 0, false
	}
	x, given, err := t.Number(row, col)
	switch {
	case given && d.has(x):
		return x, true
	case err != nil:
		_ = faults.Absorb(err) // always a fault
	case given:
		faults.Add(t.Fault(row, col, fmt.Sprintf("%s is out of range", t.Text(row, col)), "it must be "+d.words))
	case required:
		faults.Add(t.Fault(row, col, "there is no value", "give "+d.words))
	}
	return 0, false
}

// withSetting adds to the faults of f the settings that would settle them.
func (f *file) withSetting(err error) error {
	var faults fault.List
	if err == nil || faults.Absorb(err) != nil {
		return err
	}
	for k := range faults.Faults {
		switch problem := &faults.Faults[k]; {
		case problem.File != f.path:
		case problem.Option == fault.LayerOption && f.table.Setting == "":
			problem.Remedy += ", with --layer"
		case problem.Option == fault.SheetOption && f.table.Setting == "":
			problem.Remedy = "choose one with --sheet"
		case problem.Option == fault.LayerOption:
			problem.Remedy += ", with " + fmt.Sprintf(f.table.Setting, `layer = "..."`)
		case problem.Option == fault.CRSOption && f.table.Setting != "":
			problem.Remedy += ", or with " + fmt.Sprintf(f.table.Setting, `crs = "EPSG:..."`)
		}
	}
	return &faults
}
