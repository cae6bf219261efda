package gub

import (
	"context"
	"errors"
	"math"
)

// ErrInfeasible is returned for an LP that has no solution.
var ErrInfeasible = errors.New("gub: the LP is infeasible")

var errNumerical = errors.New("gub: the simplex lost its accuracy")

// An LP solves linear relaxations. The zero value is ready, and keeps its
// storage from one problem to the next.
type LP struct {
	simplex simplex
	state   state
}

// Solve solves p's relaxation from the given prices, or from zero if they are
// nil. It returns the optimal prices and each column's share.
func (lp *LP) Solve(ctx context.Context, p *Problem, start []float64) (prices, shares []float64, err error) {
	const (
		restarts       = 3
		pivotsPerCheck = 8
	)
	x, s := &lp.simplex, &lp.state
	x.reset(p)
	for range restarts {
		s.start(p, start)
		v := unfinished
		for left := pivotLimit(p); v == unfinished && left > 0; left -= pivotsPerCheck {
			if err := ctx.Err(); err != nil {
				return nil, nil, err
			}
			v = x.solve(s, math.Inf(-1), pivotsPerCheck)
			if v == solved && s.age > 0 {
				// Only a fresh inverse may declare the optimum.
				if v = unfinished; !x.reinvert(s) {
					v = singular
				}
			}
		}
		switch v {
		case solved:
			x.polishPrices(s)
			return s.callerPrices(p), s.shares(p), nil
		case cutOff:
			return nil, nil, ErrInfeasible
		}
		start = s.callerPrices(p)
	}
	return nil, nil, errNumerical
}

// Work returns the work of the latest Solve, as Tree.Work does.
func (lp *LP) Work() int { return lp.simplex.work }

// pivotLimit is far above what any solve needs unless it is cycling.
func pivotLimit(p *Problem) int { return 2000 + 200*len(p.rows) }

// polishPrices recomputes the prices from the basis and the true costs, which
// undoes perturbations and rounding.
func (x *simplex) polishPrices(s *state) {
	exact := x.direction
	clear(exact)
	for i, b := range s.basis {
		if b.set == isRow {
			axpy(exact, -s.prices[b.id], s.inverseRow(i))
		} else {
			axpy(exact, x.p.cost[b.id]-x.p.cost[b.key], s.inverseRow(i))
		}
	}
	for r, row := range x.p.rows {
		switch s.side[r] {
		case atMin:
			s.prices[r] = max(min(exact[r], row.High, 0), row.Low)
		case atMax:
			s.prices[r] = min(max(exact[r], row.Low, 0), row.High)
		}
	}
}

func (s *state) callerPrices(p *Problem) []float64 {
	prices := make([]float64, p.given)
	for k, r := range p.kept {
		prices[r] = s.prices[k] * p.costScale / p.rowScale[k]
	}
	return prices
}

func (s *state) shares(p *Problem) []float64 {
	shares := make([]float64, len(p.cost))
	for _, sp := range s.spans {
		shares[s.ids[sp.lo]] = 1
	}
	for i, b := range s.basis {
		if b.set >= 0 && s.values[i] > 0 {
			shares[b.id] = min(s.values[i], shares[b.key])
			shares[b.key] -= shares[b.id]
		}
	}
	return shares
}
