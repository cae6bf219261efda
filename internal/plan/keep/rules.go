package keep

import (
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
)

// This file holds the menu to the spatial rules.

func (s *Search) opens(o *option) []int16 {
	if s.geo == nil {
		return nil
	}
	outputs := s.problem.Catalogue.Layout()
	cuts := o.values[outputs.Offset(outputs.Index(instance.Clearcut)):][:outputs.Periods]
	if s.problem.Losses() { // only the cuts that are planned count
		ops, _ := instance.ParsePrescription(o.Prescription)
		cuts = make([]float64, len(ops))
		for t, op := range ops {
			cuts[t] = count(op.Clearcuts())
		}
	}
	return s.geo.Opens(nil, o.Stand, 0, cuts, outputs.Periods)
}

// barred reports whether an option breaks a rule whatever other stands do.
func (s *Search) barred(o *option, limits []layout.Limit) bool {
	for _, limit := range limits {
		outputs := s.problem.Catalogue.Layout()
		for t, v := range o.values[outputs.Offset(limit.Index):][:outputs.Size(limit.Index)] {
			if limit.Bars(o.Stand, t, v) {
				return true
			}
		}
	}
	return slices.ContainsFunc(o.open, func(t int16) bool { return s.geo.Closed(o.Stand, int(t)) })
}

// fitsAmong reports whether an option's openings fit among those that the other stands have chosen.
func (s *Search) fitsAmong(o *option, chosen func(stand int32) *option) bool {
	return !slices.ContainsFunc(o.open, func(t int16) bool {
		return !s.geo.Fits(int32(o.Stand), func(i int32) bool { return int(t) < s.geo.Inherited[i] || slices.Contains(chosen(i).open, t) })
	})
}

// rules finds the lazy rows of the rules between stands.
type rules struct{ *Search }

// Separate implements decomp.Separator.
func (s rules) Separate(ctx context.Context, x []decomp.Pick) ([]*decomp.Cut, error) {
	floors, err := s.floors(ctx, x)
	return append(floors, s.openings(ctx, x)...), err
}

func (s rules) openings(ctx context.Context, x []decomp.Pick) (cuts []*decomp.Cut) {
	if s.geo == nil {
		return nil
	}
	const violated = 1e-6
	n := len(s.options)
	shares := make([]float64, n*s.problem.Catalogue.Layout().Periods) // that are open, by period and stand
	note := func(o *option, share float64) {
		for _, t := range o.open {
			shares[int(t)*n+o.Stand] += share
		}
	}
	for i, options := range s.options {
		for t := range min(s.geo.Inherited[i], len(shares)/n) {
			shares[t*n+i] = 1
		}
		if len(options) == 1 {
			note(&options[0], 1)
		}
	}
	for _, pick := range x {
		note(&s.options[s.movable[pick.Subproblem]][pick.Choices[0]], pick.Share)
	}
	for t := range len(shares) / n {
		open := shares[t*n:][:n]
		forbid := func(cluster []int32) {
			var stands []int
			for _, i := range s.geo.Planned(cluster, t) {
				stands = append(stands, int(i))
			}
			if stands != nil {
				cuts = append(cuts, s.cut(stands, math.Inf(-1), float64(len(stands)-1), func(i, k int) float64 {
					return count(slices.Contains(s.options[i][k].open, int16(t)))
				}))
			}
		}
		var roots []int32
		for i := range int32(n) {
			if open[i] > 0 && s.geo.Inherited[i] <= t {
				roots = append(roots, i)
			}
		}
		if !s.geo.Rules.Adjacency {
			search := layout.Search{Map: s.geo, Open: func(i int32) float64 { return open[i] }, Slack: 1 - violated, Most: 1, Steps: 1000}
			search.Clusters(context.WithoutCancel(ctx), roots, forbid)
			continue
		}
		for _, i := range roots {
			for _, j := range s.geo.Neighbours(i) {
				if i < j && open[i]+open[j] > 1+violated {
					forbid([]int32{i, j})
				}
			}
		}
	}
	return cuts
}

// floors returns a row for each stand and period in which x misses a floor on adjusted resistance.
func (s rules) floors(ctx context.Context, x []decomp.Pick) (cuts []*decomp.Cut, _ error) {
	const mostCuts, negligible = 50, 1e-12
	p, least := s.problem, layout.Floors(s.problem)
	if least == nil {
		return nil, nil
	}
	bare := &instance.Problem{Forest: p.Forest, Catalogue: p.Catalogue, Objective: p.Summed().Objective, Depth: p.Depth}
	e, err := bare.Evaluate(context.WithoutCancel(ctx), s.plan(x), s.threads)
	if err != nil {
		return nil, err
	}
	periods, offset := e.Layout.Periods, e.Layout.Offset(e.Layout.Index(instance.Resistance))
	for cell, floor := range least {
		if e.Adjusted[cell] < floor*(1-instance.Tolerance) && len(bare.Constraints) < mostCuts {
			bare.Constraints = append(bare.Constraints, instance.Constraint{
				Name: strconv.Itoa(cell), Output: instance.AdjustedResistance, Mean: true, Stands: []int32{int32(cell / periods)}, Periods: []int{cell % periods}, Min: []float64{floor},
			})
		}
	}
	if bare.Constraints == nil {
		return nil, nil
	}
	lin, err := bare.Linear(context.WithoutCancel(ctx))
	if err != nil {
		return nil, err
	}
	for _, row := range lin.Rows {
		term := row.Terms[0]
		w, weights := lin.Weightings[lin.Measures[term.Measure].Weighting], map[int]float64{}
		var stands []int
		for i, weight := range w.Weights {
			if w.Stands != nil {
				i = int(w.Stands[i])
			}
			if weight > negligible {
				stands, weights[i] = append(stands, i), weight*term.Factor
			}
		}
		cuts = append(cuts, s.cut(stands, row.Min*(1-instance.Tolerance/2)-row.Constant, math.Inf(1), func(i, k int) float64 {
			return weights[i] * s.options[i][k].values[offset+term.Period]
		}))
	}
	return cuts, nil
}
