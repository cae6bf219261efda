package scenario

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/internal/io/table"
)

// An Attribute is a column of the stand file or of forest.attributes, other than the ids.
type Attribute struct {
	Name string
	Text []string // in the order of Forest.Stands

	// Numbers has NaN for an empty cell. It is nil unless every cell is a number that keeps
	// all that was written, which 007 and 12.10 do not.
	Numbers []float64

	// Model marks one of the scenario's stand columns, such as the age.
	Model bool
}

func (inv *inventory) attributes() (all []Attribute) {
	nameOf := func(ours string) string {
		if a, renamed := inv.forest.columns[ours]; renamed {
			return table.Fold(a.name)
		}
		return ours
	}
	var model []string
	for _, name := range append(attributeNames(), plantedColumn) {
		model = append(model, nameOf(name))
	}
	seen := []string{"", standColumn, nameOf(standColumn)}
	if f := inv.forest.attributes; f != nil {
		seen = append(seen, table.Fold(f.columns[standColumn].name))
	}
	for _, t := range []*table.Table{inv.joined, inv.stands} {
		for col := 0; t != nil && col < len(t.Header); col++ {
			name, c := table.Fold(t.Header[col]), tableColumn(t, col)
			if slices.Contains(seen, name) {
				continue
			}
			if seen = append(seen, name); t == inv.joined {
				c.rows = inv.joinedRow
			}
			all = append(all, inv.attribute(c, slices.Contains(model, name)))
		}
	}
	return all
}

func (inv *inventory) attribute(c *column, model bool) Attribute {
	a := Attribute{Name: c.t.Header[c.col], Text: make([]string, len(inv.planned)), Numbers: make([]float64, len(inv.planned)), Model: model}
	for i, row := range inv.planned {
		if a.Text[i] = table.Unescape(c.text(int(row))); a.Numbers == nil {
			continue
		}
		switch x, given, err := c.own(int(row)); {
		case err == nil && !given:
			a.Numbers[i] = math.NaN()
		case err == nil && spells(a.Text[i], x):
			a.Numbers[i] = x
		default:
			a.Numbers = nil
		}
	}
	return a
}

// spells reports whether a spreadsheet would show x as text.
func spells(text string, x float64) bool {
	const largest = 1e15 // a spreadsheet keeps no more digits
	return math.Abs(x) < largest && strings.Replace(text, ",", ".", 1) == strconv.FormatFloat(x, 'f', -1, 64)
}
