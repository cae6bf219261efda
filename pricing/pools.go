package pricing

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// Pools is subproblems of which each is several stands that are alike but for their area, and
// that get one solution together. Its LP has the value of the stands' own.
type Pools struct {
	// Members lists the stands of each pool. They share their choices with it.
	Members [][]int32

	stands  *networks
	factors []float64 // a pool's area over its first stand's
}

// Pool returns the pools of s, or nil if it does not know which stands are alike.
func Pool(s Stands) *Pools {
	n, ok := s.(*networks)
	if !ok {
		return nil
	}
	members := make([][]int32, n.classes)
	for i, class := range n.classOf {
		members[class] = append(members[class], int32(i))
	}
	// A cohort's pools lie together, so that one thread sweeps its network.
	slices.SortStableFunc(members, func(a, b []int32) int { return cmp.Compare(n.cohortOf[a[0]], n.cohortOf[b[0]]) })
	p := &Pools{Members: members, stands: n}
	for _, pool := range members {
		area := 0.0
		for _, i := range pool {
			area += n.stands[i].Area
		}
		p.factors = append(p.factors, area/n.stands[pool[0]].Area)
	}
	return p
}

// Sample returns about n of the pools, evenly spaced by area, and made larger so that they stand
// for the rest. Its LP's prices are near those of p's.
func (p *Pools) Sample(n int) *Pools {
	area := func(k int) float64 { return p.factors[k] * p.stands.stands[p.Members[k][0]].Area }
	sample, step, passed := &Pools{stands: p.stands}, 0.0, 0.5
	for k := range p.Members {
		step += area(k) / float64(n)
	}
	for k, pool := range p.Members {
		before := math.Floor(passed)
		if passed += area(k) / step; math.Floor(passed) > before {
			sample.Members, sample.factors = append(sample.Members, pool), append(sample.factors, p.factors[k]*(math.Floor(passed)-before)*step/area(k))
		}
	}
	return sample
}

// Share returns the share of pool k that its stand i makes up.
func (p *Pools) Share(k, i int) float64 {
	return p.stands.stands[i].Area / (p.factors[k] * p.stands.stands[p.Members[k][0]].Area)
}

// Len implements Subproblems.
func (p *Pools) Len() int { return len(p.Members) }

// NewPricer implements Subproblems.
func (p *Pools) NewPricer() Pricer { return &poolPricer{p, p.stands.NewPricer().(*networkPricer)} }

type poolPricer struct {
	*Pools
	single *networkPricer
}

func (p *poolPricer) SetPrices(prices Prices) { p.single.SetPrices(prices) }

func (p *poolPricer) Crowded() bool { return p.single.Crowded() }

func (p *poolPricer) Price(ctx context.Context, k int, r Restriction, dst []int32) ([]int32, float64, error) {
	dst, bound, err := p.single.Price(ctx, int(p.Members[k][0]), r, dst)
	return dst, p.factors[k] * bound, err
}

func (p *poolPricer) Column(k int, choices []int32, dst *Column) {
	p.single.Column(int(p.Members[k][0]), choices, dst)
	dst.Value *= p.factors[k]
	for n := range dst.Entries {
		dst.Entries[n] *= p.factors[k]
	}
}

func (p *poolPricer) List(ctx context.Context, k int, r Restriction, within float64, yield Yield) error {
	return p.single.List(ctx, int(p.Members[k][0]), r, within/p.factors[k], func(choices []int32, loss float64) bool {
		return yield(choices, p.factors[k]*loss)
	})
}
