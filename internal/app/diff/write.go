package diff

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/changes"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/io/stage"
)

// The names that a diff's folder reserves.
const (
	StandsFile = "diff.csv"
	PageFile   = "diff.html"
	RecordFile = "diff.json"
)

// files ends with the record, which vouches for the rest.
var files = []string{StandsFile, PageFile, RecordFile}

// CheckFolder makes dir if need be, and reports a fault unless Write can put its
// files there without replacing one of the inputs.
func CheckFolder(dir string, inputs []string) error { return stage.Check(dir, files, inputs) }

// Write replaces the diff in dir, all or none.
func (d *Diff) Write(ctx context.Context, dir string) error {
	set, err := stage.Begin(dir)
	if err != nil {
		return err
	}
	defer set.Discard()
	if err := cmp.Or(
		set.Write(StandsFile, func(w io.Writer) error { return d.writeStands(ctx, w) }),
		set.Write(PageFile, d.shown.Write),
		set.Write(RecordFile, func(w io.Writer) error { return output.JSON(w, &d.Record) }),
	); err != nil {
		return err
	}
	return set.Commit(files)
}

// A column has a cell for each plan's assignments to a stand, which lie from and to.
type column struct {
	name string
	cell func(line []byte, plan, from, to int) []byte
}

func (d *Diff) columns() []column {
	text := func(name string, of func(instance.Assignment) string) column {
		return column{name, func(line []byte, plan, from, to int) []byte {
			var parts []string
			for _, a := range d.in.Plans[plan].Plan[from:to] {
				if parts = append(parts, of(a)); to-from > 1 {
					parts[len(parts)-1] = output.Number(a.Share).Percent() + " " + of(a)
				}
			}
			return csvout.Text(line, strings.Join(parts, ", "))
		}}
	}
	all := []column{text("prescription", func(a instance.Assignment) string { return a.Prescription })}
	if finest := d.levels.Finest(); finest != "" {
		all = append(all, text(string(finest), func(a instance.Assignment) string { return cmp.Or(a.AfterFire, a.OtherParts) }))
	}
	p := d.in.Scenario.Problem
	layout := p.Catalogue.Layout()
	for _, name := range slices.Compact([]string{d.Plans[0].Output, instance.Volume}) {
		o := layout.Index(name)
		if o < 0 {
			continue
		}
		offset, size, width := layout.Offset(o), layout.Size(o), layout.Width()
		all = append(all, column{"total_" + name, func(line []byte, plan, from, to int) []byte {
			sum, of := 0.0, &d.in.Plans[plan]
			for k := from; k < to; k++ {
				for _, value := range of.Evaluation.Values[k*width+offset:][:size] {
					sum += value * of.Plan[k].Share * p.Forest.Stands[of.Plan[k].Stand].Area
				}
			}
			return csvout.Rounded(line, sum)
		}})
	}
	return all
}

func (d *Diff) writeStands(ctx context.Context, w io.Writer) error {
	header, columns := []string{"stand", "change", "area_ha"}, d.columns()
	for _, c := range columns {
		header = append(header, c.name+"_a", c.name+"_b")
	}
	if _, err := w.Write(csvout.Header(header...)); err != nil {
		return err
	}
	return csvout.Rows(ctx, w, d.threads, len(d.in.Differing), func(line []byte, k int) []byte {
		i := d.in.Differing[k]
		stand := &d.in.Scenario.Problem.Forest.Stands[i]
		line = csvout.Rounded(csvout.Text(csvout.Text(line, stand.ID), string(d.kinds[i])), stand.Area)
		for _, c := range columns {
			for plan, courses := range d.courses {
				from, to := courses.Span(i)
				line = c.cell(line, plan, from, to)
			}
		}
		return csvout.End(line)
	})
}

// Print writes the closing summary of a diff whose files, if any, are in dir.
func (d *Diff) Print(to io.Writer, dir string) error {
	const linesShown = 30
	w := bufio.NewWriter(to)
	title, lead := d.shown.Sentences()
	fmt.Fprintf(w, "%s.\n%s\n\n", output.Printable(title), lead)
	output.PrintTable(w, 2, [][]string{{"Plan A", d.Plans[0].File}, {"Plan B", d.Plans[1].File}})
	for _, rows := range d.shown.Tables(linesShown) {
		fmt.Fprintln(w)
		output.PrintTable(w, 2, rows)
	}
	var groups []string
	for _, level := range append(d.levels[:], changes.Level{Kind: changes.None, Words: "The same"}) {
		if group := d.Changes[level.Kind]; group.Stands > 0 {
			groups = append(groups, fmt.Sprintf("%s: %s.", level.Words, group))
		}
	}
	output.PrintList(w, "Stand by stand", groups)
	if output.PrintList(w, "Take care", d.Caveats); dir != "" {
		fmt.Fprintf(w, "\nWrote %s in %s\n", strings.Join(files, ", "), dir)
	}
	return w.Flush()
}
