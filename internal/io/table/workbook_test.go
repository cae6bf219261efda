package table

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/pinhal/pinhal/internal/fault"
)

func workbookOf(t *testing.T, sheets map[string][][]any) string {
	t.Helper()
	f := excelize.NewFile()
	for name, rows := range sheets {
		if _, err := f.NewSheet(name); err != nil {
			t.Fatal(err)
		}
		for r, row := range rows {
			cell, _ := excelize.CoordinatesToCellName(2, r+1)
			if err := f.SetSheetRow(name, cell, &row); err != nil {
				t.Fatal(err)
			}
		}
	}
	b, err := f.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestWorkbook(t *testing.T) {
	stands := [][]any{{"Inventory"}, {}, {"Stand", "Area ha", "Volume"}, {"007", "1,25", "1.234"}, {}, {"São", 12.345, 56789.5}}
	notes := [][]any{{"Read me"}}
	older := [][]any{{"stand", "area_ha", "volume"}, {7.0, 0.1 + float64(len(notes))/5, "x"}}
	two := workbookOf(t, map[string][][]any{"2024": stands, "2020": older})
	for _, c := range []struct{ file, sheet, want string }{
		{workbookOf(t, map[string][][]any{"Stands": stands, "Notes": notes}), "", cleanRead},
		{two, "2024", cleanRead},
		{two, "", "several sheets could be the table"},
		{two, "2021", `there is no sheet "2021"`},
		{two, "2020", `sheet "2020", row 2, column "volume": "x" is not a number`},
		{two[:len(two)/2], "", "cannot be read as an xlsx workbook"},
	} {
		table, err := readString(c.file, Options{Sheet: c.sheet, Expect: []string{"stand", "volume"}})
		var got string
		if err == nil {
			got, err = summary(table)
		}
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("sheet %q: got %q, want %q", c.sheet, got, c.want)
		}
	}
}

func TestMergedCellsCountInEachRow(t *testing.T) {
	f := excelize.NewFile()
	for k, row := range [][]any{{"Inventory"}, {"stand", "site", "species"}, {1, 24.5, "pine"}, {2}, {3, 20}, {4, 16}, {5, nil, "oak"}} {
		if err := f.SetSheetRow("Sheet1", fmt.Sprint("A", k+1), &row); err != nil {
			t.Fatal(err)
		}
	}
	for from, to := range map[string]string{"A1": "C1", "B3": "B4", "C3": "C5"} {
		if err := f.MergeCell("Sheet1", from, to); err != nil {
			t.Fatal(err)
		}
	}
	file, err := f.WriteToBuffer()
	if err != nil {
		t.Fatal(err)
	}
	table, err := readString(file.String(), Options{Expect: []string{"stand", "species"}})
	if err != nil {
		t.Fatal(err)
	}
	var got string
	for row := range table.Len() {
		got += table.Text(row, 1) + "/" + table.Text(row, 2) + " "
	}
	if notes := strings.Join(table.Notes, "\n"); got != "24.5/pine 24.5/pine 20/pine 16/ /oak " || !strings.Contains(notes, "merged over several rows") {
		t.Errorf("got %q, with the notes %q", got, notes)
	}
}

// FuzzWorkbook puts any text in place of a workbook's sheet.
func FuzzWorkbook(f *testing.F) {
	const member = "xl/worksheets/sheet1.xml"
	blank, err := excelize.NewFile().WriteToBuffer()
	if err != nil {
		f.Fatal(err)
	}
	parts, err := zip.NewReader(bytes.NewReader(blank.Bytes()), int64(blank.Len()))
	if err != nil {
		f.Fatal(err)
	}
	f.Add(`<worksheet><sheetData><row r="1"><c r="A1" t="str"><v>a</v></c><c r="B1" t="inlineStr"><is><t>b</t></is></c></row>` +
		`<row r="2"><c r="A2"><v>1.5</v></c><c r="B2"><f>A2*2</f></c></row><row r="3"><c r="B3"><f t="shared" si="0"/><v>3</v></c></row>` +
		`</sheetData><mergeCells><mergeCell ref="A2:A3"/></mergeCells></worksheet>`)
	f.Fuzz(func(t *testing.T, sheet string) {
		var file bytes.Buffer
		w := zip.NewWriter(&file)
		for _, part := range parts.File {
			if part.Name != member {
				_ = w.Copy(part) // Close has any error
			}
		}
		text, _ := w.CreateHeader(&zip.FileHeader{Name: member})
		if _, err := io.WriteString(text, sheet); errors.Join(err, w.Close()) != nil {
			t.Fatal("the workbook was not written")
		}
		if _, err := openString(file.String(), Options{Expect: []string{"a", "b"}}); err != nil && !fault.Is(err) {
			t.Fatal(err)
		}
	})
}
