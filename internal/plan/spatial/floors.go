package spatial

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/pricing"
)

const (
	// A stand's weight in another's adjusted resistance is followed until it is this
	// small. What is left, the tail, counts at its best in a bound and at its worst in a plan.
	roughWeight = 1e-7
	exactWeight = 1e-14

	// exactStands is the size of forest up to which exact rows cost nothing.
	exactStands = 64

	// mostWeights bounds all the rows together, at about 3 GB.
	mostWeights = 100_000_000

	// floorSlack is how far a plan may miss a floor, as a share of it.
	floorSlack = instance.Tolerance / 2
)

// floors holds each stand's adjusted resistance as a weighted sum of own resistances.
type floors struct {
	least []float64 // by cell; -Inf where there is no floor

	best, worst []float64 // by cell, the highest and the lowest own resistance

	ceilings []float64 // by choice, under fire losses

	rows    []reach
	exposed [][]exposure // the rows by column

	// By cell, what a row's sum must reach in every plan, and what is sure to be enough.
	needed, enough []float64
}

// A reach is the stands on which one stand's adjusted resistance depends, by falling weight.
type reach struct {
	stands  []int32
	weights []float64
}

type exposure struct {
	stand  int32
	weight float64
}

// sum returns stand i's row in period t, at the given own resistances by cell.
func (m *Model) sum(i, t int, own []float64) (sum float64) {
	row := &m.floors.rows[i]
	for k, j := range row.stands {
		sum += row.weights[k] * own[int(j)*m.periods+t]
	}
	return sum
}

func (f *floors) has(cell int) bool { return !math.IsInf(f.least[cell], -1) }

// extremes sets each cell to the highest own resistance, or with sign -1 the lowest.
func (m *Model) extremes(ctx context.Context, dst []float64, sign float64) error {
	for t := range m.periods {
		most, err := m.most(ctx, sign, m.resistanceVariable(t))
		if err != nil {
			return err
		}
		for i, r := range most {
			dst[i*m.periods+t] = sign * r
		}
	}
	return nil
}

// ceiling returns the most own resistance that a stand can have with a choice, from period
// first on. That is the choice's own, except under fire losses, where the stand may have burnt.
func (m *Model) ceiling(i, choice int) (first int, resistances []float64) {
	first, resistances = m.Stands.Output(i, int32(choice), m.resistance)
	if m.losses {
		return first, m.floors.ceilings[m.first[i]+choice:][:1]
	}
	return first, resistances
}

func (m *Model) findCeilings(ctx context.Context) error {
	if !m.losses {
		return nil
	}
	m.floors.ceilings = make([]float64, len(m.barred))
	for t := range m.periods {
		charges := func(_ int, gains []float64) { gains[m.resistanceVariable(t)] = 1 }
		err := m.eachStand(ctx, pricing.Prices{Rows: make([]float64, len(m.rows))}, charges, func(p *pricer, i int) (err error) {
			for c := 0; c < m.Stands.Choices(i) && err == nil; c++ {
				if first, ceiling := m.ceiling(i, c); first == t {
					p.choices, ceiling[0], err = p.Price(ctx, i, pricing.Restriction{Require: []int32{int32(c)}}, p.choices[:0])
					ceiling[0] = max(ceiling[0], 0) // no policy may have the choice
				}
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *Model) condenseFloors(ctx context.Context, exact bool) error {
	f, cells := m.floors, m.stands*m.periods
	f.worst, f.best, f.needed, f.enough = make([]float64, cells), make([]float64, cells), make([]float64, cells), make([]float64, cells)
	f.rows, f.exposed = make([]reach, m.stands), make([][]exposure, m.stands)
	if err := m.extremes(ctx, f.worst, -1); err != nil {
		return err
	}
	lowest := slices.Min(f.worst)
	if err := m.extremes(ctx, f.best, 1); err != nil {
		return err
	}
	if err := m.findCeilings(ctx); err != nil {
		return err
	}
	highest := slices.Max(f.best)
	for _, land := range m.problem.Forest.Unplanned.Land {
		lowest, highest = min(lowest, land.Resistance), max(highest, land.Resistance)
	}
	equations, err := m.problem.Forest.Neighbours(ctx)
	if err != nil {
		return err
	}
	tracers := make([]tracer, len(m.pricers))
	for w := range tracers {
		tracers[w] = tracer{Neighbours: equations, depth: m.problem.Depth, smallest: roughWeight, moving: make([]float64, m.stands), kept: make([]float64, m.stands)}
		if exact || m.stands <= exactStands {
			tracers[w].smallest = exactWeight
		}
	}
	var weights atomic.Int64
	err = parallel.Do(ctx, len(tracers), m.stands, func(w, i int) error {
		if math.IsInf(slices.Max(f.least[i*m.periods:][:m.periods]), -1) {
			return nil
		}
		var fixed, tail float64
		f.rows[i], fixed, tail = tracers[w].trace(int32(i))
		if weights.Add(int64(len(f.rows[i].stands))) > mostWeights {
			return fault.Fault{
				Cause:  fmt.Sprintf("the floors on adjusted resistance need more than %d weights, which is the limit", mostWeights),
				Remedy: "put the floor on a zone, or set a neighbourhood depth",
			}
		}
		for t := range m.periods {
			cell := i*m.periods + t
			rest := f.least[cell] - floorSlack*math.Abs(f.least[cell]) - fixed
			f.needed[cell] = rest - tail*highest
			f.enough[cell] = rest - tail*lowest
		}
		return nil
	})
	if err != nil {
		return err
	}
	for i, row := range f.rows {
		for k, j := range row.stands {
			f.exposed[j] = append(f.exposed[j], exposure{int32(i), row.weights[k]})
		}
	}
	return nil
}

// A tracer follows a stand's dependence on its neighbours outwards, step by step.
type tracer struct {
	*instance.Neighbours
	depth        *int
	smallest     float64
	moving, kept []float64 // by stand; zero between calls
}

// trace returns a stand's row, what unplanned land adds to it, and the weight that is left out.
func (x *tracer) trace(stand int32) (row reach, fixed, tail float64) {
	keep := func(i int32, weight float64) {
		if x.kept[i] == 0 && weight > 0 {
			row.stands = append(row.stands, i)
		}
		x.kept[i] += weight
	}
	for step, now := 0, []exposure{{stand, 1}}; len(now) > 0; step++ {
		var next []exposure
		for _, e := range now {
			switch i := e.stand; {
			case x.depth != nil && step == *x.depth:
				keep(i, e.weight)
			case e.weight < x.smallest:
				tail += e.weight
			default:
				keep(i, x.D[i]*e.weight)
				fixed += x.Fixed[i] * e.weight
				for k := x.Start[i]; k < x.Start[i+1]; k++ {
					j, weight := x.Stand[k], x.B[k]*e.weight
					if x.moving[j] == 0 && weight > 0 {
						next = append(next, exposure{stand: j})
					}
					x.moving[j] += weight
				}
			}
		}
		for k, e := range next {
			next[k].weight, x.moving[e.stand] = x.moving[e.stand], 0
		}
		now = next
	}
	slices.SortStableFunc(row.stands, func(a, b int32) int { return cmp.Compare(x.kept[b], x.kept[a]) })
	for _, i := range row.stands {
		row.weights, x.kept[i] = append(row.weights, x.kept[i]), 0
	}
	return row, fixed, tail
}

// slacks returns, by cell, how far each row lies above a limit at the given own resistances.
func (m *Model) slacks(own, limits []float64) []float64 {
	slack := make([]float64, len(own))
	for cell := range slack {
		if slack[cell] = math.Inf(1); m.floors.has(cell) {
			slack[cell] = m.sum(cell/m.periods, cell%m.periods, own) - limits[cell]
		}
	}
	return slack
}

// leeway returns how far stand i's own resistance in period t can fall within the slacks.
func (m *Model) leeway(i, t int, slack []float64) float64 {
	fall := math.Inf(1)
	for _, e := range m.floors.exposed[i] {
		fall = min(fall, slack[int(e.stand)*m.periods+t]/e.weight)
	}
	return max(fall, 0)
}

// barVulnerable bars the choices that break a floor even if every other stand is at
// its best. That lowers what is best, so it is repeated.
func (r *run) barVulnerable(ctx context.Context) error {
	for changed := r.floors != nil; changed; {
		changed = false
		slack := r.slacks(r.floors.best, r.floors.needed)
		least := make([]float64, r.periods)
		for i := range r.stands {
			for t := range least {
				least[t] = r.floors.best[i*r.periods+t] - r.leeway(i, t, slack)
			}
			for c := range r.Stands.Choices(i) {
				if !r.barred[r.first[i]+c] && r.below(i, c, least) {
					r.barred[r.first[i]+c], changed = true, true
				}
			}
		}
		if err := r.findStranded(ctx); err != nil {
			return err
		}
		if err := r.extremes(ctx, r.floors.best, 1); err != nil {
			return err
		}
		if err := r.findUnreachableFloors(); err != nil {
			return err
		}
	}
	return nil
}

// below reports whether a choice's resistance is under least in some period.
func (m *Model) below(i, choice int, least []float64) bool {
	first, values := m.ceiling(i, choice)
	for k, r := range values {
		if r < least[first+k] {
			return true
		}
	}
	return false
}
