package pinhal_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/testenv"
)

// tinyTable returns five stands in a row, with four prescriptions each over two periods.
func tinyTable(random *rand.Rand) *instance.Problem {
	f, table := new(instance.Forest), &instance.Table{Start: []int{0}, Columns: instance.Layout{Periods: 2, Outputs: []instance.Output{
		{Name: instance.NPV}, {Name: instance.Volume, PerPeriod: true}, {Name: instance.Clearcut, PerPeriod: true}, {Name: instance.Resistance, PerPeriod: true},
	}}}
	for i := range int32(5) {
		if f.Stands = append(f.Stands, instance.Stand{ID: fmt.Sprint(i), Area: 1 + 2*random.Float64(), Perimeter: 700}); i > 0 {
			f.Borders = append(f.Borders, instance.Border{A: i - 1, B: i, Length: 150})
		}
		for k := range 4 {
			x := random.Float64
			table.Names = append(table.Names, fmt.Sprint("r", k))
			table.Values = append(table.Values, 100+30*x(), 10*x(), 10*x(), float64(k&1&(k>>1^1)), float64(k>>1&(k&1^1)), 0.6+0.4*x(), 0.6+0.4*x())
		}
		table.Start = append(table.Start, len(table.Names))
	}
	flow := instance.Constraint{Name: "flow", Output: instance.Volume, Flow: &instance.Flow{Down: 0.1, Up: 0.1}}
	return &instance.Problem{Forest: f, Catalogue: table, Constraints: []instance.Constraint{flow}}
}

func agreedOn(plan instance.Plan) *instance.Previous {
	v := &instance.Previous{Plan: plan}
	for _, a := range plan {
		v.Agreed = append(v.Agreed, a.Prescription)
	}
	return v
}

func changedStands(v *instance.Previous, plan instance.Plan) (changed []int) {
	for i, a := range plan {
		if !strings.HasPrefix(a.Prescription+"-", v.Agreed[i]+"-") && v.Agreed[i] != "" {
			changed = append(changed, i)
		}
	}
	return changed
}

func TestKeepAgainstBruteForce(t *testing.T) {
	const gap = 0.03
	for name, vary := range map[string]func(*instance.Problem){
		"hard":     func(*instance.Problem) {},
		"soft":     func(p *instance.Problem) { p.Constraints[0].Penalty = 4 },
		"minimise": func(p *instance.Problem) { p.Objective.Minimize = true },
		"worst":    func(p *instance.Problem) { p.Objective = instance.Objective{Output: instance.Resistance, Worst: true} },
		"priced":   func(p *instance.Problem) { p.Previous.StandCost, p.Previous.AreaCost = 5, 6 },
		"lacking": func(p *instance.Problem) {
			p.Previous.Plan[1].Prescription, p.Previous.Agreed[1], p.Previous.Agreed[3] = "gone", "gone", ""
		},
		"adjacency": func(p *instance.Problem) { p.Openings.Adjacency = true },
		"openings":  func(p *instance.Problem) { p.Openings.MaxArea = 4 },
		"floors": func(p *instance.Problem) {
			p.Constraints = []instance.Constraint{{Output: instance.AdjustedResistance, Each: true, Min: []float64{0.66}}, {Output: instance.Volume, Each: true, Max: []float64{22}}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			saved := 0
			for seed := range uint64(8) {
				random := rand.New(rand.NewPCG(seed, 1))
				p := tinyTable(random)
				planOf := func(code int) (plan instance.Plan) {
					for i := range 5 {
						plan = append(plan, instance.Assignment{Stand: i, Prescription: fmt.Sprint("r", code>>(2*i)&3), Share: 1})
					}
					return plan
				}
				p.Previous = agreedOn(planOf(random.IntN(1 << 10)))
				if vary(p); p.Spatial() {
					testenv.HiGHS(t)
				}
				sign := map[bool]float64{false: 1, true: -1}[p.Objective.Minimize]
				net := func(plan instance.Plan, objective float64) float64 {
					for _, i := range changedStands(p.Previous, plan) {
						objective -= sign * (p.Previous.StandCost + p.Previous.AreaCost*p.Forest.Stands[i].Area)
					}
					return sign * objective
				}
				best, nets := math.Inf(-1), slices.Repeat([]float64{math.Inf(-1)}, 6) // by the number of changes
				for code := range 1 << 10 {
					plan := planOf(code)
					if e, err := p.Evaluate(t.Context(), plan, 1); err != nil {
						t.Fatal(err)
					} else if n := len(changedStands(p.Previous, plan)); e.Feasible {
						best, nets[n] = max(best, sign*e.Objective), max(nets[n], net(plan, e.Objective))
					}
				}
				r, err := pinhal.Solve(t.Context(), p, pinhal.Options{Gap: gap, Threads: 1})
				if err != nil || (r.Plan == nil) != math.IsInf(best, -1) {
					t.Fatalf("seed %d: the best is %v, and the result %+v: %v", seed, best, r, err)
				} else if r.Plan == nil {
					continue
				}
				floor, changed := slices.Max(nets)-gap*math.Abs(best), len(changedStands(p.Previous, r.Plan))
				if p.Spatial() { // whose bound is not tightened
					floor = r.Bound * (1 - gap)
				}
				e, err := p.Evaluate(t.Context(), r.Plan, 1)
				if err != nil || !e.Feasible || e.Objective != r.Objective || sign*r.Bound < best-1e-9 || r.Gap != math.Abs(r.Bound-r.Objective)/r.Bound || (r.Status == decomp.Optimal) != (r.Gap <= gap) {
					t.Errorf("seed %d: the best is %v, and the result has %v, value %v, bound %v and gap %v: %v", seed, best, r.Status, r.Objective, r.Bound, r.Gap, err)
				}
				fewest := slices.IndexFunc(nets, func(x float64) bool { return x >= floor })
				if p.Previous.Priced() { // the best net value is itself found only to a quarter of the gap
					floor, fewest = floor-gap*best/4, min(fewest, changed)
				}
				if changed != fewest || r.Kept.Changed != changed || net(r.Plan, r.Objective) < floor {
					t.Errorf("seed %d: %d stands change (%+v) for a net %v, and the best by number are %v against a floor of %v", seed, changed, r.Kept, net(r.Plan, r.Objective), nets, floor)
				}
				saved += r.Kept.BestChanged - changed
			}
			if saved == 0 {
				t.Error("the best plan always had the fewest changes")
			}
		})
	}
}

// pineToKeep returns a generated forest with binding rows.
func pineToKeep(t *testing.T, losses, own bool) *instance.Problem {
	t.Helper()
	f, err := instance.Generate(400, 5)
	if err != nil {
		t.Fatal(err)
	}
	sim := instance.NewSimulator()
	sim.Losses = losses
	p := &instance.Problem{Forest: f, Catalogue: sim, Constraints: []instance.Constraint{
		{Name: "flow", Output: instance.Volume, Flow: &instance.Flow{Down: 0.25, Up: 0.25}},
		{Name: "resistance", Output: instance.Resistance, Mean: true, Min: []float64{0.885}},
	}}
	if own {
		p.Catalogue = &instance.Silviculture{Models: sim}
	}
	return p
}

func solveToKeep(t *testing.T, p *instance.Problem) *pinhal.Result {
	t.Helper()
	r, err := pinhal.Solve(t.Context(), p, pinhal.Options{Gap: 1e-3, RunnersUp: 400})
	if err != nil || r.Status != decomp.Optimal || r.Gap > 1e-3 {
		t.Fatalf("%+v: %v", r, err)
	}
	return r
}

func TestFrozenPeriodsAreNamedAsACause(t *testing.T) {
	p := pineToKeep(t, false, false)
	old := solveToKeep(t, p).Plan
	p.Constraints = []instance.Constraint{{Output: instance.Volume, Max: []float64{1}, Periods: []int{0}}}
	frozen, _, err := p.Freeze(agreedOn(old).Agreed, []int{0})
	if err != nil {
		t.Fatal(err)
	}
	r, err := pinhal.Solve(t.Context(), frozen, pinhal.DefaultOptions())
	if err != nil || r.Conflict == nil || !strings.Contains(strings.Join(r.Conflict.Advice, " "), "previous.frozen") {
		t.Errorf("%+v: %v", r, err)
	}
}

func TestALockChangesFewOtherStands(t *testing.T) {
	for _, c := range []struct{ losses, own bool }{{false, false}, {true, false}, {true, true}} {
		t.Run(fmt.Sprintf("%+v", c), func(t *testing.T) {
			t.Parallel()
			p := pineToKeep(t, c.losses, c.own)
			old := solveToKeep(t, p).Plan
			p.Previous = agreedOn(old)
			frozen, lifted, err := p.Freeze(p.Previous.Agreed, []int{0, 1, 2})
			if err != nil || lifted != nil {
				t.Fatal(lifted, err)
			}
			if again := solveToKeep(t, frozen); !slices.Equal(again.Plan, old) {
				t.Errorf("with nothing changed, %+v", again.Kept)
			}

			i := slices.IndexFunc(old, func(a instance.Assignment) bool {
				return strings.HasPrefix(a.Prescription, "CCP") && p.Forest.Stands[a.Stand].Age < 60
			})
			p.Models().Locks = []instance.Lock{{Stand: i, Operations: instance.SetOf(instance.CCP), Forbid: true}}
			r := solveToKeep(t, p)
			if changed := changedStands(p.Previous, r.Plan); len(changed) > 6 || !slices.Contains(changed, i) || r.Kept.BestChanged <= 6 {
				t.Errorf("after a lock on %d, stands %v change: %+v", i, changed, r.Kept)
			}
			for k, runner := range r.RunnersUp {
				if runner.Prescription == r.Plan[k].Prescription {
					t.Errorf("stand %d is its own runner-up", k)
				}
				if plan := slices.Clone(r.Plan); k%20 == 0 && !c.losses && runner.Prescription != "" {
					plan[k].Prescription = runner.Prescription
					if e, err := p.Evaluate(t.Context(), plan, 1); err != nil || math.Abs(e.Objective-r.Objective-runner.Change) > 1e-3 {
						t.Errorf("stand %d has the runner-up %+v: %v", k, runner, err)
					}
				}
			}
			if _, lifted, err := p.Freeze(p.Previous.Agreed, []int{0}); err != nil || !slices.Equal(lifted, []int32{int32(i)}) {
				t.Errorf("the freeze is lifted for %v, and the lock is on %d: %v", lifted, i, err)
			}
		})
	}
}

// A plan that says nothing of the last period is kept in the others.
func TestAShorterPlanIsKept(t *testing.T) {
	p := pineToKeep(t, false, false)
	plan := solveToKeep(t, p).Plan
	for i := range plan {
		plan[i].Prescription = plan[i].Prescription[:strings.LastIndex(plan[i].Prescription, "-")]
	}
	p.Previous, p.Models().Horizon.DiscountRate = agreedOn(plan), 0.0401
	if r := solveToKeep(t, p); r.Kept.Changed > 2 || r.Kept.BestChanged <= 2 || len(changedStands(p.Previous, r.Plan)) != r.Kept.Changed {
		t.Errorf("%+v, and stands %v change", r.Kept, changedStands(p.Previous, r.Plan))
	}
}

func TestALockUnderAdjacencyChangesFewOtherStands(t *testing.T) {
	testenv.HiGHS(t)
	f, err := instance.Generate(450, 5)
	if err != nil {
		t.Fatal(err)
	}
	p := pineToKeep(t, false, false)
	p.Forest, p.Openings.Adjacency, p.Models().Strata[0].Rules.RotationMax = f, true, math.Inf(1)
	p.Constraints = p.Constraints[:1]
	old := solveToKeep(t, p).Plan
	i := slices.MaxFunc(old, func(a, b instance.Assignment) int {
		cut := func(a instance.Assignment) float64 {
			return f.Stands[a.Stand].Area * float64(f.Stands[a.Stand].Age*strings.Count(a.Prescription[:3], "CCP"))
		}
		return cmp.Compare(cut(a), cut(b))
	}).Stand
	p.Previous, p.Models().Locks = agreedOn(old), []instance.Lock{{Stand: i, Operations: instance.SetOf(instance.CCP), Forbid: true}}
	r := solveToKeep(t, p)
	e, err := p.Evaluate(t.Context(), r.Plan, 1)
	if changed := changedStands(p.Previous, r.Plan); err != nil || !e.Feasible || len(changed) > 10 || r.Kept.BestChanged <= len(changed) {
		t.Errorf("after a lock on %d, stands %v change: %+v: %v", i, changed, r.Kept, err)
	}
}
