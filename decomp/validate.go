package decomp

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/pricing"
)

// validate reports all that is wrong with p and opts.
func validate(p *Problem, opts Options) error {
	if p == nil || p.Subproblems == nil {
		return errors.New("decomp: no subproblems")
	}
	var errs []error
	for r, row := range p.Rows {
		if !(row.Min <= row.Max) || math.IsInf(row.Min, 1) || math.IsInf(row.Max, -1) {
			errs = append(errs, fmt.Errorf("decomp: row %d has limits %v and %v", r, row.Min, row.Max))
		}
		if !(row.Penalty >= 0) || !dw.Finite(row.Penalty) {
			errs = append(errs, fmt.Errorf("decomp: row %d has penalty %v", r, row.Penalty))
		}
	}
	if !dw.Finite(p.Constant) {
		errs = append(errs, fmt.Errorf("decomp: the constant is %v", p.Constant))
	}
	if !(opts.Gap >= 0 && opts.AbsGap >= 0) {
		errs = append(errs, fmt.Errorf("decomp: the gaps are %v and %v, and must be at least 0", opts.Gap, opts.AbsGap))
	}
	if opts.Prices != nil && (len(opts.Prices) != len(p.Rows) || !dw.Finite(opts.Prices...)) {
		errs = append(errs, fmt.Errorf("decomp: the starting prices must be %d finite numbers", len(p.Rows)))
	}
	n := p.Subproblems.Len()
	check := func(ok bool, fault string) {
		if !ok {
			errs = append(errs, errors.New("decomp: "+fault))
		}
	}
	check(!slices.ContainsFunc(opts.Columns, func(c Pick) bool { return !c.within(n) }), "a starting column names no subproblem, or has no choices")
	check(opts.CutPrices == nil || len(opts.CutPrices) == len(opts.Cuts) && dw.Finite(opts.CutPrices...), "the starting cuts need one finite price each, or none")
	check(p.Counts == nil || len(p.Counts) == n && !slices.ContainsFunc(p.Counts, func(c int) bool { return c < 1 || c > math.MaxInt32 }), "each subproblem needs a count of at least 1")
	check(p.Counts == nil || p.Blocks == nil, "subproblems with counts cannot be in blocks")
	check(!opts.Variant.GeneratedOnly || p.Counts == nil && p.Blocks == nil && !hasCuts(p, opts), "the variant GeneratedOnly takes no counts, blocks or cuts")
	check(!slices.ContainsFunc(opts.Heuristics, func(h Heuristic) bool { return h == nil }) && !slices.ContainsFunc(slices.Concat(p.Lazy, opts.Separators), func(s Separator) bool { return s == nil }), "a heuristic or a separator is nil")
	if u := p.Units; u != nil {
		all := append(slices.Clone(u.Rows), u.Value)
		check(len(u.Rows) == len(p.Rows) && dw.Finite(all...) && slices.Min(all) > 0, "the value and each row need a positive unit")
	}
	if hasCuts(p, opts) || slices.ContainsFunc(p.Blocks, func(b Block) bool { return b.Lazy != nil || b.Separators != nil }) {
		_, ok := p.Subproblems.NewPricer().(pricing.Charger)
		check(ok, "cuts and lazy rows need a Pricer that is a pricing.Charger")
	}
	return errors.Join(append(errs, validateBlocks(p))...)
}

// searchable refuses a problem with more rows than a search for whole solutions takes.
func searchable(p *Problem) error {
	if len(p.Rows) > MaxRows {
		return fmt.Errorf("decomp: %d rows are more than the limit of %d", len(p.Rows), MaxRows)
	}
	return nil
}

func hasCuts(p *Problem, opts Options) bool {
	return len(p.Lazy)+len(opts.Separators)+len(opts.Cuts) > 0
}

func (p Pick) within(subproblems int) bool {
	return p.Subproblem >= 0 && p.Subproblem < subproblems && len(p.Choices) > 0
}
