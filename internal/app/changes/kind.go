package changes

import (
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
)

// A Kind is the way in which a stand's prescription differs.
type Kind string

// The kinds of change, as plan.csv words them.
const (
	Unknown Kind = ""        // the previous plan lacks the stand
	None    Kind = "none"    // the same in the periods that both plans cover
	Fuel    Kind = "fuel"    // only the clearing of shrubs differs
	Harvest Kind = "harvest" // a thinning or a clearcut differs
	Other   Kind = "other"   // another row of a table, whose names do not tell how
	Burnt   Kind = "burnt"
)

// Of compares a stand's prescription with its precedent.
func Of(before scenario.Precedent, prescription string) Kind {
	switch {
	case before.Planned == "":
		return Unknown
	case before.Burnt:
		return Burnt
	case strings.EqualFold(before.Planned, prescription),
		before.Prescription != before.Planned && strings.HasPrefix(prescription, before.Planned+"-"): // in a longer horizon
		return None
	}
	old, now := common(before.Planned, prescription)
	switch {
	case len(old) == 0:
		return Other
	case slices.Equal(old, now):
		return None
	case slices.EqualFunc(old, now, func(a, b instance.Operation) bool { return a.Thins() == b.Thins() && a.Clearcuts() == b.Clearcuts() }):
		return Fuel
	}
	return Harvest
}

// common returns two prescriptions' operations in the periods that both cover, or
// none unless both names are made of operations.
func common(a, b string) (x, y []instance.Operation) {
	x, _ = instance.ParsePrescription(a)
	y, _ = instance.ParsePrescription(b)
	n := min(len(x), len(y))
	return x[:n], y[:n]
}
