package scenario

import (
	"slices"

	"github.com/pinhal/pinhal/internal/io/table"
)

// landUseTest looks for a column that tells stands from the fields, roads and
// bogs that an inventory also lists: one whose commonest value is had by most
// rows, and by hardly any with neither an age nor a species. It returns the test
// for that value, or "".
func (p *proposer) landUseTest() string {
	const mostKinds, few = 60, 0.02
	age, species := p.chosen[ageColumn], p.chosen[speciesRole]
	if age == nil {
		return ""
	}
	var bare []int
	for row := range p.t.Len() {
		if x, given, _ := p.t.Number(row, age.col); given && x == 0 && (species == nil || table.Missing(p.t.Text(row, species.col))) {
			bare = append(bare, row)
		}
	}
	if len(bare) < 2 {
		return ""
	}
	var best *profile
	var kind string
	for col := range p.t.Header {
		c := newProfile(p.t, col)
		if len(c.counts) < 2 || len(c.counts) > mostKinds || len(c.numbers) > 0 || c.filled < p.t.Len() || species != nil && col == species.col {
			continue
		}
		value := c.commonest()[0]
		among := slices.DeleteFunc(slices.Clone(bare), func(row int) bool { return p.t.Text(row, col) != value })
		if 2*c.counts[value] > p.t.Len() && float64(len(among)) <= few*float64(len(bare)) && (best == nil || c.counts[value] > best.counts[kind]) {
			best, kind = c, value
		}
	}
	if best == nil {
		return ""
	}
	p.found("%s of age 0 that may not be forest. The column %q tells them apart: to plan only the %d where it is %s, uncomment the line for it",
		countRows(len(bare)), best.name, best.counts[kind], quote(table.Clip(kind)))
	return quoteKey(best.name) + " = " + quote(kind)
}
