package mip

import (
	"context"
	"math"

	"github.com/pinhal/pinhal/instance"
)

// The paper form's equations are, with R a stand's own resistance and F what
// unplanned land adds:
//
//	RA - B·RA - D·R = F                      with no limit on depth
//	RA⁰ - R = 0,  RAⁿ - B·RAⁿ⁻¹ - D·RA⁰ = F  otherwise

func (b *builder) planResistances(ctx context.Context) (err error) {
	p, output := b.Problem, b.layout.Index(instance.Resistance)
	b.resistanceAt = b.layout.Offset(output)
	b.Resistances = Resistances{Steps: 1, Stands: len(p.Forest.Stands), Periods: b.layout.Size(output)}
	if p.Depth != nil {
		b.Resistances.Steps += min(*p.Depth, MaxColumns) // more is refused anyway
	}
	b.neighbours, err = p.Forest.Neighbours(ctx)
	return err
}

func (b *builder) unlimited() bool { return b.Problem.Depth == nil }

// equation returns the row that defines a resistance variable.
func (b *builder) equation(step, stand, period int) int {
	return len(b.Rows) + len(b.members) + b.Resistances.index(step, stand, period)
}

// ownShare returns the factor of R in a stand's first equation.
func (b *builder) ownShare(stand int) float64 {
	if b.unlimited() {
		return b.neighbours.D[stand]
	}
	return 1
}

func (b *builder) enterResistances(stand int, values []float64) {
	for t := range b.Resistances.Periods {
		b.enter(b.equation(0, stand, t), -b.ownShare(stand)*values[b.resistanceAt+t])
	}
}

func (b *builder) fixedResistance(variable int) float64 {
	step, stand, _ := b.Resistances.At(variable)
	if step == 0 && !b.unlimited() {
		return 0
	}
	return b.neighbours.Fixed[stand]
}

// An exposure is an entry of B: how much of a stand's resistance is a neighbour's.
type exposure struct {
	stand int
	share float64
}

// exposures returns B by columns.
func (b *builder) exposures() [][]exposure {
	n := b.neighbours
	exposed := make([][]exposure, len(b.members))
	for i := range exposed {
		for k := n.Start[i]; k < n.Start[i+1]; k++ {
			exposed[n.Stand[k]] = append(exposed[n.Stand[k]], exposure{i, n.B[k]})
		}
	}
	return exposed
}

func (b *builder) addResistances(ctx context.Context) error {
	if b.neighbours == nil {
		return nil
	}
	exposed, last := b.exposures(), b.Resistances.Steps-1
	unit := make([]float64, b.Resistances.Periods)
	for k := range b.Resistances.Len() {
		if err := ctx.Err(); err != nil {
			return err
		}
		step, i, t := b.Resistances.At(k)
		b.gather(i, b.adjusted)
		clear(unit)
		if step == last {
			unit[t] = 1
		}
		cost := b.begin(unit)
		b.enter(b.equation(step, i, t), 1)
		if b.unlimited() || step < last {
			for _, e := range exposed[i] {
				b.enter(b.equation(min(step+1, last), e.stand, t), -e.share)
			}
		}
		for later := 1; step == 0 && later <= last; later++ {
			b.enter(b.equation(later, i, t), -b.neighbours.D[i])
		}
		b.Columns.Add(cost, b.floor(step, i, t), math.Inf(1), false, b.rows, b.values)
	}
	return nil
}
