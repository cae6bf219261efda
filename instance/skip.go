package instance

import (
	"cmp"
	"context"
	"slices"
)

// SkipFuelWork calls yield for each period in which an assignment's jobs pay for clearing shrubs,
// with the outputs per hectare that it would have without that clearing alone. Locks do not stand
// in the way, but a clearing that the rules or a table require is passed over. Yield must not keep values.
func (p *Problem) SkipFuelWork(ctx context.Context, plan Plan, threads int, yield func(assignment, period int, values []float64)) error {
	if s, own := p.Catalogue.(*Silviculture); own {
		return s.skipFuelWork(ctx, p.Forest, plan, yield)
	}
	plan, err := p.Complete(ctx, plan, threads)
	if err != nil {
		return err
	}
	free, layout := &Problem{Forest: p.Forest, Catalogue: p.Catalogue}, p.Catalogue.Layout()
	if s := p.Models(); s != nil {
		free.Catalogue = s.skipping()
	}
	const mostValues = 1 << 22 // at a time
	var skipped Plan
	var places [][2]int
	catalogue, width := adapt(free.Catalogue), layout.Width()
	flush := func() error {
		values, err := catalogue.values(ctx, new(checker), free, skipped, threads)
		for k := 0; k < len(places) && err == nil; k++ {
			yield(places[k][0], places[k][1], values[k*width:][:width])
		}
		skipped, places = skipped[:0], places[:0]
		return err
	}
	reason, names := catalogue.refuser(ctx, p.Forest), map[string][]string{}
	for j, a := range plan {
		if _, ok := names[a.Prescription]; !ok {
			names[a.Prescription] = withoutEachClearing(a.Prescription, layout.Periods)
		}
		for t, name := range names[a.Prescription] {
			if a.Prescription = name; name != "" && reason(a) == "" {
				skipped, places = append(skipped, a), append(places, [2]int{j, t})
			}
		}
		if len(skipped)*width >= mostValues || j == len(plan)-1 && len(skipped) > 0 {
			if err := flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

// withoutEachClearing returns, by period, a prescription without that period's paid clearing, or
// nothing if it has none.
func withoutEachClearing(name string, periods int) (names []string) {
	ops, _ := parseFor(name, periods)
	for t, op := range ops {
		names = append(names, "")
		if ops[t] = NI; op == TCC {
			ops[t] = TC
		}
		if op == TCC || fuelWork.Has(op) {
			names[t] = PrescriptionName(ops)
		}
		ops[t] = op
	}
	return names
}

// skipping returns s with no locks, and with lists that allow a clearing to be skipped.
func (s *Simulator) skipping() *Simulator {
	free := *s
	free.Locks, free.Strata = nil, slices.Clone(s.Strata)
	for k := range free.Strata {
		rules := &free.Strata[k].Rules
		listed := slices.Clone(rules.Listed)
		for _, name := range rules.Listed {
			listed = append(listed, withoutEachClearing(name, s.Horizon.Periods)...)
		}
		slices.Sort(listed)
		rules.Listed = slices.DeleteFunc(slices.Compact(listed), func(name string) bool { return name == "" })
	}
	return &free
}

func (s *Silviculture) skipFuelWork(ctx context.Context, f *Forest, plan Plan, yield func(int, int, []float64)) error {
	with, err := s.Tracer(f)
	if err != nil {
		return err
	}
	without := with
	if s.Models.Locks != nil || slices.ContainsFunc(s.Models.Strata, func(k Stratum) bool { return k.Rules.Listed != nil }) {
		free := *s
		free.Models = s.Models.skipping()
		without = free.tracer(f)
	}
	layout := s.Layout()
	offsets, values, amounts := layout.offsets(), make([]float64, layout.Width()), make([]float64, len(layout.Outputs))
	// Parts may meet or stay apart where they did not, so they are known by these and not by their labels.
	part := func(v Visit) Visit {
		return Visit{Period: v.Period, Stratum: v.Stratum, Age: v.Age, Locked: v.Locked, Main: v.Main}
	}
	for j, a := range plan {
		planned, instead, treated := map[Visit]string{}, map[Visit]string{}, make([]bool, layout.Periods)
		err := with.landOf(a.Stand).unburnt(a, func(v Visit, m *move) {
			if m.op.fuelWork() {
				instead[part(v)], treated[v.Period] = NI.String(), true
			} else if m.op.number == int(TCC) {
				instead[part(v)], treated[v.Period] = TC.String(), true
			}
		})
		if err == nil && len(instead) > 0 {
			err = with.landOf(a.Stand).replay(a, func(v Visit, _ *move) { planned[part(v)] = v.Operation })
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		for period, l := 0, without.landOf(a.Stand); period < len(treated); period++ {
			if clear(values); !treated[period] {
				continue
			}
			_, refusal := l.follow(a.Stand, func(v Visit, _ string) string {
				if v.Period == period {
					return cmp.Or(instead[part(v)], planned[part(v)])
				}
				return planned[part(v)]
			}, func(v Visit, m *move) {
				l.value(amounts, m, v.Period)
				for o, amount := range amounts {
					values[offsets[o]+min(v.Period, layout.Size(o)-1)] += v.Share * amount
				}
			})
			if refusal == nil {
				yield(j, period, values)
			}
		}
	}
	return nil
}
