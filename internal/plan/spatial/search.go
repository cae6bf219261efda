package spatial

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/internal/parallel"
)

// A search is the decomp.Heuristic of this package. It rounds the root's solution, and
// then improves the plan window by window. Its values are signed so that more is better,
// and leave the constant out.
type search struct {
	*run
	node    *decomp.Node
	options menu
	plan    *partial
	links   []link
	round   int
	zoneOf  [][]int32 // by stand, the stands of its zone
	prices  []float64 // of the linking rows in windows
	guide   mix       // the mean solution over zones; or nil

	size, largest float64 // of a window, in prescriptions
}

func (*search) Name() decomp.HeuristicName { return Windows }

func (s *search) Search(ctx context.Context, n *decomp.Node) (again bool, err error) {
	const smallForest = 16 // stands, for which the engine's own search is quicker
	switch {
	case n.Depth > 0:
		return false, nil
	case s.node != nil:
		return true, s.improve(ctx)
	}
	singles := 3
	if s.floors != nil {
		singles = 16
	}
	s.zoneOf = make([][]int32, s.stands)
	for _, z := range s.opts.Zones {
		stands := convert[int32](z.Subproblems)
		for _, i := range stands {
			s.zoneOf[i] = stands
		}
	}
	s.node, s.duals, s.prices = n, duals{n.Prices, n.Charges}, n.Prices.Rows
	x := s.forest.mix(s.pricers[0], n.Plan)
	if s.options, err = s.menu(ctx, s.menuGroups(), singles); err != nil {
		return false, err
	}
	if s.plan, err = s.run.round(ctx, x, s.options); err != nil {
		return false, err
	}
	err = s.finish(ctx, 2)
	if err == nil && s.opts.BlockSize > 1 && !n.Closed() {
		err = s.boundByBlocks(ctx)
	}
	for s.opts.Zones != nil && s.round < min(zoneRounds, s.stands/smallForest) && err == nil && !n.Closed() {
		if err = s.improve(ctx); err == nil && s.round == 1 && s.opts.BlockSize <= 1 && !n.Closed() {
			err = s.boundByZones(ctx)
		}
	}
	return s.stands > smallForest, err
}

func (s *search) inward(v float64) float64 { return s.sign * (v - s.constant) }

// state returns the run's bound, the incumbent's value or NaN, and the gap that is allowed.
func (s *search) state() (bound, value, tolerance float64) {
	now := s.node.Progress()
	return s.inward(now.Bound), s.inward(now.Objective), max(min(s.opts.Gap, 1)*math.Abs(now.Bound), s.opts.AbsGap)
}

// finish fixes the spatial choices of a full plan by a permit, as wide as the menu's
// cheapest prescriptions make it. That leaves independent stands, among which the engine
// meets the linking rows, within an effort.
func (s *search) finish(ctx context.Context, effort int) error {
	d := s.plan
	if d.unfilled > 0 {
		return nil
	}
	bound, value, tolerance := s.state()
	if mended := d.clone(); s.repair(ctx, mended, s.options) {
		if math.IsNaN(value) {
			d = mended // so that the permit is sure to hold a plan
		}
		if _, err := s.node.Offer(ctx, mended.picks()); err != nil || s.node.Closed() {
			return err
		}
	}
	type wish struct {
		*prescription
		stand int
		rank  float64
	}
	var wishes []wish
	for i, list := range s.options {
		for _, o := range list {
			wishes = append(wishes, wish{o, i, (o.reducedCost - d.plan[i].reducedCost) * (0.5 + s.random.Float64())})
		}
	}
	slices.SortFunc(wishes, func(a, b wish) int { return cmp.Compare(a.rank, b.rank) })
	p := d.permit.clone()
	for _, w := range wishes {
		if p.fits(w.stand, w.prescription) {
			p.widen(w.stand, w.prescription)
		}
	}

	const workPerEffort, workPerStand, longChains = 25_000_000, 12_000, 8_000_000_000
	opts := decomp.Options{Threads: s.opts.Threads, NoDiagnosis: true, Budget: decomp.Budget{Work: effort * (workPerEffort + workPerStand*s.stands)}}
	if _, value, _ = s.state(); math.IsNaN(value) && s.periods > shortHorizon {
		opts.Budget.Work += longChains
	}
	inner, cancel := context.WithCancel(ctx)
	defer cancel()
	opts.Progress = func(now decomp.Progress) {
		most, found := s.inward(now.Bound), s.inward(now.Objective)
		if most <= value || found >= bound-0.999*tolerance || most-found < (bound-most)/20 { // the last: the permit costs far more than the search could gain
			cancel()
		}
	}
	for _, price := range s.duals.prices.Rows {
		opts.Prices = append(opts.Prices, s.sign*price)
	}
	problem, inside := s.within(p), menu(nil)
	if s.loose() {
		problem, inside = p.listed(s.known)
	}
	found, err := decomp.PriceAndBranch(inner, problem, opts)
	if err != nil {
		return err
	}
	for i := 0; inside != nil && i < len(found.Plan); i++ {
		found.Plan[i].Choices = inside[i][found.Plan[i].Choices[0]].choices
	}
	if s.node.Spend(found.Work + 300*len(wishes)); found.Plan != nil && !(s.inward(found.Objective) <= value) {
		_, err = s.node.Offer(ctx, found.Plan)
	}
	return err
}

// improve makes one sweep of windows and then meets the linking rows again. The rows
// are only priced within a band, which narrows from round to round and widens again.
func (s *search) improve(ctx context.Context) error {
	bands, incumbent := [...]float64{1, 0.25, 0.05, 0.5, 0}, s.node.Incumbent()
	band := bands[s.round%len(bands)] * max(1, math.Sqrt(float64(s.stands))/20)
	if incumbent == nil && s.round > 0 {
		band = 0
	}
	s.links = s.links[:0]
	for k, row := range s.rows {
		s.links = append(s.links, newLink(row, s.prices[k], band*s.units.Rows[k], s.units.Value/s.units.Rows[k]))
	}
	for _, zone := range s.opts.Zones {
		for _, k := range zone.Rows {
			const dear = 100 // a window sees all of such a row, and so can keep it
			s.links[k] = newLink(s.rows[k], 0, 0, dear*s.units.Value/s.units.Rows[k])
		}
	}
	if incumbent != nil {
		d := s.newPartial()
		for i, pick := range incumbent {
			d.set(i, s.pricers[0].prescription(i, pick.Choices))
		}
		if s.round > 0 || s.merit(d) > s.merit(s.plan) {
			s.plan = d
		}
		if s.options = s.menuAgain(ctx); ctx.Err() != nil {
			return ctx.Err()
		}
	}
	// The first rounds are quick: small windows, and only where the plan is at fault.
	const quickRounds = 3
	_, _, tolerance := s.state()
	s.largest = min(firstWindow*math.Pow(1.5, float64(s.round)), largestWindow)
	if err := s.sweep(ctx, s.suspects(count(s.round < quickRounds)*tolerance/4)); err != nil {
		return err
	}
	s.round++
	return s.finish(ctx, 1+s.round)
}

// menuAgain returns the menu with the prescriptions that have become known since.
func (s *search) menuAgain(ctx context.Context) menu {
	options, _ := s.menu(ctx, 1, 1) // only the context can fail it
	return options
}

// valueOf is a prescription's value, which for an artificial one is far below any other's.
func (s *search) valueOf(i int, o *prescription) float64 {
	const penalty = 100 // units
	if o.artificial() {
		return s.options[i][0].Value - penalty*s.units.Value
	}
	return o.Value
}

func (s *search) merit(d *partial) float64 {
	merit := d.value
	for k, l := range s.links {
		merit -= l.cost(d.activity[k])
	}
	for i := 0; d.unfilled > 0 && i < s.stands; i++ {
		merit += s.valueOf(i, d.plan[i]) - d.plan[i].Value
	}
	return merit
}

// suspects returns the stands by falling blame for the plan's distance from the bound:
// their own reduced cost, and their share of the priced cuts' slack. It leaves out the
// last ones, whose blame adds up to less than spare.
func (s *search) suspects(spare float64) []int32 {
	blame, plan := make([]float64, s.stands), whole(s.plan.plan)
	for i, o := range s.plan.plan {
		if blame[i] = o.reducedCost; o.artificial() {
			blame[i] = math.Inf(1)
		}
	}
	for n, row := range s.node.Cuts {
		c, ours := s.forest.origins[row]
		if !ours {
			continue
		}
		waste, culprits := max(0, -s.node.CutPrices[n]*c.excess(plan)), c.stands
		if c.kind != openCut {
			culprits = []int32{c.owner}
		}
		for _, i := range culprits {
			blame[i] += waste / float64(len(culprits))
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

// sweep solves windows until each of the centres has been near the middle of one. A large
// forest's windows are solved several at a time.
func (s *search) sweep(ctx context.Context, centres []int32) error {
	const standsPerWindow, mostAtOnce = 1500, 16
	covered := make([]bool, s.stands)
	for len(centres) > 0 {
		var windows []*window
		for ; len(centres) > 0 && len(windows) < min(1+s.stands/standsPerWindow, mostAtOnce); centres = centres[1:] {
			if !covered[centres[0]] {
				windows = append(windows, s.windowAt(centres[0], covered))
			}
		}
		err := parallel.Do(ctx, len(s.pricers), len(windows), func(_, k int) error { return windows[k].solve(ctx) })
		if err != nil {
			return err
		}
		for _, w := range windows {
			s.apply(w)
		}
	}
	return nil
}
