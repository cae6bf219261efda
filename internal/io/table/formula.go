package table

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// unsaved is the text of a cell whose formula has no saved value. Programs that
// write workbooks leave such cells for a spreadsheet to work out.
const unsaved = "#FORMULA"

// formulas holds the columns of such cells, by sheet row.
type formulas map[int][]int

// mark puts unsaved in a row's cells.
func (f formulas) mark(cells []string, position int) []string {
	for _, col := range f[position] {
		cells = append(cells, make([]string, max(0, col+1-len(cells)))...)
		cells[col] = unsaved
	}
	return cells
}

// findUnsaved reads the sheet's XML, since the library cannot tell a formula with
// no value from one whose value is empty text.
func findUnsaved(file *io.SectionReader, sheet string) (formulas, error) {
	archive, err := zip.NewReader(file, file.Size())
	if err != nil {
		return nil, err
	}
	member, recalculates := findSheet(archive, sheet)
	if member == nil || !memberMayHold(member, []byte("f>")) {
		return nil, nil
	}
	r, err := member.Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }() // it was only read
	missing, zero := formulas{}, formulas{}
	worked, position := false, 0
	for decoder := xml.NewDecoder(r); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		start, ok := token.(xml.StartElement)
		if !ok || start.Name.Local != "row" {
			continue
		}
		var row sheetRow
		if err := decoder.DecodeElement(&row, &start); err != nil {
			return nil, err
		}
		position = max(position+1, row.Position)
		col := -1
		for _, c := range row.Cells {
			if named, _, err := excelize.CellNameToCoordinates(c.Name); err == nil {
				col = named - 1
			} else {
				col++
			}
			switch {
			case c.Formula == nil || c.Inline != nil:
			case c.Value == nil || *c.Value == "" && c.Type != "str":
				missing[position] = append(missing[position], col)
			case *c.Value == "0":
				zero[position] = append(zero[position], col)
			default:
				worked = true
			}
		}
	}
	// Some writers store 0 for every formula, and ask for all to be worked out on opening.
	if recalculates && !worked {
		for position, cols := range zero {
			missing[position] = append(missing[position], cols...)
		}
	}
	return missing, nil
}

type sheetRow struct {
	Position int `xml:"r,attr"`
	Cells    []struct {
		Name    string    `xml:"r,attr"`
		Type    string    `xml:"t,attr"`
		Formula *struct{} `xml:"f"`
		Inline  *struct{} `xml:"is"`
		Value   *string   `xml:"v"`
	} `xml:"c"`
}

// findSheet returns the member that holds a sheet, or nil, and whether the workbook
// asks to be recalculated when it is opened.
func findSheet(archive *zip.Reader, name string) (member *zip.File, recalculates bool) {
	var book struct {
		Sheets []struct {
			Name string `xml:"name,attr"`
			ID   string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
		Calculation struct {
			Full bool `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
	}
	var links struct {
		Relationship []struct {
			ID     string `xml:"Id,attr"`
			Target string `xml:"Target,attr"`
		}
	}
	find := func(target string) *zip.File {
		if i := slices.IndexFunc(archive.File, func(f *zip.File) bool {
			return strings.EqualFold(path.Base(strings.ReplaceAll(f.Name, `\`, "/")), path.Base(target))
		}); i >= 0 {
			return archive.File[i]
		}
		return nil
	}
	if !decodeMember(find("workbook.xml"), &book) || !decodeMember(find("workbook.xml.rels"), &links) {
		return nil, false
	}
	for _, sheet := range book.Sheets {
		for _, link := range links.Relationship {
			if sheet.Name == name && link.ID == sheet.ID {
				return find(link.Target), book.Calculation.Full
			}
		}
	}
	return nil, false
}

func decodeMember[T any](f *zip.File, into *T) bool {
	if f == nil {
		return false
	}
	r, err := f.Open()
	if err != nil {
		return false
	}
	defer func() { _ = r.Close() }() // it was only read
	return xml.NewDecoder(r).Decode(into) == nil
}

// unsavedIn returns the fault of a column that has formulas with no saved value,
// or nil.
func (t *Table) unsavedIn(col int) error {
	var rows []int
	for row := 0; t.hasUnsaved && row < t.Len(); row++ {
		if t.Text(row, col) == unsaved {
			rows = append(rows, row)
		}
	}
	if rows == nil {
		return nil
	}
	return t.unsavedFault(rows[0], col, len(rows)-1)
}

func (t *Table) unsavedFault(row, col, more int) error {
	cell, _ := excelize.CoordinatesToCellName(col+1, t.Position(row)) // it is a cell of the sheet
	cause := fmt.Sprintf("the formula in %s has no saved value", cell)
	if more > 0 {
		cause = fmt.Sprintf("the formulas in %s and %d more of this column have no saved value", cell, more)
	}
	return t.Fault(row, col, cause, "open the workbook in a spreadsheet, recalculate and save it")
}
