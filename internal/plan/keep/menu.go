package keep

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/pinhal/pinhal/decomp"
	"github.com/pinhal/pinhal/instance"
	"github.com/pinhal/pinhal/internal/fault"
	"github.com/pinhal/pinhal/internal/parallel"
	"github.com/pinhal/pinhal/internal/plan/spatial/layout"
	"github.com/pinhal/pinhal/pricing"
)

const (
	menuSize = 14_000 // about the most prescriptions that one listing adds
	fewest   = 8      // that it asks of a stand
)

// A menu is the prescriptions among which the search chooses.
type menu struct {
	options [][]option // by stand; rows are measured from the first, which is no change if any is
	movable []int      // the stands that have several, which are the engine's subproblems
	base    []total    // by row of linear

	// At the first listing's prices on those rows, no plan's aim lies more than span above the floor.
	prices []float64
	span   float64

	geo *layout.Map // nil without rules on openings
}

// An option is a prescription of one stand.
type option struct {
	instance.Assignment
	changed bool

	values []float64      // per hectare
	open   []int16        // the periods in which it leaves the stand open
	column pricing.Column // what it adds to each row of linear, beyond the stand's first option
}

type total struct{ value, magnitude float64 }

func (m *menu) size() (n int) {
	for _, i := range m.movable {
		n += len(m.options[i])
	}
	return n
}

func (s *Search) offer(a instance.Assignment) {
	if !slices.ContainsFunc(s.options[a.Stand], func(o option) bool { return o.Assignment == a }) {
		s.options[a.Stand] = append(s.options[a.Stand], option{Assignment: a, changed: s.changes(a)})
	}
}

// fill offers each stand its precedent, its part of the best plan, and the prescriptions that
// lose least at the shadow prices. Where those do not fit the search, it lists again at the prices
// of the menu's own LP.
func (s *Search) fill(ctx context.Context, floor float64, shadow []float64) error {
	const rounds = 4
	p, best := s.problem, s.best
	if s.options = make([][]option, len(best.Plan)); p.Openings.Limited() {
		s.geo = layout.New(p)
	}
	for i, a := range best.Plan {
		if before := s.precedents[i]; before.Prescription != "" {
			s.offer(before.Assignment)
		}
		s.offer(a)
	}
	sources, err := s.sources(ctx)
	if err != nil {
		return err
	}
	prices, aims := make([]float64, len(s.linear.Rows)), len(s.linear.Rows)-s.rows
	for r := range prices {
		if r >= s.rows {
			prices[r] = -1 / float64(aims)
		} else if shadow != nil {
			prices[r] = s.sign * shadow[r]
		}
	}
	size := menuSize
	if s.narrows() {
		size *= blocked
	}
	for round := 0; ; round++ {
		before := s.size()
		for _, stands := range sources {
			if err := s.list(ctx, stands, prices, floor, size); err != nil {
				return err
			}
		}
		if err := s.measure(ctx, best.Plan); err != nil {
			return err
		}
		if round == rounds || s.size() == before || shadow != nil && !p.Previous.Priced() && !p.Objective.Worst {
			return nil
		}
		if prices, err = s.menuPrices(ctx, floor); prices == nil {
			return err
		}
		size = menuSize / rounds
	}
}

// sources returns the stands' subproblems, and those in which open precedents are held.
func (s *Search) sources(ctx context.Context) ([]pricing.Stands, error) {
	lin := *s.linear
	if !s.problem.Objective.Worst { // the pricer has the one aim as its objective
		lin.Rows = lin.Rows[:s.rows]
	}
	all, err := pricing.ByStand(ctx, s.problem, &lin, s.threads)
	if err != nil {
		return nil, err
	}
	sources := []pricing.Stands{all}
	held, err := s.held()
	if held != nil && err == nil {
		if all, err = pricing.ByStand(ctx, held, &lin, s.threads); err == nil {
			sources = append(sources, all)
		}
	}
	if fault.Is(err) { // the rules have changed under some stand
		err = nil
	}
	return sources, err
}

// list offers about so many prescriptions that lose least at prices on the rows of linear. It
// leaves out those that alone would take the aim below its floor.
func (s *Search) list(ctx context.Context, stands pricing.Stands, rowPrices []float64, floor float64, size int) error {
	const standsPerPiece = 64
	prices := pricing.Prices{Rows: rowPrices}
	if !s.problem.Objective.Worst {
		prices = pricing.Prices{Objective: -s.sign * rowPrices[s.rows], Rows: rowPrices[:s.rows]}
	}
	n, pricers := stands.Len(), make([]pricing.Pricer, parallel.Threads(s.threads))
	for w := range pricers {
		pricers[w] = stands.NewPricer()
		pricers[w].SetPrices(prices)
	}
	eachStand := func(f func(p pricing.Pricer, i int) error) error {
		return parallel.Ranges(ctx, len(pricers), n, standsPerPiece, func(w, lo, hi int) (err error) {
			for i := lo; i < hi && err == nil; i++ {
				err = f(pricers[w], i)
			}
			return err
		})
	}
	bounds := make([]float64, n)
	err := eachStand(func(p pricing.Pricer, i int) (err error) {
		_, bounds[i], err = p.Price(ctx, i, pricing.Restriction{}, nil)
		return err
	})
	if err != nil {
		return err
	}
	within := s.room(bounds, rowPrices, floor)
	if s.prices == nil {
		s.prices, s.span = rowPrices, within
	}
	thrifty := within
	if s.plenty() {
		thrifty /= 4
	}
	quotas := s.quotas(size)
	return eachStand(func(p pricing.Pricer, i int) error {
		most := quotas[i]
		if most == 0 {
			return nil
		}
		take := func(most int) pricing.Yield {
			return func(choices []int32, loss float64) bool {
				if loss > within || loss > thrifty && s.precedents[i].Prescription != "" {
					return false
				}
				s.offer(pricing.Assign(stands, i, choices, 1))
				most--
				return most > 0
			}
		}
		// Near twins would crowd out the prescriptions that move other rows.
		if s.problem.Losses() {
			return cmp.Or(pricing.ListPlanned(ctx, p, i, take(most)), pricing.List(ctx, p, i, pricing.Restriction{}, within, take(most/2)))
		}
		if g, ok := p.(pricing.Grouper); ok && g.FineRows() != nil {
			if err := g.ListGroups(ctx, i, within, take(most/2)); err != nil {
				return err
			}
		}
		return pricing.List(ctx, p, i, pricing.Restriction{}, within, take(most))
	})
}

// plenty reports whether there is so much to choose from that a move which spends much of the gap is a trap.
func (s *Search) plenty() bool { return len(s.options)*fewest > menuSize/4 }

// quotas shares a listing among the stands. In a large forest it goes to the largest, which mend most
// with one change, to a sample of the others, and to those that have no settled precedent.
func (s *Search) quotas(size int) []int {
	const mostOptions, leastOpen = 400, 4
	stands := s.problem.Forest.Stands
	quotas, order := make([]int, len(stands)), make([]int, len(stands))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(stands[b].Area, stands[a].Area) })
	half := size / fewest / 2
	stride := max(1, (len(stands)-1)/half)
	for rank, i := range order {
		if rank < half || rank%stride == 0 {
			quotas[i] = max(fewest, size/len(stands))
		}
		if before := &s.precedents[i]; before.open {
			quotas[i] = max(quotas[i], leastOpen)
		} else if before.Prescription == "" {
			quotas[i] = max(quotas[i], size/(4*max(1, s.forced)))
		}
		quotas[i] = min(quotas[i], mostOptions)
	}
	return quotas
}

// room returns the most that the losses of a plan can add up to, if it meets the rows and the floor.
func (s *Search) room(bounds, prices []float64, floor float64) float64 {
	const rounding = 1e-9
	var room, magnitude float64
	add := func(x float64) { room, magnitude = room+x, magnitude+math.Abs(x) }
	for _, z := range bounds {
		add(z)
	}
	for r, row := range s.linear.Rows {
		if r >= s.rows {
			row.Min = floor
		}
		if prices[r] != 0 {
			add(max(prices[r]*(row.Min-row.Constant), prices[r]*(row.Max-row.Constant)))
		}
	}
	return max(room, 0) + rounding*magnitude
}

// measure values the options, drops those that a rule on their own stand bars, and makes their columns.
func (s *Search) measure(ctx context.Context, best instance.Plan) error {
	p := s.problem
	var all instance.Plan
	for _, options := range s.options {
		for _, o := range options {
			o.Share /= float64(len(options))
			all = append(all, o.Assignment)
		}
	}
	e, err := (&instance.Problem{Forest: p.Forest, Catalogue: p.Catalogue, Objective: p.Objective, Depth: new(0)}).Evaluate(ctx, all, s.threads)
	if err != nil {
		return err
	}
	values, width, limits := e.Values, e.Layout.Width(), layout.Limits(p)
	for i, options := range s.options {
		for k := range options {
			options[k].values, values = values[:width], values[width:]
			options[k].open = s.opens(&options[k])
		}
		s.options[i] = slices.DeleteFunc(options, func(o option) bool { return o.Assignment != best[i] && s.barred(&o, limits) })
	}
	s.makeColumns()
	return nil
}

// makeColumns puts first an option of each stand that is no change, and measures the others from it.
func (s *Search) makeColumns() {
	s.movable = nil
	for i, options := range s.options {
		if k := slices.IndexFunc(options, func(o option) bool { return !o.changed }); k > 0 {
			options[0], options[k] = options[k], options[0]
		}
		for k := range options {
			options[k].column = pricing.Column{}
		}
		if len(options) > 1 {
			s.movable = append(s.movable, i)
		}
	}
	s.base = make([]total, len(s.linear.Rows))
	s.eachTerm(func(r, i, at int, weight float64) {
		options := s.options[i]
		first := options[0].values[at]
		s.base[r] = total{s.base[r].value + weight*first, s.base[r].magnitude + math.Abs(weight*first)}
		for k := 1; k < len(options); k++ {
			c, entry := &options[k].column, weight*(options[k].values[at]-first)
			if last := len(c.Rows) - 1; last >= 0 && int(c.Rows[last]) == r {
				c.Entries[last] += entry
			} else if entry != 0 {
				c.Rows, c.Entries = append(c.Rows, int32(r)), append(c.Entries, entry)
			}
		}
	})
}

// plan returns the plan of the engine's picks, which may split stands.
func (s *Search) plan(picks []decomp.Pick) instance.Plan {
	plan := make(instance.Plan, 0, len(s.options))
	for i, options := range s.options {
		if len(options) == 1 {
			plan = append(plan, options[0].Assignment)
		}
		for ; len(picks) > 0 && s.movable[picks[0].Subproblem] == i; picks = picks[1:] {
			a := options[picks[0].Choices[0]].Assignment
			a.Share = picks[0].Share
			plan = append(plan, a)
		}
	}
	return plan
}
