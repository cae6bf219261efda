package decomp

import (
	"context"
	"math"
)

// slack returns what Options.RoughLP lets the LP's solution lose against a bound, or nil.
func (r *run) slack() func(bound float64) float64 {
	const share = 0.25 // of the gap; the rest is for whole subproblems
	if !r.opts.RoughLP {
		return nil
	}
	return func(bound float64) float64 {
		return share * max(min(r.opts.Gap, 1)*math.Abs(r.log.outward(bound)), r.opts.AbsGap)
	}
}

// solveRoughly lets a part of the subproblems make up for all that the first columns miss
// of the rows, and reports whether that is within the slack. From good prices it is: the
// loss is the first bound's error times the number of parts. The bound stays the first
// pass's, since the part's own holds only while the rest are fixed.
func (x *relaxation) solveRoughly(ctx context.Context, first *answer, radius float64) (near bool, err error) {
	m, centre := x.model, x.box.centre
	pool, err := newPartial(m, x.singles, &first.total)
	if err != nil {
		return false, err
	}
	slack := x.slack(first.bound)
	g := &generation{model: m, pool: pool, box: newBox(m, centre, first.bound, sampleRatio*radius)}
	_, err = g.run(ctx, func() bool {
		hopeless := first.bound-g.box.bound > slack || math.IsInf(g.value, -1) && g.stranded()
		return hopeless || g.box.bound-g.value < slack/10
	})
	if err != nil || math.IsInf(g.value, -1) || first.bound-g.value > slack {
		return false, err
	}
	g.prices, g.bound, x.generation = centre, first.bound, g
	return true, nil
}

// partial is the pool that prices only the head of each piece, and keeps the rest
// at their first columns.
type partial struct {
	*singles
	rest total
}

func newPartial(m *model, s *singles, all *total) (*partial, error) {
	p := &partial{s, all.clone()}
	for lo := 0; lo < m.n; lo += m.pieceSize() {
		for k := range min(m.pieceSize(), m.n-lo) / sampleRatio {
			if err := m.workers[0].addTo(&p.rest, -1, lo+k, s.first.at(lo+k)); err != nil {
				return nil, err
			}
		}
	}
	return p, nil
}

func (p *partial) price(ctx context.Context, m *model, prices []float64) (added int, bound float64, err error) {
	added, bound, err = p.pricePart(ctx, m, prices, sampleRatio)
	rest := p.rest.column()
	return added, m.lagrangian(bound+m.prices(prices).Reduced(&rest), prices), err
}
