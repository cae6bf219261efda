package instance

import "slices"

// An automaton follows a prescription operation by operation, and rejects it as
// soon as it is certain not to be in a list, or to be in one. It is minimal: two
// beginnings reach the same state if the same endings are open to them.
type automaton struct {
	states interned[transitions]
	start  int32
}

type transitions [operationCount]int32

const (
	rejected     = -1
	unrestricted = 0 // the state that accepts every ending
)

// automaton returns the class's limits on whole prescriptions.
func (c class) automaton() *automaton {
	a := &automaton{}
	a.states.add(transitions{}) // unrestricted
	if all := c.candidates(); all != nil {
		all = slices.DeleteFunc(all, func(ops []Operation) bool { return c.refusal(ops) != "" })
		a.start = a.build(all, 0, unrestricted, rejected)
	} else if c.locks != nil {
		for _, name := range c.locks.never {
			ops, _ := parseFor(name, c.horizon.Periods)
			all = append(all, ops)
		}
		slices.SortFunc(all, slices.Compare)
		a.start = a.build(all, 0, rejected, unrestricted)
	}
	return a
}

// build returns the state after the first t operations, which the sorted
// prescriptions share. They end in state inside, and all others in outside.
func (a *automaton) build(sorted [][]Operation, t int, inside, outside int32) int32 {
	if len(sorted) == 0 {
		return outside
	}
	if t == len(sorted[0]) {
		return inside
	}
	var next transitions
	for op := range next {
		n := 0
		for n < len(sorted) && sorted[n][t] == Operation(op) {
			n++
		}
		next[op], sorted = a.build(sorted[:n], t+1, inside, outside), sorted[n:]
	}
	return a.states.add(next)
}

func (a *automaton) next(state int32, op Operation) int32 {
	if state == rejected || state == burnt {
		return state
	}
	return a.states.items[state][op]
}
