// Package export writes a problem for other programs: its whole MIP as MPS, or
// all its prescriptions as a table.
package export

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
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

// gzipped is the extension that may follow a format's.
const gzipped = ".gz"

// FormatOf returns the format that a path asks for.
func FormatOf(path string) (Format, error) {
	format := Format(filepath.Ext(strings.TrimSuffix(strings.ToLower(path), gzipped)))
	if format != MPS && format != CSV {
		return "", fault.Fault{File: path, Cause: "the name does not say what to export", Remedy: "end it in .mps for the whole model, or in .csv for a table of prescriptions, and add .gz to compress it"}
	}
	return format, nil
}

// Options steer File.
type Options struct {
	Form    mip.Form
	Inputs  []string // never replaced
	Force   bool     // replace a file that is not an earlier export
	Threads int

	// Portable writes MPS that every solver reads alike. It minimises, so the objective
	// of a problem that maximises is negated.
	Portable bool

	// Announce, if not nil, is told about how many bytes there will be before any compression,
	// before the first is written.
	Announce func(bytes float64)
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
	compress := strings.EqualFold(filepath.Ext(path), gzipped)
	if !options.Force && !replaceable(path, opening, compress) {
		return "", stage.Occupied(path, "exists and is not an earlier export")
	}
	if options.Announce == nil {
		options.Announce = func(float64) {}
	}
	err = stage.File(path, options.Inputs, func(w io.Writer) (err error) {
		if compress {
			z, _ := gzip.NewWriterLevel(w, gzip.BestSpeed) // fails only for a bad level
			defer func() { err = errors.Join(err, z.Close()) }()
			w = z
		}
		contents, err = write(ctx, w, p, format, options)
		return err
	})
	return contents, err
}

func write(ctx context.Context, w io.Writer, p *instance.Problem, format Format, options Options) (contents string, err error) {
	if format == CSV {
		size, err := tableSize(ctx, p)
		if err != nil {
			return "", err
		}
		options.Announce(size)
		count, err := WriteTable(ctx, w, p)
		contents = output.Count(count, "prescription") + " of " + output.Count(len(p.Forest.Stands), "stand") + ", with outputs per hectare"
		if p.Losses() {
			contents += ", each with the operations after a fire that are best for the objective alone"
		}
		return contents, err
	}
	m, err := mip.Build(ctx, p, options.Form)
	if err != nil {
		return "", err
	}
	f := mpsFile{Model: m, Writer: bufio.NewWriter(w), portable: options.Portable}
	options.Announce(f.size())
	contents = "the " + string(m.Form) + " form, with " + output.Count(len(m.Columns.Cost), "column") +
		" (" + output.Number(m.Binaries()).String() + " binary) and " + output.Count(len(m.RowLower), "row")
	if warning := f.warning(); warning != "" {
		contents += ".\n" + warning
	}
	return contents, f.write(ctx, options.Threads)
}

// replaceable reports whether path holds nothing, or a file that opens as ours do.
func replaceable(path string, opening []byte, compressed bool) bool {
	f, err := os.Open(path)
	if err != nil {
		return !stage.Exists(path)
	}
	defer f.Close()
	var r io.Reader = f
	if compressed {
		if r, err = gzip.NewReader(f); err != nil {
			return errors.Is(err, io.EOF)
		}
	}
	found, err := io.ReadAll(io.LimitReader(r, int64(len(opening))))
	return err == nil && (len(found) == 0 || bytes.Equal(found, opening))
}
