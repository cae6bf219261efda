package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pinhal/pinhal/instance"
)

const (
	mostCharts = 8  // of quantities by period
	ageClasses = 12 // at most; the last is open above
)

// A series is written to JSON with null for what is not finite.
type series []float64

func (s series) MarshalJSON() ([]byte, error) {
	b := []byte{'['}
	for k, x := range s {
		if k > 0 {
			b = append(b, ',')
		}
		if finite(x) {
			b = strconv.AppendFloat(b, x, 'g', -1, 64)
		} else {
			b = append(b, "null"...)
		}
	}
	return append(b, ']'), nil
}

func filled(n int, x float64) series { return slices.Repeat(series{x}, n) }

// A chart shows marks over named categories.
type chart struct {
	Key        string   `json:"key"`
	Title      string   `json:"title"`
	Caption    string   `json:"caption"`
	Unit       string   `json:"unit"`
	Axis       string   `json:"axis"`
	Categories []string `json:"categories"`
	Marks      []mark   `json:"marks"`

	// Span is the least range of the axis, so that a trifling change looks it.
	Span float64 `json:"span"`
}

// A mark is one series of a chart. Its kinds and styles are those of chart.js.
type mark struct {
	Kind   string `json:"kind"`
	Style  string `json:"style"`
	Name   string `json:"name"`
	Values series `json:"values"`
	Upper  series `json:"upper,omitempty"` // of a band, whose Values are its lower edge
}

// charts draws each quantity once, with the limits of all the constraints on it.
func (r *run) charts() []chart {
	var charts []chart
	if r.evaluation != nil {
		quantities := r.quantities()
		for _, q := range quantities[:min(len(quantities), mostCharts)] {
			charts = append(charts, r.periodChart(q))
		}
	}
	if ages, ok := r.ageChart(); ok {
		charts = slices.Insert(charts, min(2, len(charts)), ages)
	}
	return slices.Insert(charts, min(3, len(charts)), r.lossCharts()...)
}

// A quantity is a total or a mean by period, and the limits on it.
type quantity struct {
	key, title, unit string
	output           string
	mean, zone       bool

	values, least, most series
	flowLow, flowHigh   series
}

func (r *run) newQuantity(output string, mean bool, values []float64) *quantity {
	n, inf := len(r.periods), math.Inf(1)
	return &quantity{
		key: output, title: outputTitle(output), unit: r.unit(output), output: output, mean: mean, values: values,
		least: filled(n, -inf), most: filled(n, inf), flowLow: filled(n, -inf), flowHigh: filled(n, inf),
	}
}

func (r *run) quantities() []*quantity {
	var all []*quantity
	if r.perPeriod(instance.Volume) {
		all = append(all, r.newQuantity(instance.Volume, false, r.totals(instance.Volume)))
	}
	if r.perPeriod(instance.Resistance) {
		all = append(all, r.newQuantity(instance.AdjustedResistance, true, r.evaluation.MeanAdjusted))
	}
	var q *quantity
	for k, row := range r.evaluation.Rows {
		if k == 0 || row.Constraint != r.evaluation.Rows[k-1].Constraint {
			q = nil
			if row.Period >= 0 {
				q, all = r.quantityOf(k, all)
			}
		}
		if q != nil {
			q.add(row, r.problem.Constraints[row.Constraint].Flow)
		}
	}
	for _, output := range r.outputsByInterest() {
		charted := slices.ContainsFunc(all, func(q *quantity) bool { return q.output == output })
		if r.perPeriod(output) && !charted && !isResistance(output) && (output == r.objective() || len(all) < 2) {
			all = append(all, r.newQuantity(output, false, r.totals(output)))
		}
	}
	return all
}

// quantityOf finds or adds what row k limits. It returns nil if there is no room.
func (r *run) quantityOf(k int, all []*quantity) (*quantity, []*quantity) {
	index := r.evaluation.Rows[k].Constraint
	c := &r.problem.Constraints[index]
	for _, q := range all {
		if c.Stands == nil && !q.zone && q.output == c.Output && q.mean == c.Mean {
			return q, all
		}
	}
	if len(all) >= mostCharts {
		return nil, all
	}
	q := r.newQuantity(c.Output, c.Mean, filled(len(r.periods), math.NaN()))
	q.key, q.unit, q.zone = fmt.Sprint("constraint-", index), r.Rows[k].Unit, c.Stands != nil
	if name := targetName(c); name != q.title {
		q.title += ": " + name
	}
	if q.zone {
		q.title += " (" + plural(len(c.Stands), "stand") + ")"
	}
	return q, append(all, q)
}

func (q *quantity) add(row instance.RowValue, flow *instance.Flow) {
	t := row.Period
	know := func(t int, x float64) {
		if t >= 0 && math.IsNaN(q.values[t]) {
			q.values[t] = x
		}
	}
	know(t, row.Amount)
	switch row.Kind {
	case instance.Level:
		q.least[t], q.most[t] = max(q.least[t], row.Min), min(q.most[t], row.Max)
	case instance.FlowDown:
		know(t-1, row.Previous)
		q.flowLow[t] = max(q.flowLow[t], (1-flow.Down)*row.Previous)
	case instance.FlowUp:
		know(t-1, row.Previous)
		q.flowHigh[t] = min(q.flowHigh[t], (1+flow.Up)*row.Previous)
	}
}

func (r *run) periodChart(q *quantity) chart {
	c := chart{Key: q.key, Title: q.title, Unit: q.unit, Axis: r.periodAxis(), Caption: "The total in each period."}
	for _, p := range r.periods {
		c.Categories = append(c.Categories, p.Short)
	}
	plan := mark{Kind: "bars", Style: "plan", Name: "This plan", Values: q.values}
	if q.mean {
		plan.Kind, c.Caption = "line", "The mean in each period, weighted by area."
	}
	if r.losses() {
		c.Caption = strings.Replace(c.Caption, "The ", "The expected ", 1)
	}
	if slices.ContainsFunc(q.flowLow, finite) || slices.ContainsFunc(q.flowHigh, finite) {
		c.Marks = append(c.Marks, mark{Kind: "band", Style: "band", Name: "Range allowed", Values: q.flowLow, Upper: q.flowHigh})
		c.Caption += " The range allowed follows from the period before."
	}
	if q.mean && isResistance(q.output) {
		c.Span = resistanceStep
	}
	if q.key == instance.AdjustedResistance {
		c.Caption = "The share of trees expected to survive fire in each period, as a mean over the forest."
		if len(r.problem.Forest.Borders) > 0 {
			own := slices.Clone(r.totals(instance.Resistance))
			for t := range own {
				own[t] /= r.area
			}
			plan.Name, c.Caption = "Adjusted", c.Caption+" Adjusted counts fire from the neighbours."
			c.Marks = append(c.Marks, mark{Kind: "line", Style: "other", Name: "Own", Values: own})
		}
	}
	c.Marks = append(c.Marks, plan)
	if slices.ContainsFunc(q.least, finite) {
		c.Marks = append(c.Marks, mark{Kind: "limit", Style: "least", Name: "Target: at least", Values: q.least})
	}
	if slices.ContainsFunc(q.most, finite) {
		c.Marks = append(c.Marks, mark{Kind: "limit", Style: "most", Name: "Target: at most", Values: q.most})
	}
	return c
}

// ageChart shows the area in each age class, at the start and at the end.
func (r *run) ageChart() (chart, bool) {
	c := chart{Key: "ages", Title: "Age classes", Unit: "ha", Axis: "Age in years"}
	var byYear [][]float64 // hectares, for each mark
	add := func(style, name string, n int, stand func(k int) (age, area float64)) {
		areas, sum := make([]float64, instance.MaxAge+instance.MaxYears+1), 0.0
		for k := range n {
			age, area := stand(k)
			areas[int(min(max(age, 0), float64(len(areas)-1)))] += area
			sum += age * area
		}
		byYear = append(byYear, areas)
		c.Marks = append(c.Marks, mark{Kind: "bars", Style: style, Name: strings.TrimSuffix(name, ",")})
		c.Caption += fmt.Sprintf("%s the mean age is %s. ", name, amount(sum/r.area, 3, "years"))
	}
	if r.simulator != nil {
		add("other", "At the start", len(r.stands), func(i int) (float64, float64) { return float64(r.stands[i].Age), r.stands[i].Area })
	}
	if plan := r.Result.Plan; (r.losses() || r.own != nil) && r.evaluation != nil {
		// A stand's expected age is one that it never has, so it belongs in no class.
		name, whole := "At the end, with no fire,", "With fire it is expected to be %s."
		if r.own != nil {
			name, whole = "At the end, in the stands' main parts,", "Over all their parts it is %s."
		}
		add("plan", name, len(plan), func(k int) (float64, float64) {
			s := &r.stands[plan[k].Stand]
			ages, _ := r.course(plan[k])
			return float64(ages[len(ages)-1]), plan[k].Share * s.Area
		})
		c.Caption += fmt.Sprintf(whole, amount(r.sum(instance.EndingAge)/r.area, 3, "years"))
	} else if r.totals(instance.EndingAge) != nil && !r.perPeriod(instance.EndingAge) {
		plan, offset, width := r.Result.Plan, r.layout.Offset(r.layout.Index(instance.EndingAge)), r.layout.Width()
		add("plan", "At the end", len(plan), func(k int) (float64, float64) {
			return r.evaluation.Values[k*width+offset], plan[k].Share * r.stands[plan[k].Stand].Area
		})
	}
	c.classify(byYear)
	return c, len(byYear) > 0
}

// classify sums hectares by year of age into classes of 5, 10 or 20 years.
func (c *chart) classify(byYear [][]float64) {
	oldest := 0
	for _, areas := range byYear {
		for age, area := range areas {
			if area > 0 {
				oldest = max(oldest, age)
			}
		}
	}
	width := 5
	for width < 20 && oldest/width >= ageClasses {
		width *= 2
	}
	classes := min(oldest/width+1, ageClasses)
	for k := range classes {
		c.Categories = append(c.Categories, fmt.Sprintf("%d–%d", k*width, (k+1)*width-1))
	}
	if oldest/width >= classes {
		c.Categories[classes-1] = fmt.Sprintf("%d+", (classes-1)*width)
	}
	for m, areas := range byYear {
		c.Marks[m].Values = make(series, classes)
		for age, area := range areas[:oldest+1] {
			c.Marks[m].Values[min(age/width, classes-1)] += area
		}
	}
}
