package report

import (
	"slices"
	"strings"

	"github.com/pinhal/pinhal/instance"
)

// A tally is what one pass over the plan counts.
type tally struct {
	split int // stands with several prescriptions

	// operations has each prescription's operations, as indices into codes, and work the
	// hectares of each by period. Both are nil unless every name spells them out.
	codes      []string
	operations map[string][]int
	work       [][]float64
}

func (r *run) count() tally {
	t := tally{codes: r.problem.OperationNames()}
	for op := instance.NI; r.simulator == nil && op <= instance.CCP; op++ {
		t.codes = append(t.codes, op.String())
	}
	plan := r.Result.Plan
	for k := 1; k < len(plan); k++ {
		if plan[k-1].Stand == plan[k].Stand && (k == 1 || plan[k-2].Stand != plan[k].Stand) {
			t.split++
		}
	}
	if plan == nil {
		return t
	}
	operations, work := map[string][]int{}, make([][]float64, r.layout.Periods)
	for period := range work {
		work[period] = make([]float64, len(t.codes))
	}
	for _, a := range plan {
		ops, known := operations[a.Prescription]
		if !known {
			for part := range strings.SplitSeq(a.Prescription, "-") {
				ops = append(ops, slices.IndexFunc(t.codes, func(code string) bool { return strings.EqualFold(code, strings.TrimSpace(part)) }))
			}
			if slices.Contains(ops, -1) || len(ops) != len(work) {
				return t
			}
			operations[a.Prescription] = ops
		}
		area := a.Share * r.stands[a.Stand].Area
		for period, op := range ops {
			work[period][op] += area
		}
	}
	t.operations, t.work = operations, work
	return t
}
