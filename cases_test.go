package pinhal_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/testenv"
)

// The figures in this file come from a separate implementation of the model, solved
// by HiGHS. The Leiria-like forest is synthetic.

func load(t *testing.T, file string, set ...string) *instance.Problem {
	t.Helper()
	s, err := scenario.Load(t.Context(), testenv.Case(t, file), scenario.Options{Set: set})
	if err != nil {
		t.Fatal(err)
	}
	return s.Problem
}

const (
	leiria    = "leiria-like/scenario.toml"
	kluczbork = "kluczbork/scenario.toml"
	basic     = "prescriptions.catalogue=basic"
)

func resistance(target float64) string { return fmt.Sprint("targets.resistance=", target) }

func TestReferenceCases(t *testing.T) {
	long(t)
	cases := []struct {
		file     string
		set      []string
		lp, plan float64 // the best plan known, or 0
		gap      float64 // 0 for the default
	}{
		{leiria, []string{basic, resistance(0.70)}, 70_187_882.35, 70_181_852, 0},
		{leiria, []string{basic, resistance(0.87)}, 70_164_707.39, 70_159_185, 0},
		{leiria, []string{basic, resistance(0.88)}, 70_104_774.32, 70_098_356, 0},
		{leiria, []string{basic}, 69_969_479.81, 69_962_911, 0},
		{leiria, []string{resistance(0.70)}, 70_187_882.35, 70_181_852, 0},
		{leiria, []string{resistance(0.88)}, 70_104_774.32, 70_098_356, 0},
		{leiria, nil, 69_969_712.17, 69_963_122, 0},
		{leiria, []string{resistance(0.90)}, 69_437_138.82, 69_429_988, 0},
		{leiria, []string{resistance(0.91)}, 68_561_693.55, 68_558_101, 0},
		{leiria, []string{"neighbourhood.depth=0"}, 69_966_340.50, 0, 0},
		{leiria, []string{"neighbourhood.depth=1"}, 69_969_470.32, 0, 0},
		{leiria, []string{"neighbourhood.depth=2"}, 69_969_694.65, 0, 0},
		{leiria, []string{basic, "horizon.discount_rate=0.02"}, 114_484_426.03, 0, 0},
		{leiria, []string{basic, "horizon.discount_rate=0.06"}, 46_769_234.20, 0, 1e-3},
		{leiria, []string{basic, "prescriptions.rotation_max=inf"}, 70_125_912.44, 0, 0},
		{"leiria-like/table.toml", nil, 69_969_712.17, 69_963_122, 0},
		{"leiria-like/map.toml", nil, 69_969_712.17, 69_963_122, 0},
		{kluczbork, nil, 182_645_332.96, 0, 0},
		{kluczbork, []string{resistance(0.70)}, 184_625_024.77, 0, 0},
		{"eyvindson/scenario.toml", nil, 6_279_813.98, 6_275_657, 1e-3},
		{"mmkp/I07.toml", nil, 24_607.9514, 24_584, 2e-3},
		{"mmkp/I13.toml", nil, 98_448.6382, 98_373, 1e-3},
	}
	for _, c := range cases {
		t.Run(strings.Join(append([]string{c.file}, c.set...), " "), func(t *testing.T) {
			opts, tolerance := pinhal.DefaultOptions(), 1e-7
			if c.gap > 0 {
				opts.Gap = c.gap
			}
			if c.file == kluczbork {
				tolerance = 1e-5 // its borders are measured from polygons
			}
			r := solve(t, load(t, c.file, c.set...), opts)
			if r.Status != decomp.Optimal || r.Gap > opts.Gap || !r.Evaluation.Feasible {
				t.Errorf("%s with a gap of %v", r.Status, r.Gap)
			}
			if !(math.Abs(r.LPBound-c.lp) <= tolerance*c.lp) || r.Bound < c.plan || r.Bound > r.LPBound {
				t.Errorf("LP %.2f and bound %.2f, want %.2f and at least %.0f", r.LPBound, r.Bound, c.lp, c.plan)
			}
		})
	}
}

func TestPublishedKnapsackOptima(t *testing.T) {
	long(t)
	lps := []float64{182.7145, 365.5769, 1626.5914, 3631.3607, 3905.9, 4812.8167}
	for k, want := range []float64{173, 364, 1602, 3597, 3905.7, 4799.3} {
		r := solve(t, load(t, fmt.Sprintf("mmkp/I%02d.toml", k+1)), pinhal.Options{})
		if r.Status != decomp.Optimal || math.Abs(r.Objective-want) > 1e-6 || r.Gap != 0 || math.Abs(r.LPBound-lps[k]) > 1e-4 {
			t.Errorf("I%02d: %s at %v with gap %v and LP %v, want %v and %v", k+1, r.Status, r.Objective, r.Gap, r.LPBound, want, lps[k])
		}
	}
}

func TestInfeasibleCases(t *testing.T) {
	cases := []struct {
		file string
		set  []string
		want []string
	}{
		{leiria, []string{basic, resistance(0.90)}, []string{"resistance in period 1 can reach at most 0.8905", "extended catalogue"}},
		{leiria, []string{resistance(0.92)}, []string{"resistance in period", "can reach at most 0.91"}},
		{kluczbork, []string{"prescriptions.rotation_max=80"}, []string{"flow: fall from period 1 to 2", "force a clearcut in period 1", "rotation_max"}},
	}
	for _, c := range cases {
		r := solve(t, load(t, c.file, c.set...), pinhal.DefaultOptions())
		if r.Status != decomp.Infeasible {
			t.Fatalf("%v: %s, want infeasible", c.set, r.Status)
		}
		says(t, r.Conflict, c.want...)
	}
}
