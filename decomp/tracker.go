package decomp

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/pinhal/pinhal/decomp/internal/dw"
)

// A tracker keeps a run's bound, the value of its incumbent and what it has spent, and
// reports progress in the caller's terms.
type tracker struct {
	sign, constant float64
	gap            dw.Gap
	began          time.Time
	report         func(Progress)
	budget         Budget
	halt           context.CancelCauseFunc

	// In the model's terms, and infinite until known.
	bound, lpBound, objective float64

	multipliers []float64 // that gave lpBound
	tightened   bool      // the rows are no longer only the LP's

	iterations, nodes, work int
	columns, listed         int // in the master and in the cores
	statistics              []Statistic
}

var errBudget = errors.New("decomp: the budget is spent")

func newTracker(p *Problem, opts Options, halt context.CancelCauseFunc) *tracker {
	t := &tracker{
		sign: 1, constant: p.Constant, began: time.Now(), report: opts.Progress, budget: opts.Budget, halt: halt,
		bound: math.Inf(1), lpBound: math.Inf(1), objective: math.Inf(-1),
	}
	if p.Minimize {
		t.sign = -1
	}
	t.gap = dw.Gap{Relative: opts.Gap, Absolute: opts.AbsGap, Offset: t.sign * p.Constant}
	return t
}

// outward converts a value of the model to one of the problem, or to NaN.
func (t *tracker) outward(v float64) float64 {
	if !dw.Finite(v) {
		return math.NaN()
	}
	return t.constant + t.sign*v
}

func (t *tracker) inward(v float64) float64 { return t.sign * (v - t.constant) }

func (t *tracker) progress(phase Phase) Progress {
	return Progress{
		Phase: phase, Elapsed: time.Since(t.began), Bound: t.outward(max(t.bound, t.objective)), Objective: t.outward(t.objective),
		Master: math.NaN(), Infeasibility: math.NaN(), Iterations: t.iterations, Columns: t.columns + t.listed, Nodes: t.nodes,
	}
}

func (t *tracker) send(phase Phase, master, infeasibility float64) {
	if t.report != nil {
		p := t.progress(phase)
		p.Master, p.Infeasibility = t.outward(master), infeasibility
		t.report(p)
	}
}

// pass records an iteration whose master had so many columns. It returns false for a
// nil tracker, which records nothing.
func (t *tracker) pass(m *dw.Model, columns int) bool {
	if t == nil {
		return false
	}
	t.iterations, t.columns = t.iterations+1, max(t.columns, columns)
	t.spend(400*m.N + columns*(200+4*min(len(m.Rows), 500)))
	return true
}

// spend charges work, and ends the run's context once the budget is spent.
func (t *tracker) spend(work int) {
	over := func(used, limit int) bool { return limit > 0 && used >= limit }
	if t.work += work; over(t.work, t.budget.Work) || over(t.iterations, t.budget.Iterations) || over(t.nodes, t.budget.Nodes) {
		t.halt(errBudget)
	}
}

// lagrangian records the bound that some prices give for the whole problem.
func (t *tracker) lagrangian(phase Phase, bound float64, prices []float64, master float64) {
	if bound < t.lpBound && !t.tightened {
		t.lpBound, t.multipliers = bound, prices
	}
	t.bound = min(t.bound, t.gap.Round(bound))
	t.send(phase, master, math.NaN())
}

// prove records a bound from the search.
func (t *tracker) prove(bound float64) {
	if bound = t.gap.Round(bound); bound < t.bound { // which NaN is not
		t.bound = bound
	}
	t.send(Branching, math.NaN(), math.NaN())
}

// closed reports whether the incumbent is within the gap, or no plan can exist.
func (t *tracker) closed() bool { return t.gap.Closed(t.bound, t.objective) }

// credit adds to a line of the statistics.
func (t *tracker) credit(s Statistic) {
	k := slices.IndexFunc(t.statistics, func(line Statistic) bool { return line.Name == s.Name })
	if k < 0 {
		k, t.statistics = len(t.statistics), append(t.statistics, Statistic{Name: s.Name})
	}
	line := &t.statistics[k]
	line.Calls, line.Plans, line.Work = line.Calls+s.Calls, line.Plans+s.Plans, line.Work+s.Work
}
