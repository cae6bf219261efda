package scenario

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/io/table"
)

// The columns that Advance adds to the rest of a plan.
const (
	plannedColumn = "as_planned"
	burntColumn   = "burnt"
)

// A Precedent is what an earlier plan has left for one stand. Its names are empty
// if that plan lacks the stand.
type Precedent struct {
	// Planned is the prescription as it was planned, for the periods that it covered.
	Planned string

	// Prescription carries it on through the new horizon, and past any fire.
	Prescription string

	Burnt bool

	// AfterFire goes with Prescription under fire losses, as in an instance.Assignment.
	AfterFire string

	// OtherParts does the same under an instance.Silviculture.
	OtherParts string
}

// readPrevious reads the plan to compare with. Unlike ReadPlan it lets the stands
// and the periods differ, since a scenario is often edited before it is solved.
func (inv *inventory) readPrevious(ctx context.Context) []Precedent {
	f := inv.previous
	t, _ := inv.readLayer(ctx, f, f.options(3, standColumn, prescriptionColumn, plannedColumn, burntColumn))
	if t == nil {
		return nil
	}
	stand, name := inv.idColumn(f, t, &inv.faults), f.column(t, prescriptionColumn, true, &inv.faults)
	planned, burnt := f.column(t, plannedColumn, false, &inv.faults), f.column(t, burntColumn, false, &inv.faults)
	otherParts := f.column(t, otherPartsColumn, false, &inv.faults)
	var afterFire []int
	for inv.losses && inv.table == nil && inv.silviculture == nil && len(afterFire) < inv.horizon.Periods-1 {
		afterFire = append(afterFire, f.column(t, afterFireColumn(len(afterFire)), false, &inv.faults))
	}
	if inv.failed() {
		return nil
	}
	spellings := map[string]string{}
	spelt := func(row, col int) string {
		if col < 0 || t.Text(row, col) == "" {
			return ""
		}
		text := table.Unescape(t.Text(row, col))
		if inv.table != nil || spellings[text] != "" {
			return cmp.Or(spellings[text], text)
		}
		name, err := inv.spell(text)
		if err != nil {
			inv.faults.Add(t.Fault(row, col, err.Error(), ""))
		}
		spellings[text] = name
		return spellings[text]
	}
	previous := make([]Precedent, len(inv.planned))
	var spare, lacking tally
	for row := range t.Len() {
		id := table.Unescape(t.Text(row, stand))
		i, ok := inv.plannedStand(id)
		switch {
		case !ok:
			spare.add(id)
		case previous[i].Prescription != "":
			inv.faults.Add(t.Fault(row, stand, fmt.Sprintf("stand %q is here twice", table.Clip(id)), "previous.plan needs one prescription a stand"))
		default:
			p := spelt(row, name)
			previous[i] = Precedent{Prescription: p, Planned: cmp.Or(spelt(row, planned), p), Burnt: burnt >= 0 && means("true", t.Text(row, burnt))}
			parts := make([]string, len(afterFire))
			for k, col := range afterFire {
				parts[k] = spelt(row, col)
			}
			if previous[i].AfterFire = instance.JoinAfterFire(parts); otherParts >= 0 && inv.silviculture != nil {
				previous[i].OtherParts = t.Text(row, otherParts)
			}
		}
	}
	for i, row := range inv.planned {
		if previous[i].Planned == "" {
			lacking.add(inv.ids[row])
		}
	}
	inv.noteTally(Reading, spare, "a row in "+filepath.Base(f.path)+" but no place in this plan")
	inv.noteTally(Reading, lacking, "no prescription in "+filepath.Base(f.path)+" to be compared with")
	return previous
}

// means reports whether a cell is a word for "true" or for "false".
func means(truth, text string) bool { return slices.Contains(boolWords[truth], table.FoldText(text)) }
