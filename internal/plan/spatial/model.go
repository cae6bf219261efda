package spatial

import (
	"context"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
	"github.com/pinhal/pinhal/pricing"
)

// A Model is a problem with its stands simulated. What has a value for each stand
// and period is indexed by cell: the stand times the periods, plus the period.
type Model struct {
	Stands pricing.Itemised

	problem         *instance.Problem
	geo             *layout.Map
	stands, periods int
	rows            []decomp.Row
	sign, constant  float64
	resistance      int // in the catalogue's Layout

	// Under fire losses only the planned choices are itemised, and the stands keep their own limits.
	losses bool
	limits []layout.Limit

	// Stand i's choices are numbered from first[i]. Choice c leaves its stand open
	// in the periods opens[opensFrom[c]:opensFrom[c+1]].
	first     []int
	opensFrom []int32
	opens     []int16
	barred    []bool

	floors    *floors // nil if there are none
	cliques   [][]int32
	cliquesOn [][]int32 // by stand

	units *decomp.Units

	known      [][]*prescription // by stand
	artificial []*prescription
	pricers    []*pricer // one a thread
}

// New simulates the stands of a valid problem, whose linear form is lin.
func New(ctx context.Context, p *instance.Problem, lin *instance.Linear, threads int) (*Model, error) {
	outputs := p.Catalogue.Layout()
	m := &Model{
		problem: p, geo: layout.New(p), stands: len(p.Forest.Stands), periods: outputs.Periods,
		sign: 1, constant: lin.Constant, resistance: outputs.Index(instance.Resistance),
	}
	if m.losses = p.Losses(); !m.losses {
		m.limits = layout.Limits(p)
	}
	if lin.Minimize {
		m.sign = -1
	}
	for _, row := range lin.Rows {
		m.rows = append(m.rows, decomp.Row{Min: row.Min - row.Constant, Max: row.Max - row.Constant, Penalty: row.Penalty})
	}

	// A measure that no row uses still puts its output on the choices.
	carried := *lin
	carry := func(output int) {
		carried.Measures = append(slices.Clip(carried.Measures), instance.Measure{Output: output})
	}
	if p.Openings.Limited() {
		carry(outputs.Index(instance.Clearcut))
	}
	if least := layout.Floors(p); least != nil {
		m.floors = &floors{least: least}
		carry(m.resistance)
	}
	for _, limit := range m.limits {
		carry(limit.Index)
	}
	stands, err := pricing.ByStand(ctx, p, &carried, threads)
	if err != nil {
		return nil, err
	}
	m.Stands, m.known = stands.(pricing.Itemised), make([][]*prescription, m.stands)
	for range parallel.Threads(threads) {
		m.pricers = append(m.pricers, subproblems{Model: m}.newPricer())
	}
	return m, m.readChoices(ctx)
}

// readChoices notes when each choice leaves its stand open, and whether a rule bars it.
func (m *Model) readChoices(ctx context.Context) error {
	clearcut := m.problem.Catalogue.Layout().Index(instance.Clearcut)
	m.opensFrom = []int32{0}
	for i := range m.stands {
		if err := ctx.Err(); err != nil {
			return err
		}
		m.first = append(m.first, len(m.barred))
		for c := range int32(m.Stands.Choices(i)) {
			from := len(m.opens)
			if m.geo.Rules.Limited() {
				first, cuts := m.Stands.Output(i, c, clearcut)
				m.opens = m.geo.Opens(m.opens, i, first, cuts, m.periods)
				if r, ok := m.Stands.(pricing.Reopener); ok { // no period may be charged twice
					greened := first + r.StillOpen(i, c)
					m.opens = m.opens[:from+len(slices.DeleteFunc(m.opens[from:], func(t int16) bool { return int(t) < greened }))]
				}
			}
			barred := slices.ContainsFunc(m.opens[from:], func(t int16) bool { return m.geo.Closed(i, int(t)) })
			for _, limit := range m.limits {
				barred = barred || m.bars(limit, i, c) >= 0
			}
			m.opensFrom, m.barred = append(m.opensFrom, int32(len(m.opens))), append(m.barred, barred)
		}
	}
	return nil
}

// bars returns a period in which a limit bars a choice, or -1.
func (m *Model) bars(limit layout.Limit, i int, c int32) int {
	first, values := m.Stands.Output(i, c, limit.Index)
	if m.problem.Models() != nil && limit.Output == instance.EndingAge && first < m.periods-1 {
		return -1 // only the last arc carries it
	}
	for k, v := range values {
		if limit.Bars(i, first+k, v) {
			return first + k
		}
	}
	return -1
}

func (m *Model) opensOf(i, choice int) []int16 {
	c := m.first[i] + choice
	return m.opens[m.opensFrom[c]:m.opensFrom[c+1]]
}

// planned returns those of a solution's choices that are itemised.
func (m *Model) planned(choices []int32) []int32 {
	if m.problem.Models() != nil {
		return choices[:m.periods]
	}
	return choices
}

func (m *Model) isBarred(i int, choices []int32) bool {
	return slices.ContainsFunc(m.planned(choices), func(c int32) bool { return m.barred[m.first[i]+int(c)] })
}

// prepare measures the problem, and ends the run if a rule fails by itself.
func (r *run) prepare(ctx context.Context) (err error) {
	if err := r.findStranded(ctx); err != nil {
		return err
	}
	if r.units, err = decomp.Measure(ctx, r.within(nil), r.opts.Threads); err != nil {
		return err
	}
	if r.geo.Rules.Limited() {
		r.cliques = r.geo.Cliques()
	}
	r.cliquesOn = make([][]int32, r.stands)
	for n, clique := range r.cliques {
		for _, i := range clique {
			r.cliquesOn[i] = append(r.cliquesOn[i], int32(n))
		}
	}
	r.artificial = slices.Repeat([]*prescription{{open: make([]bool, r.periods)}}, r.stands)
	if r.floors != nil {
		if err := r.condenseFloors(ctx, r.opts.LPOnly); err != nil {
			return err
		}
		for i, o := range r.artificial {
			best := r.floors.best[i*r.periods:][:r.periods]
			r.artificial[i] = &prescription{open: o.open, resistance: best, ceiling: best}
		}
	}
	r.forest = r.region(upTo(r.stands), nil, needed)
	r.forest.origins = make(map[*decomp.Cut]*cut)
	if err := r.checkOpenings(ctx); err != nil {
		return err
	}
	return r.findUnreachableFloors()
}
