package master_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/master"
	"github.com/pinhal/pinhal/pricing"
)

// The sets lie along a line, and each touches the rows near it by weights that fade. Half the
// LPs have whole numbers, and so are full of ties.
func TestInteriorAgreesWithTheSimplex(t *testing.T) {
	infeasible := 0
	for seed := range uint64(60) {
		const rows, setsPerRow = 70, 4
		rng := rand.New(rand.NewPCG(seed, 2))
		draw, fade := rng.Float64, 0.02
		if seed%2 == 0 {
			draw, fade = func() float64 { return float64(rng.IntN(3)) }, 0
		}
		var columns []pricing.Column
		first := make([]float64, rows)
		for j := range 3 * rows * setsPerRow {
			c, home, amount := pricing.Column{Value: draw(), Rows: []int32{0}, Entries: []float64{draw()}}, j/3/setsPerRow, draw()
			for r := max(home-5, 1); r < min(home+6, rows); r++ {
				c.Rows, c.Entries = append(c.Rows, int32(r)), append(c.Entries, amount*math.Pow(fade, math.Abs(float64(r-home))))
			}
			for k, r := range c.Rows {
				first[r] += c.Entries[k] * float64(1-min(j%3, 1))
			}
			columns = append(columns, c)
		}
		goal := master.Goal{Objective: 1}
		for _, a := range first {
			goal.Limits = append(goal.Limits, []master.Limit{
				{Min: -inf, Max: a, High: inf}, {Min: a, Max: inf, Low: -inf}, {Min: a, Max: a, Low: -inf, High: inf},
				{Min: a - 0.3, Max: a + 0.2, Low: -inf, High: inf}, {Min: a + 1, Max: a + 2, Low: -0.4, High: 0.7}, {Min: -inf, Max: inf},
			}[rng.IntN(6)])
		}
		if seed%10 == 9 {
			goal.Limits[9] = master.Limit{Min: 1e3, Max: inf, Low: -inf}
		}
		var values [2]float64
		for k, factory := range []master.Factory{master.BuiltIn, master.Interior} {
			m, _ := factory(1)
			for range rows {
				m.AddRow(1, nil, nil)
			}
			for j, c := range columns {
				m.AddColumn(j/3, c)
			}
			s, err := m.Solve(t.Context(), goal)
			if errors.Is(err, master.ErrInfeasible) {
				values[k], infeasible = -1, infeasible+1
				continue
			} else if err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			var bound float64
			if values[k], bound = worth(columns, goal, s); math.Abs(values[k]-bound) > 1e-7 {
				t.Errorf("seed %d, master %d: the shares are worth %v, and the prices prove %v", seed, k, values[k], bound)
			}
		}
		if math.Abs(values[0]-values[1]) > 1e-7 {
			t.Errorf("seed %d: %v", seed, values)
		}
	}
	if infeasible != 12 {
		t.Errorf("%d verdicts of infeasible, want 12", infeasible)
	}
}

// worth returns the value of a solution's shares, and the Lagrangian bound at its prices, for sets of three.
func worth(columns []pricing.Column, g master.Goal, s *master.Solution) (value, bound float64) {
	activity, reduced := make([]float64, len(g.Limits)), make([]float64, len(columns))
	for j, c := range columns {
		value, reduced[j] = value+s.Shares[j]*c.Value, pricing.Prices{Objective: 1, Rows: s.Prices}.Reduced(&c)
		for k, r := range c.Rows {
			activity[r] += s.Shares[j] * c.Entries[k]
		}
		if j%3 == 2 {
			bound += floats.Max(reduced[j-2 : j+1])
		}
	}
	for r, limit := range g.Limits {
		if over := activity[r] - limit.Max; over > 1e-9 {
			value -= limit.High * over
		} else if under := limit.Min - activity[r]; under > 1e-9 {
			value += limit.Low * under
		}
		if price := s.Prices[r]; price > 0 {
			bound += price * limit.Max
		} else if price < 0 {
			bound += price * limit.Min
		}
	}
	return value, bound
}
