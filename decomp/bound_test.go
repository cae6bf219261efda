package decomp_test

import (
	"context"
	"slices"
	"testing"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/pricing"
)

// A boaster proves a bound, and then offers a plan that beats it.
type boaster struct{}

func (boaster) Name() decomp.HeuristicName { return "boaster" }

func (boaster) Search(ctx context.Context, n *decomp.Node) (bool, error) {
	n.Prove(1)
	_, err := n.Offer(ctx, []decomp.Pick{{Choices: []int32{0}, Share: 1}})
	return false, err
}

func TestABeatenBoundGivesWayToTheLPs(t *testing.T) {
	p := &decomp.Problem{
		Subproblems: pricing.Listed{{{Value: 2}, {Value: 3, Rows: []int32{0}, Entries: []float64{1}}, {Value: 10, Rows: []int32{0}, Entries: []float64{2}}}},
		Rows:        []decomp.Row{{Max: 1}},
	}
	r, err := decomp.PriceAndBranch(t.Context(), p, decomp.Options{Heuristics: []decomp.Heuristic{boaster{}}})
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != decomp.Feasible || r.Bound != r.LPBound || r.Bound < 3 {
		t.Errorf("%s at %v under %v, and the optimum is 3", r.Status, r.Objective, r.Bound)
	}
}

// With more rows than subproblems the volume algorithm comes first, and must not run away.
func TestManyRowsThatCannotHoldKeepThePricesFinite(t *testing.T) {
	p := &decomp.Problem{
		Subproblems: pricing.Listed{{{Value: 2}, {Value: 1, Rows: []int32{0}, Entries: []float64{1}}}},
		Rows:        slices.Repeat([]decomp.Row{{Max: 5}}, 400),
	}
	p.Rows[0].Min = 2
	if r, err := decomp.ColumnGeneration(t.Context(), p, decomp.Options{}); err != nil || r.Status != decomp.Infeasible || r.Iterations > 200 {
		t.Errorf("%+v, with the error %v", r, err)
	}
}
