package pinhal_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/testenv"
)

func orFatal[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

// burningForest is a tiny problem with fire losses, under settings drawn at random.
func burningForest(t *testing.T, rng *rand.Rand) *instance.Problem {
	sim, f := instance.NewSimulator(), orFatal(instance.Generate(3, rng.Uint64()))(t)
	sim.Losses, sim.Horizon.Periods, sim.Horizon.Timing = true, []int{1, 2, 3, 3, 3}[rng.IntN(5)], instance.Timing(rng.IntN(3))
	sim.Strata = append(sim.Strata, instance.NewStratum())
	sim.Strata[1].Yield = instance.NewYieldTable(instance.YieldCurve{Ages: []float64{10, 40, 90}, Volume: []float64{40, 300, 450}})
	for k := range sim.Strata {
		s := &sim.Strata[k]
		s.Rules.Extended, s.Rules.Thinning = sim.Horizon.Periods < 3, instance.Thinning(2*rng.IntN(2))
		s.Rules.RotationMin, s.SalvageShare = float64(20+10*rng.IntN(4)), rng.Float64()
	}
	for i := range f.Stands {
		f.Stands[i].Stratum, f.Stands[i].Reserve = int32(rng.IntN(2)), rng.IntN(8) == 0
		sim.BurnProbability = append(sim.BurnProbability, []float64{math.NaN(), math.NaN(), 0, 0.05}[rng.IntN(4)])
	}
	if rng.IntN(2) == 0 {
		sim.Locks = []instance.Lock{{Period: rng.IntN(sim.Horizon.Periods), Operations: instance.SetOf(instance.C), Forbid: true}}
	}
	p := &instance.Problem{Forest: f, Catalogue: sim}
	if rng.IntN(4) == 0 {
		rules := &sim.Strata[0].Rules
		rules.Listed, rules.ListedOnly = []string{"NI-NI-CCP", "TC-CCP-NI", "CCP-C-CC", "NI-TC-C"}, true
		for k, name := range rules.Listed {
			rules.Listed[k] = strings.Join(strings.Split(name, "-")[:sim.Horizon.Periods], "-")
		}
	}
	if rng.IntN(4) == 0 {
		p.Objective = instance.Objective{Output: instance.LostVolume, Minimize: true}
	}
	for _, c := range []instance.Constraint{
		{Output: instance.Volume, Flow: &instance.Flow{Down: 0.6, Up: 1}, Penalty: 20},
		{Output: instance.EndingAge, Mean: true, Min: []float64{15 + 20*rng.Float64()}},
		{Output: instance.AdjustedResistance, Mean: true, Min: []float64{0.72 + 0.15*rng.Float64()}},
		{Output: instance.FuelCost, Stands: []int32{0, 2}, Max: []float64{4000 * rng.Float64()}},
		{Output: instance.Salvaged, Max: []float64{600}, Penalty: 30},
	} {
		if rng.IntN(3) > 0 {
			p.Constraints = append(p.Constraints, c)
		}
	}
	return p
}

// sequences names every sequence of so many operations.
func sequences(n int) []string {
	names := []string{"NI", "C", "CC", "TC", "TCC", "CCP"}
	for range n - 1 {
		var longer []string
		for _, name := range names {
			for _, op := range sequences(1) {
				longer = append(longer, name+"-"+op)
			}
		}
		names = longer
	}
	return names
}

// everyPolicy tries all names against the rules, and returns by stand the policies that they allow.
func everyPolicy(t *testing.T, p *instance.Problem) []instance.Plan {
	periods, policies := p.Catalogue.Layout().Periods, make([]instance.Plan, len(p.Forest.Stands))
	allowed := func(tries []instance.Plan) []instance.Plan {
		for _, r := range orFatal(p.Refusals(t.Context(), evenly(tries)))(t) {
			tries[r.Stand] = slices.DeleteFunc(tries[r.Stand], func(a instance.Assignment) bool {
				return a.Prescription == r.Prescription && a.AfterFire == r.AfterFire
			})
		}
		return tries
	}
	for i := range policies {
		for _, name := range sequences(periods) {
			policies[i] = append(policies[i], instance.Assignment{Stand: i, Prescription: name})
		}
	}
	policies = allowed(policies)
	for later, separator := periods-1, ""; later > 0; later, separator = later-1, "/" {
		longer := make([]instance.Plan, len(policies))
		for _, a := range slices.Concat(policies...) {
			for _, name := range sequences(later) {
				longer[a.Stand] = append(longer[a.Stand], instance.Assignment{Stand: a.Stand, Prescription: a.Prescription, AfterFire: a.AfterFire + separator + name})
			}
		}
		policies = allowed(longer)
	}
	return policies
}

// evenly returns the plan that splits each stand among all its policies.
func evenly(policies []instance.Plan) instance.Plan {
	plan := slices.Concat(policies...)
	for k := range plan {
		plan[k].Share = 1 / float64(len(policies[plan[k].Stand]))
	}
	return plan
}

// rowsOf returns a plan's rows, and one for each value that a limit on each stand holds.
func rowsOf(p *instance.Problem, e *instance.Evaluation) []instance.RowValue {
	rows := slices.Clone(e.Rows)
	for _, c := range p.Constraints {
		for i := 0; c.Each && i < len(p.Forest.Stands); i++ {
			values := e.Adjusted[i*e.Layout.Periods:][:e.Layout.Periods]
			if o := e.Layout.Index(c.Output); o >= 0 {
				values = e.Values[i*e.Layout.Width()+e.Layout.Offset(o):][:e.Layout.Size(o)]
			}
			for t := 0; t < len(values) && (c.Stands == nil || slices.Contains(c.Stands, int32(i))); t++ {
				lo, hi := c.StandLimits(&p.Forest.Stands[i], t)
				rows = append(rows, instance.RowValue{Row: instance.Row{Min: lo, Max: hi}, Value: values[t]})
			}
		}
	}
	return rows
}

// bestPolicies returns the value of the best plan, or NaN. The objective before penalties and the
// rows are sums over the stands, so it measures what each policy changes and tries every sum.
func bestPolicies(t *testing.T, p *instance.Problem) float64 {
	policies := everyPolicy(t, p)
	plan := make(instance.Plan, len(policies))
	take := func(a instance.Assignment) {
		plan[a.Stand], plan[a.Stand].Share = a, 1
	}
	measure := func() (e *instance.Evaluation, sums []float64) {
		e = orFatal(p.Evaluate(t.Context(), plan, 1))(t)
		if sums = []float64{e.Objective + e.Penalty}; p.Objective.Minimize {
			sums[0] = e.Penalty - e.Objective
		}
		for _, row := range rowsOf(p, e) {
			sums = append(sums, row.Value)
		}
		return e, sums
	}
	for _, own := range policies {
		take(own[0])
	}
	first, base := measure()
	rows, spaced := rowsOf(p, first), map[[3]string]bool{}
	moves := make([][][]float64, len(policies))
	for i, own := range policies {
		for _, a := range own {
			take(a)
			_, sums := measure()
			moves[i] = append(moves[i], sums)
		}
		take(own[0])
	}
	best, sums := math.Inf(-1), make([][]float64, len(policies)+1)
	sums[0] = base
	var try func(i int)
	try = func(i int) {
		if i < len(policies) {
			for k, move := range moves[i] {
				sums[i+1] = sums[i+1][:0]
				for r, v := range move {
					sums[i+1] = append(sums[i+1], sums[i][r]+v-base[r])
				}
				take(policies[i][k])
				try(i + 1)
			}
			return
		}
		value := sums[i][0]
		for r, row := range rows {
			missed := max(row.Min-sums[i][1+r], sums[i][1+r]-row.Max, 0)
			if value -= missed * row.Penalty; missed > 1e-9 && row.Penalty == 0 {
				return
			}
		}
		if value <= best {
			return
		}
		planned := [3]string{plan[0].Prescription, plan[1].Prescription, plan[2].Prescription}
		if _, known := spaced[planned]; !known { // all else holds, so only the openings can fail it
			spaced[planned] = orFatal(p.Evaluate(t.Context(), plan, 1))(t).Feasible
		}
		if spaced[planned] {
			best = value
		}
	}
	switch try(0); {
	case math.IsInf(best, -1):
		return math.NaN()
	case p.Objective.Minimize:
		return -best
	}
	return best
}

func seeds(n uint64) uint64 {
	if testing.Short() {
		return n / 5
	}
	return n
}

func sameValue(a, b float64) bool {
	return math.Abs(a-b) <= 1e-7*max(math.Abs(b), 1) || math.IsNaN(a) && math.IsNaN(b)
}

// addSpatialRules gives p some rules on openings and on each stand.
func addSpatialRules(p *instance.Problem, rng *rand.Rand) {
	for i := range p.Forest.Stands {
		p.Forest.Stands[i].Age = 30 + rng.IntN(30) // so that clearcuts compete
	}
	p.Openings = []instance.Openings{{}, {Adjacency: true}, {Adjacency: true, GreenUp: 2}, {MaxArea: 40, OversizeAlone: true}}[rng.IntN(4)]
	for _, c := range []instance.Constraint{
		{Output: instance.AdjustedResistance, Min: []float64{0.7 + 0.15*rng.Float64()}},
		{Output: instance.AdjustedResistance, Min: []float64{0.8}, Stands: []int32{1}},
		{Output: instance.Resistance, Min: []float64{0.65 + 0.15*rng.Float64()}},
		{Output: instance.Volume, Mean: true, Max: []float64{200 + 100*rng.Float64()}},
		{Output: instance.EndingAge, Min: []float64{10}, Max: []float64{45}, Stands: []int32{0, 2}},
	} {
		if c.Each = true; rng.IntN(3) == 0 {
			p.Constraints = append(p.Constraints, c)
		}
	}
}

func TestSpatialRulesUnderLossesEqualBruteForce(t *testing.T) {
	testenv.HiGHS(t)
	binding := 0
	for seed := range seeds(50) {
		rng := rand.New(rand.NewPCG(seed, 11))
		p := burningForest(t, rng)
		p.Constraints = p.Constraints[:min(len(p.Constraints), 1)]
		free := *p
		addSpatialRules(p, rng)
		want := bestPolicies(t, p)
		if !math.IsNaN(want) && !sameValue(orFatal(pinhal.Solve(t.Context(), &free, pinhal.Options{}))(t).Objective, want) {
			binding++
		}
		for _, opts := range []pinhal.Options{{}, {BlockSize: 2}, {Method: pinhal.MIP}} {
			r := orFatal(pinhal.Solve(t.Context(), p, opts))(t)
			if !sameValue(r.Objective, want) || r.Status != decomp.Optimal && r.Status != decomp.Infeasible {
				t.Errorf("seed %d, %+v: %s at %v, want %v", seed, opts, r.Status, r.Objective, want)
			}
		}
		if lp := orFatal(pinhal.Solve(t.Context(), p, pinhal.Options{LPOnly: true}))(t); !math.IsNaN(want) && !sameValue(lp.Objective, want) && lp.Objective > want == p.Objective.Minimize {
			t.Errorf("seed %d: the LP is %v, and a plan is worth %v", seed, lp.Objective, want)
		}
	}
	if binding < 5 && !testing.Short() {
		t.Errorf("the rules bind in only %d problems", binding)
	}
}

func TestLossesEqualBruteForce(t *testing.T) {
	feasible := 0
	for seed := range seeds(30) {
		p := burningForest(t, rand.New(rand.NewPCG(seed, 10)))
		want := bestPolicies(t, p)
		if !math.IsNaN(want) {
			feasible++
		}
		check := func(t *testing.T, opts pinhal.Options) {
			r := orFatal(pinhal.Solve(t.Context(), p, opts))(t)
			if !sameValue(r.Objective, want) || r.Status != decomp.Optimal && r.Status != decomp.Infeasible {
				t.Errorf("seed %d: %s at %v, want %v", seed, r.Status, r.Objective, want)
			}
		}
		check(t, pinhal.Options{})
		check(t, pinhal.Options{Variant: decomp.Variant{Tree: true}})
		t.Run(fmt.Sprint("whole model ", seed), func(t *testing.T) {
			testenv.HiGHS(t)
			check(t, pinhal.Options{Method: pinhal.MIP})
			ours := orFatal(pinhal.Solve(t.Context(), p, pinhal.Options{LPOnly: true}))(t)
			whole := orFatal(pinhal.Solve(t.Context(), p, pinhal.Options{LPOnly: true, Method: pinhal.MIP}))(t)
			if !sameValue(ours.Objective, whole.Objective) {
				t.Errorf("the LP is %v, and %v in the whole model", ours.Objective, whole.Objective)
			}
		})
	}
	if feasible < 10 && !testing.Short() {
		t.Errorf("only %d problems have a plan", feasible)
	}
}

// The LPs are from a separate implementation.
func TestLeiriaUnderLosses(t *testing.T) {
	path := testenv.Case(t, "leiria-like", "scenario.toml")
	for _, c := range []struct {
		lp  float64
		set []string
	}{
		{65_920_283.05, nil},
		{65_624_836.62, []string{"targets.resistance=0.9"}},
		{65_356_483.88, []string{"targets.ending_age=33"}},
		{math.NaN(), []string{"targets.ending_age=40"}},
		{61_949_618.07, []string{"fire.salvage_share=0.5"}},
		{67_649_208.72, []string{"fire.burn_probability=0.012"}},
		{71_287_148.40, []string{"fire.burn_probability=0", "targets.ending_age=40"}},
	} {
		s := orFatal(scenario.Load(t.Context(), path, scenario.Options{Set: append([]string{"fire.losses=true", "targets.ending_age=30"}, c.set...)}))(t)
		opts := pinhal.DefaultOptions()
		opts.LPOnly = true
		r := orFatal(pinhal.Solve(t.Context(), s.Problem, opts))(t)
		if !sameValue(r.LPBound, c.lp) || r.Status != decomp.Optimal && r.Status != decomp.Infeasible {
			t.Errorf("%v: %s with an LP of %v, want %v", c.set, r.Status, r.LPBound, c.lp)
		}
	}
}

// In a forest of this size, only some of the stands take part in refining a plan.
func TestLossesInAMiddlingForest(t *testing.T) {
	sim := instance.NewSimulator()
	sim.Losses = true
	p := &instance.Problem{Forest: orFatal(instance.Generate(700, 1))(t), Catalogue: sim, Constraints: []instance.Constraint{
		{Output: instance.Volume, Flow: &instance.Flow{Down: 0.25, Up: 0.25}},
		{Output: instance.EndingAge, Mean: true, Min: []float64{30}},
		{Output: instance.AdjustedResistance, Mean: true, Min: []float64{0.89}},
	}}
	if r := orFatal(pinhal.Solve(t.Context(), p, pinhal.DefaultOptions()))(t); r.Status != decomp.Optimal {
		t.Errorf("%s, with a gap of %v", r.Status, r.Gap)
	}
}
