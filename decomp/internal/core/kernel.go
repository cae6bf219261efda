package core

import "context"

// kernelSearch searches the head of the core, twice as much of it each round. It is
// what finds a first plan, so its weight falls once there is one.
func (h *primal) kernelSearch(_ context.Context, t *heuristic) (*candidate, error) {
	l := t.level
	size := (len(l.root.Support) + 60 + 8*len(l.model.Rows)) << min(t.rounds, 12)
	if err := h.need(l, max(size, firstCore(l))); err != nil {
		return nil, err
	}
	_, cutoff := h.target(l)
	columns := l.within(l.root.Bound - cutoff)
	columns = l.varied(columns[:min(8*size, len(columns))], size, 0)
	if h.incumbent != nil {
		t.weight = lightest / 2
	}
	best, _, err := h.branch(l, l.base, columns, cutoff, 2*(min(len(columns), 800)/100+1)*(t.rounds+1))
	return best, err
}
