package instance

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/kernel/vec"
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

// An AdvancedStand is a stand after the first periods of a plan.
type AdvancedStand struct {
	// Stand has a new Age, ShrubAge, Trees, BasalArea and, under a yield table,
	// Stocking. Trees and BasalArea are 0 where the simulator does not know them,
	// or where the stand is too young for them to count.
	Stand

	// Earned has each period's income less its costs, per hectare and discounted
	// to the plan's start.
	Earned []float64

	// Parts, under a Silviculture, is all that the stand now is. The first is also in Stand.
	Parts []StandPart

	Salvage Salvage // zero unless the stand burnt

	// BurnProbability is Pf in the next year, under the intercept that the stand's old
	// one gave it. It is NaN if there was none.
	BurnProbability float64
}

// A Salvage is what a hectare yields and costs after a fire, undiscounted.
type Salvage struct {
	Volume, Income, Cost float64
}

// Advance returns f's stands as they are after the first periods of a plan that
// splits none. Simulating on from them gives the plan's remaining periods again.
//
// The stands marked in burnt, which may be nil, burn at the end of the last of
// those periods, after its operations, and start again from age 0. All that stood,
// or under Losses its SalvageShare, is sold at the salvage price and they are
// replanted, but for reserves, which yield and cost nothing. Under Losses the other
// stands are known not to have burnt, and earn with no allowance for fire.
func (s *Simulator) Advance(ctx context.Context, f *Forest, plan Plan, periods int, burnt []bool, threads int) ([]AdvancedStand, error) {
	var c checker
	if !c.forest(f) || !c.catalogue(s, f) || c.Total > 0 {
		return nil, c.Err()
	}
	c.place = nil
	c.count("the number of periods to advance", periods, 0, s.Horizon.Periods)
	if burnt != nil && len(burnt) != len(f.Stands) {
		c.fail("", "burnt has %d values for %d stands", len(burnt), len(f.Stands))
	}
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
	sch, err := s.census(f).schedule(ctx, &c, plan)
	if err != nil {
		return nil, err
	}
	stands, earned := make([]AdvancedStand, len(f.Stands)), make([]float64, len(f.Stands)*periods)
	for i := range stands {
		stands[i] = AdvancedStand{Stand: f.Stands[i], Earned: earned[i*periods:][:periods:periods], BurnProbability: math.NaN()}
	}
	err = sch.follow(ctx, periods, threads, func(b *batch, assignments []int32, end state) error {
		members := b.stands[:len(assignments)]
		if b.losses {
			b.withoutFire()
		}
		for t := range b.steps {
			b.cashFlow(b.result, &b.steps[t])
			for l, i := range members {
				stands[i].Earned[t] = b.result[l]
			}
		}
		b.survey(stands, members, end)
		if burnt != nil {
			b.salvage(stands, members, end, burnt)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	after := *f
	after.Stands = make([]Stand, len(stands))
	for i := range stands {
		after.Stands[i] = stands[i].Stand
	}
	if c.inventory(s, &after, true); c.Total > 0 {
		return nil, c.Err()
	}
	return stands, s.moveBurnProbabilities(ctx, f, &after, stands, threads)
}

func (s *Simulator) moveBurnProbabilities(ctx context.Context, before, after *Forest, stands []AdvancedStand, threads int) error {
	if s.BurnProbability == nil {
		return nil
	}
	old, err := s.firstOdds(ctx, before, threads)
	if err != nil {
		return err
	}
	now, err := s.firstOdds(ctx, after, threads)
	if err != nil {
		return err
	}
	for i, p := range s.BurnProbability {
		stands[i].BurnProbability = p / (p + (1-p)*now[i]/old[i])
	}
	return nil
}

// firstOdds returns each stand's odds against a fire in its first year, with no shift.
func (s *Simulator) firstOdds(ctx context.Context, f *Forest, threads int) ([]float64, error) {
	unshifted := *s
	unshifted.BurnProbability = slices.Repeat([]float64{math.NaN()}, len(f.Stands))
	sch := unshifted.unplanned(f)
	odds := make([]float64, len(f.Stands))
	return odds, sch.follow(ctx, 0, threads, func(b *batch, members []int32, _ state) error {
		for l, i := range members {
			odds[i] = b.pointOdds.at(3 * b.firstYear)[l] * math.Exp(-b.firstShrubTerm(l))
		}
		return nil
	})
}

// salvage clears and replants the burnt stands among a batch's members.
func (b *batch) salvage(stands []AdvancedStand, members []int32, st state, burnt []bool) {
	if b.measure(b.result, stock{point: st.point}); b.losses {
		vec.Scale(b.result, b.SalvageShare, b.result)
	}
	for l, i := range members {
		if !burnt[i] {
			continue
		}
		s := &stands[i]
		if !s.Reserve {
			s.Salvage = Salvage{Volume: b.result[l], Income: b.result[l] * b.price(st.age).Salvage, Cost: b.replantingCost()}
		}
		if s.Age, s.ShrubAge, s.Trees, s.BasalArea = 0, 0, 0, 0; b.Yield != nil {
			s.Stocking = 1
		}
	}
}

// survey writes the state of a batch's members to their stands.
func (b *batch) survey(stands []AdvancedStand, members []int32, st state) {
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
	for l, i := range members {
		s := &stands[i].Stand
		s.Age, s.ShrubAge = int(st.age), st.shrub.years(s)
		s.Trees, s.BasalArea, s.Stocking = b.now.trees[l], b.now.basalArea[l], b.spare[l]
	}
}
