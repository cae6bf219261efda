// Package table reads tables as people save them: CSV and TSV in any common
// dialect and encoding, and xlsx workbooks. It also holds the attributes of map
// layers, so that every table is checked and reported on in one way.
package table

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"
	"unsafe"

	"golang.org/x/text/unicode/norm"

	"github.com/pinhal/pinhal/internal/fault"
)

// Limits on a table. The byte and cell limits apply to one that is held whole.
const (
	MaxColumns = 16384 // as in a spreadsheet
	MaxBytes   = 1<<31 - 1
	MaxCells   = 400_000_000
)

// A Table is a header and rows of cells. It is safe for concurrent reading.
type Table struct {
	File   string   // for messages
	Header []string // without surrounding spaces; a name may be empty or repeated

	// Notes tell the user what was assumed in reading the file.
	Notes []string

	// LeftOut tells the user of rows of totals and of units, which are not among the rows.
	LeftOut []string

	// NameLimit, unless 0, is the length to which the format cuts column names.
	NameLimit int

	unit   string  // what places count: "line", "row" or "feature"
	places []int32 // by row

	// Cell k, counted along the rows, is data[ends[k]:ends[k+1]].
	data []byte
	ends []uint32

	hasUnsaved bool // some cells are formulas with no saved value

	style style
	once  sync.Once
	marks []mark // by column, then for the whole table; see decimalMark
}

// typed is set in the end of a cell that its source stored as a number.
const typed = 1 << 31

// Len returns the number of rows.
func (t *Table) Len() int { return len(t.places) }

// Text returns a cell without surrounding spaces. It does not allocate.
func (t *Table) Text(row, col int) string {
	k := row*len(t.Header) + col
	b := t.data[t.ends[k]&^typed : t.ends[k+1]&^typed]
	s := unsafe.String(unsafe.SliceData(b), len(b))
	if len(b) > 0 && graphic(b[0]) && graphic(b[len(b)-1]) {
		return s
	}
	return trim(s)
}

func trim(s string) string { return strings.TrimFunc(s, blank) }

func graphic(c byte) bool { return c > ' ' && c < 0x7f }

// blank includes the zero-width characters that come with pasted text.
func blank(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' }

// Position returns the number of a row's line, sheet row or feature.
func (t *Table) Position(row int) int { return int(t.places[row]) }

// Place names a row for the user, as in "line 12" or "feature 7".
func (t *Table) Place(row int) string { return t.PlaceAt(t.Position(row)) }

// PlaceAt is Place for a row's Position.
func (t *Table) PlaceAt(position int) string { return t.unit + " " + strconv.Itoa(position) }

// Fault returns a fault in a cell, or in a whole row if col is negative.
func (t *Table) Fault(row, col int, cause, remedy string) fault.Fault {
	f := fault.Fault{File: t.File, Place: t.Place(row), Cause: cause, Remedy: remedy}
	if col >= 0 {
		f.Column = t.Header[col]
	}
	return f
}

// Column returns the index of the named column, or -1 if there is none. Names
// are compared by Fold. It is a fault if several columns match, unless just one
// is spelt exactly so, or if the column has formulas with no saved value.
func (t *Table) Column(name string) (int, error) {
	var exact, alike []int
	folded := Fold(name)
	for c, h := range t.Header {
		if h != "" && Fold(h) == folded {
			alike = append(alike, c)
			if h == name {
				exact = append(exact, c)
			}
		}
	}
	switch {
	case len(alike) == 0 && t.NameLimit > 0 && len(name) > t.NameLimit:
		return t.Column(name[:t.NameLimit])
	case len(alike) == 0:
		return -1, nil
	case len(alike) == 1:
		return alike[0], t.unsavedIn(alike[0])
	case len(exact) == 1:
		return exact[0], t.unsavedIn(exact[0])
	}
	return -1, fault.Fault{
		File: t.File, Column: name,
		Cause:  fmt.Sprintf("columns %d and %d both have this name", alike[0]+1, alike[1]+1),
		Remedy: "rename or delete one of them",
	}
}

// Names lists the named columns for a message.
func (t *Table) Names() string {
	const most = 30
	names := slices.DeleteFunc(slices.Clone(t.Header), func(h string) bool { return h == "" })
	for i := range names {
		names[i] = Clip(names[i])
	}
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// Fold returns the form in which column names are compared: in lower case, with
// one underscore for each run of spaces, hyphens and underscores.
func Fold(name string) string {
	words := strings.FieldsFunc(norm.NFC.String(name), func(r rune) bool { return blank(r) || r == '_' || r == '-' })
	return strings.ToLower(strings.Join(words, "_"))
}

// Clip shortens a cell's text for a message.
func Clip(s string) string {
	const most = 60
	n := 0
	for i := range s {
		if n++; n > most {
			return s[:i] + "…"
		}
	}
	return s
}

// FoldText returns the form in which a user's words are compared: in lower case,
// with accents composed, and with one plain space for each run of any kind.
func FoldText(s string) string {
	return strings.ToLower(strings.Join(strings.FieldsFunc(norm.NFC.String(s), blank), " "))
}
