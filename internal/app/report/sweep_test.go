package report_test

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/pinhal/pinhal/internal/app/report"
)

func TestSweepPage(t *testing.T) {
	const hostile = `</script><img src=x onerror="console.log(1)">`
	nan := math.NaN()
	row := func(a, b, status string, value float64) report.SweepRow {
		return report.SweepRow{Values: []string{a, b}, Status: status, Objective: value, Bound: value, Outcomes: []float64{value / 100}, Report: "runs/1/report.html"}
	}
	s := report.Sweep{
		Scenario: "/a/s.toml", Keys: []string{"limit", hostile}, Set: []string{hostile}, Output: "npv", Outcomes: []report.Quantity{{Title: "Share"}},
		Rows: []report.SweepRow{
			row("4", hostile, "optimal", 10), row("1", hostile, "optimal", 30), row("2", hostile, "feasible", 20),
			row("1", "b", "infeasible", nan), row("1000", "b", "failed", nan),
		},
	}
	s.Rows[3].Message = hostile
	var page strings.Builder
	if err := report.WriteSweep(&page, s); err != nil {
		t.Fatal(err)
	}
	browser := startBrowser(t)
	t.Run("best", func(t *testing.T) { checkBest(browser, t) })
	p := openPage(browser, t, page.String())

	if h1, message := p.text("h1"), p.text(".message"); h1 != "Net present value runs from 10 to 30" || message != hostile {
		t.Errorf("the page says %q and %q", h1, message)
	}
	const dots = "[data-chart=limit] .dot"
	x, y := p.numbers(dots, "cx"), p.numbers(dots, "cy")
	if values := p.numbers(dots, "data-value"); !slices.Equal(values, []float64{30, 20, 10}) ||
		math.Abs(2*(x[1]-x[0])-(x[2]-x[1])) > 1e-6 || x[2]-x[0] < 100 || y[0] >= y[1] {
		t.Errorf("%v are drawn at %v, %v", values, x, y)
	}
	if hollow := p.numbers(dots+".unproven", "data-value"); !slices.Equal(hollow, []float64{20}) {
		t.Errorf("%v are hollow", hollow)
	}
	if best := p.numbers("[data-chart=limit] .best", "data-value"); best[len(best)-1] != 30 || !strings.Contains(p.text(".keys"), "Best: limit = 1") {
		t.Errorf("the best point is %v, and the key says %q", best, p.text(".keys"))
	}
	p.press("#measures button:nth-child(2)")
	if values := p.numbers(dots, "data-value"); !slices.Equal(values, []float64{0.3, 0.2, 0.1}) {
		t.Errorf("the shares are %v", values)
	}
	p.press(dots + ".unproven")
	if picked := p.text(".picked td"); picked != "2" {
		t.Errorf("row %q is picked", picked)
	}
	p.press("th:nth-child(4) button")
	if order := eval[[]string](p, `[...document.querySelectorAll("tbody")].map((b) => b.rows[0].cells[0].textContent)`); !slices.Equal(order, []string{"4", "2", "1", "1", "1000"}) {
		t.Errorf("by value, the rows are %v", order)
	}
	before := p.text("table")
	if p.reload(); p.text("table") != before || p.text(".picked td") != "2" || p.text("#measures [aria-pressed=true]") != "Share" {
		t.Error("a reload loses the order, the row or the figure")
	}
}

// checkBest has a best point that is the least, and another that all but coincides with it.
func checkBest(browser context.Context, t *testing.T) {
	const dots = "[data-chart=limit] .dot"
	row := func(a, b string, value float64) report.SweepRow {
		return report.SweepRow{Values: []string{a, b}, Status: "optimal", Objective: value, Bound: value}
	}
	s := report.Sweep{Keys: []string{"limit", "kind"}, Output: "cost", Minimize: true, Rows: []report.SweepRow{row("1", "a", 10), row("1", "b", 10.001), row("2", "a", 30)}}
	var page strings.Builder
	if err := report.WriteSweep(&page, s); err != nil {
		t.Fatal(err)
	}
	p := openPage(browser, t, page.String())
	if p.press(dots + `[data-value="10"]`); !slices.Equal(p.cells(".scenarios")[0][:3], []string{"1", "a", "optimal best"}) || p.text(".picked td:nth-child(2)") != "a" {
		t.Errorf("a click on the best point picks %q", p.text(".picked"))
	}
	if x := p.numbers(dots+`[data-value^="10"]`, "cx"); math.Abs(x[0]-x[1]) < 7 {
		t.Errorf("the points at %v hide one another", x)
	}
}
