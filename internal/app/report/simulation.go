package report

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/digits"
	"github.com/pinhal/pinhal/internal/plan/futures"
)

// SimulationInput is some plans, played through the same futures. Input's Result,
// Options and Started are not used.
type SimulationInput struct {
	Input
	Results []futures.Result
	Files   []string // of the plans
	Seed    uint64
	Fires   string // where the footprints come from
}

var loadSimulationFrame = mappedFrame("simulation.html", nil, "page.js")

type simulationPage struct {
	shell
	Spreads, Differences []spreadTable
	Targets              []missedTarget
	Labels               []string
}

// A spreadTable has a row for each statistic and a column for each output.
type spreadTable struct {
	Title, File, Remark string
	Columns             []fact
	Rows                [][]string
}

// A missedTarget has, for each plan, the share of futures that miss it.
type missedTarget struct {
	Name, Sentence string
	Shares         []string
}

type simulation struct {
	*run
	in   SimulationInput
	runs int
}

// tabledSpreads is how many of futures.Reported fit across a phone.
const tabledSpreads = 3

// WriteSimulation writes the page of a simulation.
func WriteSimulation(w io.Writer, in SimulationInput) error {
	frame, err := loadSimulationFrame()
	if err != nil {
		return err
	}
	in.Result = &pinhal.Result{Rows: in.Results[0].Rows}
	s := &simulation{run: newRun(in.Input), in: in, runs: len(in.Results[0].Spreads[0].Sample)}
	p := &simulationPage{shell: s.shell(frame, s.headline()), Targets: s.missed()}
	p.Assumptions.Groups = slices.Insert(p.Assumptions.Groups, 0, s.method())
	for k := range in.Results {
		if p.Labels, p.Spreads = append(p.Labels, s.label(k)), append(p.Spreads, s.spreads(k)); k > 0 {
			p.Differences = append(p.Differences, s.differences(k))
		}
	}
	d := &data{Periods: s.periods, Charts: s.charts()}
	p.Stands = s.chances(d)
	return write(w, frame, p, &p.Data, d)
}

func (s *simulation) label(k int) string {
	if len(s.in.Results) == 1 {
		return "This plan"
	}
	return fmt.Sprint("Plan ", k+1)
}

// rough writes a sampled figure to four digits, since the rest is noise.
func rough(x float64) string { return digits.Format(rounded(x, 4, math.Round), 4) }

// roughShare never rounds a share up to all.
func roughShare(x float64) string { return digits.Beside(100*x, 100, 3) + "%" }

func (s *simulation) headline() headline {
	r, money := &s.in.Results[0], s.unit(instance.NPV)
	value, burnt := r.Spreads[0], r.Spreads[slices.Index(futures.Reported[:], instance.Burnt)]
	h := headline{
		Tone: plain, Status: plural(s.runs, "future"),
		Title: fmt.Sprintf("%s is worth %s on average, and %s in the worst 5%% of futures", s.label(0), inMillions(value.Expected, money), inMillions(rounded(value.Worst, 4, math.Round), money)),
		Lead:  "In each future, fires burn neighbouring stands together. A stand that is killed is salvaged and replanted, and follows the plan's work for after a fire.",
		Figures: []fact{
			{"Nine futures in ten are worth", inMillions(rounded(value.P5, 4, math.Round), money), "to " + inMillions(rounded(value.P95, 4, math.Round), money)},
			{"A bad future costs", inMillions(rounded(value.Expected-value.Worst, 3, math.Round), money), "the worst 5%, against the average"},
			{"Killed by fire, on average", amount(burnt.Expected, 3, "ha"), amount(burnt.Worst, 3, "ha") + " in the worst 5%"},
			{"The forest", amount(s.area, 4, "ha"), plural(len(s.stands), "stand") + ", " + s.horizon()},
		},
	}
	if s.runs < 200 {
		h.Tone, h.Lead = careful, "With so few futures the worst 5% are a rough guess: raise --runs. "+h.Lead
	}
	return h
}

func (s *simulation) table(of func(q int) futures.Summary, sign bool) spreadTable {
	t := spreadTable{Columns: []fact{{}}}
	for _, name := range []string{"Expected", "Mean of the futures", "5th percentile", "Median", "95th percentile", "Mean of the worst 5%"} {
		t.Rows = append(t.Rows, []string{name})
	}
	for q, output := range futures.Reported[:tabledSpreads] {
		t.Columns = append(t.Columns, fact{Label: [...]string{"Value", "Harvest", "Burnt"}[q], Remark: s.unit(output)})
		x := of(q)
		for row, v := range []float64{x.Expected, x.Mean, x.P5, x.P50, x.P95, x.Worst} {
			text := rough(v)
			if sign && v > 0 {
				text = "+" + text
			}
			t.Rows[row] = append(t.Rows[row], text)
		}
	}
	return t
}

func (s *simulation) spreads(k int) spreadTable {
	r, path := &s.in.Results[k], s.in.Files[k]
	t := s.table(func(q int) futures.Summary { return r.Spreads[q].Summary }, false)
	t.Title, t.File = s.label(k), inFolder(path)
	t.Remark = fmt.Sprintf("The mean value has a standard error of %s. Harvest leaves out salvage, and land that burns twice counts twice.",
		amount(rounded(r.Spreads[0].Error, 2, math.Round), 2, s.unit(instance.NPV)))
	return t
}

func (s *simulation) differences(k int) spreadTable {
	d := &s.in.Results[k].Differences
	t := s.table(func(q int) futures.Summary { return d[q].Summary }, true)
	better, worse := []string{"Futures where better"}, []string{"Futures where worse"}
	for q := range tabledSpreads {
		better, worse = append(better, roughShare(d[q].Better)), append(worse, roughShare(d[q].Worse))
	}
	t.Title, t.Rows = s.label(k)+" less plan 1", append(t.Rows, better, worse)
	t.Remark = "The worst 5% are the futures in which this plan does worst against plan 1."
	return t
}

func (s *simulation) missed() (all []missedTarget) {
	rows := s.Result.Rows
	for from, to := 0, 0; from < len(rows) && len(all) < mostTargets; from = to {
		var own []int
		for ; to < len(rows) && rows[to].Constraint == rows[from].Constraint; to++ {
			own = append(own, to)
		}
		c := &s.problem.Constraints[rows[from].Constraint]
		t := missedTarget{Name: targetName(c), Sentence: s.sentence(c, own)}
		for _, r := range s.in.Results {
			t.Shares = append(t.Shares, roughShare(float64(r.Misses[rows[from].Constraint])/float64(s.runs)))
		}
		all = append(all, t)
	}
	return all
}

func (s *simulation) method() factGroup {
	g := factGroup{Title: "The futures"}
	g.add("Drawn", "%s, with seed %d. Every plan meets the same ones.", plural(s.runs, "future"), s.in.Seed)
	g.add("Fires", "%s", s.in.Fires)
	g.add("Together", "%s of the fire comes in those footprints, and the rest to single stands. Each stand keeps its own chance of fire, so the means do not depend on the footprints.",
		roughShare(s.in.Results[0].Together))
	g.add("Left out", "Years are independent of one another. Prices do not fall when much is salvaged, and the plan is not made again after a fire.")
	return g
}

// chances adds each stand's chance of being lost under each plan.
func (s *simulation) chances(d *data) *standSection {
	const perValue, perID = 6, 40
	planned := *s.run
	planned.evaluation = new(instance.Evaluation) // stands are then listed where there is no map
	longest := 0
	for i := range s.stands {
		longest = max(longest, min(len(s.stands[i].ID), mostIDBytes))
	}
	section, geometry, shown := planned.chooseStands(perID+longest+perValue*(standFacts+len(s.in.Results)), nil)
	if d.Map = geometry; len(shown) == 0 {
		section.Remark = "The stands are too many to list here, and have no polygons. stand_risk.csv gives each one's chance."
		return section
	}
	selected := s.selectStands(shown)
	var columns []column
	for k, r := range s.in.Results {
		c := column{Key: "chance", Title: "Chance of being lost", Unit: "%", Scale: "amount", About: "That fire kills the stand at least once in " + plural(len(s.periods)*s.simulator.Horizon.Years, "year") + "."}
		if len(s.in.Results) > 1 {
			c.Title = "Chance of loss, plan " + fmt.Sprint(k+1)
		}
		columns = append(columns, selected.with(c, func(j, _ int) float64 { return 100 * r.Chance[shown[j]] }))
	}
	facts := selected.facts()
	for k := range facts {
		facts[k].Scale = ""
	}
	d.Stands = selected.describe(append(columns, facts...))
	return section
}
