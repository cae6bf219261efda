package instance_test

import (
	"testing"

	"github.com/pinhal/pinhal/instance"
)

func TestATableMustBeRestrictedToItsReserves(t *testing.T) {
	p, _ := standsAged(55, 55)
	table := tabulate(t, p)
	p.Catalogue, p.Forest.Stands[1].Reserve = table, true
	table.Names[table.Start[1]] = "NI-NI-NI-NI"
	refused(t, p.Validate(), "stand B: it is a reserve", "Table.Restrict")
	refused(t, second(p.Linear(t.Context())), "stand B: it is a reserve")

	kept, err := table.Restrict(p.Forest, nil)
	must(t, err)
	p.Catalogue = kept
	must(t, p.Validate())

	cut := table.Names[table.Start[2]-1]
	refusals, err := p.Refusals(t.Context(), instance.Plan{{Stand: 0, Prescription: cut, Share: 1}, {Stand: 1, Prescription: cut, Share: 1}})
	must(t, err)
	if len(refusals) != 1 || refusals[0].Stand != 1 {
		t.Errorf("got %+v", refusals)
	}
}
