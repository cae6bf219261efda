package report

import "github.com/pinhal/pinhal/instance"

// A tally is what one pass over the plan counts.
type tally struct {
	split int // stands with several prescriptions

	// operations has each prescription's operations, and work the hectares of
	// each operation by period. Both are nil unless every name spells them out.
	operations map[string][]instance.Operation
	work       [][operationCount]float64
}

func (r *run) count() tally {
	var t tally
	plan := r.Result.Plan
	for k := 1; k < len(plan); k++ {
		if plan[k-1].Stand == plan[k].Stand && (k == 1 || plan[k-2].Stand != plan[k].Stand) {
			t.split++
		}
	}
	if plan == nil {
		return t
	}
	operations := map[string][]instance.Operation{}
	work := make([][operationCount]float64, r.layout.Periods)
	for _, a := range plan {
		ops, known := operations[a.Prescription]
		if !known {
			var err error
			if ops, err = instance.ParsePrescription(a.Prescription); err != nil || len(ops) != len(work) {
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
