package decomp

import "math"

// A root is where the search starts: prices, the bound that they give, and a base
// plan that loses next to nothing at them but may break rows.
//
// Any plan is worth at most the bound less its columns' losses, so a good plan can
// only use columns of small loss.
type root struct {
	model  *model
	prices []float64
	bound  float64

	first     assignment
	main      map[int32]*option // where the base plan differs from first
	total     total             // of the base plan
	support   []*option         // the LP's other columns
	generated []*option         // all that the master held
}

// root rounds the LP's solution: each subproblem takes its largest share.
func (x *relaxation) root() *root {
	s := x.singles
	r := &root{model: x.model, prices: x.prices, bound: x.bound, first: s.first, main: make(map[int32]*option), total: s.fixed.clone(), generated: s.options}
	largest := make([]int, len(s.sets))
	for j, share := range x.shares {
		if set := s.setOf[s.options[j].subproblem]; s.sets[set][0] == s.options[j] || share > x.shares[largest[set]] {
			largest[set] = j
		}
	}
	for j, o := range s.options {
		switch set := s.setOf[o.subproblem]; {
		case j >= len(x.shares) && s.sets[set][0] == o: // the set is newer than the solution
			r.total.add(1, &o.Column)
		case j >= len(x.shares):
		case j == largest[set]:
			r.total.add(1, &o.Column)
			if s.sets[set][0] != o {
				r.main[o.subproblem] = o
			}
		case x.shares[j] > 0:
			r.support = append(r.support, o)
		}
	}
	return r
}

func (r *root) base(i int) []int32 {
	if o, ok := r.main[int32(i)]; ok {
		return o.choices
	}
	return r.first.at(i)
}

// picks returns the plan that a draft of the fine level stands for.
func (r *root) picks(d *draft) []Pick {
	picks := make([]Pick, r.model.n)
	for i := range picks {
		picks[i] = Pick{i, r.first.at(i), 1}
	}
	for i, o := range r.main {
		picks[i].Choices = o.choices
	}
	for _, o := range d.changes {
		picks[o.subproblem].Choices = o.choices
	}
	return picks
}

// picks returns the master's latest solution, less the shares that are only
// rounding, and its sum.
func (x *relaxation) picks() ([]Pick, total) {
	const negligible = 1e-10
	s := x.singles
	shares := make(map[*option]float64)
	for j, share := range x.shares {
		if share > negligible {
			shares[s.options[j]] = share
		}
	}
	picks, sum := make([]Pick, 0, x.model.n+len(x.model.rows)), s.fixed.clone()
	for i, set := range s.setOf {
		if set < 0 {
			picks = append(picks, Pick{i, s.first.at(i), 1})
			continue
		}
		whole := 0.0
		for _, o := range s.sets[set] {
			whole += shares[o]
		}
		if whole == 0 { // the set is newer than the solution
			shares[s.sets[set][0]], whole = 1, 1
		}
		for _, o := range s.sets[set] {
			if share := tidy(shares[o] / whole); share > 0 {
				picks = append(picks, Pick{i, o.choices, share})
				sum.add(share, &o.Column)
			}
		}
	}
	return picks, sum
}

// tidy rounds off the trace that the rows' slack leaves in a share such as 0.75.
func tidy(share float64) float64 {
	const grid, trace = 1e6, 1e-11
	if rounded := math.Round(share*grid) / grid; math.Abs(rounded-share) <= trace*share {
		return rounded
	}
	return share
}
