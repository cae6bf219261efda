package spatial

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/internal/parallel"
)

// A search improves a plan window by window, and between sweeps tries to prove the rest.
type search struct {
	*run
	options menu
	draft   *draft
	links   []link

	size, largest float64 // of a window, in options
}

// menuOf returns the options worth trying at the best prices: all that are known,
// with the best groups of twins and the best single prescriptions.
func (r *run) menuOf(ctx context.Context, groups, singles int) (menu, error) {
	if _, _, err := r.list(ctx, r.dual, math.Inf(1), groups, true); err != nil {
		return nil, err
	}
	if _, _, err := r.list(ctx, r.dual, math.Inf(1), singles, false); err != nil {
		return nil, err
	}
	options := make(menu, r.stands)
	for i, known := range r.known {
		for _, o := range known {
			if o.loss = r.dual.reduced[i] - r.dual.worth(i, o); !r.isBarred(i, o) {
				options[i] = append(options[i], o)
			}
		}
		slices.SortStableFunc(options[i], func(a, b *option) int { return cmp.Compare(a.loss, b.loss) })
	}
	return options, ctx.Err()
}

// regrets returns what each stand loses if it may not be open when its best option
// is, which is infinite if it must be.
func regrets(options menu) []float64 {
	regret := make([]float64, len(options))
	for i, list := range options {
		for t, open := range list[0].open {
			if !open {
				continue
			}
			if k := slices.IndexFunc(list, func(o *option) bool { return !o.open[t] }); k >= 0 {
				regret[i] = max(regret[i], list[k].loss)
			} else {
				regret[i] = math.Inf(1)
			}
		}
	}
	return regret
}

// firstPlan tries for a plan before any rule between stands has a price.
func (r *run) firstPlan(ctx context.Context) error {
	best, err := r.price(ctx, r.dual)
	if err != nil {
		return err
	}
	if err = r.roundOff(ctx, whole(best), 0); err == nil && r.needsApproach() {
		err = r.approach(ctx)
	}
	if r.settled(context.Background()) == nil {
		return err
	}
	return nil // the LP is still wanted, for its prices
}

func (r *run) roundOff(ctx context.Context, x mix, effort int) error {
	options, err := r.menuOf(ctx, max(seedOptions, r.menuGroups()/2), 1)
	if err != nil {
		return err
	}
	d, err := r.round(ctx, x, regrets(options))
	if err != nil {
		return err
	}
	return r.finish(ctx, d, options, effort)
}

// search starts from a mix, and goes on until the gap is closed or ctx ends.
func (r *run) search(ctx context.Context, x mix) (err error) {
	if r.opts.LPOnly {
		return nil
	}
	s := &search{run: r, size: firstWindow}
	if s.options, err = r.menuOf(ctx, r.menuGroups(), r.menuSingles()); err != nil {
		return err
	}
	if s.draft, err = r.round(ctx, x, regrets(s.options)); err != nil {
		return err
	}
	if err := r.finish(ctx, s.draft, s.options, 2); err != nil {
		return err
	}
	if r.opts.BlockSize > 1 {
		if err := cmp.Or(r.boundByBlocks(ctx), r.settled(ctx)); err != nil {
			return err
		}
	}
	for round, attempts := 0, 0; ; round++ {
		before := r.bound - r.value
		if r.stands > smallForest {
			if err := s.improve(ctx, round); err != nil {
				return err
			}
		}
		const progress = 0.9 // of the gap, that a round leaves at most
		if r.bound-r.value < progress*before || round < r.roundsBeforeProof(attempts) {
			continue
		}
		if r.stands <= smallForest && attempts > lastAttempt {
			return nil
		}
		if err := r.proveByCore(ctx, attempts); err != nil {
			return err
		}
		attempts++
	}
}

// roundsBeforeProof puts an attempt off in a larger forest, where the search for plans is
// the likelier to close the gap.
func (r *run) roundsBeforeProof(attempt int) int {
	const few, standsPerRound = 5, 500
	if r.stands <= exactStands {
		return 0
	}
	return (1 + attempt) * (few + r.stands/standsPerRound)
}

func (r *run) menuGroups() int { return max(8, min(2*r.periods, 64)) }

func (r *run) menuSingles() int {
	if r.floors != nil {
		return 48
	}
	return 3
}

const (
	// smallForest is the number of stands up to which the whole MIP is one window.
	smallForest = 16

	// shortHorizon is the number of periods up to which a few options a stand are variety enough.
	shortHorizon = 8

	firstWindow, smallestWindow, largestWindow = 150, 30, 1500

	// A window's MIP ends after windowNodes nodes. Windows grow while they take fewer
	// simplex iterations than windowWork.
	windowNodes = 200
	windowWork  = 1500
)

// improve makes one sweep of windows and then meets the linking rows again. The rows
// are only priced within a band, which narrows from round to round and widens again.
func (s *search) improve(ctx context.Context, round int) error {
	bands := [...]float64{1, 0.25, 0.05, 0.5, 0}
	band := bands[round%len(bands)] * max(1, math.Sqrt(float64(s.stands))/20)
	if s.best == nil && round > 0 {
		band = 0
	}
	s.links = s.links[:0]
	for k, row := range s.rows {
		l := link{min: row.Min, max: row.Max, price: s.dual.rows[k], penalty: row.Penalty}
		if l.price != 0 {
			l.band = band * s.rowUnits[k]
		}
		if row.Penalty == 0 {
			l.penalty = 2*math.Abs(l.price) + s.unit/s.rowUnits[k]
		}
		s.links = append(s.links, l)
	}
	if s.best != nil {
		if d := s.draftOf(s.best); round > 0 || s.merit(d) > s.merit(s.draft) {
			s.draft = d
		}
	}
	// The first rounds are quick: small windows, and only where the draft is at fault.
	const quickRounds = 3
	spare := count(round < quickRounds) * s.tolerance() / 4
	s.largest = min(firstWindow*math.Pow(1.5, float64(round)), largestWindow)
	err := s.sweep(ctx, s.suspects(spare))
	if s.draft.unfilled == 0 {
		if _, failure := s.offer(ctx, whole(s.draft.plan)); failure != nil {
			return failure
		}
	}
	if err = cmp.Or(s.settled(ctx), err); err != nil {
		return err
	}
	return s.finish(ctx, s.draft, s.options, 2+round)
}

// ghostValue is what a stand without a prescription is worth.
func (s *search) ghostValue(i int) float64 { return s.options[i][0].Value - firstPenalty*s.unit }

func (s *search) merit(d *draft) float64 {
	merit := d.value
	for k, l := range s.links {
		merit -= l.cost(d.activity[k])
	}
	for i := 0; d.unfilled > 0 && i < s.stands; i++ {
		if d.plan[i].ghost() {
			merit += s.ghostValue(i)
		}
	}
	return merit
}

// suspects returns the stands by falling blame for the draft's distance from the bound:
// their own loss, and their share of the priced cuts' slack. It leaves out the last ones,
// whose blame adds up to less than spare.
func (s *search) suspects(spare float64) []int32 {
	blame, plan := make([]float64, s.stands), whole(s.draft.plan)
	for i, o := range s.draft.plan {
		if blame[i] = max(0, s.dual.reduced[i]-s.dual.worth(i, o)); o.ghost() {
			blame[i] = math.Inf(1)
		}
	}
	for n, c := range s.dual.cuts {
		waste := max(0, -s.dual.prices[n]*c.excess(plan))
		if c.kind != openCut {
			blame[c.owner] += waste
			continue
		}
		for _, i := range c.stands {
			blame[i] += waste / float64(len(c.stands))
		}
	}
	for i := range blame {
		blame[i] *= 0.5 + s.random.Float64() // so that windows differ from round to round
	}
	order := upTo(s.stands)
	s.random.Shuffle(len(order), func(a, b int) { order[a], order[b] = order[b], order[a] })
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(blame[b], blame[a]) })
	for last := len(order) - 1; last > 0 && blame[order[last]] < spare; last-- {
		spare, order = spare-blame[order[last]], order[:last]
	}
	return order
}

// sweep solves windows until each of the centres has been near the middle of one. A large forest's windows are solved several at a time.
func (s *search) sweep(ctx context.Context, centres []int32) error {
	const standsPerLane, mostLanes = 1500, 16
	lanes := min(1+s.stands/standsPerLane, mostLanes)
	covered := make([]bool, s.stands)
	for len(centres) > 0 {
		var windows []*window
		for ; len(centres) > 0 && len(windows) < lanes; centres = centres[1:] {
			if !covered[centres[0]] {
				windows = append(windows, s.windowAt(centres[0], covered))
			}
		}
		answers := make([]answer, len(windows))
		err := parallel.Do(ctx, len(s.workers), len(windows), func(_, k int) (err error) {
			answers[k], err = windows[k].solve(ctx)
			return err
		})
		for k, a := range answers {
			s.apply(windows[k], a)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// windowAt returns the window around a stand, and marks its inner stands as covered.
func (s *search) windowAt(centre int32, covered []bool) *window {
	d := s.draft
	w := &window{Model: s.Model, outside: d.plan, nodes: windowNodes, cautious: true, negligible: 1e-5}
	w.value = func(i int, o *option) float64 {
		if o.ghost() {
			return s.ghostValue(i)
		}
		return o.Value
	}
	w.links = slices.Clone(s.links)
	for k := range w.links {
		w.links[k].min -= d.activity[k]
		w.links[k].max -= d.activity[k]
	}
	within := math.Inf(1)
	if s.best != nil {
		const reach = 200 // an option may lose the gap of so many stands
		within = (s.dual.bound - s.value) * min(1, reach/float64(s.stands))
		w.absGap = within / reach / 2
	}
	queue, seen, total := []int32{centre}, map[int32]bool{centre: true}, 0
	for ; len(queue) > 0 && float64(total) < s.size; queue = queue[1:] {
		i := queue[0]
		if options := s.candidates(int(i), within); len(options) > 1 {
			w.members, w.options, w.start, total = append(w.members, i), append(w.options, options), append(w.start, d.plan[i]), total+len(options)
			for k, row := range d.plan[i].Rows {
				w.links[row].min += d.plan[i].Entries[k]
				w.links[row].max += d.plan[i].Entries[k]
			}
		}
		covered[i] = covered[i] || float64(total) < 0.75*s.size || i == centre
		for _, j := range s.geo.Neighbours(i) {
			if !seen[j] {
				seen[j], queue = true, append(queue, j)
			}
		}
		for j := i; len(queue) == 1 && len(seen) < s.stands; j = (j + 1) % int32(s.stands) { // past an island
			if !seen[j] {
				seen[j], queue = true, append(queue, j)
			}
		}
	}
	w.cuts = s.pool.touching(w.members)
	if s.floors != nil {
		w.needs = s.floors.enough
	}
	return w
}

// candidates returns the options that a stand has in a window.
func (s *search) candidates(i int, within float64) []*option {
	now := s.draft.plan[i]
	options := []*option{now}
	for _, o := range s.options[i] {
		if o != now && (o.loss <= within+now.loss || s.draft.unfilled > 0) {
			options = append(options, o)
		}
	}
	// Over many periods a few stands would fill the window, so each brings its best and some others.
	const most = 12
	if s.periods > shortHorizon && s.floors == nil && len(options) > most {
		rest := options[1+most/2:]
		s.random.Shuffle(len(rest), func(a, b int) { rest[a], rest[b] = rest[b], rest[a] })
		options = options[:most]
	}
	return options
}

// touching returns the cuts on any of the stands.
func (p *pool) touching(stands []int32) (cuts []*cut) {
	seen := make(map[int32]bool)
	for _, i := range stands {
		for _, at := range p.on[i] {
			if !seen[at.cut] {
				seen[at.cut], cuts = true, append(cuts, p.cuts[at.cut])
			}
		}
	}
	return cuts
}

// apply takes a window's plan into the draft, if it still fits and is better.
func (s *search) apply(w *window, a answer) {
	s.nodes += a.nodes
	if a.proven && a.work < windowWork {
		s.size = min(s.size*1.1, s.largest)
	} else if !a.proven || a.work > 2*windowWork {
		s.size = max(s.size/1.1, smallestWindow)
	}
	for _, c := range a.cuts {
		s.pool.add(c)
	}
	d, before := s.draft, s.merit(s.draft)
	var changed []int
	var was []*option
	for n, o := range a.plan {
		if i := int(w.members[n]); o != d.plan[i] {
			changed, was = append(changed, n), append(was, d.plan[i])
			d.set(i, s.ghosts[i])
		}
	}
	fits := true
	for _, n := range changed {
		if fits = fits && d.fits(int(w.members[n]), a.plan[n]); fits {
			d.set(int(w.members[n]), a.plan[n])
		}
	}
	if !fits || s.merit(d) < before {
		for k, n := range changed {
			d.set(int(w.members[n]), was[k])
		}
	}
}
