package importer

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/internal/testenv"
)

func TestWoodstocksOwnReport(t *testing.T) {
	model := testenv.Case(t, "woodstock", "tsa24_clipped")
	report, err := os.ReadFile(filepath.Join(model, "everything.txt"))
	must(t, err)
	dir, _ := imported(t, model, WoodstockOptions{})
	e, figures := scheduled(t, dir), 0
	for line := range strings.Lines(string(report)) {
		if fields := strings.Fields(line); len(fields) == 2 {
			want, err := strconv.ParseFloat(strings.ReplaceAll(fields[1], ",", ""), 64)
			must(t, err)
			near(t, fields[0], total(e, fields[0], figures/3+1), want, 0.00501)
			figures++
		}
	}
	if figures != 30 {
		t.Errorf("%d figures were compared", figures)
	}
	near(t, "the LP", solveLP(t, load(t, dir)).Objective, 116_330.3839, 1e-4)
}

func TestWoodstockCases(t *testing.T) {
	dir, _ := imported(t, testenv.Case(t, "woodstock", "tsa24"), WoodstockOptions{})
	near(t, "tsa24", solveLP(t, load(t, dir)).Objective, 2_197_984_817.11, 200)
	near(t, "tsa24 with no floor", solveLP(t, load(t, dir, "constraint.2.min=0")).Objective, 2_510_333_640.91, 200)
	dir, _ = imported(t, testenv.Case(t, "woodstock", "TWD_land", "TWD_land.pri"), WoodstockOptions{Periods: 5})
	near(t, "TWD_land", solveLP(t, load(t, dir)).Objective, 65_733.26, 0.005)
}

func TestJCases(t *testing.T) {
	dir := t.TempDir()
	options := JOptions{StandColumns: []string{"ns", "site"}, Columns: []string{"npv#0", "npv#5", "income1...income5"}}
	_, err := J(t.Context(), testenv.Case(t, "jlp", "cdat.txt"), testenv.Case(t, "jlp", "xdat.txt"), options, Destination{Dir: dir})
	must(t, err)
	sustained := func(where string) string {
		return "{output = 'income', even = 0" + where + "}, {output = 'npv#5', share_of = 'npv#0', min = 1" + where + "}"
	}
	for constraints, want := range map[string]float64{
		"": 16_266.376923, sustained(""): 15_935.807237, sustained(", where.site.max = 3") + ", " + sustained(", where.site.min = 3.5"): 15_728.919437,
	} {
		near(t, constraints, solveLP(t, load(t, dir, "constraint=["+constraints+"]")).Objective, want, 1e-5)
	}
}

func BenchmarkTSA24(b *testing.B) {
	model := testenv.Case(b, "woodstock", "tsa24")
	for b.Loop() {
		dir, _ := imported(b, model, WoodstockOptions{})
		solveLP(b, load(b, dir))
	}
}
