package table

import (
	"fmt"
	"math"
	"strconv"

	"github.com/pinhal/pinhal/internal/fault"
)

// A Builder makes a Table from a source whose cells have types. Columns may be
// added at any time, and a cell that is never set is empty.
type Builder struct {
	file, unit string
	header     []string
	columns    map[string]int
	places     []int32
	first      []int // each row's first entry in cells
	cells      []entry
	data       []byte
	full       bool
}

// An entry is a cell whose text runs from the previous entry's end to its own.
type entry struct {
	col int32
	end uint32 // may carry the typed bit
}

// NewBuilder returns an empty Builder. unit is the word for a row in messages,
// such as "feature".
func NewBuilder(file, unit string) *Builder {
	return &Builder{file: file, unit: unit, columns: map[string]int{}}
}

// AddColumn adds a column, even if another has its name, and returns its index.
func (b *Builder) AddColumn(name string) int {
	b.columns[name] = len(b.header)
	b.header = append(b.header, trim(name))
	return len(b.header) - 1
}

// Column returns the index of the column spelt exactly so, adding it if needed.
func (b *Builder) Column(name string) int {
	if c, ok := b.columns[name]; ok {
		return c
	}
	return b.AddColumn(name)
}

// AddRow starts a row that messages will call by the given number.
func (b *Builder) AddRow(position int) {
	b.places = append(b.places, int32(position))
	b.first = append(b.first, len(b.cells))
}

// SetText sets a cell of the last row to UTF-8 text.
func (b *Builder) SetText(col int, s string) {
	if !b.full {
		b.data = append(b.data, s...)
		b.end(col, 0)
	}
}

// SetNumber sets a cell of the last row to a number. A whole number's text has
// no decimals, and NaN is an empty cell.
func (b *Builder) SetNumber(col int, v float64) {
	if b.full || math.IsNaN(v) {
		return
	}
	format := byte('f')
	if a := math.Abs(v); a >= 1e21 || a < 1e-7 {
		format = 'g'
	}
	if v == 0 {
		v = 0 // not -0
	}
	b.data = strconv.AppendFloat(b.data, v, format, -1, 64)
	b.end(col, typed)
}

// SetInt sets a cell of the last row to an integer, keeping all its digits.
func (b *Builder) SetInt(col int, v int64) {
	if !b.full {
		b.data = strconv.AppendInt(b.data, v, 10)
		b.end(col, typed)
	}
}

func (b *Builder) end(col int, flag uint32) {
	b.cells = append(b.cells, entry{int32(col), uint32(len(b.data)) | flag})
	b.full = len(b.data) > MaxBytes || len(b.cells) > MaxCells
}

// Table returns the table, or a fault if it is past the limits on size.
func (b *Builder) Table() (*Table, error) {
	width := len(b.header)
	if b.full || width > MaxColumns || width*len(b.places) > MaxCells {
		return nil, tooLarge(b.file)
	}
	t := &Table{
		File: b.file, Header: b.header, unit: b.unit, places: b.places,
		data:  make([]byte, 0, len(b.data)),
		ends:  make([]uint32, 1, width*len(b.places)+1),
		style: style{pointUnlessShown: true},
	}
	type span struct{ start, end uint32 }
	row := make([]span, width)
	var start uint32
	for r, first := range b.first {
		last := len(b.cells)
		if r+1 < len(b.first) {
			last = b.first[r+1]
		}
		clear(row)
		for _, e := range b.cells[first:last] {
			row[e.col] = span{start, e.end}
			start = e.end &^ typed
		}
		for _, s := range row {
			t.data = append(t.data, b.data[s.start:s.end&^typed]...)
			t.ends = append(t.ends, uint32(len(t.data))|s.end&typed)
		}
	}
	return t, nil
}

func tooLarge(file string) error {
	return fault.Fault{
		File:   file,
		Cause:  fmt.Sprintf("the table is past the limit of %d columns, %d million cells or 2 GB of text", MaxColumns, MaxCells/1_000_000),
		Remedy: "leave out the columns or rows that the plan does not need",
	}
}
