package mip

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/kernel/highs"
	"github.com/pinhal/pinhal/internal/memory"
)

// The largest model that Build makes, which takes about 3 GB. HiGHS needs
// several times as much.
const (
	MaxColumns = 10_000_000
	MaxEntries = 200_000_000
)

const smallerModel = "use fewer stands or periods, or solve by column generation, which lists no prescriptions"

// Build returns p's whole model. It refuses one that is too large before it
// lists any prescription.
func Build(ctx context.Context, p *instance.Problem, form Form) (*Model, error) {
	if form != Condensed && form != Paper {
		return nil, fault.Newf("%q is not a form of the model; use %s or %s", form, Condensed, Paper)
	}
	b, err := newBuilder(ctx, p, form)
	if err != nil {
		return nil, err
	}
	count, err := b.count(ctx)
	if err != nil {
		return nil, err
	}
	if err := b.planRules(ctx); err != nil {
		return nil, err
	}
	if err := b.reserve(count); err != nil {
		return nil, err
	}
	b.addRows()
	b.addPolicyRows()
	b.addPartRows()
	b.addRuleRows()
	if err := b.addStands(ctx); err != nil {
		return nil, err
	}
	b.First = append(b.First, len(b.Prescriptions))
	if err := b.addResistances(ctx); err != nil {
		return nil, err
	}
	b.scaleRows()
	b.addSlacks()
	b.addOpens()
	return b.Model, nil
}

// count returns the number of the stands' columns.
func (b *builder) count(ctx context.Context) (int, error) {
	if b.Problem.Losses() {
		return b.planPolicies(ctx)
	}
	if own, ok := b.Problem.Catalogue.(*instance.Silviculture); ok {
		if columns, err := b.planParts(ctx, own); err != nil || b.parts != nil {
			return columns, err
		}
	}
	return Count(ctx, b.Problem, MaxColumns)
}

func (b *builder) addStands(ctx context.Context) error {
	if b.policies != nil {
		return b.addPolicies(ctx)
	}
	if b.parts != nil {
		return b.addParts(ctx)
	}
	return b.Problem.Prescriptions(ctx, b.addBinary)
}

// Count returns the number of p's prescriptions, or a fault if it is over limit.
func Count(ctx context.Context, p *instance.Problem, limit int) (int, error) {
	count, err := p.CountPrescriptions(ctx)
	if err != nil {
		return 0, err
	}
	if count > float64(limit) {
		return 0, fault.Fault{
			Cause:  fmt.Sprintf("the stands have %.3g prescriptions in all, and at most %d million can be listed", count, limit/1e6),
			Remedy: smallerModel,
		}
	}
	return int(count), nil
}

// objectiveRow stands for the objective among the rows.
const objectiveRow = -1

// A use puts a multiple of one of a prescription's values into a row.
type use struct {
	row    int32
	at     int // in the Layout; for a resistance variable, the period
	factor float64
}

// A membership is a stand's weight in a weighting that lists its stands.
type membership struct {
	weighting int
	weight    float64
}

type builder struct {
	*Model
	linear *instance.Linear
	layout instance.Layout

	// By weighting: the uses of the prescriptions' values, and of the resistance
	// variables.
	direct, adjusted [][]use

	everywhere []int          // the weightings of all stands
	members    [][]membership // by stand, for the others

	neighbours   *instance.Neighbours // nil without resistance variables
	resistanceAt int                  // in the Layout

	rules *ruleBuilder // nil without spatial rules

	uses   []use // of the current stand
	rows   []int32
	values []float64
}

func newBuilder(ctx context.Context, p *instance.Problem, form Form) (*builder, error) {
	b := &builder{Model: &Model{Problem: p, Form: form}, layout: p.Catalogue.Layout()}
	if from, to := p.Objective.Span(b.layout.Periods); p.Objective.Worst {
		p, b.WorstRows = p.WorstIn(from), to-from-1
	}
	weighed := *p
	if form == Paper {
		weighed.Depth = new(0) // leaves the plain areas, to weigh the variables with
	}
	var err error
	if b.linear, err = weighed.Linear(ctx); err != nil {
		return nil, err
	}
	b.Rows, b.Maximize, b.Offset = b.linear.Rows, !b.linear.Minimize, b.linear.Constant
	b.direct, b.adjusted = make([][]use, len(b.linear.Weightings)), make([][]use, len(b.linear.Weightings))
	b.addUses(objectiveRow, p.Objective.Output, b.linear.Objective)
	for r, row := range b.Rows {
		b.addUses(int32(r), p.Constraints[row.Constraint].Output, row.Terms)
	}

	b.members = make([][]membership, len(p.Forest.Stands))
	for w, weighting := range b.linear.Weightings {
		if weighting.Stands == nil {
			b.everywhere = append(b.everywhere, w)
		}
		for k, i := range weighting.Stands {
			b.members[i] = append(b.members[i], membership{w, weighting.Weights[k]})
		}
	}
	if slices.ContainsFunc(b.adjusted, func(uses []use) bool { return len(uses) > 0 }) {
		err = b.planResistances(ctx)
	}
	return b, err
}

func (b *builder) addUses(row int32, output string, terms []instance.Term) {
	for _, term := range terms {
		m := b.linear.Measures[term.Measure]
		if b.Form == Paper && output == instance.AdjustedResistance {
			b.adjusted[m.Weighting] = append(b.adjusted[m.Weighting], use{row, term.Period, term.Factor})
		} else {
			b.direct[m.Weighting] = append(b.direct[m.Weighting], use{row, b.layout.Offset(m.Output) + term.Period, term.Factor})
		}
	}
}

// reserve refuses a model with too many entries, and makes room for the rest.
func (b *builder) reserve(binaries int) error {
	stands, uses := len(b.members), 0
	for w, weighting := range b.linear.Weightings {
		uses += len(weighting.Weights) * len(b.direct[w])
	}
	columns := float64(binaries) + float64(b.Resistances.Steps)*float64(stands*b.Resistances.Periods)
	entries := columns * (float64(uses)/float64(stands) + float64(1+b.Resistances.Periods))
	if columns > MaxColumns || entries > MaxEntries {
		return fault.Fault{
			Cause: fmt.Sprintf("the whole model would have %.3g columns and up to %.3g entries, and the limits are %d million and %d million",
				columns, entries, int(MaxColumns/1e6), int(MaxEntries/1e6)),
			Remedy: smallerModel,
		}
	}
	const bytesPerEntry, bytesPerColumn = 12, 64
	if err := memory.Check("the whole model", bytesPerEntry*entries+bytesPerColumn*columns); err != nil {
		return err
	}
	n := int(columns) + 2*len(b.Rows)
	b.Prescriptions = make([]string, 0, binaries)
	b.Columns = highs.Columns{
		Cost: make([]float64, 0, n), Lower: make([]float64, 0, n), Upper: make([]float64, 0, n),
		Matrix: highs.Matrix{Index: make([]int32, 0, int(entries)), Value: make([]float64, 0, int(entries))},
	}
	return nil
}

func (b *builder) addRow(lower, upper float64) {
	b.RowLower, b.RowUpper = append(b.RowLower, lower), append(b.RowUpper, upper)
}

func (b *builder) addRows() {
	for _, row := range b.Rows {
		b.addRow(row.Min-row.Constant, row.Max-row.Constant)
	}
	for range b.members {
		b.addRow(1, 1)
	}
	for k := range b.Resistances.Len() {
		fixed := b.fixedResistance(k)
		b.addRow(fixed, fixed)
	}
}

// gather sets b.uses to a stand's, with its weights multiplied in. The uses of
// one row stay together.
func (b *builder) gather(stand int, byWeighting [][]use) {
	b.uses = b.uses[:0]
	add := func(w int, weight float64) {
		for _, u := range byWeighting[w] {
			b.uses = append(b.uses, use{u.row, u.at, u.factor * weight})
		}
	}
	for _, w := range b.everywhere {
		add(w, b.linear.Weightings[w].Weights[stand])
	}
	for _, m := range b.members[stand] {
		add(m.weighting, m.weight)
	}
	slices.SortStableFunc(b.uses, func(x, y use) int { return int(x.row - y.row) })
}

// begin starts a column with what b.uses make of values, and returns its cost.
func (b *builder) begin(values []float64) (cost float64) {
	const rounding = 1e-15 // of a term: what is left where terms cancel, as in a ratio that is met exactly
	b.rows, b.values = b.rows[:0], b.values[:0]
	sum := 0.0
	for k, u := range b.uses {
		sum += u.factor * values[u.at]
		if k+1 < len(b.uses) && b.uses[k+1].row == u.row {
			continue
		}
		if u.row == objectiveRow {
			cost = sum
		} else if math.Abs(sum) >= rounding*math.Abs(u.factor*values[u.at]) {
			b.enter(int(u.row), sum)
		}
		sum = 0
	}
	return cost
}

func (b *builder) enter(row int, value float64) {
	if value != 0 {
		b.rows, b.values = append(b.rows, int32(row)), append(b.values, value)
	}
}

func (b *builder) addBinary(stand int, name string, values []float64) error {
	if stand == len(b.First) {
		b.First = append(b.First, len(b.Prescriptions))
		b.gather(stand, b.direct)
	}
	cost := b.begin(values)
	b.enter(len(b.Rows)+stand, 1)
	b.enterResistances(stand, values)
	b.enterRules(stand, values)
	b.Columns.Add(cost, 0, 1, true, b.rows, b.values)
	b.Prescriptions = append(b.Prescriptions, name)
	return nil
}

func (b *builder) addSlacks() {
	for r, row := range b.Rows {
		cost := row.Penalty / b.Scales[r]
		if b.Maximize {
			cost = -cost
		}
		add := func(limit, entry float64) {
			if row.Penalty > 0 && !math.IsInf(limit, 0) {
				b.Slacks = append(b.Slacks, Slack{Row: r, Over: entry < 0})
				b.Columns.Add(cost, 0, math.Inf(1), false, []int32{int32(r)}, []float64{entry})
			}
		}
		add(row.Min, 1)
		add(row.Max, -1)
	}
	if first := len(b.Rows) - b.WorstRows; b.WorstRows > 0 {
		sign := -1.0
		if b.Maximize {
			sign = 1
		}
		b.rows, b.values = b.rows[:0], b.values[:0]
		for r := first; r < len(b.Rows); r++ {
			b.enter(r, sign*b.Scales[r])
		}
		b.Slacks = append(b.Slacks, Slack{Row: first, Over: !b.Maximize})
		b.Columns.Add(-sign, 0, math.Inf(1), false, b.rows, b.values)
	}
}
