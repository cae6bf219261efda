package instance_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/pinhal/pinhal/instance"
)

func obeys(name string, lock instance.Lock) bool {
	if lock.Prescription != "" {
		return (name == lock.Prescription) != lock.Forbid
	}
	ops, _ := instance.ParsePrescription(name)
	for t, op := range ops {
		if (t == lock.Period || lock.Period == instance.EveryPeriod) && lock.Operations.Has(op) == lock.Forbid {
			return false
		}
	}
	return true
}

// tabulate lists a problem's prescriptions as a table.
func tabulate(t failer, p *instance.Problem) *instance.Table {
	table := &instance.Table{Columns: p.Catalogue.Layout(), Start: []int{0}}
	for _, stand := range listed(t, p) {
		for _, name := range slices.Sorted(maps.Keys(stand)) {
			table.Names, table.Values = append(table.Names, name), append(table.Values, stand[name]...)
		}
		table.Start = append(table.Start, len(table.Names))
	}
	return table
}

func TestLocksFilterPrescriptions(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := dice{t}
		age := d.int(0, 80)
		p, s := standsAged(age, age)
		s.Strata[0].Rules.Thinning = instance.Thinning(d.pick(3))
		free, table := listed(t, p), tabulate(t, p)
		all := slices.Sorted(maps.Keys(free[0]))
		if d.bool() {
			s.Strata[0].Rules.Listed = all
		}
		want := slices.Clone(all)
		for range d.int(1, 3) {
			lock := instance.Lock{Period: d.int(instance.EveryPeriod, 3), Operations: instance.SetOf(instance.Operation(d.pick(6))), Forbid: d.pick(3) > 0}
			if d.pick(3) == 2 {
				lock.Prescription = all[d.pick(len(all))]
			}
			s.Locks, want = append(s.Locks, lock), slices.DeleteFunc(want, func(name string) bool { return !obeys(name, lock) })
		}
		restricted, tableErr := table.Restrict(p.Forest, s.Locks)
		g, err := s.Graphs(t.Context(), p.Forest, nil, 1)
		if len(want) == 0 {
			refused(t, err, "stand A")
			refused(t, tableErr, "stand A")
			return
		}
		must(t, err)
		must(t, tableErr)
		checkShape(t, g.Shapes[0], 4)
		for _, p := range []*instance.Problem{p, {Forest: p.Forest, Catalogue: restricted}} {
			got := listed(t, p)
			sameNames(t, got[0], want...)
			sameNames(t, got[1], all...)
			near(t, got[0][want[0]][0], free[0][want[0]][0], "npv")
			name := all[d.pick(len(all))]
			_, err := p.Evaluate(t.Context(), instance.Plan{{Stand: 0, Prescription: name, Share: 1}, {Stand: 1, Prescription: name, Share: 1}}, 1)
			if slices.Contains(want, name) {
				must(t, err)
			} else {
				refused(t, err, "stand A", name, "a lock")
			}
		}
	})
}

func TestForcedAndForbiddenInEitherOrder(t *testing.T) {
	p, s := standsAged(45)
	table := tabulate(t, p)
	harvest, err := instance.ParseOperationSet(" Harvest")
	must(t, err)
	s.Locks = []instance.Lock{{Period: 1, Operations: instance.SetOf(instance.CCP)}, {Period: instance.EveryPeriod, Operations: harvest, Forbid: true}}
	for range 2 {
		const want = "locks on stand A: CCP is both forced and forbidden in period 2"
		refused(t, p.Validate(), want)
		refused(t, second(table.Restrict(p.Forest, s.Locks)), want)
		slices.Reverse(s.Locks)
	}
}

func TestLockAgainstTheRules(t *testing.T) {
	p, s := standsAged(30, 15)
	s.Locks = []instance.Lock{{Stand: 1, Period: 1, Operations: instance.SetOf(instance.CCP)}}
	refused(t, second(s.Graphs(t.Context(), p.Forest, nil, 1)), "stand B", "in period 2 a lock forces CCP", "35 years old, and rotation_min is 50")
}

func TestRestrictByOutputs(t *testing.T) {
	f := &instance.Forest{Stands: []instance.Stand{{ID: "A", Area: 1}}}
	table := &instance.Table{
		Columns: instance.Layout{Periods: 1, Outputs: []instance.Output{{Name: "volume", PerPeriod: true}, {Name: "clearcut", PerPeriod: true}}},
		Start:   []int{0, 3}, Names: []string{"rest", "light", "heavy"}, Values: []float64{0, 0, 40, 0, 300, 1},
	}
	kept := func(locks ...instance.Lock) string {
		restricted, err := table.Restrict(f, locks)
		if err != nil {
			return err.Error()
		}
		return strings.Join(restricted.Names, " ")
	}
	for word, want := range map[string]string{"clearcut": "heavy", "thin": "light", "harvest": "light heavy", "C": "does not tell"} {
		set, err := instance.ParseOperationSet(word)
		must(t, err)
		if got := kept(instance.Lock{Operations: set}); got != want && (word != "C" || !strings.Contains(got, want)) {
			t.Errorf("forcing %s: got %q, want %q", word, got, want)
		}
	}
	refused(t, second(table.Restrict(f, []instance.Lock{{Prescription: "heavvy"}})), "stand A", `did you mean "heavy"?`)
	if f.Stands[0].Reserve = true; kept() != "rest" {
		t.Errorf("a reserve keeps %q", kept())
	}
}

func TestListOfAllPrescriptionsChangesNothing(t *testing.T) {
	p, s := standsAged(everyAge()...)
	rules := &s.Strata[0].Rules
	rules.Extended = false
	want, err := s.Graphs(t.Context(), p.Forest, paperOutputs, 1)
	must(t, err)
	rules.Listed, rules.Extended = distinctNames(t, p), true
	got, err := s.Graphs(t.Context(), p.Forest, paperOutputs, 1)
	must(t, err)
	if !slices.Equal(got.Values, want.Values) {
		t.Error("the graphs differ")
	}
}

func TestListedExceptions(t *testing.T) {
	p, s := standsAged(15, 45, 45)
	p.Forest.Stands[2].Reserve = true
	rules := &s.Strata[0].Rules
	rules.Listed = []string{"CCP-NI-TC-C", "tc-tc-tc-cc", "NI-NI-CCP-NI"}
	got := listed(t, p)
	sameNames(t, got[0], "TC-TC-TC-CC")
	sameNames(t, got[1], "CCP-NI-TC-C", "NI-NI-CCP-NI")
	near(t, float64(len(got[2])), 81, "a reserve's prescriptions")
	near(t, got[1]["CCP-NI-TC-C"][0], newReference(s, p.Forest, 1).follow([]string{"CCP", "NI", "TC", "C"})["npv"][0], "npv")

	rules.Listed = []string{"CCP-NI-TC-C"}
	refused(t, second(p.CountPrescriptions(t.Context())), "stand A", "no prescription", "rotation_min is 50")
	rules.ListedOnly = true
	sameNames(t, listed(t, p)[0], "CCP-NI-TC-C")
}
