package fuelwork

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
)

// A Treatment is the clearing that one assignment pays for in one period.
type Treatment struct {
	Assignment, Period int

	// Loss is what is lost if it alone is skipped, before counting the Cost that is saved.
	Loss, Cost float64
}

// Worth returns the loss for each unit of money.
func (t Treatment) Worth() float64 { return t.Loss / t.Cost }

// A Ranking has a plan's fuel treatments, the worthiest first.
//
// Under fire losses, Loss and Cost are expected present values. Otherwise fire destroys
// nothing, and Loss is in hectares of adjusted resistance, summed over the periods.
type Ranking struct {
	Treatments []Treatment
	InMoney    bool
	Money      string    // its name
	Influence  []float64 // the problem's, by which resistance is weighed; nil in money
}

// Rank ranks the fuel treatments of a plan, whose evaluation is e.
func Rank(ctx context.Context, p *instance.Problem, plan instance.Plan, e *instance.Evaluation, threads int) (*Ranking, error) {
	layout, sim := e.Layout, p.Models()
	r := &Ranking{InMoney: sim != nil && sim.Losses}
	cost, benefit := layout.Index(instance.FuelCost), layout.Index(instance.Resistance)
	if r.InMoney {
		benefit = layout.Index(instance.NPV)
	}
	if cost < 0 || benefit < 0 || !layout.Outputs[cost].PerPeriod || total(e, instance.FuelCost) == 0 {
		return r, nil
	}
	r.Money = cmp.Or(layout.Outputs[cost].Unit, "unit of money")
	if !r.InMoney {
		var err error
		if r.Influence, err = p.Influence(ctx); err != nil {
			return nil, err
		}
	}
	width, costs, benefits := layout.Width(), layout.Offset(cost), layout.Offset(benefit)
	err := p.SkipFuelWork(ctx, plan, threads, func(j, t int, without []float64) {
		a := plan[j]
		fall := func(at int) float64 {
			return a.Share * p.Forest.Stands[a.Stand].Area * (e.Values[j*width+at] - without[at])
		}
		treatment := Treatment{Assignment: j, Period: t, Cost: fall(costs + t)}
		if treatment.Cost <= 0 {
			return
		}
		for k := range layout.Size(benefit) {
			treatment.Loss += fall(benefits + k)
		}
		if r.InMoney {
			treatment.Cost *= discount(sim.Horizon, a, t)
			treatment.Loss += treatment.Cost
		} else {
			treatment.Loss *= r.Influence[a.Stand]
		}
		r.Treatments = append(r.Treatments, treatment)
	})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(r.Treatments, func(a, b Treatment) int {
		return cmp.Or(cmp.Compare(b.Worth(), a.Worth()), a.Period-b.Period, a.Assignment-b.Assignment)
	})
	return r, nil
}

// discount returns the present value of a unit paid for a period's clearing. The two
// clearings of CC count as equal halves.
func discount(h instance.Horizon, a instance.Assignment, period int) float64 {
	at := func(year int) float64 { return math.Pow(1+h.DiscountRate, float64(h.StartYear-year)) }
	main, extra := at(h.OperationYear(period)), at(h.ExtraClearingYear(period))
	switch op, _ := instance.ParseOperation(strings.Split(a.Prescription, "-")[period]); op {
	case instance.CC:
		return (main + extra) / 2
	case instance.TCC:
		return extra
	default:
		return main
	}
}

// In returns the ranking of one period's treatments.
func (r *Ranking) In(period int) *Ranking {
	in := &Ranking{InMoney: r.InMoney, Money: r.Money}
	for _, t := range r.Treatments {
		if t.Period == period {
			in.Treatments = append(in.Treatments, t)
		}
	}
	return in
}

// Totals returns the sums of the treatments' losses and costs.
func (r *Ranking) Totals() (loss, cost float64) {
	for _, t := range r.Treatments {
		loss, cost = loss+t.Loss, cost+t.Cost
	}
	return loss, cost
}

// BudgetShares are the parts of the budget whose benefit is reported.
var BudgetShares = [...]float64{0.1, 0.25, 0.5}

// Bought returns the share of the whole benefit that each share of the budget buys, if it is spent
// in order of rank. The treatment at which it runs out counts in part. It is nil if there is no benefit.
func (r *Ranking) Bought(budgetShares ...float64) []float64 {
	benefit, budget := r.Totals()
	if benefit <= 0 {
		return nil
	}
	shares := make([]float64, len(budgetShares))
	for k, share := range budgetShares {
		left := share * budget
		for _, t := range r.Treatments {
			spent := min(left, t.Cost)
			shares[k], left = shares[k]+spent*t.Worth()/benefit, left-spent
		}
	}
	return shares
}

// LossUnit names the unit of a Treatment's Loss.
func (r *Ranking) LossUnit() string {
	if r.InMoney {
		return r.Money
	}
	return "ha"
}

// Meaning says what the rank measures.
func (r *Ranking) Meaning() string {
	if r.InMoney {
		return "Fuel treatments are ranked by the expected present value that is lost if one alone is skipped, for each " + r.Money +
			" of its own. Above 1, it pays for itself. What it does for a target, or for its neighbours, is not counted."
	}
	return "Fire destroys nothing in this scenario, so fuel treatments are ranked by the hectares of fire resistance that the stand " +
		"and its neighbours lose if one alone is skipped, for each " + r.Money + " that it costs."
}
