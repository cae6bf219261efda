package output

import (
	"cmp"
	"math"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/instance/scenario"
)

// priceNoise is the share of the LP's value below which a row's whole worth, its
// price times its size, is taken for rounding error.
const priceNoise = 1e-10

// dust is a size that says no more about a row's scale than 0 does.
const dust = 1e-9

// An Outcome is what a plan achieves, or the bare problem if there is no plan.
type Outcome struct {
	Stands Number `json:"stands"`
	Area   Number `json:"area_ha"`

	Sense   string `json:"sense,omitempty"` // "maximize" or "minimize"
	Output  string `json:"objective_output,omitempty"`
	Unit    string `json:"objective_unit,omitempty"`
	Over    string `json:"objective_over,omitempty"` // such as "in the worst of periods 1 to 5"
	Penalty Number `json:"penalty"`

	SplitStands int               `json:"split_stands"`
	Constraints []Constraint      `json:"constraints"`
	Totals      map[string]Number `json:"totals"` // of the outputs without periods
	Means       map[string]Number `json:"means"`
	Periods     []Period          `json:"periods"`

	layout     instance.Layout
	operations []string // in the order in which they are shown
	own        bool     // the scenario has operations, outputs or costs of its own
	losses     bool
}

// A Constraint is one row of the problem, in the user's units.
type Constraint struct {
	Name        string `json:"name"`
	Value       Number `json:"value"`
	Min         Number `json:"min"`
	Max         Number `json:"max"`
	ShadowPrice Number `json:"shadow_price"`
	Binding     bool   `json:"binding"`
	Missed      Number `json:"missed"`
	Penalty     Number `json:"penalty"` // for each unit missed; none if the row is hard

	Output string `json:"output"`
	Unit   string `json:"unit,omitempty"`
	Mean   bool   `json:"mean"`
	Kind   string `json:"kind"`
	Period Number `json:"period"` // from 1

	Amount   Number `json:"amount"`
	Previous Number `json:"previous"`

	change Number // the share by which a flow row lets its amount move, or a ratio's multiple
}

// The kinds of Constraint.
const (
	Level    = "level"
	FlowDown = "flow_down"
	FlowUp   = "flow_up"
	Ratio    = "ratio"
)

// A Period is what a plan does and yields in one period.
type Period struct {
	Period     int               `json:"period"` // from 1
	Year       Number            `json:"year"`   // of its operations
	Resistance Number            `json:"adjusted_resistance"`
	Totals     map[string]Number `json:"totals"`
	Means      map[string]Number `json:"means"`
	Operations map[string]Work   `json:"operations,omitempty"`
}

// Work is how much of an operation is done. A split stand counts by its shares.
type Work struct {
	Stands Number `json:"stands"`
	Area   Number `json:"area_ha"`
}

// newOutcome takes a nil s, plan or e for what does not exist.
func newOutcome(s *scenario.Scenario, rows []instance.Row, plan instance.Plan, e *instance.Evaluation) Outcome {
	o := Outcome{Stands: none(), Area: none(), Penalty: none(), Constraints: []Constraint{}, Periods: []Period{}}
	if s == nil {
		return o
	}
	p := s.Problem
	o.layout, o.losses = p.Catalogue.Layout(), p.Models() != nil && p.Models().Losses
	o.Stands, o.Area = Number(len(p.Forest.Stands)), 0
	for i := range p.Forest.Stands {
		o.Area += Number(p.Forest.Stands[i].Area)
	}
	o.Sense, o.Output = sense(p.Objective.Minimize), cmp.Or(p.Objective.Output, instance.NPV)
	o.Unit, o.Over = o.unitOf(o.Output, false), p.Objective.Over(o.layout.Periods)

	if e == nil {
		for _, row := range rows {
			nan := math.NaN()
			o.addRow(p, instance.RowValue{Row: row, Value: nan, Missed: nan, Amount: nan, Previous: nan})
		}
		return o
	}
	for _, row := range e.Rows {
		o.addRow(p, row)
	}
	o.Penalty = Number(e.Penalty)
	o.addTotals(s, e)
	o.addWork(p, plan)
	return o
}

// unitOf returns the unit of an output's total or of its mean, if it is known.
func (o *Outcome) unitOf(output string, mean bool) string {
	unit := ""
	if at := o.layout.Index(output); at >= 0 {
		unit = o.layout.Outputs[at].Unit
	}
	switch {
	case !mean:
		return unit
	case output == instance.EndingAge:
		return "years"
	case unit == "" || unit == "ha":
		return ""
	}
	return unit + "/ha"
}

func (o *Outcome) addRow(p *instance.Problem, row instance.RowValue) {
	c := Constraint{
		Name: row.Name, Value: Number(row.Value), Min: Number(row.Min), Max: Number(row.Max), Missed: Number(row.Missed),
		Amount: Number(row.Amount), Kind: Level, ShadowPrice: none(), Penalty: none(), Period: none(), Previous: none(),
	}
	if row.Penalty > 0 {
		c.Penalty = Number(row.Penalty)
	}
	if row.Period >= 0 {
		c.Period = Number(row.Period + 1)
	}
	source := p.Constraints[row.Constraint]
	c.Output, c.Mean, c.Unit = source.Output, source.Mean, o.unitOf(source.Output, source.Mean)
	switch row.Kind {
	case instance.FlowDown:
		c.Kind, c.Previous, c.change = FlowDown, Number(row.Previous), Number(source.Flow.Down)
	case instance.FlowUp:
		c.Kind, c.Previous, c.change = FlowUp, Number(row.Previous), Number(source.Flow.Up)
	case instance.Ratio:
		c.Kind, c.Previous, c.change = Ratio, Number(row.Previous), Number(-row.Terms[1].Factor)
	}
	o.Constraints = append(o.Constraints, c)
}

func (o *Outcome) price(prices []float64, lp float64) {
	for r, price := range prices {
		c := &o.Constraints[r]
		size := 0.0
		for _, n := range []Number{c.Min, c.Max, c.Amount, c.Previous} {
			if n.Finite() {
				size = max(size, math.Abs(float64(n)))
			}
		}
		c.ShadowPrice = 0
		if c.Binding = price != 0 && (size < dust || math.Abs(price)*size > priceNoise*math.Abs(lp)); c.Binding {
			c.ShadowPrice = Number(price)
		}
	}
}

func (o *Outcome) addTotals(s *scenario.Scenario, e *instance.Evaluation) {
	o.Totals, o.Means = map[string]Number{}, map[string]Number{}
	for t := range e.Layout.Periods {
		period := Period{Period: t + 1, Year: Year(s, t), Resistance: none(), Totals: map[string]Number{}, Means: map[string]Number{}}
		if t < len(e.MeanAdjusted) {
			period.Resistance = Number(e.MeanAdjusted[t])
		}
		o.Periods = append(o.Periods, period)
	}
	for at, output := range e.Layout.Outputs {
		for t, total := range e.Totals[e.Layout.Offset(at):][:e.Layout.Size(at)] {
			totals, means := o.Totals, o.Means
			if output.PerPeriod {
				totals, means = o.Periods[t].Totals, o.Periods[t].Means
			}
			totals[output.Name], means[output.Name] = Number(total), Number(total)/o.Area
		}
	}
}

// Year returns the calendar year of a period's operations. A table does not say
// when they fall, so they are put at the period's end.
func Year(s *scenario.Scenario, period int) Number {
	if simulator := s.Problem.Models(); simulator != nil && simulator.Horizon.StartYear != 0 {
		return Number(simulator.Horizon.OperationYear(period))
	}
	if s.StartYear != 0 && s.Years != 0 {
		return Number(s.StartYear + (period+1)*s.Years)
	}
	return none()
}

func (o *Outcome) addWork(p *instance.Problem, plan instance.Plan) {
	o.operations = p.OperationNames()
	_, o.own = p.Catalogue.(*instance.Silviculture)
	simulated := o.operations != nil
	var names []string // in order of first use, so that sums do not vary
	work := map[string]*Work{}
	for k, a := range plan {
		if k > 0 && plan[k-1].Stand == a.Stand && (k == 1 || plan[k-2].Stand != a.Stand) {
			o.SplitStands++
		}
		if !simulated {
			continue
		}
		w := work[a.Prescription]
		if w == nil {
			w = new(Work)
			work[a.Prescription], names = w, append(names, a.Prescription)
		}
		w.Stands += Number(a.Share)
		w.Area += Number(a.Share * p.Forest.Stands[a.Stand].Area)
	}
	if !simulated {
		return
	}
	for t := range o.Periods {
		sums := map[string]Work{}
		for _, op := range o.operations {
			sums[op] = Work{}
		}
		for _, name := range names {
			op := operation(name, t)
			sum := sums[op]
			sums[op] = Work{sum.Stands + work[name].Stands, sum.Area + work[name].Area}
		}
		o.Periods[t].Operations = sums
	}
}
