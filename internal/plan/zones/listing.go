package zones

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/pricing"
)

const (
	// mostListed caps the prescriptions that zones list, for each stand and in all.
	mostPerStand, mostListed = 2000, 8_000_000
	// rowSlack is how far a zone's solution may miss its rows, as a share of their size.
	rowSlack = 1e-10
	// residue is the least size of a row, as a share of one stand's part in it. Terms that
	// cancel within a stand, as in a ratio that is met exactly, leave an entry of mere rounding.
	residue = 1e-4
)

// A zone lists its stands' prescriptions, which do not depend on the prices. One of its
// solutions makes a choice for each stand: a place in that list.
type zone struct {
	group
	limits        []decomp.Row
	least         []float64 // by row, its least size
	first         []int32   // stand k has the prescriptions first[k] to first[k+1]-1
	prescriptions []prescription

	mixes  [][]share // solutions of its LP
	prices []float64 // of its rows, in the latest of them
}

type prescription struct {
	choices     []int32
	master, own pricing.Column // the first has the value
	pattern     int32          // the stand's first prescription with the same own entries
}

type share struct {
	prescription int32
	share        float64
}

// errTooMany says that the zones cannot be the subproblems after all.
var errTooMany = errors.New("zones: too many prescriptions or solutions to list")

// zoned are the Subproblems whose every one is a zone.
type zoned struct {
	zones   []zone
	rows    int     // of the master
	unit    float64 // a typical difference between a stand's values
	slack   float64 // how far above a zone's solution its bound may stay
	relaxed bool    // a zone's solutions are those of its LP, each with one choice
}

// list builds the zones of a problem.
func (s *Structure) list(ctx context.Context, p *decomp.Problem, threads int) (*zoned, error) {
	z := &zoned{zones: make([]zone, len(s.zones)), rows: len(s.master)}
	place, inMaster := make([]int32, len(p.Rows)), make([]bool, len(p.Rows))
	for k, r := range s.master {
		place[r], inMaster[r] = int32(k), true
	}
	pricers := make([]pricing.Pricer, parallel.Threads(threads))
	for k := range pricers {
		pricers[k] = p.Subproblems.NewPricer()
		pricers[k].SetPrices(pricing.Prices{Objective: sign(p), Rows: make([]float64, len(p.Rows))})
	}
	if _, cheap := pricers[0].(pricing.Lister); !cheap {
		return nil, errTooMany
	}
	most := min(mostPerStand, 2*mostListed/p.Subproblems.Len())
	err := parallel.Do(ctx, len(pricers), len(z.zones), func(w, n int) error {
		x := &z.zones[n]
		x.group, x.first, x.least = s.zones[n], []int32{0}, make([]float64, len(s.zones[n].rows))
		for k, r := range x.rows {
			place[r], x.limits = int32(k), append(x.limits, p.Rows[r])
		}
		var c pricing.Column
		for k, i := range x.stands {
			listed := 0
			err := pricing.List(ctx, pricers[w], i, pricing.Restriction{}, math.Inf(1), func(choices []int32, _ float64) bool {
				pricers[w].Column(i, choices, &c)
				x.add(k, choices, &c, place, inMaster)
				listed++
				return listed <= most
			})
			if x.first = append(x.first, int32(len(x.prescriptions))); err != nil || listed > most {
				return cmp.Or(err, errTooMany)
			}
		}
		return nil
	})
	return z, err
}

// add adds a prescription of the zone's k-th stand, unless an earlier and so better one has
// the same entries.
func (x *zone) add(k int, choices []int32, c *pricing.Column, place []int32, inMaster []bool) {
	ints, entries := append(make([]int32, 0, len(choices)+len(c.Rows)), choices...), make([]float64, 0, len(c.Rows))
	o := prescription{choices: slices.Clip(ints), pattern: int32(len(x.prescriptions))}
	for _, column := range [...]*pricing.Column{&o.master, &o.own} {
		from := len(entries)
		for e, r := range c.Rows {
			if inMaster[r] == (column == &o.master) {
				ints, entries = append(ints, place[r]), append(entries, c.Entries[e])
			}
		}
		*column = pricing.Column{Value: c.Value, Rows: ints[len(choices)+from:], Entries: entries[from:]}
	}
	same := func(a, b *pricing.Column) bool {
		return slices.Equal(a.Entries, b.Entries) && slices.Equal(a.Rows, b.Rows)
	}
	for n := x.first[k]; int(n) < len(x.prescriptions); n++ {
		if other := &x.prescriptions[n]; same(&other.own, &o.own) {
			if o.pattern = other.pattern; same(&other.master, &o.master) {
				return
			}
		}
	}
	x.prescriptions = append(x.prescriptions, o)
	for e, r := range o.own.Rows {
		const credible = 1e8 // a larger entry only forbids its prescription
		x.least[r] = max(x.least[r], residue*min(math.Abs(o.own.Entries[e]), credible))
	}
}

// holds reports whether a solution meets the zone's rows.
func (x *zone) holds(choices []int32) bool {
	activity, size := make([]float64, len(x.limits)), make([]float64, len(x.limits))
	for _, c := range choices {
		own := &x.prescriptions[c].own
		for e, r := range own.Rows {
			activity[r], size[r] = activity[r]+own.Entries[e], size[r]+math.Abs(own.Entries[e])
		}
	}
	for r, limit := range x.limits {
		if max(limit.Min-activity[r], activity[r]-limit.Max) > 2*rowSlack*max(size[r], x.least[r]) {
			return false
		}
	}
	return true
}

// shares returns a solution's shares of the zone's prescriptions.
func (z *zoned) shares(x *zone, choices []int32) []share {
	if z.relaxed {
		return x.mixes[choices[0]]
	}
	shares := make([]share, len(choices))
	for k, c := range choices {
		shares[k] = share{c, 1}
	}
	return shares
}
