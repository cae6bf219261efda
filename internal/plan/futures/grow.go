package futures

import (
	"container/heap"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/parallel"
)

// Sizes is a truncated Pareto law of fires' sizes, from the mean stand's area up.
type Sizes struct {
	Largest float64 // ha; the forest's area if that is less
	Tail    float64 // the share of fires above a size falls as its power -Tail
}

// Each use of a seed has a stream of its own.
const (
	growing = iota + 1
	igniting
	burning
)

// stream seeds a generator for one use in one place, so that no draw depends on
// the order in which threads work. The mixing is SplitMix64's.
func stream(source *rand.PCG, seed uint64, use, a, b int) {
	mix := func(x uint64) uint64 {
		x += 0x9e3779b97f4a7c15
		x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
		x = (x ^ x>>27) * 0x94d049bb133111eb
		return x ^ x>>31
	}
	key := mix(mix(mix(mix(seed)+uint64(use))+uint64(a)) + uint64(b))
	source.Seed(key, mix(key))
}

// Grow makes footprints by spreading fire across the borders, with rates under which
// each stand is reached about as often as wanted.
//
// Sizes are sampled by octave, each with enough fires to cover the forest several
// times, and the rates restore the law. The rare large fires that make a bad year
// are then as well represented as the small ones.
func Grow(ctx context.Context, f *instance.Forest, wanted []float64, sizes Sizes, seed uint64, threads int) ([]Event, error) {
	const mostEntries, mostCover = 5e6, 32.0
	n, area, risk := len(f.Stands), 0.0, 0.0
	ignition := make([]float64, n) // cumulative
	for i := range f.Stands {
		area, risk = area+f.Stands[i].Area, risk+f.Stands[i].Area*wanted[i]
		ignition[i] = risk
	}
	if risk == 0 {
		return nil, nil
	}
	largest := min(sizes.Largest, area)
	smallest := min(area/float64(n), largest/2)
	octaves := int(math.Ceil(math.Log2(largest / smallest)))
	ratio := math.Pow(largest/smallest, 1/float64(octaves))
	cover := min(max(mostEntries/float64(n*octaves), 1), mostCover)

	var events []Event
	var targets []float64
	for k := range octaves {
		from := smallest * math.Pow(ratio, float64(k))
		// A small fire has few shapes to sample.
		count := int(math.Ceil(min(cover, 4*math.Sqrt(from/smallest)) * min(area/from, float64(n))))
		for j := range count {
			size := from * math.Pow(ratio, (float64(j)+0.5)/float64(count))
			events, targets = append(events, Event{Rate: math.Pow(size/smallest, -sizes.Tail) / float64(count)}), append(targets, size)
		}
	}
	links, fronts := newLinks(f, wanted), make([]front, parallel.Threads(threads))
	err := parallel.Ranges(ctx, threads, len(events), 64, func(worker, lo, hi int) error {
		source := new(rand.PCG)
		random := rand.New(source)
		for k := lo; k < hi; k++ {
			stream(source, seed, growing, k, 0)
			at := risk * (1 - random.Float64())
			events[k].Stands = fronts[worker].spread(f, links, int32(sort.SearchFloat64s(ignition, at)), targets[k], random)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	fit(events, f, wanted)
	return events, nil
}

// A link leads to a neighbour. Fire takes a time to cross it whose mean is delay.
type link struct {
	to    int32
	delay float64
}

// newLinks returns each stand's links to the neighbours that can burn.
func newLinks(f *instance.Forest, wanted []float64) [][]link {
	links := make([][]link, len(f.Stands))
	add := func(from, to int32, ease float64) {
		if ease > 0 && wanted[to] > 0 {
			links[from] = append(links[from], link{to, 1 / ease})
		}
	}
	intoA, intoB := f.Crossings()
	for k, b := range f.Borders {
		add(b.A, b.B, b.Length*intoB[k])
		add(b.B, b.A, b.Length*intoA[k])
	}
	return links
}

// A front is the stands that a fire is about to reach, as a heap by time.
type front struct {
	arrivals []arrival
	burnt    []bool
}

type arrival struct {
	time  float64
	stand int32
}

func (q *front) Len() int           { return len(q.arrivals) }
func (q *front) Less(a, b int) bool { return q.arrivals[a].time < q.arrivals[b].time }
func (q *front) Swap(a, b int)      { q.arrivals[a], q.arrivals[b] = q.arrivals[b], q.arrivals[a] }

// Push and Pop leave the values to their callers, which spares boxing each one.
func (q *front) Push(any) {}
func (q *front) Pop() any { q.arrivals = q.arrivals[:len(q.arrivals)-1]; return nil }

// spread returns the stands that a fire reaches first, by first-passage percolation,
// until it has about the given size or nowhere to go.
func (q *front) spread(f *instance.Forest, links [][]link, start int32, size float64, random *rand.Rand) []int32 {
	if q.burnt == nil {
		q.burnt = make([]bool, len(links))
	}
	var stands []int32
	for q.arrivals = append(q.arrivals[:0], arrival{0, start}); q.Len() > 0; {
		now := q.arrivals[0]
		if heap.Pop(q); q.burnt[now.stand] {
			continue
		}
		area := f.Stands[now.stand].Area
		if stands != nil && area/2 > size {
			break
		}
		stands, q.burnt[now.stand], size = append(stands, now.stand), true, size-area
		for _, l := range links[now.stand] {
			if !q.burnt[l.to] {
				q.arrivals = append(q.arrivals, arrival{now.time + l.delay*random.ExpFloat64(), l.to})
				heap.Push(q, nil)
			}
		}
	}
	for _, i := range stands {
		q.burnt[i] = false
	}
	return slices.Clip(stands)
}
