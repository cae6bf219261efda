package worklist

import (
	"bufio"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/internal/app/output"
)

// A Summary is a list's totals, as --json prints them.
type Summary struct {
	FormatVersion int                `json:"format_version"`
	File          string             `json:"file"`
	Total         Total              `json:"total"`
	Years         []Total            `json:"years"`
	By            map[string][]Total `json:"by"`
	Notes         []string           `json:"notes"`

	list *List
}

// A Total sums the rows of one year, of one value of a column, or of the whole list.
type Total struct {
	Year    int                      `json:"year,omitempty"`
	Value   string                   `json:"value,omitempty"`
	Jobs    int                      `json:"jobs"`
	Area    output.Number            `json:"area_ha"`
	Amounts map[string]output.Number `json:"totals"`
}

// Summary describes the list, which was written to a file.
func (l *List) Summary(file string) *Summary {
	s := &Summary{FormatVersion: output.FormatVersion, File: file, By: map[string][]Total{}, Notes: append([]string{}, l.Notes...), list: l}
	describe := func(t *total) Total {
		d := Total{Jobs: t.jobs, Area: output.Number(t.area), Amounts: map[string]output.Number{}}
		for o, x := range t.amounts {
			d.Amounts[l.outputs[o].Name] = output.Number(x)
		}
		return d
	}
	years := l.byYear()
	s.Total = describe(years[len(years)-1])
	for y, t := range years[:len(years)-1] {
		s.Years = append(s.Years, describe(t))
		s.Years[y].Year = l.calendar(y)
	}
	for _, a := range l.by {
		totals := l.byColumn(&a)
		for _, t := range totals[:len(totals)-1] {
			d := describe(t)
			if d.Value = t.key.text; !t.key.isText() {
				d.Value = strconv.FormatFloat(t.key.number, 'f', -1, 64)
			}
			s.By[a.Name] = append(s.By[a.Name], d)
		}
	}
	return s
}

// Print writes the first years' totals, and the notes.
func (s *Summary) Print(to io.Writer) error {
	const yearsShown, valuesShown, outputsShown = 10, 20, 6
	w, l := bufio.NewWriter(to), s.list
	outputs := l.outputs
	if len(outputs) > outputsShown { // volume, income and cost are the first and the last
		outputs = slices.Concat(outputs[:outputsShown-2], outputs[len(outputs)-2:])
	}
	table := func(title string, totals []Total, shown int) {
		rows := [][]string{{title, "Jobs", "Area, ha"}}
		for _, o := range outputs {
			rows[0] = append(rows[0], strings.TrimSuffix(o.Name+", "+o.Unit, ", "))
		}
		add := func(name string, t Total) {
			row := []string{name, output.Number(t.Jobs).String(), t.Area.Digits(3)}
			for _, o := range outputs {
				row = append(row, t.Amounts[o.Name].Digits(3))
			}
			rows = append(rows, row)
		}
		for _, t := range totals[:min(len(totals), shown)] {
			if t.Year != 0 {
				t.Value = strconv.Itoa(t.Year)
			}
			add(t.Value, t)
		}
		add(fmt.Sprint("All ", len(totals)), s.Total)
		output.PrintTable(w, 1, rows)
		fmt.Fprintln(w)
	}
	table("Year", s.Years, yearsShown)
	for _, a := range l.by {
		table(a.Name, s.By[a.Name], valuesShown)
	}
	for _, note := range s.Notes {
		fmt.Fprintln(w, output.Printable(note))
	}
	fmt.Fprintf(w, "Wrote %s: %s.\n", s.File, output.Count(s.Total.Jobs, "job"))
	return w.Flush()
}
