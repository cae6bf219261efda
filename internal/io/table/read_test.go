package table

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/pinhal/pinhal/internal/fault"
)

func openString(text string, opts Options) (*Source, error) {
	return open(context.Background(), "t.csv", strings.NewReader(text), int64(len(text)), opts)
}

func readString(text string, opts Options) (*Table, error) {
	s, err := openString(text, opts)
	if err != nil {
		return nil, err
	}
	return s.all(context.Background())
}

func encode(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func cells(t *Table) [][]string {
	var rows [][]string
	for row := range t.Len() {
		texts := make([]string, len(t.Header))
		for col := range texts {
			texts[col] = strings.Clone(t.Text(row, col))
		}
		rows = append(rows, texts)
	}
	return rows
}

// summary reads the columns stand, area_ha and volume.
func summary(t *Table) (string, error) {
	var cols [3]int
	for i, name := range []string{"stand", "area_ha", "volume"} {
		if cols[i], _ = t.Column(name); cols[i] < 0 {
			return "", fmt.Errorf("no %s in %q", name, t.Header)
		}
	}
	var b strings.Builder
	for row := range t.Len() {
		area, _, errArea := t.Number(row, cols[1])
		volume, _, errVolume := t.Number(row, cols[2])
		if err := errors.Join(errArea, errVolume); err != nil {
			return "", err
		}
		fmt.Fprintf(&b, "%s %g %g; ", t.Text(row, cols[0]), area, volume)
	}
	return b.String(), nil
}

const (
	clean     = "stand,area_ha,volume\n007,1.25,1234\nSão,12.345,56789.5\n"
	cleanRead = "007 1.25 1234; São 12.345 56789.5; "
)

func TestTablesAsPeopleSaveThem(t *testing.T) {
	const european = "stand;area_ha;volume\n007;1,25;1234\nSão;12,345;56789,5\n"
	for name, text := range map[string]string{
		"clean":               clean,
		"no last line end":    strings.TrimSpace(clean),
		"tabs":                strings.ReplaceAll(clean, ",", "\t"),
		"bars":                strings.ReplaceAll(clean, ",", "|"),
		"semicolons":          strings.ReplaceAll(clean, ",", ";"),
		"decimal commas":      european,
		"points by thousands": "stand;area_ha;volume\n007;1,25;1.234\nSão;12,345;56.789,5\n",
		"spaces by thousands": "stand;area_ha;volume\n007;1,25;1 234\nSão;12,345;56\u00a0789,5\n",
		"commas by thousands": "stand,area_ha,volume\n007,1.25,\"1,234\"\nSão,12.345,\"56,789.5\"\n",
		"quoted commas":       "stand,area_ha,volume\n007,\"1,25\",1234\nSão,\"12,345\",\"56789,5\"\n",
		"exponents":           "stand,area_ha,volume\n007,+1.25E0,1.234e3\nSão,12.345,5.67895E+04\n",
		"CRLF":                strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":                  strings.ReplaceAll(clean, "\n", "\r"),
		"BOM":                 "\ufeff" + clean,
		"UTF-16":              encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), european),
		"UTF-16 big":          encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean),
		"UTF-16 unmarked":     encode(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean),
		"Windows-1252":        encode(t, charmap.Windows1252, european),
		"case and spaces":     " STAND , Area Ha,Volume \n 007 , 1.25,1234\n \"São\" ,12.345 ,56789.5\n",
		"empty rows":          "\n\nstand,area_ha,volume\n,,\n007,1.25,1234\n \n\nSão,12.345,56789.5\n,,\n",
		"title":               "Stands, 2024; draft\nSource:;survey;\n\n" + european,
		"padded title":        "Inventory,,\n" + clean,
		"sep line":            "sep=;\r\n" + european,
		"trailing delimiter":  strings.ReplaceAll(clean, "\n", ",\n"),
		"repeated header":     "stand,area_ha,volume\n007,1.25,1234\nstand,area_ha,volume\nSão,12.345,56789.5\n",
		"omitted remarks":     "stand,area_ha,volume,remark\n007,1.25,1234\nSão,12.345,56789.5,\"wet,\n5\"\" pipe\"\n",
		"unnamed index":       ",stand,area_ha,volume\n0,007,1.25,1234\n1,São,12.345,56789.5\n",
	} {
		for _, expect := range [][]string{nil, {"stand", "area_ha"}} {
			table, err := readString(text, Options{Expect: expect})
			var got string
			if err == nil {
				got, err = summary(table)
			}
			if got != cleanRead {
				t.Errorf("%s, expecting %v: got %q, %v", name, expect, got, err)
			}
		}
	}
}

func TestFaultsNameThePlaceAndCause(t *testing.T) {
	const header = "stand,area_ha,volume\n"
	for _, c := range []struct{ text, want string }{
		{"", "empty"},
		{"a\x00\x01\x02 binary data here", "not a text table"},
		{"\xd0\xcf\x11\xe0", "old Excel"},
		{"PK\x03\x04 cut short", "cannot be read as an xlsx"},
		{header + "a,1,5,3\n", "line 2: the header has 3 cells but the row that starts \"a\" has 4"},
		{header + "a,1,2\n\nb,1\n", "line 4: the header has 3 cells"},
		{header + "a,1,\nb,1,5,\n", "line 3: the header has 3 cells"},
		{header + "a,1,2\n\"b,1,2\nc,1,2\n", "line 3: a quote opens"},
		{header + "\"a,1,2\n\"b\",1,2\n", "line 2: a quote opens"},
		{header + "\"a\nb\",1,2\nc,x,2\n", `line 4, column "area_ha": "x" is not a number`},
		{header + "a,NaN,2\n", "not a number"},
		{header + "a,1e999,2\n", "not a number"},
		{header + "a,0x10,2\n", "not a number"},
		{header + "a,1.2.3,2\n", "not a number"},
		{header + "a,1 2,2\n", "not a number"},
		{header + "a,\"1,234\",2\n", "could mean 1.234 or 1234"},
		{"stand;area_ha;volume\na;1,234;2\n", `{ decimal = "," }`},
		{"stand;area_ha;volume\n1.2;1.234;2\n", "could mean"},
		{"stand;area_ha;volume\na;1,5;2\nb;2.5;2\nc;1.234;2\n", "line 4"},
	} {
		table, err := readString(c.text, Options{Expect: []string{"stand", "volume"}, Labels: []string{"stand"}, Setting: "{ %s }"})
		if err == nil {
			_, err = summary(table)
		}
		if !fault.Is(err) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.text, err, c.want)
		}
	}
}

func TestOptionsSettleWhatIsAmbiguous(t *testing.T) {
	const header = "stand;area_ha;volume\n"
	for _, c := range []struct {
		text string
		opts Options
		want string
	}{
		{header + "a;1,234;5.678\n", Options{Decimal: ','}, "a 1.234 5678; "},
		{header + "a;1,234;5.678\n", Options{Decimal: '.'}, "a 1234 5.678; "},
		{header + "\xa3\xf3d\x9f;1;2\n", Options{Encoding: "CP1250"}, "Łódź 1 2; "},
		{"x;y;z\n" + header + "a;1;2\n", Options{HeaderRow: 2}, "a 1 2; "},
		{"stand:area_ha:volume\na:1:2\n", Options{Delimiter: ':'}, "a 1 2; "},
		{header + "a;1;2\nb;3\n", Options{ShortRows: true}, "a 1 2; b 3 0; "},
	} {
		table, err := readString(c.text, c.opts)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := summary(table); got != c.want {
			t.Errorf("%q with %+v: got %q, %v", c.text, c.opts, got, err)
		}
	}
}

func TestColumnsWithOneName(t *testing.T) {
	table, _ := readString("Age,AGE,h,H\n1,2,3,4\n", Options{})
	if _, err := table.Column("age"); err == nil {
		t.Error("two columns match, and one was chosen")
	}
	if col, err := table.Column("H"); col != 3 || err != nil {
		t.Errorf("got column %d, %v", col, err)
	}
}

func smallBlocks(t testing.TB) {
	old := blockBytes
	blockBytes = 16
	t.Cleanup(func() { blockBytes = old })
}

func scanned(s *Source, threads int) ([][]string, error) {
	slots := make([][]string, s.Slots)
	err := s.Scan(context.Background(), threads, func(b Block) { copy(slots[b.Slot:b.Slot+b.Len()], cells(b.Table)) })
	return slices.DeleteFunc(slots, func(row []string) bool { return row == nil }), err
}

func TestAgreesWithTheStandardWriter(t *testing.T) {
	smallBlocks(t)
	text := rapid.StringOfN(rapid.RuneFrom([]rune("abcdefg1é\",;\t\n ")), 0, 20, -1)
	rapid.Check(t, func(t *rapid.T) {
		rows := rapid.SliceOfN(rapid.SliceOfN(text, 3, 3), 1, 20).Draw(t, "rows")
		var b bytes.Buffer
		w := csv.NewWriter(&b)
		w.Comma = rapid.SampledFrom([]rune(",;\t")).Draw(t, "delimiter")
		for _, row := range rows {
			row[0] += "x"
		}
		if err := w.WriteAll(append([][]string{{"one", "two", "three"}}, rows...)); err != nil {
			t.Fatal(err)
		}
		for _, row := range rows {
			for c := range row {
				row[c] = strings.TrimSpace(row[c])
			}
		}
		s, err := openString(b.String(), Options{Expect: []string{"one", "two"}})
		if err != nil {
			t.Fatal(err)
		}
		if got, err := scanned(s, 2); err != nil || !reflect.DeepEqual(got, rows) {
			t.Fatalf("got %q, %v", got, err)
		}
	})
}

func TestDecimalMarkFromAnotherBlock(t *testing.T) {
	smallBlocks(t)
	s, err := openString("a;b\n"+strings.Repeat("x;1.234\n", 9)+"x;0,5\n", Options{})
	if err != nil {
		t.Fatal(err)
	}
	sum := 0.0
	err = s.Scan(t.Context(), 1, func(b Block) {
		for row := range b.Len() {
			x, _, _ := b.Number(row, 1)
			sum += x
		}
	})
	if sum != 9*1234+0.5 || err != nil {
		t.Errorf("the sum is %g, %v", sum, err)
	}
}

func TestPlainAgreesWithStrconv(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := rapid.StringMatching(`-?[0-9]{0,12}[.,e]?[0-9]{0,14}[:/]?`).Draw(t, "text")
		want, err := strconv.ParseFloat(s, 64)
		if got, ok, _ := plain(s); ok && (err != nil || got != want) || !ok && err == nil && !strings.Contains(s, "e") {
			t.Fatalf("got %v, %v; want %v, %v", got, ok, want, err)
		}
	})
}

func TestEscape(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := rapid.StringOf(rapid.RuneFrom([]rune("'=+-@\t\r a1"))).Draw(t, "text")
		e := Escape(s)
		if Unescape(e) != s || strings.IndexAny(strings.TrimSpace(e), "=+-@") == 0 {
			t.Fatalf("escaped to %q and back to %q", e, Unescape(e))
		}
	})
	if got := Escape("A-1") + Escape("=1+1") + Escape("'t Bos"); got != "A-1'=1+1't Bos" {
		t.Error(got)
	}
}

func TestBuilderKeepsTypes(t *testing.T) {
	b := NewBuilder("map", "feature")
	b.AddRow(4)
	b.SetNumber(b.Column("stand"), 7)
	b.SetNumber(b.Column("area_ha"), 1.234)
	b.AddRow(9)
	b.SetText(b.Column("volume"), "2,5")
	b.SetInt(b.Column("stand"), 1<<53+1)
	b.SetNumber(b.Column("area_ha"), math.NaN())
	table, err := b.Table()
	if err != nil {
		t.Fatal(err)
	}
	if got, err := summary(table); got != "7 1.234 0; 9007199254740993 0 2.5; " || table.Place(1) != "feature 9" {
		t.Errorf("got %q at %s, %v", got, table.Place(1), err)
	}
}

func TestReadStopsWithItsContext(t *testing.T) {
	path := filepath.Join(t.TempDir(), "t.csv")
	if err := os.WriteFile(path, []byte(clean), 0o600); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Read(ctx, path, Options{}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

// FuzzRead checks that any text gives faults or one table, however it is cut into
// blocks, in memory proportional to its size.
func FuzzRead(f *testing.F) {
	smallBlocks(f)
	for _, seed := range []string{clean, " a  b \n1 \"2 \n3\"\n4  5 \r\n", "sep=;\r\nT\r\na;b\r\n\"1\r\n\";1.234,5\r\n", "\xff\xfea\x00,\x00b\x00", "a\tb\n \"x\"\" \"y\t\xe9\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, err := openString(text, Options{Expect: []string{"a", "b"}})
		var whole *Table
		if err == nil {
			whole, err = s.all(context.Background())
		}
		if err != nil {
			if !fault.Is(err) {
				t.Fatal(err)
			}
			return
		}
		if limit := 4 * (maxPadding*len(text) + MaxColumns); cap(whole.ends) > limit {
			t.Fatalf("%d cells from %d bytes", cap(whole.ends), len(text))
		}
		if got, err := scanned(s, 1); err != nil || !slices.EqualFunc(got, cells(whole), slices.Equal) {
			t.Fatalf("blocks give %q, %v; the whole gives %q", got, err, cells(whole))
		}
		for row := range whole.Len() {
			for col := range whole.Header {
				if x, _, _ := whole.Number(row, col); math.IsNaN(x) || math.IsInf(x, 0) {
					t.Fatalf("%q gave %g", whole.Text(row, col), x)
				}
			}
		}
	})
}
