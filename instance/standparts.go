package instance

import (
	"maps"
	"math"
	"slices"
)

// A StandPart is a share of a stand as the plan finds it.
type StandPart struct {
	Share float64

	// These are as in a Stand.
	Stratum                              int32
	Age                                  int
	ShrubAge, Trees, BasalArea, Stocking float64

	Locked int // the years that must pass before any operation but NI

	// By operation, as a Condition reads them: the years since it, and the times in this rotation.
	Since, Done map[string]int
}

// Whole returns s as one part with no past.
func (s *Stand) Whole() StandPart {
	return StandPart{Share: 1, Stratum: s.Stratum, Age: s.Age, ShrubAge: s.ShrubAge, Trees: s.Trees, BasalArea: s.BasalArea, Stocking: s.Stocking}
}

// Become gives s the stratum and the measurements of a part.
func (s *Stand) Become(p *StandPart) {
	s.Stratum, s.Age, s.ShrubAge, s.Trees, s.BasalArea, s.Stocking = p.Stratum, p.Age, p.ShrubAge, p.Trees, p.BasalArea, p.Stocking
}

// start returns the state in which the plan finds the main part of stand i.
func (l *land) start(i int) standState {
	main := l.forest.Stands[i].Whole()
	if parts := l.Parts[i]; len(parts) > 0 {
		main = parts[0]
	}
	s := l.found(&main)
	s.position = l.firstPosition(main.Stratum)
	return s
}

// roots returns the numbered states of all of stand i's parts, the main one first.
func (l *land) roots(i int) []Branch {
	roots, parts, total := []Branch{{l.number(l.start(i)), 1}}, l.Parts[i], 0.0
	for k := range parts {
		if total += parts[k].Share; k == 0 {
			roots[0].Share = parts[0].Share
		} else {
			roots = addBranch(roots, Branch{l.number(l.found(&parts[k])), parts[k].Share})
		}
	}
	for k := 0; k < len(roots) && total > 0; k++ {
		roots[k].Share /= total
	}
	return roots
}

// part describes a state, so that starting from there gives the state again.
func (l *land) part(s standState, share float64) StandPart {
	k, p := &l.kinds[s.stratum], StandPart{Share: share, Stratum: s.stratum, Age: int(s.age), ShrubAge: s.shrubAge, Locked: int(s.lock)}
	if k.equations && p.Age >= max(1, k.Growth.MeasuredFrom) {
		p.Trees, p.BasalArea = s.trees, math.Exp(s.logBasalArea(&k.Growth))
	}
	if k.Yield != nil {
		p.Stocking = s.stocking
	}
	if s.memory != [maxMemories]uint16{} {
		p.Since, p.Done = map[string]int{}, map[string]int{}
	}
	for n, m := range l.memories {
		if kept := int(s.memory[n]); kept > 0 && m.counts {
			p.Done[l.names[m.operation]] = kept
		} else if kept > 0 {
			p.Since[l.names[m.operation]] = kept - 1
		}
	}
	return p
}

func (d *definitionChecker) standParts() {
	for _, i := range slices.Sorted(maps.Keys(d.Parts)) {
		if d.about(Origin{}, "a part"); i < 0 || i >= len(d.forest.Stands) {
			d.wrong("", "belongs to stand index %d, but there are %d stands", i, len(d.forest.Stands))
			continue
		}
		d.about(Origin{}, "a part of %s", d.forest.standName(i))
		var shares []Part
		for _, p := range d.Parts[i] {
			d.strata([]int32{p.Stratum})
			shares = append(shares, Part{Stratum: SameStratum, Share: p.Share, Age: &p.Age, Lock: p.Locked})
			for _, x := range [...]float64{p.ShrubAge, p.Trees, p.BasalArea, p.Stocking} {
				d.within("the measurement", x, &nonNegative)
			}
			for _, past := range [...]map[string]int{p.Since, p.Done} {
				for _, name := range slices.Sorted(maps.Keys(past)) {
					d.operations([]string{name}, d.names)
					d.within("for "+name, float64(past[name]), &ageRange)
				}
			}
		}
		d.parts(shares)
	}
}
