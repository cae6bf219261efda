//go:build !noasm

package pricing

import (
	"golang.org/x/sys/cpu"
)

var hasQuads = cpu.X86.HasAVX

// A quadJob is the work of sweepQuadAVX.
type quadJob struct {
	stands *quad
	steps  []step
	values [vectorWidth]*float64 // of each stand's first arc
	whole  []wholeWorth
	width  int
	worth  [][vectorWidth]float64
	labels []quadLabel

	periods int
	paths   [vectorWidth]*int32 // where each stand's path goes
	fetch   uintptr             // bytes from the first stand's values to what is fetched meanwhile
}

// priceQuads fills p.ahead. It takes a block's stands out of order, which the processor
// cannot foresee, and so fetches the next block as it goes.
func (p *graphPricer) priceQuads(quads []quad) {
	x := &p.ahead
	job := quadJob{whole: p.ofWhole, width: p.width, worth: x.worth, labels: x.labels, periods: p.periods}
	values, firstArc := p.Values, p.FirstArc
	fetched := firstArc[x.hi]
	fetch(firstArc[x.hi:])
	fetch(p.ShapeOf[x.hi:])
	for k := range quads {
		q := &quads[k]
		s := p.shape(int(q[0]))
		job.stands, job.steps = q, s.steps
		for l, i := range q {
			job.values[l], job.paths[l] = &values[firstArc[i]*job.width], &x.paths[(int(i)-x.lo)*job.periods]
		}
		job.fetch = uintptr(8 * job.width * (fetched - firstArc[q[0]]))
		fetched += vectorWidth * len(s.steps)
		x.labels[s.sink()].length = [vectorWidth]float64{}
		sweepQuadAVX(&job)
		for l, i := range q {
			x.lengths[int(i)-x.lo] = x.labels[0].length[l]
		}
	}
}

//go:noescape
func sweepQuadAVX(job *quadJob)
