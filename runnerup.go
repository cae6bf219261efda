package pinhal

import (
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/pricing"
)

// runnersUp finds, at the shadow prices, the first stands' best prescriptions other
// than those of an integer plan.
func (s *solver) runnersUp(ctx context.Context, d decomposition, plan []decomp.Pick) ([]RunnerUp, error) {
	prices := pricing.Prices{Objective: 1, Rows: slices.Clone(s.result.ShadowPrices)}
	if d.linear.Minimize {
		prices.Objective = -1
		for r := range prices.Rows {
			prices.Rows[r] = -prices.Rows[r]
		}
	}
	const pieceSize = 4096
	ctx = context.WithoutCancel(ctx)
	runners := make([]RunnerUp, min(s.opts.RunnersUp, len(plan)))
	err := parallel.Ranges(ctx, s.opts.Threads, len(runners), pieceSize, func(_, lo, hi int) error {
		pricer := d.stands.NewPricer()
		pricer.SetPrices(prices)
		var planned, other pricing.Column
		for i := lo; i < hi; i++ {
			pricer.Column(i, plan[i].Choices, &planned)
			err := pricing.List(ctx, pricer, i, pricing.Restriction{}, math.Inf(1), func(choices []int32, _ float64) bool {
				if slices.Equal(choices, plan[i].Choices) {
					return true
				}
				pricer.Column(i, choices, &other)
				runners[i] = RunnerUp{
					Prescription: d.stands.Name(i, choices),
					Cost:         prices.Reduced(&planned) - prices.Reduced(&other),
					Change:       other.Value - planned.Value,
				}
				return false
			})
			if err != nil {
				return err
			}
		}
		return nil
	})
	return runners, err
}
