package report_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/app/output"
)

func TestInBrowser(t *testing.T) {
	browser, planned := startBrowser(t), solve(t, demo(t), loose)
	for name, check := range map[string]func(tab, *output.Run){
		"switches": checkSwitches, "moving": checkMoving, "click": checkClick, "charts": checkCharts, "print": checkPrint,
		"address": checkAddress, "class": checkClass, "phone": checkPhone,
	} {
		t.Run(name, func(t *testing.T) { check(open(browser, t, planned), planned) })
	}
	t.Run("island", func(t *testing.T) { checkIsland(open(browser, t, solve(t, island(t), exact))) })
	t.Run("edges", func(t *testing.T) { checkEdges(browser, t) })
	t.Run("spatial", func(t *testing.T) { checkSpatial(browser, t) })
	t.Run("locks", func(t *testing.T) { checkLocks(browser, t) })
	t.Run("locks on a table", func(t *testing.T) { checkTableLocks(browser, t) })
	t.Run("summary map", func(t *testing.T) {
		p := open(browser, t, large(t, 41_000, 4))
		f := p.frame()
		if p.do(chromedp.MouseClickXY(f.X+f.Width/2, f.Y+f.Height/2)); p.field("prescription") == "" {
			t.Error("a click on a square shows no stand")
		}
	})
	for _, s := range samples(t) {
		t.Run(s.name, func(t *testing.T) {
			p := open(browser, t, s.run)
			if eval[bool](p, `/NaN|undefined|Infinity/.test(document.querySelector("main").innerHTML)`) {
				t.Errorf("the page shows a missing value: %s", p.text("main"))
			}
			if s.name == "split" {
				p.press(".matches button:nth-child(2)")
				if got := p.field("shares"); !strings.Contains(got, "75% keep") || !strings.Contains(got, "25% cut") {
					t.Errorf("the split stand shows %q", got)
				}
			}
		})
	}
}

func checkSwitches(p tab, _ *output.Run) {
	seen := []string{p.picture()}
	for _, button := range []struct {
		of string
		n  int
	}{{"period", 2}, {"period", 4}, {"layer", 2}, {"layer", 3}, {"layer", 4}, {"period", 1}, {"layer", 5}} {
		p.press(fmt.Sprintf("[data-switch=%s] button:nth-child(%d)", button.of, button.n))
		picture := p.picture()
		if slices.Contains(seen, picture) {
			p.Errorf("%s %d shows a map that was seen before", button.of, button.n)
		}
		seen = append(seen, picture)
	}
	if p.press("[data-switch=layer] button"); p.picture() != seen[0] {
		p.Error("the first layer and period do not give the first map again")
	}
}

func checkMoving(p tab, _ *output.Run) {
	home, f := p.picture(), p.frame()
	x, y := f.X+f.Width/2, f.Y+f.Height/2
	wheel := func(e *input.DispatchMouseEventParams) { e.DeltaX, e.DeltaY = 1, -200 }
	touch := func(kind input.DispatchTouchEventType, offsets ...float64) {
		event := input.DispatchTouchEventParams{Type: kind, TouchPoints: []*input.TouchPoint{}}
		for _, offset := range offsets {
			event.TouchPoints = append(event.TouchPoints, &input.TouchPoint{X: x + offset, Y: y + offset})
		}
		must(chromedp.Call(p.ctx, input.DispatchTouchEvent, event))
	}
	pinch := func() {
		touch(input.DispatchTouchEventTypeTouchStart, -20, 20)
		for _, spread := range []float64{40, 60, 80} {
			touch(input.DispatchTouchEventTypeTouchMove, -spread, spread)
		}
		touch(input.DispatchTouchEventTypeTouchEnd)
		p.do()
	}
	for name, act := range map[string]func(){
		"button": func() { p.press(".zoom button") },
		"wheel":  func() { p.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseWheel, x, y, wheel)) },
		"key":    func() { p.do(chromedp.Focus(chromedp.CSS(".map canvas")), chromedp.KeyEvent(kb.ArrowLeft)) },
		"drag":   func() { p.do(chromedp.DragAndDropXY(x, y, x+80, y+40)) },
		"pinch":  pinch,
	} {
		before := p.colours(f)
		if act(); slices.Equal(p.colours(f), before) {
			p.Errorf("%s does not move the map", name)
		}
		if p.field("id") != "" {
			p.Errorf("%s picks a stand", name)
		}
		p.press(".zoom button:last-child")
		p.press("[data-switch=layer] button") // repaints at once
		if p.picture() != home {
			p.Errorf("after %s, the whole forest is not shown as at first", name)
		}
	}
}

// colours samples the map along a diagonal, where a hover's outline is unlikely to fall.
func (p tab) colours(f frame) (all []string) {
	for k := range 6 {
		all = append(all, p.colourAt(f.X+f.Width*(0.3+0.06*float64(k)), f.Y+f.Height*(0.1+0.04*float64(k))))
	}
	return all
}

func checkClick(p tab, run *output.Run) {
	shapes, result := run.Scenario.Map.Stands, run.Result
	extent := shapes[0].Bound()
	for _, shape := range shapes {
		extent = extent.Union(shape.Bound())
	}
	names := map[string]string{"NI": "No work", "C": "Clear shrubs", "CC": "Clear shrubs twice", "TC": "Thin and clear", "TCC": "Thin and clear twice", "CCP": "Clearcut and replant"}
	p.press("[data-switch=period] button:nth-child(3)")
	for _, i := range []int{0, 77, 200, len(shapes) - 1} {
		middle, id := shapes[i].Bound().Center(), run.Scenario.Problem.Forest.Stands[i].ID
		x, y := p.frame().place(middle[0]-extent.Min[0], middle[1]-extent.Min[1], extent.Max[0]-extent.Min[0], extent.Max[1]-extent.Min[1])
		operation := names[strings.Split(result.Plan[i].Prescription, "-")[2]]
		if got, want := p.colourAt(x, y), p.legendColour(operation); got != want {
			p.Errorf("stand %s is %s, and the legend has %s for %q", id, got, want, operation)
		}
		p.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, x, y))
		if got := p.text(".tip"); got != "Stand "+id+operation {
			p.Errorf("the tip on stand %s says %q", id, got)
		}
		p.do(chromedp.MouseClickXY(x, y))
		got := []string{p.field("id"), p.field("prescription"), p.field("runner-up"), p.text(".schedule .now td:nth-child(5)")}
		want := []string{id, result.Plan[i].Prescription, result.RunnersUp[i].Prescription, fmt.Sprintf("%.3f", result.Evaluation.Adjusted[4*i+2])}
		if !slices.Equal(got, want) {
			p.Errorf("a click shows %q, want %q", got, want)
		}
		cost, err := strconv.ParseFloat(strings.ReplaceAll(strings.TrimSuffix(p.field("cost"), "\u00a0€"), ",", ""), 64)
		if want := math.Abs(result.RunnersUp[i].Cost); err != nil || math.Abs(cost-want) > 0.006*want {
			p.Errorf("the runner-up of stand %s costs %q, want %v", id, p.field("cost"), want)
		}
	}

	p.do(chromedp.SendKeys(chromedp.CSS("input[type=search]"), "31"+kb.Enter))
	f := p.frame()
	p.do(chromedp.MouseEvent(input.DispatchMouseEventTypeMouseMoved, f.X+f.Width/2, f.Y+f.Height/2))
	if p.field("id") != "31" || p.text(".tip b") != "Stand 31" {
		p.Errorf("a search for 31 shows stand %q, with %q in the middle", p.field("id"), p.text(".tip b"))
	}
}

func checkCharts(p tab, run *output.Run) {
	e := run.Result.Evaluation
	volume := e.Totals[e.Layout.Offset(e.Layout.Index(instance.Volume)):][:4]
	times := func(factor float64) []float64 {
		return []float64{factor * volume[0], factor * volume[1], factor * volume[2]}
	}
	start, end := make([]float64, 8), make([]float64, 8)
	for i, stand := range run.Scenario.Problem.Forest.Stands {
		start[stand.Age/10] += stand.Area
		end[int(e.Values[i*e.Layout.Width()+e.Layout.Offset(e.Layout.Index(instance.EndingAge))])/10] += stand.Area
	}
	for _, c := range []struct {
		chart, mark, attribute string
		want                   []float64
	}{
		{"volume", ".bar", "data-value", volume},
		{"volume", "rect.band", "data-low", times(0.75)},
		{"volume", "rect.band", "data-high", times(1.25)},
		{"adjusted_resistance", ".dot.plan", "data-value", e.MeanAdjusted},
		{"adjusted_resistance", "line.least", "data-value", []float64{0.89, 0.89, 0.89, 0.89}},
		{"ages", ".bar.other", "data-value", start},
		{"ages", ".bar.plan", "data-value", end},
		{"convergence", ".dot", "data-value", []float64{run.Result.Bound, run.Result.Objective}},
	} {
		got := p.numbers("[data-chart="+c.chart+"] "+c.mark, c.attribute)
		if !slices.EqualFunc(got, c.want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*b }) {
			p.Errorf("%s %s has %v, want %v", c.chart, c.mark, got, c.want)
		}
	}
	heights := p.numbers("[data-chart=volume] .bar", "height")
	for t, height := range heights {
		if math.Abs(height/heights[0]-volume[t]/volume[0]) > 1e-9 {
			p.Errorf("the bars' heights %v are not in proportion to %v", heights, volume)
		}
	}
}

func checkPrint(p tab, _ *output.Run) {
	pdf := must(chromedp.Run(p.ctx, chromedp.PrintToPDF()))
	maps := eval[int](p, `new Set([...document.querySelectorAll(".stills canvas")].map((c) => c.toDataURL())).size`)
	if pages := bytes.Count(pdf, []byte("/Type /Page\n")); maps != 4 || pages < 2 || pages > 5 {
		p.Errorf("the printout has %d different maps and %d pages, want a map for each of 4 periods and a few pages", maps, pages)
	}
}

// checkIsland finds each stand where a true drawing puts it, and user's text as text.
func checkIsland(p tab) {
	for _, c := range []struct {
		x, y float64
		id   string
	}{
		{0.5, 2.85, ringID}, {1.5, 1.5, coreID}, {0.5, 3.2, ""}, {6.5, 0.15, twinsID}, {7.5, 1.5, ""}, {8.5, 1.5, twinsID}, {4.5, 1.5, ""},
	} {
		p.do(chromedp.MouseClickXY(p.frame().place(c.x, c.y, 9, 3)))
		if got := p.field("id"); got != c.id {
			p.Errorf("at %v, %v is stand %q, want %q", c.x, c.y, got, c.id)
		}
		if c.id != "" && (p.field("prescription") != "best for "+c.id || p.field("runner-up") != runnerName) {
			p.Errorf("stand %q has %q and runner-up %q", c.id, p.field("prescription"), p.field("runner-up"))
		}
	}
	for name, x := range map[string]float64{"Not planned": 4.5, "best for " + coreID: 1.5, "best for " + ringID: 0.5} {
		if got, want := p.colourAt(p.frame().place(x, 1.5, 9, 3)), p.legendColour(name); got != want {
			p.Errorf("%q is drawn in %s, want %s", name, got, want)
		}
	}
	p.do(chromedp.SendKeys(chromedp.CSS("input[type=search]"), "<"))
	for selector, want := range map[string]string{"#targets": limitName, "#notes": tableName, ".toolbar": outputName, ".matches": ringID} {
		if !strings.Contains(p.text(selector), want) {
			p.Errorf("%s lacks the text %q", selector, want)
		}
	}
	if eval[bool](p, `"attacked" in window || document.scripts.length !== 2 || !!document.querySelector("img, [onload], i:not([class])")`) {
		p.Error("a user's text became part of the page")
	}
}
