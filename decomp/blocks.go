package decomp

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/dw"
	"github.com/pinhal/pinhal/pricing"
)

// A Block is some subproblems that are priced as one, by a run of PriceAndBranch under
// rows of their own. The master then sees only whole solutions of the block, so its bound
// can lie below the LP's. Plans, cuts and branches still speak of single subproblems.
type Block struct {
	Subproblems []int

	// Rows are those of the problem that leave the master for the block. Its subproblems
	// must be the only ones with entries in them.
	Rows []int

	// Lazy and Separators see only the block's subproblems, and their rows must have no
	// others. The blocks of one problem may be priced at the same time.
	Lazy, Separators []Separator

	// Budget limits each run once it has a solution. Pricing is then inexact, and the
	// bound weaker but still valid.
	Budget Budget
}

func validateBlocks(p *Problem) error {
	if p.Blocks == nil {
		return nil
	}
	taken := [2][]bool{make([]bool, p.Subproblems.Len()), make([]bool, len(p.Rows))}
	for b, block := range p.Blocks {
		for k, list := range [2][]int{block.Subproblems, block.Rows} {
			for _, i := range list {
				if i < 0 || i >= len(taken[k]) || taken[k][i] {
					return fmt.Errorf("decomp: block %d has %s %d, which does not exist or is in a block already", b, [2]string{"subproblem", "row"}[k], i)
				}
				taken[k][i] = true
			}
		}
		if len(block.Subproblems) == 0 || slices.ContainsFunc(block.Rows, func(r int) bool { return p.Rows[r].Penalty > 0 }) {
			return fmt.Errorf("decomp: block %d has no subproblem, or a soft row", b)
		}
	}
	return nil
}

// nested is the Subproblems whose every one is a block. Choice c of a block's k-th
// subproblem of n is the block's choice c·n+k. Its methods that convert plans take a nil
// receiver for a problem with no blocks.
type nested struct {
	run    *run
	blocks []Block
	place  []place  // by subproblem
	owner  []int    // by row, its block or -1
	lazy   [][]*Cut // by block, the lazy rows that its runs have found
}

type place struct{ block, k int }

// nest makes the run's model one over blocks. Each subproblem in no block is one by itself.
func (r *run) nest() {
	n := &nested{run: r, blocks: slices.Clone(r.problem.Blocks), place: slices.Repeat([]place{{-1, 0}}, r.flat.N), owner: slices.Repeat([]int{-1}, len(r.flat.Rows))}
	rows := slices.Clone(r.flat.Rows)
	for b := range n.blocks {
		block := &n.blocks[b]
		block.Subproblems = slices.Sorted(slices.Values(block.Subproblems))
		for k, i := range block.Subproblems {
			n.place[i] = place{b, k}
		}
		for _, row := range block.Rows {
			rows[row], n.owner[row] = dw.FreeRow, b
		}
	}
	for i := range n.place {
		if n.place[i].block < 0 {
			n.place[i].block, n.blocks = len(n.blocks), append(n.blocks, Block{Subproblems: []int{i}})
		}
	}
	n.lazy = make([][]*Cut, len(n.blocks))
	r.blocks, r.model = n, dw.NewModel(dw.View{Subproblems: n, Cuts: r.flat.Cuts, Nested: true}, rows, r.flat.Weight, r.opts.Threads)
	r.model.Units = r.flat.Units
}

func (n *nested) Len() int { return len(n.blocks) }

func (n *nested) NewPricer() pricing.Pricer {
	return &blockPricer{nested: n, worker: n.run.flat.NewWorker()}
}

func (n *nested) subproblems(block int) []int {
	if n == nil {
		return []int{block}
	}
	return n.blocks[block].Subproblems
}

// encode appends the block's choices for some of subproblem i's.
func (n *nested) encode(dst []int32, i int, choices []int32) []int32 {
	size := int32(len(n.blocks[n.place[i].block].Subproblems))
	for _, c := range choices {
		dst = append(dst, c*size+int32(n.place[i].k))
	}
	return dst
}

// decode returns those of a block's choices that are its k-th subproblem's.
func (n *nested) decode(block, k int, choices []int32) (own []int32) {
	size := int32(len(n.blocks[block].Subproblems))
	for _, c := range choices {
		if c%size == int32(k) {
			own = append(own, c/size)
		}
	}
	return own
}

// unpack appends a share of a block as shares of its subproblems.
func (n *nested) unpack(dst []Pick, pick Pick) []Pick {
	if n == nil {
		return append(dst, pick)
	}
	for k, i := range n.blocks[pick.Subproblem].Subproblems {
		dst = append(dst, Pick{i, n.decode(pick.Subproblem, k, pick.Choices), pick.Share})
	}
	return dst
}

// pack returns each block's solution in a whole plan.
func (n *nested) pack(plan []Pick) func(block int) []int32 {
	return func(block int) (choices []int32) {
		if n == nil {
			return plan[block].Choices
		}
		for _, i := range n.blocks[block].Subproblems {
			choices = n.encode(choices, i, plan[i].Choices)
		}
		return choices
	}
}

// restrict returns a decision as one on a block.
func (n *nested) restrict(d Decision) (block int, r pricing.Restriction) {
	if n == nil {
		return d.Subproblem, d.Restriction
	}
	return n.place[d.Subproblem].block, pricing.Restriction{Require: n.encode(nil, d.Subproblem, d.Require), Forbid: n.encode(nil, d.Subproblem, d.Forbid)}
}

// A blockPricer prices a block by a run of the engine. While it does, it is that run's
// only Pricer as well, through inner.
type blockPricer struct {
	*nested
	worker *dw.Worker // of the single subproblems
	prices pricing.Prices
	sums   []float64 // by row; zero between calls
}

func (p *blockPricer) SetPrices(prices pricing.Prices) { p.prices = prices }

func (p *blockPricer) Price(ctx context.Context, b int, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	block, outer := &p.blocks[b], p.run
	in := &inner{blockPricer: p, block: b, restriction: r}
	problem := &Problem{Subproblems: in, Lazy: in.separators(block.Lazy, &p.lazy[b]), Units: &Units{Value: outer.flat.Units.Value}}
	for _, row := range block.Rows {
		problem.Rows, problem.Units.Rows = append(problem.Rows, outer.problem.Rows[row]), append(problem.Units.Rows, outer.flat.Units.Entry[row])
	}
	opts := Options{
		Threads: 1, Cuts: p.lazy[b], Separators: in.separators(block.Separators, new([]*Cut)), Budget: block.Budget, NoDiagnosis: true,
		Without: HeuristicNames(), // a problem this small is proven sooner without them
	}
	found, err := PriceAndBranch(ctx, problem, opts)
	if opts.Budget, opts.Gap = (Budget{}), math.Inf(1); err == nil && found.Stop == WorkLimit && found.Plan == nil {
		found, err = PriceAndBranch(ctx, problem, opts)
	}
	switch err = cmp.Or(err, ctx.Err()); {
	case err != nil:
		return dst, 0, err
	case found.Status == Infeasible:
		return dst, math.Inf(-1), nil
	case found.Plan == nil:
		return dst, 0, errors.New("its search ended with no solution, and no proof that there is none")
	}
	for k, pick := range found.Plan {
		if slices.Min(pick.Choices) < 0 || int(slices.Max(pick.Choices)) >= math.MaxInt32/len(found.Plan) {
			return dst, 0, fmt.Errorf("subproblem %d has choices that are negative or too large for a block: %v", block.Subproblems[k], pick.Choices)
		}
		dst = p.encode(dst, block.Subproblems[k], pick.Choices)
	}
	return dst, found.Bound, nil
}

// fill leaves a subproblem's column in p.worker. An error is a panic, which the Worker
// that called the Pricer reports.
func (p *blockPricer) fill(i int, choices []int32, rows int) *pricing.Column {
	if err := p.worker.Fill(i, choices, rows); err != nil {
		panic(err)
	}
	for _, row := range p.worker.Column.Rows {
		if int(row) < len(p.owner) && p.owner[row] >= 0 && p.owner[row] != p.place[i].block {
			panic(fmt.Errorf("subproblem %d has an entry in row %d, which belongs to block %d", i, row, p.owner[row]))
		}
	}
	return &p.worker.Column
}

func (p *blockPricer) Column(b int, choices []int32, dst *pricing.Column) {
	rows := len(p.run.flat.Units.Entry)
	p.sums = append(p.sums, make([]float64, rows-len(p.sums))...)
	dst.Value, dst.Rows, dst.Entries = 0, dst.Rows[:0], dst.Entries[:0]
	for k, i := range p.blocks[b].Subproblems {
		c := p.fill(i, p.decode(b, k, choices), rows)
		dst.Value, dst.Rows = dst.Value+c.Value, append(dst.Rows, c.Rows...)
		for e, row := range c.Rows {
			p.sums[row] += c.Entries[e]
		}
	}
	slices.Sort(dst.Rows)
	dst.Rows = slices.Compact(dst.Rows)
	for _, row := range dst.Rows {
		dst.Entries, p.sums[row] = append(dst.Entries, p.sums[row]), 0
	}
}

// inner is a block's own problem, whose values are reduced values at the outer prices.
type inner struct {
	*blockPricer
	block       int
	restriction pricing.Restriction
}

func (in *inner) Len() int { return len(in.blocks[in.block].Subproblems) }

func (in *inner) NewPricer() pricing.Pricer {
	return &innerPricer{inner: in, pricer: in.run.problem.Subproblems.NewPricer()}
}

// separators renumbers what goes to a block's separators and what comes back, which it adds to found.
func (in *inner) separators(of []Separator, found *[]*Cut) (renumbered []Separator) {
	for _, s := range of {
		renumbered = append(renumbered, innerSeparator{in, s, found})
	}
	return renumbered
}

type innerSeparator struct {
	*inner
	Separator
	found *[]*Cut
}

func (s innerSeparator) Separate(ctx context.Context, x []Pick) (cuts []*Cut, err error) {
	x = slices.Clone(x)
	for k := range x {
		x[k].Subproblem = s.blocks[s.block].Subproblems[x[k].Subproblem]
	}
	found, err := s.Separator.Separate(ctx, x)
	for _, c := range found {
		own := *c
		own.Terms = slices.Clone(c.Terms)
		for k, t := range c.Terms {
			if s.place[t.Subproblem].block != s.block {
				return nil, fmt.Errorf("its separator gave a term of subproblem %d, which is outside it", t.Subproblem)
			}
			own.Terms[k].Subproblem = int32(s.place[t.Subproblem].k)
		}
		cuts = append(cuts, &own)
	}
	*s.found = append(*s.found, cuts...)
	return cuts, err
}

// An innerPricer adds a multiple of the outer prices and charges to its own.
type innerPricer struct {
	*inner
	pricer  pricing.Pricer
	charges pricing.Charges
}

func (p *innerPricer) SetPrices(own pricing.Prices) {
	all := slices.Clone(p.prices.Rows)
	for r := range all {
		all[r] *= own.Objective
	}
	for k, r := range p.blocks[p.block].Rows {
		all[r] += own.Rows[k]
	}
	p.pricer.SetPrices(pricing.Prices{Objective: own.Objective * p.prices.Objective, Rows: all[:len(p.owner)]})
	if charger, ok := p.pricer.(pricing.Charger); ok {
		charger.SetCharges(func(i int, reduced []float64) {
			if cuts := p.run.flat.Cuts; cuts != nil {
				cuts.Charges(all)(i, reduced)
			}
			if p.charges != nil {
				p.charges(p.place[i].k, reduced)
			}
		})
	}
}

func (p *innerPricer) SetCharges(c pricing.Charges) { p.charges = c }

// restricted returns the k-th subproblem, and r with what the outer restriction asks of it.
func (p *innerPricer) restricted(k int, r pricing.Restriction) (int, pricing.Restriction) {
	return p.blocks[p.block].Subproblems[k], pricing.Restriction{
		Require: append(p.decode(p.block, k, p.restriction.Require), r.Require...),
		Forbid:  append(p.decode(p.block, k, p.restriction.Forbid), r.Forbid...),
	}
}

func (p *innerPricer) Price(ctx context.Context, k int, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	i, r := p.restricted(k, r)
	return p.pricer.Price(ctx, i, r, dst)
}

func (p *innerPricer) List(ctx context.Context, k int, r pricing.Restriction, within float64, yield pricing.Yield) error {
	i, r := p.restricted(k, r)
	return pricing.List(ctx, p.pricer, i, r, within, yield)
}

func (p *innerPricer) Column(k int, choices []int32, dst *pricing.Column) {
	block := &p.blocks[p.block]
	c := p.fill(block.Subproblems[k], choices, len(p.prices.Rows))
	dst.Value, dst.Rows, dst.Entries = p.prices.Reduced(c), dst.Rows[:0], dst.Entries[:0]
	for e, row := range c.Rows {
		if int(row) < len(p.owner) && p.owner[row] >= 0 {
			dst.Rows, dst.Entries = append(dst.Rows, int32(slices.Index(block.Rows, int(row)))), append(dst.Entries, c.Entries[e])
		}
	}
}

func (p *innerPricer) Variables(k int, choices []int32, values []float64) {
	dw.Variables(p.pricer, p.blocks[p.block].Subproblems[k], choices, values)
}
