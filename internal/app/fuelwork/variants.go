package fuelwork

import (
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
)

// aboutFire lists the outputs on which the two other plans keep no constraint.
var aboutFire = []string{
	instance.Resistance, instance.AdjustedResistance, instance.Burnt, instance.LostVolume, instance.Salvaged, instance.Treated, instance.FuelCost,
}

// variant returns a copy of p without its constraints on fire, and its simulator to change.
func variant(p *instance.Problem) (*instance.Problem, *instance.Simulator) {
	v, sim := *p, *p.Models()
	if v.Catalogue, v.Previous = &sim, nil; ownOf(p) != nil {
		own := *ownOf(p)
		own.Models, v.Catalogue = &sim, &own
	}
	v.Constraints = slices.DeleteFunc(slices.Clone(p.Constraints), func(c instance.Constraint) bool { return slices.Contains(aboutFire, c.Output) })
	if v.Objective.Output != instance.AdjustedResistance {
		v.Depth = new(0) // saves solving the neighbour equations
	}
	return &v, &sim
}

// withoutFire returns p as if nothing burnt.
func withoutFire(p *instance.Problem) *instance.Problem {
	v, sim := variant(p)
	sim.Losses, sim.BurnProbability = false, make([]float64, len(p.Forest.Stands))
	if slices.Contains(aboutFire, v.Objective.Output) {
		v.Objective = instance.Objective{}
	}
	return v
}

// withoutFuelWork returns p with no clearing but what comes with a harvest, or what a lock forces.
func withoutFuelWork(p *instance.Problem) *instance.Problem {
	v, sim := variant(p)
	ban := instance.Lock{Operations: instance.SetOf(instance.C, instance.CC, instance.TCC), Forbid: true}
	var named []string
	if own := ownOf(p); own != nil {
		named = optionalFuelWork(own)
		ban.Names = strings.Join(named, ",")
	}
	paid := func(name string) bool {
		op, paper := instance.ParseOperation(name)
		return paper && ban.Operations.Has(op) || slices.ContainsFunc(named, func(own string) bool { return strings.EqualFold(own, name) })
	}
	locked := map[int][]instance.Lock{}
	for _, lock := range sim.Locks {
		locked[lock.Stand] = append(locked[lock.Stand], lock)
	}
	sim.Locks = slices.Clip(sim.Locks)
	for ban.Stand = range p.Forest.Stands {
		locks := locked[ban.Stand]
		if ban.Period = instance.EveryPeriod; locks == nil {
			sim.Locks = append(sim.Locks, ban)
			continue
		}
		for ban.Period = range sim.Horizon.Periods {
			if !slices.ContainsFunc(locks, func(lock instance.Lock) bool { return asksFor(p, lock, ban, paid) }) {
				sim.Locks = append(sim.Locks, ban)
			}
		}
	}
	return v
}

// asksFor reports whether a lock may leave nothing but what a ban forbids, which is the operations that are paid.
func asksFor(p *instance.Problem, lock, ban instance.Lock, paid func(string) bool) bool {
	if lock.Prescription != "" {
		forced := p.Steps(lock.Prescription)
		return !lock.Forbid && ban.Period < len(forced) && paid(forced[ban.Period])
	}
	if lock.Period != ban.Period && lock.Period != instance.EveryPeriod {
		return false
	}
	if lock.Names != "" {
		return slices.ContainsFunc(strings.Split(lock.Names, ","), func(word string) bool {
			ops, err := instance.ParseOperationSet(word)
			return lock.Forbid && ops.Has(instance.NI) || !lock.Forbid && (paid(word) || err == nil && ops&^ban.Operations == 0)
		})
	}
	if lock.Forbid {
		return lock.Operations.Has(instance.NI) || lock.Operations.Has(instance.TC) && !lock.Operations.Has(instance.TCC)
	}
	return lock.Operations&^ban.Operations == 0
}
