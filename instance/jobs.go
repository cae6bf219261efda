package instance

import (
	"context"
	"math"
	"slices"
)

// A Job is an operation that a plan carries out on a stand, or on a part of one, while no
// fire kills it.
type Job struct {
	Assignment int // index into the plan
	Period     int // from 0

	// Operation is its name. It is empty for a table whose names are not made of operations.
	Operation string

	Share float64 // of the assignment; below 1 where operations have split the stand

	// Age is that at the operation, and LeastAge the youngest at which the rules allow an
	// Opening. Both are 0 for a table.
	Age, LeastAge int

	Cuts, Opening bool
	FuelWork      bool // it only clears shrubs
	ClearsTwice   bool // it adds a paid clearing half a period apart

	// Amounts has the period's value of each of the Layout's Outputs that has periods, for a
	// hectare of the assignment. Under fire losses they are those with no fire.
	Amounts []float64
}

// Jobs calls yield for the jobs of a plan, by assignment and then by period. Yield must
// not keep the Amounts.
func (p *Problem) Jobs(ctx context.Context, plan Plan, threads int, yield func(Job)) error {
	if s, own := p.Catalogue.(*Silviculture); own {
		return s.jobs(ctx, p.Forest, plan, yield)
	}
	unburnt, sim := Problem{Forest: p.Forest, Catalogue: p.Catalogue, Objective: p.Objective, Depth: new(0)}, p.Models()
	if p.Losses() {
		calm := *sim
		calm.Losses, calm.BurnProbability = false, make([]float64, len(p.Forest.Stands))
		unburnt.Catalogue, unburnt.Objective = &calm, Objective{}
	}
	e, err := unburnt.Evaluate(ctx, plan, threads)
	if err != nil {
		return err
	}
	layout, offsets, width := e.Layout, e.Layout.offsets(), e.Layout.Width()
	amounts := make([]float64, len(p.Catalogue.Layout().Outputs))
	has := func(output string) bool { return layout.Index(output) >= 0 && amounts[layout.Index(output)] != 0 }
	for j, a := range plan {
		stand := &p.Forest.Stands[a.Stand]
		ops, _ := parseFor(a.Prescription, layout.Periods)
		age := stand.Age
		for t := range layout.Periods {
			for o, output := range layout.Outputs {
				if output.PerPeriod {
					amounts[o] = e.Values[j*width+offsets[o]+t]
				}
			}
			job := Job{Assignment: j, Period: t, Share: 1, Amounts: amounts}
			if ops == nil {
				job.Opening, job.Cuts = has(Clearcut), has(Clearcut) || has(Volume)
				if job.FuelWork = !job.Cuts && has(FuelCost); job.Cuts || job.FuelWork || has(Income) || has(Cost) {
					yield(job)
				}
				continue
			}
			op := ops[t]
			job.Operation, job.Cuts, job.Opening, job.FuelWork, job.ClearsTwice = op.String(), op.Harvests(), op.Clearcuts(), fuelWork.Has(op), op.Clearings() > 1
			if sim != nil {
				job.Age, age = age+sim.Horizon.operationOffset(), age+sim.Horizon.Years
				if op.Clearcuts() {
					job.LeastAge, age = leastAge(sim.Strata[stand.Stratum].Rules.RotationMin, job.Age), age-job.Age
				}
			}
			if op != NI {
				yield(job)
			}
		}
	}
	return nil
}

// leastAge returns a limit in whole years, or 0 where the operation was allowed in spite of it.
func leastAge(limit float64, age int) int {
	if limit > float64(age) {
		return 0
	}
	return int(math.Ceil(max(limit, 0)))
}

func (s *Silviculture) jobs(ctx context.Context, f *Forest, plan Plan, yield func(Job)) error {
	t, err := s.Tracer(f)
	if err != nil {
		return err
	}
	amounts := make([]float64, len(t.cadastre.layout.Outputs))
	for j, a := range plan {
		l := t.landOf(a.Stand)
		err := l.unburnt(a, func(v Visit, m *move) {
			if m.op.number == int(NI) {
				return
			}
			l.value(amounts, m, v.Period)
			for o := range amounts {
				if amounts[o] *= v.Share; !l.layout.Outputs[o].PerPeriod {
					amounts[o] = 0
				}
			}
			yield(Job{
				Assignment: j, Period: v.Period, Operation: v.Operation, Share: v.Share, Age: v.Age, LeastAge: l.leastAge(m, v.Period),
				Cuts: m.op.Cuts(), Opening: m.op.Opening, FuelWork: m.op.fuelWork(), ClearsTwice: m.op.ClearsTwice, Amounts: amounts,
			})
		})
		if err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// leastAge returns the lowest limit on age among the conditions that allow an opening.
func (l *land) leastAge(m *move, t int) int {
	if !m.op.Opening || m.op.when == nil {
		return 0
	}
	state, least := l.reached[m.from].atOperation, math.Inf(1)
	for _, c := range m.op.when {
		limit := 0.0
		if k := slices.IndexFunc(c.ranges, func(r indexedRange) bool { return r.Name == TermAge }); k >= 0 {
			limit = c.ranges[k].Min
		}
		if l.meets(&c, &state, t) {
			least = min(least, limit)
		}
	}
	return leastAge(least, int(state.age))
}

// unburnt is replay for the parts that a stand has while no fire kills it.
func (l *land) unburnt(a Assignment, seen func(Visit, *move)) error {
	if !l.Models.Losses {
		return l.replay(a, seen)
	}
	type place struct {
		period int
		state  int32
	}
	shares := map[place]float64{}
	for _, b := range l.roots(a.Stand) {
		shares[place{0, b.To}] = b.Share
	}
	return l.replay(a, func(v Visit, m *move) {
		if v.Share = shares[place{v.Period, m.from}]; v.Share == 0 {
			return
		}
		m = l.fates(m).calm
		for _, b := range m.to {
			shares[place{v.Period + 1, b.To}] += v.Share * b.Share
		}
		seen(v, m)
	})
}

// Products returns the outputs, beside volume, that tell what a harvest removes. Those of a
// table are the ones that are 0 wherever its volume is.
func (p *Problem) Products() (names []string) {
	switch c := p.Catalogue.(type) {
	case *Silviculture:
		for _, o := range c.outputs() {
			if !slices.ContainsFunc(o.Terms, func(t OutputTerm) bool {
				return t.Output != Volume && !slices.Contains(names, t.Output) && (t.Output != "" || t.At != Removed || t.Of == Area || slices.Contains(t.Operations, Death))
			}) {
				names = append(names, o.Name)
			}
		}
	case *Table:
		volume := c.Columns.Index(Volume)
		for o, output := range c.Columns.Outputs {
			if volume >= 0 && c.Columns.Outputs[volume].PerPeriod && output.PerPeriod && c.follows(o, volume) &&
				!slices.Contains([]string{Volume, Income, Cost, FuelCost, Treated, Clearcut, NPV}, output.Name) {
				names = append(names, output.Name)
			}
		}
	}
	return names
}

// follows reports whether an output is 0 wherever another is, and that is somewhere.
func (t *Table) follows(output, other int) (seen bool) {
	offset, otherOffset := t.Columns.Offset(output), t.Columns.Offset(other)
	for r := range t.Names {
		row := t.row(r)
		for period := range t.Columns.Periods {
			if row[otherOffset+period] != 0 {
				continue
			}
			if seen = true; row[offset+period] != 0 {
				return false
			}
		}
	}
	return seen
}
