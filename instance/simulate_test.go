package instance_test

import (
	"context"
	"errors"
	"maps"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pinhal/pinhal/instance"
)

// listed returns each stand's prescriptions by name.
func listed(t failer, p *instance.Problem) []map[string][]float64 {
	all := make([]map[string][]float64, len(p.Forest.Stands))
	must(t, p.Prescriptions(context.Background(), func(i int, name string, values []float64) error {
		if all[i] == nil {
			all[i] = make(map[string][]float64)
		}
		if all[i][name] != nil {
			t.Fatalf("stand %d has %s twice", i, name)
		}
		all[i][name] = slices.Clone(values)
		return nil
	}))
	return all
}

func sameNames(t failer, got map[string][]float64, want ...string) {
	t.Helper()
	if names, want := slices.Sorted(maps.Keys(got)), slices.Sorted(slices.Values(want)); !slices.Equal(names, want) {
		t.Fatalf("got %v, want %v", names, want)
	}
}

// standsAged returns a problem with a stand of each age, and no borders.
func standsAged(ages ...int) (*instance.Problem, *instance.Simulator) {
	f, s := &instance.Forest{}, instance.NewSimulator()
	for _, age := range ages {
		f.Stands = append(f.Stands, instance.Stand{ID: string(rune('A' + len(f.Stands))), Area: 1, Age: age, SiteIndex: 20})
	}
	return &instance.Problem{Forest: f, Catalogue: s}, s
}

func everyAge() []int {
	ages := make([]int, 120)
	for age := range ages {
		ages[age] = age
	}
	return ages
}

func distinctNames(t failer, p *instance.Problem) []string {
	names := map[string][]float64{}
	for _, stand := range listed(t, p) {
		maps.Copy(names, stand)
	}
	return slices.Collect(maps.Keys(names))
}

func TestDistinctPrescriptions(t *testing.T) {
	p, s := standsAged(everyAge()...)
	for extended, want := range map[bool]int{false: 38, true: 237} {
		s.Strata[0].Rules.Extended = extended
		if got := len(distinctNames(t, p)); got != want {
			t.Errorf("extended %v: %d prescriptions, want %d", extended, got, want)
		}
	}
}

func TestSimulatorMatchesYearByYear(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s, f := dice{t}.simulation()
		p, layout := &instance.Problem{Forest: f, Catalogue: s}, s.Layout()
		must(t, p.Validate())
		total := 0
		for i, got := range listed(t, p) {
			r := newReference(s, f, i)
			names := r.names(0, r.age+r.offset())
			sameNames(t, got, names...)
			total += len(names)
			for k := 0; k < len(names); k += 1 + len(names)/12 {
				want := r.follow(strings.Split(names[k], "-"))
				for o, out := range layout.Outputs {
					for period, v := range got[names[k]][layout.Offset(o):][:layout.Size(o)] {
						near(t, v, want[out.Name][period], "stand", i, names[k], out.Name, period)
					}
				}
			}
		}
		count, err := p.CountPrescriptions(t.Context())
		must(t, err)
		near(t, count, float64(total), "count")
	})
}

// checkShape holds a shape to what its documentation promises.
func checkShape(t failer, shape *instance.Shape, periods int) {
	depth, left := map[int32]int16{0: 0}, map[int32]bool{}
	for a, arc := range shape.Arcs {
		from, reached := depth[arc.From]
		if to, seen := depth[arc.To]; !reached || from != arc.Period || seen && to != from+1 || arc.From >= arc.To || a > 0 && arc.From < shape.Arcs[a-1].From {
			t.Fatalf("arc %d, %+v, is out of place", a, arc)
		}
		depth[arc.To], left[arc.From] = from+1, true
	}
	if len(depth) != shape.Nodes || len(left) != shape.Nodes-1 || int(depth[int32(shape.Nodes-1)]) != periods {
		t.Fatalf("of %d nodes, %d are reached and %d left", shape.Nodes, len(depth), len(left))
	}
}

func TestLongHorizons(t *testing.T) {
	for _, h := range []instance.Horizon{{Periods: 12, Years: 10, DiscountRate: 0.03}, {Periods: 50, Years: 1, DiscountRate: 0.03}} {
		p, s := standsAged(3, 31, 64)
		s.Horizon, s.Strata[0].Rules.RotationMax = h, inf
		g, err := s.Graphs(t.Context(), p.Forest, []int{s.Layout().Index(instance.Resistance), s.Layout().Index(instance.NPV)}, 2)
		must(t, err)
		for i, a := range somePlan(g, newRandom().IntN) {
			shape, ops := g.Shapes[g.ShapeOf[i]], strings.Split(a.Prescription, "-")
			checkShape(t, shape, h.Periods)
			want, node, npv := newReference(s, p.Forest, i).follow(ops), int32(0), 0.0
			for k, arc := range shape.Arcs {
				if arc.From == node && arc.Operation.String() == ops[arc.Period] {
					values := g.Values[(g.FirstArc[i]+k)*2:]
					near(t, values[0], want["resistance"][arc.Period], a, arc)
					node, npv = arc.To, npv+values[1]
				}
			}
			near(t, npv, want["npv"][0], a)
		}
	}
}

func TestStatesMerge(t *testing.T) {
	p, s := standsAged(15, 15, 16)
	p.Forest.Stands[1].SiteIndex = 17
	g, err := s.Graphs(t.Context(), p.Forest, nil, 1)
	must(t, err)
	if want := []int32{0, 0, 1}; !slices.Equal(g.ShapeOf, want) {
		t.Errorf("shapes are %v, want %v", g.ShapeOf, want)
	}
	// TC and TCC lead to the same state three times, and then come NI, C, CC and CCP.
	if shape := g.Shapes[0]; shape.Nodes != 5 || len(shape.Arcs) != 10 {
		t.Errorf("%d nodes and %d arcs, want 5 and 10", shape.Nodes, len(shape.Arcs))
	}
}

func TestResultsDoNotDependOnThreadsOrCompany(t *testing.T) {
	p := paperProblem(t, 9000, 2)
	s := p.Catalogue.(*instance.Simulator)
	var graphs [2]*instance.Graphs
	var evaluations [2]*instance.Evaluation
	for k, threads := range []int{1, 3} {
		var err error
		graphs[k], err = s.Graphs(t.Context(), p.Forest, paperOutputs, threads)
		must(t, err)
		evaluations[k], err = p.Evaluate(t.Context(), somePlan(graphs[k], newRandom().IntN), threads)
		must(t, err)
	}
	if !slices.Equal(graphs[0].Values, graphs[1].Values) || !reflect.DeepEqual(evaluations[0], evaluations[1]) {
		t.Error("one thread and three differ")
	}
	for _, i := range []int{0, 4097, 8999} {
		alone, err := s.Graphs(t.Context(), &instance.Forest{Stands: p.Forest.Stands[i : i+1]}, paperOutputs, 1)
		must(t, err)
		if !slices.Equal(alone.Values, graphs[0].Values[graphs[0].FirstArc[i]*len(paperOutputs):][:len(alone.Values)]) {
			t.Errorf("stand %d differs when simulated alone", i)
		}
	}
}

func TestAdvanceReproducesTheRest(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := dice{t}
		s, f := d.simulation()
		s.Horizon.Periods += 2
		plan, done := d.plan(s, f), d.pick(s.Horizon.Periods)
		whole, err := (&instance.Problem{Forest: f, Catalogue: s}).Evaluate(t.Context(), plan, 1)
		must(t, err)
		later, rest, restPlan := *f, *s, slices.Clone(plan)
		advanced, err := s.Advance(t.Context(), f, plan, done, nil, 1)
		must(t, err)
		later.Stands = nil
		for _, stand := range advanced {
			later.Stands = append(later.Stands, stand.Stand)
		}
		rest.Horizon.Periods -= done
		for i, a := range plan {
			ops, err := instance.ParsePrescription(a.Prescription)
			must(t, err)
			restPlan[i].Prescription = instance.PrescriptionName(ops[done:])
			ages := append([]int{f.Stands[i].Age}, s.Horizon.EndAges(f.Stands[i].Age, ops)...)
			near(t, float64(later.Stands[i].Age), float64(ages[done]), "age")
		}
		got, err := (&instance.Problem{Forest: &later, Catalogue: &rest}).Evaluate(t.Context(), restPlan, 1)
		must(t, err)
		for o, out := range got.Layout.Outputs {
			for k := 0; k < got.Layout.Size(o) && out.Name != instance.NPV; k++ {
				near(t, got.Totals[got.Layout.Offset(o)+k], whole.Totals[whole.Layout.Offset(o+1)-got.Layout.Size(o)+k], out.Name, k)
			}
		}
	})
}

func TestAdvanceRefusesSplitStands(t *testing.T) {
	p, s := standsAged(15)
	plan := instance.Plan{{Prescription: "TC-TC-TC-NI", Share: 0.5}, {Prescription: "TC-TC-TC-C", Share: 0.5}}
	refused(t, second(s.Advance(t.Context(), p.Forest, plan, 1, nil, 1)), "stand A", "splits")
	refused(t, second(s.Advance(t.Context(), p.Forest, plan, 5, nil, 1)), "periods to advance is 5")
}

func TestCalendarYears(t *testing.T) {
	for timing, want := range map[instance.Timing][2]int{instance.AtStart: {2032, 2034}, instance.AtMiddle: {2034, 2037}, instance.AtEnd: {2037, 2034}} {
		h := instance.Horizon{Periods: 3, Years: 5, StartYear: 2027, Timing: timing}
		if got := [2]int{h.OperationYear(1), h.ExtraClearingYear(1)}; got != want {
			t.Errorf("timing %d: got %v, want %v", timing, got, want)
		}
	}
}

func TestIllustrativeFire(t *testing.T) {
	p, s := standsAged(10, 20)
	own := instance.NewStratum()
	own.Fire.Occurrence.Intercept, own.Fire.Mortality.Terms = -5, nil
	s.Strata = append(s.Strata, own)
	p.Forest.Stands[0].Stratum, p.Forest.Stands[1].Stratum = 1, 1
	if !s.IllustrativeFire(p.Forest) {
		t.Error("one default model is left, and goes unreported")
	}
	s.Strata[1].Fire.Dead.Terms[0].Coefficient = 0.01
	if s.IllustrativeFire(p.Forest) {
		t.Error("a stratum with no stands is reported")
	}
}

func TestBorrowedTerms(t *testing.T) {
	s, one := instance.NewStratum(), []float64{30}
	for _, c := range []struct {
		curve instance.YieldCurve
		want  []string
	}{
		{instance.YieldCurve{}, []string{"G", "dg"}},
		{instance.YieldCurve{BasalArea: one}, []string{"dg"}},
		{instance.YieldCurve{BasalArea: one, Trees: one}, nil},
	} {
		if s.Yield = instance.NewYieldTable(c.curve); !slices.Equal(s.BorrowedTerms(), c.want) {
			t.Errorf("got %v, want %v", s.BorrowedTerms(), c.want)
		}
	}
}

func TestOversizedGraphsAreRefused(t *testing.T) {
	p, s := standsAged(19)
	s.Horizon, s.Strata[0].Rules.Thinning = instance.Horizon{Periods: 40, Years: 1}, instance.OptionalThinning
	refused(t, second(s.Graphs(t.Context(), p.Forest, paperOutputs, 1)), "stand A", "limit", "compulsory thinning")

	p, s = standsAged(60)
	s.Horizon, s.Strata[0].Rules.RotationMax = instance.Horizon{Periods: 50, Years: 1}, inf
	p.Forest.Stands = slices.Repeat(p.Forest.Stands, 20_000)
	refused(t, second(s.Graphs(t.Context(), p.Forest, paperOutputs, 1)), "8 GiB")
}

func TestCancelledContext(t *testing.T) {
	p := paperProblem(t, 20, 1)
	s := p.Catalogue.(*instance.Simulator)
	g, err := s.Graphs(t.Context(), p.Forest, nil, 1)
	must(t, err)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for k, err := range []error{
		second(s.Graphs(ctx, p.Forest, nil, 1)), second(p.Linear(ctx)), second(p.Influence(ctx)), second(p.CountPrescriptions(ctx)),
		second(p.Evaluate(ctx, somePlan(g, newRandom().IntN), 1)), p.Prescriptions(ctx, nil),
	} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("call %d returned %v", k, err)
		}
	}
}
