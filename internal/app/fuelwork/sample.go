package fuelwork

import (
	"cmp"
	"maps"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// mostStands is the size above which a sample stands for the forest.
const mostStands = 10_000

// sample returns p and its plan, or for a large forest those of a sample. The stands are
// sorted by kind, age and site, and one of each run of them takes the area of all. A sample
// has no borders, and so keeps no constraint that needs them.
func sample(p *instance.Problem, plan instance.Plan) (*instance.Problem, instance.Plan) {
	stands := p.Forest.Stands
	if len(stands) <= mostStands {
		return p, plan
	}
	order := sorted(stands)
	areas := make(map[int]float64, mostStands)
	for k := range mostStands {
		run := order[k*len(order)/mostStands : (k+1)*len(order)/mostStands]
		for _, s := range run {
			areas[run[len(run)/2].stand] += stands[s.stand].Area
		}
	}
	taken := slices.Sorted(maps.Keys(areas))
	place := func(i int) (int, bool) { return slices.BinarySearch(taken, i) }

	f, sim := new(instance.Forest), *p.Catalogue.(*instance.Simulator)
	f.Stands, sim.BurnProbability = pick(stands, taken), pick(sim.BurnProbability, taken)
	for k, i := range taken {
		f.Stands[k].Area = areas[i]
	}
	for _, column := range p.Forest.Columns {
		f.Columns = append(f.Columns, instance.Column{Name: column.Name, Values: pick(column.Values, taken)})
	}
	locks := sim.Locks
	sim.Locks = nil
	for _, lock := range locks {
		if k, ok := place(lock.Stand); ok {
			lock.Stand = k
			sim.Locks = append(sim.Locks, lock)
		}
	}
	small := &instance.Problem{Forest: f, Catalogue: &sim, Objective: p.Objective}
	for _, c := range p.Constraints {
		zone := c.Stands
		c.Stands = nil
		for _, i := range zone {
			if k, ok := place(int(i)); ok {
				c.Stands = append(c.Stands, int32(k))
			}
		}
		if !c.Each && c.Output != instance.AdjustedResistance && (zone == nil || len(c.Stands) >= leastZone) {
			small.Constraints = append(small.Constraints, c)
		}
	}
	var part instance.Plan
	for _, a := range plan {
		if k, ok := place(a.Stand); ok {
			a.Stand = k
			part = append(part, a)
		}
	}
	return small, part
}

// leastZone is the fewest sampled stands that can stand for a zone.
const leastZone = 50

type ranked struct {
	kind  int64
	site  float64
	stand int
}

func sorted(stands []instance.Stand) []ranked {
	order := make([]ranked, len(stands))
	for i := range stands {
		s := &stands[i]
		if order[i] = (ranked{int64(s.Stratum)*(instance.MaxAge+1) + int64(s.Age), s.SiteIndex, i}); s.Reserve {
			order[i].kind = -1 - order[i].kind
		}
	}
	slices.SortFunc(order, func(a, b ranked) int {
		if a.kind != b.kind {
			return cmp.Compare(a.kind, b.kind)
		}
		return cmp.Or(cmp.Compare(a.site, b.site), a.stand-b.stand)
	})
	return order
}

// pick returns some of the values, or nil if there are none.
func pick[T any](values []T, taken []int) (picked []T) {
	for k := 0; values != nil && k < len(taken); k++ {
		picked = append(picked, values[taken[k]])
	}
	return picked
}
