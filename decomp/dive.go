package decomp

import (
	"cmp"
	"context"
	"slices"

	"github.com/pinhal/pinhal/pricing"
)

// A diver fixes the columns with the largest shares and solves the LP again, with pricing,
// until it is whole. It then backs up and passes over the columns that it chose, a limited
// number of times on any path (Sadykov, Vanderbeck, Pessoa, Tahiri and Uchoa, 2019).
type diver struct {
	*run
	stack []diveStep
	ended bool // the latest step ended a descent
}

// A diveStep is a node to solve, or a solved one to try again with a column passed over.
type diveStep struct {
	node   *node
	solved *solved
	tabu   []Pick
}

// dive returns the task of diving from the root.
func (s *schedule) dive(x *relaxation, cost int) *task {
	s.diver = &diver{run: s.run, stack: []diveStep{{node: &node{bound: x.least, start: x.warmStart()}}}}
	return &task{name: string(Diving), turn: s.diver.turn, cost: cost}
}

// descend dives until the first descent ends. Any further ones are left to the schedule.
func (s *schedule) descend(ctx context.Context, t *task) error {
	for again := !slices.Contains(s.opts.Without, Diving); again && !s.diver.ended && !s.log.closed(); {
		var err error
		if again, err = s.take(ctx, t); err != nil {
			return err
		}
	}
	return nil
}

func (d *diver) turn(ctx context.Context) (again bool, err error) {
	const discrepancies = 3
	if len(d.stack) == 0 {
		return false, nil
	}
	step := d.stack[len(d.stack)-1]
	d.stack, d.ended = d.stack[:len(d.stack)-1], true
	if step.solved == nil {
		if step.solved, err = d.solveNode(ctx, step.node); err != nil {
			return false, err
		}
		d.log.prove(d.log.bound)
	}
	if s := step.solved; s != nil && !d.log.gap.Closed(s.bound, d.log.objective) {
		if splits, chosen := s.fixLargest(step.tabu); splits != nil {
			if len(step.tabu) < discrepancies && len(d.stack) < discrepancies {
				d.stack = append(d.stack, diveStep{solved: s, tabu: append(slices.Clip(step.tabu), chosen)})
			}
			d.stack, d.ended = append(d.stack, diveStep{node: s.child(splits...), tabu: step.tabu}), false
		}
	}
	return len(d.stack) > 0, nil
}

// fixLargest fixes a split column that is not tabu, which it returns. So that the steps are few,
// it also fixes the whole copies of identical subproblems, and some whole ones of a large problem.
func (s *solved) fixLargest(tabu []Pick) (splits []split, chosen Pick) {
	const batch = 12 // a step fixes one in so many of the free members
	members := s.model.Members
	picks := slices.DeleteFunc(slices.Clone(s.picks), func(p Pick) bool {
		m, w := members[p.Subproblem], s.model.Workers[0]
		// To fix an idle column, such as an empty bin, would leave no room for error.
		idle := w.Fill(p.Subproblem, p.Choices, len(s.model.Rows)) != nil || len(w.Column.Rows) == 0 && m.Copies > 1
		return m.Fixed || idle || slices.ContainsFunc(tabu, func(t Pick) bool { return t.Subproblem == int(m.Subproblem) && slices.Equal(t.Choices, p.Choices) })
	})
	copies := func(p Pick) float64 { return p.Share * float64(members[p.Subproblem].Copies) }
	slices.SortStableFunc(picks, func(a, b Pick) int { return cmp.Compare(copies(b), copies(a)) })
	first := slices.IndexFunc(picks, func(p Pick) bool { return p.Share < 1 })
	if first < 0 {
		return nil, chosen
	}
	left, early := make(map[int]int32), max(len(picks)-len(s.model.Rows), 0)/batch
	for k, p := range picks {
		if _, ok := left[p.Subproblem]; !ok {
			left[p.Subproblem] = members[p.Subproblem].Copies
		}
		fix := split{member: p.Subproblem, copies: int32(copies(p) + wholeShare), fixed: true, Restriction: pricing.Restriction{Require: p.Choices}}
		if k == first {
			fix.copies = max(fix.copies, 1)
		} else if k >= early && (members[p.Subproblem].Copies == 1 || len(tabu) > 0) {
			continue
		}
		if fix.copies > 0 && fix.copies <= left[p.Subproblem] {
			left[p.Subproblem], splits = left[p.Subproblem]-fix.copies, append(splits, fix)
		}
	}
	return splits, Pick{Subproblem: int(members[picks[first].Subproblem].Subproblem), Choices: picks[first].Choices}
}
