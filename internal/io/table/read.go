package table

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/parallel"
)

// Options settle what a file does not show for itself. The zero value detects
// everything.
type Options struct {
	Sheet     string // of a workbook
	Encoding  string // such as "windows-1250"
	Delimiter byte
	Decimal   byte // '.' or ','
	HeaderRow int  // the header's line or sheet row, from 1

	// Expect holds likely column names, which tell the header from a title.
	Expect []string

	// Labels are the columns that hold names. One such as "1.2" then says
	// nothing about the decimal mark.
	Labels []string

	// ShortRows lets any row leave out its last cells.
	ShortRows bool

	// Setting tells the user how to give one of these options. It is a format
	// with one %s for text such as `sheet = "A"`, or empty if there is no way.
	Setting string
}

func (o Options) style() style {
	s := style{labels: o.Labels, setting: o.Setting}
	switch o.Decimal {
	case '.':
		s.declared = point
	case ',':
		s.declared = comma
	}
	return s
}

// Apply makes t, which must not have been read from yet, follow the options on
// numbers.
func (t *Table) Apply(opts Options) {
	s := opts.style()
	s.pointUnlessShown = t.style.pointUnlessShown
	t.style = s
}

// Read reads a whole text table or a workbook's sheet.
func Read(ctx context.Context, path string, opts Options) (*Table, error) {
	s, err := Open(ctx, path, opts)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	return s.all(ctx)
}

// A Source is an open table that is read block by block, for tables too large
// to hold as text.
type Source struct {
	// Head has the table's name, header and notes. Its rows are not to be used.
	Head *Table

	// Slots is at least the number of rows, and in a tidy file equals it.
	Slots int

	text *textFile // nil if Head is the whole table
	file *os.File
}

// Whole returns a Source that has t as its only block.
func Whole(t *Table) *Source { return &Source{Head: t, Slots: t.Len()} }

// Open finds a table's form and header.
func Open(ctx context.Context, path string, opts Options) (*Source, error) {
	f, size, err := OpenFile(path)
	if err != nil {
		return nil, err
	}
	s, err := open(ctx, path, f, size, opts)
	if err != nil {
		_ = f.Close()
		return nil, err
	}
	s.file = f
	return s, nil
}

// OpenFile opens a regular file and returns its size. Its errors are faults.
func OpenFile(path string) (*os.File, int64, error) {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		return nil, 0, fault.Fault{File: path, Cause: "this is a folder or a device, not a file"}
	}
	var f *os.File
	if err == nil {
		f, err = os.Open(path)
	}
	var pathErr *fs.PathError
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, 0, fault.Fault{File: path, Cause: "there is no such file"}
	case errors.As(err, &pathErr):
		return nil, 0, fault.Fault{File: path, Cause: "cannot be read: " + pathErr.Err.Error()}
	case err != nil:
		return nil, 0, err
	}
	return f, info.Size(), nil
}

func open(ctx context.Context, name string, r io.ReaderAt, size int64, opts Options) (*Source, error) {
	head, err := readAt(r, nil, 0, min(size, headBytes))
	if err != nil {
		return nil, err
	}
	switch {
	case bytes.HasPrefix(head, []byte("PK\x03\x04")):
		t, err := readWorkbook(ctx, name, io.NewSectionReader(r, 0, size), opts)
		if err != nil {
			return nil, err
		}
		return Whole(t), nil
	case bytes.HasPrefix(head, []byte("\xd0\xcf\x11\xe0")):
		return nil, fault.Fault{File: name, Cause: "this is an old Excel file or one with a password", Remedy: "save it as .xlsx or CSV, with no password"}
	case opts.Sheet != "":
		return nil, fault.Fault{File: name, Cause: "a sheet is named, but this is not a workbook", Remedy: "remove the sheet setting"}
	}
	text, err := openText(ctx, name, r, size, head, opts)
	if err != nil {
		return nil, err
	}
	return &Source{Head: text.head, Slots: text.slots, text: text}, nil
}

// readAt reads n bytes into buf, which it grows as needed.
func readAt(r io.ReaderAt, buf []byte, offset, n int64) ([]byte, error) {
	if int64(cap(buf)) < n {
		buf = make([]byte, n)
	}
	buf = buf[:n]
	if got, err := r.ReadAt(buf, offset); got < len(buf) {
		return nil, err
	}
	return buf, nil
}

// Close releases the file.
func (s *Source) Close() {
	if s.file != nil {
		_ = s.file.Close() // it was only read
	}
}

func (s *Source) all(ctx context.Context) (*Table, error) {
	if s.text == nil {
		return s.Head, nil
	}
	return s.text.all(ctx)
}

// A Block is some consecutive rows of a Source. Its memory, and so the text of
// its cells, is reused once the visit to it returns.
type Block struct {
	*Table
	Worker int         // no two concurrent blocks share it
	Slot   int         // row r has slot Slot+r, which no other row has; slots rise through the file
	Faults *fault.List // for the visitor to add to
}

// Scan visits every block, several at once. It returns the faults of all the
// blocks in the order of the file.
func (s *Source) Scan(ctx context.Context, threads int, visit func(Block)) error {
	var all fault.List
	if s.text == nil {
		visit(Block{Table: s.Head, Faults: &all})
		return all.Err()
	}
	faults := make([]fault.List, len(s.text.blocks))
	spare := make([]Table, min(parallel.Threads(threads), len(faults)))
	err := parallel.Do(ctx, threads, len(faults), func(worker, k int) error {
		t, err := s.text.block(ctx, s.text.blocks[k], &spare[worker], &faults[k])
		if err == nil {
			visit(Block{Table: t, Worker: worker, Slot: s.text.blocks[k].slot, Faults: &faults[k]})
		}
		return err
	})
	if err != nil {
		return err
	}
	for k := range faults {
		_ = all.Absorb(faults[k].Err()) // holds only faults
	}
	return all.Err()
}
