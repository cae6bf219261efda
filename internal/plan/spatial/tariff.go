package spatial

import (
	"context"
	"math"

	"github.com/pinhal/pinhal/pricing"
)

// A tariff is prices for the linking rows and the cuts, gathered by stand and period.
type tariff struct {
	*Model
	objective float64 // 1, or 0 in phase 1
	rows      []float64
	cuts      []*cut    // those that have a price
	prices    []float64 // by cut

	opening []float64 // by cell, the charge for being open
	slope   []float64 // by cell, the reward for a unit of resistance
	covers  [][]place // by cell

	// price sets these: the Lagrangian bound, and each stand's part of it.
	bound   float64
	reduced []float64
}

func (m *Model) newTariff(objective float64, rows []float64, cuts []*cut, prices []float64) *tariff {
	cells := m.stands * m.periods
	t := &tariff{Model: m, objective: objective, rows: rows, opening: make([]float64, cells), reduced: make([]float64, m.stands)}
	if m.floors != nil {
		t.slope, t.covers = make([]float64, cells), make([][]place, cells)
	}
	for n, c := range cuts {
		if prices[n] == 0 {
			continue
		}
		for k, i := range c.stands {
			switch cell := int(i)*m.periods + c.period; c.kind {
			case openCut:
				t.opening[cell] += prices[n]
			case floorCut:
				t.slope[cell] += prices[n] * floorScale * c.weights[k]
			case coverCut:
				t.covers[cell] = append(t.covers[cell], place{int32(len(t.cuts)), int32(k)})
			}
		}
		t.cuts, t.prices = append(t.cuts, c), append(t.prices, prices[n])
	}
	return t
}

func (t *tariff) linking() pricing.Prices {
	return pricing.Prices{Objective: t.objective * t.sign, Rows: t.rows}
}

// charge is the Charges of the cuts.
func (t *tariff) charge(i int, reduced []float64) {
	cell := i * t.periods
	for c := range reduced {
		for _, period := range t.opensOf(i, c) {
			reduced[c] -= t.opening[cell+int(period)]
		}
		if t.floors != nil {
			first, values := t.Stands.Output(i, int32(c), t.resistance)
			for k, r := range values {
				reduced[c] += t.reward(cell+first+k, r)
			}
		}
	}
	t.bar(i, reduced)
}

func (t *tariff) reward(cell int, resistance float64) float64 {
	sum := t.slope[cell] * resistance
	for _, p := range t.covers[cell] {
		sum -= t.prices[p.cut] * t.cuts[p.cut].at(int(p.k), resistance)
	}
	return sum
}

// worth returns an option's reduced value.
func (t *tariff) worth(i int, o *option) float64 {
	v := pricing.Prices{Objective: t.objective, Rows: t.rows}.Reduced(&o.Column)
	for period, open := range o.open {
		v -= count(open) * t.opening[i*t.periods+period]
	}
	for period, r := range o.resistance {
		v += t.reward(i*t.periods+period, r)
	}
	return v
}

// limits returns the part of the Lagrangian bound that the rows' limits make.
func (t *tariff) limits() (sum float64) {
	for k, price := range t.rows {
		if price > 0 {
			sum += price * t.Model.rows[k].Max
		} else if price < 0 {
			sum += price * t.Model.rows[k].Min
		}
	}
	for n, c := range t.cuts {
		sum += t.prices[n] * c.most
	}
	return sum
}

// price returns each stand's best option under a tariff, and sets the tariff's bound.
func (m *Model) price(ctx context.Context, t *tariff) ([]*option, error) {
	best := make([]*option, m.stands)
	t.bound = math.Inf(1)
	err := m.eachStand(ctx, t.linking(), t.charge, func(w *worker, i int) (err error) {
		if t.reduced[i], err = w.best(ctx, i); err == nil {
			best[i] = m.option(w, i, w.choices)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	t.bound = t.limits()
	for _, v := range t.reduced {
		t.bound += v
	}
	return best, nil
}

// A menu lists some of each stand's options, by rising loss.
type menu [][]*option

// list returns for each stand up to most options that lose no more than within under
// a priced tariff, and the least that any other loses. With grouped it lists only
// the best of each group of twins.
func (m *Model) list(ctx context.Context, t *tariff, within float64, most int, grouped bool) (menu, float64, error) {
	options, beyond := make(menu, m.stands), make([]float64, m.stands)
	err := m.eachStand(ctx, t.linking(), t.charge, func(w *worker, i int) error {
		beyond[i] = math.Inf(1)
		yield := func(choices []int32, loss float64) bool {
			if loss > within || len(options[i]) == most {
				beyond[i] = loss
				return false
			}
			o := m.option(w, i, choices)
			o.loss, options[i] = loss, append(options[i], o)
			return true
		}
		if g, ok := w.Charger.(pricing.Grouper); ok && grouped && g.FineRows() != nil {
			return g.ListGroups(ctx, i, math.Inf(1), yield)
		}
		return pricing.List(ctx, w.Charger, i, pricing.Restriction{}, math.Inf(1), yield)
	})
	least := math.Inf(1)
	for _, loss := range beyond {
		least = min(least, loss)
	}
	return options, least, err
}
