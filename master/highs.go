package master

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/kernel/highs"
	"github.com/pinhal/pinhal/pricing"
)

// highsTolerance is as tight as HiGHS allows in practice, so that its solutions pass the check.
const highsTolerance = 1e-9

// HiGHS is the Factory of a Master that HiGHS solves, each time from the basis of
// the solve before. It suits many sparse rows. It fails, saying how to install
// HiGHS, if the library cannot be loaded.
func HiGHS(unit float64) (Master, error) {
	solver, err := highs.New()
	if err != nil {
		return nil, err
	}
	err = errors.Join(
		solver.SetMaximize(true),
		solver.SetFloat("primal_feasibility_tolerance", highsTolerance),
		solver.SetFloat("small_matrix_value", 1e-12),
		solver.SetInt("simplex_dual_edge_weight_strategy", 1), // Devex, which costs nothing to restart
	)
	if err != nil {
		solver.Close()
		return nil, err
	}
	return &highsMaster{solver: solver, unit: unit, objective: math.NaN()}, nil
}

// A highsMaster scales its LP by the units that it is given, since HiGHS's tolerances
// are absolute. Each linking row has two elastic columns, which bound its price.
//
// HiGHS cannot be given prices to start from, so the LP is stated such that its basis of
// slacks lies at the guess. A set's first column is its slack, and the others are
// differences from that. The costs are reduced by the first guess.
type highsMaster struct {
	solver *highs.Solver
	unit   float64

	rows      []highsRow
	sets      []highsSet
	columns   []highsColumn
	objective float64 // the weight that the costs in HiGHS have; NaN before any

	// What is added reaches HiGHS at the next solve, in one call.
	sentRows, sentColumns int
	pending               []entry // of new rows in columns that HiGHS has
	scattered             []float64
}

type highsRow struct {
	index, elastic int32 // in HiGHS: the row, and the first of its two columns
	unit           float64
	origin         float64 // the first columns' activity
	shift          float64 // the price that the costs already have

	lower, upper float64    // as HiGHS has them
	costs        [2]float64 // of the elastic columns
}

type highsSet struct {
	index   int32 // its row in HiGHS, or -1 while one bound does as well
	columns []int32
}

type highsColumn struct {
	pricing.Column
	set, index int32 // index is -1 for a set's first
}

type entry struct {
	row, column int32
	value       float64
}

func (h *highsMaster) AddColumn(set int, c pricing.Column) {
	if set == len(h.sets) {
		h.sets = append(h.sets, highsSet{index: -1})
		for k, r := range c.Rows {
			h.rows[r].origin += c.Entries[k]
		}
	}
	c.Rows, c.Entries = slices.Clip(c.Rows), slices.Clip(c.Entries)
	h.sets[set].columns = append(h.sets[set].columns, int32(len(h.columns)))
	h.columns = append(h.columns, highsColumn{c, int32(set), -1})
}

func (h *highsMaster) AddRow(unit float64, columns []int32, entries []float64) {
	r, row := int32(len(h.rows)), highsRow{unit: unit, lower: math.Inf(-1), upper: math.Inf(1), costs: [2]float64{math.Inf(-1), math.Inf(-1)}}
	for k, j := range columns {
		c := &h.columns[j]
		c.Rows, c.Entries = append(c.Rows, r), append(c.Entries, entries[k])
		if set := h.sets[c.set].columns; set[0] != j {
			h.pending = append(h.pending, entry{r, j, entries[k]})
		} else {
			row.origin += entries[k]
			for _, other := range set[1:] {
				h.pending = append(h.pending, entry{r, other, -entries[k]})
			}
		}
	}
	h.rows, h.scattered = append(h.rows, row), append(h.scattered, 0)
}

// sendRows gives HiGHS the new linking rows, and the rows of the sets that now need one.
func (h *highsMaster) sendRows() error {
	var rows highs.Rows
	var index []int32
	var values []float64
	next := int32(h.solver.NumRows())
	slices.SortFunc(h.pending, func(a, b entry) int { return cmp.Or(cmp.Compare(a.row, b.row), cmp.Compare(a.column, b.column)) })
	for r, rest := h.sentRows, h.pending; r < len(h.rows); r++ {
		for index, values = index[:0], values[:0]; len(rest) > 0 && int(rest[0].row) == r; {
			e := rest[0]
			if rest = rest[1:]; len(rest) > 0 && rest[0].row == e.row && rest[0].column == e.column {
				e.value, rest = e.value+rest[0].value, rest[1:]
			}
			if j := h.columns[e.column].index; j >= 0 && e.value != 0 {
				index, values = append(index, j), append(values, e.value/h.rows[r].unit)
			}
		}
		h.rows[r].index, next = next, next+1
		rows.Add(math.Inf(-1), math.Inf(1), index, values)
	}
	for _, c := range h.columns[h.sentColumns:] {
		if set := &h.sets[c.set]; set.index < 0 && len(set.columns) > 2 {
			if index = index[:0]; h.columns[set.columns[1]].index >= 0 {
				index = append(index, h.columns[set.columns[1]].index)
			}
			set.index, next = next, next+1
			rows.Add(math.Inf(-1), 1, index, []float64{1}[:len(index)])
		}
	}
	h.pending = h.pending[:0]
	return h.solver.AddRows(&rows)
}

// sendColumns gives HiGHS the new columns, and the new rows' elastic ones.
func (h *highsMaster) sendColumns() error {
	var columns highs.Columns
	var index []int32
	var values []float64
	next := int32(h.solver.NumColumns())
	for ; h.sentRows < len(h.rows); h.sentRows++ {
		row := &h.rows[h.sentRows]
		row.elastic, next = next, next+2
		columns.Add(0, 0, 0, false, []int32{row.index}, []float64{1})
		columns.Add(0, 0, 0, false, []int32{row.index}, []float64{-1})
	}
	for ; h.sentColumns < len(h.columns); h.sentColumns++ {
		c := &h.columns[h.sentColumns]
		set := &h.sets[c.set]
		first := &h.columns[set.columns[0]]
		if c == first {
			continue
		}
		if index, values = index[:0], values[:0]; set.index >= 0 {
			index, values = append(index, set.index), append(values, 1)
		}
		for k, r := range c.Rows {
			h.scattered[r] += c.Entries[k]
		}
		for k, r := range first.Rows {
			h.scattered[r] -= first.Entries[k]
		}
		for _, rows := range [...][]int32{c.Rows, first.Rows} {
			for _, r := range rows {
				if h.scattered[r] != 0 {
					index, values, h.scattered[r] = append(index, h.rows[r].index), append(values, h.scattered[r]/h.rows[r].unit), 0
				}
			}
		}
		c.index, next = next, next+1
		columns.Add(h.cost(c), 0, 1, false, index, values) // with its bound, it leaves the basis dual feasible
	}
	return h.solver.AddColumns(&columns)
}

func (h *highsMaster) cost(c *highsColumn) float64 {
	reduced := func(c *highsColumn) float64 {
		v := h.objective * c.Value
		for k, r := range c.Rows {
			v -= h.rows[r].shift * c.Entries[k]
		}
		return v
	}
	return (reduced(c) - reduced(&h.columns[h.sets[c.set].columns[0]])) / h.unit
}

// ranged reports whether a row has two limits, so that it cannot be stated as an equation
// with elastic columns, as a shift needs.
func ranged(l Limit) bool { return l.Min < l.Max && !math.IsInf(l.Min, -1) && !math.IsInf(l.Max, 1) }

// setObjective sets the weight of the values, and the shifts with it.
func (h *highsMaster) setObjective(g Goal) error {
	stale := g.Objective != h.objective
	for r, limit := range g.Limits {
		stale = stale || h.rows[r].shift != 0 && ranged(limit)
	}
	if !stale {
		return nil
	}
	h.objective = g.Objective
	for r, limit := range g.Limits {
		if h.rows[r].shift = 0; g.Guess != nil && !ranged(limit) {
			h.rows[r].shift = g.Guess[r]
		}
	}
	var index []int32
	var costs []float64
	for j := range h.columns {
		if c := &h.columns[j]; c.index >= 0 {
			index, costs = append(index, c.index), append(costs, h.cost(c))
		}
	}
	return h.solver.SetCosts(index, costs)
}

func (h *highsMaster) setLimits(limits []Limit) error {
	var columns []int32
	var costs, uppers []float64
	for r, limit := range limits {
		row := &h.rows[r]
		switch {
		case row.shift != 0 && !math.IsInf(limit.Max, 1): // the elastic columns make up the slack
			limit.Min = limit.Max
		case row.shift != 0 && !math.IsInf(limit.Min, -1):
			limit.Max = limit.Min
		case row.shift != 0:
			limit.Min, limit.Max = 0, 0
		case limit.Low == 0 && math.IsInf(limit.Min, -1): // the row's own slack does as well
			limit.Low = math.Inf(-1)
		case limit.High == 0 && math.IsInf(limit.Max, 1):
			limit.High = math.Inf(1)
		}
		if lower, upper := (limit.Min-row.origin)/row.unit, (limit.Max-row.origin)/row.unit; lower != row.lower || upper != row.upper {
			if err := h.solver.SetRowBounds(row.index, lower, upper); err != nil {
				return err
			}
			row.lower, row.upper = lower, upper
		}
		for k, cost := range [...]float64{limit.Low - row.shift, row.shift - limit.High} {
			if cost *= row.unit / h.unit; cost == row.costs[k] {
				continue
			}
			upper := math.Inf(1)
			if row.costs[k] = cost; math.IsInf(cost, 0) {
				cost, upper = 0, 0
			}
			columns, costs, uppers = append(columns, row.elastic+int32(k)), append(costs, cost), append(uppers, upper)
		}
	}
	return errors.Join(h.solver.SetCosts(columns, costs), h.solver.SetBounds(columns, make([]float64, len(columns)), uppers))
}

// run states the goal and calls HiGHS. The result is nil if there is nothing to solve.
func (h *highsMaster) run(ctx context.Context, g Goal, prepare func() error) (*highs.Result, error) {
	for _, step := range []func() error{func() error { return h.setObjective(g) }, h.sendRows, h.sendColumns, func() error { return h.setLimits(g.Limits) }, prepare} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	if h.solver.NumColumns() == 0 {
		return &highs.Result{Status: highs.Optimal, Values: []float64{}}, nil
	}
	result, err := h.solver.Run(ctx)
	switch {
	case err != nil:
		return nil, err
	case result.Status == highs.Infeasible || result.Status == highs.UnboundedOrInfeasible:
		return nil, ErrInfeasible
	case result.Status == highs.TimeLimit:
		return result, context.DeadlineExceeded
	case result.Status == highs.Interrupted:
		return result, context.Canceled
	}
	return result, nil
}

func (h *highsMaster) Solve(ctx context.Context, g Goal) (*Solution, error) {
	// Very large prices have rounding errors above HiGHS's tolerance, which is then raised.
	// Any prices give a valid bound.
	const growth, loosest = 100, 1e-2
	for tolerance := highsTolerance; ; tolerance *= growth {
		result, err := h.run(ctx, g, func() error { return h.solver.SetFloat("dual_feasibility_tolerance", tolerance) })
		switch {
		case err != nil:
			return nil, err
		case result.Status == highs.Optimal:
			s := &Solution{Prices: make([]float64, len(h.rows)), Shares: h.shares(result.Values)}
			for r, row := range h.rows {
				s.Prices[r] = min(max(row.shift+result.RowDuals[row.index]*h.unit/row.unit, g.Limits[r].Low), g.Limits[r].High)
			}
			return s, nil
		case tolerance > loosest:
			return nil, fmt.Errorf("master: HiGHS ended with status %q", result.Status)
		}
	}
}

// SolveInteger implements Integer.
func (h *highsMaster) SolveInteger(ctx context.Context, g IntegerGoal) (*IntegerSolution, error) {
	offset := 0.0
	for _, set := range h.sets {
		offset += g.Objective * h.columns[set.columns[0]].Value
	}
	result, err := h.run(ctx, Goal{Objective: g.Objective, Limits: g.Limits}, func() error {
		var whole []int32
		for _, c := range h.columns {
			if c.index >= 0 {
				whole = append(whole, c.index)
			}
		}
		s, start := h.solver, make([]float64, h.solver.NumColumns())
		for _, j := range g.Start {
			if index := h.columns[j].index; index >= 0 {
				start[index] = 1
			}
		}
		return errors.Join(s.SetInteger(whole, true), s.SetStart(start), s.SetInt("mip_max_nodes", int32(min(g.Nodes, math.MaxInt32))),
			s.SetFloat("mip_feasibility_tolerance", highsTolerance), s.SetFloat("mip_rel_gap", 0), s.SetFloat("mip_abs_gap", min(0.9*g.AbsGap/h.unit, 1e20)))
	})
	if errors.Is(err, ErrInfeasible) {
		return &IntegerSolution{Bound: math.Inf(-1)}, nil
	} else if result == nil {
		return nil, err
	}
	s := &IntegerSolution{Bound: math.Inf(1), Nodes: result.Nodes, Pivots: result.Iterations}
	if !math.IsNaN(result.Bound) {
		s.Bound = offset + result.Bound*h.unit
	}
	if result.Values != nil {
		s.Shares = h.shares(result.Values)
		for j, share := range s.Shares {
			s.Shares[j] = math.Round(share)
		}
	}
	return s, err
}

func (h *highsMaster) shares(values []float64) []float64 {
	shares := make([]float64, len(h.columns))
	for _, set := range h.sets {
		left := 1.0
		for _, j := range set.columns[1:] {
			shares[j] = min(max(values[h.columns[j].index], 0), left)
			left -= shares[j]
		}
		shares[set.columns[0]] = left
	}
	return shares
}

func (h *highsMaster) Close() { h.solver.Close() }
