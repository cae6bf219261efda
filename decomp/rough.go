package decomp

import (
	"context"
	"math"

	"github.com/pinhal/pinhal/decomp/internal/dw"
)

// slack returns what a rough LP's solution may lose against a bound.
func (x *relaxation) slack(bound float64) float64 {
	share := 0.25 // of the gap; the rest is for whole subproblems
	if x.opts.Variant.GeneratedOnly && x.model.N > 20*len(x.model.Rows) {
		share = 0.85 // the bound will not move, and rounding so few of them loses little
	}
	return share * max(min(x.opts.Gap, 1)*math.Abs(x.log.outward(bound)), x.opts.AbsGap)
}

// solveRoughly lets a part of the subproblems make up for all that the first columns miss
// of the rows, and reports whether that is within the slack. From good prices it is: the
// loss is the first bound's error times the number of parts. The bound stays the first
// pass's, since the part's own holds only while the rest are fixed.
func (x *relaxation) solveRoughly(ctx context.Context, first *dw.Answer, radius float64) (near bool, err error) {
	m, centre := x.model, x.Centre
	pool, err := newPartial(m, x.singles, &first.Total)
	if err != nil {
		return false, err
	}
	slack := x.slack(first.Bound)
	g := newGeneration(m, pool, Box(dw.SampleRatio*radius), centre, first.Bound)
	_, err = g.phase(ctx, func() bool {
		hopeless := first.Bound-g.CentreBound > slack || math.IsInf(g.value, -1) && g.stranded()
		return hopeless || g.CentreBound-g.value < slack/10
	})
	if err != nil || math.IsInf(g.value, -1) || first.Bound-g.value > slack {
		return false, err
	}
	g.Prices, g.Bound, g.least, x.generation = centre, first.Bound, first.Bound, g
	return true, nil
}

// partial is the pool that prices only the head of each piece, and keeps the rest
// at their first columns.
type partial struct {
	*singles
	rest dw.Total
}

func newPartial(m *dw.Model, s *singles, all *dw.Total) (*partial, error) {
	p := &partial{s, all.Clone()}
	for lo := 0; lo < m.N; lo += m.PieceSize() {
		for k := range min(m.PieceSize(), m.N-lo) / dw.SampleRatio {
			if err := m.Workers[0].AddTo(&p.rest, -1, lo+k, s.first.At(lo+k)); err != nil {
				return nil, err
			}
		}
	}
	return p, nil
}

func (p *partial) price(ctx context.Context, m *dw.Model, prices []float64) (added int, bound float64, err error) {
	added, bound, err = p.pricePart(ctx, m, prices, dw.SampleRatio)
	rest := p.rest.Column()
	return added, m.Lagrangian(bound+m.Prices(prices).Reduced(&rest), prices), err
}
