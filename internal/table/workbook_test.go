package table

import (
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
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
