package report

import (
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
)

// lockData is what locks.js needs to write a table of locks that the scenario reads.
type lockData struct {
	Choices []lockChoice `json:"choices"` // of operations

	// Names has the spelling for a lock of each prescription that needs one of its own.
	Names map[string]string `json:"names"`

	// Rows are those of the scenario's table, which the saved one replaces. If they are too
	// many for the page there are none, and LeftOut is set.
	Rows    []lockRow `json:"rows"`
	LeftOut bool      `json:"leftOut"`
}

type lockChoice struct {
	Word string `json:"word"`
	Name string `json:"name"`
}

type lockRow struct {
	Stand  string `json:"stand"`
	Period int    `json:"period"` // from 1, or 0 for all
	Force  string `json:"force"`
	Forbid string `json:"forbid"`
}

// locks returns nil if there is nothing to which a stand could be locked.
func (r *run) locks(stands *standData) *lockData {
	d := &lockData{Choices: r.lockChoices(), Names: map[string]string{}, Rows: []lockRow{}}
	if stands == nil || len(d.Choices) == 0 && stands.Planned == nil {
		return nil
	}
	for _, name := range stands.Names {
		if spelt := scenario.LockName(name); r.simulator == nil && spelt != name {
			d.Names[name] = spelt
		}
	}
	const mostBytes, perRow = 1 << 20, 50
	bytes := 0
	for _, row := range r.Scenario.LockTable {
		id := r.stands[row.Stand].ID
		if bytes += perRow + len(id) + len(row.Force) + len(row.Forbid); bytes > mostBytes {
			d.Rows, d.LeftOut = []lockRow{}, true
			break
		}
		d.Rows = append(d.Rows, lockRow{id, row.Period, row.Force, row.Forbid})
	}
	return d
}

// lockChoices lists the operations that the catalogue can tell apart.
func (r *run) lockChoices() []lockChoice {
	choices, named := []lockChoice{}, r.simulator != nil || r.tally.operations != nil
	if named || r.perPeriod(instance.Volume) {
		choices = append(choices, lockChoice{"harvest", "any harvest"})
	}
	if named || r.perPeriod(instance.Clearcut) {
		choices = append(choices, lockChoice{"clearcut", "any clearcut"})
	}
	if !named {
		return choices
	}
	choices = append(choices, lockChoice{"thin", "any thinning"}, lockChoice{"clear", "only a clearing of shrubs"})
	for op, kind := range r.workKinds() {
		// A scenario's own operation takes the word of a group.
		choices = slices.DeleteFunc(choices, func(c lockChoice) bool { return strings.EqualFold(c.Word, r.tally.codes[op]) })
		choices = append(choices, lockChoice{r.tally.codes[op], strings.ToLower(kind.Name)})
	}
	return choices
}
