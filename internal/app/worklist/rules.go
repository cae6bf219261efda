package worklist

import (
	"iter"
	"slices"

	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
)

// yearRules are what must hold between the years of jobs.
type yearRules struct {
	*List
	first   []int // stand i's jobs are first[i] to first[i+1]-1
	planned int   // the year of a period in which the plan has its operations

	geo       *layout.Map // nil without rules on openings
	greenUp   int         // years
	inherited []int       // by stand: the first year in which an earlier clearcut is no longer open
}

func newYearRules(l *List) *yearRules {
	p := l.scenario.Problem
	r := &yearRules{List: l, first: make([]int, len(p.Forest.Stands)+1), planned: l.years - 1}
	for _, j := range l.jobs {
		r.first[j.stand+1]++
	}
	for i := range p.Forest.Stands {
		r.first[i+1] += r.first[i]
	}
	sim, offset := p.Models(), l.years
	if sim != nil {
		offset = sim.Horizon.OperationYear(0) - sim.Horizon.StartYear
		r.planned = max(offset-1, 0)
	}
	if !p.Openings.Limited() {
		return r
	}
	r.geo = layout.New(p)
	r.greenUp, r.inherited = r.geo.Rules.GreenUp*l.years, make([]int, len(p.Forest.Stands))
	for i := 0; i < len(r.inherited) && sim != nil; i++ {
		r.inherited[i] = r.greenUp - p.Forest.Stands[i].Age - (offset - r.planned)
	}
	for _, cut := range p.Openings.Recent {
		r.inherited[cut.Stand] = max(r.inherited[cut.Stand], r.planned-cut.PeriodsAgo*l.years+r.greenUp)
	}
	for i, periods := range r.geo.Inherited { // it must have closed by the end of the period in which the plan says so
		r.inherited[i] = min(max(r.inherited[i], periods*l.years), (periods+1)*l.years-1)
	}
	return r
}

// allow reports whether job k may be in its year, having come from another in which it could.
func (r *yearRules) allow(k, from int) bool {
	j := &r.jobs[k]
	jobs := r.jobs[r.first[j.stand]:r.first[j.stand+1]]
	for n := range jobs {
		if other := &jobs[n]; other.Assignment == j.Assignment && (!r.spaced(other, j) || !r.spaced(j, other) || !r.oldEnough(other, jobs[:n])) {
			return false
		}
	}
	if !j.Opening || r.geo == nil {
		return true
	}
	lo, hi := j.year, from // the years in which the stand is now open, and was not
	if j.year > from {
		lo, hi = from+r.greenUp, j.year+r.greenUp
	}
	for year := lo; year < min(hi, r.periods*r.years); year++ {
		if !r.geo.Fits(j.stand, func(i int32) bool { return r.open(i, year) }) {
			return false
		}
	}
	return true
}

// before yields the jobs that may keep job k from an earlier year: its stand's own in earlier
// periods, and its neighbours' clearcuts that green up in its period.
func (r *yearRules) before(k int) iter.Seq[int] {
	return func(yield func(int) bool) {
		j := &r.jobs[k]
		for n := r.first[j.stand]; n < k; n++ {
			if own := &r.jobs[n]; (!r.spaced(own, j) || own.Opening && !r.oldEnough(j, r.jobs[r.first[j.stand]:k])) && !yield(n) {
				return
			}
		}
		if !j.Opening || r.geo == nil {
			return
		}
		for _, i := range r.geo.Neighbours(j.stand) {
			for n := r.first[i]; n < r.first[i+1]; n++ {
				if other := &r.jobs[n]; other.Opening && other.Period+r.geo.Rules.GreenUp == j.Period && !yield(n) {
					return
				}
			}
		}
	}
}

// spaced reports whether a job, if it is in the period after another's, keeps half of the time
// that the plan leaves between their visits.
func (r *yearRules) spaced(before, after *job) bool {
	if after.Period != before.Period+1 {
		return true
	}
	last, next, least := before.year, after.year, r.years/2
	if before.ClearsTwice {
		last, least = max(last, r.secondYear(last)), r.years/4
	}
	if after.ClearsTwice {
		next, least = min(next, r.secondYear(next)), r.years/4
	}
	return next-last >= least
}

// oldEnough reports whether a clearcut has its least age, which depends on the year of the one before.
func (r *yearRules) oldEnough(j *job, earlier []job) bool {
	if j.LeastAge == 0 {
		return true
	}
	planted := r.planned
	for _, before := range slices.Backward(earlier) {
		if before.Opening && before.Assignment == j.Assignment && before.Period < j.Period {
			planted = before.year % r.years
			break
		}
	}
	return j.Age+j.year%r.years-planted >= j.LeastAge
}

func (r *yearRules) open(i int32, year int) bool {
	for k := r.first[i]; k < r.first[i+1]; k++ {
		if j := &r.jobs[k]; j.Opening && j.year <= year && year < j.year+r.greenUp {
			return true
		}
	}
	return year < r.inherited[i]
}
