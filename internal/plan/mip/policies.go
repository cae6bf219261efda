package mip

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
)

// policies holds every stand's network.
type policies struct {
	*instance.Graphs
	networks []*network // by shape
}

// survival is the place of resistance in an arc.
const survival = 0

func (p *policies) network(stand int) *network { return p.networks[p.ShapeOf[stand]] }

func (p *policies) carried(stand int, l instance.Link) []float64 {
	return p.Values[(p.FirstArc[stand]+int(l.Arc))*len(p.Outputs):][:len(p.Outputs)]
}

// planPolicies simulates the stands, and returns the number of their columns.
func (b *builder) planPolicies(ctx context.Context) (columns int, err error) {
	wholePaths := b.Problem.Openings.Limited()
	if wholePaths {
		if _, err := Count(ctx, b.Problem, MaxColumns); err != nil {
			return 0, err
		}
	}
	outputs := []int{b.layout.Index(instance.Resistance)}
	for _, m := range b.linear.Measures {
		if !slices.Contains(outputs, m.Output) {
			outputs = append(outputs, m.Output)
		}
	}
	for _, limit := range layout.Limits(b.Problem) {
		if !slices.Contains(outputs, limit.Index) {
			outputs = append(outputs, limit.Index)
		}
	}
	p := new(policies)
	if p.Graphs, err = b.Problem.Catalogue.(*instance.Simulator).Graphs(ctx, b.Problem.Forest, outputs, 1); err != nil {
		return 0, err
	}
	p.networks = make([]*network, len(p.Shapes))
	for i := 0; i < len(p.ShapeOf) && columns <= MaxColumns; i++ { // more are refused
		if k := p.ShapeOf[i]; p.networks[k] == nil {
			p.networks[k] = newNetwork(p.Shapes[k], wholePaths)
		}
		columns += p.network(i).columns()
	}
	b.policies = p
	return columns, ctx.Err()
}

func (b *builder) addPolicyRows() {
	b.FirstPolicyRow = len(b.RowLower)
	for i := 0; b.policies != nil && i < len(b.members); i++ {
		n, first := b.policies.network(i), len(b.RowLower)
		for range n.rows {
			b.addRow(0, 0)
		}
		for _, d := range n.decisions {
			b.RowLower[first+d.row], b.RowUpper[first+d.row] = 1, 1
			for k := range d.operations {
				b.RowLower[first+d.row+1+k] = math.Inf(-1)
				b.ties = append(b.ties, first+d.row+1+k)
			}
		}
		for _, limit := range b.limitRows(i) {
			b.addRow(limit.lo*limit.scale, limit.hi*limit.scale)
		}
	}
}

// A limitRow keeps one of a stand's expected values within the limits on each stand.
type limitRow struct {
	at            int // in the Layout
	lo, hi, scale float64
}

// limitRows returns a stand's, which follow the rows of its network.
func (b *builder) limitRows(stand int) (rows []limitRow) {
	for _, limit := range layout.Limits(b.Problem) {
		if _, found := slices.BinarySearch(limit.Stands, int32(stand)); !found && limit.Stands != nil {
			continue
		}
		for t := range b.layout.Size(limit.Index) {
			lo, hi := limit.StandLimits(&b.Problem.Forest.Stands[stand], t)
			if size := min(math.Abs(lo), math.Abs(hi)); !math.IsInf(size, 1) {
				rows = append(rows, limitRow{b.layout.Offset(limit.Index) + t, lo, hi, scaleInto(size, leastRow, mostRow)})
			}
		}
	}
	return rows
}

func (b *builder) addPolicies(ctx context.Context) error {
	first := b.FirstPolicyRow
	for i := range b.members {
		if err := ctx.Err(); err != nil {
			return err
		}
		b.First = append(b.First, len(b.Prescriptions))
		b.gather(i, b.direct)
		n, limits := b.policies.network(i), b.limitRows(i)
		for _, m := range n.moves {
			b.addMove(i, first, m, limits)
		}
		reach := b.policies.reach(i)
		for _, d := range n.decisions {
			for k, op := range d.operations {
				b.rows, b.values = b.rows[:0], b.values[:0]
				b.enter(first+d.row, 1)
				b.enter(first+d.row+1+k, -reach[d.branch])
				b.Columns.Add(0, 0, 1, true, b.rows, b.values)
				b.Prescriptions = append(b.Prescriptions, "pick."+d.name(op))
			}
		}
		first += n.rows + len(limits)
	}
	return nil
}

// untied returns the rows' upper limits without those that tie chances to binaries.
// They cut nothing off the LP, and make it several times slower.
func (m *Model) untied() []float64 {
	upper := slices.Clone(m.RowUpper)
	for _, r := range m.ties {
		upper[r] = math.Inf(1)
	}
	return upper
}

// reach returns, by branch, a bound on a stand's chance of getting there.
func (p *policies) reach(stand int) []float64 {
	n := p.network(stand)
	reach := make([]float64, len(n.Roots))
	reach[0] = 1
	for _, l := range n.Links {
		branch := n.arcs[l.Arc].Period + 1
		reach[branch] = max(reach[branch], 1-p.carried(stand, l)[survival])
	}
	return reach
}

// addMove adds a move's column, for a stand whose own rows start at first.
func (b *builder) addMove(stand, first int, m move, limits []limitRow) {
	p, n := b.policies, b.policies.network(stand)
	values, chance := make([]float64, b.layout.Width()), 1.0
	for _, l := range m.links {
		carried, t := p.carried(stand, l), int(n.arcs[l.Arc].Period)
		for place, o := range p.Outputs {
			values[b.layout.Offset(o)+min(t, b.layout.Size(o)-1)] += chance * carried[place]
		}
		chance *= carried[survival]
	}
	cost := b.begin(values)
	b.enterResistances(stand, values)
	if from := m.links[0].From; from == 0 {
		b.enter(len(b.Rows)+stand, 1)
	} else {
		b.enter(first+n.balance[from], 1)
	}
	p.arrivals(stand, m, func(node int32, chance float64) { b.enter(first+n.balance[node], -chance) })
	if m.bound != none {
		b.enter(first+m.bound, 1)
	}
	for k, limit := range limits {
		b.enter(first+n.rows+k, limit.scale*values[limit.at])
	}
	upper := math.Inf(1)
	if m.whole {
		cuts := values[b.layout.Offset(b.layout.Index(instance.Clearcut)):]
		for t, op := range n.operations(nil, m.links) {
			if cuts[t] = 0; op.Clearcuts() {
				cuts[t] = 1
			}
		}
		b.enterRules(stand, values)
		upper = 1
	}
	b.Columns.Add(cost, 0, upper, m.whole, b.rows, b.values)
	b.Prescriptions = append(b.Prescriptions, m.name)
}

// arrivals calls arrive with each node but the last to which a move leads, and its chance.
func (p *policies) arrivals(stand int, m move, arrive func(node int32, chance float64)) {
	sink, chance := p.network(stand).sink(), 1.0
	for _, l := range m.links {
		alive := p.carried(stand, l)[survival]
		if l.Burnt != sink {
			arrive(l.Burnt, chance*(1-alive))
		}
		chance *= alive
	}
	if to := m.links[len(m.links)-1].To; to != sink {
		arrive(to, chance)
	}
}

// assign appends the policy that takes a stand's largest move at each node. With split,
// it takes out as much of that policy as the moves hold, and repeats with what is left.
func (p *policies) assign(plan instance.Plan, stand int, solution []float64, split bool) instance.Plan {
	n, first := p.network(stand), len(plan)
	left, periods, total := slices.Clone(solution[:len(n.moves)]), len(n.Roots)-1, 0.0
	for range n.moves {
		var ops []instance.Operation
		taken, chances, share := make([]float64, len(left)), make([]float64, n.Nodes), 1-total
		chances[0] = 1
		for _, node := range n.Roots {
			for node != n.sink() {
				k := slices.MaxFunc(n.leaving[node], func(a, b int) int { return cmp.Compare(left[a], left[b]) })
				m := n.moves[k]
				if taken[k] = chances[node]; left[k] > dust && taken[k] > 0 {
					share = min(share, left[k]/taken[k])
				}
				p.arrivals(stand, m, func(to int32, chance float64) { chances[to] += taken[k] * chance })
				ops, node = n.operations(ops, m.links), m.links[len(m.links)-1].To
			}
		}
		plan = append(plan, instance.Assignment{
			Stand: stand, Share: share, Prescription: instance.PrescriptionName(ops[:periods]), AfterFire: instance.AfterFireName(ops[periods:], periods),
		})
		if total += share; !split || total > 1-dust {
			break
		}
		floats.AddScaled(left, -share, taken)
	}
	for k := range plan[first:] {
		plan[first+k].Share /= total
	}
	return plan
}
