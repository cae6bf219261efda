package instance

import (
	"context"
	"slices"
)

// EndAges returns the age at the end of each period of a stand that starts at
// the given age and has these operations.
func (h Horizon) EndAges(age int, ops []Operation) []int {
	ages := make([]int, len(ops))
	for t, op := range ops {
		if age += h.Years; op.Clearcuts() {
			age = h.Years - h.operationOffset()
		}
		ages[t] = age
	}
	return ages
}

// Advance returns f's stands as they are after the first periods of a plan that
// splits none: with a new Age, ShrubAge, Trees, BasalArea and, under a yield
// table, Stocking. Simulating on from them gives the plan's remaining periods
// again. Trees and BasalArea are 0 where the simulator does not know them, or
// where the stand is too young for them to count.
func (s *Simulator) Advance(ctx context.Context, f *Forest, plan Plan, periods, threads int) ([]Stand, error) {
	var c checker
	if !c.forest(f) || !c.catalogue(s, f) || c.Total > 0 {
		return nil, c.Err()
	}
	c.place = nil
	c.count("the number of periods to advance", periods, 0, s.Horizon.Periods)
	byStand, ok := c.plan(plan, f)
	if !ok {
		return nil, c.Err()
	}
	for i := 0; i < len(f.Stands) && c.Total == 0; i++ {
		if len(byStand.of(i)) > 1 {
			c.at(f.standName(i))
			c.fail("use a plan with one prescription a stand", "the plan splits it")
		}
	}
	sch, err := s.schedule(ctx, &c, f, plan)
	if err != nil {
		return nil, err
	}
	stands := slices.Clone(f.Stands)
	err = sch.follow(ctx, periods, threads, func(b *batch, assignments []int32, end state) error {
		b.survey(stands, len(assignments), end)
		return nil
	})
	if err != nil {
		return nil, err
	}
	after := *f
	after.Stands = stands
	if c.inventory(s, &after, true); c.Total > 0 {
		return nil, c.Err()
	}
	return stands, nil
}

// survey writes the state of the first n lanes to their stands.
func (b *batch) survey(stands []Stand, n int, st state) {
	clear(b.now.trees)
	clear(b.now.basalArea)
	switch {
	case !b.measurable(int(st.age)):
	case b.equations:
		b.roots(lanes{b.result, b.n}, []point{st.point})
		b.grown(st.point, b.result)
	default:
		b.tabled(st.point)
	}
	clear(b.spare)
	if b.Yield != nil {
		b.stockingAt(b.spare, st.point)
	}
	for l, i := range b.stands[:n] {
		s := &stands[i]
		s.Age, s.ShrubAge = int(st.age), st.shrub.years(s)
		s.Trees, s.BasalArea, s.Stocking = b.now.trees[l], b.now.basalArea[l], b.spare[l]
	}
}
