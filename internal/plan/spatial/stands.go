package spatial

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/pricing"
)

// A stand's variables are whether it is open in each period, its own resistance in each
// period, and then its choices.
func (m *Model) openVariable(t int) int32       { return int32(t) }
func (m *Model) resistanceVariable(t int) int32 { return int32(m.periods + t) }
func (m *Model) choiceVariable(c int) int32     { return int32(2*m.periods + c) }

// subproblems are the stands without their barred choices, and within a permit if there is one.
type subproblems struct {
	*Model
	permit *permit
}

func (s subproblems) Len() int { return s.stands }

func (s subproblems) NewPricer() pricing.Pricer { return s.newPricer() }

func (s subproblems) newPricer() *pricer {
	p := &pricer{standPricer: s.Stands.NewPricer().(standPricer), m: s.Model, permit: s.permit}
	p.standPricer.SetCharges(p.charge)
	return p
}

type standPricer interface {
	pricing.Charger
	pricing.Lister
	pricing.Grouper
}

// A pricer is a pricing.Mapper. It passes the charges on a stand's variables on to its choices.
type pricer struct {
	standPricer
	m       *Model
	permit  *permit
	charges pricing.Charges
	gains   []float64 // by variable
	own     []float64 // the stand pricer's own variables
	choices []int32
}

func (p *pricer) SetCharges(c pricing.Charges) { p.charges = c }

func (p *pricer) NearlyFineRows() []bool {
	if g, ok := p.standPricer.(pricing.NearGrouper); ok {
		return g.NearlyFineRows()
	}
	return nil
}

func (p *pricer) Crowded() bool {
	c, ok := p.standPricer.(pricing.Crowder)
	return ok && c.Crowded()
}

func (p *pricer) Divide(i int, a, b []int32) [2]pricing.Restriction {
	return p.standPricer.(pricing.NearGrouper).Divide(i, a, b)
}

// gather sets p.gains for stand i.
func (p *pricer) gather(i int) {
	n := int(p.m.choiceVariable(p.m.Stands.Choices(i)))
	p.gains = slices.Grow(p.gains[:0], n)[:n]
	if clear(p.gains); p.charges != nil {
		p.charges(i, p.gains)
	}
}

// charge adds to each choice what it gains by its variables.
func (p *pricer) charge(i int, reduced []float64) {
	m := p.m
	if p.charges != nil {
		p.gather(i)
		for c, gain := range p.gains[m.choiceVariable(0):] {
			for _, t := range m.opensOf(i, c) {
				gain += p.gains[m.openVariable(int(t))]
			}
			if m.floors != nil && !m.losses {
				first, values := m.Stands.Output(i, int32(c), m.resistance)
				for k, r := range values {
					gain += r * p.gains[m.resistanceVariable(first+k)]
				}
			}
			reduced[c] += gain
		}
		copy(reduced[m.Stands.Choices(i):], p.gains[m.resistanceVariable(0):]) // only under fire losses is there room
	}
	for c, barred := range m.barred[m.first[i]:][:m.Stands.Choices(i)] {
		if barred || p.permit != nil && p.permit.bars(i, c) {
			reduced[c] = math.Inf(-1)
		}
	}
}

func (p *pricer) Variables(i int, choices []int32, values []float64) {
	m := p.m
	set := func(v int32, value float64) {
		if int(v) < len(values) {
			values[v] = value
		}
	}
	if m.floors != nil && m.losses {
		n := m.Stands.Choices(i)
		p.own = slices.Grow(p.own[:0], n+m.periods)[:n+m.periods]
		clear(p.own)
		p.standPricer.(pricing.Mapper).Variables(i, choices, p.own)
		for t, r := range p.own[n:] {
			set(m.resistanceVariable(t), r)
		}
	}
	for _, c := range m.planned(choices) {
		set(m.choiceVariable(int(c)), 1)
		for _, t := range m.opensOf(i, int(c)) {
			set(m.openVariable(int(t)), 1)
		}
		if m.floors != nil && !m.losses {
			first, resistances := m.Stands.Output(i, c, m.resistance)
			for k, r := range resistances {
				set(m.resistanceVariable(first+k), r)
			}
		}
	}
}

// worth returns what a prescription gains by its variables, after gather.
func (p *pricer) worth(o *prescription) (sum float64) {
	for t, open := range o.open {
		sum += count(open) * p.gains[p.m.openVariable(t)]
	}
	for t, r := range o.resistance {
		sum += r * p.gains[p.m.resistanceVariable(t)]
	}
	for _, c := range p.m.planned(o.choices) {
		sum += p.gains[p.m.choiceVariable(int(c))]
	}
	return sum
}

// best leaves stand i's best solution in p.choices and returns its reduced value,
// which is -Inf if there is none.
func (p *pricer) best(ctx context.Context, i int) (reduced float64, err error) {
	p.choices, reduced, err = p.Price(ctx, i, pricing.Restriction{}, p.choices[:0])
	return reduced, err
}

// eachStand calls f for every stand, in parallel, with a pricer that has the prices.
func (m *Model) eachStand(ctx context.Context, prices pricing.Prices, charges pricing.Charges, f func(p *pricer, i int) error) error {
	const standsPerPiece = 128
	for _, p := range m.pricers {
		p.SetPrices(prices)
		p.SetCharges(charges)
	}
	return parallel.Ranges(ctx, len(m.pricers), m.stands, standsPerPiece, func(w, lo, hi int) (err error) {
		for i := lo; i < hi && err == nil; i++ {
			err = f(m.pricers[w], i)
		}
		return err
	})
}

// most returns, for each stand, the most that a multiple of a variable can be. A period
// in which two of its clearcuts leave it open counts twice.
func (m *Model) most(ctx context.Context, factor float64, variable int32) ([]float64, error) {
	most := make([]float64, m.stands)
	charges := func(_ int, gains []float64) { gains[variable] = factor }
	return most, m.eachStand(ctx, pricing.Prices{Rows: make([]float64, len(m.rows))}, charges, func(p *pricer, i int) (err error) {
		most[i], err = p.best(ctx, i)
		return err
	})
}

// A prescription is a solution of one stand. An artificial one stands in for none: it is
// never open, has the stand's best resistance, and yields nothing.
type prescription struct {
	pricing.Column // with its value signed so that more is better
	choices        []int32
	open           []bool    // by period
	resistance     []float64 // by period; nil without floors
	ceiling        []float64 // the same, as far as its planned choices could reach
	reducedCost    float64   // at the prices of the latest menu
}

func (o *prescription) artificial() bool { return o.choices == nil }

// prescription returns the one value that stands for a solution of stand i.
func (p *pricer) prescription(i int, choices []int32) *prescription {
	m := p.m
	for _, o := range m.known[i] {
		if slices.Equal(o.choices, choices) {
			return o
		}
	}
	o := p.describe(i, choices)
	m.known[i] = append(m.known[i], o)
	return o
}

func (p *pricer) describe(i int, choices []int32) *prescription {
	m := p.m
	o, values := &prescription{choices: slices.Clone(choices), open: make([]bool, m.periods)}, make([]float64, m.choiceVariable(0))
	p.Column(i, choices, &o.Column)
	o.Value *= m.sign
	p.Variables(i, choices, values)
	for t := range o.open {
		o.open[t] = values[m.openVariable(t)] > 0
	}
	if m.floors != nil {
		o.resistance = values[m.resistanceVariable(0):]
	}
	if o.ceiling = o.resistance; m.loose() {
		o.ceiling = nil
		for _, c := range m.planned(choices) {
			_, ceiling := m.ceiling(i, int(c))
			o.ceiling = append(o.ceiling, ceiling...)
		}
	}
	return o
}

func count(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
