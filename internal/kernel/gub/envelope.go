package gub

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// An envelope is the lower triangle of a symmetric matrix, with each row stored from its
// first nonzero to the diagonal. A Cholesky factor fills in nothing outside it.
type envelope struct {
	first   []int // by row, its first column
	origin  []int // by row, where its column 0 would lie in entries
	entries []float64
}

// newEnvelope returns a matrix with room for every pair of rows within a clique.
func newEnvelope(m int, cliques [][]int32) *envelope {
	e := &envelope{first: make([]int, m), origin: make([]int, m)}
	for r := range m {
		e.first[r] = r
	}
	for _, rows := range cliques {
		least := m
		for _, r := range rows {
			least = min(least, int(r))
		}
		for _, r := range rows {
			e.first[r] = min(e.first[r], least)
		}
	}
	n := 0
	for r, first := range e.first {
		e.origin[r], n = n-first, n+r-first+1
	}
	e.entries = make([]float64, n)
	return e
}

// row returns row r's entries from a column up to another.
func (e *envelope) row(r, from, to int) []float64 {
	return e.entries[e.origin[r]+from : e.origin[r]+to]
}

// factor replaces the matrix by its Cholesky factor. A row that depends on earlier ones gets
// a huge pivot, which gives its unknown the value 0.
func (e *envelope) factor() {
	const dependent, huge, negligible = 1e-14, 1e40, 1e-100
	for r, first := range e.first {
		for c := first; c < r; c++ {
			from, at := max(first, e.first[c]), &e.entries[e.origin[r]+c]
			*at = (*at - floats.Dot(e.row(r, from, c), e.row(c, from, c))) / e.entries[e.origin[c]+c]
			if math.Abs(*at) < negligible { // or its products would be denormal, and slow
				*at = 0
			}
		}
		diagonal, before := &e.entries[e.origin[r]+r], e.row(r, first, r)
		if pivot := *diagonal - floats.Dot(before, before); pivot > dependent**diagonal {
			*diagonal = math.Sqrt(pivot)
		} else {
			*diagonal = huge
		}
	}
}

// solve replaces a right-hand side by the solution, after factor.
func (e *envelope) solve(v []float64) {
	for r, first := range e.first {
		v[r] = (v[r] - floats.Dot(e.row(r, first, r), v[first:r])) / e.entries[e.origin[r]+r]
	}
	for r, first := range slices.Backward(e.first) {
		v[r] /= e.entries[e.origin[r]+r]
		axpy(v[first:r], -v[r], e.row(r, first, r))
	}
}

// narrowOrder returns each row's place in the reverse Cuthill-McKee order, which keeps the
// envelope narrow. Rows in far more cliques than most would tie all the others together,
// so they come last.
func narrowOrder(m int, cliques [][]int32) []int32 {
	const wider = 4 // than nine rows in ten
	of := make([][]int32, m)
	for k, rows := range cliques {
		for _, r := range rows {
			of[r] = append(of[r], int32(k))
		}
	}
	rows, wide := make([]int32, m), make([]bool, m)
	var order []int32
	for r := range rows {
		rows[r] = int32(r)
	}
	slices.SortStableFunc(rows, func(a, b int32) int { return cmp.Compare(len(of[a]), len(of[b])) })
	for _, r := range rows {
		if wide[r] = len(of[r]) > wider*len(of[rows[m*9/10]]); wide[r] {
			order = append(order, r)
		}
	}
	sweep := func(order []int32, from int32, seen, used []bool) []int32 {
		order, seen[from] = append(order, from), true
		for next := len(order) - 1; next < len(order); next++ {
			for _, k := range of[order[next]] {
				for n := 0; !used[k] && n < len(cliques[k]); n++ {
					if r := cliques[k][n]; !seen[r] {
						order, seen[r] = append(order, r), true
					}
				}
				used[k] = true
			}
		}
		return order
	}
	seen, used := [2][]bool{wide, slices.Clone(wide)}, [2][]bool{make([]bool, len(cliques)), make([]bool, len(cliques))}
	for _, r := range rows {
		if !seen[0][r] { // the first sweep ends at a far corner, from which the second starts
			trial := sweep(nil, r, seen[0], used[0])
			order = sweep(order, trial[len(trial)-1], seen[1], used[1])
		}
	}
	for k, r := range order {
		rows[r] = int32(m - 1 - k)
	}
	return rows
}
