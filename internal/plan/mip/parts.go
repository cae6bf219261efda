package mip

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
)

// parts holds the states of stands that split under a Silviculture. A stand has a column for
// the share of it that takes each arc, and then binaries that pick one arc from each state.
type parts struct {
	*instance.Networks
	reaches []*reach // by stand
}

// A reach is the nodes that a stand can come to, in rising order.
type reach struct {
	*instance.Network
	nodes []int32

	// By place in nodes: the most share that can come there, and the stand's first column and row
	// for it. Its rows are a balance, and if it has several arcs, one to pick and a tie for each.
	most        []float64
	column, row []int

	shares, binaries, rows int
}

func newReach(n *instance.Network, root int32) *reach {
	r, most := &reach{Network: n, nodes: []int32{root}}, map[int32]float64{root: 1}
	for k := 0; k < len(r.nodes); k++ { // a period at a time
		from, through := r.nodes[k], map[int32]float64{}
		for a := n.Nodes[from].FirstArc; a < n.Nodes[from+1].FirstArc; a++ {
			for _, b := range n.Successors(a) {
				if _, seen := most[b.To]; !seen {
					most[b.To], r.nodes = 0, append(r.nodes, b.To)
				}
				through[b.To] = max(through[b.To], b.Share)
			}
		}
		for to, share := range through {
			most[to] = min(1, most[to]+share*most[from])
		}
	}
	slices.Sort(r.nodes)
	for k, node := range r.nodes {
		r.most, r.column, r.row = append(r.most, most[node]), append(r.column, r.shares), append(r.row, r.rows-1)
		r.shares, r.rows = r.shares+r.arcs(k), r.rows+1
		if arcs := r.arcs(k); arcs > 1 {
			r.binaries, r.rows = r.binaries+arcs, r.rows+1+arcs
		}
	}
	r.rows-- // the root's balance is the stand's own row
	return r
}

func (r *reach) arcs(k int) int {
	return int(r.Nodes[r.nodes[k]+1].FirstArc - r.Nodes[r.nodes[k]].FirstArc)
}

func (r *reach) place(node int32) int {
	k, _ := slices.BinarySearch(r.nodes, node)
	return k
}

// planParts simulates the stands, and returns the number of their columns, or 0 if none splits.
func (b *builder) planParts(ctx context.Context, s *instance.Silviculture) (columns int, err error) {
	outputs := []int{b.layout.Index(instance.Resistance)}
	for _, m := range b.linear.Measures {
		if !slices.Contains(outputs, m.Output) {
			outputs = append(outputs, m.Output)
		}
	}
	p := new(parts)
	if p.Networks, err = s.Networks(ctx, b.Problem, outputs, 1); err != nil || !p.Splits() {
		return 0, err
	}
	if b.Problem.Spatial() {
		return 0, fault.Fault{Cause: "the whole model takes no spatial rules where stands split, by an operation's shares or by fire", Remedy: "solve with the default method"}
	}
	known := map[[2]int32]*reach{}
	for i := 0; i < len(p.Root) && columns <= MaxColumns && ctx.Err() == nil; i++ { // more are refused
		start := [2]int32{p.NetworkOf[i], p.Root[i]}
		if known[start] == nil {
			known[start] = newReach(p.Networks.Networks[start[0]], start[1])
		}
		p.reaches, columns = append(p.reaches, known[start]), columns+known[start].shares+known[start].binaries
	}
	b.parts = p
	return columns, ctx.Err()
}

func (b *builder) addPartRows() {
	for i := 0; b.parts != nil && i < len(b.members); i++ {
		r := b.parts.reaches[i]
		for k := range r.nodes {
			if k > 0 {
				b.addRow(0, 0)
			}
			for n := 0; r.arcs(k) > 1 && n <= r.arcs(k); n++ {
				if n == 0 {
					b.addRow(1, 1)
					continue
				}
				b.ties = append(b.ties, len(b.RowLower))
				b.addRow(math.Inf(-1), 0)
			}
		}
	}
}

func (b *builder) addParts(ctx context.Context) error {
	p, first, values := b.parts, b.FirstPolicyRow, make([]float64, b.layout.Width())
	for i, r := range p.reaches {
		if err := ctx.Err(); err != nil {
			return err
		}
		b.First = append(b.First, len(b.Prescriptions))
		b.gather(i, b.direct)
		label := func(k, n int) string {
			node := r.Nodes[r.nodes[k]]
			return fmt.Sprintf("n%d.t%d.%s", k+1, node.Period+1, p.Operation(r.Arcs[int(node.FirstArc)+n]))
		}
		for k, node := range r.nodes {
			for n := range r.arcs(k) {
				a := int(r.Nodes[node].FirstArc) + n
				clear(values)
				for place, o := range p.Outputs {
					values[b.layout.Offset(o)+min(int(r.Nodes[node].Period), b.layout.Size(o)-1)] = r.Values[a*len(p.Outputs)+place]
				}
				cost, balance := b.begin(values), first+r.row[k]
				if b.enterResistances(i, values); k == 0 {
					balance = len(b.Rows) + i
				}
				if b.enter(balance, 1); r.arcs(k) > 1 {
					b.enter(first+r.row[k]+2+n, 1)
				}
				for _, to := range r.Successors(int32(a)) {
					b.enter(first+r.row[r.place(to.To)], -to.Share)
				}
				b.Columns.Add(cost, 0, math.Inf(1), false, b.rows, b.values)
				b.Prescriptions = append(b.Prescriptions, label(k, n))
			}
		}
		for k := range r.nodes {
			for n := 0; r.arcs(k) > 1 && n < r.arcs(k); n++ {
				b.rows, b.values = b.rows[:0], b.values[:0]
				b.enter(first+r.row[k]+1, 1)
				b.enter(first+r.row[k]+2+n, -r.most[k])
				b.Columns.Add(0, 0, 1, true, b.rows, b.values)
				b.Prescriptions = append(b.Prescriptions, "pick."+label(k, n))
			}
		}
		first += r.rows
	}
	return nil
}

// assign is as for policies.
func (p *parts) assign(plan instance.Plan, stand int, solution []float64, split bool) instance.Plan {
	r, first, total := p.reaches[stand], len(plan), 0.0
	left := slices.Clone(solution[:r.shares])
	for range r.shares {
		picks, arriving, share := make([]int, len(r.nodes)), make([]float64, len(r.nodes)), 1-total
		arriving[0] = 1
		for k, node := range r.nodes {
			own := left[r.column[k]:][:r.arcs(k)]
			picks[k] = slices.Index(own, slices.Max(own))
			if most := own[picks[k]]; most > dust && arriving[k] > 0 {
				share = min(share, most/arriving[k])
			}
			for _, to := range r.Successors(r.Nodes[node].FirstArc + int32(picks[k])) {
				arriving[r.place(to.To)] += arriving[k] * to.Share
			}
		}
		a := p.Assignment(stand, func(node int32) int32 { return r.Nodes[node].FirstArc + int32(picks[r.place(node)]) })
		a.Share, total = share, total+share
		if plan = append(plan, a); !split || total > 1-dust {
			break
		}
		for k, pick := range picks {
			left[r.column[k]+pick] -= share * arriving[k]
		}
	}
	for k := range plan[first:] {
		plan[first+k].Share /= total
	}
	return plan
}
