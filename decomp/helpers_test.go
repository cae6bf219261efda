package decomp_test

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/testenv"
	"github.com/pinhal/pinhal/master"
	"github.com/pinhal/pinhal/pricing"
)

var inf = math.Inf(1)

// A menu lists each subproblem's solutions as a value followed by one entry a row.
// Its Pricer has none of the optional methods.
type menu [][][]float64

func (m menu) Len() int { return len(m) }

func (m menu) NewPricer() pricing.Pricer { return &menuPricer{menu: m} }

type menuPricer struct {
	menu   menu
	prices pricing.Prices
	slack  float64 // added to every bound, as an inexact Pricer's would be
}

func (p *menuPricer) SetPrices(prices pricing.Prices) { p.prices = prices }

func (p *menuPricer) Price(_ context.Context, i int, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	best, bound := -1, -inf
	for k, item := range p.menu[i] {
		if slices.Contains(r.Forbid, int32(k)) || len(r.Require) > 0 && r.Require[0] != int32(k) {
			continue
		}
		v := p.prices.Objective * item[0]
		for row, entry := range item[1:] {
			v -= p.prices.Rows[row] * entry
		}
		if v > bound {
			best, bound = k, v
		}
	}
	if best < 0 {
		return dst, bound, nil
	}
	return append(dst, int32(best)), bound + p.slack, nil
}

func (p *menuPricer) Column(i int, choices []int32, dst *pricing.Column) {
	item := p.menu[i][choices[0]]
	dst.Value, dst.Rows, dst.Entries = item[0], dst.Rows[:0], dst.Entries[:0]
	for row, entry := range item[1:] {
		if entry != 0 {
			dst.Rows, dst.Entries = append(dst.Rows, int32(row)), append(dst.Entries, entry)
		}
	}
}

// A loose menu gives bounds that are valid but too high.
type loose struct{ menu }

func (l loose) NewPricer() pricing.Pricer { return &menuPricer{menu: l.menu, slack: 0.3} }

// outcome returns a plan's value, or NaN if it misses a hard row, and its activities.
func outcome(m menu, p *decomp.Problem, plan []decomp.Pick) (value float64, activity []float64) {
	value, activity = p.Constant, make([]float64, len(p.Rows))
	size := make([]float64, len(p.Rows))
	for _, pick := range plan {
		item := m[pick.Subproblem][pick.Choices[0]]
		value += pick.Share * item[0]
		for r, entry := range item[1:] {
			activity[r] += pick.Share * entry
			size[r] += pick.Share * math.Abs(entry)
		}
	}
	for r, row := range p.Rows {
		missed := max(row.Min-activity[r], activity[r]-row.Max, 0)
		switch {
		case row.Penalty > 0:
			value -= sign(p) * row.Penalty * missed
		case missed > 1e-9*size[r]:
			value = math.NaN()
		}
	}
	return value, activity
}

func sign(p *decomp.Problem) float64 {
	if p.Minimize {
		return -1
	}
	return 1
}

// eachPlan calls visit with every integer plan.
func eachPlan(m menu, visit func([]decomp.Pick)) {
	plan := make([]decomp.Pick, len(m))
	var choose func(i int)
	choose = func(i int) {
		if i == len(m) {
			visit(plan)
			return
		}
		for k := range m[i] {
			plan[i] = decomp.Pick{Subproblem: i, Choices: []int32{int32(k)}, Share: 1}
			choose(i + 1)
		}
	}
	choose(0)
}

// bruteForce returns the optimum, or NaN if there is no plan.
func bruteForce(m menu, p *decomp.Problem) float64 {
	best := math.NaN()
	eachPlan(m, func(plan []decomp.Pick) {
		if v, _ := outcome(m, p, plan); sign(p)*v > sign(p)*best || math.IsNaN(best) {
			best = v
		}
	})
	return best
}

// randomProblem has rows of every sense around the activities of a random plan, in
// units from 1e-6 to 1e9, with whole numbers half of the time so that ties are common.
func randomProblem(rng *rand.Rand, n, items, rows int) (menu, *decomp.Problem) {
	draw := func() float64 { return 12*rng.Float64() - 2 }
	if rng.IntN(2) == 0 {
		draw = func() float64 { return float64(rng.IntN(8) - 1) }
	}
	units := make([]float64, rows+1)
	for r := range units {
		units[r] = []float64{1, 1, 1e-6, 1e9}[rng.IntN(4)]
	}
	m, activity := make(menu, n), make([]float64, rows)
	for i := range m {
		for range 1 + rng.IntN(items) {
			item := slices.Clone(units)
			for r := range item {
				item[r] *= draw()
			}
			m[i] = append(m[i], item)
		}
		if i > 0 && rng.IntN(5) == 0 {
			m[i] = m[i-1]
		}
		for r, entry := range m[i][rng.IntN(len(m[i]))][1:] {
			activity[r] += entry
		}
	}
	p := &decomp.Problem{Subproblems: m, Minimize: rng.IntN(2) == 0, Constant: units[0] * float64(rng.IntN(3)-1) * 40}
	for r, a := range activity {
		unit := units[r+1]
		a += unit * float64(rng.IntN(2)) * (draw() - 3)
		row := []decomp.Row{{Min: a, Max: inf}, {Min: -inf, Max: a}, {Min: a - 2*unit, Max: a + unit}, {Min: a, Max: a}}[rng.IntN(7)/2]
		if rng.IntN(6) == 0 {
			row.Penalty = (0.1 + rng.Float64()) * units[0] / unit
		}
		p.Rows = append(p.Rows, row)
	}
	return m, p
}

// near reports whether a and b agree, given the size of the numbers in m.
func near(m menu, a, b float64) bool { return math.Abs(a-b) <= slack(m) }

func slack(m menu) float64 {
	size := 0.0
	for _, items := range m {
		for _, item := range items {
			size = max(size, math.Abs(item[0]))
		}
	}
	return 1e-7*size*float64(len(m)) + 1e-12
}

// masters runs a test with each Master.
func masters(t *testing.T, test func(t *testing.T, factory master.Factory)) {
	t.Helper()
	if testing.Short() {
		t.Skip("too long for -short")
	}
	t.Run("built-in", func(t *testing.T) { test(t, master.BuiltIn) })
	t.Run("HiGHS", func(t *testing.T) {
		testenv.HiGHS(t)
		test(t, master.HiGHS)
	})
}

type method func(context.Context, *decomp.Problem, decomp.Options) (*decomp.Result, error)

func solve(t *testing.T, with method, p *decomp.Problem, opts decomp.Options) *decomp.Result {
	t.Helper()
	// No test needs this long, so a search that fails to end fails its test.
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	r, err := with(ctx, p, opts)
	if err != nil {
		t.Fatal(err)
	}
	return r
}
