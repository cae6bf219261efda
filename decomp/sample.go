package decomp

import (
	"context"
	"errors"
	"math"
)

// sampleGuess returns the prices of a sample of the subproblems, or nil if the sample
// is infeasible, and how far they lie from a guess, in units of price. A nil guess is zero.
//
// The sample need not move a row to its share of the limit, only by its share of
// the way there from the guess. That cancels most of the sampling error.
func (x *relaxation) sampleGuess(ctx context.Context, guess []float64) (prices []float64, moved float64, err error) {
	m, origin := x.model, make([]float64, len(x.model.rows))
	if guess != nil {
		origin = m.clamp(guess)
	}
	whole, err := x.ask(ctx, origin, guess != nil)
	if err != nil {
		return nil, 0, err
	}
	if guess != nil {
		x.guessed = whole
	}
	members := sampleOf(m.n, guess != nil)
	sample := newModel(subset{inner: m.subproblems, members: members}, m.rows, m.weight, len(m.workers))
	sample.units = m.units
	part, err := sample.ask(ctx, origin, false)
	if err != nil {
		return nil, 0, err
	}
	share := float64(sample.n) / float64(m.n)
	for r, row := range m.rows {
		from, to := whole.total.activity[r], part.total.activity[r]
		sample.rows[r] = Row{to + share*(row.Min-from), to + share*(row.Max-from), row.Penalty}
	}
	inner := &relaxation{model: sample, factory: x.factory, variant: x.variant}
	defer inner.close()
	if err := inner.solve(ctx, guess); errors.Is(err, errUndecided) || inner.proof != nil {
		return nil, 0, nil
	} else if err != nil {
		return nil, 0, err
	}
	for r, price := range inner.prices {
		moved = max(moved, math.Abs(price-origin[r])/m.units.price(r))
	}
	return inner.prices, moved, nil
}

// sampleOf returns a sample of n subproblems. Runs of neighbours are faster to price but
// more alike, which matters little if there are many and they only correct a guess.
func sampleOf(n int, corrects bool) []int32 {
	const longest, fewest = 32, 500
	length := 1
	if corrects {
		length = min(max(n/sampleRatio/fewest, 1), longest)
	}
	runs := n / sampleRatio / length
	members := make([]int32, runs*length)
	for k := range members {
		members[k] = int32(sampled(k/length, runs, n/length)*length + k%length)
	}
	return members
}
