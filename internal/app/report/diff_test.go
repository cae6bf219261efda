package report_test

import (
	"encoding/csv"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/diff"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/app/report"
	"github.com/pinhal/pinhal/internal/app/synthetic"
)

// diffOf returns the path of the page that compares two plans.
func diffOf(t *testing.T, s *scenario.Scenario, a, b string) string {
	dir := t.TempDir()
	if err := must(diff.Run(t.Context(), s, [2]string{a, b}, 0)).Write(t.Context(), dir); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(dir, diff.PageFile)
}

func planFile(t *testing.T, run *output.Run) string {
	var text strings.Builder
	if err := output.Plan(t.Context(), &text, run); err != nil {
		t.Fatal(err)
	}
	return filepath.Join(filepath.Dir(folder(t, map[string]string{"plan.csv": text.String()})), "plan.csv")
}

func TestDiffPage(t *testing.T) {
	browser := startBrowser(t)
	small := func(mixed bool) string {
		dir := t.TempDir()
		must(synthetic.Write(t.Context(), dir, synthetic.Options{Stands: 40, Seed: 1, Polygons: true, Losses: true, Mixed: mixed}))
		return filepath.Join(dir, synthetic.ScenarioFile)
	}
	const rate = "horizon.discount_rate=0.005"
	burning, mixed, wood := small(false), small(true), pair(t, "[[constraint]]\noutput = 'wood'\nmin = 15")
	words := map[string]string{
		"harvest": "Other harvests", "fuel": "Other fuel work", "after_fire": "Other work only after a fire", "shares": "Divided otherwise",
		"other_parts": "Other work only in its other parts",
	}
	for name, runs := range map[string][2]*output.Run{
		"losses":  {solve(t, burning, loose, "targets="), solve(t, burning, loose, "targets=", rate)},
		"own":     {solve(t, mixed, loose, "targets=", "constraint="), solve(t, mixed, loose, "targets=", "constraint=", rate)},
		"divided": {solve(t, wood, exact), solve(t, wood, lpOnly)},
	} {
		t.Run(name, func(t *testing.T) {
			path := diffOf(t, runs[0].Scenario, planFile(t, runs[0]), planFile(t, runs[1]))
			p, page := openFile(browser, t, path), string(must(os.ReadFile(path)))
			rows := must(csv.NewReader(strings.NewReader(string(must(os.ReadFile(filepath.Join(filepath.Dir(path), diff.StandsFile)))))).ReadAll())[1:]
			listed := p.listed()
			if words["other"] = "Same harvest times, other work"; name == "divided" { // a table that shows no harvests
				words["other"] = "Another prescription"
			}
			if len(listed) == 0 || !slices.EqualFunc(listed, rows, func(shown, row []string) bool {
				return shown[0] == row[0] && slices.Equal(shown[len(shown)-4:len(shown)-1], []string{row[3], row[4], words[row[1]]})
			}) {
				t.Errorf("the page lists %v, and the file %v", listed, rows)
			}
			for _, row := range p.cells(".sides > :first-child") {
				if want := `<td class="">` + row[2] + "</td><td>" + strings.ReplaceAll(row[3], "+", "&#43;") + "</td>"; !strings.Contains(page, want) {
					t.Errorf("without scripts the page lacks %v", row)
				}
			}
			if totals := p.text(".sides > :first-child"); name == "own" && (!strings.Contains(totals, "standing_carbon t in the last period") || strings.Contains(totals, "pulp m³ in the")) {
				t.Errorf("a stock is summed, or a harvest is not: %s", totals)
			}
			if eval[bool](p, `/NaN|undefined|Infinity|%%!/.test(document.querySelector("main").innerHTML)`) {
				t.Errorf("the page shows a missing value: %s", p.text("main"))
			}
			p.phone()
			p.checkFit()
		})
	}

	t.Run("text", func(t *testing.T) {
		path := island(t)
		best := solve(t, path, exact)
		other := filepath.Dir(folder(t, map[string]string{"b.csv": csvOf([][]string{
			{"stand", "prescription"}, {ringID, "best for " + ringID}, {coreID, runnerName}, {twinsID, "best for " + twinsID},
		})}))
		p := openFile(browser, t, diffOf(t, best.Scenario, planFile(t, best), filepath.Join(other, "b.csv")))
		for name, x := range map[string]float64{"The same": 0.5, "Another prescription": 1.5} {
			if got, want := p.colourAt(p.frame().place(x, 1.5, 9, 3)), p.legendColour(name); got != want {
				t.Errorf("%q is drawn in %s, want %s", name, got, want)
			}
		}
		p.do(chromedp.MouseClickXY(p.frame().place(1.5, 1.5, 9, 3)))
		p.pressText("Plan A")
		if p.reload(); p.field("prescription") != "best for "+coreID || p.field("neighbour") != runnerName || p.listed()[0][0] != coreID {
			t.Errorf("the card says %q", p.text(".detail"))
		}
		if eval[bool](p, `"attacked" in window || !!document.querySelector("img, [onload], i:not([class])")`) || !strings.Contains(p.text(".limits"), limitName) {
			t.Error("a user's text became part of the page")
		}
	})
}

// In a forest too large for the page, the one small stand that differs is still on it.
func TestLargeDiffShowsWhatDiffers(t *testing.T) {
	for _, corners := range []int{0, 4} {
		run := large(t, 45_000, corners)
		stands, plan, least := run.Scenario.Problem.Forest.Stands, slices.Clone(run.Result.Plan), 0
		for i := range stands {
			if stands[i].Area < stands[least].Area {
				least = i
			}
		}
		plan[least].Prescription, stands[least].ID = "CC-CC-CC-CC", "the least"
		var page strings.Builder
		if err := report.NewDiff(report.DiffInput{
			Input: output.PageInput(run.Scenario, nil, nil), Differing: []int{least},
			Plans: [2]report.DiffPlan{{Plan: run.Result.Plan, Evaluation: run.Result.Evaluation}, {Plan: plan, Evaluation: run.Result.Evaluation}},
		}).Write(&page); err != nil || page.Len() >= 20e6 || !strings.Contains(page.String(), `"the least"`) {
			t.Errorf("with %d corners the page has %d bytes, and may lack the stand: %v", corners, page.Len(), err)
		}
	}
}
