package worklist

import (
	"context"
	"io"
	"path/filepath"
	"strings"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/csvout"
	"github.com/pinhal/pinhal/internal/io/stage"
)

func isWorkbook(path string) bool { return strings.EqualFold(filepath.Ext(path), ".xlsx") }

// Check reports a fault unless a list can be written to path. A list is a working paper that
// people write in, so one that exists is replaced only by force.
func Check(path string, force bool) error {
	if !isWorkbook(path) && !strings.EqualFold(filepath.Ext(path), ".csv") {
		return fault.Fault{File: path, Cause: "a work list is a workbook or a CSV file", Remedy: "end the name in .xlsx or .csv"}
	}
	if stage.Exists(path) && !force {
		return stage.Occupied(path, "already exists")
	}
	return nil
}

// Write writes a workbook, or by the name's ending the jobs alone as CSV.
func (l *List) Write(ctx context.Context, path string, threads int) error {
	return stage.File(path, append([]string{l.planFile}, l.scenario.Files...), func(w io.Writer) error {
		if isWorkbook(path) {
			return writeWorkbook(ctx, w, l.sheets())
		}
		return writeCSV(ctx, w, l.jobSheet(), threads)
	})
}

func writeCSV(ctx context.Context, w io.Writer, s sheet, threads int) error {
	var header []byte
	for _, h := range s.headings {
		header = csvout.Text(header, h.name)
	}
	if _, err := w.Write(csvout.End(header)); err != nil {
		return err
	}
	return csvout.Rows(ctx, w, threads, s.rows, func(line []byte, k int) []byte {
		for _, c := range s.row(make([]cell, 0, len(s.headings)), k) {
			if c.isText() {
				line = csvout.Text(line, c.text)
			} else {
				line = csvout.Rounded(line, c.number)
			}
		}
		return csvout.End(line)
	})
}
