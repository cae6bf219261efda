package decomp

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/core"
	"github.com/pinhal/pinhal/master"
)

// A masterMIP is enumeration by the master's own solver, for more cuts than package core
// takes. Each attempt has more columns and more nodes than the one before.
type masterMIP struct {
	*schedule
	lp      *relaxation
	attempt int
}

// addMasterMIP adds the task, after a head start for the heuristics.
func (s *schedule) addMasterMIP(x *relaxation) {
	const headStart = 1_000_000 // for each subproblem
	s.add(&task{name: "master-mip", cost: 1, used: headStart * x.model.N, turn: (&masterMIP{schedule: s, lp: x}).turn})
}

func (t *masterMIP) turn(ctx context.Context) (again bool, err error) {
	const firstColumns, firstNodes, lastAttempt, workPerPivot = 4000, 200, 10, 100_000
	t.model.Sync()
	x := &relaxation{model: t.model, opts: &t.opts, log: t.log, local: true}
	defer x.close()
	first, err := x.start(ctx, t.lp.Prices, warmRadius)
	if err != nil {
		return false, err
	}
	log, rows := t.log, len(x.model.Rows)
	enough := log.gap.Enough(log.objective)
	columns, beyond, err := core.List(ctx, x.root(), firstColumns<<min(t.attempt, 5), first.Bound-enough)
	if err != nil {
		return false, err
	}
	var picks []Pick
	for _, o := range columns {
		picks = append(picks, Pick{int(o.Subproblem), o.Choices, 1})
	}
	// A plan with any other column is worth no more than rest, so the bound may hardly move.
	if rest := first.Bound - beyond; !(rest > log.bound-(log.bound-log.objective)/10) || math.IsInf(log.objective, -1) {
		for k, solution := 0, t.blocks.pack(t.plan()); t.plan() != nil && k < x.model.N; k++ {
			picks = append(picks, Pick{k, solution(k), 1})
		}
		if err := x.singles.seed(ctx, x.model, picks, true); err != nil {
			return false, err
		}
		goal := master.IntegerGoal{Limits: x.limits(), Objective: x.model.Weight, Start: x.singles.columnsOf(picks[len(columns):]), Nodes: firstNodes << (2 * t.attempt)}
		held := x.model.Weight * x.singles.fixed.Value
		if !math.IsInf(enough, -1) {
			goal.AbsGap = enough - log.objective
		}
		found, failure := x.singles.Master.(master.Integer).SolveInteger(ctx, goal) //nolint:forcetypeassert // no other master has this task
		if found == nil {
			return false, failure
		}
		log.nodes += found.Nodes
		log.spend(workPerPivot * found.Pivots)
		if x.shares = found.Shares; x.shares != nil {
			picks, _ := x.picks()
			_, err = t.offer(ctx, roundedPlan(t.flatten(x.model, picks)))
		}
		if log.prove(max(found.Bound+held, rest)); failure != nil || err != nil {
			return false, errors.Join(failure, err)
		}
	}
	if log.spend(1000 * len(picks)); rows == len(t.model.Units.Entry) { // else it goes again with the new lazy rows
		t.attempt++
	}
	if t.attempt > lastAttempt {
		t.addTree(t.lp, 1)
	}
	return t.attempt <= lastAttempt, nil
}

// columnsOf returns the master's columns that some picks name.
func (s *singles) columnsOf(picks []Pick) (columns []int) {
	for j, o := range s.columns {
		if len(picks) > 0 && slices.Equal(o.Choices, picks[o.Subproblem].Choices) {
			columns = append(columns, j)
		}
	}
	return columns
}
