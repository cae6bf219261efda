package table

import (
	"archive/zip"
	"bytes"
	"io"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// mentionsMerges reports whether any sheet of a workbook may have merged cells. The
// library can only tell by holding a whole sheet, which is slow for a large one.
func mentionsMerges(file *io.SectionReader) bool {
	archive, err := zip.NewReader(file, file.Size())
	return err != nil || slices.ContainsFunc(archive.File, func(f *zip.File) bool {
		return strings.Contains(strings.ToLower(f.Name), "sheet") && memberMayHold(f, []byte("mergeCell"))
	})
}

func memberMayHold(f *zip.File, word []byte) bool {
	r, err := f.Open()
	if err != nil {
		return true
	}
	defer func() { _ = r.Close() }() // it was only read
	buffer := make([]byte, 1<<16)
	for kept := 0; ; {
		n, err := r.Read(buffer[kept:])
		text := buffer[:kept+n]
		if bytes.Contains(text, word) {
			return true
		}
		if err != nil {
			return err != io.EOF
		}
		kept = copy(buffer, text[max(0, len(text)-len(word)):])
	}
}

// A merge is a cell that spans several rows, and is stored only in the first.
type merge struct {
	area      string // as in "E2:E4"
	col, last int
	value     string
}

// merges repeats such cells in each of their rows.
type merges struct {
	byFirstRow map[int][]merge
	open       []merge
	example    string // the first area that was repeated
}

func (w workbook) findMerges(sheet string) (*merges, error) {
	m := &merges{byFirstRow: map[int][]merge{}}
	if !w.merged {
		return m, nil
	}
	const withoutValues = true
	areas, err := w.file.GetMergeCells(sheet, withoutValues)
	if err != nil {
		return nil, w.damaged(err)
	}
	for _, area := range areas {
		from, to := area.GetStartAxis(), area.GetEndAxis()
		col, first, err := excelize.CellNameToCoordinates(from)
		if err != nil {
			return nil, w.damaged(err)
		}
		_, last, err := excelize.CellNameToCoordinates(to)
		if err != nil {
			return nil, w.damaged(err)
		}
		if last > first {
			m.byFirstRow[first] = append(m.byFirstRow[first], merge{area: from + ":" + to, col: col - 1, last: last})
		}
	}
	return m, nil
}

// fill completes the first columns of a row. Rows must come in order.
func (m *merges) fill(row sampleRow, columns int) sampleRow {
	m.open = slices.DeleteFunc(m.open, func(c merge) bool { return c.last < row.position })
	for _, c := range m.open {
		row.cells = append(row.cells, make([]string, max(0, c.col+1-len(row.cells)))...)
		row.cells[c.col] = c.value
		if m.example == "" {
			m.example = c.area
		}
	}
	for _, c := range m.byFirstRow[row.position] {
		if c.col < min(columns, len(row.cells)) && row.cells[c.col] != "" {
			c.value = row.cells[c.col]
			m.open = append(m.open, c)
		}
	}
	return row
}
