package bystand

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/pricing"
)

// Mapped returns p's stands with some of their outputs as variables, on which a caller's
// cuts can be stated. A variable is a position in the catalogue's Layout.
//
// The stands are built with a spare row for each variable, whose entry is its value a
// hectare. A charge on the variable is then a price on that row, for one stand.
func Mapped(ctx context.Context, p *instance.Problem, lin *instance.Linear, outputs []int, threads int) (*Outputs, error) {
	layout, spare := p.Catalogue.Layout(), *lin
	o := &Outputs{rows: len(lin.Rows), width: layout.Width()}
	spare.Weightings = append(slices.Clip(lin.Weightings), instance.Weighting{Weights: slices.Repeat([]float64{1}, len(p.Forest.Stands))})
	spare.Measures, spare.Rows = slices.Clip(lin.Measures), slices.Clip(lin.Rows)
	for _, output := range outputs {
		spare.Measures = append(spare.Measures, instance.Measure{Output: output, Weighting: len(lin.Weightings)})
		for period := range layout.Size(output) {
			term := instance.Term{Measure: len(spare.Measures) - 1, Period: period, Factor: 1}
			spare.Rows = append(spare.Rows, instance.Row{Terms: []instance.Term{term}, Min: math.Inf(-1), Max: math.Inf(1)})
			o.variables = append(o.variables, layout.Offset(output)+period)
		}
	}
	var err error
	o.Stands, err = pricing.ByStand(ctx, p, &spare, threads)
	return o, err
}

// Outputs are subproblems whose Pricers are Mappers.
type Outputs struct {
	Stands      pricing.Stands // with the spare rows
	rows, width int
	variables   []int // by spare row
}

// Len implements pricing.Subproblems.
func (o *Outputs) Len() int { return o.Stands.Len() }

// NewPricer implements pricing.Subproblems.
func (o *Outputs) NewPricer() pricing.Pricer {
	p := &outputPricer{Outputs: o, inner: o.Stands.NewPricer(), gains: make([]float64, o.width)}
	if _, cheap := p.inner.(pricing.Lister); cheap {
		return outputLister{p}
	}
	return p
}

type outputPricer struct {
	*Outputs
	inner   pricing.Pricer
	prices  pricing.Prices // with the spare rows
	charges pricing.Charges
	gains   []float64
	column  pricing.Column
}

func (p *outputPricer) SetPrices(prices pricing.Prices) {
	p.prices = pricing.Prices{Objective: prices.Objective, Rows: slices.Concat(prices.Rows, make([]float64, len(p.variables)))}
	p.inner.SetPrices(p.prices)
}

func (p *outputPricer) SetCharges(c pricing.Charges) { p.charges = c }

// turnTo prices the spare rows for stand i.
func (p *outputPricer) turnTo(i int) {
	if clear(p.gains); p.charges != nil {
		p.charges(i, p.gains)
	}
	changed := false
	for k, v := range p.variables {
		price := &p.prices.Rows[p.rows+k]
		changed, *price = changed || *price != -p.gains[v], -p.gains[v]
	}
	if changed {
		p.inner.SetPrices(p.prices)
	}
}

func (p *outputPricer) Price(ctx context.Context, i int, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	p.turnTo(i)
	return p.inner.Price(ctx, i, r, dst)
}

func (p *outputPricer) Column(i int, choices []int32, dst *pricing.Column) {
	p.inner.Column(i, choices, &p.column)
	dst.Value, dst.Rows, dst.Entries = p.column.Value, dst.Rows[:0], dst.Entries[:0]
	for k, r := range p.column.Rows {
		if int(r) < p.rows {
			dst.Rows, dst.Entries = append(dst.Rows, r), append(dst.Entries, p.column.Entries[k])
		}
	}
}

func (p *outputPricer) Variables(i int, choices []int32, values []float64) {
	p.inner.Column(i, choices, &p.column)
	for k, r := range p.column.Rows {
		if spare := int(r) - p.rows; spare >= 0 && p.variables[spare] < len(values) {
			values[p.variables[spare]] = p.column.Entries[k]
		}
	}
}

// An outputLister is the outputPricer of stands that are Listers, and so Groupers too.
type outputLister struct{ *outputPricer }

func (p outputLister) List(ctx context.Context, i int, r pricing.Restriction, within float64, yield pricing.Yield) error {
	p.turnTo(i)
	return pricing.List(ctx, p.inner, i, r, within, yield)
}

func (p outputLister) FineRows() []bool {
	fine := p.inner.(pricing.Grouper).FineRows()
	return fine[:min(len(fine), p.rows)]
}

func (p outputLister) NearlyFineRows() []bool {
	g, ok := p.inner.(pricing.NearGrouper)
	if !ok {
		return nil
	}
	return g.NearlyFineRows()[:min(len(g.NearlyFineRows()), p.rows)]
}

func (p outputLister) Divide(i int, a, b []int32) [2]pricing.Restriction {
	return p.inner.(pricing.NearGrouper).Divide(i, a, b)
}

func (p outputLister) ListGroups(ctx context.Context, i int, within float64, yield pricing.Yield) error {
	p.turnTo(i)
	return p.inner.(pricing.Grouper).ListGroups(ctx, i, within, yield)
}

func (p outputLister) Confine(i int, choices []int32) pricing.Restriction {
	return p.inner.(pricing.Grouper).Confine(i, choices)
}
