package table

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
)

func readBytes(t *testing.T, data []byte, opts Options) *Table {
	t.Helper()
	s, err := open(t.Context(), "f", bytes.NewReader(data), int64(len(data)), opts)
	if err != nil {
		t.Fatal(err)
	}
	table, err := s.all(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func TestRowsOfUnitsAndTotals(t *testing.T) {
	for text, rows := range map[string]int{
		"stand,v\n,m³/ha\na,1\nb,2\nTotal,3\n":         2,
		"stand;v\n(id);[years]\na;1\nGrand total:\n\n": 1,
		"stand,name,v\na,x,1\nb,y,2\nSUM,,3":           2,
		"age,v\nyears,m3\n10,1\n20,2\nTotal,3\n":       2,
		"stand,name,v\na,x,1\nb,total,2\n":             2,
		"stand,name,v\nsum,x,1\nsum,y,2\n":             2,
		"district,v\nIzmir,1\nSoma,2\n":                2,
		"stand,v\n,-\na,1\n":                           1,
		"stand,v\n(-),[-]\na,x\n":                      1,
		"stand,v\nm,-\na,1\n":                          2,
	} {
		got := readBytes(t, []byte(text), Options{Expect: []string{"stand", "v"}, Labels: []string{"stand", "name"}})
		if lines := strings.Count(strings.TrimSpace(text), "\n"); got.Len() != rows || len(got.LeftOut) != lines-rows {
			t.Errorf("%q has %d rows, with the notes %q", text, got.Len(), got.LeftOut)
		}
	}
}

func TestEncodingsByName(t *testing.T) {
	for _, c := range [][3]string{
		{"cp850", "prote\x87\xc6o", "proteção"}, {"Shift_JIS", "\x90\x99", "杉"}, {"CP857", "\x9f", "ş"}, {"Latin-2", "\xa3", "Ł"},
		{"28595", "\xdb", "л"}, {"KOI8R", "\xcc", "л"}, {"EUC-KR", "\xbd\xa3", "숲"}, {"65001", "ł", "ł"}, {"ISO 8859-15", "\xa4", "€"},
	} {
		if got := readBytes(t, []byte("a,b\n"+c[1]+",1\n"), Options{Encoding: c[0]}).Text(0, 0); got != c[2] {
			t.Errorf("%s gives %q, want %q", c[0], got, c[2])
		}
	}
	for _, e := range charmap.All {
		if _, err := CharsetNamed(fmt.Sprint(e)); err != nil {
			t.Error(err)
		}
	}
}

// withCells returns a workbook whose sheet has these cells of XML under the header a, b.
func withCells(t *testing.T, recalculate bool, cells ...string) []byte {
	book := excelize.NewFile()
	_ = book.SetCalcProps(&excelize.CalcPropsOptions{FullCalcOnLoad: &recalculate})
	saved, _ := book.WriteToBuffer()
	archive, err := zip.NewReader(bytes.NewReader(saved.Bytes()), int64(saved.Len()))
	if err != nil {
		t.Fatal(err)
	}
	sheet := `<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>` +
		`<row r="1"><c t="inlineStr"><is><t>a</t></is></c><c t="inlineStr"><is><t>b</t></is></c></row>`
	for k, cell := range cells {
		sheet += fmt.Sprintf(`<row r="%d"><c><v>7</v></c>%s</row>`, k+2, cell)
	}
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, f := range archive.File {
		if f.Name != "xl/worksheets/sheet1.xml" {
			_ = w.Copy(f)
		} else if member, err := w.Create(f.Name); err == nil {
			_, _ = io.WriteString(member, sheet+"</sheetData></worksheet>")
		}
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestFormulasWithNoSavedValue(t *testing.T) {
	const zero = `<c><f>1-1</f><v>0</v></c>`
	for _, c := range []struct {
		book    []byte
		refused bool
	}{
		{withCells(t, true, `<c r="B2"><f>A2</f><v></v></c>`), true},
		{withCells(t, false, `<c t="str"><f>A2</f></c>`), true},
		{withCells(t, true, zero, zero), true},
		{withCells(t, false, zero, zero), false},
		{withCells(t, true, zero, `<c><f>A3</f><v>7</v></c>`), false},
		{withCells(t, false, `<c t="str"><f>""</f><v></v></c>`), false},
	} {
		got := readBytes(t, c.book, Options{Expect: []string{"a", "b"}})
		_, unused := got.Column("a")
		_, used := got.Column("b")
		_, _, number := got.Number(0, 1)
		if unused != nil || strings.Contains(fmt.Sprint(used), "B2") != c.refused || strings.Contains(fmt.Sprint(number), "no saved value") != c.refused {
			t.Errorf("got %v, %v and %v, where refused is %t", unused, used, number, c.refused)
		}
	}
}
