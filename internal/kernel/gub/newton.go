package gub

import "gonum.org/v1/gonum/floats"

// This file has the interior-point method's linear algebra. The sets' own rows are
// eliminated, and every column is taken relative to its set's key. The key's scale grows
// without end, and would otherwise drown the others'.

// project sets dst to the products of v and each of b's columns.
func (ip *interior) project(b *block, dst, v []float64) {
	local := ip.local[:len(b.rows)]
	for k, r := range b.rows {
		local[k] = v[r]
	}
	dots(dst, local, b.entries, ip.ids[:len(dst)])
}

// combine adds b's columns, times their factors, to dst.
func (b *block) combine(dst, factors, scratch []float64) {
	local := scratch[:len(b.rows)]
	clear(local)
	for j, f := range factors {
		floats.AddScaled(local, f, b.entries[j*len(local):][:len(local)])
	}
	for k, r := range b.rows {
		dst[r] += local[k]
	}
}

// measure sets what each row lacks of its limit.
func (ip *interior) measure() {
	clear(ip.residual)
	for k := range ip.blocks {
		b := &ip.blocks[k]
		b.combine(ip.residual, ip.x[b.lo:b.hi], ip.local)
	}
	for r, activity := range ip.residual {
		ip.residual[r] = ip.limit[r] - activity + ip.x[ip.excess(r)] - ip.x[ip.shortfall(r)]
	}
}

// factor forms the normal equations and factors them. A set adds the covariance of its
// columns, with their scales as the weights.
func (ip *interior) factor() {
	normal := ip.normal
	clear(normal.entries)
	for k := range ip.blocks {
		b := &ip.blocks[k]
		b.key, b.weight = b.lo, 0
		for j := b.lo; j < b.hi; j++ {
			if b.weight += ip.scale[j]; ip.scale[j] > ip.scale[b.key] {
				b.key = j
			}
		}
		n := len(b.rows)
		ip.square = zeroed(ip.square, n*(n+3))
		square, sum, difference, factors := ip.square[:n*n], ip.square[n*n:][:n], ip.square[n*n+n:][:n], ip.square[n*n+2*n:]
		for j := b.lo; j < b.hi; j++ {
			if j == b.key {
				continue
			}
			floats.SubTo(difference, b.column(j), b.column(b.key))
			floats.Sub(sum, floats.ScaleTo(factors, -ip.scale[j], difference))
			rankOne(square, factors, difference)
		}
		for k, r := range b.rows {
			origin, mean := normal.origin[r], sum[k]/b.weight
			for c, a := range square[k*n:][:k+1] {
				normal.entries[origin+int(b.rows[c])] += a - mean*sum[c]
			}
		}
	}
	for r, origin := range normal.origin {
		normal.entries[origin+r] += ip.scale[ip.excess(r)] + ip.scale[ip.shortfall(r)]
	}
	normal.factor()
}

// direction solves for the Newton step, in which dx = aim - scale·dz and every row holds.
func (ip *interior) direction() {
	for r, lack := range ip.residual {
		ip.dPrices[r] = ip.aim[ip.shortfall(r)] - ip.aim[ip.excess(r)] - lack
	}
	clear(ip.dz)
	for k := range ip.blocks {
		b := &ip.blocks[k]
		ip.balance(b)
		b.combine(ip.dPrices, ip.dx[b.lo:b.hi], ip.local)
	}
	ip.normal.solve(ip.dPrices)
	for k := range ip.blocks {
		b := &ip.blocks[k]
		ip.project(b, ip.dz[b.lo:b.hi], ip.dPrices)
		ip.balance(b)
	}
	for r, d := range ip.dPrices {
		over, under := ip.excess(r), ip.shortfall(r)
		ip.dz[over], ip.dx[over] = -d, ip.aim[over]+ip.scale[over]*d
		ip.dz[under], ip.dx[under] = d, ip.aim[under]-ip.scale[under]*d
	}
}

// balance shifts a block's dz so that its dx, which it sets, add up to 0.
func (ip *interior) balance(b *block) {
	dx := ip.dx[b.lo:b.hi]
	dz, aim, scale := ip.dz[b.lo:b.hi][:len(dx)], ip.aim[b.lo:b.hi][:len(dx)], ip.scale[b.lo:b.hi][:len(dx)]
	key, shift, others := dz[b.key-b.lo], 0.0, 0.0
	for j := range dx {
		dz[j] -= key
		shift += aim[j] - scale[j]*dz[j]
	}
	shift /= b.weight
	for j := range dx {
		if dz[j] += shift; j != b.key-b.lo {
			dx[j] = aim[j] - scale[j]*dz[j]
			others += dx[j]
		}
	}
	dx[b.key-b.lo] = -others
}
