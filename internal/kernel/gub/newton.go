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

// measure sets what each row lacks of its limit at x.
func (ip *interior) measure(x []float64) {
	for r, limit := range ip.limit {
		ip.residual[r] = limit + x[ip.excess(r)] - x[ip.shortfall(r)]
	}
	for k := range ip.blocks {
		b := &ip.blocks[k]
		local := ip.local[:len(b.rows)]
		clear(local)
		for j := b.lo; j < b.hi; j++ {
			if j != b.origin {
				rankOne(local, x[j:j+1], b.column(j))
			}
		}
		for k, r := range b.rows {
			ip.residual[r] += local[k]
		}
	}
}

// factor forms the normal equations and factors them. A set adds the covariance of its
// columns, with their scales as the weights. An early step leaves out the minor entries, and so
// misses the rows a little, which the next one makes up.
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
		n := b.major
		if ip.late {
			n = len(b.rows)
		}
		ip.square = zeroed(ip.square, n*(n+3))
		square, sum, difference, factors := ip.square[:n*n], ip.square[n*n:][:n], ip.square[n*n+n:][:n], ip.square[n*n+2*n:]
		for j := b.lo; j < b.hi; j++ {
			if j == b.key {
				continue
			}
			floats.SubTo(difference, b.column(j)[:n], b.column(b.key)[:n])
			floats.Sub(sum, floats.ScaleTo(factors, -ip.scale[j], difference))
			rankOne(square, factors, difference)
		}
		for k, r := range b.rows[:n] {
			origin, mean := normal.origin[r], sum[k]/b.weight
			for c, other := range b.rows[:n] {
				if other <= r {
					normal.entries[origin+int(other)] += square[k*n+c] - mean*sum[c]
				}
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
	clear(ip.dz)
	copy(ip.dx, ip.aim)
	for k := range ip.blocks {
		ip.balance(&ip.blocks[k])
	}
	floats.Add(ip.dx, ip.x)
	ip.measure(ip.dx)
	floats.ScaleTo(ip.dPrices, -1, ip.residual)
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
