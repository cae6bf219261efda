package match

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A tilt decides which combinations are worth listing.
//
// The cheapest combinations mostly miss the target on the same side. So each move
// gets odds exp(-β·loss - θ·change) against leaving its set alone, with θ such that
// the expected change meets the target, and β such that the likely combinations are
// about as many as the lists hold.
type tilt struct {
	logOdds []float64 // by move
	chance  []float64 // by move
	setTop  []float64 // by set, the largest log odds, counting no move as 0
	setSum  []float64
	setMean []float64 // by set and dimension

	beta  float64
	theta []float64
}

// fit sets t.logOdds. unit is the largest loss or change.
func (t *tilt) fit(p *Problem, sets int, unit float64) {
	const iterations = 12
	k, n := len(p.Slack), len(p.Moves)
	t.logOdds, t.chance = zeroed(t.logOdds, n), zeroed(t.chance, n)
	t.setTop, t.setSum, t.setMean = zeroed(t.setTop, sets), zeroed(t.setSum, sets), zeroed(t.setMean, sets*k)
	t.theta = zeroed(t.theta, k)

	// Each move is charged a little extra, or those that cost nothing could not be rationed.
	wanted := 2 * (math.Log(float64(p.Size)) - 1)
	surcharge := max(0.08*p.Moves[min(100, n-1)].Loss, 1e-6*unit)
	t.beta = 1.6 / (p.Moves[min(int(wanted), n-1)].Loss + surcharge)
	covariance, miss, step := mat.NewSymDense(k, nil), mat.NewVecDense(k, nil), mat.NewVecDense(k, nil)
	for range iterations {
		entropy := t.weigh(p, surcharge)
		t.moments(p, unit, covariance, miss)
		var cholesky mat.Cholesky
		if !cholesky.Factorize(covariance) || cholesky.SolveVecTo(step, miss) != nil {
			break
		}
		// Newton's step, damped while it is long.
		damping := 1 / (1 + math.Sqrt(max(mat.Dot(step, miss), 0))/2)
		floats.AddScaled(t.theta, damping, step.RawVector().Data)
		t.beta *= min(max(math.Pow(entropy/wanted, 0.8), 0.5), 4)
	}
	t.weigh(p, surcharge)
}

// weigh sets each move's odds and chance, and returns the entropy of all choices.
func (t *tilt) weigh(p *Problem, surcharge float64) (entropy float64) {
	clear(t.setTop)
	for j, m := range p.Moves {
		odds := -t.beta * (m.Loss + surcharge)
		for d, c := range m.Change {
			odds -= t.theta[d] * c
		}
		t.logOdds[j], t.setTop[m.Set] = odds, max(t.setTop[m.Set], odds)
	}
	for set, top := range t.setTop {
		if t.setSum[set] = 1; top > 0 {
			t.setSum[set] = math.Exp(-top)
		}
	}
	for j, m := range p.Moves {
		const negligible = -12
		if t.chance[j] = 0; t.logOdds[j]-t.setTop[m.Set] > negligible {
			t.chance[j] = math.Exp(t.logOdds[j] - t.setTop[m.Set])
			t.setSum[m.Set] += t.chance[j]
		}
	}
	for j, m := range p.Moves {
		t.chance[j] /= t.setSum[m.Set]
		entropy -= t.chance[j] * t.logOdds[j]
	}
	for set, sum := range t.setSum {
		if entropy += t.setTop[set]; sum > 1 {
			entropy += math.Log(sum)
		}
	}
	return entropy
}

// moments sets the covariance of the total change, and the expected slack.
func (t *tilt) moments(p *Problem, unit float64, covariance *mat.SymDense, miss *mat.VecDense) {
	k := len(p.Slack)
	covariance.Zero()
	sums, slack := covariance.RawSymmetric().Data, miss.RawVector().Data
	addOuter := func(weight float64, v []float64) {
		for a, x := range v {
			for b := a; b < k; b++ {
				sums[a*k+b] += weight * x * v[b]
			}
		}
	}
	copy(slack, p.Slack)
	clear(t.setMean)
	for j, m := range p.Moves {
		if t.chance[j] == 0 {
			continue
		}
		addOuter(t.chance[j], m.Change)
		for d, c := range m.Change {
			t.setMean[int(m.Set)*k+d] += t.chance[j] * c
			slack[d] += t.chance[j] * c
		}
	}
	for set, sum := range t.setSum {
		if sum > 1 || t.setTop[set] > 0 {
			addOuter(-1, t.setMean[set*k:][:k])
		}
	}
	// A slack of about 1/β is as cheap as a likely move, and so is expected too.
	for d := range k {
		slack[d] -= 1 / t.beta
		sums[d*k+d] += 1/(t.beta*t.beta) + 1e-12*unit*unit
	}
}

func zeroed[T any](s []T, n int) []T { return append(s[:0], make([]T, n)...) }
