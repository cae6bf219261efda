package scenario

import (
	"slices"
	"strings"

	"github.com/pinhal/pinhal/internal/io/table"
)

// A valueIndex finds the planned rows that may have a value in a column. Without one, a filter
// for each of thousands of zones would read the whole forest thousands of times.
type valueIndex struct {
	planned  int // the number of rows when it was built
	column   *column
	byText   map[string][]int32
	byNumber map[float64][]int32
}

// indexedColumn is testColumn, and remembers the column for later filters.
func (inv *inventory) indexedColumn(t test) *column {
	c := inv.testColumn(t)
	if c != nil && inv.indexes[t.column] == nil {
		if inv.indexes == nil {
			inv.indexes = make(map[string]*valueIndex)
		}
		inv.indexes[t.column] = &valueIndex{column: c}
	}
	return c
}

// candidates returns planned rows among which are all that pass f. It returns all of them
// if a value is not there, so that the note on it can say which are.
func (inv *inventory) candidates(f *filter) (rows []int32) {
	if f == nil || len(f.tests) == 0 || f.tests[0].values == nil || f.tests[0].not || inv.indexes[f.tests[0].column] == nil {
		return inv.planned
	}
	x := inv.indexes[f.tests[0].column]
	if x.planned != len(inv.planned) {
		x.planned = len(inv.planned)
		x.byText, x.byNumber = make(map[string][]int32), make(map[float64][]int32)
		for _, row := range inv.planned {
			text := table.FoldText(x.column.text(int(row)))
			x.byText[text] = append(x.byText[text], row)
			if number, given, _ := x.column.number(int(row)); given { // text is just no match
				x.byNumber[number] = append(x.byNumber[number], row)
			}
		}
	}
	for _, v := range f.tests[0].values {
		found := x.byText[table.FoldText(strings.TrimSpace(v.text))]
		if v.kind == numberValue {
			found = slices.Concat(found, x.byNumber[v.number])
		}
		if len(found) == 0 || v.kind == boolValue || x.column.ids != nil {
			return inv.planned
		}
		rows = append(rows, found...)
	}
	slices.Sort(rows)
	return slices.Compact(rows)
}
