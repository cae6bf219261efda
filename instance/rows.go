package instance

import (
	"context"
	"fmt"
	"hash/maphash"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/fault"
)

// Linear returns p as weighted sums of the stands' outputs. A constraint's Level
// rows come first, then its flow rows by period. A side that is infinite makes no row.
// An objective with Worst is no such sum: see Problem.WorstIn.
func (p *Problem) Linear(ctx context.Context) (*Linear, error) {
	if err := p.validate(false); err != nil {
		return nil, err
	}
	if p.Objective.Worst {
		return nil, fault.Fault{
			Cause:  "the worst period's amount can be the objective of a solve or an export, but not here",
			Remedy: "give the output a min or a max in each period instead",
		}
	}
	o := p.outline()
	constants, err := o.weigh(ctx)
	if err != nil {
		return nil, err
	}
	constant := func(terms []Term) (sum float64) {
		for _, term := range terms {
			sum += term.Factor * constants[o.Measures[term.Measure].Weighting]
		}
		return sum
	}
	o.Constant = constant(o.Objective)
	for r := range o.Rows {
		o.Rows[r].Constant = constant(o.Rows[r].Terms)
	}
	return o.Linear, nil
}

// An outline is a Linear that has as yet no weights, only a recipe for each weighting.
type outline struct {
	*Linear
	problem *Problem
	layout  Layout

	zones      [][]int32 // distinct; zone 0 is the whole forest
	zoneByHash map[uint64][]int
	seed       maphash.Seed
	recipes    interned[recipe]
	measures   interned[Measure]

	names map[string]bool
	uses  map[string]int // of each label
}

type recipe struct {
	zone           int
	mean, adjusted bool
}

func (p *Problem) outline() *outline {
	o := &outline{
		Linear: &Linear{Minimize: p.Objective.Minimize}, problem: p, layout: p.Catalogue.Layout(),
		zones: [][]int32{nil}, zoneByHash: make(map[uint64][]int), seed: maphash.MakeSeed(),
		names: make(map[string]bool), uses: make(map[string]int),
	}
	m, size := o.measure(p.Objective.output(), nil, false)
	for t, to := p.Objective.Span(size); t < to; t++ {
		o.Objective = append(o.Objective, Term{m, t, 1})
	}
	for k := range p.Constraints {
		if p.Constraints[k].Each {
			continue
		}
		rows := o.rows(k)
		o.name(p.Constraints[k].label(), rows)
		o.Rows = append(o.Rows, rows...)
	}
	o.Measures = o.measures.items
	return o
}

// measure returns the index of a measure, and its number of periods.
func (o *outline) measure(output string, zone []int32, mean bool) (m, size int) {
	adjusted := output == AdjustedResistance && o.problem.Forest.bordered() && steps(o.problem.Depth) > 0
	weighting := o.recipes.add(recipe{o.zone(zone), mean, adjusted})
	source := o.layout.source(output)
	return int(o.measures.add(Measure{source, int(weighting)})), o.layout.Size(source)
}

func (o *outline) zone(stands []int32) int {
	if stands == nil || len(stands) == len(o.problem.Forest.Stands) {
		return 0
	}
	hash := uint64(0)
	for _, i := range stands {
		hash = maphash.Comparable(o.seed, hash+uint64(i))
	}
	for _, z := range o.zoneByHash[hash] {
		if slices.Equal(o.zones[z], stands) {
			return z
		}
	}
	o.zoneByHash[hash] = append(o.zoneByHash[hash], len(o.zones))
	o.zones = append(o.zones, stands)
	return len(o.zones) - 1
}

// rows returns constraint k's rows, each named by what follows its label.
func (o *outline) rows(k int) []Row {
	con := &o.problem.Constraints[k]
	m, size := o.measure(con.Output, con.Stands, con.Mean)
	var rows []Row
	add := func(name string, kind RowKind, period int, lo, hi float64, terms ...Term) {
		rows = append(rows, Row{Name: name, Kind: kind, Period: period, Terms: terms, Min: lo, Max: hi})
	}
	if con.Base != nil {
		rows = o.baseRows(con, m, size)
	}
	for _, t := range con.chosen(size) {
		switch lo, hi := con.limits(t); {
		case math.IsInf(lo, -1) && math.IsInf(hi, 1), con.Base != nil:
		case con.Sum && rows != nil:
			rows[0].Terms = append(rows[0].Terms, Term{m, t, 1})
		case con.Sum:
			add(" over the periods", Level, -1, lo, hi, Term{m, t, 1})
		case o.perPeriod(con.Output):
			add(fmt.Sprintf(" in period %d", t+1), Level, t, lo, hi, Term{m, t, 1})
		default:
			add("", Level, -1, lo, hi, Term{m, 0, 1})
		}
	}
	if f := con.Flow; f != nil && f.From != nil && con.holdsIn(0) {
		if !math.IsInf(f.Down, 1) {
			add(": fall from the past period to period 1", FlowDown, 0, (1-f.Down)**f.From, math.Inf(1), Term{m, 0, 1})
		}
		if !math.IsInf(f.Up, 1) {
			add(": rise from the past period to period 1", FlowUp, 0, math.Inf(-1), (1+f.Up)**f.From, Term{m, 0, 1})
		}
	}
	for t := 1; t < size && con.Flow != nil; t++ {
		if !con.holdsIn(t-1) || !con.holdsIn(t) {
			continue
		}
		if down := con.Flow.Down; !math.IsInf(down, 1) {
			add(fmt.Sprintf(": fall from period %d to %d", t, t+1), FlowDown, t, 0, math.Inf(1), Term{m, t, 1}, Term{m, t - 1, down - 1})
		}
		if up := con.Flow.Up; !math.IsInf(up, 1) {
			add(fmt.Sprintf(": rise from period %d to %d", t, t+1), FlowUp, t, math.Inf(-1), 0, Term{m, t, 1}, Term{m, t - 1, -1 - up})
		}
	}
	if con.Even != nil {
		rows = append(rows, evenRows(*con.Even, m, con.chosen(size))...)
	}
	for r := range rows {
		rows[r].Constraint, rows[r].Penalty = k, con.Penalty
	}
	return rows
}

func (o *outline) perPeriod(output string) bool {
	return o.layout.Outputs[o.layout.source(output)].PerPeriod
}

// name puts the label before each row's name, numbered if one is taken.
func (o *outline) name(label string, rows []Row) {
	prefix := label
	for slices.ContainsFunc(rows, func(r Row) bool { return o.names[prefix+r.Name] }) {
		o.uses[label]++
		prefix = fmt.Sprintf("%s (%d)", label, o.uses[label]+1)
	}
	for r := range rows {
		rows[r].Name = prefix + rows[r].Name
		o.names[rows[r].Name] = true
	}
}

func (c *Constraint) label() string {
	switch {
	case c.Name != "":
		return c.Name
	case c.Mean:
		return "mean " + c.Output
	default:
		return c.Output
	}
}

// limits returns c's limits in period t.
func (c *Constraint) limits(t int) (lo, hi float64) {
	lo, hi = math.Inf(-1), math.Inf(1)
	if len(c.Min) > 0 {
		lo = c.Min[min(t, len(c.Min)-1)]
	}
	if len(c.Max) > 0 {
		hi = c.Max[min(t, len(c.Max)-1)]
	}
	return lo, hi
}

// weigh fills the weightings, and returns what unplanned land adds to each.
func (o *outline) weigh(ctx context.Context) (constants []float64, err error) {
	var c *condenser
	f, total := o.problem.Forest, 0
	for _, r := range o.recipes.items {
		if r.adjusted && c == nil {
			if c, err = newCondenser(ctx, o.problem); err != nil {
				return nil, err
			}
		}
		var w Weighting
		zone, constant := o.zones[r.zone], 0.0
		if r.adjusted {
			w, constant, err = c.condense(ctx, zone)
		} else {
			w, err = f.areas(zone), ctx.Err()
		}
		if err != nil {
			return nil, err
		}
		if r.mean {
			area := f.area(zone)
			constant /= area
			for k := range w.Weights {
				w.Weights[k] /= area
			}
		}
		if total += len(w.Weights); total > maxWeights {
			return nil, fault.Fault{
				Cause:  fmt.Sprintf("the constraints' zones need more than %d weights, which is the limit", maxWeights),
				Remedy: "use fewer or smaller zones, or a smaller neighbourhood depth",
			}
		}
		o.Weightings, constants = append(o.Weightings, w), append(constants, constant)
	}
	return constants, nil
}

func (f *Forest) areas(zone []int32) Weighting {
	w := Weighting{Stands: slices.Clone(zone), Weights: make([]float64, f.zoneSize(zone))}
	for k := range w.Weights {
		w.Weights[k] = f.Stands[member(zone, k)].Area
	}
	return w
}
