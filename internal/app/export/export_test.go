package export_test

import (
	"bytes"
	"compress/gzip"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance"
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

// awkward has a constant in its objective, a soft row, a range, free variables and long names.
func awkward(t *testing.T, minimize bool) *instance.Problem {
	f, err := instance.Generate(6, 2)
	must(t, err)
	f.Stands[0].ID = strings.Repeat("long ", 40)
	f.Unplanned = instance.Unplanned{Land: []instance.Land{{ID: "heath", Resistance: 0.3}}, Borders: []instance.Border{{A: 1, Length: 50}}}
	f.Stands[1].Perimeter += 50
	return &instance.Problem{
		Forest: f, Catalogue: instance.NewSimulator(), Objective: instance.Objective{Output: instance.AdjustedResistance, Minimize: minimize},
		Constraints: []instance.Constraint{
			{Output: instance.EndingAge, Mean: true, Min: []float64{20}, Max: []float64{45}},
			{Output: instance.Volume, Flow: &instance.Flow{Down: 0.5, Up: 0.5}, Penalty: 1e-4},
		},
	}
}

func TestOtherSolversAgreeOnThePortableFile(t *testing.T) {
	cbc, glpk := testenv.Program(t, "cbc"), testenv.Program(t, "glpsol")
	for _, minimize := range []bool{false, true} {
		p := awkward(t, minimize)
		ours, err := pinhal.Solve(t.Context(), p, pinhal.Options{})
		must(t, err)
		want := ours.Objective
		if !minimize {
			want = -want
		}
		for _, form := range []mip.Form{mip.Condensed, mip.Paper} {
			path := filepath.Join(t.TempDir(), "model.mps")
			_, err := export.File(t.Context(), path, p, export.Options{Form: form, Portable: true})
			must(t, err)
			for _, line := range [][]string{{cbc, path, "solve"}, {glpk, "--freemps", path}} {
				log, err := exec.CommandContext(t.Context(), line[0], line[1:]...).CombinedOutput()
				must(t, err)
				got := math.NaN()
				for _, match := range regexp.MustCompile(`(?:Objective value:|mip =) +(\S+)`).FindAllSubmatch(log, -1) {
					got, _ = strconv.ParseFloat(string(match[1]), 64)
				}
				if !(math.Abs(got-want) <= 1e-6*math.Abs(want)) {
					t.Errorf("%s gives %v for the %s form, want %v:\n%s", line[0], got, form, want, log)
				}
			}
		}
	}
}

func TestSizeIsAnnouncedAndGzipHoldsTheSame(t *testing.T) {
	f, err := instance.Generate(500, 1)
	must(t, err)
	p := awkward(t, false)
	p.Forest = f
	for _, name := range []string{"model.mps", "table.csv"} {
		path, announced := filepath.Join(t.TempDir(), name), 0.0
		for _, to := range []string{path, path + ".GZ", path + ".GZ"} { // an earlier export is replaced
			_, err := export.File(t.Context(), to, p, export.Options{Form: mip.Condensed, Announce: func(bytes float64) { announced = bytes }})
			must(t, err)
		}
		plain, err := os.ReadFile(path)
		must(t, err)
		packed, err := os.ReadFile(path + ".GZ")
		must(t, err)
		z, err := gzip.NewReader(bytes.NewReader(packed))
		must(t, err)
		if unpacked, err := io.ReadAll(z); err != nil || !bytes.Equal(unpacked, plain) || math.Abs(announced/float64(len(plain))-1) > 0.05 {
			t.Errorf("%s has %d bytes, was announced with %.0f, and unpacks to %d: %v", name, len(plain), announced, len(unpacked), err)
		}
	}
}
