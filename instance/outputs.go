package instance

import "github.com/pinhal/pinhal/internal/kernel/vec"

// output returns a step's part of output o for each lane. The slice holds until
// the next call.
func (b *batch) output(s *step, o int) []float64 {
	if b.losses {
		return b.expected(s, o)
	}
	v := b.result
	switch o {
	case outNPV:
		b.presentValue(v, s)
	case outVolume:
		b.harvest(v, s)
	case outEndingAge:
		clear(v)
		if b.last(s) {
			fill(v, float64(b.volumes[s.ending].age))
		}
	case outResistance:
		vec.Mul(v, b.resistance.at(s.halves[0]), b.resistance.at(s.halves[1]))
	case outIncome:
		b.income(v, s)
	case outCost:
		fill(v, b.replanting(s))
		b.addClearings(v, s, 1, 1)
	case outStanding:
		return b.volume.at(s.after)
	case outTreated:
		fill(v, float64(s.op.Clearings()))
	case outClearcut:
		clear(v)
		if s.op.Clearcuts() {
			fill(v, 1)
		}
	case outFuelCost:
		clear(v)
		b.addClearings(v, s, 1, 1)
	}
	return v
}

// pathOutput is output for a program of one prescription: in period t, or for an
// output without periods summed over them all.
func (b *batch) pathOutput(o, t int, perPeriod bool) []float64 {
	if perPeriod {
		return b.output(&b.steps[t], o)
	}
	clear(b.total)
	for t := range b.steps {
		vec.AddScaled(b.total, b.total, 1, b.output(&b.steps[t], o))
	}
	return b.total
}

func (b *batch) last(s *step) bool { return int(s.period) == b.horizon.Periods-1 }

// cashFlow is what a step earns less what it costs, discounted.
func (b *batch) cashFlow(v []float64, s *step) {
	if b.losses {
		clear(v)
		b.addCashFlow(v, s)
		return
	}
	h, t := &b.horizon, int(s.period)
	main, extra := b.discount[h.OperationYear(t)-h.StartYear], b.discount[h.ExtraClearingYear(t)-h.StartYear]
	b.income(v, s)
	vec.AddScaled(v, v, -b.replanting(s), b.ones)
	vec.Scale(v, main, v)
	b.addClearings(v, s, -main, -extra)
}

func (b *batch) presentValue(v []float64, s *step) {
	if b.cashFlow(v, s); b.last(s) {
		end := b.discount[b.horizon.Periods*b.horizon.Years]
		vec.AddScaled(v, v, end*b.price(b.volumes[s.ending].age).Wood, b.volume.at(s.ending))
		vec.AddScaled(v, v, end*b.LandValue, b.ones)
	}
}

// harvest sets v to the volume that a step cuts.
func (b *batch) harvest(v []float64, s *step) {
	before, after := b.volume.at(s.before), b.volume.at(s.after)
	if !s.op.Thins() {
		vec.AddScaled(v, before, -1, after)
		return
	}
	for l := range v {
		v[l] = removed(before[l], after[l])
	}
}

// income prices a harvest by the resistance over the period's years before it.
func (b *batch) income(v []float64, s *step) {
	if !s.op.Harvests() {
		clear(v)
		return
	}
	price, earned := b.price(b.volumes[s.before].age), b.spare
	vec.Scale(earned, price.Wood-price.Salvage, b.ones)
	if b.horizon.Timing != AtStart {
		vec.Mul(earned, earned, b.resistance.at(s.halves[0]))
	}
	if b.horizon.Timing == AtEnd {
		vec.Mul(earned, earned, b.resistance.at(s.halves[1]))
	}
	vec.AddScaled(earned, earned, price.Salvage, b.ones)
	b.harvest(v, s)
	vec.Mul(v, v, earned)
}

func (b *batch) replanting(s *step) float64 {
	if !s.op.Clearcuts() {
		return 0
	}
	return b.replantingCost()
}

func (s *Stratum) replantingCost() float64 {
	return s.Costs.Replanting + s.Costs.Plant*s.Growth.Planted
}

// addClearings adds the costs of the main and the extra clearing, each times its
// factor. A clearing is paid for only if the half period before it had no fire.
func (b *batch) addClearings(v []float64, s *step, main, extra float64) {
	beforeMain, beforeExtra := b.unburnt.at(s.halves[1]), b.unburnt.at(s.halves[0])
	switch b.horizon.Timing {
	case AtStart:
		beforeMain = b.ones
	case AtMiddle:
		beforeMain, beforeExtra = beforeExtra, beforeMain
	case AtEnd:
	}
	if fuelWork.Has(s.op) {
		vec.AddScaled(v, v, main*b.Costs.Clearing, beforeMain)
	}
	if s.op.Clearings() > 1 {
		vec.AddScaled(v, v, extra*b.Costs.Clearing, beforeExtra)
	}
}

func (s *Stratum) price(years int32) Price {
	age, before := float64(years), s.Prices[0]
	if age <= before.Age {
		return before
	}
	for _, next := range s.Prices[1:] {
		if age < next.Age {
			share := (age - before.Age) / (next.Age - before.Age)
			return Price{age, blend(before.Wood, next.Wood, share), blend(before.Salvage, next.Salvage, share)}
		}
		before = next
	}
	return before
}
