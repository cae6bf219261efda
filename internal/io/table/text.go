package table

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"sync"
	"unicode/utf8"

	"github.com/pinhal/pinhal/internal/fault"
)

const (
	headBytes     = 256 << 10 // read to find the header
	maxRowBytes   = 32 << 20
	maxPadding    = 16      // cells that short rows may leave out for each byte read
	rowsPerCancel = 1 << 16 // rows between looks at the context
)

// blockBytes keeps a block and its cell ends within a core's cache. Tests lower it.
var blockBytes int64 = 256 << 10

// A textFile is delimited text whose header has been read.
type textFile struct {
	r      io.ReaderAt
	head   *Table
	blocks []span
	slots  int
	totals int // the line of a last row of totals, or 0

	delimiter byte
	fewest    int // cells that a row must have
	most      int // cells that a row may fill
	usual     int // cells that a row may have, if the extra ones are empty; 0 for any number
}

// A span is the bytes of some whole records.
type span struct {
	offset, size int64
	line, lines  int
	slot         int
}

func openText(ctx context.Context, name string, r io.ReaderAt, size int64, head []byte, opts Options) (*textFile, error) {
	charset, err := encodingOf(head, opts.Encoding)
	if err != nil {
		return nil, UnknownEncoding(name, err)
	}
	if !charset.IsUTF8() {
		data, err := convert(name, r, size, charset)
		if err != nil {
			return nil, err
		}
		r, size, head = bytes.NewReader(data), int64(len(data)), data[:min(len(data), headBytes)]
	}
	if bytes.IndexByte(head, 0) >= 0 {
		return nil, fault.Fault{File: name, Cause: "this is not a text table or a workbook", Remedy: "save it as CSV or .xlsx"}
	}
	start, line := len(head)-len(bytes.TrimPrefix(head, utf8Mark)), 1
	if delimiter, length := delimiterLine(head[start:]); length > 0 {
		start, line = start+length, 2
		if opts.Delimiter == 0 {
			opts.Delimiter = delimiter
		}
	}
	d := sniff(head[start:], line, opts)
	if err := checkHeader(name, d.rows, opts); err != nil {
		return nil, err
	}
	header := d.rows[0]
	if start+header.end == len(head) && int64(len(head)) < size {
		return nil, fault.Fault{File: name, Cause: "the header does not end within the first 256 kB", Remedy: "check that this is a table, and that its quotes are closed"}
	}
	f := &textFile{r: r, delimiter: d.delimiter, head: &Table{File: name, Header: header.names(), unit: "line", style: opts.style()}}
	f.head.style.pointUnlessShown = d.delimiter == ','
	f.head.noteTitle(d.skipped, header.position)
	if f.head.takesUnits(d.rows) {
		header = d.rows[1] // the data starts after it
		d.rows = slices.Delete(d.rows, 1, 2)
	}
	f.learnWidths(d.rows, opts.ShortRows)
	return f, f.divide(ctx, int64(start+header.end), size, header.nextLine)
}

// checkHeader checks the rows from the header on.
func checkHeader(name string, rows []sampleRow, opts Options) error {
	switch {
	case len(rows) == 0 && opts.HeaderRow > 0:
		return fault.Fault{File: name, Cause: fmt.Sprintf("row %d is empty or not among the first %d", opts.HeaderRow, sampleRows), Remedy: "correct header_row"}
	case len(rows) == 0:
		return fault.Fault{File: name, Cause: "the table is empty"}
	case len(rows[0].names()) > MaxColumns:
		return tooLarge(name)
	}
	return nil
}

func (t *Table) noteTitle(skipped, position int) {
	if skipped > 0 {
		t.Notes = append(t.Notes, fmt.Sprintf("%s: the header is %s %d; what is above it was skipped", filepath.Base(t.File), t.unit, position))
	}
}

// learnWidths decides which rows of another length than the header's are safe.
// The danger is a lost or extra delimiter that moves numbers to other columns.
func (f *textFile) learnWidths(rows []sampleRow, short bool) {
	header, rows := rows[0], rows[1:]
	width := len(f.head.Header)
	f.most = len(header.cells)

	// Last columns of remarks may be left out: text moved into a column of
	// numbers is noticed.
	for f.fewest = width; f.fewest > 2; f.fewest-- {
		c := f.fewest - 1
		if slices.ContainsFunc(rows, func(r sampleRow) bool { return c < len(r.cells) && numeric(r.cells[c]) }) {
			break
		}
	}
	if f.delimiter == ' ' {
		f.fewest = width // an empty cell leaves no trace, so any may be the one that is missing
	} else if short {
		f.fewest = 1
	}

	// Extra empty cells are harmless unless the last column may be empty itself.
	if slices.ContainsFunc(rows, func(r sampleRow) bool { return len(r.cells) >= width && r.cells[width-1] == "" }) {
		f.usual = max(f.most, len(slices.MinFunc(rows, func(a, b sampleRow) int { return len(a.cells) - len(b.cells) }).cells))
	}
}

// divide cuts the bytes from offset on into blocks of whole records.
func (f *textFile) divide(ctx context.Context, offset, size int64, line int) error {
	var buf []byte
	valid := !slices.ContainsFunc(f.head.Header, func(h string) bool { return !utf8.ValidString(h) })
	for want := blockBytes; offset < size; {
		var err error
		if err = ctx.Err(); err != nil {
			return err
		}
		if buf, err = readAt(f.r, buf, offset, min(want, size-offset)); err != nil {
			return err
		}
		n := len(buf)
		if offset+int64(n) < size {
			n = wholeRecords(buf, f.delimiter)
		} else {
			f.findTotals(buf, line)
		}
		if n == 0 {
			if want *= 2; want > maxRowBytes {
				return f.unclosed(line)
			}
			continue
		}
		lines := countLines(buf[:n])
		if last := buf[n-1]; last != '\n' && last != '\r' {
			lines++
		}
		valid = valid && utf8.Valid(buf[:n])
		f.blocks = append(f.blocks, span{offset: offset, size: int64(n), line: line, lines: lines, slot: f.slots})
		offset, line, f.slots, want = offset+int64(n), line+lines, f.slots+lines, blockBytes
		if line > MaxCells {
			return tooLarge(f.head.File)
		}
	}
	if !valid {
		f.head.Notes = append(f.head.Notes, filepath.Base(f.head.File)+": the text is not UTF-8 and was read as Windows-1252"+f.head.style.advice(`encoding = "..."`))
	}
	if len(f.blocks) > 1 {
		f.head.style.shown = sync.OnceValue(func() []mark { return f.firstMarks(ctx) })
	}
	return nil
}

func (f *textFile) unclosed(line int) fault.Fault {
	return fault.Fault{
		File: f.head.File, Place: fmt.Sprintf("line %d", line),
		Cause: "a quote opens a cell and is not closed", Remedy: `close it, or write a quote inside a quoted cell twice ("")`,
	}
}

// firstMarks returns the decimal marks of the first block that shows any.
func (f *textFile) firstMarks(ctx context.Context) []mark {
	var spare Table
	for _, b := range f.blocks {
		t, err := f.block(ctx, b, &spare, new(fault.List))
		if err != nil {
			break
		}
		if marks := t.shownMarks(); marks[len(t.Header)] != 0 {
			return marks
		}
	}
	return nil
}

func (f *textFile) all(ctx context.Context) (*Table, error) {
	var whole span
	for k, b := range f.blocks {
		if k == 0 {
			whole = span{offset: b.offset, line: b.line}
		}
		whole.size += b.size
		whole.lines += b.lines
	}
	if whole.size > MaxBytes || min(int64(whole.lines)*int64(len(f.head.Header)), whole.size) > MaxCells {
		return nil, tooLarge(f.head.File)
	}
	var faults fault.List
	t, err := f.block(ctx, whole, new(Table), &faults)
	if err != nil {
		return nil, err
	}
	if faults.Total > 0 {
		return nil, &faults
	}
	t.style.shown = nil
	return t, nil
}

// block reads the records of b into the memory of spare. It leaves out those
// that are empty, repeat the header or are at fault.
func (f *textFile) block(ctx context.Context, b span, spare *Table, faults *fault.List) (*Table, error) {
	data, err := readAt(f.r, spare.data, b.offset, b.size)
	if err != nil {
		return nil, err
	}
	if data = mendText(data); len(data) > MaxBytes {
		return nil, tooLarge(f.head.File)
	}
	data = bytes.TrimRight(data, "\x1a") // DOS marked the end of a file so
	width := len(f.head.Header)
	t := &Table{File: f.head.File, Header: f.head.Header, Notes: f.head.Notes, LeftOut: f.head.LeftOut, unit: "line", style: f.head.style, data: data}
	t.places = slices.Grow(spare.places[:0], min(b.lines, len(data)/width+1))
	s := scanner{data: data, line: b.line, delimiter: f.delimiter}
	s.ends = append(slices.Grow(spare.ends[:0], min(b.lines*width, len(data))+width+1), 0)
	for n := 0; s.more(); n++ {
		if n%rowsPerCancel == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		line, first := s.line, len(s.ends)-1
		if _, ok := s.record(); !ok {
			faults.Add(f.unclosed(line))
		} else if line != f.totals && f.fit(&s, first, line, faults) {
			t.places = append(t.places, int32(line))
			continue
		}
		s.ends = s.ends[:first+1]
	}
	t.ends, t.data = s.ends, data[:s.ends[len(s.ends)-1]]
	spare.data, spare.ends, spare.places = data, t.ends, t.places
	return t, nil
}

// fit gives the record whose cells start at s.ends[first] the header's width,
// and reports whether it is a row of the table.
func (f *textFile) fit(s *scanner, first, line int, faults *fault.List) bool {
	header, ends := f.head.Header, s.ends[first:]
	cells := len(ends) - 1
	cell := func(c int) []byte { return s.data[ends[c]:ends[c+1]] }
	filled := cells
	for ; filled > 0; filled-- {
		if b := cell(filled - 1); len(b) > 0 && (graphic(b[0]) || len(bytes.TrimFunc(b, blank)) > 0) {
			break
		}
	}
	repeats := filled == len(header) && len(header) > 1
	for c := len(header) - 1; repeats && c >= 0; c-- {
		repeats = len(cell(c)) >= len(header[c]) && string(bytes.TrimFunc(cell(c), blank)) == header[c]
	}
	switch {
	case filled == 0 || repeats:
		return false
	case cells == len(header):
		return true
	case cells < f.fewest || filled > f.most || f.usual > 0 && cells > f.usual || first > maxPadding*len(s.data)+MaxColumns:
		faults.Add(f.misfit(line, cells, string(cell(0))))
		return false
	}
	for ; cells < len(header); cells++ {
		s.ends = append(s.ends, s.ends[len(s.ends)-1])
	}
	s.ends = s.ends[:first+1+len(header)]
	return true
}

func (f *textFile) misfit(line, cells int, start string) fault.Fault {
	remedy := "give it a cell for each column, even an empty one, or delete it if it is not data"
	if f.delimiter == ' ' {
		remedy = "write NA for an empty cell"
	}
	if cells > len(f.head.Header) {
		remedy = fmt.Sprintf("put quotes round any text or number that contains %q", f.delimiter)
	}
	return fault.Fault{
		File: f.head.File, Place: fmt.Sprintf("line %d", line), Remedy: remedy,
		Cause: fmt.Sprintf("the header has %d cells but the row that starts %q has %d", len(f.head.Header), Clip(start), cells),
	}
}

// advice names the setting that would settle a doubt, if the file can have one.
func (s style) advice(setting string) string {
	if s.setting == "" {
		return ""
	}
	return "; if that is wrong, write " + fmt.Sprintf(s.setting, setting)
}
