package keep

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/pricing"
)

// This file states the menu's two problems for the engine.

const (
	// tieBreak is the share of one change that the whole range of the aim is worth.
	tieBreak = 0.01

	// mostRows is the number of rows above which those that the first options meet are lazy.
	mostRows = 64
)

// A model is a problem on the menu.
type model struct {
	*Search
	decomp.Problem
	limits []decomp.Row // by row of linear, on what the options add
	place  []int32      // by row of linear: its index among the Rows, or -1
}

// charge returns what an option costs beyond its stand's first, for being a change.
func (s *Search) charge(i, k int) float64 {
	return s.cost(i) * (count(s.options[i][k].changed) - count(s.options[i][0].changed))
}

func count(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// entry returns what an option adds to a row of linear. An aim is net of the cost of changes.
func (s *Search) entry(i, k, r int) (entry float64) {
	c := &s.options[i][k].column
	if at, ok := slices.BinarySearch(c.Rows, int32(r)); ok {
		entry = c.Entries[at]
	}
	if r >= s.rows {
		entry -= s.charge(i, k)
	}
	return entry
}

// mostNet is the problem of the best objective, net of the cost of changes.
func (s *Search) mostNet() *model {
	return s.newModel(math.Inf(-1), func(i, k int) float64 { return s.entry(i, k, s.rows) })
}

// fewestChanges is the problem of the fewest changes that keep the net objective at its floor.
// The aim breaks ties, which also guides the search where many options are no change.
func (s *Search) fewestChanges(floor float64) *model {
	weight := s.tieBreak()
	return s.newModel(floor, func(i, k int) float64 { return weight*s.entry(i, k, s.rows) - count(s.options[i][k].changed) })
}

// tieBreak returns the share of a change that a unit of the aim is worth.
func (s *Search) tieBreak() float64 {
	if s.problem.Objective.Worst || s.span == 0 || slices.ContainsFunc(s.linear.Rows, func(r instance.Row) bool { return r.Penalty > 0 }) {
		return 0
	}
	return tieBreak / s.span
}

// firstCost returns the cost of the changes among the first options.
func (s *Search) firstCost() (cost float64) {
	for i, options := range s.options {
		cost += s.cost(i) * count(options[0].changed)
	}
	return cost
}

// firstNet returns the first aim of the first options, with no penalties.
func (s *Search) firstNet() float64 {
	return s.linear.Rows[s.rows].Constant + s.base[s.rows].value - s.firstCost()
}

// rounding returns how far an aim may be out.
func (s *Search) rounding() float64 { return 1e-12 * s.base[s.rows].magnitude }

func (s *Search) newModel(floor float64, value func(i, k int) float64) *model {
	m := &model{Search: s}
	m.setLimits(floor)
	hasFloor, lazy := !math.IsInf(floor, -1), false
	for r, limit := range m.limits {
		if limit.Penalty > 0 && hasFloor || r >= s.rows && !hasFloor ||
			r < s.rows && s.rows > mostRows && limit.Penalty == 0 && (limit.Min <= 0 && limit.Max >= 0 || len(m.Rows) >= decomp.MaxRows/2) {
			m.place, lazy = append(m.place, -1), lazy || r < s.rows
		} else {
			m.place, m.Rows = append(m.place, int32(len(m.Rows))), append(m.Rows, limit)
		}
	}
	listed := make(pricing.Listed, len(s.movable))
	for sub, i := range s.movable {
		listed[sub] = make([]pricing.Column, len(s.options[i]))
		for k, o := range s.options[i] {
			c := pricing.Column{Value: value(i, k), Rows: make([]int32, 0, len(o.column.Rows)), Entries: make([]float64, 0, len(o.column.Rows))}
			add := func(r int, entry float64) {
				if m.place[r] >= 0 && entry != 0 {
					c.Rows, c.Entries = append(c.Rows, m.place[r]), append(c.Entries, entry)
				}
			}
			for n, r := range o.column.Rows {
				if int(r) < s.rows {
					add(int(r), o.column.Entries[n])
				}
			}
			for r := s.rows; r < len(m.limits); r++ {
				add(r, s.entry(i, k, r))
			}
			listed[sub][k] = c
		}
	}
	if m.Subproblems = listed; lazy {
		m.Lazy = append(m.Lazy, m)
	}
	if s.problem.Spatial() {
		m.Lazy = append(m.Lazy, rules{s})
	}
	return m
}

// setLimits widens the rows by the search's usual tolerance, so that the plans in hand meet them.
func (m *model) setLimits(floor float64) {
	floor += m.firstCost()
	for r, row := range m.linear.Rows {
		slack := instance.Tolerance / 4 * m.base[r].magnitude
		if r >= m.rows {
			row.Min, slack = floor, m.rounding()/2
		}
		base := row.Constant + m.base[r].value
		m.limits = append(m.limits, decomp.Row{Min: row.Min - base - slack, Max: row.Max - base + slack, Penalty: row.Penalty})
	}
}

// Separate implements decomp.Separator for the rows that were left out. The penalties of the soft
// rows that x misses come off each aim, which is a row for every set of them.
func (m *model) Separate(_ context.Context, x []decomp.Pick) (cuts []*decomp.Cut, _ error) {
	sums := make([]float64, len(m.limits))
	for _, pick := range x {
		i, k := m.movable[pick.Subproblem], int(pick.Choices[0])
		c := &m.options[i][k].column
		for n, r := range c.Rows {
			sums[r] += pick.Share * c.Entries[n]
		}
		for r := m.rows; r < len(sums); r++ {
			sums[r] -= pick.Share * m.charge(i, k)
		}
	}
	factors, penalty, raised := map[int]float64{}, 0.0, 0.0
	for r, row := range m.limits[:m.rows] {
		limit := min(max(sums[r], row.Min), row.Max)
		switch {
		case limit == sums[r] || m.place[r] >= 0:
		case row.Penalty == 0:
			cuts = append(cuts, m.cut(m.movable, row.Min, row.Max, func(i, k int) float64 { return m.entry(i, k, r) }))
		default:
			factors[r] = math.Copysign(row.Penalty, limit-sums[r])
			penalty, raised = penalty+factors[r]*(limit-sums[r]), raised+factors[r]*limit
		}
	}
	for r := m.rows; r < len(sums) && penalty > 0; r++ {
		if sums[r]-penalty >= m.limits[r].Min {
			continue
		}
		cuts = append(cuts, m.cut(m.movable, m.limits[r].Min+raised, math.Inf(1), func(i, k int) float64 {
			sum, c := m.entry(i, k, r), &m.options[i][k].column
			for n, row := range c.Rows {
				sum += factors[int(row)] * c.Entries[n]
			}
			return sum
		}))
	}
	return cuts, nil
}

// cut returns a row over some stands' options. What a stand with one option adds goes into the limits.
func (s *Search) cut(stands []int, least, most float64, entry func(i, k int) float64) *decomp.Cut {
	c := &decomp.Cut{Min: least, Max: most}
	for _, i := range stands {
		sub, movable := slices.BinarySearch(s.movable, i)
		for k := range s.options[i] {
			if x := entry(i, k); !movable {
				c.Min, c.Max = c.Min-x, c.Max-x
			} else if x != 0 {
				c.Terms = append(c.Terms, pricing.Term{Subproblem: int32(sub), Variable: int32(k), Factor: x})
			}
		}
	}
	return c
}

// menuPrices solves the LP of the first of the menu's problems, and returns its prices on the rows
// of linear. They are nil if it was not solved.
func (s *Search) menuPrices(ctx context.Context, floor float64) ([]float64, error) {
	if len(s.movable) == 0 {
		return nil, nil
	}
	m, prices := s.fewestChanges(floor), make([]float64, len(s.linear.Rows))
	if s.problem.Previous.Priced() {
		m, prices[s.rows] = s.mostNet(), -1
	}
	lp, err := decomp.ColumnGeneration(ctx, &m.Problem, decomp.Options{Threads: s.threads, NoDiagnosis: true})
	if err != nil || lp.Prices == nil {
		return nil, err
	}
	for r, place := range m.place {
		if place >= 0 {
			prices[r] = lp.Prices[place]
		}
	}
	return prices, nil
}
