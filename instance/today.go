package instance

import (
	"context"
	"slices"

	"github.com/pinhal/pinhal/internal/fault"
)

// Today returns the total or the mean that c's output has at the start of the plan, before
// any growth or operation. Only what stands in a simulated forest has such a value.
func (p *Problem) Today(ctx context.Context, c *Constraint, threads int) (float64, error) {
	f := p.Forest
	var check checker
	if p.Models() != nil && check.forest(f) && check.catalogue(p.Catalogue, f) {
		check.zone(c.Stands, len(f.Stands))
	}
	if check.Total > 0 {
		return 0, check.Err()
	}
	values, err := p.opening(ctx, c.Output, threads)
	if err != nil {
		return 0, err
	}
	total := 0.0
	for k := range f.zoneSize(c.Stands) {
		i := member(c.Stands, k)
		total += f.Stands[i].Area * values[i]
	}
	if c.Mean {
		total /= f.area(c.Stands)
	}
	return total, nil
}

// IsStock reports whether an output of a valid problem has a value [Problem.Today].
func (p *Problem) IsStock(output string) bool {
	if own, ok := p.Catalogue.(*Silviculture); ok {
		return own.rulebook(p.Forest).stands(own.Layout().Index(output))
	}
	return output == StandingVolume
}

func noOpening(output string) fault.Fault {
	return fault.Fault{Cause: output + " has no value before the plan starts", Remedy: "give the amount as a number"}
}

// opening returns each stand's amount per hectare.
func (p *Problem) opening(ctx context.Context, output string, threads int) ([]float64, error) {
	if own, ok := p.Catalogue.(*Silviculture); ok {
		return own.Opening(p.Forest, output)
	}
	s := p.Models()
	if s == nil || output != StandingVolume {
		return nil, noOpening(output)
	}
	values := make([]float64, len(p.Forest.Stands))
	return values, s.unplanned(p.Forest).follow(ctx, 0, threads, func(b *batch, members []int32, st state) error {
		b.measure(b.result, stock{point: st.point})
		for l, i := range members {
			values[i] = b.result[l]
		}
		return nil
	})
}

// Grow returns f's stands as they are after so many years each, with no operation and no
// fire. Trees and basal area grow on from what was measured.
func (s *Simulator) Grow(ctx context.Context, f *Forest, years []int) ([]Stand, error) {
	models := *s
	models.Locks, models.BurnProbability, models.Strata = nil, nil, slices.Clone(s.Strata)
	for k := range models.Strata {
		models.Strata[k].Rules.Listed, models.Strata[k].Rules.ListedOnly = nil, false
	}
	t, err := (&Silviculture{Models: &models}).Tracer(f)
	if err != nil {
		return nil, err
	}
	if len(years) != len(f.Stands) || slices.ContainsFunc(years, func(n int) bool { return n < 0 || n > MaxAge }) {
		return nil, fault.Newf("each of the %d stands needs a number of years from 0 to %d", len(f.Stands), MaxAge)
	}
	stands := slices.Clone(f.Stands)
	for i := 0; i < len(stands) && ctx.Err() == nil; i++ {
		if st := &stands[i]; years[i] > 0 {
			l, measured := t.landOf(i), st.Trees > 0 && st.BasalArea > 0 && st.Age >= max(1, s.Strata[st.Stratum].Growth.MeasuredFrom)
			part := l.part(l.grown(l.start(i), years[i]), 1)
			part.ShrubAge = st.ShrubAge + float64(years[i])
			if st.Become(&part); !measured {
				st.Trees, st.BasalArea = 0, 0
			}
		}
	}
	return stands, ctx.Err()
}

// unplanned returns a schedule with no operations, for reading the stands as they are.
func (s *Simulator) unplanned(f *Forest) *schedule {
	sch := &schedule{census: s.census(f), plan: make(Plan, len(f.Stands))}
	for i := range sch.plan {
		sch.plan[i].Stand = i
	}
	for k := range sch.classes {
		sch.courses, sch.ops = append(sch.courses, course{class: int32(k)}), append(sch.ops, nil)
	}
	sch.byCourse = groupBy(sch.classOf, len(sch.classes))
	return sch
}
