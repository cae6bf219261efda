// Package bystand states a forest's problem with one subproblem a stand, and reads
// solutions back as plans.
package bystand

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/internal/plan/zones"
	"github.com/pinhal/pinhal/pricing"
)

// A Decomposition is a problem with one subproblem a stand.
type Decomposition struct {
	Linear *instance.Linear
	Stands pricing.Stands

	// With a caller's own rows, the engine sees Mapped in place of Stands.
	Mapped *Outputs
	Lazy   []decomp.Separator
}

// New condenses p and simulates its stands.
func New(ctx context.Context, p *instance.Problem, threads int) (d Decomposition, err error) {
	if d.Linear, err = p.Linear(ctx); err == nil {
		d.Stands, err = pricing.ByStand(ctx, p, d.Linear, threads)
	}
	return d, err
}

// Problem returns d in the terms of package decomp.
func (d Decomposition) Problem() *decomp.Problem {
	p := &decomp.Problem{Subproblems: d.Stands, Constant: d.Linear.Constant, Minimize: d.Linear.Minimize}
	for _, row := range d.Linear.Rows {
		p.Rows = append(p.Rows, decomp.Row{Min: row.Min - row.Constant, Max: row.Max - row.Constant, Penalty: row.Penalty})
	}
	if d.Mapped != nil {
		p.Subproblems, p.Lazy = d.Mapped, d.Lazy
	}
	return p
}

// Run runs one of package decomp's methods, with a subproblem for each stand.
func (d Decomposition) Run(ctx context.Context, method decomp.Method, opts decomp.Options) (*decomp.Result, error) {
	p := d.Problem()
	if err := zones.Measure(ctx, p, opts.Threads); err != nil {
		return nil, err
	}
	return method(ctx, p, opts)
}

// Plan names the prescriptions that were picked.
func (d Decomposition) Plan(ctx context.Context, picks []decomp.Pick, threads int) (instance.Plan, error) {
	const pieceSize = 8192
	plan := make(instance.Plan, len(picks))
	err := parallel.Ranges(context.WithoutCancel(ctx), threads, len(picks), pieceSize, func(_, lo, hi int) error {
		for k, pick := range picks[lo:hi] {
			plan[lo+k] = pricing.Assign(d.Stands, pick.Subproblem, pick.Choices, pick.Share)
		}
		return nil
	})
	return plan, err
}

// A WarmStart is what a solve can take over from similar problems.
type WarmStart struct {
	Prices  []float64
	Columns []decomp.Pick
	Rough   bool // as decomp.Options.RoughLP
}

// RunnersUp finds, at the shadow prices, the best prescription other than the planned one
// for each stand that has one. It calls found from several goroutines.
func (d Decomposition) RunnersUp(ctx context.Context, plan []decomp.Pick, shadow []float64, threads int, found func(stand int, name string, cost, change float64)) error {
	prices := pricing.Prices{Objective: 1, Rows: slices.Clone(shadow)}
	if d.Linear.Minimize {
		prices.Objective = -1
		floats.Scale(-1, prices.Rows)
	}
	const pieceSize = 4096
	ctx = context.WithoutCancel(ctx)
	return parallel.Ranges(ctx, threads, len(plan), pieceSize, func(_, lo, hi int) error {
		pricer := d.Stands.NewPricer()
		pricer.SetPrices(prices)
		var planned, other pricing.Column
		for i := lo; i < hi; i++ {
			pricer.Column(i, plan[i].Choices, &planned)
			name := d.Stands.Name(i, plan[i].Choices)
			err := pricing.ListPlanned(ctx, pricer, i, func(choices []int32, _ float64) bool {
				if d.Stands.Name(i, choices) == name {
					return true
				}
				pricer.Column(i, choices, &other)
				found(i, d.Stands.Name(i, choices), prices.Reduced(&planned)-prices.Reduced(&other), other.Value-planned.Value)
				return false
			})
			if err != nil {
				return err
			}
		}
		return nil
	})
}
