package table

import (
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/pinhal/pinhal/internal/fault"
)

// maxWorkbookBytes limits a workbook's unpacked size: a full sheet of 25 columns.
const maxWorkbookBytes = 1 << 30

type workbook struct {
	name string
	file *excelize.File
	opts Options

	merged  bool     // it may have merged cells
	unsaved formulas // of the chosen sheet
}

func readWorkbook(ctx context.Context, name string, r *io.SectionReader, opts Options) (t *Table, err error) {
	w := workbook{name: name, opts: opts}
	defer func() {
		// The library panics on some damaged files.
		if cause := recover(); cause != nil {
			t, err = nil, w.damaged(fmt.Errorf("%v", cause))
		}
	}()
	if w.file, err = excelize.OpenReader(r, excelize.Options{RawCellValue: true, UnzipSizeLimit: maxWorkbookBytes}); err != nil {
		return nil, w.damaged(err)
	}
	defer func() { _ = w.file.Close() }() // it was only read
	w.merged = mentionsMerges(r)
	sheet, err := w.chooseSheet()
	if err != nil {
		return nil, err
	}
	if w.unsaved, err = findUnsaved(r, sheet); err != nil {
		return nil, w.damaged(err)
	}
	return w.read(ctx, sheet)
}

func (w workbook) damaged(err error) error {
	return fault.Fault{File: w.name, Cause: "cannot be read as an xlsx workbook: " + err.Error(), Remedy: "save it again as .xlsx or CSV"}
}

// each visits the rows of a sheet that are not empty, until visit returns false.
func (w workbook) each(sheet string, visit func(sampleRow) bool) error {
	rows, err := w.file.Rows(sheet)
	if err != nil {
		return w.damaged(err)
	}
	defer func() { _ = rows.Close() }() // it was only read
	for position := 1; position <= excelize.TotalRows && rows.Next(); position++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return w.damaged(err)
		}
		if row := newSampleRow(w.unsaved.mark(cells, position), position); row.filled > 0 && !visit(row) {
			return nil
		}
	}
	if err := rows.Error(); err != nil {
		return w.damaged(err)
	}
	return nil
}

func (w workbook) sample(sheet string) (rows []sampleRow, err error) {
	err = w.each(sheet, func(row sampleRow) bool {
		rows = append(rows, row)
		return len(rows) < sampleRows
	})
	return rows, err
}

// chooseSheet returns the sheet that was asked for, or else the only one that
// could be the table.
func (w workbook) chooseSheet() (string, error) {
	sheets := w.file.GetSheetList()
	if len(sheets) == 0 {
		return "", w.damaged(fmt.Errorf("it has no sheets"))
	}
	if w.opts.Sheet != "" {
		if i := slices.IndexFunc(sheets, func(s string) bool { return strings.EqualFold(trim(s), trim(w.opts.Sheet)) }); i >= 0 {
			return sheets[i], nil
		}
		return "", fault.Fault{File: w.name, Cause: fmt.Sprintf("there is no sheet %q", w.opts.Sheet), Remedy: "its sheets are " + strings.Join(sheets, ", ")}
	}
	if len(sheets) == 1 {
		return sheets[0], nil
	}
	var filled, likely []string
	for _, sheet := range sheets {
		rows, err := w.sample(sheet)
		if err != nil || len(rows) == 0 {
			continue // a chart, or empty
		}
		filled = append(filled, sheet)
		if _, matches := findHeader(rows, w.opts); matches > 1 {
			likely = append(likely, sheet)
		}
	}
	if len(likely) == 0 {
		likely = filled
	}
	switch len(likely) {
	case 0:
		return sheets[0], nil
	case 1:
		return likely[0], nil
	}
	remedy := "choose one, or save it in a file of its own"
	if w.opts.Setting != "" {
		remedy = "choose one with " + fmt.Sprintf(w.opts.Setting, fmt.Sprintf("sheet = %q", likely[0]))
	}
	return "", fault.Fault{File: w.name, Cause: "several sheets could be the table: " + strings.Join(likely, ", "), Remedy: remedy, Option: fault.SheetOption}
}

func (w workbook) read(ctx context.Context, sheet string) (*Table, error) {
	rows, err := w.sample(sheet)
	if err != nil {
		return nil, err
	}
	skipped, _ := findHeader(rows, w.opts)
	if rows = rows[max(skipped, 0):]; skipped < 0 {
		rows = nil
	}
	if err := checkHeader(w.name, rows, w.opts); err != nil {
		return nil, err
	}
	header := rows[0].names()
	b := NewBuilder(w.name, fmt.Sprintf("sheet %q, row", sheet))
	for _, name := range header {
		b.AddColumn(name)
	}
	head, start := &Table{File: w.name, unit: b.unit}, rows[0].position
	if head.takesUnits(rows) {
		start = rows[1].position
	}
	merged, err := w.findMerges(sheet)
	if err != nil {
		return nil, err
	}
	err = w.each(sheet, func(row sampleRow) bool {
		if row.position > start && !slices.Equal(row.names(), header) {
			b.addSheetRow(merged.fill(row, len(header)))
		}
		return ctx.Err() == nil && !b.full
	})
	if ctx.Err() != nil {
		return nil, ctx.Err()
	} else if err != nil {
		return nil, err
	}
	t, err := b.Table()
	if err != nil {
		return nil, err
	}
	t.Apply(w.opts)
	t.hasUnsaved = len(w.unsaved) > 0
	t.noteTitle(skipped, rows[0].position)
	t.LeftOut = head.LeftOut
	t.DropTotals()
	if merged.example != "" {
		t.Notes = append(t.Notes, fmt.Sprintf("%s: a cell that is merged over several rows, such as %s, counts in each of them", filepath.Base(w.name), merged.example))
	}
	if w.opts.Sheet == "" && w.file.SheetCount > 1 {
		t.Notes = append(t.Notes, fmt.Sprintf("%s: read sheet %q", filepath.Base(w.name), sheet))
	}
	return t, w.findTextNumbers(t, sheet)
}

// addSheetRow takes whatever looks like a stored number as one.
func (b *Builder) addSheetRow(row sampleRow) {
	const storedDigits = 16 // only a spreadsheet writes as many, as in 1.1000000000000001
	cells := row.cells[:min(len(row.cells), len(b.header))]
	if !slices.ContainsFunc(cells, func(s string) bool { return s != "" }) {
		return // a remark beside the table
	}
	b.AddRow(row.position)
	for c, s := range cells {
		switch v, err := strconv.ParseFloat(s, 64); {
		case s == "":
		case err != nil || !numeric(s):
			b.SetText(c, s)
		case len(s) > storedDigits && strings.Contains(s, "."):
			b.SetNumber(c, v)
		default:
			b.data = append(b.data, s...)
			b.end(c, typed)
		}
	}
}

// findTextNumbers marks the cells such as 1.234 that are text. Asking for a
// cell's type is slow, and matters only beside text with decimal commas.
func (w workbook) findTextNumbers(t *Table, sheet string) error {
	if t.style.declared != comma && t.shownMarks()[len(t.Header)]&comma == 0 {
		return nil
	}
	for row := range t.Len() {
		for col := range t.Header {
			if _, _, doubt := plain(t.Text(row, col)); !doubt {
				continue
			}
			cell, err := excelize.CoordinatesToCellName(col+1, t.Position(row))
			if err != nil {
				return w.damaged(err)
			}
			kind, err := w.file.GetCellType(sheet, cell)
			if err != nil {
				return w.damaged(err)
			}
			if kind == excelize.CellTypeSharedString || kind == excelize.CellTypeInlineString {
				t.ends[row*len(t.Header)+col+1] &^= typed
			}
		}
	}
	return nil
}
