package report_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/app/simulate"
	"github.com/pinhal/pinhal/internal/plan/futures"
)

func (p tab) says(selector string, parts ...string) {
	p.Helper()
	for _, part := range parts {
		if text := p.text(selector); !strings.Contains(text, part) {
			p.Errorf("%s lacks %q: %.1500s", selector, part, text)
		}
	}
	if eval[bool](p, `/NaN|undefined|Infinity|%%!/.test(document.querySelector("main").innerHTML)`) {
		p.Errorf("the page shows a missing value: %s", p.text("main"))
	}
}

func (p tab) fitsAPhone() {
	p.Helper()
	p.do(chromedp.EmulateViewport(360, 740))
	if width := eval[int](p, `document.documentElement.scrollWidth`); width > 360 {
		p.Errorf("the page is %d wide on a phone", width)
	}
}

func TestPagesUnderLosses(t *testing.T) {
	browser, path := startBrowser(t), demo(t)
	set := []string{"fire.losses=true", "fire.salvage_share=0.5", "targets.ending_age=28", "targets.resistance="}
	run := solve(t, path, loose, set...)
	e, first := run.Result.Evaluation, run.Result.Plan[0]
	find := chromedp.SendKeys(chromedp.CSS("input[type=search]"), run.Scenario.Problem.Forest.Stands[0].ID+kb.Enter)
	near := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*b }
	totals := func(name string) []float64 {
		return e.Totals[e.Layout.Offset(e.Layout.Index(name)):][:e.Layout.Periods]
	}

	t.Run("report", func(t *testing.T) {
		p := open(browser, t, run)
		p.says("body", "is worth an expected", "Area killed by fire", "50% of the volume that fire kills is sold")
		if strings.Contains(p.text("#assumptions"), "own model") {
			t.Error("the default fire models are passed off as the scenario's own")
		}
		for style, name := range map[string]string{"least": instance.LostVolume, "other": instance.Salvaged} {
			if got := p.numbers("[data-chart=losses] .bar."+style, "data-value"); !slices.EqualFunc(got, totals(name), near) {
				t.Errorf("%s is drawn as %v, want %v", name, got, totals(name))
			}
		}
		p.do(find)
		p.says("[data-field=after-fire]", first.AfterFireIn(0)+" Then", first.AfterFireIn(1)+" Then")
		p.fitsAPhone()
	})
	t.Run("frontier", func(t *testing.T) {
		page, traced := traced(t, path, pinhal.Axis{Output: instance.Burnt, Minimize: true}, "fire.losses=true", "targets=", "horizon.periods=2")
		p := openFile(browser, t, page)
		p.says("body", "Lowering area killed by fire", "expected values")
		p.do(find)
		p.says("[data-field=after-fire]", traced.Frontier.Points[0].Plan[0].AfterFireIn(0))
		p.fitsAPhone()
	})
	t.Run("simulation", func(t *testing.T) {
		dir := t.TempDir()
		must(output.Write(t.Context(), dir, run))
		hostile := filepath.Join(dir, "<img src=x>.csv")
		if os.Link(filepath.Join(dir, output.PlanFile), hostile) != nil { // some systems forbid the name
			hostile = filepath.Join(dir, output.PlanFile)
		}
		sim := must(simulate.Run(t.Context(), run.Scenario, simulate.Options{
			Options: futures.Options{Runs: 400}, Plans: []string{filepath.Join(dir, output.PlanFile), hostile}, Sizes: futures.Sizes{Largest: 1e4, Tail: 0.5},
		}))
		if err := sim.Write(t.Context(), dir); err != nil {
			t.Fatal(err)
		}
		if value := sim.Plans[0].Outputs[instance.NPV]; !near(value.Expected, e.Totals[0]) || math.Abs(value.Mean-value.Expected) > 4*value.Error {
			t.Errorf("the value is %+v, want %g", value.Summary, e.Totals[0])
		}
		p := openFile(browser, t, filepath.Join(dir, simulate.PageFile))
		p.says("body", "400 futures", "Plan 2 less plan 1", filepath.Base(hostile), "synthetic", fmt.Sprintf("%.3g%%", 100*sim.Plans[0].Targets[0].Missed))
		if got := p.numbers("[data-chart=burnt] .dot.plan", "data-value"); !slices.EqualFunc(got, totals(instance.Burnt), near) {
			t.Errorf("the burnt area is drawn as %v", got)
		}
		sum := 0.0
		for _, share := range p.numbers("[data-chart=value] .bar.plan", "data-value") {
			sum += share
		}
		if !near(sum, 100) {
			t.Errorf("the histogram holds %g%% of the futures", sum)
		}
		p.do(find)
		p.says(".detail", "Chance of loss, plan 2")
		p.fitsAPhone()
	})
}
