package instance

import (
	"math"

	"github.com/pinhal/pinhal/internal/kernel/vec"
)

// This file gives a step's outputs where fire destroys stands. They are expected
// values for a hectare that is alive at the period's start.

// A toll is what fire takes in each span, for a hectare that is alive at its start.
type toll struct {
	standing lanes // the volume, by point

	// By span: the volume killed, its worth at the salvage prices, and that worth
	// discounted to the span's start.
	killed, worth, present lanes

	alive, before []float64
}

func (p *program) tollSize() int {
	if !p.losses {
		return 0
	}
	return len(p.points) + 3*len(p.spans) + 2
}

func (b *batch) layToll() {
	spans := len(b.spans)
	b.toll = toll{b.take(len(b.points)), b.take(spans), b.take(spans), b.take(spans), b.take(1).all, b.take(1).all}
	for _, l := range [...]lanes{b.toll.killed, b.toll.worth, b.toll.present} {
		clear(l.all)
	}
}

// kill adds a year of span k to the toll. What was alive before it is in toll.before.
func (b *batch) kill(k, year int32) {
	t, point := &b.toll, b.spans[k].first+year
	killed, price := t.before, b.price(b.points[point].age).Salvage
	vec.AddScaled(killed, t.before, -1, b.resistance.at(k))
	vec.Mul(killed, killed, t.standing.at(point))
	vec.AddScaled(t.killed.at(k), t.killed.at(k), 1, killed)
	vec.AddScaled(t.worth.at(k), t.worth.at(k), price, killed)
	vec.AddScaled(t.present.at(k), t.present.at(k), price*b.discount[year+1], killed)
}

// withoutFire makes the outputs those of a stand that did not burn.
func (b *batch) withoutFire() {
	fill(b.resistance.all, 1)
	for _, l := range [...]lanes{b.toll.killed, b.toll.worth, b.toll.present} {
		clear(l.all)
	}
}

// salvageShare and replantingAfterFire are 0 for a reserve, which is left as it falls.
func (c class) salvageShare() float64 {
	if c.reserve {
		return 0
	}
	return c.SalvageShare
}

func (c class) replantingAfterFire() float64 {
	if c.reserve {
		return 0
	}
	return c.replantingCost()
}

// extraTiming says when in its period the second clearing of CC and TCC falls.
func (h Horizon) extraTiming() Timing {
	if h.Timing == AtMiddle {
		return AtEnd
	}
	return AtMiddle
}

// alive returns the share that lives until a moment of a step, until the next call.
func (b *batch) alive(s *step, until Timing) []float64 {
	switch until {
	case AtStart:
		return b.ones
	case AtMiddle:
		return b.resistance.at(s.halves[0])
	default:
		vec.Mul(b.toll.alive, b.resistance.at(s.halves[0]), b.resistance.at(s.halves[1]))
		return b.toll.alive
	}
}

// expected is output under losses.
func (b *batch) expected(s *step, o int) []float64 {
	v, timing := b.result, b.horizon.Timing
	clear(v)
	switch o {
	case outNPV:
		b.addCashFlow(v, s)
		b.addEnding(v, s)
	case outVolume:
		b.addHarvest(v, s, 1)
	case outEndingAge:
		if b.last(s) {
			vec.Scale(v, float64(b.volumes[s.ending].age), b.alive(s, AtEnd))
		}
	case outResistance:
		return b.alive(s, AtEnd)
	case outIncome:
		b.addHarvest(v, s, b.price(b.volumes[s.before].age).Wood)
		b.addToll(v, s, b.toll.worth, b.salvageShare(), 1)
	case outCost:
		vec.Scale(v, b.replanting(s), b.alive(s, timing))
		b.addFuelWork(v, s, 1, 1)
		b.addBurnt(v, s, b.replantingAfterFire())
	case outStanding:
		vec.Mul(v, b.volume.at(s.after), b.alive(s, timing))
	case outTreated:
		vec.Scale(v, float64(min(s.op.Clearings(), 1)), b.alive(s, timing))
		vec.AddScaled(v, v, float64(s.op.Clearings()/2), b.alive(s, b.horizon.extraTiming()))
	case outClearcut:
		if s.op.Clearcuts() {
			return b.alive(s, timing)
		}
	case outFuelCost:
		b.addFuelWork(v, s, 1, 1)
	case outBurnt:
		b.addBurnt(v, s, 1)
	case outLostVolume:
		b.addToll(v, s, b.toll.killed, 1, 1)
	case outSalvage:
		b.addToll(v, s, b.toll.killed, b.salvageShare(), 1)
	}
	return v
}

// addCashFlow adds what a step earns less what it costs, discounted.
func (b *batch) addCashFlow(v []float64, s *step) {
	h, t := &b.horizon, int(s.period)
	main, extra := b.discount[h.OperationYear(t)-h.StartYear], b.discount[h.ExtraClearingYear(t)-h.StartYear]
	b.addHarvest(v, s, main*b.price(b.volumes[s.before].age).Wood)
	if s.op.Clearcuts() {
		vec.AddScaled(v, v, -main*b.replantingCost(), b.alive(s, h.Timing))
	}
	b.addFuelWork(v, s, -main, -extra)
	b.addToll(v, s, b.toll.present, b.salvageShare()*b.discount[t*h.Years], b.discount[h.Years/2])
	b.addBurnt(v, s, -b.replantingAfterFire()*b.discount[(t+1)*h.Years])
}

func (b *batch) addEnding(v []float64, s *step) {
	if !b.last(s) {
		return
	}
	end := b.discount[b.horizon.Periods*b.horizon.Years]
	vec.Mul(b.spare, b.volume.at(s.ending), b.alive(s, AtEnd))
	vec.AddScaled(v, v, end*b.price(b.volumes[s.ending].age).Wood, b.spare)
	vec.AddScaled(v, v, end*b.LandValue, b.ones)
}

func (b *batch) addHarvest(v []float64, s *step, factor float64) {
	if !s.op.Harvests() {
		return
	}
	b.harvest(b.spare, s)
	vec.Mul(b.spare, b.spare, b.alive(s, b.horizon.Timing))
	vec.AddScaled(v, v, factor, b.spare)
}

// removed returns a harvest's volume. A thinning that finds too few trees leaves a rounding
// error, which could set the scale of a row.
func removed(before, after float64) float64 {
	const rounding = 1e-12
	if math.Abs(before-after) <= rounding*before {
		return 0
	}
	return before - after
}

// addFuelWork adds the costs of the main and the extra clearing, each times its factor.
func (b *batch) addFuelWork(v []float64, s *step, main, extra float64) {
	if fuelWork.Has(s.op) {
		vec.AddScaled(v, v, main*b.Costs.Clearing, b.alive(s, b.horizon.Timing))
	}
	if s.op.Clearings() > 1 {
		vec.AddScaled(v, v, extra*b.Costs.Clearing, b.alive(s, b.horizon.extraTiming()))
	}
}

func (b *batch) addBurnt(v []float64, s *step, factor float64) {
	vec.AddScaled(b.spare, b.ones, -1, b.alive(s, AtEnd))
	vec.AddScaled(v, v, factor, b.spare)
}

// addToll adds a part of the toll, of which the second half's counts times later.
func (b *batch) addToll(v []float64, s *step, part lanes, factor, later float64) {
	vec.AddScaled(v, v, factor, part.at(s.halves[0]))
	vec.Mul(b.spare, part.at(s.halves[1]), b.resistance.at(s.halves[0]))
	vec.AddScaled(v, v, factor*later, b.spare)
}
