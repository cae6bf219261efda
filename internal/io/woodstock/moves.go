package woodstock

import (
	"slices"
	"strconv"
)

// A Part is a share of a class after some actions.
type Part struct {
	Class
	Share float64
	Lock  int  // periods, this one included
	Reset bool // its age no longer follows from the class's
}

// A Step is an action on a share of a class.
type Step struct {
	Part
	Action *Action
	After  []Part
}

// A Move is all that is done to a class in one period: an action, and perhaps later ones
// of the model's list on what that leaves.
type Move struct {
	Name  string
	Steps []Step
	Parts []Part
}

func (m *Model) fits(r *rule, c Class, period int) bool {
	return r.mask.Has(c.Type) && (r.when == nil || m.Value(r.when, c, period) != 0)
}

// operable says nothing of locks or of *EXCLUDE.
func (m *Model) operable(a *Action, c Class, period int) bool {
	for k := range a.operable {
		if m.fits(&a.operable[k], c, period) {
			return true
		}
	}
	return false
}

// targets returns what an action makes of a part. The first source that fits decides.
func (m *Model) targets(a *Action, from Part) (parts []Part, err error) {
	kept := from
	if a.Resets {
		kept.Age, kept.Reset = 0, true
	}
	for k := range a.sources {
		if !m.fits(&a.sources[k], from.Class, 1) {
			continue
		} else if err := a.sources[k].err; err != nil {
			return nil, err
		}
		for _, t := range a.sources[k].targets {
			part, codes := kept, slices.Clone(t.codes)
			for n, code := range codes {
				if code == "?" {
					codes[n] = from.Type.Codes[n]
				}
			}
			if part.Type, err = m.Type(codes); err != nil {
				return nil, t.line.Faultf("%v", err)
			}
			if part.Share, part.Lock = from.Share*t.share, max(t.lock, from.Lock); t.age >= 0 {
				part.Age, part.Reset = t.age, true
			}
			if part.Share > 0 {
				parts = append(parts, part)
			}
		}
		return parts, nil
	}
	if a != &m.death {
		m.notef("some types have no transition for %s, and stay as they are", a.Name)
	}
	return []Part{kept}, nil
}

// Moves returns all that can be done to an unlocked class in a period, from 1.
func (m *Model) Moves(c Class, period int) ([]Move, error) {
	return m.movesFrom(Part{Class: c, Share: 1}, period, 0)
}

func (m *Model) movesFrom(from Part, period, first int) (moves []Move, err error) {
	const mostMoves = 64
	for k := first; k < len(m.Actions); k++ {
		a := m.Actions[k]
		excluded := slices.ContainsFunc(a.excluded, func(span [2]int) bool { return period >= span[0] && period <= span[1] })
		if excluded || from.Lock > 0 && !a.Exempt || !m.operable(a, from.Class, period) {
			continue
		}
		parts, err := m.targets(a, from)
		if err != nil {
			return nil, err
		}
		ways := []Move{{Name: a.Name, Steps: []Step{{from, a, parts}}}}
		for n, part := range parts {
			later, err := m.movesFrom(part, period, k+1)
			if err != nil {
				return nil, err
			}
			var longer []Move
			for _, way := range ways {
				longer = append(longer, Move{way.Name, way.Steps, append(slices.Clip(way.Parts), part)})
				for _, next := range later {
					name := way.Name + "_then_" + next.Name
					if len(parts) > 1 {
						name += "_on" + strconv.Itoa(n+1)
					}
					longer = append(longer, Move{name, slices.Concat(way.Steps, next.Steps), slices.Concat(way.Parts, next.Parts)})
				}
			}
			if ways = longer; len(moves)+len(ways) > mostMoves {
				return nil, a.Line.Faultf("%s and the actions that can follow it in the same period combine in over %d ways", a.Name, mostMoves)
			}
		}
		moves = append(moves, ways...)
	}
	return moves, nil
}

// locks reports whether any area can be locked at the end of a period.
func (m *Model) locks() bool {
	for _, a := range append(slices.Clip(m.Actions), &m.death) {
		for _, r := range a.sources {
			if slices.ContainsFunc(r.targets, func(t target) bool { return t.lock > 1 }) {
				return true
			}
		}
	}
	return slices.ContainsFunc(m.Areas, func(r Record) bool { return r.Lock > 0 })
}
