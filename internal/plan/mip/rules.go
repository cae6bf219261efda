package mip

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
)

// maxClusterRows bounds the minimal clusters times the periods.
const maxClusterRows = 8_000_000

// Rules numbers what the spatial rules add to a model, after all else. Floors are
// bounds on the resistance variables.
//
// Row FirstRow keeps the barred prescriptions out. Then comes an equation for each
// of Opens binaries, by stand and period, which start at FirstColumn and say that
// the stand is open. The remaining rows are cliques or minimal clusters.
type Rules struct {
	FirstRow, FirstColumn int
	Opens, Periods        int
}

// ruleBuilder is the part of a builder that only spatial rules need.
type ruleBuilder struct {
	*layout.Map
	limits []layout.Limit
	floors []float64
	sets   [][]int32 // cliques or clusters

	opens   []int16
	mayOpen []bool // by stand and period
}

func (b *builder) planRules(ctx context.Context) error {
	p := b.Problem
	if !p.Spatial() {
		return nil
	}
	r := &ruleBuilder{Map: layout.New(p), limits: layout.Limits(p), floors: layout.Floors(p)}
	if p.Losses() { // those on expected values are rows, and bar nothing
		r.limits = nil
	}
	if b.rules = r; p.Openings.Limited() {
		b.Rules.Periods, b.Rules.Opens = b.layout.Periods, b.layout.Periods*len(p.Forest.Stands)
		r.mayOpen = make([]bool, b.Rules.Opens)
	}
	switch {
	case p.Openings.Adjacency:
		r.sets = r.Cliques()
	case p.Openings.MaxArea > 0:
		most := maxClusterRows / b.layout.Periods
		var ok bool
		if r.sets, ok = r.AllClusters(ctx, most); !ok && ctx.Err() == nil {
			return fault.Fault{
				Cause:  fmt.Sprintf("the stands are so small beside the largest opening that its minimal clusters cannot all be listed (the limit is %d)", most),
				Remedy: "solve by column generation, which adds clusters as they are needed",
			}
		}
	}
	if r.floors != nil && b.neighbours == nil {
		return b.planResistances(ctx)
	}
	return ctx.Err()
}

func (b *builder) addRuleRows() {
	if b.Rules.FirstRow = len(b.RowLower); b.rules == nil {
		return
	}
	for range 1 + b.Rules.Opens {
		b.addRow(0, 0)
	}
}

// enterRules puts a prescription into the rows of the rules.
func (b *builder) enterRules(stand int, values []float64) {
	r := b.rules
	if r == nil {
		return
	}
	if b.Rules.Opens > 0 {
		cuts := values[b.layout.Offset(b.layout.Index(instance.Clearcut)):][:b.layout.Periods]
		r.opens = r.Opens(r.opens[:0], stand, 0, cuts, len(cuts))
	}
	barred := slices.ContainsFunc(r.opens, func(t int16) bool { return r.Closed(stand, int(t)) })
	for _, limit := range r.limits {
		for t, v := range values[b.layout.Offset(limit.Index):][:b.layout.Size(limit.Index)] {
			barred = barred || limit.Bars(stand, t, v)
		}
	}
	if barred {
		b.enter(b.Rules.FirstRow, 1)
		return
	}
	for _, t := range r.opens {
		k := stand*b.Rules.Periods + int(t)
		r.mayOpen[k] = true
		b.enter(b.Rules.FirstRow+1+k, 1)
	}
}

// floor returns the lower bound of a resistance variable.
func (b *builder) floor(step, stand, period int) float64 {
	if b.rules == nil || b.rules.floors == nil || step < b.Resistances.Steps-1 {
		return math.Inf(-1)
	}
	return b.rules.floors[stand*b.Resistances.Periods+period]
}

// addOpens adds the binaries that say where stands are open, and the rows on them.
func (b *builder) addOpens() {
	if b.Rules.FirstColumn = len(b.Columns.Cost); b.Rules.Opens == 0 {
		return
	}
	r, periods := b.rules, b.Rules.Periods
	rows := make([][]int32, b.Rules.Opens)
	for t := range periods {
		for _, set := range r.sets {
			set = r.Planned(set, t)
			most := len(set) - 1
			if r.Rules.Adjacency {
				most = 1
			}
			set = slices.DeleteFunc(slices.Clone(set), func(i int32) bool { return !r.mayOpen[int(i)*periods+t] })
			if len(set) <= max(most, 0) {
				continue
			}
			for _, i := range set {
				rows[int(i)*periods+t] = append(rows[int(i)*periods+t], int32(len(b.RowLower)))
			}
			b.addRow(math.Inf(-1), float64(most))
		}
	}
	for k := range rows {
		values := slices.Repeat([]float64{1}, 1+len(rows[k]))
		values[0] = -1
		b.Columns.Add(0, 0, 1, true, append([]int32{int32(b.Rules.FirstRow + 1 + k)}, rows[k]...), values)
	}
}
