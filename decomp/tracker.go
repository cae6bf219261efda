package decomp

import (
	"math"
	"time"
)

// A tracker keeps the best bound and plan of a run, and reports progress in the
// caller's terms. A nil tracker, for an inner run, does nothing.
type tracker struct {
	sign, constant float64
	began          time.Time
	report         func(Progress)

	// In the model's terms, and infinite until known.
	bound, lpBound, objective float64

	iterations, nodes int
	columns, listed   int // in the master and on the shortlists
}

func newTracker(p *Problem, opts Options) *tracker {
	t := &tracker{
		sign: 1, constant: p.Constant, began: time.Now(), report: opts.Progress,
		bound: math.Inf(1), lpBound: math.Inf(1), objective: math.Inf(-1),
	}
	if p.Minimize {
		t.sign = -1
	}
	return t
}

// outward converts a value of the model to one of the problem, or to NaN.
func (t *tracker) outward(v float64) float64 {
	if !finite(v) {
		return math.NaN()
	}
	return t.constant + t.sign*v
}

func (t *tracker) send(phase Phase, master, infeasibility float64) {
	if t.report == nil {
		return
	}
	t.report(Progress{
		Phase: phase, Elapsed: time.Since(t.began),
		Bound: t.outward(t.bound), Objective: t.outward(t.objective),
		Master: t.outward(master), Infeasibility: infeasibility,
		Iterations: t.iterations, Columns: t.columns + t.listed, Nodes: t.nodes,
	})
}

// iteration records a pricing pass that gave a Lagrangian bound.
func (t *tracker) iteration(phase Phase, bound, master float64, columns int) {
	if t == nil {
		return
	}
	t.lpBound = min(t.lpBound, bound)
	t.bound = min(t.bound, bound)
	t.iterations, t.columns = t.iterations+1, max(t.columns, columns)
	t.send(phase, master, math.NaN())
}

// phaseOne records a pricing pass of phase 1.
func (t *tracker) phaseOne(infeasibility float64, columns int) {
	if t == nil {
		return
	}
	t.iterations, t.columns = t.iterations+1, max(t.columns, columns)
	t.send(Feasibility, math.NaN(), infeasibility)
}

// branching records the state of the search.
func (t *tracker) branching(bound, objective float64, listed int) {
	t.listed = listed
	t.objective = max(t.objective, objective)
	t.bound = max(min(t.bound, bound), t.objective)
	t.send(Branching, math.NaN(), math.NaN())
}
