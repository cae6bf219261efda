package compare

import (
	"context"
	"encoding/xml"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/plan/mip"
	"github.com/pinhal/pinhal/internal/testenv"
)

func row(name string, status decomp.Status, value, bound, lpBound number) Row {
	m, _ := Named(name)
	r := m.Blank(status, "")
	r.Value, r.Bound, r.LPBound = value, bound, lpBound
	return r
}

func TestCheck(t *testing.T) {
	for name, c := range map[string]struct {
		other Row
		want  string // in the error, if there must be one
	}{
		"agreement":             {row("mip", decomp.Optimal, 995, 1001, none), ""},
		"within the tolerance":  {row("mip", decomp.Optimal, 1000.0005, 1001, none), ""},
		"plan above a bound":    {row("mip", decomp.Optimal, 1000.002, 1001, none), "mip has a plan worth"},
		"bound below a plan":    {row("mip", decomp.Optimal, 980, 985, none), "pinhal has a plan worth"},
		"LP above a MIP bound":  {row("lp", decomp.Optimal, 1020, 1020, 1020), ""},
		"LP above an LP bound":  {row("lp", decomp.Optimal, 1021, 1021, 1021), "lp has an LP solution"},
		"infeasible":            {row("mip", decomp.Infeasible, none, none, none), "mip says that there is none"},
		"infeasible LP":         {row("lp", decomp.Infeasible, none, none, none), "lp says that there is none"},
		"stopped with no plan":  {row("mip", decomp.NoPlan, none, none, none), ""},
		"a method that crashed": {row("mip", Failed, none, none, none), "mip failed"},
	} {
		for _, sign := range []number{1, -1} {
			rows := []Row{row("pinhal", decomp.Feasible, 990, 1000, 1020), c.other}
			for k := range rows {
				r := &rows[k]
				r.Value, r.Bound, r.LPBound = sign*r.Value, sign*r.Bound, sign*r.LPBound
			}
			err := (&Comparison{Minimize: sign < 0, Rows: rows}).Check()
			if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s, times %v: got %v, want %q", name, sign, err, c.want)
			}
		}
	}
}

func TestAnLPSolutionDoesNotRefuteThatNoPlanExists(t *testing.T) {
	c := Comparison{Rows: []Row{row("cg", decomp.Optimal, 5, 5, 5), row("mip", decomp.Infeasible, none, none, none)}}
	if err := c.Check(); err != nil || c.Status() != decomp.Infeasible {
		t.Errorf("status %s, error %v", c.Status(), err)
	}
}

func forest(t *testing.T, stands, periods int) *instance.Problem {
	f, err := instance.Generate(stands, 1)
	if err != nil {
		t.Fatal(err)
	}
	simulator := instance.NewSimulator()
	simulator.Horizon.Periods, simulator.Strata[0].Rules.Extended = periods, true
	return &instance.Problem{Forest: f, Catalogue: simulator, Constraints: []instance.Constraint{
		{Name: "age", Output: instance.EndingAge, Mean: true, Min: []float64{30}},
		{Name: "fire", Output: instance.AdjustedResistance, Mean: true, Min: []float64{0.85}},
	}}
}

func TestAllMethodsAgree(t *testing.T) {
	testenv.HiGHS(t)
	p, c := forest(t, 20, 3), new(Comparison)
	for _, m := range Methods() {
		r, err := m.Run(t.Context(), p, Options{Options: pinhal.Options{Gap: 1e-3, Threads: 2}})
		if err != nil || !r.Bound.exists() || len(r.Trace) == 0 || r.Trace[len(r.Trace)-1].Bound != r.Bound {
			t.Fatalf("%s: %+v, %v", m.Name, r, err)
		}
		c.Rows = append(c.Rows, r)
	}
	if err := c.Check(); err != nil {
		t.Error(err)
	}
	for _, r := range c.Rows {
		if cg := c.Rows[1]; r.Method.Relaxed && !(math.Abs(float64(r.Bound/cg.Bound-1)) < 1e-7) {
			t.Errorf("%s has the bound %v, and column generation %v", r.Method.Name, r.Bound, cg.Bound)
		}
	}
	for _, r := range c.Rows {
		if !(r.RootBound >= r.Bound*(1-Tolerance)) || r.Method.Relaxed == (r.FirstPlan <= r.Seconds) && r.Value.exists() {
			t.Errorf("%s has the root bound %v under %v, and a first plan at %v of %v s", r.Method.Name, r.RootBound, r.Bound, r.FirstPlan, r.Seconds)
		}
	}
	checkPlot(t, c)
}

func checkPlot(t *testing.T, c *Comparison) {
	dir := t.TempDir()
	if err := (&Study{Shift: 1, Comparisons: []*Comparison{c, c}}).Write(dir); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{plotFile, profilePlotFile} {
		svg, err := os.ReadFile(filepath.Join(dir, name))
		if err == nil {
			err = xml.Unmarshal(svg, new(struct{}))
		}
		if text := string(svg); err != nil || strings.Contains(text, "NaN") || strings.Contains(text, "Inf") || strings.Contains(text, "%!") {
			t.Errorf("%v in\n%.1500s", err, svg)
		}
	}
}

func TestMeansAndProfile(t *testing.T) {
	run := func(name string, status decomp.Status, seconds number) Row {
		r := row(name, status, none, none, none)
		r.Seconds, r.Processor = seconds, seconds
		return r
	}
	refused, cut := run("mip", NotRun, none), run("pinhal", decomp.Feasible, 0.1)
	refused.Refused, cut.Stop = true, decomp.Interrupted
	s := &Study{TimeLimit: 99, Shift: 1, Comparisons: []*Comparison{
		{Rows: []Row{
			run("pinhal", decomp.Optimal, 50), run("pinhal", decomp.Optimal, 1), run("pinhal", decomp.Optimal, 0.5), cut, cut,
			run("mip", decomp.Optimal, 3), run("textbook", decomp.Feasible, 0.01), run("cg", decomp.Optimal, 0.5), run("lp", NotRun, none),
			run("lagrangian", decomp.Optimal, 0.2),
		}},
		{Rows: []Row{run("pinhal", decomp.Infeasible, 7), refused, run("textbook", decomp.Infeasible, 3), run("cg", decomp.Optimal, 5), run("lp", NotRun, none)}},
	}}
	var got []string
	for k, m := range s.means() {
		got = append(got, fmt.Sprintf("%s %d %.6g %.3g", m.Method.Name, m.Solved, m.Seconds, s.profile()[k].Ratios))
	}
	// By hand: √(2·8) - 1, √(4·100) - 1, √(100·4) - 1 and √(1.5·6) - 1.
	if want := []string{"pinhal 2 3 [1 2.33]", "mip 1 19 [3]", "textbook 1 19 [1]", "cg 2 2 [1 1]"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

// A thinning that takes no tree can yield 1e-13 m³, and such entries broke HiGHS's simplex method.
func TestRoundingErrorInTheModelDoesNotStopTheWholeLP(t *testing.T) {
	testenv.HiGHS(t)
	rng := rand.New(rand.NewPCG(1, 2))
	for stands := 50; stands < 56; stands++ {
		p := forest(t, stands, 4)
		p.Constraints = append(p.Constraints, instance.Constraint{Output: instance.Volume, Flow: &instance.Flow{Down: 0.25, Up: 0.25}})
		table := &instance.Table{Start: make([]int, stands+1), Columns: p.Catalogue.Layout()}
		volume := table.Columns.Offset(table.Columns.Index(instance.Volume))
		err := p.Prescriptions(t.Context(), func(stand int, name string, values []float64) error {
			values = slices.Clone(values)
			if k := volume + rng.IntN(4); values[k] == 0 && rng.IntN(100) == 0 {
				values[k] = 1e-13
			}
			table.Names, table.Values = append(table.Names, name), append(table.Values, values...)
			table.Start[stand+1] = len(table.Names)
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		p.Catalogue = table
		var bounds []number
		for _, name := range []string{"cg", "lp"} {
			m, _ := Named(name)
			r, err := m.Run(t.Context(), p, Options{HiGHS: []mip.Setting{{Name: "solver", Value: "simplex"}}})
			if bounds = append(bounds, r.Bound); err != nil || !(math.Abs(float64(r.Bound/bounds[0]-1)) < 1e-7) {
				t.Fatalf("%s gives %v, %v", name, bounds, err)
			}
		}
	}
}

func TestPlotWithNothingToDraw(t *testing.T) {
	zero := row("pinhal", decomp.Optimal, 0, 0, 0)
	zero.Seconds, zero.Trace = 0, []Point{{0, 0, 0}}
	checkPlot(t, &Comparison{Rows: []Row{zero}})
	checkPlot(t, &Comparison{Rows: []Row{row("mip", NotRun, none, none, none)}, Caveats: []string{"<&>"}})
}

func TestATooLargeModelSaysSo(t *testing.T) {
	testenv.HiGHS(t)
	m, _ := Named("mip")
	r, err := m.Run(t.Context(), forest(t, 20, 20), Options{})
	if err != nil || r.Status != NotRun || !r.Refused || !strings.Contains(r.Note, "prescriptions") {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestAChildThatGivesNoAnswer(t *testing.T) {
	shell := testenv.Program(t, "sh")
	m, _ := Named("mip")
	for script, want := range map[string]decomp.Status{"kill -KILL $$": Killed, "echo oops >&2; exit 70": Failed, "true": Failed} {
		if r := m.InChild(t.Context(), shell, []string{"-c", script}); r.Status != want || r.Note == "" {
			t.Errorf("%s: %+v", script, r)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if r := m.InChild(ctx, shell, nil); r.Status != NotRun {
		t.Errorf("after an interrupt: %+v", r)
	}
}
