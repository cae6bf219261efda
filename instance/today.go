package instance

import (
	"context"

	"github.com/pinhal/pinhal/internal/fault"
)

// Today returns the total or the mean that c's output has at the start of the plan, before
// any growth or operation. Only what stands in a simulated forest has such a value.
func (p *Problem) Today(ctx context.Context, c *Constraint, threads int) (float64, error) {
	f, ok := p.Forest, false
	s, _ := p.Catalogue.(*Simulator)
	var check checker
	if s != nil {
		ok = check.forest(f) && check.catalogue(s, f)
		check.zone(c.Stands, len(f.Stands))
	}
	if check.Total > 0 {
		return 0, check.Err()
	}
	if !ok || c.Output != StandingVolume {
		return 0, fault.Fault{Cause: c.Output + " has no value before the plan starts", Remedy: "give the amount as a number"}
	}
	values := make([]float64, len(f.Stands))
	err := s.unplanned(f).follow(ctx, 0, threads, func(b *batch, members []int32, st state) error {
		b.measure(b.result, stock{point: st.point})
		for l, i := range members {
			values[i] = b.result[l]
		}
		return nil
	})
	total := 0.0
	for k := range f.zoneSize(c.Stands) {
		i := member(c.Stands, k)
		total += f.Stands[i].Area * values[i]
	}
	if c.Mean {
		total /= f.area(c.Stands)
	}
	return total, err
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
