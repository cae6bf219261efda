package instance_test

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/pinhal/pinhal/instance"
)

// sumTerms evaluates terms as a solver would, through the weights.
func sumTerms(l *instance.Linear, terms []instance.Term, plan instance.Plan, e *instance.Evaluation) (sum float64) {
	for _, term := range terms {
		m := l.Measures[term.Measure]
		w := l.Weightings[m.Weighting]
		for j, a := range plan {
			k, counts := slices.BinarySearch(w.Stands, int32(a.Stand))
			if w.Stands == nil {
				k, counts = a.Stand, true
			}
			if counts {
				sum += term.Factor * w.Weights[k] * a.Share * e.Values[j*e.Layout.Width()+e.Layout.Offset(m.Output)+term.Period]
			}
		}
	}
	return sum
}

func (d dice) zone(stands int) (zone []int32) {
	for i := d.pick(stands); i < stands; i += d.int(1, 40) {
		zone = append(zone, int32(i))
	}
	return zone
}

func TestEvaluateMatchesLinear(t *testing.T) {
	outputs := []string{instance.AdjustedResistance, instance.Volume, instance.FuelCost, instance.Resistance, instance.NPV, instance.EndingAge}
	rapid.Check(t, func(t *rapid.T) {
		d := dice{t}
		s, f := instance.NewSimulator(), d.forest(8)
		d.surround(f)
		p := &instance.Problem{Forest: f, Catalogue: s, Objective: instance.Objective{Output: outputs[d.pick(6)], Minimize: d.bool()}}
		for range d.int(1, 5) {
			o := d.pick(6)
			c := instance.Constraint{Output: outputs[o], Mean: d.bool(), Min: []float64{d.float(0, 100)}, Max: []float64{200}, Penalty: float64(d.pick(3))}
			if d.bool() {
				c.Stands = d.zone(len(f.Stands))
			}
			if o < 4 && d.bool() {
				c.Flow = &instance.Flow{Down: d.float(0, 0.3), Up: d.float(0, 0.3)}
			}
			p.Constraints = append(p.Constraints, c)
		}
		var plan instance.Plan
		others := d.plan(s, f)
		for i, a := range d.plan(s, f) {
			a.Share = d.float(0, 1)
			others[i].Share = 1 - a.Share
			plan = append(plan, a, others[i])
		}
		e, err := p.Evaluate(t.Context(), plan, 1)
		must(t, err)
		all := listed(t, p)
		for j, a := range plan {
			for k, v := range all[a.Stand][a.Prescription] {
				near(t, e.Values[j*e.Layout.Width()+k], v, a, k)
			}
		}
		l, err := p.Linear(t.Context())
		must(t, err)
		penalty, feasible, names := 0.0, true, map[string]bool{}
		for r, row := range l.Rows {
			value := row.Constant + sumTerms(l, row.Terms, plan, e)
			near(t, e.Rows[r].Value, value, row.Name)
			missed := max(0, row.Min-value, value-row.Max)
			near(t, e.Rows[r].Missed, missed, row.Name)
			penalty, feasible = penalty+missed*row.Penalty, feasible && (missed < 1e-9 || row.Penalty > 0)
			names[row.Name] = e.Rows[r].Name == row.Name
		}
		if len(names) != len(e.Rows) || feasible != e.Feasible {
			t.Fatalf("feasible is %v, want %v, with rows %v", e.Feasible, feasible, names)
		}
		near(t, e.Penalty, penalty, "penalty")
		if !l.Minimize {
			penalty = -penalty
		}
		near(t, e.Objective, l.Constant+sumTerms(l, l.Objective, plan, e)+penalty, "objective")
	})
}

func TestRowNamesAndSharing(t *testing.T) {
	p := paperProblem(t, 30, 1)
	p.Catalogue.(*instance.Simulator).Horizon.Periods = 2
	p.Constraints = append(p.Constraints,
		instance.Constraint{Output: instance.Volume, Stands: []int32{1, 2}, Flow: &instance.Flow{Up: inf}},
		instance.Constraint{Output: instance.Volume, Stands: []int32{1, 2}, Flow: &instance.Flow{Up: inf}, Max: []float64{inf, 9}},
	)
	l, err := p.Linear(t.Context())
	must(t, err)
	var names []string
	for _, row := range l.Rows {
		names = append(names, row.Name)
	}
	want := []string{
		"flow: fall from period 1 to 2", "flow: rise from period 1 to 2", "ending age", "resistance in period 1", "resistance in period 2",
		"volume: fall from period 1 to 2", "volume (2) in period 2", "volume (2): fall from period 1 to 2",
	}
	if !slices.Equal(names, want) {
		t.Errorf("got %q, want %q", names, want)
	}
	if len(l.Weightings) != 4 || len(l.Measures) != 5 {
		t.Errorf("%d weightings and %d measures, want 4 and 5", len(l.Weightings), len(l.Measures))
	}
}

func TestRoundingDoesNotBreakAnEquality(t *testing.T) {
	tenth, fifth := 0.1, 0.2
	for target, want := range map[float64]bool{0.3: true, 0.3000001: false} {
		p := &instance.Problem{
			Forest: &instance.Forest{Stands: []instance.Stand{{Area: 1e6}, {Area: 1e6}}},
			Catalogue: &instance.Table{
				Columns: instance.Layout{Outputs: []instance.Output{{Name: "npv"}}},
				Start:   []int{0, 1, 2}, Names: []string{"a", "a"}, Values: []float64{tenth + fifth, 0},
			},
			Constraints: []instance.Constraint{{Output: "npv", Min: []float64{target * 1e6}, Max: []float64{target * 1e6}}},
		}
		e, err := p.Evaluate(t.Context(), instance.Plan{{Stand: 0, Prescription: "a", Share: 1}, {Stand: 1, Prescription: "a", Share: 1}}, 1)
		must(t, err)
		if e.Feasible != want || e.Adjusted != nil {
			t.Errorf("against %v: %+v", target, e)
		}
	}
}

func TestBadPlans(t *testing.T) {
	p, s := standsAged(15, 75, 75)
	p.Forest.Stands[2].Reserve, s.Strata[0].Rules.Extended = true, false
	good := instance.Plan{{Stand: 0, Prescription: "TC-TC-TC-C", Share: 1}, {Stand: 1, Prescription: "CCP-NI-TC-TC", Share: 1}, {Stand: 2, Prescription: "NI-C-NI-NI", Share: 1}}
	must(t, second(p.Evaluate(t.Context(), good, 1)))
	with := func(i int, name string, share float64) instance.Plan {
		plan := slices.Clone(good)
		plan[i].Prescription, plan[i].Share = name, share
		return plan
	}
	for want, plan := range map[string]instance.Plan{
		"stand C: it is missing from the plan": good[:2],
		"stand A: it is in the plan 2 times":   append(good[:3:3], good[0]),
		"stand index 3":                        append(good[:3:3], instance.Assignment{Stand: 3}),
		"stand A: its shares sum to 0.5":       with(0, "TC-TC-TC-C", 0.5),
		"stand A: its share is NaN":            with(0, "TC-TC-TC-C", nan),
		`stand A: prescription "TC-X-TC-C" has the unknown operation "X" in period 2`:        with(0, "TC-X-TC-C", 1),
		"has 3 operations for 4 periods":                                                     with(0, "TC-TC-TC", 1),
		"NI is not allowed in period 2: the stand is then 35 years old, and thinning is com": with(0, "TC-NI-TC-C", 1),
		"TC is not allowed in period 4: the stand is then 55 years old, and thinning is for": with(0, "TC-TC-TC-TC", 1),
		"CCP is not allowed in period 3: the stand is then 45 years old, and rotation_min":   with(0, "TC-TC-CCP-C", 1),
		"CC is not allowed in period 4: it belongs to the extended catalogue":                with(0, "TC-TC-TC-CC", 1),
		"C is not allowed in period 1: the stand is then 85 years old, and must be clearcut": with(1, "C-CCP-NI-TC", 1),
		"CCP is not allowed in period 1: a reserve is never cut":                             with(2, "CCP-NI-TC-TC", 1),
	} {
		refused(t, second(p.Evaluate(t.Context(), plan, 1)), want)
	}
	p.Catalogue = tabulate(t, p)
	refused(t, second(p.Evaluate(t.Context(), with(0, "TC-TC-TC-N", 1)[:2], 1)), `stand A: the table has no prescription "TC-TC-TC-N"`, "did you mean", "stand C: it is missing")
}
