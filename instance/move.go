package instance

import "slices"

// A move is a period under one operation, for a hectare that enters it in one state. It
// is the same in every period: only what its amounts are worth differs.
type move struct {
	from int32 // a state
	op   *operation
	to   []Branch // to states; the first is the main part

	volume, standing, resistance, treated, clearcut, burnt, lost, salvage, fuelCost float64

	wood, cost cash
	terms      []termAmount // by the rulebook's terms

	fates *fates // nil until it is played through given fires
}

// cash is an amount of money, and its value at the period's start.
type cash struct {
	amount, present float64
}

func (c *cash) add(amount, discount float64) {
	c.amount, c.present = c.amount+amount, c.present+amount*discount
}

type termAmount struct {
	amount float64
	earned cash
}

// A reachedState is what has been worked out for one of a land's states.
type reachedState struct {
	atOperation standState
	moves       []*move
}

func (l *land) number(s standState) int32 {
	k := l.states.add(s)
	if int(k) == len(l.reached) {
		l.reached = append(l.reached, reachedState{atOperation: l.grown(s, l.horizon.operationOffset())})
	}
	return k
}

// move returns the move from a numbered state.
func (l *land) move(from int32, op *operation) *move {
	for _, m := range l.reached[from].moves {
		if m.op == op {
			return m
		}
	}
	m := l.newMove(from, op, nil)
	l.reached[from].moves = append(l.reached[from].moves, m)
	return m
}

// newMove returns expected amounts, unless kills says which risks kill under losses.
func (l *land) newMove(from int32, op *operation, kills func(Risk) bool) *move {
	p := passage{land: l, move: &move{from: from, op: op, terms: make([]termAmount, len(l.terms))}, kills: kills}
	p.run(l.states.items[from])
	return p.move
}

// A passage follows a hectare through a period, year by year.
type passage struct {
	*land
	*move
	alive, dead []portion
	kills       func(Risk) bool // or nil; its years count from the period's start
}

// A portion is a share of the hectare.
type portion struct {
	standState
	share float64

	// Without losses: the resistance so far, and the chance of no fire in this half period.
	spared, unburnt float64
}

func (p *passage) run(from standState) {
	h := &p.horizon
	from.position = p.listed.next(from.position, p.op.number)
	if p.op.Opening {
		from.greening = int16(p.greenUp)
	}
	from.greening = max(0, from.greening-1)
	p.alive = []portion{{from, 1, 1, 1}}
	for year := 0; year <= h.Years; year++ {
		for k := 0; k < len(p.alive) && year > 0; k++ {
			p.live(&p.alive[k], year)
		}
		if year == h.operationOffset() {
			p.operate(year)
			p.outlive(year)
		}
		for k := range p.alive {
			part := &p.alive[k]
			if p.op.ClearsTwice && year == h.ExtraClearingYear(0)-h.StartYear {
				part.shrubAge, p.treated = 0, p.treated+part.share
				p.pay(part.share*part.unburnt*p.kinds[part.stratum].Costs.Clearing, year, true)
			}
			if year == h.Years/2 {
				part.unburnt = 1
			}
		}
	}
	for _, part := range p.alive {
		p.resistance += part.share * part.spared
	}
	p.regrow()
	for k, part := range p.alive {
		p.record(PeriodEnd, 1<<p.op.number, &part, nil, h.Years)
		if k > 0 {
			part.position, part.greening = sidePart, 0
		}
		p.to = addBranch(p.to, Branch{p.number(part.standState), part.share})
	}
}

// addBranch merges shares that come to one state. Only the main part may be empty.
func addBranch(all []Branch, b Branch) []Branch {
	if same := slices.IndexFunc(all, func(other Branch) bool { return other.To == b.To }); same >= 0 {
		all[same].Share += b.Share
	} else if len(all) == 0 || b.Share > 0 {
		all = append(all, b)
	}
	return all
}

func (p *passage) pay(amount float64, year int, forFuel bool) {
	if p.cost.add(amount, p.discount[year]); forFuel {
		p.fuelCost += amount
	}
}

// live takes a portion through a year.
func (p *passage) live(part *portion, year int) {
	p.age(&part.standState)
	risk := p.hazard(exposure{part.crop, part.shrubAge})
	if !p.Models.Losses {
		part.spared, part.unburnt = part.spared*(1-risk.killed), part.unburnt*(1-risk.fire)
	} else if left := part.share * (1 - p.dying(part, year, risk)); left < part.share {
		p.kill(part, part.share-left, year)
		part.share = left
	}
	p.tend(&part.standState)
}

// dying returns how much of a portion dies in a year.
func (p *passage) dying(part *portion, year int, risk hazard) float64 {
	switch {
	case p.kills == nil:
		return risk.killed
	case risk.fire > 0 && p.kills(Risk{year - 1, part.share, risk.fire, risk.killed / risk.fire}):
		return 1
	}
	return 0
}

// kill salvages a share of the hectare, in a portion's state, and sets it aside to start again.
func (p *passage) kill(part *portion, share float64, year int) {
	k, volume := &p.kinds[part.stratum], share*p.survey(part.crop)[ofVolume]
	if p.burnt, p.lost = p.burnt+share, p.lost+volume; p.Models.Losses {
		volume *= k.SalvageShare
	}
	if !p.stand.Reserve {
		p.salvage += volume
		p.wood.add(volume*k.price(part.age).Salvage, p.discount[year])
	}
	if same := slices.IndexFunc(p.dead, func(d portion) bool { return d.stratum == part.stratum }); same >= 0 {
		p.dead[same].share += share
	} else {
		p.dead = append(p.dead, portion{standState: standState{crop: crop{stratum: part.stratum}}, share: share})
	}
}

// operate carries out the operation on the one portion that is alive until then.
func (p *passage) operate(year int) {
	op, whole := p.op, p.alive[0]
	k := &p.kinds[whole.stratum]
	left, removed := p.cut(whole.crop, op)
	p.record(BeforeOperation, 1<<op.number, &whole, nil, year)
	p.record(Removed, 1<<op.number, &whole, removed, year)

	volume, price := whole.share*removed[ofVolume], k.price(whole.age)
	p.volume += volume
	p.wood.add(volume*blend(price.Salvage, price.Wood, whole.spared), p.discount[year])
	p.pay(whole.share*p.rate(op.Cost)+volume*p.rate(op.CostPerVolume), year, op.fuelWork())
	if op.Cuts() {
		p.pay(whole.share*p.rate(k.HarvestCost)+volume*p.rate(k.HarvestCostPerVolume), year, false)
	}
	if op.PaysClearing {
		p.pay(whole.share*whole.unburnt*k.Costs.Clearing, year, true)
	}
	if op.Opening {
		p.clearcut += whole.share
	}
	if whole.crop = left; op.ResetsShrubs {
		whole.shrubAge, p.treated = 0, p.treated+whole.share
	}
	p.count(&whole.standState)
	p.alive = p.split(p.alive[:0], whole, op.Becomes, op.restarts())
	for n := range p.alive {
		part := &p.alive[n]
		if p.startClock(&part.standState); op.Replants {
			p.pay(part.share*p.kinds[part.stratum].replantingCost(), year, false)
		}
		p.standing += part.share * p.survey(part.crop)[ofVolume]
		p.record(AfterOperation, 1<<op.number, part, nil, year)
	}
}

func (p *passage) count(s *standState) {
	for k, m := range p.memories {
		if m.operation == p.op.number && m.counts && float64(s.memory[k]) < m.limit {
			s.memory[k]++
		}
	}
}

func (p *passage) startClock(s *standState) {
	for k, m := range p.memories {
		if m.operation == p.op.number && !m.counts && m.limit > 0 {
			s.memory[k] = 1
		}
	}
}

var unchanged = []Part{{Stratum: SameStratum, Share: 1}}

// split appends what a portion becomes.
func (p *passage) split(dst []portion, whole portion, parts []Part, restart bool) []portion {
	if len(parts) == 0 {
		parts = unchanged
	}
	total := 0.0 // shares such as thirds miss 1 by their rounding
	for _, part := range parts {
		total += part.Share
	}
	for _, part := range parts {
		next, stratum := whole, part.Stratum
		if stratum == SameStratum {
			stratum = whole.stratum
		}
		switch {
		case part.Age != nil:
			next.crop, next.memory = p.planted(stratum, int32(*part.Age)), [maxMemories]uint16{}
		case restart:
			next.crop, next.memory = p.planted(stratum, 0), [maxMemories]uint16{}
		case stratum != whole.stratum:
			next.crop = p.planted(stratum, whole.age)
			if p.kinds[stratum].Yield != nil {
				next.stocking = whole.stocking
			}
			if p.kinds[stratum].equations && p.kinds[whole.stratum].equations {
				next.y, next.trees = whole.y, whole.trees
			}
		}
		next.share, next.lock = whole.share*part.Share/total, max(next.lock, int32(part.Lock))
		p.setShrubs(&next.standState, next.shrubAge)
		dst = append(dst, next)
	}
	return dst
}

// outlive replaces the portions that have reached their lifespan.
func (p *passage) outlive(year int) {
	var next []portion
	for _, part := range p.alive {
		k := &p.kinds[part.stratum]
		if k.Lifespan == nil || float64(part.age) < *k.Lifespan {
			next = append(next, part)
			continue
		}
		p.record(BeforeOperation, deathBit, &part, nil, year)
		p.record(Removed, deathBit, &part, make([]float64, len(p.yields)), year)
		next = p.split(next, part, k.AfterDeath, true)
	}
	p.alive = next
}

// regrow starts again what fire killed, at the period's end.
func (p *passage) regrow() {
	for _, killed := range p.dead {
		k, first := &p.kinds[killed.stratum], len(p.alive)
		p.alive = p.split(p.alive, killed, k.AfterFire, true)
		for _, part := range p.alive[first:] {
			if !k.Resprouts && !p.stand.Reserve {
				p.pay(part.share*p.kinds[part.stratum].replantingCost(), p.horizon.Years, false)
			}
		}
	}
}

// record adds a portion to the terms that are taken at a moment of an operation or of death.
func (p *passage) record(at Moment, event uint64, part *portion, removed []float64, year int) {
	for k := range p.land.terms {
		term := &p.land.terms[k]
		named := term.operations&event != 0
		if term.At != at || !named && (term.operations != 0 || event == deathBit || at == Removed && !p.op.Cuts()) || !p.counts(term, &part.standState) {
			continue
		}
		amount := part.share * term.Factor
		if removed != nil && term.yield != ofArea {
			amount *= removed[term.yield]
		} else {
			amount *= p.variable(term.yield, &part.standState, 0)
		}
		sum := &p.terms[k]
		if sum.amount += amount; term.Price != nil {
			sum.earned.add(amount*p.unitPrice(term, part.crop), p.discount[year])
		}
	}
}

// counts reports whether a term takes in a state.
func (l *land) counts(term *measuredTerm, s *standState) bool {
	if !among(term.Strata, s.stratum) || term.when != nil && !l.holds(term.when, s, 0) {
		return false
	}
	return term.openTo == 0 || slices.ContainsFunc(l.fitting(nil, s, 0), func(op *operation) bool { return term.openTo>>op.number&1 != 0 })
}

func (l *land) unitPrice(term *measuredTerm, c crop) float64 {
	if term.Price.ByDiameter {
		return term.Price.at(l.survey(c)[ofDiameter])
	}
	return term.Price.at(float64(c.age))
}

// inPeriod returns a period's factor, which is 1 if there are none.
func inPeriod(factors []float64, t int) float64 {
	if factors == nil {
		return 1
	}
	return factors[t]
}

// value sets v, by output, to what a move gives in period t.
func (l *land) value(v []float64, m *move, t int) {
	l.periodValue(v, m, t)
	for k := 0; k < len(m.to) && t == l.horizon.Periods-1; k++ {
		s := &l.states.items[m.to[k].To]
		v[outEndingAge] += m.to[k].Share * float64(s.age)
		v[outNPV] += m.to[k].Share * l.endingWorth(s) * l.discount[len(l.discount)-1]
	}
}

// addValue adds a share of what a move gives in period t to a row of all outputs. amounts is scratch.
func (l *land) addValue(row, amounts []float64, m *move, t int, share float64) {
	l.value(amounts, m, t)
	at := 0
	for o, amount := range amounts {
		size := l.layout.Size(o)
		row[at+min(t, size-1)] += share * amount
		at += size
	}
}

// periodValue is value without what is left at the end of the horizon.
func (l *land) periodValue(v []float64, m *move, t int) {
	prices, costs := inPeriod(l.PriceFactors, t), inPeriod(l.CostFactors, t)
	income, present := prices*m.wood.amount, prices*m.wood.present-costs*m.cost.present
	for k := range l.terms {
		if term := &l.terms[k]; term.Price != nil {
			factor := inPeriod(term.ByPeriod, t) * inPeriod(term.Price.ByPeriod, t)
			income, present = income+factor*m.terms[k].earned.amount, present+factor*m.terms[k].earned.present
		}
	}
	v[outNPV], v[outEndingAge] = present*l.discount[t*l.horizon.Years], 0
	v[outVolume], v[outResistance], v[outIncome], v[outCost] = m.volume, m.resistance, income, costs*m.cost.amount
	v[outStanding], v[outTreated], v[outClearcut], v[outFuelCost] = m.standing, m.treated, m.clearcut, costs*m.fuelCost
	if l.Models.Losses {
		v[outBurnt], v[outLostVolume], v[outSalvage] = m.burnt, m.lost, m.salvage
	}
	l.addUp(v, m.terms, t)
}

// addUp sets the outputs that are sums of terms.
func (l *land) addUp(v []float64, terms []termAmount, t int) {
	for _, sum := range l.sums {
		total := 0.0
		for _, k := range sum.terms {
			total += inPeriod(l.terms[k].ByPeriod, t) * terms[k].amount
		}
		for k := range sum.others {
			other := &sum.others[k]
			total += inPeriod(other.ByPeriod, t) * other.Factor * v[other.output]
		}
		v[sum.output] = total
	}
}

// endingWorth is what removing all of a state's trees would earn, and its land.
func (l *land) endingWorth(s *standState) float64 {
	k, yields, t := &l.kinds[s.stratum], l.survey(s.crop), l.horizon.Periods-1
	worth := inPeriod(l.PriceFactors, t) * k.price(s.age).Wood * yields[ofVolume]
	for n := range l.terms {
		term := &l.terms[n]
		if term.Price != nil && term.At == Removed && term.operations == 0 && term.yield != ofArea && l.counts(term, s) {
			worth += term.Factor * inPeriod(term.ByPeriod, t) * inPeriod(term.Price.ByPeriod, t) * l.unitPrice(term, s.crop) * yields[term.yield]
		}
	}
	costs := inPeriod(l.CostFactors, t) * (l.rate(k.HarvestCost) + l.rate(k.HarvestCostPerVolume)*yields[ofVolume])
	return worth - min(costs, max(worth, 0)) + k.LandValue
}
