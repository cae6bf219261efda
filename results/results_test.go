package results_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/pricing"
)

func problemOf(t *testing.T, catalogue instance.Catalogue, constraints ...instance.Constraint) *instance.Problem {
	t.Helper()
	forest, err := instance.Generate(5, 3)
	if err != nil {
		t.Fatal(err)
	}
	return &instance.Problem{Forest: forest, Catalogue: catalogue, Constraints: constraints}
}

func TestOwnPricerEqualsBruteForce(t *testing.T) {
	const intake = 4e4
	p := problemOf(t, tapping{years: 3}, instance.Constraint{Output: "resin", Max: []float64{intake}})
	want := 0.0
	for year := range 3 { // the years are independent
		best := 0.0
		for tapped := range 1 << len(p.Forest.Stands) {
			var value, total float64
			for i, s := range p.Forest.Stands {
				npv, resin := tap(&s, year)
				area := s.Area * float64(tapped>>i&1)
				value, total = value+area*npv, total+area*resin
			}
			if total <= intake {
				best = max(best, value)
			}
		}
		want += best
	}
	r, err := pinhal.Solve(t.Context(), p, pinhal.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if want <= 0 || math.Abs(r.Objective-want) > 1e-9*want || r.LPBound <= want {
		t.Errorf("got %v under an LP of %v, want %v", r.Objective, r.LPBound, want)
	}
}

// boastful prices better than its prescriptions are.
type boastful struct{ tapping }

func (b boastful) Value(f *instance.Forest, i int, name string, values []float64) error {
	err := b.tapping.Value(f, i, name, values)
	values[0] /= 2
	return err
}

// faulty lists one prescription, or fails.
type faulty struct {
	oneCut
	values []float64
	err    error
}

func (c faulty) List(_ context.Context, _ *instance.Forest, _ int, yield func(string, []float64) error) error {
	if c.values == nil {
		return c.err
	}
	return yield("only", c.values)
}

type bare struct{}

func (bare) Layout() instance.Layout { return oneCut{}.Layout() }

func TestFaultyCatalogues(t *testing.T) {
	for want, p := range map[string]*instance.Problem{
		"failed its check":              problemOf(t, boastful{tapping{2}}),
		"stand 1: no curve":             problemOf(t, faulty{err: errors.New("no curve")}),
		"lists no prescription":         problemOf(t, faulty{}),
		"it has 1 values":               problemOf(t, faulty{values: []float64{1}}),
		"its volume in period 2 is NaN": problemOf(t, faulty{values: []float64{1, 1, math.NaN(), 1}}),
		"a Lister or a pricing.Source":  problemOf(t, bare{}),
	} {
		if _, err := pinhal.Solve(t.Context(), p, pinhal.DefaultOptions()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error that says %q", err, want)
		}
	}
}

func TestOwnCataloguesRefuseUnknownNames(t *testing.T) {
	for _, catalogue := range []instance.Catalogue{oneCut{}, tapping{2}} {
		p := problemOf(t, catalogue)
		r, err := pinhal.Solve(t.Context(), p, pinhal.DefaultOptions())
		if err != nil {
			t.Fatal(err)
		}
		r.Plan[2].Prescription = "burn it"
		if refusals, err := p.Refusals(t.Context(), r.Plan); err != nil || len(refusals) != 1 || refusals[0].Stand != 2 {
			t.Errorf("%T: refusals are %v, %v", catalogue, refusals, err)
		}
		if _, err := p.Evaluate(t.Context(), r.Plan, 1); err == nil || !strings.Contains(err.Error(), "stand 3") {
			t.Errorf("%T: got %v, want a fault of stand 3", catalogue, err)
		}
	}
}

func TestSpatialRulesNeedAList(t *testing.T) {
	p := problemOf(t, tapping{2}, instance.Constraint{Output: "resin", Each: true, Max: []float64{1e9}})
	linear, err := p.Linear(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if _, err := pricing.ByStand(t.Context(), p, linear, 1); err == nil || !strings.Contains(err.Error(), "instance.Lister") {
		t.Errorf("got %v, want to be asked for a list", err)
	}
}
