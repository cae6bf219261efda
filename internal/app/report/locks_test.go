package report_test

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/chromedp"

	"github.com/pinhal/pinhal/internal/app/output"
)

// lock sets the three menus by their texts, and adds the lock.
func (p tab) lock(verb, what, when string) {
	p.Helper()
	eval[bool](p, `[%q, %q, %q].every((text, k) => {
		const menu = document.querySelectorAll(".locks select")[k];
		menu.value = [...menu.options].find((option) => option.text === text).value;
		return menu.dispatchEvent(new Event("change"));
	})`, verb, what, when)
	p.pressText("Add")
}

// save downloads the locks, and solves the scenario with them.
func (p tab) save(scenario string) *output.Run {
	p.Helper()
	dir := p.TempDir()
	must(chromedp.Call(p.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: dir}))
	p.press(".locks h4 + .actions .main")
	for p.ctx.Err() == nil {
		if text, _ := os.ReadFile(filepath.Join(dir, "locks.csv")); len(text) > 0 {
			return solve(p, scenario, exact, "prescriptions.locks="+filepath.Join(dir, "locks.csv"))
		}
		time.Sleep(10 * time.Millisecond)
	}
	p.Fatal("no file was saved")
	return nil
}

func prescriptions(run *output.Run) (names []string) {
	for _, a := range run.Result.Plan {
		names = append(names, a.Prescription)
	}
	return names
}

func checkLocks(browser context.Context, t *testing.T) {
	path := folder(t, map[string]string{
		"stands.geojson": squares(70, 75, 10, 80, 72),
		"old.csv":        "Stand;Forbid;Period\n5;thin, clearcut;\n",
		"scenario.toml":  "[forest]\nstands = 'stands.geojson'\ndefaults = { site_index = 20 }\n[prescriptions]\nrotation_max = inf\nlocks = 'old.csv'\n",
	})
	first := solve(t, path, exact)
	before, p := prescriptions(first), open(browser, t, first)
	if !strings.HasPrefix(before[0], "CCP") || !strings.HasPrefix(before[1], "CCP") {
		t.Fatalf("the old stands are not clearcut at once: %v", before)
	}
	p.pressText("Locks (1)")
	for _, x := range []float64{0.5, 3.5, 1.5, 3.5} { // the fourth is chosen and dropped
		p.do(chromedp.MouseClickXY(p.frame().place(x, 0.65, 5, 1.3)))
	}
	p.lock("Lock to", "any clearcut", "in years 1–10")
	p.pressText("Clearcut and replant")
	p.pressText("Choose these to lock")
	p.find("4")
	p.lock("Forbid", "any clearcut", "in years 1–10") // in place of the first
	p.find("3")
	p.lock("Lock to", "the runner-up's work", "in every period")
	p.reload()
	p.pressText("Locks (4)")

	after := prescriptions(p.save(path))
	if strings.HasPrefix(after[0], "CCP") || strings.HasPrefix(after[1], "CCP") || after[2] != first.Result.RunnersUp[2].Prescription || !slices.Equal(after[3:], before[3:]) {
		t.Errorf("the locks turn %v into %v", before, after)
	}
	p.pressText("Undo all")
	p.press(".locks li button")
	if free := prescriptions(p.save(path)); !strings.Contains(free[4], "CCP") || !slices.Equal(free[:4], before[:4]) {
		t.Errorf("with no lock left the plan is %v", free)
	}
}

// checkTableLocks has ids and names that could be taken for markup, formulas, separators or operations.
func checkTableLocks(browser context.Context, t *testing.T) {
	ids := []string{ringID, twinsID, "007", `a "b", c; d`, "Łąka 3", "-5"}
	names := []string{runnerName, "clearcut", "@thin, clear", "C", "constructor", "thin clear"}
	table := [][]string{{"stand", "prescription", "npv"}}
	for k, id := range ids {
		table = append(table, []string{id, "best", "9"}, []string{id, names[k], "5"}, []string{id, "worst", "1"})
	}
	path := folder(t, map[string]string{"table.csv": csvOf(table), "scenario.toml": "[prescriptions]\ntable = 'table.csv'\n"})
	p := open(browser, t, solve(t, path, exact))
	p.press(".stand-table summary")
	p.pressText("Choose these to lock")
	p.lock("Lock to", "the runner-up's work", "in every period")
	if got := prescriptions(p.save(path)); !slices.Equal(got, names) {
		t.Errorf("the locks give %q, want %q", got, names)
	}
	if eval[bool](p, `"attacked" in window || !!document.querySelector("img, [onload]")`) || !strings.Contains(p.text(".locks ul"), ringID) {
		t.Error("a user's text became part of the page")
	}
	if text := eval[string](p, `LockEditor.prototype.csv.call({rows: history.state.rows})`); !strings.Contains(text, `"'=1+1",,`) || !strings.Contains(text, `"'@thin, clear"`) {
		t.Errorf("a spreadsheet would run a cell of %q", text)
	}
}
