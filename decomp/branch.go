package decomp

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp/internal/core"
	"github.com/pinhal/pinhal/master"
	"github.com/pinhal/pinhal/pricing"
)

// Package core's basis is dense, so it takes no more than mostCoreCuts, and leaves more
// than fewCuts to a master that can solve a MIP.
const fewCuts, mostCoreCuts = 150, 1000

// A task is one way to work on the integer problem, a turn at a time.
type task struct {
	name string // in the statistics; empty if it keeps its own
	turn func(context.Context) (again bool, err error)
	used int // work, times cost
	cost int // 1 for a full share of the work, 4 for a quarter of one
}

// A schedule gives each turn to the task that has had least.
type schedule struct {
	*run
	tasks []*task
	core  *enumeration
	diver *diver
}

// branch closes the gap that the root's LP leaves.
func (r *run) branch(ctx context.Context, x *relaxation) error {
	root, s := x.root(), &schedule{run: r}
	r.log.gap.Size = math.Abs(r.model.Weight) * root.Total.ValueSize
	if len(r.opts.Heuristics) > 0 {
		picks, _ := x.picks()
		if err := s.addHeuristics(ctx, r.node(0, r.flatten(r.model, picks), x.Bound, x.Prices)); err != nil {
			return s.finish(err)
		}
	}
	listable := !r.opts.Variant.Tree && r.opts.Brancher == nil && r.problem.Counts == nil
	_, cheap := r.model.Workers[0].Pricer.(pricing.Lister)
	if !listable || !cheap && r.model.N <= 4*len(r.model.Rows) {
		// If the LP splits a good part of the subproblems, only a plan can tell the gap.
		dive := s.dive(x, 4)
		s.add(dive)
		err := s.descend(ctx, dive)
		if listable && err == nil {
			listable, err = r.fewColumns(ctx, root)
		}
		if err != nil {
			return s.finish(err)
		}
	}
	s.addSearch(x, root, listable)
	return s.finish(s.work(ctx))
}

// addSearch adds the exact search that suits the problem.
func (s *schedule) addSearch(x *relaxation, root *core.Root, listable bool) {
	switch _, integer := x.singles.Master.(master.Integer); {
	case listable && integer && len(s.cuts.cuts) > fewCuts:
		s.addMasterMIP(x)
	case listable && len(s.cuts.cuts) <= mostCoreCuts:
		s.addEnumeration(x, root, false)
	default:
		s.addTree(x, 1)
	}
}

// fewColumns reports whether the columns within the gap are few enough to list by calls
// of Price. If not, no core of them will close it.
func (r *run) fewColumns(ctx context.Context, root *core.Root) (bool, error) {
	const callsPerSubproblem = 500
	m, w := r.model, r.model.Workers[0]
	within, calls := root.Bound-r.log.gap.Enough(r.log.objective), callsPerSubproblem*(m.N+4)
	err := w.SetPrices(m, root.Prices)
	for i := 0; i < m.N && calls > 0 && within > 0 && err == nil; i++ {
		err = w.List(ctx, i, within, false, func(choices []int32, _ float64) bool {
			calls -= len(choices)
			return calls > 0
		})
	}
	return calls > 0, err
}

func (s *schedule) add(t *task) {
	if t.name == string(Diving) && slices.Contains(s.opts.Without, Diving) {
		return
	}
	if len(s.tasks) > 0 { // so that it does not first make up for the time before it came
		t.used += s.next().used
	}
	s.tasks = append(s.tasks, t)
}

// addHeuristics gives each of the caller's heuristics its first turn, while the gap is open.
func (s *schedule) addHeuristics(ctx context.Context, root *Node) error {
	s.log.prove(s.log.bound)
	for _, h := range s.opts.Heuristics {
		if t := s.heuristic(h, root); t != nil && !s.log.closed() {
			again, err := s.take(ctx, t)
			if err != nil {
				return err
			}
			if t.used = 0; again {
				s.add(t)
			}
		}
	}
	return nil
}

// heuristic returns the task of a caller's heuristic at a node, or nil if it is switched off.
func (r *run) heuristic(h Heuristic, n *Node) *task {
	if slices.Contains(r.opts.Without, h.Name()) {
		return nil
	}
	return &task{name: string(h.Name()), cost: 1, turn: func(ctx context.Context) (bool, error) { return h.Search(ctx, n) }}
}

func (s *schedule) next() *task {
	return slices.MinFunc(s.tasks, func(a, b *task) int { return cmp.Compare(a.used, b.used) })
}

// work runs the tasks until the gap is closed or all are done.
func (s *schedule) work(ctx context.Context) error {
	for s.log.prove(s.log.bound); len(s.tasks) > 0 && !s.log.closed() && s.conflict == nil; {
		t := s.next()
		again, err := s.take(ctx, t)
		if err != nil {
			return err
		}
		if !again {
			s.tasks = slices.DeleteFunc(s.tasks, func(other *task) bool { return other == t })
		}
	}
	return nil
}

// take gives a task a turn.
func (r *run) take(ctx context.Context, t *task) (again bool, err error) {
	const leastTurn = 10_000
	if err := ctx.Err(); err != nil {
		return false, err
	}
	work, value := r.log.work, r.log.objective
	again, err = t.turn(ctx)
	r.log.spend(leastTurn)
	line := Statistic{Name: t.name, Calls: 1, Work: r.log.work - work}
	if t.used += t.cost * line.Work; r.log.objective > value {
		line.Plans++
	}
	if t.name != "" {
		r.log.credit(line)
	}
	return again, err
}

// finish sums up, however the work ended. An error that only stopped it does not count
// if the gap is closed.
func (s *schedule) finish(err error) error {
	if s.core != nil {
		s.core.close()
	}
	log := s.log
	if s.closed = log.closed(); math.Abs(log.bound-log.objective) <= 2*log.gap.Resolution(log.objective) {
		log.bound = log.objective
	}
	if s.closed && stopped(err) {
		return nil
	}
	return err
}

// An enumeration is the task of package core's search. That sees only the lazy rows found
// so far, so its bound holds but its plans may not, in which case it starts again.
type enumeration struct {
	*schedule
	lp     *relaxation // nil under Lagrangian
	root   *core.Root
	repair bool

	search      *core.Search
	known       float64 // the best value that both it and the run know of
	work, nodes int
	outgrown    bool
}

func (s *schedule) addEnumeration(x *relaxation, root *core.Root, repair bool) {
	s.core = &enumeration{schedule: s, lp: x, root: root, repair: repair}
	s.add(&task{turn: s.core.turn, cost: 1})
}

func (e *enumeration) turn(ctx context.Context) (again bool, err error) {
	if e.search == nil {
		e.known, e.work, e.nodes = math.Inf(-1), 0, 0
		opts := core.Options{Gap: e.log.gap, OneLevel: e.opts.Variant.OneLevel, Repair: e.repair, Relaxation: relaxTwins}
		for _, name := range e.opts.Without {
			opts.Without = append(opts.Without, string(name))
		}
		e.search = core.Start(ctx, e.root, opts)
	} else {
		err = e.search.Turn(ctx)
	}
	s, log := e.search, e.log
	work, nodes, listed := s.Effort()
	log.nodes, log.listed = log.nodes+nodes-e.nodes, listed
	log.spend(work - e.work)
	e.work, e.nodes = work, nodes

	feasible, failure := e.exchange(ctx)
	log.prove(s.Bound())
	if err = cmp.Or(failure, err); err != nil {
		return false, err
	}
	if !feasible {
		return false, e.restart(ctx)
	}
	if s.Outgrown() && !e.repair && !e.outgrown && !log.closed() {
		cost := 8 // its heuristics are still the likelier to gain
		if _, near := e.nearGrouper(); near {
			cost = 1 // but among near twins only the tree can lower the bound
		}
		e.outgrown = true
		e.addTree(e.lp, cost)
	}
	return !s.Done(), nil
}

// exchange passes the better plan from the search to the run, or the other way.
func (e *enumeration) exchange(ctx context.Context) (feasible bool, err error) {
	s, m := e.search, e.root.Model
	if s.Value() > e.log.objective {
		solution := s.Plan()
		e.known = s.Value()
		return e.admit(ctx, func() []Pick { return e.flatten(m, wholePlan(m.N, solution)) }, s.Value())
	}
	if e.log.objective > e.known {
		e.known, err = e.log.objective, s.Adopt(e.blocks.pack(e.plan()))
	}
	return true, err
}

// restart solves the root's LP again, with the rows that cut the search's plan off.
func (e *enumeration) restart(ctx context.Context) error {
	e.close()
	switch {
	case e.repair:
		return nil
	case len(e.root.Prices) == len(e.model.Units.Entry): // the two disagree within a tolerance
		e.addTree(e.lp, 1)
		return nil
	}
	e.model.Sync()
	x := &relaxation{model: e.model, opts: &e.opts, log: e.log, local: true, cutter: e.cutter(true, nil)}
	defer x.close()
	if err := x.solve(ctx, e.root.Prices); err != nil {
		return err
	}
	if x.proof != nil {
		e.log.prove(math.Inf(-1))
		return nil
	}
	e.log.prove(x.least)
	e.addSearch(x, x.root(), true)
	return nil
}

func (e *enumeration) close() {
	if e.search == nil {
		return
	}
	e.search.Close()
	for _, line := range e.search.Statistics() {
		if line.Calls > 0 {
			e.log.credit(Statistic(*line))
		}
	}
	e.search = nil
}
