package decomp

import (
	"context"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/core"
	"github.com/pinhal/pinhal/pricing"
)

// A Cut keeps a sum of the subproblems' variables between Min and Max, either of which
// may be infinite. It must hold for every plan, whatever the node at which it is found.
type Cut struct {
	Terms    []pricing.Term
	Min, Max float64
	Unit     float64 // the size of a typical entry; 0 for the largest factor
}

// A Separator finds cuts or lazy rows. Like every hook, it is called from one goroutine
// at a time, and must not change what it is given.
type Separator interface {
	// Separate returns some rows that x misses by more than a billionth of their size.
	// x is in rising order of subproblem, and may split subproblems. If it does not, a
	// lazy Separator must return a row whenever there is one. A row that is known, or holds, does no harm.
	Separate(ctx context.Context, x []Pick) ([]*Cut, error)
}

// A Brancher divides a node whose LP splits a subproblem.
type Brancher interface {
	// Branch returns the node's children, the most promising first, or none to leave the
	// node to the built-in rule. Every plan of the node must lie in some child, and
	// the node's LP solution in none.
	Branch(ctx context.Context, n *Node) ([]Branch, error)
}

// A Branch is what a child adds to the restrictions of its parent.
type Branch []Decision

// A Decision restricts every copy of a subproblem.
type Decision struct {
	Subproblem int
	pricing.Restriction
}

// A Heuristic looks for plans.
type Heuristic interface {
	Name() HeuristicName

	// Search offers plans to the node. It is called once at each node of a tree. At the
	// root it is called for as long as it asks and the gap is open, in turn with the other searches.
	Search(ctx context.Context, n *Node) (again bool, err error)
}

// A HeuristicName names a heuristic in Options.Without and in the statistics.
type HeuristicName string

// The built-in heuristics. Only Diving prices; the rest search the columns of small
// reduced cost. docs/algorithm.md gives their sources, and what each is worth.
const (
	Diving           HeuristicName = "diving"              // fix columns and solve the LP again
	RestrictedMaster HeuristicName = core.RestrictedMaster // branch on the LP's own columns
	MeetInTheMiddle  HeuristicName = core.MeetInTheMiddle  // join two lists of combined changes
	Rounding         HeuristicName = core.Rounding         // round the LP, with growing margins
	RowRepair        HeuristicName = core.RowRepair        // mend one row at a time
	KernelSearch     HeuristicName = core.KernelSearch     // branch on a growing set of cheap columns
	TwoOpt           HeuristicName = core.TwoOpt           // change two subproblems at a time
	RandomLNS        HeuristicName = core.RandomLNS        // branch around the incumbent, on random columns
	RowLNS           HeuristicName = core.RowLNS           // the same, on columns that move few rows
	ZoneLNS          HeuristicName = core.ZoneLNS          // the same, within one row's subproblems
)

// HeuristicNames returns the names of the built-in heuristics.
func HeuristicNames() []HeuristicName {
	return []HeuristicName{Diving, RestrictedMaster, MeetInTheMiddle, Rounding, RowRepair, KernelSearch, TwoOpt, RandomLNS, RowLNS, ZoneLNS}
}

// A Statistic says what one heuristic or one of the exact searches did.
type Statistic struct {
	Name  string `json:"name"`  // a HeuristicName, "enumeration", "master-mip" or "tree"
	Calls int    `json:"calls"` // rounds, or nodes of a tree
	Plans int    `json:"plans"` // times that it improved on the best plan that it knew
	Work  int    `json:"work"`  // as in Budget
}

// A Node is a solved LP, as a Brancher or a Heuristic sees it.
type Node struct {
	Depth int     // 0 at the root
	Plan  []Pick  // the LP's solution; under Lagrangian, the mean of the latest solutions
	Bound float64 // the Lagrangian bound at the prices below, for the plans of this node

	// Prices and Charges, which is nil if there can be no cuts, make a Pricer price as
	// the engine did. Cuts are those that have a price, and CutPrices their prices in the
	// same sense: a column's reduced value falls by its entry times the price.
	Prices    pricing.Prices
	Charges   pricing.Charges
	Cuts      []*Cut
	CutPrices []float64

	run *run
}

// Offer makes a whole plan the incumbent if it obeys every row, which it reports, and is
// the best so far. It is an error if a pick is no solution of its subproblem.
func (n *Node) Offer(ctx context.Context, plan []Pick) (feasible bool, err error) {
	return n.run.offerOutside(ctx, plan)
}

// Incumbent returns the best plan so far, or nil.
func (n *Node) Incumbent() []Pick { return n.run.plan() }

// Progress returns the state of the whole run.
func (n *Node) Progress() Progress { return n.run.log.progress(Branching) }

// Closed reports whether the incumbent is within the gap, so that a search may return.
func (n *Node) Closed() bool { return n.run.log.closed() }

// Prove records a bound that the caller has proven for the whole problem.
func (n *Node) Prove(bound float64) { n.run.log.prove(n.run.log.inward(bound)) }

// Spend charges work to the Budget, and to the caller's share of the run.
func (n *Node) Spend(work int) { n.run.log.spend(work) }

// node returns what the hooks see of an LP.
func (r *run) node(depth int, plan []Pick, bound float64, prices []float64) *Node {
	n := &Node{Depth: depth, Plan: plan, Bound: r.log.outward(bound), Prices: r.model.Prices(slices.Clip(prices[:len(r.problem.Rows)])), run: r}
	if r.model.Cuts != nil {
		n.Charges = r.model.Cuts.Charges(prices)
		n.Cuts, n.CutPrices = r.pricedCuts(prices, 1)
	}
	return n
}
