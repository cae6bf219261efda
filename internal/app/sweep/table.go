package sweep

import (
	"bytes"
	"io"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/io/stage"
	"github.com/pinhal/pinhal/internal/lazy"
)

// The statuses that a row may have besides those of a solve.
const (
	failed = "failed"
	notRun = "not_run"
)

// publishEvery is the least time between two tables while scenarios are running.
const publishEvery = 15 * time.Second

// A Table is the state of every scenario of a sweep.
type Table struct {
	spec *Spec
	rows []row
}

type row struct {
	values          []string
	status, message string
	folder          string   // with slashes, from the sweep's folder; empty with no result
	result          *summary // blank with no result
}

var blank = summary{Objective: none, Bound: none, Gap: none, Seconds: none}

// An outcome is a figure of a plan that the table shows beside its value.
type outcome struct {
	column, title, unit string
	of                  func(*summary) number
}

var outcomes = []outcome{
	{"lowest_resistance", "Lowest resistance", "", (*summary).lowestResistance},
	{"ending_age", "Ending age", "years", func(s *summary) number { return s.Means.get(instance.EndingAge) }},
	{"volume", "Harvested volume", "m³", func(s *summary) number { return s.total(instance.Volume) }},
	{"npv", "Net present value", "€", func(s *summary) number { return s.total(instance.NPV) }},
}

func (c *combination) row() row {
	r := row{values: c.values, status: failed, message: c.fault, result: &blank}
	switch t := c.task; {
	case t == nil:
	case t.state.result != nil:
		r.result, r.folder = t.state.result, path.Join(runsFolder, t.id)
		r.status, r.message = string(r.result.Status), r.result.explain()
		if t.state.failure != nil {
			r.message += "; a run with more time failed: " + t.state.failure.Message
		}
	case t.state.failure != nil:
		r.message = t.state.failure.Message
	default:
		r.status = notRun
	}
	r.message = strings.ReplaceAll(r.message, "\n", "; ")
	return r
}

func (s *Sweep) table() *Table {
	s.refresh()
	t := &Table{spec: &s.spec}
	for k := range s.scenarios {
		t.rows = append(t.rows, s.scenarios[k].row())
	}
	return t
}

// Publish writes the table and the page from what the folder holds.
//
// Another shard may finish and publish between our reading and our writing. So it
// reads again after writing, until nothing has changed: the last writer is right.
func (s *Sweep) Publish() (*Table, error) {
	var written []byte
	for {
		t := s.table()
		text := t.csv()
		if bytes.Equal(text, written) {
			return t, nil
		}
		if err := s.write(t, text); err != nil {
			return nil, err
		}
		written = text
	}
}

func (s *Sweep) write(t *Table, csv []byte) error {
	s.published = time.Now()
	if err := stage.File(s.path(pageFile), nil, t.writePage); err != nil {
		return err
	}
	return stage.File(s.path(tableFile), nil, func(w io.Writer) error {
		_, err := w.Write(csv)
		return err
	})
}

func (s *Sweep) publishNowAndThen() {
	if time.Since(s.published) > publishEvery {
		t := s.table()
		_ = s.write(t, t.csv()) // a table that is open in a spreadsheet must not end the work
	}
}

// plainNumber matches the values that a spreadsheet should take for numbers.
var plainNumber = lazy.Regexp(`^-?\d+(\.\d+)?([eE][-+]?\d+)?$`)

func (t *Table) csv() []byte {
	columns := []string{"status", "stop", "objective", "bound", "gap", "seconds"}
	for _, o := range outcomes {
		columns = append(columns, o.column)
	}
	columns = append(columns, "message", "folder")
	var keys []string
	for _, a := range t.spec.Vary {
		if slices.Contains(columns, a.Key) {
			a.Key = "setting_" + a.Key
		}
		keys = append(keys, a.Key)
	}

	text := csvout.Header(append(keys, columns...)...)
	for _, r := range t.rows {
		for _, value := range r.values {
			if plainNumber().MatchString(value) {
				text = append(append(text, value...), ',')
			} else {
				text = csvout.Text(text, value)
			}
		}
		s := r.result
		text = csvout.Text(csvout.Text(text, r.status), string(s.Stop))
		for _, n := range []number{s.Objective, s.Bound, s.Gap, s.Seconds} {
			text = csvout.Exact(text, float64(n))
		}
		for _, o := range outcomes {
			text = csvout.Exact(text, float64(o.of(s)))
		}
		text = csvout.End(csvout.Text(csvout.Text(text, r.message), r.folder))
	}
	return text
}

func (t *Table) count(status string) (n int) {
	for _, r := range t.rows {
		if r.status == status {
			n++
		}
	}
	return n
}

// AllFailed reports whether every scenario was tried, and none gave a result.
func (t *Table) AllFailed() bool { return t.count(failed) == len(t.rows) }

func (t *Table) caveats() (caveats []string) {
	for _, r := range t.rows {
		for _, caveat := range r.result.Caveats {
			if !slices.Contains(caveats, caveat) {
				caveats = append(caveats, caveat)
			}
		}
	}
	if t.spec.Options.LPOnly {
		caveats = append(caveats, "These are the values of LPs, which may split stands between prescriptions.")
	}
	return caveats
}

// has reports whether any row has a figure.
func (t *Table) has(o outcome) bool {
	return slices.ContainsFunc(t.rows, func(r row) bool { return o.of(r.result).exists() })
}

// objective returns a result that names the objective, unless they differ in it.
func (t *Table) objective() *summary {
	first := &blank
	for _, r := range t.rows {
		switch s := r.result; {
		case s.Output == "":
		case first.Output == "":
			first = s
		case s.Output != first.Output || s.Sense != first.Sense:
			return &blank
		}
	}
	return first
}
