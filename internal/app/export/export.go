// Package export writes a problem for other programs: its whole MIP as MPS, or
// all its prescriptions as a table.
package export

import (
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/stage"
	"github.com/pinhal/pinhal/internal/plan/mip"
)

// A Format is a kind of file, named by its extension.
type Format string

// The formats.
const (
	MPS Format = ".mps"
	CSV Format = ".csv"
)

// FormatOf returns the format that a path asks for.
func FormatOf(path string) (Format, error) {
	format := Format(strings.ToLower(filepath.Ext(path)))
	if format != MPS && format != CSV {
		return "", fault.Fault{File: path, Cause: "the name does not say what to export", Remedy: "end it in .mps for the whole model, or in .csv for a table of prescriptions"}
	}
	return format, nil
}

// Options steer File.
type Options struct {
	Form    mip.Form
	Inputs  []string // never replaced
	Force   bool     // replace a file that is not an earlier export
	Threads int
}

// File writes p in the format that path asks for, and says what the file holds.
func File(ctx context.Context, path string, p *instance.Problem, options Options) (contents string, err error) {
	format, err := FormatOf(path)
	if err != nil {
		return "", err
	}
	if err := stage.Check(filepath.Dir(path), []string{filepath.Base(path)}, options.Inputs); err != nil {
		return "", err
	}
	opening := []byte(mpsOpening)
	if format == CSV {
		opening = tableHeader(p)
	}
	if !options.Force && !replaceable(path, opening) {
		return "", stage.Occupied(path, "exists and is not an earlier export")
	}
	err = stage.File(path, options.Inputs, func(w io.Writer) error {
		if format == CSV {
			count, err := WriteTable(ctx, w, p)
			contents = output.Count(count, "prescription") + " of " + output.Count(len(p.Forest.Stands), "stand") + ", with outputs per hectare"
			return err
		}
		m, err := mip.Build(ctx, p, options.Form)
		if err != nil {
			return err
		}
		contents = "the " + string(m.Form) + " form, with " + output.Count(len(m.Columns.Cost), "column") +
			" (" + output.Number(len(m.Prescriptions)+m.Rules.Opens).String() + " binary) and " + output.Count(len(m.RowLower), "row")
		return WriteMPS(ctx, w, m, options.Threads)
	})
	return contents, err
}

// replaceable reports whether path holds nothing, or a file that opens as ours do.
func replaceable(path string, opening []byte) bool {
	f, err := os.Open(path)
	if err != nil {
		return !stage.Exists(path)
	}
	defer f.Close()
	found, err := io.ReadAll(io.LimitReader(f, int64(len(opening))))
	return err == nil && (len(found) == 0 || bytes.Equal(found, opening))
}
