package decomp_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/pricing"
)

// A wood's subproblems are its stands, whose volumes are given. Choice t fells a stand in
// period t, and row t is the volume felled then. The last choice leaves it standing.
type wood []float64

const periods = 2

var worth = [periods + 1]float64{30, 24, 0} // of a m³

func (w wood) Len() int                  { return len(w) }
func (w wood) NewPricer() pricing.Pricer { return &feller{wood: w} }

type feller struct {
	wood    wood
	prices  pricing.Prices
	charges pricing.Charges
}

func (f *feller) SetPrices(p pricing.Prices)   { f.prices = p }
func (f *feller) SetCharges(c pricing.Charges) { f.charges = c }

func (f *feller) Column(i int, choices []int32, dst *pricing.Column) {
	t := choices[0]
	if *dst = (pricing.Column{Value: worth[t] * f.wood[i]}); t < periods {
		dst.Rows, dst.Entries = []int32{t}, []float64{f.wood[i]}
	}
}

func (f *feller) Price(_ context.Context, i int, r pricing.Restriction, dst []int32) ([]int32, float64, error) {
	reduced := make([]float64, periods+1)
	for t := range int32(len(reduced)) {
		var c pricing.Column
		f.Column(i, []int32{t}, &c)
		reduced[t] = f.prices.Reduced(&c)
		if slices.Contains(r.Forbid, t) || slices.ContainsFunc(r.Require, func(other int32) bool { return other != t }) {
			reduced[t] = math.Inf(-1)
		}
	}
	if f.charges != nil {
		f.charges(i, reduced)
	}
	best := slices.Max(reduced)
	if math.IsInf(best, -1) {
		return dst, best, nil
	}
	return append(dst, int32(slices.Index(reduced, best))), best, nil
}

var stands = wood{610, 550, 520, 330, 270}

const sawmill = 1000 // m³ a period

func plan(method decomp.Method, opts decomp.Options) {
	problem := &decomp.Problem{Subproblems: stands, Rows: slices.Repeat([]decomp.Row{{Min: 0, Max: sawmill}}, periods)}
	root := math.NaN()
	opts.Progress = func(now decomp.Progress) {
		if now.Phase == decomp.Branching && math.IsNaN(root) {
			root = now.Bound
		}
	}
	result, err := method(context.Background(), problem, opts)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s at %.0f, from a root bound of %.0f\n", result.Status, result.Objective, root)
}

// A new kind of subproblem needs only a Pricer.
func Example_pricer() {
	plan(decomp.PriceAndBranch, decomp.Options{})
	// Output: optimal at 47880, from a root bound of 54000
}

// large finds the cut that at most one of the stands of over half the sawmill's capacity is
// felled in a period.
type large struct{}

func (large) Separate(_ context.Context, x []decomp.Pick) (cuts []*decomp.Cut, _ error) {
	for t := range int32(periods) {
		cut, felled := &decomp.Cut{Min: math.Inf(-1), Max: 1}, 0.0
		for i, volume := range stands {
			if volume > sawmill/2 {
				cut.Terms = append(cut.Terms, pricing.Term{Subproblem: int32(i), Variable: t, Factor: 1})
			}
		}
		for _, pick := range x {
			if stands[pick.Subproblem] > sawmill/2 && pick.Choices[0] == t {
				felled += pick.Share
			}
		}
		if felled > 1+1e-6 {
			cuts = append(cuts, cut)
		}
	}
	return cuts, nil
}

// A cut is stated on the choices, and its price reaches the Pricer as a charge on them.
func Example_cut() {
	plan(decomp.BranchAndPrice, decomp.Options{Separators: []decomp.Separator{large{}}})
	// Output: optimal at 47880, from a root bound of 48240
}

// largestFirst branches on the largest stand that the LP splits.
type largestFirst struct{}

func (largestFirst) Branch(_ context.Context, n *decomp.Node) ([]decomp.Branch, error) {
	k := slices.IndexFunc(n.Plan, func(p decomp.Pick) bool { return p.Share < 1 }) // the stands are in falling order
	i, choices := n.Plan[k].Subproblem, n.Plan[k].Choices
	return []decomp.Branch{
		{{Subproblem: i, Restriction: pricing.Restriction{Require: choices}}},
		{{Subproblem: i, Restriction: pricing.Restriction{Forbid: choices}}},
	}, nil
}

// A branch is a set of restrictions, under which the Pricer is called again.
func Example_branchingRule() {
	plan(decomp.BranchAndPrice, decomp.Options{Brancher: largestFirst{}})
	// Output: optimal at 47880, from a root bound of 54000
}
