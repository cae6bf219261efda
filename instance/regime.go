package instance

import (
	"fmt"
	"math"

	"github.com/pinhal/pinhal/internal/kernel/vec"
)

// A regime is a stratum with all that can be worked out before any stand is seen.
type regime struct {
	*Stratum
	horizon  Horizon
	listings map[string]listing
	risks    [3]risk // occurrence, mortality, dead

	losses          bool
	rulesAfterFire  Rules
	burnProbability []float64 // by stand, or nil
	offsets         []int     // of the outputs in the Layout

	equations bool      // the growth equations are used, for everything or for fire terms
	discount  []float64 // by year from the start

	// age^-HeightC and age^-BasalC, by age.
	heightPower, basalPower []float64

	// By years of shrub growth: the share of the greatest biomass that is still to
	// come, and each fire model's factor for shrubs of that age.
	shrubsToCome []float64
	clearedOdds  [3][]float64
}

// A census sorts a forest's stands into classes.
type census struct {
	forest  *Forest
	classes []class
	classOf []int32 // by stand
}

// census assumes that s and f are valid.
func (s *Simulator) census(f *Forest) *census {
	oldest := make([]int, len(s.Strata))
	for i := range f.Stands {
		st := &f.Stands[i]
		oldest[st.Stratum] = max(oldest[st.Stratum], st.Age)
	}
	discount := tabulate(s.Horizon.Periods*s.Horizon.Years, func(year float64) float64 { return math.Pow(1+s.Horizon.DiscountRate, -year) })
	regimes := make([]*regime, len(s.Strata))
	locks := s.sharedLocks(f)
	var classes interned[class]
	var lastOfAge [256]int32 // spares most stands a hash
	classOf := make([]int32, len(f.Stands))
	for i := range f.Stands {
		st := &f.Stands[i]
		if regimes[st.Stratum] == nil {
			regimes[st.Stratum] = newRegime(s, &s.Strata[st.Stratum], f, oldest[st.Stratum], discount)
		}
		r := regimes[st.Stratum]
		measured := r.equations && st.Trees > 0 && st.BasalArea > 0 && r.measurable(st.Age)
		c, last := class{r, locks[i], int32(st.Age), st.Reserve, measured}, &lastOfAge[uint8(st.Age)]
		if i == 0 || classes.items[*last] != c {
			*last = classes.add(c)
		}
		classOf[i] = *last
	}
	return &census{f, classes.items, classOf}
}

func (r *regime) measurable(age int) bool { return age >= max(1, r.Growth.MeasuredFrom) }

// sharedLocks returns the locks by stand, with one pointer for all that are equal.
func (s *Simulator) sharedLocks(f *Forest) map[int]*standLocks {
	byStand := new(checker).locks(s.Locks, f, s.Horizon.Periods, true)
	distinct := make(map[string]*standLocks)
	for i, l := range byStand {
		key := fmt.Sprintf("%d%d%d%q%q", l.forced, l.frozen, l.forbidden, l.only, l.never)
		if distinct[key] == nil {
			distinct[key] = l
		}
		byStand[i] = distinct[key]
	}
	return byStand
}

func newRegime(sim *Simulator, s *Stratum, f *Forest, oldest int, discount []float64) *regime {
	h := sim.Horizon
	r := &regime{
		Stratum: s, horizon: h, listings: s.Rules.listings(h), discount: discount,
		equations: s.Yield == nil || len(s.BorrowedTerms()) > 0,
		losses:    sim.Losses, burnProbability: sim.BurnProbability, offsets: sim.Layout().offsets(),
	}
	r.rulesAfterFire = s.Rules.afterFire(r.listings)
	r.shrubsToCome = tabulate(h.Periods*h.Years, func(years float64) float64 { return math.Exp(-s.Shrubs.Rate * years) })
	for m, l := range s.Fire.models() {
		r.risks[m] = newRisk(l, f)
		r.clearedOdds[m] = tabulate(h.Periods*h.Years, func(years float64) float64 {
			return -r.risks[m].shrubs * s.Shrubs.Max * (1 - r.shrubsToCome[int(years)])
		})
		vec.Exp(r.clearedOdds[m])
	}
	if r.equations {
		oldest += h.Periods * h.Years
		r.heightPower = tabulate(oldest, func(age float64) float64 { return math.Pow(age, -s.Growth.HeightC) })
		r.basalPower = tabulate(oldest, func(age float64) float64 { return math.Pow(age, -s.Growth.BasalC) })
	}
	return r
}

// tabulate returns f's values from 0 to last.
func tabulate(last int, f func(float64) float64) []float64 {
	table := make([]float64, last+1)
	for k := range table {
		table[k] = f(float64(k))
	}
	return table
}
