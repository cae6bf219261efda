package pricing_test

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/pricing"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// randomProblem is a small forest with a random horizon, and rows for the whole
// forest and for a zone.
func randomProblem(rng *rand.Rand) *instance.Problem {
	simulator := instance.NewSimulator()
	simulator.Horizon.Periods, simulator.Horizon.Years = 2+rng.IntN(4), []int{5, 10, 15}[rng.IntN(3)]
	simulator.Strata[0].Rules.Extended = rng.IntN(3) > 0
	simulator.Strata[0].Rules.RotationMax = []float64{80, math.Inf(1)}[rng.IntN(2)]
	p := &instance.Problem{Forest: must(instance.Generate(6, rng.Uint64())), Catalogue: simulator}
	p.Constraints = []instance.Constraint{
		{Output: instance.Volume, Flow: &instance.Flow{Down: 0.2, Up: 0.3}},
		{Output: instance.EndingAge, Mean: true, Min: []float64{40}},
		{Output: instance.AdjustedResistance, Mean: true, Min: []float64{0.9}},
	}
	if rng.IntN(2) == 0 {
		p.Constraints = append(p.Constraints, instance.Constraint{Output: "cost", Max: []float64{1e4}, Stands: []int32{1, 2, 4}})
	}
	return p
}

// asTable returns p with its prescriptions listed.
func asTable(ctx context.Context, p *instance.Problem) (*instance.Problem, *instance.Table) {
	table := &instance.Table{Columns: p.Catalogue.Layout(), Start: make([]int, len(p.Forest.Stands)+1)}
	err := p.Prescriptions(ctx, func(stand int, name string, values []float64) error {
		table.Names, table.Values = append(table.Names, name), append(table.Values, values...)
		table.Start[stand+1] = len(table.Names)
		return nil
	})
	listed := *p
	listed.Catalogue = must(table, err)
	return &listed, table
}

// reducedValues computes each of a stand's reduced values straight from the terms.
func reducedValues(table *instance.Table, lin *instance.Linear, stand int, prices pricing.Prices) map[string]float64 {
	reduced := make(map[string]float64)
	for row := table.Start[stand]; row < table.Start[stand+1]; row++ {
		sum := func(terms []instance.Term) (total float64) {
			for _, term := range terms {
				m := lin.Measures[term.Measure]
				w, k := lin.Weightings[m.Weighting], stand
				if w.Stands != nil {
					k = slices.Index(w.Stands, int32(stand))
				}
				if k >= 0 {
					total += term.Factor * w.Weights[k] * table.Values[row*table.Columns.Width()+table.Columns.Offset(m.Output)+term.Period]
				}
			}
			return total
		}
		v := prices.Objective * sum(lin.Objective)
		for r := range lin.Rows {
			v -= prices.Rows[r] * sum(lin.Rows[r].Terms)
		}
		reduced[table.Names[row]] = v
	}
	return reduced
}

// A trial is one stand at some prices, with the reduced value of each prescription.
type trial struct {
	stands  pricing.Stands
	pricer  pricing.Pricer
	prices  pricing.Prices
	stand   int
	reduced map[string]float64
	best    float64
}

const tolerance = 1e-4 // on values near 1e6

// trials runs a test on graphs and on the same prescriptions as a table.
func trials(t *testing.T, test func(x trial)) {
	t.Helper()
	for seed := range uint64(25) {
		rng := rand.New(rand.NewPCG(seed, 1))
		simulated := randomProblem(rng)
		listed, table := asTable(t.Context(), simulated)
		for _, p := range []*instance.Problem{simulated, listed} {
			lin := must(p.Linear(t.Context()))
			x := trial{stands: must(pricing.ByStand(t.Context(), p, lin, 1))}
			x.pricer, x.prices = x.stands.NewPricer(), pricing.Prices{Objective: float64(rng.IntN(3) - 1)}
			for _, row := range lin.Rows {
				x.prices.Rows = append(x.prices.Rows, rng.NormFloat64()*[]float64{5, 1e3, 1e5, 1}[row.Constraint])
			}
			x.pricer.SetPrices(x.prices)
			for x.stand = range x.stands.Len() {
				x.reduced, x.best = reducedValues(table, lin, x.stand, x.prices), math.Inf(-1)
				for _, v := range x.reduced {
					x.best = max(x.best, v)
				}
				if test(x); t.Failed() {
					t.Fatalf("seed %d, %T, stand %d", seed, p.Catalogue, x.stand)
				}
			}
		}
	}
}

func (x trial) name(choices []int32) string { return x.stands.Name(x.stand, choices) }

// list collects a listing.
func (x trial) list(t *testing.T, list func(pricing.Yield) error) (solutions [][]int32, losses []float64) {
	t.Helper()
	err := list(func(choices []int32, loss float64) bool {
		solutions, losses = append(solutions, slices.Clone(choices)), append(losses, loss)
		return true
	})
	if err != nil || !slices.IsSorted(losses) {
		t.Errorf("error %v, losses %v", err, losses)
	}
	return solutions, losses
}

func TestPriceFindsTheBestPrescription(t *testing.T) {
	trials(t, func(x trial) {
		choices, bound, err := x.pricer.Price(t.Context(), x.stand, pricing.Restriction{}, nil)
		if err != nil {
			t.Fatal(err)
		}
		var column pricing.Column
		x.pricer.Column(x.stand, choices, &column)
		for _, got := range []float64{bound, x.reduced[x.name(choices)], x.prices.Reduced(&column)} {
			if math.Abs(got-x.best) > tolerance {
				t.Errorf("got %v, want %v", got, x.best)
			}
		}
	})
}

// onlyPricer hides the optional methods, so that List must work through restrictions.
type onlyPricer struct{ pricing.Pricer }

func TestListYieldsExactlyThoseWithinTheLoss(t *testing.T) {
	trials(t, func(x trial) {
		for _, pricer := range []pricing.Pricer{x.pricer, onlyPricer{x.pricer}} {
			for _, within := range []float64{2000, math.Inf(1)} {
				solutions, losses := x.list(t, func(yield pricing.Yield) error {
					return pricing.List(t.Context(), pricer, x.stand, pricing.Restriction{}, within, yield)
				})
				var got, want []string
				for k, choices := range solutions {
					if got = append(got, x.name(choices)); math.Abs(x.best-x.reduced[got[k]]-losses[k]) > tolerance {
						t.Errorf("%s loses %v, not %v", got[k], x.best-x.reduced[got[k]], losses[k])
					}
				}
				for name, v := range x.reduced {
					if x.best-v <= within {
						want = append(want, name)
					}
				}
				slices.Sort(got)
				if slices.Sort(want); !slices.Equal(got, want) {
					t.Errorf("%T within %v: listed %v, want %v", pricer, within, got, want)
				}
			}
		}
	})
}

// The groups divide the prescriptions, twins agree on every coarse row, and each
// group is listed by its best member.
func TestGroupsPartitionThePrescriptions(t *testing.T) {
	grouped := 0
	trials(t, func(x trial) {
		grouper, ok := x.pricer.(pricing.Grouper)
		if !ok || grouper.FineRows() == nil {
			return
		}
		grouped++
		coarse := func(choices []int32) []float64 {
			var c pricing.Column
			x.pricer.Column(x.stand, choices, &c)
			entries := make([]float64, len(x.prices.Rows))
			for k, r := range c.Rows {
				if !grouper.FineRows()[r] {
					entries[r] = c.Entries[k]
				}
			}
			return entries
		}
		var names []string
		leaders, _ := x.list(t, func(yield pricing.Yield) error { return grouper.ListGroups(t.Context(), x.stand, math.Inf(1), yield) })
		for _, leader := range leaders {
			twins, _ := x.list(t, func(yield pricing.Yield) error {
				return pricing.List(t.Context(), x.pricer, x.stand, grouper.Confine(x.stand, leader), math.Inf(1), yield)
			})
			for _, twin := range twins {
				names = append(names, x.name(twin))
				if !slices.Equal(coarse(twin), coarse(leader)) || x.reduced[x.name(twin)] > x.reduced[x.name(leader)]+tolerance {
					t.Errorf("%s does not lead %s", x.name(leader), x.name(twin))
				}
			}
		}
		slices.SortFunc(names, cmp.Compare)
		if len(names) != len(x.reduced) || len(slices.Compact(names)) != len(x.reduced) {
			t.Errorf("the groups hold %d prescriptions of %d", len(names), len(x.reduced))
		}
	})
	if grouped < 100 {
		t.Errorf("only %d stands had groups", grouped)
	}
}

func TestFuelWorkIsFine(t *testing.T) {
	p := randomProblem(rand.New(rand.NewPCG(1, 1)))
	p.Forest, p.Catalogue, p.Constraints = must(instance.Generate(100, 1)), instance.NewSimulator(), p.Constraints[:3]
	listed, _ := asTable(t.Context(), p)
	for _, p := range []*instance.Problem{p, listed} {
		lin := must(p.Linear(t.Context()))
		grouper, ok := must(pricing.ByStand(t.Context(), p, lin, 1)).NewPricer().(pricing.Grouper)
		if !ok || len(grouper.FineRows()) != len(lin.Rows) {
			t.Fatalf("%T has no fine rows", p.Catalogue)
		}
		for r, row := range lin.Rows {
			if fine := grouper.FineRows()[r]; fine != (row.Constraint == 2) {
				t.Errorf("%T: %s is fine: %v", p.Catalogue, row.Name, fine)
			}
		}
	}
}
