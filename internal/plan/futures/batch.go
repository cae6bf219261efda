package futures

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"sort"

	"gonum.org/v1/gonum/floats"

	"github.com/pinhal/pinhal/instance"
)

// A batch plays several futures at once, stand by stand. A slot is one year of one
// of them. Its work grows with the fires, and not with the years in which none comes.
type batch struct {
	*simulation
	source *rand.PCG
	random *rand.Rand

	futures int      // that are wanted of this batch
	inside  []uint64 // word w of stand i is at w·stands+i: the slots in which an event covers it
	sums    [][]float64
	counts  []counts // by plan, over all the batches that this one has been

	// For the stand at hand.
	drawn  []uint64 // the slots that have a draw
	draws  []draw   // by slot
	sparks []int32  // those slots, in order

	// losses holds, for each period of the previous death and each year, what a death
	// then adds to the outputs. known says which are worked out for the policy at hand.
	losses, before []float64
	known          []bool

	tracer *instance.Tracer // under a Silviculture
}

// A draw decides a stand's year under any plan. It burns if fire < Pf, and then dies
// if fatal < Pmort · Pdead. Both are uniform, and fire < q just when an event covers it.
type draw struct{ fire, fatal float64 }

type counts struct{ lost, rows, constraints []int }

func (s *simulation) newBatch() (b *batch, err error) {
	slots, periods := s.size*s.years, s.layout.Periods
	words := (slots + 63) / 64
	b = &batch{
		simulation: s, source: new(rand.PCG), inside: make([]uint64, words*len(s.reach)), drawn: make([]uint64, words), draws: make([]draw, slots),
		losses: make([]float64, periods*s.years*s.width), before: make([]float64, periods*s.width), known: make([]bool, periods*(s.years+1)),
	}
	b.random = rand.New(b.source)
	for _, y := range s.plans {
		b.sums = append(b.sums, make([]float64, s.size*len(y.calm)))
		b.counts = append(b.counts, counts{make([]int, len(y.plan)), make([]int, len(y.RowMisses)), make([]int, len(y.Misses))})
	}
	if s.own != nil {
		b.tracer, err = s.own.Tracer(s.forest)
	}
	return b, err
}

// run plays the futures of the batch with the given number.
func (b *batch) run(ctx context.Context, number int) error {
	b.futures = min(b.size, b.Runs-number*b.size)
	b.ignite(number)
	for k, y := range b.plans {
		for future := range b.futures {
			copy(b.sums[k][future*len(y.calm):], y.calm)
		}
	}
	for i := range b.reach {
		if i%256 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		likeliest := 0.0
		for _, y := range b.plans {
			likeliest = max(likeliest, y.likely[i])
		}
		b.drawStand(number, i, likeliest)
		for k, y := range b.plans {
			for j := y.first[i]; j < y.first[i+1]; j++ {
				if b.own == nil {
					b.playStand(k, j)
				} else if err := b.playParts(k, j); err != nil {
					return err
				}
			}
		}
	}
	for k, y := range b.plans {
		for future := range b.futures {
			sums := b.sums[k][future*len(y.calm):][:len(y.calm)]
			totals := y.Totals[(number*b.size+future)*b.width:]
			for v, sum := range sums[:b.width] {
				if math.Abs(sum) > 1e-12*math.Abs(y.calm[v]) { // less is what rounding leaves when all is lost
					totals[v] = sum
				}
			}
			b.targets.judge(sums, b.counts[k])
		}
	}
	return nil
}

// ignite draws the events, as a Poisson process through the slots.
func (b *batch) ignite(number int) {
	clear(b.inside)
	if len(b.events) == 0 {
		return
	}
	stream(b.source, b.Seed, igniting, number, 0)
	rate := b.cumulative[len(b.events)-1]
	for time := b.random.ExpFloat64() / rate; time < float64(b.futures*b.years); time += b.random.ExpFloat64() / rate {
		slot, event := int(time), sort.SearchFloat64s(b.cumulative, rate*(1-b.random.Float64()))
		word, bit := b.inside[slot/64*len(b.reach):], uint64(1)<<(slot%64)
		for _, i := range b.events[event].Stands {
			word[i] |= bit
		}
	}
}

// drawStand makes every draw of stand i whose fire is below the given chance.
func (b *batch) drawStand(number, i int, likeliest float64) {
	const unit = 1.0 / (1 << 32)
	q := b.reach[i]
	stream(b.source, b.Seed, burning, 2*number, i)
	for w := range b.drawn {
		b.drawn[w] = b.inside[w*len(b.reach)+i]
		for word := b.drawn[w]; word != 0; word &= word - 1 {
			x := b.source.Uint64()
			b.draws[64*w+bits.TrailingZeros64(word)] = draw{q * unit * float64(x>>32), unit * float64(uint32(x))}
		}
	}
	// The other slots' draws come in rising order, as the first arrivals of Poisson
	// processes, so that stopping sooner for a safer plan changes none of them.
	stream(b.source, b.Seed, burning, 2*number+1, i)
	slots := len(b.draws)
	for time, left := 0.0, b.undrawn(likeliest > q); left > 0; {
		time += b.random.ExpFloat64() / float64(slots)
		fire := q - (1-q)*math.Expm1(-time)
		if fire >= likeliest {
			break
		}
		slot, fatal := b.random.IntN(slots), b.random.Float64()
		if word, bit := &b.drawn[slot/64], uint64(1)<<(slot%64); *word&bit == 0 {
			*word |= bit
			b.draws[slot] = draw{fire, fatal}
			left--
		}
	}
	b.sparks = b.sparks[:0]
	for w, word := range b.drawn {
		for ; word != 0; word &= word - 1 {
			if slot := 64*w + bits.TrailingZeros64(word); slot < b.futures*b.years && b.draws[slot].fire < likeliest {
				b.sparks = append(b.sparks, int32(slot))
			}
		}
	}
}

// undrawn counts the slots that have no draw yet, if any are needed.
func (b *batch) undrawn(needed bool) int {
	if !needed {
		return 0
	}
	left := len(b.draws)
	for _, word := range b.drawn {
		left -= bits.OnesCount64(word)
	}
	return left
}

// playStand takes assignment j of plan k through the sparks.
func (b *batch) playStand(k, j int) {
	y := b.plans[k]
	a, policy := y.plan[j], &y.policies[j]
	clear(b.known)
	future, lastDeath := -1, -1
	for _, slot := range b.sparks {
		if int(slot) >= (future+1)*b.years {
			future, lastDeath = int(slot)/b.years, -1
		}
		year, d := int(slot)-future*b.years, b.draws[slot]
		if fire, fatal := policy.Risk(year, lastDeath); d.fire >= fire || d.fatal >= fatal {
			continue
		}
		if lastDeath < 0 {
			b.counts[k].lost[j]++
		}
		b.add(b.sums[k][future*len(y.calm):], a.Stand, a.Share, b.loss(policy, lastDeath, year))
		lastDeath = year
	}
}

// loss returns what a death in a year adds to a policy's outputs. Of the earlier
// deaths, only the period of the last one matters.
func (b *batch) loss(policy *instance.Policy, lastDeath, year int) []float64 {
	deaths, branch := [2]int{year, lastDeath}, (lastDeath+b.period)/b.period
	loss, known := b.losses[(branch*b.years+year)*b.width:][:b.width], b.known[branch*(b.years+1):]
	if known[year] {
		return loss
	}
	earlier := min(branch, 1)
	before := b.before[branch*b.width:][:b.width]
	if deaths[1] = (branch - 1) * b.period; !known[b.years] {
		policy.Play(deaths[1:][:earlier], before)
	}
	policy.Play(deaths[:1+earlier], loss)
	for k, v := range before {
		loss[k] -= v
	}
	known[year], known[b.years] = true, true
	return loss
}

// playParts is playStand under a Silviculture, where one fire may kill only some of a stand's parts.
func (b *batch) playParts(k, j int) error {
	y := b.plans[k]
	a, calm, values := y.plan[j], b.before[:b.width], b.losses[:b.width]
	policy, err := b.tracer.Policy(a)
	if err != nil {
		return err
	}
	policy.Play(nil, calm)
	var draws []instance.Draw
	for n, slot := range b.sparks {
		future, d := int(slot)/b.years, b.draws[slot]
		if draws = append(draws, instance.Draw{Year: int(slot) % b.years, Fire: d.fire, Fatal: d.fatal}); n+1 < len(b.sparks) && int(b.sparks[n+1])/b.years == future {
			continue
		}
		if policy.Play(draws, values) {
			b.counts[k].lost[j]++
			floats.Sub(values, calm)
			b.add(b.sums[k][future*len(y.calm):], a.Stand, a.Share, values)
		}
		draws = draws[:0]
	}
	return nil
}
