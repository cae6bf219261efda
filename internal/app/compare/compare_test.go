package compare

import (
	"context"
	"encoding/xml"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/testenv"
)

var none = number(math.NaN())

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
		r, err := m.Run(t.Context(), p, pinhal.Options{Gap: 1e-3})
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
	checkPlot(t, c)
}

func checkPlot(t *testing.T, c *Comparison) {
	dir := t.TempDir()
	if err := c.Write(dir); err != nil {
		t.Fatal(err)
	}
	svg, err := os.ReadFile(filepath.Join(dir, plotFile))
	if err == nil {
		err = xml.Unmarshal(svg, new(struct{}))
	}
	if text := string(svg); err != nil || strings.Contains(text, "NaN") || strings.Contains(text, "Inf") || strings.Contains(text, "%!") {
		t.Errorf("%v in\n%.1500s", err, svg)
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
	r, err := m.Run(t.Context(), forest(t, 20, 20), pinhal.Options{})
	if err != nil || r.Status != NotRun || !strings.Contains(r.Note, "prescriptions") {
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
