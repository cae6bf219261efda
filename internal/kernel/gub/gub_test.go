package gub

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// A sample is a problem in plain form.
type sample struct {
	sets [][]column
	rows []Row
}

// randomSample has small whole numbers, so that ties and degeneracy are common,
// and repeats sets, so that symmetry is.
func randomSample(rng *rand.Rand, sets, m int) sample {
	var s sample
	activity := make([]float64, m)
	for range sets {
		var set []column
		for range 1 + rng.IntN(4) {
			c := column{cost: float64(rng.IntN(20))}
			for r := range m {
				if rng.IntN(m) < 4 {
					c.rows, c.entries = append(c.rows, int32(r)), append(c.entries, float64(rng.IntN(13)-3))
				}
			}
			set = append(set, c)
		}
		if len(s.sets) > 0 && rng.IntN(3) == 0 {
			set = s.sets[rng.IntN(len(s.sets))]
		}
		s.sets = append(s.sets, set)
		some := set[rng.IntN(len(set))]
		for k, r := range some.rows {
			activity[r] += some.entries[k]
		}
	}
	for r := range m {
		row := Row{activity[r] - float64(rng.IntN(4)), activity[r] + float64(rng.IntN(4)), math.Inf(-1), math.Inf(1)}
		switch rng.IntN(3 * m) {
		case 0:
			row.Min, row.Max = row.Min+3, row.Max+3
		case 1:
			row.Min, row.Max, row.Low, row.High = row.Min+5, row.Max+5, -2, 0.5
		}
		switch rng.IntN(3) {
		case 0:
			row.Min = math.Inf(-1)
		case 1:
			row.Max = math.Inf(1)
		}
		s.rows = append(s.rows, row)
	}
	return s
}

func (s sample) build() *Problem {
	var p Problem
	p.Reset(len(s.rows))
	for _, set := range s.sets {
		p.NewSet()
		for _, c := range set {
			p.Add(c.cost, c.rows, c.entries)
		}
	}
	p.Finish(s.rows)
	return &p
}

// value returns the worth of the given shares, or -Inf if they break a hard row.
func (s sample) value(shares []float64) float64 {
	value, activity := 0.0, make([]float64, len(s.rows))
	for j, c := range slices.Concat(s.sets...) {
		value += shares[j] * c.cost
		for k, r := range c.rows {
			activity[r] += shares[j] * c.entries[k]
		}
	}
	for r, row := range s.rows {
		if over := activity[r] - row.Max; over > 1e-8 {
			value -= over * row.High
		}
		if under := row.Min - activity[r]; under > 1e-8 {
			value += under * row.Low
		}
	}
	return value
}

func (s sample) lagrangian(prices []float64) float64 {
	bound := 0.0
	for _, set := range s.sets {
		best := math.Inf(-1)
		for _, c := range set {
			v := c.cost
			for k, r := range c.rows {
				v -= prices[r] * c.entries[k]
			}
			best = max(best, v)
		}
		bound += best
	}
	for r, row := range s.rows {
		if prices[r] > 0 {
			bound += prices[r] * row.Max
		} else if prices[r] < 0 {
			bound += prices[r] * row.Min
		}
	}
	return bound
}

func (s sample) bruteForce() float64 {
	shares := make([]float64, len(slices.Concat(s.sets...)))
	var visit func(set, first int) float64
	visit = func(set, first int) float64 {
		if set == len(s.sets) {
			return s.value(shares)
		}
		best := math.Inf(-1)
		for k := range s.sets[set] {
			shares[first+k] = 1
			best = max(best, visit(set+1, first+len(s.sets[set])))
			shares[first+k] = 0
		}
		return best
	}
	return visit(0, 0)
}

// A feasible solution and a Lagrangian of the same value prove each other optimal.
func TestLPMeetsItsDual(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	var lp LP
	feasible := 0
	for trial := range 500 {
		m := 1 + rng.IntN(8)
		if trial%20 == 0 {
			m = denseRows + 1 + rng.IntN(20)
		}
		s := randomSample(rng, 1+rng.IntN(25*m), m)
		start := make([]float64, m)
		for r := range start {
			start[r] = float64(trial%2) * rng.NormFloat64()
		}
		prices, shares, err := lp.Solve(context.Background(), s.build(), start)
		if errors.Is(err, ErrInfeasible) {
			continue
		}
		if err != nil {
			t.Fatalf("trial %d: %v", trial, err)
		}
		feasible++
		if value, bound := s.value(shares), s.lagrangian(prices); !(math.Abs(value-bound) < 1e-6) {
			t.Fatalf("trial %d: value %v, bound %v", trial, value, bound)
		}
	}
	if feasible < 400 {
		t.Errorf("only %d of the LPs were feasible", feasible)
	}
}

func TestTreeMatchesBruteForce(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var tree Tree
	for trial := range 3000 {
		s := randomSample(rng, 1+rng.IntN(7), 1+rng.IntN(4))
		p := s.build()
		// Every other search keeps its cutoff, and so must go on past each leaf.
		raise := trial%2 == 0
		best := math.Inf(-1)
		tree.Start(p, nil, math.Inf(-1))
		for tree.Next(math.MaxInt) == Leaf {
			shares := make([]float64, p.Columns())
			for _, j := range tree.Choice() {
				shares[j] = 1
			}
			value := s.value(shares)
			if !(math.Abs(value-tree.Value()) < 1e-6) {
				t.Fatalf("trial %d: a leaf of %v is worth %v", trial, tree.Value(), value)
			}
			if best = max(best, value); raise {
				tree.Raise(best)
			}
		}
		if want := s.bruteForce(); best != want {
			t.Fatalf("trial %d: found %v, want %v", trial, best, want)
		}
		if tree.Bound() > best+1e-6 {
			t.Fatalf("trial %d: bound %v after finding %v", trial, tree.Bound(), best)
		}
	}
}

func TestKernelsAgree(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	random := func(n int) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = rng.NormFloat64() * float64(rng.IntN(3))
		}
		return v
	}
	for width := 4; width <= 64; width += 4 {
		const n = 9
		v, matrix, factors := random(width), random(n*width), random(n)
		ids := []int32{8, 0, 3, 3, 5}
		got, want := make([]float64, len(ids)), make([]float64, len(ids))
		dots(got, v, matrix, ids)
		dotsPortable(want, v, matrix, ids)
		if !slices.Equal(got, want) {
			t.Errorf("dots of width %d: got %v, want %v", width, got, want)
		}
		portable := slices.Clone(matrix)
		rankOne(matrix, factors, v)
		rankOnePortable(portable, factors, v)
		if !slices.Equal(matrix, portable) {
			t.Errorf("rankOne of width %d differs", width)
		}
	}
}
