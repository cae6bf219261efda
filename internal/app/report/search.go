package report

import (
	"math"

	"github.com/pinhal/pinhal"
	"github.com/pinhal/pinhal/internal/digits"
)

// mostMoments is how many points of the trace the chart draws.
const mostMoments = 1000

// convergence is the bound and the best plan over time.
type convergence struct {
	Unit    string `json:"unit"`
	Seconds series `json:"seconds"`
	Bound   series `json:"bound"`
	Plan    series `json:"plan"`
}

func (r *run) convergence() *convergence {
	c, result := &convergence{Unit: r.unit(r.objective())}, r.Result
	add := func(seconds, bound, plan float64) {
		if finite(bound) || finite(plan) {
			c.Seconds, c.Bound, c.Plan = append(c.Seconds, seconds), append(c.Bound, bound), append(c.Plan, plan)
		}
	}
	end := r.seconds()
	for k := 0; k < len(result.Trace); k += 1 + len(result.Trace)/mostMoments {
		p := result.Trace[k]
		add(p.Elapsed.Seconds(), p.Bound, p.Objective)
		end = math.Max(end, p.Elapsed.Seconds())
	}
	add(end, result.Bound, result.Objective)
	if len(c.Seconds) == 0 || result.Conflict != nil {
		return nil
	}
	return c
}

func (r *run) seconds() (sum float64) {
	for _, t := range r.Result.Timings {
		sum += t.Elapsed.Seconds()
	}
	return sum
}

// A search is the technical account of the run.
type search struct {
	Chart bool
	Facts []fact
}

func (r *run) search(charted bool) *search {
	result, s := r.Result, &search{Chart: charted}
	add := func(label, value string) { s.Facts = append(s.Facts, fact{Label: label, Value: value}) }
	method := "Column generation, then price-and-branch"
	switch {
	case r.Options.Method == pinhal.MIP:
		method = "The whole model, with HiGHS"
	case r.Options.Method == pinhal.Lagrangian:
		method = "Lagrangian ascent, then repair"
	case r.Options.LPOnly:
		method = "Column generation, to the LP only"
	}
	add("Method", method)
	add("Status", string(result.Status))
	for _, f := range []struct {
		label string
		value float64
	}{{"Value of the plan", result.Objective}, {"Proven bound", result.Bound}, {"LP bound", result.LPBound}} {
		if finite(f.value) {
			add(f.label, r.worth(f.value, 8))
		}
	}
	if finite(result.Gap) {
		add("Gap", percent(result.Gap)+", against "+percent(r.Options.Gap)+" asked")
	}
	add("Pricing passes", whole(float64(result.Iterations)))
	add("Columns", whole(float64(result.Columns)))
	add("Search nodes", whole(float64(result.Nodes)))
	add("Time to solve", digits.Format(r.seconds(), 2)+" s")
	return s
}
