package scenario

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/io/table"
)

// catalogue returns the simulator itself, unless the scenario needs more than it gives.
func (l *loader) catalogue(sim *instance.Simulator) instance.Catalogue {
	c, used := &l.own, l.outputsInUse()
	named := func(column string) bool { return used[column] || used["standing_"+column] }
	further := slices.DeleteFunc(sim.YieldColumns(), func(column string) bool { return sim.Layout().Index(column) >= 0 })
	if !c.given && !slices.ContainsFunc(further, named) && !slices.ContainsFunc(slices.Collect(maps.Keys(l.flawed)), named) {
		return sim
	}
	s := &instance.Silviculture{Models: sim, Operations: c.operations, Outputs: c.outputs, PriceFactors: c.priceFactors, CostFactors: c.costFactors}
	for n, k := range append(slices.Clone(l.strata), l.base) {
		k.management.OwnOnly = k.management.OwnOnly || n < len(sim.Strata) && listsOwnOnly(sim.Strata[n].Rules.Listed)
		s.Strata = append(s.Strata, k.management)
	}
	spellSums(s)
	for _, name := range slices.Sorted(maps.Keys(l.flawed)) {
		if named(name) || slices.Contains(further, name) || c.reads(name) {
			l.absorb(l.flawed[name])
		} else {
			l.notef(Reading, "the yield column %s is left out: %v", name, l.flawed[name])
		}
	}
	priced := func(o instance.OutputDefinition) bool {
		return slices.ContainsFunc(o.Terms, func(t instance.OutputTerm) bool {
			return t.Price != nil && t.At == instance.Removed && t.Of != instance.Area
		})
	}
	usual := instance.NewStratum().Prices
	if k := slices.IndexFunc(c.outputs, priced); k >= 0 && slices.ContainsFunc(sim.Strata[:max(1, len(l.strata))], func(s instance.Stratum) bool { return slices.Equal(s.Prices, usual) }) {
		l.notef(Doubtful, "%s has a price, and volume earns the default prices.wood on top of it; set that to 0 if the products make up the volume", c.outputs[k].Name)
	}
	l.silviculture = s
	return s
}

// listsOwnOnly reports whether prescriptions have operations of the scenario's own, and of the paper's only NI.
func listsOwnOnly(prescriptions []string) (own bool) {
	for _, prescription := range prescriptions {
		for name := range strings.SplitSeq(prescription, "-") {
			if ops, err := instance.ParsePrescription(name); err != nil {
				own = true
			} else if ops[0] != instance.NI {
				return false
			}
		}
	}
	return own
}

// spellSums lets a sum name an output in any letter case, as a constraint may.
func spellSums(s *instance.Silviculture) {
	layout := s.Layout()
	for _, o := range s.Outputs {
		for k, t := range o.Terms {
			if t.Output == "" || layout.Index(t.Output) >= 0 {
				continue
			}
			if n := slices.IndexFunc(layout.Outputs, func(out instance.Output) bool { return table.Fold(out.Name) == table.Fold(t.Output) }); n >= 0 {
				o.Terms[k].Output = layout.Outputs[n].Name
			}
		}
	}
}

// reads reports whether an operation or an output names a yield.
func (c *silvicultureConfig) reads(yield string) bool {
	var conditions []instance.Condition
	for _, d := range c.operations {
		conditions = slices.Concat(conditions, d.When, d.Compulsory)
	}
	for _, o := range c.outputs {
		for _, t := range o.Terms {
			if conditions = append(conditions, t.When...); t.Of == yield {
				return true
			}
		}
	}
	return slices.ContainsFunc(conditions, func(c instance.Condition) bool {
		return slices.ContainsFunc(c.Ranges, func(r instance.Range) bool { return r.Name == yield })
	})
}

// completeSilviculture gives conditions their stands, and checks the definitions, whose faults have lines.
func (inv *inventory) completeSilviculture(p *instance.Problem) {
	for _, z := range inv.own.zones {
		*z.stands = inv.selectStands(z.where, false)
	}
	if inv.silviculture != nil && !inv.failed() {
		inv.absorb((&instance.Problem{Forest: p.Forest, Catalogue: p.Catalogue}).Validate())
	}
}

// spell returns the catalogue's spelling of a simulated prescription's name.
func (c *config) spell(name string) (string, error) {
	if c.own.operations != nil {
		return (&instance.Silviculture{Operations: c.own.operations}).Spell(name)
	}
	ops, err := instance.ParsePrescription(name)
	return instance.PrescriptionName(ops), err
}

// readFurtherYields returns, by the given rows, the numeric columns of a yield table that are
// not taken. An empty cell is 0. A column with both numbers and text is set aside as flawed.
func (l *loader) readFurtherYields(t *table.Table, rows []yieldRow, taken []int, where *filter) []instance.Column {
	var columns []instance.Column
	for col, header := range t.Header {
		name := table.Fold(header)
		if name == "" || slices.Contains(taken, col) || slices.Contains(yieldColumns, name) ||
			slices.ContainsFunc(where.columns(), func(c string) bool { return table.Fold(c) == name }) {
			continue
		}
		column, numeric := instance.Column{Name: name}, false
		var faults fault.List
		for _, r := range rows {
			x, given := cell(t, r.row, col, anyNumber, false, &faults)
			column.Values, numeric = append(column.Values, x), numeric || given
		}
		if _, err := t.Column(header); err != nil {
			_ = faults.Absorb(err) // always a fault
		} else if slices.Contains([]string{instance.Area, "period", "shrub_age", "locked", "since", "done", "where"}, name) {
			continue // these names have a meaning of their own
		}
		if numeric && faults.Total > 0 {
			l.flawed[name] = faults.Faults[0]
		} else if numeric {
			columns = append(columns, column)
		}
	}
	return columns
}

// ownLock returns the lock on operations that the words name, and the words that are whole prescriptions.
func (inv *inventory) ownLock(words []string, whole bool) (lock instance.Lock, rest []string, err error) {
	var names []string
	for _, word := range words {
		if whole && strings.Contains(word, "-") {
			rest = append(rest, word)
		} else {
			names = append(names, word)
		}
	}
	lock, err = inv.silviculture.ParseLock(names...)
	return lock, rest, err
}

// growToStart brings stands that were measured in earlier years to the plan's start.
func (inv *inventory) growToStart(ctx context.Context, f *instance.Forest, sim *instance.Simulator) {
	if _, named := inv.forest.columns[inventoryYearColumn]; !named {
		return
	}
	start := float64(inv.horizon.StartYear)
	r := reading{column: inv.column(inventoryYearColumn), attribute: attribute{
		name: inventoryYearColumn, absent: start, taken: "the start year",
		domain: domain{start - maxAge, start, fmt.Sprintf("a year up to horizon.start_year, %g", start)},
		usual:  domain{start - 50, start, "an inventory over 50 years old"},
	}}
	if r.column == nil {
		return
	}
	_, planted := inv.forest.columns[plantedColumn]
	years := make([]int, len(inv.planned))
	var grown tally
	for i, row := range inv.planned {
		if years[i] = int(math.Round(start - inv.readValue(&r, i, int(row), &inv.faults))); years[i] > 0 {
			grown.add(f.Stands[i].ID)
		}
		if !planted {
			continue
		}
		if f.Stands[i].Age -= years[i]; f.Stands[i].Age < 0 { // its age was counted to the start year
			inv.faults.Add(inv.fault(r.column, int(row), "the stand was measured before it was planted", "correct one of the years"))
		}
	}
	if inv.noteReading(r); inv.failed() {
		return
	}
	stands, err := sim.Grow(ctx, f, years)
	if inv.absorb(err) {
		f.Stands = stands
		inv.noteTally(Reading, grown, "an earlier inventory, grown to the start year with no operation")
	}
}
