package spatial

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/kernel/highs"
)

const (
	// unitCost is what a Model's unit of value costs in HiGHS.
	unitCost = 128

	// firstPenalty is the cost of a ghost, and of missing a hard row by its unit, in
	// units of value.
	firstPenalty = 100

	lpTolerance = 1e-9

	// dust is the share below which an LP's value is taken for rounding error.
	dust = 1e-10
)

// rowScale returns the factor that makes a linking row large enough for HiGHS's
// absolute tolerances to be stricter than the check's relative one.
func (m *Model) rowScale(k int) float64 {
	const leastSize = 4096
	return max(1, leastSize/float64(m.stands)) / m.rowUnits[k]
}

// A master is the restricted LP. Its rows are the linking rows, one for each stand,
// and the cuts. Its columns are two elastic ones for each linking row, and then the
// options, which begin with the ghosts. So it is always feasible.
type master struct {
	*Model
	solver *highs.Solver
	pool
	idle []int // by cut, the number of solves since it last had a price

	base      []float64 // by stand, taken off its options' values
	columns   []column
	of        [][]int32 // by stand, its columns
	objective float64
	penalty   float64

	dualTolerance float64
}

type column struct {
	stand int
	*option
}

// A solution is an optimum of the master.
type solution struct {
	shares mix
	tariff *tariff
	value  float64
	missed bool // it uses a ghost or misses a hard row
}

func (m *Model) newMaster(base []*option) (*master, error) {
	solver, err := highs.New()
	if err != nil {
		return nil, err
	}
	x := &master{Model: m, solver: solver, pool: newPool(m.stands), of: make([][]int32, m.stands), objective: 1, dualTolerance: 1e-8}
	lp := highs.Model{Maximize: true}
	for k, row := range m.rows {
		lp.RowLower, lp.RowUpper = append(lp.RowLower, row.Min*m.rowScale(k)), append(lp.RowUpper, row.Max*m.rowScale(k))
		lp.Columns.Add(0, 0, math.Inf(1), false, []int32{int32(k)}, []float64{1})
		lp.Columns.Add(0, 0, math.Inf(1), false, []int32{int32(k)}, []float64{-1})
	}
	var ghosts []column
	for i, o := range base {
		lp.RowLower, lp.RowUpper = append(lp.RowLower, 1), append(lp.RowUpper, 1)
		ghost := *m.ghosts[i]
		ghost.resistance = slices.Clone(ghost.resistance) // the best may fall later
		x.base, ghosts = append(x.base, o.Value), append(ghosts, column{i, &ghost})
	}
	err = errors.Join(solver.Pass(&lp),
		solver.SetFloat("primal_feasibility_tolerance", lpTolerance), solver.SetFloat("dual_feasibility_tolerance", x.dualTolerance),
		solver.SetInt("simplex_dual_edge_weight_strategy", 1)) // Devex, which costs nothing to restart
	if err == nil {
		_, err = x.addColumns(ghosts)
	}
	if err = errors.Join(err, x.setGoal(1, firstPenalty)); err != nil {
		solver.Close()
		return nil, err
	}
	return x, nil
}

func (x *master) index(column int) int32 { return int32(2*len(x.rows) + column) }

func (x *master) cutRow(n int) int32 { return int32(len(x.rows) + x.stands + n) }

func (x *master) cost(c column) float64 {
	if c.ghost() {
		return -x.penalty * unitCost
	}
	return x.objective * (c.Value - x.base[c.stand]) / x.unit * unitCost
}

// setGoal weighs the options' values, and sets the penalty on what is missed.
func (x *master) setGoal(objective, penalty float64) error {
	x.objective, x.penalty = objective, penalty
	var costs []float64
	for k, row := range x.rows {
		price := penalty / x.rowUnits[k]
		if row.Penalty > 0 {
			price = objective * row.Penalty / x.unit
		}
		cost := -price * unitCost / x.rowScale(k)
		costs = append(costs, cost, cost)
	}
	for _, c := range x.columns {
		costs = append(costs, x.cost(c))
	}
	return x.solver.SetCosts(upTo(len(costs)), costs)
}

func upTo(n int) []int32 {
	all := make([]int32, n)
	for k := range all {
		all[k] = int32(k)
	}
	return all
}

// addColumns adds those that are new, and returns their number.
func (x *master) addColumns(columns []column) (int, error) {
	var added highs.Columns
	var rows []int32
	var entries []float64
	for _, c := range columns {
		if slices.ContainsFunc(x.of[c.stand], func(j int32) bool { return x.columns[j].option == c.option }) {
			continue
		}
		rows, entries = append(rows[:0], int32(len(x.rows)+c.stand)), append(entries[:0], 1)
		for k, row := range c.Rows {
			rows, entries = append(rows, row), append(entries, c.Entries[k]*x.rowScale(int(row)))
		}
		for _, p := range x.on[c.stand] {
			if entry := x.cuts[p.cut].entry(int(p.k), c.option); entry != 0 {
				rows, entries = append(rows, x.cutRow(int(p.cut))), append(entries, entry)
			}
		}
		// With an upper bound, a new column leaves the basis dual feasible.
		added.Add(x.cost(c), 0, 2, false, rows, entries)
		x.of[c.stand], x.columns = append(x.of[c.stand], int32(len(x.columns))), append(x.columns, c)
	}
	return len(added.Cost), x.solver.AddColumns(&added)
}

func (x *master) addCuts(cuts []*cut) error {
	var added highs.Rows
	var columns []int32
	var entries []float64
	for _, c := range cuts {
		columns, entries = columns[:0], entries[:0]
		for k, i := range c.stands {
			for _, j := range x.of[i] {
				if entry := c.entry(k, x.columns[j].option); entry != 0 {
					columns, entries = append(columns, x.index(int(j))), append(entries, entry)
				}
			}
		}
		added.Add(math.Inf(-1), c.most, columns, entries)
		x.add(c)
		x.idle = append(x.idle, 0)
	}
	return x.solver.AddRows(&added)
}

// purge drops the cuts that have long been slack, once they are many.
func (x *master) purge(shares mix) error {
	const patience, slack = 3, 1e-3
	var gone []int32
	for n, c := range x.cuts {
		if x.idle[n] >= patience && c.excess(shares) < -slack {
			gone = append(gone, x.cutRow(n))
		}
	}
	if 4*len(gone) < len(x.cuts) || len(gone) < 100 {
		return nil
	}
	cuts, idle := x.cuts, x.idle
	x.pool, x.idle = newPool(x.stands), nil
	for n, c := range cuts {
		if _, found := slices.BinarySearch(gone, x.cutRow(n)); !found {
			x.add(c)
			x.idle = append(x.idle, idle[n])
		}
	}
	return x.solver.DeleteRows(gone)
}

// drop takes the columns that match out of use.
func (x *master) drop(match func(column) bool) error {
	var gone []int32
	for j, c := range x.columns {
		if !c.ghost() && match(c) {
			gone = append(gone, x.index(j))
		}
	}
	zeros := make([]float64, len(gone))
	return x.solver.SetBounds(gone, zeros, zeros)
}

// errTrouble means that HiGHS could not solve an LP that has an optimum.
var errTrouble = errors.New("spatial: HiGHS could not solve the master LP")

// run solves the LP. Large penalties make prices so large that their rounding errors
// exceed HiGHS's tolerance, which is then raised. Any prices give a valid bound.
func (x *master) run(ctx context.Context) (*highs.Result, error) {
	const growth, loosest = 100, 1e-2
	for {
		found, err := x.solver.Run(ctx)
		if err != nil || found.RowDuals != nil || interruption(found.Status) != nil || x.dualTolerance >= loosest {
			return found, err
		}
		x.dualTolerance *= growth
		if err := x.solver.SetFloat("dual_feasibility_tolerance", x.dualTolerance); err != nil {
			return nil, err
		}
	}
}

func (x *master) solve(ctx context.Context) (*solution, error) {
	found, err := x.run(ctx)
	if err == nil {
		err = interruption(found.Status)
	}
	if err != nil {
		return nil, err
	}
	if found.RowDuals == nil {
		return nil, fmt.Errorf("%w: its status is %q", errTrouble, found.Status)
	}
	perCost := x.unit / unitCost
	s := &solution{shares: make(mix, x.stands), value: found.Objective * perCost}
	for i, columns := range x.of {
		s.value += x.objective * x.base[i]
		total := 0.0
		for _, j := range columns {
			if share := found.Values[x.index(int(j))]; share > dust {
				s.shares[i], total = append(s.shares[i], part{x.columns[j].option, share}), total+share
				s.missed = s.missed || x.columns[j].ghost()
			}
		}
		for k := range s.shares[i] {
			s.shares[i][k].share /= total
		}
	}
	rows, prices := make([]float64, len(x.rows)), make([]float64, len(x.cuts))
	for k, row := range x.rows {
		if row.Penalty == 0 || x.objective > 0 {
			rows[k] = x.clamp(k, found.RowDuals[k]*x.rowScale(k)*perCost)
		}
		s.missed = s.missed || row.Penalty == 0 && found.Values[2*k]+found.Values[2*k+1] > 100*lpTolerance
	}
	for n := range prices {
		if prices[n], x.idle[n] = max(0, found.RowDuals[x.cutRow(n)]*perCost), x.idle[n]+1; prices[n] > 0 {
			x.idle[n] = 0
		}
	}
	s.tariff = x.newTariff(x.objective, rows, x.cuts, prices)
	return s, nil
}

// interruption returns the context's error that stopped HiGHS, if one did.
func interruption(status highs.Status) error {
	switch status {
	case highs.TimeLimit:
		return context.DeadlineExceeded
	case highs.Interrupted:
		return context.Canceled
	}
	return nil
}
