package futures

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/parallel"
)

// Options say how many futures to draw. The same seed gives the same ones on any
// number of threads, for any plans, and as the first of any larger number.
type Options struct {
	Runs    int
	Seed    uint64
	Threads int
}

// An Outcome is what becomes of one plan.
type Outcome struct {
	// Totals has the forest's total of each output, in the catalogue's Layout, for
	// one future after another. Expected has their exact mean.
	Totals, Expected []float64

	// Rows are the problem's. RowMisses counts the futures that miss each, and Misses
	// those that miss any row of each constraint.
	Rows              []instance.Row
	RowMisses, Misses []int

	// By stand: the exact chance that fire kills it, or a part of it, at least once, and the share of
	// the futures in which it did.
	Chance, Lost []float64

	// Together is the share of the plan's fire that comes in events, while no fire has come before.
	Together float64
}

// A simulation holds what all the futures share.
type simulation struct {
	Options
	forest        *instance.Forest
	own           *instance.Silviculture // nil under the paper's operations
	layout        instance.Layout
	width         int
	period, years int // in a period, and in the horizon

	events     []Event
	cumulative []float64 // their rates
	reach      []float64 // q, by stand
	size       int       // of a batch, in futures

	targets *targets
	plans   []*player
}

// A player is a plan that is ready to be played.
type player struct {
	Outcome
	plan     instance.Plan     // by stand
	first    []int             // each stand's first assignment, and the end of the last
	policies []instance.Policy // nil under a Silviculture, where each batch lays out its own
	likely   []float64         // each stand's greatest Pf
	calm     []float64         // the sums of a future with no fire
}

// Play plays each plan through the same futures. p must have fire losses.
func Play(ctx context.Context, p *instance.Problem, plans []instance.Plan, events []Event, opts Options) ([]*Outcome, error) {
	// A batch shares the work of valuing a stand's death in a given year, and has a
	// bit for each of its stands and years.
	const mostFutures, mostBits = 500, 256 << 20
	h := p.Models().Horizon
	s := &simulation{Options: opts, forest: p.Forest, layout: p.Catalogue.Layout(), period: h.Years, years: h.Periods * h.Years, events: events}
	s.own, _ = p.Catalogue.(*instance.Silviculture)
	s.width, s.size = s.layout.Width(), min(max(mostBits/(s.years*len(p.Forest.Stands)), 1), mostFutures)
	sum := 0.0
	for _, e := range events {
		sum += e.Rate
		s.cumulative = append(s.cumulative, sum)
	}
	s.reach = hazards(events, len(p.Forest.Stands))
	for i, rate := range s.reach {
		s.reach[i] = -math.Expm1(-rate)
	}
	var err error
	if s.targets, err = newTargets(ctx, p); err != nil {
		return nil, err
	}
	for _, plan := range plans {
		player, err := s.newPlayer(ctx, p, plan)
		if err != nil {
			return nil, err
		}
		s.plans = append(s.plans, player)
	}

	batches := make([]*batch, parallel.Threads(opts.Threads))
	err = parallel.Do(ctx, opts.Threads, (opts.Runs+s.size-1)/s.size, func(worker, k int) error {
		if batches[worker] == nil {
			b, err := s.newBatch()
			if err != nil {
				return err
			}
			batches[worker] = b
		}
		return batches[worker].run(ctx, k)
	})
	if err != nil {
		return nil, err
	}
	batches = slices.DeleteFunc(batches, func(b *batch) bool { return b == nil })
	outcomes := make([]*Outcome, len(plans))
	for k, player := range s.plans {
		player.gather(batches, k, opts.Runs)
		outcomes[k] = &player.Outcome
	}
	return outcomes, nil
}

func (s *simulation) newPlayer(ctx context.Context, p *instance.Problem, plan instance.Plan) (*player, error) {
	n := len(s.forest.Stands)
	y := &player{plan: slices.Clone(plan), first: make([]int, n+1), likely: make([]float64, n), calm: make([]float64, s.width+s.targets.width)}
	slices.SortStableFunc(y.plan, func(a, b instance.Assignment) int { return a.Stand - b.Stand })
	policyOf, err := s.layOut(ctx, p, y)
	if err != nil {
		return nil, err
	}
	y.Outcome = Outcome{
		Totals: make([]float64, s.Runs*s.width), Expected: make([]float64, s.width), Chance: make([]float64, n), Lost: make([]float64, n),
		Rows: s.targets.rows, RowMisses: make([]int, len(s.targets.rows)), Misses: make([]int, len(p.Constraints)),
	}
	values := make([]float64, s.width)
	var all float64
	for j, a := range y.plan {
		i, area := a.Stand, a.Share*s.forest.Stands[a.Stand].Area
		y.first[i+1] = j + 1
		policy, err := policyOf(j, values)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		s.add(y.calm, i, a.Share, values)
		policy.Expect(values)
		for k, v := range values {
			y.Expected[k] += area * v
		}
		course, likeliest := policy.Risks()
		for _, r := range course {
			y.Together, all = y.Together+area*r.Share*min(r.Fire, s.reach[i]), all+area*r.Share*r.Fire
		}
		y.likely[i], y.Chance[i] = max(y.likely[i], likeliest), y.Chance[i]+a.Share*(1-survival(course))
	}
	if all > 0 {
		y.Together /= all
	}
	return y, nil
}

// A policy is an instance.Policy or an instance.PartPolicy.
type policy interface {
	Expect(values []float64)
	Risks() (course []instance.Risk, likeliest float64)
}

// layOut returns a function that gives the policy of each of y's assignments, and sets its outputs with no fire.
func (s *simulation) layOut(ctx context.Context, p *instance.Problem, y *player) (_ func(j int, calm []float64) (policy, error), err error) {
	if s.own == nil {
		y.policies, err = p.Policies(ctx, y.plan, s.Threads)
		return func(j int, calm []float64) (policy, error) {
			y.policies[j].Play(nil, calm)
			return &y.policies[j], nil
		}, err
	}
	tracer, err := s.own.Tracer(s.forest)
	return func(j int, calm []float64) (policy, error) {
		parts, err := tracer.Policy(y.plan[j])
		if err == nil {
			parts.Play(nil, calm)
		}
		return parts, err
	}, err
}

// survival returns the chance that none of some risks kills. Those of one year share a
// draw, so it is the union of their rectangles of Pf by Pmort · Pdead that counts.
func survival(course []instance.Risk) float64 {
	slices.SortStableFunc(course, func(a, b instance.Risk) int { return cmp.Or(a.Year-b.Year, cmp.Compare(b.Fire, a.Fire)) })
	alive, deadly, highest := 1.0, 0.0, 0.0
	for k, r := range course {
		if r.Share > 0 && r.Fatal > highest {
			deadly, highest = deadly+r.Fire*(r.Fatal-highest), r.Fatal
		}
		if k+1 == len(course) || course[k+1].Year != r.Year {
			alive, deadly, highest = alive*(1-deadly), 0, 0
		}
	}
	return alive
}

// add adds a share of stand i's values per hectare to a future's sums: the forest's
// totals, and then the measures that the targets need.
func (s *simulation) add(sums []float64, i int, share float64, values []float64) {
	area := share * s.forest.Stands[i].Area
	for k, v := range values {
		sums[k] += area * v
	}
	for _, c := range s.targets.byStand[i] {
		for t, v := range values[c.from:][:c.size] {
			sums[int(c.to)+t] += share * c.weight * v
		}
	}
}

// gather sums the batches' counts for plan k. They are whole, so their order cannot matter.
func (y *player) gather(batches []*batch, k, runs int) {
	for j, a := range y.plan {
		deaths := 0
		for _, b := range batches {
			deaths += b.counts[k].lost[j]
		}
		y.Lost[a.Stand] += a.Share * float64(deaths) / float64(runs)
	}
	for _, b := range batches {
		for r, n := range b.counts[k].rows {
			y.RowMisses[r] += n
		}
		for c, n := range b.counts[k].constraints {
			y.Misses[c] += n
		}
	}
}
