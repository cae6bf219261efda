package instance

import (
	"context"
	"slices"

	"github.com/pinhal/pinhal/internal/fault"
)

// A Policy is one assignment under fire losses, laid out year by year. It values
// the assignment in a recheck, and plays it through given fires. Years count from
// 0 at the plan's start.
//
// Its branch 0 is the stand's course while no fire kills it, and branch b is its
// course from period b on, after the latest fire killed it in period b-1.
type Policy struct {
	class  class
	stages []stage // by branch, and then by period
	years  []year  // by stage
}

// A stage is a period on one branch, for a hectare that stays alive.
type stage struct {
	op                       Operation
	harvest, price, standing float64 // at the operation
	endingAge, endingWorth   float64 // in the last period
}

// A year holds the chance of a fire, that of dying in it, and what is then at stake.
type year struct {
	fire, fatal   float64
	volume, price float64 // of salvage
}

// Policies lays out each assignment of a plan for a problem with fire losses.
// Operations that the plan leaves out after a fire are those of [Problem.Complete].
func (p *Problem) Policies(ctx context.Context, plan Plan, threads int) ([]Policy, error) {
	if err := p.validate(false); err != nil {
		return nil, err
	}
	if !p.Losses() {
		return nil, fault.Fault{Cause: "fire destroys nothing in this problem", Remedy: "set fire.losses = true"}
	}
	sch, err := p.policySchedule(ctx, plan, threads)
	if err != nil {
		return nil, err
	}
	policies := make([]Policy, len(plan))
	err = sch.follow(ctx, allOperations, threads, func(b *batch, assignments []int32, _ state) error {
		for l, policy := range b.policies(len(assignments)) {
			policies[assignments[l]] = Policy{policy.class, slices.Clone(policy.stages), slices.Clone(policy.years)}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return policies, nil
}

// Risk returns Pf in a year, and Pmort · Pdead, the chance that such a fire kills the
// stand. lastDeath is the latest earlier year in which fire killed it, or -1. Both
// are 0 while it lies bare, which is until that period ends.
func (p *Policy) Risk(year, lastDeath int) (fire, fatal float64) {
	h, branch := &p.class.horizon, 0
	if lastDeath >= 0 {
		branch = lastDeath/h.Years + 1
	}
	if year < branch*h.Years {
		return 0, 0
	}
	y := &p.years[p.stage(branch, branch)*h.Years+year-branch*h.Years]
	return y.fire, y.fatal
}

// Risks returns those that the stand meets while no fire kills it, and the greatest Pf
// that it can meet in any future.
func (p *Policy) Risks() (course []Risk, likeliest float64) {
	h := &p.class.horizon
	for k, y := range p.years {
		if likeliest = max(likeliest, y.fire); k < h.Periods*h.Years {
			course = append(course, Risk{k, 1, y.fire, y.fatal})
		}
	}
	return course, likeliest
}

// Play sets values, in the Simulator's Layout, to the outputs per hectare if fire
// kills the stand in the given years and in no others. A year in which it already
// lies bare is ignored.
func (p *Policy) Play(deaths []int, values []float64) {
	clear(values)
	h, branch := &p.class.horizon, 0
	for t := range h.Periods {
		left := p.live(branch, t, 1, values, func(y int, _ *year) float64 {
			if slices.Contains(deaths, t*h.Years+y) {
				return 1
			}
			return 0
		})
		if left == 0 {
			branch = t + 1
		}
	}
}

// Expect sets values to the mean of Play over all futures.
func (p *Policy) Expect(values []float64) {
	clear(values)
	periods := p.class.horizon.Periods
	for branch := range periods {
		alive := 1.0
		if branch > 0 {
			alive = values[p.class.offsets[outBurnt]+branch-1] // complete, since no later branch has that period
		}
		for t := branch; t < periods; t++ {
			alive = p.live(branch, t, alive, values, func(_ int, y *year) float64 { return y.fire * y.fatal })
		}
	}
}

// stage returns the index of period t on a branch.
func (p *Policy) stage(branch, t int) int {
	return branch*p.class.horizon.Periods - branch*(branch+1)/2 + t
}

// live takes a share of the stand through period t of a branch, adds its outputs to
// values, and returns the share that is left. dying gives the part killed in a year.
func (p *Policy) live(branch, t int, alive float64, values []float64, dying func(int, *year) float64) float64 {
	c, h, k := &p.class, &p.class.horizon, p.stage(branch, t)
	s, years, discount := &p.stages[k], p.years[k*h.Years:][:h.Years], c.discount[t*h.Years:]
	add := func(output int, v float64) { values[c.offsets[output]+t] += v }
	npv, entered := 0.0, alive
	pay := func(cost float64, y int) {
		add(outCost, cost)
		npv -= cost * discount[y]
	}
	clearShrubs := func(paid bool, y int) {
		if add(outTreated, alive); paid {
			add(outFuelCost, alive*c.Costs.Clearing)
			pay(alive*c.Costs.Clearing, y)
		}
	}
	main, extra, sold := h.operationOffset(), h.ExtraClearingYear(0)-h.StartYear, c.salvageShare()
	var lost, earned float64
	for y := 0; y <= h.Years; y++ {
		if y > 0 {
			now := &years[y-1]
			left := alive * (1 - dying(y-1, now))
			volume := (alive - left) * now.volume
			income := sold * volume * now.price
			alive, lost, earned, npv = left, lost+volume, earned+income, npv+income*discount[y]
		}
		if y == main {
			income := alive * s.harvest * s.price
			earned, npv = earned+income, npv+income*discount[y]
			add(outVolume, alive*s.harvest)
			add(outStanding, alive*s.standing)
			if s.op.Clearcuts() {
				add(outClearcut, alive)
				pay(alive*c.replantingCost(), y)
			}
			if s.op.Clearings() > 0 {
				clearShrubs(fuelWork.Has(s.op), y)
			}
		}
		if y == extra && s.op.Clearings() > 1 {
			clearShrubs(true, y)
		}
	}
	pay((entered-alive)*c.replantingAfterFire(), h.Years)
	add(outIncome, earned)
	add(outResistance, alive)
	add(outBurnt, entered-alive)
	add(outLostVolume, lost)
	add(outSalvage, sold*lost)
	if t == h.Periods-1 {
		npv += (alive*s.endingWorth + entered*c.LandValue) * discount[h.Years]
		values[c.offsets[outEndingAge]] += alive * s.endingAge
	}
	values[c.offsets[outNPV]] += npv
	return alive
}

// policies returns those of the first n lanes, for a program of one policy. They hold
// until the next call.
func (b *batch) policies(n int) []Policy {
	years := b.horizon.Years
	for len(b.laidOut) < n {
		b.laidOut = append(b.laidOut, Policy{
			stages: make([]stage, len(b.steps)), years: make([]year, len(b.steps)*years), // the same for every class
		})
	}
	policies := b.laidOut[:n]
	for k := range b.steps {
		s := &b.steps[k]
		before, after, price := b.volume.at(s.before), b.volume.at(s.after), b.price(b.volumes[s.before].age).Wood
		ending, age := b.volume.at(s.ending), b.volumes[s.ending].age
		endingPrice := b.price(age).Wood
		for l := range policies {
			policies[l].class = b.class
			policies[l].stages[k] = stage{s.op, removed(before[l], after[l]), price, after[l], float64(age), ending[l] * endingPrice}
		}
		at := k * years
		for _, half := range s.halves {
			for y := range b.spans[half].years {
				point := b.spans[half].first + y
				trees, shrubs, fatal := b.risk(b.spans[half], y)
				volume, price := b.toll.standing.at(point), b.price(b.points[point].age).Salvage
				for l := range policies {
					policies[l].years[at] = year{1 / (1 + trees[l]*shrubs[l]), fatal[l], volume[l], price}
				}
				at++
			}
		}
	}
	return policies
}

// expect sets each assignment's row of values to its policy's expected outputs.
func (b *batch) expect(assignments []int32, values []float64, layout Layout) error {
	width := layout.Width()
	policies := b.policies(len(assignments))
	for l, j := range assignments {
		row := values[int(j)*width:][:width]
		policies[l].Expect(row)
		if k := slices.IndexFunc(row, func(v float64) bool { return !finite.has(v) }); k >= 0 {
			o, _ := slices.BinarySearch(b.offsets, k+1)
			return b.overflow(l, o-1, row[k])
		}
	}
	return nil
}
