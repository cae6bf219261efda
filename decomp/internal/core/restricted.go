package core

import (
	"cmp"
	"context"
)

// restrictedMaster tries the master's own columns. In a large problem they include the
// near ties, and a rough plan is within the gap, so no pass is needed to list others.
func (h *primal) restrictedMaster(ctx context.Context) error {
	const rounds, most = 8, 8000
	l := h.search.fine
	columns, err := l.cheapestGenerated(h.worker, firstCore(l))
	if err != nil {
		return err
	}
	if _, _, err := h.branch(l, l.base, columns, h.incumbent.worth(), rounds); err != nil || h.incumbent != nil {
		return err
	}
	if columns, err = l.cheapestGenerated(h.worker, most); err != nil {
		return err
	}
	d, err := h.repair(ctx, l, columns)
	h.offer(d)
	return cmp.Or(err, h.spend(0))
}
