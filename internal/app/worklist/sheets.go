package worklist

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/io/table"
)

// A cell is a number, or else text, which may be empty.
type cell struct {
	text   string
	number float64 // NaN for text
}

func text(s string) cell    { return cell{s, math.NaN()} }
func number(x float64) cell { return cell{number: x} }
func whole(n int) cell      { return number(float64(n)) }

func (c cell) isText() bool { return math.IsNaN(c.number) }

// A format is how a workbook shows a column's numbers.
type format string

const (
	plain    format = "General"
	hectares format = "#,##0.00"
	volumes  format = "#,##0.0"
	money    format = "#,##0"
	ratio    format = "#,##0.00####"
)

type heading struct {
	name   string
	format format
}

// A sheet is a table whose rows are made as they are written.
type sheet struct {
	name     string
	headings []heading
	rows     int
	row      func(dst []cell, k int) []cell
	totalled bool // its last row is the total
}

// opening is how the first row of every list begins.
var opening = []heading{{"year", plain}, {"period", plain}, {"stand", plain}}

func (l *List) amountHeadings() []heading {
	headings := []heading{{"area_ha", hectares}}
	for _, o := range l.outputs {
		h := heading{o.Name, volumes}
		if o.Name == instance.Income || o.Name == instance.Cost || o.Name == instance.FuelCost {
			h.format = money
		}
		headings = append(headings, h)
	}
	return headings
}

func attribute(a *scenario.Attribute, stand int32) cell {
	if a.Numbers != nil {
		return number(a.Numbers[stand])
	}
	return text(a.Text[stand])
}

// unlike returns a heading for a stand column that none of the others has.
func unlike(name string, others []heading) heading {
	for slices.ContainsFunc(others, func(h heading) bool { return table.Fold(h.name) == table.Fold(name) }) {
		name = "stand_" + name
	}
	return heading{name, plain}
}

func (l *List) jobSheet() sheet {
	ranked := len(l.ranking.Treatments) > 0
	work := append([]heading{{"operation", plain}}, l.amountHeadings()...)
	if ranked {
		loss := heading{"loss_if_skipped", ratio}
		if l.ranking.InMoney {
			loss.format = money
		}
		work = append(work, heading{"rank", plain}, loss, heading{"loss_per_euro", ratio})
	}
	work = append(work, heading{"prescription", plain})
	headings := slices.Clone(opening)
	for _, a := range l.columns {
		headings = append(headings, unlike(a.Name, slices.Concat(headings, work)))
	}
	return sheet{name: "Jobs", headings: append(headings, work...), rows: len(l.rows), row: func(dst []cell, k int) []cell {
		r, blank := &l.rows[k], text("")
		dst = append(dst, whole(l.calendar(r.year)), whole(r.year/l.years+1))
		prescription := blank
		if j := r.job; j == nil {
			dst = append(append(dst, slices.Repeat([]cell{blank}, 1+len(l.columns))...), text(l.words(r)), blank)
		} else {
			dst, prescription = append(dst, text(l.scenario.Problem.Forest.Stands[j.stand].ID)), text(l.plan[j.Assignment].Prescription)
			for c := range l.columns {
				dst = append(dst, attribute(&l.columns[c], j.stand))
			}
			dst = append(dst, text(l.words(r)), number(j.area))
		}
		for _, x := range r.amounts {
			dst = append(dst, number(x))
		}
		if r.rank() > 0 {
			t := l.ranking.Treatments[r.rank()-1]
			dst = append(dst, whole(r.rank()), number(t.Loss), number(t.Worth()))
		} else if ranked {
			dst = append(dst, blank, blank, blank)
		}
		return append(dst, prescription)
	}}
}

// A total is the sum of some rows.
type total struct {
	key     cell
	jobs    int
	area    float64
	amounts []float64
}

func (t *total) add(r *row) {
	if floats.Add(t.amounts, r.amounts); r.job != nil {
		t.jobs, t.area = t.jobs+1, t.area+r.job.area
	}
}

// totals sums the rows by a key, numbers first and in order, and then sums them all.
func (l *List) totals(key func(*row) cell, always ...cell) []*total {
	type identity struct {
		text string
		bits uint64
	}
	var all []*total
	found := map[identity]*total{}
	of := func(c cell) *total {
		id := identity{c.text, math.Float64bits(c.number)}
		if found[id] == nil {
			found[id] = &total{key: c, amounts: make([]float64, len(l.outputs))}
			all = append(all, found[id])
		}
		return found[id]
	}
	for _, c := range always {
		of(c)
	}
	sum := &total{key: text("Total"), amounts: make([]float64, len(l.outputs))}
	for k := range l.rows {
		of(key(&l.rows[k])).add(&l.rows[k])
		sum.add(&l.rows[k])
	}
	place := func(t *total) float64 {
		if t.key.isText() {
			return math.Inf(1)
		}
		return t.key.number
	}
	slices.SortFunc(all, func(a, b *total) int {
		return cmp.Or(cmp.Compare(place(a), place(b)), min(b.jobs, 1)-min(a.jobs, 1), cmp.Compare(a.key.text, b.key.text))
	})
	return append(all, sum)
}

// byYear has every year, with or without work.
func (l *List) byYear() []*total {
	years := make([]cell, l.periods*l.years)
	for y := range years {
		years[y] = whole(l.calendar(y))
	}
	return l.totals(func(r *row) cell { return years[r.year] }, years...)
}

func (l *List) byColumn(a *scenario.Attribute) []*total {
	return l.totals(func(r *row) cell {
		if r.job == nil {
			return text(l.words(r))
		}
		return attribute(a, r.job.stand)
	})
}

func (l *List) totalSheet(key string, totals []*total) sheet {
	sums := append([]heading{{"jobs", money}}, l.amountHeadings()...)
	return sheet{name: "By " + key, headings: append([]heading{unlike(key, sums)}, sums...), rows: len(totals), totalled: true, row: func(dst []cell, k int) []cell {
		t := totals[k]
		dst = append(dst, t.key, whole(t.jobs), number(t.area))
		for _, x := range t.amounts {
			dst = append(dst, number(x))
		}
		return dst
	}}
}

func (l *List) sheets() []sheet {
	sheets := []sheet{
		l.jobSheet(),
		l.totalSheet("year", l.byYear()),
		l.totalSheet("period", l.totals(func(r *row) cell { return whole(r.year/l.years + 1) })),
		l.totalSheet("operation", l.totals(func(r *row) cell { return text(l.words(r)) })),
	}
	for k := range l.by {
		sheets = append(sheets, l.totalSheet(l.by[k].Name, l.byColumn(&l.by[k])))
	}
	notes := append([]string{l.source(), l.units()}, l.Notes...)
	return append(sheets, sheet{name: "Notes", headings: []heading{{"Notes", plain}}, rows: len(notes), row: func(dst []cell, k int) []cell {
		return append(dst, text(notes[k]))
	}})
}
