package pricing

import (
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// weights links a prescription's values per hectare, held in numbered slots, to
// the objective and the rows.
type weights struct {
	slots  int
	rows   int
	sheets []sheet // by weighting

	// whole lists the weightings that cover every stand. Stand i is also in
	// those of parts[first[i]:first[i+1]], if first is not nil.
	whole []wholeWeighting
	first []int32
	parts []part
}

// A sheet holds the terms that use one weighting.
type sheet struct {
	objective []term
	rows      []sheetRow
	slots     []int32 // that any of the terms use
}

type sheetRow struct {
	row   int32
	terms []term
}

type term struct {
	slot   int32
	factor float64
}

type wholeWeighting struct {
	sheet   int32
	weights []float64
}

// A part is a stand's weight in one weighting.
type part struct {
	sheet  int32
	weight float64
}

// newWeights compiles lin. slotsOf returns the slots whose sum is an output's
// value in a period.
func newWeights(lin *instance.Linear, stands, slots int, slotsOf func(output, period int) []int32) (*weights, error) {
	w := &weights{slots: slots, rows: len(lin.Rows), sheets: make([]sheet, len(lin.Weightings))}
	expand := func(dst []term, t instance.Term) []term {
		m := lin.Measures[t.Measure]
		for _, slot := range slotsOf(m.Output, t.Period) {
			dst = append(dst, term{slot, t.Factor})
			w.sheets[m.Weighting].slots = append(w.sheets[m.Weighting].slots, slot)
		}
		return dst
	}
	for _, t := range lin.Objective {
		s := &w.sheets[lin.Measures[t.Measure].Weighting]
		s.objective = expand(s.objective, t)
	}
	for r, row := range lin.Rows {
		if len(row.Terms) == 0 {
			continue
		}
		weighting := lin.Measures[row.Terms[0].Measure].Weighting
		compiled := sheetRow{row: int32(r)}
		for _, t := range row.Terms {
			if lin.Measures[t.Measure].Weighting != weighting {
				return nil, fmt.Errorf("pricing: row %q mixes weightings", row.Name)
			}
			compiled.terms = expand(compiled.terms, t)
		}
		w.sheets[weighting].rows = append(w.sheets[weighting].rows, compiled)
	}
	for i := range w.sheets {
		slices.Sort(w.sheets[i].slots)
		w.sheets[i].slots = slices.Compact(w.sheets[i].slots)
	}
	w.index(lin.Weightings, stands)
	return w, nil
}

// layoutWeights is newWeights for values that lie as a Layout places them.
func layoutWeights(lin *instance.Linear, stands int, layout instance.Layout) (*weights, error) {
	return newWeights(lin, stands, layout.Width(), func(output, period int) []int32 {
		return []int32{int32(layout.Offset(output) + period)}
	})
}

// index turns the weightings' lists of stands into stands' lists of weightings.
func (w *weights) index(weightings []instance.Weighting, stands int) {
	for s, weighting := range weightings {
		if weighting.Stands == nil && len(weighting.Weights) > 0 {
			w.whole = append(w.whole, wholeWeighting{int32(s), weighting.Weights})
		} else if w.first == nil {
			w.first = make([]int32, stands+1)
		}
		for _, i := range weighting.Stands {
			w.first[i+1]++
		}
	}
	if w.first == nil {
		return
	}
	for i := range stands {
		w.first[i+1] += w.first[i]
	}
	w.parts = make([]part, w.first[stands])
	next := slices.Clone(w.first)
	for s, weighting := range weightings {
		for k, i := range weighting.Stands {
			w.parts[next[i]] = part{int32(s), weighting.Weights[k]}
			next[i]++
		}
	}
}

func (w *weights) partsOf(i int) []part {
	if w.first == nil {
		return nil
	}
	return w.parts[w.first[i]:w.first[i+1]]
}

// column overwrites dst with the column of stand i that has the given values.
func (w *weights) column(i int, values []float64, dst *Column) {
	dst.Value, dst.Rows, dst.Entries = 0, dst.Rows[:0], dst.Entries[:0]
	for _, whole := range w.whole {
		w.sheets[whole.sheet].addTo(dst, whole.weights[i], values)
	}
	for _, p := range w.partsOf(i) {
		w.sheets[p.sheet].addTo(dst, p.weight, values)
	}
}

func (s *sheet) addTo(dst *Column, weight float64, values []float64) {
	dst.Value += weight * sum(s.objective, values)
	n := len(dst.Rows)
	rows, entries := slices.Grow(dst.Rows, len(s.rows))[:n+len(s.rows)], slices.Grow(dst.Entries, len(s.rows))[:n+len(s.rows)]
	for i := range s.rows {
		entry := weight * net(s.rows[i].terms, values)
		rows[n], entries[n] = s.rows[i].row, entry
		kept := 0 // in this form it takes no branch
		if math.Float64bits(entry)<<1 != 0 {
			kept = 1
		}
		n += kept
	}
	dst.Rows, dst.Entries = rows[:n], entries[:n]
}

func sum(terms []term, values []float64) float64 {
	total := 0.0
	for _, t := range terms {
		total += t.factor * values[t.slot]
	}
	return total
}

// net is sum, but 0 where the terms cancel but for rounding, as in a ratio that is met exactly.
// In a row of nothing else, the rest would pass for a miss.
func net(terms []term, values []float64) float64 {
	const rounding = 1e-15
	total, last := 0.0, 0.0
	for _, t := range terms {
		last = t.factor * values[t.slot]
		total += last
	}
	if math.Abs(total) < rounding*math.Abs(last) {
		return 0
	}
	return total
}

// reducedCosts hold what a unit in each slot adds to the reduced value at the current prices.
type reducedCosts struct {
	*weights
	bySheet [][]float64 // for one unit of weight
	ofWhole []wholeWorth
	ofStand []float64 // padded to whole vectors, as bySheet's are
}

// A wholeWorth is a weighting that covers every stand, with its sheet's worth by slot.
type wholeWorth struct{ weights, worth []float64 }

func (w *weights) newCosts() reducedCosts {
	padded := (w.slots + vectorWidth - 1) / vectorWidth * vectorWidth
	t := reducedCosts{weights: w, bySheet: make([][]float64, len(w.sheets)), ofStand: make([]float64, padded)}
	for s := range t.bySheet {
		t.bySheet[s] = make([]float64, padded)
	}
	for _, whole := range w.whole {
		t.ofWhole = append(t.ofWhole, wholeWorth{whole.weights, t.bySheet[whole.sheet]})
	}
	return t
}

// SetPrices implements Pricer.
func (t *reducedCosts) SetPrices(p Prices) {
	for s, worth := range t.bySheet {
		clear(worth)
		for _, term := range t.sheets[s].objective {
			worth[term.slot] += p.Objective * term.factor
		}
		for _, row := range t.sheets[s].rows {
			for _, term := range row.terms {
				worth[term.slot] -= p.Rows[row.row] * term.factor
			}
		}
	}
}

// stand returns what each slot is worth in stand i, until the next call.
func (t *reducedCosts) stand(i int) []float64 {
	blend(t.ofStand, t.ofWhole, i)
	for _, p := range t.partsOf(i) {
		t.charge(p.sheet, p.weight)
	}
	return t.ofStand[:t.slots]
}

func (t *reducedCosts) charge(sheet int32, weight float64) {
	worth, dst := t.bySheet[sheet], t.ofStand
	for _, slot := range t.sheets[sheet].slots {
		dst[slot] += weight * worth[slot]
	}
}
