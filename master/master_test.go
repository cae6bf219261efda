package master_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/internal/testenv"
	"github.com/pinhal/pinhal/master"
	"github.com/pinhal/pinhal/pricing"
)

var inf = math.Inf(1)

// each runs a test on each Master.
func each(t *testing.T, test func(t *testing.T, open func() master.Master)) {
	t.Helper()
	for name, factory := range map[string]master.Factory{"built-in": master.BuiltIn, "interior": master.Interior, "HiGHS": master.HiGHS} {
		t.Run(name, func(t *testing.T) {
			if name == "HiGHS" {
				testenv.HiGHS(t)
			}
			test(t, func() master.Master {
				m, err := factory(1)
				if err != nil {
					t.Fatal(err)
				}
				t.Cleanup(m.Close)
				return m
			})
		})
	}
}

func column(value float64, entries ...float64) pricing.Column {
	c := pricing.Column{Value: value, Entries: entries}
	for r := range entries {
		c.Rows = append(c.Rows, int32(r))
	}
	return c
}

func TestGoals(t *testing.T) {
	cases := []struct {
		name      string
		objective float64
		limit     master.Limit
		shares    []float64 // nil if infeasible
		price     float64
	}{
		{"a slack row", 1, master.Limit{Min: -inf, Max: 9, High: inf}, []float64{0, 1}, 0},
		{"a maximum", 1, master.Limit{Min: -inf, Max: 3, High: inf}, []float64{0.75, 0.25}, 2},
		{"a minimum when minimising", -1, master.Limit{Min: 5, Max: inf, Low: -inf}, []float64{0.25, 0.75}, -2},
		{"an equality", 1, master.Limit{Min: 4, Max: 4, Low: -inf, High: inf}, []float64{0.5, 0.5}, 2},
		{"a price held down", 1, master.Limit{Min: -inf, Max: 3, High: 0.5}, []float64{0, 1}, 0.5},
		{"a price held up", 1, master.Limit{Min: -inf, Max: 3, Low: 7, High: 8}, []float64{1, 0}, 7},
		{"phase 1 out of reach", 0, master.Limit{Min: 10, Max: inf, Low: -1}, []float64{0, 1}, -1},
		{"a hard row out of reach", 1, master.Limit{Min: 10, Max: inf, Low: -inf}, nil, 0},
		{"a maximum again", 1, master.Limit{Min: -inf, Max: 5, High: inf}, []float64{0.25, 0.75}, 2},
	}
	each(t, func(t *testing.T, open func() master.Master) {
		t.Helper()
		m := open()
		m.AddRow(1, nil, nil)
		m.AddColumn(0, column(1, 2))
		m.AddColumn(0, column(9, 6))
		for _, c := range cases {
			s, err := m.Solve(t.Context(), master.Goal{Objective: c.objective, Limits: []master.Limit{c.limit}})
			switch {
			case c.shares == nil:
				if !errors.Is(err, master.ErrInfeasible) {
					t.Errorf("%s: got %v, want ErrInfeasible", c.name, err)
				}
			case err != nil:
				t.Errorf("%s: %v", c.name, err)
			case !floats.EqualApprox(s.Shares, c.shares, 1e-9) || math.Abs(s.Prices[0]-c.price) > 1e-9:
				t.Errorf("%s: shares %v at price %v, want %v at %v", c.name, s.Shares, s.Prices[0], c.shares, c.price)
			}
		}
	})
}

// Rows and columns arrive in any order between solves, and every solution meets
// its own Lagrangian bound.
func TestGrowingLP(t *testing.T) {
	each(t, func(t *testing.T, open func() master.Master) {
		t.Helper()
		rng := rand.New(rand.NewPCG(1, 1))
		m := open()
		var columns []pricing.Column
		var sets []int
		var limits []master.Limit
		count := 0
		for step := range 300 {
			if rng.IntN(25) == 0 {
				var index []int32
				var entries []float64
				for j := range columns {
					index, entries = append(index, int32(j)), append(entries, rng.Float64())
					columns[j] = column(columns[j].Value, append(columns[j].Entries[:len(limits):len(limits)], entries[j])...)
				}
				m.AddRow(1, index, entries)
				limits = append(limits, master.Limit{Min: -inf, High: 5})
			} else {
				entries := make([]float64, len(limits))
				for r := range entries {
					entries[r] = rng.Float64()
				}
				set := rng.IntN(count + 1)
				columns, sets, count = append(columns, column(rng.Float64(), entries...)), append(sets, set), max(count, set+1)
				m.AddColumn(set, columns[len(columns)-1])
			}
			if step%7 > 0 {
				continue
			}
			for r := range limits {
				limits[r].Max = 0.45 * float64(count)
			}
			s, err := m.Solve(t.Context(), master.Goal{Objective: 1, Limits: limits})
			if err != nil {
				t.Fatal(err)
			}
			value, activity := 0.0, make([]float64, len(limits))
			best, shares := make([]float64, count), make([]float64, count)
			floats.AddConst(-inf, best)
			for j, c := range columns {
				value += s.Shares[j] * c.Value
				shares[sets[j]] += s.Shares[j]
				floats.AddScaled(activity, s.Shares[j], c.Entries)
				best[sets[j]] = max(best[sets[j]], c.Value-floats.Dot(s.Prices, c.Entries))
			}
			bound := floats.Sum(best)
			for r, limit := range limits {
				value -= limit.High * max(activity[r]-limit.Max, 0)
				bound += s.Prices[r] * limit.Max
			}
			if math.Abs(value-bound) > 1e-7 || count > 0 && (floats.Min(shares) < 1-1e-9 || floats.Max(shares) > 1+1e-9) {
				t.Fatalf("step %d: value %v, bound %v, shares by set %v", step, value, bound, shares)
			}
		}
	})
}
