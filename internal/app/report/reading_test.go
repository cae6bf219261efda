package report_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/testenv"
)

func checkAddress(p tab, _ *output.Run) {
	p.pressText("Age")
	p.pressText("Years 21–30")
	p.press(".legend li:nth-child(2)")
	p.find("31")
	p.press(`nav a[href="#targets"]`)
	state := func() string { return p.text(".map-key") + p.text(".detail") + p.text(".stand-table") }
	before := state()
	if p.reload(); state() != before || p.field("id") != "31" || p.text("[data-switch=period] [aria-pressed=true]") != "Years 21–30" {
		p.Errorf("after a reload of %s the page shows %.300q", eval[string](p, "location.hash"), state())
	}
	eval[bool](p, `!history.replaceState(null, "", "#layer=none&period=99&class=-3&stand=<b>")`)
	if p.reload(); p.text(".map-key b") != "Operation · Years 1–10" || p.field("id") != "" {
		p.Errorf("an address of nothing on the page shows %q", p.text(".map-key b"))
	}
}

func checkClass(p tab, run *output.Run) {
	var want, got []string
	for i, a := range run.Result.Plan {
		if strings.Split(a.Prescription, "-")[1] == "CCP" {
			want = append(want, run.Scenario.Problem.Forest.Stands[i].ID)
		}
	}
	p.pressText("Clearcut and replant")
	p.pressText("Years 11–20")
	for _, row := range p.listed() {
		got = append(got, row[0])
	}
	if title := p.text(".stand-table summary"); !slices.Equal(got, want) || !strings.Contains(title, fmt.Sprint(len(want), " stands")) {
		p.Errorf("%q lists %v, want %v", title, got, want)
	}
	if p.press(".stand-table tbody tr:nth-child(2)"); p.field("id") != want[1] {
		p.Errorf("a click on the row of stand %s shows %q", want[1], p.field("id"))
	}
	p.pressText("Show all classes")
	p.pressText("Stand")
	p.pressText("Stand")
	if rows := p.listed(); len(rows) != 393 || rows[0][0] != "393" {
		p.Errorf("the whole table has %d rows, from %v", len(rows), rows[0])
	}
}

// checkPhone taps a stand while the map is at the foot of the window.
func checkPhone(p tab, _ *output.Run) {
	p.phone()
	at := eval[[]float64](p, `(() => {
		const map = document.querySelector(".map");
		map.scrollIntoView({block: "end"});
		const box = map.getBoundingClientRect();
		return [box.x + box.width / 2, box.y + box.height / 2];
	})()`)
	p.do(chromedp.MouseClickXY(at[0], at[1]))
	if !eval[bool](p, `(() => {
		const title = document.querySelector(".detail h3"), box = title.getBoundingClientRect();
		return title.contains(document.elementFromPoint(box.x + 5, box.y + 5));
	})()`) {
		p.Error("the card is out of sight")
	}
	p.checkFit()
}

// checkFit fails if the page is wider than the window, a stand's card is cut, or labels touch.
func (p tab) checkFit() {
	p.Helper()
	for _, fault := range eval[[]string](p, `(() => {
		const all = (selector, root = document) => [...root.querySelectorAll(selector)];
		const faults = all("html, .detail, .detail .scroll").filter((e) => e.scrollWidth > e.clientWidth).map((e) => e.tagName + "." + e.className + " is cut");
		for (const chart of all(".chart")) {
			const slanted = all(".slanted", chart).map((e) => e.transform.baseVal[0].matrix.e);
			const boxes = all(".label:not(.slanted)", chart).map((e) => e.getBoundingClientRect()).sort((a, b) => a.x - b.x);
			if (boxes.length + slanted.length === 0) faults.push(chart.dataset.chart + " has no labels");
			if (boxes.some((box, k) => k && box.left < boxes[k - 1].right + 6) || slanted[1] - slanted[0] < 16) faults.push("labels touch in " + chart.dataset.chart);
		}
		return faults;
	})()`) {
		p.Error(fault)
	}
}

// squares is a map of stands in a row, with ids from 1 and these ages.
func squares(ages ...int) string {
	var features []string
	for i, age := range ages {
		features = append(features, fmt.Sprintf(`{"type":"Feature","properties":{"stand":%d,"age":%d},"geometry":{"type":"Polygon","coordinates":`+
			`[[[%[3]g,40],[%[4]g,40],[%[4]g,40.002],[%[3]g,40.002],[%[3]g,40]]]}}`, i+1, age, -8+float64(i)/500, -8+float64(i+1)/500))
	}
	return `{"type":"FeatureCollection","features":[` + strings.Join(features, ",") + `]}`
}

// checkEdges has a value that three digits would round into the next class.
func checkEdges(browser context.Context, t *testing.T) {
	p := open(browser, t, solve(t, folder(t, map[string]string{
		"stands.geojson": squares(1, 1, 1, 1, 1),
		"table.csv":      "stand,prescription,npv\n1,a,0\n2,a,100\n3,a,299.96\n4,a,300\n5,a,700\n",
		"scenario.toml":  "[forest]\nstands = 'stands.geojson'\n[prescriptions]\ntable = 'table.csv'\n",
	}), exact))
	p.pressText("Net present value")
	for class, want := range map[string]string{"None": "0", "200 to under 300": "299.96", "300 to under 400": "300"} {
		if p.pressText(class); len(p.listed()) != 1 || p.listed()[0][3] != want {
			t.Errorf("the class %q lists %v, want one stand with %s", class, p.listed(), want)
		}
	}
}

// checkSpatial has a card with many columns, and many classes of age.
func checkSpatial(browser context.Context, t *testing.T) {
	testenv.HiGHS(t)
	run := solve(t, folder(t, map[string]string{
		"stands.geojson": squares(10, 60, 30, 230, 120),
		"scenario.toml": "[forest]\nstands = 'stands.geojson'\ndefaults = { site_index = 20 }\n[prescriptions]\nrotation_max = inf\n" +
			"[neighbourhood]\nmax_opening_ha = 5\nstand_resistance = 0.1\n",
	}), loose)
	p := open(browser, t, run)
	p.pressText("Size of opening")
	p.pressText("Not open")
	closed := 0
	for _, a := range run.Result.Plan {
		if !strings.HasPrefix(a.Prescription, "CCP") {
			closed++
		}
	}
	if rows := p.listed(); len(rows) != closed || closed == len(run.Result.Plan) {
		t.Errorf("%d stands are closed, and their class lists %v", closed, rows)
	}
	if p.find("4"); !strings.Contains(p.field("no-runner-up"), "under spatial rules") {
		t.Errorf("the card says %q", p.text(".detail"))
	}
	p.checkFit()
	p.phone()
	p.do()
	if p.checkFit(); !strings.Contains(p.text(".detail"), "Harvest") || len(p.numbers("[data-chart=ages] .label", "x")) != 12 {
		t.Error("on a phone the card lacks the harvest, or a class of age its label")
	}
}
