package decomp_test

import (
	"cmp"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/master"
)

// watch returns a Progress function that fails if a bound or a plan is ever on the
// wrong side of the optimum.
func watch(t *testing.T, m menu, p *decomp.Problem, optimum float64) func(decomp.Progress) {
	t.Helper()
	return func(now decomp.Progress) {
		if sign(p)*(optimum-now.Bound) > slack(m) || sign(p)*(now.Objective-optimum) > slack(m) {
			t.Errorf("progress %+v is on the wrong side of %v", now, optimum)
		}
	}
}

func TestPriceAndBranchMatchesBruteForce(t *testing.T) {
	masters(t, func(t *testing.T, factory master.Factory) {
		t.Helper()
		count := make(map[string]int)
		for seed := range uint64(trials) {
			rng := rand.New(rand.NewPCG(seed, 1))
			m, p := randomProblem(rng, 1+rng.IntN(7), 4, rng.IntN(5))
			want := bruteForce(m, p)
			opts := decomp.Options{Master: factory, Threads: 1, Progress: watch(t, m, p, want)}
			opts.Variant.NoStabilisation = seed%3 == 0
			r := solve(t, decomp.PriceAndBranch, p, opts)
			if math.IsNaN(want) {
				if r.Status != decomp.Infeasible {
					t.Fatalf("seed %d: %s, want infeasible", seed, r.Status)
				}
				checkConflict(t, m, p, r.Conflict)
				count[map[bool]string{false: "LP infeasible", true: "no whole plan"}[r.Conflict.Whole]]++
			} else {
				value, _ := outcome(m, p, r.Plan)
				if r.Status != decomp.Optimal || !near(m, value, want) || !near(m, r.Objective, want) || !near(m, r.Bound, want) {
					t.Fatalf("seed %d: %s with plan %v, objective %v and bound %v; want %v", seed, r.Status, value, r.Objective, r.Bound, want)
				}
				count["optimal"]++
			}
			if t.Failed() {
				t.Fatalf("seed %d", seed)
			}
		}
		if len(count) != 3 {
			t.Errorf("the trials lack some outcome: %v", count)
		}
	})
}

// checkConflict checks that the rows named clash, and for whole plans that none is
// to spare and that each Reach is the best there is.
func checkConflict(t *testing.T, m menu, p *decomp.Problem, c *decomp.Conflict) {
	t.Helper()
	only := func(clashes []decomp.Clash) *decomp.Problem {
		q := &decomp.Problem{Rows: slices.Repeat([]decomp.Row{{Min: -inf, Max: inf}}, len(p.Rows))}
		for _, clash := range clashes {
			q.Rows[clash.Row] = p.Rows[clash.Row]
		}
		return q
	}
	if len(c.Clashes) == 0 || !math.IsNaN(bruteForce(m, only(c.Clashes))) {
		t.Errorf("the rows of %+v do not clash", c)
	}
	for k, clash := range c.Clashes {
		if !c.Whole && !clash.Alone {
			continue
		}
		others := only(slices.Delete(slices.Clone(c.Clashes), k, k+1))
		if clash.Alone {
			others = only(nil)
		}
		row, least := p.Rows[clash.Row], inf
		miss := func(activity float64) float64 { return max(row.Min-activity, activity-row.Max) }
		eachPlan(m, func(plan []decomp.Pick) {
			if v, activity := outcome(m, others, plan); !math.IsNaN(v) {
				least = min(least, miss(activity[clash.Row]))
			}
		})
		if !(math.Abs(miss(clash.Reach)-least) <= 1e-6*least) {
			t.Errorf("row %d is said to miss by %v, and misses by %v", clash.Row, miss(clash.Reach), least)
		}
	}
}

// Whatever the method and the gap, bound ≥ optimum ≥ plan, and Optimal keeps its word.
func TestEveryMethodBracketsTheOptimum(t *testing.T) {
	for seed := range uint64(trials / 2) {
		rng := rand.New(rand.NewPCG(seed, 2))
		m, p := randomProblem(rng, 2+rng.IntN(6), 4, 1+rng.IntN(3))
		want := bruteForce(m, p)
		opts := decomp.Options{Gap: []float64{0, 0.02, 0.3}[rng.IntN(3)], Progress: watch(t, m, p, want)}
		with := method(decomp.PriceAndBranch)
		switch seed % 16 {
		case 0:
			with = decomp.Lagrangian
		case 1, 2, 3, 4, 5:
			opts.Variant.GeneratedOnly = true
		case 6, 7, 8, 9:
			p.Subproblems = loose{m}
		case 10, 11, 12:
			opts.Prices = make([]float64, len(p.Rows))
			opts.Prices[0] = rng.NormFloat64()
		}
		r := solve(t, with, p, opts)
		if r.Status == decomp.Infeasible != math.IsNaN(want) && r.Status != decomp.NoPlan || r.Status == decomp.NoPlan && seed%16 > 5 && !(seed%16 < 10 && math.IsNaN(want)) {
			t.Fatalf("seed %d: %s, with an optimum of %v", seed, r.Status, want)
		}
		if r.Plan == nil {
			continue
		}
		opts.Progress(decomp.Progress{Bound: r.Bound, Objective: r.Objective})
		if value, _ := outcome(m, p, r.Plan); !near(m, value, r.Objective) {
			t.Errorf("the plan is worth %v, not %v", value, r.Objective)
		}
		if r.Status == decomp.Optimal && math.Abs(r.Bound-r.Objective) > opts.Gap*math.Abs(r.Bound)+slack(m) {
			t.Errorf("%v is called optimal under a bound of %v", r.Objective, r.Bound)
		}
		if t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

// The LP's value is concave in a row's limit, so the shadow price lies between the
// finite differences on its two sides.
func TestShadowPricesMatchFiniteDifferences(t *testing.T) {
	masters(t, func(t *testing.T, factory master.Factory) {
		t.Helper()
		opts, priced := decomp.Options{Master: factory}, 0
		for seed := range uint64(trials / 5) {
			rng := rand.New(rand.NewPCG(seed, 3))
			m, p := randomProblem(rng, 5+rng.IntN(30), 5, 1+rng.IntN(4))
			lp := solve(t, decomp.ColumnGeneration, p, opts)
			if lp.Status != decomp.Optimal {
				continue
			}
			if value, _ := outcome(m, p, lp.Plan); !near(m, value, lp.Objective) || !near(m, lp.Bound, value) {
				t.Fatalf("seed %d: the LP's plan is worth %v, with objective %v and bound %v", seed, value, lp.Objective, lp.Bound)
			}
			r := rng.IntN(len(p.Rows))
			step := 0.0
			for _, item := range slices.Concat(m...) {
				step = max(step, 0.001*math.Abs(item[r+1]))
			}
			for _, by := range []float64{step, -step} {
				q := *p
				q.Rows = slices.Clone(p.Rows)
				q.Rows[r].Min, q.Rows[r].Max = q.Rows[r].Min+by, q.Rows[r].Max+by
				moved := solve(t, decomp.ColumnGeneration, &q, opts)
				change, predicted := moved.Objective-lp.Objective, lp.Prices[r]*by
				if sign(p)*(change-predicted) > slack(m) {
					t.Errorf("seed %d: moving row %d by %v gains %v, and its price says %v", seed, r, by, change, predicted)
				}
				if math.Abs(predicted) > 10*slack(m) && near(m, change, predicted) {
					priced++
				}
			}
		}
		if priced < trials/20 {
			t.Errorf("only %d prices were put to the test", priced)
		}
	})
}

// Every course to the LP of a large problem ends at the same value.
func TestVariantsAgreeOnALargeLP(t *testing.T) {
	for seed := range uint64(3) {
		m, p := randomProblem(rand.New(rand.NewPCG(seed, 4)), 2400, 4, 3)
		want := solve(t, decomp.ColumnGeneration, p, decomp.Options{Variant: decomp.Variant{NoStabilisation: true}})
		for _, variant := range []decomp.Variant{{}, {Groups: true}, {NoSampling: true}} {
			got := solve(t, decomp.ColumnGeneration, p, decomp.Options{Variant: variant})
			if got.Status != decomp.Optimal || !near(m, got.Objective, want.Objective) {
				t.Errorf("seed %d, %+v: %s at %v, want %v", seed, variant, got.Status, got.Objective, want.Objective)
			}
		}

		p.Rows[0] = decomp.Row{Min: 1e15, Max: inf}
		for _, opts := range []decomp.Options{{}, {Prices: make([]float64, 3)}} {
			if got := solve(t, decomp.ColumnGeneration, p, opts); got.Status != decomp.Infeasible || got.Conflict.Clashes[0].Row != 0 {
				t.Errorf("seed %d: %s with %+v, want row 0 infeasible", seed, got.Status, got.Conflict)
			}
		}
	}
}

// A rough LP's bound is no tighter than the LP, and its plan is still within the gap.
func TestRoughLPKeepsTheBoundAndTheGap(t *testing.T) {
	const gap, seeds = 2e-3, 24
	rough := 0
	for seed := range uint64(seeds) {
		rng := rand.New(rand.NewPCG(seed, 6))
		m, p := randomProblem(rng, 4000, 4, 3)
		for r := range p.Rows {
			if p.Rows[r].Max < inf {
				p.Rows[r].Min = -inf
			}
		}
		if seed%3 == 0 { // the parts are then unlike the whole
			slices.SortFunc(m, func(a, b [][]float64) int { return cmp.Compare(a[0][1], b[0][1]) })
		}
		lp := solve(t, decomp.ColumnGeneration, p, decomp.Options{})
		opts := decomp.Options{Gap: gap, RoughLP: true, Prices: slices.Clone(lp.Prices)}
		for r := range opts.Prices {
			opts.Prices[r] *= 0.8 + 0.4*rng.Float64()
		}
		got := solve(t, decomp.PriceAndBranch, p, opts)
		value, _ := outcome(m, p, got.Plan)
		if got.Status != decomp.Optimal || !near(m, value, got.Objective) || math.Abs(got.Bound-value) > gap*math.Abs(got.Bound) {
			t.Errorf("seed %d: %s at %v under %v, and the plan is worth %v", seed, got.Status, got.Objective, got.Bound, value)
		}
		best := solve(t, decomp.PriceAndBranch, p, decomp.Options{Gap: gap / 10})
		if sign(p)*(lp.Objective-got.LPBound) > slack(m) || sign(p)*(best.Objective-got.Bound) > slack(m) {
			t.Errorf("seed %d: the bounds %v and %v cut off the LP's %v or a plan's %v", seed, got.LPBound, got.Bound, lp.Objective, best.Objective)
		}
		if !near(m, got.LPBound, lp.Objective) {
			rough++
		}
	}
	if rough < seeds/4 {
		t.Errorf("only %d LPs were left rough", rough)
	}
}

func TestThreadsDoNotChangeTheResult(t *testing.T) {
	for seed := range uint64(6) {
		_, p := randomProblem(rand.New(rand.NewPCG(seed, 5)), 60<<seed, 6, 3)
		for r := range p.Rows {
			if p.Rows[r].Max < inf {
				p.Rows[r].Min = -inf
			}
		}
		one := solve(t, decomp.PriceAndBranch, p, decomp.Options{Gap: 3e-4, Threads: 1})
		for _, threads := range []int{2, 5} {
			if got := solve(t, decomp.PriceAndBranch, p, decomp.Options{Gap: 3e-4, Threads: threads}); one.Plan == nil || !reflect.DeepEqual(got, one) {
				t.Errorf("seed %d: %v on %d threads, and %v on one", seed, got.Objective, threads, one.Objective)
			}
		}
	}
}

const trials = 400
