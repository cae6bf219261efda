package changes

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
)

func TestKinds(t *testing.T) {
	for _, c := range []struct {
		old, now string
		want     Kind
	}{
		{"", "NI-NI", Unknown}, {"TC-NI", "TC-NI-CCP", None}, {"TC-NI", "TCC-C", Fuel}, {"TC-NI", "C-NI", Harvest},
		{"NI-CCP", "NI-C", Harvest}, {"wait", "Wait", None}, {"wait", "cut", Other},
	} {
		if got := Of(scenario.Precedent{Planned: c.old}, c.now); got != c.want {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestAccount(t *testing.T) {
	sim := instance.NewSimulator()
	sim.Horizon.Periods = 2
	s := &scenario.Scenario{Problem: &instance.Problem{
		Forest: &instance.Forest{}, Catalogue: sim, Objective: instance.Objective{Output: instance.Clearcut},
		Constraints: []instance.Constraint{{Name: "cut", Output: instance.Clearcut, Min: []float64{1}}},
	}}
	var plan instance.Plan
	for i, pair := range [][2]string{{"NI-CCP", "CCP-NI"}, {"NI-CCP", "NI-NI"}, {"NI-NI", "NI-C"}, {"NI-NI", "NI-NI"}, {"NI-NI", "NI-CCP"}} {
		s.Problem.Forest.Stands = append(s.Problem.Forest.Stands, instance.Stand{Area: math.Exp2(float64(i)), Age: 45, SiteIndex: 20})
		s.Previous = append(s.Previous, scenario.Precedent{Planned: pair[0], Prescription: pair[0], Burnt: i == 4})
		plan = append(plan, instance.Assignment{Stand: i, Prescription: pair[1], Share: 1})
	}
	e, err := s.Problem.Evaluate(t.Context(), plan, 1)
	if err != nil {
		t.Fatal(err)
	}
	a, err := Find(t.Context(), s, plan, e, 1)
	if err != nil {
		t.Fatal(err)
	}
	got := []Group{a.Earlier, a.Later, a.Harvest, a.Fuel, a.Unchanged, a.Burnt, a.Periods[0].Changed, a.Periods[1].Changed}
	if want := []Group{{1, 1}, {1, 2}, {2, 3}, {1, 4}, {1, 8}, {1, 16}, {1, 1}, {3, 7}}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if !strings.HasSuffix(a.verdict(), `worth 3 ha, but would miss "cut in period 1".`) {
		t.Error(a.verdict())
	}

	sim.Locks = []instance.Lock{{Stand: 1, Period: 1, Operations: instance.SetOf(instance.CCP), Forbid: true}}
	if a, err = Find(t.Context(), s, plan, e, 1); err != nil {
		t.Fatal(err)
	}
	if want := "The previous plan breaks the locks in 1 stand. Without them it would be worth 3 ha, and this one is 14 ha better."; a.verdict() != want || a.Objective != nil {
		t.Error(a.verdict(), a.Objective)
	}
}
