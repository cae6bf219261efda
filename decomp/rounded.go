package decomp

import (
	"math"

	"github.com/pinhal/pinhal/decomp/internal/core"
	"github.com/pinhal/pinhal/decomp/internal/dw"
)

// root rounds the LP's solution: each subproblem takes its largest share.
func (x *relaxation) root() *core.Root {
	s, m := x.singles, *x.model // a copy, which later cuts leave alone
	r := &core.Root{Model: &m, Prices: x.Prices, Bound: x.Bound, First: s.first, Main: make(map[int32]*dw.Column), Total: s.fixed.Clone(), Generated: s.columns}
	largest := make([]int, len(s.sets))
	for j, share := range x.shares {
		if set := s.setOf[s.columns[j].Subproblem]; s.sets[set][0] == s.columns[j] || share > x.shares[largest[set]] {
			largest[set] = j
		}
	}
	for j, o := range s.columns {
		switch set := s.setOf[o.Subproblem]; {
		case j >= len(x.shares) && s.sets[set][0] == o: // the set is newer than the solution
			r.Total.Add(1, &o.Column)
		case j >= len(x.shares):
		case j == largest[set]:
			r.Total.Add(1, &o.Column)
			if s.sets[set][0] != o {
				r.Main[o.Subproblem] = o
			}
		case x.shares[j] > 0:
			r.Support = append(r.Support, o)
		}
	}
	return r
}

// picks returns the master's latest solution, less the shares that are only
// rounding, and its sum.
func (x *relaxation) picks() ([]Pick, dw.Total) {
	const negligible = 1e-10
	s := x.singles
	shares := make(map[*dw.Column]float64)
	for j, share := range x.shares {
		if share > negligible {
			shares[s.columns[j]] = share
		}
	}
	picks, sum := make([]Pick, 0, x.model.N+len(x.model.Rows)), s.fixed.Clone()
	for i, set := range s.setOf {
		if set < 0 {
			picks = append(picks, Pick{i, s.first.At(i), 1})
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
				picks = append(picks, Pick{i, o.Choices, share})
				sum.Add(share, &o.Column)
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
