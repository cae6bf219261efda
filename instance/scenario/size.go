package scenario

import (
	"context"
	"slices"

	"github.com/pinhal/pinhal/instance"
)

// boundStates changes how a scenario is simulated only where its graphs would be refused.
// Each pattern of optional thinnings is a state of its own, so it first spaces them out. Stands
// whose columns are rounded then share their states.
func (l *loader) boundStates(ctx context.Context, p *instance.Problem) {
	const (
		decade     = 10
		fewPeriods = 8 // so many thinnings make few enough patterns
	)
	sim, ok := p.Catalogue.(*instance.Simulator)
	h := l.horizon
	if !ok || h.Periods <= fewPeriods || slices.ContainsFunc(sim.Strata, func(s instance.Stratum) bool { return s.Rules.Listed != nil }) {
		return
	}
	var dense []*instance.Rules
	for k := range sim.Strata {
		r := &sim.Strata[k].Rules
		if r.Thinning == instance.OptionalThinning && r.ThinEvery == 0 && h.Years < decade && min(r.ThinMax, r.RotationMax)-r.ThinMin >= float64(fewPeriods*h.Years) {
			dense = append(dense, r)
		}
	}
	outputs := l.outputsInUse()
	outputs[p.Objective.Output] = true
	oversized := func() bool { return sim.Oversized(ctx, p.Forest, len(outputs), l.threads) }
	if dense != nil && oversized() {
		for _, r := range dense {
			r.ThinEvery = decade
		}
		l.notef(Doubtful, "optional thinning in any period makes too many states, so prescriptions.thinning_every is taken as %d; the plan and its bound hold for that", decade)
	}
	if len(l.forest.round) > 0 && oversized() {
		l.silviculture = &instance.Silviculture{Models: sim}
		p.Catalogue = l.silviculture
		l.notef(Reading, "each stand's own graph would take too much room, so the stands in each class of forest.round share one, as with operations of your own")
	}
}
