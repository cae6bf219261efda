package instance

import (
	"slices"
	"strings"
)

// Previous is a plan that was agreed. Among the plans within the gap of the best, a solve
// returns one that changes as few of its stands as it can.
type Previous struct {
	// Plan has one Assignment for each stand. Its Prescription may be empty, or one that the
	// stand can no longer have.
	Plan Plan

	// Agreed names, for each stand, the prescription that counts as no change. One that is made
	// of operations may cover other periods than the horizon. A stand with none is free.
	Agreed []string

	// StandCost and AreaCost are charged against the objective for each stand and each hectare
	// that changes. They steer the choice, and are no part of a plan's value or of the bound.
	StandCost, AreaCost float64
}

// Priced reports whether changes have a cost.
func (v *Previous) Priced() bool { return v.StandCost > 0 || v.AreaCost > 0 }

func (c *checker) previous(p *Problem) {
	v, stands := p.Previous, len(p.Forest.Stands)
	c.at("previous plan")
	c.in("the cost of a changed stand", v.StandCost, &nonNegative)
	c.in("the cost of a changed hectare", v.AreaCost, &nonNegative)
	if len(v.Plan) != stands || len(v.Agreed) != stands {
		c.fail("give one of each for every stand", "it has %d assignments and %d agreed names for %d stands", len(v.Plan), len(v.Agreed), stands)
	}
	if v.Priced() && p.Objective.Worst {
		c.fail("keep the plan with no cost on changes", "a cost on changes cannot be set against the worst period's amount")
	}
}

// Steps returns the operations in a prescription's name, of any length, or nil if it is not
// made of p's operations.
func (p *Problem) Steps(name string) []string {
	if _, own := p.Catalogue.(*Silviculture); own && name != "" {
		return strings.Split(name, "-")
	}
	ops, _ := ParsePrescription(name)
	if ops == nil {
		return nil
	}
	return strings.Split(PrescriptionName(ops), "-")
}

// Freeze returns p with each stand held, in the given periods from 0, to what its agreed
// prescription does while no fire comes. Where a table's names are not made of operations, the
// outputs of those periods are held instead. Locks and reserves come first, and the stands in which
// they lift some of the freeze are listed.
func (p *Problem) Freeze(agreed []string, periods []int) (frozen *Problem, lifted []int32, err error) {
	frozen = new(*p)
	var locks []Lock
	hold := func(allows func(i, t int, op string) (Lock, bool)) {
		steps := map[string][]string{}
		for i, name := range agreed {
			if steps[name] == nil {
				steps[name] = p.Steps(name)
			}
			for _, t := range periods {
				if t >= len(steps[name]) {
					continue
				}
				if lock, ok := allows(i, t, steps[name][t]); ok {
					lock.Stand, lock.Period, lock.Frozen = i, t, true
					locks = append(locks, lock)
				} else if len(lifted) == 0 || lifted[len(lifted)-1] != int32(i) {
					lifted = append(lifted, int32(i))
				}
			}
		}
	}
	switch c := p.Catalogue.(type) {
	case *Simulator:
		hold(c.allows(p.Forest))
		sim := *c
		sim.Locks, frozen.Catalogue = slices.Concat(c.Locks, locks), &sim
	case *Silviculture:
		hold(c.allows(p.Forest))
		own, sim := *c, *c.Models
		sim.Locks, own.Models, frozen.Catalogue = slices.Concat(sim.Locks, locks), &sim, &own
	case *Table:
		for i, name := range agreed {
			if others, ok := c.unlike(i, name, periods); ok {
				locks = append(locks, others...)
			} else {
				lifted = append(lifted, int32(i))
			}
		}
		frozen.Catalogue, err = c.Restrict(p.Forest, locks)
	}
	return frozen, lifted, err
}

func (s *Simulator) allows(f *Forest) func(i, t int, name string) (Lock, bool) {
	byStand := s.sharedLocks(f)
	return func(i, t int, name string) (Lock, bool) {
		op, _ := ParseOperation(name)
		l := byStand[i]
		ok := l.open(t).Has(op) && (!f.Stands[i].Reserve || !op.Harvests())
		if l != nil && len(l.only) > 0 {
			forced, _ := parseFor(l.only[0], s.Horizon.Periods)
			ok = ok && forced[t] == op
		}
		return Lock{Operations: SetOf(op)}, ok
	}
}

func (s *Silviculture) allows(f *Forest) func(i, t int, name string) (Lock, bool) {
	byStand, book := s.sharedLocks(), s.rulebook(f)
	return func(i, t int, name string) (Lock, bool) {
		l, number := byStand[i], findName(book.names, name)
		fits := func(op *operation) bool {
			return op.number == number && l.admits(op, t, true) && (!f.Stands[i].Reserve || op.gentle()) &&
				(l == nil || len(l.only) == 0 || int(l.only[0][t]) == number)
		}
		for k := range book.kinds {
			if slices.ContainsFunc(book.kinds[k].operations, fits) {
				return Lock{Names: name}, true
			}
		}
		return Lock{}, false
	}
}

// unlike returns the locks that leave stand i only the rows that agree with a prescription in
// some periods. ok is false if no row does.
func (t *Table) unlike(i int, agreed string, periods []int) (locks []Lock, ok bool) {
	if agreed == "" {
		return nil, true
	}
	source := t
	for source.restriction != nil {
		source = source.restriction.source
	}
	want, _ := ParsePrescription(agreed)
	model := source.find(Assignment{Stand: i, Prescription: agreed})
	for row := t.Start[i]; row < t.Start[i+1]; row++ {
		ops, _ := parseFor(t.Names[row], t.Columns.Periods)
		if slices.ContainsFunc(periods, func(period int) bool {
			if ops != nil && want != nil {
				return period < len(want) && ops[period] != want[period]
			}
			return model < 0 || t.Columns.differ(t.row(row), source.row(model), period)
		}) {
			locks = append(locks, Lock{Stand: i, Period: EveryPeriod, Prescription: t.Names[row], Forbid: true})
		}
	}
	return locks, len(locks) < t.Start[i+1]-t.Start[i]
}

// differ reports whether two prescriptions have other outputs in a period.
func (l Layout) differ(a, b []float64, period int) bool {
	at := 0
	for o, output := range l.Outputs {
		if output.PerPeriod && a[at+period] != b[at+period] {
			return true
		}
		at += l.Size(o)
	}
	return false
}
