package spatial

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
	"github.com/pinhal/pinhal/master"
)

// blockPasses limits the pricing passes over blocks where a plan is the aim.
const blockPasses = 30

// blocks returns connected blocks that obey the rules among their own stands, with all
// others closed and at their best resistance.
func (r *run) blocks() (blocks []decomp.Block) {
	if blocks = slices.Clone(r.opts.Zones); r.opts.BlockSize > 1 {
		blocks = nil
		for _, members := range layout.Blocks(r.problem.Forest, r.opts.BlockSize) {
			blocks = append(blocks, decomp.Block{Subproblems: convert[int](members)})
		}
	}
	for k := range blocks {
		b := &blocks[k]
		b.Lazy, b.Separators = r.region(convert[int32](b.Subproblems), r.artificial, needed).separators()
	}
	return blocks
}

// overBlocks returns the problem with blocks as its subproblems, and options that start
// from the root's prices and pass each bound on to it.
func (s *search) overBlocks() (*decomp.Problem, decomp.Options) {
	n, p := s.node, s.within(nil)
	p.Lazy, _ = s.forest.separators()
	p.Blocks = s.blocks()
	signed := func(prices []float64) []float64 {
		converted := make([]float64, len(prices))
		for k, price := range prices {
			converted[k] = s.sign * price
		}
		return converted
	}
	return p, decomp.Options{
		Threads: s.opts.Threads, Master: master.HiGHS, NoDiagnosis: true,
		Prices: signed(n.Prices.Rows), Cuts: n.Cuts, CutPrices: signed(n.CutPrices),
		Progress: func(now decomp.Progress) { n.Prove(now.Bound) },
	}
}

// boundByBlocks generates columns over blocks.
func (s *search) boundByBlocks(ctx context.Context) error {
	p, opts := s.overBlocks()
	opts.Budget.Iterations = blockPasses
	_, err := decomp.ColumnGeneration(ctx, p, opts)
	return err
}

// boundByZones runs the volume algorithm over zones, since the rules between them make far
// more rows than a master has columns. Its prices and mean solution then guide the windows.
func (s *search) boundByZones(ctx context.Context) error {
	inner, stop := context.WithCancel(ctx)
	defer stop()
	p, opts := s.overBlocks()
	before, _, tolerance := s.state()
	opts.Progress = func(now decomp.Progress) {
		// The first pass gains the most by far.
		if s.node.Prove(now.Bound); s.node.Closed() || !math.IsNaN(now.Bound) && before-s.inward(now.Bound) < tolerance {
			stop()
		}
	}
	opts.Heuristics = []decomp.Heuristic{observer(func(n *decomp.Node) {
		s.prices, s.guide = n.Prices.Rows, s.forest.mix(s.pricers[0], n.Plan)
		stop()
	})}
	_, err := decomp.Lagrangian(inner, p, opts)
	return err
}

// guided reports whether a window may give a stand a prescription. In two rounds of three
// the guide must use it, as in RINS (Danna, Rothberg and Le Pape, 2005).
func (s *search) guided(i int, o *prescription) bool {
	const leastShare = 0.02
	return s.guide == nil || s.round%3 == 0 || s.plan.unfilled > 0 ||
		slices.ContainsFunc(s.guide(int32(i)), func(p part) bool { return p.prescription == o && p.share > leastShare })
}

// An observer is a decomp.Heuristic that only looks at its node.
type observer func(*decomp.Node)

func (observer) Name() decomp.HeuristicName { return "observer" }

func (o observer) Search(_ context.Context, n *decomp.Node) (again bool, err error) {
	o(n)
	return false, nil
}
