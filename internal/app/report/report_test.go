package report_test

import (
	"html"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/paulmach/orb"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
	"github.com/pinhal/pinhal/internal/app/output"
	"github.com/pinhal/pinhal/internal/grid"
	"github.com/pinhal/pinhal/internal/testenv"
)

// words returns what a page says without its scripts and small print.
func words(page string) string {
	body := page[strings.Index(page, "<body>"):strings.Index(page, "<script")]
	return strings.Join(strings.Fields(html.UnescapeString(regexp.MustCompile(`<small>[^<]*</small>|<[^>]*>`).ReplaceAllString(body, " "))), " ")
}

// A sample is a run, and what its page must and must not say.
type sample struct {
	name       string
	run        *output.Run
	says, omit []string
}

func samples(t *testing.T) []sample {
	const wood = "[[constraint]]\noutput = 'wood'\n"
	forest, nan := demo(t), math.NaN()
	return []sample{
		{"demo", solve(t, forest, loose, "horizon.start_year=2030"),
			[]string{"meets every target", "Targets met 3 of 3", "393 stands, 2030–2070", "synthetic", "illustrative", "Asking for 0.01 more costs about", "2040–2050"},
			[]string{"no map", "shadow"}},
		{"split", solve(t, pair(t, wood+"min = 15"), lpOnly),
			[]string{"is worth 245 and", "divides 1 stand", "Asking for 1 more costs about 5 in net present value"}, []string{"Checked plan"}},
		{"table", solve(t, pair(t, wood+"min = 15"), exact),
			[]string{"is worth 200 and meets every target", "no map, because the stands came without polygons", "at least 15 20"},
			[]string{"illustrative", "synthetic", "2 ha"}},
		{"minimised", solve(t, pair(t, "[objective]\nminimize = 'loss'\n"+wood+"min = 15"), exact),
			[]string{"holds loss to 100", "Asking for 1 more costs about 5 in loss"}, []string{"worth"}},
		{"capped", solve(t, pair(t, "[objective]\nmaximize = 'loss'\n"+wood+"max = 25"), exact),
			[]string{"brings loss to 100", "Allowing 1 more gains about 3 in loss"}, nil},
		{"soft", solve(t, pair(t, wood+"min = 15\npenalty = 4"), exact),
			[]string{"is worth 250", "misses 1 soft target", "Targets met 0 of 1", "Missed by 5, which is charged 20"}, []string{"every target"}},
		{"no targets", solve(t, pair(t, ""), exact), []string{"is worth 300", "None set"}, []string{"every target"}},
		{"long", solve(t, long(t), loose), []string{"50 periods", "of 4 chosen stands must be at most 750 m³ in every period", "Period 49 → 50"}, nil},
		{"infeasible", solve(t, forest, loose, "targets.resistance=0.99"),
			[]string{"No plan can meet all the targets", "can reach at most", "Why there is no plan What to do 4 limits cannot hold, even alone", "Targets that clash 1 of 3", "illustrative"}, []string{"Met ", "Met,", "worth"}},
		{"infeasible table", solve(t, pair(t, wood+"min = 50"), exact), []string{"can reach at most 30", "without polygons"}, nil},
		{"out of time", solve(t, forest, func(o *pinhal.Options) { o.TimeLimit = time.Nanosecond }),
			[]string{"The time limit was reached", "does not mean that no plan exists"}, []string{"Infeasible"}},
		{"not loaded", &output.Run{Result: &pinhal.Result{Status: decomp.NoPlan, Stop: decomp.Interrupted, Objective: nan, Bound: nan, Gap: nan}},
			[]string{"interrupted while the input was still being read"}, nil},
	}
}

func TestWords(t *testing.T) {
	for _, s := range samples(t) {
		text := words(render(t, s.run))
		for _, want := range s.says {
			if !strings.Contains(text, want) {
				t.Errorf("%s: the page lacks %q:\n%.1500s", s.name, want, text)
			}
		}
		for _, unwanted := range append(s.omit, "NaN", "%!", "Inf ") {
			if strings.Contains(text, unwanted) {
				t.Errorf("%s: the page says %q", s.name, unwanted)
			}
		}
	}
}

// The value that the page advises is one at which there is a plan.
func TestAdviceWorks(t *testing.T) {
	advised := regexp.MustCompile(`the value that it can reach \(([\d.]+) for`)
	for side, c := range map[string]struct{ impossible, want string }{"min": {"1", "0.9197"}, "max": {"0.1", "0.3335"}} {
		path := folder(t, map[string]string{
			"table.csv":     "stand,prescription,npv,cover\nA,keep,1,0.919791\nA,cut,2,0.333409\n",
			"scenario.toml": "[prescriptions]\ntable = 'table.csv'\n[[constraint]]\nname = 'c'\noutput = 'cover'\n" + side + " = " + c.impossible,
		})
		got := advised.FindStringSubmatch(words(render(t, solve(t, path, exact))))
		if got == nil || got[1] != c.want || solve(t, path, exact, "constraint.c."+side+"="+got[1]).Result.Status != decomp.Optimal {
			t.Errorf("%s: the page advises %q, want %s and a plan", side, got, c.want)
		}
	}
}

func TestTitleNamesOverrides(t *testing.T) {
	page := render(t, solve(t, pair(t, "[[constraint]]\nname = 'c'\noutput = 'wood'\nmin = 1"), exact, "constraint.c.min=15"))
	if !strings.Contains(page, "<title>Forest plan: constraint.c.min=15 in ") {
		t.Errorf("the title lacks the override: %.700s", page)
	}
}

// The cost quoted for a step in a limit is what solving again with that step shows.
func TestMarginsMatchSolvingAgain(t *testing.T) {
	forest := demo(t)
	base := solve(t, forest, lpOnly)
	text := words(render(t, base))
	const part = 0.01 // of the step, small enough for the prices to hold
	for phrase, set := range map[string]string{
		"Asking for 0.01 more costs about ":               "targets.resistance=0.8901",
		"Asking for 1 year more costs about ":             "targets.ending_age=40.01",
		"Allowing one percentage point more gains about ": "targets.flow=0.2501",
	} {
		quoted := 0.0
		for _, match := range regexp.MustCompile(phrase+`([\d,.]+) €`).FindAllStringSubmatch(text, -1) {
			quoted += must(strconv.ParseFloat(strings.ReplaceAll(match[1], ",", ""), 64))
		}
		want := math.Abs(solve(t, forest, lpOnly, set).Result.Objective-base.Result.Objective) / part
		if want == 0 || math.Abs(quoted-want) > 0.05*want {
			t.Errorf("%s: the page's costs add up to %v, and solving again gives %v", set, quoted, want)
		}
	}
}

// large returns a forest of n stands with a plan that repeats the demo's. Its
// outputs are not those of its stands, which does not matter to the page's size.
// Each polygon has so many corners, and there is no map if that is 0.
func large(t testing.TB, n, corners int) *output.Run {
	run := solve(t, demo(t), loose)
	layout, _ := grid.New(n, 1)
	forest, err := instance.Generate(n, 1)
	if err != nil {
		t.Fatal(err)
	}
	s, r := run.Scenario, run.Result
	small, e, width, periods := r.Plan, *r.Evaluation, r.Evaluation.Layout.Width(), r.Evaluation.Layout.Periods
	s.Problem.Forest, r.Plan, r.RunnersUp = forest, make(instance.Plan, n), nil
	r.Evaluation.Values, r.Evaluation.Adjusted = make([]float64, n*width), make([]float64, n*periods)
	s.Map = &scenario.Map{CRS: s.Map.CRS, Stands: make([]orb.MultiPolygon, n)}
	for i, box := range layout.Stands {
		k := i % len(small)
		r.Plan[i] = instance.Assignment{Stand: i, Prescription: small[k].Prescription, Share: 1}
		copy(r.Evaluation.Values[i*width:], e.Values[k*width:][:width])
		copy(r.Evaluation.Adjusted[i*periods:], e.Adjusted[k*periods:][:periods])
		ring := make(orb.Ring, corners)
		for c := range ring {
			sin, cos := math.Sincos(2 * math.Pi * float64(c) / float64(corners))
			ring[c] = orb.Point{box.MinX + (box.MaxX-box.MinX)*(1+cos)/2, box.MinY + (box.MaxY-box.MinY)*(1+sin)/2}
		}
		s.Map.Stands[i] = orb.MultiPolygon{{ring}}
	}
	if corners == 0 {
		s.Map = nil
	}
	return run
}

func TestLargeForestsStaySmall(t *testing.T) {
	for _, c := range []struct {
		stands, corners int
		says            string
	}{
		{20_000, 0, "the plan's CSV file lists each one"},
		{35_000, 70, "outlines are rounded to"},
		{210_000, 4, "the map is a summary"},
	} {
		page := render(t, large(t, c.stands, c.corners))
		if len(page) >= 20e6 || !strings.Contains(words(page), c.says) {
			t.Errorf("%d stands: the page has %d bytes, and should say %q", c.stands, len(page), c.says)
		}
	}
}

func BenchmarkWrite(b *testing.B) {
	for _, c := range []struct {
		name string
		run  func(*testing.B) *output.Run
	}{
		{"demo", func(b *testing.B) *output.Run { return solve(b, demo(b), loose) }},
		{"kluczbork", func(b *testing.B) *output.Run { return solve(b, testenv.Case(b, "kluczbork", "scenario.toml"), loose) }},
		{"million", func(b *testing.B) *output.Run { return large(b, 1_000_000, 0) }},
		{"million-polygons", func(b *testing.B) *output.Run { return large(b, 1_000_000, 4) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			run := c.run(b)
			summary, size := output.NewSummary(run), len(render(b, run))
			for b.Loop() {
				if err := output.Report(b.Context(), io.Discard, run, summary); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(size)/1e6, "MB")
		})
	}
}
