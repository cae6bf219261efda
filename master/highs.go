package master

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/pinhal/pinhal/internal/kernel/highs"
	"github.com/pinhal/pinhal/pricing"
)

// HiGHS is the Factory of a Master that HiGHS solves, each time from the basis of
// the solve before. It suits many sparse rows. It fails, saying how to install
// HiGHS, if the library cannot be loaded.
func HiGHS(unit float64) (Master, error) {
	solver, err := highs.New()
	if err != nil {
		return nil, err
	}
	// As tight as HiGHS allows in practice, so that its solutions pass the check.
	const tolerance = 1e-9
	err = errors.Join(
		solver.SetMaximize(true),
		solver.SetFloat("primal_feasibility_tolerance", tolerance),
		solver.SetFloat("dual_feasibility_tolerance", tolerance),
		solver.SetFloat("small_matrix_value", 1e-12),
	)
	if err != nil {
		solver.Close()
		return nil, err
	}
	return &highsMaster{solver: solver, unit: unit}, nil
}

// A highsMaster scales its LP by the units that it is given, since HiGHS's
// tolerances are absolute. Each linking row has two elastic columns, which bound
// its price.
type highsMaster struct {
	solver *highs.Solver
	err    error // the first failure to change the model
	unit   float64

	rows      []highsRow
	sets      []int32   // each one's row in HiGHS
	columns   []int32   // each one's column in HiGHS
	values    []float64 // by column, scaled
	objective float64   // the weight that the costs in HiGHS have

	// What is added waits here, to reach HiGHS in one call.
	newRows    highs.Rows
	newColumns highs.Columns
}

type highsRow struct {
	index   int32 // in HiGHS
	elastic int32 // the first of its two columns there
	unit    float64
	limit   Limit // as HiGHS has it
}

func (h *highsMaster) nextRow() int32 { return int32(len(h.rows) + len(h.sets)) }

func (h *highsMaster) nextColumn() int32 { return int32(2*len(h.rows) + len(h.columns)) }

func (h *highsMaster) AddColumn(set int, c pricing.Column) {
	if set == len(h.sets) {
		h.sets = append(h.sets, h.nextRow())
		h.newRows.Add(1, 1, nil, nil)
	}
	rows, entries := []int32{h.sets[set]}, []float64{1}
	for k, r := range c.Rows {
		rows, entries = append(rows, h.rows[r].index), append(entries, c.Entries[k]/h.rows[r].unit)
	}
	h.columns, h.values = append(h.columns, h.nextColumn()), append(h.values, c.Value/h.unit)
	h.newColumns.Add(h.objective*c.Value/h.unit, 0, math.Inf(1), false, rows, entries)
}

func (h *highsMaster) AddRow(unit float64, columns []int32, entries []float64) {
	if n := len(columns); n > 0 && len(h.newColumns.Cost) > 0 {
		waiting := h.nextColumn() - int32(len(h.newColumns.Cost))
		for _, j := range columns {
			if h.columns[j] >= waiting {
				h.flush()
				break
			}
		}
	}
	index, scaled := make([]int32, len(columns)), make([]float64, len(columns))
	for k, j := range columns {
		index[k], scaled[k] = h.columns[j], entries[k]/unit
	}
	free := Limit{Min: math.Inf(-1), Max: math.Inf(1), Low: math.Inf(-1), High: math.Inf(1)}
	row := highsRow{index: h.nextRow(), elastic: h.nextColumn(), unit: unit, limit: free}
	h.rows = append(h.rows, row)
	h.newRows.Add(free.Min, free.Max, index, scaled)
	h.newColumns.Add(0, 0, 0, false, []int32{row.index}, []float64{1})
	h.newColumns.Add(0, 0, 0, false, []int32{row.index}, []float64{-1})
}

func (h *highsMaster) flush() {
	if h.err == nil && len(h.newRows.Lower) > 0 {
		h.err = h.solver.AddRows(&h.newRows)
	}
	if h.err == nil && len(h.newColumns.Cost) > 0 {
		h.err = h.solver.AddColumns(&h.newColumns)
	}
	h.newRows, h.newColumns = highs.Rows{}, highs.Columns{}
}

func (h *highsMaster) Solve(ctx context.Context, g Goal) (*Solution, error) {
	if h.flush(); h.err != nil {
		return nil, h.err
	}
	s := &Solution{Prices: make([]float64, len(h.rows)), Shares: make([]float64, len(h.columns))}
	if h.nextColumn() == 0 {
		return s, nil
	}
	if err := errors.Join(h.setObjective(g.Objective), h.setLimits(g.Limits)); err != nil {
		return nil, err
	}
	result, err := h.solver.Run(ctx)
	switch {
	case err != nil:
		return nil, err
	case result.Status == highs.Infeasible || result.Status == highs.UnboundedOrInfeasible:
		return nil, ErrInfeasible
	case result.Status == highs.TimeLimit:
		return nil, context.DeadlineExceeded
	case result.Status == highs.Interrupted:
		return nil, context.Canceled
	case result.Status != highs.Optimal:
		return nil, fmt.Errorf("master: HiGHS ended with status %q", result.Status)
	}
	for r, row := range h.rows {
		s.Prices[r] = min(max(result.RowDuals[row.index]*h.unit/row.unit, row.limit.Low), row.limit.High)
	}
	for j, index := range h.columns {
		s.Shares[j] = max(result.Values[index], 0)
	}
	return s, nil
}

func (h *highsMaster) setObjective(weight float64) error {
	if weight == h.objective {
		return nil
	}
	h.objective = weight
	costs := make([]float64, len(h.values))
	for j, v := range h.values {
		costs[j] = weight * v
	}
	return h.solver.SetCosts(h.columns, costs)
}

func (h *highsMaster) setLimits(limits []Limit) error {
	var columns []int32
	var costs, uppers []float64
	elastic := func(column int32, cost float64) {
		upper := math.Inf(1)
		if math.IsInf(cost, 0) {
			cost, upper = 0, 0
		}
		columns, costs, uppers = append(columns, column), append(costs, cost), append(uppers, upper)
	}
	for r, limit := range limits {
		row := &h.rows[r]
		if limit.Min != row.limit.Min || limit.Max != row.limit.Max {
			if err := h.solver.SetRowBounds(row.index, limit.Min/row.unit, limit.Max/row.unit); err != nil {
				return err
			}
		}
		if limit.Low != row.limit.Low || limit.High != row.limit.High {
			elastic(row.elastic, limit.Low*row.unit/h.unit)
			elastic(row.elastic+1, -limit.High*row.unit/h.unit)
		}
		row.limit = limit
	}
	return errors.Join(h.solver.SetCosts(columns, costs), h.solver.SetBounds(columns, make([]float64, len(columns)), uppers))
}

func (h *highsMaster) Close() { h.solver.Close() }
