package decomp

import (
	"context"
	"errors"
	"math"

	"github.com/pinhal/pinhal/decomp/internal/dw"
)

// sampleGuess returns the prices of a sample of the subproblems, or nil if the sample
// is infeasible, and how far they lie from a guess, in units of price. A nil guess is zero.
//
// The sample need not move a row to its share of the limit, only by its share of
// the way there from the guess. That cancels most of the sampling error.
func (x *relaxation) sampleGuess(ctx context.Context, guess []float64) (prices []float64, moved float64, err error) {
	m, origin := x.model, make([]float64, len(x.model.Rows))
	if guess != nil {
		origin = m.Clamp(guess)
	}
	whole, err := x.ask(ctx, origin, guess != nil)
	if err != nil {
		return nil, 0, err
	}
	if guess != nil {
		x.guessed = whole
	}
	sample := m.Of(sampleOf(m, guess != nil), m.Workers)
	part, err := sample.Ask(ctx, origin, false)
	if err != nil {
		return nil, 0, err
	}
	share := float64(sample.N) / float64(m.N)
	for r, row := range m.Rows {
		from, to := whole.Total.Activity[r], part.Total.Activity[r]
		sample.Rows[r] = dw.Row{Min: to + share*(row.Min-from), Max: to + share*(row.Max-from), Penalty: row.Penalty}
	}
	inner := &relaxation{model: sample, opts: x.opts}
	defer inner.close()
	if err := inner.solve(ctx, guess); errors.Is(err, errUndecided) || inner.proof != nil {
		return nil, 0, nil
	} else if err != nil {
		return nil, 0, err
	}
	for r, price := range inner.Prices {
		moved = max(moved, math.Abs(price-origin[r])/m.Units.Price(r))
	}
	return inner.Prices, moved, nil
}

// sampleOf returns a sample of m's subproblems. Runs of neighbours are faster to price but
// more alike, which matters little if there are many and they only correct a guess.
func sampleOf(m *dw.Model, corrects bool) []dw.Member {
	const longest, fewest = 32, 500
	n, length := m.N, 1
	if corrects {
		length = min(max(n/dw.SampleRatio/fewest, 1), longest)
	}
	runs := n / dw.SampleRatio / length
	members := make([]dw.Member, runs*length)
	for k := range members {
		members[k] = m.Member(dw.Sampled(k/length, runs, n/length)*length + k%length)
	}
	return members
}
