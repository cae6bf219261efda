package spatial

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
	"github.com/pinhal/pinhal/pricing"
)

// standsPerPiece is the number of stands that a thread takes at a time.
const standsPerPiece = 256

// A Model is a problem with its stands simulated. What has a value for each stand
// and period is indexed by cell: the stand times the periods, plus the period.
type Model struct {
	Stands pricing.Itemised

	problem         *instance.Problem
	geo             *layout.Map
	stands, periods int
	rows            []decomp.Row
	sign, constant  float64
	resistance      int // in the catalogue's Layout

	// Stand i's choices are numbered from first[i]. Choice c leaves its stand open
	// in the periods opens[opensFrom[c]:opensFrom[c+1]].
	first     []int
	opensFrom []int32
	opens     []int16
	barred    []bool

	floors    *floors // nil if there are none
	cliques   [][]int32
	cliquesOn [][]int32 // by stand

	// Typical differences between a stand's prescriptions, in value and in each row.
	unit      float64
	rowUnits  []float64
	valueSize float64 // the sum of the sizes of the stands' best values

	known   [][]*option // by stand
	ghosts  []*option
	workers []worker
}

// A worker is what one goroutine needs for pricing.
type worker struct {
	pricing.Charger
	choices []int32
}

// An option is a prescription of one stand. A ghost is the option of a stand that
// has none yet: it is never open, has the stand's best resistance, and yields nothing.
type option struct {
	pricing.Column
	choices    []int32
	open       []bool    // by period
	resistance []float64 // by period; nil without floors
	loss       float64   // at the prices of the latest menu
}

func (o *option) ghost() bool { return o.choices == nil }

// A mix gives shares of each stand to its options.
type mix [][]part

type part struct {
	*option
	share float64
}

func whole(plan []*option) mix {
	parts, m := make([]part, len(plan)), make(mix, len(plan))
	for i, o := range plan {
		parts[i] = part{o, 1}
		m[i] = parts[i : i+1 : i+1]
	}
	return m
}

// New simulates the stands of a valid problem, whose linear form is lin.
func New(ctx context.Context, p *instance.Problem, lin *instance.Linear, threads int) (*Model, error) {
	outputs := p.Catalogue.Layout()
	m := &Model{
		problem: p, geo: layout.New(p), stands: len(p.Forest.Stands), periods: outputs.Periods,
		sign: 1, constant: lin.Constant, resistance: outputs.Index(instance.Resistance),
	}
	if lin.Minimize {
		m.sign = -1
	}
	for _, row := range lin.Rows {
		m.rows = append(m.rows, decomp.Row{Min: row.Min - row.Constant, Max: row.Max - row.Constant, Penalty: row.Penalty})
	}

	// A measure that no row uses still puts its output on the choices.
	carried := *lin
	carry := func(output int) {
		carried.Measures = append(slices.Clip(carried.Measures), instance.Measure{Output: output})
	}
	if p.Openings.Limited() {
		carry(outputs.Index(instance.Clearcut))
	}
	if least := layout.Floors(p); least != nil {
		m.floors = &floors{least: least}
		carry(m.resistance)
	}
	for _, limit := range layout.Limits(p) {
		carry(limit.Index)
	}
	stands, err := pricing.ByStand(ctx, p, &carried, threads)
	if err != nil {
		return nil, err
	}
	m.Stands, m.known = stands.(pricing.Itemised), make([][]*option, m.stands)
	for range parallel.Threads(threads) {
		m.workers = append(m.workers, worker{Charger: m.Stands.NewPricer().(pricing.Charger)})
	}
	return m, m.readChoices(ctx)
}

// readChoices notes when each choice leaves its stand open, and whether a rule bars it.
func (m *Model) readChoices(ctx context.Context) error {
	outputs, limits := m.problem.Catalogue.Layout(), layout.Limits(m.problem)
	clearcut := outputs.Index(instance.Clearcut)
	m.opensFrom = []int32{0}
	for i := range m.stands {
		if err := ctx.Err(); err != nil {
			return err
		}
		m.first = append(m.first, len(m.barred))
		for c := range int32(m.Stands.Choices(i)) {
			from := len(m.opens)
			if m.geo.Rules.Limited() {
				first, cuts := m.Stands.Output(i, c, clearcut)
				m.opens = m.geo.Opens(m.opens, i, first, cuts, m.periods)
			}
			barred := slices.ContainsFunc(m.opens[from:], func(t int16) bool { return m.geo.Closed(i, int(t)) })
			for _, limit := range limits {
				barred = barred || m.bars(limit, i, c) >= 0
			}
			m.opensFrom, m.barred = append(m.opensFrom, int32(len(m.opens))), append(m.barred, barred)
		}
	}
	return nil
}

// bars returns a period in which a limit bars a choice, or -1.
func (m *Model) bars(limit layout.Limit, i int, c int32) int {
	first, values := m.Stands.Output(i, c, limit.Index)
	if _, simulated := m.problem.Catalogue.(*instance.Simulator); simulated && limit.Output == instance.EndingAge && first < m.periods-1 {
		return -1 // only the last arc carries it
	}
	for k, v := range values {
		if limit.Bars(i, first+k, v) {
			return first + k
		}
	}
	return -1
}

func (m *Model) opensOf(i, choice int) []int16 {
	c := m.first[i] + choice
	return m.opens[m.opensFrom[c]:m.opensFrom[c+1]]
}

// option returns the one option that stands for a solution.
func (m *Model) option(p pricing.Pricer, i int, choices []int32) *option {
	for _, o := range m.known[i] {
		if slices.Equal(o.choices, choices) {
			return o
		}
	}
	o := &option{choices: slices.Clone(choices), open: make([]bool, m.periods)}
	p.Column(i, choices, &o.Column)
	o.Value *= m.sign
	for _, c := range choices {
		for _, t := range m.opensOf(i, int(c)) {
			o.open[t] = true
		}
		if m.floors != nil {
			_, values := m.Stands.Output(i, c, m.resistance)
			o.resistance = append(o.resistance, values...)
		}
	}
	m.known[i] = append(m.known[i], o)
	return o
}

func (m *Model) isBarred(i int, o *option) bool {
	return slices.ContainsFunc(o.choices, func(c int32) bool { return m.barred[m.first[i]+int(c)] })
}

// eachStand calls f for every stand, in parallel, with a worker set to the prices.
func (m *Model) eachStand(ctx context.Context, prices pricing.Prices, charges pricing.Charges, f func(w *worker, i int) error) error {
	for _, w := range m.workers {
		w.SetPrices(prices)
		w.SetCharges(charges)
	}
	return parallel.Ranges(ctx, len(m.workers), m.stands, standsPerPiece, func(w, lo, hi int) error {
		for i := lo; i < hi; i++ {
			if err := f(&m.workers[w], i); err != nil {
				return err
			}
		}
		return nil
	})
}

// best leaves stand i's best solution in w.choices and returns its reduced value,
// which is -Inf if there is none.
func (w *worker) best(ctx context.Context, i int) (reduced float64, err error) {
	w.choices, reduced, err = w.Price(ctx, i, pricing.Restriction{}, w.choices[:0])
	return reduced, err
}

// bar is the Charges that only rule out the barred choices.
func (m *Model) bar(i int, reduced []float64) {
	for c, barred := range m.barred[m.first[i]:][:len(reduced)] {
		if barred {
			reduced[c] = math.Inf(-1)
		}
	}
}

// most returns, for each stand, the largest sum of score over the choices of one of
// its prescriptions that is not barred.
func (m *Model) most(ctx context.Context, score func(i, choice int) float64) ([]float64, error) {
	sums := make([]float64, m.stands)
	charges := func(i int, reduced []float64) {
		for c := range reduced {
			reduced[c] += score(i, c)
		}
		m.bar(i, reduced)
	}
	return sums, m.eachStand(ctx, pricing.Prices{Rows: make([]float64, len(m.rows))}, charges, func(w *worker, i int) (err error) {
		sums[i], err = w.best(ctx, i)
		return err
	})
}

// clamp returns the nearest price of a row that gives a finite bound.
func (m *Model) clamp(k int, price float64) float64 {
	row := m.rows[k]
	if price > 0 && math.IsInf(row.Max, 1) || price < 0 && math.IsInf(row.Min, -1) {
		return 0
	}
	if row.Penalty > 0 {
		return min(max(price, -row.Penalty), row.Penalty)
	}
	return price
}

// restricted returns the problem of the stands under a permit, which may be nil.
func (m *Model) restricted(p *permit) *decomp.Problem {
	charges := func(i int, reduced []float64) {
		if m.bar(i, reduced); p != nil {
			p.bar(i, reduced)
		}
	}
	return &decomp.Problem{Subproblems: charged{m.Stands, charges}, Rows: m.rows, Constant: m.constant, Minimize: m.sign < 0}
}

type charged struct {
	pricing.Itemised
	charges pricing.Charges
}

func (c charged) NewPricer() pricing.Pricer {
	p := c.Itemised.NewPricer().(pricing.Charger)
	p.SetCharges(c.charges)
	return p
}
