package gub

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An interior is the state of Mehrotra's predictor-corrector method. Its variables are the
// sets' columns, and then for each row its excess and its shortfall, whose dual slacks are the
// price's distances from High and Low. Rows are numbered in the order of the factor.
type interior struct {
	place  []int32 // by row of the caller
	late   bool    // the minor entries count too
	blocks []block
	rows   []Row
	limit  []float64 // by row, what the variables must add up to
	normal *envelope

	cost, x, z []float64 // by variable; z is the dual slack
	prices     []float64

	scale, aim, dx, dz []float64 // by variable: x/z, and the step in x if z stayed as it is
	residual, dPrices  []float64 // by row
	local, square      []float64 // scratch for one block
	ids                []int32   // 0, 1, 2 ...
}

// A block is a set with its columns stored dense over the rows that they touch.
type block struct {
	rows    []int32 // used ones, and then padding for the kernels
	used    int
	major   int // the first so many rows have large entries, and the rest minor ones
	entries []float64
	lo, hi  int // its variables
	origin  int // the one whose entries are all 0

	key    int     // the variable with the largest scale
	weight float64 // the sum of the scales
}

func (b *block) column(j int) []float64 { return b.entries[(j-b.lo)*len(b.rows):][:len(b.rows)] }

// solve solves the LP of ip's blocks and costs under rows whose prices have finite ranges, to
// a share of its first duality gap or else exactly. It starts from the prices, and overwrites them.
func (ip *interior) solve(ctx context.Context, rows []Row, prices []float64, share float64) error {
	const mostIterations, accuracy = 100, 1e-13
	sets := len(ip.blocks)
	ip.arrange(len(rows))
	ip.state(rows)
	for k, price := range prices {
		ip.prices[ip.place[k]] = price
	}
	ip.centre()
	enough := max(accuracy*(float64(sets+100)+floats.Norm(ip.prices, 1)), share*floats.Dot(ip.x, ip.z))
	for range mostIterations {
		gap := floats.Dot(ip.x, ip.z)
		if ip.late = gap < 1e5*enough; gap <= enough && (share > 0 || ip.purify(sets)) {
			ip.solution(rows, prices)
			return nil
		}
		if err := ctx.Err(); err != nil || !(gap > 0) {
			return cmp.Or(err, errNumerical)
		}
		ip.iterate(gap)
	}
	return errNumerical
}

// arrange renumbers the blocks' rows for a narrow factor.
func (ip *interior) arrange(m int) {
	cliques := make([][]int32, len(ip.blocks))
	for k, b := range ip.blocks {
		cliques[k] = b.rows
	}
	if ip.place == nil {
		ip.place = narrowOrder(m, cliques)
	}
	for _, b := range ip.blocks {
		for n, r := range b.rows {
			b.rows[n] = ip.place[r]
		}
	}
	ip.normal = newEnvelope(m, cliques)
}

// state makes the rows equalities. One whose price may have either sign gets a block of
// its own, which mixes its two limits.
func (ip *interior) state(rows []Row) {
	m := len(rows)
	ip.rows, ip.limit = make([]Row, m), make([]float64, m)
	for k, row := range rows {
		const narrowest = 1e-13
		r := ip.place[k]
		switch n := len(ip.cost); {
		case row.Low >= 0 && row.High > 0:
			ip.limit[r] = row.Max
		case row.Low < 0 && row.High > 0:
			mix := block{rows: []int32{r, r, r, r}, major: 4, entries: []float64{4: row.Min - row.Max, 7: 0}, lo: n, hi: n + 2, origin: n}
			ip.blocks, ip.cost = append(ip.blocks, mix), append(ip.cost, 0, 0)
			fallthrough
		case row.Low < 0:
			ip.limit[r] = row.Min
		}
		row.High = max(row.High, row.Low+narrowest*max(1, math.Abs(row.Low)))
		ip.rows[r] = row
	}
	for _, v := range [...]*[]float64{&ip.x, &ip.z, &ip.scale, &ip.aim, &ip.dx, &ip.dz} {
		*v = make([]float64, len(ip.cost)+2*m)
	}
	for _, v := range [...]*[]float64{&ip.prices, &ip.residual, &ip.dPrices, &ip.local} {
		*v = make([]float64, m+4)[:m]
	}
	for j := range ip.cost {
		ip.ids = append(ip.ids, int32(j))
	}
}

// excess and shortfall return a row's two variables.
func (ip *interior) excess(r int) int    { return len(ip.cost) + 2*r }
func (ip *interior) shortfall(r int) int { return len(ip.cost) + 2*r + 1 }

// centre starts from the prices, at a distance from the boundary that suits how far off they are.
func (ip *interior) centre() {
	const inset = 0.1
	width := func(row Row) float64 { return row.High - row.Low }
	for r, row := range ip.rows {
		ip.prices[r] = min(max(ip.prices[r], row.Low+inset*width(row)), row.High-inset*width(row))
	}
	for k := range ip.blocks {
		b := &ip.blocks[k]
		z := ip.z[b.lo:b.hi]
		ip.project(b, z, ip.prices)
		floats.Sub(z, ip.cost[b.lo:b.hi])
		b.key = b.lo + floats.MinIdx(z)
		floats.AddConst(-ip.z[b.key], z)
		ip.x[b.key] = 1
	}
	ip.measure(ip.x)
	gap := 1e-9
	for r, row := range ip.rows {
		gap += math.Abs(ip.residual[r]) * width(row)
	}
	mu := gap / float64(len(ip.x))
	for _, b := range ip.blocks {
		x, z := ip.x[b.lo:b.hi], ip.z[b.lo:b.hi]
		floats.AddConst(mu*math.Sqrt(float64(len(z))), z)
		for j := range x {
			x[j] = mu / z[j]
		}
		floats.Scale(1/floats.Sum(x), x)
	}
	ip.measure(ip.x)
	for r, row := range ip.rows {
		over, under := ip.excess(r), ip.shortfall(r)
		ip.z[over], ip.z[under] = row.High-ip.prices[r], ip.prices[r]-row.Low
		ip.x[over], ip.x[under] = mu/ip.z[over], mu/ip.z[under]
		if miss := ip.residual[r] + ip.x[over] - ip.x[under]; miss > 0 {
			ip.x[under] += miss
		} else {
			ip.x[over] -= miss
		}
	}
}

// iterate takes one predictor and corrector step, from a point with the given duality gap.
func (ip *interior) iterate(gap float64) {
	const nearness = 0.995 // to the boundary
	x, z, dx, dz := ip.x, ip.z, ip.dx, ip.dz
	floats.DivTo(ip.scale, x, z)
	ip.factor()
	floats.ScaleTo(ip.aim, -1, x)
	ip.direction()
	primal, dual, left := min(reach(x, dx), 1), min(reach(z, dz), 1), 0.0
	for j := range x {
		left += (x[j] + primal*dx[j]) * (z[j] + dual*dz[j])
	}
	left /= gap
	mu := left * left * left * gap / float64(len(x))
	for j := range x {
		ip.aim[j] = (mu-dx[j]*dz[j])/z[j] - x[j]
	}
	ip.direction()
	primal, dual = min(nearness*reach(x, dx), 1), min(nearness*reach(z, dz), 1)
	floats.AddScaled(x, primal, dx)
	floats.AddScaled(z, dual, dz)
	floats.AddScaled(ip.prices, dual, ip.dPrices)
}

// reach returns the longest step that keeps v from falling below 0.
func reach(v, direction []float64) float64 {
	step := math.MaxFloat64
	for j, d := range direction {
		if v[j]+step*d < 0 {
			step = -v[j] / d
		}
	}
	return step
}

// purify tries to move to the optimal face, where every variable that is smaller than its
// dual slack is 0 (Mehrotra and Ye, 1993).
func (ip *interior) purify(sets int) bool {
	const rounding, refinements = 1e-13, 2
	before := slices.Clone(ip.x)
	for j, x := range ip.x {
		if ip.scale[j] = min(x*x, 1); x < ip.z[j] {
			ip.x[j], ip.scale[j] = 0, 0
		}
	}
	for _, b := range ip.blocks {
		floats.Scale(1/floats.Sum(ip.x[b.lo:b.hi]), ip.x[b.lo:b.hi])
	}
	clear(ip.aim)
	ip.factor()
	for range refinements {
		ip.direction()
		for j, d := range ip.dx {
			ip.x[j] = max(ip.x[j]+d, 0)
		}
	}
	ip.measure(ip.x)
	for r, miss := range ip.residual {
		if !(math.Abs(miss) <= primalTolerance+rounding*(math.Abs(ip.limit[r])+ip.x[ip.excess(r)]+ip.x[ip.shortfall(r)])) {
			copy(ip.x, before)
			return false
		}
	}
	for _, b := range ip.blocks[sets:] {
		if ip.x[b.lo] > 0 && ip.x[b.lo+1] > 0 && -b.column(b.lo + 1)[0] > primalTolerance { // between its limits
			ip.prices[b.rows[0]] = 0
		}
	}
	return true
}

// solution writes the prices in the caller's order, with those of rows that are missed at the
// end of their range.
func (ip *interior) solution(rows []Row, prices []float64) {
	for k, row := range rows {
		r := int(ip.place[k])
		prices[k] = ip.prices[r]
		if over := ip.excess(r); ip.x[over] > max(ip.z[over], primalTolerance) {
			prices[k] = row.High
		} else if under := ip.shortfall(r); ip.x[under] > max(ip.z[under], primalTolerance) {
			prices[k] = row.Low
		}
		prices[k] = min(max(prices[k], row.Low), row.High)
	}
}
