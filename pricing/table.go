package pricing

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// table is Stands for listed prescriptions. A solution's only choice is its
// position among its stand's rows, and a slot is a position in the row.
type table struct {
	*instance.Table
	width    int
	weights  *weights
	used     []int32 // slots that any term uses
	grouping func() *twinsBySlot
}

func newTable(source *instance.Table, lin *instance.Linear) (*table, error) {
	layout := source.Columns
	t := &table{Table: source, width: layout.Width()}
	var err error
	if t.weights, err = layoutWeights(lin, t.Len(), layout); err != nil {
		return nil, err
	}
	for _, s := range t.weights.sheets {
		t.used = append(t.used, s.slots...)
	}
	slices.Sort(t.used)
	t.used = slices.Compact(t.used)

	t.grouping = twinsLater(lin, t.Len(), func(stand, k, output int) uint64 {
		hash := uint64(0)
		for _, v := range t.row(stand, k*t.count(stand)/sampledPrescriptions)[layout.Offset(output):][:layout.Size(output)] {
			hash = mixFloat(hash, v)
		}
		return hash
	}, func(output int) (int, int) { return layout.Offset(output), layout.Size(output) })
	return t, nil
}

func (t *table) Len() int { return len(t.Start) - 1 }

func (t *table) Name(i int, choices []int32) string { return t.Names[t.Start[i]+int(choices[0])] }

func (t *table) NewPricer() Pricer { return &tablePricer{table: t, reducedCosts: t.weights.newCosts()} }

func (t *table) count(i int) int { return t.Start[i+1] - t.Start[i] }

func (t *table) row(i, k int) []float64 { return t.Values[(t.Start[i]+k)*t.width:][:t.width] }

type tablePricer struct {
	*table
	reducedCosts
	reduced []float64
	priced  []int32 // the slots that are worth something
	open    queue
	leaders []int32 // of the groups listed so far
	charges Charges
}

// score fills p.reduced for stand i and returns the position of the best row.
func (p *tablePricer) score(i int, r Restriction) int {
	worth := p.stand(i)
	p.reduced = slices.Grow(p.reduced[:0], p.count(i))[:p.count(i)]
	p.priced = slices.DeleteFunc(append(p.priced[:0], p.used...), func(slot int32) bool { return worth[slot] == 0 })
	scoreRows(p.reduced, p.Values[p.Start[i]*p.width:], p.width, worth, p.priced)
	if p.charges != nil {
		p.charges(i, p.reduced)
	}
	for _, k := range r.Forbid {
		p.reduced[k] = math.Inf(-1)
	}
	for _, required := range r.Require {
		for k := range p.reduced {
			if k != int(required) {
				p.reduced[k] = math.Inf(-1)
			}
		}
	}
	best, top := 0, p.reduced[0]
	for k, v := range p.reduced {
		if v > top {
			best, top = k, v
		}
	}
	return best
}

func (p *tablePricer) Price(_ context.Context, i int, r Restriction, dst []int32) ([]int32, float64, error) {
	best := p.score(i, r)
	if math.IsInf(p.reduced[best], -1) {
		return dst, p.reduced[best], nil
	}
	return append(dst, int32(best)), p.reduced[best], nil
}

func (p *tablePricer) Column(i int, choices []int32, dst *Column) {
	p.column(i, p.row(i, int(choices[0])), dst)
}

func (p *tablePricer) List(_ context.Context, i int, r Restriction, within float64, yield Yield) error {
	best := p.score(i, r)
	p.open.yieldRows(p.reduced, p.reduced[best], within, yield)
	return nil
}

func (p *tablePricer) FineRows() []bool { return p.grouping().fineRows }

func (p *tablePricer) ListGroups(ctx context.Context, i int, within float64, yield Yield) error {
	p.leaders = p.leaders[:0]
	return p.List(ctx, i, Restriction{}, within, func(choices []int32, loss float64) bool {
		if slices.ContainsFunc(p.leaders, func(leader int32) bool { return p.twins(i, leader, choices[0]) }) {
			return true
		}
		p.leaders = append(p.leaders, choices[0])
		return yield(choices, loss)
	})
}

func (p *tablePricer) Confine(i int, choices []int32) Restriction {
	var r Restriction
	for k := range int32(p.count(i)) {
		if !p.twins(i, k, choices[0]) {
			r.Forbid = append(r.Forbid, k)
		}
	}
	return r
}

func (t *table) twins(i int, a, b int32) bool {
	return agree(t.row(i, int(a)), t.row(i, int(b)), t.grouping().coarse)
}
