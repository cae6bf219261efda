package decomp

import (
	"cmp"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/pricing"
)

// A variable of the built-in branching rule counts the copies of a subproblem that make a choice.
type variable struct{ subproblem, choice int32 }

// An origin is the change of a variable that made a node. Its distance is 0 for other nodes.
type origin struct {
	variable
	side     int // 0 for down, 1 for up
	distance float64
}

// pseudocosts record how far the bound fell, for each unit by which a branch moved a
// variable (Bénichou et al., 1971).
type pseudocosts struct {
	of  map[variable][2]mean
	all [2]mean
}

type mean struct{ sum, n float64 }

func (p *pseudocosts) learn(o origin, fall float64) {
	if o.distance == 0 || math.IsInf(fall, 0) || math.IsNaN(fall) {
		return
	}
	if p.of == nil {
		p.of = make(map[variable][2]mean)
	}
	own, rate := p.of[o.variable], max(fall, 0)/o.distance
	own[o.side], p.all[o.side] = mean{own[o.side].sum + rate, own[o.side].n + 1}, mean{p.all[o.side].sum + rate, p.all[o.side].n + 1}
	p.of[o.variable] = own
}

// score is the product of the expected falls on both sides. The mean of all variables
// counts as one record of each.
func (p *pseudocosts) score(v variable, fraction float64) float64 {
	score, own := fraction*(1-fraction), p.of[v]
	for side, all := range p.all {
		if all.sum > 0 {
			score *= (own[side].sum + all.sum/all.n) / (own[side].n + 1)
		}
	}
	return score
}

// branchOnChoice is the built-in rule. It branches on the number of a member's copies that
// make one choice, by restricting just so many of them, which keeps identical subproblems
// from multiplying the tree. If no such number is fractional it takes a choice that is
// still free, and it returns no children if there is none.
func (t *tree) branchOnChoice(s *solved) []*node {
	member, choice, made, best := -1, int32(0), 0.0, -1.0
	totals := make(map[int32]float64)
	for rest := s.picks; len(rest) > 0; {
		k, n := rest[0].Subproblem, 1
		for n < len(rest) && rest[n].Subproblem == k {
			n++
		}
		picks, m := rest[:n], s.model.Members[k]
		if rest = rest[n:]; n == 1 && member >= 0 {
			continue
		}
		clear(totals)
		for _, pick := range picks {
			for _, c := range pick.Choices {
				totals[c] += pick.Share * float64(m.Copies)
			}
		}
		for _, pick := range picks {
			for _, c := range pick.Choices {
				score, fraction := 0.0, totals[c]-math.Floor(totals[c]+wholeShare)
				if fraction > wholeShare {
					score = t.rule.score(variable{m.Subproblem, c}, fraction) + math.SmallestNonzeroFloat64
				} else if totals[c] > float64(m.Copies)-0.5 {
					score = -0.5 // all make it, so the branch cuts nothing off
				}
				if score > best && !slices.Contains(m.Require, c) {
					member, choice, made, best = k, c, totals[c], score
				}
			}
		}
	}
	if member < 0 {
		s.bound = s.leafValue(t.run)
		return nil
	}
	m := s.model.Members[member]
	require := func(n int32) split {
		return split{member: member, copies: n, Restriction: pricing.Restriction{Require: []int32{choice}}}
	}
	forbid := func(n int32) split {
		return split{member: member, copies: n, Restriction: pricing.Restriction{Forbid: []int32{choice}}}
	}
	low := int32(math.Floor(made + wholeShare))
	if fraction := made - float64(low); fraction > wholeShare {
		up, down, v := s.child(require(low+1)), s.child(forbid(m.Copies-low)), variable{m.Subproblem, choice}
		if up.origin, down.origin = (origin{v, 1, 1 - fraction}), (origin{v, 0, fraction}); fraction < 0.5 {
			return []*node{down, up}
		}
		return []*node{up, down}
	}
	switch low {
	case 0: // a share too small to count
		return []*node{s.child(forbid(m.Copies)), s.child(require(1))}
	case m.Copies:
		return []*node{s.child(require(low)), s.child(forbid(1))}
	}
	return []*node{s.child(require(low), forbid(m.Copies-low)), s.child(require(low + 1)), s.child(forbid(m.Copies - low + 1))}
}

// leafValue returns the bound of a node whose every choice is required. Its one plan has
// been offered, so it is worth no more than the incumbent or is no plan at all.
func (s *solved) leafValue(r *run) float64 { return min(s.bound, r.log.objective) }

// nearGrouper returns the run's Pricer, if its twins are only near.
func (r *run) nearGrouper() (pricing.NearGrouper, bool) {
	g, ok := r.model.Workers[0].Pricer.(pricing.NearGrouper)
	return g, ok && g.NearlyFineRows() != nil && r.problem.Counts == nil
}

// branchOnGroups has a NearGrouper part the two solutions of a subproblem whose mixture does
// most for the rows. A branch on one choice would only move the share to a twin.
func (t *tree) branchOnGroups(s *solved) ([]*node, error) {
	g, ok := t.nearGrouper()
	if !ok {
		return nil, nil
	}
	var pair [2]Pick
	w, best := s.model.Workers[0], 0.0
	for k, a := range s.picks {
		for _, b := range s.picks[k+1:] {
			if b.Subproblem != a.Subproblem {
				break
			}
			difference := dw.NewTotal(len(s.model.Rows))
			if err := cmp.Or(w.AddTo(&difference, 1, a.Subproblem, a.Choices), w.AddTo(&difference, -1, b.Subproblem, b.Choices)); err != nil {
				return nil, err
			}
			size := 0.0
			for r, price := range s.warm.prices {
				size += math.Abs(price * difference.Activity[r])
			}
			if score := size * a.Share * b.Share / (a.Share + b.Share); score > best && min(a.Share, b.Share) > wholeShare {
				if pair, best = [2]Pick{a, b}, score; b.Share > a.Share {
					pair = [2]Pick{b, a}
				}
			}
		}
	}
	var children []*node
	if member := pair[0].Subproblem; best > 0 {
		for _, side := range g.Divide(int(s.model.Member(member).Subproblem), pair[0].Choices, pair[1].Choices) {
			children = append(children, s.child(split{member: member, copies: 1, Restriction: side}))
		}
	}
	return children, nil
}
