package instance

import (
	"fmt"
	"slices"

	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/kernel/vec"
)

const (
	// A batch has at most maxLanes stands, and fewer if that keeps it within
	// batchValues numbers, so that it stays in the processor's cache.
	maxLanes    = 64
	batchValues = 1 << 17
)

// A batch runs one program for several stands of its class. Each quantity is a
// slice with one lane for each stand, so that loops are long and simple, and
// exponentials are taken many at a time. A batch can be reused, and allocates
// only to grow.
type batch struct {
	*program
	forest *Forest
	stands []int32 // by lane, padded with repeats of the last
	n      int
	memory []float64
	free   []float64

	// By stand.
	heightTop, heightBend []float64 // H = top / (1 - bend · age^-HeightC)
	curve                 []float64 // position among the yield table's curves
	riskBase              lanes     // by fire model

	// By track: Y, BasalA/Y - BasalB, N, ln N, dg/sqrt(G), and the stocking at its event.
	y, slant, trees, logTrees, girth, stocking lanes

	root lanes // of the basal area, by point
	now  mensuration

	// The factors of the odds against each fire model: three for each point, and
	// those of the shrubs, for which see shrubFactor.
	pointOdds, shrubOdds lanes

	resistance, unburnt lanes // by span
	volume              lanes // by stock

	toll    toll // under losses
	laidOut []Policy

	ones, spare, result, total []float64
	byCurve                    []float64

	// Results are gathered here by stand, and then copied out whole: the stands lie
	// far apart, and writing to them in turn would miss the cache every time.
	rows     lanes
	rowCount int
}

// mensuration is the trees at one point.
type mensuration struct {
	height, trees, basalArea, diameter []float64
}

// lanes holds several quantities for the n stands of a batch.
type lanes struct {
	all []float64
	n   int
}

func (l lanes) at(k int32) []float64 { return l.all[int(k)*l.n:][:l.n] }

// size returns the numbers that a batch needs for each stand.
func (p *program) size() int {
	const perStand, perTrack = 14, 6
	return perStand + perTrack*len(p.tracks) + (1+len(p.risks))*len(p.points) + p.shrubFactors() + 2*len(p.spans) + len(p.volumes) + p.tollSize()
}

// width returns the number of stands to run at a time.
func (p *program) width() int {
	return max(vec.Width, min(maxLanes, batchValues/p.size()/vec.Width*vec.Width))
}

// run simulates the stands, after which output gives their results.
func (b *batch) run(p *program, f *Forest, stands []int32) {
	b.program, b.forest = p, f
	b.stands = append(b.stands[:0], stands...)
	for len(b.stands)%vec.Width != 0 {
		b.stands = append(b.stands, stands[len(stands)-1])
	}
	b.n = len(b.stands)
	b.lay()
	if b.equations {
		b.growTracks()
	}
	if b.Yield != nil {
		b.stockTracks()
	}
	for k, s := range b.volumes {
		b.measure(b.volume.at(int32(k)), s)
	}
	if b.losses {
		for k, p := range b.points {
			b.measure(b.toll.standing.at(int32(k)), stock{point: p})
		}
	}
	b.burn()
}

// measure sets v to a stock's volume.
func (b *batch) measure(v []float64, s stock) {
	if b.Yield != nil {
		b.tabledVolume(v, s)
	} else {
		b.grownVolume(v, s.point)
	}
}

// lay shares out the batch's memory.
func (b *batch) lay() {
	b.memory = slices.Grow(b.memory[:0], b.size()*b.n)
	b.free = b.memory[:b.size()*b.n]
	for _, v := range [...]*[]float64{
		&b.heightTop, &b.heightBend, &b.curve, &b.ones, &b.spare, &b.result, &b.total,
		&b.now.height, &b.now.trees, &b.now.basalArea, &b.now.diameter,
	} {
		*v = b.take(1).all
	}
	for _, l := range [...]*lanes{&b.y, &b.slant, &b.trees, &b.logTrees, &b.girth, &b.stocking} {
		*l = b.take(len(b.tracks))
	}
	b.root = b.take(len(b.points))
	models := len(b.risks)
	b.riskBase, b.pointOdds, b.shrubOdds = b.take(models), b.take(models*len(b.points)), b.take(b.shrubFactors())
	b.resistance, b.unburnt, b.volume = b.take(len(b.spans)), b.take(len(b.spans)), b.take(len(b.volumes))
	fill(b.ones, 1)
	if b.losses {
		b.layToll()
	}
}

func (b *batch) take(count int) lanes {
	l := lanes{b.free[: count*b.n : count*b.n], b.n}
	b.free = b.free[count*b.n:]
	return l
}

func (b *batch) stand(lane int) *Stand { return &b.forest.Stands[b.stands[lane]] }

func fill(x []float64, v float64) {
	for l := range x {
		x[l] = v
	}
}

func (b *batch) startRows(count, width int) {
	b.rows, b.rowCount = lanes{slices.Grow(b.rows.all[:0], count*width)[:count*width], width}, count
}

// setColumn sets value k of each row to its lane of output o.
func (b *batch) setColumn(k int, values []float64, o int) error {
	rows, width := b.rows.all, b.rows.n
	for l, v := range values[:b.rowCount] {
		if !(v >= -MaxMagnitude && v <= MaxMagnitude) {
			return b.overflow(l, o, v)
		}
		rows[k] = v
		k += width
	}
	return nil
}

// overflow is the fault of a lane whose output o is not a usable number.
func (b *batch) overflow(lane, o int, v float64) error {
	return fault.Fault{
		Place:  b.forest.standName(int(b.stands[lane])),
		Cause:  fmt.Sprintf("its simulated %s is %s", (&Simulator{Losses: true}).Layout().Outputs[o].Name, number(v)),
		Remedy: "check its site index, trees and basal area, the growth coefficients and the discount rate",
	}
}
