// Package futures plays plans through random futures in which neighbours burn together.
//
// An event is a footprint with a yearly rate, which gives each stand an exact chance q
// of lying in one in a year. A stand in one burns with chance Pf/q, and where Pf
// exceeds q the rest is drawn for it alone. So each stand keeps its own chance, and
// the mean of the futures is the plan's expected value, whatever the events are.
package futures

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
)

// An Event is a fire that may come in any year.
type Event struct {
	Stands []int32 // its footprint; none twice
	Rate   float64 // the mean number of times a year
}

// hazards returns the yearly rate at which events cover each stand.
func hazards(events []Event, stands int) []float64 {
	rates := make([]float64, stands)
	for _, e := range events {
		for _, i := range e.Stands {
			rates[i] += e.Rate
		}
	}
	return rates
}

// Untended returns the yearly rate of fire in each stand if no work were ever done,
// as a mean over the horizon. It is how often fire reaches a stand, whatever the plan.
func Untended(ctx context.Context, p *instance.Problem, threads int) ([]float64, error) {
	const surest = 0.999 // keeps a rate finite
	policyOf, err := untended(ctx, p, threads)
	if err != nil {
		return nil, err
	}
	h, rates := p.Models().Horizon, make([]float64, len(p.Forest.Stands))
	for i := range rates {
		policy, err := policyOf(i)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		sum := 0.0
		course, _ := policy.Risks()
		for _, r := range course {
			sum += r.Share * r.Fire
		}
		rates[i] = -math.Log1p(-min(sum/float64(h.Periods*h.Years), surest))
	}
	return rates, nil
}

// untended returns a function that gives each stand's policy of no work. Under a
// Silviculture it still does what is compulsory.
func untended(ctx context.Context, p *instance.Problem, threads int) (func(stand int) (policy, error), error) {
	sim := *p.Models()
	sim.Locks, sim.Strata = nil, slices.Clone(sim.Strata)
	for k := range sim.Strata {
		rules := &sim.Strata[k].Rules
		rules.Listed, rules.ListedOnly, rules.RotationMax = nil, false, math.Inf(1)
		if rules.Thinning == instance.CompulsoryThinning {
			rules.Thinning = instance.OptionalThinning
		}
	}
	if own, ok := p.Catalogue.(*instance.Silviculture); ok {
		free := *own
		free.Models = &sim
		tracer, err := free.Tracer(p.Forest)
		return func(i int) (policy, error) {
			a, err := tracer.Follow(i, func(instance.Visit) string { return "" })
			if err != nil {
				return nil, err
			}
			return tracer.Policy(a)
		}, err
	}
	h, idle := sim.Horizon, func(periods int) string { return strings.TrimSuffix(strings.Repeat("NI-", periods), "-") }
	var after []string
	for left := h.Periods - 1; left > 0; left-- {
		after = append(after, idle(left))
	}
	plan := slices.Repeat(instance.Plan{{Prescription: idle(h.Periods), AfterFire: instance.JoinAfterFire(after), Share: 1}}, len(p.Forest.Stands))
	for i := range plan {
		plan[i].Stand = i
	}
	policies, err := (&instance.Problem{Forest: p.Forest, Catalogue: &sim}).Policies(ctx, plan, threads)
	return func(i int) (policy, error) { return &policies[i], nil }, err
}

// Scale multiplies all the rates by one factor, so that the events cover as many
// hectares a year as the wanted rates do.
func Scale(events []Event, f *instance.Forest, wanted []float64) {
	var have, want float64
	for i, rate := range hazards(events, len(wanted)) {
		have, want = have+f.Stands[i].Area*rate, want+f.Stands[i].Area*wanted[i]
	}
	for k := 0; k < len(events) && have > 0; k++ {
		events[k].Rate *= want / have
	}
}

// fit brings each stand's rate nearer the wanted one, by iterative proportional
// fitting. Few rounds are run, since many would hand everything to the smallest fires.
func fit(events []Event, f *instance.Forest, wanted []float64) {
	const rounds = 4
	for range rounds {
		have := hazards(events, len(wanted))
		for k, e := range events {
			var sum, area float64
			for _, i := range e.Stands {
				if area += f.Stands[i].Area; have[i] > 0 {
					sum += f.Stands[i].Area * wanted[i] / have[i]
				}
			}
			events[k].Rate *= sum / area
		}
	}
}
