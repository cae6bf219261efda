package report_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/output"
)

// traced writes a frontier of five points, and returns the path of its page.
func traced(t *testing.T, path string, axis pinhal.Axis, set ...string) (string, *output.FrontierRun) {
	s, dir := must(scenario.Load(t.Context(), path, scenario.Options{Set: set})), t.TempDir()
	run := &output.FrontierRun{Scenario: s, Inputs: output.Identify(s.Files)(), Began: time.Now(), Options: pinhal.FrontierOptions{Axis: axis, Points: 5, Gap: 1e-3}}
	run.Frontier = must(pinhal.TraceFrontier(t.Context(), s.Problem, run.Options))
	must(output.WriteFrontier(t.Context(), dir, run))
	return filepath.Join(dir, output.FrontierPageFile), run
}

func TestFrontierPage(t *testing.T) {
	browser, resistance := startBrowser(t), pinhal.DefaultFrontierOptions().Axis
	t.Run("demo", func(t *testing.T) {
		path, run := traced(t, demo(t), resistance)
		t.Run("neighbours", func(t *testing.T) { checkFrontier(openFile(browser, t, path), run) })
		checkAnyTwo(browser, t, path, run)
	})
	t.Run("less is better", func(t *testing.T) { checkLowering(browser, t) })
	for name, c := range map[string]struct {
		scenario string
		axis     pinhal.Axis
		set      []string
		says     []string
	}{
		"table":      {pair(t, ""), pinhal.Axis{Output: "wood"}, nil, []string{"Raising wood from 0 to 30 costs 130", "4 checked plans", "without polygons"}},
		"one point":  {pair(t, ""), pinhal.Axis{Output: "loss", Minimize: true}, nil, []string{"No trade-off"}},
		"lowering":   {demo(t), pinhal.Axis{Output: "cost", Minimize: true}, []string{"targets.resistance="}, []string{"Lowering cost", "synthetic", "illustrative", "Kept"}},
		"infeasible": {demo(t), resistance, []string{"targets.ending_age=70"}, []string{"No plan can meet", "ending age can reach at most"}},
		"text":       {island(t), pinhal.Axis{Output: outputName}, nil, []string{"Raising " + outputName, limitName}},
	} {
		t.Run(name, func(t *testing.T) {
			path, _ := traced(t, c.scenario, c.axis, c.set...)
			text := words(string(must(os.ReadFile(path))))
			for _, want := range c.says {
				if !strings.Contains(text, want) {
					t.Errorf("the page lacks %q:\n%.1500s", want, text)
				}
			}
			p := openFile(browser, t, path)
			if eval[bool](p, `/NaN|undefined|Infinity|%%!/.test(document.querySelector("main").innerHTML) || "attacked" in window || !!document.querySelector("img, i:not([class])")`) {
				t.Errorf("the page shows a missing value, or takes text for markup: %s", p.text("main"))
			}
		})
	}
}

func checkFrontier(p tab, run *output.FrontierRun) {
	points, stands := run.Frontier.Points, run.Scenario.Problem.Forest.Stands
	var values, costs []float64
	for k, point := range points {
		if values = append(values, point.Objective); k > 0 {
			costs = append(costs, 0.01*(points[k-1].Objective-point.Objective)/(point.Reached-points[k-1].Reached))
		}
	}
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*b }
	if got := p.numbers("[data-chart=curve] .dot", "data-value"); len(got) != 5 || !slices.EqualFunc(got, values, near) {
		p.Errorf("the curve has %v, want %v", got, values)
	}
	if got := p.numbers("[data-chart=cost] .bar", "data-value"); !slices.EqualFunc(got, costs, near) {
		p.Errorf("the costs are %v, want %v", got, costs)
	}

	first := p.picture()
	p.press(`[data-chart=curve] [data-point="3"] .dot`)
	if p.picture() == first || p.text("#chooser h2") != "Plan 4 of 5" {
		p.Errorf("picking the fourth point shows %q, or the first map", p.text("#chooser h2"))
	}
	if got := p.numbers("[data-chart=adjusted_resistance] .dot.plan", "data-value"); !slices.EqualFunc(got, points[3].MeanAdjusted, near) {
		p.Errorf("the plan's resistances are %v, want %v", got, points[3].MeanAdjusted)
	}
	var changed []int
	for i := range stands {
		if points[3].Plan[i] != points[2].Plan[i] {
			changed = append(changed, i)
		}
	}
	if want := fmt.Sprintf("differs from plan 3 in %d stands", len(changed)); !strings.Contains(p.text("#account"), want) {
		p.Errorf("the page says %q, want %q", p.text("#account"), want)
	}
	i := changed[0]
	p.press("[data-switch=layer] button:nth-child(2)")
	p.do(chromedp.SendKeys(chromedp.CSS("input[type=search]"), stands[i].ID+kb.Enter))
	if got, want := p.field("prescription")+" "+p.field("neighbour"), points[3].Plan[i].Prescription+" "+points[2].Plan[i].Prescription; got != want {
		p.Errorf("stand %s has %q, want %q", stands[i].ID, got, want)
	}
	f := p.frame()
	if got := p.colourAt(f.X+f.Width/2, f.Y+f.Height/2); got != p.legendColour("Other fuel work") && got != p.legendColour("Other harvests") {
		p.Errorf("a stand that differs is drawn in %s", got)
	}
}

// checkAnyTwo compares the last point with the second, as diff does their files.
func checkAnyTwo(browser context.Context, t *testing.T, path string, run *output.FrontierRun) {
	page := diffOf(t, run.Scenario, filepath.Join(filepath.Dir(path), "frontier-plan-02.csv"), filepath.Join(filepath.Dir(path), "frontier-plan-05.csv"))
	var stands, totals [][]string
	t.Run("diff", func(t *testing.T) {
		p := openFile(browser, t, page)
		stands, totals = p.listed(), p.cells(".sides > :first-child")
	})
	t.Run("frontier", func(t *testing.T) {
		p := openFile(browser, t, path)
		p.press(`[data-chart=curve] [data-point="4"] .dot`)
		eval[bool](p, `Object.assign(document.querySelector("#chooser select"), {value: 1}).dispatchEvent(new Event("change"))`)
		p.pressText("Differences")
		p.reload()
		if got := p.listed(); len(got) == 0 || !slices.EqualFunc(got, stands, slices.Equal) {
			t.Errorf("the frontier lists %d stands, and diff %d others", len(got), len(stands))
		}
		if got := p.cells(".sides > :first-child"); !slices.EqualFunc(got, totals, slices.Equal) || !strings.Contains(p.text(".limits"), "set aside here") {
			t.Errorf("the frontier's totals are %v, and diff's %v", got, totals)
		}
		p.phone()
		p.checkFit()
	})
}

// checkLowering has an axis on which less is better, and values that rounding would make too strict.
func checkLowering(browser context.Context, t *testing.T) {
	path, _ := traced(t, folder(t, map[string]string{
		"table.csv":     "stand,prescription,npv,fuel_cost\nA,much,100,50.0049\nA,little,70,20.0049\n",
		"scenario.toml": "[prescriptions]\ntable = 'table.csv'\n",
	}), pinhal.Axis{Output: "fuel_cost", Minimize: true})
	p := openFile(browser, t, path)
	p.press(".plans tbody tr:last-child")
	for selector, want := range map[string]string{
		"h1": "Lowering cost of fuel work from 50.01 to 20.01 costs 30", ".figures": "No plan can go below",
		"#account": "It lowers cost of fuel work by 30, and lowers net present value by 30.",
	} {
		if got := p.text(selector); !strings.Contains(got, want) {
			t.Errorf("the page says %q, want %q", got, want)
		}
	}
}
