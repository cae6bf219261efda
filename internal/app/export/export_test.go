package export_test

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/export"
	"github.com/pinhal/pinhal/internal/kernel/highs"
	"github.com/pinhal/pinhal/internal/plan/mip"
	"github.com/pinhal/pinhal/internal/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func load(t *testing.T, path string, set ...string) *scenario.Scenario {
	t.Helper()
	s, err := scenario.Load(t.Context(), path, scenario.Options{Set: set})
	must(t, err)
	return s
}

func TestHiGHSReadsTheReferenceLPs(t *testing.T) {
	testenv.HiGHS(t)
	const leiria, basic = "leiria-like/scenario.toml", "prescriptions.catalogue=basic"
	for _, c := range []struct {
		file string
		set  []string
		want float64
	}{
		{leiria, []string{basic}, 69_969_479.81},
		{leiria, nil, 69_969_712.17},
		{leiria, []string{"neighbourhood.depth=0"}, 69_966_340.50},
		{leiria, []string{"neighbourhood.depth=2"}, 69_969_694.65},
		{"eyvindson/scenario.toml", nil, 6_279_813.98},
		{"mmkp/I07.toml", nil, 24607.9514},
	} {
		for _, form := range []mip.Form{mip.Condensed, mip.Paper} {
			t.Run(strings.Join(slices.Concat([]string{c.file, string(form)}, c.set), " "), func(t *testing.T) {
				t.Parallel()
				path := filepath.Join(t.TempDir(), "model.mps")
				_, err := export.File(t.Context(), path, load(t, testenv.Case(t, c.file), c.set...).Problem, export.Options{Form: form})
				must(t, err)
				solver, err := highs.New()
				must(t, err)
				defer solver.Close()
				must(t, solver.ReadFile(path))
				must(t, solver.SetBool("solve_relaxation", true))
				r, err := solver.Run(t.Context())
				must(t, err)
				if !(math.Abs(r.Objective-c.want) <= 1e-8*c.want) {
					t.Errorf("%s at %.2f, want %.2f", r.Status, r.Objective, c.want)
				}
			})
		}
	}
}
