package instance

import (
	"encoding/binary"
	"slices"
)

// A Risk is what a share of a stand faces in one year, counted from 0 at the plan's start.
type Risk struct {
	Year        int
	Share       float64
	Fire, Fatal float64 // Pf, and Pmort · Pdead
}

// A Draw decides one year of a whole stand. A part burns if Fire is below its Pf, and
// then dies if Fatal is below its Pmort · Pdead.
type Draw struct {
	Year        int
	Fire, Fatal float64
}

// A PartPolicy is a [Policy] under a Silviculture, whose stands may be in several parts.
// It is for the goroutine of its Tracer.
type PartPolicy struct {
	land    *land
	stand   int
	planned []map[int32]*move // by period and state

	expected, amounts []float64
	layer, next       []Branch
	hits              []byte
}

// The fates of a move are what becomes of it under given fires, and not in expectation.
type fates struct {
	calm  *move            // if no fire kills
	risks []Risk           // of calm, in the order in which a passage meets them
	burnt map[string]*move // by the places of the risks that kill
}

// Policy lays out an assignment, or says why its stand may not have it.
func (t *Tracer) Policy(a Assignment) (*PartPolicy, error) {
	l := t.landOf(a.Stand)
	p := &PartPolicy{
		land: l, stand: a.Stand, planned: make([]map[int32]*move, l.horizon.Periods),
		expected: make([]float64, l.layout.Width()), amounts: make([]float64, len(l.layout.Outputs)),
	}
	return p, l.replay(a, func(v Visit, m *move) {
		if p.planned[v.Period] == nil {
			p.planned[v.Period] = map[int32]*move{}
		}
		p.planned[v.Period][v.state] = m
		l.addValue(p.expected, p.amounts, m, v.Period, v.Share)
	})
}

// Expect sets values to the mean of Play over all futures.
func (p *PartPolicy) Expect(values []float64) { copy(values, p.expected) }

// Risks returns those that the stand meets while no fire kills any of it, and the greatest
// Pf that it can meet in any future.
func (p *PartPolicy) Risks() (course []Risk, likeliest float64) {
	p.walk(func(t int, share float64, m *move) *move {
		f := p.land.fates(m)
		for _, r := range f.risks {
			course = append(course, Risk{t*p.land.horizon.Years + r.Year, share * r.Share, r.Fire, r.Fatal})
		}
		return f.calm
	})
	for _, moves := range p.planned {
		for _, m := range moves {
			for _, r := range p.land.fates(m).risks {
				likeliest = max(likeliest, r.Fire)
			}
		}
	}
	return course, likeliest
}

// Play sets values to the outputs per hectare in one future, in which no fire comes in a
// year with no draw. It reports whether fire killed any of the stand.
func (p *PartPolicy) Play(draws []Draw, values []float64) (killed bool) {
	clear(values)
	p.walk(func(t int, share float64, m *move) *move {
		fate := p.fate(m, draws, t*p.land.horizon.Years)
		killed = killed || fate.burnt > 0
		p.land.addValue(values, p.amounts, fate, t, share)
		return fate
	})
	return killed
}

// walk takes the stand's parts through the periods. fate says what becomes of each planned move.
func (p *PartPolicy) walk(fate func(t int, share float64, m *move) *move) {
	p.layer = append(p.layer[:0], p.land.roots(p.stand)...)
	for t, moves := range p.planned {
		p.next = p.next[:0]
		for _, at := range p.layer {
			if m := moves[at.To]; m != nil && at.Share > 0 { // a state with no move has no chance
				for _, b := range fate(t, at.Share, m).to {
					p.next = addBranch(p.next, Branch{b.To, at.Share * b.Share})
				}
			}
		}
		p.layer, p.next = p.next, p.layer
	}
}

// fate returns what some draws make of a move in the period that starts in a given year.
func (p *PartPolicy) fate(m *move, draws []Draw, start int) *move {
	f := p.land.fates(m)
	hit := func(r Risk) bool {
		return slices.ContainsFunc(draws, func(d Draw) bool { return d.Year == start+r.Year && d.Fire < r.Fire && d.Fatal < r.Fatal })
	}
	p.hits = p.hits[:0]
	if slices.ContainsFunc(draws, func(d Draw) bool { return start <= d.Year && d.Year < start+p.land.horizon.Years }) {
		for k, r := range f.risks {
			if hit(r) {
				p.hits = binary.AppendUvarint(p.hits, uint64(k))
			}
		}
	}
	if len(p.hits) == 0 {
		return f.calm
	}
	fate := f.burnt[string(p.hits)]
	if fate == nil {
		fate = p.land.newMove(m.from, m.op, hit)
		f.burnt[string(p.hits)] = fate
	}
	return fate
}

func (l *land) fates(m *move) *fates {
	if m.fates == nil {
		f := &fates{burnt: map[string]*move{}}
		f.calm = l.newMove(m.from, m.op, func(r Risk) bool {
			f.risks = append(f.risks, r)
			return false
		})
		m.fates = f
	}
	return m.fates
}
