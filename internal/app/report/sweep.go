package report

import (
	"cmp"
	"fmt"
	"html/template"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/digits"
)

// A Sweep is what the page of a sweep shows.
type Sweep struct {
	Scenario string   // its path
	Set      []string // the overrides that all the scenarios share
	Keys     []string // the settings that vary

	// Output is empty unless all the scenarios have the same objective.
	Output, Unit string
	Minimize     bool

	Outcomes []Quantity // each row's other figures
	Rows     []SweepRow
	Tally    string // such as "5 optimal, 1 infeasible"
	Caveats  []string
	Version  string
}

// A Quantity names a figure.
type Quantity struct{ Title, Unit string }

// A SweepRow is one scenario. A figure that does not exist is NaN.
type SweepRow struct {
	Values          []string // one for each key
	Status, Message string
	Report          string // a relative address, or empty

	Objective, Bound, Gap, Seconds float64
	Outcomes                       []float64
}

var loadSweepFrame = sync.OnceValues(func() (*frame, error) {
	return newFrame("sweep.html", []string{"page.css", "chart.css", "sweep.css", "print.css"}, []string{"common.js", "address.js", "chart.js", "sweep.js"})
})

// WriteSweep writes the page of a sweep.
func WriteSweep(w io.Writer, s Sweep) error {
	frame, err := loadSweepFrame()
	if err != nil {
		return err
	}
	p := sweepPage{Sweep: s, Frame: frame, Headline: s.headline(), Measures: s.measures()}
	p.Name = filepath.Base(filepath.Dir(s.Scenario)) + "/" + filepath.Base(s.Scenario)
	data := sweepData{Keys: s.Keys, Measures: p.Measures, Best: s.best()}
	for k, r := range s.Rows {
		p.Lines = append(p.Lines, r.line())
		p.Lines[k].Best = k == data.Best
		p.Planned = p.Planned || finite(r.Objective)
		data.Rows = append(data.Rows, sweepPoint{r.Values, r.Status, r.figures()})
	}
	return write(w, frame, &p, &p.Data, &data)
}

type sweepPage struct {
	Sweep
	Frame *frame
	Data  template.JS

	Name     string
	Headline headline
	Doubts   string // none: each scenario's own report has its notes
	Planned  bool
	Measures []sweepMeasure
	Lines    []sweepLine
}

// sweepData is what sweep.js reads.
type sweepData struct {
	Keys     []string       `json:"keys"`
	Measures []sweepMeasure `json:"measures"`
	Rows     []sweepPoint   `json:"rows"`
	Best     int            `json:"best"` // of Rows, or -1
}

// A sweepMeasure is a column of figures.
type sweepMeasure struct {
	Title   string `json:"title"`
	Unit    string `json:"unit"`
	Charted bool   `json:"charted"`
}

type sweepPoint struct {
	Values  []string `json:"values"`
	Status  string   `json:"status"`
	Figures series   `json:"figures"` // by measure
}

type sweepLine struct {
	SweepRow
	Tone    tone
	Best    bool
	Figures []string // by measure; none if there is no figure but the time
}

// best returns the first row of the best value, or -1 if none is better than another.
func (s *Sweep) best() int {
	best, differ := -1, false
	for k, r := range s.Rows {
		if !finite(r.Objective) {
			continue
		}
		other := best >= 0 && r.Objective != s.Rows[best].Objective
		if differ = differ || other; best < 0 || other && (r.Objective < s.Rows[best].Objective) == s.Minimize {
			best = k
		}
	}
	if !differ || s.Output == "" {
		return -1
	}
	return best
}

func (s *Sweep) valueTitle() string { return cmp.Or(outputTitle(s.Output), "Objective") }

func (s *Sweep) measures() []sweepMeasure {
	measures := []sweepMeasure{{s.valueTitle(), s.Unit, true}}
	for _, q := range s.Outcomes {
		measures = append(measures, sweepMeasure{q.Title, q.Unit, true})
	}
	return append(measures, sweepMeasure{"Proven bound", s.Unit, false}, sweepMeasure{"Gap", "%", false}, sweepMeasure{"Time", "s", false})
}

func (r *SweepRow) figures() series {
	return slices.Concat([]float64{r.Objective}, r.Outcomes, []float64{r.Bound, 100 * r.Gap, r.Seconds})
}

func (r *SweepRow) line() sweepLine {
	l := sweepLine{SweepRow: *r, Tone: careful}
	switch r.Status {
	case string(decomp.Optimal):
		l.Tone = good
	case string(decomp.Infeasible), "failed":
		l.Tone = bad
	case "not run":
		l.Tone = plain
	}
	if l.Message != "" && !finite(r.Objective) || l.Tone == plain {
		return l
	}
	significant := slices.Concat([]int{6}, slices.Repeat([]int{4}, len(r.Outcomes)), []int{6, 2, 2})
	for k, x := range r.figures() {
		if l.Figures = append(l.Figures, "–"); finite(x) {
			l.Figures[k] = digits.Format(x, significant[k])
		}
	}
	return l
}

func (s *Sweep) headline() headline {
	var planned []*SweepRow
	unsettled, widest := 0, 0.0
	for k := range s.Rows {
		r := &s.Rows[k]
		if finite(r.Objective) {
			planned, widest = append(planned, r), math.Max(widest, r.Gap)
		}
		if r.Status != string(decomp.Optimal) && r.Status != string(decomp.Infeasible) {
			unsettled++
		}
	}
	h := headline{
		Tone: good, Status: "All solved", Title: "No scenario has a plan",
		Lead: fmt.Sprintf("%s over %s: %s.", plural(len(s.Rows), "scenario"), strings.Join(s.Keys, " × "), s.Tally),
	}
	if unsettled > 0 {
		h.Tone, h.Status = careful, fmt.Sprintf("%s of %s not fully solved", whole(float64(unsettled)), whole(float64(len(s.Rows))))
	}
	if len(planned) == 0 {
		if unsettled > 0 {
			h.Title += " yet"
		} else {
			h.Tone, h.Status = bad, "Infeasible"
		}
		return h
	}
	h.Figures = []fact{{"Scenarios with a plan", whole(float64(len(planned))), "of " + whole(float64(len(s.Rows)))}}
	h.Title = "The scenarios differ in their objective"
	if s.Output != "" {
		s.addRange(&h, planned)
	}
	if finite(widest) {
		h.Figures = append(h.Figures, fact{"Widest gap", digits.Format(100*widest, 2) + "%", "between a plan and its proven bound"})
	}
	return h
}

// addRange names the scenarios of the highest and the lowest value.
func (s *Sweep) addRange(h *headline, planned []*SweepRow) {
	byValue := func(a, b *SweepRow) int { return cmp.Compare(a.Objective, b.Objective) }
	low, high := slices.MinFunc(planned, byValue), slices.MaxFunc(planned, byValue)
	worth := func(r *SweepRow) string { return amount(r.Objective, 6, s.Unit) }
	if worth(low) == worth(high) {
		h.Title = fmt.Sprintf("%s is %s wherever there is a plan", s.valueTitle(), worth(low))
		return
	}
	h.Title = fmt.Sprintf("%s runs from %s to %s", s.valueTitle(), digits.Format(low.Objective, 6), worth(high))
	ends := []fact{{"Highest", worth(high), s.settings(high)}, {"Lowest", worth(low), s.settings(low)}}
	if s.Minimize {
		slices.Reverse(ends)
	}
	h.Figures = append(h.Figures, ends...)
}

func (s *Sweep) settings(r *SweepRow) string {
	pairs := make([]string, len(s.Keys))
	for k, key := range s.Keys {
		pairs[k] = key + "\u00a0=\u00a0" + clip(r.Values[k], 40)
	}
	return strings.Join(pairs, ", ")
}
