// Package gub solves linear and integer programs that pick one column from each
// of many sets under a few linking rows.
//
// The one-a-set rows are generalised upper bounds and stay implicit: each set
// has a key column, and the basis, which is as small as the linking rows, holds
// differences from keys. The main algorithm is a dual simplex, which here is the
// minimisation of the Lagrangian
//
//	L(π) = Σ_sets max_j (c_j - π·a_j) + Σ_rows max(π_r·Min_r, π_r·Max_r)
//
// along its edges, with an exact line search. It can start from any prices.
// Thousands of sparse rows are left to an interior-point method.
package gub

import (
	"math"
	"slices"
)

// denseRows is the most rows for which columns are stored dense.
const denseRows = 48

// A Row asks that its activity lie in [Min, Max], and keeps its price in
// [Low, High]. A finite High is the cost of each unit above Max, and a finite
// Low the negated cost of each unit below Min.
type Row struct {
	Min, Max  float64
	Low, High float64
}

// A Problem is a maximisation. Build it with Reset, then NewSet and Add for each
// set, then Finish. Columns are numbered in the order added.
type Problem struct {
	rows   []Row   // shifted by the sets' first columns, and scaled
	kept   []int32 // the caller's number for each of rows
	given  int     // the caller's number of rows
	stride int     // len(rows), rounded up to a multiple of 4

	first []int32 // set s has columns first[s] to first[s+1]-1
	cost  []float64

	// Entries are differences from the set's first column. Either dense has
	// stride of them for each column, or the other three hold them sparsely.
	dense   []float64
	start   []int32
	index   []int32
	entries []float64

	constant  float64   // the first columns' cost
	origin    []float64 // the first columns' activity
	rowScale  []float64 // a row's unit, in the caller's units
	costScale float64

	lead      column // the current set's first column
	scattered []float64
}

type column struct {
	cost    float64
	rows    []int32
	entries []float64
}

// Reset empties p, keeping its storage, and gives it m rows.
func (p *Problem) Reset(m int) {
	p.stride = (m + 3) &^ 3
	p.rows = zeroed(p.rows, m)
	p.origin = zeroed(p.origin, m)
	p.rowScale = zeroed(p.rowScale, m)
	p.scattered = zeroed(p.scattered, m)
	p.first, p.cost, p.dense = p.first[:0], p.cost[:0], p.dense[:0]
	p.start, p.index, p.entries = append(p.start[:0], 0), p.index[:0], p.entries[:0]
	p.constant = 0
}

func zeroed[T any](s []T, n int) []T {
	s = slices.Grow(s[:0], n)[:n]
	clear(s)
	return s
}

func (p *Problem) isDense() bool { return len(p.rows) <= denseRows }

// NewSet starts a set, which must get at least one column.
func (p *Problem) NewSet() { p.first = append(p.first, int32(len(p.cost))) }

// Add adds a column to the latest set. The slices of a set's first column must
// not change until the set is complete.
func (p *Problem) Add(cost float64, rows []int32, entries []float64) {
	if int(p.first[len(p.first)-1]) == len(p.cost) {
		p.lead = column{cost, rows, entries}
		p.constant += cost
		for k, r := range rows {
			p.origin[r] += entries[k]
		}
	}
	p.cost = append(p.cost, cost-p.lead.cost)

	diff := p.scattered
	if p.isDense() {
		n := len(p.dense)
		p.dense = slices.Grow(p.dense, p.stride)[:n+p.stride]
		diff = p.dense[n:]
		clear(diff)
	}
	for k, r := range rows {
		diff[r] += entries[k]
	}
	for k, r := range p.lead.rows {
		diff[r] -= p.lead.entries[k]
	}
	if !p.isDense() {
		p.gather(rows)
		p.gather(p.lead.rows)
		p.start = append(p.start, int32(len(p.index)))
	}
}

// gather moves the given rows' nonzeros from p.scattered to the latest column.
func (p *Problem) gather(rows []int32) {
	for _, r := range rows {
		if a := p.scattered[r]; a != 0 {
			p.index, p.entries = append(p.index, r), append(p.entries, a)
			p.scattered[r] = 0
		}
	}
}

// Finish sets the rows and scales the problem, so that one set of tolerances
// suits any units.
func (p *Problem) Finish(rows []Row) {
	p.first = append(p.first, int32(len(p.cost)))
	shifted := make([]Row, len(rows))
	for r, row := range rows {
		if math.IsInf(row.Min, -1) {
			row.Low, row.High = max(row.Low, 0), max(row.High, 0)
		}
		if math.IsInf(row.Max, 1) {
			row.Low, row.High = min(row.Low, 0), min(row.High, 0)
		}
		shifted[r] = Row{row.Min - p.origin[r], row.Max - p.origin[r], row.Low, row.High}
	}
	p.keepRows(p.neededRows(shifted))
	p.rowScale = p.rowScale[:len(p.kept)]
	for k, r := range p.kept {
		p.rows[k] = shifted[r]
	}
	p.scaleEntries()

	p.costScale = 0
	for _, c := range p.cost {
		p.costScale = max(p.costScale, math.Abs(c))
	}
	if p.costScale == 0 {
		p.costScale = p.priceScale()
	}
	for j := range p.cost {
		p.cost[j] /= p.costScale
	}

	for k, row := range p.rows {
		if r := p.kept[k]; p.rowScale[k] == 0 {
			p.rowScale[k] = emptyRowScale(rows[r], p.origin[r])
		}
		unit, price := p.rowScale[k], p.rowScale[k]/p.costScale
		p.rows[k] = Row{row.Min / unit, row.Max / unit, row.Low * price, row.High * price}
	}
}

// scaleEntries divides each row by its largest entry.
func (p *Problem) scaleEntries() {
	for j := 0; j < len(p.dense); j += p.stride {
		for r, a := range p.dense[j : j+len(p.rows)] {
			if a = math.Abs(a); a > p.rowScale[r] {
				p.rowScale[r] = a
			}
		}
	}
	for k, r := range p.index {
		p.rowScale[r] = max(p.rowScale[r], math.Abs(p.entries[k]))
	}
	factor := p.scattered[:len(p.rows)]
	for r, s := range p.rowScale {
		if s > 0 {
			factor[r] = 1 / s
		}
	}
	for j := 0; j < len(p.dense); j += p.stride {
		col := p.dense[j : j+len(factor)]
		for r, f := range factor {
			col[r] *= f
		}
	}
	for k, r := range p.index {
		p.entries[k] *= factor[r]
	}
}

// priceScale is the unit of cost when the columns have none, as in phase 1.
func (p *Problem) priceScale() float64 {
	scale := 0.0
	for r, row := range p.rows {
		for _, price := range [...]float64{row.Low, row.High} {
			if !math.IsInf(price, 0) {
				scale = max(scale, math.Abs(price)*p.rowScale[r])
			}
		}
	}
	if scale == 0 {
		return 1
	}
	return scale
}

// emptyRowScale is the unit of a row that no choice of columns can move.
func emptyRowScale(row Row, activity float64) float64 {
	scale := math.Abs(activity)
	for _, limit := range [...]float64{row.Min, row.Max} {
		if !math.IsInf(limit, 0) {
			scale = max(scale, math.Abs(limit))
		}
	}
	if scale == 0 {
		return 1
	}
	return scale
}

// Sets returns the number of sets of a finished problem.
func (p *Problem) Sets() int { return len(p.first) - 1 }

// Rows returns the number of rows of a finished problem that can matter.
func (p *Problem) Rows() int { return len(p.rows) }

// Columns returns the number of columns.
func (p *Problem) Columns() int { return len(p.cost) }

// addColumn adds f times column j to v.
func (p *Problem) addColumn(v []float64, f float64, j int32) {
	if p.isDense() {
		axpy(v[:p.stride], f, p.dense[int(j)*p.stride:])
		return
	}
	for k := p.start[j]; k < p.start[j+1]; k++ {
		v[p.index[k]] += f * p.entries[k]
	}
}

// project sets dst[k] to the product of v and column ids[k].
func (p *Problem) project(dst, v []float64, ids []int32) {
	if p.isDense() {
		dots(dst, v[:p.stride], p.dense, ids)
		return
	}
	for k, j := range ids {
		lo, hi := p.start[j], p.start[j+1]
		entries := p.entries[lo:hi]
		sum := 0.0
		for e, r := range p.index[lo:hi] {
			sum += v[r] * entries[e]
		}
		dst[k] = sum
	}
}

func (p *Problem) toValue(scaled float64) float64  { return p.constant + scaled*p.costScale }
func (p *Problem) fromValue(value float64) float64 { return (value - p.constant) / p.costScale }
