package core

import (
	"cmp"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
)

// varied returns about n of the columns, which are in order of loss, in that order.
// Half are simply the cheapest. The rest are the cheapest of each kind, by the
// direction and the size of their effect on the priced rows.
//
// In a real forest the cheapest columns are thousands of tiny stands, all moving the
// same rows. Columns whose effect is below least are left out for that reason.
func (l *level) varied(columns []*dw.Column, n int, least float64) []*dw.Column {
	type ranked struct{ index, rank int }
	var kept []ranked
	seen := make(map[uint64]int)
	for k, o := range columns {
		if kind, size := l.kind(o); size >= least {
			kept = append(kept, ranked{k, seen[kind]})
			seen[kind]++
		}
	}
	if len(kept) < n/2 && least > 0 {
		return l.varied(columns, n, 0)
	}
	if len(kept) > n {
		slices.SortStableFunc(kept[n/2:], func(a, b ranked) int { return cmp.Compare(a.rank, b.rank) })
		kept = kept[:n]
		slices.SortFunc(kept, func(a, b ranked) int { return cmp.Compare(a.index, b.index) })
	}
	chosen := make([]*dw.Column, len(kept))
	for k, r := range kept {
		chosen[k] = columns[r.index]
	}
	return chosen
}

// kind returns the largest effect that a column has on a row, at the row's price, and
// a hash of its order of magnitude and of the signs of the effects near it.
func (l *level) kind(o *dw.Column) (kind uint64, size float64) {
	const near = 0.25
	effects := l.difference(o, o.Base)
	for r := range effects {
		effects[r] *= l.prices[r]
		size = max(size, math.Abs(effects[r]))
	}
	_, exponent := math.Frexp(size)
	kind = uint64(exponent >> 1)
	for r, effect := range effects {
		if math.Abs(effect) > near*size {
			kind = (kind*31+uint64(r))*0x9e3779b97f4a7c15 + math.Float64bits(effect)>>63
		}
	}
	return kind, size
}
